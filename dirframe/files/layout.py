"""From rows of cells to a frame: comments, titles, the header, and the table's width."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, TypeAlias

import pandas as pd

from dirframe.columns import notation
from dirframe.errors import DirframeError, plural, show, warn
from dirframe.files.values import MISSING, Cell, DecimalMark, typed_columns

Row: TypeAlias = tuple[int, Sequence[Cell]]  # a line's number and its cells
Comment: TypeAlias = str | Literal[False] | None  # a mark, no comments, or the usual marks
COMMENTS = ("#", "%", "//", "!")
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")  # a spreadsheet's error value is no comment
_UNIT = re.compile(r"[(\[]?(°|º|deg\.?|degrees?|rad|radians|m|km|ma|h|s|%|-|units?)?[)\]]?", re.I)


def is_value(cell: Cell) -> bool:
    """Whether a cell is a measurement, in any notation, rather than a name or a label."""
    if not isinstance(cell, str):
        return True
    if not re.search(r"\d", cell):
        return cell in notation.COMPASS and len(cell) > 1
    for parser in (notation.bearing, notation.dip, notation.hours, notation.latitude):
        try:
            for part in notation.tidy(cell).split("/", 1):
                parser(part)
            return True
        except notation.Unreadable:
            continue
    return bool(re.fullmatch(r"[\dNS][\w.°]*/\d+°?[NSEW]*", cell))


def _filled(cells: Sequence[Cell]) -> int:
    return len(cells) - cells.count("")


def _width(cells: Sequence[Cell]) -> int:
    width = len(cells)
    while width and cells[width - 1] == "":
        width -= 1
    return width


def _body(rows: list[Row]) -> list[Sequence[Cell]]:
    """Some rows from past any titles."""
    return [cells for _, cells in rows[:200][min(len(rows), 200) // 3 :]]


def _value_columns(rows: list[Row]) -> list[int]:
    """The columns that mostly hold measurements."""
    votes = Counter[int]()
    for cells in _body(rows):
        for j, cell in enumerate(cells):
            votes[j] += 0 if cell == "" or cell in MISSING else 1 if is_value(cell) else -1
    return [j for j, vote in votes.items() if vote > 0]


def _is_data(cells: Sequence[Cell], columns: list[int]) -> bool:
    return any(j < len(cells) and (is_value(cells[j]) or cells[j] in MISSING) for j in columns)


def _without_comments(rows: list[Row], comment: Comment) -> tuple[list[Row], list[Row]]:
    """The other rows, and the comments without their marks."""
    if comment is False:
        return rows, []
    if not (comment is None or (isinstance(comment, str) and comment)):
        raise DirframeError(f'comment must be text such as "#", or False; got {show(comment)}.')
    marks = comment or COMMENTS
    comments: dict[int, Sequence[Cell]] = {
        line: [cells[0].lstrip("".join(marks)).strip(), *cells[1:]]
        for line, cells in rows
        if isinstance(cells[0], str)
        and cells[0].startswith(marks)
        and not _ERROR.fullmatch(cells[0])
    }
    plain = [row for row in rows if row[0] not in comments]
    if comments and comment is None:
        table = plain if len(plain) > 1 else list(comments.items())
        columns, widths = _value_columns(table), {len(cells) for _, cells in table[:200]}
        for line, cells in comments.items():
            if len(cells) in widths and _all_values(cells, columns):
                mark = str(dict(rows)[line][0])[0]
                raise DirframeError(
                    f"line {line} begins with {mark}, and could be a comment or a row. Pass "
                    f'comment="{mark}" to skip such lines, or comment=False to keep them.'
                )
    return plain, list(comments.items())


def _start(rows: list[Row], columns: list[int]) -> int:
    """Where the table begins: after titles, which are narrower than it or read like prose."""
    usual = Counter(_filled(cells) for cells in _body(rows)).most_common(1)[0][0]
    least, head = max(min(usual, 2), (usual + 1) // 2), rows[:50]
    first_row = next(
        (i for i, (_, c) in enumerate(head) if _filled(c) >= least and _all_values(c, columns)),
        len(head),
    )
    headers = [i for i in range(first_row) if _could_be_header(head[i][1], columns, least)]
    for i, following in pairwise(headers if columns else ()):
        (line, cells), (next_line, below) = head[i], head[following]
        if not (next_line > line + 1 or _filled(cells) < _filled(below) or _is_prose(cells)):
            return i
    if headers:
        return headers[-1 if columns else 0]
    return next(
        (i for i, (_, c) in enumerate(head) if _filled(c) >= least or _all_values(c, columns)), 0
    )


def _all_values(cells: Sequence[Cell], columns: list[int]) -> bool:
    return bool(columns) and all(j < len(cells) and is_value(cells[j]) for j in columns)


def _is_prose(cells: Sequence[Cell]) -> bool:
    return any(isinstance(c, str) and (len(c.split()) > 1 or c.endswith(":")) for c in cells)


def _is_units(cells: Sequence[Cell]) -> bool:
    texts = [cell for cell in cells if isinstance(cell, str) and _UNIT.fullmatch(cell)]
    return len(texts) == len(cells) and any(re.search("°|º|deg|rad", cell, re.I) for cell in texts)


def _could_be_header(cells: Sequence[Cell], columns: list[int], least: int) -> bool:
    named = sum(j < len(cells) and cells[j] != "" for j in columns)
    return (
        _filled(cells) >= least
        and not _is_data(cells, columns)
        and not _is_units(cells)
        and 2 * named >= len(columns)
    )


def _is_header(rows: list[Row], columns: list[int], names: list[str] | None) -> bool:
    """Whether the table's first row holds names."""
    first, body = rows[0][1], [cells for _, cells in rows[1:200]]
    for j, cell in enumerate(first):  # N is a name, unless it heads a column of compass points
        if cell in notation.COMPASS and all(
            j < len(c) and c[j] in (*notation.COMPASS, "") for c in body
        ):
            return False
    if not _is_data(first, columns):
        return True
    steps = [int(cell) for cell in map(str, first[1:]) if cell.isdecimal()]
    if (
        names is None
        and not is_value(first[0])
        and len(first) - 1 == len(steps) > 1
        and steps == sorted(set(steps))
    ):
        warn("The first row was read as data. If it holds names, pass header=True.")
    return False


