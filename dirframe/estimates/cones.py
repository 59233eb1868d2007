"""The confidence cone about each group's mean, as its angular radius in radians."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np

from dirframe import limits
from dirframe.distributions.tails import f_quantile, hotelling_quantile
from dirframe.errors import quiet
from dirframe.estimates.patterns import patterns
from dirframe.estimates.precision import covariance, isotropic_precision
from dirframe.estimates.screening import uniform_tail
from dirframe.geometry.linalg import trace, transpose
from dirframe.geometry.sphere import tangent
from dirframe.sample.factors import members
from dirframe.sample.moments import Moments
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray

ConeRule: TypeAlias = Literal["round", "asymptotic"]
DEFAULT_CONE: ConeRule = "round"

# Skew costs a cone coverage in proportion to 1 / n, and most where one direction holds the scatter.
_SKEW_ROWS, _SKEW_FROM = 3, 8
_HIGH_DIMENSION = 32


def whole_space(axial: bool) -> float:
    """The largest angle that there can be between two values."""
    return np.pi / 2 if axial else np.pi


@quiet
def cones(sample: Sample, level: float, rule: ConeRule) -> FloatArray:
    """Each mean's cone; the whole space where the data do not bound it."""
    moments, tail = sample.moments, 1 - level
    bounded = (moments.n > 1) & moments.has_mean
    if rule == "asymptotic":
        radii = _long_semi_axes(sample, tail)
        bounded &= uniform_tail(moments) <= tail
    else:
        radii = _round_cones(sample, tail)
        # Three or four rows can hardly reject uniformity; if they are loose, the cone is wide.
        few = (moments.n > 2) & (moments.n <= 4)
        bounded &= (few | (uniform_tail(moments) <= max(tail, 0.05))) & ~patterns(sample).either
    return np.fmin(np.where(bounded, radii, np.inf), whole_space(moments.axial))


def fisher_cones(moments: Moments, level: float) -> FloatArray:
    """Fisher's confidence cone on the sphere."""
    versine = moments.deficit / moments.length * np.expm1(-np.log1p(-level) / (moments.n - 1))
    return np.asarray(2 * np.arcsin(np.sqrt(versine / 2).clip(0, 1)))


def _round_cones(sample: Sample, tail: float) -> FloatArray:
    """The squared chord over the mean's total variance is taken as F(d, d(n - 1))."""
    moments = sample.moments
    n, p = moments.n, moments.p
    variance, dimensions = p / isotropic_precision(moments), np.full(len(n), float(p))
    if p > 1 and not sample.is_table:
        variance, evenness = _variance_and_evenness(sample, variance)
        dimensions = filled_dimensions(evenness, n, p)
    skew_rows = 0 if sample.is_table else _SKEW_ROWS  # a table has only Fisher's model
    tails = tail / (1 + skew_rows / (np.maximum(n, _SKEW_FROM) * dimensions))
    chords = np.sqrt(variance * f_quantile(tails, dimensions, dimensions * (n - 1)))
    return np.asarray(2 * np.arcsin((chords / 2).clip(0, 1)))


def filled_dimensions(evenness: FloatArray, n: FloatArray, p: int) -> FloatArray:
    """Huynh and Feldt's (1976) estimate, from a covariance's (tr V)² / tr V²."""
    room = n - 1 - evenness
    return np.where(room > 1e-9, (n * evenness - 2) / room, p).clip(1, p)


def _variance_and_evenness(sample: Sample, isotropic: FloatArray) -> tuple[FloatArray, FloatArray]:
    """tr V and (tr V)² / tr V², where V is the mean's covariance: p if round, and 1 on a line."""
    moments, source = sample.moments, sample.source
    if not moments.axial and moments.q > _HIGH_DIMENSION:
        if isinstance(source, Rows):
            return isotropic, _evenness_of_rows(source.massed("influence"), moments.mean)
        if moments.k * moments.q**2 > limits.MATRIX_ENTRIES:  # so the widest that it could be
            return isotropic, np.ones(moments.k)
    spread = covariance(moments)
    return trace(spread), trace(spread) ** 2 / (spread**2).sum(axis=(-1, -2))


def _evenness_of_rows(rows: Rows, means: FloatArray) -> FloatArray:
    """The same from the smaller of each group's two Gram matrices."""
    found, roots = np.empty(rows.k), np.sqrt(rows.repeats)
    for group, own in enumerate(members(rows.codes, rows.k)):
        blocks = np.array_split(own, -(-len(own) // rows.q))  # so that no group is copied whole
        parts = (tangent(rows.x[each], means[group]) * roots[each, None] for each in blocks)
        gram = np.asarray(sum(u @ u.T if len(blocks) == 1 else u.T @ u for u in parts))
        found[group] = trace(gram) ** 2 / (gram**2).sum()
    return found


def _long_semi_axes(sample: Sample, tail: float) -> FloatArray:
    """Of each mean's confidence ellipse."""
    moments = sample.moments
    n, p = moments.n, moments.p
    squares = p * f_quantile(tail, p, p * (n - 1)) / isotropic_precision(moments)
    full = np.flatnonzero(n > p)
    if p > 1 and len(full) and not sample.is_table:
        # Among many small groups in high dimensions, only the large ones get a q x q matrix.
        apart = len(full) < moments.k
        spread = covariance(sample.select(full).moments) if apart else covariance(moments)[full]
        longest = np.linalg.eigvalsh(np.nan_to_num(spread, nan=1e9, posinf=1e9, neginf=-1e9))[:, -1]
        squares[full] = hotelling_quantile(tail, p, n[full] - 1) * longest.clip(0)
    return np.sqrt(squares)


@quiet
def ellipses(sample: Sample, level: float) -> tuple[FloatArray, FloatArray]:
    """Each mean's confidence ellipse on the sphere: its semi-axes, and their unit tangents.

    The shapes are (k, 2) and (k, 2, 3), the longer first. Both are NaN where there is no cone.
    """
    moments = sample.moments
    known = (moments.n > 2) & (cones(sample, level, "round") < whole_space(moments.axial))
    values, vectors = np.linalg.eigh(np.where(known[:, None, None], covariance(moments), 0))
    squares = hotelling_quantile(1 - level, 2, moments.n - 1)[:, None] * values[:, :0:-1].clip(0)
    semi_axes = np.sqrt(squares).clip(max=whole_space(moments.axial))
    blank = np.where(known, 1, np.nan)[:, None]
    return semi_axes * blank, transpose(vectors)[:, :0:-1] * blank[..., None]
