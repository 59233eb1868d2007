"""Tests that groups share a whole distribution. Each statistic is a function of the labels."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from dirframe import limits
from dirframe.methods.base import Test
from dirframe.methods.outcome import Outcome
from dirframe.resampling.draws import Relabel
from dirframe.resampling.engine import Settings, check_work, resample
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study
from dirframe.sample.unit_means import unit_cells
from dirframe.typing import Codes, FloatArray, IntArray


class Prepared(NamedTuple):
    """A statistic of a batch of labels for the rows in `order`; `scale` is its usual size."""

    order: IntArray
    statistic: Callable[[Codes], FloatArray]
    scale: float = 1.0


def has_repeats(sample: Sample) -> bool:
    """Whether some unit has several rows in one group, which must then stay together."""
    return sample.units is not None and len(unit_cells(sample).levels) < sample.nobs


class HomogeneityTest(Test):
    """A permutation test, within units if there are any."""

    null = "The {groups} have the same distribution."
    finding = "the groups differ in location, spread or shape"
    assumes = "independent rows, and nothing of the distribution"
    instead = "energy"
    pvalues: tuple[str, ...] = ("permutation",)
    serves: ClassVar = {Study.PAIRED: "rows"}
    handling = "Rows are permuted within each unit."

    def _prepare(self, rows: Rows) -> Prepared:
        raise NotImplementedError

    def _tail(self, statistic: float) -> tuple[tuple[float, ...], float]:
        """Degrees of freedom and p-value in large samples."""
        return (), np.nan

    def _served(self, sample: Sample) -> Sample:
        if has_repeats(sample) and sample.study is Study.PAIRED and Study.NESTED not in self.serves:
            raise self._refuse("is for one row a unit and group, and there are several")
        return super()._served(sample)

    def _check(self) -> None:
        k = self._sample.k
        limits.check(k * (k - 1) / 2, limits.MATRIX_ENTRIES // 100, "pairs of groups", "Use anova.")
        if self._sample.rows(self.method).q > 2:
            limits.check(
                self._sample.nobs,
                limits.DISTANCE_ROWS,
                "rows for a test on all their distances",
                "Take a random subset with df.sample, or compare means with anova.",
            )

    def _run(self, how: str, settings: Settings) -> Outcome:
        rows, blocks = self._sample.to_permute(self._moments)
        size, k = len(rows.codes), rows.k
        work = size * (k - 1) * (6 if rows.q == 2 else max(6, size / 200))
        if how == "permutation":
            check_work(work * settings.n_resamples)
        order, statistic, scale = self._prepare(rows)
        observed = float(statistic(rows.codes[None, order])[0])
        outcome = Outcome(observed, *self._tail(observed))
        if how == "permutation":
            draws = Relabel(rows.codes[order], None if blocks is None else blocks[order])
            # Cumulative sums are quickest in cache; blocked products, in large batches.
            width = size * 8 if rows.q == 2 else size / (1 if size <= 4000 else 16)
            width *= k if rows.is_uneven else 1
            outcome.resampled = resample(
                draws, statistic, observed, settings, scale=scale, width=width, work=work
            )
        return outcome
