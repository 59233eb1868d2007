"""The functions that make direction columns. They are also the left side of a formula."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import Any, Literal, Never

import numpy as np
import pandas as pd
from pandas.api import types

from dirframe.columns import notation
from dirframe.columns.array import DirectionArray
from dirframe.columns.cells import Cells, Values, aligned
from dirframe.columns.coordinates import Coordinates
from dirframe.columns.dtype import DirectionDtype
from dirframe.columns.foreign import in_pandas
from dirframe.columns.lazy import also_lazy
from dirframe.columns.reading import angles_to_vectors, components, scaled, sided_planes
from dirframe.errors import DirframeError, check_flag, show
from dirframe.typing import FloatArray, Label
from dirframe.year import YEAR


def column(
    vectors: FloatArray,
    coordinates: Coordinates,
    index: pd.Index | list[Label] | None,
    name: Label = "direction",
) -> pd.Series:
    """Stored vectors as a Series."""
    return pd.Series(DirectionArray(vectors, coordinates), index=index, name=name, copy=False)


def _build(
    kind: str,
    values: list[Values | None],
    axial: bool,
    na_values: Values | None,
    wrap: bool,
    period: float | Literal["year"] | None = None,
    side: Values | None = None,
) -> pd.Series:
    coordinates = Coordinates.of(
        kind, check_flag("axial", axial), YEAR if period == "year" else period
    )
    given = values[:1] if values[-1] is None else values
    sides = {} if side is None else {"dip_direction": side}
    cells = aligned(dict(zip(coordinates.names, given, strict=False)) | sides, na_values)
    for each in cells:
        each.has_keywords = True
        if isinstance(each.values.dtype, DirectionDtype):
            raise DirframeError(f"{each.name} already holds directions; use it as it is.")
    if len(given) < coordinates.q - 1 and types.is_numeric_dtype(cells[0].values.dtype):
        raise DirframeError(
            f"{coordinates.names[1]} is missing. Give both angles, or one column of text such as "
            "045/30."
        )
    if period == "year":
        _refuse_numbers(cells[0])
    if sides:
        vectors = sided_planes(cells, check_flag("wrap", wrap))
        return column(vectors, Coordinates.of("plane_dip_direction"), cells[0].values.index)
    vectors = angles_to_vectors(cells, coordinates, check_flag("wrap", wrap))
    return column(vectors, coordinates, cells[0].values.index)


def _refuse_numbers(cells: Cells) -> None:
    """A number could be a month, a week or a day."""
    plain = cells.plain()
    if plain.any():
        cells.refuse(
            plain & ~np.isnan(cells.numbers(notation.in_year)),
            "of plain numbers, not dates",
            "For months pass period=12; for days of the year, period=366.",
        )


@also_lazy
def vector(*parts: Values, axial: bool = False, na_values: Values | None = None) -> pd.Series:
    """Directions from Cartesian components in any dimension, scaled to unit length.

    Parameters
    ----------
    *parts : array_like
        A column for each component; or one (n, q) array, frame or column of lists.
    axial : bool
        Whether x and -x are the same value.
    na_values : list, optional
        Codes that stand for a missing value.

    Returns
    -------
    pandas.Series

    Examples
    --------
    >>> import dirframe
    >>> dirframe.vector([3, 0], [4, 2])
    0    (0.6, 0.8)
    1        (0, 1)
    Name: direction, dtype: direction[vector 2]
    """
    check_flag("axial", axial)
    whole: Any = in_pandas(parts[0]) if len(parts) == 1 else None
    if isinstance(getattr(whole, "dtype", None), DirectionDtype):
        whole = pd.DataFrame(
            DirectionArray._from_sequence(whole, copy=True).vectors,
            index=getattr(whole, "index", None),
        )
    elif whole is not None and getattr(whole, "ndim", 1) == 1 and types.is_list_like(whole):
        whole = components(whole if isinstance(whole, pd.Series) else pd.Series(list(whole)))
    elif getattr(whole, "ndim", 0) == 2:
        whole = pd.DataFrame(whole, copy=False)
    if isinstance(whole, pd.DataFrame):
        parts = tuple(each for _, each in whole.items())
    cells = aligned({f"Component {i + 1}": part for i, part in enumerate(parts)}, na_values)
    index = cells[0].values.index if cells else pd.RangeIndex(0)
    x = np.empty((len(index), len(cells)))
    for j, each in enumerate(cells):
        each.has_keywords = True
        x[:, j] = each.numbers(notation.number, large=True)
    return column(scaled(x, index, axial), Coordinates("vector", len(cells), axial), index)


@also_lazy
def degrees(
    angle: Values, *, axial: bool = False, na_values: Values | None = None, wrap: bool = False
) -> pd.Series:
    """Directions on the circle from degrees, counter-clockwise from the x axis.

    Parameters
    ----------
    angle : array_like
        Numbers, or text such as ``12,5°`` and ``12°30'15"``.
    axial : bool
        Whether angles half a turn apart are the same value.
    na_values : list, optional
        Codes that stand for a missing value, such as 999.
    wrap : bool
        Accept angles beyond their usual range, which are otherwise refused as likely codes.

    Returns
    -------
    pandas.Series

    Examples
    --------
    >>> import dirframe
    >>> dirframe.degrees([80, 100, 999], na_values=[999]).directional.mean()
    <degrees: 90>
    """
    return _build("degrees", [angle], axial, na_values, wrap)


@also_lazy
def radians(
    angle: Values, *, axial: bool = False, na_values: Values | None = None, wrap: bool = False
) -> pd.Series:
    """Directions on the circle from radians, counter-clockwise from the x axis.

    The parameters are those of `degrees`. Results keep radians as their unit.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.radians([0.2, 0.4]).directional.mean()
    <radians: 0.3>
    """
    return _build("radians", [angle], axial, na_values, wrap)


@also_lazy
def bearing(
    angle: Values, *, axial: bool = False, na_values: Values | None = None, wrap: bool = False
) -> pd.Series:
    """Directions on the circle from degrees clockwise from north.

    The parameters are those of `degrees`. Compass points and quadrants are read too. A heap of
    zeros, which in wind records are calms, gets a warning unless `na_values` is given.

    Examples
    --------
    >>> import dirframe
    >>> [each.angle for each in dirframe.bearing(["NNE", "S10E", "350°"])]
    [22.5, 170.0, 350.0]
    """
    return _build("bearing", [angle], axial, na_values, wrap)


@also_lazy
def clock(
    t: Values,
    period: float | Literal["year"] = 24,
    *,
    axial: bool = False,
    na_values: Values | None = None,
    wrap: bool = False,
) -> pd.Series:
    """Directions on the circle from the time of day, or the place in any cycle.

    Parameters
    ----------
    t : array_like
        Numbers in the period's unit. With ``period=24`` also text such as ``23:30``, times,
        datetimes (their local time of day) and timedeltas. With 12 also months' names (January is
        1), and with 7 weekdays' (Monday is 1, Sunday 7). With "year", dates and datetimes.
    period : float or "year"
        Length of the cycle. Results keep its unit. A date is placed by the share of its own year
        that has passed, and results are in days from the start of 1 January.
    axial, na_values, wrap
        As in `degrees`.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.clock(["23:00", "00:30", "02:00"]).directional.mean()
    <clock 24: 00:30>
    >>> dirframe.clock(["2022-12-30", "2023-01-05"], period="year").directional.mean()
    <clock 365.2425: 2 Jan>
    """
    if isinstance(period, str) and period == "year":
        return _build("clock", [t], axial, na_values, wrap, period)
    if (
        isinstance(period, bool)
        or not isinstance(period, numbers.Real)
        or not 0 < float(period) < np.inf
    ):
        raise DirframeError(
            f'period must be a positive number, such as 24, or "year"; got {show(period)}.'
        )
    return _build("clock", [t], axial, na_values, wrap, float(period))


@also_lazy
def decinc(
    dec: Values,
    inc: Values | None = None,
    *,
    axial: bool = False,
    na_values: Values | None = None,
    wrap: bool = False,
) -> pd.Series:
    """Directions on the sphere from declination and inclination; x north, y east, z down.

    Parameters
    ----------
    dec, inc : array_like
        Degrees, with inclination positive down; or one column of text such as ``293/34``.
    axial, na_values, wrap
        As in `degrees`.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.decinc([293.1, 105], [34.5, -61])
    0    293.1/34.5
    1       105/-61
    Name: direction, dtype: direction[decinc]
    """
    return _build("decinc", [dec, inc], axial, na_values, wrap)


@also_lazy
def lonlat(
    lon: Values,
    lat: Values | None = None,
    *,
    axial: bool = False,
    na_values: Values | None = None,
    wrap: bool = False,
) -> pd.Series:
    """Positions on the sphere from degrees of longitude and latitude.

    The parameters are as in `decinc`. Text may carry a hemisphere's letter.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.lonlat(["120W"], ["33°30'S"])[0]
    <lonlat: -120/-33.5>
    """
    return _build("lonlat", [lon, lat], axial, na_values, wrap)


@also_lazy
def polar(
    colatitude: Values,
    longitude: Values | None = None,
    *,
    axial: bool = False,
    na_values: Values | None = None,
    wrap: bool = False,
) -> pd.Series:
    """Directions on the sphere from degrees of colatitude (from the z axis) and longitude.

    The parameters are as in `decinc`.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.polar([90], [90]).directional.vectors
    array([[0., 1., 0.]])
    """
    return _build("polar", [colatitude, longitude], axial, na_values, wrap)


@also_lazy
def lineation(
    trend: Values,
    plunge: Values | None = None,
    *,
    na_values: Values | None = None,
    wrap: bool = False,
) -> pd.Series:
    """Axes on the sphere from degrees of trend and plunge, shown by their lower end.

    The parameters are as in `decinc`.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.lineation([60], [-25])[0]
    <lineation: 240/25>
    """
    return _build("lineation", [trend, plunge], True, na_values, wrap)


@also_lazy
def plane(
    *positional: Never,
    strike: Values | None = None,
    dip_direction: Values | None = None,
    dip: Values | None = None,
    na_values: Values | None = None,
    wrap: bool = False,
) -> pd.Series:
    """Planes, held as the axes of their poles.

    Parameters
    ----------
    strike, dip_direction : array_like
        One of the two, in degrees and by keyword, as a bare pair does not show which it is.
        Strikes follow the right-hand rule unless the dip has a letter. Text such as ``045/30SE``
        may hold the dip too, and the three digits of ``30/045`` show that the dip is first. Give
        both where `dip_direction` holds letters that say to which side of the strike planes dip.
    dip : array_like
        Degrees from 0 to 90, perhaps with a letter, as in ``30NW``.
    na_values, wrap
        As in `degrees`.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.plane(strike=["045/30NW"])[0].strike
    225.0
    """
    if positional or (strike is None and dip_direction is None):
        raise DirframeError(
            "Say how the planes were measured, by keyword: plane(strike=..., dip=...) or "
            "plane(dip_direction=..., dip=...)."
        )
    if strike is None:
        return _build("plane_dip_direction", [dip_direction, dip], True, na_values, wrap)
    return _build("plane_strike", [strike, dip], True, na_values, wrap, side=dip_direction)


CONSTRUCTORS: dict[str, Callable[..., pd.Series]] = {
    each.__name__: each
    for each in (vector, degrees, radians, bearing, clock, decinc, lonlat, polar, lineation, plane)
}
