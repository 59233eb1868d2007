"""The directions on the left of a formula, named or found among the columns."""

from __future__ import annotations

import re
from collections.abc import Hashable
from itertools import product

import numpy as np
import pandas as pd
from pandas.api import types

from dirframe.columns.array import DirectionArray
from dirframe.columns.cells import Cells
from dirframe.columns.constructors import CONSTRUCTORS
from dirframe.columns.coordinates import Coordinates
from dirframe.columns.doubts import has_letters, some_rows
from dirframe.columns.dtype import DirectionDtype
from dirframe.columns.scalar import Direction
from dirframe.errors import DirframeError, listing, show, warn
from dirframe.formula.evaluate import evaluate, get_column
from dirframe.formula.parse import Expression, Formula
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
_SIDED = "plane(strike=_column2_, dip=_column1_, dip_direction=_column0_)"
# Words that name an angle from the horizontal, each with the call that gives it its azimuth.
_HEIGHTS = {
    "inc|incl|inclinations?": "decinc(dec, {})",
    "dips?": "plane(dip_direction=dip_direction, dip={})",
    "plunges?": "lineation(trend, {})",
    "(pala?eo|p|v)?lat(itudes?)?": "lonlat(lon, {})",
    "colat(itudes?)?": "polar({}, longitude)",
}
_AZIMUTHS = {"dir", "direction", "az", "azi", "azimuth", "strike", "trend", "dec", "lon"}
_AGREE = np.cos(np.radians(1))  # coordinates are often rounded to whole degrees


class PlainNumbers(DirframeError):
    """The left of a formula does not say what kind of angle it is."""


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
            f'left of the formula, as in "{found[0].source} ~ group".'
        )
    if "direction" in frame.columns:
        return Expression.of_column("direction")
    if not any(_AZIMUTHS.intersection(_words(label)) for label in frame):
        numeric = [label for label, dtype in frame.dtypes.items() if types.is_numeric_dtype(dtype)]
        if len(numeric) == 1 and (advice := _lone_height(numeric[0])):
            raise DirframeError(f"Found no directions. {advice}")
    raise DirframeError(
        f"Found no directions among the columns {listing(frame.columns, 12)}. Say on the left of "
        'the formula how they were measured, as in "bearing(azimuth) ~ group", "decinc(d, i) ~ '
        f'group" or "plane(strike=strike, dip=dip) ~ group". Choose from {", ".join(CONSTRUCTORS)}.'
    )


def _words(label: Hashable) -> list[str]:
    return re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", str(label)).lower())


def _lone_height(label: Hashable) -> str:
    """What to say of a column whose name shows that it is only half of a direction."""
    words, name = _words(label), Expression.of_column(label).source
    for pattern, call in _HEIGHTS.items():
        if any(re.fullmatch(pattern, word) for word in words) and _AZIMUTHS.isdisjoint(words):
            return (
                f"{show(label)} is one of the two angles of a direction on the sphere, and a mean "
                f'of it alone is biased. Give the other too, as in "{call.format(name)} ~ ...". '
                "Without it, an inclination-only method is needed, which dirframe does not have."
            )
    return ""


