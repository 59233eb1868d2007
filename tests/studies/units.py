"""The level of every verb on random studies with sampling units, or with weights.

Each run draws its own design, so a rate is the level over all the designs of its cell.
"""

import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import dirframe
from dirframe.geometry.sphere import carry, exp_map, pole, unit
from tests.studies.command import arguments, report

SPACES = [(2, False), (2, True), (3, False), (3, True), (5, False)]
RESAMPLES = 199


def scattered(centres, sd, rng):
    """Each centre moved by a round normal step, of `sd` radians a dimension."""
    step = rng.normal(size=centres.shape) * np.reshape(sd, (-1, 1))
    step[:, -1] = 0
    top = pole(centres.shape[1])
    return carry(exp_map(top, step), top, centres)


@dataclass
class Design:
    """`rows` and `between` apply to units; with `sigma` the rows are independent and weighted."""

    units: tuple = (6, 30)
    rows: str = "uneven"  # or "apart": few in one group and many in the others
    between: tuple = (0.0, 1.0)  # the share of the variance
    sigma: tuple = ()
    shared: tuple = ()  # the share of the units that are measured in every group

    def draw(self, rng, k=None, space=None, uniform=False, shift=0.0):
        q, axial = space or SPACES[rng.integers(len(SPACES))]
        k = k or rng.integers(2, 5)
        group = np.repeat(np.arange(k), rng.integers(self.units[0], self.units[1] + 1, k))
        who, rows = np.arange(len(group)), rng.integers(2, 21, len(group))
        if self.rows == "apart":
            rows = np.where(group, rng.integers(15, 31, len(group)), rng.integers(2, 5, len(group)))
        if self.sigma:
            rows = np.ones_like(rows)
        if self.shared:
            place = who - np.searchsorted(group, group)
            who = np.where(place < rng.uniform(*self.shared) * place.max() + 1, place, who + 1000)
            who = np.unique(who, return_inverse=True)[1]
        sd, share = np.radians(rng.uniform(5, 30)) / (1 + axial), rng.uniform(*self.between)
        centres = np.tile(pole(q), (who.max() + 1, 1))
        centres = scattered(centres, sd * np.sqrt(share), rng)
        centres = (unit(rng.normal(size=centres.shape)) if uniform else centres)[who]
        if self.shared:  # a unit's rows in one group are more alike than its rows in two
            centres = scattered(centres, sd * rng.uniform(0, 0.5), rng)
        cell = np.repeat(np.arange(len(group)), rows)
        x = scattered(centres[cell], sd * np.sqrt(1 - share), rng)
        last = group[cell] == k - 1
        x[last] = carry(x[last], pole(q), exp_map(pole(q), shift * sd * np.eye(q)[0]))
        frame = {"direction": dirframe.vector(x, axial=axial), "g": group[cell], "u": who[cell]}
        frame |= {"z": rng.normal(size=len(who))[who[cell]], "t": rng.normal(size=len(x))}
        frame["w"] = rng.lognormal(0, rng.uniform(*self.sigma or (0, 0)), len(x))
        return pd.DataFrame(frame)

    def call(self, verb, right, frame, rng, **options):
        if verb not in ("lm", "describe"):
            options |= {"n_resamples": RESAMPLES, "rng": rng}
        if self.sigma:
            return getattr(dirframe, verb)(right, frame, weights="w", **options)
        return getattr(dirframe, verb)(f"{right} | u", frame, **options)


def of_groups(verb, design, rng):
    return {verb: design.call(verb, "g", design.draw(rng), rng).pvalue}


def pairs(design, rng):
    table = design.call("pairwise", "g", design.draw(rng, 3), rng, adjust=None).table
    return {"pairwise, one pair": table.pvalue.iloc[0]}


def spreads(design, rng):
    result = design.call("concentration", "g", design.draw(rng), rng)
    if design.sigma:
        return {"concentration": result.pvalue}
    return {f"concentration, {name}": result[name].pvalue for name in result}


def one_group(design, rng):
    frame = design.draw(rng, 1)
    mean = design.call("mean_test", "1", frame, rng, mean=pole(frame.direction.dtype.dim))
    return {"mean_test": mean.pvalue, "symmetry": design.call("symmetry", "1", frame, rng).pvalue}


def uniform(design, rng):
    frame = design.draw(rng, 1, uniform=True)
    methods = {"uniformity": None}
    if frame.direction.dtype.dim == 2 or not frame.direction.dtype.axial:
        methods |= {f"uniformity, {name}": name for name in ("moore", "hotelling")}
    return {
        n: design.call("uniformity", "1", frame, rng, method=m).pvalue for n, m in methods.items()
    }


