"""Angles, tangent spaces and rotations on the unit sphere in any dimension."""

from __future__ import annotations

import numpy as np

from dirframe.geometry.linalg import dot, norm, outer
from dirframe.typing import FloatArray, Floats

# Radians within which two directions are the same to rounding.
TINY = 1e-11


def pole(q: int) -> FloatArray:
    """The last coordinate axis."""
    return np.eye(1, q, q - 1)[0, :]


def unit(v: FloatArray) -> FloatArray:
    """Scale to unit length; the zero vector goes to the pole."""
    length = norm(v)[..., None]
    if length.all():
        return v / length
    return np.where(length == 0, pole(v.shape[-1]), v / np.where(length == 0, 1, length))


def align(x: FloatArray, reference: FloatArray) -> FloatArray:
    """The end of each axis that is nearer to `reference`."""
    return x * np.where(dot(x, reference) < 0, -1.0, 1.0)[..., None]


def angle_between(a: FloatArray, b: FloatArray, axial: bool = False) -> FloatArray:
    """Angle in radians, accurate near 0 and near a half turn."""
    near, far = norm(a - b), norm(a + b)
    if axial:
        near, far = np.minimum(near, far), np.maximum(near, far)
    return 2 * np.arctan2(near, far)


def tangent(x: FloatArray, at: FloatArray) -> FloatArray:
    """The part of `x` at right angles to `at`."""
    return x - dot(x, at)[..., None] * at


def perpendicular(a: FloatArray) -> FloatArray:
    """Some unit vector at right angles to `a`; on the circle, a quarter turn on."""
    if a.shape[-1] == 2:
        return np.stack([-a[..., 1], a[..., 0]], axis=-1)
    least = np.argmin(np.abs(a), axis=-1)[..., None] == np.arange(a.shape[-1])
    return unit(tangent(least.astype(float), a))


def heading(start: FloatArray, end: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The unit tangent at `start` that points to `end`, and the angle between the two."""
    cosine = dot(start, end)
    across = tangent(end - cosine[..., None] * start, start)
    sine = norm(across)
    lost = (sine == 0) | ((sine < TINY) & (cosine < 0))
    bearing = across / np.where(lost, 1, sine)[..., None]
    if np.any(lost):
        bearing = np.where(lost[..., None], perpendicular(start), bearing)
    return bearing, np.arctan2(sine, cosine)


def log_map(at: FloatArray, x: FloatArray) -> FloatArray:
    """The tangent vector at `at` that leads to `x`; its length is their angle."""
    bearing, distance = heading(at, x)
    return bearing * distance[..., None]


def exp_map(at: FloatArray, v: FloatArray) -> FloatArray:
    """Where the tangent vector `v` leads from `at`."""
    angle = norm(v)[..., None]
    return np.cos(angle) * at + np.sinc(angle / np.pi) * v


def carry(x: FloatArray, start: FloatArray, end: FloatArray) -> FloatArray:
    """Apply to `x` the rotation that takes `start` to `end` along their great circle."""
    return turn(x, start, *heading(start, end))


def turn(x: FloatArray, start: FloatArray, bearing: FloatArray, angle: Floats) -> FloatArray:
    """Rotate `x` by `angle` in the plane of the orthonormal pair `start`, `bearing`."""
    a, b = dot(x, start), dot(x, bearing)
    sine, versine = np.sin(angle), 2 * np.sin(angle / 2) ** 2
    back, aside = versine * a + sine * b, sine * a - versine * b
    turned: FloatArray = x - back[..., None] * start + aside[..., None] * bearing
    return turned


def tangent_basis(at: FloatArray) -> FloatArray:
    """Orthonormal columns, shape (..., q, q - 1), that span the tangent space."""
    q = at.shape[-1]
    if q == 2:
        return perpendicular(at)[..., None]
    mirror = at + np.where(at[..., -1:] < 0, -1.0, 1.0) * pole(q)
    return np.eye(q, q - 1) - outer(mirror, mirror[..., :-1] / np.abs(mirror[..., -1:]))


def carried_basis(
    basis: FloatArray, at: FloatArray, bearing: FloatArray, angle: Floats
) -> FloatArray:
    """A tangent basis at `at`, carried `angle` along the unit tangent `bearing`."""
    change = -2 * np.sin(angle / 2)[..., None] ** 2 * bearing - np.sin(angle)[..., None] * at
    return basis + outer(change, np.einsum("...ij,...i->...j", basis, bearing))


def reflect(x: FloatArray, about: FloatArray) -> FloatArray:
    """The point as far from `about` as `x`, on the other side."""
    return 2 * dot(x, about)[..., None] * about - x


def rotate_about(x: FloatArray, axis: FloatArray, angle: Floats) -> FloatArray:
    """Right-handed rotation in three dimensions."""
    cosine, sine = np.cos(angle)[..., None], np.sin(angle)[..., None]
    along = dot(x, axis)[..., None]
    turned: FloatArray = cosine * x + sine * np.cross(axis, x) + (1 - cosine) * along * axis
    return turned


def untilt(x: FloatArray, dip_direction: Floats, dip: Floats) -> FloatArray:
    """Restore beds to the horizontal; radians, with x north, y east and z down."""
    strike = np.stack([np.sin(dip_direction), -np.cos(dip_direction), 0 * dip_direction], axis=-1)
    return rotate_about(x, strike, -dip)


def largest_angle(x: FloatArray, axial: bool) -> tuple[int, int, float]:
    """The two rows that lie farthest apart, and their angle, without a full distance matrix."""
    offsets = (align(x, x[0]) if axial else x) - x[0]
    squares = dot(offsets, offsets)
    best, step = (-1.0, 0, 0), max(1, 2**21 // len(x))
    for start in range(0, len(x), step):
        part = slice(start, start + step)
        chords = squares[part, None] + squares - 2 * offsets[part] @ offsets.T
        if axial:
            chords = np.minimum(chords, 4 - chords)
        i, j = np.unravel_index(np.argmax(chords), chords.shape)
        best = max(best, (chords[i, j], start + int(i), int(j)))
    first, second = sorted(best[1:])
    return int(first), int(second), float(angle_between(x[first], x[second], axial))
