"""The plot of grouped directions: its options, its panels and its legend."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import get_args

import numpy as np
from matplotlib.artist import Artist

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError, check_count, check_flag, choose
from dirframe.plots import style
from dirframe.plots.dial import draw_circle
from dirframe.plots.keys import Form, mark_keys
from dirframe.plots.layers import Groups, usual_weight
from dirframe.plots.net import draw_net
from dirframe.plots.options import AxesLike, Cone, Drawn, Kind, View
from dirframe.plots.style import Style
from dirframe.plots.tangent import draw_tangent_plane

_NAMED = 24  # groups beyond which colours and a legend would not tell them apart


def _check(
    coordinates: Coordinates, kind: Kind | None, bins: int | None, view: View, density: bool
) -> None:
    q, planes = coordinates.q, coordinates.is_plane
    if kind is not None:
        choose("kind of plot", kind, get_args(Kind))
    choose("view", view, get_args(View))
    wrong = {
        f'kind="{kind}" is for the circle': kind == "rose" and q > 2,
        f'kind="{kind}" is for planes': kind in ("poles", "great_circles") and not planes,
        "bins= is for the circle": bins is not None and q > 2,
        "view= is for the sphere": view != "net" and q != 3,
        "density= is for the sphere": check_flag("density", density) and q != 3,
    }
    for reason in (reason for reason, applies in wrong.items() if applies):
        raise DirframeError(f"{reason}, and these are {coordinates.words}. Leave it out.")
    if bins is not None and check_count("bins", bins, 4) > 3600:
        raise DirframeError("bins must be 3,600 at most.")


def plot_groups(
    panels: Mapping[str, Groups],
    coordinates: Coordinates,
    name: str,
    level: float,
    ax: AxesLike | None,
    *,
    kind: Kind | None = None,
    bins: int | None = None,
    view: View = "net",
    density: bool = False,
    cone: Cone | None = "round",
    legend: bool = True,
) -> Drawn:
    """A panel for each stratum; the only key is "" if there are none."""
    _check(coordinates, kind, bins, view, density)
    labels = list(dict.fromkeys(label for each in panels.values() for label in each.labels))
    units = next((each.units for each in panels.values() if each.units), None)
    weighted = any(each.weighted for each in panels.values())
    room = 26 + len(units.name) if units else 30 if weighted else 16  # for the longest key
    longest = min(max(room, len(name), *map(len, labels)), 60)
    several = list(panels) != [""]
    margin = 0.8 + 0.08 * longest if check_flag("legend", legend) else 0
    axes = style.panels(ax, len(panels), (3.4, 3.5) if several else (4.6, 4.6), margin)
    styles = {label: Style.of(i) for i, label in enumerate(labels)} if len(labels) <= _NAMED else {}
    keys: dict[str, Artist] = {}
    sides: dict[str, Artist] = {}
    usual = usual_weight(panels.values())
    for each, (title, groups) in zip(axes, panels.items(), strict=True):
        shown = groups if cone else replace(groups, cones=groups.cones * np.nan)
        layers = list(shown.layers(styles, usual))
        form: Form = "great_circles" if kind == "great_circles" else "points"
        if coordinates.q == 2:
            form = draw_circle(each, groups, layers, coordinates, kind, bins)
        elif coordinates.q == 3:
            centre = groups.centre if view == "mean" else None
            sides |= draw_net(each, layers, coordinates, centre, kind == "great_circles", density)
        else:
            draw_tangent_plane(each, layers, groups.centre, coordinates.axial)
        keys |= mark_keys(groups, form, density)
        if groups.weighted:  # on the panel, since the legend may be left out
            words = "weighted within units" if units else "weighted"
            each.text(0.01, 0.01, words, transform=each.transAxes, fontsize="x-small", color="0.35")
        if several:
            each.set_title(title, fontsize="medium", **style.PLAIN)
    if legend:
        entries = [(look.handle(), label) for label, look in styles.items() if name]
        region = f"mean, {100 * level:.6g}% {'arc' if coordinates.q == 2 else 'cone'}"
        region = {"fisher": region.replace("cone", "Fisher cone"), None: "mean"}.get(cone, region)
        if units or weighted:
            region = region.replace("mean", "mean of the units" if units else "weighted mean")
        mean = Style("0.6", "o", "-").handle(bool(cone), markersize=8, markeredgecolor="black")
        top = [each for each in axes if each.get_position().y1 >= axes[0].get_position().y1 - 1e-6]
        keys |= {region: mean, **sides}
        style.add_legend(top[-1], [*entries, *((key, text) for text, key in keys.items())], name)
    return style.returned(axes, several)
