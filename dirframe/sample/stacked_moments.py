"""The summaries of many strata as one batch."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.rows import RowFunction
from dirframe.typing import BoolArray, FloatArray, IntArray


class StackedMoments(Moments):
    """Group j of stratum i is the cell `cells[i, j]` of `whole`. Even `n` has the batch axis."""

    def __init__(self, whole: RowMoments, cells: IntArray) -> None:
        self.whole, self.cells = whole, cells
        self.n, self.sizes = whole.n[cells], whole.sizes[cells]
        self.q, self.axial = whole.q, whole.axial

    def total(self, function: RowFunction, *per_group: FloatArray) -> FloatArray:
        spread = [np.ones((self.whole.k, each.shape[-1])) for each in per_group]
        for own, given in zip(spread, per_group, strict=True):
            own[self.cells] = given
        return self.whole.total(function, *spread)[self.cells]

    @cached_property
    def resultant(self) -> FloatArray:
        return self.whole.resultant[self.cells]

    @cached_property
    def orientation(self) -> FloatArray:
        return self.whole.orientation[self.cells]

    @cached_property
    def deficit(self) -> FloatArray:
        return self.whole.deficit[self.cells]

    @cached_property
    def scatter(self) -> FloatArray:
        return self.whole.scatter[self.cells]

    @cached_property
    def influence(self) -> FloatArray:
        return self.whole.influence[self.cells]

    @cached_property
    def influence_trace(self) -> FloatArray:
        return self.whole.influence_trace[self.cells]

    @cached_property
    def mean(self) -> FloatArray:
        return self.whole.mean[self.cells]

    @cached_property
    def has_mean(self) -> BoolArray:
        return self.whole.has_mean[self.cells]
