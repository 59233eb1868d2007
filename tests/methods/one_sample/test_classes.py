"""Uniformity in unequal classes, and symmetry on a coarse scale."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dirframe
from dirframe.distributions import VonMisesFisher
from tests.helpers import noted, refused
from tests.studies.unseen.laws import on_grid

METHODS = ["rayleigh", "bingham", "kuiper", "watson", "rao_spacing", "gine"]
DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MIDDLES = dirframe.clock([15, 46, 74, 105, 135, 166, 196, 227, 258, 288, 319, 349], period=365)
EDGES = np.array([0, 30, 60, 120, 180, 220, 280, 330])
WIDTHS = np.diff(EDGES, append=360)


def uniformity(values, counts, method, **options):
    frame = pd.DataFrame({"d": values, "n": counts})
    return dirframe.uniformity("d", frame, counts="n", method=method, n_resamples=199, **options)


@pytest.mark.parametrize("method", METHODS)
def test_months(method):
    assert uniformity(MIDDLES, 50, method).pvalue > 0.9
    assert uniformity(MIDDLES, DAYS * 10**5, method).pvalue > 0.9
    assert uniformity(MIDDLES, [0, 0, 0, 5, 30, 60, 60, 30, 5, 0, 0, 0], method).pvalue < 0.01
    numbers = dirframe.clock(np.arange(1, 13), period=12)
    assert noted(uniformity(numbers, DAYS * 1000, method), 'classes="months"')
    assert not noted(uniformity(numbers, DAYS, method), 'classes="months"')
    in_four_years = 4 * DAYS + (DAYS == 28)
    assert uniformity(numbers, in_four_years * 1000, method, classes="months").pvalue > 0.9


@pytest.mark.parametrize("every", ["MS", "ME", "D"])
@pytest.mark.parametrize("method", ["rayleigh", "kuiper", "gine"])
def test_dates_of_common_and_leap_years(every, method):
    dates = pd.Series(pd.date_range("2000", "2003-12-31", freq=every))
    counts = 1000 * (1 if every == "D" else dates.dt.days_in_month)
    assert uniformity(dirframe.clock(dates, period="year"), counts, method).pvalue > 0.9


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_stated_classes(method, axial):
    values, edges = dirframe.degrees((EDGES + 5) / (1 + axial), axial=axial), EDGES / (1 + axial)
    assert uniformity(values, WIDTHS * 100, method, classes=edges).pvalue > 0.9
    lopsided = WIDTHS * [3, 3, 1, 0, 0, 0, 0, 0]
    assert uniformity(values, lopsided, method, classes=edges).pvalue < 0.01


@pytest.mark.parametrize("method", ["rayleigh", "moore", "hotelling"])
def test_weighted_rows_in_classes(method):
    values = np.tile(np.repeat(EDGES + 5, WIDTHS // 10), 3)
    frame = {"d": dirframe.degrees(values), "w": np.repeat([1, 2, 4], 36)}
    options = {"method": method, "weights": "w", "classes": EDGES, "n_resamples": 99}
    assert dirframe.uniformity("d", frame, **options).statistic == pytest.approx(0, abs=1e-9)
    assert dirframe.uniformity("d", frame, pvalue="monte_carlo", **options).pvalue == 1


def test_rayleighs_statistic_in_classes_is_half_the_score_test_of_a_poisson_model():
    counts, middles = np.array([9, 4, 20, 11, 3, 15, 8, 6]), np.radians(EDGES + WIDTHS / 2)
    expected = counts.sum() * WIDTHS / 360
    model = np.column_stack([np.ones(8), np.cos(middles), np.sin(middles)])
    score = model.T @ (counts - expected)
    statistic = score @ np.linalg.solve(model.T * expected @ model, score)
    found = uniformity(dirframe.radians(middles), counts, "rayleigh", classes=np.radians(EDGES))
    assert found.statistic == pytest.approx(statistic / 2)
    assert found.pvalue == pytest.approx(stats.chi2.sf(statistic, 2), abs=0.005)


def test_classes_are_guessed_only_all_round_the_circle():
    values = np.array([0, 31, 77, 120, 171, 200, 262, 315])
    widths = (np.diff(values, append=360) + np.diff(values, prepend=315 - 360)) * 50
    for turn in (0, 100):
        found = uniformity(dirframe.degrees((values + turn) % 360), widths, "kuiper")
        assert found.pvalue > 0.9 and noted(found, "guessed")
    assert (
        uniformity(dirframe.degrees([0, 11, 20, 33, 40]), [99, 5, 5, 5, 99], "kuiper").pvalue < 0.01
    )


def test_classes_that_cannot_be_used():
    for classes, words in [
        ("months", "needs a clock"),
        ("weeks", "four or more"),
        ([0, 9], "four"),
    ]:
        with refused(words):
            uniformity(dirframe.degrees(EDGES), 5, "rayleigh", classes=classes)
    with refused("within one turn"):
        uniformity(dirframe.radians([0, 1, 2, 3]), 5, "rayleigh", classes=EDGES)
    with refused("not both"):
        uniformity(MIDDLES, 5, "kuiper", classes="months", resolution=1)
    with refused("on the circle"):
        uniformity(dirframe.decinc(EDGES, EDGES / 4), 5, "rayleigh", classes=EDGES)


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("method", ["bingham", "gine"])
def test_a_grid_on_the_sphere(method, axial):
    dec, inc = (each.ravel() for each in np.mgrid[0:360:30, -90:91:30])
    area = np.diff(np.sin(np.radians((inc[:, None] + [-15, 15]).clip(-90, 90)))).ravel()
    values, counts = dirframe.decinc(dec, inc, axial=axial), (1e4 * area).round()
    assert uniformity(values, counts, method).pvalue > 0.9
    assert uniformity(values, counts, method, pvalue="monte_carlo").pvalue > 0.9
    assert uniformity(values, counts + 400 * (inc == 0), method).pvalue < 0.01


def test_oblong_cells_do_not_make_a_group_oval():
    x = VonMisesFisher([0.5, 0.1, 0.8], 80).rvs(1000, 0)
    assert dirframe.SymmetryTest([on_grid(x, 10)]).fit().pvalue > 0.05
    x[:, 1] *= 1.6
    assert dirframe.SymmetryTest([on_grid(x, 10)]).fit().pvalue_oval < 0.001


@pytest.mark.simulation
def test_symmetry_of_few_rows_in_many_dimensions():
    law, rng = VonMisesFisher(kappa=200, dim=10), np.random.default_rng(0)
    found = [dirframe.SymmetryTest([law.rvs(9, rng)]).fit(n_resamples=39) for _ in range(200)]
    assert 0.015 < np.mean([each.pvalue <= 0.05 for each in found]) < 0.085


@pytest.mark.parametrize("start", ["2021-01-01", "2020-01-01", "2020-01-15"])
def test_months_by_any_day_of_any_year(start):
    dates = pd.Series(pd.date_range(start, periods=12, freq=pd.DateOffset(months=1)))
    frame = pd.DataFrame(
        {"y": dirframe.clock(dates, period="year"), "n": dates.dt.days_in_month * 300}
    )
    assert (
        dirframe.uniformity("y ~ 1", frame, counts="n", method="kuiper", n_resamples=199).pvalue
        > 0.2
    )


def test_an_empty_point_of_the_compass_is_no_wide_class():
    frame = {"y": ["N", "NE", "E", "S", "W"], "n": [15, 10, 15, 12, 12]}
    assert dirframe.uniformity("bearing(y)", frame, counts="n").pvalue < 0.05
