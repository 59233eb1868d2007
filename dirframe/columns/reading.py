"""From users' coordinates to unit vectors: which notation and range each coordinate has."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.api import types

from dirframe.columns import notation
from dirframe.columns.cells import Cells, Parser, is_list_like
from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError, quiet
from dirframe.geometry.circle import wrap as signed_angle
from dirframe.geometry.linalg import norm
from dirframe.typing import FloatArray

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
    "bed_dip": (notation.dip, 0, 180),
}
_HINTS = {
    "clock": "Write a time such as 2330 as 23:30. ",
    "radians": "These look like degrees: use degrees() or bearing(). ",
    **dict.fromkeys(("inc", "plunge", "lat", "dip"), "Check the order of the two angles. "),
}
_ALONG_STRIKE = 10  # degrees within which a dip's letter names neither side of the strike


def read_angle(
    cells: Cells, rule: str, wrap: bool = False, period: float | None = None
) -> FloatArray:
    """One coordinate as floats, refused if out of its range."""
    parser: Parser
    if period:
        parser, low, high = notation.hours if period == 24 else notation.in_cycle, -period, period
    else:
        parser, low, high = _RULES[rule]
    values = cells.numbers(parser, large=wrap or high >= 1000)
    if not wrap:
        cells.check_range(values, low, high, _HINTS.get(rule, ""))
    return values


def check_dip_letters(dip: Cells, dip_direction: FloatArray) -> None:
    """Refuse a dip's letter that contradicts the dip direction."""
    dip.refuse(
        np.abs(signed_angle(dip.sides() - dip_direction, 360)) > 90 - _ALONG_STRIKE,
        "whose letter contradicts the dip direction",
        "If the other column is a strike, use plane(strike=..., dip=...).",
    )


def _by_right_hand(strike: FloatArray, dip: FloatArray, cells: Cells) -> FloatArray:
    """Strikes, reversed where the dip's letter says that the plane dips to the left."""
    off = np.abs(signed_angle(cells.sides() - strike - 90, 360))
    cells.refuse(
        (np.abs(off - 90) < _ALONG_STRIKE) & (dip % 90 != 0),
        "whose letter points along the strike",
        "A plane dips across its strike; correct the letter or the strike.",
    )
    return np.where(off > 90, strike + 180, strike)


@quiet
def angles_to_vectors(
    cells: Sequence[Cells], coordinates: Coordinates, wrap: bool = False
) -> FloatArray:
    """Unit vectors from a column for each coordinate, or one column of text that holds both."""
    if coordinates.q == 2:
        return coordinates.to_vectors(
            read_angle(cells[0], coordinates.kind, wrap, coordinates.period)
        )
    names = coordinates.names
    cells = cells if len(cells) == 2 else cells[0].split(names)
    first, second = (read_angle(each, name, wrap) for each, name in zip(cells, names, strict=True))
    if coordinates.kind == "plane_strike":
        first = _by_right_hand(first, second, cells[1])
    elif coordinates.is_plane:
        check_dip_letters(cells[1], first)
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
