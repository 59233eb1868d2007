"""The tests of means, of independent rows or nested units."""

from functools import partial

import dirframe
from dirframe.methods.registry import make
from tests.studies.unseen.check import Check, quick
from tests.studies.unseen.design import Design


def anova(design, rng):
    return {"anova": make("anova", None, design.sample(rng), {})._pvalue(quick(rng)) <= 0.05}


def mean_test(design, rng):
    test = dirframe.MeanTest(design.sample(rng), mean=design.mean)
    return {"mean_test": test._pvalue(quick(rng)) <= 0.05}


CHECKS = {
    "anova": Check(Design.random, anova, designs=150, runs=2000),
    "mean_test": Check(partial(Design.random, k=1), mean_test),
}
