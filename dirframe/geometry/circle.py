"""What only the circle has: signed angles, doubling, order and ties."""

from __future__ import annotations

import numpy as np

from dirframe.geometry.sphere import TINY
from dirframe.typing import FloatArray, Floats, IntArray

TURN = 2 * np.pi


def to_angle(x: FloatArray) -> FloatArray:
    """Radians, from -pi to pi."""
    return np.arctan2(x[..., 1], x[..., 0])


def from_angle(angle: Floats) -> FloatArray:
    """Unit vectors."""
    return np.stack([np.cos(angle), np.sin(angle)], axis=-1)


def wrap(angle: Floats, period: Floats = TURN) -> FloatArray:
    """The equivalent angle nearest to zero; exactly half a period counts as positive."""
    return angle - period * np.ceil(angle / period - 0.5 - 1e-12)


def signed_angle(a: FloatArray, b: FloatArray, axial: bool = False) -> FloatArray:
    """The turn from `a` to `b`."""
    return wrap(to_angle(b) - to_angle(a), np.pi if axial else TURN)


def double(x: FloatArray) -> FloatArray:
    """Twice the angle, which turns axes into directions."""
    return np.stack([x[..., 0] ** 2 - x[..., 1] ** 2, 2 * x[..., 0] * x[..., 1]], axis=-1)


def distinct(x: FloatArray) -> tuple[FloatArray, IntArray]:
    """The distinct angles of some rows, ascending, and which of them each row has."""
    angles = to_angle(x)
    angles = np.where(angles > np.pi - 10 * TINY, -np.pi, angles)
    order = np.argsort(angles, kind="stable")
    new = np.diff(angles[order], prepend=-np.inf) > 10 * TINY
    which = np.empty(len(x), dtype=np.intp)
    which[order] = np.cumsum(new) - 1
    return angles[order][new], which
