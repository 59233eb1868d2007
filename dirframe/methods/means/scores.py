"""The score and rank tests of Ley, Swan and Verdebout (2015), for rotationally symmetric groups."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cached_property

import numpy as np

from dirframe.distributions.concentration import fisher_kappa
from dirframe.distributions.fisher import fisher_scores
from dirframe.distributions.rotational import RotationallySymmetric
from dirframe.distributions.tails import chi2_tail
from dirframe.errors import DirframeError, show, warn
from dirframe.geometry.linalg import dot
from dirframe.geometry.sphere import angle_between, tangent
from dirframe.methods.base import Groups
from dirframe.methods.cautions import oval_groups
from dirframe.methods.means.anova import RESAMPLED, AnovaTest
from dirframe.methods.means.concentration_weighted import per_group
from dirframe.methods.means.signed_ranks import rank_levels, rank_vector, signs
from dirframe.methods.outcome import Approximation, Outcome
from dirframe.sample.moments import Moments
from dirframe.typing import FloatArray, Floats

Score = Callable[[FloatArray], FloatArray]
Scores = RotationallySymmetric | Score | Collection[object]  # for all groups, or one for each


def score_function(scores: object, q: int) -> tuple[Score, float]:
    """K on (0, 1) and the integral of K², from a family or a function."""
    function: Score
    if isinstance(scores, RotationallySymmetric) and not scores.axial:
        law = scores._in(q)
        function, information = law.score, law._information
    elif callable(scores) and not isinstance(scores, type):

        def as_arrays(u: FloatArray) -> FloatArray:
            try:
                values = scores(u)
            except (TypeError, ValueError):  # a function of one number at a time
                values = [scores(each) for each in u]
            return np.broadcast_to(np.asarray(values, dtype=float), np.shape(u))

        function = as_arrays
        information = float(np.mean(function((np.arange(2**14) + 0.5) / 2**14) ** 2))
    else:
        raise DirframeError(
            "scores takes a family for directions, such as distributions.Linear(a=2), or a "
            f"function on (0, 1); got {show(scores)}."
        )
    if not 0 < information < np.inf:
        raise DirframeError(f"The scores of {show(scores)} are all zero, or not finite.")
    return function, information


def _quadratic(
    moments: Moments, vector: FloatArray, variance: FloatArray, slope: FloatArray
) -> FloatArray:
    """pΣ(n/J)|U - slope c|², minimised over c: the paper's (2), (5) and (14) in one form."""
    weight = moments.n / variance
    total = (weight * slope**2).sum(axis=-1)[..., None, None]
    common = ((weight * slope)[..., None] * vector).sum(axis=-2, keepdims=True)
    apart = vector - slope[..., None] * common / np.where(total == 0, 1, total)
    return np.asarray(moments.p * (weight * dot(apart, apart)).sum(axis=-1))


class ScoreAnova(AnovaTest):
    """A statistic that is referred to chi-square on p(k - 1) degrees of freedom."""

    symbol = "Q"
    assumes = "large, rotationally symmetric groups, of any spreads"
    takes = "directions"
    pvalues = ("chi2", *RESAMPLED)

    def _check(self) -> None:
        self._need_rows(2, ', or use method="watson_williams"')
        self._need_mean()
        self._need_spread(', or use method="watson_williams"')

    def _approximation(self, moments: Moments, how: str) -> Approximation:
        statistic, df = self._pivot(moments), moments.p * (moments.k - 1)
        return Approximation(statistic, (df,), chi2_tail(statistic, df))

    def _remark(self, outcome: Outcome, how: str) -> None:
        moments = self._moments
        away = dot(moments.mean, moments.pooled()) < 0
        if away.any():
            outcome.notes.append(
                f"{self._sample.named(away)} points more than 90° from the pooled mean, which "
                f'{self.method} cannot see: p may be far too large. Use method="welch".'
            )
            warn(outcome.notes[-1])
        if how == "chi2":
            outcome.notes += oval_groups(moments)
        if how == "chi2" and moments.n.min() < 20:
            outcome.notes.append(
                "The chi-square approximation is for groups of 20 or more. For smaller ones use "
                'pvalue="reflection".'
            )
        super()._remark(outcome, how)


