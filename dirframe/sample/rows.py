"""Grouped unit vectors, and sums over their groups in bounded memory."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dirframe import limits
from dirframe.geometry.sums import gram_by_code, sum_by_code
from dirframe.sample.weights import Purpose, Weighting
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
    weights: FloatArray | None = None

    @classmethod
    def of_sizes(cls, x: FloatArray, sizes: ArrayLike, axial: bool = False) -> Rows:
        """Rows that come group after group."""
        repeats = np.asarray(sizes, dtype=np.intp)
        return cls(x, np.repeat(np.arange(len(repeats)), repeats), len(repeats), axial)

    @property
    def q(self) -> int:
        return int(self.x.shape[-1])

    @property
    def repeats(self) -> FloatArray:
        """The counts, or ones."""
        return np.ones(len(self.codes)) if self.counts is None else self.counts

    @cached_property
    def sizes(self) -> FloatArray:
        sizes = np.zeros(self.k)
        for part in self._parts():
            counts = None if self.counts is None else self.counts[part]
            sizes += np.bincount(self.codes[part], counts, self.k)
        return sizes

    @cached_property
    def weighting(self) -> Weighting | None:
        if self.weights is None:
            return None
        return Weighting.of(self.weights, self.counts, self.codes, self.k)

    @property
    def is_uneven(self) -> bool:
        """Whether the weights differ within some group."""
        return self.weighting is not None and not self.weighting.is_even

    @property
    def n(self) -> FloatArray:
        """The groups' sizes; with weights, their effective sizes."""
        return self.sizes if self.weighting is None else self.weighting.n

    @cached_property
    def masses(self) -> FloatArray | None:
        """What each row counts for in a sum; None if every one counts once."""
        return self.massed("mean").counts

    def massed(self, purpose: Purpose, weighting: Weighting | None = None) -> Rows:
        """Rows whose sums serve a purpose. A partition is given the `weighting` of the whole."""
        weighting = weighting or self.weighting
        if self.weights is None or weighting is None:
            return self
        if weighting.is_even:
            return replace(self, weights=None)
        masses = weighting.masses(self.weights, self.codes, purpose)
        return replace(
            self, counts=masses if self.counts is None else masses * self.counts, weights=None
        )

    @cached_property
    def slices(self) -> list[slice]:
        """Where each group lies, once the rows are in order."""
        ends = np.cumsum(self.sizes).astype(int).tolist()
        return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]

    def take(self, index: Selection) -> Rows:
        """Some of the rows."""
        counts = None if self.counts is None else self.counts[index]
        weights = None if self.weights is None else self.weights[index]
        return Rows(self.x[index], self.codes[index], self.k, self.axial, counts, weights)

    def mapped(self, function: RowFunction) -> Rows:
        """The directions that a function makes of the rows."""
        return replace(self, x=function(self.x), axial=False)

    def order(self, *keys: FloatArray | IntArray) -> IntArray:
        """Row numbers, one an observation, by group and not depending on the input's order."""
        ties = [] if self.weights is None else [self.weights]
        order = np.lexsort([*keys, *ties, *self.x[:, :3].round(12).T, self.codes])
        if self.counts is None:
            return order
        check_repeats(self.counts)
        return np.repeat(order, self.counts[order].astype(np.intp))

    def in_order(self, order: IntArray | None = None) -> Rows:
        """The rows in that order."""
        order = self.order() if order is None else order
        return replace(self.take(order), counts=None)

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
        step = size if self.x.ndim > 2 else max(_CHUNK // self.q, 4 * self.k, self.q)
        return (slice(start, start + step) for start in range(0, max(size, 1), max(step, 1)))

    def _evaluate(
        self, function: RowFunction, per_group: tuple[FloatArray, ...]
    ) -> Iterator[tuple[IntArray, FloatArray, FloatArray | None]]:
        for part in self._parts():
            codes = self.codes[part]
            values = function(self.x[..., part, :], *(a.take(codes, axis=-2) for a in per_group))
            yield codes, values, None if self.masses is None else self.masses[part]


def check_repeats(counts: FloatArray) -> None:
    """Refuse counts too large to be written out as rows."""
    limits.check(
        counts.sum(),
        limits.REPEATED_ROWS,
        "counted observations for a method that needs them one by one",
        'Use a test that needs only sums, such as anova with pvalue="f".',
    )
