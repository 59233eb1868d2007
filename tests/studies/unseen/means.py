"""The tests of means, of independent rows or nested units."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy import optimize, stats

import dirframe
from dirframe.geometry.sphere import exp_map, tangent
from dirframe.methods.registry import make
from tests.studies.unseen.check import Check, quick
from tests.studies.unseen.design import Design
from tests.studies.unseen.laws import Shape


def anova(design, rng):
    return {"anova": make("anova", None, design.sample(rng), {})._pvalue(quick(rng)) <= 0.05}


def mean_test(design, rng):
    test = dirframe.MeanTest(design.sample(rng), mean=design.mean)
    return {"mean_test": test._pvalue(quick(rng)) <= 0.05}


def classical(rng):
    """Round normal groups of one spread, where the classical F is right."""
    design = Design.random(rng, alike=True, studies=["rows"])
    sds = (min(design.sds[0], 20 / (1 + design.axial)),) * design.k
    return replace(design, sds=sds, shapes=(Shape(),) * design.k, step=0.0, girdle=False)


@cache
def moved_means(design):
    """In a random pattern, as far apart as gives the classical F a power of about 60%."""
    p, n = design.q - 1, np.array(design.sizes)
    steps = tangent(design._fixed(20).standard_normal((design.k, design.q)), design.mean)
    steps -= n @ steps / n.sum()
    df = p * (design.k - 1), p * (n.sum() - design.k)
    limit = stats.f.isf(0.05, *df)
    wanted = optimize.brentq(lambda each: stats.ncf.sf(limit, *df, each) - 0.6, 0.1, 200)
    scale = np.radians(design.sds[0]) * np.sqrt(wanted / (n @ (steps**2).sum(axis=1)))
    return exp_map(design.mean, scale * steps)


def power(design, rng):
    sample = design.sample(rng, moved_means(design))
    peer = ("watson_axial", {"kappa": "equal"}) if design.axial else ("watson_williams", {})
    return {
        "power": make("anova", None, sample, {})._pvalue(quick(rng, 399)) <= 0.05,
        "classical power": make("anova", peer[0], sample, peer[1])._pvalue(quick(rng)) <= 0.05,
    }


CHECKS = {
    "power": Check(classical, power, of_means=False, runs=400),
    "anova": Check(Design.random, anova, designs=150, runs=2000),
    "mean_test": Check(partial(Design.random, k=1), mean_test),
}
