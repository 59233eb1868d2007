"""The tables of a MagIC text file. Importing this enters MagIC's rules for every verb."""

from __future__ import annotations

import re
from itertools import zip_longest

from dirframe.errors import DirframeError, choose, listing
from dirframe.files.layout import Row
from dirframe.files.magic_columns import OLD_DIRECTIONS, columns_read
from dirframe.files.magic_rules import ruling
from dirframe.formula.request import FORMATS, Format

_HEADING = re.compile(r"\s*tab(?: delimited)?[ \t]*\t[ \t]*(\w+)\s*", re.I)


def is_magic(text: str) -> bool:
    return bool(_HEADING.fullmatch(text.lstrip().partition("\n")[0]))


def rows(text: str, table: str | None) -> list[Row]:
    """The header and rows of one table."""
    tables: dict[str, list[list[Row]]] = {}
    current: list[Row] | None = None
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith(">>>>"):
            current = None
        elif not line.strip():
            continue
        elif current is not None:
            current.append((number, [_unquoted(cell.strip()) for cell in line.split("\t")]))
        elif heading := _HEADING.match(line):  # version 2.5 may add the contribution's number
            current = []
            tables.setdefault(heading[1].lower(), []).append(current)
        else:
            raise DirframeError(f"line {number} should name a new table, as 'tab<TAB>sites' does.")
    if table is None and len(tables) > 1:
        raise DirframeError(
            f"there are several tables: {listing(tables, 30)}. Pick one with table=."
        )
    parts = tables[next(iter(tables)) if table is None else choose("table", table, tables)]
    return _joined([part for part in parts if part]) if len(parts) > 1 else parts[0]


def _joined(parts: list[list[Row]]) -> list[Row]:
    """Version 2.5 gives a table again for each location, with the columns that it needs there."""
    names = list(dict.fromkeys(name for part in parts for name in part[0][1] if name))
    joined: list[Row] = [(part[0][0], names) for part in parts[:1]]
    for (_, header), *body in parts:
        for number, cells in body:
            filled = [(name, cell) for name, cell in zip_longest(header, cells) if cell]
            named = dict(filled)
            if len(named) < len(filled) or not all(named):
                raise DirframeError(f"line {number} has a cell with no column name of its own.")
            joined.append((number, [named.get(name, "") for name in names]))
    return joined


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


FORMATS.append(Format(OLD_DIRECTIONS, columns_read, ruling))
