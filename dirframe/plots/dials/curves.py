"""Densities along a straight axis, as activity curves are drawn."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from dirframe.errors import DirframeError
from dirframe.geometry.circle import TURN, from_angle, to_angle
from dirframe.plots import style
from dirframe.plots.keys import Keys, row_keys
from dirframe.plots.layers import Layer
from dirframe.plots.scales import mark_angles

_MOST_TICKS = 1000  # rows, beyond which a rug is a solid bar


def draw_curves(ax: Axes, layers: Sequence[Layer]) -> Keys:
    """The axis starts at 0 or half a turn, whichever cuts the densities where they are lower."""
    coordinates, keys = layers[0].coordinates, Keys()
    densities = [each.density for each in layers if each.density]
    if len(densities) < len(layers):
        raise DirframeError(
            "A curve needs measurements that vary. For a group with one value, pass a bandwidth, "
            "such as bandwidth=100."
        )
    span = TURN / (2 if all(each.coordinates.axial for each in layers) else 1)
    seams = sum(each.at(from_angle(np.array([0, span / 2]))) for each in densities)
    start = -span / 2 if np.asarray(seams) @ [1, -1.5] > 0 else 0
    angles = start + np.linspace(0, span, 721)
    x = coordinates.angle(angles)
    heights = [coordinates.radians(each.at(from_angle(angles))) * TURN / span for each in densities]
    top, lane = max(each.max() for each in heights), 0.025
    rugs = [each for each in layers if 0 < len(each.rows.x) <= _MOST_TICKS and len(layers) < 5]
    for layer, y in zip(layers, heights, strict=True):
        look = layer.style
        ax.plot(x, y, color=look.colour, linestyle=look.dashes, alpha=look.alpha, gid="density")
        if layer.options.density == "filled":
            ax.fill_between(x, y, color=look.colour, alpha=0.2, linewidth=0)
        keys |= row_keys(layer, "curves")
    for i, layer in enumerate(rugs):
        where = coordinates.angle((to_angle(layer.rows.x) - start) % span + start)
        low, high = top * lane * np.array([i, i + 0.9])
        ax.vlines(where, low, high, color=layer.style.colour, lw=0.7, alpha=0.6, gid="rows")
    if len(layers) == 2:
        shared = np.minimum(*heights)
        keys["overlap"] = ax.fill_between(x, shared, color="0.87", lw=0, zorder=0, gid="overlap")
    ax.set(xlim=(x[0], x[-1]), ylim=(0, 1.05 * top))
    mark_angles(ax.xaxis, coordinates, coordinates.angle(span))
    unit = {"°": "degree", " h": "hour", " rad": "radian", " days": "day"}.get(coordinates.unit)
    name = {"hour": "Time of day", "day": "Time of year", None: "Time"}.get(unit)
    name = name or f"{coordinates.noun.capitalize()} ({coordinates.unit.strip()})"
    style.label_axes(ax, name, f"Density (per {unit or 'unit'})")
    return keys
