"""Beran and Fisher's (1998) bootstrap confidence sets for the rotations between means.

The rotation from a to b is the unit vector r = (a·b, a ∧ b), and its confidence set is a cone
about the estimate. The root of a resample is the angle between its r and the sample's. Sets are
made simultaneous and balanced by ranks: a resample's least rank over the pairs sets one level.
Those sets are too narrow in small groups, so by default the roots are studentised instead.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dirframe import limits
from dirframe.errors import DirframeError, check_flag, quiet
from dirframe.estimates.cones import whole_space
from dirframe.geometry.circle import signed_angle
from dirframe.geometry.linalg import dot, outer
from dirframe.geometry.sphere import align, angle_between, heading, turn
from dirframe.methods.base import Test
from dirframe.methods.cautions import vague_means
from dirframe.methods.means.welch import few_rows
from dirframe.methods.outcome import Outcome, to_result
from dirframe.methods.pairs.contrasts import Pairs
from dirframe.methods.pairs.each_pair import chosen_pairs, pair_facts, pairs_result
from dirframe.methods.pairs.joint_pairs import SCHEME_WORDS, resampled_jointly, scheme_of
from dirframe.resampling.engine import KEPT, Resampled, Settings, batches, check_work
from dirframe.resampling.progress import progress
from dirframe.results.pairs import PairwiseResult
from dirframe.results.report import percent
from dirframe.results.rotation import RotationResult
from dirframe.results.single import SingleResult
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.schemes import Bootstrap
from dirframe.typing import FloatArray, IntArray, Label

# Resamples at the two levels of the double bootstrap. An inner family-wise p is at least about
# pairs / resamples, so the inner level grows with the pairs, as far as n_resamples.
_OUTER, _INNER, _INNER_A_PAIR = 999, 499, 150


def rotation_apart(
    a: FloatArray, b: FloatArray, c: FloatArray, d: FloatArray, axial: bool
) -> FloatArray:
    """The angle between the rotations a to b and c to d, with no wedge product formed."""
    # With e = c - a and f = d - b, c ∧ d - a ∧ b = e ∧ d + a ∧ f; small terms keep their digits.
    e, f = c - a, d - b
    scalar = dot(e, d) + dot(a, f)
    wedge = dot(e, e) - dot(e, d) ** 2 + dot(f, f) - dot(a, f) ** 2
    wedge += 2 * (dot(e, a) * dot(d, f) - dot(e, f) * dot(d, a))
    angle = 2 * np.arcsin((np.sqrt((scalar**2 + wedge).clip(0)) / 2).clip(0, 1))
    return np.asarray(np.minimum(angle, np.pi - angle) if axial else angle)


def resampled_means(moments: Moments, settings: Settings) -> FloatArray:
    """Bootstrap means, shape (resamples, k, q); axes point the way of the sample's."""
    rows, means = moments.rows, moments.mean
    limits.check(
        settings.n_resamples * means.size,
        limits.MATRIX_ENTRIES // 10,
        "bootstrap means to hold (resamples times groups times dimensions)",
        "Lower n_resamples.",
    )
    scheme = Bootstrap(rows, means)
    width = len(rows.x) * (rows.q if scheme.gathers else 1) + means.size * (
        rows.q if rows.axial else 1
    )
    drawn = np.concatenate(
        [scheme.moments(b).mean for b in batches(scheme.draws, settings, width=width)]
    )
    return align(drawn, means) if rows.axial else drawn


def _quantile(roots: FloatArray, tail: float) -> FloatArray:
    """The m-th largest along the first axis, m/(B + 1) being `tail`; infinite if B is too small."""
    m = int(tail * (len(roots) + 1) + 1e-9)
    return np.sort(roots, axis=0)[-m] if m else np.full(roots.shape[1:], np.inf)


@quiet
def bootstrap_cones(sample: Sample, settings: Settings) -> FloatArray:
    """Each group's one-sample confidence cone, in radians."""
    if sample.rows('cone="bootstrap"').is_uneven:
        raise DirframeError('cone="bootstrap" is for equal rows. With weights, leave it out.')
    moments = sample.moments
    roots = angle_between(resampled_means(moments, settings), moments.mean)
    cones = _quantile(roots, 1 - settings.confidence_level)
    return np.fmin(
        np.where(moments.has_mean & (moments.n > 1), cones, np.inf), whole_space(moments.axial)
    )


def _roots(
    means: FloatArray, drawn: FloatArray, pairs: Sequence[tuple[int, int]], axial: bool
) -> FloatArray:
    """Shape (resamples, pairs)."""
    parts = [rotation_apart(means[i], means[j], drawn[:, i], drawn[:, j], axial) for i, j in pairs]
    return np.stack(parts, axis=1)


