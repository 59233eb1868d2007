"""Where a table begins in a sample of rows, and what its columns are called.

The later rows show what each column holds. Each early row is then tried as the header, and so
is having none. A candidate pays for every line above it that is not plainly a title, and for
every line below it that does not look like a row. The cheapest wins, and what it paid for is
reported, so a wrong choice is never a silent one.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from dirframe.errors import DirframeError, show, warn
from dirframe.files.profile import Profile, extent, filled, kind
from dirframe.files.values import Cell

Row: TypeAlias = tuple[int, Sequence[Cell]]  # a line's number and its cells
Comment: TypeAlias = str | Literal[False] | None  # a mark, no comments, or the usual marks
SAMPLE = 600  # lines
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")  # a spreadsheet's error value is no comment
_UNIT = re.compile(
    r"[(\[](?![\d.,-]+.$).*[)\]]|[°º].?|deg\.?[a-z]?|degrees?( \w+)?|grad|rad|radians?"
    r"|h|hrs?|hours?|min|s|sec|yr|years?|days?|%|k?g|hpa|kts?|knots|mph|\w{1,2}/[a-z]\w?"
    r"|[kcmµ]?m|[kmg]a|[mnµ]t|hh:mm(:ss)?|units?",
    re.I,
)


def is_value(cell: Cell) -> bool:
    """Whether a cell is a measurement, in any notation, rather than a name or a label."""
    return kind(cell) in ("number", "notation") or (kind(cell) == "compass" and len(str(cell)) > 1)


def comment_marks(comment: Comment) -> tuple[str, ...]:
    if comment is None:
        return ("#", "%", "//", "!")
    if comment is False:
        return ()
    if not (isinstance(comment, str) and comment):
        raise DirframeError(f'comment must be text such as "#", or False; got {show(comment)}.')
    return (comment,)


def is_marked(cell: Cell, marks: tuple[str, ...]) -> bool:
    return isinstance(cell, str) and cell.startswith(marks) and not _ERROR.fullmatch(cell)


@dataclass
class Layout:
    """`sep` is None for a source that keeps empty cells in their place."""

    profile: Profile
    header: Sequence[Cell] | None
    first: int  # the line of the first row
    width: int
    above: list[Row]  # what precedes that and is no header, title or row of units
    sep: str | None
    comment: Comment


class _Candidate(NamedTuple):
    cost: float
    start: int
    headless: bool


def _is_units(cells: Sequence[Cell], profile: Profile) -> bool:
    if profile.fit(cells).values or profile.recurs(cells):
        return False
    given = {j: str(cell) for j, cell in enumerate(cells) if cell not in ("", "-", "–", "—")}
    units = {j for j, cell in given.items() if _UNIT.fullmatch(cell)}
    over = given.keys() & profile.measured.keys()
    angle = any(re.search("°|º|deg|rad", given[j], re.I) for j in units & over)
    only = units == given.keys() and (bool(over) or all(c[0] in "([" for c in given.values()))
    return angle or only or (len(over) > 1 and over <= units)


def _could_be_header(cells: Sequence[Cell], profile: Profile, sep: str | None) -> bool:
    values, texts = profile.fit(cells)
    named = sum(j < len(cells) and cells[j] != "" for j in profile.measured)
    indexed = cells[0] == "" and len(cells) == profile.width  # pandas leaves the index unnamed
    if sep == " " and len(cells) != profile.width:
        return False
    if values and not any(kind(cells[j]) == "text" for j in profile.measured if j < len(cells)):
        return False
    if not texts and profile.measured and (profile.recurs(cells) or not named):
        return False
    return filled(cells) + indexed >= profile.least and 2 * named >= len(profile.measured)


def _is_title(row: Row, below: Row, profile: Profile, sep: str | None, headless: bool) -> bool:
    """Whether a line above the table is plainly neither a row nor the header."""
    (line, cells), (values, texts) = row, profile.fit(row[1])
    apart = below[0] > line + 1
    if sep == " " and len(cells) != profile.width:
        return values <= texts and (apart or not headless or len(cells) == 1)
    if values and (filled(cells) >= profile.least or not (texts or str(cells[0]).endswith(":"))):
        return False
    if headless:
        apart = apart or len(cells) < profile.width or _is_prose(cells)
        return apart and filled(cells) == 1 < profile.usual and not profile.recurs(cells)
    narrow = filled(cells) == 1 or extent(cells) < extent(below[1])
    return (narrow and filled(cells) < filled(below[1])) or (apart and _is_prose(cells))


def _is_prose(cells: Sequence[Cell]) -> bool:
    return any(isinstance(c, str) and (len(c.split()) > 1 or c.endswith(":")) for c in cells)


def _untitled(
    rows: list[Row], start: int, found: Profile, sep: str | None, bare: bool
) -> list[Row]:
    return [
        row
        for row in rows[:start]
        if not _is_title(row, rows[start], found, sep, bare)
        and not (bare and _is_units(row[1], found) and row[0] > 1)
    ]


def _cheapest(rows: list[Row], profile: Profile, sep: str | None) -> _Candidate:
    fits = [profile.fit(cells) for _, cells in rows]
    misfit = [
        0.0
        if values >= texts or _is_units(cells, profile)
        else 0.4
        if values or profile.recurs(cells) or filled(cells) < profile.least
        else 1.0
        for (_, cells), (values, texts) in zip(rows, fits, strict=True)
    ]
    options = [
        (i, False)
        for i, (_, cells) in enumerate(rows[: max(len(rows) - 1, 1)][:200])
        if _could_be_header(cells, profile, sep)
    ][:30]
    for i, (_, cells) in enumerate(rows):
        whole = len(cells) == profile.width if sep == " " else filled(cells) >= profile.least
        if fits[i].values and (whole or not fits[i].texts):
            options.append((i, True))
            break
    candidates = []
    for start, headless in options:
        cost = sum(misfit[start + (not headless) :])
        for _, cells in _untitled(rows, start, profile, sep, headless):
            apart = start and rows[start][0] > rows[start - 1][0] + 1 and not profile.recurs(cells)
            narrow = extent(cells) < extent(rows[start][1]) or (apart and profile.fit(cells).values)
            wordy = _is_prose(cells) and not (headless or _is_prose(rows[start][1]))
            cost += 0.1 if narrow and not headless else 0.9 if wordy else 1.1
        candidates.append(_Candidate(cost, start, headless))
    return min(candidates, default=_Candidate(0, 0, True))


def _doubt(rows: list[Row], headless: bool, profile: Profile) -> None:
    """Say so if the first line would do both as the header and as a row."""
    line, cells = rows[0]
    values, texts = profile.fit(cells)
    if headless:
        steps = [int(cell) for cell in map(str, cells[1:]) if cell.isdecimal()]
        rising = len(cells) - 1 == len(steps) > 1 and steps == sorted(set(steps))
        alike = any(len(str(row[0])) == len(str(cells[0])) for _, row in rows[1:])
        named = rising and not (is_value(cells[0]) or profile.recurs(cells) or alike)
        counted = len(cells) > 1 and list(cells) in (
            [str(j) for j in range(len(cells))],
            ["", *map(str, range(len(cells) - 1))],
        )
        if len(cells) > 2 and list(cells) == [str(j + 1) for j in range(len(cells))]:
            counted = any("." in str(cell) for _, row in rows[1:2] for cell in row)
        lettered = not any(kind(cell) == "number" for cell in cells) and any(
            cell != ""
            and sum(kind(row[j]) == "number" for _, row in rows if j < len(row))
            > len(rows) / 2 - 1
            > 0
            for j, cell in enumerate(cells)
        )
        if not (named or counted or lettered):
            return
    elif profile.width == 1 and len(rows) > 1 and rows[1][0] > line + 1 and _is_prose(cells):
        warn(f"Line {line} was read as the header. If it is a title, pass skiprows={line}.")
        return
    elif not profile.measured or (texts and not values):
        return
    skip = f"skiprows={line - 1}, " if line > 1 else ""
    read, other = ("a row", "the header") if headless else ("the header", "a row")
    warn(f"Line {line} was read as {read}. If it is {other}, pass {skip}header={headless}.")


def _commented_header(
    comments: list[Row], profile: Profile, sep: str | None, marks: tuple[str, ...]
) -> Row | None:
    """The last comment that names every column, or failing that gives their units."""
    found, percents = [], sum(str(cells[0])[0] == "%" for _, cells in comments)
    for line, cells in reversed(comments):
        first = str(cells[0])
        bare = first.lstrip("".join(marks)).strip()
        own = first.startswith("# of ") or (
            first[0] == "%" and percents == 1 and (sep != " " or " " in first)
        )
        names = [first if (own and "%" not in marks[:1]) or not bare else bare, *cells[1:]]
        if sep == " " and not bare and len(names) != profile.width:
            names = names[1:]
        wide = profile.usual <= extent(names) <= profile.width
        numbers = any(kind(name) == "number" for name in names)
        remark = profile.width == 1 and len(bare.split()) > 2
        if wide and not (numbers or remark) and _could_be_header(names, profile, sep):
            found.append((line, names))
    return next((row for row in found if not _is_units(row[1], profile)), next(iter(found), None))


def _name_the_row_names(rows: list[Row], profile: Profile, sep: str | None, quoted: bool) -> None:
    """R's write.table has no name for its first column, which holds the names of the rows."""
    if sep is None or len(rows) < 2:
        return
    for i, (line, cells) in enumerate(rows[: min(len(rows) - 1, 30)]):
        if len(cells) == profile.width:
            return
        below = [row for _, row in rows[i + 1 :] if len(row) == profile.width]
        ids = [str(row[0]) for row in below]
        if (
            filled(cells) == len(cells) == profile.width - 1
            and len(rows[i + 1][1]) == profile.width
            and len(set(ids)) == len(ids)
            and any(row[-1] != "" for row in below)
            and profile.fit(["", *cells]).values == 0 < profile.fit(rows[i + 1][1]).values
        ):
            counted = any(ids == [str(n + k) for n in range(len(ids))] for k in (0, 1))
            if quoted or (counted and len(ids) > 1 and sep in " \t"):
                rows[i] = (line, ["", *cells])
                return


