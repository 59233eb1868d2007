"""Allowances for skew in a test that weights each mean by its estimated precision.

In a skewed group the sample's spread goes with its mean, so a mean that strays to the short side
seems well known, and the Wald statistic is too large. Reflection does not see this, as it makes
every group symmetric. Two things mend it: drawing the groups' variances together, which weakens the
link, and dividing by the inflation that is left, as estimated from the third moments.
"""

from __future__ import annotations

import numpy as np

from dirframe.estimates.precision import isotropic_precision
from dirframe.geometry.linalg import apply, dot, transpose
from dirframe.geometry.sphere import tangent
from dirframe.sample.moments import Moments
from dirframe.typing import FloatArray

PRIOR_ROWS = 8  # that each group borrows from the others, where their spreads are alike
UNLIKE_FROM = 3  # the chi-square a degree of freedom past which they borrow less
_MOST_WHITENED = 12  # dimensions
# Set by simulation. Outliers pass for a group's own skew, and small samples understate any.
_OWN, _SHARED, _UNSEEN_SKEW = 0.7, 1.3, 0.4
_UNNOTICED = 0.02  # moves the level by about 0.2 points, at one degree of freedom
_GREATEST_SQUARED_SKEW = 10


def own_shares(moments: Moments) -> tuple[FloatArray, FloatArray]:
    """The share of its variance that each group keeps, and its variance over the typical one."""
    df = moments.n - 1
    log = np.log(moments.n / isotropic_precision(moments))
    log = log - (dot(log, df) / df.sum(axis=-1))[..., None]
    unlike = moments.p * dot(log**2, df) / (2 * max(moments.k - 1, 1))
    prior = PRIOR_ROWS * (UNLIKE_FROM / np.maximum(unlike, UNLIKE_FROM)) ** 2
    return df / (df + prior[..., None]), np.exp(log)


def steadying(moments: Moments) -> FloatArray:
    """The factor on each mean's precision that draws the variances together."""
    own, ratio = own_shares(moments)
    return 1 / (own + (1 - own) / ratio)


def _third_moments(moments: Moments, full: bool) -> tuple[FloatArray, FloatArray]:
    """The mean of |r|² r, for the standardised scores r, and its total sampling variance."""
    n, p, q, axial = moments.n, moments.p, moments.q, moments.axial
    if full:
        values, vectors = np.linalg.eigh(
            np.nan_to_num(moments.influence) / (n - 1)[..., None, None]
        )
        roots = vectors[..., 1:] / np.sqrt(values[..., None, 1:].clip(1e-300))
        scales = (roots @ transpose(vectors[..., 1:])).reshape(*values.shape[:-1], -1)
    else:
        scales = np.sqrt(p * (n - 1) / moments.influence_trace)[..., None]

    def terms(x: FloatArray, mean: FloatArray, scale: FloatArray) -> FloatArray:
        score = tangent(x, mean) * (dot(x, mean)[..., None] if axial else 1)
        r = apply(scale.reshape(*x.shape, q), score) if full else scale * score
        squares = dot(r, r)[..., None]
        return np.concatenate([squares * r, (squares - p - 2) ** 2 * squares], axis=-1)

    means = moments.total(terms, moments.mean, scales) / n[..., None]
    unbiasing = n**2 / ((n - 1) * (n - 2).clip(1))
    third = means[..., :-1] * unbiasing[..., None]
    if axial:  # a score changes sign with its mean
        third = third * np.sign(dot(moments.mean, moments.pooled()))[..., None]
    return third, means[..., -1] * unbiasing**2 / n


def inflation(moments: Moments, full: bool, steadied: bool) -> FloatArray:
    """The factor by which skew enlarges the Wald statistic; 1 where that could not matter.

    To order 1/n, a group of skewness g adds 2 g² (1 - its share of the precision)³ / n.
    """
    n, p, k = moments.n, moments.p, moments.k
    unnoticed = _UNNOTICED / np.sqrt(p * max(k - 1, 1))
    possible = 2 * _GREATEST_SQUARED_SKEW * (moments.sizes / n**2).mean(axis=-1) >= unnoticed
    if not np.any(possible):
        return np.ones(moments.length.shape[:-1])  # which spares large data a pass
    full = full and 1 < p <= _MOST_WHITENED
    third, noise = _third_moments(moments, full)
    squared_skew = dot(third, third) - noise
    effect = 2 * moments.sizes / n**2 / (p if full else p**3)
    if k == 1:
        excess = (effect * (squared_skew.clip(0) + _UNSEEN_SKEW))[..., 0]
    else:
        weight = isotropic_precision(moments) * (steadying(moments) if steadied else 1)
        effect = effect * (1 - weight / weight.sum(axis=-1, keepdims=True)) ** 3 / (k - 1)
        effect = effect * (own_shares(moments)[0] ** 2 if steadied and not full else 1)
        # Small groups hide their skew one by one, and show it in the products of their moments.
        total = (n[..., None] * third).sum(axis=-2)
        shared = (dot(total, total) - dot(dot(third, third), n**2)) / (
            n.sum(axis=-1) ** 2 - dot(n, n)
        )
        excess = np.maximum(
            _OWN * (effect * squared_skew).sum(axis=-1), _SHARED * shared * effect.sum(axis=-1)
        )
    return 1 + np.where(possible & (excess > unnoticed), excess.clip(max=1), 0.0)
