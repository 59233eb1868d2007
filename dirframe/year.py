"""Dates as places on the year's cycle, and back."""

from __future__ import annotations

import calendar
import datetime

import numpy as np
import pandas as pd

from dirframe.typing import FloatArray

# The calendar's mean year, in days. A stored column is known as a year's by this period alone.
YEAR = 365.2425
COMMON_YEAR, _LEAP_YEAR = 2001, 2000
MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)


def place_of(date: datetime.date) -> float:
    """The share of its own year that has passed by the local clock, times `YEAR`."""
    days = float(date.timetuple().tm_yday - 1)
    if isinstance(date, datetime.datetime):
        days += (date.hour * 3600 + date.minute * 60 + date.second + date.microsecond / 1e6) / 86400
    return days / (365 + calendar.isleap(date.year)) * YEAR


def places_of(dates: pd.Series) -> FloatArray:
    """`place_of` for a column of datetimes."""
    zone = getattr(getattr(dates.dtype, "pyarrow_dtype", dates.dtype), "tz", None)
    if zone is not None:  # pandas 2.2 would give UTC for an Arrow column
        dates = dates.astype(pd.DatetimeTZDtype("us", zone)).dt.tz_localize(None)
    moments = dates.astype("datetime64[us]").to_numpy()
    years = moments.astype("datetime64[Y]")
    start, end = (each.astype(moments.dtype) for each in (years, years + np.timedelta64(1, "Y")))
    places: FloatArray = (moments - start) / (end - start) * YEAR
    return places


def day_and_month(place: float) -> str:
    """For example "15 Mar": by a common year, unless a leap year's day begins just there."""
    share = place / YEAR
    leap = abs(share * 366 - round(share * 366)) < 1e-7
    year, length = (_LEAP_YEAR, 366) if leap else (COMMON_YEAR, 365)
    date = datetime.date(year, 1, 1) + datetime.timedelta(int(share * length + 1e-7) % length)
    return f"{date.day} {MONTHS[date.month - 1][:3].title()}"
