"""What is drawn of each group: its marks, the rows behind them, and what each counts for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dirframe.plots.style import Style
from dirframe.sample.rows import Rows
from dirframe.typing import BoolArray, FloatArray

_AREAS = (0.15, 5.0)  # so that no point vanishes, and none covers its neighbours


class Points(NamedTuple):
    """`masses` are what they count for in a rose or a density; `areas` are relative, by weight."""

    x: FloatArray
    counts: FloatArray
    masses: FloatArray
    areas: FloatArray | None

    def take(self, which: BoolArray) -> Points:
        areas = None if self.areas is None else self.areas[which]
        return Points(self.x[which], self.counts[which], self.masses[which], areas)


class Layer(NamedTuple):
    """Marks in one style, with their means and cones. Units' means may have rows `behind` them."""

    marks: Points
    behind: Points | None
    means: FloatArray
    cones: FloatArray
    style: Style

    @property
    def rows(self) -> Points:
        """The finest that there is."""
        return self.behind or self.marks

    def known(self) -> list[tuple[FloatArray, float]]:
        """The means that exist, each with its cone."""
        return [
            (m, c) for m, c in zip(self.means[:500], self.cones, strict=False) if not np.isnan(m[0])
        ]


def tiers(layers: Sequence[Layer]) -> Iterator[tuple[Points, Style, int, bool]]:
    """Each set of points, its style, the size of its tier, and whether that is the faint one."""
    behind = [(each.behind, each.style) for each in layers if each.behind]
    for faint, tier in ((True, behind), (False, [(each.marks, each.style) for each in layers])):
        total = sum(len(points.x) for points, _ in tier)
        yield from ((points, look, total, faint) for points, look in tier)


@dataclass(frozen=True)
class Units:
    """The sampling units whose means are the marks. `rows` are coded by their mean's number."""

    name: str
    rows: Rows | None
    row_noun: str


@dataclass(frozen=True)
class Groups:
    """One panel's data. A group without a mean has NaN for it; `cones` are in radians."""

    marks: Rows
    labels: Sequence[str]
    means: FloatArray
    cones: FloatArray
    centre: FloatArray
    units: Units | None = None
    weighted: bool = False

    @property
    def behind(self) -> Rows | None:
        return self.units.rows if self.units else None

    def layers(self, styles: Mapping[str, Style], usual_weight: float) -> Iterator[Layer]:
        """One a group; without `styles`, one for all."""
        codes, rows, behind = self.marks.codes, self.behind, None
        if rows is not None:
            shares = rows.massed("mean").repeats / rows.n[rows.codes]  # each unit weighs the same
            behind = _points(rows, shares, usual_weight)
        parts = [(np.ones(len(codes), dtype=bool), slice(None), Style.of(0))]
        if styles:
            parts = [(codes == i, slice(i, i + 1), styles[g]) for i, g in enumerate(self.labels)]
        for own, which, look in parts:
            marks = replace(self.marks.take(own), codes=np.zeros(own.sum(), dtype=np.intp), k=1)
            yield Layer(
                _points(marks, marks.massed("mean").repeats, usual_weight),
                behind.take(own[rows.codes]) if behind and rows else None,
                self.means[which],
                self.cones[which],
                look,
            )


def _points(rows: Rows, masses: FloatArray, usual_weight: float) -> Points:
    areas = None if rows.weights is None else (rows.weights / usual_weight).clip(*_AREAS)
    return Points(rows.x, rows.repeats, masses, areas)


def usual_weight(panels: Iterable[Groups]) -> float:
    """The weight of a point of the ordinary size: one for the figure, so that panels compare."""
    rows = (each.behind or each.marks for each in panels)
    sums = [each.weighting for each in rows if each.weighting]
    return float(sum(s.total.sum() for s in sums) / sum(s.sizes.sum() for s in sums)) if sums else 1
