"""Constructors on Dask columns, a partition at a time."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec

import pandas as pd
from pandas.api.types import is_list_like

from dirframe.columns.dtype import DirectionDtype
from dirframe.columns.foreign import in_pandas
from dirframe.errors import warn

P = ParamSpec("P")
Arguments = Mapping[int | str, Any]  # by place or by keyword


def _call(build: Callable[..., pd.Series], arguments: Arguments) -> pd.Series:
    places = sorted(key for key in arguments if isinstance(key, int))
    keywords = {key: value for key, value in arguments.items() if isinstance(key, str)}
    return build(*(arguments[place] for place in places), **keywords)


def _partition(
    build: Callable[..., pd.Series], fixed: Arguments, keys: list[int | str], *parts: object
) -> pd.Series:
    return _call(build, {**fixed, **dict(zip(keys, parts, strict=True))})


def _from_lists(work: Callable[..., pd.Series], meta: pd.Series, part: pd.Series) -> pd.Series:
    return work(part) if part.notna().any() else meta.reindex(part.index)


def _mapped(work: Callable[..., pd.Series], columns: list[Any], whole_vectors: bool) -> pd.Series:
    first, *others = columns
    examples = [in_pandas(each._meta) for each in columns]
    if whole_vectors and first.ndim == 1 and not isinstance(examples[0].dtype, DirectionDtype):
        # Only a row shows how many components a list has, and a partition may have none.
        meta = work(first.dropna().head(1, npartitions=-1)).iloc[:0]
        work = functools.partial(_from_lists, work, meta)
    else:
        meta = work(*examples)
    column: pd.Series = first.map_partitions(work, *others, meta=meta)
    return column


def also_lazy(build: Callable[P, pd.Series]) -> Callable[P, pd.Series]:
    """Given Dask columns, the constructor gives a Dask column with the same partitions."""

    @functools.wraps(build)
    def constructor(*args: P.args, **kwargs: P.kwargs) -> pd.Series:
        given: dict[int | str, Any] = dict(enumerate(args))
        given.update(kwargs.items())
        lazy = {key: each for key, each in given.items() if hasattr(type(each), "map_partitions")}
        if not lazy:
            return build(*args, **kwargs)
        fixed = {key: each for key, each in given.items() if key not in lazy}
        if any(is_list_like(each) for key, each in fixed.items() if key != "na_values"):
            warn(
                "Some values are in memory, so the Dask columns were computed and the result is a "
                "pandas column. To keep it lazy and aligned, take all from one Dask frame."
            )
            return _call(build, fixed | {key: each.compute() for key, each in lazy.items()})
        work = functools.partial(_partition, constructor, fixed, list(lazy))
        return _mapped(work, list(lazy.values()), build.__name__ == "vector" and len(args) == 1)

    return constructor
