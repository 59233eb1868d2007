"""A sample reduced to the mean of each sampling unit."""

from __future__ import annotations

from dataclasses import replace

from dirframe.geometry.sphere import align
from dirframe.sample.moments import RowMoments
from dirframe.sample.sample import Sample


def unit_means(sample: Sample) -> Sample:
    """One independent row a unit, for predictors that are constant within units."""
    rows, units = sample.rows("A test on units"), sample.units
    assert units is not None
    moments = RowMoments(replace(rows, codes=units.codes, k=len(units.levels)))
    means = align(moments.mean, moments.pooled()) if rows.axial and rows.q > 2 else moments.mean
    one = sample.take(units.examples())
    note = f"The groups differ between subjects, so the rows are the means of {units.name}."
    source = replace(one.rows(), x=means, counts=None)
    return replace(one, source=source, units=None, notes=(*sample.notes, note))
