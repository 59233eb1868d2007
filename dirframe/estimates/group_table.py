"""The table that describes each group."""

from __future__ import annotations

import numpy as np
import pandas as pd

from dirframe.columns.coordinates import Coordinates
from dirframe.distributions.concentration import cluster_kappa
from dirframe.errors import quiet
from dirframe.estimates.cones import ConeRule, cones, fisher_cones
from dirframe.geometry.linalg import dot, top_eigenvector
from dirframe.geometry.sphere import angle_between, unit
from dirframe.geometry.sums import sum_by_code
from dirframe.sample.moments import RowMoments
from dirframe.sample.sample import Sample
from dirframe.typing import BoolArray, FloatArray, IntArray

_OPPOSITE = np.radians(145)  # the least angle between two polarities


def length_and_sd(
    n: FloatArray, deficit: FloatArray, angle_sums: FloatArray | None, coordinates: Coordinates
) -> tuple[FloatArray, FloatArray]:
    """Mean resultant length, and the standard deviation in radians. A table has no `angle_sums`."""
    fold = 2 if coordinates.axial else 1
    short = (fold * deficit / n).clip(0, 1)
    if coordinates.q == 2:
        return 1 - short, np.sqrt(-2 * np.log1p(-short)) / fold + 0.0
    if angle_sums is None:
        return 1 - short, 2 * np.arcsin(np.sqrt(short / 2))
    sd = np.sqrt(angle_sums[:, 0] / n) * (deficit > 0)
    return (angle_sums[:, 1] / n).clip(0, 1) if coordinates.axial else 1 - short, sd


def _spread(sample: Sample) -> tuple[FloatArray, FloatArray]:
    moments, coordinates = sample.moments, sample.coordinates
    sums = None if sample.is_table or moments.q == 2 else moments.angle_sums
    deficit = np.where(moments.has_mean, moments.deficit, moments.n)
    length, sd = length_and_sd(moments.n, deficit, sums, coordinates)
    return length, np.where(moments.has_mean | (sums is None), sd, np.nan)


def mean_lengths(means: Sample) -> FloatArray:
    """The mean resultant length of the rows behind each of the units' means."""
    within = means.within
    assert within is not None
    with np.errstate(all="ignore"):
        return length_and_sd(within.n, within.deficit, within.angle_sums, means.coordinates)[0]


def _kappa(shortfall: FloatArray, coordinates: Coordinates) -> FloatArray:
    return cluster_kappa(shortfall, coordinates.q, coordinates.axial)


def _within_units(means: Sample) -> dict[str, FloatArray | IntArray]:
    """The spread of rows about their own unit's mean, pooled over n - 1 rows a unit."""
    within, coordinates = means.within, means.coordinates
    assert within is not None and means.tally is not None
    columns = np.column_stack([means.tally, within.n - 1, within.deficit, within.angle_sums])
    sums = sum_by_code(columns, means.cells.codes, means.k)
    df, known = sums[:, 1].clip(1e-300), sums[:, 1] > 0
    sd = length_and_sd(df, sums[:, 2], sums[:, 3:], coordinates)[1]
    return {
        "n_rows": sums[:, 0].round().astype(np.intp),
        "within_sd": np.where(known, coordinates.angle(sd), np.nan),
        "within_kappa": np.where(known, _kappa((sums[:, 2] / df).clip(0, 1), coordinates), np.nan),
    }


@quiet
def group_table(sample: Sample, level: float, cone: ConeRule) -> pd.DataFrame:
    """One row a group, in the user's coordinates."""
    moments, coordinates = sample.moments, sample.coordinates
    n, q = moments.n, moments.q
    means = coordinates.from_vectors(np.where(moments.has_mean[:, None], moments.mean, np.nan))
    length, sd = _spread(sample)
    columns = {
        "n": moments.sizes.astype(np.int64),
        **{f"mean_{name}": each for name, each in zip(coordinates.names, means.T, strict=True)},
        "mean_resultant_length": length,
        "sd": coordinates.angle(sd),
        "kappa": _kappa(moments.deficit / n, coordinates),
        "cone": coordinates.angle(cones(sample, level, cone)),
    }
    if moments.axial:
        columns |= {f"eigenvalue_{j + 1}": each for j, each in enumerate(moments.eigenvalues.T)}
    elif q == 3:
        columns |= {
            "k": (n - 1) / moments.deficit,
            "alpha95": np.degrees(fisher_cones(moments, 0.95)),
        }
    if moments.mean_weight is not None:
        columns["n_effective"] = n
        if not moments.axial:
            weight = moments.mean_weight
            columns |= {"mean_resultant": weight * length, "mean_weight": weight}
    if sample.within:
        columns |= _within_units(sample)
    return pd.DataFrame(columns, index=sample.index)


@quiet
def both_ways(sample: Sample) -> BoolArray:
    """Which groups of directions lie tightly along one axis, at both of its ends."""
    moments = sample.moments
    loose = (moments.deficit > 0.15 * moments.n) & (moments.n > 5)
    if moments.axial or moments.q > 3 or sample.is_table or not loose.any():
        return np.zeros(sample.k, dtype=bool)
    top = moments.eigenvalues[:, 0]
    found = loose & (top > 0.87) & (moments.length / moments.n < top - 0.15)
    if not found.any() or not isinstance(moments, RowMoments):
        return found
    ahead = moments.source.total(_if_ahead, top_eigenvector(moments.orientation))
    apart = angle_between(unit(ahead), unit(moments.resultant - ahead))
    return np.asarray(found & (apart > _OPPOSITE))


def _if_ahead(x: FloatArray, axis: FloatArray) -> FloatArray:
    return x * (dot(x, axis) > 0)[:, None]


def polarity_notes(sample: Sample) -> list[str]:
    """A note on those."""
    mixed = both_ways(sample)
    if not mixed.any():
        return []
    return [
        f"{sample.named(mixed)} points both ways along one axis. If those are two polarities, flip "
        "one (.directional.flip); if the sense means nothing, pass axial=True."
    ]


@quiet
def undefined_notes(sample: Sample) -> list[str]:
    """The reason for every NaN in the table."""
    moments, notes = sample.moments, []
    if not moments.has_mean.all():
        notes.append(
            f"{sample.named(~moments.has_mean)} has no mean {sample.coordinates.noun}, as its "
            "values balance exactly; what depends on the mean is NaN."
        )
    if moments.q == 3 and not moments.axial and np.any(moments.n == 1):
        notes.append(
            f"{sample.named(moments.n == 1)} has one {sample.row_noun}, so k and alpha95 are NaN."
        )
    if sample.within:
        single = np.bincount(sample.cells.codes, sample.within.n > 1) == 0
        if single.any():
            notes.append(
                f"{sample.named(single)} has one row a unit, so the within_ columns are NaN."
            )
    return notes
