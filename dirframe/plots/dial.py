"""Stacked dots and equal-area roses."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError
from dirframe.geometry.circle import TURN, to_angle
from dirframe.plots import style
from dirframe.plots.options import Kind
from dirframe.plots.style import Layer
from dirframe.typing import FloatArray, Floats

_TALLEST = 14  # dots in a stack, above which the default is a rose
_MOST_DOTS = 2_000_000
_ROUND = np.linspace(0, TURN, 361)


class _Dial:
    """Bearings and clocks start at the top and run clockwise."""

    def __init__(self, ax: Axes, coordinates: Coordinates) -> None:
        self.ax, self.coordinates = ax, coordinates
        self.ends = (0, np.pi) if coordinates.axial else (0,)

    def at(self, angle: Floats, radius: Floats) -> FloatArray:
        pair = np.broadcast_arrays(radius * np.cos(angle), radius * np.sin(angle))
        return np.stack(
            pair[::-1] if self.coordinates.kind in ("bearing", "clock") else pair, axis=-1
        )

    def _ticks(self) -> list[str]:
        kind, period = self.coordinates.kind, self.coordinates.period
        if period:
            count = 8 if period == 24 else int(period) if period in range(3, 13) else 4
            return [
                f"{i * 3:02d}:00" if period == 24 else f"{i * period / count:.4g}"
                for i in range(count)
            ]
        names = {"bearing": "N E S W", "radians": "0 π/2 π 3π/2"}
        return names.get(kind, "0° 90° 180° 270°").split()

    def face(self, radius: float) -> None:
        self.ax.plot(*self.at(_ROUND, 1).T, color="0.25", linewidth=0.8)
        ticks = self._ticks()
        for i, text in enumerate(ticks):
            angle = i * TURN / len(ticks)
            self.ax.plot(
                *self.at(angle, np.array([0, radius - 0.1])).T,
                color=style.GRID,
                linewidth=0.6,
                zorder=0,
            )
            x, y = self.at(angle, radius)
            self.ax.text(x, y, text, ha="center", va="center", fontsize="small")
        style.bare(self.ax, radius + 0.1)

    def histogram(self, layer: Layer, bins: int) -> FloatArray:
        """Sectors are centred on multiples of their width, where rounded angles fall."""
        angles = to_angle(layer.x)
        sectors = (
            np.floor((angles + end) * bins / TURN + 0.5 + 1e-9).astype(int) % bins
            for end in self.ends
        )
        heights = np.zeros(bins)
        for each in sectors:
            heights += np.bincount(each, layer.counts, bins)
        return heights

    def mean(self, layer: Layer, radius: float) -> None:
        colour = layer.style.colour
        for mean, cone in layer.known():
            for angle in to_angle(mean) + np.array(self.ends):
                self.ax.plot(
                    *self.at(angle, np.array([0, radius])).T, linewidth=1, color=colour, zorder=5
                )
                if cone < np.pi / len(self.ends):
                    arc = self.at(angle + np.linspace(-cone, cone, 61), radius)
                    self.ax.plot(
                        *arc.T,
                        linewidth=2.5,
                        solid_capstyle="butt",
                        gid="cone",
                        color=colour,
                        zorder=5,
                    )
                style.mark_mean(self.ax, self.at(angle, radius), layer.style)


def _dots(dial: _Dial, layers: Sequence[Layer], heights: FloatArray) -> float:
    bins, tallest = heights.shape[1], max(heights.sum(axis=0).max(), 1)
    if heights.sum() > _MOST_DOTS:
        raise DirframeError('There are too many observations for dots. Use kind="rose".')
    step = min(0.075, 0.8 / tallest)
    reach, below = 1.2 + step * tallest, np.zeros(bins)
    box = dial.ax.get_window_extent()
    points = min(box.width, box.height) * 72 / dial.ax.figure.dpi / (2 * reach + 0.2)
    for i, (layer, height) in enumerate(zip(layers, heights.astype(int), strict=True)):
        sector = np.repeat(np.arange(bins), height)
        place = np.arange(len(sector)) - (np.cumsum(height) - height)[sector] + below[sector]
        where = dial.at(sector * TURN / bins, 1.05 + step * place)
        style.scatter(dial.ax, where, layer.style, len(sector), size=max(step, 0.03) * points)
        below += height
        dial.mean(layer, 0.88 - i * min(0.13, 0.6 / len(layers)))
    return float(reach)


def _rose(dial: _Dial, layers: Sequence[Layer], heights: FloatArray) -> tuple[float, float]:
    """A sector's area is its share of its group."""
    bins = heights.shape[1]
    shares = heights / heights.sum(axis=1, keepdims=True).clip(1) * len(dial.ends)
    top = max(shares.max(), 1e-9)
    angles = ((np.arange(bins)[:, None] + np.linspace(-0.5, 0.5, 9)) * TURN / bins).ravel()
    gap = min(0.11, 0.5 / len(layers))
    for i, (layer, share) in enumerate(zip(layers, shares, strict=True)):
        outline = dial.at(angles, np.repeat(np.sqrt(share / top), 9))
        dial.ax.fill(
            *outline.T,
            facecolor=(layer.style.colour, 0.25),
            gid="rose",
            zorder=2,
            edgecolor=layer.style.colour,
            linestyle=layer.style.dashes,
            linewidth=1.1,
        )
        dial.mean(layer, 1.09 + gap * i)
    dial.ax.plot(*dial.at(_ROUND, np.sqrt(0.5)).T, color=style.GRID, linewidth=0.6, zorder=0)
    return 1.17 + gap * len(layers), float(top)


def draw_circle(
    ax: Axes, layers: Sequence[Layer], coordinates: Coordinates, kind: Kind | None, bins: int | None
) -> None:
    """Dots unless `kind` or their number calls for a rose."""
    dial = _Dial(ax, coordinates)
    heights = np.array([dial.histogram(layer, bins or 72) for layer in layers])
    if kind == "dots" or (kind is None and heights.sum(axis=0).max() <= _TALLEST):
        dial.face(_dots(dial, layers, heights))
        return
    usual = 24 if coordinates.period == 24 else 36 if heights.sum() > 300 else 18
    reach, top = _rose(
        dial, layers, np.array([dial.histogram(layer, bins or usual) for layer in layers])
    )
    dial.face(reach)
    ax.text(
        reach,
        -reach,
        f"rim: {100 * top:.2g}% of a group",
        ha="right",
        va="top",
        fontsize="x-small",
        color="0.35",
    )
