"""Summaries of a batch of resamples, each a matrix product of weights with per-row features."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np

from dirframe.geometry.linalg import apply, dot, norm, outer, transpose
from dirframe.geometry.sphere import align, unit
from dirframe.sample.moments import Moments
from dirframe.sample.rows import Rows
from dirframe.typing import FloatArray, Floats

# Above this dimension q x q matrices cost more than further passes over the rows.
_MANY_DIMENSIONS = 24


class Pool:
    """The rows that a group's resamples draw on, as offsets d from a direction near them."""

    def __init__(self, x: FloatArray, reference: FloatArray, axial: bool) -> None:
        self.reference = reference
        self.first = np.empty((len(x), x.shape[1] + 1))  # d and its squared length, held once
        self.d, self.squares = self.first[:, :-1], self.first[:, -1]
        np.subtract(align(x, reference) if axial else x, reference, out=self.d)
        self.squares[:] = dot(self.d, self.d)

    @cached_property
    def x(self) -> FloatArray:
        return self.d + self.reference

    @cached_property
    def _products(self) -> FloatArray:
        return outer(self.d, self.d).reshape(len(self.d), -1)

    def second(self, weights: FloatArray) -> FloatArray:
        """Weighted sums of dd'."""
        q = self.d.shape[1]
        if q > _MANY_DIMENSIONS or self.d.size * q > 2**24:
            return transpose(weights[:, :, None] * self.d) @ self.d
        return (weights @ self._products).reshape(-1, q, q)

    def squared_sines(self, about: FloatArray) -> FloatArray:
        """1 - (x.about)² for each resample and row, from chords so that it stays accurate."""
        shift = about - self.reference
        chords = (-2 * shift) @ self.d.T
        chords += self.squares
        chords += dot(shift, shift)[:, None]
        return chords * (1 - chords / 4)


class ResampledMoments(Moments):
    """Group i of resample b holds row j of `pools[i]` `weights[i][b, j]` times."""

    def __init__(
        self,
        pools: Sequence[Pool],
        weights: Sequence[FloatArray],
        like: Rows,
        gather: Callable[[], Rows],
    ) -> None:
        self.pools, self.weights, self._gather = pools, weights, gather
        self.n, self.q, self.axial = like.n, like.q, like.axial
        self._reference = np.stack([pool.reference for pool in pools])
        first = self._each(lambda pool, w: w @ pool.first, weights)
        self._offsets, self._squares = first[..., :-1], first[..., -1]

    def _each(
        self, function: Callable[..., FloatArray], *arguments: Iterable[FloatArray]
    ) -> FloatArray:
        parts = [function(*each) for each in zip(self.pools, *arguments, strict=True)]
        result = np.empty((len(parts[0]), self.k, *parts[0].shape[1:]), order="F")
        for i, part in enumerate(parts):
            result[:, i] = part
        return result

    def _by_group(self, a: FloatArray) -> FloatArray:
        return np.broadcast_to(a, self._offsets.shape).swapaxes(0, 1)

    @cached_property
    def rows(self) -> Rows:
        return self._gather()

    @cached_property
    def resultant(self) -> FloatArray:
        return self._offsets + self.n[:, None] * self._reference

    @cached_property
    def _second(self) -> FloatArray:
        return self._each(Pool.second, self.weights)

    @cached_property
    def orientation(self) -> FloatArray:
        return _shifted(self._second, self._offsets, self.n, -self._reference)

    @cached_property
    def _iterates(self) -> bool:
        return self.axial and self.q > _MANY_DIMENSIONS

    def _pull(self, v: FloatArray) -> FloatArray:
        """Σxx' times v, without the matrix."""
        return self._each(
            lambda pool, w, v: (w * (v @ pool.x.T)) @ pool.x, self.weights, self._by_group(v)
        )

    @cached_property
    def mean(self) -> FloatArray:
        return _iterate(self._pull, unit(self.resultant)) if self._iterates else super().mean

    def pooled(self, weights: Floats = 1.0) -> FloatArray:
        if not self._iterates:
            return super().pooled(weights)
        share = (weights * np.ones(self.k))[..., None]
        start = unit(self.resultant.sum(axis=-2, keepdims=True))
        return _iterate(lambda v: (share * self._pull(v)).sum(axis=-2, keepdims=True), start)

    @cached_property
    def length(self) -> FloatArray:
        return self.n - self.deficit if self._iterates else super().length

    @cached_property
    def _sines(self) -> list[FloatArray]:
        means = self._by_group(self.mean)
        return [pool.squared_sines(mean) for pool, mean in zip(self.pools, means, strict=True)]

    @cached_property
    def deficit(self) -> FloatArray:
        if self.axial:
            deficit = self._each(lambda _, w, s: dot(w, s), self.weights, self._sines)
        else:
            spread = self._squares - dot(self._offsets, self._offsets) / self.n
            deficit = spread / (1 + self.length / self.n)
        return np.where(deficit > 1e-13 * self._squares, deficit, 0.0)

    def _tangent(self, second: FloatArray, first: FloatArray, total: FloatArray) -> FloatArray:
        """Weighted Σuu' from the weighted sums of dd', d and 1."""
        mean = self.mean
        about = _shifted(second, first, total, mean - self._reference)
        along = apply(about, mean)
        along = along - dot(along, mean)[..., None] * mean / 2
        projected = about - outer(mean, along) - outer(along, mean)
        return projected * (self.deficit > 0)[..., None, None]

    @cached_property
    def scatter(self) -> FloatArray:
        return self._tangent(self._second, self._offsets, self.n)

    @cached_property
    def _cosine_weights(self) -> list[FloatArray]:
        return [w * (1 - s) for w, s in zip(self.weights, self._sines, strict=True)]

    @cached_property
    def influence(self) -> FloatArray:
        if not self.axial:
            return self.scatter
        first = self._each(lambda pool, w: w @ pool.d, self._cosine_weights)
        return self._tangent(self._each(Pool.second, self._cosine_weights), first, self.length)

    @cached_property
    def influence_trace(self) -> FloatArray:
        weights = self._cosine_weights if self.axial else self.weights
        return self._each(lambda _, w, s: dot(w, s), weights, self._sines) * (self.deficit > 0)

    def squared_sines(self, about: FloatArray) -> FloatArray:
        return self._each(
            lambda pool, w, v: dot(w, pool.squared_sines(v)), self.weights, self._by_group(about)
        )


def _shifted(
    second: FloatArray, first: FloatArray, total: FloatArray, shift: FloatArray
) -> FloatArray:
    """Σ(d - shift)(d - shift)' from Σdd', Σd and Σ1."""
    half = first - total[..., None] * shift / 2
    return second - outer(half, shift) - outer(shift, half)


def _iterate(pull: Callable[[FloatArray], FloatArray], v: FloatArray) -> FloatArray:
    """Power iteration. It stops short only at a near tie, where the axis is barely defined."""
    for _ in range(100):
        previous, v = v, unit(pull(v))
        if norm(v - previous).max() < 1e-10:
            break
    return v
