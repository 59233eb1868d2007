"""The Kent distribution on the sphere."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import special

from dirframe.distributions.fisher import VonMisesFisher
from dirframe.distributions.law import (
    Distribution,
    VectorsLike,
    parameter,
    sample_to_fit,
    shape_of,
    vectors,
)
from dirframe.distributions.tabulated import Tabulated
from dirframe.errors import DirframeError
from dirframe.geometry.linalg import dot, norm, top_eigenvector
from dirframe.geometry.sphere import perpendicular, pole, tangent, unit
from dirframe.typing import FloatArray, Seed


def oval_frame(mu: FloatArray, major: VectorsLike | None) -> FloatArray:
    """The major axis, the minor axis and `mu`, as rows."""
    long = perpendicular(mu) if major is None else vectors(major, "major", 3).reshape(3)
    if norm(tangent(long, mu)) < 1e-8:
        raise DirframeError("major lies along mu; give a direction across it.")
    long = unit(tangent(long, mu))
    return np.stack([long, np.cross(mu, long), mu])


class Kent(Distribution):
    """The Kent distribution, for oval data on the sphere.

    Its density is ∝ exp(κ x·mu + β[(x·major)² - (x·minor)²]).

    Parameters
    ----------
    mu : array_like, optional
        Mean direction; the z axis by default.
    kappa : float
        Concentration.
    beta : float
        Ovalness. There is one mode while ``2 * beta <= kappa``.
    major : array_like, optional
        The way in which the data are drawn out; its part at right angles to `mu` is used.

    Examples
    --------
    >>> from dirframe.distributions import Kent
    >>> x = Kent(kappa=30, beta=10).rvs(100_000, random_state=0)
    >>> mu, kappa, beta, major = Kent.fit(x)
    >>> round(kappa), round(beta)
    (30, 10)
    """

    dim = 3

    def __init__(
        self,
        mu: VectorsLike | None = None,
        kappa: float = 1.0,
        beta: float = 0.0,
        major: VectorsLike | None = None,
    ) -> None:
        self.mu = pole(3) if mu is None else vectors(mu, "mu", 3).reshape(3)
        self.kappa, self.beta = parameter("kappa", kappa, 0), parameter("beta", beta, 0)
        self._frame = oval_frame(self.mu, major)
        self.major = self._frame[0]
        self._keep_coordinates(mu)

    def __repr__(self) -> str:
        return f"Kent(kappa={self.kappa:g}, beta={self.beta:g})"

    def _margin(self, beta: float) -> Tabulated:
        return Tabulated(lambda z: (beta - self.kappa / 2) * z**2 - beta * z**4 / 4, 0, 2)

    def rvs(self, size: int | tuple[int, ...] = 1, random_state: Seed = None) -> FloatArray:
        """Draw unit vectors, of shape ``(*size, 3)``.

        Examples
        --------
        >>> from dirframe.distributions import Kent
        >>> Kent(kappa=30, beta=10).rvs(4, random_state=0).shape
        (4, 3)
        """
        # On the equal-area net the two coordinates are independent, but for the rim.
        rng, shape = np.random.default_rng(random_state), shape_of(size)
        count, margins = int(np.prod(shape)), [self._margin(self.beta), self._margin(-self.beta)]
        z = np.empty((0, 2))
        while len(z) < count:
            u = rng.uniform(-1, 1, (2, count))
            new = np.stack(
                [np.sign(v) * m.quantile(abs(v)) for m, v in zip(margins, u, strict=True)]
            )
            z = np.concatenate([z, new.T[dot(new.T, new.T) < 4]])
        z = z[:count]
        squared = dot(z, z)[:, None]
        x = np.hstack([z * np.sqrt(1 - squared / 4), 1 - squared / 2]) @ self._frame
        return x.reshape(*shape, 3)

    @cached_property
    def _log_constant(self) -> float:
        def log_density(angle: FloatArray) -> FloatArray:
            oval = self.beta * np.sin(angle) ** 2
            fall = 2 * self.kappa * np.sin(angle / 2) ** 2
            log: FloatArray = oval - fall + np.log(special.i0e(oval) * np.abs(np.sin(angle)))
            return log

        return float(Tabulated(log_density, 0, np.pi).log_integral + np.log(2 * np.pi))

    def logpdf(self, x: VectorsLike) -> FloatArray:
        """Log density with respect to area.

        Examples
        --------
        >>> from dirframe.distributions import Kent
        >>> round(float(Kent(kappa=0).logpdf([1, 0, 0])), 4)
        -2.531
        """
        local = vectors(x, "x", 3) @ self._frame.T
        fall = self.kappa * dot(local - pole(3), local - pole(3)) / 2
        return self.beta * (local[..., 0] ** 2 - local[..., 1] ** 2) - fall - self._log_constant

    @staticmethod
    def fit(x: VectorsLike) -> tuple[FloatArray, float, float, FloatArray]:
        """``(mu, kappa, beta, major)``: axes by moments, then κ and β by maximum likelihood.

        Examples
        --------
        >>> import dirframe
        >>> lavas = dirframe.datasets.load("mcmurdo_lavas").query("polarity == 'normal'")
        >>> mu, kappa, beta, major = dirframe.distributions.Kent.fit(lavas.direction)
        >>> 2 * beta < kappa
        True
        """
        from scipy.optimize import minimize

        x = sample_to_fit(x, 3)
        mu, start = VonMisesFisher.fit(x)
        u = tangent(x, mu)
        values = np.linalg.eigvalsh(u.T @ u)
        if np.isinf(start) or values[1] < 1e-12 * values[2]:
            raise DirframeError("The vectors lie on one great circle, which no Kent law fits.")
        major = top_eigenvector(u.T @ u)

        def loss(point: FloatArray) -> float:
            kappa = start * np.exp(point[0])
            return -float(Kent(mu, kappa, kappa * abs(point[1]), major).logpdf(x).mean())

        best = minimize(loss, [0.1, 0.1], method="Nelder-Mead", options={"xatol": 1e-6}).x
        kappa = float(start * np.exp(best[0]))
        return mu, kappa, float(kappa * abs(best[1])), major
