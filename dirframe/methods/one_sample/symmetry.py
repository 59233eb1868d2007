"""The test of one group's symmetry about its mean."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from dirframe.distributions.tails import chi2_tail
from dirframe.geometry.linalg import dot, trace, transpose
from dirframe.geometry.sphere import TINY, align, angle_between, exp_map, pole, tangent, unit
from dirframe.methods.base import Test
from dirframe.methods.cautions import ovalness, vague_means
from dirframe.methods.means.signed_ranks import signs
from dirframe.methods.outcome import Outcome
from dirframe.methods.spread.graininess import Grain
from dirframe.resampling.draws import Simulate
from dirframe.resampling.engine import Settings, resample
from dirframe.results.report import p_value
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray

_COSTLY = 200_000  # numbers in one simulated sample's matrices


def _skew(moments: Moments) -> FloatArray:
    """From the mean of (t - c)u, with c such that estimating the mean does not disturb it."""
    rows, mean, p = moments.rows_as_given, moments.mean, moments.p
    t, u = dot(rows.x, mean), tangent(rows.x, mean)
    counts, squared = rows.massed("mean").repeats, rows.massed("variance").repeats
    sines = dot(u, u)
    # 1 - t (1 - t² for axes) serves for t, and keeps its digits in tight data.
    if rows.axial:
        base, drop, slope = t, sines, sines / p - t * t
        change = sines * slope - 2 * t * t * sines / p
    else:
        base, drop, slope = np.ones(1), dot(rows.x - mean, rows.x - mean) / 2, -t
        change = drop * slope - sines / p
    values = (base * (drop - ((change @ counts) / (slope @ counts))[..., None]))[..., None] * u
    total, size = counts @ values, dot(values, values) @ squared
    return np.asarray(
        p * dot(total, total) / np.where(size > TINY * (sines**3 @ counts), size, np.inf)
    )


def _oval_on_a_grid(moments: RowMoments, grain: Grain, rounded: bool) -> FloatArray:
    """On the sphere. The bearings of rows near the mean are the grid's, so those count for less."""
    rows, mean, softness = moments.rows_as_given, moments.mean, (1.5 * grain.step) ** 2
    x = align(rows.x, mean) if rows.axial else rows.x
    u, counts = tangent(x, mean), rows.massed("mean").repeats
    soft = dot(u, u) + softness
    spread = transpose(u * (counts / soft)[..., None]) @ u
    if rounded:  # take away what the oblong cells add, to second order in their size
        for side in grain.sides(x):
            side = tangent(side, mean)
            spread -= (side * (counts * softness**2 / soft**3)[:, None]).T @ side / 12
    excess = (spread**2).sum(axis=(-1, -2)) - trace(spread) ** 2 / 2
    return np.asarray(
        4 * excess.clip(0) / ((1 - softness / soft) ** 2 @ rows.massed("variance").repeats)
    )


