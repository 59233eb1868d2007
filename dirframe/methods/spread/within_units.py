"""The test that units are as tight in one group as in another."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import special

from dirframe.errors import DirframeError
from dirframe.geometry.sums import sum_by_code
from dirframe.methods.means.johansen import johansen, minus_log_p
from dirframe.methods.outcome import Approximation, Outcome
from dirframe.methods.spread.equal_spread import ConcentrationTest, sums_by_label
from dirframe.methods.spread.graininess import Grain
from dirframe.resampling.draws import Relabel
from dirframe.resampling.engine import Settings, resample
from dirframe.sample.moments import RowMoments
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study
from dirframe.sample.unit_means import unit_means
from dirframe.sample.within import Within
from dirframe.typing import Codes, FloatArray, Floats


class WithinUnits(ConcentrationTest):
    """Welch's ANOVA on one number a unit, the cube root of (n - R)/(n - 1).

    The root makes a variance nearly symmetric. It is divided by its mean under chi-square, so that
    it does not depend on the unit's size.
    """

    method = "within_units"
    title = "Test of equal concentration within units"
    symbol = "F"
    null = "The units of the {groups} are equally concentrated."
    finding = "the units are tighter in some groups"
    assumes = "independent rows"
    pvalues = ("f", "permutation")
    serves: ClassVar = dict.fromkeys(Study, "means")

    def _served(self, sample: Sample) -> Sample:
        means = unit_means(sample)
        assert means.within is not None
        several = means.within.n > 1
        short = np.bincount(means.cells.codes, several) < 2
        if short.any():
            raise DirframeError(f"{means.named(short)} has under two units of several rows.")
        if several.all():
            return means
        lone = int((~several).sum())
        note = f"{lone:,} of the means are of one row, so they show no spread and are left out."
        some = unit_means(means.take(np.flatnonzero(several)))
        return replace(some, n_dropped=means.n_dropped + lone, notes=(*means.notes, note))

    def _rounding(self, within: Within) -> Floats:
        """How much rounding swells each unit's spread, against the average unit's.

        A step in declination is a smaller angle where the inclination is steep.
        """
        rows, moments = within.rows, self._moments
        if rows is None or rows.q != 3:
            return 1.0
        # Coded by group, since a unit has too few rows to show the step.
        grouped = replace(rows, codes=self._sample.cells.codes[rows.codes], k=moments.k)
        variance = (1 if rows.axial else 2) * within.deficit.sum() / (within.n - 1).sum()
        grain = Grain.of(grouped, RowMoments(grouped), variance / 2)
        if grain is None or not variance:
            return 1.0
        added = grain.variance(self._sample.x)
        return np.asarray(1 + (added - np.average(added, weights=within.n - 1)) / variance).clip(
            0.5
        )

    @cached_property
    def _values(self) -> FloatArray:
        within = self._sample.within
        assert within is not None
        half = self._moments.p * (within.n - 1) / 2
        deficit = within.deficit / self._rounding(within)
        return np.asarray(np.cbrt(deficit) / special.poch(half, 1 / 3))

    def _welch(self, values: FloatArray, labels: Codes) -> Approximation:
        n, k = self._moments.n, self._sample.k
        means = sums_by_label(values, labels, k) / n
        weights = n * (n - 1) / (sums_by_label(values**2, labels, k) - n * means**2).clip(0)
        shares = weights / weights.sum(axis=-1, keepdims=True)
        apart = means - (shares * means).sum(axis=-1, keepdims=True)
        a = ((1 - shares) ** 2 / (n - 1)).sum(axis=-1)
        return johansen((weights * apart**2).sum(axis=-1), k - 1, a, 1)

    def _check(self) -> None:
        values, codes = self._values, self._sample.cells.codes
        means = sum_by_code(values[:, None], codes, self._sample.k)[:, 0] / self._moments.n
        flat = np.bincount(codes, np.abs(values - means[codes]) > 1e-6 * values.max()) == 0
        if flat.any():
            raise DirframeError(f"{self._sample.named(flat)} has units that are all equally tight.")

    def _run(self, how: str, settings: Settings) -> Outcome:
        sample, values = self._sample, self._values
        units = None if sample.units is None else sample.units.codes
        order = np.lexsort([values.round(12), sample.cells.codes])
        values, codes = (values - values.mean())[order], sample.cells.codes[order]
        found = self._welch(values, codes[None])
        outcome = Outcome(
            found.statistic.item(), (sample.k - 1.0, np.ravel(found.df[1])[0]), found.pvalue.item()
        )
        if how == "permutation":
            outcome.resampled_minus_log_p = True
            outcome.resampled = resample(
                Relabel(codes, sample.blocks(None if units is None else units[order])),
                lambda labels: minus_log_p(self._welch(values, labels)),
                minus_log_p(found).item(),
                settings,
            )
        return outcome
