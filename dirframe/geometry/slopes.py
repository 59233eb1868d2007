"""The search for slopes so steep that the angles wrap round, which no local fit would find."""

from __future__ import annotations

import numpy as np

from dirframe.geometry.circle import wrap
from dirframe.geometry.sums import complex_sums
from dirframe.typing import BoolArray, ComplexArray, FloatArray, IntArray

_NEAR_TURNS = 6  # over the range of a covariate; steeper slopes are tried only if these fail
_CLEAR = 15  # the gain, on the scale of Rayleigh's Z, for which a slope is believed
_MOST_ROWS, _MOST_COLUMNS, _MOST_ENTRIES = 5000, 50, 2**21


class _Search:
    """Slopes of `angles` in the columns of `x`, within cells."""

    def __init__(self, angles: FloatArray, x: FloatArray, cells: IntArray) -> None:
        self.angles, self.cells = angles, np.unique(cells, return_inverse=True)[1]
        self.sizes, self.slopes = np.bincount(self.cells), np.zeros(x.shape[1])
        means = np.column_stack([np.bincount(self.cells, each) / self.sizes for each in x.T])
        self.x, self.centred = x, x - means[self.cells]

    def _rest(self, slopes: FloatArray) -> ComplexArray:
        return np.asarray(np.exp(1j * (self.angles - self.x @ slopes)))

    def _lengths(self, slopes: FloatArray) -> FloatArray:
        return np.abs(complex_sums(self._rest(slopes), self.cells))

    def take(self, slopes: FloatArray, tried: float) -> bool:
        """Move to `slopes`, the best of so many independent tries, if they are clearly better."""
        n, sizes = len(self.x), self.sizes
        lengths, free = (
            np.array([self._lengths(self.slopes), self._lengths(slopes)]),
            n - len(sizes),
        )
        loss = 1 + 1e-12 - (lengths.sum(axis=1) / n) ** 2
        luck = np.log(max(tried, 1)) + 8
        if (free - len(slopes)) * np.log(loss[0] / loss[1]) <= max(_CLEAR, luck):
            return False
        # Many small cells gain that much by chance, so a loose fit must also beat their noise.
        before, after = (lengths**2 / sizes).sum(axis=1)
        noise = np.sqrt(2 * luck * (1 - 1 / sizes).sum()) + luck / 2
        if n - after > 0.4 * free and after - max(before, len(sizes)) < noise:
            return False
        self.slopes = slopes
        return True

    def refined(self, slopes: FloatArray) -> FloatArray:
        solver = np.linalg.pinv(self.centred, 1e-12)
        for _ in range(10):
            rest = self._rest(slopes)
            pull = np.sin(np.angle(rest * complex_sums(rest, self.cells).conj()[self.cells]))
            slopes = slopes + solver @ pull
        return slopes

    def from_neighbours(self) -> None:
        """Slopes from the steps between near rows, too short to wrap."""
        from scipy.spatial import KDTree

        x, cells, angles = self.x, self.cells, self.angles
        points = np.column_stack([x / np.ptp(x, axis=0).clip(1e-300), 100.0 * cells])
        near = np.asarray(KDTree(points).query(points, min(5, len(x)))[1])
        i, j = np.nonzero(cells[near] == cells[:, None])
        j = near[i, j]
        slopes = np.linalg.lstsq(x[i] - x[j], wrap(angles[i] - angles[j]), rcond=None)[0]
        self.take(self.refined(slopes.astype(float, copy=False)), 2 * _NEAR_TURNS)

    def _best(self, j: int, most: float) -> FloatArray:
        """The slopes with the j-th at the peak of the cells' periodogram, within ± `most`."""
        column, count = self.centred[:, j], len(self.sizes)
        step = np.pi / (4 * most)  # binning the column errs by a sixteenth of a turn at most
        bins = np.round((column - column.min()) / step).astype(np.intp)
        length = 2 ** int(np.ceil(np.log2(8 * (bins.max() + 1))))
        others = np.where(np.arange(len(self.slopes)) == j, 0, self.slopes)
        rest, power = self._rest(others), np.zeros(length)
        many = max(1, _MOST_ENTRIES // length)
        for first in range(0, count, many):
            rows = (self.cells >= first) & (self.cells < first + many)
            series = np.zeros((min(many, count - first), bins.max() + 1), dtype=complex)
            np.add.at(series, (self.cells[rows] - first, bins[rows]), rest[rows])
            power += np.abs(np.fft.fft(series, length)).sum(axis=0)
        grid = 2 * np.pi * np.fft.fftfreq(length, step)
        others[j] = grid[np.argmax(np.where(np.abs(grid) <= most * (1 + 1e-9), power, 0))]
        return others

    def along(self, j: int, most: float) -> bool:
        """Try the j-th slope up to ± `most`."""
        tried = most * np.ptp(self.centred[:, j]) / np.pi
        return self.take(self._best(j, most), tried)

    def is_loose(self, j: int) -> bool:
        """Whether the cells in which the j-th column varies agree as little as a missed slope."""
        varies = np.bincount(self.cells, np.abs(self.centred[:, j])) > 1e-9 * np.ptp(self.x[:, j])
        sizes, lengths = self.sizes[varies], self._lengths(self.slopes)[varies]
        return bool((lengths**2 / sizes - 1).sum() < 0.4 * (sizes - 1).sum())


def _usual_gap(column: FloatArray, cells: IntArray) -> float:
    order = np.lexsort([column, cells])
    gaps = np.diff(column[order])[np.diff(cells[order]) == 0]
    return float(np.median(gaps[gaps > 1e-12 * np.ptp(column)]))


def _some_rows(cells: IntArray) -> BoolArray:
    """At random, since every k-th row would hide slopes; small cells are kept or left whole."""
    rng, share = np.random.default_rng(0), min(1, _MOST_ROWS / len(cells))
    within = (20 / np.bincount(cells).clip(1)).clip(share, 1)
    kept = rng.random(len(within)) < share / within
    return np.asarray(kept[cells] & (rng.random(len(cells)) < within[cells]))


def steep_trend(angles: FloatArray, columns: FloatArray, cells: IntArray) -> FloatArray:
    """The part of the angles that is a clear slope in the columns within cells.

    The search goes as far as half a turn between neighbouring values of a column: on evenly
    spaced values, any steeper slope gives the very same angles as one of those.
    """
    if not columns.shape[1]:
        return np.zeros(len(angles))
    columns = columns[:, :_MOST_COLUMNS]
    some = _some_rows(cells)
    search = _Search(angles[some], columns[some], cells[some])
    near, far = {}, {}
    for j, reach in enumerate(np.ptp(search.centred, axis=0)):
        if reach > 1e-9 * np.ptp(columns[:, j]) > 0:
            highest = np.pi / _usual_gap(columns[:, j], cells)
            near[j] = min(highest, _NEAR_TURNS * 2 * np.pi / reach)
            far[j] = min(highest, _MOST_ENTRIES / (5 * reach * len(search.sizes)))
    if len(near) > 1:  # one steep slope hides another from a search along each alone
        search.from_neighbours()
    for j, most in near.items():
        search.along(j, most)
    for j, most in far.items():
        if most > near[j] and search.is_loose(j) and search.along(j, most):
            for other in near.keys() - {j}:
                search.along(other, near[other])
    return columns @ (search.refined(search.slopes) if search.slopes.any() else search.slopes)
