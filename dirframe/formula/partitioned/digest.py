"""A few rows that stand for a large frame.

Rows that share every label and every reason to be dropped form a class, of which one is kept, with
the sums of all. Read as a frame with counts, a digest has the levels, notes and dropped counts of
the whole. Digests combine by the same step that makes them.
"""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from dirframe.formula.frames import Columns
from dirframe.formula.parse import Formula
from dirframe.formula.request import Request
from dirframe.formula.response import telling_rows
from dirframe.geometry.sums import sum_by_code
from dirframe.sample.factors import Factor, combination_codes
from dirframe.sample.partitions import needs_rows
from dirframe.typing import FloatArray


class Digest(NamedTuple):
    frame: pd.DataFrame
    sums: FloatArray  # for each row, the three of a `Weighting`


def labelling(columns: Columns) -> list[Factor]:
    """The factors whose combinations are the finest cells."""
    factors = [each for each in columns.variables.values() if isinstance(each, Factor)]
    if len(factors) < len(columns.variables):
        raise needs_rows("A covariate (for groups, write C(column))")
    return [*columns.strata, *factors, *columns.units, *chain(*columns.subunits)]


def digest_of(formula: Formula, request: Request, frame: pd.DataFrame) -> Digest:
    if not len(frame):
        return Digest(frame, np.empty((0, 3)))
    columns, ones = Columns(formula, frame, request), np.ones(len(frame))
    if request.missing == "raise":
        columns.refuse_gaps()
    counts = ones if columns.counts is None else np.nan_to_num(columns.counts, nan=1)
    weights = ones if columns.weights is None else np.nan_to_num(columns.weights)
    return _condensed(columns, np.vander(weights, 3, increasing=True) * counts[:, None])


def merged(formula: Formula, request: Request, digests: list[Digest]) -> Digest:
    from dask.dataframe.dispatch import concat  # which unites the partitions' categories

    frames = [each.frame for each in digests if len(each.frame)]
    if not frames:
        return digests[0]
    columns = Columns(formula, concat(frames), request)
    return _condensed(columns, np.vstack([each.sums for each in digests]))


def _condensed(columns: Columns, sums: FloatArray) -> Digest:
    flags = [columns.kept, columns.idle, *columns.gaps.values()]
    keys = [each.codes + 1 for each in labelling(columns)]
    codes = combination_codes([*(each.astype(np.intp) for each in flags), *keys])
    classes = Factor((), codes, range(codes.max() + 1))
    firsts = classes.examples()
    rows = np.union1d(firsts, telling_rows(columns.values))
    if columns.weights is not None:
        # A second weight from each class that has one shows that they vary.
        others = np.flatnonzero(columns.kept & (columns.weights != columns.weights[firsts[codes]]))
        rows = np.union1d(rows, others[np.unique(codes[others], return_index=True)[1]])
    totals = np.zeros((len(rows), 3))
    totals[np.searchsorted(rows, firsts)] = sum_by_code(sums, codes, len(firsts))
    return Digest(columns.frame.iloc[rows].reset_index(drop=True), totals)
