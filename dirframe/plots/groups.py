"""The plot of grouped directions, or of a distribution: its panels and its legend."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from dirframe.columns.coordinates import Coordinates
from dirframe.distributions.law import Distribution
from dirframe.errors import DirframeError
from dirframe.estimates.densities.cloud import Cloud
from dirframe.plots import looks, style
from dirframe.plots.dials.circle_panel import on_one_scale
from dirframe.plots.keys import Keys
from dirframe.plots.layers import Density, Groups, Layer, Points, usual_weight
from dirframe.plots.options import AxesLike, Drawn, Options
from dirframe.plots.sheet import Listing, Sheet

_DRAWS = 20_000  # from a distribution, to find the heights of its contours


def _size(options: Options, several: bool) -> tuple[float, float]:
    if options.kind == "curves":
        return (4.2, 2.8) if several else (5.4, 3.4)
    return (3.4, 3.5) if several else (4.6, 4.6)


def plot_groups(
    panels: Mapping[str, Groups], name: str, subject: str, ax: AxesLike | None, options: Options
) -> Drawn:
    """A panel for each stratum; the only key is "" if there are none. `name` is the groups'."""
    first, several = next(iter(panels.values())), list(panels) != [""]
    labels = list(dict.fromkeys(label for each in panels.values() for label in each.labels))
    if all(list(each.labels) == sorted(each.labels) for each in panels.values()):
        labels = looks.in_order(sorted(labels))
    named = (
        len(labels) <= looks.MOST_NAMED or options.palette is not None or options.marker is not None
    )
    own = replace(options, palette=None) if first.stack else options  # it is for the classes
    looks.styles(labels if named else [""], own, 0)  # refuses before a figure is made
    axes = style.panels(ax, len(panels), _size(options, several))
    sheets = [Sheet.on(each, first.coordinates, options) for each in axes]
    taken, usual = max(each.taken for each in sheets), usual_weight(panels.values())
    styles, keys = looks.styles(labels if named else [""], own, taken), Keys()
    own_styles = styles if named else styles[""]
    layers: Sequence[Sequence[Layer]]
    layers = [list(each.layers(own_styles, options, usual)) for each in panels.values()]
    on_circle = first.coordinates.q == 2 and options.kind != "curves"
    if several and on_circle:
        layers = on_one_scale(layers)
    for sheet, title, panel in zip(sheets, panels, layers, strict=True):
        keys |= sheet.add(panel)
        sheet.taken = taken + len(styles)
        if several:
            sheet.ax.set_title(style.wrapped(title), fontsize="medium", **style.PLAIN)
    tallest = max(each.get_ylim()[1] for each in axes)
    for each in axes:
        if on_circle:
            style.bare(each, tallest)
        elif options.kind == "curves":
            each.set_ylim(0, tallest)
    if options.legend:
        top = [s for s in sheets if s.ax.get_position().y1 >= axes[0].get_position().y1 - 1e-6]
        lines = options.kind == "curves"
        label = None if options.label is None else str(options.label)
        top[-1].add_legend(Listing(name if named else "", styles, label, subject, lines), keys)
    drawn = style.returned(axes, several)
    style.set_title(drawn, options.title)
    return drawn


def plot_distribution(
    law: Distribution, coordinates: Coordinates, ax: Axes | None, options: Options
) -> Axes:
    """On axes that hold data it takes their kind of plot, and plain vectors take their frame."""
    if coordinates.q > 3:
        raise DirframeError(
            f"A distribution can be drawn on the circle or the sphere, and this one has "
            f"{coordinates.q} dimensions. Plot a frame of its .sample(500)."
        )
    (panel,) = style.panels(ax, 1, _size(options, False))
    if (below := Sheet.first_layer(panel)) and below.coordinates.comparable(coordinates):
        coordinates = below.coordinates.with_axial(coordinates.axial)
        options = replace(options, kind="curves") if below.options.kind == "curves" else options
    options.check(coordinates)
    sheet, x = Sheet.on(panel, coordinates, options), law.rvs(_DRAWS, 0)
    styles, none = looks.styles([""], options, sheet.taken), np.empty(0)
    density = Density(law, Cloud(x, np.full(_DRAWS, 1 / _DRAWS), law.axial, np.ones(_DRAWS)))
    marks = Points(x[:0], none, none, None)
    keys = sheet.add([Layer(marks, None, [], styles[""], coordinates, options, density=density)])
    sheet.taken += 1
    sheet.add_legend(Listing("", styles, options.label or type(law).__name__, "", True), keys)
    style.set_title(panel, options.title)
    return panel
