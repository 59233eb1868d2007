"""The signed-rank vector of one group, and the estimate of its cross-information.

U(θ) is the mean of K(rank of x.θ) times the unit tangent from θ towards x. Ley, Swan and Verdebout
(2015) move θ along U, to unit(θ + ρpU), and take 1/ρ at the first ρ where U there points back.
That path lies in one plane, so each row reduces to its two coordinates in the plane and its
distance from it. The function jumps, so the first sign change is found by a scan, then bisection.
Samples are stacked along the first axis.
"""

from __future__ import annotations

import numpy as np

from dirframe.geometry.linalg import dot, norm
from dirframe.geometry.sphere import TINY, tangent, unit
from dirframe.typing import BoolArray, FloatArray, Floats, IntArray

_TIED = 10 * TINY
_SCAN = np.concatenate([np.arange(1, 33) / 16, 2 * 1.1 ** np.arange(1, 100)])
_BISECTIONS = 32


def rank_levels(n: int) -> FloatArray:
    """rank / (n + 1) for the mid-ranks 1, 1.5, ..., n, the farthest row from θ being rank 1."""
    return np.arange(2, 2 * n + 1) / (2 * n + 2)


def _scores(distance: FloatArray, table: FloatArray) -> FloatArray:
    """Each row's score, from `table` at `rank_levels`."""
    n = distance.shape[-1]
    if table.shape[-1] == 1:
        return table
    order = np.argsort(-distance, axis=-1)
    tied = np.diff(np.take_along_axis(distance, order, -1), axis=-1) > -_TIED
    ordered = table[..., ::2]
    if tied.any():
        place, edge = np.arange(n), np.zeros((len(tied), 1), dtype=bool)
        first = np.maximum.accumulate(np.where(np.hstack([edge, tied]), 0, place), axis=-1)
        last = np.minimum.accumulate(np.where(np.hstack([tied, edge]), n, place)[:, ::-1], axis=-1)
        ordered = np.take_along_axis(table, first + last[:, ::-1], -1)
    scores = np.empty_like(distance)
    np.put_along_axis(scores, order, ordered, -1)
    return scores


def signs(x: FloatArray, centre: FloatArray) -> FloatArray:
    """Unit tangents from `centre`; zero for a row at it or opposite it."""
    across = tangent(x, centre)
    sine = norm(across)[..., None]
    return across / np.where(sine > _TIED, sine, np.inf)


def _along(plane: FloatArray, table: FloatArray, angle: FloatArray) -> FloatArray:
    """The component of U along the path, after θ has moved by `angle`."""
    a, b, rest = plane
    cosine, sine = np.cos(angle)[:, None], np.sin(angle)[:, None]
    forward = b * cosine - a * sine
    length = np.sqrt(forward**2 + rest)
    distance = np.sqrt((a - cosine) ** 2 + (b - sine) ** 2 + rest)
    return np.asarray(
        (_scores(distance, table) * forward / np.where(length > _TIED, length, np.inf)).mean(-1)
    )


def rank_vector(
    x: FloatArray, centre: FloatArray, table: FloatArray, information: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """U and the cross-information, for rows (B, n, q), centres (B, 1, q) and tables (B, ...)."""
    n, p = x.shape[1], x.shape[2] - 1
    towards, distance = signs(x, centre), norm(x - centre)
    vector = (_scores(distance, table)[..., None] * towards).mean(axis=1)
    size = norm(vector)
    zero = size < 1e-12 * np.sqrt(information)
    farthest = np.argmax(distance * norm(towards), axis=1)
    way = unit(np.where(zero[:, None], towards[np.arange(len(x)), farthest], vector))[:, None]
    a, b = dot(x, centre), dot(x, way)
    rest = x - a[..., None] * centre - b[..., None] * way
    plane = np.stack([a, b, dot(rest, rest)])
    spread = np.sqrt((distance**2).mean(axis=1))
    cross = np.empty(len(x))
    if zero.any():  # U gives no path to follow, so take its slope over a fixed step
        step = (2 * spread / np.sqrt(n))[zero].clip(_TIED, 0.5)
        ends = [_along(plane[:, zero], table[zero], angle) for angle in (-step, step)]
        cross[zero] = (p * (ends[0] - ends[1]) / (2 * step)).clip(0)
    # tan(angle) = ρp|U|; the scan is in units of about the ρ that Fisher data would give.
    scale = (size * spread / np.sqrt(information))[~zero]
    found = _first_sign_change(plane[:, ~zero], table[~zero], scale, size[~zero])
    cross[~zero] = p * size[~zero] / (found * scale)
    return vector, cross


def _first_sign_change(
    plane: FloatArray, table: FloatArray, scale: FloatArray, size: FloatArray
) -> FloatArray:
    """In units of `scale`; infinite where U never points back."""

    def back(rows: IntArray, at: Floats) -> BoolArray:
        angle = np.arctan(at * scale[rows])
        return _along(plane[:, rows], table[rows], angle) < -1e-9 * size[rows]

    low, high = np.zeros(len(scale)), np.full(len(scale), np.inf)
    rows = np.arange(len(scale))
    for at in _SCAN:
        if not len(rows):
            break
        turned = back(rows, at)
        high[rows[turned]], rows = at, rows[~turned]
        low[rows] = at
    rows = np.flatnonzero(np.isfinite(high))
    for _ in range(_BISECTIONS):
        middle = (low[rows] + high[rows]) / 2
        turned = back(rows, middle)
        high[rows[turned]], low[rows[~turned]] = middle[turned], middle[~turned]
    return high