def _sample_scores(moments: Moments) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The pooled mean, and each group's mean of 1 - t² and of t about it."""
    centre = moments.pooled()
    return (
        centre,
        moments.squared_sines(centre) / moments.n,
        dot(moments.resultant, centre) / moments.n,
    )


class PseudoFvMLAnova(ScoreAnova):
    """The pseudo-FvML test of Ley, Swan and Verdebout (2015), their (2): ``method="pseudo_fvml"``.

    It is valid for any rotationally symmetric groups, and optimal for von Mises-Fisher ones.

    Parameters
    ----------
    groups, axial
        As in `WatsonVAnova`.

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("palaeocurrents")
    >>> dirframe.PseudoFvMLAnova.from_formula("set", df).fit().df
    (2.0,)
    """

    method = "pseudo_fvml"
    title = "Pseudo-FvML test for mean {nouns}"

    def _pivot(self, moments: Moments) -> FloatArray:
        centre, variance, slope = _sample_scores(moments)
        return _quadratic(
            moments, tangent(moments.resultant, centre) / moments.n[:, None], variance, slope
        )


class WatsonScoreAnova(ScoreAnova):
    """Watson's (1983) large-sample test: ``method="watson_score"``.

    It equals the pseudo-FvML test in the limit, and is conservative in small samples. The
    parameters are those of `PseudoFvMLAnova`.

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("palaeocurrents")
    >>> dirframe.WatsonScoreAnova.from_formula("set", df).fit().pvalue_method
    'chi2'
    """

    method = "watson_score"
    title = "Watson's large-sample test for mean {nouns}"

    def _pivot(self, moments: Moments) -> FloatArray:
        _, variance, slope = _sample_scores(moments)
        return 2 * moments.p * moments.between(slope / variance)


class Scored(ScoreAnova):
    """A test with a family of scores for each group."""

    def __init__(
        self,
        groups: Groups,
        *,
        scores: Scores | None = None,
        axial: bool | None = None,
        normalize: bool = True,
    ) -> None:
        super().__init__(groups, axial=axial, normalize=normalize)
        self._scores = None if scores is None else per_group("scores", scores, self._sample)
        self._functions = [score_function(each, self._moments.q) for each in self._scores or ()]

    def _check(self) -> None:
        self._sample.rows(self.method)
        super()._check()


class RankAnova(Scored):
    """The signed-rank test of Ley, Swan and Verdebout (2015), their (5): ``method="rank"``.

    It is valid for any rotationally symmetric groups, and optimal for those of the scores.

    Parameters
    ----------
    groups, axial
        As in `WatsonVAnova`.
    scores : distribution, callable, list or dict, optional
        A family from `dirframe.distributions` or a function K(u) on (0, 1); one in all, or one a
        group. The default is von Mises-Fisher with each group's maximum-likelihood κ.

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("palaeocurrents")
    >>> scores = dirframe.distributions.Linear(a=2)
    >>> len(dirframe.RankAnova.from_formula("set", df, scores=scores).fit().cross_information)
    3
    """

    method = "rank"
    title = "Signed-rank test for mean {nouns}"
    cost = 100.0

    @cached_property
    def _fixed_tables(self) -> list[tuple[FloatArray, Floats]]:
        pairs = zip(self._functions, self._moments.n.astype(int), strict=False)
        return [(function(rank_levels(n)), information) for (function, information), n in pairs]

    def _table(self, moments: Moments, group: int) -> tuple[FloatArray, Floats]:
        """One group's scores at every mid-rank, and the integral of their square."""
        if self._scores:
            return self._fixed_tables[group]
        n = moments.n[group]
        kappa = fisher_kappa(moments.deficit[..., group] / n, moments.q).clip(None, 1e20)
        return fisher_scores(kappa.ravel(), moments.q, rank_levels(int(n)))

    def _parts(self, moments: Moments) -> tuple[FloatArray, FloatArray, FloatArray]:
        rows, centre = moments.rows, moments.pooled()
        batch, centre = centre.shape[:-2], centre.reshape(-1, 1, rows.q)
        x, parts = rows.x.reshape(len(centre), -1, rows.q), []
        for group, part in enumerate(rows.slices):
            table, information = self._table(moments, group)
            table = np.broadcast_to(table, (len(x), table.shape[-1]))
            information = np.broadcast_to(information, len(x))
            vector, cross = rank_vector(x[:, part], centre, table, information)
            parts.append((vector, information, cross))
        vector, information, cross = (np.stack(each, axis=1) for each in zip(*parts, strict=True))
        shape = (*batch, rows.k)
        return vector.reshape(*shape, rows.q), information.reshape(shape), cross.reshape(shape)

    def _pivot(self, moments: Moments) -> FloatArray:
        return _quadratic(moments, *self._parts(moments))

    def _remark(self, outcome: Outcome, how: str) -> None:
        super()._remark(outcome, how)
        moments = self._moments
        # The default scores are computed without their factor κ, which cancels in the statistic.
        plain = self._scores or self.method == "sign"
        factor = 1 if plain else fisher_kappa(moments.deficit / moments.n, moments.q)
        outcome.details["cross_information"] = tuple((self._parts(moments)[2] * factor).tolist())


