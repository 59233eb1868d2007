"""The least-dispersion fit of the mean Exp_θ(B'x)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from dirframe.errors import DirframeError
from dirframe.estimates.serial import serial_notes
from dirframe.formula.model_matrix import sloped
from dirframe.geometry.circle import from_angle, signed_angle, to_angle, wrap
from dirframe.geometry.linalg import column_space, dot, norm, top_eigenvector
from dirframe.geometry.slopes import steep_trend
from dirframe.geometry.sphere import (
    align,
    carry,
    exp_map,
    log_map,
    tangent,
    tangent_basis,
    turn,
    unit,
)
from dirframe.geometry.sums import sum_by_code
from dirframe.geometry.unwrap import unwrap_cells
from dirframe.methods.cautions import MISLEADS, no_one_mean, residual_patterns
from dirframe.sample.factors import Factor, cross
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray, IntArray

_CHART_REACH = {False: 50, True: 35}  # degrees from θ, for directions and for axes
_VAGUE_FIT = 0.06  # the variance of a fitted mean, about (14°)², over which errors are widened


@dataclass(frozen=True)
class Chart:
    """Tangent coordinates about θ."""

    centre: FloatArray
    axial: bool

    @classmethod
    def of(cls, cells: Moments) -> Chart:
        """θ is the unweighted mean of the cell means, so cell sizes cannot make an interaction."""
        means = cells.mean[cells.has_mean] if cells.has_mean.any() else cells.mean
        if cells.axial:
            return cls(top_eigenvector(means.T @ means), True)
        return cls(RowMoments(Rows.of_sizes(means, np.ones(len(means)))).pooled()[0], False)

    @cached_property
    def basis(self) -> FloatArray:
        return tangent_basis(self.centre)

    def log(self, x: FloatArray) -> FloatArray:
        return log_map(self.centre, align(x, self.centre) if self.axial else x) @ self.basis

    def exp(self, position: FloatArray) -> FloatArray:
        return exp_map(self.centre, position @ self.basis.T)

    def back(self, position: FloatArray, v: FloatArray, power: int) -> FloatArray:
        """Tangent vectors at exp(position) in these coordinates, times the map's derivative."""
        angle, way = norm(position), unit(position)
        carried = turn(v, self.centre, way @ self.basis.T, -angle) @ self.basis
        across = tangent(carried, way)
        shrink = np.sinc(angle / np.pi)[..., None]
        return carried - across + across * (shrink if power > 0 else 1 / shrink.clip(0.05))

    def notes(self, position: FloatArray) -> list[str]:
        far = np.degrees(norm(position).max())
        if len(self.centre) == 2 or far <= _CHART_REACH[self.axial]:
            return []
        return [
            f"Means lie up to {far:.0f}° from their centre, too far for one tangent space: effects "
            "cannot simply add there, so read interactions with care. One factor of cells (a:b) "
            "needs no such model."
        ]


def unwrapped(
    sample: Sample, angles: FloatArray, weights: FloatArray, first: IntArray, fold: int
) -> FloatArray:
    """Cells' angles from θ as numbers; `first` is a row of each cell."""
    factors = {
        n: each.take(first) for n, each in sample.variables.items() if isinstance(each, Factor)
    }
    terms = sorted(
        (sorted(t) for t in sample.terms if set(t) <= set(factors)), key=lambda t: (len(t), t)
    )
    orders = [
        [cross([factors[name] for name in term], len(first)).codes for term in same]
        for _, same in groupby(terms, len)
    ]
    return unwrap_cells(fold * angles, weights, orders) / fold if orders else angles


def _start_on_circle(sample: Sample, chart: Chart) -> FloatArray:
    """Each row's angle from θ, in the turn that the effects and slopes put it in."""
    fold, cells = 2 if chart.axial else 1, sample.cells.codes
    angles = fold * signed_angle(chart.centre, sample.x, chart.axial)
    trend = steep_trend(angles, sloped(sample.variables, sample.terms, len(angles)), cells)
    sums = sum_by_code(from_angle(angles - trend), cells, sample.k)
    fitted = (
        trend + unwrapped(sample, to_angle(sums), norm(sums), sample.cells.examples(), 1)[cells]
    )
    return (fitted + wrap(angles - fitted))[:, None] / fold


@dataclass(frozen=True)
class Fit:
    """`position` is B'x for each row. The rest linearises the fit, for its tests.

    `working` is a response whose least-squares fit with `weights` varies as the estimate does.
    """

    chart: Chart
    position: FloatArray
    working: FloatArray
    weights: FloatArray
    loss: float
    masses: FloatArray  # the part of `weights` that the rows were given
    caution: float  # what standard errors are multiplied by; over 1 only for few, diffuse rows


