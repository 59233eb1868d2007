"""Figures of a power study, after those of Watson and Debiche (1992)."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from dirframe.plots import style
from dirframe.plots.options import AxesLike
from dirframe.plots.style import Style
from dirframe.typing import FloatArray


def power_curves(
    curves: Mapping[str, pd.DataFrame], base: float, labels: tuple[str, str], ax: AxesLike | None
) -> Axes:
    (panel,) = style.panels(ax, 1, (5, 3.6))
    level = panel.axhline(base, color="0.6", linewidth=0.8)
    for i, curve in enumerate(curves.values()):
        look, (x, y, error) = Style.of(i), curve[["x", "power", "error"]].to_numpy(float).T
        panel.plot(x, y, color=look.colour, marker=look.marker, linestyle=look.dashes, markersize=4)
        panel.fill_between(
            x, y - 1.96 * error, y + 1.96 * error, color=look.colour, alpha=0.15, linewidth=0
        )
    entries: list[tuple[Artist, str]]
    entries = [(Style.of(i).handle(True), str(name)) for i, name in enumerate(curves)]
    if base:  # and not a difference
        band = Patch(color="0.5", alpha=0.2, linewidth=0)
        entries += [(band, "95% simulation limits"), (level, f"the level, {100 * base:.6g}%")]
    style.add_legend(panel, entries)
    style.label_axes(panel, *labels)
    return panel


def null_quantiles(pvalues: Mapping[str, FloatArray], alpha: float, ax: AxesLike | None) -> Axes:
    (panel,) = style.panels(ax, 1, (4, 3.8))
    panel.axline((0, 0), slope=1, color="0.6", linewidth=0.8)
    for i, values in enumerate(pvalues.values()):
        tails, look = np.geomspace(0.99, min(10 / len(values), 0.05), 100), Style.of(i)
        found = np.nanquantile(values, tails).clip(1e-300)
        panel.plot(-2 * np.log(tails), -2 * np.log(found), color=look.colour, linestyle=look.dashes)
    entries = [(Style.of(i).handle(True, marker=""), str(name)) for i, name in enumerate(pvalues)]
    point = panel.axvline(-2 * np.log(alpha), color="0.6", linewidth=0.8, linestyle=":")
    style.add_legend(panel, [*entries, (point, f"{100 * alpha:.6g}% point")])
    style.label_axes(panel, "Chi-square quantile, 2 df", "Simulated -2 log p")
    return panel
