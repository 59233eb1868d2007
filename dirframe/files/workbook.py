"""One sheet of an xlsx workbook as rows of cells."""

from __future__ import annotations

import io
import unicodedata
import warnings
from typing import TYPE_CHECKING

from dirframe.columns.notation import COMPASS
from dirframe.errors import DirframeError, listing, unknown
from dirframe.files.layout import Row, is_value

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.worksheet.worksheet import Worksheet


def _open(content: bytes, values: bool) -> Workbook:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that do not matter here
            return openpyxl.load_workbook(io.BytesIO(content), data_only=values)
    except Exception as error:  # a damaged archive fails in many ways
        raise DirframeError(
            f"this is not a readable xlsx workbook ({error}). Save it again."
        ) from None


def _text(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.strip())


def _cells(sheet: Worksheet) -> list[Row]:
    grid = [
        ["" if cell is None else _text(cell) if isinstance(cell, str) else cell for cell in row]
        for row in sheet.iter_rows(min_row=1, min_col=1, values_only=True)
    ]
    for merged in sheet.merged_cells.ranges:  # a label that spans several rows belongs to each
        for row in (
            grid[merged.min_row : merged.max_row] if merged.min_col == merged.max_col else ()
        ):
            row[merged.min_col - 1] = grid[merged.min_row - 1][merged.min_col - 1]
    return list(enumerate(grid, 1))


def _holds_data(found: list[Row]) -> bool:
    filled = [cells for _, cells in found[:100] if any(cell != "" for cell in cells)]
    return any(is_value(cell) or cell in COMPASS for cells in filled[1:] for cell in cells)


def rows(content: bytes, sheet: str | int | None) -> list[Row]:
    """The rows of `sheet`, or of the only sheet that holds data."""
    book = _open(content, True)
    names = [each.title for each in book.worksheets]
    if sheet is None:
        full = (
            [name for name in names if _holds_data(_cells(book[name]))] if len(names) > 1 else names
        )
        if len(full) > 1:
            raise DirframeError(
                f"several sheets hold data: {listing(full, 12)}. Pick one with sheet=."
            )
        sheet = (full or names)[0]
    elif isinstance(sheet, int) and 0 <= sheet < len(names):
        sheet = names[sheet]
    if sheet not in names:
        raise unknown("sheet", sheet, names)
    found = _cells(book[sheet])
    if any("" in cells for _, cells in found):
        for row in _open(content, False)[sheet].iter_rows():
            for cell in row:
                stored = book[sheet][cell.coordinate] if cell.data_type == "f" else None
                if stored is not None and stored.value is None and stored.data_type == "n":
                    raise DirframeError(
                        f"cell {cell.coordinate} is a formula with no stored value. Open the "
                        "workbook in a spreadsheet program and save it."
                    )
    return found
