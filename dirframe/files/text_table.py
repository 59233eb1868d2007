"""A text file as a frame: the layout from a sample, and the body by pandas' C parser.

That parser is fast, but pads short lines and merges 1.1 with 1.10 unseen. So it is given only
lines that are known to be rows. The body is cut into blocks. One whose separators fall in the
table's pattern, with no comment or second header, goes through untouched; any other, and the
file's end, is split in Python, passed by the ledger and written out again. The parser makes
numbers only of columns that are numbers in the sample and cannot hold two spellings of one. The
others come back as their distinct cells, to be typed as a workbook's are, and so does a column
that turns out to hold something else further down.
"""

from __future__ import annotations

import re
import warnings
from collections.abc import Collection, Iterator, Sequence
from functools import cache

import numpy as np
import pandas as pd

from dirframe.errors import DirframeError, show
from dirframe.files import delimited
from dirframe.files.grid import assemble, no_rows
from dirframe.files.layout import SAMPLE, Comment, Layout, comment_marks, find
from dirframe.files.ledger import FOOTER, Ledger
from dirframe.files.values import (
    MISSING,
    Cell,
    Coded,
    DecimalMark,
    could_be_ids,
    is_numeral,
    shown_mark,
)

_BLOCK = 1 << 16  # bytes
_BYTES = bytes(range(256))
_QUOTED = "\x01"  # marks a quoted "NA"; text that holds control characters was refused


class _Stream:
    """Blocks as one file, without a copy of the whole."""

    def __init__(self, blocks: Sequence[bytes | memoryview]) -> None:
        self._blocks = iter(blocks)

    def __iter__(self) -> Iterator[bytes]:  # pandas takes nothing else for a file
        return iter(self.read, b"")

    def read(self, size: int = -1, /) -> bytes:
        block = bytes(next(self._blocks, b""))
        return block.replace(b'"NA"', f'"{_QUOTED}NA"'.encode()) if b'"' in block else block


def _line_end(content: bytes, start: int, lines: int) -> int:
    for _ in range(lines):
        start = content.find(b"\n", start) + 1
        if not start:
            return len(content)
    return start


def _outside_quotes(content: bytes, start: int, end: int) -> int:
    """The first line end from `end` that is not inside a quoted cell, if one is near."""
    if content.find(b'"', start, end) < 0:
        return end
    quotes, later = content.count(b'"', start, end), end
    for _ in range(100):
        if quotes % 2 == 0:
            return later
        start, later = later, _line_end(content, later, 1)
        quotes += content.count(b'"', start, later)
    return end


def _spans(content: bytes, start: int) -> Iterator[tuple[int, int]]:
    tail = len(content)
    for _ in range(4 * FOOTER):
        tail = max(content.rfind(b"\n", start, tail), start)
    while start < len(content):
        end = _line_end(content, min(start + _BLOCK, tail), 1) if start < tail else len(content)
        end = _outside_quotes(content, start, end)
        yield start, end
        start = end


