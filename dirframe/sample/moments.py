"""The per-group summaries that the statistics are written in.

For a row x of a group with mean m, write t = x.m and u = x - t m. Each summary has shape
(..., k) or (..., k, q[, q]) and is computed when first asked for, so a statistic pays only for
what it uses, and is the same code for observed data, resamples, simulations and tables of means.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dirframe.geometry.distances import arc
from dirframe.geometry.linalg import apply, dot, norm, outer, sandwich, top_eigenvector, trace
from dirframe.geometry.sphere import TINY, angle_between, tangent, unit
from dirframe.geometry.sums import is_clear_axis, is_clear_direction
from dirframe.sample.partitions import Partitions
from dirframe.sample.rows import RowFunction, Rows
from dirframe.typing import BoolArray, FloatArray, Floats

_LOOSE = 1e-3  # of 1 - R/n; raw sums then lose at most three digits to cancellation
_MANY_ROWS = 50_000


class Moments:
    """The interface, and what follows from it."""

    n: FloatArray  # with weights, the effective size
    q: int
    axial: bool
    mean_weight: FloatArray | None = None

    @cached_property
    def sizes(self) -> FloatArray:
        """The number of observations."""
        return self.n

    @property
    def is_uneven(self) -> bool:
        """Whether weights differ within some group."""
        return bool(np.any(self.n != self.sizes))

    @property
    def k(self) -> int:
        return int(self.n.shape[-1])

    @property
    def p(self) -> int:
        """Dimension of the tangent space."""
        return self.q - 1

    @cached_property
    def resultant(self) -> FloatArray:
        """Sum of x."""
        raise NotImplementedError

    @cached_property
    def orientation(self) -> FloatArray:
        """Sum of xx'."""
        raise NotImplementedError

    @cached_property
    def deficit(self) -> FloatArray:
        """n - R, or n - w for axes, free of cancellation; exactly 0 for identical rows."""
        raise NotImplementedError

    @cached_property
    def scatter(self) -> FloatArray:
        """Sum of uu'."""
        raise NotImplementedError

    @cached_property
    def influence(self) -> FloatArray:
        """Sum of gg', where g = u, or t u for axes."""
        raise NotImplementedError

    @cached_property
    def influence_trace(self) -> FloatArray:
        """Sum of g.g, without any q x q matrix."""
        raise NotImplementedError

    @cached_property
    def rows(self) -> Rows:
        """The rows themselves, by group, for statistics that need more than sums."""
        raise NotImplementedError

    @property
    def rows_as_given(self) -> Rows:
        """The same in the frame's order, with their counts."""
        raise NotImplementedError

    @cached_property
    def angle_sums(self) -> FloatArray:
        """Sum of the squared angles from the mean; for axes, then also of the cosines."""
        raise NotImplementedError

    def total(self, function: RowFunction, *per_group: FloatArray) -> FloatArray:
        """Any other sum over the rows, as in `Rows.total`."""
        raise NotImplementedError

    def squared_sines(self, about: FloatArray) -> FloatArray:
        """Sum of 1 - (x.about)², for one direction `about` a group."""
        raise NotImplementedError

    @cached_property
    def mean(self) -> FloatArray:
        """Mean direction or axis; arbitrary where `has_mean` is false."""
        return top_eigenvector(self.orientation) if self.axial else unit(self.resultant)

    @cached_property
    def length(self) -> FloatArray:
        """Resultant length R, or for axes the largest eigenvalue w."""
        if self.axial:
            return dot(self.mean, apply(self.orientation, self.mean))
        return norm(self.resultant)

    @cached_property
    def eigenvalues(self) -> FloatArray:
        """Eigenvalues of the mean of xx', largest first."""
        return np.asarray(
            np.linalg.eigvalsh(self.orientation)[..., ::-1].clip(0) / self.n[..., None]
        )

    @cached_property
    def has_mean(self) -> BoolArray:
        if self.axial:
            return is_clear_axis(self.eigenvalues)
        return is_clear_direction(self.length, self.n)

    def pooled(self, weights: Floats = 1.0) -> FloatArray:
        """The common mean, shape (..., 1, q); the strongest group's where the groups cancel."""
        weights = weights * np.ones(self.k)
        if self.axial:
            total = (weights[..., None, None] * self.orientation).sum(axis=-3, keepdims=True)
            return top_eigenvector(total)
        total = (weights[..., None] * self.resultant).sum(axis=-2, keepdims=True)
        pull = np.abs(weights) * self.length
        lost = norm(total) <= 10 * TINY * pull.sum(axis=-1, keepdims=True)
        if lost.any():
            strongest = np.take_along_axis(self.mean, pull.argmax(-1)[..., None, None], axis=-2)
            total = np.where(lost[..., None], strongest, total)
        return unit(total)

    def between(self, weights: Floats = 1.0) -> FloatArray:
        """Weighted dispersion of the group means: ΣκR - |ΣκS|, or Σκw - λ for axes."""
        centre = self.pooled(weights)
        if self.axial:
            away = tangent(centre, self.mean)
            loss = self.length * dot(away, away) - dot(away, apply(self.orientation, away))
        else:
            loss = self.length * dot(self.mean - centre, self.mean - centre) / 2
        return np.asarray((weights * loss).sum(axis=-1).clip(0))


