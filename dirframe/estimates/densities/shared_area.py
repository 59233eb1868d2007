"""The overlap of two densities (Ridout and Linkie, 2009), with an interval.

The overlap is also the sum of the two error rates of the best rule for telling the groups apart.
The fitted rule errs too seldom on the rows that made it, and too often on rows that were left out
of it. So the first gives the lower limit and the second the upper, each with its sampling error.
A bootstrap of the area would keep the bias of smoothing, and miss an overlap near 0 or 1.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from dirframe.estimates.densities.cloud import Cloud, cap_grid
from dirframe.estimates.densities.kernels import EXACT_ROWS, Smoothed
from dirframe.geometry.sphere import angle_between, carry, pole
from dirframe.geometry.sums import totals
from dirframe.sample.factors import members
from dirframe.typing import BoolArray, FloatArray

_NARROWING = 0.85  # set by simulation: the two biases already widen the interval


def _reach(density: Smoothed) -> float:
    """The angle from its centre within which it lies."""
    cloud = density.points
    furthest = angle_between(cloud.x, cloud.centre, cloud.axial).max()
    return float(min(furthest + 6 * density.sd, np.pi / (1 + cloud.axial)))


def area(first: Smoothed, second: Smoothed) -> float:
    """The lower of the two is nothing outside the narrower one, so the grid covers just that."""
    narrower, q = min(first, second, key=_reach), first.cloud.q
    radius = _reach(narrower)
    across = radius / min(first.sd, second.sd, 0.3)
    count = 200 * across if q == 2 else 10 * across**2
    grid, each = cap_grid(int(min(count, 30_000)), q, radius)
    grid = carry(grid, pole(q), narrower.points.centre)
    return float(min(np.minimum(first.at(grid), second.at(grid)).sum() * each, 1))


def _mistakes(own: Smoothed, other: Smoothed) -> tuple[BoolArray, BoolArray]:
    """Which rows the rule gives to the other group: as fitted, and without their own unit."""
    cloud = own.cloud
    points, which = cloud, np.arange(len(cloud.x))
    if len(which) > EXACT_ROWS:
        points, which = cloud.cells(own.cell_width)
    ours, theirs = own.at(points.x)[which], other.at(points.x)[which]
    share = cloud.masses / cloud.repeats
    itself = share * own.height
    if cloud.units is not None:
        codes = np.unique(cloud.units, return_inverse=True)[1]
        share = totals(codes, cloud.masses)[codes]
        for rows in members(codes, int(codes.max()) + 1):
            unit = Cloud(cloud.x[rows], cloud.masses[rows], cloud.axial, cloud.repeats[rows])
            itself[rows] = replace(own, cloud=unit).at(unit.x)
    return ours <= theirs, (ours - itself) / (1 - share) <= theirs + 1e-9 * own.height * share


def _rate(clouds: list[Cloud], mistakes: list[BoolArray], sizes: FloatArray) -> tuple[float, float]:
    """The sum of the two error rates, and its standard error."""
    rates = [cloud.masses @ wrong for cloud, wrong in zip(clouds, mistakes, strict=True)]
    pulls = np.concatenate(
        [
            cloud.masses * (wrong - rate) * np.sqrt(n / (n - 1))
            for cloud, wrong, rate, n in zip(clouds, mistakes, rates, sizes, strict=True)
        ]
    )
    units = [each.units for each in clouds if each.units is not None]
    if units:
        variance = (np.bincount(np.concatenate(units), pulls) ** 2).sum()
    else:
        variance = (pulls**2 / np.concatenate([each.repeats for each in clouds])).sum()
    # Even no mistakes leave room for a few.
    return float(sum(rates)), float(np.sqrt(variance + sum(each.n**-2 for each in clouds)))


def independent_size(cloud: Cloud) -> float:
    """Its units, or else its effective rows."""
    return cloud.n if cloud.units is None else len(np.unique(cloud.units))


def overlap_with_limits(first: Smoothed, second: Smoothed, level: float) -> tuple[float, ...]:
    """The area and its two limits. Each group needs two rows or units."""
    clouds, found = [first.cloud, second.cloud], area(first, second)
    sizes = np.array([independent_size(each) for each in clouds])
    if sizes.min() < 1.5:
        return found, 0.0, 1.0
    fitted, left_out = zip(_mistakes(first, second), _mistakes(second, first), strict=True)
    low, low_error = _rate(clouds, list(fitted), sizes)
    high, high_error = _rate(clouds, list(left_out), sizes)
    quantile = _NARROWING * float(special.stdtrit(sizes.sum() - 2, (1 + level) / 2))
    low, high = low - quantile * low_error, high + quantile * high_error
    return found, float(np.clip(low, 0, found)), float(np.clip(high, found, 1))
