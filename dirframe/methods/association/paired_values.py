"""What the tests of association share: two values a row, one of which is permuted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dirframe.errors import DirframeError
from dirframe.estimates.serial import serial_notes
from dirframe.geometry.embedding import embed, nearest
from dirframe.geometry.linalg import norm
from dirframe.geometry.sums import sum_by_code
from dirframe.methods.base import Test
from dirframe.methods.outcome import Outcome
from dirframe.resampling.draws import Relabel
from dirframe.resampling.engine import Settings, resample
from dirframe.sample.factors import Covariate
from dirframe.sample.sample import Sample
from dirframe.sample.unit_means import unit_means
from dirframe.typing import Codes, FloatArray

_BOTH_AVERAGED = (
    "Both variables were averaged in each, and n counts those means: the test is of an association "
    "between the units, not within them."
)


def partner(sample: Sample) -> Covariate:
    """The one variable on the right of the formula."""
    found = list(sample.variables.values())
    if len(found) != 1 or not isinstance(found[0], Covariate):
        raise DirframeError(
            "correlation takes directions on the left and one direction or number on the right, as "
            'in "bearing(heading) ~ bearing(wind)" or "bearing(wind) ~ speed". For groups use '
            "anova, or by= to correlate within each; for several variables use lm."
        )
    if found[0].coordinates is None and found[0].values.shape[1] > 1:
        raise DirframeError(f"{found[0].name} has several columns. Use lm for such a term.")
    return found[0]


def _both_averaged(sample: Sample) -> Sample:
    other, rows = partner(sample), sample.rows()
    means = unit_means(sample.with_predictors({}, ()))
    assert means.within and means.within.rows and means.within.row_numbers is not None
    own, used = means.within.rows, means.within.row_numbers
    masses = (rows.repeats * (1 if rows.weights is None else rows.weights))[used, None]
    values = sum_by_code(other.values[used] * masses, own.codes, own.k)
    values /= sum_by_code(masses, own.codes, own.k)
    if kind := other.coordinates:
        if norm(values).min() < 1e-10:
            raise DirframeError(
                f"The values of {other.name} balance exactly in some unit, which so has no mean. "
                "Leave it out."
            )
        values = embed(nearest(values, kind.q, kind.axial), kind.axial)
    means = means.with_predictors({other.name: replace(other, values=values)}, sample.terms)
    return replace(means, handling=_BOTH_AVERAGED)


def _may_be_an_angle(other: Covariate) -> bool:
    """Whether plain numbers fill the range of degrees or of radians, and no more."""
    low, high = other.values.min(), other.values.max()
    ranges = ((0, 360), (-180, 180), (0, 2 * np.pi))
    return any(a <= low and high <= b and high - low > 0.85 * (b - a) for a, b in ranges)


class AssociationTest(Test):
    """A permutation test of independence. The statistic is the coefficient."""

    symbol = "r"
    assumes = "independent rows"
    pvalues = ("permutation",)
    instead = "distance"
    groups = (1, 1)

    def _coefficient(self, x: FloatArray, y: FloatArray) -> Callable[[Codes], FloatArray]:
        """For a batch of orders of the rows of y. Both are embedded."""
        raise NotImplementedError

    def _work(self, n: int, width: int) -> int:
        """For one resample."""
        return n * width

    def _served(self, sample: Sample) -> Sample:
        partner(sample)
        return sample if sample.units is None else _both_averaged(sample)

    def _for_weights(self) -> str:
        return "lm, which takes a direction or a number on the right"

    @property
    def _other(self) -> Covariate:
        return partner(self._sample)

    def _check(self) -> None:
        self._need_rows(3)
        self._need_spread()
        if np.ptp(self._other.values, axis=0).max() <= 1e-14 * np.abs(self._other.values).max():
            raise DirframeError(f"{self._other.name} does not vary. Check the data.")
        self.null = f"The {{nouns}} are independent of {self._other.name}."
        self.finding = f"the {{nouns}} go with {self._other.name}"

    def _run(self, how: str, settings: Settings) -> Outcome:
        rows, values = self._sample.rows(), self._other.values
        order = rows.order(*values[:, :3].T)
        x, y, n = embed(rows.x[order], rows.axial), values[order], len(order)
        coefficient, work = self._coefficient(x, y), self._work(n, x.shape[1] * y.shape[1])
        outcome = Outcome(float(np.clip(coefficient(np.arange(n)[None])[0], -1, 1)))
        outcome.resampled = resample(
            Relabel(np.arange(n)),
            lambda orders: np.abs(coefficient(orders)),
            abs(outcome.statistic),
            settings,
            width=work,
        )
        outcome.scheme = f"permutations of {self._other.name} among the {self._sample.row_noun}s"
        return outcome

    def _remark(self, outcome: Outcome, how: str) -> None:
        sample, other = self._sample, self._other
        kind = other.coordinates.words if other.coordinates else "a plain number"
        outcome.facts = (("Against", f"{other.name}, read as {kind}."),)
        outcome.notes += [] if sample.within else serial_notes(sample)
        mixed = other.coordinates and other.coordinates.axial != sample.coordinates.axial
        if mixed and self.method != "distance":
            outcome.notes.append(
                "One variable is an axis and the other a direction, so this coefficient does not "
                "see whether they line up. For that, read both with axial=True."
            )
        if other.coordinates is None and _may_be_an_angle(other):
            outcome.notes.append(
                f"{other.name} fills the range of an angle. If it is one, say so, as in "
                f'"... ~ bearing({sample.spell([other.name])})": as a number, 359 is far from 0.'
            )
