"""One group as points with masses, and the ways to make many points few."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dirframe.geometry.circle import TURN, double, from_angle, to_angle
from dirframe.geometry.linalg import top_eigenvector
from dirframe.geometry.sphere import align, angle_between, pole, unit
from dirframe.geometry.sums import sum_by_code, totals
from dirframe.sample.factors import members
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray, IntArray

_GLANCE = 4000  # rows in which ties are sought


@dataclass(frozen=True, eq=False)
class Cloud:
    """`masses` sum to 1. Axes on the circle are doubled, so only those of a sphere are `axial`."""

    x: FloatArray
    masses: FloatArray
    axial: bool
    repeats: FloatArray  # the observations in each point
    units: IntArray | None = None

    @classmethod
    def of_groups(cls, sample: Sample, purpose: str) -> Iterator[Cloud]:
        """Each sampling unit of a group weighs the same, and weights act within it."""
        rows = sample.rows(purpose)
        x, axial = (double(rows.x), False) if rows.axial and rows.q == 2 else (rows.x, rows.axial)
        for own in members(rows.codes, rows.k) if rows.k > 1 else [slice(None)]:
            repeats, units = (
                rows.repeats[own],
                None if sample.units is None else sample.units.codes[own],
            )
            masses = repeats if rows.weights is None else repeats * rows.weights[own]
            if units is not None:
                masses = masses / np.bincount(units, masses)[units]
            yield cls(x[own], masses / masses.sum(), axial, repeats, units)

    @property
    def q(self) -> int:
        return int(self.x.shape[1])

    @cached_property
    def n(self) -> float:
        """Kish's effective size."""
        return float(1 / (self.masses @ (self.masses / self.repeats)))

    @cached_property
    def angles(self) -> FloatArray:
        """On the circle, from 0 to a turn."""
        angles = to_angle(self.x)
        return np.where(angles < 0, angles + TURN, angles)

    @cached_property
    def centre(self) -> FloatArray:
        if self.axial:
            return top_eigenvector(self.x.T * self.masses @ self.x)
        return unit(self.masses @ self.x)

    def cells(self, width: float) -> tuple[Cloud, IntArray]:
        """The rows merged into their means in cells this wide, and each row's cell."""
        x = align(self.x, pole(self.q)) if self.axial else self.x
        if self.q == 2 and width > 1e-6:
            keys = (self.angles / width).astype(np.intp)
            which = (np.cumsum(np.bincount(keys) > 0) - 1)[keys]
        else:
            places = np.floor(x / max(width, 1e-5)).astype(np.int64)
            keys = places @ 300_000 ** np.arange(self.q, dtype=np.int64)
            which = np.unique(keys, return_inverse=True)[1]
        sums = sum_by_code(x * self.masses[:, None], which, int(which.max()) + 1)
        masses, repeats = totals(which, self.masses), totals(which, self.repeats)
        return Cloud(unit(sums), masses, self.axial, repeats), which

    def thinned(self, most: int) -> Cloud:
        """At most so many points, evenly spread by mass, in an order that is not the frame's."""
        order = Rows(self.x, np.zeros(len(self.x), np.intp), 1).order(self.masses)
        if len(order) <= most:
            return Cloud(self.x[order], self.masses[order], self.axial, self.repeats[order])
        places = np.searchsorted(np.cumsum(self.masses[order]), (np.arange(most) + 0.5) / most)
        return Cloud(self.x[order[places]], np.full(most, 1 / most), self.axial, np.ones(most))

    @cached_property
    def _ties(self) -> tuple[Cloud, FloatArray]:
        """The distinct points of some rows, and if many rows are tied, each one's nearest gap."""
        from scipy.spatial import KDTree

        some = slice(None, None, -(-len(self.x) // _GLANCE))
        x, which = np.unique(self.x[some].round(9) + 0.0, axis=0, return_inverse=True)
        masses, repeats = (totals(which.ravel(), a[some]) for a in (self.masses, self.repeats))
        distinct = Cloud(unit(x), masses / masses.sum(), self.axial, repeats)
        if not 1 < len(x) < 0.9 * repeats.sum():
            return distinct, np.zeros(len(x))
        tree = KDTree(np.concatenate([x, -x]) if self.axial else x)
        return distinct, angle_between(x, tree.data[np.ravel(tree.query(x, [2])[1])])

    def _gap(self, share: float) -> float:
        distinct, gaps = self._ties
        return float(np.quantile(gaps, share, weights=distinct.masses, method="inverted_cdf"))

    @cached_property
    def step(self) -> float:
        """The usual gap between tied values, as rounding leaves; 0 if few rows are tied."""
        return min(self._gap(0.5), np.pi / (4 if self.axial else 2))

    @property
    def has_spread(self) -> bool:
        return len(self._ties[0].x) > 1 or bool(np.ptp(self.x, axis=0).max() > 1e-9)

    def without_copies(self) -> Cloud:
        """Ties on no even scale are copies, not observations of their own, and count once."""
        if self._gap(0.75) <= 2.5 * self._gap(0.25):
            return self
        distinct = self.cells(0)[0]
        return replace(distinct, repeats=np.ones(len(distinct.x)))


def cap_grid(count: int, q: int, radius: float = np.pi) -> tuple[FloatArray, float]:
    """Even points within an angle of the pole, and the length or area that each stands for."""
    shares = (np.arange(count) + 0.5) / count
    if q == 2:
        return from_angle(np.pi / 2 + radius * (2 * shares - 1)), 2 * radius / count
    depth = 2 * np.sin(radius / 2) ** 2
    drop, around = depth * shares, from_angle(np.arange(count) * np.pi * (3 - np.sqrt(5)))
    level = np.sqrt(drop * (2 - drop))[:, None]
    return np.column_stack([level * around, 1 - drop]), TURN * depth / count
