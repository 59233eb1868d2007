"""Dots stacked outside the circle, and rugs of the rows behind them inside it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba

from dirframe.errors import DirframeError
from dirframe.plots import style
from dirframe.plots.dials.dial import Dial, ends, histogram
from dirframe.plots.dials.sectors import Sectors
from dirframe.plots.layers import Layer, Points
from dirframe.typing import FloatArray

_MOST_DOTS = 2_000_000
_TICKS = Sectors(3600)


def _diameters(points: Points) -> FloatArray:
    """Relative to that of an ordinary dot."""
    return np.ones(len(points.x)) if points.areas is None else np.sqrt(points.areas)


def stack_heights(layers: Sequence[Layer], sectors: Sectors) -> FloatArray:
    """In dots, for each layer and sector."""
    return np.array(
        [
            histogram(ends(each, each.marks.x), sectors, each.marks.counts * _diameters(each.marks))
            for each in layers
        ]
    )


def _rug(dial: Dial, layer: Layer, outer: float, lane: float) -> None:
    """A tick a row, inward from `outer`. Ticks that coincide are drawn once, and darker."""
    rows = layer.rows
    lengths = np.ones(len(rows.x)) if rows.areas is None else (rows.areas / 2).clip(max=1)
    keys = _TICKS.of(ends(layer, rows.x)) * 100 + np.ceil(lengths * 99).astype(np.intp)
    ticks, which = np.unique(keys.ravel(), return_inverse=True)
    counts = np.bincount(which, np.tile(rows.counts, len(keys)))
    radii = outer - 0.9 * lane * np.outer(ticks % 100 / 99, [0, 1])
    colours = np.tile(to_rgba(layer.style.colour), (len(ticks), 1))
    one = np.clip(150 / counts.sum(), 0.05, 0.6)
    colours[:, 3] = 2 * style.FAINT * (1 - (1 - one) ** counts)
    segments = dial.at(_TICKS.middles[ticks // 100, None], radii)
    dial.ax.add_collection(
        LineCollection(list(segments), colors=colours, linewidths=1.1, zorder=1, gid="rows")
    )


def draw_dots(dial: Dial, layers: Sequence[Layer], sectors: Sectors) -> float:
    """Returns how far they reach."""
    if sum(each.marks.counts.sum() * (1 + each.coordinates.axial) for each in layers) > _MOST_DOTS:
        raise DirframeError('There are too many observations for dots. Use kind="rose".')
    heights = stack_heights(layers, sectors)
    tallest = max(heights.sum(axis=0).max(), 1)
    step = min(0.075, 0.8 / tallest)
    reach, below = 1.05 + step * tallest, np.zeros(sectors.number)
    box = dial.ax.get_window_extent()
    inches = min(box.width, box.height) / dial.ax.figure.dpi
    size = max(step, 0.03) * 72 * inches / (2.3 * reach + 0.3)
    lane = min(0.08, 0.24 / len(layers))
    for i, (layer, height) in enumerate(zip(layers, heights, strict=True)):
        own, angles = layer.marks, ends(layer, layer.marks.x)
        repeats = np.tile(own.counts.astype(np.intp), len(angles))
        sector = np.repeat(sectors.of(angles).ravel(), repeats)
        across = np.repeat(np.tile(_diameters(own), len(angles)), repeats)
        order = np.lexsort([-across, sector])
        sector, across = sector[order], across[order]
        place = np.cumsum(across) - (across + 1) / 2 + (below + height - np.cumsum(height))[sector]
        where = dial.at(sectors.middles[sector], 1.05 + step * place)
        areas = None if own.areas is None else across**2
        style.scatter(dial.ax, where, layer.style, len(sector), size=size, areas=areas)
        below += height
        if layer.behind:
            _rug(dial, layer, 0.99 - i * lane, lane)
    return float(reach)
