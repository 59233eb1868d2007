"""Which groups fall into several clusters.

A group's rows are counted in sectors of longitude, and then of latitude, where the equator runs
through its mean along its widest direction. Clusters show as a valley between two peaks. The counts
are sums, so they depend on neither the order of the rows nor their partitions.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from dirframe.geometry.linalg import dot
from dirframe.geometry.sphere import perpendicular
from dirframe.sample.moments import RowMoments
from dirframe.sample.rows import Rows
from dirframe.typing import BoolArray, FloatArray, IntArray

SECTORS = 64  # to a turn, or to half a turn of axes; no round angle falls on an edge
_PEAK_WIDTHS = (2, 4, 8, 16)
_VALLEY_WIDTHS = (4, 6, 8, 12, 16, 24)
_NARROWEST = np.radians(22.5)  # of a valley, since rounding to 16 compass points leaves such gaps
_COARSE_GRIDS = (4, 6, 8, 12, 16)  # steps to a turn
_GRID_SLACK = np.radians(1.2)  # the middles of the months are not quite evenly spaced

FEWEST_ROWS = 10
LEAST_SHARE = 0.12  # of a group, on each side of a valley
DEPTH = 0.4  # the most that a valley holds, against as wide a stretch on either side
EVIDENCE = 5.2  # a log likelihood ratio
_LEAST_VARIANCE = np.radians(9) ** 2  # that of two such peaks, about

# A random part of many rows clears the groups that have nothing like a valley.
_GLANCE_ROWS, _GLANCE_CLEARS, _GLANCE_DEPTH = 50_000, 2_000, 0.75
_GROUPS_AT_ONCE = 2_000


def clustered(moments: RowMoments, leeway: FloatArray) -> BoolArray:
    """`leeway` is added to the evidence that each group needs."""
    found = np.zeros(moments.k, dtype=bool)
    spread_out = (1 if moments.axial else 2) * moments.deficit > _LEAST_VARIANCE * moments.n
    wanted = spread_out & (moments.n >= FEWEST_ROWS) & moments.has_mean
    if not wanted.any():
        return found
    source, (ways, wide) = moments.source, _widest_ways(moments, wanted)
    if isinstance(source, Rows):
        wide &= ~_cleared(source, moments.mean, ways, wide)
    groups = np.flatnonzero(wide.any(axis=1))
    if not len(groups):
        return found
    count = partial(_sector_counts, groups=groups, means=moments.mean, ways=ways)
    counts = count(source) if isinstance(source, Rows) else source.added(count)

    def has_valley(which: IntArray, steps: FloatArray) -> BoolArray:
        row, way = np.nonzero(wide[groups[which]])
        evidence = _valley_evidence(counts[which[row], way], moments.axial, steps[row], DEPTH)
        return np.bincount(row, evidence > EVIDENCE + leeway[groups[which[row]]], len(which)) > 0

    for start in range(0, len(groups), _GROUPS_AT_ONCE):
        part = np.arange(start, min(start + _GROUPS_AT_ONCE, len(groups)))
        found[groups[part]] = has_valley(part, np.zeros(len(part)))
    if found.any() and moments.q <= 3:
        again = np.flatnonzero(found[groups])
        found[groups[again]] = has_valley(again, _grid_steps(moments)[groups[again]])
    return found


def _sectors_a_radian(axial: bool) -> float:
    return SECTORS / (np.pi if axial else 2 * np.pi)


def _widest_ways(moments: RowMoments, wanted: BoolArray) -> tuple[FloatArray, BoolArray]:
    """Tangents (k, ways, q) at each mean, and whether there is room for clusters along each."""
    if moments.q == 2:
        return perpendicular(moments.mean)[:, None], wanted[:, None]
    ways, wide = np.zeros((moments.k, 2, moments.q)), np.zeros((moments.k, 2), dtype=bool)
    values, vectors = np.linalg.eigh(moments.scatter[wanted])
    ways[wanted] = np.swapaxes(vectors[..., :-3:-1], -1, -2)
    wide[wanted] = values[:, :-3:-1] > _LEAST_VARIANCE * moments.n[wanted, None]
    # Rows that lie opposite the mean add nothing to the scatter.
    wide[:, 0] |= wanted & (moments.deficit > 2 * LEAST_SHARE * moments.n)
    return ways, wide


def _cleared(rows: Rows, means: FloatArray, ways: FloatArray, wide: BoolArray) -> BoolArray:
    """The margin is so wide that which rows are drawn makes no difference in practice."""
    cleared = np.zeros_like(wide)
    if len(rows.codes) < 2 * _GLANCE_ROWS:
        return cleared
    part = replace(rows, counts=rows.masses, weights=None)
    part = part.take(np.sort(np.random.default_rng(0).integers(len(rows.codes), size=_GLANCE_ROWS)))
    masses = part.repeats
    total, squares = (np.bincount(part.codes, each, rows.k) for each in (masses, masses**2))
    # Rows of great mass may have been missed, and then the part does not stand for the whole.
    fair = np.abs(total * len(rows.codes) / _GLANCE_ROWS / rows.n - 1) < 0.08
    groups = np.flatnonzero(fair & (total**2 > _GLANCE_CLEARS * squares))
    if len(groups):
        counts = _sector_counts(part, groups, means, ways).reshape(-1, SECTORS)
        evidence = _valley_evidence(
            counts, rows.axial, np.zeros(len(counts)), _GLANCE_DEPTH, LEAST_SHARE / 2
        )
        cleared[groups] = (evidence == 0).reshape(len(groups), -1)
    return cleared


def _sector_counts(rows: Rows, groups: IntArray, means: FloatArray, ways: FloatArray) -> FloatArray:
    """Shape (groups, ways, sectors), with the mean in the middle of the first sector."""
    place = np.full(rows.k, -1)
    place[groups] = np.arange(len(groups))
    counts = np.zeros((ways.shape[1], len(groups) * SECTORS))
    scale, step = _sectors_a_radian(rows.axial), max(2**15, 32 * len(groups))
    for start in range(0, len(rows.codes), step):
        own = start + np.flatnonzero(place[rows.codes[start : start + step]] >= 0)
        x, codes = rows.x[own], rows.codes[own]
        masses = None if rows.masses is None else rows.masses[own]
        along, first = dot(x, means.take(codes, axis=0)), place[codes] * SECTORS
        for way, total in enumerate(counts):
            across = dot(x, ways[:, way].take(codes, axis=0))
            if way == 0:
                angles = np.arctan2(across, along)
            else:  # a second longitude would pile a long tail up opposite the mean
                angles = np.arcsin(across.clip(-1, 1)) * (np.sign(along) if rows.axial else 1)
            sectors = np.rint(angles * scale).astype(np.intp) & (SECTORS - 1)
            total += np.bincount(first + sectors, masses, len(total))
    return np.swapaxes(counts.reshape(len(counts), len(groups), SECTORS), 0, 1)


def _valley_evidence(
    counts: FloatArray, axial: bool, steps: FloatArray, depth: float, share: float = LEAST_SHARE
) -> FloatArray:
    """For each row of counts, the evidence of its best valley against the weaker of its peaks.

    `steps` are those of any rounding, in radians.
    """
    grid = (steps * _sectors_a_radian(axial)).clip(1)
    narrowest = np.maximum(grid, _NARROWEST * _sectors_a_radian(axial))
    line = _opened(counts)
    before = np.zeros((len(line), line.shape[1] + 1))
    before[:, 1:] = line.cumsum(axis=1)
    least, found = np.maximum(share * counts.sum(axis=1), 3)[:, None], np.zeros(len(line))
    for width in _VALLEY_WIDTHS:
        inside = before[:, width:] - before[:, :-width]
        sides = np.minimum(before[:, :-width], before[:, -1:] - before[:, width:])
        # A side holds at least its peak, so this spares nearly every place the full count.
        hopeful = (sides >= least) & (inside <= depth * sides) & (width > narrowest[:, None] - 1e-6)
        rows = np.flatnonzero(hopeful.any(axis=1))
        if not len(rows):
            continue
        peaks = np.minimum(*_peaks_beside(before[rows], width, width))
        some, place = np.nonzero(
            hopeful[rows] & (peaks >= least[rows] * 0.7) & (inside[rows] <= depth * peaks)
        )
        if not len(some):
            continue
        kept, some = np.unique(some, return_inverse=True)
        rows, best = rows[kept], np.zeros((2, len(some)))
        # On a grid, a peak may have gathered its rows from more than its width, a valley from less.
        step = grid[rows[some]]
        least_valley = np.floor(width / step + 1e-6) * step
        for narrow in _PEAK_WIDTHS:
            sides = np.array(
                [each[some, place] for each in _peaks_beside(before[rows], narrow, width)]
            )
            most_peak = np.ceil(narrow / step - 1e-6) * step
            ratios = _denser(sides, most_peak, inside[rows[some], place], least_valley)
            best = np.maximum(best, ratios)
        np.maximum.at(found, rows[some], best.min(axis=0))
    return found


def _opened(counts: FloatArray) -> FloatArray:
    """The circle of sectors, cut where it is emptiest: one cluster has that valley too."""
    sectors = np.arange(SECTORS)
    apart = (sectors[:, None] - sectors + 0.5 + SECTORS / 2) % SECTORS - SECTORS / 2
    cut = (counts @ (1 + (apart / 4) ** 2) ** -2).argmin(axis=1)
    return np.take_along_axis(counts, (cut[:, None] + sectors) % SECTORS, axis=1)


def _peaks_beside(before: FloatArray, width: int, valley: int) -> tuple[FloatArray, FloatArray]:
    """For each place of a valley, the most that `width` sectors hold on its left and its right."""
    edges = np.arange(before.shape[1])
    ending = before - before[:, (edges - width).clip(0)]
    starting = before[:, (edges + width).clip(0, edges[-1])] - before
    left = np.maximum.accumulate(ending, axis=1)
    right = np.maximum.accumulate(starting[:, ::-1], axis=1)[:, ::-1]
    return left[:, :-valley], right[:, valley:]


def _denser(
    peak: FloatArray, width: FloatArray, valley: FloatArray, valley_width: FloatArray
) -> FloatArray:
    """The log likelihood ratio against one density in both stretches."""
    density, valley = (peak + valley) / (width + valley_width), valley.clip(0)
    ratio = special.rel_entr(peak, density * width) + special.rel_entr(
        valley, density * valley_width
    )
    return np.where(peak > density * width, ratio, 0.0)


def _grid_steps(moments: RowMoments) -> FloatArray:
    """The coarse step to which each group's angles or azimuths are rounded, or 0."""
    grids = np.array(_COARSE_GRIDS)
    sums = moments.source.total(_grid_phases)
    lengths = np.hypot(*np.split(sums, 2, axis=1)) / moments.n[:, None]
    on_grid = lengths > np.cos(grids * _GRID_SLACK)
    return np.asarray(np.where(on_grid, 2 * np.pi / grids, 0).max(axis=1))


def _grid_phases(x: FloatArray) -> FloatArray:
    phases = (np.arctan2(x[:, 1], x[:, 0])[:, None] * _COARSE_GRIDS).astype(np.float32)
    return np.hstack([np.cos(phases), np.sin(phases)], dtype=float)
