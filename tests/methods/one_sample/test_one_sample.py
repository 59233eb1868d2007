import numpy as np
import pytest
from scipy import stats

import dirframe
from dirframe.distributions import Kent, Watson
from tests.helpers import angles, fisher_groups, noted, refused
from tests.studies.designs import frame_of, rejection_rates
from tests.studies.shapes import Shape

PIGEONS = dirframe.bearing(
    [20, 135, 145, 165, 170, 200, 300, 325, 335, 350, 350, 350, 355]
).to_frame()


def test_the_pigeons_of_kanji_and_of_pycircstat2():
    assert PIGEONS.directional.uniformity(method="watson").statistic == pytest.approx(
        0.1361, abs=1e-4
    )
    assert PIGEONS.directional.uniformity(method="rao_spacing").statistic == pytest.approx(
        161.92308
    )
    assert 0.05 < PIGEONS.directional.uniformity(method="rao_spacing", resolution=0).pvalue < 0.1


def test_kuiper_from_scipys_one_sided_statistics():
    u = np.random.default_rng(0).random(40)
    spread = sum(
        stats.ks_1samp(u, stats.uniform.cdf, alternative=side).statistic
        for side in ("less", "greater")
    )
    test = dirframe.KuiperTest([dirframe.degrees(360 * u)])
    assert test.fit().statistic == pytest.approx(spread * (40**0.5 + 0.155 + 0.24 / 40**0.5))
    assert test._tail(1.747, 40) == pytest.approx(0.05, abs=5e-4)  # Stephens's 5% point


def test_rayleigh_with_counts():
    frame = {"a": [0, 90, 180, 270], "n": [26000, 25000, 24000, 25000]}
    result = dirframe.uniformity("degrees(a)", frame, counts="n")
    assert (result.statistic, result.pvalue) == (
        pytest.approx(40),
        pytest.approx(4.2e-18, rel=0.02, abs=0),
    )


def test_the_v_test_from_its_definition():
    values = np.array([250, 275, 285, 290, 300, 330, 5])
    result = dirframe.bearing(values).to_frame().directional.uniformity(toward="W")
    u = np.sqrt(2 / 7) * np.cos(np.radians(values - 270)).sum()
    assert (result.statistic, result.pvalue) == pytest.approx((u, stats.norm.sf(u)))


def test_bingham_on_the_circle_is_rayleigh_on_doubled_angles():
    axes = PIGEONS.direction.directional.as_axes().to_frame()
    assert axes.directional.uniformity().method == "bingham"
    assert axes.directional.uniformity().statistic == pytest.approx(
        2 * axes.directional.uniformity(method="rayleigh").statistic
    )


@pytest.mark.parametrize(("q", "axial"), [(2, False), (3, False), (3, True), (6, False)])
def test_gines_limit_law_agrees_with_simulation(q, axial):
    frame = frame_of(np.random.default_rng(1).normal(0.1, 1, (40, q)), axial)
    found = [
        frame.directional.uniformity(method="gine", pvalue=how, n_resamples=2999).pvalue
        for how in ("asymptotic", "monte_carlo")
    ]
    assert found[0] == pytest.approx(found[1], abs=0.03)


def test_gine_sees_a_girdle_that_rayleigh_does_not():
    frame = frame_of(Watson(kappa=-10).rvs(60, 0), False)
    assert (
        frame.directional.uniformity(method="gine").pvalue
        < 0.01
        < frame.directional.uniformity().pvalue
    )


@pytest.mark.slow
def test_rounding_does_not_make_uniform_data_significant():
    assert rejection_rates("uniform, 200 rounded to 10°", "circle", 250).max() < 9.5
    rounded = dirframe.bearing(np.random.default_rng(0).integers(0, 8, 300) * 45).to_frame()
    for method in ("kuiper", "watson", "rao_spacing", "gine"):
        assert rounded.directional.uniformity(method=method).pvalue > 0.05
        assert (
            rounded.directional.uniformity(method=method, resolution=0, n_resamples=99).pvalue
            < 0.05
        )
    assert noted(rounded.directional.uniformity(method="kuiper"), "rounded to 45°")
    with refused("not 20 apart"):
        rounded.directional.uniformity(method="kuiper", resolution=20)


def test_symmetry_on_the_circle_is_pewseys_formula():
    values = np.random.default_rng(0).gamma(2, 0.4, 50)
    centred = values - np.angle(np.exp(1j * values).sum())
    r, a2, a3, a4 = (np.cos(j * centred).mean() for j in (1, 2, 3, 4))
    variance = ((1 - a4) / 2 - 2 * a2 + 2 * a2 / r * (a3 + a2 * (1 - a2) / r)) / 50
    result = dirframe.radians(values).to_frame().directional.symmetry()
    assert result.statistic == pytest.approx(np.sin(2 * centred).mean() ** 2 / variance)


@pytest.mark.parametrize("axial", [False, True])
def test_symmetry_tells_skew_from_ovalness(axial):
    oval = frame_of(Kent(kappa=50, beta=20).rvs(300, 0), axial).directional.symmetry()
    skewed = frame_of(Shape("skewed", 3, 30).rvs(600, 0), axial).directional.symmetry()
    assert oval.pvalue_oval < 1e-4 < 0.01 < oval.pvalue_skew
    assert skewed.pvalue_skew < 0.01


@pytest.mark.parametrize("space", ["circle", "sphere", "axes"])
@pytest.mark.slow
def test_symmetry_and_mean_test_hold_their_level(space):
    assert rejection_rates("one group of 30", space, 700).between(2.5, 7.5).all()


def test_mean_test_on_tight_angles_is_students():
    values = np.array([1, 3, 4, 7, 9, -2]) / 100
    result = angles(a=values).directional.mean_test(mean=0.01, pvalue="f")
    assert result.pvalue == pytest.approx(stats.ttest_1samp(values, 0.01).pvalue, rel=1e-5)


def test_mean_test_sees_the_opposite_direction_and_needs_a_mean():
    frame = fisher_groups((9,))
    assert frame.directional.mean_test(mean=-frame.direction.mean().vector).pvalue < 0.01
    with refused("Give the mean"):
        frame.directional.mean_test()


def test_values_that_were_rounded_twice():
    points = np.random.default_rng(0).integers(0, 16, 200)
    for column in (
        dirframe.bearing(np.round(22.5 * points)),
        dirframe.radians(np.round(points * np.pi / 8, 4)),
    ):
        result = column.to_frame().directional.uniformity(method="kuiper")
        assert result.pvalue > 0.05 and noted(
            result, "rounded to 22.5" if column.dtype == "direction[bearing]" else "0.3927"
        )


def test_mean_test_can_reject_with_four_rows():
    assert angles(a=[88, 89, 91, 92]).directional.mean_test(mean=0).pvalue < 0.001
