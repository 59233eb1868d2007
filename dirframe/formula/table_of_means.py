"""A published table of group means, which already holds the sums that some tests need."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe.columns import notation
from dirframe.columns.cells import Cells
from dirframe.errors import DirframeError
from dirframe.geometry.linalg import dot
from dirframe.geometry.sums import sum_by_code
from dirframe.sample.moments import RowMoments, Sums
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.typing import Label


def table_columns(options: dict[str, object], counts: Label) -> dict[str, Label]:
    """Take group_n, group_k and group_r out of a call's options."""
    given = {name: options.pop(name, None) for name in ("group_n", "group_k", "group_r")}
    given = {name: label for name, label in given.items() if label is not None}
    if given and (len(given) != 2 or "group_n" not in given or counts is not None):
        raise DirframeError(
            "A table of means needs group_n= and one of group_k= or group_r=, and no counts=."
        )
    return given


def means_sample(sample: Sample) -> Sample:
    """Rows with the same label are pooled, as if their measurements were."""
    if sample.coordinates.axial or sample.units is not None:
        raise DirframeError(
            "A table of means serves for directions, and has no unit after |. "
            "To test the means as rows, leave out group_n=."
        )
    cells = {role: Cells(column, role) for role, column in sample.extras.items()}
    values = {role: each.numbers(notation.number, large=True) for role, each in cells.items()}
    n = values["group_n"]
    cells["group_n"].refuse(
        ~(n >= 2) | (n % 1 > 0), "that cannot be a group's size", "Give 2 or more."
    )
    if "group_k" in values:
        k = values["group_k"]
        cells["group_k"].refuse(~(k > 0), "of 0 or less", "A concentration is positive.")
        deficit = (sample.coordinates.q - 1) / 2 * (n - 1) / k
        cells["group_k"].refuse(deficit >= n, "too small for its n", "Check the table.")
    else:
        r = values["group_r"]
        fix = "group_r is the resultant length R, below n. Multiply a mean resultant length by n."
        cells["group_r"].refuse(~((r > 0) & (r <= n)) | np.all(r <= 1), "that cannot be R", fix)
        deficit = n - r
    codes = sample.cells.codes
    rows = Rows(sample.x, codes, sample.k, counts=n - deficit)
    mean = RowMoments(rows).mean
    apart = (n - deficit) * dot(sample.x - mean[codes], sample.x - mean[codes]) / 2
    sizes, deficits = sum_by_code(np.column_stack([n, deficit + apart]), codes, sample.k).T
    source = Sums.of_table(sizes, mean, deficits)
    notes = (
        *sample.notes,
        "The sd and cone come from Fisher's model, as there are no measurements.",
    )
    if sample.k < len(n):
        notes += ("Rows of the table with the same label were pooled into one group.",)
    return replace(sample, source=source, notes=notes, variables={}, row_index=None, extras={})
