"""One panel's layers. A second call on the same axes adds to them, and all are drawn afresh.

That gives them one scale, one set of stacks and one legend.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError, warn
from dirframe.plots import style
from dirframe.plots.dials.circle_panel import draw_circle
from dirframe.plots.dials.curves import draw_curves
from dirframe.plots.keys import Keys
from dirframe.plots.layers import Layer
from dirframe.plots.nets.net_panel import draw_net
from dirframe.plots.nets.tangent import draw_tangent_plane
from dirframe.plots.options import Options
from dirframe.plots.style import Style

_KEPT = "_dirframe_sheet"


class Listing(NamedTuple):
    """One call's part of the legend. `subject` tells it from other calls, if no label does."""

    title: str
    styles: dict[str, Style]
    label: str | None
    subject: str
    as_lines: bool

    def entries(self, alone: bool) -> list[tuple[Artist, str]]:
        lead = self.label or ("" if alone else self.subject)
        return [
            (
                look.handle(True, marker="") if self.as_lines else look.handle(),
                ": ".join(filter(None, [lead, name if self.title else ""])),
            )
            for name, look in self.styles.items()
            if lead or self.title
        ]


@dataclass(eq=False)
class Sheet:
    """`space` is what the layers must share to stand on one panel."""

    ax: Axes
    space: tuple[object, ...]
    layers: list[Layer] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    artists: list[Artist] = field(default_factory=list)
    taken: int = 0  # styles

    @staticmethod
    def _kept(ax: Axes) -> Sheet | None:
        """None too if the axes have been cleared."""
        found: Sheet | None = getattr(ax, _KEPT, None)
        return found if found and not set(found.artists).isdisjoint(ax.get_children()) else None

    @classmethod
    def first_layer(cls, ax: Axes) -> Layer | None:
        found = cls._kept(ax)
        return found.layers[0] if found else None

    @classmethod
    def on(cls, ax: Axes, coordinates: Coordinates, options: Options) -> Sheet:
        """The one that is there, or a new one."""
        space = coordinates.q, coordinates.frame, coordinates.period, options.kind == "curves"
        found = cls._kept(ax) or cls(ax, space)
        if found.space != space:
            warn(
                "These axes hold a plot in other coordinates, or of another kind, so the two "
                "cannot be read against each other. Give each plot its own axes."
            )
            found = cls(ax, space, taken=found.taken)
        setattr(ax, _KEPT, found)
        return found

    def add(self, layers: Sequence[Layer]) -> Keys:
        """Returns what the marks of all the layers stand for."""
        ax, together = self.ax, [*self.layers, *layers]
        if sum(each.stack is not None for each in together) > 1:
            raise DirframeError("One stacked rose would hide the other. Give each its own axes.")
        before, first = set(ax.get_children()), together[0]
        draw = {2: draw_circle, 3: draw_net}.get(first.coordinates.q, draw_tangent_plane)
        keys = (draw_curves if first.options.kind == "curves" else draw)(ax, together)
        if weighted := next((each for each in together if each.weighted), None):
            words = "weighted within units" if weighted.units else "weighted"
            ax.text(0.01, 0.99, words, transform=ax.transAxes, va="top", **style.ASIDE)
        new = [each for each in ax.get_children() if each not in before]
        for each in before.intersection(self.artists):
            each.remove()
        self.layers, self.artists = together, new
        return keys

    def add_legend(self, listing: Listing, keys: Keys) -> None:
        self.listings.append(listing)
        alone, first = len(self.listings) == 1, self.listings[0]
        same = len({each.subject for each in self.listings}) == 1
        named = same and all(each.title for each in self.listings)
        entries = [entry for each in self.listings for entry in each.entries(alone or named)]
        title = first.title if all(each.title == first.title for each in self.listings) else ""
        title = next((each.stack.name for each in self.layers if each.stack), title)
        style.add_legend(self.ax, [*entries, *((key, text) for text, key in keys.items())], title)
