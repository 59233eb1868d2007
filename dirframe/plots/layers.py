"""What is drawn of each group: its marks, the rows behind them, its mean and its density."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dirframe.columns.coordinates import Coordinates
from dirframe.distributions.law import Distribution
from dirframe.estimates.densities.cloud import Cloud
from dirframe.estimates.densities.kernels import Smoothed
from dirframe.geometry.circle import double
from dirframe.plots.options import Options
from dirframe.plots.style import Style
from dirframe.sample.rows import Rows
from dirframe.typing import BoolArray, FloatArray, IntArray

_AREAS = (0.15, 5.0)  # so that no point vanishes, and none covers its neighbours
_MOST_MEANS = 500


class Points(NamedTuple):
    """`masses` are what they count for in a rose or a density; `areas` are relative, by weight."""

    x: FloatArray
    counts: FloatArray
    masses: FloatArray
    areas: FloatArray | None

    def take(self, which: BoolArray) -> Points:
        areas = None if self.areas is None else self.areas[which]
        return Points(self.x[which], self.counts[which], self.masses[which], areas)


class Mean(NamedTuple):
    """A mean of `n` values whose mean resultant length is `length`. Angles are in radians."""

    x: FloatArray
    cone: float  # NaN if none is wanted, and infinite if the data do not bound the mean
    length: float = 1.0
    n: float = 0.0
    ellipse: FloatArray | None = None  # the semi-axes, as two tangent vectors

    @property
    def is_vague(self) -> bool:
        return bool(np.isinf(self.cone))


class Stack(NamedTuple):
    """The classes into which the petals of a rose are split, with a code for each row."""

    name: str
    labels: Sequence[str]
    codes: IntArray


@dataclass(frozen=True, eq=False)
class Density:
    """That of a group's rows or of a distribution, with points that follow it."""

    source: Smoothed | Distribution
    points: Cloud
    doubled: bool = False

    @classmethod
    def of(cls, rows: Points, coordinates: Coordinates, bandwidth: object) -> Density | None:
        """None if the rows have no spread from which to choose a bandwidth."""
        doubled = coordinates.axial and coordinates.q == 2
        x, axial = (double(rows.x), False) if doubled else (rows.x, coordinates.axial)
        if not len(x):
            return None
        cloud = Cloud(x, rows.masses / rows.masses.sum(), axial, rows.counts)
        if bandwidth == "auto" and not cloud.has_spread:
            return None
        smoothed = Smoothed.of(cloud, bandwidth, doubled)
        return cls(smoothed, smoothed.points, doubled)

    def at(self, x: FloatArray) -> FloatArray:
        """On the circle it adds up to 1 over the whole turn, for axes too."""
        if isinstance(self.source, Distribution):
            return self.source.pdf(x)
        return self.source.at(double(x) if self.doubled else x)


@dataclass(frozen=True, eq=False)
class Layer:
    """Marks in one style. Units' means may have rows `behind` them."""

    marks: Points
    behind: Points | None
    means: Sequence[Mean]
    style: Style
    coordinates: Coordinates
    options: Options
    level: float = 0.95
    poles: Sequence[Mean] = ()  # of the best-fit girdles
    density: Density | None = None
    stack: Stack | None = None
    units: Units | None = None
    weighted: bool = False
    rose: tuple[int, float, float] | None = None  # shared by panels: sectors, origin, rim's share

    @property
    def rows(self) -> Points:
        """The finest that there is."""
        return self.behind or self.marks


def tiers(layers: Sequence[Layer]) -> Iterator[tuple[Layer, Points, int, bool]]:
    """Each layer's sets of points, the size of their tier, and whether that is the faint one."""
    behind = [(each, each.behind) for each in layers if each.behind]
    for faint, tier in ((True, behind), (False, [(each, each.marks) for each in layers])):
        total = sum(len(points.x) for _, points in tier)
        yield from ((layer, points, total, faint) for layer, points in tier)


def common_centre(layers: Sequence[Layer]) -> FloatArray:
    """The mean of all the marks, or in a table of means, of those."""
    parts = [(each.marks.x, each.marks.masses) for each in layers if len(each.marks.x)]
    parts = parts or [(m.x[None], np.array([m.n * m.length])) for e in layers for m in e.means]
    x, masses = (np.concatenate(each) for each in zip(*parts, strict=True))
    centre = Cloud(x, masses / masses.sum(), layers[0].coordinates.axial, masses).centre
    return centre if np.isfinite(centre).all() and centre.any() else x[0]


@dataclass(frozen=True)
class Units:
    """The sampling units whose means are the marks. `rows` are coded by their mean's number."""

    name: str
    rows: Rows | None
    row_noun: str


@dataclass(frozen=True)
class Groups:
    """One panel's data. `means` and `poles` have None for a group that has none."""

    marks: Rows
    labels: Sequence[str]
    means: Sequence[Mean | None]
    poles: Sequence[Mean | None]
    coordinates: Coordinates
    level: float
    units: Units | None = None
    weighted: bool = False
    stack: Stack | None = None

    @property
    def behind(self) -> Rows | None:
        return self.units.rows if self.units else None

    def layers(
        self, styles: Mapping[str, Style] | Style, options: Options, usual_weight: float
    ) -> Iterator[Layer]:
        """One a group; with one style, one for all."""
        codes, rows, behind = self.marks.codes, self.behind, None
        if rows is not None:
            shares = rows.massed("mean").repeats / rows.n[rows.codes]  # each unit weighs the same
            behind = _points(rows, shares, usual_weight)
        if isinstance(styles, Style):
            parts = [(np.ones(len(codes), dtype=bool), slice(_MOST_MEANS), styles)]
        else:
            parts = [(codes == i, slice(i, i + 1), styles[g]) for i, g in enumerate(self.labels)]
        for own, which, look in parts:
            marks = replace(self.marks.take(own), codes=np.zeros(own.sum(), dtype=np.intp), k=1)
            layer = Layer(
                _points(marks, marks.massed("mean").repeats, usual_weight),
                behind.take(own[rows.codes]) if behind and rows else None,
                [each for each in self.means[which] if each],
                look,
                self.coordinates,
                options,
                self.level,
                [each for each in self.poles[which] if each],
                stack=self.stack,
                units=self.units,
                weighted=self.weighted,
            )
            if options.smooths:
                density = Density.of(layer.rows, self.coordinates, options.bandwidth)
                layer = replace(layer, density=density)
            yield layer


def _points(rows: Rows, masses: FloatArray, usual_weight: float) -> Points:
    areas = None if rows.weights is None else (rows.weights / usual_weight).clip(*_AREAS)
    return Points(rows.x, rows.repeats, masses, areas)


def usual_weight(panels: Iterable[Groups]) -> float:
    """The weight of a point of the ordinary size: one for the figure, so that panels compare."""
    rows = (each.behind or each.marks for each in panels)
    sums = [each.weighting for each in rows if each.weighting]
    return float(sum(s.total.sum() for s in sums) / sum(s.sizes.sum() for s in sums)) if sums else 1
