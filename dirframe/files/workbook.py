"""One sheet of an xlsx workbook as rows of cells."""

from __future__ import annotations

import datetime
import io
import re
import unicodedata
import warnings
import zipfile
import zlib
from itertools import islice
from typing import TYPE_CHECKING

from dirframe.columns.notation import COMPASS
from dirframe.errors import DirframeError, listing, unknown
from dirframe.files import merged_cells
from dirframe.files.layout import Row, is_value
from dirframe.files.merged_cells import Grid, Span

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell import Cell as SheetCell
    from openpyxl.worksheet.worksheet import Worksheet

# Other zip archives, each known by a member.
_OTHERS = {
    "content.xml": "an OpenDocument file (.ods)",
    "xl/workbook.bin": "a binary workbook (.xlsb)",
    "Index/Document.iwa": "a Numbers file",
    "word/document.xml": "a Word document",
}
_ZEROS = (0, datetime.time(0), datetime.timedelta(0))  # as a cell's format may present it


def _check_kind(content: bytes) -> None:
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except zipfile.BadZipFile:
        return
    for member, kind in _OTHERS.items():
        if member in names:
            raise DirframeError(f"this is {kind}. Save the table as xlsx or CSV.")
    if "[Content_Types].xml" not in names:
        raise DirframeError(f"this is a zip archive of {listing(names)}. Unpack it first.")


def _any_part(content: bytes, pattern: bytes) -> bool:
    """Whether some XML of the workbook matches, which is far quicker to learn than to parse."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    try:
        names = [name for name in archive.namelist() if name.endswith(".xml")]
        return any(re.search(pattern, archive.read(name)) for name in names)
    except (zipfile.BadZipFile, zlib.error) as error:
        raise DirframeError(f"the workbook is damaged ({error}). Save it again.") from None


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


def _stored(sheet: Worksheet) -> dict[tuple[int, int], SheetCell]:
    """The public ways to the cells create every one up to the last that has a style."""
    cells: dict[tuple[int, int], SheetCell] = vars(sheet)["_cells"]
    return cells


def _grid(sheet: Worksheet) -> Grid:
    grid: Grid = {}
    for (i, j), cell in sorted(_stored(sheet).items()):
        value = _text(cell.value) if isinstance(cell.value, str) else cell.value
        if value is not None and value != "":
            grid.setdefault(i, {})[j] = value
    return grid


def _holds_data(grid: Grid) -> bool:
    below = islice(grid.values(), 1, 100)
    return any(is_value(cell) or cell in COMPASS for row in below for cell in row.values())


def _check_formulas(content: bytes, sheet: Worksheet) -> None:
    if not _any_part(content, rb"<(?:\w+:)?f[ >/]"):
        return
    values, columns = _stored(sheet), dict[int, list["SheetCell"]]()
    for (i, j), cell in _stored(_open(content, False)[sheet.title]).items():
        if cell.data_type == "f":
            columns.setdefault(j, []).append(values[i, j])
    # A program that cannot calculate stores 0, and asks whoever opens the file to calculate.
    pending = _any_part(content, rb"""fullCalcOnLoad=["'](1|true)""")
    for cells in columns.values():
        empty = [cell for cell in cells if cell.value is None and cell.data_type == "n"]
        if empty or (pending and all(cell.value in _ZEROS for cell in cells)):
            raise DirframeError(
                f"cell {(empty or cells)[0].coordinate} is a formula with no stored value. Open "
                "the workbook in a spreadsheet program, recalculate it and save it."
            )


def rows(content: bytes, sheet: str | int | None) -> list[Row]:
    """The rows of `sheet`, or of the only sheet that holds data."""
    _check_kind(content)
    book = _open(content, True)
    names = [each.title for each in book.worksheets]
    if sheet is None:
        full = (
            [name for name in names if _holds_data(_grid(book[name]))] if len(names) > 1 else names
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
    page = book[sheet]
    _check_formulas(content, page)
    grid = _grid(page)
    spans = [
        Span(range(each.min_row, each.max_row + 1), range(each.min_col, each.max_col + 1))
        for each in page.merged_cells.ranges
    ]
    merged_cells.resolve(grid, spans)
    columns = range(1, max(map(max, grid.values()), default=0) + 1)
    empty = [""] * len(columns)
    return [
        (i, [grid[i].get(j, "") for j in columns] if i in grid else empty)
        for i in range(1, max(grid, default=0) + 1)
    ]
