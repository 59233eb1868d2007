"""Westfall and Young's (1993) adjustment: each pair is set against the most extreme of all pairs.

The resamples are of errors about each group's own mean, so they hold whichever pairs differ, and
one critical value gives both the verdicts and the intervals.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dirframe.distributions.tails import chi2_tail, f_quantile
from dirframe.estimates.precision import johansen_term
from dirframe.geometry.linalg import apply, dot, inverse, norm, product, trace, transpose
from dirframe.geometry.sphere import unit
from dirframe.methods.means.johansen import johansen
from dirframe.methods.outcome import Approximation
from dirframe.methods.pairs.contrasts import Contrasts
from dirframe.methods.pairs.joint_draws import Drawn, JointDraws, roundness
from dirframe.resampling.draws import Simulate
from dirframe.resampling.engine import KEPT, Settings, batches, evaluated
from dirframe.typing import BoolArray, FloatArray

_BLOCK_ENTRIES = 2**17


class Tally(NamedTuple):
    adjusted: FloatArray
    unadjusted: FloatArray
    largest: FloatArray  # of each resample's pivots, in order
    kept: FloatArray  # (some resamples, pairs)


def tally(observed: FloatArray, resampled: Iterable[FloatArray], steps_down: bool) -> Tally:
    """P-values from batches of the pairs' pivots. An undefined one counts as extreme.

    In stepping down, a pair is set against only those that are no more extreme than itself.
    """
    order, own, beyond = np.argsort(observed), np.zeros(len(observed)), np.zeros(len(observed))
    largest, kept = list[FloatArray](), list[FloatArray]()
    for batch in resampled:
        values = np.where(np.isnan(batch), np.inf, batch)
        own += (values >= observed).sum(axis=0)
        largest.append(values.max(axis=1))
        rivals = np.maximum.accumulate(values[:, order], 1) if steps_down else largest[-1][:, None]
        beyond += (rivals >= observed[order]).sum(axis=0)
        if len(kept) * values.size < KEPT:
            kept.append(values)
    beyond[order] = np.maximum.accumulate(beyond[::-1])[::-1]
    ordered = np.sort(np.concatenate(largest))
    total = len(ordered) + 1
    return Tally((1 + beyond) / total, (1 + own) / total, ordered, np.concatenate(kept))


@dataclass(frozen=True)
class Joint:
    """A value for each pair; angles are in radians."""

    pvalue: FloatArray
    unadjusted: FloatArray
    angle: FloatArray
    low: FloatArray
    high: FloatArray
    critical_angle: FloatArray  # the least that would be rejected, along the pair's own bearing
    standard_error: FloatArray  # the root mean square error of the difference
    f: Approximation
    null_f: FloatArray  # (some resamples, pairs)
    is_normal: BoolArray  # whether the pair's draws all came from the normal law
    is_bounded: bool  # whether there were enough resamples for the level


class _Pivot:
    """Wald's statistic, on a scale that is nearly normal whatever a pair's sizes and shape."""

    def __init__(self, found: Contrasts, full: bool) -> None:
        self.found, self.full, p = found, full, found.p
        self._df = [np.append(found.n - 1, 1)[each] for each in (found.first, found.second)]
        self.first, self.second, self.whole = found.parts()
        self.df = self.degrees(trace(self.first), trace(self.second))
        self.dimensions = np.full(len(self.df), p) if full else roundness(self.whole, self.df)
        spread = self.whole.reshape(-1, p * p) if full else trace(self.whole)[:, None]
        self.wald = self._wald(found.offsets, spread)
        self.wald_of_one = self._wald(unit(found.offsets), spread)

    def degrees(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """Satterthwaite's, from the variances of the two estimates."""
        parts = first**2 / self._df[0] + second**2 / self._df[1]
        return np.asarray((first + second) ** 2 / parts)

    def _wald(self, offsets: FloatArray, spread: FloatArray) -> FloatArray:
        if not self.full:
            return np.asarray(self.dimensions * dot(offsets, offsets) / spread[..., 0].clip(0))
        return dot(offsets, apply(inverse(self._matrices(spread)), offsets))

    def _matrices(self, flat: FloatArray) -> FloatArray:
        matrices = flat.reshape(*flat.shape[:-1], self.found.p, self.found.p)
        return np.asarray(matrices + transpose(matrices)) / 2

    def _bartlett(self, df: FloatArray) -> tuple[FloatArray, FloatArray]:
        """a and b, for which a log(1 + wald/b) is nearly chi-square."""
        d = self.dimensions
        if self.full:
            return (df - d / 2).clip(0.1), df
        return (d * df + d / 2 - 1).clip(0.1), d * df

    def scale(self, wald: FloatArray, df: FloatArray) -> FloatArray:
        """By Wilson and Hilferty's cube root."""
        (a, b), v = self._bartlett(df), 2 / (9 * self.dimensions)
        return np.asarray((np.cbrt(a / self.dimensions * np.log1p(wald / b)) - 1 + v) / np.sqrt(v))

    def chi_square(self, scaled: FloatArray | float) -> FloatArray:
        v = 2 / (9 * self.dimensions)
        return np.asarray(self.dimensions * (scaled * np.sqrt(v) + 1 - v).clip(0) ** 3)

    def unscale(self, scaled: FloatArray | float) -> FloatArray:
        """The Wald statistics that would give these values, at the observed degrees of freedom."""
        a, b = self._bartlett(self.df)
        return np.asarray(b * np.expm1(self.chi_square(scaled) / a))

    def of(self, drawn: Drawn) -> FloatArray:
        found, (errors, spreads) = self.found, drawn
        whole = spreads[:, found.first] + spreads[:, found.second]
        whole[:, list(found.crossed)] -= 2 * spreads[:, len(found.n) : -1]
        traces = spreads[..., :: found.p + 1].sum(axis=-1)
        df = self.degrees(traces[:, found.first], traces[:, found.second])
        return self.scale(self._wald(errors[:, found.second] - errors[:, found.first], whole), df)

    def as_f(self, wald: FloatArray) -> Approximation:
        """Welch's F, as `anova` gives it for two groups; for one estimate, Hotelling's."""
        p = self.found.p
        if not self.full:
            return johansen(wald * p / self.dimensions, p, 1 / self.df, p)
        precision = inverse(self.first + self.second)
        shares = product(np.stack([self.first, self.second], 1), precision[:, None])
        return johansen(wald, p, johansen_term(shares, np.stack(self._df, axis=1) + 1))


