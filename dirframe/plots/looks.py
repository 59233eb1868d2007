"""The style of each group, from the user's colours and markers, and the order of the legend."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.colors import is_color_like, to_hex
from matplotlib.markers import MarkerStyle
from pandas.api.types import is_list_like

from dirframe.errors import DirframeError, listing, show
from dirframe.plots.options import Colour, Options, Palette
from dirframe.plots.style import Style
from dirframe.typing import Label

T = TypeVar("T")
MOST_NAMED = 24  # groups beyond which colours and a legend would not tell them apart


def in_order(labels: Sequence[str]) -> list[str]:
    """Site 2 before site 10. Any order but the alphabet's is the user's own, and stays."""

    def key(text: str) -> list[str | float]:
        parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", text)
        return [float(part) if i % 2 else part for i, part in enumerate(parts)]

    return sorted(labels, key=key) if list(labels) == sorted(labels) else list(labels)


def _colour(value: Colour) -> str:
    if not is_color_like(value):
        raise DirframeError(
            f'{show(value)} is not a colour. Use one such as "red" or "#0072B2". For a colour a '
            "group, name the groups in the formula, and give palette= a list."
        )
    return to_hex(value)  # type: ignore[arg-type]


def _marker(value: str) -> str:
    try:
        MarkerStyle(value)
    except (TypeError, ValueError):
        raise DirframeError(f'{show(value)} is not a marker. Use one such as "o" or "s".') from None
    return value


def _for_each(name: str, given: Sequence[T] | Mapping[Label, T], labels: Sequence[str]) -> list[T]:
    if isinstance(given, Mapping):
        known = {
            ", ".join(map(str, key)) if isinstance(key, tuple) else str(key): value
            for key, value in given.items()
        }
        if lacking := [each for each in labels if each not in known]:
            raise DirframeError(f"{name} has nothing for {listing(lacking)}. Name every group.")
        return [known[each] for each in labels]
    if not is_list_like(given) or len(given) < len(labels):
        raise DirframeError(
            f"{name} needs a list or a dict with an entry for each of {listing(labels)}."
        )
    return list(given)[: len(labels)]


def colours(palette: Palette, labels: Sequence[str]) -> list[str]:
    """From a list, a dict, or the name of a colormap."""
    if not isinstance(palette, str):
        return [_colour(each) for each in _for_each("palette", palette, labels)]
    if palette not in mpl.colormaps:
        raise DirframeError(
            f'{show(palette)} is not one of matplotlib\'s colormaps, such as "viridis" or "tab10". '
            "For one colour use color=."
        )
    scale = mpl.colormaps[palette]
    if scale.N <= 20:  # a set of distinct colours
        return [to_hex(scale(i % scale.N)) for i in range(len(labels))]
    return [to_hex(scale(each)) for each in np.linspace(0.05, 0.95, len(labels))]


def styles(labels: Sequence[str], options: Options, taken: int) -> dict[str, Style]:
    """`taken` styles are in use on these axes already."""
    looks = [
        Style.of(taken + i)._replace(area=options.s, alpha=options.alpha)
        for i in range(len(labels))
    ]
    if options.color is not None:
        looks = [each._replace(colour=_colour(options.color)) for each in looks]
    if options.palette is not None:
        own = colours(options.palette, labels)
        looks = [each._replace(colour=c) for each, c in zip(looks, own, strict=True)]
    if (given := options.marker) is not None:
        own = (
            [given] * len(labels) if isinstance(given, str) else _for_each("marker", given, labels)
        )
        looks = [each._replace(marker=_marker(m)) for each, m in zip(looks, own, strict=True)]
    return dict(zip(labels, looks, strict=True))
