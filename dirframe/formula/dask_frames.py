"""A formula evaluated on a Dask frame: sums of groups or means of units, the rows left in place."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeGuard

import numpy as np
import pandas as pd

from dirframe.columns.foreign import in_pandas, is_disguised
from dirframe.errors import DirframeError, show
from dirframe.formula.frames import (
    Columns,
    NoRows,
    as_frame,
    column_of,
    evaluate_formula,
    parse_for,
)
from dirframe.formula.parse import Formula
from dirframe.formula.partitioned.digest import Digest, digest_of, labelling, merged
from dirframe.formula.partitioned.row_wise import is_row_wise
from dirframe.formula.request import Request, ruled_columns
from dirframe.formula.response import find_response
from dirframe.geometry.sums import sum_by_code
from dirframe.sample.factors import Factor, combination_codes, recode
from dirframe.sample.moments import FixedMoments, RowMoments, Sums
from dirframe.sample.partitions import Partitions, RowReader, in_a_tree, needs_rows
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.strata import Strata
from dirframe.sample.study import Study
from dirframe.sample.unit_means import averaged, unit_cells, without_subunits
from dirframe.sample.weights import Weighting
from dirframe.typing import DaskFrame, FormulaLike, IntArray, Label

Reader = Callable[[pd.DataFrame], Strata]

# These take the units' means without asking whether the groups are paired.
_OF_MEANS = ("describe", "means", "uniformity", "symmetry", "mean_test")


def is_dask(data: object) -> TypeGuard[DaskFrame]:
    return hasattr(type(data), "npartitions") and hasattr(data, "columns")


def evaluate_partitions(
    text: FormulaLike, frame: DaskFrame, request: Request, finished: Callable[[Sample], Sample]
) -> Strata:
    """`finished` checks and annotates each stratum while it still looks like rows in memory."""
    if request.needs_rows or request.table:
        raise needs_rows("A table of means" if request.table else request.verb)
    if any(map(is_disguised, frame.dtypes)):
        frame = frame.map_partitions(in_pandas, meta=in_pandas(frame._meta))
    meta = frame._meta
    formula = parse_for(text, meta)
    named = [*request.strata, request.counts, request.weights]
    used = {column_of(meta, label).name for label in named if label is not None}
    for each in [formula.response or find_response(meta), *formula.everything]:
        if not is_row_wise(each):
            raise DirframeError(
                f"{show(each.name)} may depend on other rows, and a Dask frame is read a partition "
                "at a time. Make it a column first, or call .compute() on the frame."
            )
        used |= {*each.labels}
    if ruled := ruled_columns(meta):  # a format's rules compare rows across partitions
        whole = frame[[label for label in meta.columns if label in used | ruled]].compute()
        strata = evaluate_formula(text, whole, request)
        return replace(strata, parts=strata.each(finished))
    frames = frame[[label for label in meta.columns if label in used]].to_delayed()
    digest = in_a_tree(
        frames, partial(digest_of, formula, request), partial(merged, formula, request)
    )
    survey = _Survey(formula, request, digest, frames)
    strata = survey.split()
    strata = replace(strata, parts=strata.each(finished))
    if formula.subunits:  # their means, in memory, are already the rows that pandas would have
        return strata
    if formula.units or not request.one_grouping:
        return replace(strata, parts=strata.each(survey.as_means))
    return replace(strata, parts={key: survey.as_sums(key, s) for key, s in strata.parts.items()})


def stratum_rows(
    reader: Reader, stratum: Label, frame: pd.DataFrame
) -> tuple[Rows, Sequence[Label]] | None:
    """A partition's rows of one stratum, and the labels of their groups."""
    try:
        sample = reader(frame).parts.get(stratum)
    except NoRows:
        return None
    return None if sample is None else (sample.rows(), sample.labels)


def _split(formula: Formula, request: Request, frame: pd.DataFrame) -> Strata:
    return Columns(formula, as_frame(frame), request).split()


