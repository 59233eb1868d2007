"""Welch's ANOVA on the group means in the tangent space, for directions and axes."""

from __future__ import annotations

import copy
from dataclasses import replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from dirframe.distributions.tails import chi2_tail, f_tail
from dirframe.errors import DirframeError, choose
from dirframe.estimates.precision import (
    in_tangent_space,
    isotropic_precision,
    johansen_term,
    offsets,
    precision,
)
from dirframe.geometry.linalg import apply, dot, inverse, product
from dirframe.geometry.sphere import tangent_basis
from dirframe.methods.base import Groups
from dirframe.methods.means import skew
from dirframe.methods.means.anova import RESAMPLED, AnovaTest, resample_scheme
from dirframe.methods.means.johansen import (
    RECENTRE_BELOW_P,
    RECENTRED_SCHEME,
    johansen,
    minus_log_p,
)
from dirframe.methods.outcome import SCHEMES, Approximation, Outcome, Served
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Resampled, Settings, with_fitted_tail
from dirframe.sample.moments import Moments
from dirframe.sample.sample import Sample
from dirframe.sample.schemes import Reflection, Scheme, moved
from dirframe.typing import BoolArray, FloatArray

Covariance = Literal["auto", "full", "isotropic"]
COVARIANCES: tuple[Covariance, ...] = get_args(Covariance)
# Bounds on `f_error`. In simulations F's level is within 1.5 points of 5% under the first, and
# within 2 under the second.
F_ERROR_TRUSTED, F_ERROR_WARNED = 0.1, 0.3
ADJUSTED = ("adjusted_f", "adjusted_reflection", "brief_reflection")
_MANY_GROUPS, _BRIEF = 1000, 399  # a sum over so many groups is nearly normal
_FEWEST = 8  # rows; fewer have too few reflections for a small p
_COSTLY = 200_000  # numbers in the data
_MANY_DIMENSIONS = 12  # above which full covariances are too slow to resample


def _affords_full(moments: Moments) -> BoolArray:
    """Each group's full covariance costs some power, so many groups need more rows."""
    least, enough = moments.n.min(axis=-1), (5 if moments.axial else 8) * moments.p
    cheap = (least >= enough * np.sqrt(moments.k / 2)) & (moments.p <= _MANY_DIMENSIONS)
    if np.all(cheap | (least < enough)):
        return np.asarray(cheap & (least >= enough))
    return np.asarray((least >= enough) & (cheap | f_suffices(moments)))


def choose_covariance(asked: str, sample: Sample) -> str:
    """A full covariance where every group can estimate one well, else an isotropic one."""
    moments = sample.moments
    n, p = moments.n, moments.p
    if asked == "isotropic" or p == 1:
        return "full" if asked == "auto" else asked
    if asked == "auto" and not _affords_full(moments):
        return "isotropic"
    lacking = n <= p
    if not lacking.any():
        lacking |= np.isnan(precision(moments, tangent_basis(moments.mean))).any(axis=(-1, -2))
    if lacking.any() and asked == "full":
        raise DirframeError(
            f"{sample.named(lacking)} has too few distinct rows for a full covariance, which needs "
            f'{p + 1} that spread in every direction. Pass covariance="isotropic".'
        )
    return "isotropic" if lacking.any() else "full"


def f_error(moments: Moments) -> FloatArray:
    """A measure of how far the F approximation's level is from the nominal one."""
    n, p = moments.n, moments.p
    small = np.sqrt(moments.k * p) * (((p + 2) / n) ** 2).mean(axis=-1)
    vague = p / isotropic_precision(moments)  # the variance of a mean, in square radians
    return np.asarray(small + (4 if moments.axial else 1) * np.sqrt(moments.k) * vague.max(axis=-1))


def f_suffices(moments: Moments) -> BoolArray:
    """Whether pvalue="auto" takes F. It does so more readily where resampling takes minutes."""
    costly = moments.sizes.sum(axis=-1) * moments.q > _COSTLY
    return f_error(moments) <= np.where(costly, F_ERROR_WARNED, F_ERROR_TRUSTED)


def few_rows(sample: Sample) -> list[str]:
    """A note on groups that are too small for their own spread."""
    small = sample.moments.sizes < 5
    if not small.any():
        return []
    return [
        f"{sample.named(small)} has under 5 {sample.row_noun}s, too few to estimate its "
        "spread well, so treat p as rough."
    ]