def loss_of(x: FloatArray, means: FloatArray, axial: bool, masses: FloatArray) -> float:
    """Σ(1 - y·μ), or Σ(1 - (y·μ)²) for axes."""
    apart = tangent(x, means) if axial else (x - means) / np.sqrt(2)
    return float(masses @ dot(apart, apart))


def row_masses(sample: Sample) -> FloatArray:
    """The rows' weights, of mean 1. With units they act within each, and units weigh the same."""
    weights = sample.within.mean_weight if sample.within else sample.rows().weights
    masses = np.ones(len(sample.x)) if weights is None else weights / weights.max()
    if sample.sampled is not None:
        masses = masses / np.bincount(sample.sampled.codes, masses)[sample.sampled.codes]
    return np.asarray(masses / masses.mean())


def fit_model(sample: Sample, columns: FloatArray) -> Fit:
    """By descent with the mean curvature for a step, from a least-squares start."""
    x, axial, basis = (
        sample.x,
        sample.coordinates.axial,
        column_space(columns / norm(columns.T).clip(1e-300)),
    )
    cells = sample.moments
    chart, p, masses = Chart.of(cells), cells.p, row_masses(sample)

    def forces(position: FloatArray) -> tuple[FloatArray, FloatArray, float]:
        means = chart.exp(position)
        t, u = dot(x, means), tangent(x, means)
        curvature = t * t - dot(u, u) / p if axial else t
        return u * t[:, None] if axial else u, curvature, loss_of(x, means, axial, masses)

    # Cell means are a start that rows opposite θ cannot spoil.
    start = _start_on_circle(sample, chart) if p == 1 else chart.log(cells.mean)[sample.cells.codes]
    position = basis @ (basis.T @ start)
    pull, curvature, loss = forces(position)
    for _ in range(1000):
        curvatures = _cell_curvature(curvature, sample.cells.codes, masses)
        weights = curvatures * masses
        gradient = basis.T @ (chart.back(position, pull, 1) * masses[:, None])
        step = basis @ np.linalg.solve(basis.T @ (basis * weights[:, None]), gradient)
        if np.abs(step).max() < 1e-11:
            break
        for shrink in 0.5 ** np.arange(20):
            found = forces(position + shrink * step)
            if found[2] <= loss * (1 + 1e-13):
                break
        position, (pull, curvature, loss) = position + shrink * step, found
    else:
        if np.abs(step).max() > 1e-4:
            turning = any(getattr(each, "coordinates", None) for each in sample.variables.values())
            raise DirframeError(
                "The model does not settle on one fit: the rows are too diffuse, or the effects "
                "too large. Drop terms, or test the cells as one factor (a:b)."
                + " If one direction turns all the way round with another, use correlation."
                * turning
            )
    residuals = chart.back(position, pull, -1) / curvatures[:, None]
    return Fit(
        chart=chart,
        position=position,
        working=position + residuals,
        weights=weights,
        loss=loss,
        masses=masses,
        caution=_caution(pull / curvatures[:, None] * (2 if axial else 1), masses, basis.shape[1]),
    )


def _caution(residuals: FloatArray, masses: FloatArray, columns: int) -> float:
    """Diffuse rows seem tighter about their own fit than they are, and most when it is most wrong.

    The allowance is set by simulation, from the variance of a fitted mean in square radians.
    """
    size, p = len(residuals), residuals.shape[1] - 1
    variance = columns * (masses**2 @ dot(residuals, residuals)) / (p * size**2)
    return float(1 + 2 * max(variance - _VAGUE_FIT, 0))


def fit_notes(given: Sample, fit: Fit) -> list[str]:
    """Doubts about a fit to `given.in_order()`."""
    notes = fit.chart.notes(fit.position)
    if given.has_only_factors:
        return notes + no_one_mean(given, MISLEADS)
    order, fitted = given.order(), np.empty_like(given.x)
    fitted[order] = fit.chart.exp(fit.position)
    notes += residual_patterns(given, carry(given.x, fitted, fit.chart.centre))
    if given.rows().counts is not None:
        return notes
    residuals = np.empty_like(fit.position)
    residuals[order] = fit.working - fit.position
    return notes + serial_notes(given, residuals)


def _cell_curvature(curvature: FloatArray, cells: IntArray, masses: FloatArray) -> FloatArray:
    """Each cell's mean, shrunk toward that of all rows as if by two more of them."""
    means = np.bincount(cells, masses * curvature) + 2 * (masses * curvature).mean()
    means = means / (np.bincount(cells, masses) + 2)
    return np.asarray(means.clip(0.05)[cells])
