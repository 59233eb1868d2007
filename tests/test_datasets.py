"""The bundled data against figures from their sources."""

import numpy as np
import pytest

from dirframe.datasets import load


def test_specimens_give_the_published_site_means():
    specimens, sites = load("mcmurdo_specimens"), load("mcmurdo_lavas").set_index("site")
    assert (len(specimens), specimens.core.nunique()) == (820, 737)
    means = specimens.groupby("site").direction.mean()
    assert sorted(means.index) == sorted(sites.index)
    cosines = (means[sites.index].array.vectors * sites.direction.array.vectors).sum(axis=1)
    assert np.count_nonzero(cosines > np.cos(np.radians(0.2))) == 97


def test_january_wind_at_jfk():
    wind = load("new_york_wind")
    table = wind[(wind.airport == "JFK") & (wind.time.dt.month == 1)].dropna(subset="direction")
    row = table.directional.describe().iloc[0]
    assert row.n == 710
    assert row.filter(like="mean_").iloc[0] == pytest.approx(281.85, abs=0.005)


def test_calms_are_missing_and_north_is_not():
    wind = load("new_york_wind")
    assert wind.direction.isna().equals(wind.azimuth.isna() | (wind.azimuth == 0))
    assert (wind.azimuth == 360).any()
