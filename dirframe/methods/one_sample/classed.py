"""Finding the classes in which a sample was recorded, for the tests of uniformity."""

from __future__ import annotations

import numbers
from functools import cached_property

import numpy as np

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError, show
from dirframe.geometry.circle import TURN, distinct, double, to_angle
from dirframe.geometry.rounding import azimuth_and_height
from dirframe.methods.base import Groups, Test
from dirframe.methods.one_sample.classes import (
    Boundaries,
    Classes,
    Grid,
    dated_months,
    is_year,
    numbered_months,
    stated,
    uneven_arcs,
    whole_days,
)
from dirframe.methods.one_sample.lattice import SLACK, Lattice, find_lattice
from dirframe.methods.outcome import Outcome
from dirframe.sample.rows import Rows
from dirframe.typing import BoolArray, FloatArray
from dirframe.year import YEAR

_GLANCE = 2000  # rows, in which unrounded data show too many values to be in classes
_OCCUPIED = 0.7  # the share of a lattice's points that shows it to be the scale in use
_COMPASS_POINTS = (8, 16, 32)  # on which an empty point is a finding


def _grid(x: FloatArray, n: int) -> Grid | None:
    """The grid of a rounded declination and inclination, if they are."""
    azimuth, height = azimuth_and_height(x)
    azimuth = azimuth[np.abs(height) < np.pi / 2 - 1e-6]
    found = []
    for angles in (height, azimuth):
        values = np.unique(angles.round(9) % round(TURN, 9))
        values = values[np.diff(values, prepend=-1) > 1e-8]
        few = 3 <= len(values) <= min(n / 2, 720)
        lattice = find_lattice((values - values[0]) / TURN) if few else None
        if lattice is None or not 8 <= lattice.size <= 720:
            return None
        found.append(lattice.size)
    return Grid.of(height[0], TURN / found[0], azimuth.min(), found[1])


