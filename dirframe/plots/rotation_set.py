"""Beran and Fisher's figure: the interval for the angle, and the cones of axes along it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from dirframe.columns.coordinates import Coordinates
from dirframe.geometry.circle import from_angle
from dirframe.plots import style
from dirframe.plots.nets.net import SIDES, Net, small_circle
from dirframe.plots.options import AxesLike, Drawn
from dirframe.plots.style import Style
from dirframe.typing import FloatArray


def plot_rotation(
    interval: tuple[float, ...],
    axis: FloatArray,
    slices: Mapping[float, float],
    coordinates: Coordinates,
    ax: AxesLike | None,
) -> Drawn:
    """`slices` maps angles in the interval to their cones, in radians; only the sphere has them."""
    axes = style.panels(ax, 2 if slices else 1, (3.8, 3.8))
    dial, (low, best, high) = axes[0], coordinates.radians(np.array(interval))
    unit = coordinates.unit.partition(" (")[0]
    start, end = (
        (-np.pi, np.pi) if coordinates.q == 2 else (0, np.pi / (2 if coordinates.axial else 1))
    )
    dial.plot(*from_angle(np.linspace(start, end, 361)).T, color="0.25", linewidth=0.8)
    first = start + np.pi / 4 if coordinates.q == 2 else start
    for angle in np.arange(first, end + 0.01, np.pi / 4):
        dial.plot(*np.outer(from_angle(angle), [0, 1]), color=style.GRID, linewidth=0.6, zorder=0)
        text = f"{np.round(coordinates.angle(angle), 2) + 0.0:g}{unit}"
        x, y = 1.16 * from_angle(angle)
        dial.text(x, y, text, ha="center", va="center", fontsize="small")
    dial.fill(
        *np.vstack([[0, 0], from_angle(np.linspace(low, high, 91))]).T, color="0.8", gid="interval"
    )
    dial.plot(*np.outer(from_angle(best), [0, 1]), color="black", linewidth=1.5)
    dial.margins(0.15)
    dial.set(aspect="equal")
    dial.set_axis_off()
    texts = [f"{each:.3g}{unit}" for each in interval]
    dial.set_title("Angle {1} ({0} to {2})".format(*texts), fontsize="medium", pad=12)
    if slices:
        net, entries = Net(axes[1], coordinates.with_axial(False)), []
        net.graticule()
        for i, (angle, cone) in enumerate(slices.items()):
            look = Style.of(i)
            dial.plot(*from_angle(np.radians(angle)), look.marker, color=look.colour)
            entries.append(
                (
                    look.handle(linestyle="-"),
                    f"{angle:.3g}°: "
                    + ("any axis" if cone > 3.14 else f"within {np.degrees(cone):.3g}°"),
                )
            )
            if cone <= 3.14:
                net.cone(axis, cone, look)
                edge = net.local(small_circle(axis, cone)[15 + 36 * i])
                axes[1].plot(*net.flat(edge), look.marker, color=look.colour, markersize=5)
        net.mean(axis, Style("0.5", "*", "-"))
        axes[1].set_title("Axis of rotation", fontsize="medium")
        far = Style("0.35", "", "--").handle(True), SIDES[coordinates.frame][1]
        style.add_legend(axes[1], [*entries, far], "At the angle")
    return style.returned(axes, len(axes) > 1)
