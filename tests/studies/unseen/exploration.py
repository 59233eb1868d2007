"""Correlation, goodness of fit, the peers' tests, and the intervals of the estimates."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from dirframe.columns.coordinates import Coordinates
from dirframe.distributions import VonMisesFisher, Watson, WrappedCauchy
from dirframe.estimates.cones import ellipses
from dirframe.estimates.densities.cloud import Cloud, cap_grid
from dirframe.estimates.densities.kernels import Smoothed
from dirframe.estimates.densities.mixtures import candidates, chosen
from dirframe.estimates.densities.shared_area import overlap_with_limits
from dirframe.estimates.fitted_families import outliers
from dirframe.estimates.principal import axes_and_cones
from dirframe.geometry.embedding import embed
from dirframe.geometry.sphere import (
    align,
    angle_between,
    carry,
    exp_map,
    log_map,
    perpendicular,
    pole,
)
from dirframe.methods.models.terms import test_terms
from dirframe.methods.registry import make
from dirframe.sample.factors import Covariate
from dirframe.sample.unit_means import unit_means
from tests.studies.unseen.check import Check, quick
from tests.studies.unseen.design import Design, log_uniform
from tests.studies.unseen.distributions import Uniform
from tests.studies.unseen.laws import on_grid

CIRCLE, SPHERE = [(2, False), (2, True)], [(3, False), (3, True)]
UNWEIGHTED = ["rows", "nested"]


def rejects(verb, method, sample, rng, **options):
    return make(verb, method, sample, options)._pvalue(quick(rng)) <= 0.05


def against(design, rng, name, values, coordinates=None):
    other = Covariate(name, values, coordinates=coordinates)
    return design.sample(rng).with_predictors({name: other}, [(name,)])


def second_direction(design, rng):
    """Independent of the first, and of its own spread; alike within a unit."""
    other = replace(design, seed=design.seed + 1, sds=(design._fixed(30).uniform(10, 60),))
    x = (
        other.vectors(rng)[: len(design._layout[0])]
        if design.study != "nested"
        else design.vectors(rng)
    )
    kind = Coordinates("vector", design.q, design.axial)
    return against(design, rng, "b", embed(x, design.axial), kind)


def correlation(design, rng):
    number = rng.lognormal(size=(len(design._layout[0]), 1))
    sample = second_direction(design, rng)
    found = {
        "correlation, directions": rejects("correlation", None, sample, rng),
        "correlation, a number": rejects(
            "correlation", None, against(design, rng, "z", number), rng
        ),
    }
    if design.q == 2:
        found["correlation, jammalamadaka"] = rejects("correlation", "jammalamadaka", sample, rng)
    return found


def predictor(design, rng):
    found = test_terms(second_direction(design, rng), quick(rng), "welch")
    return {"a direction as a predictor": found["b"].pvalue <= 0.05}


def median(design, rng):
    return {"median": rejects("anova", "median", design.sample(rng), rng)}


def kuiper(design, rng):
    return {"kuiper, two samples": rejects("homogeneity", "kuiper", design.sample(rng), rng)}


def hermans_rasson(design, rng):
    return {"hermans_rasson": rejects("uniformity", "hermans_rasson", design.sample(rng), rng)}


def uniform_circle(rng):
    return Uniform(**vars(Design.random(rng, k=1, spaces=CIRCLE, studies=UNWEIGHTED)))


@dataclass(frozen=True)
class OfFamily:
    """A design's space, size, spread and rounding, with rows from a family that can be fitted."""

    design: Design

    def __str__(self):
        rounded = f"; rounded to {self.design.step:g}°" * bool(self.design.step)
        return f"q {self.design.q}; {self.design.sizes[0]} rows; {self.law}{rounded}"

    @cached_property
    def law(self):
        design, sd = self.design, np.radians(self.design.sds[0])
        if design.axial:
            return Watson(design.mean, (-1 if design.girdle else 1) / (2 * sd**2))
        if design.q == 2 and design.seed % 3 == 0:
            return WrappedCauchy(design.mean, np.exp(-sd))
        return VonMisesFisher(design.mean, 1 / sd**2)

    def sample(self, rng):
        x = carry(self.law._about_pole(self.design.sizes, rng), pole(self.design.q), self.law.mu)
        return self.design._template.with_vectors(on_grid(x, self.design.step))


def fit(each, rng):
    test = make("goodness_of_fit", None, each.sample(rng), {"family": type(each.law)})
    rejected = test._pvalue(quick(rng)) <= 0.05
    return {
        "goodness_of_fit": rejected,
        "outliers": len(outliers(test._x, test._fitted, 0.05)[0]) > 0,
    }


def ellipse(design, rng):
    sample = unit_means(design.sample(rng))
    (semi_axes,), (tangents,) = ellipses(sample, 0.95)
    mean = sample.moments.mean[0]
    error = log_map(mean, align(design.mean, mean) if design.axial else design.mean)
    return {"ellipse": ((tangents @ error / semi_axes) ** 2).sum() > 1}


