import pickle

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.power import TTestIndPower

import dirframe
from dirframe.distributions import VonMisesFisher, Watson
from dirframe.planning.population import Population
from dirframe.resampling.engine import Settings
from tests.helpers import refused

BIRDS, TRIALS = VonMisesFisher(kappa=400, dim=2), VonMisesFisher(kappa=100)
UNITS = {"rows_per_unit": 4, "within": TRIALS}


def effect(degrees, m):
    return np.radians(degrees) / np.sqrt(1 / 400 + 1 / (m * 100))


@pytest.mark.parametrize("m", [1, 4, 20])
def test_power_of_tight_units_is_that_of_the_t_test(m):
    table = dirframe.power(
        BIRDS, 12, 4, rows_per_unit=m, within=TRIALS, method="watson_williams", n_simulations=4000
    )
    expected = TTestIndPower().power(effect(4, m), 12, 0.05)
    assert table.power[0] == pytest.approx(expected, abs=3.5 * table.error[0])


def test_sample_size_counts_units():
    found = dirframe.sample_size(BIRDS, 4, method="watson_williams", n_simulations=3000, **UNITS)
    assert abs(found.n - TTestIndPower().solve_power(effect(4, 4), alpha=0.05, power=0.8)) < 2
    assert found.rows_per_unit == (4, 4) and "units" in repr(found)
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize(
    ("verb", "method", "pvalue", "family", "q"),
    [
        ("anova", "welch", "f", VonMisesFisher, 3),
        ("anova", "welch", "f", Watson, 3),
        ("anova", "watson_williams", "f", Watson, 2),
        ("anova", "rank", "chi2", VonMisesFisher, 4),
        ("anova", "welch", "auto", VonMisesFisher, 2),
        ("homogeneity", "energy", "auto", VonMisesFisher, 2),
        ("concentration", "levene", "f", VonMisesFisher, 3),
    ],
)
def test_the_p_values_are_those_of_the_verb(monkeypatch, verb, method, pvalue, family, q):
    draws, draw = [], Population.draw
    monkeypatch.setattr(Population, "draw", lambda *a: draws.append(draw(*a)) or draws[-1])
    # A simulation stops resampling once the verdict is sure; here it must go on.
    monkeypatch.setattr("dirframe.planning.simulation.Settings", lambda *a, **_: Settings(*a))
    units = {"rows_per_unit": [3, 2], "within": [family(kappa=20), family(kappa=9)]}
    # Groups so small that every resample is enumerated, and no seed matters.
    options = {"method": method, "pvalue": pvalue}
    table = dirframe.power(family(kappa=30, dim=q), [4, 5], n_simulations=3, **units, **options)
    unit = np.repeat(np.arange(9), [3] * 4 + [2] * 5)
    for x, found in zip(np.concatenate(draws[-1], axis=1), table._null[method], strict=True):
        frame = {"d": dirframe.vector(x, axial=family.axial), "group": unit > 3, "unit": unit}
        result = getattr(dirframe, verb)("d ~ group | unit", pd.DataFrame(frame), **options)
        result = result["between"] if verb == "concentration" else result
        assert result.pvalue == pytest.approx(found, rel=1e-3)


def test_rows_scatter_about_their_own_unit_wherever_the_laws_point():
    population = Population.of(
        VonMisesFisher([1, 0, 0], 10), 400, 200, VonMisesFisher([0, -1, 0], 50)
    )
    x = population.draw(1, np.random.default_rng(0))[0].reshape(400, 200, 3)
    mu, kappa = VonMisesFisher.fit(x.mean(axis=1))
    assert mu[0] > 0.99 and kappa == pytest.approx(10, rel=0.15)
    assert 1 / (1 - np.linalg.norm(x.mean(axis=1), axis=1).mean()) == pytest.approx(50, rel=0.03)


def test_one_row_a_unit_is_a_study_of_rows():
    pd.testing.assert_frame_equal(
        dirframe.power(BIRDS, 9, 3, pvalue="f", rows_per_unit=1),
        dirframe.power(BIRDS, 9, 3, pvalue="f"),
    )


def test_a_list_of_rows_per_unit_sets_the_number_of_groups():
    found = dirframe.sample_size(BIRDS, 9, rows_per_unit=[2, 3, 4], within=TRIALS, pvalue="f")
    assert len(found.sizes) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"within": None}, "needs within="),
        ({"rows_per_unit": None}, "needs rows_per_unit="),
        ({"rows_per_unit": 2.5}, "whole number"),
        ({"within": 5}, "within takes"),
        ({"within": VonMisesFisher(kappa=5, dim=3)}, "within has 3 dimensions"),
        ({"within": Watson(kappa=5)}, "within is of axes"),
        ({"rows_per_unit": [2, 3], "within": [TRIALS] * 3}, "one for each"),
        ({"rows_per_unit": 10**6}, "lower rows_per_unit"),
        ({"method": "bartlett"}, "units within groups"),
    ],
)
def test_refusals(options, message):
    with refused(message):
        dirframe.power(BIRDS, 10, **UNITS | options)


def test_the_search_gives_up_in_units():
    with refused("With 10 units"):
        dirframe.sample_size(BIRDS, 0, max_n=10, pvalue="f", **UNITS)
