"""Contours on the net, round the densest half and nine tenths of a group."""

from __future__ import annotations

import numpy as np
from matplotlib.patches import Patch

from dirframe.geometry.circle import TURN
from dirframe.geometry.linalg import dot
from dirframe.plots.keys import Keys, line_key, summed
from dirframe.plots.layers import Density, Layer
from dirframe.plots.nets.net import Net
from dirframe.plots.style import GREY
from dirframe.typing import FloatArray

_SHADES = {0.9: 0.15, 0.75: 0.3, 0.5: 0.5, 0.25: 0.75}  # by the share within, its opacity
_RINGS = 70


def _heights(density: Density, shares: FloatArray) -> FloatArray:
    """Those above which these shares of the points lie."""
    points = density.points.thinned(4000)
    own = density.at(points.x)
    return np.asarray(np.quantile(own, 1 - shares, weights=points.masses, method="inverted_cdf"))


def draw_contours(net: Net, layer: Layer, reach: float) -> Keys:
    """On the far side they are dashed, and never filled."""
    assert layer.density is not None
    filled, colour = layer.options.density == "filled", layer.style.colour
    shares = np.array([*_SHADES] if filled else [0.9, 0.5])
    levels = _heights(layer.density, shares) * (1 - 1e-6 * shares)  # so that no two are equal
    radius, around = np.meshgrid(np.linspace(0, reach, _RINGS), np.linspace(0, TURN, 2 * _RINGS))
    flat = np.stack([radius * np.cos(around), radius * np.sin(around)], axis=-1)
    x, y = np.moveaxis(flat, -1, 0)
    for side in (1,) if net.axial else (1, -1):
        at = np.dstack([flat * np.sqrt(2 - dot(flat, flat))[..., None], side * (1 - radius**2)])
        values = layer.density.at(at.reshape(-1, 3) @ net.view.T).reshape(x.shape)
        if not (values.min() < levels[-1] and values.max() > levels[0]):
            continue
        if filled and side > 0:
            shades = [(colour, each) for each in _SHADES.values()]
            edges = [*levels, 2 * max(values.max(), levels[-1])]
            net.ax.contourf(x, y, values, edges, colors=shades, zorder=1).set_gid("density")
        else:
            lines = net.ax.contour(x, y, values, levels, colors=colour, linewidths=0.8, zorder=4)
            lines.set(linestyle="-" if side > 0 else "--", gid="density")
    whole = summed(layer) if len(layer.rows.x) else "the distribution"
    if not filled:
        return {f"50% and 90% of {whole}": line_key(linewidth=0.8)}
    return {
        f"densest {share:.0%}{f' of {whole}' * (share == 0.25)}": Patch(
            color=(GREY.colour, a), lw=0
        )
        for share, a in reversed(_SHADES.items())
    }
