import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dirframe
from dirframe.distributions import Kent, VonMisesFisher, Watson, WrappedCauchy
from tests.helpers import ESTIMATES_SAMPLE as SAMPLE
from tests.helpers import fisher_groups, peer, refused, rotated

QUICK = {"n_resamples": 199}


def test_the_median_test_agrees_with_pycircstat2():
    result = dirframe.anova("degrees(a) ~ g", SAMPLE, method="median", pvalue="chi2")
    assert (result.statistic, result.pvalue) == (peer("median_test"), peer("median_test_pvalue"))


def test_the_permuted_median_test_is_fishers_exact_test():
    frame = {"a": [1, 2, 3, 4, 5, 9, 6, 7, 8, 10, 11, 12], "g": [0] * 6 + [1] * 6}
    result = dirframe.anova("degrees(a) ~ g", frame, method="median")
    assert result.pvalue == pytest.approx(stats.fisher_exact([[5, 1], [1, 5]]).pvalue)


def test_kuipers_two_samples_agree_with_astropy():
    result = dirframe.homogeneity("degrees(a) ~ g", SAMPLE, method="kuiper", **QUICK)
    assert result.statistic == peer("kuiper_two")


@pytest.mark.parametrize("axial", [False, True])
def test_hermans_rasson_is_its_double_sum(axial):
    """The formula of Landler, Ruxton and Malkemper (2019)."""
    angles = np.radians(SAMPLE.z * 200 * (1 + axial) % 360).to_numpy()
    apart = np.abs(angles[:, None] - angles)
    terms = np.abs(apart - np.pi) - np.pi / 2 - 2.895 * (np.abs(np.sin(apart)) - 2 / np.pi)
    formula = f"degrees(z * 200 % 360, axial={axial})"
    found, simulated = (
        dirframe.uniformity(formula, SAMPLE, method="hermans_rasson", pvalue=how, n_resamples=1999)
        for how in ("asymptotic", "monte_carlo")
    )
    assert found.statistic == pytest.approx(terms.sum() / 40)
    assert found.pvalue == pytest.approx(simulated.pvalue, abs=0.04)


@pytest.mark.parametrize(("verb", "method"), [("anova", "median"), ("homogeneity", "kuiper")])
def test_they_do_not_turn(verb, method):
    frame = fisher_groups((11, 14), q=2)
    plain, turned = (
        getattr(dirframe, verb)("group", each, method=method, **QUICK)
        for each in (frame, rotated(frame))
    )
    assert plain.statistic == pytest.approx(turned.statistic)


def test_the_fit_of_von_mises_agrees_with_r():
    """R's κ is an approximation to the maximum-likelihood one."""
    result = dirframe.goodness_of_fit("degrees(a)", SAMPLE, **QUICK)
    assert result.statistic == peer("von_mises_u2", rel=0.02)


@pytest.mark.parametrize(
    ("law", "family", "fits"),
    [
        (VonMisesFisher(kappa=15), None, True),
        (VonMisesFisher(kappa=15, dim=5), None, True),
        (Kent(kappa=30, beta=10), None, False),
        (Watson(kappa=-12), Watson, True),
        (WrappedCauchy(rho=0.8), "von_mises", False),
        (WrappedCauchy(rho=0.8), "wrapped_cauchy", True),
    ],
)
def test_a_family_fits_its_own_samples_alone(law, family, fits):
    frame = law.sample(450, 3).to_frame().assign(group=np.arange(450) % 3)
    table = frame.directional.goodness_of_fit("group", family=family, **QUICK).table
    assert (stats.combine_pvalues(table.pvalue).pvalue > 0.01) == fits
    result = frame.directional.goodness_of_fit(family=family, n_resamples=1)
    turned = rotated(frame).directional.goodness_of_fit(family=family, n_resamples=1)
    assert turned.statistic == pytest.approx(result.statistic, rel=1e-5)


def test_rounding_is_no_misfit():
    angle = np.degrees(np.random.default_rng(0).vonmises(0.3, 6, 2000))
    result = dirframe.goodness_of_fit("bearing(a)", {"a": (angle / 22.5).round() * 22.5}, **QUICK)
    assert result.pvalue > 0.05 and "rounded alike" in str(result)


def test_outliers_that_hide_each_other_are_named_by_their_rows():
    frame = fisher_groups((30, 30), kappa=200).set_axis([f"r{i}" for i in range(60)])
    frame.loc[["r3", "r7"], "direction"] = dirframe.vector([[0, 0, 1], [0, 0.1, 1]]).array
    result = frame.directional.goodness_of_fit("group", **QUICK)
    assert sorted(result.outliers.index) == [("g0", "r3"), ("g0", "r7")]
    assert result["g1"].outliers.empty and isinstance(result.outliers, pd.DataFrame)


def test_a_family_must_suit_the_data():
    with refused("is not for directions on the sphere"):
        dirframe.goodness_of_fit(None, SAMPLE, family="wrapped_cauchy")
    with refused("Unknown family 'Kent'"):
        dirframe.goodness_of_fit(None, SAMPLE, family=Kent)


def test_the_median_test_says_that_it_can_miss_opposite_groups():
    frame = {"a": [*np.linspace(20, 60, 40), *np.linspace(200, 240, 20)], "g": [1] * 40 + [2] * 20}
    assert "far side" in dirframe.anova("bearing(a) ~ g", frame, method="median").notes[-1]
