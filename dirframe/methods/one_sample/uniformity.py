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
from dirframe.geometry.linalg import dot, outer
from dirframe.geometry.sphere import unit
from dirframe.methods.base import Groups
from dirframe.methods.one_sample.classed import Classed, may_be_in_classes
from dirframe.methods.one_sample.classes import Boundaries, Classes
from dirframe.methods.outcome import Approximation, Outcome, Served, pick_pvalue
from dirframe.resampling.draws import Simulate
from dirframe.resampling.engine import Resampled, Settings, resample
from dirframe.results.sections import concentration_words
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.rows import Rows
from dirframe.sample.stacked_moments import StackedMoments
from dirframe.typing import BoolArray, FloatArray

_SMALL = 30  # rows under which an approximation that needs it gives way to simulation
_SHIFT = 0.05  # a squared bias or an excess variance, against the variance, that moves no p
_SMALL_WEIGHTED = 50  # effective rows


class UniformityTest(Classed):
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

    def _disturbs(self, features: FloatArray, classes: Classes) -> bool:
        """Whether a sum of features, each of variance 1 over the whole space, feels the classes."""
        mean, n = classes.chances @ features, self._moments.n[0]
        spread = np.linalg.eigvalsh(features.T * classes.chances @ features)[-1]
        return bool(n * mean @ mean > _SHIFT or spread > 1 + _SHIFT)


class MomentTest(UniformityTest):
    """A test on sums, in which the effective size serves for n."""

    takes_weights = True

    def _simulates(self, moments: Moments) -> BoolArray:
        """Whether pvalue="auto" does, for each sample of a batch."""
        return np.asarray((moments.n < np.minimum(moments.sizes, _SMALL_WEIGHTED))[..., 0])

    def _auto(self) -> str:
        return "monte_carlo" if self._simulates(self._moments) else self.pvalues[0]

    def _at_once(self, moments: Moments, asked: str) -> list[Served]:
        how = pick_pvalue(asked, self.pvalues, self.method)
        if how == "monte_carlo" or self._stated or not isinstance(moments, StackedMoments):
            return []
        rows, coordinates = moments.whole.rows_as_given, self._sample.coordinates
        classed = may_be_in_classes(rows, coordinates)[moments.cells[:, 0]]
        which = ~classed & ~(self._simulates(moments) & (how == "auto"))
        statistic, df, pvalue = self._approximation(moments)
        return [Served(self.pvalues[0], Approximation(statistic[:, 0], df, pvalue[:, 0]), which)]

    def _approximation(self, moments: Moments) -> Approximation:
        raise NotImplementedError

    def _features(self, points: FloatArray) -> FloatArray:
        """What the test sums; under uniformity their covariance is a projection."""
        raise NotImplementedError

    def _of_scores(self, scores: FloatArray) -> Approximation:
        """From the sum of the standardised features, over √n."""
        raise NotImplementedError

    def _matters(self, classes: Classes) -> bool:
        return self._disturbs(self._features(classes.recorded), classes)

    def _in_classes(self, classes: Classes, how: str, settings: Settings) -> Outcome:
        moments = self._moments
        features = classes.standardised(self._features(classes.points)) / np.sqrt(moments.n[0])
        outcome = Outcome.of(self._of_scores(self._tallied(classes) @ features))
        if how != "monte_carlo":
            return outcome
        counts = classes.counts(self._sample.nobs)
        draws = Simulate(counts.size, lambda count, rng: counts.random(count, rng) @ features)
        if moments.is_uneven:
            masses = np.sort(moments.rows.massed("mean").repeats)
            draws = Simulate(
                len(masses) * features.shape[1],
                lambda count, rng: masses @ features[classes.draw((count, len(masses)), rng)],
            )
        outcome.resampled = resample(
            draws, lambda scores: self._of_scores(scores).statistic, outcome.statistic, settings
        )
        return outcome

    def _run(self, how: str, settings: Settings) -> Outcome:
        if self._classes:
            return self._in_classes(self._classes, how, settings)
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
    classes : "months" or sequence of float, optional
        As in `KuiperTest`.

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
        classes: Boundaries | None = None,
        axial: bool | None = None,
        normalize: bool = True,
    ) -> None:
        super().__init__(groups, classes=classes, axial=axial, normalize=normalize)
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

    def _remark(self, outcome: Outcome, how: str) -> None:
        super()._remark(outcome, how)
        lean = f"{concentration_words(self._sample)}. The mean resultant length r runs from 0 to 1"
        if self._toward is None:
            q = self._moments.q
            lean += f", and Z is {'' if q == 2 else q}n times its square"
        outcome.facts = (("Effect", f"{lean}."), *outcome.facts)

    def _features(self, points: FloatArray) -> FloatArray:
        along = points if self._toward is None else (points @ self._toward)[:, None]
        return np.asarray(along * np.sqrt(points.shape[1]))

    def _of_scores(self, scores: FloatArray) -> Approximation:
        if self._toward is not None:
            return Approximation(scores[..., 0], (), special.ndtr(-scores[..., 0]))
        (n,), q, square = self._moments.n, self._moments.q, dot(scores, scores)
        tail = rayleigh_tail(n, np.sqrt(n * square / q).clip(0, n), q)
        return Approximation(square / (2 if q == 2 else 1), () if q == 2 else (q,), tail)


class BinghamTest(MomentTest):
    """Bingham's test against a preferred axis or a girdle: ``method="bingham"``.

    The parameters are `groups` (one), `classes` and `axial`, as in `KuiperTest`.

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

    def _simulates(self, moments: Moments) -> BoolArray:
        return np.asarray((moments.sizes[..., 0] < _SMALL) | super()._simulates(moments))

    def _approximation(self, moments: Moments) -> Approximation:
        statistic, df = bingham_statistic(moments)
        return Approximation(statistic, (df,), chi2_tail(statistic, df))

    def _features(self, points: FloatArray) -> FloatArray:
        q = points.shape[1]
        if q == 2:  # axes' classes are doubled already
            return np.asarray(np.sqrt(2) * (points if self._moments.axial else double(points)))
        excess = (outer(points, points) - np.eye(q) / q).reshape(len(points), -1)
        return np.asarray(excess * np.sqrt(q * (q + 2) / 2))

    def _of_scores(self, scores: FloatArray) -> Approximation:
        q, statistic = self._moments.q, dot(scores, scores)
        df = (q - 1) * (q + 2) // 2
        return Approximation(statistic, (df,), chi2_tail(statistic, df))
