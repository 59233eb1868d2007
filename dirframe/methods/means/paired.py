"""The test for paired and repeated measures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from dirframe.distributions.tails import f_tail
from dirframe.errors import DirframeError
from dirframe.geometry.linalg import apply, column_space, dot, inverse, norm, trace, transpose
from dirframe.geometry.sphere import TINY
from dirframe.methods.base import Test
from dirframe.methods.cautions import paired_patterns
from dirframe.methods.means.unit_offsets import Cells, block_offsets
from dirframe.methods.outcome import Outcome, pick_pvalue
from dirframe.resampling.draws import Draws, Flip, Relabel
from dirframe.resampling.engine import Settings, resample
from dirframe.resampling.lopsided import with_allowance
from dirframe.results.sections import angle_text
from dirframe.results.single import SingleResult
from dirframe.sample.study import Study
from dirframe.typing import Codes, FloatArray, IntArray

_FEWEST_REFLECTED = 8  # units; fewer have too few reflections for a small p
_MANY_BLOCKS = 200  # for each degree of freedom; from here the F approximation is the default


def uncentred(scores: FloatArray) -> FloatArray:
    """S'(Σss')⁻¹S for units' scores (..., B, d); with too few units, one variance serves all."""
    count, d = scores.shape[-2:]
    total = scores.sum(axis=-2)
    if _too_few(count, d):
        return np.asarray(d * dot(total, total) / (scores**2).sum(axis=(-1, -2)).clip(TINY**2))
    second = transpose(scores) @ scores
    # The ridge acts as a pseudo-inverse where every block shifts alike.
    ridge = 1e-10 * trace(second)[..., None, None] + TINY**2
    found = dot(total, apply(inverse(second + ridge * np.eye(d)), total))
    return np.minimum(found, count)  # its bound, which rounding must not pass


def hotelling(statistic: float, count: int, d: int) -> Outcome:
    """That statistic with Hotelling's p-value; with one variance, that of the classical F."""
    pooled = _too_few(count, d)
    share, df = (statistic / d, d * (count - 1.0)) if pooled else (statistic, float(count - d))
    ratio = share / max(count - share, TINY) * df / d
    outcome = Outcome(statistic, (float(d), df), float(f_tail(ratio, d, df)))
    outcome.details["f_statistic"] = ratio
    if pooled and d > 1:
        outcome.notes.append(
            "There are too few units for a full covariance, so one variance serves."
        )
    return outcome


def _too_few(count: int, d: int) -> bool:
    """With barely more units than dimensions, T² is near its bound in every permutation."""
    return count < d + 5


def many_blocks(count: int, d: int) -> bool:
    return count >= _MANY_BLOCKS * d


def allow_for_skew(
    outcome: Outcome, scores: FloatArray, strata: IntArray, settings: Settings
) -> None:
    """Make an outcome of reflected units that of pvalue="blend"."""
    assert outcome.resampled is not None
    reflected, full = outcome.resampled, not _too_few(*scores.shape)
    outcome.resampled = with_allowance(reflected, scores, strata, full, settings)
    if reflected.exact and not outcome.resampled.exact:
        every = f"all {reflected.n_resamples:,} {outcome.scheme}"
        outcome.scheme = f"bootstrap resamples, to allow for skew in {every}"
    else:
        outcome.scheme += ", with an allowance for skew"


class PairedAnova(Test):
    """The test of equal means within units, which ``"direction ~ condition | block"`` runs.

    The null is that the turns within units, from one condition to another, have a mean direction
    of zero; so each turn is scored by its sine. The statistic is Hotelling's T² with uncentred
    second moments, and is at most the number of units.

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("vectorcardiogram_paired")
    >>> dirframe.PairedAnova.from_formula("direction ~ system | child", df).fit().n_blocks
    53
    """

    method = "paired"
    title = "Paired test for mean {nouns}"
    symbol = "T²"
    assumes = "independent units"
    null = "Within units, the turns between the {groups} have a mean direction of zero."
    finding = "the mean {nouns} differ within units"
    pvalues = ("permutation", "reflection", "blend", "f")
    serves: ClassVar = dict.fromkeys(Study, "rows")
    takes_weights = True
    handling = "The groups are compared within each unit."

    @cached_property
    def _cells(self) -> Cells:
        if self._sample.units is None:
            raise DirframeError('paired needs a unit, as in "direction ~ condition | subject".')
        return block_offsets(self._sample)

    @cached_property
    def _contrasts(self) -> FloatArray:
        """Orthonormal contrasts among the conditions that units link."""
        return column_space(self._cells.laplacian)

    def _how(self, asked: str) -> str:
        how = pick_pvalue(asked, self.pvalues, "The paired test")
        count, _, p = self._cells.scores.shape
        if how != "auto":
            return how
        if many_blocks(count, self._contrasts.shape[1] * p):
            return "f"
        return "permutation" if count < _FEWEST_REFLECTED else "blend"

    def _scores(self, offsets: FloatArray) -> FloatArray:
        scores = np.moveaxis(np.tensordot(offsets, self._contrasts, (-2, 0)), -1, -2)
        return scores.reshape(*offsets.shape[:-2], -1)

    def _run(self, how: str, settings: Settings) -> Outcome:
        offsets, (blocks, codes) = self._cells.scores, np.nonzero(self._cells.present)
        offsets = offsets * (np.abs(offsets).max() > TINY)
        scores = self._scores(offsets)
        outcome = hotelling(float(uncentred(scores)), *scores.shape)

        def permuted(labels: Codes) -> FloatArray:
            batch = np.zeros((len(labels), *offsets.shape))
            batch[np.arange(len(labels))[:, None], blocks, labels] = offsets[blocks, codes]
            return uncentred(self._scores(batch))

        def reflected(flips: Codes) -> FloatArray:
            return uncentred(scores * (1.0 - 2 * flips)[..., None])

        if how == "f":
            return outcome
        draws: Draws[Codes] = Relabel(codes, blocks)
        function: Callable[[Codes], FloatArray] = permuted
        if how != "permutation":
            draws, function = Flip(len(scores)), reflected
            outcome.scheme = "reflections of whole units"
        outcome.resampled = resample(
            draws, function, outcome.statistic, settings, width=2 * offsets.size
        )
        if how == "blend":
            allow_for_skew(outcome, scores, np.zeros(len(scores), dtype=np.intp), settings)
        return outcome

    def _remark(self, outcome: Outcome, how: str) -> None:
        cells, coordinates = self._cells, self._sample.coordinates
        outcome.notes += cells.notes + paired_patterns(self._sample)
        outcome.details["n_blocks"] = len(cells.offsets)
        shifts = cells.offsets.sum(axis=0) / cells.present.sum(axis=0).clip(1)[:, None]
        largest = max(norm(shifts - each).max() for each in shifts)
        size = angle_text(coordinates.angle(largest), coordinates)
        outcome.facts = (
            ("Largest shift", f"{size} between conditions, within {len(cells.offsets):,} units."),
        )

    def _fit(self, settings: Settings) -> SingleResult:
        result, unused = super()._fit(settings), self._cells.unused
        return replace(result, nobs=result.nobs - unused, n_dropped=result.n_dropped + unused)
