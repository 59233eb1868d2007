"""A formula and a frame of any kind in, the strata's samples out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe.errors import DirframeError
from dirframe.formula.dask_frames import evaluate_partitions, is_dask
from dirframe.formula.frames import evaluate_formula
from dirframe.formula.request import Request
from dirframe.formula.table_of_means import means_sample
from dirframe.sample.factors import Covariate
from dirframe.sample.sample import Sample
from dirframe.sample.strata import OnDemand, Strata
from dirframe.sample.study import units_that_vary
from dirframe.typing import FormulaLike, Frame


def read_strata(formula: FormulaLike, data: Frame, request: Request) -> Strata:
    """Those of a Dask frame or a table of means give only sums, or the means of units."""

    def finished(sample: Sample) -> Sample:
        if request.covariates == "never" and request.one_grouping:
            _check_one_grouping(sample, "A table of means" if request.table else request.verb)
        if request.table:
            return means_sample(sample)
        sample = _with_weights_note(sample)
        return (
            _with_identifier_note(sample) if sample.is_one_way and request.one_grouping else sample
        )

    if is_dask(data):
        return evaluate_partitions(formula, data, request, finished)
    strata = evaluate_formula(formula, data, request)
    return replace(strata, parts=OnDemand(strata.parts, finished))


def _check_one_grouping(sample: Sample, verb: str) -> None:
    if len(sample.terms) > 1:
        raise DirframeError(
            f"{verb} takes one grouping, and the formula has {len(sample.terms)} terms. For "
            f'their combinations write "{sample.spell(list(sample.variables))}", or repeat it with '
            "by=."
        )


def _with_identifier_note(sample: Sample) -> Sample:
    if sample.k < 8 or sample.k <= 0.6 * sample.nobs:
        return sample
    note = (
        f"{sample.cells.name} has {sample.k:,} levels for {sample.nobs:,} rows: it may be an "
        "identifier or a measurement, not a grouping."
    )
    return replace(sample, notes=(*sample.notes, note))


def _with_weights_note(sample: Sample) -> Sample:
    weights, units = sample.rows().weights, sample.units
    if weights is None or units is None or not np.ptp(weights):
        return sample
    if units_that_vary(Covariate("", weights[:, None]), units).any():
        return sample
    note = (
        f"Weights act within a unit, and these are constant within each {units.name}, so they have "
        "no effect. To weight whole units, take df.directional.means with the same formula and "
        'weights, and test that frame with weights="mean_weight" and no unit.'
    )
    return replace(sample, notes=(*sample.notes, note))
