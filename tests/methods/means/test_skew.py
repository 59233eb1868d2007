import numpy as np
import pytest
from scipy import stats

import dirframe
from dirframe.geometry.circle import from_angle
from dirframe.methods.means import skew
from dirframe.methods.registry import make
from dirframe.sample.moments import RowMoments
from dirframe.sample.rows import Rows
from tests.studies.unseen.check import quick
from tests.studies.unseen.design import Design
from tests.studies.unseen.laws import Shape


def skewed(sizes, q=2, axial=False, **more):
    k = len(sizes)
    return Design(q, axial, sizes, (8,) * k, (Shape(skew=1.3),) * k, **more)


def test_the_inflation_is_that_of_a_squared_t():
    """For an exponential law, E t² = 1 + (2 + 2 * 2²) / n to that order (Johnson, 1978)."""
    x = from_angle(np.random.default_rng(0).exponential(0.01, (300, 900)))
    found = skew.inflation(RowMoments(Rows.of_sizes(x, [900])), False, False)
    assert np.all(found == 1)  # too little to matter
    found = skew.inflation(RowMoments(Rows.of_sizes(x[:, :200], [200])), False, False)
    assert found.mean() - 1 == pytest.approx(2 * 2**2 / 200, rel=0.25)


def test_unlike_spreads_are_not_drawn_together():
    noise = np.random.default_rng(0).normal(size=(3, 20))
    noise /= noise.std(axis=1, keepdims=True)
    for sds, own in (([1, 1.1, 0.9], 19 / 27), ([1, 8, 0.1], 1)):
        x = from_angle(0.01 * (noise * np.c_[sds]).ravel())
        shares = skew.own_shares(RowMoments(Rows.of_sizes(x, [20] * 3)))[0]
        assert shares == pytest.approx(own, abs=0.01)


@pytest.mark.parametrize(("q", "axial"), [(2, False), (2, True), (3, False), (3, True), (5, False)])
@pytest.mark.parametrize("covariance", ["isotropic", "full"])
def test_the_adjustment_is_invariant_and_leaves_the_statistic(q, axial, covariance):
    rng = np.random.default_rng(q)
    groups = np.split(skewed((20,) * 6, q, axial).vectors(rng), 6)
    turn = stats.ortho_group.rvs(q, random_state=rng)
    signs = rng.choice([-1, 1], (20, 1)) if axial else 1
    plain, found, turned = (
        dirframe.WelchAnova(each, axial=axial, covariance=covariance).fit(how)
        for each, how in (
            (groups, "f"),
            (groups, "adjusted_f"),
            ([signs * x @ turn for x in groups[::-1]], "adjusted_f"),
        )
    )
    assert found.statistic == plain.statistic and found.pvalue >= plain.pvalue
    assert turned.pvalue == pytest.approx(found.pvalue)
    adjusted = found.statistic / found.details["adjustment"]
    assert found.pvalue == pytest.approx(stats.f.sf(adjusted, *found.df))


def test_the_null_distribution_is_on_the_scale_of_the_statistic():
    result = skewed((8,) * 9).frame(np.random.default_rng(1)).directional.anova("g")
    assert result.pvalue_method == "adjusted_reflection"
    beyond = np.mean(result.null_distribution >= result.statistic)
    assert beyond == pytest.approx(result.pvalue, abs=0.001)


@pytest.mark.simulation
def test_nine_small_skewed_groups():
    design, rng = skewed((8,) * 9), np.random.default_rng(2)
    tests = [make("anova", None, design.sample(rng), {}) for _ in range(700)]
    assert 0.03 < np.mean([test._pvalue(quick(rng)) <= 0.05 for test in tests]) < 0.075
