"""From users' coordinates to unit vectors: which notation and range each coordinate has."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.api import types

from dirframe.columns import doubts, notation
from dirframe.columns.cells import Cells, Parser, is_list_like
from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError, quiet, show, warn
from dirframe.geometry.circle import wrap as signed_angle
from dirframe.geometry.linalg import norm
from dirframe.typing import FloatArray
from dirframe.year import YEAR

_AZIMUTH, _HEIGHT = (notation.bearing, -360, 360), (notation.degrees, -90, 90)
_RULES: dict[str, tuple[Parser, float, float]] = {
    **dict.fromkeys(("bearing", "dec", "trend", "strike", "dip_direction"), _AZIMUTH),
    **dict.fromkeys(("inc", "plunge"), _HEIGHT),
    **dict.fromkeys(("lon", "longitude"), (notation.longitude, -360, 360)),
    "degrees": (notation.degrees, -360, 360),
    "radians": (notation.radians, -6.2832, 6.2832),
    "lat": (notation.latitude, -90, 90),
    "colatitude": (notation.degrees, 0, 180),
    "dip": (notation.dip, 0, 90),
    "bed_dip": (notation.dip, -90, 180),
}
_CYCLES: dict[float, Parser] = {
    24: notation.hours,
    12: notation.month,
    7: notation.weekday,
    YEAR: notation.in_year,
}
_HINTS = {
    "radians": "These look like degrees: use degrees() or bearing(). ",
    **dict.fromkeys(("inc", "plunge", "lat", "dip"), "Check the order of the two angles. "),
}
_ALONG_STRIKE = 10  # degrees within which a dip's letter names neither side of the strike
_SERIALS = (10_000, 80_000)  # the days that a spreadsheet counts for 1927 and 2119
_DIP_FIRST = ("plane_dip_direction", "plane_strike", "lineation")


def read_angle(
    cells: Cells, rule: str, wrap: bool = False, period: float | None = None
) -> FloatArray:
    """One coordinate as floats, refused if out of its range."""
    parser: Parser
    if period:
        parser, low, high = _CYCLES.get(period, notation.in_cycle), -period, period
    else:
        parser, low, high = _RULES[rule]
    values = cells.numbers(parser, large=wrap or high >= 1000)
    if not wrap:
        hint = _hours_hint(values) if period == 24 else _HINTS.get(rule, "")
        cells.check_range(values, low, high, hint)
    return values


def _hours_hint(hours: FloatArray) -> str:
    first = hours[:100]
    if np.any((first > _SERIALS[0]) & (first < _SERIALS[1]) & (first % 1 > 0)):
        return "For a spreadsheet's dates with times, pass period=1, wrap=True. "
    return "Write a time such as 2330 as 23:30. "


def check_dip_letters(dip: Cells, dip_direction: FloatArray) -> None:
    """Refuse a dip's letter that contradicts the dip direction."""
    dip.refuse(
        np.abs(signed_angle(dip.sides() - dip_direction, 360)) > 90 - _ALONG_STRIKE,
        "whose letter contradicts the dip direction",
        "If the other column is a strike, use plane(strike=..., dip=...).",
    )


def _by_right_hand(
    strike: FloatArray, dip: FloatArray, sides: FloatArray, cells: Cells
) -> FloatArray:
    """Strikes, reversed where the dip's letter says that the plane dips to the left."""
    off = np.abs(signed_angle(sides - strike - 90, 360))
    cells.refuse(
        (np.abs(off - 90) < _ALONG_STRIKE) & (dip % 90 != 0),
        "whose letter points along the strike",
        "A plane dips across its strike; correct the letter or the strike.",
    )
    return np.where(off > 90, strike + 180, strike)


def _halves(cells: Cells, coordinates: Coordinates, wrap: bool) -> list[Cells]:
    """The angles of text such as 045/30 in their order, which the three digits of 30/045 show."""
    names, kind = coordinates.names, coordinates.kind
    first, second = cells.split(names)
    if kind == "polar":
        return [first, second]
    before, after = first.digits(), second.digits()
    turned = (before > 0) & (before < 3) & (after == 3)
    if not turned.any():
        return [first, second]
    # Without a leading zero, wrap=True may mean a dip beyond the vertical.
    padded = second.values[turned].str.startswith("0").to_numpy(dtype=bool)
    example = show(cells.values[turned].iloc[padded.argmax()])
    alike = (turned | (before < 0) | (after < 0)).all()
    if kind in _DIP_FIRST and alike and (padded.any() or not wrap):
        if kind == "plane_strike":
            warn(
                f"{cells.name} has the dip first, as in {example}, and was read as dip/strike. If "
                "it is dip/dip direction, as is usual, write plane(dip_direction=...)."
            )
        first.role, second.role = second.role, first.role
        return [second, first]
    if padded.any():
        warn(
            f"{cells.name} was read as {'/'.join(names)}, but the digits of {example} suggest the "
            "other order. Write every cell in one order, or give the angles as two columns."
        )
    return [first, second]


