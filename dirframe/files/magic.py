"""The tables of a MagIC 3.0 text file, and the rules that its rows must keep."""

from __future__ import annotations

import re
from collections.abc import Sequence

from dirframe.errors import DirframeError, choose, listing, show
from dirframe.files.layout import Row
from dirframe.formula.request import SINGLE_VALUED
from dirframe.sample.sample import Sample

TILT = "dir_tilt_correction"
_HEADING = re.compile(r"\s*tab(?: delimited)?[ \t]*\t[ \t]*(\w+)\s*", re.I)


def is_magic(text: str) -> bool:
    return bool(_HEADING.fullmatch(text.lstrip().partition("\n")[0]))


def rows(text: str, table: str | None) -> list[Row]:
    """The header and rows of one table."""
    tables: dict[str, list[Row]] = {}
    current: list[Row] | None = None
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith(">>>>"):
            current = None
        elif current is not None:
            current.append((number, [_unquoted(cell.strip()) for cell in line.split("\t")]))
        elif line.strip():
            heading = _HEADING.fullmatch(line)
            if not heading or heading[1].lower() in tables:
                raise DirframeError(
                    f"line {number} should name a new table, as 'tab<TAB>sites' does."
                )
            current = tables[heading[1].lower()] = []
    if table is None and len(tables) > 1:
        raise DirframeError(
            f"there are several tables: {listing(tables, 12)}. Pick one with table=."
        )
    return (
        tables[choose("table", table, tables)] if table is not None else next(iter(tables.values()))
    )


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell


def check_tilt(corrections: Sequence[object]) -> None:
    """MagIC lists a site once for each tilt correction, so pooling them counts it twice."""
    if len(corrections) > 1:
        first = 0 if 0 in corrections else sorted(corrections, key=str)[-1]
        raise DirframeError(
            f"These rows mix the tilt corrections {listing(sorted(corrections, key=str))} (0 is in "
            f"situ, 100 untilted), so a site may count twice. Keep one, as in df[df.{TILT} == "
            f'{show(first)}], or pass by="{TILT}".'
        )


def check_in_situ(sample: Sample) -> None:
    """Refuse to untilt rows that are marked as untilted already."""
    correction = sample.constants.get(TILT)
    if correction not in (None, 0, "0"):
        raise DirframeError(
            f"fold_test needs directions in situ, and these have {TILT} {correction}. "
            f"Use df[df.{TILT} == 0]."
        )


SINGLE_VALUED[TILT] = check_tilt
