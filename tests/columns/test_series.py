import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe import bearing, decinc, degrees
from tests.helpers import refused


@pytest.fixture
def sites():
    return pd.DataFrame(
        {"site": list("aabb"), "direction": decinc([350, 10, 90, 90], [0, 0, 5, 5])}
    )


@pytest.mark.parametrize(
    ("column", "mean"),
    [
        (degrees([350, 10]), "0"),
        (degrees([200, 220]), "210"),
        (degrees([20, 140, 260]), "nan"),
        (degrees([5, 175], axial=True), "0"),
        (degrees([0, 90], axial=True), "nan"),
        (degrees([np.nan]), "nan"),
        (dirframe.clock(["23:00", "00:30", "02:00"]), "00:30"),
        (dirframe.plane(strike=[0, 0, 180, 180], dip=[85, 87, 85, 87]), "0/90"),
    ],
)
def test_means(column, mean):
    assert str(column.directional.mean()) == str(column.mean()) == mean


def test_a_column_survives_pandas(sites):
    dtype = sites.direction.dtype
    other = pd.DataFrame({"site": ["a", "c"], "age": [1, 2]})
    assert sites.merge(other, how="outer").direction.isna().tolist() == [0, 0, 0, 0, 1]
    assert pd.concat([sites, sites[sites.site == "a"]]).direction.dtype == dtype
    assert sites.groupby("site").direction.mean().astype(str).tolist() == ["0/0", "90/5"]
    assert sites.groupby("site").mean().direction.dtype == dtype
    assert sites.groupby("site").direction.transform("mean").dtype == dtype
    assert len(sites.drop_duplicates()) == 3
    assert "350/0" in repr(sites.head())
    assert sites.describe().direction["unique"] == 3
    assert list(sites.assign(x=1.0).describe()) == ["x"]


def test_concatenation_keeps_meaning():
    mixed = pd.concat([degrees([90]), dirframe.radians([np.pi])])
    assert [each.angle for each in mixed] == [90, 180]
    frame = pd.concat([degrees([90, 80]), bearing([90, 70])]).to_frame()
    with refused("cannot stand in a column"):
        frame.directional.describe("direction")


def test_expand(sites):
    assert list(sites.directional.expand()) == ["site", "dec", "inc"]
    clash = sites.assign(dec=0, wind=bearing([1, 2, 3, 4])).directional.expand()
    assert list(clash) == ["site", "direction_dec", "direction_inc", "dec", "wind_angle"]


def test_angles_keep_the_unit():
    assert dirframe.clock([23]).directional.angle_to("01:00")[0] == pytest.approx(2)
    assert dirframe.radians([0.1]).directional.angle_to(0.4)[0] == pytest.approx(0.3)
    assert bearing([170]).directional.angle_to(bearing([0], axial=True))[0] == pytest.approx(10)
    with refused("different references"):
        bearing([1, 2]).directional.angle_to(degrees([1, 2]))


def test_rotations():
    assert bearing([350]).directional.rotate(20)[0].angle == pytest.approx(10)
    moved = decinc([10], [20]).directional.rotate(start=(10, 20), end=(50, -5))[0]
    assert (moved.dec, moved.inc) == pytest.approx((50, -5))
    with refused("axis="):
        decinc([10], [20]).directional.rotate(5)
    with refused("orthogonal"):
        bearing([1]).directional.rotate(matrix=[[2, 0], [0, 1]])


def test_untilting_gives_the_columns_of_halls_1974():
    sites = dirframe.datasets.load("remanent_magnetization")
    found = sites.direction.directional.untilt(sites.bed_dip_direction, sites.bed_dip)
    assert found.directional.angle_to(decinc(sites.dec_untilted, sites.inc_untilted)).max() < 0.2


def test_overturned_beds():
    assert decinc([180], [0]).directional.untilt(0, 150)[0].inc == pytest.approx(30)
    with refused("outside -90 to 180"):
        decinc([0], [0]).directional.untilt(0, 999)


def test_a_plain_series_says_what_to_do():
    assert not hasattr(pd.Series([1.0]), "directional")
    with refused("bearing"):
        pd.Series([1.0]).directional.mean()


def test_pandas_cannot_take_angles_for_plain_numbers():
    column = bearing([350, 10, 350, 10])
    for call in (
        column.rolling(2).mean,
        column.ewm(span=2).mean,
        column.to_frame().assign(x=1.0).corr,
    ):
        with pytest.raises((TypeError, pd.errors.DataError)):
            call()


def test_times_with_seconds():
    assert dirframe.clock(["01:02:03", "23:59:59.5"]).astype(str).tolist() == [
        "01:02:03",
        "23:59:59.5",
    ]
    with refused("no time of day"):
        dirframe.clock(pd.date_range("2020", periods=5, freq="12D"))


def test_an_axis_for_planes_is_a_line_or_is_warned_of():
    bed = dirframe.plane(dip_direction=[90], dip=[20])
    turned = bed.directional.rotate(30, axis=dirframe.lineation(0, 0))[0]
    assert (turned.dip_direction, turned.dip) == pytest.approx((90, 50))
    with pytest.warns(dirframe.DirframeWarning, match="lineation"):
        bed.directional.rotate(30, axis=(0, 0))
