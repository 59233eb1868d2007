"""What all figures share: colours, markers, axes, legends, and text that stays text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from dirframe.errors import DirframeError
from dirframe.plots.options import AxesLike, Drawn, check_panels
from dirframe.typing import FloatArray

# Okabe and Ito's colours. Markers and dashes differ too, so that a grey print reads alike.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#000000", "#CC79A7", "#56B4E9", "#D55E00")
_MARKERS = "os^Dv<>pP"
_DASHES = ("-", "--", "-.", ":")
GRID = "0.85"
FAINT = 0.3  # the opacity of the rows behind the means of units


class _TextMode(TypedDict):
    parse_math: bool
    usetex: bool


PLAIN: _TextMode = {"parse_math": False, "usetex": False}


class Style(NamedTuple):
    colour: str
    marker: str
    dashes: str

    @classmethod
    def of(cls, i: int) -> Style:
        return cls(_COLOURS[i % 7], _MARKERS[i % 9], _DASHES[i % 4])

    def handle(self, line: bool = False, **changes: Any) -> Line2D:
        look = {
            "color": self.colour,
            "marker": self.marker,
            "linestyle": self.dashes if line else "",
        }
        return Line2D([], [], **{**look, **changes})


GREY = Style("0.35", "o", "-")  # for keys that hold for every group


def panels(
    ax: AxesLike | None, count: int, size: tuple[float, float], margin: float = 0
) -> list[Axes]:
    """The user's axes, or new ones; `margin` is room for a legend."""
    if ax is not None:
        given = list(np.ravel(np.array(ax, dtype=object)))
        if len(given) != count or any(getattr(each, "name", "") != "rectilinear" for each in given):
            raise DirframeError(
                f"ax must be ordinary (not polar or 3-D) axes, one for each panel: {count}."
            )
        return given
    check_panels(count)
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    figure = plt.figure(figsize=(size[0] * columns + margin, size[1] * rows), layout="compressed")
    return [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def returned(axes: list[Axes], several: bool) -> Drawn:
    return np.array(axes, dtype=object) if several else axes[0]


def add_legend(ax: Axes, entries: Sequence[tuple[Artist, str]], title: str = "") -> None:
    """Outside the axes, clear of the data."""
    if not entries:
        return
    handles, labels = zip(*entries, strict=True)
    # The labels are set afterwards, because matplotlib hides those that begin with _.
    legend = ax.legend(
        handles,
        ["."] * len(labels),
        loc="upper left",
        bbox_to_anchor=(1.02, 1),
        frameon=False,
        fontsize="small",
        alignment="left",
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **PLAIN)
    legend.set_title(title)
    legend.get_title().set(**PLAIN)


def label_axes(ax: Axes, x: str, y: str = "") -> None:
    ax.set_xlabel(x, **PLAIN)
    ax.set_ylabel(y, **PLAIN)
    ax.spines[["top", "right"]].set_visible(False)


def bare(ax: Axes, reach: float) -> None:
    """Equal scales and no frame, for a circle or a net."""
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    ax.set_axis_off()


def scatter(
    ax: Axes,
    points: FloatArray,
    style: Style,
    total: float,
    filled: bool = True,
    size: float = 0,
    *,
    areas: FloatArray | None = None,
    faint: bool = False,
) -> None:
    """Markers that shrink as there are more of them. `areas` are relative to the ordinary one."""
    size = (size or float(np.clip(5.5 * (150 / max(total, 1)) ** 0.25, 0.6, 5))) / (
        2 if faint else 1
    )
    face, edge = style.colour if filled else "none", 0 if filled else min(0.8, size / 3)
    alpha = (FAINT if faint else 0.8) if total < 5000 else (FAINT / 2 if faint else 0.35)
    drawn: Artist
    if areas is None:
        (drawn,) = ax.plot(
            *points.T,
            linestyle="",
            marker=style.marker,
            markersize=size,
            color=style.colour,
            markerfacecolor=face,
            markeredgewidth=edge,
        )
    else:
        drawn = ax.scatter(
            points[:, 0],
            points[:, 1],
            s=size**2 * areas,
            marker=style.marker,
            facecolors=face,
            edgecolors=style.colour,
            linewidths=edge,
        )
    drawn.set(
        alpha=alpha,
        rasterized=total > 5000,
        zorder=2.5 if faint else 3,
        gid="rows" if faint else "data",
    )


def mark_mean(ax: Axes, point: FloatArray, style: Style, filled: bool = True) -> None:
    ax.plot(
        *np.reshape(point, (2, -1)),
        linestyle="",
        marker=style.marker,
        markersize=8,
        markerfacecolor=style.colour if filled else "white",
        markeredgecolor="black" if filled else style.colour,
        markeredgewidth=1.2 if filled else 2,
        zorder=6,
        gid="mean",
    )
