"""An allowance for skew in a test that reflects the scores of whole units."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe.geometry.linalg import apply, dot, inverse, trace, transpose
from dirframe.resampling.draws import Redraw
from dirframe.resampling.engine import Resampled, Settings, resample
from dirframe.typing import FloatArray, IntArray

_FEWEST = 3  # units in a stratum that is redrawn on its own
_BORROWED = 0.4  # in simulations, more is too bold on skewed units and less costs much power
_LEAST_SPREAD = 0.02  # of a resample, as a share of the sample's


def bootstrapped(scores: FloatArray, strata: IntArray, full: bool, settings: Settings) -> float:
    """The bootstrap-t p-value for a zero sum of the units' scores (B, d), redrawn within strata."""
    sizes = np.unique(strata, return_counts=True)[1]
    if sizes.min() < _FEWEST:
        sizes, strata = np.array([len(scores)]), 0 * strata
    scores, (count, d) = scores[np.argsort(strata, kind="stable")], scores.shape
    starts, each = np.cumsum(sizes) - sizes, np.repeat(sizes, sizes)[:, None]

    def centred(values: FloatArray) -> FloatArray:
        means = np.repeat(np.add.reduceat(values, starts, axis=-2), sizes, axis=-2) / each
        return np.asarray((values - means) * np.sqrt(each / (each - 1)))

    rest = centred(scores)
    second = rest.T @ rest
    if trace(second) <= 1e-20 * (scores**2).sum():  # every unit turns alike
        return 0.0
    # A resample has few distinct units, so its matrix borrows from that of the sample.
    borrowed = _BORROWED * (d - 1) / count * second + 1e-10 * trace(second) * np.eye(d)

    def wald(values: FloatArray) -> FloatArray:
        total, spread = values.sum(axis=-2), centred(values)
        size = (spread**2).sum(axis=(-1, -2))
        # Among tied units, a resample that misses the odd one out has no spread at all.
        lacking = (_LEAST_SPREAD - size / trace(second)).clip(0)
        if not full:
            return np.asarray(dot(total, total) / (size + lacking * trace(second)))
        own = transpose(spread) @ spread + lacking[..., None, None] * second
        return dot(total, apply(inverse(own + borrowed), total))

    return resample(
        Redraw(sizes),
        lambda drawn: wald(rest[drawn]),
        float(wald(scores)),
        settings,
        width=3 * scores.size,
    ).pvalue


def with_allowance(
    reflected: Resampled, scores: FloatArray, strata: IntArray, full: bool, settings: Settings
) -> Resampled:
    """Reflection removes skew, and is too bold where there is some; the bootstrap keeps it.

    So where the bootstrap's p-value is the larger, the mean of the two is taken.
    """
    level = settings.decide_at
    if level is not None and reflected.pvalue > level:
        return reflected
    other = bootstrapped(scores, strata, full, replace(settings, decide_at=level and 2 * level))
    if other <= max(reflected.pvalue, 1 / (settings.n_resamples + 1)):
        return reflected
    pvalue = (reflected.pvalue + other) / 2
    return replace(reflected, pvalue=pvalue, n_resamples=settings.n_resamples, exact=False)
