"""The coefficients of `lm`, and their standard errors."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from dirframe.errors import DirframeError, listing, quiet
from dirframe.estimates.cones import DEFAULT_CONE
from dirframe.formula.model_matrix import check_size, coded
from dirframe.formula.recipe import Recipe
from dirframe.geometry.circle import signed_angle, wrap
from dirframe.geometry.linalg import column_space, dot, norm, outer
from dirframe.geometry.sphere import align, unit
from dirframe.methods.cautions import heavy_rows
from dirframe.methods.models.by_unit import UnitLeverage
from dirframe.methods.models.fitting import Fit, fit_model, fit_notes
from dirframe.methods.models.misfit import curvature_notes, slope_notes
from dirframe.methods.models.model_result import ModelResult
from dirframe.methods.models.terms import check_intercept, empty_cells
from dirframe.sample.factors import Term
from dirframe.sample.moments import RowMoments
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.unit_means import unit_means
from dirframe.typing import BoolArray, FloatArray, IntArray

_BY_UNIT = "Each weighs the same, and the standard errors are by unit."


def _independent_columns(matrix: FloatArray) -> BoolArray:
    """As in R, a column that the earlier ones span is left out."""
    basis, kept = np.empty((len(matrix), 0)), []
    for each in (matrix / norm(matrix.T).clip(1e-300)).T:
        for _ in range(2):
            each = each - basis @ (basis.T @ each)
        kept.append(norm(each) > 1e-9)
        basis = np.column_stack([basis, unit(each)]) if kept[-1] else basis
    return np.array(kept)


def _components(sample: Sample, fit: Fit) -> tuple[FloatArray, tuple[str, ...]]:
    """From the chart's coordinates to ones that the user can name."""
    coordinates, centre, basis = sample.coordinates, fit.chart.centre, fit.chart.basis
    if coordinates.q == 2:
        return np.eye(1), ("angle",)
    if coordinates.kind == "vector":
        return basis.T * np.sign(dot(centre, coordinates.canonical(centre))), coordinates.names
    at = coordinates.from_vectors(centre)
    ends = [coordinates.to_vectors(*(at + step * np.eye(2)).T) for step in (1e-3, -1e-3)]
    ways = unit(np.subtract(*(align(each, centre) for each in ends))) @ basis
    if abs(np.linalg.det(ways)) < 0.99:  # at a pole the azimuth has no direction of its own
        return basis.T, ("x", "y", "z")
    return ways.T, coordinates.names


