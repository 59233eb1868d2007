"""The Watson distribution of axes."""

from __future__ import annotations

from typing import Literal

import numpy as np

from dirframe.distributions.concentration import either_watson_kappa, girdle_kappa, watson_kappa
from dirframe.distributions.law import VectorsLike, parameter, sample_to_fit
from dirframe.distributions.rotational import RotationallySymmetric
from dirframe.errors import choose
from dirframe.geometry.sphere import TINY, tangent
from dirframe.typing import FloatArray


class Watson(RotationallySymmetric):
    """The Watson distribution of axes, with density ∝ exp(κ (x·mu)²).

    Parameters
    ----------
    mu : array_like, optional
        Axis of symmetry; the last coordinate axis by default.
    kappa : float
        Positive for a cluster about ±mu (bipolar), negative for a girdle at right angles to it.
    dim : int, optional
        Number of coordinates if `mu` is not given; 3 by default.

    Examples
    --------
    >>> from dirframe.distributions import Watson
    >>> round(Watson.fit(Watson(kappa=-8).rvs(100_000, random_state=0))[1])
    -8
    """

    axial = True
    _parameters = ("kappa",)

    def __init__(
        self, mu: VectorsLike | None = None, kappa: float = 1.0, *, dim: int | None = None
    ) -> None:
        super().__init__(mu, dim)
        self.kappa = parameter("kappa", kappa)

    def _log_angular(self, angle: FloatArray) -> FloatArray:
        log: FloatArray = (
            -abs(self.kappa) * (np.sin(angle) if self.kappa > 0 else np.cos(angle)) ** 2
        )
        return log

    def _decay(self, angle: FloatArray) -> FloatArray:
        return self.kappa * np.sin(2 * angle)

    @staticmethod
    def fit(
        x: VectorsLike, shape: Literal["auto", "bipolar", "girdle"] = "auto"
    ) -> tuple[FloatArray, float]:
        """Maximum-likelihood ``(mu, kappa)`` from vectors or a column of axes.

        Parameters
        ----------
        x : array_like or pandas.Series
        shape : {"auto", "bipolar", "girdle"}
            "auto" takes the one with the higher likelihood.

        Examples
        --------
        >>> import dirframe
        >>> poles = dirframe.datasets.load("turbidite_axes").direction
        >>> round(dirframe.distributions.Watson.fit(poles, "bipolar")[1], 1)
        12.6
        """
        choose("shape", shape, ("auto", "bipolar", "girdle"))
        x = sample_to_fit(x)
        q, axes = x.shape[1], np.linalg.eigh(x.T @ x)[1].T
        across = np.mean((tangent(x, axes[-1]) ** 2).sum(axis=1))
        along = np.mean((x @ axes[0]) ** 2)
        across, along = (np.array(each if each > TINY**2 else 0.0) for each in (across, along))
        if shape == "auto" and len(x) >= q:  # any q - 1 axes lie on a girdle
            kappa = float(either_watson_kappa(across, along, q))
        else:
            kappa = float(girdle_kappa(along, q) if shape == "girdle" else watson_kappa(across, q))
        return axes[0 if kappa < 0 or shape == "girdle" else -1], kappa
