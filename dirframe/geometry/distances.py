"""Products with the matrix D of distances between rows, without holding all of it.

On the circle no matrix is needed. The geodesic distance is the measure of the half-circles that
separate two points, and the chord 2 sin((b - a)/2) factorises for sorted angles, so either product
is two cumulative sums. Elsewhere D is taken in blocks.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from dirframe.geometry.circle import distinct, double
from dirframe.geometry.linalg import dot
from dirframe.typing import FloatArray, IntArray

_HELD = 4000  # rows up to which D is kept between products
_BLOCK = 2**22


class Distances:
    """`times(z)` is z D, for weights z on the rows taken in `order`."""

    order: IntArray

    def times(self, z: FloatArray) -> FloatArray:
        raise NotImplementedError

    def within(self, z: FloatArray) -> FloatArray:
        """z D z' for each row of z."""
        return dot(z, self.times(z))


class _Arcs(Distances):
    def __init__(self, angles: FloatArray, scale: float) -> None:
        folded = np.mod(angles, np.pi)
        self.order = np.argsort(folded.round(12), kind="stable")
        folded, far = folded[self.order], np.round((angles - folded) / np.pi)[self.order] % 2
        # Half-circle l begins just after folded angle l: near rows leave it there, far ones enter.
        self._first, self._step = 1 - far, 2 * far - 1
        self._gaps = scale * np.diff(folded, append=folded[0] + np.pi)

    def _inside(self, z: FloatArray) -> FloatArray:
        """The weight in each half-circle."""
        inside = z * self._step
        inside[:, 0] += z @ self._first
        return np.cumsum(inside, axis=1, out=inside)

    def within(self, z: FloatArray) -> FloatArray:
        inside = self._inside(z)
        inside *= z.sum(axis=1, keepdims=True) - inside
        return 2 * (inside @ self._gaps)

    def times(self, z: FloatArray) -> FloatArray:
        inside = self._inside(z)
        base = inside @ self._gaps
        inside *= -2
        inside += z.sum(axis=1, keepdims=True)
        inside *= self._gaps
        result = np.cumsum(inside[:, ::-1], axis=1)[:, ::-1]
        total = result[:, :1].copy()
        result *= self._step
        result += total * self._first
        result += base[:, None]
        return result


class _Chords(Distances):
    def __init__(self, angles: FloatArray, scale: float) -> None:
        self.order = np.argsort(angles.round(12), kind="stable")
        half = angles[self.order] / 2
        self._cosine, self._sine, self._scale = np.cos(half), np.sin(half), 4 * scale

    def times(self, z: FloatArray) -> FloatArray:
        cosines, sines = np.cumsum(z * self._cosine, axis=1), np.cumsum(z * self._sine, axis=1)
        cosines -= cosines[:, -1:] / 2
        sines -= sines[:, -1:] / 2
        cosines *= self._scale * self._sine
        sines *= self._scale * self._cosine
        cosines -= sines
        return cosines


class Blocked(Distances):
    """Any function of the chord between two rows."""

    def __init__(self, x: FloatArray, function: Callable[[FloatArray], FloatArray]) -> None:
        self.x, self.function, self.order = x, function, np.arange(len(x))

    def _block(self, part: slice) -> FloatArray:
        from scipy.spatial.distance import cdist

        return self.function(cdist(self.x[part], self.x))

    @cached_property
    def _whole(self) -> FloatArray:
        return self._block(slice(None))

    def times(self, z: FloatArray) -> FloatArray:
        size = len(self.x)
        if size <= _HELD:
            return z @ self._whole
        step = max(1, _BLOCK // size)
        return np.hstack([z @ self._block(slice(i, i + step)).T for i in range(0, size, step)])

    def within(self, z: FloatArray) -> FloatArray:
        from scipy.linalg.blas import dtrmm

        if len(self.x) > _HELD:
            return super().within(z)
        # D is symmetric, so one triangle of it does, at half the work.
        half = dtrmm(2.0, self._whole.T, z.T).T
        forms: FloatArray = dot(z, half) - np.einsum("ij,ij,j->i", z, z, self._whole.diagonal())
        return forms


def arc(chord: FloatArray) -> FloatArray:
    """The angle that a chord spans."""
    return 2 * np.arcsin(np.minimum(chord / 2, 1))


def sine(chord: FloatArray) -> FloatArray:
    """The sine of that angle."""
    sines: FloatArray = chord * np.sqrt((1 - chord**2 / 4).clip(0))
    return sines


def _acute(chord: FloatArray) -> FloatArray:
    return np.pi / 2 - np.abs(np.pi / 2 - arc(chord))


def distances(x: FloatArray, axial: bool, geodesic: bool) -> Distances:
    """The angle, or else the chord (for axes, the sine of the angle)."""
    if x.shape[1] == 2:
        angles, which = distinct(double(x) if axial else x)
        angles = (angles - angles[0])[which]  # so that equal rows are exactly 0 apart
        return (_Arcs if geodesic else _Chords)(angles, 0.5 if axial else 1.0)
    if axial:
        return Blocked(x, _acute if geodesic else sine)
    return Blocked(x, arc if geodesic else np.asarray)