@quiet
def sided_planes(cells: Sequence[Cells], wrap: bool) -> FloatArray:
    """Poles from strikes, dips, and a last column that says to which side each plane dips."""
    coordinates, side = Coordinates.of("plane_strike"), cells[-1]
    strikes, dips = cells[:2] if len(cells) == 3 else _halves(cells[0], coordinates, wrap)
    strike, dip = read_angle(strikes, "strike", wrap), read_angle(dips, "dip", wrap)
    sides, own = read_angle(side, "dip_direction", wrap), dips.sides()
    side.refuse(
        side.plain() & (np.abs(signed_angle(sides - strike - 90, 180)) > _ALONG_STRIKE) & (dip > 0),
        "not at right angles to the strike",
        "Correct them, or give only one of strike and dip_direction.",
    )
    right = _by_right_hand(strike, dip, np.where(np.isnan(sides), own, sides), side)
    dips.refuse(
        (np.abs(signed_angle(own - right - 90, 360)) > 90) & (dip % 90 != 0),
        "whose letter contradicts the dip direction",
        "Correct one of the two.",
    )
    # Those who note the side need not follow the right-hand rule, so a blank leaves it unknown.
    unknown = np.isnan(sides) & np.isnan(own) & (dip % 90 != 0)
    return coordinates.to_vectors(np.where(unknown, np.nan, right), dip)


def _on_circle(cells: Cells, coordinates: Coordinates, wrap: bool) -> FloatArray:
    kind = coordinates.kind
    angles = read_angle(cells, kind, wrap, coordinates.period)
    if cells.has_keywords:  # without them there is no way to answer a doubt
        if coordinates.period == 24 and not wrap:
            doubts.doubt_fractions(cells, angles)
        elif kind in ("bearing", "degrees") and not coordinates.axial and cells.na_values is None:
            doubts.doubt_calms(cells, angles, kind == "bearing")
    return angles


@quiet
def angles_to_vectors(
    cells: Sequence[Cells], coordinates: Coordinates, wrap: bool = False
) -> FloatArray:
    """Unit vectors from a column for each coordinate, or one column of text that holds both."""
    if coordinates.q == 2:
        return coordinates.to_vectors(_on_circle(cells[0], coordinates, wrap))
    names = coordinates.names
    cells = cells if len(cells) == 2 else _halves(cells[0], coordinates, wrap)
    first, second = (read_angle(each, name, wrap) for each, name in zip(cells, names, strict=True))
    if coordinates.kind == "plane_strike":
        first = _by_right_hand(first, second, cells[1].sides(), cells[1])
    elif coordinates.is_plane:
        check_dip_letters(cells[1], first)
        if cells[0].has_keywords and not wrap:
            doubts.doubt_letters(cells[0])
    return coordinates.to_vectors(first, second)


@quiet
def scaled(x: FloatArray, index: pd.Index, axial: bool, name: str = "The input") -> FloatArray:
    """Cartesian rows at unit length; a row with any part missing is missing."""
    if x.shape[1] < 2:
        raise DirframeError(
            "A vector needs two or more components. For one column of angles use degrees(), "
            "radians(), bearing() or clock()."
        )
    length = norm(x)
    extreme = (length < 1e-150) | (length > 1e150)
    if extreme.any():
        size = np.abs(x[extreme]).max(axis=1)
        for bad, fault in ((size == 0, "zero"), (np.isinf(size), "infinite")):
            Cells(pd.Series(list(map(tuple, x[extreme][:, :4])), index[extreme]), name).refuse(
                bad, f"of {fault} length, with no direction", "Remove those rows."
            )
        x = x.copy()
        x[extreme] /= size[:, None]
        length = norm(x)
    return Coordinates("vector", x.shape[1], axial).canonical(x / length[:, None])


def components(cells: pd.Series) -> pd.DataFrame:
    """A column of lists, or of text such as "(0.6, 0.8)", with one component a column."""

    def parts(cell: object) -> list[object]:
        if isinstance(cell, str):
            text = cell.strip("()[] \t\n")
            found = re.split(r"\s*,\s*" if "," in text else r"\s+", text) if cell.strip() else []
            return [part or cell for part in found]  # an empty part is unreadable, not missing
        if is_list_like(cell):
            return list(cell)
        return [] if pd.isna(cell) else [cell]

    rows = [parts(cell) for cell in cells]
    lengths = np.array([len(row) for row in rows], dtype=int)
    usual = np.bincount(lengths[lengths > 0], minlength=1).argmax()
    Cells(cells, "The input").refuse(
        (lengths > 0) & (lengths != usual),
        "of another length than the rest",
        "Every vector needs the same number of components.",
    )
    missing: list[object] = [None] * int(usual)
    return pd.DataFrame([row or missing for row in rows], index=cells.index)


def cells_to_vectors(values: list[object], coordinates: Coordinates) -> FloatArray:
    """Unit vectors from cells that each hold one whole direction, or nothing."""
    cells = pd.Series(values, dtype=object)
    if all(types.is_scalar(value) and pd.isna(value) for value in values):
        return np.full((len(cells), coordinates.q), np.nan)
    if coordinates.kind != "vector":
        return angles_to_vectors([Cells(cells, "The input")], coordinates)
    frame = components(cells)
    if frame.shape[1] != coordinates.q:
        raise DirframeError(f"These vectors need {coordinates.q} components, not {frame.shape[1]}.")
    columns = [Cells(frame[j].rename(None), "The input").numbers(notation.number) for j in frame]
    return scaled(np.column_stack(columns), cells.index, coordinates.axial)