class RowMoments(Moments):
    """Summaries taken from the rows, one pass each. `unit_length=False` takes rows as they are."""

    def __init__(self, source: Rows | Partitions, unit_length: bool = True) -> None:
        self.source, self.unit_length = source, unit_length
        self.n, self.q, self.axial = source.n, source.q, source.axial
        if source.weighting is not None:
            self.sizes = source.weighting.sizes
            self.mean_weight = source.weighting.total / self.sizes.clip(1)

    @property
    def rows_as_given(self) -> Rows:
        assert isinstance(self.source, Rows)
        return self.source

    @cached_property
    def rows(self) -> Rows:
        rows = self.rows_as_given
        return rows if rows.x.ndim > 2 else rows.in_order()

    @cached_property
    def angle_sums(self) -> FloatArray:
        return self.source.total(_axial_sums if self.axial else _squared_angle, self.mean)

    @cached_property
    def resultant(self) -> FloatArray:
        return self.source.total(np.asarray)

    @cached_property
    def orientation(self) -> FloatArray:
        return self.source.gram(np.asarray)

    @cached_property
    def deficit(self) -> FloatArray:
        plain = self.n - self.length
        if not self.unit_length or np.all(plain > _LOOSE * self.n):
            return plain
        exact = self.source.total(_squared_sine if self.axial else _versine, self.mean)[..., 0]
        return np.where(exact > TINY**2 * self.n, exact, 0.0)

    def total(self, function: RowFunction, *per_group: FloatArray) -> FloatArray:
        return self.source.total(function, *per_group)

    @property
    def _shares_a_pass(self) -> bool:
        """Whether a pass over the rows is dear, and their Σxx' cheap."""
        is_batch = isinstance(self.source, Rows) and self.source.x.ndim > 2
        return self.q <= 4 and self.unit_length and not is_batch and self.sizes.sum() > _MANY_ROWS

    @cached_property
    def scatter(self) -> FloatArray:
        if self._shares_a_pass and np.all(self.deficit > _LOOSE * self.n):
            return sandwich(np.eye(self.q) - outer(self.mean, self.mean), self.orientation)
        return self.source.gram(tangent, self.mean) * (self.deficit > 0)[..., None, None]

    @cached_property
    def influence(self) -> FloatArray:
        if not self.axial and not self.is_uneven:
            return self.scatter
        gram = self.source.massed("influence").gram(
            _axial_score if self.axial else tangent, self.mean
        )
        return gram * (self.deficit > 0)[..., None, None]

    @cached_property
    def influence_trace(self) -> FloatArray:
        if self._shares_a_pass and self.q > 2:  # where the matrices are wanted anyway
            return trace(self.influence)
        function = _axial_score_squared if self.axial else _squared_sine
        return self.source.massed("influence").total(function, self.mean)[..., 0] * (
            self.deficit > 0
        )

    def squared_sines(self, about: FloatArray) -> FloatArray:
        about = np.broadcast_to(about, (*about.shape[:-2], self.k, self.q))
        return self.source.total(_squared_sine, about)[..., 0]


@dataclass(frozen=True, eq=False)
class Sums:
    """Per-group summaries without their rows, under the names that `Moments` gives them."""

    arrays: dict[str, FloatArray]
    axial: bool = False
    is_table: bool = False

    @classmethod
    def of_table(cls, n: FloatArray, mean: FloatArray, deficit: FloatArray) -> Sums:
        """What a published table of mean directions gives: sizes, means and n - R."""
        # The scatter of a concentrated Fisher sample, for cones and intervals.
        spread = 2 * deficit * (n - deficit) / n
        sphere = np.eye(mean.shape[-1]) - outer(mean, mean)
        arrays = {
            "n": n,
            "deficit": deficit,
            "resultant": (n - deficit)[:, None] * mean,
            "influence_trace": spread,
            "influence": sphere * (spread / trace(sphere))[:, None, None],
        }
        return cls(arrays, is_table=True)

    @classmethod
    def of(cls, moments: Moments, only: list[str] | None = None) -> Sums:
        """By default, all that a description of the groups needs."""
        names = "n sizes deficit resultant orientation scatter influence influence_trace angle_sums"
        arrays = {name: getattr(moments, name) for name in only or (*names.split(), "mean_weight")}
        return cls({name: each for name, each in arrays.items() if each is not None}, moments.axial)

    def select(self, groups: list[int]) -> Sums:
        return replace(self, arrays={name: each[groups] for name, each in self.arrays.items()})


class FixedMoments(Moments):
    """Summaries that were worked out elsewhere."""

    def __init__(self, sums: Sums) -> None:
        vars(self).update(sums.arrays)
        self.q, self.axial = self.resultant.shape[-1], sums.axial


def _versine(x: FloatArray, mean: FloatArray) -> FloatArray:
    offset = x - mean
    return dot(offset, offset)[..., None] / 2


def _squared_sine(x: FloatArray, mean: FloatArray) -> FloatArray:
    u = tangent(x, mean)
    return dot(u, u)[..., None]


def _axial_score(x: FloatArray, mean: FloatArray) -> FloatArray:
    return dot(x, mean)[..., None] * tangent(x, mean)


def _axial_score_squared(x: FloatArray, mean: FloatArray) -> FloatArray:
    return dot(x, mean)[..., None] ** 2 * _squared_sine(x, mean)


def _squared_angle(x: FloatArray, mean: FloatArray) -> FloatArray:
    return arc(norm(x - mean))[..., None] ** 2


def _axial_sums(x: FloatArray, mean: FloatArray) -> FloatArray:
    return np.stack([angle_between(x, mean, True) ** 2, np.abs(dot(x, mean))], axis=-1)
