from functools import partial

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.distributions import VonMisesFisher
from tests.helpers import noted, refused


@pytest.mark.parametrize(
    ("name", "left", "angle", "v", "grade"),
    [
        ("remanent_magnetization", "decinc(dec_untilted, inc_untilted)", 18.1, 28.77, "negative"),
        ("remanent_magnetization", "direction", 9.2, 4.58, "C"),
        ("mcmurdo_lavas", "direction", 3.50, 2.733, "B"),
    ],
)
@pytest.mark.parametrize("pvalue", ["auto", "monte_carlo"])
def test_reversal_tests_of_pmagpy(name, left, angle, v, grade, pvalue):
    frame = dirframe.datasets.load(name)
    result = dirframe.reversal_test(f"{left} ~ polarity", frame, pvalue=pvalue)
    assert (result.angle, result.statistic) == (
        pytest.approx(angle, abs=0.05),
        pytest.approx(v, abs=0.005),
    )
    assert result.classification == grade
    assert result.passed == (result.angle < result.critical_angle) == (result.pvalue > 0.05)
    assert dirframe.reversal_test(left, frame).statistic == pytest.approx(result.statistic)


def test_the_critical_angle_is_where_v_is_critical(lavas):
    result = lavas.directional.reversal_test("polarity")
    a, b = result.groups.k * result.groups.n * result.groups.mean_resultant_length
    length = np.sqrt(a**2 + b**2 + 2 * a * b * np.cos(np.radians(result.critical_angle)))
    assert 2 * (a + b - length) == pytest.approx(result.critical_value)


def test_what_is_no_reversal(lavas, cardiograms):
    with refused("one polarity"):
        lavas[lavas.polarity == "normal"].directional.reversal_test()
    with refused("already flipped"):
        lavas.assign(
            direction=lavas.direction.directional.flip(lavas.inc > 0)
        ).directional.reversal_test("polarity")
    with refused("two polarities"):
        lavas.directional.reversal_test("n_samples")
    with refused("directions on the sphere"):
        cardiograms.directional.reversal_test("system")


def fold(percent, seed=0):
    """Two limbs of both polarities, magnetized when `percent` of the folding was still to come."""
    rng, limb = np.random.default_rng(seed), np.arange(60) % 2
    beds = {
        "bed_dip_direction": 90 + 180 * limb + rng.uniform(-15, 15, 60),
        "bed_dip": rng.uniform(30, 60, 60),
    }
    field = dirframe.vector(
        VonMisesFisher([1, 0, 1], 200).rvs(60, rng) * rng.choice([1, 1, -1], (60, 1))
    )
    tilted = field.directional.untilt(
        (beds["bed_dip_direction"] + 180) % 360, beds["bed_dip"] * percent / 100
    )
    return pd.DataFrame({"direction": tilted, "limb": limb, **beds})


@pytest.mark.parametrize(("percent", "verdict"), [(0, "post"), (50, "syn"), (100, "pre")])
def test_simulated_folds(percent, verdict):
    folds = [fold(percent, seed) for seed in range(30)]
    results = [each.directional.fold_test("limb", n_resamples=199) for each in folds]
    assert np.mean([each.unfolding for each in results]) == pytest.approx(percent, abs=1)
    assert np.mean([each.verdict == f"{verdict}-folding" for each in results]) > 0.8
    pvalues = [(r.before.pvalue, r.pvalue, r.after.pvalue, r.pvalue_unfolded) for r in results]
    kept = np.mean(np.array(pvalues) > 0.05, axis=0)
    assert kept.round().tolist() == [percent == 0] * 2 + [percent == 100] * 2


def test_the_curve_is_the_eigenvalue_of_describe():
    frame = fold(100)
    axes = frame.direction.directional.untilt(
        frame.bed_dip_direction, frame.bed_dip
    ).directional.as_axes()
    expected = axes.to_frame().directional.describe().eigenvalue_1.iloc[0]
    assert frame.directional.fold_test(n_resamples=19).curve[100] == pytest.approx(expected)


