"""The tests for Fisher-distributed groups that Watson and Debiche (1992) compare."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe.distributions.concentration import fisher_kappa
from dirframe.distributions.fisher import VonMisesFisher
from dirframe.distributions.rotational import RotationallySymmetric
from dirframe.distributions.tails import chi2_tail, f_tail
from dirframe.errors import DirframeError, check_flag
from dirframe.geometry.sphere import angle_between
from dirframe.methods.base import Groups
from dirframe.methods.means.anova import RESAMPLED
from dirframe.methods.means.concentration_weighted import ConcentrationWeighted
from dirframe.methods.outcome import Approximation, Outcome
from dirframe.sample.moments import Moments
from dirframe.typing import FloatArray


class FisherAnova(ConcentrationWeighted):
    """A method supplies X, which is about chi-square under the null."""

    family = "Fisher"
    takes = "directions"
    takes_means = True
    pvalues: tuple[str, ...] = ("f", "chi2", *RESAMPLED, "monte_carlo")

    def _x(self, moments: Moments, kappa: FloatArray) -> FloatArray:
        raise NotImplementedError

    def _estimate(self, deficit: FloatArray, n: FloatArray, k: int) -> FloatArray:
        return self._moments.p / 2 * (n - k) / deficit

    def _formula(self) -> str:
        return "chi2" if self._mode == "known" else "f"

    def _pivot(self, moments: Moments) -> FloatArray:
        return self._x(moments, self._kappa(moments))

    def _f(self, moments: Moments, statistic: FloatArray) -> Approximation:
        df = moments.p * (moments.k - 1), moments.p * (moments.n.sum(axis=-1) - moments.k)
        within = 2 * (self._kappa(moments) * moments.deficit).sum(axis=-1)
        value = statistic / df[0] / (within / df[1])
        return Approximation(value, df, f_tail(value, *df))

    def _approximation(self, moments: Moments, how: str) -> Approximation:
        statistic, df = self._pivot(moments), moments.p * (moments.k - 1)
        if how == "chi2":
            return Approximation(statistic, (df,), chi2_tail(statistic, df))
        return self._f(moments, statistic)._replace(statistic=statistic)

    def _null_models(self) -> list[RotationallySymmetric]:
        moments = self._moments
        kappa = self._kappa(moments)
        if self._mode != "known":
            # k is for tight groups. This is k there, and the ML value for diffuse ones.
            kappa = fisher_kappa(np.minimum(moments.p / (2 * kappa), 1), moments.q)
        return [VonMisesFisher(kappa=each, dim=moments.q) for each in kappa]

    def _remark(self, outcome: Outcome, how: str) -> None:
        super()._remark(outcome, how)
        if how == "f" and not self._moments.deficit.any():
            raise DirframeError(
                'No group has any spread, so F has no denominator. Use pvalue="chi2".'
            )
        if how != "f" and self.symbol != "F":
            outcome.df = outcome.df[:1]
        found = self._f(self._moments, self._x(self._moments, self._kappa(self._moments)))
        outcome.details["f_statistic"] = float(found.statistic)


class WatsonVAnova(FisherAnova):
    """Watson's (1983) V for mean directions: ``method="watson_v"``.

    X = 2(ΣκR - \\|ΣκS\\|), where S is a group's resultant and R its length. With
    ``pvalue="monte_carlo"`` this is the palaeomagnetists' common-mean test.

    Parameters
    ----------
    groups : list or dict
        An (n, q) array of vectors, or a direction column, for each group.
    kappa : {"separate", "equal"}, float, sequence or dict
        Fisher's k for each group or for all together; or known values.
    axial : bool, optional
        Whether plain arrays hold axes, which this takes on the circle only.

    Examples
    --------
    >>> import dirframe
    >>> a = dirframe.decinc([350, 0, 10, 5], [50, 55, 48, 60])
    >>> b = dirframe.decinc([15, 30, 22, 10], [45, 52, 40, 49])
    >>> dirframe.WatsonVAnova([a, b]).fit("monte_carlo").pvalue < 0.05
    True
    """

    method = "watson_v"
    title = "Watson's V test for mean {nouns}"
    symbol = "V"

    def _x(self, moments: Moments, kappa: FloatArray) -> FloatArray:
        return 2 * moments.between(kappa)


class McFaddenLowesAnova(FisherAnova):
    """McFadden and Lowes's (1981) test: ``method="mcfadden_lowes"``.

    X = κ₁κ₂[(R₁ + R₂)² - R²] / (κ₁R₁ + κ₂R₂), for two groups, or any number with one κ. The
    parameters are those of `WatsonVAnova`.

    Examples
    --------
    >>> import dirframe
    >>> ants = dirframe.datasets.load("desert_ants")
    >>> dirframe.McFaddenLowesAnova.from_formula("set", ants, kappa="equal").fit().df
    (2.0, 58.0)
    """

    method = "mcfadden_lowes"
    title = "McFadden and Lowes's test for mean {nouns}"
    symbol = "X"

    def _check(self) -> None:
        if self._sample.k > 2 and (self._mode == "separate" or np.ptp(self._known)):
            reason = f'is for two groups unless kappa="equal", and there are {self._sample.k}'
            raise self._refuse(reason, "watson_v")
        super()._check()

    def _x(self, moments: Moments, kappa: FloatArray) -> FloatArray:
        lost, length = moments.between(), moments.length
        squares = lost * (2 * length.sum(axis=-1) - lost)
        return np.asarray(kappa[..., 0] * kappa[..., 1] * squares / (kappa * length).sum(axis=-1))


class DebicheWatsonAnova(FisherAnova):
    """Debiche and Watson's test on the angle between two means: ``method="debiche_watson"``.

    X = angle² / Σ1/(κR), with n for R when κ is known. The parameters are those of `WatsonVAnova`.

    Examples
    --------
    >>> import dirframe
    >>> ants = dirframe.datasets.load("desert_ants").query("set < 3")
    >>> dirframe.DebicheWatsonAnova.from_formula("set", ants).fit("chi2").pvalue > 0.05
    True
    """

    method = "debiche_watson"
    title = "Debiche and Watson's test for two mean {nouns}"
    symbol = "t"
    groups = (2, 2)

    def _x(self, moments: Moments, kappa: FloatArray) -> FloatArray:
        angle = angle_between(moments.mean[..., 0, :], moments.mean[..., 1, :])
        size = moments.n if self._mode == "known" else moments.length
        return np.asarray(angle**2 / (1 / (kappa * size)).sum(axis=-1))


class WatsonWilliamsAnova(FisherAnova):
    """The classical Watson-Williams F test, in any dimension: ``method="watson_williams"``.

    F = [(ΣR - R) / (k - 1)] / [(N - ΣR) / (N - k)]. It assumes one concentration for all groups.

    Parameters
    ----------
    groups, axial
        As in `WatsonVAnova`.
    correction : bool, optional
        Multiply F by 1 + 3/(8κ). By default this is done on the circle only.

    Examples
    --------
    >>> import dirframe
    >>> a, b = dirframe.bearing([350, 355, 0, 5, 10]), dirframe.bearing([0, 5, 10, 15, 20])
    >>> round(dirframe.WatsonWilliamsAnova([a, b]).fit().pvalue, 2)
    0.08
    """

    method = "watson_williams"
    title = "Watson-Williams test for mean {nouns}"
    symbol = "F"

    def __init__(
        self,
        groups: Groups,
        *,
        correction: bool | None = None,
        axial: bool | None = None,
        normalize: bool = True,
    ) -> None:
        super().__init__(groups, kappa="equal", axial=axial, normalize=normalize)
        on_circle = self._sample.coordinates.q == 2
        self._corrected = on_circle if correction is None else check_flag("correction", correction)

    def _x(self, moments: Moments, kappa: FloatArray) -> FloatArray:
        return 2 * kappa[..., 0] * moments.between()

    def _pivot(self, moments: Moments) -> FloatArray:
        size, within = moments.n.sum(axis=-1), moments.deficit.sum(axis=-1)
        value = moments.between() / within * ((size - moments.k) / (moments.k - 1))
        if self._corrected:
            return np.asarray(value * (1 + 3 / (8 * fisher_kappa(within / size, moments.q))))
        return np.asarray(value)

    def _approximation(self, moments: Moments, how: str) -> Approximation:
        value = self._pivot(moments)
        df = moments.p * (moments.k - 1), moments.p * (moments.n.sum(axis=-1) - moments.k)
        tail = chi2_tail(value * df[0], df[0]) if how == "chi2" else f_tail(value, *df)
        return Approximation(value, df, tail)

    def _remark(self, outcome: Outcome, how: str) -> None:
        super()._remark(outcome, how)
        outcome.details |= {"correction": self._corrected, "f_statistic": outcome.statistic}
        if self._corrected and outcome.partition:
            caption = "Dispersion. F is the ratio of mean squares, times 1 + 3/(8 kappa)."
            outcome.partition = replace(outcome.partition, caption=caption)
