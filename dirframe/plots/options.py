"""What a plot takes and returns. Importing this does not load matplotlib."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict, get_args

import numpy as np
from numpy.typing import NDArray

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError, check_count, check_flag, choose, show
from dirframe.estimates.densities.kernels import Bandwidth
from dirframe.typing import Label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Kind: TypeAlias = Literal["dots", "rose", "curves", "poles", "great_circles"]
View: TypeAlias = Literal["net", "mean"]
Cone: TypeAlias = Literal["round", "asymptotic", "fisher", "ellipse"]
Colour: TypeAlias = str | tuple[float, ...]
Palette: TypeAlias = str | Sequence[Colour] | Mapping[Label, Colour]
Markers: TypeAlias = str | Sequence[str] | Mapping[Label, str]

AxesLike: TypeAlias = "Axes | Sequence[Axes] | Sequence[Sequence[Axes]] | NDArray[np.object_]"
Drawn: TypeAlias = "Axes | NDArray[np.object_]"  # an array of Axes for several panels


class PlotOptions(TypedDict, total=False):
    """The fields of `Options`, as keywords."""

    kind: Kind | None
    bins: int | None
    view: View
    density: bool | Literal["filled"]
    bandwidth: Bandwidth
    cone: Cone | None
    rayleigh: bool
    girdle: bool
    legend: bool
    color: Colour | None
    palette: Palette | None
    marker: Markers | None
    s: float | None
    alpha: float | None
    label: str | None
    title: str | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """How one call draws its groups; `dirframe.plot` describes each."""

    kind: Kind | None = None
    bins: int | None = None
    view: View = "net"
    density: bool | Literal["filled"] = False
    bandwidth: Bandwidth = "auto"
    cone: Cone | None = "round"
    rayleigh: bool = False
    girdle: bool = False
    legend: bool = True
    color: Colour | None = None
    palette: Palette | None = None
    marker: Markers | None = None
    s: float | None = None
    alpha: float | None = None
    label: str | None = None
    title: str | None = None

    @property
    def smooths(self) -> bool:
        return bool(self.density) or self.kind == "curves"

    def _check_values(self) -> None:
        if self.kind is not None:
            choose("kind of plot", self.kind, get_args(Kind))
        if self.cone is not None:
            choose("cone", self.cone, get_args(Cone))
        choose("view", self.view, get_args(View))
        for name in ("rayleigh", "girdle", "legend"):
            check_flag(name, getattr(self, name))
        if not isinstance(self.density, str) or self.density != "filled":
            check_flag('density, if not "filled",', self.density)
        if self.bins is not None and check_count("bins", self.bins, 4) > 3600:
            raise DirframeError("bins must be 3,600 at most.")
        for name, value, most in (("s", self.s, 10_000), ("alpha", self.alpha, 1)):
            if value is not None and not (
                isinstance(value, numbers.Real) and 0 <= float(value) <= most
            ):
                raise DirframeError(
                    f"{name} must be one number from 0 to {most:,}; got {show(value)}."
                )
        if self.color is not None and self.palette is not None:
            raise DirframeError("Give color= for all the groups or palette= for each, not both.")
        if self.bandwidth != "auto" and not self.smooths:
            raise DirframeError("bandwidth= is for a density. Pass density=True, or leave it out.")
        if self.kind == "curves" and (self.bins or self.rayleigh):
            raise DirframeError('bins= and rayleigh= are not for kind="curves". Leave them out.')

    def check(self, coordinates: Coordinates) -> None:
        """Refuse what is no option's value, and what these data cannot show."""
        self._check_values()
        q, kind, planes = coordinates.q, self.kind, coordinates.is_plane
        wrong = {
            f'kind="{kind}" is for the circle': kind in ("rose", "curves") and q > 2,
            f'kind="{kind}" is for planes': kind in ("poles", "great_circles") and not planes,
            "bins= is for the circle": self.bins is not None and q > 2,
            "rayleigh= is for the circle": self.rayleigh and q > 2,
            "view= is for the sphere": self.view != "net" and q != 3,
            "girdle= is for the sphere": self.girdle and q != 3,
            'cone="ellipse" is for the sphere': self.cone == "ellipse" and q != 3,
            'cone="fisher" is for directions on the sphere': self.cone == "fisher"
            and (q != 3 or coordinates.axial),
            "density= is for the circle and the sphere": self.density and q > 3,
        }
        for reason in (reason for reason, applies in wrong.items() if applies):
            raise DirframeError(f"{reason}, and these are {coordinates.words}. Leave it out.")
        if self.girdle and self.view == "mean":
            raise DirframeError('A girdle needs the whole net. Leave out view="mean".')


def check_panels(count: int) -> None:
    """Refuse a new figure of more panels than could be read."""
    if count > 100:
        raise DirframeError(f"{count:,} panels are too many for one figure. Draw fewer strata.")
