"""A formula and a frame of any kind in, the strata's samples out."""

from __future__ import annotations

from dataclasses import replace

from dirframe.errors import DirframeError
from dirframe.formula.dask_frames import evaluate_partitions, is_dask
from dirframe.formula.frames import evaluate_formula
from dirframe.formula.request import Request
from dirframe.formula.table_of_means import means_sample
from dirframe.sample.partitions import needs_rows
from dirframe.sample.sample import Sample
from dirframe.sample.strata import Strata
from dirframe.typing import FormulaLike, Frame


def read_strata(formula: FormulaLike, data: Frame, request: Request) -> Strata:
    """Those of a Dask frame or a table of means are samples that give only sums."""
    if is_dask(data):
        if request.needs_rows:
            raise needs_rows(request.verb)
        return evaluate_partitions(formula, data, request)
    strata = evaluate_formula(formula, data, request)

    def finished(sample: Sample) -> Sample:
        if request.covariates == "never":
            _check_one_grouping(sample, "A table of means" if request.table else request.verb)
        if request.table:
            return means_sample(sample)
        return _with_identifier_note(sample) if sample.is_one_way else sample

    return replace(strata, parts=strata.each(finished))


def _check_one_grouping(sample: Sample, verb: str) -> None:
    if len(sample.terms) > 1:
        raise DirframeError(
            f"{verb} takes one grouping, and the formula has {len(sample.terms)} terms. For "
            f'their combinations write "{":".join(sample.variables)}", or repeat it with by=.'
        )


def _with_identifier_note(sample: Sample) -> Sample:
    if sample.k < 8 or sample.k <= 0.6 * sample.nobs:
        return sample
    note = (
        f"{sample.cells.name} has {sample.k:,} levels for {sample.nobs:,} rows: it may be an "
        "identifier or a measurement, not a grouping."
    )
    return replace(sample, notes=(*sample.notes, note))
