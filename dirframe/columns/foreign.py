"""Frames and columns of polars and Arrow, as pandas ones. Neither package is imported for it."""

from __future__ import annotations

import json
import sys
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dirframe.columns import storage
from dirframe.columns.dtype import DirectionDtype
from dirframe.typing import BoolArray, FloatArray

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa


def _is(value: object, package: str, *classes: str) -> bool:
    module = sys.modules.get(package)
    return module is not None and isinstance(value, tuple(getattr(module, c) for c in classes))


def in_pandas(value: Any) -> Any:
    """A frame or column as pandas holds it, with its directions found; anything else as it is."""
    if isinstance(value, pd.Series):
        if not is_disguised(value.dtype):
            return value
        column = _from_arrow(sys.modules["pyarrow"].array(value.array))
        return pd.Series(column.array, index=value.index, name=value.name)
    if isinstance(value, pd.DataFrame):
        places = [i for i, dtype in enumerate(value.dtypes) if is_disguised(dtype)]
        value = value.copy(deep=False) if places else value
        for i in places:
            value.isetitem(i, in_pandas(value.iloc[:, i]).array)
        return value
    if _is(value, "polars", "Series"):
        return _from_polars(value).rename(value.name or None)
    if _is(value, "pyarrow", "Array", "ChunkedArray"):
        return _from_arrow(value).rename(None)
    if _is(value, "polars", "DataFrame", "LazyFrame"):
        value = value.collect() if _is(value, "polars", "LazyFrame") else value
        return _frame(value.columns, [_from_polars(each) for each in value.get_columns()])
    if _is(value, "pyarrow", "Table", "RecordBatch"):
        pairs = zip(value.columns, value.schema, strict=True)
        return _frame(value.schema.names, [_from_arrow(c, field.metadata) for c, field in pairs])
    return value


def by_position(value: Any) -> Any:
    """As `in_pandas`, but a column that had no index gets none, lest it be aligned by one."""
    converted = in_pandas(value)
    gained = isinstance(converted, pd.Series) and not isinstance(value, pd.Series)
    return converted.array if gained else converted


def as_table(data: Any) -> Any:
    """As `in_pandas`, and also for each column of a mapping."""
    if isinstance(data, Mapping):
        return {label: by_position(values) for label, values in data.items()}
    return in_pandas(data)


def is_disguised(dtype: object) -> bool:
    """Whether a pandas dtype wraps Arrow's form of directions, or of ordered categories."""
    if not isinstance(dtype, pd.ArrowDtype):
        return False
    kind = dtype.pyarrow_dtype
    return getattr(kind, "extension_name", "") == storage.NAME or getattr(kind, "ordered", False)


def _frame(names: Sequence[str], columns: list[pd.Series]) -> pd.DataFrame:
    return pd.DataFrame(dict(enumerate(columns)), copy=False).set_axis(list(names), axis=1)


def _directions(vectors: FloatArray, dtype: DirectionDtype) -> pd.Series:
    return pd.Series(dtype.construct_array_type()(vectors, dtype._coordinates))


def _dtype(metadata: str | bytes) -> DirectionDtype:
    return DirectionDtype(storage.from_metadata(json.loads(metadata)))


def _wide_numbers(values: list[Decimal | int | None], whole: bool) -> pd.Series:
    """Numbers, so that they can be covariates; but floats would merge long identifiers."""
    if not whole:
        return pd.Series([np.nan if each is None else float(each) for each in values], dtype=float)
    numbers = [None if each is None else int(each) for each in values]
    fits = all(abs(each or 0) < 2**63 for each in numbers)
    return pd.Series(numbers, dtype="Int64" if fits else object)


def _from_arrow(
    column: pa.Array | pa.ChunkedArray, field: Mapping[bytes, bytes] | None = None
) -> pd.Series:
    from pyarrow import types

    kind, field = column.type, field or {}
    ours = getattr(kind, "extension_name", "") == storage.NAME
    # A table that was read before dirframe was imported has the type only in its field.
    if ours or field.get(b"ARROW:extension:name") == storage.NAME.encode():
        dtype = kind.to_pandas_dtype() if ours else _dtype(field[b"ARROW:extension:metadata"])
        return _directions(storage.from_arrow(column, dtype.dim), dtype)
    if types.is_decimal(kind):
        return _wide_numbers(column.to_pylist(), kind.scale <= 0)
    if column.null_count and (types.is_integer(kind) or types.is_boolean(kind)):
        filled = column.fill_null(False if types.is_boolean(kind) else 0)
        return _masked(np.array(filled), np.array(column.is_null()))
    series: pd.Series = column.to_pandas(date_as_object=False)
    return series


def _masked(values: np.ndarray[Any, Any], missing: BoolArray) -> pd.Series:
    holder = pd.arrays.BooleanArray if values.dtype == bool else pd.arrays.IntegerArray
    return pd.Series(holder(values, missing))


def _from_polars(column: pl.Series) -> pd.Series:
    """Through NumPy, since polars' own conversion needs pyarrow."""
    import polars as pl

    kind = column.dtype
    if hasattr(kind, "ext_name"):
        column = column.ext.storage()
        if kind.ext_name() != storage.NAME:
            return _from_polars(column)
        dtype = _dtype(kind.ext_metadata())  # type: ignore[attr-defined]  # beside ext_name
        vectors = np.full((len(column), dtype.dim), np.nan)
        present = column.drop_nulls().cast(pl.Array(pl.Float64, dtype.dim)).to_numpy()
        vectors[column.is_not_null().to_numpy()] = present.reshape(-1, dtype.dim)
        return _directions(vectors, dtype)
    if isinstance(kind, pl.Enum | pl.Categorical):
        ordered = isinstance(kind, pl.Enum)
        levels = kind.categories if isinstance(kind, pl.Enum) else column.unique().sort()
        labels = column.cast(pl.String).to_numpy()
        return pd.Series(pd.Categorical(labels, levels.drop_nulls().to_list(), ordered))
    if isinstance(kind, pl.Decimal) or str(kind).endswith("Int128"):
        return _wide_numbers(column.to_list(), not getattr(kind, "scale", 0))
    if column.null_count() and (kind.is_integer() or kind == pl.Boolean):
        filled = column.fill_null(strategy="zero").to_numpy(writable=True)
        return _masked(filled, column.is_null().to_numpy(writable=True))
    if kind.is_nested():
        return pd.Series(column.to_list(), dtype=object)
    series: pd.Series = pd.Series(column.to_numpy())
    if isinstance(kind, pl.Datetime) and kind.time_zone:
        series = series.dt.tz_localize("UTC").dt.tz_convert(kind.time_zone)
    return series
