"""Classes of unequal size, such as months. Under uniformity each holds its share of the rows."""

from __future__ import annotations

import calendar
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError, show
from dirframe.geometry.circle import TURN, from_angle, to_angle, wrap
from dirframe.geometry.rounding import azimuth_and_height
from dirframe.resampling.draws import Simulate
from dirframe.typing import FloatArray, IntArray
from dirframe.year import COMMON_YEAR, YEAR

Boundaries: TypeAlias = Literal["months"] | Sequence[float] | FloatArray

_DAYS = np.array([calendar.monthrange(COMMON_YEAR, m)[1] for m in range(1, 13)], dtype=float)
_STARTS = np.cumsum(_DAYS) - _DAYS
_MEAN_DAYS = _DAYS + (np.arange(12) == 1) * (YEAR - 365)
_MONTHS = "months, each as likely as it is long"


@dataclass(frozen=True, eq=False)
class Classes:
    """Each class's middle, as a vector, and its chance. Axes on the circle come doubled."""

    points: FloatArray
    chances: FloatArray
    words: str

    @property
    def recorded(self) -> FloatArray:
        """The values that stand for the classes in the data."""
        return self.points

    def locate(self, x: FloatArray) -> IntArray:
        """The class of each row."""
        raise NotImplementedError

    def counts(self, n: int) -> Simulate[FloatArray]:
        """Draws of how many of n uniform rows fall in each."""
        chances = self.chances
        return Simulate(
            len(chances), lambda count, rng: rng.multinomial(n, chances, count).astype(float)
        )

    def draw(self, shape: tuple[int, int], rng: np.random.Generator) -> IntArray:
        """The classes of uniform rows."""
        return np.searchsorted(np.cumsum(self.chances)[:-1], rng.random(shape))

    def levelled(self, counts: FloatArray) -> FloatArray:
        """Counts in equal classes that depart from uniformity just as these do."""
        n = counts.sum(axis=-1, keepdims=True)
        return np.asarray(counts - n * (self.chances - 1 / len(self.chances)))

    def standardised(self, features: FloatArray) -> FloatArray:
        """A row of features a class, moved to mean zero and unit covariance under uniformity."""
        features = features - self.chances @ features
        values, vectors = np.linalg.eigh(features.T * self.chances @ features)
        values, vectors = values[values > 1e-10], vectors[:, values > 1e-10]
        return np.asarray(features @ (vectors / np.sqrt(values)) @ vectors.T)


@dataclass(frozen=True, eq=False)
class Arcs(Classes):
    """On the circle, in order. `edges` are where they begin, in turns."""

    edges: FloatArray
    values: FloatArray | None = None  # in turns, if they are not the middles

    @property
    def recorded(self) -> FloatArray:
        return self.points if self.values is None else from_angle(self.values * TURN)

    @classmethod
    def between(cls, edges: FloatArray, words: str) -> Arcs:
        widths = np.diff(edges, append=edges[0] + 1)
        return cls(from_angle((edges + widths / 2) * TURN), widths, words, edges)

    def locate(self, x: FloatArray) -> IntArray:
        turns = (to_angle(x) / TURN - self.edges[0] + 1e-9) % 1
        return np.asarray(np.searchsorted(self.edges - self.edges[0], turns, side="right") - 1)


def _halfway(turns: FloatArray) -> FloatArray:
    return np.asarray(turns - np.diff(turns, prepend=turns[-1] - 1) / 2)


def is_year(coordinates: Coordinates) -> bool:
    return 365 <= (coordinates.period or 0) <= 366 and not coordinates.axial


def numbered_months() -> Arcs:
    """Months 1 to 12 of a cycle of 12."""
    turns = np.arange(1, 13) / 12
    return Arcs(from_angle(turns * TURN), _MEAN_DAYS / YEAR, _MONTHS, _halfway(turns))


def _calendar(period: float) -> Arcs:
    days = _DAYS if period == 365 else _MEAN_DAYS
    middles = from_angle((np.cumsum(days) - days / 2) / days.sum() * TURN)
    # A little grace takes in a leap year's first days; other cycles count days from 1.
    starts = (_STARTS + (-0.1 if period == YEAR else 0.5)) / 365
    return Arcs(middles, days / days.sum(), _MONTHS, starts)


