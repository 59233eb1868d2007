"""Angles as plain numbers, so that effects that add modulo a turn add exactly.

Main effects of 170° and 60° put a cell at 230°, which is -130° on the circle: taken so, it would
look like an interaction. So the effects are first fitted on the circle, lowest order first, and
each angle is then placed in the turn nearest to its fitted value.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dirframe.geometry.circle import wrap
from dirframe.geometry.sums import complex_sums
from dirframe.typing import FloatArray, IntArray


def additive_fit(
    angles: FloatArray, weights: FloatArray, factors: Sequence[IntArray], search: bool = True
) -> FloatArray:
    """Fitted values of effects that maximise Σ weight cos(residual), each effect the short way."""
    z, rng = weights * np.exp(1j * angles), np.random.default_rng(0)
    best: tuple[float, list[FloatArray]] = (-np.inf, [])
    for start in range(12 if search and len(factors) > 1 else 1):
        effects = [rng.uniform(-np.pi, np.pi, each.max() + 1) * (start > 0) for each in factors]
        rest = z * np.exp(-1j * sum(e[codes] for e, codes in zip(effects, factors, strict=True)))
        for _ in range(100):
            before = rest.real.sum()
            for effect, codes in zip(effects, factors, strict=True):
                change = np.angle(complex_sums(rest, codes))
                effect += change
                rest *= np.exp(-1j * change)[codes]
            if rest.real.sum() - before < 1e-9 * weights.sum():
                break
        if rest.real.sum() > best[0] + 1e-6 * weights.sum():
            best = rest.real.sum(), effects
    fitted = np.zeros(len(angles))
    for effect, codes in zip(best[1], factors, strict=True):
        fitted += _compact(effect)[codes]
    return fitted


def _compact(angles: FloatArray) -> FloatArray:
    """The angles within one turn that is cut at their widest gap."""
    offsets = np.mod(angles - angles[0], 2 * np.pi)
    ordered = np.sort(offsets)
    first = np.roll(ordered, -1)[np.argmax(np.diff(ordered, append=2 * np.pi).round(9))]
    compact: FloatArray = angles[0] + np.where(offsets < first, offsets + 2 * np.pi, offsets)
    return compact


def unwrap_cells(
    angles: FloatArray, weights: FloatArray, orders: Sequence[Sequence[IntArray]]
) -> FloatArray:
    """`orders` holds the codes of the main effects, then of two-way terms, and so on."""
    fitted = np.zeros(len(angles))
    for factors in orders:
        fitted += additive_fit(angles - fitted, weights, factors)
    return fitted + wrap(angles - fitted)
