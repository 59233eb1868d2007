"""Delimited text as rows of cells: which separator, and where that cannot be known."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence

from dirframe.columns import notation
from dirframe.errors import DirframeError, show
from dirframe.files.layout import COMMENTS, Row, is_value
from dirframe.files.values import DecimalMark

_SEPARATORS = ("\t", ";", "|", ",", " ")
_NO_SEPARATOR = "\x1f"  # for a file of one column
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')


def split(text: str, sep: str, first: int = 1) -> list[tuple[int, list[str]]]:
    """Numbered rows of stripped cells."""
    if sep == " ":
        lines = enumerate(text.split("\n"), first)
        return [(i, [quoted or bare for quoted, bare in _WORD.findall(line)]) for i, line in lines]
    reader, rows = csv.reader(io.StringIO(text), delimiter=sep, skipinitialspace=True), []
    line = first
    try:
        for cells in reader:
            if reader.line_num + first > line + 1 and _swallows_rows(cells, sep):
                raise csv.Error("a quotation mark is never closed")
            rows.append((line, [cell.strip() for cell in cells]))
            line = reader.line_num + first
    except csv.Error as error:
        raise DirframeError(f"line {line} cannot be read: {error}. Correct it.") from None
    return rows


def _swallows_rows(cells: list[str], sep: str) -> bool:
    """Whether a quoted cell that runs over several lines holds what look like rows."""
    later = (line.split(sep) for cell in cells for line in cell.split("\n")[1:])
    return any(len(line) > 1 and any(is_value(part.strip()) for part in line) for line in later)


def _fitness(lines: list[str], sep: str) -> tuple[bool, float]:
    """Whether most lines split alike, and the share of their cells that read as values."""
    try:
        rows = [cells for _, cells in split("\n".join(lines), sep)]
    except DirframeError:
        rows = [line.split(sep) for line in lines]
    late = rows[len(rows) // 3 :]
    width = Counter(map(len, late)).most_common(1)[0][0]
    wide = [row for row in late if len(row) > 1]
    if sep != _NO_SEPARATOR and (len(wide) < 0.6 * len(late) or (sep == " " and width < 2)):
        return False, 0.0
    cells = [cell for row in late for cell in row if cell]
    clean = [not (sep == " " and cell.endswith(",")) and is_value(cell) for cell in cells]
    return True, sum(clean) / max(len(cells), 1)


def _find_separator(lines: list[str], names: list[str] | None, decimal: DecimalMark | None) -> str:
    if names is not None and len(names) == 1:
        return _NO_SEPARATOR
    pairs = [bool(re.fullmatch(r"[+-]?\d+,\d+", line.strip())) for line in lines[1:]]
    single = [notation.is_number(line.strip()) for line in lines[1:]]
    headed = "," in lines[0] and not notation.is_number(lines[0].strip())
    if any(pairs) and all(single) and not headed and names is None:
        if decimal == "," or not all(pairs):
            return _NO_SEPARATOR
        if decimal is None:
            raise DirframeError(
                f"a line such as {show(lines[-1].strip())} could be one number or two. Pass "
                'decimal="," for one, or sep="," (or two names=) for two.'
            )
    scores = {sep: _fitness(lines, sep) for sep in _SEPARATORS}
    best = max(_SEPARATORS, key=lambda sep: scores[sep])
    explicit = [sep for sep in _SEPARATORS[:3] if scores[sep][0]]
    if explicit and (best != " " or explicit[0] != "\t" or scores[best][1] <= scores["\t"][1]):
        return explicit[0]
    if (
        best == " "
        and scores[","][0]
        and any("," in line and not is_value(line.split()[0]) for line in lines[:1])
    ):
        return ","
    alone = (
        best == " "
        and len(lines[0].split()) == 1
        and scores[" "][1] < _fitness(lines, _NO_SEPARATOR)[1]
    )
    return best if scores[best][0] and not alone else _NO_SEPARATOR


def rows(
    text: str, skipped: int, sep: str | None, names: list[str] | None, decimal: DecimalMark | None
) -> tuple[Sequence[Row], str]:
    """The rows, and the separator that was used."""
    lines = text.split("\n")[skipped:]
    stated = re.fullmatch(r'"?sep=(.)"?\s*', lines[0]) if lines else None  # Excel's hint
    if stated:
        lines[0], sep = "", sep or stated[1]
    if sep in (r"\s+", "whitespace"):
        sep = " "
    if sep is None:
        plain = [line for line in lines[:400] if line.strip(" \t,;")]
        uncommented = [line for line in plain if not line.lstrip().startswith(COMMENTS)]
        sample = uncommented if len(uncommented) > 1 else plain
        sep = _find_separator(sample, names, decimal) if sample else ","
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\n\r':
        raise DirframeError(f'sep must be one character, such as ";"; got {show(sep)}.')
    return split("\n".join(lines), sep, skipped + 1), sep