def _with_strike(found: Expression, frame: pd.DataFrame) -> Expression:
    """Letters beside a strike only say to which side of it the planes dip."""
    if not found.code.startswith("plane(dip_direction="):
        return found
    strikes = [label for label in frame if "strike" in _words(label)]
    sides = Cells(get_column(frame, found.labels[0]), "dip_direction")
    # The empty frame that describes a Dask frame can show only that the column is text.
    lettered = has_letters(sides) if len(frame) else not types.is_numeric_dtype(sides.values.dtype)
    strikes = [label for label in strikes if _words(label) == ["strike"]] or strikes
    return (
        Expression(_SIDED, (*found.labels, *strikes)) if lettered and len(strikes) == 1 else found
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
    found = found or [Expression("decinc(_column0_, _column1_)", pair) for pair in pairs]
    return [_with_strike(each, frame) for each in found]


def rival_notes(
    formula: Formula, values: DirectionArray, frame: pd.DataFrame, verb: str
) -> list[str]:
    """A note if the directions were not named, and the frame holds others that disagree."""
    if formula.response:
        return _side_notes(formula.response, values, frame)
    ready = direction_columns(frame)
    if not ready or (len(ready) == 1 and not _conventional(frame.iloc[:0])):
        return []
    used, (part, ours) = find_response(frame), _some_present(frame, values)
    others = [Expression.of_column(label) for label in ready if label not in used.labels]
    for rival in [*_conventional(part), *others]:
        if _disagrees(rival, part, ours, chosen=used.labels == ("direction",)):
            note = (
                f"Used {used.reading}, which differs from {rival.reading}. To choose, write "
                f'"{used.source} ~ ..." or "{rival.source} ~ ...".'
            )
            if verb == "fold_test":  # untilting twice reverses the verdict
                warn(f"{note} fold_test needs the directions in situ, before any untilting.")
            return [note]
    return []


def _side_notes(named: Expression, values: DirectionArray, frame: pd.DataFrame) -> list[str]:
    """A note if strikes were read by the right-hand rule beside letters that contradict it."""
    if not re.fullmatch(r"plane\((?!.*dip_direction).*\)", named.code):
        return []
    for label in frame:
        if label in named.labels or not re.search("dip|quad|dir|side|^d[dq]$", str(label).lower()):
            continue
        code = f"{named.code[:-1]}, dip_direction=_column{len(named.labels)}_)"
        sided = Expression(code, (*named.labels, label))
        part, ours = _some_present(frame, values)
        if has_letters(Cells(get_column(part, label), "")) and _disagrees(sided, part, ours, True):
            return [
                f"Column {show(label)} contradicts the right-hand rule, by which the strikes were "
                f'read. To follow it, write "{sided.source} ~ ...".'
            ]
    return []


def _some_present(
    frame: pd.DataFrame, values: DirectionArray
) -> tuple[pd.DataFrame, DirectionArray]:
    rows = np.arange(len(frame))[some_rows(len(frame))]
    rows = rows[~np.isnan(values.vectors[rows, 0])]
    return frame.iloc[rows], values.take(rows)


def _disagrees(rival: Expression, frame: pd.DataFrame, ours: DirectionArray, chosen: bool) -> bool:
    """A column `chosen` by its name has no rival among quantities of another kind."""
    if not rival.is_column and not rival.code.startswith("vector"):
        rival = Expression(f"{rival.code[:-1]}, wrap=True)", rival.labels)  # raises no doubts
    try:
        theirs = read_response(rival, frame)
    except DirframeError:
        return False
    a, b = ours._coordinates, theirs._coordinates
    if not a.comparable(b) or a.is_plane != b.is_plane:
        return not chosen
    cosines = np.einsum("ij,ij->i", ours.vectors, theirs.vectors)
    return bool(np.any((np.abs(cosines) if a.axial or b.axial else cosines) < _AGREE))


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
        first, second = (Expression.of_column(each).source for each in expression.columns.values())
        raise DirframeError(
            f'{show(name)} does not hold directions. Write "decinc({first}, {second}) ~ ...", or '
            "use lineation, plane, lonlat or vector."
        )
    advice = _lone_height(*expression.columns.values()) if len(expression.columns) == 1 else ""
    paired = isinstance(values, pd.Series) and "/" in "".join(map(str, values.head(100)))
    if advice and not paired:
        raise DirframeError(advice)
    name = expression.source
    raise PlainNumbers(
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
    if values._coordinates.period == 24 and len(rows):  # the latest shows that they are hours
        latest = values._coordinates.from_vectors(values.vectors[rows]).argmax()
        return np.union1d(np.arange(min(len(values), _FEWEST)), rows[[latest]])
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