def _limits(
    pivot: _Pivot, critical: float, critical_angle: FloatArray, whole: float
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The angles and their limits.

    Beyond the circle, the squared angle is that of the true angle plus an error along it, plus the
    squared error across. The lower limit allows for the error along at the level that each pair is
    tested at, and for as much across as makes it leave zero where the test rejects.
    """
    offsets = pivot.found.offsets
    if pivot.found.p == 1:
        angle, radius = offsets[:, 0], np.fmin(critical_angle, whole)
        return angle, angle - radius, angle + radius
    angle, bearing = norm(offsets), unit(offsets)
    along = dot(bearing, apply(pivot.whole, bearing)).clip(0)
    tail = chi2_tail(pivot.chi_square(critical), pivot.dimensions)
    reach = np.sqrt(along * f_quantile(tail, 1, pivot.df))
    excess = (angle**2 - critical_angle**2).clip(0)
    low = np.nan_to_num(excess / (np.sqrt(excess + reach**2) + reach))
    high = np.sqrt((angle**2 - (trace(pivot.whole) - along) / 2).clip(0)) + reach
    return angle, low, np.fmin(np.maximum(high, angle), whole)


def joint(
    found: Contrasts, settings: Settings, full: bool, whole: float, steps_down: bool = False
) -> Joint:
    """`whole` is the largest angle there is. Stepping down changes p, and not the intervals."""
    full = full and found.p > 1
    pivot, draws = _Pivot(found, full), JointDraws(found, full, settings.pvalue)
    width, count = len(found.offsets) * found.p ** (1 + full), settings.n_resamples
    simulation = Simulate(draws.size + width, draws.draw)
    simulation.block = int(np.clip(_BLOCK_ENTRIES // simulation.size, 16, 2048))
    resampled = evaluated(
        pivot.of, batches(simulation, settings, work=draws.work + width), settings
    )
    counted = tally(pivot.scale(pivot.wald, pivot.df), resampled, steps_down)
    rank = int((1 - settings.confidence_level) * (count + 1) + 1e-9)
    critical = float(counted.largest[-rank]) if rank else np.inf
    critical_angle = np.sqrt(pivot.unscale(critical) / pivot.wald_of_one)
    normal = np.append(draws.is_normal, True)
    return Joint(
        counted.adjusted,
        counted.unadjusted,
        *_limits(pivot, critical, critical_angle, whole),
        np.fmin(critical_angle, whole),
        np.sqrt(trace(pivot.whole)),
        pivot.as_f(pivot.wald),
        pivot.unscale(counted.kept) * pivot.as_f(np.ones(len(found.offsets))).statistic,
        normal[found.first] & normal[found.second],
        bool(np.isfinite(critical)),
    )
