"""The equal-area net. The far hemisphere is folded onto the near one, and drawn open or dashed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError
from dirframe.geometry.circle import TURN
from dirframe.geometry.linalg import dot
from dirframe.geometry.sphere import align, carry, pole, tangent_basis, unit
from dirframe.plots import style
from dirframe.plots.layers import Layer, Points, tiers
from dirframe.plots.style import FAINT, GREY, Style
from dirframe.typing import FloatArray

SIDES = {
    "down": ("lower hemisphere", "upper hemisphere"),
    "globe": ("northern hemisphere", "southern hemisphere"),
    "any": ("z positive", "z negative"),
}
_RIM = {"down": "E N W S", "globe": "0° 90° 180° 270°", "any": "x y -x -y"}
_MOST_CIRCLES = 5000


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

    def cone(self, centre: FloatArray, radius: float, look: Style) -> None:
        near, far = self.halves(small_circle(centre, radius))
        for part, dashes in ((near, "-"), (far, "-" if self.axial else (0, (3, 1.5)))):
            self.ax.plot(
                *part.T, color=look.colour, linestyle=dashes, linewidth=1.4, zorder=7, gid="cone"
            )

    def lines(self, paths: Sequence[FloatArray], **look: Any) -> None:
        self.ax.add_collection(LineCollection([self.halves(path)[0] for path in paths], **look))

    def points(self, points: Points, look: Style, total: int, faint: bool) -> None:
        near = self.local(points.x)[:, 2] > -1e-12
        for side, filled in ((points.take(near), True), (points.take(~near), False)):
            where = self.flat(self.local(side.x))
            style.scatter(self.ax, where, look, total, filled, areas=side.areas, faint=faint)

    def planes(self, layer: Layer) -> None:
        width, alpha = (1.0, 0.8) if layer.behind else (0.6, 0.5)  # to stand out from their rows
        for poles, _, _, faint in tiers([layer]):
            self.lines(
                [small_circle(x, np.pi / 2) for x in poles.x],
                color=layer.style.colour,
                linewidth=(0.4 if faint else width) * (1 if poles.areas is None else poles.areas),
                alpha=FAINT if faint else alpha,
                zorder=1.5 if faint else 2,
                gid="rows" if faint else "planes",
            )

    def mean(self, x: FloatArray, look: Style) -> None:
        local = self.local(x)
        style.mark_mean(self.ax, self.flat(local), look, local[2] > -1e-12)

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
                    1.08 * np.cos(i * np.pi / 2),
                    1.08 * np.sin(i * np.pi / 2),
                    text,
                    ha="center",
                    va="center",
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

    def contours(self, layer: Layer, reach: float) -> None:
        """Lines round the densest 50% and 90%, by a Fisher kernel on binned rows."""
        local, size = self.local(layer.rows.x), 60
        cell = np.round(self.flat(local) / reach * 30).astype(int) @ [2, 200] + (local[:, 2] < 0)
        cell = np.unique(cell, return_inverse=True)[1]
        weights = np.bincount(cell, layer.rows.masses)
        points = unit(
            np.stack([np.bincount(cell, layer.rows.masses * each) for each in local.T], axis=-1)
        )
        mean = self.local(layer.means[0]) if not np.isnan(layer.means[0, 0]) else pole(3)
        near = np.abs(local @ mean) if self.axial else local @ mean
        variance = np.average(1 - near, weights=layer.rows.masses) * weights.sum() ** (-1 / 3)

        def density(at: FloatArray) -> FloatArray:
            cosines = np.abs(at @ points.T) if self.axial else at @ points.T
            return np.exp((cosines - 1) / max(variance, (reach / 20) ** 2)) @ weights

        own = density(points)
        order = np.argsort(own)
        levels = np.unique(
            own[order][
                np.searchsorted(np.cumsum(weights[order]), weights.sum() * np.array([0.1, 0.5]))
            ]
        )
        radius, around = np.meshgrid(np.linspace(0, reach, size), np.linspace(0, TURN, 2 * size))
        flat = np.stack([radius * np.cos(around), radius * np.sin(around)], axis=-1)
        for side in (1,) if self.axial else (1, -1):
            at = np.dstack([flat * np.sqrt(2 - dot(flat, flat))[..., None], side * (1 - radius**2)])
            values = np.array([density(row) for row in at])
            if values.min() < levels[-1] and values.max() > levels[0]:
                self.ax.contour(
                    flat[..., 0],
                    flat[..., 1],
                    values,
                    levels,
                    zorder=4,
                    colors=layer.style.colour,
                    linestyles="-" if side > 0 else "--",
                    linewidths=0.7,
                )


def draw_net(
    ax: Axes,
    layers: Sequence[Layer],
    coordinates: Coordinates,
    centre: FloatArray | None,
    great_circles: bool,
    density: bool,
) -> dict[str, Line2D]:
    """Returns what the legend should add."""
    net, total = Net(ax, coordinates, centre), sum(len(layer.rows.x) for layer in layers)
    if great_circles and (total > _MOST_CIRCLES or centre is not None):
        raise DirframeError(
            f"Great circles are for the whole net and up to {_MOST_CIRCLES:,} planes. Use "
            'kind="poles".'
        )
    places = [net.local(points.x) for points, *_ in tiers(layers)]
    lowest = min((each[:, 2].min() for each in places if len(each)), default=1.0)
    reach = 1.0
    if centre is not None:
        edges = [
            np.arccos(net.local(mean)[2].clip(-1, 1)) + cone
            for each in layers
            for mean, cone in each.known()
            if cone < 1
        ]
        reach = float(np.clip(1.1 * np.sqrt(1 - min([lowest, *np.cos(edges)])), 1e-6, 1))
        ax.text(
            0,
            1.08 * reach,
            f"centred on {coordinates.text(centre, 1)}",
            ha="center",
            va="center",
            fontsize="small",
        )
    net.graticule(reach)
    if not great_circles:
        for tier in tiers(layers):
            net.points(*tier)
    for layer in layers:
        if great_circles:
            net.planes(layer)
            net.lines(
                [small_circle(m, np.pi / 2) for m, _ in layer.known()], color="black", linewidth=2
            )
        if density and len(layer.rows.x) > 2:
            net.contours(layer, reach)
        for mean, cone in layer.known():
            net.mean(mean, layer.style)
            if cone < np.pi / (2 if coordinates.axial else 1):
                net.cone(mean, cone, layer.style)
    sides = ("near side", "far side") if centre is not None else SIDES[coordinates.frame]
    keys = {sides[0]: GREY.handle(), sides[1]: GREY.handle(markerfacecolor="none")}
    return keys if lowest < -1e-12 else {} if centre is not None else {sides[0]: keys[sides[0]]}
