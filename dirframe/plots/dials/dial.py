"""The circle's face, and where an angle lies on it."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dirframe.columns.coordinates import Coordinates
from dirframe.geometry.circle import TURN, to_angle
from dirframe.plots import style
from dirframe.plots.dials.sectors import Sectors
from dirframe.plots.layers import Layer
from dirframe.plots.scales import turn_marks
from dirframe.typing import FloatArray, Floats

ROUND = np.linspace(0, TURN, 721)


def ends(layer: Layer, x: FloatArray) -> FloatArray:
    """The angles of a layer's vectors, shape (ends, ...): an axis has two."""
    return np.asarray(np.add.outer((0, np.pi) if layer.coordinates.axial else (0,), to_angle(x)))


def histogram(angles: FloatArray, sectors: Sectors, amounts: FloatArray) -> FloatArray:
    """Over all the `ends`."""
    parts = [np.bincount(each, amounts, sectors.number) for each in sectors.of(angles)]
    return np.asarray(np.sum(parts, axis=0))


class Dial:
    """The circle has radius 1. Bearings and clocks start at the top and run clockwise."""

    def __init__(self, ax: Axes, coordinates: Coordinates) -> None:
        self.ax, self.coordinates = ax, coordinates

    def at(self, angle: Floats, radius: Floats) -> FloatArray:
        pair = np.broadcast_arrays(radius * np.cos(angle), radius * np.sin(angle))
        return np.stack(
            pair[::-1] if self.coordinates.kind in ("bearing", "clock") else pair, axis=-1
        )

    def line(self, angle: Floats, radius: Floats, **look: Any) -> None:
        self.ax.plot(*self.at(angle, radius).T, **look)

    def text(self, angle: float, radius: float, text: str, **look: Any) -> None:
        x, y = self.at(angle, radius)
        self.ax.text(x, y, text, ha="center", va="center", **look)

    def face(self, reach: float) -> None:
        """With its labels beyond `reach`."""
        self.line(ROUND, 1, color="0.25", linewidth=0.8)
        marks = turn_marks(self.coordinates)
        room = reach * (0.07 + 0.012 * max(map(len, marks.values())))
        for angle, text in marks.items():
            self.line(angle, np.array([0, reach]), color=style.GRID, linewidth=0.6, zorder=0)
            self.text(angle, reach + room, text, fontsize="small")
        style.bare(self.ax, reach + 2 * room)
