"""Tests that one group has no preferred direction, in any dimension."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from dirframe.columns.series import Directions, one_vector
from dirframe.distributions.tails import chi2_tail, rayleigh_tail
from dirframe.estimates.screening import bingham_statistic
from dirframe.geometry.circle import double
from dirframe.geometry.linalg import dot
from dirframe.geometry.sphere import unit
from dirframe.methods.base import Groups, Test
from dirframe.methods.outcome import Approximation, Outcome
from dirframe.resampling.draws import Simulate
from dirframe.resampling.engine import Resampled, Settings, resample
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.rows import Rows
from dirframe.typing import FloatArray

_SMALL = 30  # rows under which an approximation that needs it gives way to simulation
_SMALL_WEIGHTED = 50  # effective rows


class UniformityTest(Test):
    """One group against the uniform distribution."""

    null = "The {nouns} are uniformly distributed."
    finding = "some {nouns} are preferred"
    assumes = "independent rows"
    instead = "gine"
    groups = (1, 1)
    pvalues: tuple[str, ...] = ("asymptotic", "monte_carlo")

    def _check(self) -> None:
        self._need_rows(2)

    def _simulated(
        self,
        statistic: Callable[[FloatArray], FloatArray],
        observed: float,
        settings: Settings,
        width: int = 1,
    ) -> Resampled:
        """`statistic` takes a batch of uniform samples."""
        n, q = self._sample.nobs, self._moments.q
        draws = Simulate(n * width, lambda count, rng: unit(rng.standard_normal((count, n, q))))
        return resample(draws, statistic, observed, settings, work=4 * n * width * q)


class MomentTest(UniformityTest):
    """A test on sums, in which the effective size serves for n."""

    takes_weights = True

    def _auto(self) -> str:
        few = self._moments.is_uneven and self._moments.n[0] < _SMALL_WEIGHTED
        return "monte_carlo" if few else self.pvalues[0]

    def _approximation(self, moments: Moments) -> Approximation:
        raise NotImplementedError

    def _run(self, how: str, settings: Settings) -> Outcome:
        moments = self._moments
        found = self._approximation(moments)
        outcome = Outcome.of(Approximation(found.statistic[0], found.df, found.pvalue[0]))

        def statistic(x: FloatArray) -> FloatArray:
            weights = moments.rows.weights if moments.is_uneven else None
            rows = Rows.of_sizes(x, moments.sizes, moments.axial)
            batch = RowMoments(replace(rows, weights=weights))
            return self._approximation(batch).statistic[:, 0]

        if how == "monte_carlo":
            if moments.is_uneven:
                self._sample.rows("Simulation with weights")
            outcome.resampled = self._simulated(statistic, outcome.statistic, settings)
        return outcome


class RayleighTest(MomentTest):
    """Rayleigh's test against one preferred direction: ``method="rayleigh"``.

    The statistic is Z = R²/n on the circle and qR²/n elsewhere. It cannot see two opposite modes.
    With weights w, R²/n is \\|Σwx\\|²/Σw².

    Parameters
    ----------
    groups, axial
        As in `WelchAnova`, with one group.
    toward : direction, optional
        The expected direction, in the data's coordinates. This gives the V test, of
        u = sqrt(q/n) Σx·toward.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.RayleighTest([dirframe.bearing([350, 0, 5, 10, 20, 40])]).fit().pvalue < 0.01
    True
    """

    method = "rayleigh"
    title = "Rayleigh's test of uniformity"
    symbol = "Z"
    assumes = "independent rows, and one mode if any"
    takes = "directions"
    instead = "bingham"

    def __init__(
        self,
        groups: Groups,
        *,
        toward: Directions | None = None,
        axial: bool | None = None,
        normalize: bool = True,
    ) -> None:
        super().__init__(groups, axial=axial, normalize=normalize)
        coordinates, self._toward = self._sample.coordinates, None
        if toward is not None:
            x = one_vector(toward, coordinates, "toward")
            self._toward = double(x) if coordinates.axial else x
            self.title, self.symbol = "V test of uniformity", "u"
            self.finding = f"the {{nouns}} cluster toward {coordinates.text(x, 2)}"

    def _approximation(self, moments: Moments) -> Approximation:
        n, q = moments.n, moments.q
        if self._toward is not None:
            u = np.sqrt(q / n) * dot(moments.resultant, self._toward)
            return Approximation(u, (), special.ndtr(-u))
        statistic = (1 if q == 2 else q) * moments.length**2 / n
        return Approximation(statistic, () if q == 2 else (q,), rayleigh_tail(n, moments.length, q))


class BinghamTest(MomentTest):
    """Bingham's test against a preferred axis or a girdle: ``method="bingham"``.

    The parameters are `groups` (one) and `axial`, as in `WelchAnova`.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.BinghamTest([dirframe.datasets.load("turbidite_axes").direction]).fit().df
    (5.0,)
    """

    method = "bingham"
    title = "Bingham's test of uniformity"
    symbol = "S"
    pvalues = ("chi2", "monte_carlo")

    def _auto(self) -> str:
        return "monte_carlo" if self._sample.nobs < _SMALL else super()._auto()

    def _approximation(self, moments: Moments) -> Approximation:
        statistic, df = bingham_statistic(moments)
        return Approximation(statistic, (df,), chi2_tail(statistic, df))
