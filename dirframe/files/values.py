"""Columns of cells as numbers, where all of a column are numbers; otherwise as they are."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Mapping
from typing import Literal, TypeAlias, TypeGuard

import numpy as np
import pandas as pd

from dirframe.columns import notation
from dirframe.errors import DirframeError, show

# Only a workbook holds more than text. An empty cell is "".
Cell: TypeAlias = str | float | datetime.date | datetime.time | datetime.timedelta
DecimalMark: TypeAlias = Literal[".", ","]

# Missing in a column of numbers. In a column of labels they are labels.
MISSING = frozenset({"NA", "N/A", "n/a", "#N/A", "NaN", "nan", "<NA>"})


def _number_text(cell: Cell) -> str | None:
    """A number's text, or None if the cell is no number."""
    if isinstance(cell, str):
        text = cell.replace("−", "-")
        grouped = re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+\.\d+", text)
        return text.replace(",", "") if grouped else text if notation.is_number(text) else None
    return repr(cell) if type(cell) in (int, float) else None


def _all_numbers(texts: Mapping[Cell, str | None]) -> TypeGuard[dict[Cell, str]]:
    return bool(texts) and None not in texts.values()


def _decimal_mark(texts: list[str], sep: str | None) -> DecimalMark:
    commas = [text for text in texts if "," in text]
    if not commas:
        return "."
    if sep == ";" or not all(map(notation.may_be_thousands, commas)):
        return ","
    raise DirframeError(
        f'the comma in {show(commas[0])} could mark decimals or thousands. Pass decimal="," or ".".'
    )


def _number(text: str, decimal: DecimalMark, stated: bool) -> float:
    other = "," if decimal == "." else "."
    if stated and other in text:
        if not notation.may_be_thousands(text.replace(other, ",")):
            raise DirframeError(
                f'{show(text)} does not go with decimal="{decimal}". Leave that out.'
            )
        text = text.replace(other, "")
    return float(text.replace(",", "."))


def _would_merge(texts: list[str], values: list[float]) -> bool:
    """Labels such as 1.1 and 1.10, or 07 and 7, must not become one number."""
    spellings = {
        (re.sub(r"[.,]0*$", "", t.lstrip("+-")), v) for t, v in zip(texts, values, strict=True)
    }
    long = any(text.isdigit() and len(text) > 15 for text in texts)
    return long or max(Counter(value for _, value in spellings).values()) > 1


def typed_columns(
    columns: list[list[Cell]], decimal: DecimalMark | None, sep: str | None
) -> list[pd.Series]:
    """One decimal mark serves the whole file."""
    parts = [pd.factorize(np.array(cells, dtype=object)) for cells in columns]
    numeric: dict[int, dict[Cell, str]] = {}
    for j, (_, distinct) in enumerate(parts):
        texts = {
            cell: _number_text(cell) for cell in distinct if cell != "" and cell not in MISSING
        }
        if _all_numbers(texts):
            numeric[j] = texts
    mark = decimal or _decimal_mark([t for texts in numeric.values() for t in texts.values()], sep)
    result = []
    for j, (codes, distinct) in enumerate(parts):
        spellings = numeric.get(j, {})
        values = {
            c: _number(t, mark, bool(decimal) and isinstance(c, str)) for c, t in spellings.items()
        }
        if values and not (
            len(values) <= max(len(codes) / 2, 6)
            and _would_merge([*spellings.values()], [*values.values()])
        ):
            numbers = np.array([values.get(cell, np.nan) for cell in distinct])
            whole = len(values) == len(distinct) and all(
                t.lstrip("+-").isdigit() for t in spellings.values()
            )
            result.append(
                pd.Series(
                    numbers[codes].astype(
                        np.int64 if whole and abs(numbers).max() < 2**53 else float
                    )
                )
            )
        else:
            blank = {"", *(MISSING if values else ())}
            cells = np.array([np.nan if cell in blank else cell for cell in distinct], dtype=object)
            result.append(pd.Series(cells[codes].tolist()))
    return result
