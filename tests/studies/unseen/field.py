"""The reversal test, and the fold test's interval."""

from dataclasses import replace
from functools import partial

import numpy as np

from dirframe.geometry.sphere import untilt
from dirframe.methods.palaeomagnetism.reversal import ReversalTest
from dirframe.methods.palaeomagnetism.unfolding import Unfolding
from dirframe.sample.unit_means import unit_means
from tests.studies.unseen.check import Check, quick
from tests.studies.unseen.design import Design

DIRECTIONS = [(3, False)]


def reversal(design, rng):
    """The groups stand for the polarities once one is flipped."""
    return {"reversal_test": ReversalTest(design.sample(rng))._pvalue(quick(rng)) <= 0.05}


def fold(design, rng):
    """Magnetized before folding. The limbs differ in their share of the sites, dip and scatter."""
    rows, fixed = unit_means(design.sample(rng)).rows(), design._fixed(7)
    n, scatter = len(rows.x), fixed.uniform(2, 20)
    limb = np.arange(n) < fixed.uniform(0.25, 0.5) * n
    toward = np.radians(fixed.uniform(0, 360) + 180 * limb + rng.normal(0, scatter, n))
    dip = np.radians(np.where(limb, *fixed.uniform(15, 60, 2)) + rng.normal(0, scatter / 2, n))
    rows = replace(rows, x=untilt(rows.x, toward, -dip))
    found = Unfolding.of(rows, (toward, dip), "expanded", quick(rng))
    return {"fold_test": not found.low <= 100 <= found.high}


CHECKS = {
    "reversal_test": Check(
        partial(Design.random, k=2, spaces=DIRECTIONS, studies=["rows", "nested"]), reversal
    ),
    "fold_test": Check(partial(Design.random, k=1, spaces=DIRECTIONS), fold, ("fold_test",)),
}
