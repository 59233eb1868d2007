"""Means on the circle: an arrow of length r, an arc of confidence, and Rayleigh's circle."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.patches import FancyArrowPatch
from scipy import optimize

from dirframe.distributions.tails import rayleigh_tail
from dirframe.geometry.circle import TURN
from dirframe.plots import style
from dirframe.plots.dials.dial import ROUND, Dial, ends
from dirframe.plots.keys import Keys, line_key, mean_keys
from dirframe.plots.layers import Layer

_LANE, _MOST_LANES = 0.07, 8  # the width is a share of the radius
_MARKER = 0.06  # radians that one covers to either side


def draw_arrows(dial: Dial, layers: Sequence[Layer]) -> Keys:
    keys = Keys()
    for layer in layers:
        colour = "black" if layer.stack else layer.style.colour
        for mean in layer.means:
            for angle in ends(layer, mean.x):
                x, y = dial.at(angle, mean.length)
                head = min(11, 70 * mean.length + 1)  # never longer than the arrow
                arrow = FancyArrowPatch((0, 0), (x, y), arrowstyle="-|>", mutation_scale=head)
                arrow.shrinkA = arrow.shrinkB = 0
                arrow.set(color=colour, linewidth=1.5, zorder=5, gid="arrow")
                dial.ax.add_patch(arrow)
            keys["arrow: length r, 1 at the rim"] = line_key(marker=">", markersize=4)
    return keys


def draw_arcs(dial: Dial, layers: Sequence[Layer], inner: float) -> tuple[float, Keys]:
    """Beyond the radius `inner`, in the first lane that has room. Returns how far they reach."""
    keys, busy, used = Keys(), np.zeros((_MOST_LANES, len(ROUND)), dtype=bool), 0
    for layer in layers:
        look = layer.style._replace(colour="black") if layer.stack else layer.style
        keys |= mean_keys(layer)
        for mean in layer.means:
            angles, half = ends(layer, mean.x), mean.cone if np.isfinite(mean.cone) else 0
            apart = np.abs((ROUND - angles[:, None] + np.pi) % TURN - np.pi).min(axis=0)
            covered = apart <= half + _MARKER
            lane = int((busy & covered).sum(axis=1).argmin())
            busy[lane] |= covered
            radius, used = inner * (1 + _LANE * (lane + 1)), max(used, lane + 1)
            for angle in angles:
                if np.isfinite(mean.cone):
                    arc = angle + np.linspace(-half, half, 61)
                    width = {"linewidth": 2.5, "solid_capstyle": "butt"}
                    dial.line(arc, radius, gid="cone", color=look.colour, zorder=5, **width)
                style.mark_mean(dial.ax, dial.at(angle, radius), look, vague=mean.is_vague)
    return inner * (1 + _LANE * used), keys


def critical_length(n: float, alpha: float) -> float:
    """The r at which Rayleigh's test of n values has p = alpha; NaN if none is so long."""

    def excess(length: float) -> float:
        return float(rayleigh_tail(n, n * length, 2)) - alpha

    return float(optimize.brentq(excess, 0, 1)) if excess(1) < 0 else np.nan


def draw_rayleigh(dial: Dial, layers: Sequence[Layer]) -> Keys:
    """Groups of one size share a grey circle."""
    keys, colours = Keys(), dict[float, list[str]]()
    for layer in (each for each in layers if each.options.rayleigh):
        alpha, about = 1 - layer.level, "roughly " * layer.weighted
        keys[f"Rayleigh's test: an arrow beyond\nits circle has {about}p < {alpha:.3g}"] = line_key(
            linestyle="--"
        )
        for mean in layer.means:
            colours.setdefault(critical_length(mean.n, alpha), []).append(layer.style.colour)
    for radius, (first, *others) in colours.items():
        colour = "0.35" if others else first
        dial.line(ROUND, radius, color=colour, linestyle="--", lw=0.9, zorder=4, gid="rayleigh")
    return keys
