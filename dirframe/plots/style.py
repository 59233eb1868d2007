"""What all figures share: colours, markers, axes, legends, and text that stays text."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patheffects import withStroke

from dirframe.errors import DirframeError
from dirframe.plots.options import AxesLike, Drawn, check_panels
from dirframe.typing import FloatArray

# Okabe and Ito's colours, then Tol's. Markers and dashes differ too, so a grey print reads alike.
_COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#000000", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#882255", "#999933", "#332288", "#44AA99", "#888888"),
)
_MARKERS = "os^Dv<>pP"
_DASHES = ("-", "--", "-.", ":")
GRID = "0.85"
HALO = [withStroke(linewidth=3.5, foreground="white", alpha=0.8)]  # lifts a line off the data
EDGED = [withStroke(linewidth=2.2, foreground="black")]  # shows it among marks of its own colour
VAGUE = 0.4  # the opacity of a mean that the data do not bound
_SHUFFLED = 500  # points, beyond which the groups take turns, so that none is always on top
_WIDTH = "_dirframe_width"  # on a figure of ours: that of its panels, without the legend
FAINT = 0.3  # the opacity of the rows behind the means of units


class _TextMode(TypedDict):
    parse_math: bool
    usetex: bool


PLAIN: _TextMode = {"parse_math": False, "usetex": False}


class _Lettering(TypedDict):
    fontsize: str
    color: str


ASIDE: _Lettering = {"fontsize": "x-small", "color": "0.35"}


class Style(NamedTuple):
    colour: str
    marker: str
    dashes: str
    area: float | None = None  # of a marker, in square points, if the user has set it
    alpha: float | None = None

    @classmethod
    def of(cls, i: int) -> Style:
        return cls(_COLOURS[i % 12], _MARKERS[i % 9], _DASHES[i % 4])

    def handle(self, line: bool = False, **changes: Any) -> Line2D:
        look = {
            "color": self.colour,
            "marker": self.marker,
            "linestyle": self.dashes if line else "",
        }
        return Line2D([], [], **{**look, **changes})


GREY = Style("0.35", "o", "-")  # for keys that hold for every group


def panels(ax: AxesLike | None, count: int, size: tuple[float, float]) -> list[Axes]:
    """The user's axes, or new ones."""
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
    figure = plt.figure(figsize=(size[0] * columns, size[1] * rows), layout="compressed")
    setattr(figure, _WIDTH, size[0] * columns)
    return [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


def returned(axes: list[Axes], several: bool) -> Drawn:
    return np.array(axes, dtype=object) if several else axes[0]


def wrapped(text: str, width: int = 36, lines: int = 2) -> str:
    """A label in a few lines. If it is longer its middle goes: labels often differ at an end."""
    found, kept = textwrap.wrap(text, width) if len(text) > width else [text], width * lines
    while len(found) > lines:
        kept -= 2
        found = textwrap.wrap(f"{text[: kept // 2]}…{text[-kept // 2 :]}", width)
    return "\n".join(found)


def set_title(drawn: Drawn, title: object) -> None:
    """Over the panel, or over all of them."""
    if title is None:
        return
    if isinstance(drawn, Axes):
        drawn.set_title(str(title), **PLAIN)
    else:
        drawn.item(0).figure.suptitle(str(title), **PLAIN)


def add_legend(ax: Axes, entries: Sequence[tuple[Artist, str]], title: str = "") -> None:
    """Outside the axes, clear of the data. A figure of ours widens to hold it."""
    if not entries:
        return
    handles, labels = zip(*entries, strict=True)
    labels = tuple("\n".join(map(wrapped, each.split("\n"))) for each in labels)
    lines = sum(1.5 + 1.15 * each.count("\n") for each in labels) + 2
    room = max(ax.figure.bbox.height / ax.figure.dpi - 0.5, 1) * 72 / 8.4
    # The labels are set afterwards, because matplotlib hides those that begin with _.
    legend = ax.legend(
        handles,
        ["."] * len(labels),
        loc="upper left",
        bbox_to_anchor=(1.02, 1),
        frameon=False,
        fontsize="small",
        alignment="left",
        ncols=math.ceil(lines / room),
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **PLAIN)
    legend.set_title(wrapped(title, 30))
    legend.get_title().set(**PLAIN)
    if isinstance(figure := ax.figure, Figure) and hasattr(figure, _WIDTH):
        width = legend.get_window_extent().width / figure.dpi
        figure.set_figwidth(getattr(figure, _WIDTH) + width + 0.2)


def label_axes(ax: Axes, x: str, y: str = "") -> None:
    ax.set_xlabel(wrapped(x, 55), **PLAIN)
    ax.set_ylabel(wrapped(y, 42), **PLAIN)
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
    size = size or float(np.clip(5.5 * (150 / max(total, 1)) ** 0.25, 0.6, 5))
    size = (size if style.area is None else math.sqrt(style.area)) / (2 if faint else 1)
    face, edge = style.colour if filled else "none", 0 if filled else min(0.8, size / 3)
    if not MarkerStyle(style.marker).is_filled():  # a cross is all edge
        face, edge = style.colour, min(1, size / 3)
    alpha = (FAINT if faint else 0.8) if total < 5000 else (FAINT / 2 if faint else 0.35)
    if style.alpha is not None:
        alpha = style.alpha * (FAINT if faint else 1)
    turns = min(len(points) // 10, 40) if total > max(_SHUFFLED, len(points)) else 1
    for turn in range(turns := max(turns, 1)):
        own = points[turn::turns]
        drawn: Artist
        if areas is None:
            (drawn,) = ax.plot(*own.T, linestyle="", marker=style.marker, markersize=size)
            drawn.set(color=style.colour, markerfacecolor=face, markeredgewidth=edge)
        else:
            sizes = size**2 * areas[turn::turns]
            drawn = ax.scatter(own[:, 0], own[:, 1], s=sizes, marker=style.marker)
            drawn.set(facecolor=face, edgecolor=style.colour, linewidth=edge)
        drawn.set(
            alpha=alpha,
            rasterized=total > 5000,
            zorder=(2.5 if faint else 3) + 0.4 * (turn + 0.5) / turns,
            gid="rows" if faint else "data",
        )


def mark_mean(
    ax: Axes,
    point: FloatArray,
    style: Style,
    filled: bool = True,
    vague: bool = False,
    size: float = 8,
) -> None:
    ax.plot(
        *np.reshape(point, (2, -1)),
        linestyle="",
        marker=style.marker,
        markersize=size,
        color=style.colour,
        markerfacecolor=style.colour if filled else "white",
        markeredgecolor="black" if filled else style.colour,
        markeredgewidth=size * (0.15 if filled else 0.25),
        path_effects=[]
        if filled
        else [withStroke(linewidth=0.25 * size + 1.2, foreground="black")],
        alpha=VAGUE if vague else 1,
        zorder=6,
        gid="mean",
    )