def _at_least(ordered: FloatArray, values: FloatArray) -> IntArray:
    """How many of each pair's sorted roots are at least each value."""
    columns = zip(ordered.T, np.moveaxis(values * (1 - 1e-9) - 1e-13, -1, 0), strict=True)
    return np.stack([len(own) - np.searchsorted(own, value) for own, value in columns], axis=-1)


class _Levels:
    """Turns a root into a family-wise p-value."""

    def __init__(self, roots: FloatArray) -> None:
        self.ordered, self.size = np.sort(roots, axis=0), len(roots)
        self.least = np.sort(_at_least(self.ordered, roots).min(axis=1))

    def of_counts(self, counts: IntArray) -> FloatArray:
        """A root joins its own pair's resamples, which gives it rank counts + 1."""
        single = self.ordered.shape[1] == 1
        as_extreme = counts if single else np.searchsorted(self.least, counts + 1, side="right")
        return (1 + as_extreme) / (self.size + 1)

    def pvalues(self, roots: FloatArray) -> FloatArray:
        return self.of_counts(_at_least(self.ordered, roots))


def _calibration(
    moments: Moments, pairs: Sequence[tuple[int, int]], settings: Settings
) -> FloatArray:
    """The least family-wise p-value of the true rotations, in samples drawn from this one."""
    rows, count = moments.rows, min(settings.n_resamples, _OUTER)
    size = max(_INNER, min(_INNER_A_PAIR * len(pairs), settings.n_resamples))
    check_work(count * size * (len(rows.x) + 10 * len(pairs)))
    scheme, least = Bootstrap(rows, moments.mean), []
    inner = Settings(n_resamples=size, rng=settings.generator)
    with progress(count, "double bootstrap") as advance:
        for _ in range(count):
            drawn = scheme.draws.random(1, settings.generator)[0]
            again = RowMoments(Rows.of_sizes(rows.x[drawn], rows.n, rows.axial))
            levels = _Levels(_roots(again.mean, resampled_means(again, inner), pairs, rows.axial))
            truth = align(moments.mean, again.mean) if rows.axial else moments.mean
            least.append(levels.pvalues(_roots(again.mean, truth[None], pairs, rows.axial)).min())
            advance(1)
    return np.sort(least)


class _Rotation(Test):
    """The preconditions and the words."""

    method = "rotation"
    title = "Rotation between mean {nouns} (Beran and Fisher)"
    symbol = "angle"
    assumes = "independent rows, of any spread and shape"
    null = "The two groups have the same mean {noun}."
    finding = "the mean {nouns} differ"
    pvalues = ("bootstrap",)
    instead = "welch"

    def _check(self) -> None:
        self._sample.rows('method="rotation"')
        self._need_rows(2)
        self._need_mean()
        self._need_spread()


def _geometry(sample: Sample, radius: float) -> dict[str, object]:
    """The rotation between a pair's means, and the interval for its angle."""
    coordinates, (a, b) = sample.coordinates, sample.moments.mean
    a, whole = coordinates.canonical(a), whole_space(coordinates.axial)
    b = align(b, a) if coordinates.axial else b
    bearing, distance = heading(a, b)
    angle = float(distance)
    low, high = max(angle - radius, 0), min(angle + radius, whole)
    matrix = turn(np.eye(len(a)), a, bearing, distance).T
    if len(a) == 2:
        angle = float(signed_angle(a, b, coordinates.axial))
        low, high, axis = angle - radius, angle + radius, None
    else:
        axis = np.cross(a, bearing) if len(a) == 3 else outer(a, bearing) - outer(bearing, a)
    angles = {"angle": angle, "angle_low": low, "angle_high": high, "radius": radius}
    details = {name: float(coordinates.angle(value)) for name, value in angles.items()}
    return details | {"axis": axis, "matrix": matrix}


class _Sets(NamedTuple):
    """A value for each pair; `roots` has resamples by pairs."""

    radii: FloatArray
    pvalues: FloatArray
    unadjusted: FloatArray
    roots: FloatArray
    schemes: list[tuple[str, str]]  # the name, and the words
    is_bounded: bool


