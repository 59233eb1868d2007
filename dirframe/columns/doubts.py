"""Warnings about columns that can be read, but probably mean something else."""

from __future__ import annotations

import numpy as np
from pandas.api import types

from dirframe.columns import notation
from dirframe.columns.cells import Cells
from dirframe.errors import warn
from dirframe.typing import FloatArray, IntArray, Selection

_MOST = 20_000  # rows that a check looks at
_FEWEST_CALMS = 5
_NEAR = 22.5  # degrees: wide enough to hold other round numbers, which observers favour too


def some_rows(size: int) -> Selection:
    """All rows, or enough of very many. They are drawn, since a stride could follow a pattern."""
    return slice(None) if size <= _MOST else np.random.default_rng(0).choice(size, _MOST, False)


def doubt_calms(cells: Cells, angles: FloatArray, compass: bool) -> None:
    """Warn of a heap of zeros. Off the `compass` a heap is common, and only 360s give it away."""
    rows = some_rows(len(angles))
    if np.count_nonzero(angles[rows] == 0) < _FEWEST_CALMS:
        return
    angles = np.where((angles == 0) & ~cells.plain(), 360, angles)  # N is never a calm
    seen = angles[rows]
    if (compass or np.any(seen == 360)) and _zeros_stand_out(seen[~np.isnan(seen)]):
        warn(
            f"{cells.name} has a heap of exact zeros ({np.count_nonzero(angles == 0):,} of "
            f"{len(angles):,} rows), read as directions. If 0 means calm or no reading, pass "
            "na_values=[0]; if it is a direction, pass na_values=[]."
        )


def _excess(count: float, other: float) -> float:
    """Standard deviations by which one count passes another, were their rates the same."""
    return float((count - other) / np.sqrt(max(count + other, 1)))


def _zeros_stand_out(angles: FloatArray) -> bool:
    zeros, full = int(np.sum(angles == 0)), int(np.sum(angles == 360))
    others = np.mod(angles, 360).round(6)
    classes, counts = np.unique(others[others % 360 != 0], return_counts=True)
    if zeros < _FEWEST_CALMS or not len(classes):
        return False
    step = np.diff(classes, prepend=0, append=360).min()

    def around(centre: float, reach: float) -> IntArray:
        away = np.abs((classes - centre + 180) % 360 - 180)
        near: IntArray = counts[(away > 0) & (away <= max(reach, 1.1 * step))]
        return near

    beside = int(around(0, _NEAR).max(initial=0))
    # Rounding splits north between 0 and 360, evenly unless the data lean to one side of it.
    east, west = (counts[each <= 1.1 * step].sum() for each in (classes, 360 - classes))
    uneven = (zeros > 2 * full and east <= 2 * west) or (full > 2 * zeros and west <= 2 * east)
    if uneven and full >= max(0.75 * beside, _FEWEST_CALMS) and abs(_excess(zeros, full)) > 3.5:
        return True
    if around(0, 0).sum() > 0.4 * counts.sum() or around(0, _NEAR).sum() > 0.8 * counts.sum():
        return False  # a true peak
    north = zeros + full
    for point in (90, 180, 270):  # a second sharp mode, or a liking for the cardinal points
        count = counts[classes == point].sum()
        if count > north / 3 and count > 2 * around(point, _NEAR).max(initial=1):
            return False
    ratio, sigmas = (1.5, 2.0 if zeros >= 4 * full else 3.0) if full else (2.5, 2.7)
    return north > ratio * beside and _excess(north, beside) > sigmas


def doubt_fractions(cells: Cells, hours: FloatArray) -> None:
    """Warn of numbers that all lie within the first hour, as a spreadsheet's times do."""
    plain = cells.plain()
    numbers = hours if plain.all() else hours[plain]
    if np.any(numbers > 1) or np.any(numbers < 0) or np.count_nonzero(~np.isnan(hours)) < 2:
        return
    if np.any(numbers % 1 > 0):
        mixed = np.any(~plain & ~np.isnan(hours))
        fix = "write them as times, like the rest" if mixed else "pass period=1"
        warn(
            f"{cells.name} has no number above 1, and was read as hours. If the numbers are a "
            f"spreadsheet's fractions of a day, {fix}; if they are hours, pass wrap=True."
        )


def has_letters(cells: Cells) -> bool:
    """Whether some cell is a compass point."""
    if types.is_numeric_dtype(cells.values.dtype):
        return False
    return any(map(notation.is_point, cells.values.iloc[some_rows(len(cells.values))].unique()))


def doubt_letters(cells: Cells) -> None:
    """Warn of dip directions that may only say to which side of a strike the planes dip."""
    if cells.values.name is not None and has_letters(cells):  # only a frame's column has neighbours
        warn(
            f"{cells.name} holds compass letters, read as exact dip directions (E as 90). If they "
            "only give the side of a strike, write plane(strike=..., dip=..., dip_direction=...); "
            "if there is no strike, pass wrap=True."
        )
