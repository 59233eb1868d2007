"""The equal-area net. The far hemisphere is folded onto the near one, and drawn open or dashed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from dirframe.columns.coordinates import Coordinates
from dirframe.geometry.circle import TURN
from dirframe.geometry.sphere import align, carry, pole, tangent_basis, unit
from dirframe.plots import style
from dirframe.plots.layers import Layer, Points, tiers
from dirframe.plots.style import FAINT, Style
from dirframe.typing import FloatArray

SIDES = {
    "down": ("lower hemisphere", "upper hemisphere"),
    "globe": ("northern hemisphere", "southern hemisphere"),
    "any": ("z positive", "z negative"),
}
_RIM = {"down": "E N W S", "globe": "0° 90° 180° 270°", "any": "x y -x -y"}


def small_circle(centre: FloatArray, radius: float, points: int = 181) -> FloatArray:
    around = np.linspace(0, TURN, points)
    ring = np.stack([np.cos(around), np.sin(around)], axis=-1) @ tangent_basis(centre).T
    circle: FloatArray = np.cos(radius) * centre + np.sin(radius) * ring
    return circle


class Net:
    """The projection, of radius 1, about the z axis or about `centre`."""

    def __init__(
        self, ax: Axes, coordinates: Coordinates, centre: FloatArray | None = None
    ) -> None:
        self.ax, self.frame, self.axial = ax, coordinates.frame, coordinates.axial
        self.centred, self.view = centre is not None, np.eye(3)
        if centre is not None:
            # The least turn from the vertical, so that north stays up as far as it can.
            side = np.array([1, 1, -1 if centre[2] < 0 else 1])
            self.view = carry(np.eye(3), centre, side * pole(3)) * side
        if self.frame == "down":  # east to the right, north up
            self.view = self.view[:, [1, 0, 2]]

    def local(self, x: FloatArray) -> FloatArray:
        x = x @ self.view
        return align(x, pole(3)) if self.axial else x

    @staticmethod
    def flat(local: FloatArray) -> FloatArray:
        projected: FloatArray = local[..., :2] / np.sqrt(1 + np.abs(local[..., 2:]))
        return projected

    def halves(self, path: FloatArray) -> tuple[FloatArray, FloatArray]:
        """A path's near and far parts, each meeting the rim exactly and NaN elsewhere."""
        path = path @ self.view
        z = np.where(np.abs(path[:, 2]) < 1e-12, 0, path[:, 2])
        cuts = np.flatnonzero(z[:-1] * z[1:] < 0)
        rim = unit(path[cuts] * np.abs(z[cuts + 1, None]) + path[cuts + 1] * np.abs(z[cuts, None]))
        flat, z = (
            self.flat(np.insert(path, cuts + 1, rim, axis=0)),
            np.insert(z, cuts + 1, 0)[:, None],
        )
        return np.where(z >= 0, flat, np.nan), np.where(
            z <= 0, -flat if self.axial else flat, np.nan
        )

    def outline(self, path: FloatArray, colour: str, width: float, gid: str) -> None:
        """A line that stands out from the data; dashed on the far side."""
        dashes = "-", "-" if self.axial else (0, (3, 1.5))
        for part, own in zip(self.halves(path), dashes, strict=True):
            (line,) = self.ax.plot(*part.T, color=colour, linestyle=own, linewidth=width, gid=gid)
            if gid == "cone":  # over the mean's marker, which may be the larger
                line.set(zorder=7, path_effects=style.EDGED)
            else:
                line.set(zorder=5, path_effects=style.HALO)

    def cone(self, centre: FloatArray, radius: float, look: Style) -> None:
        self.outline(small_circle(centre, radius), look.colour, 1.4, "cone")

    def lines(self, paths: Sequence[FloatArray], **look: Any) -> None:
        self.ax.add_collection(LineCollection([self.halves(path)[0] for path in paths], **look))

    def points(self, points: Points, look: Style, total: int, faint: bool) -> None:
        near = self.local(points.x)[:, 2] > -1e-12
        for side, filled in ((points.take(near), True), (points.take(~near), False)):
            where = self.flat(self.local(side.x))
            style.scatter(self.ax, where, look, total, filled, areas=side.areas, faint=faint)

    def planes(self, layer: Layer) -> None:
        width, alpha = (1.0, 0.8) if layer.behind else (0.6, 0.5)  # to stand out from their rows
        alpha = alpha if layer.style.alpha is None else layer.style.alpha
        for _, poles, _, faint in tiers([layer]):
            self.lines(
                [small_circle(x, np.pi / 2) for x in poles.x],
                color=layer.style.colour,
                linewidth=(0.4 if faint else width) * (1 if poles.areas is None else poles.areas),
                alpha=FAINT if faint else alpha,
                zorder=1.5 if faint else 2,
                gid="rows" if faint else "planes",
            )

    def mean(self, x: FloatArray, look: Style, vague: bool = False, size: float = 8) -> None:
        local = self.local(x)
        style.mark_mean(self.ax, self.flat(local), look, local[2] > -1e-12, vague, size)

    def graticule(self, reach: float = 1.0) -> None:
        """`reach` is the radius shown, for a view about a mean."""
        ax = self.ax
        if not self.centred:
            rings = [small_circle(pole(3), np.radians(each)) for each in (15, 30, 45, 60, 75)]
            spokes = [
                small_circle(np.array([np.cos(a), np.sin(a), 0]), np.pi / 2)
                for a in np.arange(6) * np.pi / 6
            ]
            self.lines(rings + spokes, color=style.GRID, linewidth=0.6, zorder=0)
            for i, text in enumerate(_RIM[self.frame].split()):
                ax.text(
                    1.03 * np.cos(i * np.pi / 2),
                    1.03 * np.sin(i * np.pi / 2),
                    text,
                    ha=("left", "center", "right", "center")[i],
                    va=("center", "bottom", "center", "top")[i],
                    fontsize="small",
                )
        else:
            widest = np.degrees(2 * np.arcsin(reach / np.sqrt(2)))
            size = 10 ** np.floor(np.log10(widest / 2.5))
            step = max(size * each for each in (1, 2, 5) if size * each <= widest / 2.5)
            for angle in np.arange(step, widest * 0.97, step):
                radius = np.sqrt(2) * np.sin(np.radians(angle) / 2)
                ax.plot(
                    *(radius * small_circle(pole(3), np.pi / 2)[:, :2]).T,
                    color=style.GRID,
                    linewidth=0.6,
                    zorder=0,
                )
                ax.text(
                    0,
                    -radius,
                    f"{angle:.4g}°",
                    ha="center",
                    va="top",
                    fontsize="x-small",
                    color="0.4",
                )
        ax.plot(*(reach * small_circle(pole(3), np.pi / 2)[:, :2]).T, color="0.25", linewidth=0.8)
        style.bare(ax, 1.15 * reach)
