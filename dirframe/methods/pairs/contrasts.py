"""The differences that a family of pairs estimates, and each unit's influence on them.

A pair is the difference of two estimates: its groups' means; or, where it is paired, nothing and
the mean turn within units. Errors are written in tangent frames that are carried from each mean to
its nearest neighbour, so that groups with nearly one mean have nearly one frame.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from dirframe import limits
from dirframe.errors import DirframeError
from dirframe.estimates.cones import whole_space
from dirframe.estimates.precision import covariance
from dirframe.geometry.circle import from_angle, signed_angle
from dirframe.geometry.linalg import apply, dot, inverse, sandwich, transpose
from dirframe.geometry.sphere import (
    align,
    angle_between,
    carried_basis,
    carry,
    exp_map,
    heading,
    log_map,
    tangent_basis,
    unit,
)
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.typing import BoolArray, FloatArray, IntArray

Pairs = Sequence[tuple[int, int]]
# Sizes between which the units themselves are resampled. Fewer have too few arrangements, and the
# mean of more is as good as normal.
FEWEST, MOST = 5, 499


class NotJoint(DirframeError):
    """The pairs cannot be resampled together, though each may be tested by itself."""

    def __init__(self, reason: str) -> None:
        super().__init__(
            f'Joint resampling cannot be used, as {reason}. Pass adjust="holm", or with '
            'method="rotation" double=False.'
        )
        self.reason = reason


@dataclass(frozen=True)
class Influence:
    """An estimate's error is Σ share x score / Σ share x slope, over its units."""

    units: IntArray
    shares: FloatArray
    scores: FloatArray
    slopes: FloatArray

    @classmethod
    def of(cls, rows: Rows, units: IntArray, mean: FloatArray, frame: FloatArray) -> Influence:
        shares = np.ones(len(units)) if rows.weights is None else rows.weights
        shares, along, across = shares / shares.sum(), rows.x @ mean, rows.x @ frame
        if not rows.axial:
            return cls(units, shares, across / (shares @ along), along / (shares @ along))
        curvature = shares @ along**2 * np.eye(rows.q - 1) - across.T * shares @ across
        # Beyond the circle a slope is a matrix, and no one number for it does better than 1.
        slopes = along**2 - across[:, 0] ** 2 if rows.q == 2 else np.ones(len(units))
        scores = along[:, None] * across @ inverse(curvature)
        return cls(units, shares, scores, slopes / (shares @ slopes))

    @property
    def roots(self) -> FloatArray:
        """What a score is multiplied by, for the sum of squares to be the estimate's variance."""
        return np.asarray(self.shares / np.sqrt((1 - self.shares).clip(1e-15)))

    def shared_with(self, other: Influence) -> tuple[IntArray, IntArray]:
        """Where the units that both have lie in each."""
        _, own, others = np.intersect1d(self.units, other.units, True, return_indices=True)
        return own, others


