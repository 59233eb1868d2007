"""A summary's content, and its text, HTML and LaTeX. Everything in a report is plain text."""

from __future__ import annotations

import html
import math
import re
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

WIDTH = 88
MOST_ROWS = 60


@dataclass(frozen=True)
class Table:
    """The first `stubs` columns are words, set to the left; the rest are figures."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    stubs: int = 1


@dataclass(frozen=True)
class Report:
    """A title, labelled statements, tables and notes."""

    title: str
    facts: Sequence[tuple[str, str]]
    tables: Sequence[Table]
    notes: Sequence[str]


def figure(value: float | None, digits: int = 4) -> str:
    """A number to a few significant digits; a dash for none."""
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value):
        return "inf"
    if 10**digits <= abs(value) + 0.5 < 1e9:
        return f"{value:,.0f}"
    return f"{value + 0.0:#.{digits}g}".rstrip(".") if value else "0"


def degrees_of_freedom(df: Sequence[float]) -> str:
    """For example "2, 17.4"."""
    return ", ".join(f"{each:.1f}".removesuffix(".0") for each in df if not math.isnan(each))


def p_value(p: float) -> str:
    """Never 0, which no p-value is."""
    if math.isnan(p):
        return "-"
    return "<1e-300" if p < 1e-300 else f"{p:.4f}" if p >= 0.9999e-4 else f"{p:.2e}"


def label(value: object) -> str:
    """A group's label on one line."""
    text = ", ".join(map(label, value)) if isinstance(value, tuple) else str(value)
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)


def percent(share: float) -> str:
    return f"{100 * share:.6g}%"


def _columns(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(each) in "WF" for each in text)
    return len(text) + wide - sum(map(bool, map(unicodedata.combining, text)))


def table_width(table: Table) -> int:
    """The columns that it takes as text."""
    columns = zip(table.header, *table.rows, strict=True)
    return sum(max(map(_columns, column)) + 2 for column in columns) - 2


def cut(text: str, width: int) -> str:
    """At most `width` columns of a label. Its middle goes, since labels often differ at an end."""
    found, kept = text, min(len(text), width)
    while _columns(found) > width:
        kept -= 1
        found = f"{text[: kept - kept // 2]}~{text[len(text) - kept // 2 :]}"
    return found


def _wrap(text: str, lead: str = "") -> str:
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_long_words=False,
        break_on_hyphens=False,
    )


def as_text(report: Report) -> str:
    indent = max(len(name) for name, _ in report.facts) + 3
    lines = [report.title, "=" * WIDTH]
    lines += [_wrap(text, f"{name}:".ljust(indent)) for name, text in report.facts]
    for table in report.tables:
        rows = [table.header, *table.rows]
        widths = [max(map(_columns, column)) for column in zip(*rows, strict=True)]
        set_out = []
        for row in rows:
            pads = [" " * (width - _columns(cell)) for cell, width in zip(row, widths, strict=True)]
            cells = zip(row, pads, strict=True)
            set_out.append(
                "  ".join(
                    c + pad if j < table.stubs else pad + c for j, (c, pad) in enumerate(cells)
                )
            )
        rule = "-" * (sum(widths) + 2 * len(widths) - 2)
        lines += ["", _wrap(table.caption), rule, set_out[0], rule, *set_out[1:], rule]
    if report.notes:
        lines += [
            "",
            "Notes:",
            *(_wrap(note, f"[{i + 1}] ") for i, note in enumerate(report.notes)),
        ]
    return "\n".join(line.rstrip() for line in lines)


def _html(text: str) -> str:
    # In a span of its own, a dollar sign cannot start MathJax in a notebook.
    return html.escape(text).replace("$", "<span>$</span>")


def as_html(report: Report) -> str:
    def cell(tag: str, text: str, left: bool) -> str:
        side = "left" if left else "right;white-space:nowrap"
        return f'<{tag} style="text-align:{side};padding:2px 8px">{_html(text)}</{tag}>'

    def table(caption: str, rows: Sequence[str]) -> str:
        heading = f'<p style="margin:1em 0 0.3em">{caption}</p>'
        return f"{heading}\n<table>\n" + "".join(f"<tr>{row}</tr>\n" for row in rows) + "</table>"

    facts = [cell("th", name, True) + cell("td", text, True) for name, text in report.facts]
    parts = [table(f"<strong>{_html(report.title)}</strong>", facts)]
    for each in report.tables:
        rows = [
            "".join(cell("td" if i else "th", text, j < each.stubs) for j, text in enumerate(row))
            for i, row in enumerate([each.header, *each.rows])
        ]
        parts.append(table(_html(each.caption), rows))
    if report.notes:
        notes = "".join(f"<li>{_html(note)}</li>" for note in report.notes)
        parts.append(f'<p style="margin:1em 0 0.3em">Notes</p><ol>{notes}</ol>')
    return '<div class="dirframe tex2jax_ignore mathjax_ignore">\n' + "\n".join(parts) + "\n</div>"


_LATEX = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        **{sign: f"{{{sign}}}" for sign in "[]*"},  # after a row's end these would be options
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "'": r"\textquotesingle{}",
        "`": r"\textasciigrave{}",
        "°": r"\textdegree{}",
        "²": r"\textsuperscript{2}",
    }
)


def as_latex(report: Report) -> str:
    """Needs the booktabs package."""

    def row(cells: Sequence[str]) -> str:
        return " & ".join(cell.translate(_LATEX) for cell in cells) + r" \\"

    def tabular(caption: str, layout: str, body: Sequence[str]) -> list[str]:
        start = [rf"{caption}\par\smallskip", rf"\begin{{tabular}}{{{layout}}}", r"\toprule"]
        return [*start, *body, r"\bottomrule", r"\end{tabular}\par\medskip"]

    title = rf"\textbf{{{report.title.translate(_LATEX)}}}"
    lines = tabular(title, r"lp{0.68\linewidth}", [row(fact) for fact in report.facts])
    for each in report.tables:
        layout = "l" * each.stubs + "r" * (len(each.header) - each.stubs)
        body = [row(each.header), r"\midrule", *map(row, each.rows)]
        lines += tabular(each.caption.translate(_LATEX), layout, body)
    if report.notes:
        items = [rf"\item {note.translate(_LATEX)}" for note in report.notes]
        lines += [r"\begin{enumerate}", *items, r"\end{enumerate}"]
    return "\n".join([r"\begin{center}\small", *lines, r"\end{center}"])
