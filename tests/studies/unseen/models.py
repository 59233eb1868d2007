"""Paired and mixed designs, the terms of a model, and the intervals of `lm`."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from dirframe.formula.entry import read_strata
from dirframe.formula.recipe import Recipe
from dirframe.formula.request import Request
from dirframe.geometry.sphere import exp_map, tangent_basis, unit
from dirframe.methods.models import terms
from dirframe.methods.models.linear_model import linear_model
from dirframe.methods.registry import make
from tests.studies.unseen.check import Check, quick
from tests.studies.unseen.design import GROUPS, Design, log_uniform, pick


def paired(design, rng):
    return {"paired": make("anova", None, design.sample(rng), {})._pvalue(quick(rng)) <= 0.05}


@dataclass(frozen=True)
class Model:
    """The rows of `parts`, one after another, under a formula. `shift` is a real effect."""

    parts: tuple
    right: str
    shift: float = 0.0  # in degrees, of the odd groups from the even ones
    covariate: str = ""  # the law of z

    def __str__(self):
        words = [" and ".join(map(str, self.parts)), self.right]
        words += [f"an effect of {self.shift:.0f}°"] * bool(self.shift)
        return "; ".join(words + [f"z {self.covariate}"] * bool(self.covariate))

    @property
    def girdle(self):
        return self.parts[0].girdle

    @cached_property
    def _means(self):
        first = self.parts[0]
        way = tangent_basis(first.mean) @ unit(first._fixed(20).standard_normal(first.q - 1))
        steps = np.radians(self.shift) * (np.arange(first.k) % 2 - 0.5)
        return exp_map(first.mean, steps[:, None] * way) if self.shift else None

    def _z(self, units, rng):
        z = rng.random(len(units)) if "even" in self.covariate else rng.standard_normal(len(units))
        z = np.exp(z / 2) if "skewed" in self.covariate else z
        return z[units] if "by unit" in self.covariate else z

    @cached_property
    def _frame(self):
        """a and b are the factors whose cells are the groups g, and s names the part."""
        rng = self.parts[0]._fixed(21)
        frames = [
            part.frame(rng).assign(s=str(i), u=lambda frame, i=i: frame.u + 1000 * i)
            for i, part in enumerate(self.parts)
        ]
        frame = pd.concat(frames, ignore_index=True)
        b, a = np.divmod(frame.g.cat.codes, 2)
        z = self._z(frame.u.factorize()[0], rng)
        return frame.assign(a=a.astype(str), b=b.astype(str), z=z)

    @cached_property
    def _template(self):
        first = self.parts[0]
        weights = "w" if first.study == "weighted" else None
        request = Request("lm", None, None, "drop", "always", needs_rows=True, weights=weights)
        return read_strata(first.formula(self.right), self._frame, request).parts[()]

    @cached_property
    def recipe(self):
        return Recipe.of(self.parts[0].formula(self.right), self._frame)

    def sample(self, rng):
        x = np.concatenate([part.vectors(rng, self._means) for part in self.parts])
        rows = replace(self._template.rows(), x=x, weights=self.parts[0].weights(rng))
        return replace(self._template, source=rows)

    def rejects(self, rng):
        """Whether each term is rejected."""
        found = terms.test_terms(self.sample(rng), quick(rng), "welch")
        return {term: found[term].pvalue <= 0.05 for term in found}


def _shift(design, rng):
    return rng.uniform(5, 40) / (1 + design.axial)


def _mixed_design(rng):
    """Two groups of subjects, of their own sizes and spreads; often the conditions differ."""
    first = Design.random(rng, studies=["paired"])
    count = int(max(8, first.sizes[0] * log_uniform(1 / 4, 2, rng)))
    sds = np.divide(first.sds, log_uniform(1, 3, rng))
    step = first.step * (first.step <= 2.2 * sds.min())
    second = replace(first, sizes=(count,) * first.k, sds=tuple(sds.tolist()), step=step)
    return Model((first, second), "s * g", _shift(first, rng) * (rng.random() < 0.4))


def mixed(model, rng):
    found = model.rejects(rng)
    within = {} if model.shift else {"mixed, within": found["g"]}
    return {"mixed, between": found["s"], "mixed, interaction": found["s:g"], **within}


def _factorial_design(rng):
    design = Design.random(rng, k=pick(GROUPS, rng, (4, 6, 8)))
    return Model((design,), "a * b", _shift(design, rng))


def factorial(model, rng):
    found = model.rejects(rng)
    return {"factorial, a main effect": found["b"], "factorial, the interaction": found["a:b"]}


def _covariate_design(rng):
    design = Design.random(rng, k=int(rng.integers(1, 4)))
    law = pick({"normal": 0.5, "even": 0.25, "skewed": 0.25}, rng)
    law += ", by unit" * (design.study == "nested" and rng.random() < 0.4)
    return Model((design,), "g + z" if design.k > 1 else "z", covariate=law)


def covariate(model, rng):
    return {"a covariate": model.rejects(rng)["z"]}


def lm(model, rng):
    limits = linear_model(model.sample(rng), model.recipe, 0.95).conf_int()
    missed = (limits.lower.to_numpy() > 0) | (limits.upper.to_numpy() < 0)
    missed = missed.reshape(model.parts[0].k + 1, -1).mean(axis=1)  # over the components
    return {"lm, a slope": missed[-1]} | ({"lm, a factor": missed[1]} if len(missed) > 2 else {})


CHECKS = {
    "paired": Check(partial(Design.random, studies=["paired"]), paired),
    "mixed": Check(_mixed_design, mixed),
    "factorial": Check(_factorial_design, factorial),
    "covariate": Check(_covariate_design, covariate),
    "lm": Check(_covariate_design, lm, intervals=("lm, a slope", "lm, a factor")),
}
