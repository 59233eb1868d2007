"""Steep slopes are found or noted, and so is the interaction that the sphere makes."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import dirframe
from dirframe.geometry.slopes import steep_trend
from tests.helpers import noted

F = {"pvalue": "f"}


@pytest.fixture
def series():
    z, (w, noise, inc) = np.arange(240.0), np.random.default_rng(0).normal(size=(3, 240))
    columns = {"z": z, "w": w, "noise": 10 * noise, "inc": 5 * inc, "u": z % 10}
    return pd.DataFrame(columns).assign(g=["a", "b"] * 120, y=(15 * z + 10 * noise) % 360)


@pytest.mark.parametrize(
    ("angle", "right"),
    [
        ("15 * z", "z"),
        ("-170 * z", "z"),
        ("15 * z + 60 * w", "w + z"),
        ("15 * z * (g == 'b')", "g * z"),
    ],
)
def test_a_steep_slope_is_that_of_the_unwrapped_angles(series, angle, right):
    frame = series.assign(t=series.eval(angle) + series.noise)
    model = dirframe.lm(f"degrees(y) ~ {right}", frame.assign(y=frame.t % 360))
    expected = smf.ols(f"t ~ {right}", frame).fit().params
    assert model.params.iloc[-1] == pytest.approx(expected.iloc[-1], abs=0.002)
    assert not model.notes


def test_steep_slopes_of_axes_and_within_units(series):
    for formula in ("degrees(y, axial=True) ~ z", "degrees(y) ~ z | u"):
        assert dirframe.lm(formula, series).params["z"] == pytest.approx(15, abs=0.05)
    for formula in ("degrees(y) ~ w + z", "degrees(y) ~ w + z | u"):
        w, z = dirframe.anova(formula, series, **F).table.pvalue
        assert z < 1e-10 and w > 0.05


def test_thinning_a_long_series_hides_no_slope():
    z = np.arange(20_000.0)
    trend = steep_trend(np.radians(100 * z), z[:, None], np.zeros(len(z), dtype=np.intp))
    assert np.degrees(trend[1]) == pytest.approx(100)


@pytest.mark.parametrize("size", [2, 6, 200])
def test_noise_has_no_steep_slope(size):
    rng, cells = np.random.default_rng(0), np.arange(200) // size
    found = [steep_trend(rng.uniform(0, 7, 200), rng.random((200, 1)), cells) for _ in range(40)]
    assert not np.any(found)


def test_a_slope_that_was_missed_is_noted(series):
    frame = series.assign(y=(15 * series.z + 2000 * series.w) % 360)
    assert noted(dirframe.lm("degrees(y) ~ z + w", frame), "all round their fitted means")
    assert noted(dirframe.anova("degrees(y) ~ z + w | u", frame, **F), "all round their fitted")
    assert noted(dirframe.anova("degrees(y) ~ g + z", series, method="manova"), "in a circle")


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("inclination", [0, 60])
def test_circling_on_the_sphere_is_noted(series, inclination, axial):
    left = f"decinc(y, inc + {inclination}, axial={axial})"
    assert noted(dirframe.lm(f"{left} ~ z", series), "go round in a circle as z changes")
    assert noted(dirframe.anova(f"{left} ~ g + z | u", series, **F), "go round in a circle")
    assert not dirframe.lm(f"{left} ~ z", series.assign(y=series.z / 5 + series.noise + 50)).notes


def test_the_df_of_a_slope_are_bell_and_mccaffreys(series):
    frame = series.iloc[:12].assign(y=lambda f: 1 + f.noise / 1000)
    x = np.c_[np.ones(12), frame.w]
    rest = np.eye(12) - x @ np.linalg.pinv(x)
    values = np.linalg.eigvalsh(rest * np.linalg.pinv(x)[1] ** 2 / rest.diagonal() @ rest)
    model = dirframe.lm("degrees(y) ~ w", frame)
    reach = model.bse["w"] * stats.t.ppf(0.975, values.sum() ** 2 / (values @ values))
    assert model.conf_int().upper["w"] == pytest.approx(model.params["w"] + reach)


def test_the_interaction_that_the_sphere_makes_is_explained(series):
    a, b = series.z % 2, series.z // 120
    frame = series.assign(a=a.astype(str), b=b.astype(str), s=series.z % 120)
    frame = frame.assign(dec=50 + 40 * a + series.noise / 2, inc=30 + 30 * b + series.inc)
    for formula in ("a * b", "a * b + w", "a * b | s"):
        result = dirframe.anova(formula, frame, **F)
        assert result["a:b"].pvalue < 0.001 and noted(result, "curve of the sphere")
    assert noted(dirframe.lm("a * b", frame), "curve of the sphere")
    assert dirframe.anova("bearing(dec) ~ a * b", frame, **F)["a:b"].pvalue > 0.05
    for inc in (frame.inc - 20 * a * b, frame.inc - 30 * b):
        assert not noted(dirframe.anova("a * b", frame.assign(inc=inc), **F), "curve")
