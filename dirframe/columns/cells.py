"""One argument of a constructor as floats, with errors that name the rows at fault."""

from __future__ import annotations

import datetime
import decimal
import numbers
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias, TypeGuard, TypeVar

import numpy as np
import pandas as pd
from pandas.api import types

from dirframe import year
from dirframe.columns import notation
from dirframe.columns.foreign import in_pandas
from dirframe.columns.notation import Unreadable
from dirframe.errors import DirframeError, plural, show
from dirframe.typing import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:  # the stubs do not say that this check narrows

    def is_list_like(value: object) -> TypeGuard[Collection[object]]: ...

else:
    is_list_like = types.is_list_like

T = TypeVar("T")
Value: TypeAlias = (
    float | str | decimal.Decimal | np.generic | datetime.time | datetime.date | datetime.timedelta
)
# One value for all rows, or a list, an array or a Series with one for each.
Values: TypeAlias = Value | Iterable[object]
Parser: TypeAlias = Callable[[str], float]
_TIMES = (datetime.time, datetime.datetime, datetime.timedelta, np.datetime64, np.timedelta64)
_DATES = (datetime.date, np.datetime64, pd.Period)


class Cells:
    """The values given for one coordinate. `role` names it where the values have no name."""

    has_keywords = False  # whether the caller takes na_values and wrap, so advice may name them

    def __init__(self, values: pd.Series, role: str, na_values: Values | None = None) -> None:
        self.values, self.role, self.na_values = values, role, na_values
        listed = na_values if is_list_like(na_values) else [na_values]
        codes = [code for code in listed if code is not None]
        self._codes = [str(code) for code in codes]
        self._na_text = {"", *(str(code).strip() for code in codes)}
        self._na_numbers = [
            notation.number(code) if isinstance(code, str) else code
            for code in codes
            if isinstance(code, numbers.Real) or notation.is_number(str(code))
        ]

    @property
    def name(self) -> str:
        return self.role if self.values.name is None else f"Column {show(self.values.name)}"

    def refuse(self, bad: BoolArray, fault: str, fix: str) -> None:
        """Raise if any row is `bad`."""
        if np.any(bad):
            rows = np.flatnonzero(bad)
            pairs = zip(self.values.iloc[rows[:5]], self.values.index[rows[:5]], strict=True)
            cases = ", ".join(f"{show(value)} (row {show(row)})" for value, row in pairs)
            more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
            raise DirframeError(
                f"{self.name} has {plural(len(rows), 'value')} {fault}: {cases}{more}. {fix}"
            )

    def _codes_hint(self, bad: BoolArray) -> str:
        found = self.values[bad].head(50)
        if not self.has_keywords or not all(isinstance(c, str | numbers.Real) for c in found):
            return "If that marks a missing value, make it NaN first"
        codes = [*self._codes, *list(dict.fromkeys(map(str, found)))[:3]]
        return f"If that marks a missing value, pass na_values=[{', '.join(map(_as_code, codes))}]"

    def check_range(self, numbers: FloatArray, low: float, high: float, hint: str = "") -> None:
        """Refuse values that are probably missing-value codes, or in another unit."""
        bad = (numbers < low) | (numbers > high)
        if bad.any():
            meant = "; if the angles are meant, pass wrap=True" if self.has_keywords else ""
            fix = f"{hint}{self._codes_hint(bad)}{meant}."
            self.refuse(bad, f"outside {low:.4g} to {high:.4g}", fix)

    def numbers(self, parser: Parser, large: bool = False) -> FloatArray:
        """Floats, NaN where missing. `large` says that 1,234 could be over a thousand."""
        values = self.values
        if types.is_bool_dtype(values.dtype) or types.is_complex_dtype(values.dtype):
            raise DirframeError(f"{self.name} holds {values.dtype} values, not angles.")
        if types.is_numeric_dtype(values.dtype):
            result = values.to_numpy(dtype=float, na_value=np.nan)
            if self._na_numbers:
                # Codes such as 999.9 are matched in the column's own precision.
                own = np.float32 if getattr(values.dtype, "itemsize", 8) == 4 else float
                codes = np.array(self._na_numbers, dtype=own if values.dtype.kind == "f" else float)
                result = np.where(np.isin(result, codes), np.nan, result)
        elif values.dtype.kind == "M" and parser is notation.in_year:
            result = year.places_of(values)
        elif values.dtype.kind in "mM" and parser is notation.hours and not _only_dates(values):
            result = _hours(values)
            if (
                values.dtype.kind == "M"
                and values.nunique() > 2
                and not np.nan_to_num(result).any()
            ):
                raise DirframeError(
                    f"{self.name} holds dates with no time of day. For the time of year pass "
                    'period="year".'
                )
        else:
            result = np.array([*self.each(lambda cell: self._number(cell, parser)), np.nan])
            result = result[self._distinct[0]]
            if large:
                self._check_commas()
        infinite = np.isinf(result)
        if infinite.any():
            self.refuse(infinite, "of infinite size", "Remove those rows or make them missing.")
        return result

    @property
    def _distinct(self) -> tuple[IntArray, Iterable[object]]:
        if "_factorized" not in self.__dict__:
            try:
                self._factorized = pd.factorize(self.values)
            except TypeError:
                raise DirframeError(f"{self.name} must hold one number or text a row.") from None
        return self._factorized

    def each(self, read: Callable[[object], T]) -> list[T]:
        """`read` applied to each distinct value."""
        codes, distinct = self._distinct
        results, failed, reason = [], [], ""
        for code, cell in enumerate(distinct):
            try:
                results.append(read(cell))
            except Unreadable as error:
                failed.append(code)
                reason = reason or str(error)
        if failed:
            bad = np.isin(codes, failed)
            fix = f"{reason} {self._codes_hint(bad)}; otherwise correct it.".strip()
            self.refuse(bad, "that cannot be read", fix)
        return results

    def split(self, roles: tuple[str, ...]) -> list[Cells]:
        """The two coordinates of text such as 045/30."""

        def read(cell: object) -> Sequence[str | None]:
            if self._is_code(cell):
                return [None, None]
            return notation.pair(notation.tidy(str(cell)))

        parts = np.array([*self.each(read), [None, None]], dtype=object)[self._distinct[0]]
        frame = pd.DataFrame(parts, index=self.values.index, dtype=object)
        # A name may be whatever is hashable, though the stubs take less.
        halves = [
            Cells(frame[i].rename(self.values.name), role, self.na_values)  # type: ignore[call-overload]
            for i, role in enumerate(roles)
        ]
        for each in halves:
            each.has_keywords = self.has_keywords
        return halves

    def plain(self) -> BoolArray:
        """Which cells are plain numbers, and not letters, times or dates."""
        dtype = self.values.dtype
        if types.is_numeric_dtype(dtype) or dtype.kind in "mM":
            return np.full(len(self.values), dtype.kind not in "mM")
        plain = self.each(lambda cell: notation.is_number(notation.tidy(str(cell))))
        return np.array([*plain, False])[self._distinct[0]]

    def digits(self) -> IntArray:
        """How many digits each cell begins with; -1 where it is missing."""
        found = self.each(lambda cell: -1 if self._is_code(cell) else notation.digits(str(cell)))
        return np.array([*found, -1])[self._distinct[0]]

    def sides(self) -> FloatArray:
        """The bearing of each dip's letter, NaN where there is none."""
        if types.is_numeric_dtype(self.values.dtype):
            return np.full(len(self.values), np.nan)
        sides = self.each(lambda cell: notation.dip_side(notation.tidy(str(cell))))
        return np.array([*sides, np.nan])[self._distinct[0]]

    def _is_code(self, cell: object) -> bool:
        if isinstance(cell, numbers.Real):
            return cell in self._na_numbers
        return isinstance(cell, str) and cell.strip() in self._na_text

    def _number(self, cell: object, parser: Parser) -> float:
        if self._is_code(cell):
            return np.nan
        if isinstance(cell, str):
            text = notation.tidy(cell)
            # Only a plain number is a code: N is not the 0 that stands for calm.
            coded = notation.is_number(text) and notation.number(text) in self._na_numbers
            return np.nan if coded else parser(text)
        if isinstance(cell, _DATES) and parser is notation.in_year:
            date = cell.start_time if isinstance(cell, pd.Period) else cell
            return year.place_of(pd.Timestamp(date) if isinstance(date, np.datetime64) else date)
        if isinstance(cell, _TIMES + _DATES):
            if parser is not notation.hours or not isinstance(cell, _TIMES):
                raise Unreadable(
                    'clock() reads times of day with period=24, and dates with period="year"; '
                    "for another cycle pass numbers."
                )
            if isinstance(cell, datetime.time):
                return notation.time_of_day(cell)
            return float(_hours(pd.Series([cell]))[0])
        if isinstance(cell, numbers.Real | decimal.Decimal) and not isinstance(cell, bool):
            return float(cell)
        raise Unreadable

    def _check_commas(self) -> None:
        commas = [
            cell.strip() for cell in self._distinct[1] if isinstance(cell, str) and "," in cell
        ]
        if commas and all(map(notation.may_be_thousands, commas)):
            raise DirframeError(
                f"{self.name} has {show(commas[0])}, whose comma could mark decimals or thousands. "
                "Convert the column to numbers first."
            )