def cluster_or_girdle(rng):
    design = Design.random(rng, k=1, spaces=[(3, True)])
    return replace(design, girdle=bool(rng.random() < 0.6), step=0.0)


@cache
def true_axes(design):
    x = carry(design.populations[0], pole(3), design.mean)
    return np.linalg.eigh(x.T @ x)[1].T[::-1]


def principal(design, rng):
    """The axis that such a population defines: a cluster's first, or a girdle's last."""
    _, axes, cones = axes_and_cones(unit_means(design.sample(rng)), 0.95)
    j = 2 * design.girdle
    return {"principal_axes": angle_between(axes[0, j], true_axes(design)[j], True) > cones[0, j]}


@dataclass(frozen=True)
class TwoMixtures:
    """Two groups of one or two round clusters each, whose true overlap is known."""

    design: Design

    @classmethod
    def random(cls, rng):
        design = Design.random(
            rng, k=2, spaces=CIRCLE + SPHERE, studies=["rows", "weighted"], least=15
        )
        return cls(replace(design, step=min(design.step, 1.0), girdle=False))

    def __str__(self):
        sizes = " and ".join(map(str, self.design.sizes))
        space = str(self.design).partition(";")[0]
        return f"{space}; {sizes} rows; {len(self.laws[0])} modes; overlap {self.truth:.2f}"

    @cached_property
    def laws(self):
        design, fixed = self.design, self.design._fixed(30)
        sds, way = np.radians(np.clip(design.sds, 6, None)), perpendicular(design.mean)
        modes = [0.0] + [fixed.uniform(1, 3)] * int(fixed.random() < 0.5)
        shifts = 0, sds.max() * log_uniform(0.1, 4, fixed)
        family = Watson if design.axial else VonMisesFisher
        return [
            [
                family(exp_map(design.mean, (at + shift) * way), sd**-2 / (1 + design.axial))
                for at in modes
            ]
            for sd, shift in zip(sds, shifts, strict=True)
        ]

    @cached_property
    def truth(self):
        grid, each = cap_grid(100_000, self.design.q)
        densities = [np.mean([law.pdf(grid) for law in own], axis=0) for own in self.laws]
        return np.minimum(*densities).sum() * each

    def sample(self, rng):
        parts = [
            carry(law._about_pole((count,), rng), pole(law.dim), law.mu)
            for own, n in zip(self.laws, self.design.sizes, strict=True)
            for law, count in zip(own, rng.multinomial(n, [1 / len(own)] * len(own)), strict=True)
        ]
        sample = self.design._template
        x, weights = on_grid(np.concatenate(parts), self.design.step), self.design.weights(rng)
        return replace(sample, source=replace(sample.rows(), x=x, weights=weights))


def overlap(each, rng):
    _, low, high = overlap_with_limits(*Smoothed.of_groups(each.sample(rng), "auto", ""), 0.95)
    return {"overlap": not low <= each.truth <= high}


def one_set(design, rng):
    (cloud,) = Cloud.of_groups(design.sample(rng), "")
    return {"sets, a cluster split": chosen(candidates(cloud, False, rng)).mixture.k > 1}


def one_group(**limits):
    return partial(Design.random, k=1, **limits)


def small(draw, most):
    """Designs of up to so many rows or units, for a check whose time grows fast."""

    def design(rng):
        found = draw(rng)
        return found if sum(getattr(found, "design", found).sizes) <= most else design(rng)

    return design


NEW = {"of_means": False, "designs": 20}
CHECKS = {
    "correlation": Check(
        small(one_group(spaces=CIRCLE + SPHERE, studies=UNWEIGHTED), 60), correlation, **NEW
    ),
    "predictor": Check(
        one_group(spaces=CIRCLE + SPHERE, studies=["rows"], least=15), predictor, designs=20
    ),
    "median": Check(
        partial(Design.random, alike=True, spaces=CIRCLE, studies=UNWEIGHTED, least=10),
        median,
        **NEW,
    ),
    "kuiper": Check(
        partial(Design.random, k=2, alike=True, spaces=CIRCLE, studies=["rows"]), kuiper, **NEW
    ),
    "hermans_rasson": Check(small(uniform_circle, 100), hermans_rasson, **NEW),
    "fit": Check(lambda rng: OfFamily(Design.random(rng, k=1, studies=["rows"])), fit, **NEW),
    "ellipse": Check(one_group(spaces=SPHERE), ellipse, ("ellipse",), designs=20),
    "principal_axes": Check(cluster_or_girdle, principal, ("principal_axes",), **NEW),
    "overlap": Check(small(TwoMixtures.random, 300), overlap, ("overlap",), **NEW, runs=400),
    "one_set": Check(small(one_group(studies=["rows", "weighted"]), 100), one_set, **NEW, runs=30),
}
