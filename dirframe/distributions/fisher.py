"""The von Mises-Fisher distribution."""

from __future__ import annotations

import numpy as np

from dirframe.distributions.concentration import fisher_kappa
from dirframe.distributions.law import VectorsLike, parameter, sample_to_fit, shape_of, vectors
from dirframe.distributions.rotational import RotationallySymmetric
from dirframe.distributions.tabulated import Tabulated
from dirframe.errors import DirframeError, quiet
from dirframe.geometry.sphere import TINY
from dirframe.geometry.sums import means_by_code
from dirframe.typing import FloatArray, Floats, Seed


class VonMisesFisher(RotationallySymmetric):
    """The von Mises-Fisher (FvML) distribution, with density ∝ exp(κ x·mu).

    It is the von Mises distribution on the circle and Fisher's on the sphere.

    Parameters
    ----------
    mu : direction or array_like, optional
        Mean direction, such as ``dirframe.decinc(10, 60)``, or its Cartesian components; the last
        coordinate axis by default.
    kappa : float
        Concentration, 0 or more.
    dim : int, optional
        Number of coordinates if `mu` is not given: 3 by default, or the data's as ``scores=``.

    Examples
    --------
    >>> from dirframe.distributions import VonMisesFisher
    >>> x = VonMisesFisher([1, 0, 0], kappa=20).rvs(100_000, random_state=0)
    >>> round(VonMisesFisher.fit(x)[1])
    20
    """

    _parameters = ("kappa",)

    def __init__(
        self, mu: VectorsLike | None = None, kappa: float = 1.0, *, dim: int | None = None
    ) -> None:
        super().__init__(mu, dim)
        self.kappa = parameter("kappa", kappa, 0)

    def _log_angular(self, angle: FloatArray) -> FloatArray:
        log: FloatArray = -2 * self.kappa * np.sin(angle / 2) ** 2
        return log

    def _decay(self, angle: FloatArray) -> FloatArray:
        return self.kappa * np.sin(angle)

    def _about_pole(self, shape: tuple[int, ...], rng: np.random.Generator) -> FloatArray:
        if self.dim != 3 or self.kappa == 0:
            return super()._about_pole(shape, rng)
        # Fisher's distribution function inverts in closed form.
        drop = np.log1p(rng.random(shape) * np.expm1(-2 * self.kappa)) / -self.kappa
        sine = np.sqrt(drop * (2 - drop).clip(0))
        # Half-angle formulas: one tangent costs less than a sine and a cosine.
        half = np.tan(np.pi * rng.random(shape))
        sine /= 1 + half * half
        return np.stack([sine * (1 - half * half), 2 * sine * half, 1 - drop], axis=-1)

    def rvs(self, size: int | tuple[int, ...] = 1, random_state: Seed = None) -> FloatArray:
        from scipy.stats import vonmises_fisher

        shape = shape_of(size)
        if self.kappa < 1e-6 or not all(shape):
            return super().rvs(size, random_state)
        rng = np.random.default_rng(random_state)
        # The stubs take only a whole kappa, and only a shape of known length.
        law = vonmises_fisher(self.mu, self.kappa)  # type: ignore[arg-type]
        drawn = law.rvs(shape, random_state=rng)  # type: ignore[arg-type]
        return drawn.reshape(*shape, self.dim)

    @quiet
    def logpdf(self, x: VectorsLike) -> FloatArray:
        from scipy.stats import vonmises_fisher

        if self.kappa > 0:
            law = vonmises_fisher(self.mu, self.kappa)  # type: ignore[arg-type]
            value = law.logpdf(vectors(x, "x", self.dim))
            if np.all(np.isfinite(value)):  # its Bessel function underflows in high dimensions
                return value  # type: ignore[return-value]  # a scalar for one vector
        return super().logpdf(x)

    @staticmethod
    def fit(x: VectorsLike) -> tuple[FloatArray, float]:
        """Maximum-likelihood ``(mu, kappa)`` from vectors or a direction column.

        Examples
        --------
        >>> import dirframe
        >>> round(dirframe.distributions.VonMisesFisher.fit(dirframe.degrees([-1, 1]))[1], 2)
        3283.14
        """
        x = sample_to_fit(x)
        mean = means_by_code(x, np.zeros(len(x), dtype=np.intp), 1, False)[0]
        if np.isnan(mean[0]):
            raise DirframeError("The vectors cancel out, so there is no mean direction to fit.")
        shortfall = ((x - mean) ** 2).sum() / (2 * len(x))  # 1 - R/n, without cancellation
        return mean, float(fisher_kappa(shortfall if shortfall > TINY**2 else 0.0, x.shape[1]))


def fisher_scores(kappa: Floats, q: int, u: FloatArray) -> tuple[FloatArray, FloatArray]:
    """K(u)/κ and its integrated square for a batch of concentrations."""
    kappas: FloatArray = np.asarray(kappa)[..., None]

    def log_density(angle: FloatArray) -> FloatArray:
        surface = (q - 2) * np.log(np.abs(np.sin(angle))) if q > 2 else 0
        log: FloatArray = surface - 2 * kappas * np.sin(angle / 2) ** 2
        return log

    table = Tabulated(log_density, 0, np.pi, cells=512)
    return np.sin(table.quantile(1 - u)), table.mean(np.sin(table.points) ** 2)
