"""Columns of cells as numbers, where all of a column are numbers; otherwise as they are.

One decimal mark serves a file. A number such as 10,5 or 0.25 shows which it is, and so settles
those such as 1.000 and 1,234, whose mark could as well group thousands.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dirframe.columns import notation
from dirframe.errors import DirframeError, listing, show, warn

# Only a workbook holds more than text. An empty cell is "".
Cell: TypeAlias = str | float | datetime.date | datetime.time | datetime.timedelta
DecimalMark: TypeAlias = Literal[".", ","]

# Missing in a column of numbers. In a column of labels they are labels.
MISSING = frozenset({"NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>"})
_BLANK = MISSING | {""}
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?:(?:,\d{3})+\.\d+|(?:\.\d{3})+,\d+|(?:,\d{3}){2,}"
    r"|(?:[\xa0\u202f]\d{3})+(?:[.,]\d+)?)",
    re.ASCII,
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_ID = re.compile(r"\d+([.,](0+|[1-9]\d*))?")


class Coded(NamedTuple):
    """A column as its distinct cells, and the place among them of each row's."""

    codes: NDArray[np.integer]
    cells: list[Cell]


def is_numeral(text: str) -> bool:
    text = text.replace("−", "-")
    return notation.is_number(text) or bool(_GROUPED.fullmatch(text))


def could_be_ids(texts: Iterable[str]) -> bool:
    """Labels such as 1.10 have no sign or exponent, and do not count on from 1.05."""
    return all(map(_ID.fullmatch, texts))


def shown_mark(text: str) -> DecimalMark | None:
    """The decimal mark that a numeral cannot do without."""
    point, comma = text.rfind("."), text.rfind(",")
    if point == comma or _EITHER.fullmatch(text.replace("−", "-")):
        return None
    return "." if point > comma or text.count(",") > 1 else ","


def _numerals(cells: list[Cell]) -> list[str] | None:
    """The numbers that are written as text; None unless it is a column of numbers."""
    given = [cell for cell in cells if cell not in _BLANK]
    if given and all(
        is_numeral(c) if isinstance(c, str) else type(c) in (int, float) for c in given
    ):
        return [cell for cell in given if isinstance(cell, str)]
    return None


def _are_labels(texts: list[str], name: str | int) -> bool:
    """Labels such as 1.1 and 1.10, or 07 and 7, must not become one number."""
    if any(len(text) > 15 and text.isdigit() for text in texts):
        return True
    few = len(texts) <= 20 and all(re.fullmatch(r"\d+([.,]\d+)?", text) for text in texts)
    if not (few or could_be_ids(texts)):
        return False
    first: dict[float, str] = {}
    for text in texts:
        short = re.sub(r"[.,]0+$", "", text).replace(",", ".")
        other = first.setdefault(float(short), short)
        if other != short and not _EITHER.fullmatch(text):
            whole, _, part = max(short, other, key=len).partition(".")
            if not (part and f"{whole}.{int(part) - 1}" in texts):  # 1.9 shows that 1.10 counts on
                warn(
                    f"Column {show(name)} is left as text, since {other} and {short} would be "
                    "the same number."
                )
            return True
    return False


def _mark(texts: list[str], name: str | int, shown: set[DecimalMark], sep: str | None) -> str:
    """The decimal mark of a column; "" if a point and a comma both serve."""
    either = [text for text in texts if _EITHER.fullmatch(text.replace("−", "-"))]
    if not either:
        return ""
    own = {mark for mark in map(shown_mark, texts) if mark}
    marks, example = own or shown, either[0]
    if len(marks) == 1:
        (mark,) = marks
        if mark not in example and (own or len(either) == len(texts)):
            warn(
                f"In column {show(name)}, {example} was read as {re.sub('[.,]', '', example)}, "
                f"since the file's decimal mark is {mark!r}."
            )
        return mark
    commas = [text for text in either if "," in text]
    if commas and sep != ";" and not marks:
        raise DirframeError(
            f"the comma in {show(commas[0])} could mark decimals or thousands. "
            'Pass decimal="," or decimal=".".'
        )
    if marks:
        warn(f"The file has both decimal marks. In column {show(name)}, {example} has decimals.")
    elif sep != "," and any(len(text) == 3 and text.isdigit() for text in texts):
        other = "." if commas else ","
        warn(f'{example} was read with decimals. If it is in thousands, pass decimal="{other}".')
    return ""