class Studentised(AnovaTest):
    """An F test that weights each mean by its own precision, and reflects in small samples."""

    symbol = "F"
    pvalues: tuple[str, ...] = ("f", "chi2", *RESAMPLED, *ADJUSTED)
    takes_weights = True

    def __init__(
        self,
        groups: Groups,
        *,
        covariance: Covariance = "auto",
        axial: bool | None = None,
        normalize: bool = True,
    ) -> None:
        super().__init__(groups, axial=axial, normalize=normalize)
        self._asked = choose("covariance", covariance, COVARIANCES)

    @cached_property
    def _covariance(self) -> str:
        return choose_covariance(self._asked, self._sample)

    def _offered(self) -> tuple[str, ...]:
        """Only reflection leaves every weight in its place."""
        if self._moments.is_uneven:
            return ("f", "chi2", "reflection", *ADJUSTED)
        return super()._offered()

    def _wald(self, moments: Moments) -> tuple[FloatArray, Approximation]:
        """The Wald statistic, and its F."""
        raise NotImplementedError

    def _approximation(self, moments: Moments, how: str) -> Approximation:
        wald, found = self._wald(moments)
        if how == "chi2":
            return Approximation(found.statistic, found.df, chi2_tail(wald, found.df[0]))
        if how == "adjusted_f":
            adjusted = found.statistic / self._inflation(moments)
            return Approximation(found.statistic, found.df, f_tail(adjusted, *found.df))
        return found

    def _inflation(self, moments: Moments, steadied: bool = False) -> FloatArray:
        return skew.inflation(moments, self._covariance == "full", steadied)

    def _steadied_wald(self, moments: Moments) -> FloatArray:
        """The Wald statistic with the groups' variances drawn together."""
        return self._wald(moments)[0]

    def _formula(self) -> str:
        return "adjusted_f"

    def _auto(self) -> str:
        if self._needs_resampling(self._moments):
            return "brief_reflection" if self._sample.k >= _MANY_GROUPS else "adjusted_reflection"
        return "adjusted_f" if self._observed_inflation > 1 else "f"

    def _at_once(self, moments: Moments, asked: str) -> list[Served]:
        full = np.full(len(moments.n), self._asked != "isotropic")
        if self._asked == "auto" and moments.p > 1:
            full = _affords_full(moments)
        found = []
        for covariance, which in (("full", full), ("isotropic", ~full)):
            test = copy.copy(self)
            test._covariance = covariance
            if covariance == "full":
                which = which & (moments.n.min(axis=-1) > moments.p)
            for how, figures, served in test._by_formula(moments, asked) if which.any() else ():
                plain = asked == "auto" and test._inflation(moments) == 1
                found += [Served(how, figures, served & which & np.logical_not(plain))]
                found += [Served("f", figures, served & which & plain)]
        return found

    @cached_property
    def _observed_inflation(self) -> float:
        return float(self._inflation(self._moments))

    def _pivot(self, moments: Moments) -> FloatArray:
        return minus_log_p(self._wald(moments)[1])

    def _entries(self) -> int:
        moments = self._moments
        return moments.k * moments.q * (moments.q if self._covariance == "full" else 1)

    def _needs_resampling(self, moments: Moments) -> BoolArray:
        # An isotropic covariance is wrong for oval groups, and only resampling allows for that.
        wanted = (self._covariance == "isotropic" and moments.p > 1) | ~f_suffices(moments)
        return np.asarray(wanted & (moments.sizes.sum(axis=-1) >= _FEWEST))

    def _scheme(self, how: str, outcome: Outcome) -> Scheme:
        if how != "reflection":
            return super()._scheme(how, outcome)
        moments, centre = self._moments, self._centre()
        rows, units = self._sample.to_permute(moments)
        # Two rows turned onto the centre are each other's reflection, and leave no spread.
        if outcome.pvalue < RECENTRE_BELOW_P and moments.sizes.min() > 2:
            outcome.scheme = RECENTRED_SCHEME
            return Reflection(moved(moments, centre), centre, units=units)
        return Reflection(rows, centre, units=units)

    def _resample(self, how: str, outcome: Outcome, settings: Settings) -> Resampled:
        if how not in ("adjusted_reflection", "brief_reflection"):
            outcome.resampled_minus_log_p = True
            return super()._resample(how, outcome, settings)
        self._sample.rows(f'pvalue="{how}"')
        scheme, wald = self._scheme("reflection", outcome), self._steadied_wald
        inflation = float(self._inflation(self._moments, steadied=True))
        observed = float(wald(self._moments)) / inflation
        found = resample_scheme(
            scheme, wald, observed, settings, self._entries(), self.cost, not outcome.scheme
        )
        if how == "brief_reflection":
            found = with_fitted_tail(found, observed)
        outcome.details["adjustment"] = inflation
        if outcome.scheme:
            outcome.scheme += f", with{SCHEMES[how].partition(', with')[2]}"
        # On the scale of the reported statistic, so that the same share of them lies beyond it.
        scale = outcome.statistic / observed if observed > 1e-12 else 1 / outcome.df[0]
        return replace(found, values=found.values * scale)

    def _run(self, how: str, settings: Settings) -> Outcome:
        if how == "brief_reflection" and settings.n_resamples == DEFAULT_RESAMPLES:
            settings = replace(settings, n_resamples=_BRIEF)
        if how != "adjusted_f":
            return super()._run(how, settings)
        outcome = super()._run("f", settings)
        outcome.details["adjustment"] = inflation = self._observed_inflation
        outcome.pvalue = float(f_tail(outcome.statistic / inflation, *outcome.df))
        outcome.scheme = f"The F approximation, with F divided by {inflation:.2f} for skew."
        return outcome

    def _remark(self, outcome: Outcome, how: str) -> None:
        super()._remark(outcome, how)
        moments = self._moments
        outcome.details["covariance"] = self._covariance
        formula = how in ("f", "chi2", "adjusted_f") and moments.sizes.sum() >= _FEWEST
        if formula and f_error(moments) > F_ERROR_WARNED:
            outcome.notes.append(
                "With groups this small or diffuse the approximation tends to reject too often. "
                'Use pvalue="adjusted_reflection".'
            )
        elif formula and self._covariance == "isotropic" and moments.p > 1:
            outcome.notes.append(
                'An isotropic covariance assumes round groups; pvalue="reflection" does not.'
            )
        outcome.notes += few_rows(self._sample)
        adjustment = outcome.details.get("adjustment")
        if isinstance(adjustment, float) and (adjustment - 1) * np.sqrt(outcome.df[0] / 2) > 2:
            outcome.notes.append(
                "The groups are so many, small and skewed that the allowance for skew decides the "
                "result, so treat p as rough."
            )


