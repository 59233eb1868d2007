"""MANOVA on the embedded vectors: the cosine-sine MANOVA, in any dimension."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe import limits
from dirframe.distributions.tails import f_tail
from dirframe.errors import DirframeError
from dirframe.geometry.linalg import column_space
from dirframe.methods.cautions import vague_means
from dirframe.methods.means.anova import AnovaTest
from dirframe.methods.outcome import Approximation, Outcome
from dirframe.sample.moments import Moments
from dirframe.sample.rows import Rows
from dirframe.typing import FloatArray

SENSITIVE = (
    "This MANOVA responds to differences in concentration as well as in direction, so a small p "
    'need not mean that the directions differ. For direction alone use method="welch".'
)


def embedded(x: FloatArray, axial: bool) -> FloatArray:
    """The vectors, or for axes the free entries of xx'."""
    if not axial:
        return x
    i, j = np.triu_indices(x.shape[-1])
    return x[..., i[:-1]] * x[..., j[:-1]]


def check_room(rows: int, q: int, axial: bool, parameters: int) -> None:
    """Refuse a model with fewer residual degrees of freedom than responses."""
    width = q * (q + 1) // 2 - 1 if axial else q
    if rows - parameters < width:
        raise DirframeError(
            f"manova needs {width + parameters:,} rows or more here, and there are {rows:,}. Use "
            'method="welch".'
        )
    instead = 'Use method="welch".'
    limits.check(rows * (width + parameters), limits.MATRIX_ENTRIES, "entries for manova", instead)


def _pillai_f(pillai: FloatArray, r: int, width: FloatArray, residual_df: float) -> Approximation:
    least = np.minimum(width, r)
    df = width * r, least * (residual_df - width + least)
    statistic = pillai / (least - pillai) * df[1] / df[0]
    return Approximation(statistic, df, f_tail(statistic, *df))


def pillai_test(y: FloatArray, tested: FloatArray, rest: FloatArray) -> Outcome:
    """statsmodels' test of the orthonormal columns `tested`, given the model's other columns."""
    from statsmodels.multivariate.manova import MANOVA

    # Whitening changes no statistic, and keeps tight data well conditioned.
    y = column_space(y - y.mean(axis=0))
    model = np.hstack([tested, rest])
    if y.shape[1] < 2 or np.linalg.svd(y - model @ (model.T @ y), compute_uv=False).min() < 1e-7:
        raise DirframeError(
            'The rows have too little spread within groups for a MANOVA. Use method="welch".'
        )
    if np.abs(tested.T @ y).max() < 1e-3:  # statsmodels drops roots this small, and then fails
        r, width = tested.shape[1], y.shape[1]
        found = _pillai_f(((tested.T @ y) ** 2).sum(), r, width, len(y) - model.shape[1])
        return replace(Outcome.of(found), notes=[SENSITIVE])
    hypothesis = ("term", np.eye(tested.shape[1], model.shape[1]))
    table = MANOVA(y, model).mv_test([hypothesis]).results["term"]["stat"].astype(float)
    _, df_num, df_denom, statistic, _ = table.loc["Pillai's trace"]
    outcome = Outcome(statistic, (df_num, df_denom), float(f_tail(statistic, df_num, df_denom)))
    outcome.details = {"pillai": table.iloc[1, 0], "wilks": table.iloc[0, 0]}
    outcome.notes.append(SENSITIVE)
    return outcome


class EmbeddedManova(AnovaTest):
    """MANOVA on the Cartesian components, by Pillai's trace: ``method="manova"``.

    On the circle it is the MANOVA on cosine and sine. It responds to differences in concentration
    as well as in direction. The parameters are `groups` and `axial`, as in `WelchAnova`.

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("palaeocurrents")
    >>> dirframe.EmbeddedManova.from_formula("set", df).fit().df
    (4.0, 194.0)
    """

    method = "manova"
    title = "MANOVA on the embedded {nouns} (Pillai's trace)"
    symbol = "F"
    assumes = "groups of one spread and shape; it responds to concentration too"
    null = "The {groups} have the same mean {noun} and concentration."
    finding = "the groups differ in {noun} or in concentration"
    pvalues = ("f", "permutation")
    cost = 4.0

    def _check(self) -> None:
        rows = self._sample.rows(self.method)
        check_room(self._sample.nobs, rows.q, rows.axial, rows.k)

    def _pivot(self, moments: Moments) -> FloatArray:
        return self._approximation(moments, "f").statistic

    def _approximation(self, moments: Moments, how: str) -> Approximation:
        """The same F for a batch; statsmodels takes one sample at a time."""
        rows, n = moments.rows, moments.n
        y = embedded(rows.x, rows.axial)
        y, values, _ = np.linalg.svd(y - y.mean(axis=-2, keepdims=True), full_matrices=False)
        real = values > 1e-9 * values[..., :1]
        sums = Rows.of_sizes(y * real[..., None, :], n).total(np.asarray)
        pillai = (sums**2 / n[:, None]).sum(axis=(-1, -2))
        return _pillai_f(pillai, rows.k - 1, real.sum(axis=-1), n.sum() - rows.k)

    def _remark(self, outcome: Outcome, how: str) -> None:
        rows = self._moments.rows
        groups = np.eye(rows.k)[rows.codes]
        tested, constant = column_space(groups - groups.mean(axis=0)), np.ones((len(groups), 1))
        found = pillai_test(embedded(rows.x, rows.axial), tested, constant / np.sqrt(len(groups)))
        outcome.statistic, outcome.df, outcome.pvalue = found.statistic, found.df, found.pvalue
        outcome.details, outcome.notes = found.details, found.notes
        outcome.notes += vague_means(self._sample, self._moments)
