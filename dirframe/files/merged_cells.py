"""What a sheet's merged cells stand for: one header of several rows, or a label for each row."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from dirframe.columns.notation import COMPASS
from dirframe.errors import listing, warn
from dirframe.files.layout import is_value
from dirframe.files.values import Cell

Grid: TypeAlias = dict[int, dict[int, Cell]]  # the filled cells, by row and then column

_SAMPLE = 200  # rows, to judge a column by
_UNIT = re.compile(r"[(\[].*[)\]]|[°º%-]|deg\.?|degrees?|rad|radians|[ck]?m|[mk]a|[hs]", re.I)
_LABEL = re.compile(
    r"#|(?<![a-z])(id|no|nr|number|name|code|site|station|locality|location|sample|specimen|core|"
    r"flow|unit|group|set|plot|block|subject|animal|bird|individual|trial|treatment|year)s?\W*$",
    re.I,
)
_ANGLE = re.compile(
    r"dec|inc|dip|dir|az|strike|trend|plunge|rake|angle|bearing|heading|orient|wind|aspect|phase|"
    r"time|hour|lat|lon|deg|°|^[dixyz].?$",
    re.I,
)


class Span(NamedTuple):
    rows: range
    columns: range


def resolve(grid: Grid, spans: Sequence[Span]) -> None:
    """Change `grid` in place."""
    spans = [each for each in spans if each.columns[0] in grid.get(each.rows[0], ())]
    tall = sorted((each for each in spans if len(each.rows) > 1), key=lambda each: each.rows[0])
    for top in sorted({each.rows[0] for each in tall})[:3]:  # titles may come first
        band = range(top, max(each.rows.stop for each in tall if each.rows[0] == top))
        if _is_header(grid, band):
            _join_header(grid, band, spans)
            tall = [each for each in tall if each.rows[0] >= band.stop]
            break
    _fill_labels(grid, tall)


def _is_measured(cell: Cell) -> bool:
    return is_value(cell) or cell in COMPASS


def _value_columns(grid: Grid, start: int) -> set[int]:
    columns: dict[int, list[Cell]] = {}
    for i in [i for i in grid if i >= start][:_SAMPLE]:
        for j, cell in grid[i].items():
            columns.setdefault(j, []).append(cell)
    # N is as often a polarity as a compass point, and then R is beside it.
    return {
        j
        for j, cells in columns.items()
        if 2 * sum(map(_is_measured, cells)) > len(cells)
        and not ("R" in cells and not any(map(is_value, cells)))
    }


def _is_header(grid: Grid, band: range) -> bool:
    columns, rows = _value_columns(grid, band.stop), [grid[i] for i in grid if i in band]
    over = [cell for row in rows for j, cell in row.items() if j in columns]
    named = {j for row in rows for j in row}
    is_title = len(named) == 1 and any(len(row) > 1 for row in grid.values())
    is_late = any(
        columns <= row.keys() and len(row) >= len(named) for i, row in grid.items() if i < band[0]
    )
    return 2 * sum(map(_is_measured, over)) < len(over) and not is_title and not is_late


def _join_header(grid: Grid, band: range, spans: Sequence[Span]) -> None:
    """A heading over several columns joins their names only where those would be alike."""
    rows = {i: grid.pop(i) for i in list(grid) if i in band}
    wide = {
        (s.rows[0], j): s.columns[0]
        for s in spans
        if s.rows[0] in band and len(s.columns) > 1
        for j in s.columns
    }
    short, full = dict[int, str](), dict[int, str]()
    for j in {j for row in rows.values() for j in row}:
        cells = [(str(row.get(wide.get((i, j), j), "")), (i, j) in wide) for i, row in rows.items()]
        cells = [each for each in cells if each[0]]
        while len(cells) > 1 and not cells[-2][1] and _UNIT.fullmatch(cells[-1][0]):
            cells.pop()
        full[j] = " ".join(text for text, _ in cells)
        own = " ".join(text for text, shared in cells if not shared)
        short[j] = own if own and not _UNIT.fullmatch(own) else full[j]
    uses = Counter(short.values())
    header: dict[int, Cell] = {j: name if uses[name] == 1 else full[j] for j, name in short.items()}
    ordered = sorted({**grid, band[-1]: header}.items())
    grid.clear()
    grid.update(ordered)


def _fill_labels(grid: Grid, spans: Sequence[Span]) -> None:
    """A measurement is not copied, since it would count again in each row."""
    if not spans:
        return
    top = spans[0].rows[0]
    measured = _value_columns(grid, top)
    above = [row for i, row in grid.items() if i < top and not _is_data(row, measured)]
    header = max(above, key=len, default={})
    measured -= {j for j, name in header.items() if _names_labels(str(name), j == min(header))}
    last, blank = max(grid), set[int]()
    for span in spans:
        j = span.columns[0]
        for i in range(span.rows[1], min(span.rows.stop, last + 1)):
            if i in grid and j in measured:
                blank.add(j)
            elif i in grid:  # a row with nothing of its own is only the lower half of a tall one
                grid[i][j] = grid[span.rows[0]][j]
    if blank:
        names = listing(header.get(j, f"column {j}") for j in sorted(blank))
        warn(
            f"The merged values of {names} were read once, in their first row, so as not to count "
            "twice. If they belong to every row, unmerge the cells and fill them in."
        )


def _is_data(row: dict[int, Cell], measured: set[int]) -> bool:
    cells = [cell for j, cell in row.items() if j in measured]
    return 2 * sum(map(_is_measured, cells)) > len(cells)


def _names_labels(name: str, is_first: bool) -> bool:
    """Whether numbers under this name are labels, as sites 1, 2 and 3 are."""
    return bool(_LABEL.search(name)) or (is_first and not _ANGLE.search(name))