def find(
    sample: Sequence[Row],
    header: bool | None,
    comment: Comment,
    sep: str | None = None,
    *,
    named: bool = False,
    quoted: bool = False,
) -> Layout:
    """`named` is whether the caller has names, and `quoted` whether the text opens with a quote."""
    marks = comment_marks(comment)
    sample = [row for row in sample if filled(row[1])]
    rows = [row for row in sample if not is_marked(row[1][0], marks)]
    comments = [row for row in sample if is_marked(row[1][0], marks)]
    if not rows:
        hint = "If its lines are no comments, pass comment=False" if comments else ""
        raise DirframeError(
            f"there is no table in it. {hint or 'Check that it is the right file'}."
        )
    profile = Profile([cells for _, cells in (sample if len(rows) < 2 and not comment else rows)])
    if header is not False:
        _name_the_row_names(rows, profile, sep, quoted)
    start, headless = (
        (0, not header) if header is not None else _cheapest(rows[:250], profile, sep)[1:]
    )
    if header is None and not headless and start + 1 < len(rows) and _is_prose(rows[start][1]):
        between = [row for row in comments if rows[start][0] + 1 < row[0] < rows[start + 1][0]]
        if _commented_header(between, profile, sep, marks) and profile.width == 1:
            start, headless = start + 1, True  # in one column, a title is as wide as a header
    above = _untitled(rows, start, profile, sep, headless)
    comments = [row for row in comments if row[0] < rows[start][0]]
    names = None if headless else rows[start][1]
    hidden = _commented_header(comments, profile, sep, marks)
    if hidden and (
        (
            header is None
            and (headless or (profile.width > 1 and _is_units(rows[start][1], profile)))
        )
        or (header and comment is None and str(hidden[1][0])[0] in "%#")
    ):
        if header is not None and names is not None and not profile.fit(names).values:
            start += 1
        else:
            names = hidden[1]
            comments = [row for row in comments if row[0] != hidden[0]]
    else:
        if header is None and not (named and headless):
            _doubt(rows[start:], headless, profile)
        start += not headless
    while names is not None and start < len(rows) and profile.measured:
        cells = rows[start][1]  # a header merged over two rows repeats itself
        rest = ["" if a == b else b for a, b in zip([*names, *cells], cells, strict=False)]
        if not _is_units(rest, profile):
            break
        start += 1
    first = rows[start][0] if start < len(rows) else rows[-1][0] + 1
    # The lines between the header and the first row may hold a row that looks like a comment.
    comments += [r for r in sample if is_marked(r[1][0], marks) and rows[0][0] < r[0] < first]
    if sep is None:
        width = max(len(cells) for _, cells in rows)
    elif names is None:
        width = profile.width
    else:
        width = len(names)
    return Layout(
        profile, names, first, width, sorted(above + comments, key=lambda r: r[0]), sep, comment
    )
