"""Directions against another variable: a panel for each pair of coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from dirframe.columns.coordinates import Coordinates
from dirframe.geometry.circle import TURN
from dirframe.plots import looks, style
from dirframe.plots.keys import line_key
from dirframe.plots.options import AxesLike, Options
from dirframe.plots.scales import mark_angles
from dirframe.typing import FloatArray, IntArray

_MOST_COORDINATES = 3


class Scale(NamedTuple):
    """Numbers for one axis. Those that come round after a `turn` have their `coordinates`."""

    name: str
    values: FloatArray
    turn: float = 0.0
    coordinates: Coordinates | None = None

    def near(self, reference: FloatArray | float) -> FloatArray:
        """The values, each moved by whole turns to lie next to the reference."""
        if not self.turn:
            return self.values
        return self.values - self.turn * np.round((self.values - reference) / self.turn)

    @property
    def middle(self) -> float:
        if not self.turn:
            return 0.0
        mean = np.exp(1j * TURN * self.values / self.turn).mean()
        return float(np.angle(mean) % TURN * self.turn / TURN)


def scales(name: str, x: FloatArray, coordinates: Coordinates) -> list[Scale]:
    """One for each of the user's coordinates."""
    if coordinates.q == 2:
        own = (
            Coordinates.of("degrees", coordinates.axial)
            if coordinates.kind == "vector"
            else coordinates
        )
        unit = "" if own.kind == "clock" else f" ({own.unit.strip()})"
        return [Scale(name + unit, own.from_vectors(x)[:, 0], own.turn / (1 + own.axial), own)]
    azimuth = {"vector": None, "polar": 1}.get(coordinates.kind, 0)
    unit = "" if azimuth is None else " (°)"
    values = coordinates.from_vectors(x).T[:_MOST_COORDINATES]
    return [
        Scale(part + unit, own, 360.0 * (i == azimuth), coordinates)
        for i, (part, own) in enumerate(zip(coordinates.names, values, strict=False))
    ]


def _divided(ax: Axes, rows: int, columns: int) -> list[Axes]:
    """The room of one axes as a grid, of which it becomes the first."""
    if rows * columns == 1:
        return [ax]
    if (place := ax.get_subplotspec()) is None:  # it was placed by hand
        left, bottom, width, height = ax.get_position().bounds
        place = ax.figure.add_gridspec(
            left=left, bottom=bottom, right=left + width, top=bottom + height
        )[0]
    grid = place.subgridspec(rows, columns)
    ax.set_subplotspec(grid[0])
    return [ax, *(ax.figure.add_subplot(grid[i]) for i in range(1, rows * columns))]


def _panel(
    ax: Axes,
    x: Scale,
    y: Scale,
    fit: Scale | None,
    parts: Sequence[tuple[IntArray, style.Style]],
    areas: FloatArray | None,
    joined: bool,
) -> None:
    """Each row is drawn next to its fitted value, so that a line may pass through north."""
    across = x.near(x.middle)
    for own, look in parts:
        rows = own[np.argsort(across[own], kind="stable")]
        reference: FloatArray | float = y.middle
        if fit is not None:
            reference = fit.values[rows]
            if y.turn:
                reference = np.unwrap(reference, period=y.turn)
                reference -= y.turn * np.round((reference.mean() - y.middle) / y.turn)
            (line,) = ax.plot(across[rows], reference, color=look.colour, zorder=5, gid="fit")
            if joined:
                line.set(linestyle=look.dashes, path_effects=style.HALO)
            else:
                line.set(linestyle="", marker="_", markersize=6)
        height = y._replace(values=y.values[rows]).near(reference)
        style.scatter(
            ax,
            np.column_stack([across[rows], height]),
            look,
            len(across),
            areas=None if areas is None else areas[rows],
        )
    for axis, scale in ((ax.xaxis, x), (ax.yaxis, y)):
        if scale.turn and scale.coordinates:
            mark_angles(axis, scale.coordinates, scale.turn)
    style.label_axes(ax, x.name, y.name)


def plot_against(
    across: Sequence[Scale],
    up: Sequence[Scale],
    fitted: Sequence[Scale] | None,
    groups: tuple[str, Sequence[str], IntArray],
    areas: FloatArray | None,
    joined: bool,
    ax: AxesLike | None,
    options: Options,
) -> Axes:
    """`groups` is a name, labels and codes. The fit is `joined` if it is a function of `across`."""
    name, labels, codes = groups
    named = len(labels) <= looks.MOST_NAMED
    styles = looks.styles(looks.in_order(labels), options, 0)
    parts = [
        (np.flatnonzero(codes == i), styles[each] if named else next(iter(styles.values())))
        for i, each in enumerate(labels)
    ]
    size = 1.8 + 3.2 * len(across), 1.6 + 2 * len(up)
    axes = _divided(style.panels(ax, 1, size)[0], len(up), len(across))
    for i, each in enumerate(axes):
        row, column = divmod(i, len(across))
        _panel(each, across[column], up[row], fitted[row] if fitted else None, parts, areas, joined)
    entries = [(look.handle(), text) for text, look in styles.items() if name and named]
    key = line_key() if joined else line_key(linestyle="", marker="_")
    if options.legend:
        fit = [(key, "fitted mean")] if fitted else []
        fit += [(style.GREY.handle(), "area by count or weight")] * (areas is not None)
        style.add_legend(axes[len(across) - 1], [*entries, *fit], name if named else "")
    return axes[0]