class SymmetryTest(Test):
    """A test of symmetry about the mean: by reflection on the circle, by rotation on spheres.

    One part looks for skew, and on the circle is Pewsey's (2002) test. On spheres a second part
    looks for an oval scatter in the rows' bearings from the mean. Both allow for coarse rounding,
    and above three dimensions p is simulated for small samples. The parameters are `groups` (one)
    and `axial`, as in `WelchAnova`.

    Examples
    --------
    >>> import dirframe
    >>> oval = dirframe.distributions.Kent(kappa=50, beta=20).rvs(200, random_state=0)
    >>> dirframe.SymmetryTest([oval]).fit().pvalue_oval < 0.001
    True
    """

    method = "symmetry"
    title = "Test of symmetry about the mean {noun}"
    symbol = "Q"
    assumes = "independent rows, 20 or more"
    null = "The distribution is symmetric about its mean."
    finding = "it is not symmetric"
    pvalues = ("chi2", "monte_carlo")
    instead = "symmetry"
    groups = (1, 1)
    takes_weights = True
    _is_too_coarse = False

    def _moments_of(self, sample: Sample) -> Moments:
        return sample.directed if sample.coordinates.q == 2 else sample.moments

    def _check(self) -> None:
        self._sample.rows(self.method)
        self._need_rows(4)
        self._need_mean()
        self._need_spread()

    @cached_property
    def _grain(self) -> Grain | None:
        return Grain.of(self._moments.rows_as_given, self._moments)

    def _auto(self) -> str:
        moments = self._moments
        few = moments.q > 3 and moments.n[0] < 10 * moments.p
        return "monte_carlo" if few and moments.sizes[0] * moments.q**2 < _COSTLY else "chi2"

    def _parts(self, moments: RowMoments, rounded: bool = False) -> FloatArray:
        """The statistic of skew and, off the circle, that of an oval, along a last axis."""
        parts, grain = [_skew(moments)], self._grain
        if moments.p > 1 and grain is None:
            parts.append(ovalness(moments, signs)[0][..., 0])
        elif moments.p > 1 and grain:
            parts.append(_oval_on_a_grid(moments, grain, rounded))
        return np.stack(parts, axis=-1)

    def _simulation(self) -> Simulate[RowMoments]:
        """The group's own angles from its mean, drawn again and given any bearing."""
        rows, moments = self._moments.rows, self._moments
        weights = None if rows.weights is None else np.sort(rows.weights)
        angles, n = angle_between(rows.x, moments.mean[0], rows.axial), moments.n[0]
        # A row draws the mean toward itself.
        angles = np.sort(angles / np.sqrt(1 + (1 - 2 * rows.massed("mean").repeats) / n))

        def sampler(count: int, rng: np.random.Generator) -> RowMoments:
            steps = rng.standard_normal((count, *rows.x.shape))
            steps[..., -1] = 0
            steps = unit(steps) * rng.choice(angles, (count, len(angles), 1))
            return RowMoments(replace(rows, x=exp_map(pole(rows.q), steps), weights=weights))

        return Simulate(rows.x.size, sampler)

    def _run(self, how: str, settings: Settings) -> Outcome:
        moments, p = self._moments, self._moments.p
        assert isinstance(moments, RowMoments)
        parts = self._parts(moments, rounded=True)
        if self._grain:
            doubt = moments.n[0] * self._grain.skew_doubt
            parts, self._is_too_coarse = parts / (1 + doubt), doubt > 1
        dfs = np.array([p, (p - 1) * (p + 2) // 2][: len(parts)], dtype=float)
        statistic, df, tails = float(parts.sum()), float(dfs.sum()), chi2_tail(parts, dfs)
        outcome = Outcome(statistic, (df,), float(chi2_tail(statistic, df)))
        if how == "monte_carlo":
            beyond = np.zeros(len(parts))

            def total(batch: RowMoments) -> FloatArray:
                found = self._parts(batch)
                beyond[:] += (found >= parts - 1e-8).sum(axis=0)
                return np.asarray(found.sum(axis=-1))

            outcome.resampled = resample(self._simulation(), total, statistic, settings)
            tails = (beyond + 1) / (outcome.resampled.n_resamples + 1)
        self._part_pvalues = tails.tolist()
        outcome.details = dict(
            zip(("pvalue_skew", "pvalue_oval"), self._part_pvalues, strict=False)
        )
        return outcome

    def _remark(self, outcome: Outcome, how: str) -> None:
        if len(outcome.details) > 1:
            skew, oval = (p_value(each) for each in self._part_pvalues)
            outcome.facts = (("Its parts", f"p {skew} for skew, and {oval} for an oval scatter."),)
        outcome.notes += vague_means(self._sample, self._moments)
        if self._grain and self._is_too_coarse:
            outcome.notes.append(
                "The angles are rounded too coarsely to show the shape of a group this tight. The "
                "test allows for that, and sees only a strong asymmetry."
            )
        if self._moments.n[0] < 20:
            outcome.notes.append(
                f"With under 20 {self._sample.row_noun}s this test has little power."
            )
