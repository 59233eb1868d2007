"""What rounding does to a spread, which depends on where the group lies on the grid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from dirframe.columns.coordinates import Coordinates
from dirframe.geometry.circle import to_angle
from dirframe.geometry.rounding import azimuth_and_height, step_and_ties
from dirframe.geometry.sphere import align, angle_between, pole, unit
from dirframe.sample.moments import Moments
from dirframe.sample.rows import Rows
from dirframe.typing import FloatArray

_HARMLESS = 0.5  # of (step / sd)² √n; rounding then moves a mean angle by under 0.1 of its error
_ROUGH = 0.4  # any group is taken to have edges at least this abrupt, as skewed ones do
_PEAKED = 0.9  # a skewed or long-tailed group is taken to act like a normal one this much tighter


@cache
def _of_normal_groups() -> tuple[FloatArray, FloatArray, FloatArray]:
    """By rising chance of a tie: how far the grid moves a mean softened angle, and a skewness."""
    sds = np.geomspace(3, 0.15, 60)[:, None, None]
    points = np.arange(-15, 16) - np.array([[0], [0.25], [0.5]])  # from means at three places

    def chances(sd: FloatArray) -> FloatArray:
        return np.asarray(special.ndtr((points + 0.5) / sd) - special.ndtr((points - 0.5) / sd))

    plain = chances(sds)
    apart = points - (plain * points).sum(axis=-1, keepdims=True)
    skews = (plain * apart**3).sum(axis=-1) / (plain * apart**2).sum(axis=-1) ** 1.5
    means = (chances(_PEAKED * sds) * np.hypot(points, 1)).sum(axis=-1)
    return (plain**2).sum(axis=-1)[:, 1], np.ptp(means, axis=-1) / 2, np.abs(skews[:, 1])


@dataclass(frozen=True)
class Grain:
    """Steps in radians: of the angle or inclination, and on the sphere of the declination."""

    step: float
    around: float
    ties: float  # the chance that two rows of a group share the first
    sd: float  # in one dimension
    abruptness: float  # of the groups' edges: 0 for normal tails or longer, 1 for none

    @classmethod
    def of(cls, rows: Rows, moments: Moments, variance: float | None = None) -> Grain | None:
        """None if the rows are not rounded, or too finely against the `variance` a dimension."""
        if rows.q > 3:
            return None
        means, counts = moments.mean[rows.codes], rows.repeats
        x = align(rows.x, means) if rows.axial else rows.x
        azimuth, first = (None, to_angle(x)) if rows.q == 2 else azimuth_and_height(x)
        step, ties = step_and_ties(first, rows.codes, counts)
        if not step:
            return None
        squares, p = angle_between(x, means) ** 2, moments.p
        second, fourth = (float(np.average(squares**j, weights=counts)) for j in (1, 2))
        variance = second / p if variance is None else variance
        if step**2 * np.sqrt(moments.n.max()) <= _HARMLESS * variance:
            return None
        # Few rows may hide the declination's step, which is nearly always the same.
        around = 0.0 if azimuth is None else step_and_ties(azimuth, rows.codes, counts)[0] or step
        kurtosis = fourth / second**2 * p / (p + 2) * (1 + 2 * rows.k / counts.sum())
        return cls(step, around, ties, variance**0.5, float(np.clip((1 - kurtosis) / 0.3, 0, 1)))

    def variance(self, x: FloatArray) -> FloatArray:
        """What rounding adds to a squared angle (Sheppard); cells narrow toward the poles."""
        return np.asarray((self.step**2 + self.around**2 * (x[..., :2] ** 2).sum(axis=-1)) / 12)

    def sides(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The two sides of each row's cell on the sphere, as vectors."""
        east = np.cross(pole(3), x)
        return self.around * east, self.step * np.cross(x, unit(east))

    def softened(self, angles: FloatArray, x: FloatArray) -> FloatArray:
        """Like a square within a step, whose mean hardly feels the grid; like the angle beyond."""
        soft, p = np.hypot(angles, self.step), x.shape[-1] - 1
        if p == 1:
            return soft
        return np.asarray(soft - self.variance(x) * (1 - (angles / soft) ** 2 / p) / (2 * soft))

    @property
    def spread_doubt(self) -> float:
        """How far its place on the grid may still move a group's mean softened angle."""
        ties, shifts, _ = _of_normal_groups()
        edges = max(self.abruptness, _ROUGH) * self.step / np.hypot(3**0.5 * self.sd, self.step)
        return self.step * float(max(np.interp(self.ties, ties, shifts), edges / (2 * np.pi**2)))

    @property
    def skew_doubt(self) -> float:
        """The squared skewness that the grid may give a symmetric group, over n times its noise."""
        ties, _, skews = _of_normal_groups()
        # The constants are those of a flat distribution.
        edges = 0.175 * self.abruptness * (self.step / self.sd) ** 2
        return float(max(np.interp(self.ties, ties, skews), edges) ** 2 / (6 - 4 * self.abruptness))

    def words(self, coordinates: Coordinates) -> str:
        step = coordinates.angle(self.step)
        return f"The angles are rounded to about {step:.3g}{coordinates.unit}"
