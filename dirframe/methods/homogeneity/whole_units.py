"""The energy statistic with whole units permuted, each unit weighing the same.

M holds the mean distance between the rows of each two units (of each two cells, where a unit has
several groups). Without its diagonal the statistic has mean zero under the null, whatever the
units' sizes. Its variance does depend on them, so the permuted pivot is studentised.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe import limits
from dirframe.errors import DirframeError
from dirframe.geometry.distances import distances
from dirframe.geometry.linalg import dot
from dirframe.geometry.sums import sum_by_code
from dirframe.methods.outcome import Outcome
from dirframe.resampling.draws import Relabel
from dirframe.resampling.engine import Settings, check_work, resample
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.unit_means import unit_cells
from dirframe.typing import Codes, FloatArray


def mean_distances(rows: Rows, geodesic: bool) -> FloatArray:
    """Between each two groups of `rows`."""
    size, matrix = len(rows.x), distances(rows.x, rows.axial, geodesic)
    check_work(rows.k * size * (6 if rows.q == 2 else max(6, size / 200)))
    codes = rows.codes[matrix.order]
    shares = (rows.massed("mean").repeats / rows.n[rows.codes])[matrix.order]
    parts = []
    for some in np.array_split(np.arange(rows.k), min(rows.k, 1 + rows.k * size // 2**23)):
        products = matrix.times((codes == some[:, None]) * shares) * shares
        parts.append(sum_by_code(products.T, codes, rows.k))
    return np.hstack(parts)


def _centred(matrix: FloatArray) -> FloatArray:
    """Székely and Rizzo's (2014) U-centring, which leaves the statistic as it is."""
    size = len(matrix)
    np.fill_diagonal(matrix, 0)
    sums = matrix.sum(axis=0) / (size - 2)
    matrix = matrix - sums - sums[:, None] + sums.sum() / (size - 1)
    np.fill_diagonal(matrix, 0)
    return np.asarray(matrix)


def _form(matrix: FloatArray, weight: FloatArray, labels: Codes) -> FloatArray:
    """Σ weight[label i, label j] matrix[i, j], for a batch of labels."""
    parts = [dot(weight[g][labels], (labels == g) @ matrix) for g in range(len(weight))]
    return np.asarray(np.sum(parts, axis=0))


def energy_of_units(sample: Sample, geodesic: bool, settings: Settings) -> Outcome:
    assert sample.units is not None
    cells = unit_cells(sample)
    size, first = len(cells.levels), cells.examples()
    codes, units = sample.cells.codes[first], sample.units.codes[first]
    n = np.bincount(codes).astype(float)
    if n.min() < 2:
        raise DirframeError(
            f"{sample.named(n < 2)} has only one level of {sample.units.name}, so it cannot be "
            "told from that unit. Leave it out or merge it."
        )
    instead = "Test the units' means, from df.directional.means, or a random subset of the units."
    limits.check(size, limits.PERMUTED_UNITS, "units for a test on all their distances", instead)
    plain = mean_distances(replace(sample.rows(), codes=cells.codes, k=size), geodesic)
    matrix = _centred(plain * (plain > 1e-12))
    weight = 1 / np.add.outer(n, n)
    np.fill_diagonal(weight, 0)
    np.fill_diagonal(weight, -(weight @ n) / (n - 1))
    floor = 1e-9 * plain.mean() + 1e-300

    def pivot(labels: Codes) -> FloatArray:
        error = np.sqrt(2 * _form(matrix**2, weight**2, labels))
        return np.asarray(_form(matrix, weight, labels) / (error + floor))

    outcome, observed = (
        Outcome(_form(matrix, weight, codes[None]).item()),
        pivot(codes[None]).item(),
    )
    draws, work = Relabel(codes, sample.blocks(units)), len(n) * size * max(10, size / 100)
    found = resample(draws, pivot, observed, settings, width=4 * size, work=work)
    # Shown on the statistic's scale, as if each had the observed error.
    error = np.sqrt(2 * _form(matrix**2, weight**2, codes[None])).item() + floor
    outcome.resampled = replace(found, values=found.values * error)
    return outcome
