"""Quick runs of the study in tests/studies/units.py. Without units these rates are 30% and more."""

import numpy as np
import pytest

import dirframe
from tests.studies.units import CELLS, TESTS, rates

pytestmark = pytest.mark.simulation


@pytest.mark.parametrize(
    ("test", "cell"),
    [
        ("anova", "rows apart, unlike"),
        ("anova", "shared units"),
        ("anova", "weights, 10-30"),
        ("homogeneity", "rows apart, alike"),
        ("spreads", "rows apart, alike"),
        ("uniform", "weights, 10-30"),
    ],
)
def test_the_level_on_random_designs(test, cell):
    assert rates(TESTS[test], CELLS[cell][0], 300).between(1.5, 9).all()


def test_days_of_real_wind_dealt_at_random():
    wind = dirframe.datasets.load("new_york_wind").dropna()
    wind = wind[(wind.airport == "JFK") & (wind.time.dt.month == 1)]
    rng, found = np.random.default_rng(0), []
    for _ in range(300):
        dealt = wind.assign(g=rng.permutation(32)[wind.time.dt.day] % 2)
        by_day, by_hour = (
            dirframe.anova(f, dealt, n_resamples=199) for f in ("g | time.dt.day", "g")
        )
        found.append([by_day.pvalue, by_hour.pvalue])
        assert any("Consecutive rows" in note for note in by_hour.notes)
    by_day, by_hour = (np.array(found) <= 0.05).mean(axis=0)
    assert 0.02 < by_day < 0.09 and by_hour > 0.5