def dated_months(turns: FloatArray, period: float) -> Arcs | None:
    """Months, if the dates are all on one day of the month, or all at its middle or its end."""
    days = np.array([_STARTS + _DAYS * share - (share == 1) for share in (0.5, 1)])
    days = np.vstack([_STARTS + np.arange(28)[:, None], days]) + (period != YEAR)
    anchors = days / (365 if period == YEAR else period)
    misfits = np.abs(wrap(turns[:, None, None] - anchors, 1.0)) * 365
    best = int((misfits.min(axis=2) ** 2).sum(axis=0).argmin())
    months = len(np.unique(misfits[:, best].argmin(axis=1)))
    if misfits[:, best].min(axis=1).max() > 1.6 or months < 4:
        return None
    return replace(_calendar(period), edges=_halfway(anchors[best]), values=anchors[best])


def whole_days(turns: FloatArray, counts: FloatArray) -> Arcs | None:
    """The days of common years and of leap years, if there are both and no times of day."""
    common, leap = (np.abs(wrap(turns * size, 1.0)) < 1e-6 for size in (365, 366))
    if not (common | leap).all() or common.all() or leap.all():
        return None
    share = counts[~common].sum() / counts[common != leap].sum()
    places = np.r_[np.arange(365) / 365, np.arange(1, 366) / 366]
    chances = np.repeat([(1 - share) / 365, share / 366], 365)
    chances[0] += share / 366
    order, words = np.argsort(places), "whole days, of common years and of leap years"
    return Arcs(from_angle(places[order] * TURN), chances[order], words, _halfway(places[order]))


def uneven_arcs(turns: FloatArray, counts: FloatArray) -> Arcs | None:
    """A class about each value, if they are few, often repeated and spaced all round the circle."""
    gaps = np.diff(turns, append=turns[0] + 1)
    surround = gaps.max() <= min(0.25, 3 * gaps.min()) + 1e-9
    if len(turns) < 5 or np.median(counts) < 2 or not surround:
        return None
    words = f"{len(turns)} unequal classes, each reaching halfway to the next value"
    return replace(Arcs.between(_halfway(turns), words), values=turns)


def stated(classes: Boundaries, coordinates: Coordinates, turns: FloatArray) -> Arcs:
    """The classes that ``classes=`` names, for rows at these turns."""
    if isinstance(classes, str) and classes == "months":
        if coordinates.period == 12 and not coordinates.axial:
            return numbered_months()
        if not is_year(coordinates):
            raise DirframeError(
                'classes="months" needs a clock with period=12, 365 or "year". Otherwise give the '
                "boundaries of the classes."
            )
        few = len(turns) <= 36 and dated_months(turns, coordinates.turn)
        return few or _calendar(coordinates.turn)
    edges, turn = np.asarray(classes), coordinates.turn / (2 if coordinates.axial else 1)
    if edges.ndim == 1 and edges.dtype.kind in "iuf" and np.isfinite(edges).all():
        if len(edges) and np.ptp(edges) > turn * (1 + 1e-9):
            raise DirframeError(
                f"The boundaries in classes must lie within one turn, which is {turn:.4g}. Give "
                "them in the unit of the data."
            )
        edges = np.unique((edges / turn % 1).round(12) % 1)
        if len(edges) >= 4:
            return Arcs.between(edges, f"the {len(edges)} classes given")
    raise DirframeError(
        'classes is "months", or the four or more angles at which the classes begin, such as '
        f"[0, 30, 90, 180, 270]; got {show(classes)}."
    )


@dataclass(frozen=True, eq=False)
class Grid(Classes):
    """On the sphere: the cells of a rounded declination and inclination, row after row."""

    heights: FloatArray
    start: float
    size: int  # cells in a row

    @classmethod
    def of(cls, height: float, step: float, start: float, size: int) -> Grid:
        """The grid through one point, with that step in height and so many azimuths."""
        lowest = height - np.floor((height + np.pi / 2) / step + 1e-6) * step
        heights = np.arange(lowest, np.pi / 2 + 1e-6, step)
        edges = np.r_[-1, np.sin(heights[1:] - step / 2), 1]
        level, around = np.repeat(heights, size), start + np.arange(size) * TURN / size
        flat = np.tile(from_angle(around), (len(heights), 1)) * np.cos(level)[:, None]
        words = f"rounded to {np.degrees(step):.4g}°, in cells that shrink toward the poles"
        chances = np.repeat(np.diff(edges) / 2 / size, size)
        return cls(np.column_stack([flat, np.sin(level)]), chances, words, heights, start, size)

    def locate(self, x: FloatArray) -> IntArray:
        azimuth, height = azimuth_and_height(x)
        row = np.searchsorted((self.heights[1:] + self.heights[:-1]) / 2, height)
        column = ((azimuth - self.start) / TURN * self.size).round().astype(np.intp) % self.size
        return np.asarray(row * self.size + column)
