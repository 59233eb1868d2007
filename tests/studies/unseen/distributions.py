"""The tests of spread, of whole distributions, of uniformity and of symmetry."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from dirframe.geometry.sphere import unit
from dirframe.methods.registry import make
from dirframe.methods.spread.within_units import WithinUnits
from dirframe.sample.unit_means import unit_means
from tests.studies.unseen.check import Check, quick
from tests.studies.unseen.design import Design, small_and_alike
from tests.studies.unseen.laws import MEMBERS


def rejects(verb, sample, rng):
    return make(verb, None, sample, {})._pvalue(quick(rng)) <= 0.05


def concentration(design, rng):
    """Groups of one law, whose means lie anywhere on the grid that they are rounded to."""
    means = unit(design._fixed(7).standard_normal((design.k, design.q)))
    sample = unit_means(design.sample(rng, means))
    if design.study != "nested":
        return {"concentration": rejects("concentration", sample, rng)}
    return {
        "concentration, between": rejects("concentration", sample, rng),
        "concentration, within": WithinUnits(sample)._pvalue(quick(rng)) <= 0.05,
    }


def homogeneity(design, rng):
    return {"homogeneity": rejects("homogeneity", design.sample(rng), rng)}


@dataclass(frozen=True)
class Uniform(Design):
    """A design's space, size, rounding, units and weights, with no preferred direction."""

    @cached_property
    def _laws(self):
        return [self]

    def draw(self, n, rng):
        return unit(rng.standard_normal((n, self.q)))

    def vectors(self, rng, means=None):
        return super().vectors(rng, [self.mean])  # with means given, rows are plainly rounded


def uniform(rng):
    return Uniform(**vars(Design.random(rng, k=1)))


@dataclass(frozen=True)
class Symmetric(Design):
    """A design's tails, with each member's bearing from the mean made uniform."""

    @cached_property
    def populations(self):
        (x,) = super().populations
        half = x[: MEMBERS // 2]
        bearings = unit(self._fixed(7).standard_normal((len(half), self.q - 1)))
        across = bearings * np.linalg.norm(half[:, :-1], axis=1, keepdims=True)
        return [np.block([[across, half[:, -1:]], [-across, half[:, -1:]]])]

    def vectors(self, rng, means=None):
        return super().vectors(rng, [self.mean])


def symmetric(rng):
    design = Design.random(rng, k=1)
    shapes = (replace(design.shapes[0], skew=0.0, oval=1.0),)
    return Symmetric(**vars(design) | {"shapes": shapes, "girdle": False})


def of_one_group(verb, design, rng):
    return {verb: rejects(verb, unit_means(design.sample(rng)), rng)}


def alike(rng, studies=None):
    return Design.random(rng, alike=True, studies=studies)


CHECKS = {
    "concentration": Check(partial(alike, studies=["rows", "weighted"]), concentration),
    "concentration_of_units": Check(partial(alike, studies=["nested"]), concentration),
    "homogeneity": Check(small_and_alike, homogeneity, of_means=False),
    "uniformity": Check(uniform, partial(of_one_group, "uniformity"), of_means=False),
    "symmetry": Check(symmetric, partial(of_one_group, "symmetry")),
}
