"""The types of what a plot takes and returns. Importing them does not load matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import NDArray

from dirframe.errors import DirframeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Kind: TypeAlias = Literal["dots", "rose", "poles", "great_circles"]
View: TypeAlias = Literal["net", "mean"]
Cone: TypeAlias = Literal["round", "asymptotic", "fisher"]

AxesLike: TypeAlias = "Axes | Sequence[Axes] | Sequence[Sequence[Axes]] | NDArray[np.object_]"
Drawn: TypeAlias = "Axes | NDArray[np.object_]"  # an array of Axes for several panels


class PlotOptions(TypedDict, total=False):
    """The options of `plot_groups`."""

    kind: Kind | None
    bins: int | None
    view: View
    density: bool
    cone: Cone | None
    legend: bool


def check_panels(count: int) -> None:
    """Refuse a new figure of more panels than could be read."""
    if count > 100:
        raise DirframeError(f"{count:,} panels are too many for one figure. Draw fewer strata.")
