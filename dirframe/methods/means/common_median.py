"""Fisher's (1993) test of a common median on the circle."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from dirframe.distributions.tails import chi2_tail
from dirframe.errors import DirframeError, listing, show
from dirframe.estimates.more_columns import group_medians
from dirframe.geometry.embedding import embed
from dirframe.geometry.linalg import dot
from dirframe.geometry.median import median
from dirframe.geometry.sphere import perpendicular
from dirframe.geometry.sums import sum_by_code
from dirframe.methods.cautions import vague_means
from dirframe.methods.means.anova import AnovaTest
from dirframe.methods.outcome import Approximation, Outcome
from dirframe.resampling.draws import Relabel
from dirframe.resampling.engine import Resampled, Settings, resample
from dirframe.sample.moments import Moments
from dirframe.sample.study import Study
from dirframe.typing import BoolArray, Codes, FloatArray

_LARGE = 200  # rows a group


def _sides(x: FloatArray) -> FloatArray:
    """On which side of their median the rows (..., N, 2) lie; 0 on it, or opposite it."""
    centres = np.array([median(each, False) for each in x.reshape(-1, *x.shape[-2:])])
    across = dot(x, perpendicular(centres.reshape(*x.shape[:-2], 1, 2)))
    return np.sign(across.round(9))


def _statistic(totals: FloatArray, sides: FloatArray, n: FloatArray) -> FloatArray:
    apart = totals - n * sides.mean(axis=-1, keepdims=True)
    return np.asarray((apart**2 / n).sum(axis=-1) / sides.var(axis=-1))


class MedianAnova(AnovaTest):
    """Whether each group has the same share of its rows on each side of the pooled median."""

    method = "median"
    title = "Test of a common median {noun}"
    symbol = "P"
    null = "The {groups} have the same median {noun}."
    finding = "the median {nouns} differ"
    assumes = "independent rows, in groups of like spread with one mode each"
    takes = "circle"
    pvalues = ("chi2", "permutation")
    serves: ClassVar = {Study.NESTED: "means", Study.PAIRED: "means"}

    def _check(self) -> None:
        self._sample.rows(self.method)
        if not _sides(self._moments.rows.x).var() > 0:
            raise DirframeError(
                "The pooled rows have no one median with rows on each side of it, so median cannot "
                "compare the groups. Compare them with homogeneity."
            )

    def _needs_resampling(self, moments: Moments) -> BoolArray:
        """Counts take few values, which can put the chi-square's level near 9% in small groups."""
        return np.array(moments.n.min() < _LARGE)

    def _auto(self) -> str:
        return "permutation" if self._needs_resampling(self._moments) else "chi2"

    def _approximation(self, moments: Moments, how: str) -> Approximation:
        rows, df = moments.rows, moments.k - 1
        sides = _sides(rows.x)
        totals = sum_by_code(sides[..., None], rows.codes, rows.k)[..., 0]
        statistic = _statistic(totals, sides, moments.n)
        return Approximation(statistic, (df,), chi2_tail(statistic, df))

    def _resample(self, how: str, outcome: Outcome, settings: Settings) -> Resampled:
        rows, units = self._sample.to_permute(self._moments)
        sides = _sides(rows.x)

        def statistic(labels: Codes) -> FloatArray:
            totals = np.stack([(labels == group) @ sides for group in range(rows.k)], axis=-1)
            return _statistic(totals, sides, rows.n)

        draws = Relabel(rows.codes, self._sample.blocks(units))
        return resample(draws, statistic, outcome.statistic, settings, work=len(sides) * rows.k)

    def _remark(self, outcome: Outcome, how: str) -> None:
        sample = self._sample
        own = group_medians(sample)
        medians = [
            f"{'none' if np.isnan(x[0]) else sample.coordinates.text(x, 1)} for {show(name)}"
            for name, x in zip(sample.labels, own, strict=True)
        ]
        outcome.facts = (("Medians", f"{listing(medians, 12, str)}."),)
        outcome.notes += vague_means(sample, self._moments)
        pooled = median(self._moments.rows.x, False)
        if (far := embed(own, sample.coordinates.axial) @ pooled < 0).any():
            outcome.notes.append(
                f"{sample.named(far)} has its median on the far side from the pooled one. This "
                "test only counts rows to the left and right, and can miss that. "
                'Use method="welch".'
            )
        if how == "chi2" and self._moments.n.min() < 10:
            outcome.notes.append('With groups of under 10 rows, use pvalue="permutation".')
