"""Rounded angles. Under uniformity they are uniform on a lattice, and are simulated as such."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dirframe.geometry.circle import TURN, from_angle
from dirframe.resampling.draws import Simulate
from dirframe.typing import FloatArray

_FINEST = 86_400
SLACK = 0.06  # of a step, for values that were rounded again when they were stored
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
        return misfit < 1e-6 or (misfit < SLACK and len(points) == len(turns) and chance < 1e-3)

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
            np.abs(turn * sizes - (turn * sizes).round()) < np.where(sizes > 720, 1e-6, SLACK)
        ]
    return next((each for each in map(Lattice, sizes.tolist()) if each.fits(turns)), None)