def _cell_rows(
    formula: Formula,
    request: Request,
    levels: list[Sequence[Label]],
    cells: pd.MultiIndex,
    frame: pd.DataFrame,
) -> tuple[Rows, Sequence[Label]] | None:
    """A partition's rows, coded by their place in `cells`, which holds codes into `levels`."""
    if not len(frame):
        return None
    columns = Columns(formula, frame, request)
    pairs = zip(labelling(columns), levels, strict=True)
    keys = [np.zeros(len(frame), np.intp), *(recode(f.codes, f.levels, to) for f, to in pairs)]
    codes, values = cells.get_indexer(pd.MultiIndex.from_arrays(keys)), columns.values
    axial = values._coordinates.axial
    rows = Rows(values.vectors, codes, len(cells), axial, columns.counts, columns.weights)
    return rows.take(columns.kept), range(len(cells))


class _Survey(Columns):
    """The columns of a digest. Its samples are right in all but their directions and weights."""

    def __init__(
        self, formula: Formula, request: Request, digest: Digest, frames: Sequence[object]
    ) -> None:
        super().__init__(formula, as_frame(digest.frame), request)
        self.request, self.frames = request, frames
        self.sums, self.counts = digest.sums, digest.sums[:, 0]

    def as_sums(self, stratum: Label, sample: Sample) -> Sample:
        if not sample.is_one_way:
            raise needs_rows("A model with no sampling unit")
        read = partial(stratum_rows, partial(_split, self.formula, self.request), stratum)
        source = self._partitions(read, np.asarray(sample.row_index), sample.cells)
        return replace(sample, source=source, variables={}, row_index=None)

    def as_means(self, sample: Sample) -> Sample:
        sample = sample if sample.units else replace(sample, units=sample.cells)
        cells, verb = unit_cells(sample), self.request.verb
        if len(cells.levels) == sample.nobs:  # every row is here, so even a paired test can run
            return replace(sample, source=replace(sample.rows(), counts=None))
        shared, kind = sample.study is not Study.NESTED, sample.coordinates
        if shared and verb == "pairwise" and kind.axial and kind.q > 2:
            # Each pair's rows set the signs of its means, and so the order of its resamples.
            raise needs_rows("pairwise on axes whose units lie in several groups")
        means = self._averaged(sample, cells)
        # What is paired, in the whole or in a pair of groups, is decided before any mean is lost.
        lost = shared and means.nobs < len(cells.levels)
        if lost and verb not in _OF_MEANS and (means.study != sample.study or verb == "pairwise"):
            raise needs_rows("Pairing groups where some unit's rows balance exactly")
        assert means.within is not None
        return replace(means, within=replace(means.within, rows=None, row_numbers=None))

    def _without_subunits(self, sample: Sample, levels: list[Factor]) -> Sample:
        return without_subunits(sample, levels, self._averaged)

    def _averaged(self, sample: Sample, cells: Factor) -> Sample:
        codes, sums = self._finest
        chosen = codes[np.asarray(sample.row_index)[cells.examples()]]
        return averaged(sample, cells, FixedMoments(sums.select(chosen.tolist())))

    @cached_property
    def _finest(self) -> tuple[IntArray, Sums]:
        """Each row's finest cell, and those cells' sums: the same few passes serve all strata."""
        factors, kept = labelling(self), np.flatnonzero(self.kept)
        keys = [np.zeros(len(kept), np.intp), *(each.codes[kept] for each in factors)]
        codes = np.full(len(self.kept), -1, np.intp)
        codes[kept] = combination_codes(keys)
        cells = Factor((), codes[kept], range(codes.max() + 1))
        index = pd.MultiIndex.from_arrays([key[cells.examples()] for key in keys])
        read = partial(_cell_rows, self.formula, self.request, [f.levels for f in factors], index)
        moments = RowMoments(self._partitions(read, kept, cells))
        names = ["n", "sizes", "resultant", "deficit", "angle_sums", "mean_weight"]
        return codes, Sums.of(moments, [*names, "orientation"] if moments.axial else names)

    def _partitions(self, read: RowReader, rows: IntArray, groups: Factor) -> Partitions:
        whole = Weighting(*sum_by_code(self.sums[rows], groups.codes, len(groups.levels)).T)
        kind, weighting = self.values._coordinates, None if self.weights is None else whole
        return Partitions(
            self.frames, read, groups.levels, whole.sizes, kind.q, kind.axial, weighting=weighting
        )
