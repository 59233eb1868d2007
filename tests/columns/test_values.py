"""Values as people record them, and the advice that comes with a doubt."""

import datetime as dt
import io
import pickle
import re

import numpy as np
import pandas as pd
import pytest

from dirframe import DirframeError, DirframeWarning, bearing, clock, decinc, lineation, plane
from tests.helpers import refused

pytestmark = pytest.mark.filterwarnings("error::dirframe.DirframeWarning")
WINDS = list(range(10, 361, 10))


def numbers(column):
    return column.directional.coordinates().to_numpy().squeeze()


def advised(message):
    """Each set of keywords that a message says to pass."""
    value = r'\w+=(?:\[.*?\]|"\w+"|\w+)'
    found = re.findall(rf"(?:pass|need) ({value}(?:, {value})*)", str(message))
    assert found
    return [eval(f"dict({each})") for each in found]


@pytest.mark.parametrize(
    "values",
    [
        WINDS + [0] * 8,
        WINDS[:-1] * 5 + [0] * 30,
        WINDS * 100 + [0] * 30,
        WINDS * 2000 + [0] * 5000,
        [str(each) for each in WINDS + [0] * 12],
        ["N", "NE", "E", "SE", "S", "SW", "W", "NW"] * 5 + ["0"] * 25,
        [350, 360, 360, 10] * 10 + [0] * 60,
    ],
)
def test_calms(values):
    with pytest.warns(DirframeWarning, match=r"calm.*na_values=\[0\]") as caught:
        bearing(values)
    calms = sum(str(each) == "0" for each in values)
    missing = [bearing(values, **each).isna().sum() for each in advised(caught[0].message)]
    assert missing == [calms, 0]


@pytest.mark.parametrize("step", [1, 10, 22.5, 45, 90])
@pytest.mark.parametrize("kappa", [0, 2, 20, 500])
def test_rounded_bearings_about_north_are_no_calms(step, kappa):
    rng = np.random.default_rng(0)
    for n in (20, 200, 5000):
        rounded = np.round(np.degrees(rng.vonmises(0, kappa, n)) % 360 / step) * step
        bearing(rounded)
        bearing(rounded % 360)


def test_other_heaps_at_north_are_no_calms():
    bearing(["N"] * 50 + ["E", "SE", "S", "SW", "W"])
    bearing([0] * 40 + [180] * 30 + [10, 170, 190, 350, 80, 100, 120])
    bearing([0] * 30 + [90] * 10)


def test_months_and_weekdays():
    months = clock(["Dec", "January", "SEPT.", "may", "3"], 12)
    assert months.equals(clock([12, 1, 9, 5, 3], 12))
    assert clock(["Dec", "Feb"], 12).directional.mean().angle == pytest.approx(1)
    assert clock(["Mon", "Tu", "weds", "Thurs.", "Sunday"], 7).equals(clock([1, 2, 3, 4, 7], 7))


DATES = pd.Series(pd.to_datetime(["2023-01-01", "2024-07-02", "2024-12-31", "2023-12-31", None]))


@pytest.mark.parametrize(
    "dates",
    [
        DATES,
        DATES.dt.tz_localize("Asia/Tokyo"),
        DATES.dt.date,
        DATES.dt.to_period("D"),
        DATES.astype("category"),
        DATES.astype("timestamp[s][pyarrow]"),
        DATES.dt.tz_localize("Asia/Tokyo").astype("timestamp[s, tz=Asia/Tokyo][pyarrow]"),
        DATES.astype("date32[pyarrow]"),
        *(DATES.dt.strftime(form) for form in ("%Y-%m-%d", "%Y/%m/%d", "%d %b %Y", "%B %d, %Y")),
    ],
)
def test_dates_take_their_share_of_their_own_year(dates):
    shares = [0, 0.5, 365 / 366, 364 / 365, np.nan]
    assert numbers(clock(dates, "year")) / 365.2425 == pytest.approx(shares, nan_ok=True)


