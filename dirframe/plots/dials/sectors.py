"""Sectors that suit the data: each holds as many of the values that could have been recorded."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from dirframe.errors import warn
from dirframe.geometry.circle import TURN
from dirframe.typing import FloatArray, IntArray

_FINEST = 720
_EVEN_ENOUGH = 15  # recordable values a sector, so that one more or less does not show


class Sectors(NamedTuple):
    """Equal ones, of which the first is centred on `origin`."""

    number: int
    origin: float = 0.0

    @property
    def width(self) -> float:
        return TURN / self.number

    @property
    def middles(self) -> FloatArray:
        return self.origin + np.arange(self.number) * self.width

    def of(self, angles: FloatArray) -> IntArray:
        places = np.floor((angles - self.origin) / self.width + 0.5 + 1e-9)
        return np.asarray(places.astype(np.intp) % self.number)

    def merged(self, number: int) -> Sectors:
        """Into so many, whose edges are still between the points."""
        halfway = self.number // number % 2 == 0
        return Sectors(number, self.origin - halfway * self.width / 2)


def recording_grid(angles: FloatArray, counts: FloatArray) -> Sectors | None:
    """A sector for each point of the scale to which angles were rounded, if their ties show one.

    The points need not be quite even, as months are not, and a few stray values do not hide them.
    """
    values, which = np.unique((angles % TURN).round(8) % round(TURN, 8), return_inverse=True)
    if not 2 < len(values) < min(0.9 * counts.sum(), 2 * _FINEST):
        return None
    shares, numbers = np.bincount(which, counts) / counts.sum(), np.arange(4, _FINEST + 1)
    waves = np.exp(1j * np.outer(numbers, values)) @ shares
    fit = np.abs(waves)
    fitting = (fit > 0.93) & (fit >= np.append(fit[1:], 0))  # a near miss fits almost as well
    for number, wave in zip(numbers[fitting].tolist(), waves[fitting], strict=True):
        phase = (np.angle(wave) + TURN / 4) % TURN - TURN / 4
        grid, commonest = Sectors(number, float(phase) / number), np.zeros(number)
        np.maximum.at(commonest, grid.of(values), shares)
        neighbours = np.count_nonzero(commonest * np.roll(commonest, 1))
        if commonest.sum() > 0.96 and neighbours >= 2:
            return grid
    return None


def suited(grid: Sectors | None, usual: Sectors, asked: int | None, most: int) -> Sectors:
    """A grid of up to `most` points gives each a sector. `asked` is the user's number."""
    wanted = usual if asked in (None, usual.number) else Sectors(asked or 0)
    if grid is None or grid.number >= _EVEN_ENOUGH * wanted.number:
        return wanted

    def cost(number: int) -> float:
        lopsided = grid.number // number in (2, 4, 6)  # about the north
        return abs(math.log(number / wanted.number)) + 0.5 * bool(number % 4) + 0.5 * lopsided

    divisors = [n for n in range(8, most + 9) if grid.number % n == 0]
    best = grid if grid.number <= most else wanted
    if grid.number > most and divisors:
        best = grid.merged(min(divisors, key=cost))
    if asked is None:
        return best
    if grid.number % asked == 0:
        return grid.merged(asked)
    if asked % grid.number == 0:  # narrow petals, each on its point
        return Sectors(asked, grid.origin)
    if best.number != asked and grid.number % best.number == 0:
        warn(
            f"The values lie on {grid.number} points, which {asked} sectors share unevenly, so "
            f"some look fuller or emptier than they are. Use bins={best.number}."
        )
    return wanted
