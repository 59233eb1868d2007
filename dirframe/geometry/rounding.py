"""The step to which angles were rounded, as their ties show it."""

from __future__ import annotations

import numpy as np

from dirframe.typing import FloatArray, IntArray

_SAME = 1e-8  # radians
_SLACK = 0.15  # of a step, since months are not quite equal


def azimuth_and_height(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The two angles that every notation on the sphere records, up to a constant."""
    return np.arctan2(x[:, 1], x[:, 0]), np.arctan2(x[:, 2], np.hypot(x[:, 0], x[:, 1]))


def step_and_ties(angles: FloatArray, codes: IntArray, counts: FloatArray) -> tuple[float, float]:
    """The usual gap between a group's values, and the chance that two of its rows are tied.

    Both are 0 unless there are ties and nearly all gaps are multiples of that one. A stray value
    between the others does not hide the step.
    """
    keys = angles + 100.0 * codes
    order = np.argsort(keys)
    new = np.diff(keys[order], prepend=-np.inf) > _SAME
    tied, group = np.bincount(np.cumsum(new) - 1, counts[order]), codes[order][new]
    inside = np.diff(group) == 0
    if len(tied) > 0.9 * counts.sum() or not inside.any():
        return 0.0, 0.0
    gaps, support = np.diff(angles[order][new])[inside], np.minimum(tied[1:], tied[:-1])[inside]
    rising = np.argsort(gaps)
    step = gaps[rising][np.searchsorted(np.cumsum(support[rising]), support.sum() / 4)]
    fits = np.abs(gaps / step - (gaps / step).round().clip(1)) < _SLACK
    if support[fits].sum() < 0.8 * support.sum():
        return 0.0, 0.0
    sizes = np.bincount(codes, counts)
    return float(step), float(tied @ ((tied - 1) / (sizes[group] - 1).clip(1)) / counts.sum())
