"""What a sample of units' means remembers of the rows that were averaged."""

from __future__ import annotations

from dataclasses import dataclass

from dirframe.sample.factors import Factor
from dirframe.sample.moments import Moments
from dirframe.sample.rows import Rows
from dirframe.typing import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Within:
    """For each mean, its unit and the `Moments` of its rows.

    `rows` are those rows, coded by the number of their mean, and `row_numbers` their places in the
    sample that they came from. A part of the means, or a Dask frame's, has neither.
    """

    units: Factor
    n: FloatArray
    deficit: FloatArray
    angle_sums: FloatArray
    mean_weight: FloatArray | None = None
    rows: Rows | None = None
    row_numbers: IntArray | None = None

    @classmethod
    def of(cls, units: Factor, moments: Moments) -> Within:
        return cls(units, moments.n, moments.deficit, moments.angle_sums, moments.mean_weight)

    def take(self, means: IntArray) -> Within:
        weight = None if self.mean_weight is None else self.mean_weight[means]
        sums = self.n[means], self.deficit[means], self.angle_sums[means]
        return Within(self.units.take(means), *sums, weight)
