"""Many pairs at a glance: a cell for each, dark if the two groups differ."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from dirframe.plots import looks, style
from dirframe.plots.options import AxesLike, Drawn

_SHADES = "0.92", style.Style.of(0).colour
_MOST_WRITTEN = 20  # groups, beyond which a cell has no room for its number


class Cell(NamedTuple):
    first: str
    second: str
    differ: bool
    text: str


def pair_matrices(
    panels: Mapping[str, tuple[Sequence[str], Sequence[Cell]]], caption: str, ax: AxesLike | None
) -> Drawn:
    """Each stratum has its groups' labels and its pairs. Long labels are numbered."""
    k = max(len(labels) for labels, _ in panels.values())
    longest = max(len(each) for labels, _ in panels.values() for each in labels)
    side = float(np.clip(1 + 0.38 * k, 2.6, 9))
    axes = style.panels(ax, len(panels), (side + 0.07 * min(longest, 36), side))
    for each, (title, (given, cells)) in zip(axes, panels.items(), strict=True):
        labels = looks.in_order(given)
        place = {name: i for i, name in enumerate(labels)}
        shades = np.full((len(labels), len(labels)), np.nan)
        for cell in cells:
            column, row = sorted([place[cell.first], place[cell.second]])
            shades[row, column] = cell.differ
            if k <= _MOST_WRITTEN:
                ink = "white" if cell.differ else "black"
                each.text(column, row, cell.text, ha="center", va="center", size=7.5, color=ink)
        edges = np.arange(len(labels) + 1) - 0.5
        each.pcolormesh(
            edges, edges, shades, cmap=ListedColormap(_SHADES), vmin=0, vmax=1, ec="white", lw=0.5
        )
        above, beside = labels, labels
        if longest > 3:
            above = [str(i + 1) for i in place.values()]
            lines = 2 if k <= _MOST_WRITTEN else 1
            beside = [f"{style.wrapped(name, 36, lines)}  ({i + 1})" for name, i in place.items()]
        size = min(8.5, 380 / k)
        each.set_xticks(range(len(labels) - 1), above[:-1], size=size, **style.PLAIN)
        each.set_yticks(range(len(labels)), beside, size=size, **style.PLAIN)
        each.set(aspect="equal", xlim=(-0.5, len(labels) - 1.5), ylim=(len(labels) - 0.5, -0.5))
        each.tick_params(length=0)
        each.spines[:].set_visible(False)
        each.set_xlabel(caption if k <= _MOST_WRITTEN else "", size="small", **style.PLAIN)
        each.set_title(style.wrapped(title), fontsize="medium", **style.PLAIN)
    words = "not shown to differ", "differ"
    style.add_legend(axes[-1], [(Patch(color=_SHADES[i]), words[i]) for i in (1, 0)])
    return style.returned(axes, len(axes) > 1)
