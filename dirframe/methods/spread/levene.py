"""A Levene-type test of equal spread."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from dirframe.distributions.tails import f_tail
from dirframe.errors import DirframeError
from dirframe.geometry.linalg import dot
from dirframe.geometry.sphere import TINY, align, angle_between, unit
from dirframe.methods.outcome import Outcome
from dirframe.methods.spread.equal_spread import ConcentrationTest, sums_by_label
from dirframe.methods.spread.unit_noise import Noise, sampling_variances
from dirframe.resampling.draws import Relabel, Simulate
from dirframe.resampling.engine import Settings, resample
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.rows import Rows
from dirframe.sample.study import Study
from dirframe.typing import Codes, FloatArray, Selection


def _smooth_medians(rows: Rows, start: FloatArray, spread: FloatArray) -> FloatArray:
    """Minimises Σ sqrt(chord² + spread²). A true median makes the test reject too seldom."""
    softness = (spread.clip(TINY) ** 2)[..., None]

    def pull(x: FloatArray, centre: FloatArray, soft: FloatArray) -> FloatArray:
        x = align(x, centre) if rows.axial else x
        return x / np.sqrt(dot(x - centre, x - centre)[..., None] + soft)

    centres = start
    for _ in range(12):
        centres = unit(rows.total(pull, centres, softness))
    return centres


def _deviations(rows: Rows, moments: Moments) -> FloatArray:
    centres = _smooth_medians(rows, moments.mean, np.sqrt(moments.deficit / moments.n))
    angles = angle_between(rows.x, centres[..., rows.codes, :], rows.axial)
    # Rows lie nearer to a centre estimated from them, the more so the smaller the group.
    n = rows.n[rows.codes]
    share = rows.massed("mean").repeats / rows.repeats / n
    return np.asarray(angles / np.sqrt((1 - 2 * share + 1 / n).clip(1e-12)))


def _check_varied(deviations: FloatArray, moments: Moments) -> None:
    if np.ptp(deviations) < 20 * TINY or not moments.deficit.any():
        raise DirframeError(
            "Every row is equally far from its group's centre, so spreads cannot be tested. "
            "Check the grouping and the rounding of the data."
        )


def _f_ratio(values: FloatArray, rows: Rows, labels: Codes) -> FloatArray:
    """The classical F, for a batch of values or of labels."""
    masses, n = rows.massed("mean").repeats, rows.n
    values = values - (values @ masses)[..., None] / n.sum()
    means = sums_by_label(masses * values, labels, rows.k) / n
    between = means**2 @ n
    if rows.is_uneven:
        within = (values - means[:, rows.codes]) ** 2 @ rows.massed("influence").repeats
    else:
        within = (values**2 @ masses - between).clip(0)
    return np.asarray(between / (rows.k - 1) / (within / (n.sum() - rows.k)))


class LeveneConcentration(ConcentrationTest):
    """A Levene-type test of equal spread, for directions or axes: ``method="levene"``.

    It is the F test of an ANOVA on each row's angle from its group's smoothed median, and holds
    its level under heavy tails. With units it tests their means, allowing for the noise in means of
    few rows. The parameters are `groups` and `axial`, as in `WelchAnova`.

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
    serves: ClassVar = dict.fromkeys(Study, "means")
    takes_weights = True

    def _check(self) -> None:
        self._sample.rows(self.method)
        self._need_rows(3)
        self._need_mean()

    @cached_property
    def _sampling(self) -> FloatArray | None:
        return sampling_variances(self._sample)

    def _offered(self) -> tuple[str, ...]:
        if self._moments.is_uneven:
            return ("f",)
        simulated = self._sample.units is None and self._sampling is not None
        return ("monte_carlo", *self.pvalues) if simulated else super()._offered()

    def _auto(self) -> str:
        return self._offered()[0]

    def _run(self, how: str, settings: Settings) -> Outcome:
        sample, rows = self._sample, self._sample.rows(self.method)
        units = None if sample.units is None else sample.units.codes
        order: Selection = slice(None)
        if how != "f":
            order = rows.order(*([] if units is None else [units]))
            rows = rows.in_order(order)
        deviations = _deviations(rows, self._moments)
        _check_varied(deviations, self._moments)
        noise = None if self._sampling is None else Noise(self._sampling[order], rows.codes, rows.n)
        values = noise.standardised(deviations) if noise else deviations
        df = rows.k - 1.0, float(rows.n.sum() - rows.k)
        observed = float(_f_ratio(values, rows, rows.codes[None])[0])
        outcome = Outcome(observed, df, float(f_tail(observed, *df)))
        if how == "permutation":
            draws = Relabel(rows.codes, sample.blocks(None if units is None else units[order]))
            outcome.resampled = resample(draws, partial(_f_ratio, values, rows), observed, settings)
        elif how == "monte_carlo" and noise:

            def statistic(x: FloatArray) -> FloatArray:
                batch = replace(rows, x=x)
                found = noise.standardised(_deviations(batch, RowMoments(batch)))
                return _f_ratio(found, rows, rows.codes[None])

            sampler = partial(noise.simulate, noise.shared(deviations).item(), rows.q)
            outcome.resampled = resample(
                Simulate(len(values), sampler), statistic, observed, settings
            )
        if noise:
            outcome.notes.append(
                "The means of some groups rest on fewer or looser rows, and would scatter more for "
                "that reason alone. The test between units allows for it."
            )
        return outcome
