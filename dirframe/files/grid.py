"""From columns, or from rows of cells that are already in memory, to a frame."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from dirframe.errors import DirframeError, listing, plural, warn
from dirframe.files.layout import SAMPLE, Comment, Layout, Row, find
from dirframe.files.ledger import Ledger
from dirframe.files.profile import filled
from dirframe.files.values import Coded, DecimalMark, typed_columns


def assemble(
    columns: Sequence[Coded | pd.Series],
    layout: Layout,
    names: list[str] | None,
    decimal: DecimalMark | None,
    seen: Iterable[str] = (),
) -> pd.DataFrame:
    """A Series is a column of numbers already, and `seen` holds some of their spellings."""
    header = [" ".join(str(cell).split()) for cell in layout.header or []]
    header += [""] * (len(columns) - len(header))
    used = [
        j
        for j, column in enumerate(columns)
        if header[j] or isinstance(column, pd.Series) or filled(column.cells)
    ]
    if names is not None and len(names) != len(used):
        raise DirframeError(
            f"names has {len(names)} entries, and the table {plural(len(used), 'column')}."
        )
    labels: Sequence[str | int] = names or [header[j] or place for place, j in enumerate(used)]
    typed = typed_columns([columns[j] for j in used], labels, decimal, layout.sep, seen)
    frame = pd.DataFrame(dict(enumerate(typed)), copy=False)
    frame.columns = pd.Index(labels)
    if frame.columns.has_duplicates:
        twice = listing(frame.columns[frame.columns.duplicated()].unique())
        warn(f"Several columns are called {twice}. Tell them apart with names=.")
    return frame


def no_rows() -> DirframeError:
    return DirframeError("there is a header but no rows. If that line is data, pass header=False.")


def to_frame(
    rows: Sequence[Row],
    *,
    names: list[str] | None = None,
    header: bool | None = None,
    decimal: DecimalMark | None = None,
    comment: Comment = None,
) -> pd.DataFrame:
    """The table in rows whose empty cells keep their place, as a workbook's do."""
    rows = [row for row in rows if filled(row[1])]
    layout = find(rows[:SAMPLE], header, comment, named=names is not None)
    layout.width = max(len(cells) for _, cells in rows)
    ledger = Ledger(layout)
    body = ledger.rows((row for row in rows if row[0] >= layout.first), last=True)
    if not body:
        raise no_rows()
    parts = (pd.factorize(np.array(cells, dtype=object)) for cells in zip(*body, strict=True))
    frame = assemble([Coded(codes, list(cells)) for codes, cells in parts], layout, names, decimal)
    ledger.report()
    return frame
