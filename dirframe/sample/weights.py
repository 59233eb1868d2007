"""Weights of importance: they move a group's mean, and never add to its size.

Within a group the weights are scaled to shares w that sum to 1. Sums are then taken as if over
Kish's 1/Σw² rows, so that formulas written for equal rows hold as they stand.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from dirframe.geometry.sums import sum_by_code
from dirframe.typing import FloatArray, IntArray

# What a sum is for: a mean; the variance of a sum of known centre; or of one about its own mean.
Purpose = Literal["mean", "variance", "influence"]


@dataclass(frozen=True, eq=False)
class Weighting:
    """Each group's number of observations, and its sums of their weights and squared weights."""

    sizes: FloatArray
    total: FloatArray
    squares: FloatArray

    @classmethod
    def of(
        cls, weights: FloatArray, counts: FloatArray | None, codes: IntArray, k: int
    ) -> Weighting:
        powers = np.vander(weights, 3, increasing=True)
        return cls(*sum_by_code(powers if counts is None else powers * counts[:, None], codes, k).T)

    @cached_property
    def n(self) -> FloatArray:
        """Kish's effective size; exactly the size where the weights are equal."""
        n = self.total**2 / np.where(self.squares > 0, self.squares, 1)
        return np.where(n > self.sizes * (1 - 1e-10), self.sizes, n)

    @property
    def is_even(self) -> bool:
        return bool(np.all(self.n == self.sizes))

    def select(self, groups: list[int]) -> Weighting:
        return Weighting(self.sizes[groups], self.total[groups], self.squares[groups])

    def masses(self, weights: FloatArray, codes: IntArray, purpose: Purpose) -> FloatArray:
        """What each observation counts for in a sum; 1 where the weights are equal."""
        n, share = self.n[codes], weights / self.total[codes]
        if purpose == "influence":
            return np.asarray(n * (n - 1) * share**2 / (1 - share).clip(1e-15))
        return n * share if purpose == "mean" else (n * share) ** 2
