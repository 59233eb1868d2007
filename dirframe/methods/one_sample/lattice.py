"""Rounded angles. Under uniformity they are uniform on a lattice, and are simulated as such."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dirframe.errors import DirframeError, show
from dirframe.geometry.circle import TURN, distinct, double, from_angle
from dirframe.methods.base import Groups, Test
from dirframe.methods.outcome import Outcome
from dirframe.resampling.draws import Simulate
from dirframe.typing import FloatArray

_FINEST = 86_400
_SLACK = 0.06  # of a step, for values that were rounded again when they were stored
_COARSEST = 4  # fewer distinct values say more about the data than about their rounding


@dataclass(frozen=True)
class Lattice:
    """`size` equally spaced points on the circle."""

    size: int

    def misfit(self, turns: FloatArray) -> float:
        """How far angles, in turns from one of them, lie off it, in steps."""
        steps = turns * self.size
        return float(np.abs(steps - steps.round()).max())

    def fits(self, turns: FloatArray) -> bool:
        """Exactly; or one value a point, and too nearly for chance, as 22, 45 and 68 fit 22.5."""
        misfit, points = self.misfit(turns), np.unique((turns * self.size).round() % self.size)
        chance = (2 * misfit) ** (len(turns) - 1) * self.size**2
        return misfit < 1e-6 or (misfit < _SLACK and len(points) == len(turns) and chance < 1e-3)

    def vectors(self, axial: bool) -> FloatArray:
        return from_angle(np.arange(self.size) * TURN / self.size / (2 if axial else 1))

    def counts(self, n: int) -> Simulate[FloatArray]:
        """Draws of how many of n uniform rows fall on each point."""
        chances = np.full(self.size, 1 / self.size)
        return Simulate(
            self.size, lambda count, rng: rng.multinomial(n, chances, count).astype(float)
        )


def find_lattice(turns: FloatArray) -> Lattice | None:
    """The coarsest lattice that holds the angles, if any does."""
    sizes = np.arange(max(_COARSEST, len(turns)), _FINEST + 1)
    for turn in turns[np.linspace(0, len(turns) - 1, min(len(turns), 12)).astype(int)]:
        sizes = sizes[
            np.abs(turn * sizes - (turn * sizes).round()) < np.where(sizes > 720, 1e-6, _SLACK)
        ]
    return next((each for each in map(Lattice, sizes.tolist()) if each.fits(turns)), None)


class Rounded(Test):
    """A test of uniformity that the rounding of angles would mislead."""

    def __init__(
        self,
        groups: Groups,
        *,
        resolution: float | None = None,
        axial: bool | None = None,
        normalize: bool = True,
    ) -> None:
        super().__init__(groups, axial=axial, normalize=normalize)
        self._resolution = resolution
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
        rows = self._sample.rows(self.method)
        angles, which = distinct(double(rows.x) if rows.axial else rows.x)
        return (angles - angles[0]) / TURN, np.bincount(which, rows.counts).astype(float)

    @cached_property
    def _lattice(self) -> Lattice | None:
        if self._sample.coordinates.q > 2 or self._resolution == 0:
            return None
        turns, counts = self._positions
        if self._resolution is None:
            lattice = find_lattice(turns)
            # Without ties, a few round numbers are no evidence of a coarse scale.
            fine = lattice and lattice.size >= 2 * len(turns)
            return lattice if counts.max() > 1 or fine else None
        lattice = Lattice(round(self._turn / self._resolution))
        if lattice.misfit(turns) > _SLACK:
            raise DirframeError(
                f"The angles are not {self._resolution:g} apart or multiples of that. Correct "
                "resolution=, or leave it out."
            )
        return lattice

    def _is_coarse(self) -> bool:
        """Whether the rounding is large against the noise of a distribution function."""
        return self._lattice is not None and np.sqrt(self._sample.nobs) > 0.02 * self._lattice.size

    def _remark(self, outcome: Outcome, how: str) -> None:
        lattice, unit = self._lattice, self._sample.coordinates.unit
        if lattice is not None:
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
                "resolution=; otherwise p may be too small."
            )