def _errors(
    sample: Sample, fit: Fit, scaled: FloatArray, solver: FloatArray, change: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The coefficients' variances and degrees of freedom: HC2, or its analogue by unit."""
    residuals = ((fit.working - fit.position) * np.sqrt(fit.weights)[:, None]) @ change
    model = column_space(scaled / norm(scaled.T))
    if sample.units is None:
        room, starts = 1 - dot(scaled, solver.T), np.arange(len(scaled))
        exact, own = room < 1e-8, solver.T**2
        adjusted = solver.T / np.sqrt(np.where(exact, 1, room))[:, None]
        variance = (adjusted**2).T @ residuals**2
        variance[own[exact].sum(axis=0) > 1e-12 * own.sum(axis=0)] = np.nan
        adjusted[exact] = 0
    else:
        leverage = UnitLeverage(model, sample.units.codes)
        adjusted, starts = leverage.adjusted(solver.T), leverage.starts
        variance = (leverage.sums(outer(adjusted, residuals)) ** 2).sum(axis=0)
    # For the df, a row's variance is taken as halfway between equal and inverse to its weight.
    df = [_freedom(each * fit.masses**0.25, model, starts) for each in adjusted.T]
    return variance, np.array(df)


def _freedom(adjusted: FloatArray, model: FloatArray, starts: IntArray) -> float:
    """Satterthwaite's, for the squares of the units' sums of `adjusted` times the residuals."""
    rows = np.flatnonzero(np.abs(adjusted) > 1e-10 * np.abs(adjusted).max())
    if not len(rows):
        return np.nan
    units = np.searchsorted(starts, rows, side="right")
    starts = np.flatnonzero(np.diff(units, prepend=-1))
    fitted = np.add.reduceat(adjusted[rows, None] * model[rows], starts)
    lost = dot(fitted, fitted)
    own = np.add.reduceat(adjusted[rows] ** 2, starts) - lost
    gram = fitted.T @ fitted if len(fitted) > model.shape[1] else fitted @ fitted.T
    return float(own.sum() ** 2 / (own @ own + (gram**2).sum() - lost @ lost))


def _clear_terms(sample: Sample, ratios: FloatArray) -> list[Term]:
    """On the sphere, the interactions with a coefficient over two standard errors from zero."""
    terms = [term for term in sample.terms if len(term) > 1]
    if sample.coordinates.q != 3 or not terms:
        return []
    where = coded(sample.variables, sample.terms, len(sample.x), sample.intercept)[2]
    return [term for term in terms if np.any(ratios[where[term]] > 2)]


@quiet
def linear_model(given: Sample, recipe: Recipe, confidence_level: float) -> ModelResult:
    """Fit the model, with sandwich errors and Satterthwaite's degrees of freedom."""
    check_intercept(given)
    means, coordinates = unit_means(given), given.coordinates
    if means.within and means.within.row_numbers is not None:
        given = replace(
            given.take(means.within.row_numbers), handling=_BY_UNIT, n_dropped=means.n_dropped
        )
    sample = means.in_order()
    check_size(sample.variables, sample.terms, len(sample.x))
    matrix, names = recipe.matrix(sample)
    kept = _independent_columns(matrix)
    if len(sample.variables) <= 1 and sample.is_one_way and not sample.moments.has_mean.all():
        raise DirframeError(
            f"{sample.named(~sample.moments.has_mean)} has no mean to fit. Leave it out."
        )
    fit, x = fit_model(sample, matrix[:, kept]), matrix[:, kept]
    root, scale = np.sqrt(fit.weights)[:, None], norm(x.T)[:, None]
    solver = np.linalg.pinv(x * root / scale.T) / scale
    coefficients = np.zeros((len(names), coordinates.q - 1))
    coefficients[kept] = solver @ (fit.position * root)
    change, parts = _components(sample, fit)
    variance, df = _errors(sample, fit, x * root, solver, change)
    found = np.full((4, len(names), len(parts)), np.nan)
    found[0, kept], found[1, kept] = (
        coordinates.angle(coefficients[kept] @ change),
        coordinates.angle(np.sqrt(variance) * fit.caution),
    )
    found[2, kept] = df[:, None]
    # The columns that add up to the constant hold a place, not an effect.
    constant = np.zeros(len(names))
    constant[kept] = (solver @ root)[:, 0].round(9)
    found[3] = (constant != 0)[:, None]
    if coordinates.q == 2:
        found[0, :, 0] = _as_angles(found[0, :, 0], constant, matrix, sample, fit)
    index = pd.MultiIndex.from_product([names, parts])
    estimates = pd.DataFrame(found.reshape(4, -1).T, index, ["estimate", "error", "df", "absolute"])
    whole = Rows.of_sizes(sample.x, [len(sample.x)], coordinates.axial)
    total = RowMoments(replace(whole, counts=fit.masses)).deficit[0]
    notes = [*means.notes, *empty_cells(sample), *heavy_rows(means), *fit_notes(means, fit)]
    notes += slope_notes(sample, fit)
    notes += curvature_notes(sample, _clear_terms(sample, np.abs(found[0] / found[1])))
    if not kept.all():
        notes.append(
            f"{listing(np.array(names)[~kept], form=str)}: cannot be told from the rest, so NaN."
        )
    if np.isnan(variance).any():
        notes.append(
            f"A coefficient that rests on a cell of one {sample.row_noun} has no error, so that "
            "is NaN."
        )
    return ModelResult(
        confidence_level=confidence_level,
        nobs=len(sample.x),
        n_dropped=given.n_dropped,
        notes=tuple(notes),
        rsquared=float(np.clip(1 - fit.loss / total, 0, 1)) if total else 0.0,
        _sample=given,
        _recipe=recipe,
        _centre=fit.chart.centre,
        _coefficients=coefficients,
        _estimates=estimates,
        _estimable=None if kept.all() else column_space(matrix.T),
        _cone=DEFAULT_CONE,
    )


def _as_angles(
    values: FloatArray, constant: FloatArray, matrix: FloatArray, sample: Sample, fit: Fit
) -> FloatArray:
    """Places in the data's range, and the effects of factors the short way round."""
    coordinates = sample.coordinates
    turn = coordinates.turn / (2 if coordinates.axial else 1)
    centre = coordinates.angle(signed_angle(np.array([1.0, 0.0]), fit.chart.centre))
    place = np.mod(np.mod(values + constant * centre, turn).round(11), turn)
    indicator = np.isin(matrix, (-1, 0, 1)).all(axis=0)
    return np.where(constant != 0, place, np.where(indicator, wrap(values, turn), values))
