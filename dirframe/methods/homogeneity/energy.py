"""Tests on the distances between rows, in any dimension."""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar, Literal, get_args

import numpy as np

from dirframe.errors import choose
from dirframe.geometry.distances import distances
from dirframe.geometry.linalg import dot, transpose
from dirframe.methods.base import Groups
from dirframe.methods.homogeneity.relabelled import HomogeneityTest, Prepared, has_repeats
from dirframe.methods.homogeneity.whole_units import energy_of_units
from dirframe.methods.outcome import Outcome
from dirframe.resampling.engine import Settings
from dirframe.sample.rows import Rows
from dirframe.sample.study import Study
from dirframe.typing import Codes, FloatArray

Distance = Literal["chord", "geodesic"]


def _summed_distances(rows: Rows, geodesic: bool, weight: FloatArray) -> Prepared:
    """The statistic Σ weight[g, h] x (the sum of the distances from group g to group h)."""
    matrix = distances(rows.x, rows.axial, geodesic)
    totals = matrix.times(np.ones((1, len(rows.x))))[0]

    def of_two(labels: Codes) -> FloatArray:
        z = labels.astype(float)
        own = matrix.within(z)
        across = z @ totals - own
        other = totals.sum() - own - 2 * across
        return np.asarray(
            (weight[1, 1] * own + 2 * weight[0, 1] * across + weight[0, 0] * other).clip(0)
        )

    def of_many(labels: Codes) -> FloatArray:
        rest, total = totals, np.zeros(len(labels))
        for group in range(rows.k - 1):
            product = matrix.times((labels == group).astype(float))
            rest, total = rest - product, total + dot(weight[group][labels], product)
        return np.maximum(total + dot(weight[-1][labels], rest), 0)

    scale = float((totals.mean() + 1e-6 * len(totals)) * weight[0, 1])
    return Prepared(matrix.order, of_two if rows.k == 2 else of_many, scale)


def _energy_with_weights(rows: Rows, geodesic: bool) -> Prepared:
    """Weights move with their rows. Kish's sizes keep the statistic's mean as it is."""
    matrix = distances(rows.x, rows.axial, geodesic)
    weights = (rows.massed("mean").repeats * (rows.sizes / rows.n)[rows.codes])[matrix.order]

    def statistic(labels: Codes) -> FloatArray:
        shares = np.stack([(labels == group) * weights for group in range(rows.k)], axis=1)
        shares /= shares.sum(axis=-1, keepdims=True)
        products = matrix.times(shares.reshape(-1, len(weights))).reshape(shares.shape)
        means, inverse_n = products @ transpose(shares), dot(shares, shares)
        own = np.einsum("...ii->...i", means)
        energies = 2 * means - own[:, :, None] - own[:, None]
        pairs = energies / (inverse_n[:, :, None] + inverse_n[:, None])
        return np.asarray(pairs.sum(axis=(1, 2)).clip(0) / 2)

    scale = matrix.within(weights[None] / weights.sum()).item() + 1e-6
    return Prepared(matrix.order, statistic, scale)


class EnergyTest(HomogeneityTest):
    """The energy test of equal distributions: ``method="energy"``.

    The statistic sums nm/(n + m) (2 mean D_xy - mean D_xx - mean D_yy) over the pairs of groups.
    With units, n counts them, the means leave out each unit's distance from itself, and whole
    units are permuted.

    Parameters
    ----------
    groups, axial
        As in `WelchAnova`.
    distance : {"chord", "geodesic"}
        The chord (for axes, the sine of the angle) tells any two distributions apart. The angle
        does not, if both are antipodally symmetric.

    Examples
    --------
    >>> import dirframe
    >>> a, b = dirframe.bearing([350, 355, 0, 5, 10]), dirframe.bearing([30, 35, 40, 45, 50])
    >>> dirframe.EnergyTest([a, b]).fit().pvalue == 2 / 252
    True
    """

    method = "energy"
    title = "Energy test of equal distributions"
    symbol = "E"
    serves: ClassVar = dict.fromkeys(Study, "rows")
    takes_weights = True
    handling = "The rows are compared with each unit weighing the same, and are never split up."

    def __init__(
        self,
        groups: Groups,
        *,
        distance: Distance = "chord",
        axial: bool | None = None,
        normalize: bool = True,
    ) -> None:
        super().__init__(groups, axial=axial, normalize=normalize)
        self._distance = choose("distance", distance, get_args(Distance))

    def _run(self, how: str, settings: Settings) -> Outcome:
        sample = self._sample
        if sample.units is None or (sample.study is Study.PAIRED and not has_repeats(sample)):
            return super()._run(how, settings)
        return energy_of_units(sample, self._distance == "geodesic", settings)

    def _prepare(self, rows: Rows) -> Prepared:
        if rows.is_uneven and self._sample.units is None:
            return _energy_with_weights(rows, self._distance == "geodesic")
        rows = replace(rows, weights=None)
        weight = 1 / np.add.outer(rows.n, rows.n)
        np.fill_diagonal(weight, 0)
        np.fill_diagonal(weight, -(weight @ rows.n) / rows.n)
        return _summed_distances(rows, self._distance == "geodesic", weight)

    def _remark(self, outcome: Outcome, how: str) -> None:
        outcome.details["distance"] = self._distance


class AngularRandomisationTest(HomogeneityTest):
    """Ali and Abushilah's angular randomisation test, for two groups: ``method="art"``.

    The statistic is sqrt(nm/(n + m)) times the sum of the angles, in radians, between the rows of
    one group and those of the other. It is blind when the smaller group is the tighter one. The
    parameters are `groups` and `axial`, as in `WelchAnova`.

    Examples
    --------
    >>> import dirframe
    >>> a, b = dirframe.radians([0.0, 0.1]), dirframe.radians([1.0, 1.1])
    >>> round(dirframe.AngularRandomisationTest([a, b]).fit().statistic, 6)
    4.0
    """

    method = "art"
    title = "Angular randomisation test (Ali and Abushilah)"
    symbol = "T"
    groups = (2, 2)

    def _prepare(self, rows: Rows) -> Prepared:
        factor = np.sqrt(rows.n.prod() / rows.n.sum())
        return _summed_distances(rows, True, factor / 2 * (1 - np.eye(2)))

    def _remark(self, outcome: Outcome, how: str) -> None:
        if np.ptp(self._moments.n):
            outcome.notes.append(
                "The groups differ in size, and this test is blind when the smaller group is the "
                'tighter one. method="energy" is not.'
            )