def studentised_sets(sample: Sample, pairs: Pairs, settings: Settings) -> _Sets:
    """To first order a root's mean square is the sum of the two means' variances.

    Its tail is longest where the means coincide, and it is there the error of their difference, so
    the critical angle of the joint test serves as the radius.
    """
    _, found, _ = resampled_jointly(sample, pairs, settings, "isotropic")
    roots = found.standard_error * np.sqrt(found.null_f)
    names = [scheme_of(found, i, settings) for i in range(len(pairs))]
    rows = f"{sample.row_noun}s"
    schemes = [(name, f"studentised {SCHEME_WORDS[name].format(rows=rows)}") for name in names]
    return _Sets(
        found.critical_angle, found.pvalue, found.unadjusted, roots, schemes, found.is_bounded
    )


def _ranked_sets(
    moments: Moments, pairs: Pairs, observed: FloatArray, settings: Settings, double: bool
) -> _Sets:
    size = settings.n_resamples
    limits.check(
        size * len(pairs),
        limits.MATRIX_ENTRIES // 10,
        "resamples times pairs",
        "Lower n_resamples.",
    )
    roots = _roots(moments.mean, resampled_means(moments, settings), pairs, moments.axial)
    levels, tail = _Levels(roots), 1 - settings.confidence_level
    by_count = levels.of_counts(np.arange(size + 1))
    if double:
        calibration = _calibration(moments, pairs, settings)
        # The inner p-values are coarser, so compare on their own grid.
        coarse = np.maximum(by_count, calibration.min()) * (1 + 1e-9)
        by_count = (1 + np.searchsorted(calibration, coarse, side="right")) / (len(calibration) + 1)
    beyond = int((by_count[:size] <= tail + 1e-12).sum())
    radii = levels.ordered[-beyond] if beyond else np.full(len(pairs), whole_space(moments.axial))
    counts = _at_least(levels.ordered, observed)
    words = f"{'double bootstrap' if double else 'bootstrap'} resamples within groups"
    schemes = [("bootstrap", words)] * len(pairs)
    return _Sets(radii, by_count[counts], (1 + counts) / (size + 1), roots, schemes, bool(beyond))


@quiet
def rotations(
    sample: Sample, settings: Settings, control: Label = None, *, double: object = "auto"
) -> PairwiseResult:
    """Simultaneous sets for the pairs."""
    chosen_pairs(sample, control)
    test = _Rotation(sample)
    sample = test._sample
    pairs, moments, size = chosen_pairs(sample, control), sample.moments, settings.n_resamples
    if settings.pvalue == "blend" and double == "auto":  # the name that the default records
        settings = settings.fresh(pvalue="auto")
    test._how(settings.pvalue)
    first, second = np.transpose(pairs)
    observed = angle_between(moments.mean[first], moments.mean[second], moments.axial)
    if isinstance(double, str) and double == "auto":
        sets, notes = studentised_sets(sample, pairs, settings), few_rows(sample)
    else:
        double = check_flag("double", double)
        sets = _ranked_sets(moments, pairs, observed, settings, double)
        notes = _ranked_notes(sample, double, size < _INNER_A_PAIR * len(pairs) > 2 * _INNER)
    notes = vague_means(sample, moments) + notes
    if not sets.is_bounded:
        notes.append("The resamples cannot bound the rotations at this level. Raise n_resamples.")
    results = dict[Label, SingleResult]()
    for i, numbers in enumerate(pairs):
        pair, (how, words) = sample.select(numbers), sets.schemes[i]
        values = sample.coordinates.angle(sets.roots[: KEPT // len(pairs) + 1, i])
        outcome = Outcome(
            float(sample.coordinates.angle(observed[i])),
            resampled=Resampled(float(sets.pvalues[i]), size, False, values),
            details=_geometry(pair, float(sets.radii[i]))
            | {"pvalue_unadjusted": sets.unadjusted[i]},
            notes=notes,
            scheme=words,
        )
        results[tuple(pair.labels)] = RotationResult.of(
            to_result(test._wording, pair, outcome, how, settings)
        )
    intervals = f"simultaneous {percent(settings.confidence_level)} limits, from the resamples"
    found = pairs_result(sample, results, pair_facts(sample, intervals), sample.notes)
    own = {n: [r.details[n] for r in results.values()] for n in ("radius", "pvalue_unadjusted")}
    return replace(found, _title=found._first._words.title, _columns={**found._columns, **own})


def _ranked_notes(sample: Sample, double: bool, too_many_pairs: bool) -> list[str]:
    if sample.moments.n.min() < 30 and not double:
        return [
            "With groups of under 30 rows these sets are too narrow and p too small (10% or more "
            "family-wise error for 5% at 8 rows). Leave out double=False, or use double=True."
        ]
    if double and too_many_pairs:
        return ["With so many pairs the double bootstrap corrects too little. Raise n_resamples."]
    return []
