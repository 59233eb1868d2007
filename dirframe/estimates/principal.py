"""The eigenvectors of each group's orientation matrix, and how well each is known."""

from __future__ import annotations

import numpy as np
import pandas as pd

from dirframe import limits
from dirframe.columns.constructors import column
from dirframe.distributions.tails import f_quantile
from dirframe.errors import quiet
from dirframe.estimates.cones import filled_dimensions
from dirframe.geometry.linalg import apply, outer, trace, transpose
from dirframe.geometry.sphere import TINY
from dirframe.sample.moments import RowMoments
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray

_LONG_TAILED_ROWS = 6  # products of coordinates have long tails, which cost coverage as 1 / n


@quiet
def axes_and_cones(sample: Sample, level: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Eigenvalues (k, q), largest first; their axes (k, q, q), as rows; and cones (k, q).

    An error in the mean product of two coordinates turns both axes, by that error over the gap
    between their eigenvalues. An axis whose eigenvalue is tied is NaN.
    """
    moments = sample.moments
    assert isinstance(moments, RowMoments)
    n, q, k = moments.n, moments.q, moments.k
    limits.check(q, limits.PRINCIPAL_DIMENSIONS, "dimensions", "Reduce the dimension first.")
    values = moments.eigenvalues
    axes = transpose(np.linalg.eigh(moments.orientation)[1])[:, ::-1]
    cones, tied = np.empty((k, q)), np.empty((k, q), dtype=bool)
    for j in range(q):

        def products(x: FloatArray, frames: FloatArray, j: int = j) -> FloatArray:
            along = apply(frames.reshape(-1, q, q), x)
            return along * along[:, j : j + 1]

        gaps = np.where(np.arange(q) == j, np.inf, values[:, j : j + 1] - values)
        spread = moments.source.massed("influence").gram(products, axes.reshape(k, -1))
        spread = spread / outer(gaps, gaps) / (n * (n - 1))[:, None, None]
        variance, tied[:, j] = trace(spread), np.abs(gaps).min(axis=1) < 10 * TINY
        evenness = np.nan_to_num(variance**2 / (spread**2).sum(axis=(1, 2)), nan=1)
        filled = filled_dimensions(evenness, n, q - 1)
        # Turning the last axis is a regression on the others, which uses up degrees of freedom.
        df = n - max(j, 1)
        tails = (1 - level) / (1 + _LONG_TAILED_ROWS / (n * filled))
        reach = np.sqrt(variance * (n - 1) / df * f_quantile(tails, filled, filled * df))
        # A turn of δ gives a mean product of sin(2δ) / 2 times the gap.
        cones[:, j] = np.where(2 * reach < 1, np.arcsin(2 * reach) / 2, np.pi / 2)
    return values, np.where(tied[..., None], np.nan, axes), np.where(tied, np.pi / 2, cones)


def principal_table(sample: Sample, level: float) -> pd.DataFrame:
    """A row for each group and axis."""
    values, axes, cones = axes_and_cones(sample, level)
    lines, q = sample.coordinates.lines, sample.coordinates.q
    x = lines.canonical(axes.reshape(-1, q))
    columns = {
        "direction": column(x, lines, None),
        "eigenvalue": values.ravel(),
        "cone": lines.angle(cones.ravel()),
        **dict(zip(lines.names, lines.from_vectors(x).T, strict=True)),
    }
    index = sample.index_with("axis", np.full(sample.k, q), np.tile(np.arange(q) + 1, sample.k))
    return pd.DataFrame(columns).set_axis(index)
