"""The angle between two means, with its confidence interval."""

from __future__ import annotations

import numpy as np

from dirframe.distributions.tails import f_quantile, hotelling_quantile
from dirframe.estimates.cones import whole_space
from dirframe.estimates.precision import covariance, isotropic_precision
from dirframe.geometry.ellipse import reach
from dirframe.geometry.linalg import dot, norm, sandwich, trace
from dirframe.geometry.sphere import align, carried_basis, heading, log_map, tangent_basis
from dirframe.methods.means.unit_offsets import block_offsets
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study
from dirframe.sample.unit_means import unit_means
from dirframe.typing import FloatArray

Interval = tuple[float, float, float]


def _interval(offset: FloatArray, shape: FloatArray, axial: bool) -> Interval:
    """The angle, and its range over a confidence ellipse (a ball if `shape` is a number)."""
    whole = whole_space(axial)
    if len(offset) == 1:
        angle, radius = float(offset[0]), float(np.fmin(np.sqrt(np.ravel(shape)[0]), whole))
        return angle, angle - radius, angle + radius
    angle = float(norm(offset))
    if not np.all(np.isfinite(shape)):
        return angle, 0.0, whole
    low, high = (
        reach(offset, shape) if np.ndim(shape) else angle + np.sqrt(shape) * np.array([-1, 1])
    )
    return angle, max(float(low), 0.0), min(float(high), whole)


def _between_groups(pair: Sample, tail: float) -> Interval:
    """From each mean's own covariance, with Satterthwaite's degrees of freedom."""
    moments = pair.moments
    (first, second), n, p = moments.mean, moments.n, moments.p
    bearing, distance = heading(first, align(second, first) if moments.axial else second)
    basis, variances = tangent_basis(first), 1 / isotropic_precision(moments)
    bases = np.stack([basis, carried_basis(basis, first, bearing, distance)])
    df = np.nan_to_num(variances.sum() ** 2 / (variances**2 / (n - 1)).sum(), nan=n.min() - 1)
    shared = np.zeros((p, p)) if pair.units is None else _shared_covariance(pair, bases)
    if n.min() < 5 * p:
        shape = (variances.sum() * p - trace(shared)).clip(0) * f_quantile(tail, p, p * df)
    else:
        spread = sandwich(bases, covariance(moments)).sum(axis=0) - shared
        shape = spread * hotelling_quantile(tail, p, df)
    return _interval(distance * bearing @ basis, shape, moments.axial)


def _shared_covariance(pair: Sample, bases: FloatArray) -> FloatArray:
    """What the units that hold both groups take off the covariance of the difference."""
    assert pair.units is not None
    moments, codes = pair.moments, pair.cells.codes
    means = moments.mean[codes]
    offsets = log_map(means, align(pair.x, means) if moments.axial else pair.x)
    if moments.axial and dot(*moments.mean) < 0:
        offsets[codes == 1] *= -1
    scores = np.zeros((2, len(pair.units.levels), moments.p))
    scores[codes, pair.units.codes] = np.einsum("nq,nqp->np", offsets, bases[codes])
    across = scores[0].T @ scores[1] / moments.n.prod()
    return np.asarray(across + across.T)


def angle_between_means(pair: Sample, tail: float) -> Interval:
    """In radians: the angle between a pair's means, and its limits."""
    if pair.study is Study.PAIRED:
        return _within_units(pair, tail)
    return _between_groups(unit_means(pair), tail)


def _within_units(pair: Sample, tail: float) -> Interval:
    """From the mean of the differences within the units that hold both conditions."""
    found = block_offsets(pair)
    both = found.present.all(axis=1)
    differences = found.offsets[both, 1] - found.offsets[both, 0]
    n, p = differences.shape
    centred = differences - differences.mean(axis=0)
    if n < 5 * p:
        shape = (centred**2).sum() / (n * (n - 1)) * f_quantile(tail, p, p * (n - 1))
    else:
        shape = centred.T @ centred / (n * (n - 1)) * hotelling_quantile(tail, p, n - 1)
    return _interval(differences.mean(axis=0), shape, pair.coordinates.axial)
