"""A smooth density on an interval, tabulated so that quantiles and means come in bulk."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dirframe.errors import quiet
from dirframe.typing import FloatArray


class Tabulated:
    """A density known up to a constant through its log, or a batch of them.

    The grid closes in on the region that holds the mass, however narrow that is.
    """

    @quiet
    def __init__(
        self,
        log_density: Callable[[FloatArray], FloatArray],
        low: float,
        high: float,
        cells: int = 2**14,
    ) -> None:
        coarse = np.linspace(0, 1, 65)
        start: FloatArray = np.array([low])
        width: FloatArray = np.array([high - low])
        for _ in range(20):
            log = log_density(start + width * coarse)
            held = log > log.max(axis=-1, keepdims=True) - 45
            first = (held.argmax(axis=-1) - 1).clip(0)[..., None]
            last = (65 - held[..., ::-1].argmax(axis=-1)).clip(None, 64)[..., None]
            start, width = start + width * first / 64, width * (last - first) / 64
            if np.all(last - first > 32):
                break
        self.edges = start + width * np.linspace(0, 1, cells + 1)
        self.points = (self.edges[..., 1:] + self.edges[..., :-1]) / 2
        log = log_density(self.points)
        peak = log.max(axis=-1, keepdims=True)
        mass = np.exp(log - peak)
        total = mass.sum(axis=-1, keepdims=True)
        self.mass = mass / total
        self.log_integral = (peak + np.log(total * width / cells))[..., 0]
        self.below = np.concatenate([0 * total, np.cumsum(self.mass, axis=-1)], axis=-1)

    def quantile(self, u: FloatArray) -> FloatArray:
        """Quantiles; for a batch, at the same one-dimensional `u` for each density."""
        if self.below.ndim == 1:
            return np.interp(u, self.below, self.edges)
        # Stacking the distribution functions two apart lets one interpolation serve them all.
        lift = 2 * np.arange(self.below[..., 0].size).reshape(*self.below.shape[:-1], 1)
        return np.interp(u + lift, (self.below + lift).ravel(), self.edges.ravel())

    def mean(self, values: FloatArray) -> FloatArray:
        """Expectation of a function given at `points`."""
        means: FloatArray = (self.mass * values).sum(axis=-1)
        return means

    def cdf(self, at: FloatArray) -> FloatArray:
        """The distribution function; for a batch, at one row of `at` for each density."""
        low, high, cells = self.edges[..., :1], self.edges[..., -1:], self.mass.shape[-1]
        place = ((at - low) / (high - low) * cells).clip(0, cells)
        cell = place.astype(np.intp).clip(max=cells - 1)
        below, mass = (np.take_along_axis(each, cell, -1) for each in (self.below, self.mass))
        return np.asarray(below + (place - cell) * mass)
