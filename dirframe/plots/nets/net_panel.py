"""The sphere's panel: points or planes, contours, girdles, and the means."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from dirframe.errors import DirframeError
from dirframe.geometry.circle import TURN, from_angle
from dirframe.geometry.sphere import exp_map
from dirframe.plots.keys import Keys, line_key, mean_keys, row_keys
from dirframe.plots.layers import Layer, common_centre, tiers
from dirframe.plots.nets.contours import draw_contours
from dirframe.plots.nets.net import SIDES, Net, small_circle
from dirframe.plots.style import ASIDE, GREY

_MOST_CIRCLES = 5000


def _as_planes(layer: Layer) -> bool:
    return layer.options.kind == "great_circles"


def _fitting(ax: Axes, cone: float, reach: float) -> float:
    """The size of a marker, in points, that leaves a small cone round it in sight."""
    radius = min(ax.bbox.width, ax.bbox.height) * 36 / ax.figure.dpi / reach
    return float(np.clip(np.nan_to_num(0.6 * cone * radius, nan=8), 5, 8))


def _means(net: Net, layer: Layer, reach: float) -> Keys:
    look, keys = layer.style, mean_keys(layer)
    for mean in layer.means:
        net.mean(mean.x, look, mean.is_vague, _fitting(net.ax, mean.cone, reach))
        if mean.ellipse is not None:
            edge = exp_map(mean.x, from_angle(np.linspace(0, TURN, 181)) @ mean.ellipse)
            net.outline(edge, look.colour, 1.4, "cone")
        elif np.isfinite(mean.cone):
            net.cone(mean.x, mean.cone, look)
        if _as_planes(layer):
            net.outline(small_circle(mean.x, np.pi / 2), look.colour, 2.2, "mean plane")
            keys["mean plane"] = line_key(linewidth=2.2)
    return keys


def _girdles(net: Net, layer: Layer) -> Keys:
    """A pole has no sense, so it is drawn on the near side."""
    keys, look = Keys(), layer.style
    lines = Net(net.ax, layer.coordinates.with_axial(True))
    for pole in layer.poles:
        net.outline(small_circle(pole.x, np.pi / 2), look.colour, 1.8, "girdle")
        where, size = lines.flat(lines.local(pole.x)), 1.9 * _fitting(net.ax, pole.cone, 1)
        net.ax.plot(
            *where, "*", color=look.colour, ms=size, mew=0.6, mec="black", zorder=6, gid="pole"
        )
        words = "its pole, poorly known" if pole.is_vague else "its pole"
        if np.isfinite(pole.cone):
            lines.cone(pole.x, pole.cone, look)
            words += f", {100 * layer.level:.6g}% cone"
        keys |= {
            "best-fit great circle": line_key(linewidth=1.8),
            words: GREY.handle(marker="*", ms=12),
        }
    return keys


def draw_net(ax: Axes, layers: Sequence[Layer]) -> Keys:
    """Returns what the legend should add."""
    close = any(each.options.view == "mean" for each in layers)
    planes = sum(len(each.rows.x) for each in layers if _as_planes(each))
    if planes > _MOST_CIRCLES or (planes and close):
        raise DirframeError(
            f"Great circles are for the whole net and up to {_MOST_CIRCLES:,} planes. Use "
            'kind="poles".'
        )
    centre = common_centre(layers) if close else None
    nets = {each: Net(ax, each.coordinates, centre) for each in layers}
    places = [nets[each].local(points.x)[:, 2] for each, points, *_ in tiers(layers)]
    places += [nets[each].local(mean.x)[2:] for each in layers for mean in each.means]
    lowest, reach = min((each.min() for each in places if len(each)), default=1.0), 1.0
    if centre is not None:
        edges = [
            np.arccos(nets[each].local(mean.x)[2].clip(-1, 1)) + mean.cone
            for each in layers
            for mean in each.means
            if mean.cone < 1
        ]
        reach = float(np.clip(1.1 * np.sqrt(1 - min([lowest, *np.cos(edges)])), 1e-6, 1))
        words = f"centred on {layers[0].coordinates.text(centre, 1)}"
        ax.text(0, 1.08 * reach, words, ha="center", va="center", fontsize="small")
    nets[layers[0]].graticule(reach)
    for layer, points, total, faint in tiers([each for each in layers if not _as_planes(each)]):
        nets[layer].points(points, layer.style, total, faint)
    keys = Keys()
    for layer, net in nets.items():
        keys |= row_keys(layer, "great_circles" if _as_planes(layer) else "points")
        if _as_planes(layer):
            net.planes(layer)
        if layer.density:
            keys |= draw_contours(net, layer, reach)
        keys |= _girdles(net, layer) | _means(net, layer, reach)
    near, far = ("near side", "far side") if close else SIDES[layers[0].coordinates.frame]
    both = lowest < -1e-12
    if not close:
        words = "equal area" if both else f"equal area, {near}"
        ax.text(1, 0, words, ha="right", va="top", transform=ax.transAxes, **ASIDE)
    return keys | ({near: GREY.handle(), far: GREY.handle(markerfacecolor="none")} if both else {})