def models(design, rng):
    """z is constant within units, and t varies within them."""
    frame = design.draw(rng, 2)
    terms = design.call("anova", "C(g) + z", frame, rng).table.pvalue
    limits = design.call("lm", "C(g) + t", frame, rng).conf_int()
    missed = ~(limits.lower * limits.upper <= 0)
    found = {"anova, a factor of a model": terms["C(g)"], "anova, a covariate": terms["z"]}
    for name, column in (("a factor", "C(g)[T.1]"), ("a covariate", "t")):
        found[f"lm, {name}"] = 1.0 - np.ravel(missed[column])[0]
    return found


def reversal(design, rng):
    frame = design.draw(rng, 2, (3, False))
    frame["direction"] = frame.direction.directional.flip(frame.g == 1)
    return {"reversal_test": design.call("reversal_test", "g", frame, rng).pvalue}


def in_the_field(directions):
    north, east, down = directions.directional.vectors[:, ::-1].T
    return dirframe.decinc(np.degrees(np.arctan2(east, north)), np.degrees(np.arcsin(down)))


def fold(design, rng):
    """The magnetization came after the folding."""
    frame = design.draw(rng, 2, (3, False))
    toward, dip = (rng.uniform(*ends, frame.u.max() + 1)[frame.u] for ends in ((0, 360), (20, 70)))
    frame = frame.assign(
        direction=in_the_field(frame.direction), bed_dip_direction=toward, bed_dip=dip
    )
    return {"fold_test": design.call("fold_test", "1", frame, rng).pvalue}


def power(design, rng):
    """A shift of 0.6 sd, tested by unit and on a frame of the units' means."""
    frame, found = design.draw(rng, 2, shift=0.6), {}
    means = frame.groupby(["g", "u"], as_index=False).direction.mean()
    for verb in ("anova", "homogeneity"):
        found[verb] = design.call(verb, "g", frame, rng).pvalue
        found[f"{verb} on means"] = getattr(dirframe, verb)(
            "g", means, n_resamples=RESAMPLES
        ).pvalue
    return found


TESTS = {
    "anova": partial(of_groups, "anova"),
    "pairs": pairs,
    "homogeneity": partial(of_groups, "homogeneity"),
    "spreads": spreads,
    "one_group": one_group,
    "uniform": uniform,
    "models": models,
    "reversal": reversal,
    "fold": fold,
}
CROSSING = ["anova", "pairs", "homogeneity", "spreads", "models"]
CELLS = {
    "6-9 units": (Design((6, 9)), TESTS),
    "10-40 units": (Design((10, 40)), TESTS),
    "rows apart, alike": (Design((6, 20), "apart", (0, 0.1)), TESTS),
    "rows apart, unlike": (Design((6, 20), "apart", (0.1, 1)), TESTS),
    "shared units": (Design((6, 20), shared=(0.1, 1)), CROSSING),
    "weights, 10-30": (Design((10, 30), sigma=(0.5, 1)), set(TESTS) - {"reversal"}),
    "weights, 30-150": (Design((30, 150), sigma=(0.5, 1)), set(TESTS) - {"reversal"}),
}


def rates(test, design, runs, seed=0):
    """Percent rejected at 5%, by the test's name."""
    rng, results = np.random.default_rng(seed), []
    with warnings.catch_warnings(action="ignore", category=dirframe.DirframeWarning):
        for _ in range(runs):
            try:
                results.append(test(design, rng))
            except dirframe.DirframeError as error:  # about one group in 10,000
                assert "nearly all its weight" in str(error)
    found = pd.DataFrame(results)
    return 100 * (found <= 0.05).sum() / found.count()


def main():
    options = arguments(__doc__, seed=True)
    runs, pool = options.runs(100, 2000), Parallel(options.jobs)
    keys = [(cell, name) for name in TESTS for cell, (_, names) in CELLS.items() if name in names]
    jobs = (
        delayed(rates)(TESTS[name], CELLS[cell][0], runs, [options.seed, i])
        for i, (cell, name) in enumerate(keys)
    )
    levels = pd.concat(pool(jobs), keys=[cell for cell, _ in keys], names=["cell", "test"])
    nested = list(CELLS)[:4]
    powers = pool(delayed(rates)(power, CELLS[cell][0], runs // 2, options.seed) for cell in nested)
    table = levels.unstack("cell", sort=False)[list(CELLS)]
    powers = pd.concat(powers, axis=1, keys=nested).rename_axis("power")
    report(options, levels.rename("level").reset_index(), table, powers)


if __name__ == "__main__":
    main()