def _is_regular(block: bytes, sep: str, ledger: Ledger) -> bool:
    """Whether every line is sure to be a row of the table's width."""
    layout = ledger.layout
    if sep == delimited.ALIGNED or not sep.isascii() or not block.endswith(b"\n"):
        return False
    for mark in map(str.encode, ledger.marks):
        if mark[:1] in block and re.search(rb'\n[ \t"]*' + re.escape(mark), b"\n" + block):
            return False
    names = [
        str(c).encode() for j, c in enumerate(layout.header or ()) if j in layout.profile.measured
    ]
    # Most blocks lack some letter of the names, and one byte is far quicker to seek than several.
    if names and all(part in block for part in (*b"".join(names), *names)):
        return False
    if sep == " ":
        if b'"' in block:
            block = re.sub(rb'"[^"\n\\]*"', b"q", block)
        codes = np.frombuffer(b"\n" + block, np.uint8)
        words = np.flatnonzero((codes[1:] > 32) & (codes[:-1] <= 32))
        counts = np.diff(np.searchsorted(words, np.flatnonzero(codes == 10)))
        return b'"' not in block and bool((counts == layout.width).all())
    mark = sep.encode()
    pattern = block.translate(None, _BYTES.translate(None, mark + b'"\n'))
    if b'"' in pattern:
        pattern = pattern.replace(b'""', b"")
        pattern = re.sub(rb'"[^"\n]*"', b"", pattern)
    line = mark * (layout.width - 1) + b"\n"
    # An empty row has the pattern too, and so has one of nothing but spaces.
    codes = np.frombuffer(b"\n" + block, np.uint8)
    open_ended = ((codes[:-1] == 10) & ((codes[1:] == mark[0]) | (codes[1:] <= 34))).any()
    empty = open_ended and b"\n" + line in b"\n" + block.translate(None, b' "')
    return not empty and pattern == line * (len(pattern) // len(line))


def _blocks(content: bytes, sep: str, parsed_at: str, ledger: Ledger) -> list[bytes | memoryview]:
    blocks: list[bytes | memoryview] = []
    line = ledger.layout.first
    for start, end in _spans(content, _line_end(content, 0, line - 1)):
        block = content[start:end]
        if end < len(content) and _is_regular(block, sep, ledger):
            blocks.append(memoryview(content)[start:end])
        else:
            text = block.decode().replace('"NA"', f'"{_QUOTED}NA"')
            rows = ledger.rows(delimited.split(text, sep, line), end == len(content))
            lines = (parsed_at.join(map(_written, cells)) + "\n" for cells in rows)
            blocks.append("".join(lines).encode())
        line += int(np.count_nonzero(np.frombuffer(block, np.uint8) == 10))
    return [block for block in blocks if len(block)]


def _written(cell: Cell) -> str:
    return "NA" if cell == "NA" else '"' + str(cell).replace('"', '""') + '"'


def _parse(
    blocks: Sequence[bytes | memoryview],
    sep: str,
    width: int,
    wanted: Sequence[int],
    numbers: Collection[int],
    decimal: DecimalMark,
) -> dict[int, pd.Series]:
    """The wanted columns, as text unless they are among `numbers`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # such a column is read again
            frame: pd.DataFrame = pd.read_csv(  # type: ignore[call-overload]
                _Stream(blocks),
                sep=r"\s+" if sep == " " else sep,
                engine="c",
                header=None,
                names=range(width),
                usecols=list(wanted) if len(wanted) < width else None,
                dtype={j: object for j in wanted if j not in numbers},
                keep_default_na=False,
                na_values={j: ["", *MISSING] for j in numbers},
                skipinitialspace=True,
                decimal=decimal,
            )
    except pd.errors.ParserError as error:
        raise DirframeError(
            f"its quotation marks do not pair up ({error}). Correct them."
        ) from None
    return {j: frame[j] for j in wanted}


def _has_idle_zeros(content: bytes, sep: str) -> tuple[bool, bool]:
    """Whether any cell begins as 07 does, and whether any ends as 1.10 or 1.100 does."""
    leading = trailing = False
    whole, parts = np.frombuffer(content, np.uint8), sep.encode()[-1]
    for start in range(0, len(whole), _BLOCK):
        codes = np.concatenate([whole[start : start + _BLOCK + 4], np.zeros(1, np.uint8)])
        zero, digit, edge = codes == 48, codes - 48 < 10, (codes <= 34) | (codes == parts)
        leading = leading or bool((edge[:-2] & zero[1:-1] & digit[2:]).any())
        point = codes == 46 if sep == "," else (codes == 46) | (codes == 44)
        ends = digit[:-2] & zero[1:-1] & edge[2:]
        ends[-1:] &= start + _BLOCK + 4 >= len(whole)
        trailing = trailing or bool((point[:-3] & ends[1:]).any())
        trailing = trailing or bool((point[:-4] & digit[1:-3] & ends[2:]).any())
    return leading, trailing


def _plain_numbers(
    sample: list[list[str]], content: bytes, decimal: DecimalMark | None, sep: str
) -> tuple[dict[int, list[str]], DecimalMark]:
    """The columns that the parser may take as numbers, with some cells, and their decimal mark."""
    found, zeros = {}, cache(lambda: _has_idle_zeros(content, sep))
    for j, cells in enumerate(sample):
        texts = [cell for cell in dict.fromkeys(cells) if cell and cell not in MISSING][:100]
        if not texts or not all(map(is_numeral, texts)):
            continue
        marks = {mark for mark in map(shown_mark, texts) if mark}
        if len(marks) == 1 and sep not in marks:
            decimal = decimal or next(iter(marks))
            if decimal in marks and not (could_be_ids(texts) and any(zeros())):
                found[j] = texts
        elif all(cell.removeprefix("-").isdecimal() for cell in cells) and not zeros()[0]:
            found[j] = texts
    return found, decimal or "."


def _came_out_right(column: pd.Series, texts: list[str]) -> bool:
    if any(map(shown_mark, texts)):
        return column.dtype.kind == "f" and not np.isinf(column.to_numpy()).any()
    return column.dtype.kind == "i" and bool(max(column.max(), -column.min()) < 10**15)


def _coded(column: pd.Series, bare_is_missing: bool) -> Coded:
    codes, texts = pd.factorize(column.to_numpy())
    codes = codes.astype(np.min_scalar_type(-len(texts)))
    missing = "NA" if bare_is_missing else ""
    return Coded(codes, ["" if t == missing else t.replace(_QUOTED, "").strip() for t in texts])


def _quotes_labels(cells: list[str], layout: Layout, text: str) -> bool:
    """Whether labels are quoted without need, as R's are, so that a bare NA is not one of them."""
    if '"' not in text:
        return False
    needs = {'"', "\n", layout.sep}
    labels = {cell for cell in cells if cell not in ("", "NA") and needs.isdisjoint(cell)}
    labels = labels or {str(cell) for cell in layout.header or () if str(cell).isidentifier()}
    return bool(labels) and all(f'"{label}"' in text for label in labels)


def _sample(content: bytes, skipped: int, marks: tuple[str, ...]) -> str:
    """The first lines, reaching past any long preamble of comments."""
    start = end = _line_end(content, 0, skipped)
    openings = (b"\n", *map(str.encode, marks))
    while content.startswith(openings, end):
        end = _line_end(content, end, 1)
    return content[start : _outside_quotes(content, end, _line_end(content, end, SAMPLE))].decode()


def read_text(
    content: bytes,
    *,
    skipped: int,
    sep: str | None,
    names: list[str] | None,
    header: bool | None,
    decimal: DecimalMark | None,
    comment: Comment,
) -> pd.DataFrame:
    """The table in UTF-8 text with plain line ends."""
    marks = comment_marks(comment)
    text = _sample(content, skipped, marks)
    hint = re.match(r'"?sep=(.)"?[ \t;,]*\n', text)  # Excel's
    if hint:
        text, sep = text[hint.end() - 1 :], sep or hint[1]
    if sep in (r"\s+", "whitespace"):
        sep = " "
    if sep is None:
        sep = delimited.separator(text.split("\n"), marks, names, decimal)
    if not isinstance(sep, str) or len(sep) != 1 or sep in '"\n\r':
        raise DirframeError(f'sep must be one character, such as ";"; got {show(sep)}.')
    rows = delimited.split(text, sep, skipped + 1)
    quoted = bool(re.match(r'(\s*#.*\n)*\s*"[^"\n]*"(\W"[^"\n]*")*\n"', text))
    spaced = " " if sep == delimited.ALIGNED else sep
    layout = find(rows, header, comment, spaced, named=names is not None, quoted=quoted)
    ledger = Ledger(layout)
    parsed_at = sep if sep.isascii() else delimited.NO_SEPARATOR
    blocks = _blocks(content, sep, parsed_at, ledger)
    if not blocks:
        raise no_rows()

    body = [cells for line, cells in rows if line >= layout.first and len(cells) == layout.width]
    sample = [[cells[j] for cells in body] for j in range(layout.width)]
    # The parser may miss a number's last digit, which is worth its speed only in a long file.
    plain, mark = _plain_numbers(sample if len(content) > _BLOCK else [], content, decimal, sep)
    parsed = _parse(blocks, parsed_at, layout.width, range(layout.width), plain, mark)
    again = [j for j, texts in plain.items() if not _came_out_right(parsed[j], texts)]
    if again:
        parsed |= _parse(blocks, parsed_at, layout.width, again, (), mark)
    columns = [
        parsed.pop(j)
        if j in plain and j not in again
        else _coded(parsed.pop(j), _quotes_labels(cells, layout, text))
        for j, cells in enumerate(sample)
    ]
    seen = [each for texts in plain.values() for each in texts]
    frame = assemble(columns, layout, names, decimal, seen)
    ledger.report()
    return frame
