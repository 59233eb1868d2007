"""Linear algebra on large stacks of small matrices.

LAPACK and BLAS pay a fixed price for each matrix of a stack. For tiny matrices it is several
times quicker to work across the stack, above all when the batch axis is the fastest in memory.
"""

from __future__ import annotations

import numpy as np

from dirframe.typing import FloatArray

_SINGULAR = 1e-11


def dot(a: FloatArray, b: FloatArray) -> FloatArray:
    """Scalar products along the last axis."""
    products: FloatArray = np.einsum("...i,...i->...", a, b)
    return products


def norm(a: FloatArray) -> FloatArray:
    """Lengths along the last axis."""
    return np.sqrt(dot(a, a))


def outer(a: FloatArray, b: FloatArray) -> FloatArray:
    """Outer products along the last axis."""
    return a[..., :, None] * b[..., None, :]


def trace(a: FloatArray) -> FloatArray:
    """Traces over the last two axes."""
    traces: FloatArray = np.einsum("...ii->...", a)
    return traces


def transpose(a: FloatArray) -> FloatArray:
    """Swap the last two axes."""
    return np.swapaxes(a, -1, -2)


def apply(a: FloatArray, v: FloatArray) -> FloatArray:
    """Matrix times vector."""
    image: FloatArray = np.einsum("...ij,...j->...i", a, v)
    return image


def product(a: FloatArray, b: FloatArray) -> FloatArray:
    """Matrix times matrix."""
    if max(*a.shape[-2:], b.shape[-1]) > 3:
        return np.ascontiguousarray(a) @ np.ascontiguousarray(b)
    ab: FloatArray = np.einsum("...ij,...jk->...ik", np.asfortranarray(a), np.asfortranarray(b))
    return ab


def sandwich(bread: FloatArray, filling: FloatArray) -> FloatArray:
    """bread' filling bread."""
    return product(transpose(bread), product(filling, bread))


def inverse(a: FloatArray) -> FloatArray:
    """Inverse of symmetric positive definite matrices; NaN for a singular one, never an error."""
    size = a.shape[-1]
    if size > 12:
        values, vectors = np.linalg.eigh(np.nan_to_num(a, posinf=0, neginf=0))
        values = np.where(values > _SINGULAR * values[..., -1:].clip(0), values, np.nan)
        inverted: FloatArray = (vectors / values[..., None, :]) @ transpose(vectors)
        return inverted
    a = np.array(a, order="F")
    floor = _SINGULAR * np.abs(trace(a))
    for j in range(size):  # the sweep operator
        pivot = np.where(a[..., j, j] > floor, a[..., j, j], np.nan)
        column = a[..., j] / pivot[..., None]
        a -= outer(column, a[..., j, :])
        a[..., j] = a[..., j, :] = column
        a[..., j, j] = -1 / pivot
    return -a


def top_eigenvector(a: FloatArray) -> FloatArray:
    """Unit eigenvector of the largest eigenvalue of symmetric matrices."""
    if a.shape[-1] == 2:
        half = np.arctan2(2 * a[..., 0, 1], a[..., 0, 0] - a[..., 1, 1]) / 2
        return np.stack([np.cos(half), np.sin(half)], axis=-1)
    vectors = np.linalg.eigh(np.nan_to_num(a, posinf=0, neginf=0))[1]
    return np.asfortranarray(vectors[..., -1])


def top_eigenvalue_3d(a: FloatArray) -> FloatArray:
    """Largest eigenvalue of symmetric 3 x 3 matrices, from the cubic's trigonometric root."""
    centre = trace(a) / 3
    x, y, z = (a[..., i, i] - centre for i in range(3))
    u, v, w = a[..., 1, 2], a[..., 0, 2], a[..., 0, 1]
    size = np.sqrt((x * x + y * y + z * z + 2 * (u * u + v * v + w * w)) / 6)
    determinant = x * y * z + 2 * u * v * w - x * u * u - y * v * v - z * w * w
    cosine = determinant / np.maximum(2 * size**3, 1e-300)
    largest: FloatArray = centre + 2 * size * np.cos(np.arccos(cosine.clip(-1, 1)) / 3)
    return largest


def column_space(a: FloatArray, scale: float | None = None) -> FloatArray:
    """Orthonormal basis of one matrix's columns; `scale` is the size that counts as non-zero."""
    if not a.size:
        return a[:, :0]
    vectors, values, _ = np.linalg.svd(a, full_matrices=False)
    return vectors[:, values > 1e-9 * (values[0] if scale is None else scale)]
