"""What every distribution shares: its input, and its values in the user's coordinates."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dirframe.columns.constructors import column
from dirframe.columns.coordinates import Coordinates
from dirframe.columns.scalar import Direction
from dirframe.errors import DirframeError, check_count, show
from dirframe.geometry.linalg import norm
from dirframe.geometry.sphere import unit
from dirframe.typing import FloatArray, Seed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Direction(Protocol):
    @property
    def vector(self) -> FloatArray: ...


class _Directions(Protocol):
    @property
    def vectors(self) -> FloatArray: ...


# Cartesian components, a direction, or a direction column or its array.
VectorsLike: TypeAlias = ArrayLike | _Direction | _Directions


def parameter(name: str, value: object, least: float = -np.inf) -> float:
    """`value`, if it is a finite number of at least `least`."""
    if not isinstance(value, numbers.Real) or not least <= float(value) < np.inf:
        bound = "" if least == -np.inf else f" of at least {least:g}"
        raise DirframeError(f"{name} must be a finite number{bound}; got {show(value)}.")
    return float(value)


def vectors(x: VectorsLike, what: str, q: int | None = None) -> FloatArray:
    """Unit vectors from an array, a direction or a direction column."""
    x = getattr(x, "array", x)
    try:
        x = np.asarray(getattr(x, "vectors", getattr(x, "vector", x)), dtype=float)
    except (TypeError, ValueError):
        raise DirframeError(f"{what} must hold Cartesian vectors, as numbers.") from None
    if x.ndim == 0 or x.shape[-1] < 2 or x.shape[-1] != (q or x.shape[-1]):
        raise DirframeError(
            f"{what} must have {q or 'two or more'} Cartesian components along its last axis; "
            f"got shape {x.shape}."
        )
    if not np.all(np.isfinite(x)) or not norm(x).all():
        raise DirframeError(f"{what} holds a zero, missing or infinite vector; remove it.")
    return unit(x)


def sample_to_fit(x: VectorsLike, q: int | None = None) -> FloatArray:
    """The rows that `fit` was given."""
    rows = vectors(x, "x", q)
    if rows.ndim != 2 or len(rows) < 2:
        raise DirframeError("fit needs two or more vectors, one a row.")
    return rows


def shape_of(size: int | tuple[int, ...]) -> tuple[int, ...]:
    """A sample size as a shape."""
    return tuple(check_count("size", n, 0) for n in (size if isinstance(size, tuple) else (size,)))


def _coordinates_of(x: object) -> Coordinates | None:
    """Those of a direction or a direction column; plain vectors have none."""
    found = getattr(getattr(x, "array", x), "_coordinates", None)
    return found if isinstance(found, Coordinates) else None


class Distribution:
    """A law of directions or axes about `mu`."""

    axial: ClassVar[bool] = False
    mu: FloatArray
    dim: int
    _label: str | None = None  # of the coordinates in which `mu` was given
    _draw: ClassVar[Callable[..., Axes]]  # set by the verbs, since plots lie above this layer

    def _keep_coordinates(self, given: object) -> None:
        if coordinates := _coordinates_of(given):
            self._label = coordinates.label

    @property
    def _coordinates(self) -> Coordinates:
        given = Coordinates.from_label(self._label or "") or Coordinates("vector", self.dim)
        return given.with_axial(True) if self.axial else given

    @property
    def mean(self) -> Direction:
        """`mu` in the coordinates in which it was given. For a girdle it is the pole."""
        return Direction(self._coordinates.canonical(self.mu), self._coordinates)

    def rvs(self, size: int | tuple[int, ...] = 1, random_state: Seed = None) -> FloatArray:
        raise NotImplementedError

    def logpdf(self, x: VectorsLike) -> FloatArray:
        raise NotImplementedError

    def pdf(self, x: VectorsLike) -> FloatArray:
        """Density with respect to area on the whole sphere; on the circle, for each radian.

        Examples
        --------
        >>> from dirframe.distributions import Linear
        >>> round(float(Linear(a=2).pdf([0, 0, 1])), 4)
        0.1194
        """
        density: FloatArray = np.exp(self.logpdf(x))
        return density

    def sample(self, n: int, rng: Seed = None) -> pd.Series:
        """Draw `n` values as a direction column, in the coordinates in which `mu` was given.

        Examples
        --------
        >>> import dirframe
        >>> law = dirframe.distributions.VonMisesFisher(dirframe.decinc(10, 60), kappa=500)
        >>> round(law.sample(1000, rng=0).mean().inc)
        60
        """
        coordinates = self._coordinates
        return column(
            coordinates.canonical(self.rvs(check_count("n", n, 0), rng)), coordinates, None
        )

    @classmethod
    def fitted(cls, x: VectorsLike) -> Self:
        """The distribution with the parameters of ``fit(x)``, in the coordinates of `x`.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.distributions.VonMisesFisher.fitted(dirframe.bearing([350, 10, 30])).mean
        <bearing: 10>
        """
        family: Any = cls
        if not hasattr(family, "fit"):
            raise DirframeError(f"{cls.__name__} has no fit. Use VonMisesFisher or Watson.")
        law: Self = family(*family.fit(x))
        law._keep_coordinates(x)
        return law

    def plot(self, *, ax: Axes | None = None, **options: object) -> Axes:
        """Draw the density: a curve round the circle, or contours on the net.

        On axes that hold a plot of data, it is laid over them on the same scale.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        **options
            ``kind="curves"``, ``density="filled"``, `color`, `label` and `title`, as in
            `dirframe.plot`.

        Examples
        --------
        >>> import dirframe
        >>> ax = dirframe.distributions.VonMisesFisher(dirframe.bearing(45), kappa=2).plot()
        """
        return type(self)._draw(self, ax, options)