@dataclass
class Contrasts:
    """Estimates, numbered from 0, and the pairs that are their differences. -1 is no estimate."""

    n: FloatArray
    covariances: FloatArray  # (estimates, p, p)
    influences: list[Influence | None]  # None where the rows are not to be resampled
    first: IntArray
    second: IntArray
    offsets: FloatArray  # (pairs, p), in the frame of the first estimate
    turns: FloatArray  # (pairs, p, p), from that frame to the second's
    axial: bool
    # Where units are shared: the stratum of each, and the pairs whose estimates share some.
    strata: IntArray | None = None
    crossed: dict[int, FloatArray] = field(default_factory=dict)  # with their covariance

    @property
    def p(self) -> int:
        return int(self.offsets.shape[1])

    def parts(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each pair's covariances: of its first estimate, its second, and their difference."""
        padded = np.concatenate([self.covariances, np.zeros((1, self.p, self.p))])
        first, second = padded[self.first], sandwich(self.turns, padded[self.second])
        whole = first + second
        for pair, across in self.crossed.items():
            whole[pair] -= across @ self.turns[pair] + (across @ self.turns[pair]).T
        return first, second, whole


def _frames(means: FloatArray, axial: bool) -> tuple[FloatArray, FloatArray]:
    """The means, with axes signed alike, and their frames, by Prim's shortest spanning tree."""
    means, frames = means.copy(), tangent_basis(means)
    if means.shape[1] == 2 and not axial:
        return means, frames
    apart = angle_between(means[:, None], means, axial)
    done = np.arange(len(means)) == 0
    while not done.all():
        gaps = np.where(done[:, None] & ~done, apart, np.inf)
        old, new = divmod(int(gaps.argmin()), len(means))
        means[new] = align(means[new], means[old]) if axial else means[new]
        frames[new] = carried_basis(frames[old], means[old], *heading(means[old], means[new]))
        done[new] = True
    return means, frames


def _is_resampled(moments: Moments) -> BoolArray:
    return np.asarray((moments.sizes >= FEWEST) & ((moments.sizes <= MOST) | (moments.n < 100)))


def _influences(
    sample: Sample, means: FloatArray, frames: FloatArray, always: bool
) -> list[Influence | None]:
    found: list[Influence | None] = [None] * sample.k
    if not isinstance(sample.source, Rows):
        return found
    if sample.units is None:
        wanted = always | _is_resampled(sample.moments)
        rows = sample.source.take(wanted[sample.source.codes]).in_order()
        units = np.arange(len(rows.x))
    else:
        wanted = np.ones(sample.k, dtype=bool)
        order = np.lexsort([sample.units.codes, sample.source.codes])
        rows, units = sample.source.take(order), sample.units.codes[order]
    for i in np.flatnonzero(wanted):
        part = rows.slices[i]
        found[i] = Influence.of(rows.take(part), units[part], means[i], frames[i])
    return found


def contrasts(sample: Sample, pairs: Pairs, always: bool = False) -> Contrasts:
    """`sample` has independent rows, or one row for each unit and group.

    `always` keeps the rows for resampling however few or many they are.
    """
    moments, (first, second) = sample.moments, np.array(pairs, dtype=np.intp).T
    if max(len(pairs), sample.k) * moments.q**2 > limits.MATRIX_ENTRIES // 20:
        raise NotJoint("there are too many pairs for so many dimensions")
    means, frames = _frames(moments.mean, moments.axial)
    start, end = means[first], means[second]
    sign = np.where(moments.axial & (dot(start, end) < 0), -1.0, 1.0)[:, None]
    bearing, distance = heading(start, sign * end)
    arrived = carried_basis(frames[first], start, bearing, distance)
    found = Contrasts(
        moments.n,
        sandwich(frames, covariance(moments)),
        _influences(sample, means, frames, always),
        first,
        second,
        apply(transpose(frames[first]), bearing) * distance[:, None],
        sign[..., None] * transpose(frames[second]) @ arrived,
        moments.axial,
    )
    if sample.units is not None:
        _share_units(found, sample, means, frames)
    return found


def mean_turn(before: FloatArray, after: FloatArray, axial: bool, centre: FloatArray) -> RowMoments:
    """The moments of the points to which the units' turns lead from `centre`."""
    if len(centre) == 2:
        ends = from_angle(np.arctan2(centre[1], centre[0]) + signed_angle(before, after, axial))
    else:
        after = align(after, before) if axial else after
        middle = unit(before + after)
        steps = 2 * log_map(middle, after)
        if axial:
            sign = np.where(middle @ centre < 0, -1.0, 1.0)[:, None]
            middle, steps = sign * middle, sign * steps
        ends = exp_map(centre, carry(steps, middle, centre))
    return RowMoments(Rows.of_sizes(ends, [len(ends)], axial))


def _share_units(found: Contrasts, sample: Sample, means: FloatArray, frames: FloatArray) -> None:
    """Give each paired pair an estimate of its own, and the others their covariance."""
    assert sample.units is not None
    rows, units, axial = sample.rows(), sample.units.codes, sample.coordinates.axial
    place = np.zeros((sample.k, units.max() + 1), dtype=np.intp)
    place[rows.codes, units] = np.arange(len(units))
    found.strata = np.where(np.bincount(units) > 1, sample.k, rows.codes[place.max(axis=0)])
    sizes, covariances = [found.n], [found.covariances]
    for pair, (i, j) in enumerate(zip(found.first.tolist(), found.second.tolist(), strict=True)):
        a, b = found.influences[i], found.influences[j]
        assert a is not None and b is not None
        in_a, in_b = a.shared_with(b)
        both, end = a.units[in_a], align(means[j], means[i]) if axial else means[j]
        # On the sphere a unit's midpoint is lost when the two lie far apart.
        far = rows.q > 2 and angle_between(means[i], end) > whole_space(axial) / 2
        if far or len(both) < max(2, (len(a.units) + len(b.units)) / 3):
            if len(both):
                left, right = (e.scores * e.roots[:, None] for e in (a, b))
                found.crossed[pair] = left[in_a].T @ right[in_b]
            continue
        centre = means[i] if rows.q == 2 else unit(means[i] + end)
        turned = mean_turn(rows.x[place[i, both]], rows.x[place[j, both]], axial, centre)
        mean = align(turned.mean[0], centre) if axial else turned.mean[0]
        basis = carried_basis(frames[i], means[i], *heading(means[i], centre))
        frame = carried_basis(basis, centre, *heading(centre, mean))
        found.first[pair], found.second[pair] = -1, len(found.influences)
        found.offsets[pair], found.turns[pair] = log_map(centre, mean) @ basis, np.eye(found.p)
        found.influences.append(Influence.of(turned.rows_as_given, both, mean, frame))
        sizes.append(turned.n)
        covariances.append(sandwich(frame, covariance(turned)))
    found.n, found.covariances = np.concatenate(sizes), np.concatenate(covariances)
    _drop_unused(found)


def _drop_unused(found: Contrasts) -> None:
    used = np.setdiff1d([found.first, found.second], [-1])
    found.n, found.covariances = found.n[used], found.covariances[used]
    found.influences = [found.influences[i] for i in used]
    found.first = np.where(found.first < 0, -1, np.searchsorted(used, found.first))
    found.second = np.searchsorted(used, found.second)
