"""The patterns that one mean does not describe: girdles, and several clusters."""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dirframe.distributions.tails import chi2_tail
from dirframe.errors import quiet
from dirframe.estimates.clusters import clustered
from dirframe.sample.moments import Moments, RowMoments, Sums
from dirframe.sample.sample import Sample
from dirframe.typing import BoolArray, FloatArray

MOST_DIMENSIONS = 32
# The thresholds allow for this many groups, so that up to there a group is judged as it is alone.
GROUPS_ALLOWED_FOR = 20
FEWEST_ROWS = 6
# Of a girdle's rows within its plane: the mean resultant length, of the doubled angles for axes.
# Chance lengthens it in 20 rows of a complete girdle, and in fewer also shortens that of an oval.
_ROWS, _LONGEST_RESULTANT = (6, 20, 26), (0.35, 0.47, 0.43)
FLATNESS_TAIL = 0.01
_GAPS_OF_A_GIRDLE = 2.0  # more evidence of clusters is asked of it, as chance leaves many


class Patterns(NamedTuple):
    """For each group; none is both."""

    girdle: BoolArray
    clusters: BoolArray

    @property
    def either(self) -> BoolArray:
        return self.girdle | self.clusters


_FOUND = WeakKeyDictionary[Moments, Patterns]()  # notes, tables and plots all ask


@quiet
def patterns(sample: Sample, together: FloatArray | None = None) -> Patterns:
    """A table of means shows none. For many strata, `together` is the size of each group's own."""
    moments, none = sample.moments, np.zeros(sample.k, dtype=bool)
    if isinstance(sample.source, Sums):
        return Patterns(*(sample.source.arrays.get(name, none) > 0 for name in Patterns._fields))
    if moments.q > MOST_DIMENSIONS or not sample.unit_length:
        return Patterns(none, none)
    if moments not in _FOUND:
        assert isinstance(moments, RowMoments)
        excess = np.maximum((moments.k if together is None else together) / GROUPS_ALLOWED_FOR, 1)
        girdle = _girdles(moments, excess)
        clusters = clustered(moments, np.log(excess) + _GAPS_OF_A_GIRDLE * girdle)
        _FOUND[moments] = Patterns(girdle & ~clusters, clusters)
    return _FOUND[moments]


def sums_with_patterns(sample: Sample) -> Sums:
    """All that a description of the groups needs, for when the rows are gone."""
    sums = Sums.of(sample.moments)
    found = {name: each.astype(float) for name, each in patterns(sample)._asdict().items()}
    return Sums(sums.arrays | found, sums.axial)


def _girdles(moments: Moments, excess: FloatArray) -> BoolArray:
    """Rows that keep near a plane, and to no one part of its great circle."""
    n = moments.n
    longest = np.interp(n, _ROWS, _LONGEST_RESULTANT)
    # An axis's first eigenvalue is at most (1 + r) / 2, for a resultant r within the plane.
    loose = moments.length / n < ((1 + longest) / 2 if moments.axial else longest)
    loose &= n >= FEWEST_ROWS
    if moments.q == 2 or not loose.any():
        return np.zeros(moments.k, dtype=bool)
    values = moments.eigenvalues
    first, second = values[:, 0], values[:, 1]
    # Directions at both ends of one axis have no resultant either.
    even = first - second < (longest if moments.axial else 0.5) * (first + second)
    thin = second > 2 * values[:, 2:].mean(axis=1)
    return np.asarray(
        loose & even & thin & (_flatness_tail(values[:, 1:], n) < FLATNESS_TAIL / excess)
    )


def _flatness_tail(values: FloatArray, n: FloatArray) -> FloatArray:
    """A p-value for equal eigenvalues: John's (1971) statistic, scaled to be Mauchly's for two."""
    p = values.shape[1]
    unevenness = (p * (values**2).sum(axis=1) / values.sum(axis=1) ** 2 - 1) / (p - 1)
    statistic = -(n - 2) * p * (p - 1) / 2 * np.log1p(-unevenness.clip(0, 1))
    return chi2_tail(statistic, (p - 1) * (p + 2) / 2)
