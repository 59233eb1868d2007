"""A report as a statsmodels Summary. Imported on first use, since statsmodels is slow to load."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence

from statsmodels.iolib import summary, table

from dirframe.results import report


class Summary(summary.Summary):
    """Renders through dirframe, because statsmodels does not escape users' labels."""

    def __init__(self, content: report.Report) -> None:
        super().__init__()
        self._content = content
        self.tables = [table.SimpleTable(list(content.facts), title=content.title)]
        self.tables += [
            table.SimpleTable(list(each.rows), list(each.header), title=each.caption)
            for each in content.tables
        ]
        self.extra_txt = "\n".join(content.notes) or None

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        return report.as_text(self._content)

    def as_html(self) -> str:
        return report.as_html(self._content)

    def as_latex(self) -> str:
        return report.as_latex(self._content)

    def _repr_latex_(self) -> None:
        """Notebooks cannot typeset a tabular, so they get the HTML."""

    def as_csv(self) -> str:
        content, text = self._content, io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        rows: list[Sequence[str]] = [[content.title], *content.facts]
        for each in content.tables:
            rows += [[], [each.caption], each.header, *each.rows]
        rows += [[], *([note] for note in content.notes)]
        writer.writerows(map(_as_text, row) for row in rows)
        return text.getvalue()


def _as_text(cell: str) -> str:
    """A spreadsheet runs a cell that begins like a formula, unless an apostrophe comes first."""
    is_figure = re.fullmatch(r"-([\d,.]+(e[-+]\d+)?( h| rad|°| \(of [\d.]+\))?)?", cell)
    return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@")) and not is_figure else cell
