"""Directions and axes as plain vectors, in which sums and regressions make sense."""

from __future__ import annotations

import numpy as np

from dirframe.geometry.circle import double, from_angle, to_angle
from dirframe.geometry.linalg import outer, top_eigenvector
from dirframe.geometry.sphere import unit
from dirframe.typing import FloatArray


def _traceless_basis(q: int) -> FloatArray:
    """An orthonormal basis of the symmetric matrices of trace zero, each as a row of q² entries."""
    first, second = np.eye(q)[np.array(np.triu_indices(q, 1))]
    mixed = (outer(first, second) + outer(second, first)) / np.sqrt(2)
    contrasts = np.linalg.qr(np.eye(q) - 1 / q)[0][:, : q - 1].T
    return np.concatenate([contrasts[:, :, None] * np.eye(q), mixed]).reshape(-1, q * q)


def embed(x: FloatArray, axial: bool) -> FloatArray:
    """Directions as they are; axes by their doubled angle, or else by the free entries of xx'."""
    q = x.shape[-1]
    if not axial or q == 2:
        return double(x) if axial else x
    return outer(x, x).reshape(*x.shape[:-1], q * q) @ _traceless_basis(q).T


def nearest(features: FloatArray, q: int, axial: bool) -> FloatArray:
    """The direction or axis nearest to a sum of embedded ones, which is their mean."""
    if not axial or q == 2:
        return from_angle(to_angle(features) / 2) if axial else unit(features)
    return top_eigenvector((features @ _traceless_basis(q)).reshape(*features.shape[:-1], q, q))
