"""How near to the origin, and how far from it, a confidence ellipse reaches."""

from __future__ import annotations

import numpy as np

from dirframe.geometry.linalg import norm
from dirframe.geometry.sphere import unit
from dirframe.typing import FloatArray


def reach(centre: FloatArray, shape: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Least and greatest |δ| with (δ - centre)' shape⁻¹ (δ - centre) <= 1, for a batch."""
    squares, axes = np.linalg.eigh(shape)
    squares, centre = squares.clip(1e-300), np.abs(np.einsum("...ij,...i->...j", axes, centre))
    # The nearest point is centre / (1 + λ squares), for the λ that puts it on the boundary.
    low, high = np.full((*centre.shape[:-1], 1), -40.0), np.full((*centre.shape[:-1], 1), 60.0)
    for _ in range(50):
        middle = (low + high) / 2
        pull = np.exp(middle) * squares / squares[..., -1:]
        inside = ((centre * pull / (1 + pull)) ** 2 / squares).sum(axis=-1, keepdims=True) < 1
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    nearest = np.where((centre**2 / squares).sum(axis=-1) <= 1, 0.0, norm(centre / (1 + pull)))
    # The farthest point is the fixed point of "go to the boundary in the direction you lie in".
    point = centre + np.sqrt(squares)
    for _ in range(50):
        point = centre + np.sqrt(squares) * unit(np.sqrt(squares) * point)
    return nearest, norm(point)
