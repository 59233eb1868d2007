"""The marks of a scale of angles, round a circle or along a straight axis."""

from __future__ import annotations

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from dirframe.columns.coordinates import Coordinates
from dirframe.geometry.circle import TURN
from dirframe.year import YEAR

_QUARTERS = {0: "1 Jan", 90: "1 Apr", 181: "1 Jul", 273: "1 Oct"}


def turn_marks(coordinates: Coordinates) -> dict[float, str]:
    """By their angles in radians."""
    period = coordinates.period
    if period == YEAR:
        return {day * TURN / YEAR: text for day, text in _QUARTERS.items()}
    names = {"bearing": "N E S W", "radians": "0 π/2 π 3π/2"}
    texts = names.get(coordinates.kind, "0° 90° 180° 270°").split()
    if period:
        count = 8 if period == 24 else int(period) if period in range(3, 13) else 4
        texts = [
            f"{i * 3:02d}:00" if period == 24 else f"{i * period / count:.4g}" for i in range(count)
        ]
    return {i * TURN / len(texts): text for i, text in enumerate(texts)}


def mark_angles(axis: Axis, coordinates: Coordinates, turn: float) -> None:
    """Label an axis in the user's unit, whose values may run past a `turn`, as they are written."""
    steps = {360: [1, 1.5, 3, 4.5, 9, 10], 24: [1, 2, 3, 6, 10]}.get(int(coordinates.turn))
    axis.set_major_locator(MaxNLocator(8, steps=steps or [1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(_Written(coordinates, turn)))


class _Written:
    def __init__(self, coordinates: Coordinates, turn: float) -> None:
        self.coordinates, self.turn = coordinates, turn

    def __call__(self, value: float, _: object) -> str:
        coordinates = self.coordinates
        if coordinates.period in (24, YEAR):
            return coordinates.text(coordinates.to_vectors(np.array(value)), 0)
        start = -180 if coordinates.kind == "lonlat" else 0
        return f"{round((value - start) % self.turn + start, 9):.6g}"
