"""A sample reduced to the means of its sampling units."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dirframe.errors import DirframeError, listing, plural
from dirframe.geometry.sphere import align
from dirframe.sample.factors import Factor, combination_codes
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study
from dirframe.sample.within import Within
from dirframe.typing import IntArray

_AVERAGED = "The rows of each were averaged, and n counts those means."
_AVERAGED_BY_GROUP = "Its rows in each group were averaged, and n counts those means."


def unit_cells(sample: Sample, *finer: IntArray) -> Factor:
    """The sets of rows that share a unit and every predictor's value, and any `finer` codes."""
    assert sample.units is not None
    keys = [sample.units.codes, sample.cells.codes, *finer]
    for each in sample.variables.values():
        if not isinstance(each, Factor):
            keys.append(np.unique(each.values, axis=0, return_inverse=True)[1].ravel())
    codes = combination_codes(keys)
    return Factor((), codes, range(codes.max() + 1))


def from_moments(one: Sample, moments: Moments) -> Sample:
    """`one` has a row of each set that `moments` sum over, which gives way to that set's mean."""
    assert one.units is not None
    name, means, tally = one.units.name, moments.mean, one.tally
    if moments.axial and moments.q > 2:
        means = align(means, moments.pooled())
    source = replace(one.rows(), x=means, counts=None, weights=None)
    tally = moments.sizes if tally is None else tally
    found = replace(one, source=source, tally=tally, within=Within.of(one.units, moments))
    if moments.has_mean.all():
        return found
    if not moments.has_mean.any():
        raise DirframeError(
            f"No level of {name} has a mean {one.coordinates.noun}: the rows of each balance "
            "exactly. If their sense means nothing, read them as axes, with axial=True."
        )
    lost, dropped = one.units.take(~moments.has_mean).levels, tally[~moments.has_mean].sum()
    found = found.take(np.flatnonzero(moments.has_mean))
    note = (
        f"Dropped {plural(dropped, 'row')} that balance exactly and so have no mean, in "
        f"{plural(len(lost), 'level')} of {name}: {listing(lost)}."
    )
    if found.k < one.k:
        note += f" Nothing is left of {listing(g for g in one.labels if g not in found.labels)}."
    return replace(found, n_dropped=one.n_dropped + int(dropped), notes=(*one.notes, note))


def averaged(sample: Sample, cells: Factor, moments: Moments | None = None) -> Sample:
    """A row for each cell's mean. Give `moments` where the rows are only examples of the cells."""
    rows = replace(sample.rows("A test on units"), codes=cells.codes, k=len(cells.levels))
    one, moments = sample.take(cells.examples()), moments or RowMoments(rows)
    if sample.tally is not None:
        one = replace(one, tally=np.bincount(cells.codes, sample.tally).astype(float))
    found, kept = from_moments(one, moments), np.flatnonzero(moments.has_mean[cells.codes])
    assert found.within is not None
    if len(kept) < len(cells.codes):
        rows = replace(rows.take(kept), codes=cells.take(kept).codes, k=found.nobs)
    return replace(found, within=replace(found.within, rows=rows, row_numbers=kept))


def unit_means(sample: Sample) -> Sample:
    """A row for each unit's mean; for each of its groups, if it has several.

    Means of units that lie within groups are independent rows. The others keep their units.
    """
    if sample.units is None:
        return sample
    means = sample if sample.within else averaged(sample, unit_cells(sample))
    if means.study is Study.NESTED:
        return replace(means, units=None, handling=_AVERAGED)
    return replace(means, handling=_AVERAGED_BY_GROUP)


def as_described(sample: Sample) -> Sample:
    """What tables and plots show: with units, their means in each group, if they have any."""
    if sample.units is None or sample.within:
        return sample
    with suppress(DirframeError):
        return unit_means(replace(sample, variables={}, terms=()))
    return sample


def without_subunits(
    sample: Sample,
    levels: Sequence[Factor],
    innermost: Callable[[Sample, Factor], Sample] = averaged,
) -> Sample:
    """Means of the innermost level within the units, then means of those, and so on outward."""
    extras = [each.factorize()[0] for each in sample.extras.values()]
    codes = np.column_stack([*extras, *(each.codes for each in levels)])
    for level in levels[::-1]:
        cells = unit_cells(sample, *codes.T)
        means = (innermost if level is levels[-1] else averaged)(sample, cells)
        within = means.within
        assert within is not None and within.rows is not None and within.row_numbers is not None
        firsts = Factor((), within.rows.codes, range(means.nobs)).examples()
        codes = codes[within.row_numbers[firsts], :-1]
        sample = replace(
            means,
            source=replace(means.rows(), weights=within.mean_weight),
            within=None,
            reading=f"{sample.reading}, averaged within each {level.name}",
        )
    return sample
