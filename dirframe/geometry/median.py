"""The point with the least sum of arcs to the rows, and the circle cut opposite it."""

from __future__ import annotations

import numpy as np

from dirframe.geometry import circle, sphere
from dirframe.geometry.sphere import TINY
from dirframe.geometry.sums import means_of_sums
from dirframe.typing import FloatArray, IntArray

_STARTS = 12  # of descents on the sphere, where the sum may have several minima
_APART = 1e-5  # radians between minima that count as two


def median(x: FloatArray, axial: bool, masses: FloatArray | None = None) -> FloatArray:
    """The middle of a flat stretch; of tied minima the nearest to the mean; otherwise NaN."""
    if not len(x):
        return np.full(x.shape[1], np.nan)
    masses = np.ones(len(x)) if masses is None else masses
    if x.shape[1] == 2:
        return _nearest_to_mean(_circle_minima(x, axial, masses), x, axial, masses)
    if len(x) == 1:
        return np.array(x[0])
    _, spread, basis = np.linalg.svd(x, full_matrices=False)
    if len(x) == 2 or spread[2] < 10 * TINY * spread[0]:
        # Rows on one great circle have their minimum on it, and it may be a flat stretch.
        return np.asarray(median(x @ basis[:2].T, axial, masses) @ basis[:2])
    return _nearest_to_mean(_sphere_minima(x, axial, masses), x, axial, masses)


def medians_by_code(x: FloatArray, codes: IntArray, k: int, axial: bool) -> FloatArray:
    """Each code's median; NaN where it has none."""
    parts = np.split(x[np.argsort(codes)], np.cumsum(np.bincount(codes, minlength=k)))[:k]
    return np.array([median(part, axial) for part in parts]).reshape(k, x.shape[1])


def cut_opposite(x: FloatArray, centre: FloatArray, axial: bool) -> FloatArray:
    """The angles of rows on the circle, as numbers that run on unbroken through `centre`."""
    return circle.to_angle(centre) + circle.signed_angle(centre, x, axial)


def _mean(x: FloatArray, axial: bool, masses: FloatArray) -> FloatArray:
    sums = x.T * masses @ x if axial else masses @ x
    return means_of_sums(sums[None], masses.sum(keepdims=True), axial)


def _nearest_to_mean(
    minima: FloatArray, x: FloatArray, axial: bool, masses: FloatArray
) -> FloatArray:
    if len(minima) > 1:
        mean = _mean(x, axial, masses)
        away = sphere.angle_between(minima, mean, axial)
        minima = minima[away <= away.min() + _APART]
    return minima.mean(axis=0) if len(minima) == 1 else np.full(x.shape[1], np.nan)


def _circle_minima(x: FloatArray, axial: bool, masses: FloatArray) -> FloatArray:
    """The sum is linear between rows and their opposites, so its minima start and end at rows."""
    angles, which = circle.distinct(circle.double(x) if axial else x)
    n, m = masses.sum(), len(angles)
    line = np.concatenate([angles - circle.TURN, angles, angles + circle.TURN])
    counts = np.tile(np.bincount(which, masses), 3)
    number, total = np.append(0, np.cumsum(counts)), np.append(0, np.cumsum(counts * line))
    own = np.arange(m, 2 * m)
    ahead = np.searchsorted(line, angles + np.pi + 10 * TINY)
    behind = np.searchsorted(line, angles - np.pi - 10 * TINY)
    # The slopes on leaving a row; with weights, a flat one is zero only to rounding.
    slopes = n - 2 * np.array([number[ahead] - number[own + 1], number[own] - number[behind]])
    forward, backward = np.where(np.abs(slopes) > 1e-12 * n, slopes, 0)
    stops = np.flatnonzero(np.tile((forward != 0) | (np.roll(backward, -1) != 0), 2))
    first = np.flatnonzero((backward > 0) & (forward >= 0))
    last = stops[np.searchsorted(stops, first)]
    rising = forward[last % m] > 0
    first, last = first[rising], last[rising]
    high, at = ahead[first], own[first]
    sums = total[high] - 2 * total[at] + total[high - m]
    sums -= line[at] * (number[high] - 2 * number[at] + number[high - m])
    least = sums <= sums.min(initial=np.inf) + TINY * n
    middles = (line[at] + line[m + last])[least] / 2
    return circle.from_angle(middles / 2 if axial else middles)


def _sphere_minima(x: FloatArray, axial: bool, masses: FloatArray) -> FloatArray:
    """Descents from the best of the mean and many rows, taken in an order of their own."""
    rows, which = np.unique(x, axis=0, return_inverse=True)
    weights = np.bincount(which.ravel(), masses) / masses.sum()
    most = np.clip(10**7 // len(rows), 2 * _STARTS, 300)
    mean = _mean(x, axial, masses)
    probes = np.concatenate([mean[~np.isnan(mean[:, 0])], rows[:: -(-len(rows) // most)]])
    sums = np.array([_arcs(each, rows, weights, axial) for each in probes])
    # Within this reach of one point the sum is convex, and one descent finds its only minimum.
    compact = sphere.angle_between(rows, probes[0], axial).max() < np.pi / (8 if axial else 4)
    starts = probes[np.argsort(sums, kind="stable")[: 1 if compact else _STARTS]]
    ends = np.array([_descend(each, rows, weights, axial) for each in starts])
    sums = np.array([_arcs(each, rows, weights, axial) for each in ends])
    ends = ends[sums <= sums.min() + TINY]
    same = sphere.angle_between(ends[:, None], ends, axial) < _APART
    distinct: FloatArray = ends[~np.tril(same, -1).any(axis=1)]
    return distinct


def _arcs(at: FloatArray, rows: FloatArray, weights: FloatArray, axial: bool) -> float:
    return float(weights @ sphere.angle_between(rows, at, axial))


def _descend(at: FloatArray, rows: FloatArray, weights: FloatArray, axial: bool) -> FloatArray:
    """Weiszfeld's step as Vardi and Zhang (2000) amend it, or a faster one where that is better."""
    value = _arcs(at, rows, weights, axial)
    for _ in range(500):
        bearings, arcs = sphere.heading(at, sphere.align(rows, at) if axial else rows)
        away = arcs > TINY
        nearest, held = rows[np.argmin(arcs)], weights[~away].sum()
        bearings, arcs, share = bearings[away], arcs[away], weights[away]
        pull = share @ bearings
        strength = np.linalg.norm(pull)
        if strength <= held + 1e-14:
            break
        step = pull * (1 - held / strength) / (share / arcs).sum()
        bend = share / np.tan(arcs)
        hessian = bend.sum() * np.eye(len(at)) - (bearings.T * bend) @ bearings
        newton = sphere.tangent(np.linalg.lstsq(hessian, pull, rcond=None)[0], at)
        moves = np.array([newton, newton / 4, step, 4 * step, 32 * step])
        trials = [nearest, *sphere.unit(sphere.exp_map(at, moves))]
        values = [_arcs(each, rows, weights, axial) for each in trials]
        if min(values) >= value:
            break
        at, value = trials[np.argmin(values)], min(values)
    return at
