"""The account of a table's lines: each is a row, plainly a comment, reported or refused."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from dirframe.errors import DirframeError, listing, plural, show, warn
from dirframe.files.layout import Layout, Row, comment_marks, is_marked
from dirframe.files.profile import extent, filled, kind
from dirframe.files.values import Cell

FOOTER = 12  # lines at the end, which may sum the table up or remark on it
_SUMMARY = re.compile(
    r"(grand |overall |fisher |site )?(totals?|sum|summe|mean|average|avg|median)[:=]?", re.I
)
_MORE_SUMMARY = re.compile(r"(n|k|r|count|min|max|s\.?[de]\.?|std?\.? ?(dev)?\.?|a95)[:=]?", re.I)


class Ledger:
    """Lets rows through, and remembers the lines that it held back or filled out."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.marks = layout, comment_marks(layout.comment)
        self._left_out: dict[int, Sequence[Cell]] = {}
        self._short: list[int] = []
        for line, cells in layout.above:
            if is_marked(cells[0], self.marks):
                self._comment(line, cells)
            else:
                self._left_out[line] = cells

    def rows(self, rows: Iterable[Row], last: bool) -> list[Sequence[Cell]]:
        """The rows among these lines, at the table's width. `last` is whether they end the file."""
        lines, width = [row for row in rows if filled(row[1])], self.layout.width
        if last:
            lines = self._without_summary(lines)
        for _ in range(FOOTER if last else 0):
            if len(lines) < 2:
                break
            line, cells = lines[-1]
            if is_marked(cells[0], self.marks):
                self._comment(line, cells)
            elif self._is_footer(cells):
                self._left_out[line] = cells
            else:
                break
            lines.pop()
        return [
            cells if len(cells) == width else [*cells, *[""] * width][:width]
            for line, cells in lines
            if self._is_row(line, cells)
        ]

    def _without_summary(self, lines: list[Row]) -> list[Row]:
        """N and SD could be labels, so they count only below a total or a mean."""
        profile, below = self.layout.profile, False
        for line, cells in lines[1:][-FOOTER:] if profile.measured else ():
            first = str(next(cell for cell in cells if cell != ""))
            named = _SUMMARY.fullmatch(first) or (below and _MORE_SUMMARY.fullmatch(first))
            if named and not profile.recurs(cells[: cells.index(first) + 1]):
                self._left_out[line], below = cells, True
        return [row for row in lines if row[0] not in self._left_out] if below else lines

    def _is_footer(self, cells: Sequence[Cell]) -> bool:
        profile, first = self.layout.profile, str(next(cell for cell in cells if cell != ""))
        if profile.recurs(cells[:1]) or not profile.measured:
            return False
        values, texts = profile.fit(cells)
        if self.layout.sep == " " and len(cells) != self.layout.width:
            return texts > 0
        wordy = len(first.split()) > 2 or ":" in first
        return not values and wordy and kind(first) == "text" and filled(cells) <= 1 + texts

    def _comment(self, line: int, cells: Sequence[Cell]) -> None:
        layout, first = self.layout, str(cells[0])
        bare = first.lstrip("".join(self.marks))
        if layout.comment is not None or (layout.sep == " " and not bare):
            return
        values, texts = layout.profile.fit([bare.strip(), *cells[1:]])
        whole, tight = len(cells) == layout.width, not bare.startswith(" ")
        if (whole and values > texts) or (values and tight and (whole or not texts)):
            mark = next(mark for mark in self.marks if first.startswith(mark))
            raise DirframeError(
                f"line {line} begins with {mark}, and could be a comment or a row. Pass "
                f'comment="{mark}" to skip such lines, or comment=False to keep them.'
            )
        if line >= layout.first and (bare[:1].isdigit() or (whole and tight and filled(cells) > 1)):
            self._left_out[line] = cells

    def _is_row(self, line: int, cells: Sequence[Cell]) -> bool:
        layout = self.layout
        if is_marked(cells[0], self.marks):
            self._comment(line, cells)
            return False
        if cells == layout.header and layout.profile.measured:
            self._left_out[line] = cells
            return False
        if layout.sep is None or (len(cells) >= layout.width >= extent(cells)):
            return True
        values, texts = layout.profile.fit(cells)
        if layout.profile.measured and not values and (texts or len(cells) == 1):
            self._left_out[line] = cells
            return False
        if len(cells) < layout.width and layout.sep != " ":
            if len(cells) < extent(layout.header or [0] * layout.width):
                self._short.append(line)
            return True
        fix = {
            ",": "Quote the cells that hold commas, or save the file with semicolons",
            " ": "With spaces between cells, none may be empty or hold a space",
        }.get(layout.sep, "Correct the line")
        raise DirframeError(
            f"line {line} has {plural(extent(cells), 'cell')}, and the table {layout.width}. "
            f"{fix}; if the table was misread, pass sep= or skiprows=."
        )

    def report(self) -> None:
        """One warning for all that was left out or filled in."""
        parts = []
        if self._left_out:
            lines = sorted(self._left_out)
            text = show(" ".join(str(cell) for cell in self._left_out[lines[0]] if cell != ""))
            parts.append(f"Left out as no part of the table: {_lines(lines)} ({text}).")
            if lines[0] < self.layout.first:
                parts.append("If the table starts elsewhere, pass skiprows= and header=.")
        if self._short:
            parts.append(f"Too few cells in {_lines(self._short)}: the last are taken as missing.")
        if parts:
            warn(" ".join(parts))


def _lines(numbers: list[int]) -> str:
    return f"line{'s' if len(numbers) > 1 else ''} {listing(numbers, 4)}"
