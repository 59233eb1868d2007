"""One generator of designs in which every group has exactly the same mean."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

import dirframe
from dirframe.formula.entry import read_strata
from dirframe.formula.request import Request
from dirframe.geometry.sphere import carry, exp_map, pole, unit
from tests.studies.unseen.laws import MEMBERS, Law, Shape, about_pole, on_grid

# Dimension and whether the rows are axes, with each space's chance.
SPACES = {
    (2, False): 0.32,
    (2, True): 0.1,
    (3, False): 0.28,
    (3, True): 0.18,
    (5, False): 0.05,
    (5, True): 0.02,
    (10, False): 0.05,
}
STUDIES = {"rows": 0.7, "nested": 0.15, "weighted": 0.15}
GROUPS = {2: 0.35, 3: 0.2, 4: 0.12, 5: 0.08, 6: 0.08, 8: 0.06, 9: 0.05, 12: 0.04, 20: 0.02}


def pick(chances, rng, allowed=None):
    names = [name for name in chances if allowed is None or name in allowed]
    shares = np.array([chances.get(name) for name in names])
    return names[rng.choice(len(names), p=shares / shares.sum())]


def log_uniform(low, high, rng, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def random_shape(p, rng):
    return Shape(
        skew=rng.uniform(0.4, 1.4) * (rng.random() < 0.4),
        two_piece=bool(rng.random() < 0.5),
        tails=pick({"normal": 0.62, "light": 0.08, "t": 0.15, "outliers": 0.15}, rng),
        oval=rng.uniform(1.3, 3) if p > 1 and rng.random() < 0.4 else 1.0,
    )


@dataclass(frozen=True)
class Design:
    """`sizes` count rows, or units; `sds` are degrees a dimension. `seed` fixes all the rest.

    In a "nested" study each unit has 2 to 12 rows. In a "paired" one the groups are conditions,
    each of `sizes[0]` subjects, and the shapes are those of the turns from a subject's own mean.
    """

    q: int
    axial: bool
    sizes: tuple
    sds: tuple
    shapes: tuple
    study: str = "rows"  # or "nested", "weighted", "paired"
    aligned: bool = True  # whether the groups' skews and long axes point the same way
    step: float = 0.0  # of rounding, in degrees
    girdle: bool = False  # axes evenly round a great circle, which have no mean
    seed: int = 0

    @classmethod
    def random(cls, rng, *, k=None, spaces=None, studies=None, alike=False, least=8):
        """The keywords keep to what a verb takes. Groups that are `alike` share one law."""
        q, axial = pick(SPACES, rng, spaces)
        study = "paired" if studies == ["paired"] else pick(STUDIES, rng, studies)
        k = k or pick(GROUPS, rng, range(5) if study == "paired" else None)
        low = log_uniform(least, 5 * least, rng) if rng.random() < 0.9 else rng.uniform(50, 200)
        ratio = 1 if study == "paired" or rng.random() < 0.35 else rng.uniform(1, 5)
        sizes = (low * log_uniform(1, ratio, rng, k)).astype(int)
        widest = log_uniform(4, 45, rng) / (1.7 if axial else 1) / max(1, np.sqrt((q - 1) / 2))
        ratio = 1 if alike or rng.random() < 0.35 else rng.uniform(1, 4)
        sds = widest / log_uniform(1, ratio, rng, k)
        shapes = [random_shape(q - 1, rng) for _ in range(k)]
        shapes = shapes[:1] * k if alike or rng.random() < 0.75 else shapes
        steps = [each for each in (1, 5, 10, 22.5) if each <= 2.2 * sds.min()]
        return cls(
            q,
            axial,
            tuple(sizes.tolist()),
            tuple(sds.tolist()),
            tuple(shapes),
            study,
            aligned=bool(alike or rng.random() < 0.7),
            step=steps[-1] if steps and q <= 3 and rng.random() < 0.25 else 0.0,
            girdle=bool(axial and q == 3 and study != "paired" and rng.random() < 0.12),
            seed=int(rng.integers(2**32)),
        )

    def __str__(self):
        def span(values):
            low, high = round(min(values)), round(max(values))
            return f"{low}" if low == high else f"{low}-{high}"

        space = {2: "circle", 3: "sphere"}.get(self.q, f"q {self.q}") + ", axes" * self.axial
        shape = "mixed shapes" if len(set(self.shapes)) > 1 else str(self.shapes[0])
        words = [space, f"{self.k} of {span(self.sizes)}", f"sd {span(self.sds)}°"]
        words += ["girdle" if self.girdle else shape] + ["unaligned"] * (not self.aligned)
        words += [f"rounded to {self.step:g}°"] * bool(self.step)
        return "; ".join(words + [self.study] * (self.study != "rows"))

    @property
    def k(self):
        return len(self.sizes)

    def _fixed(self, purpose):
        return np.random.default_rng([self.seed, purpose])

    @cached_property
    def mean(self):
        """The mean of every group."""
        return unit(self._fixed(0).standard_normal(self.q))

    @cached_property
    def populations(self):
        """Each group's, about the pole. Groups of one shape and spread have the very same one."""
        p, turns, found = self.q - 1, self._fixed(1), []
        for shape, sd in zip(self.shapes, np.radians(self.sds), strict=True):
            steps = shape.steps(p, self._fixed(2)) * sd
            if self.girdle:
                around = np.arange(MEMBERS) * np.pi / MEMBERS
                across = np.tile(steps[: MEMBERS // 2, 1] / 2, 2)
                x = np.column_stack([np.sin(around), np.tan(across.clip(-1, 1)), np.cos(around)])
                found.append(unit(x))
                continue
            if not self.aligned:
                turn = stats.ortho_group.rvs(p, random_state=turns) if p > 1 else [[1]]
                steps = steps @ turn * turns.choice([-1, 1])
            found.append(about_pole(steps, self.axial))
        return found

    @cached_property
    def _laws(self):
        mean = pole(self.q) if self.study == "paired" else self.mean
        return [Law(x, self.axial, mean) for x in self.populations]

    @cached_property
    def _rounded_laws(self):
        return [Law(x, self.axial, self.mean, self.step) for x in self.populations]

    @cached_property
    def _layout(self):
        """Each row's group, and its place among the values that the laws give."""
        group = np.repeat(np.arange(self.k), self.sizes)
        if self.study != "nested":
            return group, np.arange(len(group))
        most = self._fixed(3).integers(3, 13, self.k)
        place = np.repeat(np.arange(len(group)), self._fixed(4).integers(2, most[group] + 1))
        return group[place], place

    def _scattered(self, centres, sd, rng):
        steps = np.pad(sd * rng.standard_normal((len(centres), self.q - 1)), ((0, 0), (0, 1)))
        return carry(exp_map(pole(self.q), steps), pole(self.q), centres)

    def vectors(self, rng, means=None):
        """The rows, group by group. `means` moves each group to its own, before rounding."""
        group, place = self._layout
        exact = self.step and means is None and self.study in ("rows", "weighted")
        laws = self._rounded_laws if exact else self._laws
        x = np.concatenate([law.draw(n, rng) for law, n in zip(laws, self.sizes, strict=True)])
        if self.study == "paired":
            spread = np.radians(self._fixed(3).uniform(5, 40)) / (1 + self.axial)
            own = np.tile(self.mean, (self.sizes[0], 1))
            own = self._scattered(own, spread / np.sqrt(self.q - 1), rng)
            x = carry(x, pole(self.q), np.tile(own, (self.k, 1)))
        if self.study == "nested":
            sd = np.radians(min(self.sds)) * self._fixed(5).uniform(0.5, 1.5)
            x = self._scattered(x[place], max(sd, np.radians(self.step) / 2), rng)
        if means is not None:
            x = carry(x, self.mean, np.asarray(means)[group])
        return x if exact else on_grid(x, self.step)

    def weights(self, rng):
        if self.study != "weighted":
            return None
        return rng.lognormal(0, self._fixed(3).uniform(0.3, 1), len(self._layout[0]))

    def frame(self, rng, means=None):
        """Columns `direction`, `g` (the group), `u` (the unit) and, if weighted, `w`."""
        group, place = self._layout
        columns = {
            "direction": dirframe.vector(self.vectors(rng, means), axial=self.axial),
            "g": pd.Categorical(group),
            "u": place % self.sizes[0] if self.study == "paired" else place,
        }
        weights = self.weights(rng)
        return pd.DataFrame(columns if weights is None else columns | {"w": weights})

    def formula(self, right="g"):
        return f"{right} | u" if self.study in ("nested", "paired") else right

    def call(self, verb, frame, right="g", **options):
        """The verb, as a user would call it on this design."""
        options |= {"weights": "w"} if self.study == "weighted" else {}
        return getattr(dirframe, verb)(self.formula(right), frame, **options)

    @cached_property
    def _template(self):
        request = Request("anova", weights="w" if self.study == "weighted" else None)
        formula = self.formula("g" if self.k > 1 else "1")
        return read_strata(formula, self.frame(self._fixed(6)), request).parts[()]

    def sample(self, rng, means=None):
        """What the formula makes of a frame, without the time that reading one takes."""
        rows = replace(self._template.rows(), x=self.vectors(rng, means), weights=self.weights(rng))
        return replace(self._template, source=rows)


def small_and_alike(rng):
    """Up to 250 rows or units in all, since the time of the energy test goes as their square."""
    design = Design.random(rng, alike=True)
    return design if sum(design.sizes) <= 250 else small_and_alike(rng)
