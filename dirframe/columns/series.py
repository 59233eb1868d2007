"""What `series.directional` offers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api import types

from dirframe.columns import notation
from dirframe.columns.array import DirectionArray
from dirframe.columns.cells import Cells, Values, aligned, is_list_like
from dirframe.columns.constructors import column
from dirframe.columns.coordinates import Coordinates
from dirframe.columns.dtype import DirectionDtype
from dirframe.columns.foreign import by_position, in_pandas
from dirframe.columns.reading import (
    angles_to_vectors,
    cells_to_vectors,
    check_dip_letters,
    read_angle,
)
from dirframe.columns.scalar import Direction
from dirframe.errors import DirframeError, quiet, warn, within
from dirframe.geometry import dipole, sphere
from dirframe.geometry.circle import signed_angle
from dirframe.geometry.linalg import apply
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
            _check_comparable(coordinates, value._coordinates)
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
        _check_comparable(coordinates, array._coordinates)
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


def _check_comparable(ours: Coordinates, theirs: Coordinates) -> None:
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


class SeriesAccessor:
    """``series.directional``: the geometry of one direction column.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.bearing([350, 10]).directional.mean()
    <bearing: 0>
    """

    def __init__(self, series: pd.Series) -> None:
        series = in_pandas(series)
        if not isinstance(series.dtype, DirectionDtype):
            raise _NoDirections(
                f"This column holds {series.dtype} values, not directions. State "
                "their meaning first, as in dirframe.bearing(column) or dirframe.decinc(dec, inc)."
            )
        self._series = series

    @property
    def _array(self) -> DirectionArray:
        array = self._series.array
        assert isinstance(array, DirectionArray)
        return array

    @property
    def _coordinates(self) -> Coordinates:
        return self._array._coordinates

    def _new(self, x: FloatArray, coordinates: Coordinates | None = None) -> pd.Series:
        coordinates = coordinates or self._coordinates
        x = np.where(np.isnan(x).any(axis=1, keepdims=True), np.nan, coordinates.canonical(x))
        return column(x, coordinates, self._series.index, self._series.name)

    def _per_row(self, value: object, name: str) -> Cells:
        return aligned({"the column": self._series, name: value})[1]

    def _others(self, other: Any, name: str) -> tuple[FloatArray, bool]:
        """The vectors of one direction or one a row, and whether they are axes."""
        other = by_position(other)
        if isinstance(getattr(other, "dtype", None), DirectionDtype) and len(other) != 1:
            _check_comparable(self._coordinates, other.dtype._coordinates)
            return SeriesAccessor(self._per_row(other, name).values).vectors, other.dtype.axial
        holder = getattr(other, "dtype", other)
        axial = isinstance(holder, DirectionDtype | Direction) and holder._coordinates.axial
        return one_vector(other, self._coordinates, name), axial

    @property
    def vectors(self) -> FloatArray:
        """The unit vectors as a read-only (n, q) array; a missing value is a row of NaN.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.decinc([0], [90]).directional.vectors
        array([[0., 0., 1.]])
        """
        return self._array.vectors

    def coordinates(self) -> pd.DataFrame:
        """The values as plain numbers, a column for each coordinate.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.lineation([60], [-25]).directional.coordinates()
           trend  plunge
        0  240.0    25.0
        """
        values = self._coordinates.from_vectors(self.vectors)
        return pd.DataFrame(values, index=self._series.index, columns=self._coordinates.names)

    # The NaN is left unchecked, so that mean().dec needs no test first.
    def mean(self) -> Direction | Any:
        """The mean direction or axis of the values present; NaN if there is none.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.degrees([5, 175], axial=True).directional.mean().angle
        0.0
        """
        return self._array._reduce("mean")

    def median(self) -> Direction | Any:
        """The direction or axis with the least sum of arcs to the values; NaN if there is none.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.bearing([350, 355, 5, 10, 120]).directional.median()
        <bearing: 5>
        """
        return self._array._reduce("median")

    @quiet
    def angle_to(self, other: Directions) -> pd.Series:
        """The unsigned angle to one direction, or row by row to another direction column.

        It is the acute angle if either side holds axes.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.bearing([350, 40]).directional.angle_to(10).round(6).tolist()
        [20.0, 30.0]
        """
        x, axial = self._others(other, "other")
        angle = sphere.angle_between(self.vectors, x, axial or self._coordinates.axial)
        return pd.Series(self._coordinates.angle(angle), index=self._series.index, name="angle")

    @quiet
    def offset(self, other: Directions) -> pd.Series | pd.DataFrame:
        """How far each value lies from one direction, or row by row from another column's.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            On the circle, the signed angle: the value minus `other`, the short way round.
            Elsewhere, the arc from `other` to the value, split into its parts along each rising
            coordinate. All are true angles, so they can be averaged or plotted as plain numbers.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.bearing([350, 40]).directional.offset(10).round(6).tolist()
        [-20.0, 30.0]
        """
        (start, axial), coordinates = self._others(other, "other"), self._coordinates
        x, axial, index = self.vectors, axial or coordinates.axial, self._series.index
        if coordinates.q == 2:
            turn = coordinates.angle(signed_angle(start, x, axial))
            return pd.Series(turn, index=index, name="offset")
        start = coordinates.canonical(start)
        arcs = sphere.log_map(start, sphere.align(x, start) if axial else x)
        parts = apply(coordinates.rising(start), arcs) if coordinates.kind != "vector" else arcs
        return pd.DataFrame(coordinates.angle(parts), index=index, columns=coordinates.names)

    def _sites(self, lon: Values, lat: Values) -> tuple[FloatArray, FloatArray]:
        """Each row's longitude and latitude in radians."""
        cells = aligned({"the column": self._series, "lon": lon, "lat": lat})
        return np.radians(read_angle(cells[1], "lon")), np.radians(read_angle(cells[2], "lat"))

    @quiet
    def to_pole(self, lon: Values, lat: Values) -> pd.Series:
        """The virtual geomagnetic pole of each direction, as a `lonlat` column.

        Directions from places far apart cannot be compared, but their poles can. A reversed
        direction gives a southern pole; `flip` it first for a northern one.

        Parameters
        ----------
        lon, lat : float or array_like
            Where each was sampled, in degrees east and north.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.decinc([90], [63.435]).directional.to_pole(290, 0)[0]
        <lonlat: -25/0>
        """
        if self._coordinates != Coordinates.of("decinc"):
            raise DirframeError(
                "to_pole needs magnetic directions, built with decinc(dec, inc) and not as axes."
            )
        poles = dipole.pole_of_field(self.vectors, *self._sites(lon, lat))
        return self._new(poles, Coordinates.of("lonlat"))

    @quiet
    def to_direction(self, lon: Values, lat: Values) -> pd.Series:
        """The field that each pole would give at a site, as a `decinc` column: `to_pole` undone.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.lonlat([335], [0]).directional.to_direction(-70, 0)[0]
        <decinc: 90/63.435>
        """
        if self._coordinates.frame != "globe" or self._coordinates.axial:
            raise DirframeError(
                "to_direction needs poles, built with lonlat(lon, lat) and not as axes."
            )
        fields = dipole.field_of_pole(self.vectors, *self._sites(lon, lat))
        return self._new(fields, Coordinates.of("decinc"))

    def flip(self, where: bool | np.bool_ | Iterable[bool | np.bool_] | None = None) -> pd.Series:
        """The opposite directions, in all rows or in those `where` a mask is true.

        With no column of polarities, a mask of the reversed rows is
        ``column.directional.angle_to(normal) > 90``, for a rough normal direction such as (0, 50).

        Examples
        --------
        >>> import dirframe
        >>> dirframe.decinc([10, 190], [60, -60]).directional.flip([False, True])[1]
        <decinc: 10/60>
        """
        mask = self._per_row(True if where is None else where, "where").values
        if len(mask) and (not types.is_bool_dtype(mask.dtype) or mask.isna().any()):
            raise DirframeError(
                'where must be True or False in every row, such as df.polarity == "reversed".'
            )
        return self._new(np.where(mask.to_numpy(dtype=bool)[:, None], -1, 1) * self.vectors)

    def as_axes(self) -> pd.Series:
        """The same values with their sense forgotten.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.bearing([10, 190]).directional.as_axes().nunique()
        1
        """
        return self._new(self.vectors, self._coordinates.with_axial(True))

    @quiet
    def rotate(
        self,
        angle: Values | None = None,
        axis: Directions | None = None,
        *,
        start: Directions | None = None,
        end: Directions | None = None,
        matrix: ArrayLike | None = None,
    ) -> pd.Series:
        """Rotate the values in one of three ways.

        Parameters
        ----------
        angle : float or array_like
            In the column's unit. On the circle it is added to each value.
        axis : direction, optional
            On the sphere, the axis about which `angle` turns, by the right-hand rule. For
            planes give a line, such as ``dirframe.lineation(30, 20)``.
        start, end : direction
            The rotation along the great circle that takes `start` to `end`.
        matrix : array_like
            A q x q rotation matrix.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.decinc([10], [20]).directional.rotate(30, axis=(0, 90))[0]
        <decinc: 40/20>
        """
        x, q = self.vectors, self._coordinates.q
        given = tuple(each is not None for each in (angle, axis, start, end, matrix))
        if given == (False, False, False, False, True):
            matrix = np.asarray(matrix, dtype=float)
            if matrix.shape != (q, q) or not np.allclose(matrix @ matrix.T, np.eye(q), atol=1e-3):
                raise DirframeError(f"matrix must be an orthogonal {q} x {q} matrix.")
            return self._new(sphere.unit(x @ matrix.T))
        if given == (False, False, True, True, False):
            a, b = self._others(start, "start")[0], self._others(end, "end")[0]
            return self._new(
                sphere.carry(x, a, sphere.align(b, a) if self._coordinates.axial else b)
            )
        if given != (True, q == 3, False, False, False) or q > 3:
            raise DirframeError(
                "Give an angle (with axis= on the sphere, and not above), or start= and end=, or "
                "matrix=."
            )
        turn = self._coordinates.radians(self._per_row(angle, "angle").numbers(notation.number))
        if q == 2:
            return self._new(sphere.turn(x, x, sphere.perpendicular(x), turn))
        if self._coordinates.is_plane and isinstance(axis, tuple | list | str):
            warn(
                "axis= was read as a plane, like the column, and the turn is about its pole. For a "
                "trend and plunge, pass axis=dirframe.lineation(trend, plunge)."
            )
        return self._new(sphere.rotate_about(x, self._others(axis, "axis")[0], turn))

    @quiet
    def untilt(
        self,
        dip_direction: Values | None = None,
        dip: Values | None = None,
        *,
        strike: Values | None = None,
    ) -> pd.Series:
        """Correct for the tilt of the beds, by turning them about their strike to the horizontal.

        Parameters
        ----------
        dip_direction, dip : float or array_like
            The bedding in degrees. A dip over 90 is an overturned bed, and a negative one is a
            dip the other way.
        strike : float or array_like, optional
            In place of `dip_direction`, which it trails by 90° (the right-hand rule).

        Examples
        --------
        >>> import dirframe
        >>> dirframe.decinc([0], [60]).directional.untilt(0, 30)[0]
        <decinc: 0/30>
        """
        azimuth = dip_direction if strike is None else strike
        if azimuth is None or dip is None or not (strike is None or dip_direction is None):
            raise DirframeError("untilt needs dip=, and one of dip_direction= and strike=.")
        beds = bedding(self._coordinates, azimuth, dip, self._series, strike is not None)
        return self._new(sphere.untilt(self.vectors, *beds))


class _NoDirections(DirframeError, AttributeError):
    """Also an AttributeError, so that hasattr and tab completion work on any Series."""
