"""Equal-area roses: a petal's area is its share of its group."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dirframe.plots import looks, style
from dirframe.plots.dials.dial import ROUND, Dial, ends, histogram
from dirframe.plots.dials.sectors import Sectors
from dirframe.plots.keys import Keys
from dirframe.plots.layers import Layer
from dirframe.typing import FloatArray


def petal_shares(layer: Layer, sectors: Sectors) -> FloatArray:
    """For each class and sector, with the classes before it; one class if there is no stack."""
    rows, stack = layer.rows, layer.stack
    amounts = [rows.masses]
    if stack:
        amounts = [rows.masses * (stack.codes <= i) for i in range(len(stack.labels))]
    angles = ends(layer, rows.x)
    heights = np.array([histogram(angles, sectors, each) for each in amounts])
    return np.asarray(heights / max(rows.masses.sum(), 1e-300))


def _outline(dial: Dial, sectors: Sectors, radii: FloatArray) -> FloatArray:
    angles = sectors.middles[:, None] + np.linspace(-0.5, 0.5, 9) * sectors.width
    return dial.at(angles.ravel(), np.repeat(radii, 9))


def _part_petals(dial: Dial, sectors: Sectors, radii: FloatArray, colour: str) -> None:
    shared = np.outer(np.minimum(radii, np.roll(radii, -1)), [0, 1])
    segments = dial.at((sectors.middles + sectors.width / 2)[:, None], shared)
    dial.ax.add_collection(LineCollection(list(segments), colors=colour, lw=0.5, zorder=2.1))


def _stacked(dial: Dial, layer: Layer, sectors: Sectors, radii: FloatArray) -> Keys:
    assert layer.stack is not None
    labels = layer.stack.labels
    colours = looks.colours(layer.options.palette or "viridis_r", labels)
    for own, colour in zip(radii[::-1], colours[::-1], strict=True):
        outline = _outline(dial, sectors, own).T
        dial.ax.fill(*outline, color=colour, lw=0, alpha=layer.style.alpha, gid="rose", zorder=2)
    _part_petals(dial, sectors, radii[-1], "white")
    return {text: Patch(color=c) for text, c in zip(labels, colours, strict=True)}


def _rings(dial: Dial, sectors: Sectors, shares: FloatArray, top: float) -> None:
    """Their labels go where the petals are shortest."""
    crowding = shares + np.roll(shares, 1) + np.roll(shares, -1)
    angle = float(sectors.middles[crowding.argmin()])
    for ring in MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, 100 * top):
        if 0 < ring < 96 * top:
            radius = float(np.sqrt(ring / 100 / top))
            dial.line(ROUND, radius, color=style.GRID, linewidth=0.6, zorder=0, gid="ring")
            dial.text(angle, radius, f"{ring:g}%", path_effects=style.HALO, zorder=4, **style.ASIDE)


def draw_roses(dial: Dial, layers: Sequence[Layer], sectors: Sectors, top: float) -> Keys:
    """`top` is the share at the rim. The means of units go on the rim."""
    keys, shares = Keys(), [petal_shares(each, sectors) for each in layers]
    for layer, share in zip(layers, shares, strict=True):
        look, radii = layer.style, np.sqrt(share / top)
        if layer.stack:
            keys |= _stacked(dial, layer, sectors, radii)
        else:
            alpha = min(0.25, 0.75 / len(layers)) if look.alpha is None else look.alpha
            dial.ax.fill(
                *_outline(dial, sectors, radii[0]).T,
                facecolor=(look.colour, alpha),
                gid="rose",
                zorder=2,
                edgecolor=look.colour,
                linestyle=look.dashes,
                linewidth=1.1 if len(layers) < 5 else 0.7,
            )
            if len(layers) == 1 and sectors.number <= 72:
                _part_petals(dial, sectors, radii[0], look.colour)
        if layer.units:
            rim = dial.at(ends(layer, layer.marks.x).ravel(), 1)
            style.scatter(dial.ax, rim, look, sum(len(each.marks.x) for each in layers))
    _rings(dial, sectors, np.max([each[-1] for each in shares], axis=0), top)
    whole = "the weight" if layers[0].weighted else "a group"
    words = f"rim: {100 * top:.3g}% of {whole} in a sector"
    dial.ax.text(1, 0, words, ha="right", va="top", transform=dial.ax.transAxes, **style.ASIDE)
    return keys