def _number(text: str, mark: str, stated: bool) -> float:
    plain = text.replace("−", "-").replace("\xa0", "").replace("\u202f", "")
    shown = shown_mark(plain)
    if stated and shown not in (None, mark):
        raise DirframeError(f'{show(text)} does not go with decimal="{mark}". Leave that out.')
    if shown or mark:
        plain = plain.replace("," if (shown or mark) == "." else ".", "")
    return float(plain.replace(",", "."))


def _numbers(column: Coded, mark: str, stated: bool) -> pd.Series:
    numbers = np.array(
        [
            np.nan if c in _BLANK else _number(c, mark, stated) if isinstance(c, str) else c
            for c in column.cells
        ],
        dtype=float,
    )
    fraction = re.compile(f"[{mark or '.,'}eE]")
    whole = abs(numbers).max() < 2**53 and not any(
        fraction.search(c) if isinstance(c, str) else isinstance(c, float) for c in column.cells
    )
    whole = whole and not (numbers % 1).any()
    return pd.Series(numbers.astype(np.int64 if whole else float)[column.codes], copy=False)


def _labels(column: Coded, numeric: bool) -> pd.Series:
    blank = _BLANK if numeric else {""}
    cells = pd.Series([np.nan if cell in blank else cell for cell in column.cells])
    return pd.Series(cells.array.take(column.codes), copy=False)


def _note_strays(column: Coded, name: str | int) -> None:
    """Text among numbers turns a covariate into a factor."""

    def is_number(cell: Cell) -> bool:
        return is_numeral(cell) if isinstance(cell, str) else type(cell) in (int, float)

    if not any(is_number(column.cells[code]) for code in column.codes[:50]):
        return
    counts = np.bincount(column.codes, minlength=len(column.cells))
    numbers = counts[[is_number(cell) for cell in column.cells]].sum()
    strays = [i for i, c in enumerate(column.cells) if c not in _BLANK and not is_number(c)]
    cells = [column.cells[i] for i in strays]
    wordy = any(
        not re.fullmatch(r"[^#]*\d[^#]*", str(c)) and c not in notation.COMPASS for c in cells
    )
    # Labels such as 1, 2, 3a have no decimals, and 10.5 beside 12°30' is a notation.
    decimals = any(is_number(c) and re.search("[.,]", str(c)) for c in column.cells)
    wordy = wordy or (decimals and not any(re.search("[°º:]", str(c)) for c in cells))
    if strays and numbers >= counts[strays].sum() * (1 if wordy else 10):
        warn(f"Column {show(name)} is left as text: among its numbers is {listing(cells, 3)}.")


def typed_columns(
    columns: Sequence[Coded | pd.Series],
    names: Sequence[str | int],
    decimal: DecimalMark | None,
    sep: str | None,
    seen: Iterable[str] = (),
) -> list[pd.Series]:
    """A Series is a column of numbers already, and `seen` holds some of their spellings."""
    coded = {j: column for j, column in enumerate(columns) if isinstance(column, Coded)}
    found = {j: _numerals(column.cells) for j, column in coded.items()}
    numeric = {j: t for j, t in found.items() if t is not None and not _are_labels(t, names[j])}
    shown = {m for texts in (seen, *numeric.values()) for m in map(shown_mark, texts) if m}
    result = []
    for j, column in enumerate(columns):
        if not isinstance(column, Coded):
            result.append(column)
        elif j in numeric:
            mark = decimal or _mark(numeric[j], names[j], shown, sep)
            result.append(_numbers(column, mark, decimal is not None))
        else:
            if found[j] is None:
                _note_strays(column, names[j])
            result.append(_labels(column, found[j] is not None))
    return result
