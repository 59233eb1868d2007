"""The coefficients of `lm`, and their standard errors."""

from __future__ import annotations

import numpy as np
import pandas as pd

from dirframe.errors import DirframeError, listing, quiet
from dirframe.formula.model_matrix import check_size
from dirframe.formula.recipe import Recipe
from dirframe.geometry.circle import signed_angle, wrap
from dirframe.geometry.linalg import column_space, dot, norm
from dirframe.geometry.sphere import align, unit
from dirframe.methods.models.fitting import Fit, fit_model
from dirframe.methods.models.model_result import ModelResult
from dirframe.methods.models.terms import check_intercept, empty_cells
from dirframe.sample.moments import RowMoments
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.typing import BoolArray, FloatArray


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


@quiet
def linear_model(given: Sample, recipe: Recipe, confidence_level: float) -> ModelResult:
    """Fit the model, with HC2 errors and Satterthwaite's degrees of freedom."""
    if given.units is not None:
        raise DirframeError("lm has no use for the block after |. Use anova, or make it a term.")
    check_intercept(given)
    sample, coordinates = given.in_order(), given.coordinates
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
    room = 1 - dot(x * root, solver.T)
    exact = room < 1e-8
    change, parts = _components(sample, fit)
    shares = solver**2 / np.where(exact, 1, room)
    variance = shares @ (((fit.working - fit.position) * root) @ change) ** 2
    variance[(solver[:, exact] ** 2).sum(axis=1) > 1e-12 * (solver**2).sum(axis=1)] = np.nan
    found = np.full((4, len(names), len(parts)), np.nan)
    found[0, kept], found[1, kept] = (
        coordinates.angle(coefficients[kept] @ change),
        coordinates.angle(np.sqrt(variance)),
    )
    found[2, kept] = ((solver**2).sum(axis=1) ** 2 / (shares * solver**2).sum(axis=1))[:, None]
    # The columns that add up to the constant hold a place, not an effect.
    constant = np.zeros(len(names))
    constant[kept] = (solver @ root)[:, 0].round(9)
    found[3] = (constant != 0)[:, None]
    if coordinates.q == 2:
        found[0, :, 0] = _as_angles(found[0, :, 0], constant, matrix, sample, fit)
    index = pd.MultiIndex.from_product([names, parts])
    estimates = pd.DataFrame(found.reshape(4, -1).T, index, ["estimate", "error", "df", "absolute"])
    total = RowMoments(Rows.of_sizes(sample.x, [len(sample.x)], coordinates.axial)).deficit[0]
    notes = [*given.notes, *empty_cells(sample), *fit.chart.notes(fit.position)]
    if not kept.all():
        notes.append(
            f"{listing(np.array(names)[~kept], form=str)}: cannot be told from the rest, so NaN."
        )
    if np.isnan(variance).any():
        notes.append("A coefficient that rests on a cell of one row has no error, so that is NaN.")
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
