"""A Levene-type test of equal spread."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from dirframe.distributions.tails import f_tail
from dirframe.errors import DirframeError
from dirframe.geometry.linalg import dot
from dirframe.geometry.sphere import TINY, align, angle_between, tangent, unit
from dirframe.geometry.sums import sum_by_code
from dirframe.methods.outcome import SCHEMES, Outcome
from dirframe.methods.spread.equal_spread import ConcentrationTest, sums_by_label
from dirframe.methods.spread.graininess import Grain
from dirframe.methods.spread.unit_noise import Noise, is_unequal, sampling_variances
from dirframe.resampling.draws import Relabel, Simulate
from dirframe.resampling.engine import Settings, resample
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.rows import Rows
from dirframe.sample.study import Study
from dirframe.typing import Codes, FloatArray, Selection

_DOUBTFUL = 0.5  # the share of the error that rounding may add before it is worth a note


def _softness(moments: Moments) -> FloatArray:
    return np.asarray(np.sqrt(moments.deficit / moments.n).clip(TINY) ** 2)[..., None]


def _smooth_medians(rows: Rows, moments: Moments) -> FloatArray:
    """Minimises Σ sqrt(chord² + spread²). A true median makes the test reject too seldom."""

    def pull(x: FloatArray, centre: FloatArray, soft: FloatArray) -> FloatArray:
        x = align(x, centre) if rows.axial else x
        return x / np.sqrt(dot(x - centre, x - centre)[..., None] + soft)

    centres, softness = moments.mean, _softness(moments)
    for _ in range(12):
        centres = unit(rows.total(pull, centres, softness))
    return centres


def _deviations(rows: Rows, centres: FloatArray, grain: Grain | None = None) -> FloatArray:
    angles = angle_between(rows.x, centres[..., rows.codes, :], rows.axial)
    # Rows lie nearer to a centre estimated from them, the more so the smaller the group.
    n = rows.n[rows.codes]
    share = rows.massed("mean").repeats / rows.repeats / n
    angles = angles / np.sqrt((1 - 2 * share + 1 / n).clip(1e-12))
    return grain.softened(angles, rows.x) if grain else np.asarray(angles)


def _through_centre(rows: Rows, centres: FloatArray, moments: Moments, step: float) -> FloatArray:
    """What each row adds to its group's deviations by pulling the centre its way.

    In a symmetric group that is nothing. In a skewed one most rows lie to one side, so a far row
    on the other lengthens their deviations as well as its own.
    """
    codes, centre = rows.codes, centres[rows.codes]
    shares = rows.massed("mean").repeats / rows.n[codes]
    x = align(rows.x, centre) if rows.axial else rows.x
    u = tangent(x, centre)
    squares, soft = dot(u, u), np.sqrt(dot(x - centre, x - centre) + _softness(moments)[codes, 0])
    bend = (dot(x, centre) - squares / (moments.p * soft**2)) / soft
    lean = u / np.sqrt(squares + step**2 + TINY**2)[:, None]
    sums = sum_by_code(np.column_stack([bend, lean]) * shares[:, None], codes, rows.k)[codes]
    # A diffuse group's centre is barely fixed, and the linear term overstates its effect.
    return np.asarray(-dot(sums[:, 1:], u) / (soft * sums[:, 0].clip(0.05)))


def _check_varied(deviations: FloatArray, moments: Moments) -> None:
    if np.ptp(deviations) < 20 * TINY or not moments.deficit.any():
        raise DirframeError(
            "Every row is equally far from its group's centre, so spreads cannot be tested. "
            "Check the grouping and the rounding of the data."
        )


def _mean_square_within(values: FloatArray, rows: Rows) -> float:
    means = np.bincount(rows.codes, rows.massed("mean").repeats * values) / rows.n
    squares = (values - means[rows.codes]) ** 2 @ rows.massed("influence").repeats
    return float(squares / (rows.n.sum() - rows.k))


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
    its level under heavy tails. The default p-value, ``"adjusted_f"``, also allows for skew, which
    makes ``"f"`` reject too often. Coarsely rounded angles are softened, so that it does not matter
    where a group lies on the grid. With units it tests their means, allowing for the noise in means
    of few rows. The parameters are `groups` and `axial`, as in `WelchAnova`.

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
    pvalues = ("adjusted_f", "f", "permutation")
    serves: ClassVar = dict.fromkeys(Study, "means")
    takes_weights = True

    def _check(self) -> None:
        self._sample.rows(self.method)
        self._need_rows(3)
        self._need_mean()

    @cached_property
    def _sampling(self) -> FloatArray | None:
        return sampling_variances(self._sample)

    @cached_property
    def _is_noisy(self) -> bool:
        return self._sampling is not None and is_unequal(self._sampling, self._sample)

    @cached_property
    def _grain(self) -> Grain | None:
        return Grain.of(self._sample.rows(self.method), self._moments)

    def _offered(self) -> tuple[str, ...]:
        if self._moments.is_uneven:
            return ("adjusted_f", "f")
        simulated = self._sample.units is None and self._is_noisy
        return (*self.pvalues, "monte_carlo") if simulated else super()._offered()

    def _run(self, how: str, settings: Settings) -> Outcome:
        sample, rows, grain = self._sample, self._sample.rows(self.method), self._grain
        units = None if sample.units is None else sample.units.codes
        order: Selection = slice(None)
        if how in SCHEMES:
            order = rows.order(*([] if units is None else [units]))
            rows = rows.in_order(order)
        centres = _smooth_medians(rows, self._moments)
        deviations = _deviations(rows, centres, grain)
        _check_varied(deviations, self._moments)
        noise = None
        if self._sampling is not None and is_unequal(self._sampling, sample, how == "adjusted_f"):
            noise = Noise(self._sampling[order], rows.codes, rows.n)
        scales = noise.scales(deviations) if noise else 1.0
        values, df = deviations / scales, (rows.k - 1.0, float(rows.n.sum() - rows.k))
        observed = float(_f_ratio(values, rows, rows.codes[None])[0])
        outcome = Outcome(observed, df)
        error = plain = _mean_square_within(values, rows)
        if how == "adjusted_f":
            pulls = _through_centre(rows, centres, self._moments, grain.step if grain else 0.0)
            error = max(plain, _mean_square_within(values + pulls / scales, rows))
        if grain:
            size = (rows.n.sum() - rows.n @ rows.n / rows.n.sum()) / df[0]
            doubt = size * (grain.spread_doubt / np.mean(scales)) ** 2
            outcome.notes += self._too_coarse(grain, doubt > _DOUBTFUL * error, how)
            error += doubt
        adjustment = error / plain if how == "adjusted_f" and plain > 0 else 1.0
        if noise and how == "adjusted_f":
            adjustment *= noise.unabsorbed(deviations)
        outcome.pvalue = float(f_tail(observed / adjustment, *df))
        if how == "adjusted_f":
            outcome.details["adjustment"] = adjustment
            words = f"F is divided by {adjustment:.3g} for its p-value, to allow for any skew"
            words += " and the rounding" * bool(grain) + " and the noise in the means" * bool(noise)
            outcome.facts = (("Adjustment", f"{words}."),)
        elif how == "permutation":
            draws = Relabel(rows.codes, sample.blocks(None if units is None else units[order]))
            outcome.resampled = resample(draws, partial(_f_ratio, values, rows), observed, settings)
        elif how == "monte_carlo" and noise:

            def statistic(x: FloatArray) -> FloatArray:
                batch = replace(rows, x=x)
                found = _deviations(batch, _smooth_medians(batch, RowMoments(batch)))
                return _f_ratio(found / noise.scales(found), rows, rows.codes[None])

            sampler = partial(noise.simulate, noise.shared(deviations).item(), rows.q)
            outcome.resampled = resample(
                Simulate(len(values), sampler), statistic, observed, settings
            )
        return outcome

    def _too_coarse(self, grain: Grain, doubtful: bool, how: str) -> list[str]:
        if not doubtful:
            return []
        ending = "The test allows for that, and sees only large differences."
        if how != "adjusted_f" and self._sample.units is None:
            ending = 'So p may be too small; pvalue="adjusted_f" allows for that.'
        elif how != "adjusted_f":
            ending = "So p may be too small."
        return [
            f"{grain.words(self._sample.coordinates)}, too coarse for groups this tight: a group "
            f"that straddles two values looks looser than one that sits on one. {ending}"
        ]

    def _remark(self, outcome: Outcome, how: str) -> None:
        if self._grain:
            words = self._grain.words(self._sample.coordinates)
            outcome.facts += (("Rounding", f"{words}, so the deviations were softened."),)
        if self._is_noisy:
            outcome.notes.append(
                "The means of some groups rest on fewer or looser rows, and would scatter more for "
                "that reason alone. The test between units allows for it."
            )
