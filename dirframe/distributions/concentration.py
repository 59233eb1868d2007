"""Maximum-likelihood concentrations, for any size of κ and any dimension.

Bessel and Kummer functions overflow or underflow at large κ or q. But each model is an
exponentially tilted beta law, with density ∝ y^(a-1) (1-y)^(b-1) exp(-λy) on (0, 1):

    von Mises-Fisher   y = (1 - t)/2   a = b = p/2        λ = 2κ
    bipolar Watson     y = 1 - t²      a = p/2, b = 1/2   λ = κ
    girdle Watson      y = t²          a = 1/2, b = p/2   λ = -κ

With y = sin²φ the integrand is smooth, so Gauss-Legendre quadrature gives E(y) to full precision.
The estimate solves E(y) = the sample mean of y. A cached table inverts that for whole batches.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import special

from dirframe.errors import quiet
from dirframe.typing import FloatArray, Floats


@lru_cache(maxsize=32)
def _nodes(count: int) -> tuple[FloatArray, FloatArray]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _tilted(a: float, b: float, tilt: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Mean and variance of y, and the log of the normalising integral."""
    nodes, weights = _nodes(56 + int(8 * np.sqrt(a + b)))
    tilt = np.asarray(tilt, dtype=float)[..., None]
    reach = a + 10 * np.sqrt(a) + 40
    end = np.arcsin(np.sqrt(reach / np.maximum(tilt, reach)))
    y = np.sin(end * nodes) ** 2
    log = (a - 0.5) * np.log(y) + (b - 0.5) * np.log1p(-y) - tilt * y
    peak = log.max(axis=-1, keepdims=True)
    mass = weights * np.exp(log - peak)
    total = mass.sum(axis=-1)
    mean = (mass * y).sum(axis=-1) / total
    variance = (mass * (y - mean[..., None]) ** 2).sum(axis=-1) / total
    return mean, variance, np.log(2 * total * end[..., 0]) + peak[..., 0]


@lru_cache(maxsize=32)
def _table(a: float, b: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """asinh(λ) against -log E(y), with its slope; the curve ends in a straight line."""
    height = np.concatenate([np.arange(0, 12, 0.008), np.arange(12, 40, 0.1)])
    mean, variance, _ = _tilted(a, b, np.sinh(height))
    return -np.log(mean), height, mean / (variance * np.cosh(height))


@quiet
def _solve(a: float, b: float, mean: FloatArray) -> FloatArray:
    grid, height, slope = _table(a, b)
    at = -np.log(np.maximum(mean, 0))
    inside = at.clip(grid[0], grid[-1])
    i = (np.searchsorted(grid, inside) - 1).clip(0, len(grid) - 2)
    width, rise = grid[i + 1] - grid[i], height[i + 1] - height[i]
    s = (inside - grid[i]) / width
    bend = (1 - s) * (slope[i] * width - rise) - s * (slope[i + 1] * width - rise)
    tilt = np.sinh(height[i] + s * rise + s * (1 - s) * bend + (at - inside).clip(0))
    if a + b > 6:  # the curve then bends too sharply for the table alone
        usable = np.isfinite(tilt) & (tilt < 1e15)
        for _ in range(2):
            expected, variance, _ = _tilted(a, b, np.where(usable, tilt, 1))
            tilt = np.where(usable, (tilt + (expected - mean) / variance).clip(0), tilt)
    return np.where(at <= grid[0] + 1e-14, 0.0, tilt)


def fisher_kappa(deficit: Floats, q: int) -> FloatArray:
    """von Mises-Fisher κ from 1 - R/n."""
    return _solve((q - 1) / 2, (q - 1) / 2, np.asarray(deficit) / 2) / 2


def watson_kappa(deficit: Floats, q: int) -> FloatArray:
    """Bipolar Watson κ from 1 - w/n."""
    return _solve((q - 1) / 2, 0.5, np.asarray(deficit))


def girdle_kappa(smallest: Floats, q: int) -> FloatArray:
    """Girdle Watson κ, which is negative, from the smallest eigenvalue of the mean of xx'."""
    return -_solve(0.5, (q - 1) / 2, np.asarray(smallest))


def fisher_deficit(kappa: Floats, q: int) -> FloatArray:
    """E(1 - t) under von Mises-Fisher."""
    return 2 * _tilted((q - 1) / 2, (q - 1) / 2, 2 * np.asarray(kappa))[0]


def log_area(q: int) -> float:
    """Log of the area of the unit sphere in q dimensions."""
    return float(np.log(2) + q / 2 * np.log(np.pi) - special.gammaln(q / 2))


def log_constant(kappa: FloatArray, q: int, axial: bool) -> FloatArray:
    """Log of the integral of exp(κ(t - 1)) over the sphere, or exp(κ(t² - 1)) over half."""
    half, doublings = (q - 1) / 2, -1 if axial else q - 2
    log = _tilted(half, 0.5, kappa)[2] if axial else _tilted(half, half, 2 * kappa)[2]
    return np.asarray(log + log_area(q - 1) + doublings * np.log(2))


def cluster_kappa(deficit: Floats, q: int, axial: bool) -> FloatArray:
    """Watson's bipolar κ for axes, and otherwise von Mises-Fisher's."""
    return (watson_kappa if axial else fisher_kappa)(deficit, q)


def either_watson_kappa(deficit: FloatArray, smallest: FloatArray, q: int) -> FloatArray:
    """The bipolar κ or the girdle's, which is negative: whichever has the higher likelihood."""
    bipolar, girdle = watson_kappa(deficit, q), girdle_kappa(smallest, q)
    if q == 2:
        return bipolar
    fits = []
    for a, b, tilt, mean in ((q - 1, 1, bipolar, deficit), (1, q - 1, -girdle, smallest)):
        finite = tilt.clip(max=1e30)
        fits.append(-finite * mean - _tilted(a / 2, b / 2, finite)[2])
    return np.where(fits[1] > fits[0], girdle, bipolar)
