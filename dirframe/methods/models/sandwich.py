"""The HC2 sandwich test of a term, for models with covariates or tiny cells."""

from __future__ import annotations

import numpy as np

from dirframe.distributions.tails import f_tail
from dirframe.errors import DirframeError
from dirframe.geometry.linalg import apply, dot, inverse, outer, product, transpose
from dirframe.geometry.sphere import TINY
from dirframe.methods.means.johansen import RECENTRE_BELOW_P
from dirframe.methods.means.welch import Covariance
from dirframe.methods.outcome import Outcome
from dirframe.resampling.draws import Flip
from dirframe.resampling.engine import Settings, resample
from dirframe.typing import FloatArray, IntArray

_F_TRUSTED_DF = 100  # effective residual degrees of freedom, for each one tested


class Sandwich:
    """A linear model of the response (N, p) on the orthonormal columns `model`."""

    title = "Wald's F with an HC2 sandwich covariance"
    scheme = "reflections of the residuals"

    def __init__(
        self, response: FloatArray, model: FloatArray, covariance: Covariance, caution: float
    ) -> None:
        self.caution = caution
        self.response, self.model, self.asked = response, model, covariance
        self.residuals = self._residuals(response)
        room = 1 - dot(model, model)
        if room.min() < 1e-8:
            raise DirframeError(
                f"The model passes exactly through {int((room < 1e-8).sum()):,} of the rows, each "
                "alone in its cell, so their spread is unknown. Drop a term or those rows, or use "
                'method="manova", which pools the spread.'
            )
        if np.abs(self.residuals).max() < 100 * TINY:
            raise DirframeError(
                "The model fits every row exactly, so there is no spread to test by."
            )
        self.inflation = 1 / room

    def _residuals(self, response: FloatArray) -> FloatArray:
        return response - self.model @ (self.model.T @ response)

    def _freedom(self, tested: FloatArray) -> float:
        """Degrees of freedom of the Wishart law nearest to the covariance's, in one dimension."""
        r = tested.shape[1]
        return float(r * (r + 1) / (2 * dot(tested, tested) ** 2 @ self.inflation))

    def _full(self, tested: FloatArray) -> float:
        """The same for all p dimensions together; 0 if one variance is to serve them all."""
        r, p = tested.shape[1], self.response.shape[1]
        df = self._freedom(tested) * 2 * (r * p + 1) / ((r + 1) * (p + 1))
        if p > 1 and self.asked == "full" and df <= r * p:
            raise DirframeError('There are too few rows for covariance="full". Leave it out.')
        return (
            df
            if p > 1 and (self.asked == "full" or (self.asked == "auto" and df >= 8 * r * p))
            else 0
        )

    def accurate(self, tested: FloatArray) -> bool:
        r, p = tested.shape[1], self.response.shape[1]
        if np.median(self.inflation) > 1.9:  # two rows a cell leave nothing to reflect
            return True
        df = self._full(tested) or (self._freedom(tested) if p == 1 else 0)
        return bool(df >= _F_TRUSTED_DF * r * p)

    def _wald(self, tested: FloatArray, response: FloatArray) -> FloatArray:
        estimate, residuals = tested.T @ response, self._residuals(response)
        if self._full(tested):
            scores = outer(tested * np.sqrt(self.inflation)[:, None], residuals)
            scores = scores.reshape(*residuals.shape[:-1], -1)
            estimate = estimate.reshape(*estimate.shape[:-2], -1)
            return dot(estimate, apply(inverse(transpose(scores) @ scores), estimate))
        variance = dot(residuals, residuals) * self.inflation / residuals.shape[-1]
        weight = inverse((tested.T * variance[..., None, :]) @ tested)
        return np.asarray((estimate * product(weight, estimate)).sum(axis=(-1, -2)))

    def _flipped(self, residuals: FloatArray, leverage: FloatArray) -> tuple[FloatArray, IntArray]:
        """What is reflected, and the coin that decides for each row."""
        return residuals / np.sqrt(1 - leverage)[:, None], np.arange(len(residuals))

    def test(self, tested: FloatArray, how: str, settings: Settings) -> Outcome:
        r, p, full = tested.shape[1], self.response.shape[1], self._full(tested)
        size, df = (r * p, full) if full else (r, max(self._freedom(tested) * p, r + 0.5))
        scale = (df - size + 1) / (df * r * p)
        statistic = scale * float(self._wald(tested, self.response)) / self.caution**2
        if np.isnan(statistic):
            raise DirframeError('Some cells have no spread to test by. Use method="manova".')
        outcome = Outcome(statistic, (float(r * p), df - size + 1))
        outcome.pvalue = float(f_tail(statistic, *outcome.df))
        outcome.details["covariance"] = "full" if full or p == 1 else "isotropic"
        if how == "f":
            return outcome
        # Under the null the tested part of the fit belongs to the residuals, unless it is huge.
        near = outcome.pvalue >= RECENTRE_BELOW_P
        residuals = self.residuals + near * tested @ (tested.T @ self.response)
        leverage = 1 - 1 / self.inflation - near * dot(tested, tested)
        residuals, coins = self._flipped(residuals, leverage)
        outcome.scheme = self.scheme
        outcome.resampled = resample(
            Flip(int(coins.max()) + 1),
            lambda flips: scale * self._wald(tested, residuals * (1.0 - 2 * flips)[:, coins, None]),
            statistic,
            settings,
            includes_observed=False,
            width=residuals.size * r,
        )
        return outcome
