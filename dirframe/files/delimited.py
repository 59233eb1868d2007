"""Delimited text as rows of cells, and the separator that explains a sample of it best."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter

from dirframe.columns import notation
from dirframe.errors import DirframeError, show, warn
from dirframe.files.layout import is_marked, is_value
from dirframe.files.profile import kind
from dirframe.files.values import DecimalMark

NO_SEPARATOR = "\x1f"  # for a file of one column
ALIGNED = "\x1e"  # two spaces or more, so that a name or a label may hold one
_SEPARATORS = ("\t", ";", "|", ",", " ", ALIGNED, NO_SEPARATOR)  # the earlier wins a tie
_COMMA = re.compile(r"[^,],[^, ]")
_WORD = re.compile(r'"((?:[^"]|""|\\")*)"(?!\S)|(\S+)')


def split(text: str, sep: str, first: int = 1) -> list[tuple[int, list[str]]]:
    """Numbered rows of stripped cells."""
    lines = enumerate(text.split("\n"), first)
    if sep == ALIGNED:
        parts = ((i, re.split(r"\s{2,}|\t", line.strip())) for i, line in lines)
        return [(i, [re.sub(r'^"(.*)"$', r"\1", c) for c in cells]) for i, cells in parts]
    if sep == " ":
        return [
            (
                i,
                [
                    bare or re.sub(r'["\\]"', '"', cell).strip()
                    for cell, bare in _WORD.findall(line)
                ],
            )
            for i, line in lines
        ]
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
    return any(
        (len(line) > 1 or sep == NO_SEPARATOR) and any(is_value(part.strip()) for part in line)
        for line in later
    )


def _cells(lines: list[str], sep: str) -> list[list[str]]:
    try:
        return [cells for _, cells in split("\n".join(lines), sep)]
    except DirframeError:
        return [line.split(sep) for line in lines]


def _score(rows: list[list[str]], sep: str) -> float:
    """Points for rows of one width, a header of that width, and text that reads as values."""
    late = rows[max(len(rows) // 3, min(1, len(rows) - 1)) :][-40:]
    counted = [row for row in late if any(map(is_value, row))]
    late = counted if 3 * len(counted) >= len(late) and sep != NO_SEPARATOR else late
    width = Counter(map(len, reversed(late))).most_common(1)[0][0]
    if sep != NO_SEPARATOR and sum(len(row) > 1 for row in late) < 0.6 * len(late):
        return 0.0
    cells = [cell for row in late for cell in row]
    worth = {"number": 1.0, "notation": 0.7, "compass": 0.7}
    read = sum(len(c) * worth.get(kind(c), 0) for c in cells if not c.endswith(","))
    share = read / max(sum(map(len, cells)), 1)
    # A separator that is left in most rows was not the one split on.
    left = sum(any(mark in cell for cell in row for mark in "\t;|") for row in late) / len(late)
    if sep != ",":
        left += sum(any(_COMMA.search(c) and not is_value(c) for c in r) for r in late) / len(late)
    if sep in (" ", NO_SEPARATOR):
        left += sum(bool(re.search(",( |$)", row[0])) for row in late if row) / len(late)
    alike = sum(len(row) == width for row in late) / len(late)
    titled = any(len(row) == width and not any(map(is_value, row)) for row in rows[:-1])
    headed = 1 if len(rows[0]) == width else 0.9 * titled
    return 1 + 0.5 * alike + 0.5 * headed + share - 0.6 * left - 0.15 * (sep == NO_SEPARATOR)


def _is_one_number(lines: list[str], decimal: DecimalMark | None) -> bool:
    """Whether lines such as 12,5 are one column, which no count of cells can tell."""
    body = [line.strip() for line in lines[max(1, len(lines) // 3) :] if line[0] != "#"]
    pairs = [bool(re.fullmatch(r"[+-]?\d+,\d+", line)) for line in body]
    headed = any("," in line and not notation.is_number(line.strip()) for line in lines)
    if headed or not any(pairs) or not all(map(notation.is_number, body)):
        return False
    if decimal is None and all(pairs):
        raise DirframeError(
            f"a line such as {show(body[-1])} could be one number or two. Pass "
            'decimal="," for one, or sep="," (or two names=) for two.'
        )
    return decimal == "," or not all(pairs)


def separator(
    lines: list[str], marks: tuple[str, ...], names: list[str] | None, decimal: DecimalMark | None
) -> str:
    if names is not None and len(names) == 1:
        return NO_SEPARATOR
    lines = [line for line in lines if line.strip(" \t,;")]
    plain = [line for line in lines if not is_marked(line.lstrip(' "'), marks)]
    above = lines[: lines.index(plain[0])] if plain else []
    lines = (plain if len(plain) > 1 else lines)[:200]
    if not lines:
        return ","
    if names is None and _is_one_number(above[-1:] + lines, decimal):
        return NO_SEPARATOR
    rows = {sep: _cells(lines, sep) for sep in _SEPARATORS}
    scores = {sep: _score(rows[sep], sep) for sep in _SEPARATORS}
    if lines[0].startswith('"') and len(rows[" "][0]) + 1 == len(rows[" "][-1]):
        scores[" "] += 0.5 * (scores[" "] > scores["\t"])  # R does not name the row names
    if scores["\t"] and len({len(row) for row in rows["\t"][len(lines) // 3 :]}) == 1:
        scores["\t"] += 0.3  # splitting its labels at spaces as well can only look better
    best, second = sorted(_SEPARATORS, key=lambda sep: -scores[sep])[:2]
    if (
        scores[best] - scores[second] < 0.02
        and {best, second} <= set(";|, ")
        and len(rows[second][-1]) > 1
        and rows[best][-1] != rows[second][-1]
    ):
        warn(f'The file was split at "{best}". If its separator is another, pass sep="{second}".')
    if best == NO_SEPARATOR and re.fullmatch(r"[\d.+-]+\s+[\d.]+", lines[-1].strip()):
        warn('The lines were read as degrees and minutes. If they are two columns, pass sep=" ".')
    return best
