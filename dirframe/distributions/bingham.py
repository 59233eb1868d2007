"""The Bingham distribution of axes on the sphere."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from dirframe.distributions.kent import oval_frame
from dirframe.distributions.law import (
    Distribution,
    VectorsLike,
    parameter,
    sample_to_fit,
    shape_of,
    vectors,
)
from dirframe.distributions.tabulated import Tabulated
from dirframe.errors import DirframeError, show
from dirframe.geometry.sphere import pole, unit
from dirframe.typing import FloatArray, Seed


class Bingham(Distribution):
    """The Bingham distribution of axes: an oval cluster, a girdle, or anything between.

    Its density is ∝ exp(κ₁ (x·minor)² + κ₂ (x·major)²), with κ₁ ≤ κ₂ ≤ 0.

    Parameters
    ----------
    mu : direction or array_like, optional
        The axis of greatest density; the z axis by default.
    kappa : pair of float
        κ₁ and κ₂. Equal ones give a round cluster, and κ₂ = 0 an even girdle.
    major : direction or array_like, optional
        The way in which the axes are drawn out; its part at right angles to `mu` is used.

    Examples
    --------
    >>> from dirframe.distributions import Bingham
    >>> mu, kappa, major = Bingham.fit(Bingham(kappa=(-20, -3)).rvs(100_000, random_state=0))
    >>> [round(each) for each in kappa]
    [-20, -3]
    """

    axial = True
    dim = 3

    def __init__(
        self,
        mu: VectorsLike | None = None,
        kappa: Sequence[float] = (-1.0, -1.0),
        major: VectorsLike | None = None,
    ) -> None:
        self.mu = pole(3) if mu is None else vectors(mu, "mu", 3).reshape(3)
        self.kappa = tuple(parameter("kappa", each) for each in np.ravel(kappa).tolist())
        if len(self.kappa) != 2 or not self.kappa[0] <= self.kappa[1] <= 0:
            raise DirframeError(
                "kappa must be two numbers of 0 or less, the lower first, such as (-20, -3); got "
                f"{show(self.kappa)}."
            )
        self._frame = oval_frame(self.mu, major)
        self.major = self._frame[0]
        self._keep_coordinates(mu)

    def __repr__(self) -> str:
        return f"Bingham(kappa=({self.kappa[0]:g}, {self.kappa[1]:g}))"

    @property
    def _falls(self) -> FloatArray:
        """Minus the coefficients of the squares, along the rows of the frame."""
        return -np.array([self.kappa[1], self.kappa[0], 0.0])

    def rvs(self, size: int | tuple[int, ...] = 1, random_state: Seed = None) -> FloatArray:
        """Draw unit vectors, of shape ``(*size, 3)``.

        Examples
        --------
        >>> from dirframe.distributions import Bingham
        >>> Bingham(kappa=(-20, -3)).rvs(4, random_state=0).shape
        (4, 3)
        """
        # Rejection from a projected normal law (Kent, Ganeiber and Mardia, 2018), with their b = 1.
        rng, shape = np.random.default_rng(random_state), shape_of(size)
        count, kept = int(np.prod(shape)), np.empty((0, 3))
        while len(kept) < count:
            x = unit(rng.standard_normal((2 * count, 3)) / np.sqrt(1 + 2 * self._falls))
            fall = x**2 @ self._falls
            chance = np.exp(1 - fall) * ((1 + 2 * fall) / 3) ** 1.5
            kept = np.concatenate([kept, x[rng.random(len(x)) < chance]])
        return (kept[:count] @ self._frame).reshape(*shape, 3)

    @cached_property
    def _log_constant(self) -> float:
        def log_density(height: FloatArray) -> FloatArray:
            around = special.i0e(self.kappa[1] * (1 - height**2) / 2)
            return np.asarray(self.kappa[0] * height**2 + np.log(around))

        return float(Tabulated(log_density, 0, 1, 2**12).log_integral + np.log(4 * np.pi))

    def logpdf(self, x: VectorsLike) -> FloatArray:
        """Log density with respect to area on the whole sphere.

        Examples
        --------
        >>> from dirframe.distributions import Bingham
        >>> round(float(Bingham(kappa=(0, 0)).logpdf([1, 0, 0])), 4)
        -2.531
        """
        return -((vectors(x, "x", 3) @ self._frame.T) ** 2) @ self._falls - self._log_constant

    @staticmethod
    def fit(x: VectorsLike) -> tuple[FloatArray, tuple[float, float], FloatArray]:
        """Maximum-likelihood ``(mu, kappa, major)`` from vectors or a column of axes.

        Examples
        --------
        >>> import dirframe
        >>> poles = dirframe.datasets.load("turbidite_axes").direction
        >>> dirframe.distributions.Bingham.fitted(poles).kappa[0] < -10
        True
        """
        from scipy.optimize import minimize

        x = sample_to_fit(x, 3)
        values, axes = np.linalg.eigh(x.T @ x / len(x))
        if values[0] < 1e-14:
            raise DirframeError("The axes lie on one great circle, which no Bingham law fits.")

        def kappas(point: FloatArray) -> tuple[float, float]:
            low, high = np.sort(-(point**2) / (2 * values[:2])).tolist()
            return low, high

        def loss(point: FloatArray) -> float:
            return Bingham(kappa=kappas(point))._log_constant - float(values[:2] @ kappas(point))

        best = minimize(loss, [1.0, 0.9], method="Nelder-Mead", tol=1e-7).x
        return axes[:, 2], kappas(best), axes[:, 1]
