import numpy as np
import pytest
from scipy import optimize, stats

import dirframe
from dirframe.distributions import VonMisesFisher
from tests.helpers import angles, noted
from tests.studies.shapes import Shape
from tests.studies.unseen.laws import on_grid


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


def rounded_normal(mean, sd, step, n):
    """The expected counts of a normal group on a scale."""
    values = np.arange(-8, 9) * step + round(mean / step) * step
    chances = np.diff(stats.norm.cdf(np.r_[values - step / 2, np.inf], mean, sd))
    return values, (n * chances).round()


def spreads(*groups, axial=False, **options):
    values, counts = np.concatenate(groups, axis=1)
    frame = {"d": dirframe.degrees(values, axial=axial), "n": counts, "g": np.repeat([0, 1], 17)}
    return dirframe.concentration("d ~ g", frame, counts="n", **options)


@pytest.mark.parametrize(("sd", "step"), [(5.7, 10), (10.5, 22.5)])
@pytest.mark.parametrize("options", [{}, {"pvalue": "f"}, {"axial": True}])
def test_a_groups_place_on_the_scale_is_no_difference_in_spread(sd, step, options):
    on, between = rounded_normal(0, sd, step, 100), rounded_normal(step / 2, sd, step, 100)
    assert spreads(on, between, **options).pvalue > 0.1
    assert spreads(on, rounded_normal(step / 2, 2 * sd, step, 100), **options).pvalue < 0.001


def test_rounding_too_coarse_for_any_test_is_noted():
    groups = rounded_normal(0, 3, 10, 500), rounded_normal(5, 3, 10, 500)
    assert noted(spreads(*groups), "too coarse") and spreads(*groups).pvalue > 0.05
    assert noted(spreads(*groups, pvalue="f"), 'pvalue="adjusted_f"')
    assert not spreads(rounded_normal(0, 10, 10, 500), rounded_normal(5, 10, 10, 500)).notes


@pytest.mark.parametrize("formula", ["g", "g | u"])
def test_rounding_adds_less_at_steep_inclinations(formula):
    rng, g = np.random.default_rng(0), np.repeat([0, 1], 12_000)
    laws = [VonMisesFisher(mean, 80) for mean in ([1, 0, 0], [0.3, 0, 1])]
    x = on_grid(np.concatenate([law.rvs(12_000, rng) for law in laws]), 10)
    frame = {"d": dirframe.vector(x), "g": g, "u": np.arange(len(g)) // 12}
    assert dirframe.concentration(f"d ~ {formula}", frame).table.pvalue.iloc[0] > 0.05


def test_counts_of_rounded_angles_are_repeated_rows():
    groups = rounded_normal(0, 6, 10, 60), rounded_normal(5, 8, 10, 40)
    a, b = (np.repeat(values, counts.astype(int)) for values, counts in groups)
    found = angles(a=a[::-1] + 123.4, b=b + 123.4).directional.concentration("group")
    assert found.pvalue == pytest.approx(spreads(*groups).pvalue)


def test_the_adjustment_for_skew_is_the_jackknifes():
    values = np.random.default_rng(0).gamma(1.5, 4, 150)
    found = dirframe.LeveneConcentration([dirframe.degrees(values)] * 2).fit()

    def deviations(v):
        loss = optimize.minimize_scalar(lambda c: np.sqrt((v - c) ** 2 + values.var() / 2).sum())
        return np.abs(v - loss.x)

    left_out = np.array([deviations(np.delete(values, i)).mean() for i in range(150)])
    expected = 149**2 * left_out.var() / deviations(values).var()
    assert expected > 1.05 and found.adjustment == pytest.approx(expected, rel=0.02)
