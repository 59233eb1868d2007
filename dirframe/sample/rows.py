"""Grouped unit vectors, and sums over their groups in bounded memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dirframe import limits
from dirframe.geometry.sums import gram_by_code, sum_by_code
from dirframe.typing import FloatArray, Floats, IntArray, Selection

_CHUNK = 2**17  # array entries; keeps the temporaries in cache

RowFunction = Callable[..., FloatArray]


@dataclass(frozen=True, eq=False)
class Rows:
    """Unit vectors `x` of shape (..., N, q), with a group code below `k` for each row.

    A batch must be sorted by group and have no `counts`.
    """

    x: FloatArray
    codes: IntArray
    k: int
    axial: bool = False
    counts: FloatArray | None = None

    @classmethod
    def of_sizes(cls, x: FloatArray, sizes: ArrayLike, axial: bool = False) -> Rows:
        """Rows that come group after group."""
        repeats = np.asarray(sizes, dtype=np.intp)
        return cls(x, np.repeat(np.arange(len(repeats)), repeats), len(repeats), axial)

    @property
    def q(self) -> int:
        return int(self.x.shape[-1])

    @cached_property
    def n(self) -> FloatArray:
        sizes = np.zeros(self.k)
        for part in self._parts():
            counts = None if self.counts is None else self.counts[part]
            sizes += np.bincount(self.codes[part], counts, self.k)
        return sizes

    @cached_property
    def slices(self) -> list[slice]:
        """Where each group lies, once the rows are in order."""
        ends = np.cumsum(self.n).astype(int).tolist()
        return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]

    def take(self, index: Selection) -> Rows:
        """Some of the rows."""
        counts = None if self.counts is None else self.counts[index]
        return replace(self, x=self.x[index], codes=self.codes[index], counts=counts)

    def mapped(self, function: RowFunction) -> Rows:
        """The directions that a function makes of the rows."""
        return replace(self, x=function(self.x), axial=False)

    def order(self, *keys: FloatArray | IntArray) -> IntArray:
        """Row numbers, one an observation, by group and not depending on the input's order."""
        order = np.lexsort([*keys, *self.x[:, :3].round(12).T, self.codes])
        if self.counts is None:
            return order
        check_repeats(self.counts)
        return np.repeat(order, self.counts[order].astype(np.intp))

    def in_order(self, order: IntArray | None = None) -> Rows:
        """The rows in that order."""
        order = self.order() if order is None else order
        return Rows(self.x[order], self.codes[order], self.k, self.axial)

    def total(self, function: RowFunction, *per_group: FloatArray) -> FloatArray:
        """Sum by group `function(x, *per_group)`, which gives (..., N, f). Shape (..., k, f)."""
        result: Floats = 0.0
        for codes, values, counts in self._evaluate(function, per_group):
            result += sum_by_code(
                values if counts is None else values * counts[:, None], codes, self.k
            )
        return np.asarray(result)

    def gram(self, function: RowFunction, *per_group: FloatArray) -> FloatArray:
        """Sum by group the outer products of a vector function. Shape (..., k, q, q)."""
        q = self.q
        shape = (*self.x.shape[:-2], self.k, q, q)
        limits.check(
            self.k * q * q,
            limits.MATRIX_ENTRIES,
            "matrix entries (groups times dimensions squared)",
            "Analyse fewer groups at a time, or reduce the dimension first.",
        )
        result = np.zeros(shape)
        for codes, values, counts in self._evaluate(function, per_group):
            if counts is not None:
                values = values * np.sqrt(counts)[:, None]
            result += gram_by_code(values, codes, self.k)
        return result

    def _parts(self) -> Iterator[slice]:
        size = len(self.codes)
        step = size if self.x.ndim > 2 else max(_CHUNK // self.q, 4 * self.k, 4 * self.q)
        return (slice(start, start + step) for start in range(0, max(size, 1), max(step, 1)))

    def _evaluate(
        self, function: RowFunction, per_group: tuple[FloatArray, ...]
    ) -> Iterator[tuple[IntArray, FloatArray, FloatArray | None]]:
        for part in self._parts():
            codes = self.codes[part]
            values = function(self.x[..., part, :], *(a.take(codes, axis=-2) for a in per_group))
            yield codes, values, None if self.counts is None else self.counts[part]


def check_repeats(counts: FloatArray) -> None:
    """Refuse counts too large to be written out as rows."""
    limits.check(
        counts.sum(),
        limits.REPEATED_ROWS,
        "counted observations for a method that needs them one by one",
        'Use a test that needs only sums, such as anova with pvalue="f".',
    )