class WelchAnova(Studentised):
    """Welch's ANOVA for mean directions or axes, in any dimension: ``method="welch"``.

    Each mean is taken to the tangent space at the pooled mean and weighted by the inverse of its
    own covariance, so nothing is assumed of the groups' concentrations or shapes. The F is
    Johansen's (1980).

    Parameters
    ----------
    groups : list or dict
        An (n, q) array of vectors, or a direction column, for each group.
    covariance : {"auto", "full", "isotropic"}
        "isotropic" gives a group one variance for all directions, and serves where groups are
        too small for a full matrix. "auto" chooses.
    axial : bool, optional
        Whether plain arrays hold axes.

    Examples
    --------
    >>> import dirframe
    >>> a, b = dirframe.bearing([350, 0, 5, 10, 20]), dirframe.bearing([10, 40, 50, 70, 95])
    >>> round(dirframe.WelchAnova([a, b]).fit("f").statistic, 2)
    9.31
    """

    method = "welch"
    title = "Welch's ANOVA for mean {nouns}"
    assumes = "independent rows; the groups may differ in spread and shape"

    def _check(self) -> None:
        pooled = (
            "watson_axial" if self._moments.axial and self._moments.q > 2 else "watson_williams"
        )
        kappa = ', kappa="equal"' if pooled == "watson_axial" else ""
        way_out = f', or pool the spreads with method="{pooled}"{kappa}, pvalue="permutation"'
        way_out = "" if self._sample.is_weighted else way_out
        self._need_rows(2, way_out)
        self._need_mean()
        self._need_spread(way_out)

    def _centre(self) -> FloatArray:
        """Weighted by precision: a diffuse group would pull a plain mean off the tight ones."""
        moments = self._moments
        df = moments.p * (moments.n - 1)
        # In skewed groups a sample's spread goes with its mean, which biases a weighted mean; so
        # the spreads are shrunk together, the more so the more groups there are.
        log = np.log(moments.influence_trace / df)
        shrunk = (log - np.average(log, weights=df)) * (moments.k - 1) / (df + moments.k - 1)
        return moments.pooled(isotropic_precision(moments) * np.exp(shrunk) / moments.length)

    def _wald(self, moments: Moments) -> tuple[FloatArray, Approximation]:
        n, p = moments.n, moments.p
        wald, share = self._weighted_squares(moments, np.ones(moments.k))
        if self._is_scalar:
            a = ((1 - share) ** 2 / (n - 1)).sum(axis=-1)
            return wald, johansen(wald, p * (moments.k - 1), a, p)
        return wald, johansen(wald, p * (moments.k - 1), johansen_term(np.eye(p) - share, n))

    def _steadied_wald(self, moments: Moments) -> FloatArray:
        return self._weighted_squares(moments, skew.steadying(moments))[0]

    @property
    def _is_scalar(self) -> bool:
        """Whether each mean's precision is one number."""
        return self._covariance == "isotropic" or self._moments.p == 1

    def _weighted_squares(
        self, moments: Moments, factors: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The Wald statistic with each precision times its factor, and the groups' shares."""
        centre = moments.pooled()
        if self._is_scalar:
            bearing, distance = offsets(moments, centre)
            position, weight = bearing * distance[..., None], isotropic_precision(moments) * factors
            share = weight / weight.sum(axis=-1, keepdims=True)
            apart = position - (share[..., None] * position).sum(axis=-2, keepdims=True)
            return (weight * dot(apart, apart)).sum(axis=-1), share
        position, weight = in_tangent_space(moments, centre)
        weight = weight * factors[..., None, None]
        share = product(inverse(weight.sum(axis=-3, keepdims=True)), weight)
        apart = position - apply(share, position).sum(axis=-2, keepdims=True)
        return dot(apart, apply(weight, apart)).sum(axis=-1), share
