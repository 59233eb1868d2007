"""The coefficients of correlation."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dirframe import limits
from dirframe.distributions.tails import rayleigh_tail
from dirframe.geometry.embedding import embed
from dirframe.geometry.linalg import column_space, norm
from dirframe.geometry.sphere import perpendicular, unit
from dirframe.methods.association.paired_values import AssociationTest, partner
from dirframe.methods.outcome import Outcome
from dirframe.sample.sample import Sample
from dirframe.typing import Codes, FloatArray

Coefficient = Callable[[Codes], FloatArray]


def _can_turn_together(sample: Sample) -> bool:
    """Whether both are directions of one dimension, once axes on the circle are doubled."""
    ours, theirs = sample.coordinates, partner(sample).coordinates
    if theirs is None or ours.q != theirs.q:
        return False
    return ours.q == 2 or not (ours.axial or theirs.axial)


def usual_method(sample: Sample) -> str:
    """The default for these two variables."""
    if (other := partner(sample).coordinates) is None:
        return "mardia"
    alike = _can_turn_together(sample) and other.axial == sample.coordinates.axial
    return "fisher_lee" if alike else "distance"


def _whitened(x: FloatArray) -> FloatArray:
    """The same rows, in coordinates of the same hand whose sums of products are the identity."""
    left, _, right = np.linalg.svd(x, full_matrices=False)
    return np.asarray(left @ right)


class FisherLeeCorrelation(AssociationTest):
    """Fisher and Lee (1983, 1986): 1 if one is a rotation of the other, and -1 if a reflection."""

    method = "fisher_lee"
    title = "Fisher and Lee's correlation of directions"

    def _check(self) -> None:
        super()._check()
        if not _can_turn_together(self._sample):
            reason = "is for two directions of one dimension, or axes on the circle"
            raise self._refuse(reason, usual_method(self._sample))
        for x in (self._sample.directed.rows.x, self._other.values):
            if np.linalg.matrix_rank(x, 1e-9) < x.shape[1]:
                raise self._refuse("needs each variable to spread in every direction")

    def _coefficient(self, x: FloatArray, y: FloatArray) -> Coefficient:
        x, y = _whitened(x), _whitened(y)
        return lambda orders: np.linalg.det(x.T @ y[orders])


class JammalamadakaCorrelation(AssociationTest):
    """Jammalamadaka and Sarma (1988): the correlation of the sines about the two means."""

    method = "jammalamadaka"
    title = "Jammalamadaka and Sarma's correlation of angles"
    instead = "fisher_lee"

    def _sines(self, x: FloatArray) -> FloatArray:
        return x @ perpendicular(unit(x.sum(axis=0)))

    @property
    def _both(self) -> tuple[FloatArray, FloatArray]:
        return self._sample.directed.rows.x, self._other.values

    def _check(self) -> None:
        super()._check()
        if self._sample.coordinates.q > 2 or not _can_turn_together(self._sample):
            raise self._refuse("is for two angles on the circle", usual_method(self._sample))
        if min(min(norm(x.mean(axis=0)), norm(self._sines(x))) for x in self._both) < 1e-10:
            raise self._refuse("needs each variable to have a mean, and to spread about it")

    def _coefficient(self, x: FloatArray, y: FloatArray) -> Coefficient:
        first, second = unit(self._sines(x)), unit(self._sines(y))
        return lambda orders: second[orders] @ first

    def _remark(self, outcome: Outcome, how: str) -> None:
        super()._remark(outcome, how)
        if max(float(rayleigh_tail(len(x), norm(x.sum(axis=0)), 2)) for x in self._both) > 0.05:
            outcome.notes.append(
                "This coefficient is taken about the two means, and one of them is not clear, so "
                'even its sign may be chance. Use method="fisher_lee".'
            )


class MardiaCorrelation(AssociationTest):
    """Mardia (1976): the multiple correlation of a number with a direction's coordinates."""

    method = "mardia"
    title = "Mardia's correlation of {nouns} with a number"

    def _check(self) -> None:
        super()._check()
        if self._other.coordinates is not None:
            raise self._refuse("is for a direction and a number", usual_method(self._sample))
        self._need_rows(embed(self._sample.x[0], self._moments.axial).size + 2)

    def _work(self, n: int, width: int) -> int:
        return n

    def _coefficient(self, x: FloatArray, y: FloatArray) -> Coefficient:
        basis, number = column_space(x - x.mean(axis=0)), unit(y[:, 0] - y.mean())
        return lambda orders: norm(number[orders] @ basis)


class DistanceCorrelation(AssociationTest):
    """Székely, Rizzo and Bakirov (2007), on chords: it sees a dependence of any form."""

    method = "distance"
    title = "Distance correlation"

    def _check(self) -> None:
        super()._check()
        what, instead = "rows for a distance correlation", "Take a random subset with df.sample."
        limits.check(self._sample.nobs, limits.CORRELATED_ROWS, what, instead)

    def _work(self, n: int, width: int) -> int:
        return n * n

    def _coefficient(self, x: FloatArray, y: FloatArray) -> Coefficient:
        from scipy.spatial.distance import cdist

        def centred(values: FloatArray) -> FloatArray:
            apart = cdist(values, values)
            apart = apart - apart.mean(axis=0) - apart.mean(axis=1)[:, None] + apart.mean()
            return np.asarray(apart / np.linalg.norm(apart))

        first, second = centred(x), centred(y)

        def coefficient(orders: Codes) -> FloatArray:
            products = [np.vdot(first, second.take(each, 0).take(each, 1)) for each in orders]
            return np.asarray(np.sqrt(np.clip(products, 0, None)))

        return coefficient
