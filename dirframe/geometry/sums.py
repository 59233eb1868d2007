"""Sums of rows that share a code."""

from __future__ import annotations

from itertools import combinations_with_replacement

import numpy as np

from dirframe.geometry.linalg import norm, outer, top_eigenvector, transpose
from dirframe.geometry.sphere import TINY, unit
from dirframe.typing import BoolArray, ComplexArray, FloatArray, Floats, IntArray


def _sorted_by_code(values: FloatArray, codes: IntArray) -> tuple[FloatArray, IntArray, IntArray]:
    """The values sorted by group, the groups present, and where each starts."""
    if np.any(codes[1:] < codes[:-1]):
        # NumPy sorts 16-bit integers in linear time.
        order = np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
        values, codes = values.take(order, axis=-2), codes[order]
    starts = np.flatnonzero(np.diff(codes, prepend=-1))
    return values, codes[starts], starts


def sum_by_code(values: FloatArray, codes: IntArray, k: int) -> FloatArray:
    """Sums of rows (..., N, f). Shape (..., k, f)."""
    if values.ndim == 2 and values.shape[1] <= 16:
        return np.stack([np.bincount(codes, column, k) for column in values.T], axis=-1)
    if k <= 16:
        return np.asfortranarray((codes == np.arange(k)[:, None]).astype(float) @ values)
    values, present, starts = _sorted_by_code(values, codes)
    result = np.zeros((*values.shape[:-2], k, values.shape[-1]))
    result[..., present, :] = np.add.reduceat(values, starts, axis=-2)
    return result


def complex_sums(values: ComplexArray, codes: IntArray) -> ComplexArray:
    """The sum for each code."""
    return np.bincount(codes, values.real) + 1j * np.bincount(codes, values.imag)


def gram_by_code(values: FloatArray, codes: IntArray, k: int) -> FloatArray:
    """Sums of the outer products of rows (..., N, q). Shape (..., k, q, q)."""
    q = values.shape[-1]
    shape = (*values.shape[:-2], k, q, q)
    if q <= 4 and values.ndim == 2:
        result = np.empty(shape)
        for i, j in combinations_with_replacement(range(q), 2):
            result[:, i, j] = result[:, j, i] = np.bincount(codes, values[:, i] * values[:, j], k)
        return result
    if q <= 4 and k > 16:
        flat = outer(values, values).reshape(*values.shape[:-1], q * q)
        return sum_by_code(flat, codes, k).reshape(shape)
    result = np.zeros(shape)
    values, present, starts = _sorted_by_code(values, codes)
    for code, part in zip(present, np.split(values, starts, axis=-2)[1:], strict=True):
        result[..., code, :, :] = transpose(part) @ part
    return result


def is_clear_direction(length: FloatArray, total: Floats) -> BoolArray:
    """Whether a resultant's length stands out from the rounding noise of `total` rows."""
    return length > 10 * TINY * total


def is_clear_axis(eigenvalues: FloatArray) -> BoolArray:
    """Whether the first eigenvalue of a mean of xx' stands out from the second."""
    return eigenvalues[..., 0] - eigenvalues[..., 1] > 10 * TINY


def means_by_code(x: FloatArray, codes: IntArray, k: int, axial: bool) -> FloatArray:
    """Each code's mean direction or axis; NaN where its rows balance, or there are none."""
    sums = gram_by_code(x, codes, k) if axial else sum_by_code(x, codes, k)
    return means_of_sums(sums, np.bincount(codes, minlength=k).astype(float), axial)


def means_of_sums(sums: FloatArray, n: FloatArray, axial: bool) -> FloatArray:
    """The same from each group's sum of x or, for axes, of xx'."""
    n = n.clip(1)
    if axial:
        matrix = sums / n[:, None, None]
        eigenvalues = np.asarray(np.linalg.eigvalsh(matrix)[:, ::-1], dtype=np.float64)
        mean, clear = top_eigenvector(matrix), is_clear_axis(eigenvalues)
    else:
        mean, clear = unit(sums), is_clear_direction(norm(sums), n)
    return np.where(clear[:, None], mean, np.nan)


def totals(codes: IntArray, values: FloatArray, k: int = 0) -> FloatArray:
    """The sum of one number a row for each code, of which there are at least k."""
    return np.asarray(np.bincount(codes, values, k), dtype=float)