def may_be_in_classes(rows: Rows, coordinates: Coordinates) -> BoolArray:
    """For many groups at once: False where `Classed` is sure to find no unequal classes."""
    if rows.q > 3 or is_year(coordinates):
        return np.full(rows.k, rows.q == 2)
    values = rows.x[:, -1]
    if rows.q == 2:
        values = to_angle(double(rows.x) if rows.axial else rows.x) / TURN
    keys = np.unique(np.round(values % 1 if rows.q == 2 else values + 1, 8) + 4.0 * rows.codes)
    count = np.bincount((keys // 4).astype(np.intp), minlength=rows.k)
    tied = count <= rows.sizes / 1.5 + 1
    if rows.q == 3 or not tied.any():
        return np.asarray(tied)
    first = np.cumsum(count) - count
    gaps = np.diff(keys, append=0)
    gaps[first + count - 1] = keys[first] + 1 - keys[first + count - 1]
    widest, least = (each.reduceat(gaps, first) for each in (np.maximum, np.minimum))
    even = widest - least < 1e-7
    surrounds = widest <= np.minimum(0.25, 3 * least) + 1e-6
    return np.asarray(tied & ((surrounds & ~even) | (least < 1e-6)))


class Classed(Test):
    """A test of uniformity that allows for classes of unequal size."""

    _most_classes = 72  # on the circle; finer ones do not disturb the test

    def __init__(
        self,
        groups: Groups,
        *,
        classes: Boundaries | None = None,
        axial: bool | None = None,
        normalize: bool = True,
    ) -> None:
        super().__init__(groups, axial=axial, normalize=normalize)
        self._stated, coordinates = None, self._sample.coordinates
        if classes is not None:
            if coordinates.q > 2:
                raise DirframeError("classes is for angles on the circle; leave it out.")
            self._sample.rows("classes=")
            self._stated = stated(classes, coordinates, self._values[0])

    def _directed(self, x: FloatArray) -> FloatArray:
        coordinates = self._sample.coordinates
        return double(x) if coordinates.axial and coordinates.q == 2 else x

    @cached_property
    def _values(self) -> tuple[FloatArray, FloatArray]:
        """The distinct angles as ascending turns, and how many rows have each."""
        rows = self._sample.rows(self.method)
        angles, which = distinct(self._directed(rows.x))
        return angles / TURN, np.bincount(which, rows.counts).astype(float)

    def _found(self) -> Classes | None:
        rows, coordinates = self._sample.source, self._sample.coordinates
        if not isinstance(rows, Rows) or rows.q > 3:
            return None
        if rows.q == 3:
            rounded = len(np.unique(rows.x[:_GLANCE, 2].round(9))) <= 361
            return _grid(rows.x, self._sample.nobs) if rounded else None
        if len(distinct(self._directed(rows.x[:_GLANCE]))[0]) > self._most_classes:
            return None
        turns, counts = self._values
        if len(turns) > self._most_classes or counts.max() < 2:
            return None
        months = None
        if is_year(coordinates) and len(turns) <= 36:
            months = dated_months(turns, coordinates.turn)
        found = months or uneven_arcs(turns, counts)
        if found:
            lattice = find_lattice(turns - turns[0])
            if lattice is None or (months and lattice.misfit(turns - turns[0]) > 1e-6):
                return found
            compass = coordinates.kind == "bearing" and lattice.size in _COMPASS_POINTS
            return None if compass or len(turns) > _OCCUPIED * lattice.size else found
        return whole_days(turns, counts) if coordinates.period == YEAR else None

    def _matters(self, classes: Classes) -> bool:
        """Whether ignoring the classes that were found would move p."""
        return True

    @cached_property
    def _classes(self) -> Classes | None:
        if self._stated:
            return self._stated
        found = self._found()
        return found if found and self._matters(found) else None

    def _tallied(self, classes: Classes) -> FloatArray:
        """How many rows lie in each class; with weights, they sum to the effective size."""
        rows = self._sample.rows(self.method)
        codes = classes.locate(self._directed(rows.x))
        return np.bincount(codes, rows.masses, len(classes.chances)).astype(float)

    def _may_be_months(self) -> bool:
        """Whether twelve equal steps might stand for months, in a sample where that would show."""
        coordinates, rows = self._sample.coordinates, self._sample.source
        if not isinstance(rows, Rows) or not (coordinates.period == 12 or is_year(coordinates)):
            return False
        excess = numbered_months().chances * 12 - 1
        if coordinates.axial or self._moments.n[0] * (excess**2).mean() < 1:
            return False
        gaps = np.diff(self._values[0]) * 12
        return len(gaps) == 11 and bool(np.allclose(gaps, 1, atol=0.02))

    def _remark(self, outcome: Outcome, how: str) -> None:
        if self._classes:
            outcome.facts += (("Classes", f"The angles are taken as {self._classes.words}."),)
            if not self._stated and "halfway" in self._classes.words:
                outcome.notes.append(
                    "The values are tied and unevenly spaced, so the classes' boundaries were "
                    "guessed. If you know them, pass them as classes=."
                )
        elif self._may_be_months():
            outcome.notes.append(
                "The twelve values are taken as equally likely. If they are months, their unequal "
                'lengths show in a sample this large: pass classes="months".'
            )


class Rounded(Classed):
    """A test of uniformity that even equal classes would mislead."""

    _most_classes = 730  # the days of common and leap years

    def __init__(
        self,
        groups: Groups,
        *,
        resolution: float | None = None,
        classes: Boundaries | None = None,
        axial: bool | None = None,
        normalize: bool = True,
    ) -> None:
        super().__init__(groups, classes=classes, axial=axial, normalize=normalize)
        self._resolution = resolution
        if resolution is not None and classes is not None:
            raise DirframeError(
                "Give resolution for equal classes or classes for others, not both."
            )
        if resolution is not None and (
            self._sample.coordinates.q > 2
            or not isinstance(resolution, numbers.Real)
            or not 0 <= resolution <= self._turn / 2
        ):
            raise DirframeError(
                "resolution is the step to which angles on the circle were rounded, such as 10, or "
                f"0 for none; got {show(resolution)}."
            )

    @property
    def _turn(self) -> float:
        coordinates = self._sample.coordinates
        return coordinates.turn / (2 if coordinates.axial else 1)

    @cached_property
    def _positions(self) -> tuple[FloatArray, FloatArray]:
        """The distinct angles as ascending turns from the first, and how many rows have each."""
        turns, counts = self._values
        return turns - turns[0], counts

    def _found(self) -> Classes | None:
        return super()._found() if self._resolution is None else None

    @cached_property
    def _lattice(self) -> Lattice | None:
        if self._sample.coordinates.q > 2 or self._resolution == 0 or self._classes:
            return None
        turns, counts = self._positions
        if self._resolution is None:
            lattice = find_lattice(turns)
            # Without ties, a few round numbers are no evidence of a coarse scale.
            fine = lattice and lattice.size >= 2 * len(turns)
            return lattice if counts.max() > 1 or fine else None
        lattice = Lattice(round(self._turn / self._resolution))
        if lattice.misfit(turns) > SLACK:
            raise DirframeError(
                f"The angles are not {self._resolution:g} apart or multiples of that. Correct "
                "resolution=, or leave it out."
            )
        return lattice

    def _is_coarse(self) -> bool:
        """Whether the rounding is large against the noise of a distribution function."""
        if self._classes:
            return self._sample.coordinates.q == 2
        return self._lattice is not None and np.sqrt(self._sample.nobs) > 0.02 * self._lattice.size

    def _remark(self, outcome: Outcome, how: str) -> None:
        super()._remark(outcome, how)
        lattice, unit = self._lattice, self._sample.coordinates.unit
        if self._classes:
            if how != "monte_carlo" and self._is_coarse():
                outcome.notes.append(
                    'Classes make this p-value too small. Use pvalue="monte_carlo".'
                )
        elif lattice is not None:
            step = outcome.details["resolution"] = self._turn / lattice.size
            if how == "monte_carlo" and self._is_coarse():
                outcome.notes.append(
                    f"The angles are taken as rounded to {step:.4g}{unit}, and so were the "
                    "simulated samples. Pass resolution= if the step was another."
                )
            elif self._is_coarse():
                outcome.notes.append(
                    f"The angles are rounded to {step:.4g}{unit}, which makes this p-value too "
                    "small. "
                    'Use pvalue="monte_carlo".'
                )
        elif (
            self._sample.coordinates.q == 2
            and self._resolution is None
            and self._positions[1].max() > 1
        ):
            outcome.notes.append(
                "There are ties but no even step between the angles. If they were rounded, pass "
                "resolution= or classes=; otherwise p may be too small."
            )
