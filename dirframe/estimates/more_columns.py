"""The further columns of `describe`: medians, measures of shape and confidence ellipses."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from dirframe.columns.coordinates import Coordinates
from dirframe.distributions.concentration import either_watson_kappa
from dirframe.errors import DirframeError, quiet
from dirframe.estimates.cones import ConeRule, ellipses
from dirframe.estimates.group_table import both_ways, group_table
from dirframe.estimates.patterns import patterns
from dirframe.geometry.circle import signed_angle
from dirframe.geometry.median import median
from dirframe.sample.factors import members
from dirframe.sample.moments import RowMoments
from dirframe.sample.sample import Sample
from dirframe.typing import BoolArray, FloatArray, IntArray

More: TypeAlias = Literal["median", "shape", "ellipse"]
Columns: TypeAlias = dict[str, FloatArray]


def group_medians(sample: Sample) -> FloatArray:
    """NaN for a group that has none."""
    rows = sample.rows("A median")
    masses = rows.massed("mean").repeats
    groups = members(rows.codes, rows.k)
    return np.array([median(rows.x[own], rows.axial, masses[own]) for own in groups])


def _named(prefix: str, x: FloatArray, coordinates: Coordinates) -> Columns:
    values = coordinates.from_vectors(x).T
    return {f"{prefix}_{name}": each for name, each in zip(coordinates.names, values, strict=True)}


def _median(sample: Sample, _: float) -> Columns:
    return _named("median", group_medians(sample), sample.coordinates)


def _second_harmonic(x: FloatArray, mean: FloatArray) -> FloatArray:
    """1 - cos 2θ and sin 2θ - 2 sin θ, in forms that keep their digits for small θ."""
    angle = signed_angle(mean, x)
    return np.stack([2 * np.sin(angle) ** 2, -4 * np.sin(angle) * np.sin(angle / 2) ** 2], axis=-1)


def _skewness_and_kurtosis(sample: Sample) -> Columns:
    """Fisher's (1993), which are near 0 for a von Mises group."""
    moments = sample.directed
    assert isinstance(moments, RowMoments)
    fall, sine = (moments.source.total(_second_harmonic, moments.mean) / moments.n[:, None]).T
    short = np.where(moments.has_mean & (moments.deficit > 0), moments.deficit / moments.n, np.nan)
    excess = -fall - np.expm1(4 * np.log1p(-short))
    return {"skewness": sine / short**1.5, "kurtosis": excess / short**2}


def _shape(sample: Sample, _: float) -> Columns:
    moments, q = sample.moments, sample.coordinates.q
    if sample.is_table:
        raise DirframeError("A table of means does not show the groups' shapes. Leave more= out.")
    if q == 2:
        return _skewness_and_kurtosis(sample)
    values = np.where(moments.eigenvalues > 1e-15, moments.eigenvalues, 0.0)
    columns = {f"eigenvalue_{j + 1}": each for j, each in enumerate(values.T)}
    if moments.axial:
        smallest = np.where(moments.sizes < q, 1 / q, values[:, -1])  # fewer lie on any girdle
        columns["watson_kappa"] = either_watson_kappa(moments.deficit / moments.n, smallest, q)
    if q == 3:
        first, second, third = values.T
        columns |= {
            "woodcock_k": np.log(first / second) / np.log(second / third),
            "woodcock_c": np.log(first / third),
            "vollmer_p": first - second,
            "vollmer_g": 2 * (second - third),
            "vollmer_r": 3 * third,
        }
    return columns


def _ellipse(sample: Sample, level: float) -> Columns:
    coordinates = sample.coordinates
    if coordinates.q != 3 or sample.is_table:
        raise DirframeError(
            'more="ellipse" is for measurements on the sphere. Use the column cone.'
        )
    semi_axes, tangents = ellipses(sample, level)
    major, minor = coordinates.angle(semi_axes).T
    long_axis = _named("major_axis", tangents[:, 0], coordinates.lines)
    return {"ellipse_major": major, "ellipse_minor": minor, **long_axis}


MORE: Mapping[str, Callable[[Sample, float], Columns]] = {
    "median": quiet(_median),
    "shape": quiet(_shape),
    "ellipse": _ellipse,
}
WHY_NAN = {
    "median": "has no one median: several are equally good",
    "shape": "has too few distinct values, or too even ones, for every measure of shape",
    "ellipse": "has no confidence ellipse: it has under 3 rows, or no clear mean",
}


def more_columns(sample: Sample, level: float, wanted: list[str]) -> tuple[Columns, list[str]]:
    """The columns, and the reason for any NaN in them."""
    columns, notes = Columns(), []
    for name in wanted:
        found = MORE[name](sample, level)
        lacking = np.asarray(np.isnan(list(found.values())).any(axis=0))
        columns |= found
        notes += [f"{sample.named(lacking)} {WHY_NAN[name]}."] if lacking.any() else []
    return columns, notes


@quiet
def table_of_strata(
    whole: Sample, stratum: IntArray, level: float, cone: ConeRule, wanted: list[str]
) -> tuple[pd.DataFrame, BoolArray]:
    """The table of many strata at once, and which of them have something to note."""
    shapes = patterns(whole, np.bincount(stratum)[stratum].astype(float))
    table = group_table(whole, level, cone).assign(**more_columns(whole, level, wanted)[0])
    doubtful = shapes.either | both_ways(whole) | table.isna().any(axis=1).to_numpy()
    return table, np.bincount(stratum, doubtful | (whole.moments.n == 1)) > 0
