"""The directions on the left of a formula, named or found among the columns."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import product

import numpy as np
import pandas as pd
from pandas.api import types

from dirframe.columns.array import DirectionArray
from dirframe.columns.constructors import CONSTRUCTORS
from dirframe.columns.coordinates import Coordinates
from dirframe.columns.dtype import DirectionDtype
from dirframe.columns.scalar import Direction
from dirframe.errors import DirframeError, listing, show
from dirframe.formula.evaluate import evaluate
from dirframe.formula.parse import Expression
from dirframe.formula.request import FORMATS
from dirframe.geometry.circle import wrap
from dirframe.typing import FloatArray, IntArray

_NOT_DEGREES = ("vector", "radians", "clock")
_FEWEST = 8  # rows, to doubt their unit
_CONVENTIONS = (
    ("decinc({}, {})", ("dec", "declination"), ("inc", "inclination")),
    ("decinc({}, {})", ("dir_dec",), ("dir_inc",)),
    ("lineation({}, {})", ("trend",), ("plunge",)),
    (
        "plane(dip_direction={}, dip={})",
        ("dip_direction", "dip_dir", "dipdirection", "dipdir"),
        ("dip",),
    ),
    ("vector({}, {}, {})", ("x",), ("y",), ("z",)),
)


def direction_columns(frame: pd.DataFrame) -> list[Hashable]:
    """The labels of the columns that hold directions."""
    return [label for label, dtype in frame.dtypes.items() if isinstance(dtype, DirectionDtype)]


def find_response(frame: pd.DataFrame) -> Expression:
    """The direction column, or else the one conventional set of coordinates."""
    if "direction" in frame.columns and isinstance(
        getattr(frame["direction"], "dtype", 0), DirectionDtype
    ):
        return Expression.of_column("direction")
    ready = direction_columns(frame)
    found = [Expression.of_column(label) for label in ready] or _conventional(frame)
    if len(found) == 1:
        return found[0]
    if found:
        raise DirframeError(
            f"The directions could be {listing([each.name for each in found])}. Name them on the "
            f'left of the formula, as in "{found[0].name} ~ group".'
        )
    if "direction" in frame.columns:
        return Expression.of_column("direction")
    raise DirframeError(
        f"Found no directions among the columns {listing(frame.columns, 12)}. Say on the left of "
        'the formula how they were measured, as in "bearing(azimuth) ~ group", "decinc(d, i) ~ '
        f'group" or "plane(strike=strike, dip=dip) ~ group". Choose from {", ".join(CONSTRUCTORS)}.'
    )


def _conventional(frame: pd.DataFrame) -> list[Expression]:
    plain = {label: "_".join(str(label).lower().replace("-", " ").split()) for label in frame}
    found = []
    for call, *spellings in _CONVENTIONS:
        choices = [[label for label in plain if plain[label] in names] for names in spellings]
        for labels in product(*choices):
            if len(labels) == 2 or _unit_length(frame[list(labels)]):
                places = (f"_column{i}_" for i in range(3))
                found.append(Expression(call.format(*places), labels))
    pairs = [pair for each in FORMATS for pair in each.directions if {*pair} <= {*plain}]
    return found or [Expression("decinc(_column0_, _column1_)", pair) for pair in pairs]


def _unit_length(columns: pd.DataFrame) -> bool:
    """Other x, y, z are as likely to be positions."""
    if not all(map(types.is_numeric_dtype, columns.dtypes)):
        return False
    length = np.linalg.norm(columns.to_numpy(dtype=float, na_value=np.nan), axis=1)
    return not np.any(np.abs(length - 1) > 0.02)


def read_response(expression: Expression, frame: pd.DataFrame) -> DirectionArray:
    """The response's values."""
    values = evaluate(expression, frame)
    array = getattr(values, "array", values)
    if isinstance(array, DirectionArray) and len(array) == len(frame):
        return array
    if (
        isinstance(values, pd.Series)
        and values.dtype == object
        and len(values) == len(frame)
        and all(isinstance(each, Direction) for each in values.dropna())
    ):
        return DirectionArray._from_sequence(values)
    name = expression.name
    if len(expression.columns) == 2:
        first, second = expression.columns.values()
        raise DirframeError(
            f'{show(name)} does not hold directions. Write "decinc({first}, {second}) ~ ...", or '
            "use lineation, plane, lonlat or vector."
        )
    name = f"`{name}`" if expression.is_column and not name.isidentifier() else name
    raise DirframeError(
        f"{show(expression.name)} does not hold directions, and a unit is never guessed. Write "
        f'"bearing({name}) ~ ..." for degrees from north, or use degrees({name}), radians({name}), '
        f"clock({name}) or, for text such as 293/34, decinc({name})."
    )


def _angles(coordinates: Coordinates, vectors: FloatArray) -> FloatArray:
    half = 90 if coordinates.axial and coordinates.q == 2 else 180
    return np.asarray(wrap(coordinates.from_vectors(vectors), 2 * half))


def telling_rows(values: DirectionArray) -> IntArray:
    """A few rows that get the same `unit_notes` as all."""
    rows = np.flatnonzero(~values.isna())
    if values._coordinates.kind in _NOT_DEGREES or not len(rows):
        return np.arange(min(len(values), _FEWEST))
    angles = _angles(values._coordinates, values.vectors[rows])
    extremes = [np.abs(each).max(axis=1).argmax() for each in (angles, angles - angles.round())]
    return np.union1d(np.arange(min(len(values), _FEWEST)), rows[extremes])


def unit_notes(values: DirectionArray) -> list[str]:
    """A note if what were read as degrees look like radians."""
    coordinates = values._coordinates
    if coordinates.kind in _NOT_DEGREES or len(values) < _FEWEST:
        return []
    for part in (values.vectors[:64], values.vectors):  # the first rows usually settle it
        angles = _angles(coordinates, part[~np.isnan(part[:, 0])])
        if not len(angles) or np.abs(angles).max() > 6.29:
            return []
    if np.allclose(angles, angles.round()):
        return []
    fix = "read them with radians()" if coordinates.q == 2 else "convert them with np.degrees"
    return [f"Every angle is within 6.3° of zero. If these are radians, {fix}."]
