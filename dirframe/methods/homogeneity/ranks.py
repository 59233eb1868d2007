"""Tests on the order of the rows round the circle."""

from __future__ import annotations

import numpy as np
from scipy import special

from dirframe.distributions.tails import chi2_tail
from dirframe.errors import DirframeError
from dirframe.geometry.circle import TURN, distinct, from_angle
from dirframe.geometry.linalg import dot
from dirframe.methods.homogeneity.relabelled import HomogeneityTest, Prepared
from dirframe.methods.outcome import Outcome
from dirframe.sample.rows import Rows
from dirframe.typing import Codes, FloatArray, IntArray


def _gaps(labels: Codes, which: IntArray, sizes: FloatArray) -> FloatArray:
    """Between two groups' distribution functions after each value, for labels in order."""
    seen = np.cumsum(np.bincount(which))
    second = np.cumsum(labels, axis=1, dtype=float)[:, seen - 1]
    return np.asarray(second * (1 / sizes).sum() - seen / sizes[0])


class _RankTest(HomogeneityTest):
    """A test on the order of the rows round the circle."""

    takes = "circle"

    def _misled(self, shares: FloatArray) -> bool:
        """Whether ties, with these shares of the rows, make the approximation plainly wrong."""
        return bool((shares**2).sum() > 0.2)

    def _remark(self, outcome: Outcome, how: str) -> None:
        if how == "permutation":
            return
        moments = self._moments
        shares = np.bincount(distinct(moments.rows.x)[1]) / moments.n.sum()
        if len(shares) < moments.n.sum():
            fix = 'pvalue="permutation" allows for them.'
            if self._misled(shares):
                raise DirframeError(f"There are too many ties for the approximation. {fix}")
            outcome.notes.append(f"There are ties, which the approximation ignores. {fix}")
        if moments.n.min() < 10:
            outcome.notes.append('With groups of under 10 rows, use pvalue="permutation".')


class WatsonU2Test(_RankTest):
    """Watson's U² test for two groups on the circle: ``method="watson_u2"``.

    Tied values move both distribution functions together. The parameters are `groups` and `axial`,
    as in `WelchAnova`.

    Examples
    --------
    >>> import dirframe
    >>> a, b = dirframe.bearing([350, 355, 0, 5, 10]), dirframe.bearing([30, 35, 40, 45, 50])
    >>> round(dirframe.WatsonU2Test([a, b]).fit().statistic, 3)
    0.225
    """

    method = "watson_u2"
    title = "Watson's two-sample U² test"
    symbol = "U²"
    groups = (2, 2)
    pvalues = ("permutation", "asymptotic")

    def _prepare(self, rows: Rows) -> Prepared:
        which, (n, m) = distinct(rows.x)[1], rows.n
        shares = np.bincount(which) / (n + m)

        def statistic(labels: Codes) -> FloatArray:
            gap = _gaps(labels, which, rows.n)
            gap -= (gap @ shares)[:, None]
            return np.asarray(n * m / (n + m) * (gap**2 @ shares))

        return Prepared(np.argsort(which, kind="stable"), statistic)

    def _tail(self, statistic: float) -> tuple[tuple[float, ...], float]:
        return (), float(special.kolmogorov(np.pi * np.sqrt(statistic)))


class WheelerWatsonTest(_RankTest):
    """The Wheeler-Watson uniform-scores test on the circle: ``method="wheeler_watson"``.

    W = 2Σ(C² + S²)/n on mid-rank scores, times (N - 1)/N for two groups. The parameters are
    `groups` and `axial`, as in `WelchAnova`.

    Examples
    --------
    >>> import dirframe
    >>> wind = dirframe.datasets.load("gorleston_wind")
    >>> dirframe.WheelerWatsonTest.from_formula("season", wind).fit().df
    (6.0,)
    """

    method = "wheeler_watson"
    title = "Wheeler-Watson test"
    symbol = "W"
    pvalues = ("permutation", "chi2")

    def _prepare(self, rows: Rows) -> Prepared:
        which, size = distinct(rows.x)[1], len(rows.x)
        ties = np.bincount(which)
        scores = from_angle(TURN / size * (np.cumsum(ties) - (ties - 1) / 2))[which]
        factor = 2 * (size - 1) / size if rows.k == 2 else 2

        def statistic(labels: Codes) -> FloatArray:
            sums = ((labels == group).astype(float) @ scores for group in range(rows.k))
            return np.asarray(
                factor * np.sum([dot(s, s) / n for s, n in zip(sums, rows.n, strict=True)], axis=0)
            )

        return Prepared(np.arange(size), statistic)

    def _tail(self, statistic: float) -> tuple[tuple[float, ...], float]:
        df = 2.0 * (self._sample.k - 1)
        return (df,), float(chi2_tail(statistic, df))

    def _misled(self, shares: FloatArray) -> bool:
        # Mid-rank scores of uneven ties do not sum to zero, which shifts the statistic.
        mean = shares @ from_angle(TURN * (np.cumsum(shares) - shares / 2))
        return super()._misled(shares) or bool(2 * self._sample.nobs * dot(mean, mean) > 0.3)


class KuiperTwoSampleTest(_RankTest):
    """Kuiper's test for two groups on the circle: the range of the gap between them."""

    method = "kuiper"
    title = "Kuiper's two-sample test"
    symbol = "V"
    groups = (2, 2)

    def _prepare(self, rows: Rows) -> Prepared:
        which = distinct(rows.x)[1]

        def statistic(labels: Codes) -> FloatArray:
            return np.asarray(np.ptp(_gaps(labels, which, rows.n), axis=1))

        return Prepared(np.argsort(which, kind="stable"), statistic)
