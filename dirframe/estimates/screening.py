"""Quick statistics of uniformity and of equal spread, on which cones and notes depend."""

from __future__ import annotations

import numpy as np

from dirframe.distributions.tails import (
    chi2_tail,
    rayleigh_tail,
)
from dirframe.sample.moments import Moments
from dirframe.typing import FloatArray


def bingham_statistic(moments: Moments) -> tuple[FloatArray, int]:
    """Bingham's statistic for uniform axes, and its degrees of freedom."""
    n, q = moments.n, moments.q
    excess = moments.orientation / n[..., None, None] - np.eye(q) / q
    return q * (q + 2) / 2 * n * (excess**2).sum(axis=(-1, -2)), (q - 1) * (q + 2) // 2


def uniform_tail(moments: Moments) -> FloatArray:
    """Each group's p-value for uniformity: Rayleigh's test, or Bingham's for axes."""
    if not moments.axial:
        return rayleigh_tail(moments.n, moments.length, moments.q)
    if moments.q == 2:
        return rayleigh_tail(moments.n, 2 * moments.length - moments.n, 2)
    return chi2_tail(*bingham_statistic(moments))


def bartlett(moments: Moments) -> tuple[FloatArray, int]:
    """Bartlett's statistic for equal concentrations, and its degrees of freedom."""
    usable = moments.n > 1
    df, deficit = moments.p * (moments.n[usable] - 1), moments.deficit[..., usable]
    pooled = deficit.sum(axis=-1, keepdims=True) / df.sum()
    k = len(df)
    correction = 1 + ((1 / df).sum() - 1 / df.sum()) / (3 * max(k - 1, 1))
    return (df * np.log(pooled * df / deficit)).sum(axis=-1).clip(0) / correction, k - 1