def test_beds_that_do_not_vary():
    with refused("differ in attitude"):
        fold(0).assign(bed_dip=20, bed_dip_direction=90).directional.fold_test()


def test_few_sites_widen_the_interval():
    test = partial(fold(100).head(8).directional.fold_test, n_resamples=999)
    plain, found = test(pvalue="bootstrap"), test()
    assert noted(plain, "under 20 sites") and not found.notes
    assert found.unfolding_low < plain.unfolding_low < plain.unfolding_high < found.unfolding_high
    assert test(pvalue=found.pvalue_method).unfolding_low == found.unfolding_low


def test_the_fold_interval_ends_where_p_rejects():
    test = partial(fold(98, 3).head(8).directional.fold_test, n_resamples=199)
    p = test().pvalue_unfolded
    assert 0.02 < p < 0.99
    assert test(confidence_level=1 - p).verdict != "pre-folding"
    assert test(confidence_level=1 - p + 0.001).verdict == "pre-folding"


@pytest.mark.parametrize("n", [8, 200])
def test_the_default_reversal_test_is_welchs_and_its_angle_is_where_that_rejects(n):
    rng, polarity = np.random.default_rng(n), np.repeat(["n", "r"], n)
    scatter = rng.normal(0, [[9], [3]], (2, 2 * n))
    for each in (scatter[:, :n], scatter[:, n:]):
        each -= each.mean(axis=1, keepdims=True)

    def tests(apart):
        one = dirframe.decinc(scatter[0] + 30, scatter[1] + apart * (polarity == "r"))
        both = {"one": one, "two": one.directional.flip(polarity == "r"), "polarity": polarity}
        return [
            dirframe.reversal_test("two ~ polarity", both, n_resamples=999),
            dirframe.anova("one ~ polarity", both, n_resamples=999),
        ]

    limit = 3.0
    for _ in range(3):
        limit = tests(limit)[0].critical_angle
    for share in (0.85, 1.15):
        found, welch = tests(share * limit)
        assert found.pvalue == pytest.approx(welch.pvalue)
        assert found.passed == (found.pvalue > 0.05) == (share < 1)
        assert found.critical_angle == pytest.approx(limit, rel=0.12)


def test_rows_that_are_already_untilted():
    with refused("in situ"):
        fold(0).assign(dir_tilt_correction=100).directional.fold_test()


def test_mixed_polarities_in_an_anova_are_noted(lavas):
    assert noted(
        lavas.assign(half=lavas.index % 2).directional.anova("half", pvalue="f"), "both ways"
    )
    assert not lavas.directional.anova("polarity").notes


def test_bedding_by_its_strike():
    sites = dirframe.datasets.load("remanent_magnetization")
    sites["s"] = (sites.bed_dip_direction - 90) % 360
    usual, by_strike = (
        sites.directional.fold_test(n_resamples=99, **o) for o in ({}, {"strike": "s"})
    )
    assert by_strike.curve.to_numpy() == pytest.approx(usual.curve.to_numpy())
    assert dirframe.decinc([0], [60]).directional.untilt(strike=270, dip=30)[
        0
    ].inc == pytest.approx(30)
    with refused("Name its columns"):
        sites[["direction"]].directional.fold_test()


def test_specimens_taken_for_sites_have_a_note_and_the_summary_has_the_untilted_mean():
    rng, site = np.random.default_rng(0), np.arange(60) // 5
    toward, dip = 90 + 180 * (site % 2) + site, 25.0 + site
    for scatter, expected in ((8, True), (0, False)):
        dec, inc = rng.normal(0, scatter, (2, 12))[:, site] + rng.normal([[10], [50]], 3, (2, 60))
        old = dirframe.decinc(dec, inc)
        frame = {
            "d": old.directional.untilt(toward, -dip),
            "bed_dip_direction": toward,
            "bed_dip": dip,
        }
        result = dirframe.fold_test("d", frame, n_resamples=99)
        assert any("1 | site" in each for each in result.notes) == expected
        assert f"{round(old.mean().dec, 1):g}/{round(old.mean().inc, 1):g}" in repr(result)
