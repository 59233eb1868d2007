"""``mean`` of a Dask direction column, which Dask would take as a sum over a count."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from dirframe.columns.array import DirectionArray
from dirframe.columns.coordinates import Coordinates
from dirframe.columns.dtype import DirectionDtype
from dirframe.columns.refusals import unsupported
from dirframe.columns.series import SeriesAccessor
from dirframe.geometry.linalg import outer
from dirframe.geometry.sums import means_of_sums

_WAY = 'On Dask use ddf.directional.means("g"), where g is the column of groups, or .compute().'


def _terms(column: pd.Series) -> pd.DataFrame:
    """What adds up for a mean: a row's presence, its absence, and x or, for axes, xx'."""
    accessor = SeriesAccessor(column)
    x, missing = np.nan_to_num(accessor.vectors), column.isna().to_numpy()
    if accessor._coordinates.axial:
        x = outer(x, x).reshape(len(x), x.shape[1] ** 2)
    return pd.DataFrame(np.column_stack([~missing, missing, x]), index=column.index)


def _means(kind: Coordinates, skipna: bool, *totals: pd.Series) -> pd.Series:
    table = np.nan_to_num(np.column_stack(totals).astype(float))
    sums = table[:, 2:].reshape(-1, kind.q, kind.q) if kind.axial else table[:, 2:]
    means = means_of_sums(sums, table[:, 0], kind.axial)
    means[(table[:, 1] > 0) & (not skipna)] = np.nan
    return pd.Series(DirectionArray(kind.canonical(means), kind), index=totals[0].index)


def _total(column: pd.Series) -> pd.DataFrame:
    return _terms(column).sum().to_frame().T


def _mean(kind: Coordinates, skipna: bool, totals: pd.DataFrame) -> object:
    return _means(kind, skipna, *(pd.Series([each]) for each in totals.sum())).iloc[0]


def _group_totals(groups: Any) -> tuple[pd.Series, ...]:
    options = {name: getattr(groups, name) for name in ("observed", "dropna", "sort")}
    totals = _terms(groups.obj).groupby(groups._grouper, **options).sum()
    return tuple(each for _, each in totals.items())


def _added(*groups: Any) -> tuple[pd.Series, ...]:
    return tuple(each.sum() for each in groups)


def _column_mean(
    column: Any,
    dtype: DirectionDtype,
    axis: object = 0,
    skipna: bool = True,
    *_: object,
    **__: object,
) -> object:
    finish = functools.partial(_mean, dtype._coordinates, skipna)
    return column.reduction(_total, aggregate=finish, split_every=False, meta=np.nan)


def _group_means(
    groups: Any,
    dtype: DirectionDtype,
    numeric_only: bool = False,
    split_out: int | None = None,
    skipna: bool = True,
    **options: object,
) -> object:
    if numeric_only:
        raise unsupported("mean", "Leave numeric_only out.")
    return _aggregated(groups, _aggregation(dtype, skipna), split_out, options)


def _aggregated(
    groups: Any, ways: object, split_out: int | None, options: Mapping[str, object]
) -> object:
    twin = object.__new__(type(groups))
    # Left unsaid, dropna and sort are false in Dask and true in pandas.
    vars(twin).update(vars(groups), dropna=groups.dropna is not False)
    twin.sort = not split_out if groups.sort is None else groups.sort
    return twin.aggregate(ways, split_out=split_out or 1, **options)


def _aggregation(dtype: DirectionDtype, skipna: bool) -> object:
    from dask.dataframe import Aggregation

    finish = functools.partial(_means, dtype._coordinates, skipna)
    return Aggregation(f"mean of {dtype}", _group_totals, _added, finish)


def _divert_frames(owner: Any) -> None:
    """The grouped mean of several columns, some of which hold directions."""
    original = owner.mean

    @functools.wraps(original)
    def mean(
        self: Any, numeric_only: bool = False, split_out: int | None = None, **options: object
    ) -> object:
        meta, ours = self._meta.obj, {}
        if meta.ndim == 2 and not numeric_only:
            ours = {
                label: _aggregation(dtype, True)
                for label, dtype in meta.dtypes.items()
                if isinstance(dtype, DirectionDtype)
            }
        labels = self._meta.count().columns if ours else []
        if ours.keys().isdisjoint(labels):
            return original(self, numeric_only, split_out, **options)
        ways = {label: ours.get(label, "mean") for label in labels}
        return _aggregated(self, ways, split_out, options)

    owner.mean = mean


def _refuse(name: str, *_: object, **__: object) -> object:
    raise unsupported(name, _WAY)


def _divert(owner: type, name: str, ours: Callable[..., object]) -> None:
    """Send a method's calls on direction columns to `ours`."""
    original = getattr(owner, name)

    @functools.wraps(original)
    def method(self: Any, *args: object, **options: object) -> object:
        dtype = getattr(
            self._meta if isinstance(self._meta, pd.Series) else getattr(self._meta, "obj", None),
            "dtype",
            None,
        )
        if isinstance(dtype, DirectionDtype):
            return ours(self, dtype, *args, **options)
        return original(self, *args, **options)

    setattr(owner, name, method)


def install() -> None:
    """Wrap the methods of Dask's columns, which has no hook for a dtype's own reductions."""
    from dask.dataframe import Series
    from dask.dataframe.api import GroupBy, SeriesGroupBy

    _divert(Series, "mean", _column_mean)
    _divert(SeriesGroupBy, "mean", _group_means)
    _divert_frames(GroupBy)
    # Dask would merge the partitions' quantiles as points on a line.
    for name in ("quantile", "median", "median_approximate", "std", "var"):
        _divert(Series, name, functools.partial(_refuse, name))
    for name in ("std", "var"):
        _divert(SeriesGroupBy, name, functools.partial(_refuse, name))
