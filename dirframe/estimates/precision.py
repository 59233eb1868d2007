"""How well each group's mean is known, with no assumption on the shape of its distribution."""

from __future__ import annotations

import numpy as np

from dirframe.geometry.linalg import inverse, outer, sandwich, trace
from dirframe.geometry.sphere import align, carried_basis, heading, tangent_basis
from dirframe.sample.moments import Moments
from dirframe.typing import FloatArray


def _slope(moments: Moments) -> FloatArray:
    """Mean eigenvalue of H, the curvature of the loss that the mean minimises."""
    if moments.axial:
        return (moments.length - moments.deficit / moments.p) / moments.n
    return moments.length / moments.n


def _curvature(moments: Moments, bases: FloatArray) -> FloatArray:
    whole = moments.length[..., None, None] * np.eye(moments.p)
    return (whole - sandwich(bases, moments.scatter)) / moments.n[..., None, None]


def isotropic_precision(moments: Moments) -> FloatArray:
    """Reciprocal variance of each mean along one tangent direction, taken as alike in all."""
    n = moments.n
    return n * (n - 1) * moments.p * _slope(moments) ** 2 / moments.influence_trace


def precision(moments: Moments, bases: FloatArray) -> FloatArray:
    """W = n H C⁻¹ H, in a tangent basis at each group's mean; NaN where C is singular."""
    n = moments.n
    weight = inverse(sandwich(bases, moments.influence)) * (n * (n - 1))[..., None, None]
    if moments.axial:
        return sandwich(_curvature(moments, bases), weight)
    return weight * _slope(moments)[..., None, None] ** 2


def covariance(moments: Moments) -> FloatArray:
    """Covariance of each mean as a q x q matrix; unlike `precision`, it may be singular."""
    n = moments.n
    spread = moments.influence / (n * (n - 1))[..., None, None]
    if not moments.axial:
        return spread / _slope(moments)[..., None, None] ** 2
    whole = moments.length[..., None, None] * np.eye(moments.q)
    return sandwich(inverse((whole - moments.scatter) / n[..., None, None]), spread)


def offsets(moments: Moments, centre: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The unit tangent at `centre` towards each group's mean, and the angle to it."""
    return heading(centre, align(moments.mean, centre) if moments.axial else moments.mean)


def in_tangent_space(
    moments: Moments, centre: FloatArray, basis: FloatArray | None = None
) -> tuple[FloatArray, FloatArray]:
    """Each mean's p coordinates in the tangent space at `centre`, and their precision matrix."""
    basis = tangent_basis(centre) if basis is None else basis
    bearing, distance = offsets(moments, centre)
    position = np.einsum("...ij,...i->...j", basis, bearing * distance[..., None])
    return position, precision(moments, carried_basis(basis, centre, bearing, distance))


def stretch(position: FloatArray) -> FloatArray:
    """Derivative of the exponential map at tangent coordinates, in the carried basis."""
    angle = np.sqrt((position**2).sum(axis=-1))[..., None, None]
    radial = outer(position, position) / np.maximum(angle**2, 1e-300)
    return np.asarray(radial + np.sinc(angle / np.pi) * (np.eye(position.shape[-1]) - radial))


def johansen_term(share: FloatArray, n: FloatArray) -> FloatArray:
    """A = Σ[tr Z² + (tr Z)²] / 2(n - 1), from each group's Z."""
    squares = np.einsum("...ij,...ji->...", share, share)
    return np.asarray(((squares + trace(share) ** 2) / (2 * (n - 1))).sum(axis=-1))
