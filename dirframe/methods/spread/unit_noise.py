"""The noise in units' means, which makes means of few rows look as if they agreed less well."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from dirframe.errors import DirframeError
from dirframe.geometry.sphere import exp_map, pole
from dirframe.geometry.sums import sum_by_code
from dirframe.methods.spread.equal_spread import sums_by_label
from dirframe.methods.spread.within_units import WithinUnits
from dirframe.resampling.engine import Settings
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray, IntArray

_SLIGHT = 0.1  # a gap between the groups' noise that does not matter, as a share of all the spread


def sampling_variances(means: Sample) -> FloatArray | None:
    """Each mean's squared error, in radians; None if the rows are no means, or have none."""
    within, moments, codes = means.within, means.moments, means.cells.codes
    if within is None or not within.deficit.any():
        return None
    sums = sum_by_code(np.column_stack([within.deficit, within.n - 1]), codes, means.k)
    short = np.full(means.k, sums[:, 0].sum() / sums[:, 1].sum())
    with suppress(DirframeError):
        if WithinUnits(means)._pvalue(Settings(n_resamples=199)) <= 0.05:
            short = sums[:, 0] / sums[:, 1]
    short = short.clip(0, 0.3 if moments.axial else 0.6)  # beyond this the formulas below fail
    if moments.axial:
        variance = short * (1 - short * (moments.p + 2) / moments.p).clip(0.3)
        variance /= (1 - short * (moments.p + 1) / moments.p) ** 2
    else:
        variance = 2 * short * (1 - short * (moments.p + 2) / (2 * moments.p)).clip(0.3)
        variance /= (1 - short) ** 2
    return np.asarray(variance[codes] / within.n)


def is_unequal(sampling: FloatArray, means: Sample, strict: bool = False) -> bool:
    """Whether those errors differ much among groups; if `strict`, enough for the test to feel."""
    moments = means.moments
    slight = min(_SLIGHT, 0.5 / np.sqrt(moments.p * moments.n.max())) if strict else _SLIGHT
    spread = (1 if moments.axial else 2) * moments.deficit.sum() / (len(sampling) - means.k)
    return bool(np.ptp(np.bincount(means.cells.codes, sampling) / moments.n) > slight * spread)


@dataclass(frozen=True, eq=False)
class Noise:
    """Under the null, a mean's variance is its own `sampling` one plus one that all units share."""

    sampling: FloatArray
    codes: IntArray
    n: FloatArray

    def _from_centre(self) -> FloatArray:
        """The noise in the distance from a group's centre, which has noise of its own."""
        n = self.n[self.codes]
        total = sums_by_label(self.sampling, self.codes[None], len(self.n))[0, self.codes]
        return np.asarray((self.sampling * (n - 2) + total / n) / (n - 1))

    def shared(self, deviations: FloatArray) -> FloatArray:
        """The shared variance, by maximum likelihood, for each sample of a batch."""
        noise, squares = self._from_centre(), deviations**2
        shared = squares.mean(axis=-1, keepdims=True)
        for _ in range(8):
            weights = (shared + noise) ** -2.0
            excess = (weights * (squares - noise)).sum(axis=-1, keepdims=True)
            shared = (excess / weights.sum(axis=-1, keepdims=True)).clip(1e-6 * noise.max())
        return np.asarray(shared)

    def scales(self, deviations: FloatArray) -> FloatArray:
        """The size that each deviation is expected to have."""
        return np.asarray(np.sqrt(self.shared(deviations) + self._from_centre()))

    def unabsorbed(self, deviations: FloatArray) -> float:
        """The share of the chance differences between groups that fitting `shared` leaves."""
        if self.shared(deviations).item() <= 1e-6 * self.sampling.max():  # held at its floor
            return 1.0
        pulls = self.scales(deviations) ** -2.0
        apart = np.bincount(self.codes, pulls) / self.n - pulls.mean()
        return float(1 - (self.n @ apart**2) / (pulls @ pulls) / (len(self.n) - 1))

    def simulate(self, shared: float, q: int, count: int, rng: np.random.Generator) -> FloatArray:
        """Means about the pole."""
        offsets = rng.standard_normal((count, len(self.codes), q))
        offsets[..., -1] = 0
        return exp_map(pole(q), offsets * np.sqrt((shared + self.sampling) / (q - 1))[:, None])
