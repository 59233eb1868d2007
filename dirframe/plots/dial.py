"""Stacked dots, rugs and equal-area roses."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError
from dirframe.geometry.circle import TURN, to_angle
from dirframe.plots import style
from dirframe.plots.keys import Form
from dirframe.plots.layers import Groups, Layer, Points
from dirframe.plots.options import Kind
from dirframe.typing import FloatArray, Floats, IntArray
from dirframe.year import YEAR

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
        if period == YEAR:
            return ["1 Jan", "2 Apr", "2 Jul", "1 Oct"]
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

    def angles(self, points: Points) -> FloatArray:
        """Shape (ends, points): an axis has two."""
        return np.asarray(np.add.outer(self.ends, to_angle(points.x)))

    def sectors(self, points: Points, bins: int) -> IntArray:
        """Sectors are centred on multiples of their width, where rounded angles fall."""
        return np.asarray(
            np.floor(self.angles(points) * bins / TURN + 0.5 + 1e-9).astype(np.intp) % bins
        )

    def histogram(self, points: Points, bins: int, amounts: FloatArray) -> FloatArray:
        heights = np.zeros(bins)
        for each in self.sectors(points, bins):
            heights += np.bincount(each, amounts, bins)
        return heights

    def rug(self, rows: Points, colour: str, outer: float, lane: float) -> None:
        """A tick a row, inward from `outer`. Ticks that coincide are drawn once, and darker."""
        lengths = np.ones(len(rows.x)) if rows.areas is None else (rows.areas / 2).clip(max=1)
        keys = self.sectors(rows, 3600) * 100 + np.ceil(lengths * 99).astype(np.intp)
        ticks, which = np.unique(keys.ravel(), return_inverse=True)
        counts = np.bincount(which, np.tile(rows.counts, len(self.ends)))
        radii = outer - 0.9 * lane * np.outer(ticks % 100 / 99, [0, 1])
        colours = np.tile(to_rgba(colour), (len(ticks), 1))
        one = np.clip(150 / counts.sum(), 0.05, 0.6)
        colours[:, 3] = 2 * style.FAINT * (1 - (1 - one) ** counts)
        segments = self.at((ticks // 100 * TURN / 3600)[:, None], radii)
        self.ax.add_collection(
            LineCollection(list(segments), colors=colours, linewidths=1.1, zorder=1, gid="rows")
        )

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


def _diameters(points: Points) -> FloatArray:
    """Relative to that of an ordinary dot."""
    return np.ones(len(points.x)) if points.areas is None else np.sqrt(points.areas)


def _dots(dial: _Dial, layers: Sequence[Layer], bins: int) -> float:
    marks = [layer.marks for layer in layers]
    if sum(each.counts.sum() for each in marks) * len(dial.ends) > _MOST_DOTS:
        raise DirframeError('There are too many observations for dots. Use kind="rose".')
    heights = np.array([dial.histogram(m, bins, m.counts * _diameters(m)) for m in marks])
    tallest = max(heights.sum(axis=0).max(), 1)
    step = min(0.075, 0.8 / tallest)
    reach, below = 1.2 + step * tallest, np.zeros(bins)
    box = dial.ax.get_window_extent()
    points = min(box.width, box.height) * 72 / dial.ax.figure.dpi / (2 * reach + 0.2)
    rugs = min(0.08 * len(layers), 0.24) if any(layer.behind for layer in layers) else 0
    for i, (layer, own, height) in enumerate(zip(layers, marks, heights, strict=True)):
        repeats = np.tile(own.counts.astype(np.intp), len(dial.ends))
        sector = np.repeat(dial.sectors(own, bins).ravel(), repeats)
        across = np.repeat(np.tile(_diameters(own), len(dial.ends)), repeats)
        order = np.lexsort([-across, sector])
        sector, across = sector[order], across[order]
        place = np.cumsum(across) - (across + 1) / 2 + (below + height - np.cumsum(height))[sector]
        where = dial.at(sector * TURN / bins, 1.05 + step * place)
        areas = None if own.areas is None else across**2
        style.scatter(
            dial.ax, where, layer.style, len(sector), size=max(step, 0.03) * points, areas=areas
        )
        below += height
        if layer.behind:
            lane = rugs / len(layers)
            dial.rug(layer.behind, layer.style.colour, 0.99 - i * lane, lane)
        dial.mean(layer, 0.88 - rugs - i * min(0.13, (0.6 - rugs) / len(layers)))
    return float(reach)


def _rose(dial: _Dial, layers: Sequence[Layer], bins: int, units: bool) -> tuple[float, float]:
    """A sector's area is its share of its group. The means of `units` go on the rim."""
    heights = np.array([dial.histogram(each.rows, bins, each.rows.masses) for each in layers])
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
        if units:
            rim = dial.at(dial.angles(layer.marks).ravel(), 1)
            style.scatter(dial.ax, rim, layer.style, sum(len(each.marks.x) for each in layers))
        dial.mean(layer, 1.09 + gap * i)
    dial.ax.plot(*dial.at(_ROUND, np.sqrt(0.5)).T, color=style.GRID, linewidth=0.6, zorder=0)
    return 1.17 + gap * len(layers), float(top)


def draw_circle(
    ax: Axes,
    groups: Groups,
    layers: Sequence[Layer],
    coordinates: Coordinates,
    kind: Kind | None,
    bins: int | None,
) -> Form:
    """Dots unless `kind`, weights or their number calls for a rose. Returns which."""
    dial = _Dial(ax, coordinates)
    heights = np.array(
        [dial.histogram(each.marks, bins or 72, each.marks.counts) for each in layers]
    )
    by_weight = any(layer.rows.areas is not None for layer in layers)
    if kind == "dots" or (kind is None and not by_weight and heights.sum(axis=0).max() <= _TALLEST):
        dial.face(_dots(dial, layers, bins or 72))
        return "dots"
    size = sum(layer.rows.counts.sum() for layer in layers) * len(dial.ends)
    usual = 24 if coordinates.period == 24 else 36 if size > 300 else 18
    reach, top = _rose(dial, layers, bins or usual, groups.units is not None)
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
    return "rose"
