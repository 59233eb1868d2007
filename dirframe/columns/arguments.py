"""Directions and bedding that a call is given, read against the coordinates of its column."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
import pandas as pd
from pandas.api import types

from dirframe.columns.array import DirectionArray
from dirframe.columns.cells import Values, aligned, is_list_like
from dirframe.columns.coordinates import Coordinates
from dirframe.columns.foreign import in_pandas
from dirframe.columns.reading import (
    angles_to_vectors,
    cells_to_vectors,
    check_dip_letters,
    read_angle,
)
from dirframe.columns.scalar import Direction
from dirframe.errors import DirframeError, within
from dirframe.typing import FloatArray

# One direction, as a Direction or in the column's coordinates; or a direction column.
Directions: TypeAlias = Direction | Values


def one_vector(value: object, coordinates: Coordinates, name: str) -> FloatArray:
    """The unit vector of one direction, given as a Direction or in the user's coordinates."""
    value = in_pandas(value)
    if isinstance(value, pd.Series | DirectionArray) and len(value) == 1:
        value = next(iter(value))
    with within(name):
        if isinstance(value, Direction):
            check_comparable(coordinates, value._coordinates)
            return value.vector
        directed = coordinates if coordinates.is_plane else coordinates.with_axial(False)
        if not is_list_like(value):
            x = cells_to_vectors([value], directed)
        elif len(value) == coordinates.q:
            x = cells_to_vectors([value], Coordinates("vector", coordinates.q))
        elif len(value) == len(coordinates.names):
            x = angles_to_vectors(aligned(dict(zip(directed.names, value, strict=True))), directed)
        else:
            x = np.array([[np.nan]])
        if np.isnan(x).any():
            raise DirframeError(f"give one direction, as ({', '.join(coordinates.names[:6])}).")
    vector: FloatArray = x[0]
    return vector


def several_vectors(values: object, coordinates: Coordinates, name: str) -> FloatArray:
    """The same for a direction column or a list of directions, or just one."""
    values = in_pandas(values)
    array = getattr(values, "array", values)
    if isinstance(array, DirectionArray):
        check_comparable(coordinates, array._coordinates)
        x = array.vectors
    elif not is_list_like(values):
        x = one_vector(values, coordinates, name)[None]
    elif coordinates.q == 2 and types.infer_dtype(values) in ("integer", "floating"):
        x = coordinates.to_vectors(np.asarray(values, dtype=float))
    else:
        cells = list(values.to_numpy() if isinstance(values, pd.DataFrame) else values)
        is_one = coordinates.q > 2 and all(types.is_number(each) for each in cells)
        x = np.array(
            [one_vector(each, coordinates, name) for each in ([cells] if is_one else cells)]
        )
    if not len(x) or np.isnan(x).any():
        raise DirframeError(f"{name} must hold one or more directions, none of them missing.")
    return x


def check_comparable(ours: Coordinates, theirs: Coordinates) -> None:
    if not ours.comparable(theirs):
        raise DirframeError(
            f"direction[{ours.label}] and direction[{theirs.label}] are measured from different "
            "references. Build both with the same constructor."
        )


def bedding(
    coordinates: Coordinates, azimuth_given: Values, dip: Values, rows: pd.Series, is_strike: bool
) -> tuple[FloatArray, FloatArray]:
    """Each row's dip direction and dip in radians. A strike follows the right-hand rule."""
    if coordinates.q != 3 or coordinates.frame == "globe":
        raise DirframeError(
            "Untilting needs directions with x north, y east and z down: build them with decinc(), "
            "lineation() or plane()."
        )
    role = "strike" if is_strike else "dip_direction"
    _, azimuths, dips = aligned({"the column": rows, role: azimuth_given, "dip": dip})
    azimuth = (read_angle(azimuths, role) + 90) % 360 if is_strike else read_angle(azimuths, role)
    angle = read_angle(dips, "bed_dip")
    azimuth = np.where(angle < 0, (azimuth + 180) % 360, azimuth)  # a dip the other way
    check_dip_letters(dips, azimuth)
    return np.radians(azimuth), np.radians(np.abs(angle))
