"""Densities, their peaks and their overlaps, as tables in the user's coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from dirframe import limits
from dirframe.columns.constructors import column
from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError, show
from dirframe.estimates.densities.cloud import cap_grid
from dirframe.estimates.densities.kernels import Smoothed
from dirframe.estimates.densities.shared_area import independent_size, overlap_with_limits
from dirframe.geometry.circle import TURN, double, from_angle, to_angle
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray

_LEAST_SHARE = 0.02  # of the rows, on the hill of a peak that is listed
_FLAT = 1.01  # the ratio of the highest density to the lowest, under which there is no peak


def _is_doubled(coordinates: Coordinates) -> bool:
    return coordinates.axial and coordinates.q == 2


def values_at(density: Smoothed, x: FloatArray, coordinates: Coordinates) -> FloatArray:
    """For each unit of the user's angle on the circle, and for each steradian on the sphere."""
    if coordinates.q == 3:
        return density.at(x)
    per_radian = 2 * density.at(double(x)) if coordinates.axial else density.at(x)
    return coordinates.radians(per_radian)


def even_grid(densities: Sequence[Smoothed], coordinates: Coordinates) -> FloatArray:
    """Over the whole space, and fine enough for the narrowest kernel within limits."""
    sd, fold = min(each.sd for each in densities), 1 + coordinates.axial
    if coordinates.q == 2:
        count = 360 // fold * int(np.clip(np.ceil(fold * np.radians(1.5) / sd), 1, 100))
        return from_angle(np.arange(count) * TURN / fold / count)
    return cap_grid(int(np.clip(20 / sd**2, 2000, 40_000) / fold), 3, np.pi / fold)[0]


def _table(
    sample: Sample,
    name: str,
    first: int,
    densities: Sequence[Smoothed],
    places: Sequence[FloatArray],
) -> pd.DataFrame:
    coordinates, counts = sample.coordinates, np.array([len(each) for each in places])
    x = coordinates.canonical(np.concatenate(places))
    heights = [values_at(d, at, coordinates) for d, at in zip(densities, places, strict=True)]
    kappas = [each.kappa * (1 + _is_doubled(coordinates)) for each in densities]
    columns = {
        "direction": column(x, coordinates, None),
        **dict(zip(coordinates.names, coordinates.from_vectors(x).T, strict=True)),
        "density": np.concatenate(heights),
        "bandwidth": np.repeat(kappas, counts),
    }
    numbers = np.concatenate([np.arange(each) + first for each in counts])
    return pd.DataFrame(columns).set_axis(sample.index_with(name, counts, numbers))


def density_table(sample: Sample, at: FloatArray | None, bandwidth: object) -> pd.DataFrame:
    """A row for each group and point."""
    densities = Smoothed.of_groups(sample, bandwidth, "density")
    x = even_grid(densities, sample.coordinates) if at is None else at
    limits.check(len(x) * sample.k, limits.REPEATED_ROWS, "densities", "Give fewer points as at=.")
    return _table(sample, "point", 0, densities, [x] * sample.k)


def modes_table(sample: Sample, bandwidth: object) -> tuple[pd.DataFrame, list[str]]:
    """A row for each group and peak, and a note on the groups that have none."""
    densities, coordinates = Smoothed.of_groups(sample, bandwidth, "modes"), sample.coordinates
    places, shares = [], []
    for each in densities:
        # A tight peak can fall between the points of the grid, so some rows join them.
        heights = each.at(np.vstack([cap_grid(200, coordinates.q)[0], each.points.x[:20]]))
        x, share = np.empty((0, coordinates.q)), np.empty(0)
        if not 0 < heights.max() < _FLAT * heights.min():
            x, share = each.peaks()
        kept = share >= min(_LEAST_SHARE, share.max(initial=0))
        places.append(from_angle(to_angle(x[kept]) / 2) if _is_doubled(coordinates) else x[kept])
        shares.append(share[kept])
    table = _table(sample, "mode", 1, densities, places)
    table.insert(table.shape[1] - 1, "share", np.concatenate(shares))
    flat = np.array([not len(each) for each in places])
    return table, [f"{sample.named(flat)} has a flat density, with no peak."] * bool(flat.any())


def overlap_table(
    sample: Sample, bandwidth: object, level: float
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each pair of groups, and a note on those too small for much to be said."""
    if sample.k < 2:
        have = f"{sample.cells.name} has only {show(sample.labels[0])}"
        raise DirframeError(
            f"overlap needs two or more groups, and {have if sample.names else 'none are named'}. "
            'Name a column of groups, as in "clock(time) ~ species".'
        )
    pairs = sample.k * (sample.k - 1) // 2
    limits.check(pairs, limits.PAIRS, "pairs of groups", "Compare fewer at a time.")
    densities = Smoothed.of_groups(sample, bandwidth, "overlap")
    found = [overlap_with_limits(*pair, level) for pair in combinations(densities, 2)]
    names = [f"group_{i}" for i in (1, 2)]
    index = pd.MultiIndex.from_tuples(list(combinations(sample.labels, 2)), names=names)
    few = np.array([independent_size(each.cloud) < 8 for each in densities])
    noun = "row" if sample.units is None else "unit"
    notes = [f"{sample.named(few)} has under 8 {noun}s, so its overlaps are rough."] * bool(
        few.any()
    )
    return pd.DataFrame(found, index, ["overlap", "overlap_low", "overlap_high"]), notes
