"""Figueiredo's ANOVA for axes from bipolar Watson distributions."""

from __future__ import annotations

import numpy as np

from dirframe.distributions.concentration import watson_kappa
from dirframe.distributions.rotational import RotationallySymmetric
from dirframe.distributions.tails import f_tail
from dirframe.distributions.watson import Watson
from dirframe.errors import DirframeError
from dirframe.methods.means.anova import RESAMPLED
from dirframe.methods.means.concentration_weighted import ConcentrationWeighted
from dirframe.methods.outcome import Approximation, Outcome
from dirframe.sample.moments import Moments
from dirframe.typing import FloatArray


class WatsonAxialAnova(ConcentrationWeighted):
    """Figueiredo's ANOVA for mean axes: ``method="watson_axial"``.

    F = [(Σκw - λ) / (k - 1)] / [Σκ(n - w) / (N - k)], where w is the largest eigenvalue of a
    group's Σxx' and λ that of their κ-weighted sum.

    Parameters
    ----------
    groups : list or dict
        An (n, q) array of axes, or a column of them, for each group.
    kappa : {"separate", "equal"}, float, sequence or dict
        Estimated by maximum likelihood for each group or for all together; or known.
    normalize : bool
        False takes rounded unit vectors as they are, to match a printed analysis digit for digit.

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("vectorcardiogram").query("sex_age == 'boy 2-10'")
    >>> arrays = [part[["x", "y", "z"]] for _, part in df.groupby("system")]
    >>> round(dirframe.WatsonAxialAnova(arrays, normalize=False).fit().statistic, 3)
    1.266
    """

    method = "watson_axial"
    title = "Watson ANOVA for mean axes (Figueiredo)"
    symbol = "F"
    family = "Watson"
    takes = "axes"
    pvalues = ("f", *RESAMPLED, "monte_carlo")

    def _estimate(self, deficit: FloatArray, n: FloatArray, k: int) -> FloatArray:
        return watson_kappa(deficit / n, self._moments.q)

    def _check(self) -> None:
        super()._check()
        if not self._moments.deficit.any():
            raise DirframeError(
                "No group has any spread, so F has no denominator. Use homogeneity."
            )

    def _pivot(self, moments: Moments) -> FloatArray:
        kappa = 1.0 if self._mode == "equal" else self._kappa(moments)
        within = (kappa * moments.deficit).sum(axis=-1) / (moments.n.sum(axis=-1) - moments.k)
        return np.asarray(moments.between(kappa) / (moments.k - 1) / within)

    def _approximation(self, moments: Moments, how: str) -> Approximation:
        statistic = self._pivot(moments)
        df = moments.p * (moments.k - 1), moments.p * (moments.n.sum(axis=-1) - moments.k)
        return Approximation(statistic, df, f_tail(statistic, *df))

    def _null_models(self) -> list[RotationallySymmetric]:
        return [Watson(kappa=each, dim=self._moments.q) for each in self._kappa(self._moments)]

    def _remark(self, outcome: Outcome, how: str) -> None:
        super()._remark(outcome, how)
        outcome.details["w"] = tuple(self._moments.length.tolist())
