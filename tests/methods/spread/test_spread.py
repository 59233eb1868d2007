import numpy as np
import pytest
from scipy import stats

import dirframe
from tests.helpers import angles
from tests.studies.shapes import Shape


def test_bartlett_on_tight_angles_is_that_of_scipy():
    a, b = np.random.default_rng(0).normal(0, [[0.01], [0.02]], (2, 15))
    found = angles(a=a, b=b).directional.concentration("group", method="bartlett")
    assert (found.statistic, found.pvalue) == pytest.approx(tuple(stats.bartlett(a, b)), rel=1e-5)


def test_levene_on_tight_symmetric_angles_is_that_of_scipy():
    a, b = np.array([1, 2, 5, 6]) / 100, np.array([1, 4, 9, 20]) / 100
    a, b = np.r_[a, -a], np.r_[b, -b] + 30
    found = angles(a=a, b=b).directional.concentration("group")
    assert (found.statistic, found.pvalue) == pytest.approx(tuple(stats.levene(a, b)), rel=1e-5)


@pytest.mark.parametrize("shape", ["fisher", "heavy"])
@pytest.mark.parametrize(("q", "axial"), [(2, False), (3, False), (3, True)])
@pytest.mark.simulation
def test_levene_holds_its_level_and_has_power(q, axial, shape):
    law = Shape(shape, q, 20, axial)
    assert (
        0.03
        <= dirframe.power(law, [10, 30], 30, method="levene", n_simulations=1000).power[0]
        <= 0.075
    )
    assert (
        dirframe.power(
            [law, Shape(shape, q, 200, axial)], 30, method="levene", n_simulations=40
        ).power[0]
        > 0.85
    )
