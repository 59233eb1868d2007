"""The table that describes each group."""

from __future__ import annotations

import numpy as np
import pandas as pd

from dirframe.distributions.concentration import fisher_kappa, watson_kappa
from dirframe.distributions.tails import f_quantile, hotelling_quantile
from dirframe.errors import quiet
from dirframe.estimates.precision import covariance, isotropic_precision
from dirframe.estimates.screening import uniform_tail
from dirframe.sample.moments import Moments
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray


def whole_space(axial: bool) -> float:
    """The largest angle that there can be between two values."""
    return np.pi / 2 if axial else np.pi


@quiet
def cones(sample: Sample, level: float) -> FloatArray:
    """Long semi-axis of each mean's confidence ellipse, in radians."""
    moments, tail = sample.moments, 1 - level
    n, p = moments.n, moments.p
    squares = p * f_quantile(tail, p, p * (n - 1)) / isotropic_precision(moments)
    full = np.flatnonzero(n > p)
    if p > 1 and len(full) and not sample.is_table:
        # Among many small groups in high dimensions, only the large ones get a q x q matrix.
        apart = len(full) < moments.k
        spread = covariance(sample.select(full).moments) if apart else covariance(moments)[full]
        longest = np.linalg.eigvalsh(np.nan_to_num(spread, nan=1e9, posinf=1e9, neginf=-1e9))[:, -1]
        squares[full] = hotelling_quantile(tail, p, n[full] - 1) * longest.clip(0)
    bounded = (n > 1) & moments.has_mean & (uniform_tail(moments) <= tail)
    return np.fmin(np.where(bounded, np.sqrt(squares), np.inf), whole_space(moments.axial))


def fisher_cones(moments: Moments, level: float) -> FloatArray:
    """Fisher's confidence cone on the sphere, in radians."""
    versine = moments.deficit / moments.length * np.expm1(-np.log1p(-level) / (moments.n - 1))
    return np.asarray(2 * np.arcsin(np.sqrt(versine / 2).clip(0, 1)))


def _spread(sample: Sample) -> tuple[FloatArray, FloatArray]:
    """Mean resultant length, and the standard deviation in radians."""
    moments = sample.moments
    n, fold = moments.n, 2 if moments.axial else 1
    short = np.where(moments.has_mean, fold * moments.deficit / n, 1.0).clip(0, 1)
    if moments.q == 2:
        return 1 - short, np.sqrt(-2 * np.log1p(-short)) / fold + 0.0
    if sample.is_table:
        return 1 - short, 2 * np.arcsin(np.sqrt(short / 2))
    sums = moments.angle_sums
    sd = np.where(moments.has_mean, np.sqrt(sums[:, 0] / n) * (moments.deficit > 0), np.nan)
    return (sums[:, 1] / n).clip(0, 1) if moments.axial else 1 - short, sd


@quiet
def group_table(sample: Sample, level: float) -> pd.DataFrame:
    """One row a group, in the user's coordinates."""
    moments, coordinates = sample.moments, sample.coordinates
    n, q = moments.n, moments.q
    means = coordinates.from_vectors(np.where(moments.has_mean[:, None], moments.mean, np.nan))
    length, sd = _spread(sample)
    columns = {
        "n": n.astype(np.int64),
        **{f"mean_{name}": each for name, each in zip(coordinates.names, means.T, strict=True)},
        "mean_resultant_length": length,
        "sd": coordinates.angle(sd),
        "kappa": (watson_kappa if moments.axial else fisher_kappa)(moments.deficit / n, q),
        "cone": coordinates.angle(cones(sample, level)),
    }
    if moments.axial:
        columns |= {f"eigenvalue_{j + 1}": each for j, each in enumerate(moments.eigenvalues.T)}
    elif q == 3:
        columns |= {
            "k": (n - 1) / moments.deficit,
            "alpha95": np.degrees(fisher_cones(moments, 0.95)),
        }
    return pd.DataFrame(columns, index=sample.index)


@quiet
def polarity_notes(sample: Sample) -> list[str]:
    """A note on directions that lie tightly along one axis, at both of its ends."""
    moments = sample.moments
    loose = (moments.deficit > 0.15 * moments.n) & (moments.n > 5)
    if moments.axial or moments.q > 3 or sample.is_table or not loose.any():
        return []
    top = moments.eigenvalues[:, 0]
    mixed = loose & (top > 0.87) & (moments.length / moments.n < top - 0.15)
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
        notes.append(f"{sample.named(moments.n == 1)} has one row, so k and alpha95 are NaN.")
    return notes
