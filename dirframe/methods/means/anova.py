"""What the tests of equal means share: resampling, and the table of dispersion."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from dirframe.distributions.rotational import RotationallySymmetric
from dirframe.methods.base import Test
from dirframe.methods.cautions import vague_means
from dirframe.methods.outcome import SCHEMES, Approximation, Outcome, Served, pick_pvalue
from dirframe.resampling.draws import Simulate
from dirframe.resampling.engine import Resampled, Settings, resample
from dirframe.results.single import Partition
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.rows import Rows
from dirframe.sample.schemes import Bootstrap, Permutation, Reflection, Scheme, moved
from dirframe.sample.study import Study
from dirframe.typing import BoolArray, FloatArray, Floats

RESAMPLED = ("permutation", "bootstrap", "reflection")


class AnovaTest(Test):
    """A method supplies `_approximation`, a function of moments with leading batch axes."""

    null = "The {groups} have the same mean {noun}."
    finding = "the mean {nouns} differ"
    instead = "welch"
    serves: ClassVar = dict.fromkeys(Study, "means")
    cost: ClassVar[float] = 1  # time for one resample, against a statistic of plain sums

    def _approximation(self, moments: Moments, how: str) -> Approximation:
        raise NotImplementedError

    def _pivot(self, moments: Moments) -> FloatArray:
        """What is resampled: the statistic, unless the method has something more pivotal."""
        raise NotImplementedError

    def _null_models(self) -> list[RotationallySymmetric]:
        """Each group's fitted law, for pvalue="monte_carlo"."""
        raise NotImplementedError

    def _centre(self) -> FloatArray:
        """The mean under the null."""
        return self._moments.pooled()

    def _needs_resampling(self, moments: Moments) -> BoolArray:
        """Whether pvalue="auto" resamples, for each sample of a batch."""
        return np.array(False)

    def _formula(self) -> str:
        """What pvalue="auto" is where it does not resample."""
        return self.pvalues[0]

    def _auto(self) -> str:
        return "reflection" if self._needs_resampling(self._moments) else self._formula()

    def _by_formula(self, moments: Moments, asked: str) -> list[Served]:
        """`_at_once`, for a method whose `_approximation` takes sizes that vary over the batch."""
        how = pick_pvalue(asked, self.pvalues, self.method)
        if how in SCHEMES:
            return []
        which = np.asarray(~(self._needs_resampling(moments) & (how == "auto")))
        how = self._formula() if how == "auto" else how
        return [Served(how, self._approximation(moments, how), which)]

    def _run(self, how: str, settings: Settings) -> Outcome:
        resampled = how in SCHEMES
        outcome = Outcome.of(
            self._approximation(self._moments, self.pvalues[0] if resampled else how)
        )
        if resampled:
            outcome.resampled = self._resample(how, outcome, settings)
        return outcome

    def _scheme(self, how: str, outcome: Outcome) -> Scheme:
        moments, sample, centre = self._moments, self._sample, self._centre()
        if how == "bootstrap":
            return Bootstrap(moved(moments, centre), centre, sample.unit_length)
        rows, units = sample.to_permute(moments)
        if how == "reflection":
            return Reflection(rows, centre, sample.unit_length, units)
        return Permutation(rows, centre, sample.unit_length, sample.blocks(units))

    def _resample(self, how: str, outcome: Outcome, settings: Settings) -> Resampled:
        moments = self._moments
        observed = float(self._pivot(moments))
        if how == "monte_carlo":
            return resample(self._simulation(), self._pivot, observed, settings)
        self._sample.rows(f'pvalue="{how}"')
        scheme = self._scheme(how, outcome)
        return resample_scheme(
            scheme, self._pivot, observed, settings, self._entries(), self.cost, not outcome.scheme
        )

    def _entries(self) -> int:
        """The size of one resample's summaries."""
        moments = self._moments
        return moments.k * moments.q * (moments.q if moments.axial else 1)

    def _simulation(self) -> Simulate[Moments]:
        moments, models = self._moments, self._null_models()
        sizes = moments.n.astype(int)

        def sampler(count: int, rng: np.random.Generator) -> Moments:
            parts = [law._about_pole((count, n), rng) for law, n in zip(models, sizes, strict=True)]
            return RowMoments(Rows.of_sizes(np.concatenate(parts, axis=1), sizes, moments.axial))

        return Simulate(int(sizes.sum()), sampler)

    def _remark(self, outcome: Outcome, how: str) -> None:
        outcome.notes += vague_means(self._sample, self._moments)
        if not self._moments.is_uneven:
            outcome.partition = outcome.partition or partition(self._moments)


def resample_scheme(
    scheme: Scheme,
    pivot: Callable[[Moments], FloatArray],
    observed: float,
    settings: Settings,
    entries: int,
    cost: float = 1,
    includes_observed: bool = True,
) -> Resampled:
    """Resample a function of moments whose summaries take `entries` numbers a resample."""
    rows, size = scheme.rows, len(scheme.rows.codes)
    copies = rows.q if scheme.gathers or cost > 1 or entries > rows.k * rows.q * 24 else 1
    weights = rows.k if isinstance(scheme, Permutation) and not scheme.gathers else 1
    return resample(
        scheme.draws,
        lambda drawn: pivot(scheme.moments(drawn)),
        observed,
        settings,
        includes_observed=includes_observed,
        width=size * max(copies, weights) + entries,
        work=cost * size * copies + entries,
    )


def partition(moments: Moments, weights: Floats = 1.0, caption: str = "") -> Partition:
    """The analysis of dispersion; for tight data its terms are sums of squared angles."""
    scale = 1 if moments.axial else 2
    return Partition(
        float(scale * moments.between(weights)),
        float(scale * (weights * moments.deficit).sum()),
        (moments.p * (moments.k - 1), moments.p * (moments.n.sum() - moments.k)),
        caption or "Dispersion, unweighted. It describes the data; the test does not rest on it.",
    )
