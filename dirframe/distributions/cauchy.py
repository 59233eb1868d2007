"""The wrapped Cauchy distribution on the circle."""

from __future__ import annotations

import numpy as np

from dirframe.distributions.law import VectorsLike, parameter, sample_to_fit, vectors
from dirframe.distributions.rotational import RotationallySymmetric
from dirframe.errors import DirframeError, quiet, show
from dirframe.geometry.circle import TURN, distinct, from_angle, to_angle
from dirframe.geometry.sphere import angle_between
from dirframe.typing import FloatArray, Floats


class WrappedCauchy(RotationallySymmetric):
    """The wrapped Cauchy distribution, with a sharper peak and longer tails than von Mises's.

    Its density at the angle θ from `mu` is (1 - rho²) / 2π(1 + rho² - 2 rho cos θ).

    Parameters
    ----------
    mu : direction or array_like, optional
        Mean direction on the circle, such as ``dirframe.bearing(90)``.
    rho : float
        The mean resultant length, from 0 to under 1.

    Examples
    --------
    >>> import dirframe
    >>> law = dirframe.distributions.WrappedCauchy(dirframe.bearing(90), rho=0.8)
    >>> round(law.fit(law.sample(20_000, rng=0))[1], 2)
    0.8
    """

    _parameters = ("rho",)

    def __init__(self, mu: VectorsLike | None = None, rho: float = 0.5) -> None:
        super().__init__(mu, 2)
        self.rho = parameter("rho", rho, 0)
        if self.rho >= 1:
            raise DirframeError(f"rho must be under 1; got {show(rho)}.")

    def _log_angular(self, angle: FloatArray) -> FloatArray:
        return np.asarray(-np.log((1 - self.rho) ** 2 + 4 * self.rho * np.sin(angle / 2) ** 2))

    def _decay(self, angle: FloatArray) -> FloatArray:
        return np.asarray(2 * self.rho * np.sin(angle) * np.exp(self._log_angular(angle)))

    def _about_pole(self, shape: tuple[int, ...], rng: np.random.Generator) -> FloatArray:
        return from_angle(np.pi / 2 + cauchy_quantile(rng.uniform(-1, 1, shape), self.rho))

    def logpdf(self, x: VectorsLike) -> FloatArray:
        angle = angle_between(vectors(x, "x", 2), self.mu)
        return np.asarray(self._log_angular(angle) + np.log((1 - self.rho**2) / TURN))

    @staticmethod
    def fit(x: VectorsLike) -> tuple[FloatArray, float]:
        """Maximum-likelihood ``(mu, rho)`` from vectors or a direction column.

        Examples
        --------
        >>> import dirframe
        >>> ants = dirframe.datasets.load("desert_ants")
        >>> round(dirframe.distributions.WrappedCauchy.fit(ants.direction)[1], 2)
        0.77
        """
        x = sample_to_fit(x, 2)
        if np.bincount(distinct(x)[1]).max() >= len(x) / 2:
            raise DirframeError(
                "Half of the values or more are the same, so no wrapped Cauchy law fits best."
            )
        mu, rho = fit_cauchy(x)
        return mu, float(rho)


def cauchy_quantile(share: FloatArray, rho: Floats) -> FloatArray:
    """The angle from the mean within which `share` of the law lies."""
    return np.asarray(2 * np.arctan((1 - rho) / (1 + rho) * np.tan(np.pi / 2 * share)))


def cauchy_share(angle: FloatArray, rho: Floats) -> FloatArray:
    """The inverse."""
    return np.asarray(2 / np.pi * np.arctan((1 + rho) / (1 - rho) * np.tan(angle / 2)))


@quiet
def fit_cauchy(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For a batch (..., n, 2). The fit's Möbius map spreads the rows out until they balance."""
    z = x[..., 0] + 1j * x[..., 1]
    centre = 0.99 * z.mean(axis=-1, keepdims=True)
    for _ in range(500):
        step = ((z - centre) / (1 - centre.conj() * z)).mean(axis=-1, keepdims=True)
        centre = (centre + step) / (1 + centre.conj() * step)
        centre = centre * np.minimum(1, (1 - 1e-9) / abs(centre).clip(1e-9))
        if np.abs(step).max() < 1e-10:
            break
    found = np.stack([centre.real, centre.imag], axis=-1)[..., 0, :]
    return from_angle(to_angle(found)), np.abs(centre[..., 0])
