"""The legend's entries for sampling units and weights: what each kind of mark stands for."""

from __future__ import annotations

from typing import Literal, TypeAlias

from matplotlib.artist import Artist
from matplotlib.patches import Patch

from dirframe.plots.layers import Groups
from dirframe.plots.style import FAINT, GREY

# How a panel shows its rows. On the circle, those behind dots are a rug.
Form: TypeAlias = Literal["points", "dots", "rose", "great_circles"]


def mark_keys(groups: Groups, form: Form, density: bool) -> dict[str, Artist]:
    """Nothing for equal and independent rows."""
    units, behind, lines = groups.units, groups.behind, form == "great_circles"
    if units is None and not groups.weighted:
        return {}
    keys: dict[str, Artist] = {}
    mark = GREY.handle(True, marker="", linewidth=0.8) if lines else GREY.handle(markersize=5)
    if units:
        keys[f"mean of one {units.name}"] = mark
    if units and behind is None:
        summed = "those means"
    else:
        noun, rug = units.row_noun if units else "row", form == "dots" and units
        summed = f"{noun}s, by weight" if groups.weighted else f"{noun}s"
        summed += f",\neach {units.name} counting the same" if units else ""
        if units and lines:
            mark = GREY.handle(True, marker="", linewidth=0.4, alpha=FAINT)
        elif units:
            mark = GREY.handle(
                marker="|" if rug else "o", markersize=7 if rug else 2.5, alpha=FAINT
            )
        if form != "rose":
            size = "width" if lines else "length" if rug else "area"
            keys[f"one {noun}, {size} by weight" if groups.weighted else f"one {noun}"] = mark
    if lines:
        keys["mean plane"] = GREY.handle(True, marker="", color="black", linewidth=2)
    if form == "rose":
        keys[f"petals: {summed}"] = Patch(facecolor=(GREY.colour, 0.25), edgecolor=GREY.colour)
    if density:
        keys[f"50% and 90% of {summed}"] = GREY.handle(True, marker="", linewidth=0.7)
    return keys
