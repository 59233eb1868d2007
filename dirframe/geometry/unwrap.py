"""Angles as plain numbers, so that effects that add modulo a turn add exactly.

Main effects of 170° and 60° put a cell at 230°, which is -130° on the circle: taken so, it would
look like an interaction. So the effects are first fitted on the circle, lowest order first, and
each angle is then placed in the turn nearest to its fitted value.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dirframe.geometry.circle import wrap
from dirframe.typing import ComplexArray, FloatArray, IntArray

_MOST_TURNS = 6  # over the range of a covariate
_CLEAR = 15  # the gain, on the scale of Rayleigh's Z, for which a far slope is believed


def _by_level(codes: IntArray, values: ComplexArray) -> ComplexArray:
    return np.bincount(codes, values.real) + 1j * np.bincount(codes, values.imag)


def additive_fit(
    angles: FloatArray, weights: FloatArray, factors: Sequence[IntArray]
) -> FloatArray:
    """Fitted values of effects that maximise Σ weight cos(residual), each effect the short way."""
    z, rng = weights * np.exp(1j * angles), np.random.default_rng(0)
    best: tuple[float, list[FloatArray]] = (-np.inf, [])
    for start in range(1 if len(factors) == 1 else 12):
        effects = [rng.uniform(-np.pi, np.pi, each.max() + 1) * (start > 0) for each in factors]
        rest = z * np.exp(-1j * sum(e[codes] for e, codes in zip(effects, factors, strict=True)))
        for _ in range(100):
            before = rest.real.sum()
            for effect, codes in zip(effects, factors, strict=True):
                change = np.angle(_by_level(codes, rest))
                effect += change
                rest *= np.exp(-1j * change)[codes]
            if rest.real.sum() - before < 1e-9 * weights.sum():
                break
        if rest.real.sum() > best[0] + 1e-6 * weights.sum():
            best = rest.real.sum(), effects
    fitted = np.zeros(len(angles))
    for effect, codes in zip(best[1], factors, strict=True):
        fitted += _compact(effect)[codes]
    return fitted


def _compact(angles: FloatArray) -> FloatArray:
    """The angles within one turn that is cut at their widest gap."""
    offsets = np.mod(angles - angles[0], 2 * np.pi)
    ordered = np.sort(offsets)
    first = np.roll(ordered, -1)[np.argmax(np.diff(ordered, append=2 * np.pi).round(9))]
    compact: FloatArray = angles[0] + np.where(offsets < first, offsets + 2 * np.pi, offsets)
    return compact


def unwrap_cells(
    angles: FloatArray, weights: FloatArray, orders: Sequence[Sequence[IntArray]]
) -> FloatArray:
    """`orders` holds the codes of the main effects, then of two-way terms, and so on."""
    fitted = np.zeros(len(angles))
    for factors in orders:
        fitted += additive_fit(angles - fitted, weights, factors)
    return fitted + wrap(angles - fitted)


def steep_trend(angles: FloatArray, columns: FloatArray, cells: IntArray) -> FloatArray:
    """The part of the angles that is a clear slope in the columns within cells, however steep."""
    step, slopes = max(1, len(angles) // 5000), np.zeros(columns.shape[1])
    angles, x, cells = (
        angles[::step],
        columns[::step, :50],
        np.unique(cells[::step], return_inverse=True)[1],
    )

    def take_best(changes: FloatArray) -> None:
        trials = slopes[:50] + np.vstack([0 * slopes[:50], changes])
        fit = np.array(
            [np.abs(_by_level(cells, np.exp(1j * (angles - x @ b)))).sum() for b in trials]
        )
        loss = 1 + 1e-12 - (fit / len(x)) ** 2
        if (len(x) - cells.max() - 1 - x.shape[1]) * np.log(loss[0] / loss.min()) > _CLEAR:
            slopes[:50] = trials[np.argmin(loss)]

    if x.shape[1] > 1:  # one steep slope hides another from a search along each alone
        take_best(_from_neighbours(angles, x, cells))
    for j, column in enumerate(x.T):
        gaps = np.diff(np.unique(column))
        if len(gaps):
            # On evenly spaced values, slopes a turn apart are one slope.
            most = min(_MOST_TURNS * 2 * np.pi / np.ptp(column), np.pi / np.median(gaps))
            grid = np.linspace(-most, most, 32 * _MOST_TURNS + 1) - slopes[j]
            take_best(np.outer(grid, np.eye(x.shape[1])[j]))
    return columns @ slopes


def _from_neighbours(angles: FloatArray, x: FloatArray, cells: IntArray) -> FloatArray:
    """Slopes from the steps between near rows, too short to wrap; then refined on all rows."""
    from scipy.spatial import KDTree

    points = np.column_stack([x / np.ptp(x, axis=0).clip(1e-300), 100.0 * cells])
    near = np.asarray(KDTree(points).query(points, min(5, len(x)))[1])
    i, j = np.nonzero(cells[near] == cells[:, None])
    j = near[i, j]
    slopes = np.linalg.lstsq(x[i] - x[j], wrap(angles[i] - angles[j]), rcond=None)[0]
    centred = (
        x - np.column_stack([np.bincount(cells, each) / np.bincount(cells) for each in x.T])[cells]
    )
    for _ in range(10):
        rest = np.exp(1j * (angles - x @ slopes))
        pull = np.sin(np.angle(rest * _by_level(cells, rest).conj()[cells]))
        slopes = slopes + np.linalg.lstsq(centred, pull, rcond=None)[0]
    return slopes.astype(float, copy=False)
