"""Tests of uniformity for vectors with lengths: weighted rows, or the mean vectors of units."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from dirframe.distributions.tails import f_tail, rayleigh_tail
from dirframe.errors import DirframeError
from dirframe.estimates.group_table import mean_lengths
from dirframe.geometry.linalg import apply, dot, inverse, norm, transpose
from dirframe.methods.one_sample.classes import Classes
from dirframe.methods.one_sample.uniformity import UniformityTest
from dirframe.methods.outcome import Approximation, Outcome
from dirframe.resampling.draws import Simulate
from dirframe.resampling.engine import Settings, resample
from dirframe.sample.rows import Rows
from dirframe.typing import FloatArray

_FEW = 100  # vectors, under which p is simulated


class SecondOrderTest(UniformityTest):
    """Under the null each vector keeps its length, and points anywhere."""

    assumes = "independent rows, and one mode if any"
    takes = "directions"
    takes_weights = True
    instead = "bingham"

    @cached_property
    def _rows(self) -> Rows:
        """One by one, with their lengths as weights."""
        self._sample.rows(self.method)
        rows = self._moments.rows_as_given
        if self._sample.within:
            rows = replace(rows, weights=mean_lengths(self._sample))
        return rows.in_order()

    @cached_property
    def _lengths(self) -> FloatArray:
        if self._rows.weights is None:
            raise DirframeError(
                f"{self.method} needs a length for each direction. Name a column of them with "
                'weights=, or a unit after |. For directions alone use method="rayleigh".'
            )
        return self._rows.weights

    def _approximation(self, x: FloatArray) -> Approximation:
        raise NotImplementedError

    def _auto(self) -> str:
        return "monte_carlo" if self._sample.nobs < _FEW else self.pvalues[0]

    def _matters(self, classes: Classes) -> bool:
        return self._disturbs(classes.recorded * np.sqrt(self._moments.q), classes)

    def _run(self, how: str, settings: Settings) -> Outcome:
        x, classes = self._rows.x, self._classes
        if classes:
            points = classes.standardised(classes.points) / np.sqrt(self._moments.q)
            x = points[classes.locate(x)]
        outcome = Outcome.of(self._approximation(x))
        if np.isnan(outcome.statistic):
            raise self._refuse("needs vectors that vary in every dimension", "moore")

        def statistic(batch: FloatArray) -> FloatArray:
            return self._approximation(batch).statistic

        if how == "monte_carlo" and classes:
            draws = Simulate(x.size, lambda count, rng: points[classes.draw((count, len(x)), rng)])
            outcome.resampled = resample(draws, statistic, outcome.statistic, settings)
        elif how == "monte_carlo":
            outcome.resampled = self._simulated(statistic, outcome.statistic, settings)
        return outcome


class MooreTest(SecondOrderTest):
    """Moore's (1980) test, R* = |Σ rank x| / n^1.5, in which long vectors count by their rank."""

    method = "moore"
    title = "Moore's test of uniformity"
    symbol = "R*"

    @cached_property
    def _ranks(self) -> FloatArray:
        """Lengths that differ only by rounding are tied."""
        relative = np.log(self._lengths).round(9)
        _, which, ties = np.unique(relative, return_inverse=True, return_counts=True)
        return np.asarray(np.cumsum(ties) - (ties - 1) / 2)[which]

    def _approximation(self, x: FloatArray) -> Approximation:
        ranks = self._ranks
        length, scale = norm(ranks @ x), ranks.sum() / (ranks @ ranks)
        tail = rayleigh_tail(ranks.sum() * scale, length * scale, x.shape[-1])
        return Approximation(length / len(ranks) ** 1.5, (), tail)


class HotellingUniformityTest(SecondOrderTest):
    """Hotelling's test that the mean of the vectors is zero, as an F ratio."""

    method = "hotelling"
    title = "Hotelling's test of a zero mean vector"
    symbol = "F"
    pvalues = ("f", "monte_carlo")

    def _check(self) -> None:
        _ = self._lengths
        self._need_rows(self._moments.q + 1, ', or use method="moore"')

    def _approximation(self, x: FloatArray) -> Approximation:
        (n, q), vectors = x.shape[-2:], x * (self._lengths / self._lengths.max())[:, None]
        mean = vectors.mean(axis=-2)
        apart = vectors - mean[..., None, :]
        statistic = n * (n - q) / q * dot(mean, apply(inverse(transpose(apart) @ apart), mean))
        return Approximation(statistic, (q, n - q), f_tail(statistic, q, n - q))