def test_a_year_is_shown_and_stored():
    days = pd.date_range("2023-01-01", "2024-12-31")
    frame = clock(days, "year").to_frame()
    shown = [repr(each) for each in frame.direction]
    assert shown == [f"<clock 365.2425: {day.day} {day:%b}>" for day in days]
    assert pickle.loads(pickle.dumps(frame)).equals(frame)
    assert pd.read_parquet(io.BytesIO(frame.to_parquet())).equals(frame)
    back = frame.direction.astype(str).astype(frame.direction.dtype)
    assert numbers(back) == pytest.approx(numbers(frame.direction))
    assert numbers(clock([dt.datetime(2023, 7, 2, 12)], "year")) == pytest.approx(365.2425 / 2)


def test_dates_in_doubt_are_refused():
    with refused("to_datetime"):
        clock(["03/04/2024"], "year")
    with refused("period=12"):
        clock([1, 2, 12], "year")
    with refused("cannot be read"):
        clock(["2023-02-29"], "year")


def test_fractions_of_a_day():
    with pytest.warns(DirframeWarning, match="period=1") as caught:
        clock([0.25, 0.5])
    means = [clock([0.25, 0.5], **each).directional.mean() for each in advised(caught[0].message)]
    assert list(map(repr, means)) == ["<clock 1: 0.375>", "<clock 24: 00:22:30>"]
    with pytest.warns(DirframeWarning, match="like the rest"):
        clock([0.25, "13:00", dt.time(3)])
    for healthy in (["00:15", "00:30"], [0, 1], [0.5, 1.5], pd.to_timedelta([5, 9], "min")):
        clock(healthy)


def test_axes_of_time():
    assert clock(["05:00", "19:00"], axial=True).directional.mean().angle == pytest.approx(6)
    assert clock([1], axial=True).dtype == clock([13]).directional.as_axes().dtype


@pytest.mark.parametrize(
    ("build", "values", "given"),
    [
        (clock, ["Jan", "Feb"], {}),
        (clock, ["Mon", "Tue"], {"period": 12}),
        (clock, ["2024-03-01"], {}),
        (clock, DATES, {}),
        (clock, [45000.25, 45001.5], {}),
        (clock, [3, 4], {"period": "year"}),
        (bearing, [10, 999, -9999], {"na_values": [999]}),
        (bearing, ["10", "calm and still", "VRB"], {}),
        (decinc, ["10/999", "20/30"], {}),
    ],
)
def test_the_keywords_that_an_error_advises_run(build, values, given):
    with pytest.raises(DirframeError) as error:
        build(values, **given)
    for keywords in advised(error.value):
        build(values, **given | keywords)


def test_three_digits_show_that_the_dip_is_first():
    assert numbers(plane(dip_direction=["30/045", "42/160"])).tolist() == [[45, 30], [160, 42]]
    assert numbers(lineation(["05/270", None])[:1]).tolist() == [270, 5]
    assert numbers(plane(dip_direction=["30/45", "045/030"])).tolist() == [[30, 45], [45, 30]]
    with pytest.warns(DirframeWarning, match="other order"):
        plane(dip_direction=["30/045", "120/30"])
    with pytest.warns(DirframeWarning, match="dip/strike"):
        assert plane(strike=["30/045"])[0].strike == 45
    with refused("order"):
        plane(dip_direction=["30/45", "50/130"])


def test_dip_letters_in_their_own_column():
    found = plane(strike=[20, 30, 20, 20], dip=[40, 50, 40, 90], dip_direction=["E", "E", "w", ""])
    assert numbers(found).tolist() == [[110, 40], [120, 50], [290, 40], [110, 90]]
    assert plane(strike=["020/40"], dip_direction=["NW"])[0].dip_direction == 290
    assert plane(strike=[20], dip=[40], dip_direction=[None]).isna().all()
    for dip, side, fault in (
        (40, "NNE", "along"),
        (40, 60, "right angles"),
        ("40W", "E", "contra"),
    ):
        with refused(fault):
            plane(strike=[20], dip=[dip], dip_direction=[side])
    letters = pd.Series(["E", "E"], name="side")
    with pytest.warns(DirframeWarning, match="side of a strike") as caught:
        plane(dip_direction=letters, dip=40)
    assert plane(dip_direction=letters, dip=40, **advised(caught[0].message)[0])[0].dip == 40


def test_a_negative_bed_dip_is_a_dip_the_other_way():
    column = decinc([0], [60]).directional
    assert numbers(column.untilt(180, -30)) == pytest.approx([0, 30])
    with refused(r"outside -90 to 180.*make it NaN first\.$"):
        column.untilt(0, -99)
