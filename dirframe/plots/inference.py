"""Figures of tests: null distributions, intervals, Q-Q plots and the unfolding curve."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from dirframe.plots import style
from dirframe.plots.options import AxesLike, Drawn
from dirframe.plots.style import Style
from dirframe.typing import FloatArray

_SIZE = (5.2, 3.4)
_BLUE, _RED = Style.of(0).colour, Style.of(6).colour


def _observed(
    ax: Axes, observed: float, end: float, pvalue: float, symbol: str, null: Artist
) -> Axes:
    """A value far beyond the null is named in the legend, not drawn."""
    far = not observed <= 4 * end
    line = ax.axvline(np.nan if far else observed, color=_RED, linewidth=2, gid="observed")
    remark = ", off the scale" if far else ""
    text = f"observed {observed:.4g}{remark}\np = {max(pvalue, 1e-300):.2g}"
    style.add_legend(ax, [(null, "under the null"), (line, text)])
    style.label_axes(ax, symbol, "Density")
    return ax


def null_histogram(
    values: FloatArray, observed: float, pvalue: float, symbol: str, ax: AxesLike | None
) -> Axes:
    (panel,) = style.panels(ax, 1, _SIZE)
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    end = float(np.quantile(values, 0.999))
    panel.hist(values, 50, range=(values.min(), end), density=True, color=_BLUE, alpha=0.55)
    bar = panel.patches[-1]
    return _observed(panel, observed, np.abs(values[values <= end]).max(), pvalue, symbol, bar)


def null_curve(
    tail: Callable[[FloatArray], FloatArray],
    observed: float,
    pvalue: float,
    symbol: str,
    ax: AxesLike | None,
) -> Axes:
    (panel,) = style.panels(ax, 1, _SIZE)
    trial = np.geomspace(0.1, 1e8, 400)
    edges = np.linspace(0, trial[np.argmax(tail(trial) < 0.002)], 301)
    density = -np.diff(tail(edges)) / np.diff(edges)
    area = panel.fill_between(
        (edges[1:] + edges[:-1]) / 2, density, color=_BLUE, alpha=0.55, linewidth=0
    )
    panel.set_ylim(0, 1.1 * density[2:].max())
    return _observed(panel, observed, edges[-1], pvalue, symbol, area)


def _rows(names: Sequence[str], ax: AxesLike | None) -> Axes:
    names = [style.wrapped(each, 44) for each in names]
    widest = max(len(line) for each in names for line in each.split("\n"))
    row = 0.36 if any("\n" in each for each in names) else 0.26
    (panel,) = style.panels(ax, 1, (4.4 + 0.07 * widest, min(1.2 + row * len(names), 30)))
    panel.set_yticks(range(len(names)), names, size="small", **style.PLAIN)
    panel.set_ylim(len(names) - 0.5, -0.5)
    return panel


def pvalue_dots(
    names: Sequence[str], pvalues: pd.Series, alpha: float, ax: AxesLike | None
) -> Axes:
    panel = _rows(names, ax)
    panel.semilogx(pvalues.clip(1e-300).to_numpy(), range(len(names)), "o", color=_BLUE)
    style.add_legend(
        panel, [(panel.axvline(alpha, color="0.4", linestyle="--"), f"p = {alpha:.3g}")]
    )
    style.label_axes(panel, "p-value")
    return panel


def angle_intervals(
    names: Sequence[str], table: pd.DataFrame, unit: str, ax: AxesLike | None
) -> Axes:
    panel, entries = _rows(names, ax), []
    panel.axvline(0, color="0.6", linewidth=0.8)
    for rejected, text, face in (
        (True, "means differ", _BLUE),
        (False, "not shown to differ", "white"),
    ):
        place = np.flatnonzero(table.reject == rejected)
        rows = table.iloc[place]
        panel.hlines(place, rows.angle_low, rows.angle_high, color=_BLUE)
        (dots,) = panel.plot(
            rows.angle.to_numpy(), place, "o", color=_BLUE, markerfacecolor=face, gid="angle"
        )
        if len(place):
            entries.append((dots, text))
    style.add_legend(panel, entries)
    style.label_axes(panel, f"Angle between the means ({unit.strip(' ()')})")
    return panel


def quantile_panels(
    panels: Mapping[str, Mapping[str, FloatArray]], model: str, unit: str, ax: AxesLike | None
) -> Drawn:
    axes = style.panels(ax, len(panels), (3.5, 3.5))
    for each, (title, groups) in zip(axes, panels.items(), strict=True):
        each.axline((0, 0), slope=1, color="0.6", linewidth=0.8)
        for i, pair in enumerate(groups.values()):
            style.scatter(each, pair.T, Style.of(i), 2 * pair.shape[1])
        each.set_title(f"{title} ({unit.strip(' ()')})", fontsize="medium")
        style.label_axes(each, f"Fitted {model} model", "Observed")
    if 1 < len(groups) <= 24:
        style.add_legend(
            axes[-1], [(Style.of(i).handle(), label) for i, label in enumerate(groups)]
        )
    return style.returned(axes, len(axes) > 1)


def unfolding_curve(
    grid: FloatArray,
    curves: FloatArray,
    interval: tuple[float, ...],
    level: float,
    ax: AxesLike | None,
) -> Axes:
    (panel,) = style.panels(ax, 1, _SIZE)
    low, best, high = interval
    entries = [
        (panel.plot(grid, curves[0], color=_BLUE, linewidth=2, zorder=3)[0], "the sites"),
        (panel.plot(grid, curves[1:].T, color="0.75", linewidth=0.5)[0], "some resamples"),
        (panel.axvline(best, color=_RED, linestyle="--"), f"best, {best:.0f}%"),
        (
            panel.axvspan(low, high, color=_RED, alpha=0.12, linewidth=0),
            f"{100 * level:.6g}% interval",
        ),
    ]
    style.add_legend(panel, entries)
    style.label_axes(panel, "Unfolding (%)", "Largest eigenvalue")
    panel.set_xticks(range(-50, 151, 50))
    return panel
