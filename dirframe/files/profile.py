"""What kind of thing a cell holds, and how well a row agrees with the columns of a table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from dirframe.columns import notation
from dirframe.files.values import MISSING, Cell, is_numeral

Kind: TypeAlias = Literal["blank", "number", "notation", "compass", "text"]
_NO_READING = re.compile(r"[-–—?.*]*|calm|vrb|var|variable|null|none|nd|n\.[ad]\.|missing", re.I)
_PAIR_OR_DATE = re.compile(r"[\dNS][\w.°]*/\d+°?[NSEW]*|\d+([-/.])\d\d?\1\d+([ T][\d:.]+Z?)?")
_PARSERS = (notation.bearing, notation.dip, notation.hours, notation.latitude, notation.longitude)


@lru_cache(maxsize=4096)
def kind(cell: Cell) -> Kind:
    """A blank is any way of saying that there is no reading."""
    if not isinstance(cell, str):
        return "number" if isinstance(cell, int | float) else "notation"
    if is_numeral(cell):
        return "number"
    if cell in MISSING or _NO_READING.fullmatch(cell):
        return "blank"
    if not re.search(r"\d", cell):
        return "compass" if cell in notation.COMPASS else "text"
    for parser in _PARSERS:
        try:
            for part in notation.tidy(cell).split("/", 1):
                parser(part)
            return "notation"
        except notation.Unreadable:
            continue
    return "notation" if _PAIR_OR_DATE.fullmatch(cell) else "text"


def filled(cells: Sequence[Cell]) -> int:
    return len(cells) - cells.count("")


def extent(cells: Sequence[Cell]) -> int:
    """The number of cells, less the empty ones at the end."""
    width = len(cells)
    while width and cells[width - 1] == "":
        width -= 1
    return width


class Fit(NamedTuple):
    """In how many columns of measurements a row has one, and in how many it has text instead."""

    values: int
    texts: int


class Profile:
    """The columns of a table, as seen in the later rows of a sample, which are past any titles."""

    def __init__(self, rows: Sequence[Sequence[Cell]]) -> None:
        late = rows[max(len(rows) // 3, min(1, len(rows) - 1)) :]
        late = late[:: len(late) // 100 + 1]
        measured = [row for row in late if any(kind(cell) == "number" for cell in row)]
        late = measured if 3 * len(measured) >= len(late) else late
        self.width = Counter(map(len, reversed(late))).most_common(1)[0][0]
        self.usual = Counter(map(filled, reversed(late))).most_common(1)[0][0]
        self.least = max(min(self.usual, 2), (self.usual + 1) // 2)
        self.measured: dict[int, set[Kind]] = {}
        self.labels: dict[int, Counter[Cell]] = {}
        for j in range(self.width):
            kinds = Counter(kind(row[j]) for row in late if j < len(row))
            values = kinds["number"] + kinds["notation"] + kinds["compass"]
            if values > kinds["text"] or 0 < kinds["number"] == kinds["text"]:
                self.measured[j] = {"number", *kinds} - {"blank", "text"}
            else:
                self.labels[j] = Counter(row[j] for row in rows if j < len(row) and row[j] != "")

    def fit(self, cells: Sequence[Cell]) -> Fit:
        """SE and 2s are measurements only in a column that has others like them."""
        found = [(kind(cells[j]), usual) for j, usual in self.measured.items() if j < len(cells)]
        values = sum(each in usual for each, usual in found)
        return Fit(values, sum(each != "blank" for each, _ in found) - values)

    def recurs(self, cells: Sequence[Cell]) -> bool:
        """Whether one of the row's labels is in another row too, as a name would not be."""
        return any(j < len(cells) and seen[cells[j]] > 1 for j, seen in self.labels.items())
