"""The legend's entries for what each kind of mark stands for."""

from __future__ import annotations

from typing import Literal, TypeAlias

from matplotlib.artist import Artist
from matplotlib.patches import Patch

from dirframe.plots.layers import Layer
from dirframe.plots.style import FAINT, GREY, VAGUE

# How a layer shows its rows. On the circle, those behind dots are a rug.
Form: TypeAlias = Literal["points", "dots", "rose", "curves", "great_circles"]
Keys: TypeAlias = dict[str, Artist]


def line_key(**look: object) -> Artist:
    return GREY.handle(True, **{"marker": "", "linewidth": 1, **look})


def summed(layer: Layer) -> str:
    """What a petal or a density is made of."""
    units = layer.units
    if units and layer.behind is None:
        return "those means"
    noun = units.row_noun if units else "row"
    text = f"{noun}s, by weight" if layer.weighted else f"{noun}s"
    return text + (f",\neach {units.name} counting the same" if units else "")


def row_keys(layer: Layer, form: Form) -> Keys:
    """Nothing for equal and independent rows."""
    units, lines, keys = layer.units, form == "great_circles", Keys()
    if units is None and not layer.weighted:
        return keys
    mark = line_key(linewidth=0.8) if lines else GREY.handle(markersize=5)
    if units and form != "curves":
        keys[f"mean of one {units.name}"] = mark
    if form == "rose":
        keys[f"petals: {summed(layer)}"] = Patch(
            facecolor=(GREY.colour, 0.25), edgecolor=GREY.colour
        )
    elif form == "curves":
        keys[f"density of {summed(layer)}"] = line_key()
    elif layer.behind or not units:
        noun, rug = units.row_noun if units else "row", form == "dots" and units
        if units and lines:
            mark = line_key(linewidth=0.4, alpha=FAINT)
        elif units:
            mark = GREY.handle(
                marker="|" if rug else "o", markersize=7 if rug else 2.5, alpha=FAINT
            )
        size = "width" if lines else "length" if rug else "area"
        keys[f"one {noun}, {size} by weight" if layer.weighted else f"one {noun}"] = mark
    return keys


def mean_keys(layer: Layer) -> Keys:
    """For the marker of a mean, with its region or without."""
    cone, region = layer.options.cone, "arc" if layer.coordinates.q == 2 else "cone"
    mean = "group mean" if layer.units else "weighted mean" if layer.weighted else "mean"
    name = {"fisher": "Fisher cone", "ellipse": "ellipse"}.get(cone or "", region)
    look, keys = GREY._replace(colour="0.6"), Keys()
    for each in layer.means:
        handle = look.handle(
            bool(cone) and not each.is_vague, markersize=8, markeredgecolor="black"
        )
        if each.is_vague:
            handle.set_alpha(VAGUE)
            keys[f"{mean}; too spread out for its {name}"] = handle
        else:
            keys[f"{mean}, {100 * layer.level:.6g}% {name}" if cone else mean] = handle
    return keys
