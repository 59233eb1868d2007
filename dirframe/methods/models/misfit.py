"""Notes on what a model cannot show: slopes that wrap round, and the sphere's own interaction."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dirframe.distributions.tails import chi2_tail
from dirframe.errors import listing
from dirframe.formula.model_matrix import sloped
from dirframe.geometry.circle import from_angle, signed_angle, to_angle, wrap
from dirframe.geometry.embedding import embed
from dirframe.geometry.linalg import column_space, norm, outer
from dirframe.geometry.slopes import steep_trend
from dirframe.geometry.sphere import align
from dirframe.geometry.sums import sum_by_code
from dirframe.methods.models.fitting import Chart, Fit
from dirframe.methods.models.hypotheses import hypotheses
from dirframe.sample.factors import Covariate, Term
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray, IntArray

_MOST_DIMENSIONS = 12  # in which axes are searched; their features grow as the square


def _covariates(terms: Sequence[Term], sample: Sample) -> str:
    names = {n for term in terms for n in term if isinstance(sample.variables[n], Covariate)}
    return listing(sorted(names), form=str)


def unfound_slope(sample: Sample, terms: Sequence[Term]) -> str:
    """The note for residuals that lie all round the circle, as a slope that was missed leaves."""
    return (
        "The rows lie all round their fitted means, so the model describes little. No clear steep "
        f"slope in {_covariates(terms, sample)} was found, but the search needs many rows, stops "
        "at half a turn between neighbouring values (sooner in huge data), and can miss two at "
        "once. If you expect one, subtract it from the angles and fit again."
    )


def circling(sample: Sample, terms: Sequence[Term], cells: IntArray) -> list[str]:
    """A note if the rows go round and round as the terms' covariates change."""
    x, axial = sample.x, sample.coordinates.axial
    columns = sloped(sample.variables, terms, len(x))
    if not columns.size or (axial and x.shape[1] > _MOST_DIMENSIONS):
        return []
    sizes = np.bincount(cells)

    def centred(values: FloatArray) -> FloatArray:
        return np.asarray(values - (sum_by_code(values, cells, len(sizes)) / sizes[:, None])[cells])

    def unexplained(by: FloatArray) -> float:
        basis = column_space(centred(by) / norm(by.T).clip(1e-300), 1)
        return float(((features - basis @ (basis.T @ features)) ** 2).sum())

    # A path round any circle of the sphere lies in the plane of the widest scatter.
    features = centred(outer(x, x).reshape(len(x), -1) if axial else x)
    plane = np.linalg.svd(features, full_matrices=False)[0][:, :2]
    trend = steep_trend(to_angle(plane), columns, cells)
    turns = np.ptp(centred(trend[:, None])) / (2 * np.pi)
    if turns < 0.9:
        return []
    # Each cell has its own phase.
    phases = to_angle(sum_by_code(from_angle(to_angle(plane) - trend), cells, len(sizes)))
    if unexplained(np.hstack([columns, from_angle(trend + phases[cells])])) > 0.7 * unexplained(
        columns
    ):
        return []
    return [
        f"The {sample.coordinates.nouns} go round in a circle as {_covariates(terms, sample)} "
        "changes. This model does not look for such a slope, and its figures can miss it. Give lm "
        'the one angle that turns, on the circle, as in "bearing(dec) ~ time".'
    ]


def all_round(agreement: float, count: float) -> bool:
    """Whether residuals with this mean cosine, about a fit, could well be uniform."""
    return bool(agreement < 0.5 and chi2_tail(2 * count * max(agreement, 0) ** 2, 4) > 0.01)


def slope_notes(sample: Sample, fit: Fit) -> list[str]:
    """For a fit to the rows of `sample`."""
    if sample.has_only_factors:
        return []
    if sample.coordinates.q > 2:
        return circling(sample, sample.terms, sample.cells.codes)
    fold = 2 if sample.coordinates.axial else 1
    cosines = np.cos(fold * (to_angle(sample.x) - to_angle(fit.chart.exp(fit.position))))
    return _turning_together(sample, cosines.mean()) or (
        [unfound_slope(sample, sample.terms)] * all_round(cosines.mean(), len(cosines))
    )


def _turning_together(sample: Sample, agreement: float) -> list[str]:
    """A note if the rows keep nearer to a direction on the right than to the model's fit."""
    ours = embed(sample.x, sample.coordinates.axial)
    for name, each in sample.variables.items():
        kind = each.coordinates if isinstance(each, Covariate) else None
        if not (isinstance(each, Covariate) and kind and kind.comparable(sample.coordinates)):
            continue
        kept = norm(from_angle(signed_angle(each.values, ours)).mean(axis=0))
        if kept > 0.5 and 1 - kept < 0.8 * (1 - agreement):
            return [
                f"The {sample.coordinates.nouns} turn all the way round with {name}, which "
                "a sum of its cosine and sine describes poorly. Measure that with correlation, or "
                "model the angle between the two, which .directional.offset gives."
            ]
    return []


def curvature_notes(sample: Sample, found: Sequence[Term]) -> list[str]:
    """A note on the interactions `found` that vanish if effects add in azimuth and elevation."""
    found = [term for term in found if len(term) > 1]
    if sample.coordinates.q != 3 or not found:
        return []
    chart = Chart.of(sample.moments)
    if sample.has_only_factors:
        rows, x = sample.take(sample.cells.examples()), sample.moments.mean
    else:
        rows = sample.in_order()
        x = rows.x
    x = align(x, chart.centre) if chart.axial else x
    middle = to_angle(chart.centre[:2])
    angles = np.column_stack([wrap(to_angle(x[:, :2]) - middle), np.arcsin(x[:, 2].clip(-1, 1))])
    model, tested = hypotheses(rows.variables, rows.terms, 2, np.ones(len(x)))
    names = []
    for term in found:
        part = tested[term]
        around, up = (model @ (model.T @ angles) - part @ (part.T @ angles)).T
        added = np.column_stack([from_angle(around + middle) * np.cos(up)[:, None], np.sin(up)])
        seen, bent = part.T @ chart.log(x), part.T @ chart.log(added)
        if ((seen - bent) ** 2).sum() < 0.4 * (seen**2).sum():
            names.append(":".join(term))
    if not names:
        return []
    first, second = (
        sample.coordinates.names if len(sample.coordinates.names) == 2 else ("azimuth", "elevation")
    )
    return [
        f"{listing(names, form=str)}: most of this interaction comes from the curve of the sphere. "
        f"The effects nearly add in {first} and {second}, but here no interaction means equal "
        f"shifts along great circles, and one change of {first} is a shorter arc nearer the pole. "
        f"To ask whether effects add in {first}, analyse that angle alone, on the circle."
    ]
