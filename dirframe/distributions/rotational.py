"""What every rotationally symmetric distribution shares."""

from __future__ import annotations

import copy
import numbers
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from dirframe.distributions.concentration import log_area
from dirframe.distributions.law import Distribution, VectorsLike, shape_of, vectors
from dirframe.distributions.tabulated import Tabulated
from dirframe.errors import DirframeError, check_count, quiet
from dirframe.geometry.sphere import angle_between, carry, pole, unit
from dirframe.typing import FloatArray, Seed


class RotationallySymmetric(Distribution):
    """A density that depends only on the angle from `mu`, through an angular function f."""

    _parameters: ClassVar[tuple[str, ...]]

    def __init__(self, mu: VectorsLike | None, dim: int | None) -> None:
        if isinstance(mu, numbers.Real):
            raise DirframeError(
                "The first argument is the mean vector. For the parameter write "
                f"{type(self).__name__}({self._parameters[0]}={mu}); for a mean angle, "
                f"dirframe.bearing({mu})."
            )
        self._free = mu is None and dim is None
        dim = None if dim is None else check_count("dim", dim, 2)
        self.mu = pole(dim or 3) if mu is None else vectors(mu, "mu", dim).squeeze()
        if self.mu.ndim != 1:
            raise DirframeError("mu must be a single vector.")
        self.dim = len(self.mu)
        self._keep_coordinates(mu)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={getattr(self, name):g}" for name in self._parameters)
        return f"{type(self).__name__}({values})"

    def __getstate__(self) -> dict[str, object]:
        # The table takes half a megabyte, and is quickly made again.
        return {name: value for name, value in vars(self).items() if name != "_colatitude"}

    def _in(self, q: int) -> Self:
        """The same law in q dimensions, if none was stated."""
        if q == self.dim:
            return self
        if not self._free:
            raise DirframeError(
                f"{self!r} was made for {self.dim} dimensions, not {q}. Leave out mu and dim."
            )
        other = copy.copy(self)  # without the table, which depends on the dimension
        other.mu, other.dim = pole(q), q
        return other

    def _log_angular(self, angle: FloatArray) -> FloatArray:
        """log f, up to a constant."""
        raise NotImplementedError

    def _decay(self, angle: FloatArray) -> FloatArray:
        """Minus the derivative of log f in the angle, which is ψ(t) sqrt(1 - t²)."""
        raise NotImplementedError

    def _log_colatitude(self, angle: FloatArray) -> FloatArray:
        surface = (self.dim - 2) * np.log(np.abs(np.sin(angle))) if self.dim > 2 else 0
        return self._log_angular(angle) + surface

    @cached_property
    def _colatitude(self) -> Tabulated:
        return Tabulated(self._log_colatitude, 0, np.pi / 2 if self.axial else np.pi)

    def _about_pole(self, shape: tuple[int, ...], rng: np.random.Generator) -> FloatArray:
        angle = self._colatitude.quantile(rng.random(shape))[..., None]
        around = unit(rng.standard_normal((*shape, self.dim - 1)))
        return np.concatenate([np.sin(angle) * around, np.cos(angle)], axis=-1)

    def rvs(self, size: int | tuple[int, ...] = 1, random_state: Seed = None) -> FloatArray:
        """Draw unit vectors.

        Parameters
        ----------
        size : int or tuple of int
        random_state : int, numpy.random.Generator or None

        Returns
        -------
        numpy.ndarray of shape ``(*size, dim)``

        Examples
        --------
        >>> from dirframe.distributions import Linear
        >>> Linear(a=2).rvs(5, random_state=0).shape
        (5, 3)
        """
        rng, shape = np.random.default_rng(random_state), shape_of(size)
        x = self._about_pole(shape, rng)
        if self.axial:
            x *= rng.choice([-1.0, 1.0], (*shape, 1))
        return x if self.mu[-1] == 1 else carry(x, pole(self.dim), self.mu)

    @quiet
    def logpdf(self, x: VectorsLike) -> FloatArray:
        """Log density with respect to area on the whole sphere.

        Examples
        --------
        >>> from dirframe.distributions import Linear
        >>> round(float(Linear(a=2).logpdf([0, 0, 1])), 4)
        -2.1256
        """
        halves = np.log(2) if self.axial else 0
        constant = self._colatitude.log_integral + halves + log_area(self.dim - 1)
        angle = angle_between(vectors(x, "x", self.dim), self.mu, self.axial)
        log: FloatArray = self._log_angular(angle) - constant
        return log

    def score(self, u: ArrayLike) -> FloatArray:
        """The rank score K(u) = ψ(t) sqrt(1 - t²), t being the u-quantile of x·mu.

        Examples
        --------
        >>> from dirframe.distributions import VonMisesFisher
        >>> round(float(VonMisesFisher(kappa=2).score(0.5)), 3)
        1.498
        """
        return self._decay(self._colatitude.quantile(1 - np.asarray(u, dtype=float)))

    @property
    def _information(self) -> float:
        """The integral of K²."""
        return float(self._colatitude.mean(self._decay(self._colatitude.points) ** 2))