def _as_code(text: str) -> str:
    plain = notation.is_number(text) and not re.search(r",|^-?0\d", text)
    return text.removesuffix(".0") if plain else show(text)


def _only_dates(values: pd.Series) -> bool:
    """Arrow's dates pass for datetimes, but have no hours to ask for."""
    return str(values.dtype).startswith(("date32", "date64"))


def _hours(values: pd.Series) -> FloatArray:
    if values.dtype.kind == "m":
        seconds = values.dt.total_seconds()
    else:
        time = values.dt
        parts = (time.hour, time.minute, time.second, time.microsecond)
        seconds = sum(p.astype(float) * s for p, s in zip(parts, (3600, 60, 1, 1e-6), strict=True))
    hours: FloatArray = seconds.to_numpy(dtype=float, na_value=np.nan) / 3600
    return hours


def aligned(arguments: Mapping[str, object], na_values: Values | None = None) -> list[Cells]:
    """Arguments as columns of one length and one index; a single value is repeated."""
    series = {}
    for role, value in arguments.items():
        value = in_pandas(value)
        if not is_list_like(value):
            continue
        if isinstance(value, pd.DataFrame | set | dict) or getattr(value, "ndim", 1) != 1:
            raise DirframeError(f"{role} must be one column of values, one for each row.")
        if isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(object), np.nan)
        series[role] = value if isinstance(value, pd.Series) else pd.Series(value)
    if len({len(each) for each in series.values()}) > 1:
        lengths = ", ".join(f"{role} has {len(each):,}" for role, each in series.items())
        raise DirframeError(f"The coordinates differ in length: {lengths}. Give one value a row.")
    indexes = [each.index for each in arguments.values() if isinstance(each, pd.Series)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise DirframeError(
            f"{' and '.join(series)} have different indexes, so their rows may not match. Take "
            "them from one frame, or pass .to_numpy() to pair them by position."
        )
    index = indexes[0] if indexes else pd.RangeIndex(max(map(len, series.values()), default=1))
    result = []
    for role, value in arguments.items():
        column = series.get(role)
        column = pd.Series([value] * len(index)) if column is None else column
        if column.index is not index:
            column = pd.Series(column.array, index=index, name=column.name, copy=False)
        result.append(Cells(column, role, na_values))
    return result
