"""Kuiper's, Watson's and Rao's tests of uniformity on the circle.

Each statistic takes ascending positions in turns, with the number of rows at each.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import special

from dirframe.methods.one_sample.classed import Rounded
from dirframe.methods.one_sample.classes import Classes
from dirframe.methods.one_sample.uniformity import UniformityTest
from dirframe.methods.outcome import Outcome
from dirframe.resampling.draws import Simulate
from dirframe.resampling.engine import Settings, resample
from dirframe.typing import FloatArray


class CircleTest(Rounded, UniformityTest):
    """Simulates where the angles are rounded or few."""

    takes = "circle"

    def _statistic(self, turns: FloatArray, counts: FloatArray, n: int) -> FloatArray:
        raise NotImplementedError

    def _tail(self, statistic: float, n: int) -> float:
        raise NotImplementedError

    def _auto(self) -> str:
        return "monte_carlo" if self._sample.nobs < 8 or self._is_coarse() else "asymptotic"

    def _in_classes(self, classes: Classes, counts: FloatArray) -> FloatArray:
        """The statistic of equal classes that are as far from uniform."""
        turns = np.arange(len(classes.chances)) / len(classes.chances)
        return self._statistic(turns, classes.levelled(counts), self._sample.nobs)

    def _run(self, how: str, settings: Settings) -> Outcome:
        if classes := self._classes:
            n, of_counts = self._sample.nobs, partial(self._in_classes, classes)
            observed = float(of_counts(self._tallied(classes)))
            outcome = Outcome(observed, (), min(self._tail(observed, n), 1.0))
            if how == "monte_carlo":
                outcome.resampled = resample(classes.counts(n), of_counts, observed, settings)
            return outcome
        n, lattice = self._sample.nobs, self._lattice
        turns, counts = self._positions
        turns = (turns * lattice.size).round() / lattice.size if lattice else turns
        observed = float(self._statistic(turns, counts, n))
        outcome = Outcome(observed, (), min(self._tail(observed, n), 1.0))
        if how != "monte_carlo":
            return outcome
        if lattice is not None and lattice.size < n:
            draws, turns = lattice.counts(n), np.arange(lattice.size) / lattice.size

            def statistic(drawn: FloatArray) -> FloatArray:
                return self._statistic(turns, drawn, n)
        else:
            draws = Simulate(n, lambda count, rng: np.sort(rng.random((count, n))))

            def statistic(drawn: FloatArray) -> FloatArray:
                drawn = np.floor(drawn * lattice.size) / lattice.size if lattice else drawn
                return self._statistic(drawn, np.ones(n), n)

        outcome.resampled = resample(draws, statistic, observed, settings)
        return outcome


class KuiperTest(CircleTest):
    """Kuiper's test of uniformity on the circle: ``method="kuiper"``.

    The statistic is V = (D⁺ + D⁻)(√n + 0.155 + 0.24/√n), Stephens's form.

    Parameters
    ----------
    groups, axial
        As in `WelchAnova`, with one group.
    resolution : float, optional
        The step to which the angles were rounded, or 0 for none. By default it is found from them.
        Coarsely rounded data are compared with uniform samples rounded alike.
    classes : "months" or sequence of float, optional
        For classes of unequal width: the angles at which they begin. Each is expected to hold rows
        in proportion to its width. Monthly dates are recognised without this.

    Examples
    --------
    >>> import dirframe
    >>> wind = dirframe.datasets.load("gorleston_wind")
    >>> dirframe.KuiperTest([wind.direction]).fit().resolution
    10.0
    """

    method = "kuiper"
    title = "Kuiper's test of uniformity"
    symbol = "V"

    def _statistic(self, turns: FloatArray, counts: FloatArray, n: int) -> FloatArray:
        above = np.cumsum(counts, axis=-1) / n - turns
        spread = above.max(axis=-1) - (above - counts / n).min(axis=-1)
        return np.asarray(spread * (np.sqrt(n) + 0.155 + 0.24 / np.sqrt(n)))

    def _tail(self, statistic: float, n: int) -> float:
        squares = (np.arange(1, 40) * statistic) ** 2
        return (
            1.0 if statistic < 0.4 else float(2 * ((4 * squares - 1) * np.exp(-2 * squares)).sum())
        )


class WatsonUniformityTest(CircleTest):
    """Watson's one-sample U² test of uniformity on the circle: ``method="watson"``.

    The parameters are those of `KuiperTest`.

    Examples
    --------
    >>> import dirframe
    >>> ants = dirframe.datasets.load("desert_ants")
    >>> dirframe.WatsonUniformityTest([ants.direction]).fit().pvalue < 0.001
    True
    """

    method = "watson"
    title = "Watson's U² test of uniformity"
    symbol = "U²"

    def _statistic(self, turns: FloatArray, counts: FloatArray, n: int) -> FloatArray:
        # Between positions the gap F(u) - u falls with slope 1, so its moments are polynomials.
        length = np.diff(turns, append=turns[..., :1] + 1)
        middle = np.cumsum(counts, axis=-1) / n - turns - length / 2
        middle = middle - (length * middle).sum(axis=-1, keepdims=True)
        return np.asarray(n * (length * (middle**2 + length**2 / 12)).sum(axis=-1))

    def _tail(self, statistic: float, n: int) -> float:
        modified = (statistic - 0.1 / n + 0.1 / n**2) * (1 + 0.8 / n)  # Stephens's form
        return float(special.kolmogorov(np.pi * np.sqrt(max(modified, 0))))


class RaoSpacingTest(CircleTest):
    """Rao's spacing test of uniformity on the circle: ``method="rao_spacing"``.

    U is half the total departure of the gaps from equal, in the data's unit. The parameters are
    those of `KuiperTest`.

    Examples
    --------
    >>> import dirframe
    >>> angles = dirframe.bearing([20, 135, 145, 165, 170, 200, 300, 325, 335, 350, 350, 350, 355])
    >>> round(dirframe.RaoSpacingTest([angles]).fit().statistic, 2)
    161.92
    """

    method = "rao_spacing"
    title = "Rao's spacing test of uniformity"
    symbol = "U"

    def _is_coarse(self) -> bool:
        """Gaps are of size 1/n, so far finer rounding matters here."""
        if self._classes:
            return True
        return self._lattice is not None and self._sample.nobs > 0.01 * self._lattice.size

    def _in_classes(self, classes: Classes, counts: FloatArray) -> FloatArray:
        """Gaps depend only on which classes are empty."""
        return self._statistic(np.cumsum(classes.chances), counts, self._sample.nobs)

    def _auto(self) -> str:
        return "monte_carlo" if self._sample.nobs < 5000 or self._is_coarse() else "asymptotic"

    def _statistic(self, turns: FloatArray, counts: FloatArray, n: int) -> FloatArray:
        taken = np.where(counts > 0, turns, -np.inf)
        latest = np.maximum(np.maximum.accumulate(taken, -1), taken.max(-1, keepdims=True) - 1)
        gaps = np.diff(latest, prepend=latest[..., -1:] - 1)
        return np.asarray(self._turn * (gaps - 1 / n).clip(0).sum(axis=-1))

    def _tail(self, statistic: float, n: int) -> float:
        excess = statistic / self._turn - (1 - 1 / n) ** n
        return float(special.ndtr(-excess * np.sqrt(n / (2 / np.e - 5 / np.e**2))))

    def _remark(self, outcome: Outcome, how: str) -> None:
        super()._remark(outcome, how)
        size = len(self._classes.chances) if self._classes else self._lattice and self._lattice.size
        if size and self._sample.nobs > size:
            outcome.notes.append(
                "With more rows than rounded values, the gaps show little and this test has little "
                'power. Use method="kuiper" or "watson".'
            )
