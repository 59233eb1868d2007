"""The functions and operations of R that formulas use, on columns."""

from __future__ import annotations

import operator
import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dirframe.errors import DirframeError, check_count, check_flag
from dirframe.typing import FloatArray

_ISO_DATE = re.compile(
    r"(\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?", re.ASCII
)


@dataclass(frozen=True)
class Categorical:
    """What C(...) returns: values to be taken as a factor."""

    data: object
    contrast: object = None
    levels: Iterable[Hashable] | None = None


def written_dates(values: pd.Series, local: bool) -> pd.Series | None:
    """ISO dates, which a CSV file gives as text, by the `local` clock or in UTC; else None."""
    if pd.api.types.infer_dtype(values, skipna=True) not in ("string", "empty"):
        return None
    codes, distinct = pd.factorize(values)
    texts: list[str | None] = []
    for cell in distinct:
        found = _ISO_DATE.fullmatch(cell.strip())
        if not found and cell.strip():
            return None
        texts.append(found[1 if local else 0] if found else None)
    try:
        stamps = pd.to_datetime(pd.Index(texts, dtype=object), format="ISO8601", utc=not local)
    except ValueError:
        return None
    return pd.Series(stamps.array.take(codes, allow_fill=True), values.index)


def in_days(values: pd.Series) -> FloatArray | None:
    """Dates as days since 1970, as in R, and durations in days; None for any other column."""
    written = written_dates(values, local=False)
    if written is not None and written.notna().any():
        values = written
    kind = pd.api.types.infer_dtype(values, skipna=True)
    if kind == "period":
        values, kind = pd.Series(pd.PeriodIndex(values).to_timestamp()), "date"
    if kind.startswith("date") or values.dtype.kind == "M":
        stamps = pd.DatetimeIndex(
            pd.to_datetime(values.tolist() if kind == "date" else values, utc=True)
        )
        return np.asarray(
            (stamps.tz_localize(None) - pd.Timestamp(0, unit="s")) / pd.Timedelta(days=1), float
        )
    if kind.startswith("timedelta") or values.dtype.kind == "m":
        return np.asarray(pd.TimedeltaIndex(values) / pd.Timedelta(days=1), float)
    return None


def as_numeric(values: ArrayLike) -> FloatArray:
    column = pd.Series(values)
    days = in_days(column)
    return np.asarray(
        column.to_numpy(dtype=float, na_value=np.nan) if days is None else days, float
    )


def widened(value: Any, kind: str) -> Any:
    """R counts TRUE as 1, and has no integers so narrow that they wrap round."""
    dtype = getattr(value, "dtype", None)
    if getattr(dtype, "kind", "") not in ("b", "i", "u"):
        return value
    return value.astype(kind if isinstance(dtype, np.dtype) else kind.capitalize())


def _truth(value: Any) -> Any:
    if getattr(getattr(value, "dtype", None), "kind", "") == "b":
        return value
    if pd.api.types.infer_dtype(np.ravel(value)) == "string":
        raise DirframeError(
            '"And", "or" and "not" are for conditions, such as a == "x", not for text.'
        )
    return np.not_equal(value, 0)


def _factor(values: object, levels: Iterable[Hashable] | None = None) -> Categorical:
    return Categorical(values, levels=levels)


def _relevel(values: object, ref: Hashable) -> Categorical:
    from patsy import Treatment

    stated = values if isinstance(values, Categorical) else Categorical(values)
    present = pd.Series(stated.data).dropna().tolist()
    if isinstance(ref, int) and ref in present:  # patsy would take it for a level's place
        ref = list(stated.levels or sorted(set(present))).index(ref)
    return replace(stated, contrast=Treatment(ref))


class Polynomial:
    """R's poly: powers made orthonormal on the data that it first sees."""

    def memorize_chunk(self, x: FloatArray, degree: int = 1, raw: bool = False) -> None:
        if check_count("poly's degree", degree) >= len(np.unique(x)):
            raise DirframeError("poly's degree must be under the number of distinct values.")
        self._centre, self._scale = x.mean(), x.std()
        upper = np.linalg.qr(self._powers(x, degree), mode="r")
        self._change = np.linalg.inv(upper) * np.sign(np.diag(upper))

    def memorize_finish(self) -> None:
        pass

    def _powers(self, x: FloatArray, degree: int) -> FloatArray:
        return np.vander((x - self._centre) / self._scale, degree + 1, increasing=True)

    def transform(self, x: FloatArray, degree: int = 1, raw: bool = False) -> FloatArray:
        if check_flag("raw", raw):
            return np.vander(x, degree + 1, increasing=True)[:, 1:]
        return np.asarray((self._powers(x, degree) @ self._change)[:, 1:])


_OF_NUMBERS = (
    "abs",
    "cos",
    "exp",
    "floor",
    "log10",
    "log1p",
    "log2",
    "round",
    "sin",
    "sqrt",
    "tan",
)
# Each of these looks at one row at a time.
FUNCTIONS: dict[str, object] = {
    **{name: getattr(np, name) for name in _OF_NUMBERS},
    "log": lambda x, base=np.e: np.log(x) / np.log(base),
    "ceiling": np.ceil,
    "c": lambda *values: list(values),
    "ifelse": lambda test, yes, no: np.where(_truth(test), yes, no),
    "is_na": pd.isna,
    "as_numeric": as_numeric,
    "as_character": _factor,
    "as_factor": _factor,
    "factor": _factor,
    "relevel": _relevel,
}
CONSTANTS = {"TRUE": True, "FALSE": False, "pi": np.pi}
OPERATIONS = {
    "_all": lambda *values: reduce(operator.and_, map(_truth, values)),
    "_any": lambda *values: reduce(operator.or_, map(_truth, values)),
    "_not": lambda value: np.logical_not(_truth(value)),
    "_number": lambda value: widened(value, "int64"),
    "_real": lambda value: widened(value, "float64"),
}
