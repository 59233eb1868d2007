"""A Levene-type test of equal spread."""

from __future__ import annotations

import numpy as np

from dirframe.distributions.tails import f_tail
from dirframe.errors import DirframeError
from dirframe.geometry.linalg import dot
from dirframe.geometry.sphere import TINY, align, angle_between, unit
from dirframe.methods.outcome import Outcome
from dirframe.methods.spread.equal_spread import ConcentrationTest
from dirframe.resampling.draws import Relabel
from dirframe.resampling.engine import Settings, resample
from dirframe.sample.rows import Rows
from dirframe.typing import Codes, FloatArray


def _smooth_medians(rows: Rows, start: FloatArray, spread: FloatArray) -> FloatArray:
    """Minimises Σ sqrt(chord² + spread²). A true median makes the test reject too seldom."""
    softness = (spread.clip(TINY) ** 2)[:, None]

    def pull(x: FloatArray, centre: FloatArray, soft: FloatArray) -> FloatArray:
        x = align(x, centre) if rows.axial else x
        return x / np.sqrt(dot(x - centre, x - centre)[..., None] + soft)

    centres = start
    for _ in range(12):
        centres = unit(rows.total(pull, centres, softness))
    return centres


class LeveneConcentration(ConcentrationTest):
    """A Levene-type test of equal spread, for directions or axes: ``method="levene"``.

    It is the F test of an ANOVA on each row's angle from its group's smoothed median, and holds
    its level under heavy tails. The parameters are `groups` and `axial`, as in `WelchAnova`.

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("palaeocurrents")
    >>> dirframe.LeveneConcentration.from_formula("set", df).fit().df
    (2.0, 97.0)
    """

    method = "levene"
    title = "Levene-type test of equal concentration"
    symbol = "F"
    assumes = "independent rows in groups of a similar shape"
    pvalues = ("f", "permutation")

    def _check(self) -> None:
        self._sample.rows(self.method)
        self._need_rows(3)
        self._need_mean()

    def _deviations(self, rows: Rows) -> FloatArray:
        moments = self._moments
        centres = _smooth_medians(rows, moments.mean, np.sqrt(moments.deficit / moments.n))
        angles = angle_between(rows.x, centres[rows.codes], rows.axial)
        # Rows lie nearer to a centre estimated from them, the more so the smaller the group.
        return angles * np.sqrt(rows.n / (rows.n - 1))[rows.codes]

    def _run(self, how: str, settings: Settings) -> Outcome:
        rows = self._moments.rows if how == "permutation" else self._sample.rows(self.method)
        values = self._deviations(rows)
        counts = np.ones(len(values)) if rows.counts is None else rows.counts
        values = values - np.average(values, weights=counts)
        total, df = counts @ values**2, (rows.k - 1.0, float(rows.n.sum() - rows.k))
        if total < rows.n.sum() * (10 * TINY) ** 2 or not self._moments.deficit.any():
            raise DirframeError(
                "Every row is equally far from its group's centre, so spreads cannot be tested. "
                "Check the grouping and the rounding of the data."
            )

        def statistic(labels: Codes) -> FloatArray:
            cells = (labels + rows.k * np.arange(len(labels))[:, None]).ravel()
            sums = np.bincount(cells, np.tile(counts * values, len(labels))).reshape(-1, rows.k)
            between = (sums**2 / rows.n).sum(axis=1)
            return np.asarray(between / df[0] / ((total - between).clip(0) / df[1]))

        observed = float(statistic(rows.codes[None])[0])
        outcome = Outcome(observed, df, float(f_tail(observed, *df)))
        if how == "permutation":
            outcome.resampled = resample(Relabel(rows.codes), statistic, observed, settings)
        return outcome
