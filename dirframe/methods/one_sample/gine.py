"""Giné's omnibus test of uniformity."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from dirframe import limits
from dirframe.distributions.tails import mixture_tail
from dirframe.geometry.distances import Blocked, Distances, arc, distances, sine
from dirframe.geometry.linalg import norm
from dirframe.methods.one_sample.classed import Rounded
from dirframe.methods.one_sample.classes import Classes, Grid
from dirframe.methods.one_sample.lattice import Lattice
from dirframe.methods.one_sample.uniformity import (
    _SMALL,
    UniformityTest,
)
from dirframe.methods.outcome import Outcome
from dirframe.resampling.engine import Settings, resample
from dirframe.typing import FloatArray


def _kernel(q: int, axial: bool) -> Callable[[FloatArray], FloatArray]:
    """Giné's kernel as a function of the chord; it has mean zero under uniformity."""
    factor = (q - 1) / 4 * np.exp(2 * (special.gammaln((q - 1) / 2) - special.gammaln(q / 2)))
    if axial:
        return lambda chord: 0.5 - factor * sine(chord)
    return lambda chord: 1.5 - factor * sine(chord) - 2 / np.pi * arc(chord)


@lru_cache(maxsize=16)
def _spectrum(q: int, axial: bool) -> tuple[FloatArray, FloatArray, float]:
    """The limit law Σ weight x chi-square(df), and the mean of the terms left out."""
    nodes, mass = np.polynomial.legendre.leggauss(1200)
    angle, order = (nodes + 1) * np.pi / 2, np.arange(1, 121)
    mass = mass * np.sin(angle) ** (q - 2)
    if q == 2:
        df, waves = np.full(len(order), 2.0), np.cos(order[:, None] * angle)
    else:
        df = (2 * order + q - 2) / order * special.binom(order + q - 3, order - 1)
        order, df = order[df < 1e12], df[df < 1e12]
        waves = special.eval_gegenbauer(order[:, None], q / 2 - 1, np.cos(angle))
        waves /= special.eval_gegenbauer(order, q / 2 - 1, 1.0)[:, None]
    kernel = _kernel(q, axial)
    weights = waves @ (mass * kernel(2 * np.sin(angle / 2))) / mass.sum()
    real = weights > 1e-14
    return weights[real], df[real], float(kernel(np.zeros(1))[0] - weights[real] @ df[real])


class GineTest(Rounded, UniformityTest):
    """Giné's omnibus test, which sees any departure from uniformity: ``method="gine"``.

    It is his F, from the angles and sines between all pairs of rows, or for axes his G.

    Parameters
    ----------
    groups, axial, resolution, classes
        As in `KuiperTest`.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.GineTest([dirframe.datasets.load("mcmurdo_lavas").direction]).fit().pvalue < 0.001
    True
    """

    method = "gine"
    title = "Giné's test of uniformity"
    symbol = "G"

    def _check(self) -> None:
        super()._check()
        rows = self._sample.rows(self.method)
        if rows.q > 2:
            instead = 'Use method="rayleigh" or "bingham", or a random subset.'
            limits.check(len(rows.x), limits.DISTANCE_ROWS, "rows for Giné's test", instead)

    def _auto(self) -> str:
        return "monte_carlo" if self._sample.nobs < _SMALL or self._is_coarse() else "asymptotic"

    def _weighted(self, x: FloatArray) -> Callable[[FloatArray], FloatArray]:
        """The statistic for a batch of counts on the points `x`."""
        q, axial = x.shape[1], self._moments.axial
        parts: list[tuple[float, Distances]]
        if q > 2:
            parts, constant = [(1.0, Blocked(x, _kernel(q, axial)))], 0.0
        else:
            parts, constant = [(-np.pi / 4, distances(x, True, False))], 0.5 if axial else 1.5
            parts += [] if axial else [(-2 / np.pi, distances(x, False, True))]

        def statistic(counts: FloatArray) -> FloatArray:
            n = counts.sum(axis=1)
            ordered = [(c, each, counts[:, each.order]) for c, each in parts]
            return np.asarray(constant * n + sum(c * each.within(z) for c, each, z in ordered) / n)

        return statistic

    def _matters(self, classes: Classes) -> bool:
        """A grid adds about n step³ / 40 to the statistic."""
        if not isinstance(classes, Grid):
            return True
        step = np.ptp(classes.heights[:2])
        return bool(
            self._sample.nobs * step**3 > 0.8 and len(classes.points) <= limits.DISTANCE_ROWS
        )

    def _of_counts(self, classes: Classes) -> Callable[[FloatArray], FloatArray]:
        """The statistic of the counts' departures from what each class should hold."""
        n, axial = self._sample.nobs, self._moments.axial
        if not isinstance(classes, Grid):
            even = self._weighted(Lattice(len(classes.points)).vectors(axial))
            return lambda counts: even(classes.levelled(counts))
        matrix = Blocked(classes.points, _kernel(3, axial))
        return lambda counts: matrix.within((counts - n * classes.chances)[:, matrix.order]) / n

    def _run(self, how: str, settings: Settings) -> Outcome:
        rows, n, classes = self._sample.rows(self.method), self._sample.nobs, self._classes
        statistic = self._of_counts(classes) if classes else self._weighted(rows.x)
        observed = float(statistic((self._tallied(classes) if classes else rows.repeats)[None])[0])
        weights, df, rest = _spectrum(rows.q, rows.axial)
        outcome = Outcome(observed, (), mixture_tail(observed - rest, weights, df))
        kernel, lattice = _kernel(rows.q, rows.axial), self._lattice
        if how == "monte_carlo" and classes:
            size = len(classes.points)
            work = size * max(6, size / 200)
            outcome.resampled = resample(
                classes.counts(n), statistic, observed, settings, work=work
            )
        elif how == "monte_carlo" and lattice is not None and self._is_coarse():
            draws, statistic = lattice.counts(n), self._weighted(lattice.vectors(rows.axial))
            outcome.resampled = resample(draws, statistic, observed, settings)
        elif how == "monte_carlo":

            def of_samples(x: FloatArray) -> FloatArray:
                return np.asarray(kernel(norm(x[:, :, None] - x[:, None])).sum(axis=(1, 2)) / n)

            outcome.resampled = self._simulated(of_samples, observed, settings, width=n)
        return outcome
