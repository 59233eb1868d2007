import numpy as np
import pytest
from scipy import stats

import dirframe
from dirframe.distributions import Kent
from tests.helpers import fisher_groups


def row(column):
    return column.to_frame().directional.describe().iloc[0]


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (dirframe.degrees([75] * 6), {"mean_angle": 75, "sd": 0, "kappa": np.inf, "cone": 0}),
        (dirframe.degrees([-1, 1]), {"mean_angle": 0, "kappa": 3283.14}),
        (dirframe.degrees([0, 80, 160, 280]), {"mean_angle": 40, "cone": 180}),
        (dirframe.degrees([0, 40, 80, 140], axial=True), {"mean_angle": 20, "cone": 90}),
        (
            dirframe.decinc([350, 0, 10], 0),
            {"mean_resultant_length": 2.969616 / 3, "k": 65.823, "alpha95": 15.318},
        ),
        (dirframe.decinc([75] * 6, 10), {"sd": 0, "k": np.inf, "alpha95": 0, "cone": 0}),
        (
            dirframe.plane(strike=[0, 0, 180, 180], dip=[85, 87, 85, 87]),
            {"mean_strike": 0, "mean_dip": 90, "eigenvalue_1": 0.99483},
        ),
    ],
)
def test_small_cases(column, expected):
    assert row(column)[list(expected)].to_dict() == pytest.approx(expected, rel=5e-5)


def test_every_nan_has_a_stated_reason():
    with pytest.warns(dirframe.DirframeWarning, match="no mean direction"):
        assert np.isnan(row(dirframe.degrees([20, 140, 260])).mean_angle)
    with pytest.warns(dirframe.DirframeWarning, match="has one row"):
        found = row(dirframe.decinc([10], [20]))
    assert found[found.isna()].index.tolist() == ["k", "alpha95"]


def test_against_scipy_in_the_users_unit():
    hours = np.random.default_rng(0).normal(23, 2, 50) % 24
    found = row(dirframe.clock(hours))
    assert (found.mean_angle, found.sd) == pytest.approx(
        (stats.circmean(hours, 24), stats.circstd(hours, 24))
    )
    assert found.kappa == pytest.approx(stats.vonmises.fit(hours * np.pi / 12, fscale=1)[0])


def test_the_turbidites():
    found = row(dirframe.datasets.load("turbidite_axes").direction)
    assert (found.mean_dip_direction + 180, 90 - found.mean_dip) == pytest.approx(
        (228.7, 1.4), abs=0.05
    )
    assert found.filter(like="eigenvalue").tolist() == pytest.approx(
        [0.917, 0.048, 0.035], abs=6e-4
    )


def test_the_asymptotic_cone_on_tight_angles_is_students_interval():
    values = np.array([1, 3, 4, 7, 9, -2]) / 100
    low, high = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    found = dirframe.describe("degrees(a)", {"a": values}, confidence_level=0.9, cone="asymptotic")
    assert found.cone.iloc[0] == pytest.approx((high - low) / 2, rel=1e-5)


@pytest.mark.parametrize("axial", [False, True])
def test_asymptotic_cones_cover_the_mean_of_oval_data(axial):
    frame = dirframe.vector(Kent(kappa=50, beta=20).rvs(15_000, 0), axial=axial).to_frame()
    table = frame.assign(group=np.arange(15_000) % 1000).directional.describe(
        "group", cone="asymptotic"
    )
    assert 0.95 < (np.degrees(np.arccos(table.mean_z)) <= table.cone).mean() < 0.995


@pytest.mark.parametrize("axial", [False, True])
def test_a_concentration_of_1e8(axial):
    table = fisher_groups((5000,), kappa=1e8, axial=axial).directional.describe()
    assert table.kappa.iloc[0] == pytest.approx(5e7 if axial else 1e8, rel=0.05)


def test_strata_whose_labels_are_tuples(ants):
    frame = ants.assign(place=[(i % 2, "a") for i in range(len(ants))])
    table = frame.directional.describe("set", by="place")
    assert table.index.names == ["place", "set"] and table.index[0] == ((0, "a"), 1)
    assert frame.directional.pairwise("set", by="place", pvalue="f").groups.equals(table)
