import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dirframe
from dirframe import bearing, clock, decinc, degrees, lineation, lonlat, plane, radians, vector
from tests.helpers import refused


@pytest.mark.parametrize(
    ("text", "angle"),
    [
        ("NNE", 22.5), ("wsw", 247.5), ("north-east", 45), ("N30E", 30), ("S10E", 170),
        ("S45W", 225), ("N 20° W", 340), ("45°", 45), ("45º", 45), ("12,5", 12.5), (" 045 ", 45),
        ("10°30'36\"", 10.51), ("10° 30′ 36″", 10.51), ("10 30 36", 10.51), ("10d30m36s", 10.51),
        ("-0 45 00", 359.25), ("−10", 350), ("1e-05", 1e-5), ("360", 0), ("30 deg", 30),
    ],
)  # fmt: skip
def test_bearing_notations(text, angle):
    assert bearing([text])[0].angle == pytest.approx(angle)


@pytest.mark.parametrize(
    "text", ["045E1", "calm", "NA", "N100E", "10 75 00", "1,2,3", "10.5 30", "inf", "1_0", "-N"]
)
def test_an_unreadable_cell_is_named(text):
    with refused(r"Column 'wind'.*\(row 'b'\)"):
        bearing(pd.Series(["10", text], index=["a", "b"], name="wind"))


def test_compass_points_are_not_degrees_from_the_x_axis():
    with refused("bearing"):
        degrees(["NE"])


def test_the_sign_covers_the_whole_value():
    assert decinc(["0"], ["-0 45 00"])[0].inc == -0.75
    assert lonlat(["0°30'W"], ["S 0 45"])[0]._numbers() == [-0.5, -0.75]


@pytest.mark.parametrize(
    "value",
    [
        "23:30", "23:30:00", "11:30 pm", "23h30", 23.5, "23,5", dt.time(23, 30),
        dt.datetime(2020, 1, 1, 23, 30), pd.Timestamp("2020-03-29 23:30", tz="Europe/Paris"),
        dt.timedelta(hours=23.5), "2020-01-01T23:30:00+09:00",
    ],
)  # fmt: skip
def test_times(value):
    assert clock([value, None])[0].angle == pytest.approx(23.5)
    assert clock([value, None]).isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bearing([80, 100, 999]), r"999 \(row 2\).*na_values=\[999\]"),
        (lambda: bearing(["-9999"]), "na_values"),
        (lambda: radians([10, 20, 30]), "look like degrees"),
        (lambda: decinc([10], [95]), "outside -90 to 90"),
        (lambda: lonlat([10], [-91]), "outside -90 to 90"),
        (lambda: plane(strike=[10], dip=[-5]), "outside 0 to 90"),
        (lambda: plane([10], [20]), "by keyword"),
        (lambda: plane(strike=["045/30NE"]), "along the strike"),
        (lambda: plane(dip_direction=[45], dip=["30SW"]), "contradicts"),
        (lambda: plane(strike=[10]), "dip is missing"),
        (lambda: clock([25]), "outside"),
        (lambda: clock(["10:75"]), "no time of day"),
        (lambda: clock([dt.time(3)], period=12), "period=24"),
        (lambda: clock([1], period=0), "positive"),
        (lambda: degrees([np.inf]), "infinite"),
        (lambda: degrees([True]), "not angles"),
        (lambda: degrees([1], axial="yes"), "True or False"),
        (lambda: vector([1, 0], [1, 0]), r"zero length.*row 1"),
        (lambda: vector([1, np.inf], [1, 0]), "infinite"),
        (lambda: vector([1, 2]), "two or more components"),
        (lambda: vector([[1, 2], [1, 2], [1, 2, 3]]), "another length"),
        (lambda: vector(["1,234"], ["2,500"]), "thousands"),
        (lambda: decinc([1, 2], [1]), "differ in length"),
        (lambda: decinc(pd.Series([1], [0]), pd.Series([1], [5])), "different indexes"),
        (lambda: degrees(bearing([1])), "already holds directions"),
    ],
)
def test_refusals(call, message):
    with refused(message):
        call()


def test_missing_value_codes_and_wrapping():
    assert bearing([80, 100, 999], na_values=[999]).directional.mean().angle == 90
    assert bearing([999], wrap=True)[0].angle == pytest.approx(279)
    assert bearing(["0", "N", "calm", ""], na_values=[0, "calm"]).isna().tolist() == [1, 0, 1, 1]
    assert bearing(np.float32([999.9]), na_values=[999.9]).isna().all()
    assert bearing(np.ma.masked_equal([5, 999], 999)).isna().tolist() == [False, True]


def test_planes():
    assert plane(strike=["045/30NW"])[0].strike == 225
    assert plane(strike=["N45E"], dip=["30SE"])[0].strike == 45
    assert plane(strike=[45], dip=[30]).directional.angle_to(lineation([315], [60]))[0] < 1e-9
    by_dip = plane(dip_direction=[135], dip=[30])
    assert (by_dip == plane(strike=["045/30SE"])).all()
    assert plane(strike=[0, 180], dip=[90, 90]).nunique() == 1


def test_vectors_in_every_form():
    rows = [[3.0, 4.0], [0.0, -1e-200], [1e200, 0.0]]
    for given_as in (np.array(rows), pd.DataFrame(rows), pd.Series(rows), rows):
        assert np.allclose(vector(given_as).directional.vectors, [[0.6, 0.8], [0, -1], [1, 0]])
    assert vector([1, -1], [-2, 2], axial=True).nunique() == 1


def test_the_index_and_the_input_are_kept():
    values = pd.Series([10.0, 370.0], index=["a", "a"])
    assert bearing(values, wrap=True).index.equals(values.index)
    assert values.tolist() == [10, 370]


@given(st.floats(0, 359.99), st.floats(-89.9, 89.9))
def test_coordinates_come_back(dec, inc):
    found = decinc([dec], [inc])[0]
    assert (found.dec, found.inc) == pytest.approx((dec, inc), abs=1e-8)


TEXT = st.text(max_size=12) | st.text("0123456789NSEWnse°'\" .,:/-+dmhpa", max_size=12)
BUILDERS = [bearing, degrees, radians, clock, decinc, lonlat, vector, lambda v: plane(strike=v)]


@pytest.mark.parametrize("build", BUILDERS)
@given(text=TEXT)
def test_any_text_gives_a_value_or_our_error(build, text):
    try:
        column = build([text])
    except dirframe.DirframeError:
        return
    assert not text.strip() or np.isclose(np.linalg.norm(column.directional.vectors), 1)