def to_frame(
    rows: Sequence[Row],
    *,
    names: list[str] | None = None,
    header: bool | None = None,
    decimal: DecimalMark | None = None,
    comment: Comment = None,
    sep: str | None = None,
) -> pd.DataFrame:
    """`sep` is None for a source that keeps empty cells in their place."""
    rows, comments = _without_comments([row for row in rows if _filled(row[1])], comment)
    if not rows:
        raise DirframeError("there is no table in it. Check that this is the right file.")
    columns = _value_columns(rows)
    rows = rows[0 if header is not None else _start(rows, columns) :]
    found = None
    if header or (header is None and _is_header(rows, columns, names)):
        found, rows = rows[0][1], rows[1:]
        rows = rows[1:] if rows and _is_units(rows[0][1]) else rows
    if not rows:
        raise DirframeError(
            "there is a header but no rows. If that line is data, pass header=False."
        )
    width = max(_width(cells) for _, cells in rows)
    above = [cells for line, cells in comments if line < rows[0][0]]
    if found is None and above and header is None:
        last = above[-1][1:] if sep == " " and above[-1][0] == "" else above[-1]
        found = last if _width(last) == width and not _is_data(last, columns) else None
    _check_widths(rows, found, sep)
    cells = [
        [row[j] if j < len(row) else "" for _, row in rows]
        for j in range(max(width, _width(found or [])))
    ]
    labels = [" ".join(str(cell).split()) for cell in found or []]
    labels += [""] * (len(cells) - len(labels))
    used = [j for j, each in enumerate(cells) if labels[j] or _filled(each)]
    if names is not None and len(names) != len(used):
        raise DirframeError(
            f"names has {len(names)} entries, and the table {plural(len(used), 'column')}."
        )
    frame = pd.concat(typed_columns([cells[j] for j in used], decimal, sep), axis=1)
    frame.columns = names or [labels[j] or place for place, j in enumerate(used)]
    return frame


def _check_widths(rows: list[Row], header: Sequence[Cell] | None, sep: str | None) -> None:
    """A row of another width has its values under the wrong names."""
    if sep is None:
        return
    width = (
        Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
        if header is None
        else len(header)
    )
    for line, cells in rows:
        if _width(cells) > width or (sep == " " and len(cells) != width):
            fix = {
                ",": "Quote the cells that hold commas, or save the file with semicolons",
                " ": "With spaces between cells, none may be empty or hold a space",
            }.get(sep, "Correct the line")
            raise DirframeError(
                f"line {line} has {plural(_width(cells), 'cell')}, and the table {width}. {fix}; "
                "if the table was misread, pass sep= or skiprows=."
            )
