"""The circle's panel: dots or roses, densities, and the means."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from dirframe.geometry.circle import TURN, from_angle
from dirframe.plots.dials import arrows
from dirframe.plots.dials.dial import ROUND, Dial, ends
from dirframe.plots.dials.dots import draw_dots, stack_heights
from dirframe.plots.dials.rose import draw_roses, petal_shares
from dirframe.plots.dials.sectors import Sectors, recording_grid, suited
from dirframe.plots.keys import Keys, line_key, row_keys
from dirframe.plots.layers import Layer
from dirframe.typing import FloatArray
from dirframe.year import YEAR

_TALLEST = 14  # dots in a stack, above which the default is a rose
_DENSITY_HEIGHT = 0.6


def _sectors(layers: Sequence[Layer], of_rose: bool, panels: int = 1) -> Sectors:
    """For a rose of the rows, or for stacks of the marks."""
    points = [each.rows if of_rose else each.marks for each in layers]
    angles = [ends(layer, own.x) for layer, own in zip(layers, points, strict=True)]
    counts = np.concatenate(
        [np.tile(p.counts, len(a)) for p, a in zip(points, angles, strict=True)]
    )
    grid = recording_grid(np.concatenate(angles, axis=None), counts)
    asked = next((each.options.bins for each in layers[::-1] if each.options.bins), None)
    if not of_rose:
        return suited(grid, Sectors(72), asked, 120)
    cycles = {24: Sectors(24), YEAR: Sectors(12, TURN / 24)}
    usual = Sectors(36 if counts.sum() > 300 * panels else 16)
    return suited(grid, cycles.get(layers[0].coordinates.period or 0, usual), asked, 40)


def _are_roses(layers: Sequence[Layer]) -> list[bool]:
    """Unless a layer names its kind: if there are weights, or the stacks would be tall."""
    free = [each for each in layers if each.options.kind is None]
    tall = bool(free) and (
        any(each.rows.areas is not None or each.stack for each in free)
        or stack_heights(free, Sectors(free[0].options.bins or 72)).sum(axis=0).max() > _TALLEST
    )
    return [tall if each.options.kind is None else each.options.kind == "rose" for each in layers]


def on_one_scale(panels: Sequence[Sequence[Layer]]) -> Sequence[Sequence[Layer]]:
    """If one panel is a rose all are, with the same sectors and the same share at the rim."""
    layers = [each for panel in panels for each in panel if len(each.marks.x)]
    if not layers or not any(any(_are_roses(panel)) for panel in panels):
        return panels
    sectors = _sectors(layers, True, len(panels))
    shared = (*sectors, max(petal_shares(each, sectors).max() for each in layers))
    options = replace(layers[0].options, kind="rose")
    return [[replace(each, options=options, rose=shared) for each in panel] for panel in panels]


def _curve(dial: Dial, layer: Layer, radii: FloatArray, base: float) -> None:
    look = layer.style
    dial.line(ROUND, radii, color=look.colour, lw=1.4, ls=look.dashes, zorder=4, gid="density")
    if layer.options.density == "filled":
        edge = np.vstack([dial.at(ROUND, radii), dial.at(ROUND[::-1], base)])
        dial.ax.fill(*edge.T, color=look.colour, alpha=0.2, linewidth=0, zorder=1)


def draw_circle(ax: Axes, layers: Sequence[Layer]) -> Keys:
    """Returns what the legend should add."""
    dial, keys, reach = Dial(ax, layers[0].coordinates), Keys(), 1.0
    filled = [each for each in layers if len(each.marks.x)]
    roses = [each for each, is_rose in zip(filled, _are_roses(filled), strict=True) if is_rose]
    dots = [each for each in filled if each not in roses]
    heights = {each: each.density.at(from_angle(ROUND)) for each in layers if each.density}
    for each in filled:
        keys |= row_keys(each, "rose" if each in roses else "dots")
    if dots:
        reach = draw_dots(dial, dots, _sectors(dots, False))
    if roses:
        number, origin, least = roses[0].rose or (*_sectors(roses, True), 0.0)
        sectors = Sectors(number, origin)
        shares = {
            each: own * sectors.width * (1 + each.coordinates.axial)
            for each, own in heights.items()
        }
        top = max(
            each.max() for each in [*shares.values(), *(petal_shares(r, sectors) for r in roses)]
        )
        top = max(top, least)
        keys = draw_roses(dial, roses, sectors, top) | keys
        for each, share in shares.items():
            _curve(dial, each, np.sqrt(share / top), 0)
            keys["density, on the petals' scale"] = line_key()
    elif heights:
        scale = _DENSITY_HEIGHT / max(each.max() for each in heights.values())
        for each, own in heights.items():
            _curve(dial, each, 1 + scale * own, 1)
        reach = max(reach, 1 + _DENSITY_HEIGHT)
        keys["density, outward from the rim"] = line_key()
    keys |= arrows.draw_arrows(dial, layers)
    reach, regions = arrows.draw_arcs(dial, layers, reach)
    dial.face(reach)
    return keys | regions | arrows.draw_rayleigh(dial, layers)
