"""The test of one group's symmetry about its mean."""

from __future__ import annotations

import numpy as np

from dirframe.distributions.tails import chi2_tail
from dirframe.geometry.linalg import dot
from dirframe.geometry.sphere import TINY, tangent
from dirframe.methods.base import Test
from dirframe.methods.cautions import ovalness, vague_means
from dirframe.methods.means.signed_ranks import signs
from dirframe.methods.outcome import Outcome
from dirframe.resampling.engine import Settings
from dirframe.results.report import p_value
from dirframe.sample.moments import Moments
from dirframe.sample.sample import Sample


class SymmetryTest(Test):
    """A test of symmetry about the mean: by reflection on the circle, by rotation on spheres.

    One part looks for skew, and on the circle is Pewsey's (2002) test. On spheres a second part
    looks for an oval scatter in the rows' bearings from the mean. The parameters are `groups`
    (one) and `axial`, as in `WelchAnova`.

    Examples
    --------
    >>> import dirframe
    >>> oval = dirframe.distributions.Kent(kappa=50, beta=20).rvs(200, random_state=0)
    >>> dirframe.SymmetryTest([oval]).fit().pvalue_oval < 0.001
    True
    """

    method = "symmetry"
    title = "Test of symmetry about the mean {noun}"
    symbol = "Q"
    assumes = "independent rows, 20 or more"
    null = "The distribution is symmetric about its mean."
    finding = "it is not symmetric"
    pvalues = ("chi2",)
    instead = "symmetry"
    groups = (1, 1)
    takes_weights = True

    def _moments_of(self, sample: Sample) -> Moments:
        return sample.directed if sample.coordinates.q == 2 else sample.moments

    def _check(self) -> None:
        self._sample.rows(self.method)
        self._need_rows(4)
        self._need_mean()
        self._need_spread()

    def _skew(self) -> float:
        """From the mean of (t - c)u, with c such that estimating the mean does not disturb it."""
        moments = self._moments
        rows, mean, p = moments.rows_as_given, moments.mean[0], moments.p
        t, u = rows.x @ mean, tangent(rows.x, mean)
        counts, squared = rows.massed("mean").repeats, rows.massed("variance").repeats
        sines = dot(u, u)
        # 1 - t (1 - t² for axes) serves for t, and keeps its digits in tight data.
        if rows.axial:
            base, drop, slope = t, sines, sines / p - t * t
            change = sines * slope - 2 * t * t * sines / p
        else:
            base, drop, slope = 1.0, dot(rows.x - mean, rows.x - mean) / 2, -t
            change = drop * slope - sines / p
        values = (base * (drop - (counts @ change) / (counts @ slope)))[:, None] * u
        total, size = counts @ values, squared @ dot(values, values)
        return float(p * dot(total, total) / size) if size > TINY * (counts @ sines**3) else 0.0

    def _run(self, how: str, settings: Settings) -> Outcome:
        p = self._moments.p
        parts = {"skew": (self._skew(), p)}
        if p > 1:
            statistics, freedom = ovalness(self._moments, signs)  # type: ignore[arg-type]
            parts["oval"] = (float(statistics[0]), freedom)
        statistic, df = map(float, np.sum(list(parts.values()), axis=0))
        outcome = Outcome(statistic, (df,), float(chi2_tail(statistic, df)))
        self._part_pvalues = [float(chi2_tail(*part)) for part in parts.values()]
        outcome.details = {f"pvalue_{n}": p for n, p in zip(parts, self._part_pvalues, strict=True)}
        return outcome

    def _remark(self, outcome: Outcome, how: str) -> None:
        if len(outcome.details) > 1:
            skew, oval = (p_value(each) for each in self._part_pvalues)
            outcome.facts = (("Its parts", f"p {skew} for skew, and {oval} for an oval scatter."),)
        outcome.notes += vague_means(self._sample, self._moments)
        if self._moments.n[0] < 20:
            outcome.notes.append(
                f"With under 20 {self._sample.row_noun}s this test has little power."
            )