class SignAnova(RankAnova):
    """The rank test with constant scores, which outliers affect least: ``method="sign"``.

    The parameters are those of `PseudoFvMLAnova`.

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("palaeocurrents")
    >>> dirframe.SignAnova.from_formula("set", df).fit().method
    'sign'
    """

    method = "sign"
    title = "Sign test for mean {nouns}"

    def __init__(
        self, groups: Groups, *, axial: bool | None = None, normalize: bool = True
    ) -> None:
        super().__init__(groups, axial=axial, normalize=normalize)

    def _table(self, moments: Moments, group: int) -> tuple[FloatArray, Floats]:
        return np.ones(1), 1.0


class ParametricAnova(Scored):
    """The optimal test for stated densities, (14) of Ley et al. (2015): ``method="parametric"``.

    Its level is right only if the densities are.

    Parameters
    ----------
    groups, axial
        As in `WatsonVAnova`.
    scores : distribution, list or dict, optional
        The density of every group, or of each. The default is von Mises-Fisher with each group's
        maximum-likelihood κ.

    Examples
    --------
    >>> import dirframe
    >>> law = dirframe.distributions.Linear(a=2)
    >>> groups = [law.rvs(200, random_state=seed) for seed in (1, 2)]
    >>> dirframe.ParametricAnova(groups, scores=law).fit().df
    (2.0,)
    """

    method = "parametric"
    title = "Optimal parametric test for mean {nouns}"
    assumes = "large groups with the stated densities (Fisher by default)"
    cost = 4.0

    def _check(self) -> None:
        super()._check()
        if not all(isinstance(each, RotationallySymmetric) for each in self._scores or ()):
            raise DirframeError('parametric needs densities as scores=; for a function use "rank".')

    def _pivot(self, moments: Moments) -> FloatArray:
        centre = moments.pooled()
        if not self._scores:
            kappa = fisher_kappa(moments.deficit / moments.n, moments.q)
            vector = tangent(moments.resultant, centre) * (kappa / moments.n)[..., None]
            information = kappa * moments.p * moments.length / moments.n
            return _quadratic(moments, vector, information, information)
        rows, parts = moments.rows, []
        for law, part in zip(self._scores, rows.slices, strict=True):
            assert isinstance(law, RotationallySymmetric)
            x = rows.x[..., part, :]
            scores = law._decay(angle_between(x, centre))
            parts.append((scores[..., None] * signs(x, centre)).mean(axis=-2))
        information = np.array([each for _, each in self._functions])
        return _quadratic(moments, np.stack(parts, axis=-2), information, information)
