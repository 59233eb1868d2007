"""Giné's omnibus test of uniformity, and Hermans and Rasson's of the same form."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Kernel:
    """A function of the chord between two rows, with mean zero under uniformity."""

    constant: float
    of_sine: float
    of_arc: float

    def __call__(self, chord: FloatArray) -> FloatArray:
        plain = self.constant + self.of_sine * sine(chord)
        return plain + self.of_arc * arc(chord) if self.of_arc else plain


@lru_cache(maxsize=16)
def _spectrum(q: int, kernel: Kernel) -> tuple[FloatArray, FloatArray, float]:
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

    @property
    def _kernel(self) -> Kernel:
        q = self._moments.q
        factor = (q - 1) / 4 * np.exp(2 * (special.gammaln((q - 1) / 2) - special.gammaln(q / 2)))
        return Kernel(0.5, -factor, 0) if self._moments.axial else Kernel(1.5, -factor, -2 / np.pi)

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
        kernel = self._kernel
        parts: list[tuple[float, Distances]]
        if x.shape[1] > 2:
            parts, constant = [(1.0, Blocked(x, kernel))], 0.0
        else:
            parts, constant = [(kernel.of_sine, distances(x, True, False))], kernel.constant
            parts += [(kernel.of_arc, distances(x, False, True))] if kernel.of_arc else []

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
        matrix = Blocked(classes.points, self._kernel)
        return lambda counts: matrix.within((counts - n * classes.chances)[:, matrix.order]) / n

    def _run(self, how: str, settings: Settings) -> Outcome:
        rows, n, classes = self._moments.rows_as_given, self._sample.nobs, self._classes
        statistic = self._of_counts(classes) if classes else self._weighted(rows.x)
        observed = float(statistic((self._tallied(classes) if classes else rows.repeats)[None])[0])
        weights, df, rest = _spectrum(rows.q, self._kernel)
        outcome = Outcome(observed, (), mixture_tail(observed - rest, weights, df))
        kernel, lattice = self._kernel, self._lattice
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


class HermansRassonTest(GineTest):
    """Hermans and Rasson's (1985) test, as Landler, Ruxton and Malkemper (2019) give it.

    It has the form of Giné's, with more weight on two or more modes.
    """

    method = "hermans_rasson"
    title = "Hermans-Rasson test of uniformity"
    symbol = "T"
    takes = "circle"

    @property
    def _kernel(self) -> Kernel:
        return Kernel(np.pi / 2 + 2.895 * 2 / np.pi, -2.895, -1.0)
