"""The linear, logarithmic, logistic and square-root families of Ley, Swan and Verdebout (2015)."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from dirframe.distributions.law import VectorsLike, parameter
from dirframe.distributions.rotational import RotationallySymmetric
from dirframe.typing import FloatArray


class _Shifted(RotationallySymmetric):
    """An angular function of t + a."""

    _parameters = ("a",)
    _least: ClassVar[float] = 1

    def __init__(
        self, mu: VectorsLike | None = None, a: float = 2.5, *, dim: int | None = None
    ) -> None:
        super().__init__(mu, dim)
        self.a = parameter("a", a, self._least)


class Linear(_Shifted):
    """Lin(a), with density ∝ x·mu + a; the cardioid on the circle.

    Parameters
    ----------
    mu, dim
        As in `VonMisesFisher`.
    a : float
        1 or more; larger is flatter.

    Examples
    --------
    >>> from dirframe.distributions import Linear
    >>> Linear(a=2, dim=4).rvs(10, random_state=0).shape
    (10, 4)
    """

    def _log_angular(self, angle: FloatArray) -> FloatArray:
        return np.log(np.cos(angle) + self.a)

    def _decay(self, angle: FloatArray) -> FloatArray:
        return np.sin(angle) / (np.cos(angle) + self.a)


class SquareRoot(_Shifted):
    """Sq(a), with density ∝ sqrt(x·mu + a).

    Parameters
    ----------
    mu, dim
        As in `VonMisesFisher`.
    a : float
        1 or more; larger is flatter.

    Examples
    --------
    >>> from dirframe.distributions import SquareRoot
    >>> SquareRoot(a=1.1).rvs(10, random_state=0).shape
    (10, 3)
    """

    def _log_angular(self, angle: FloatArray) -> FloatArray:
        return np.log(np.cos(angle) + self.a) / 2

    def _decay(self, angle: FloatArray) -> FloatArray:
        return np.sin(angle) / (np.cos(angle) + self.a) / 2


class Logarithmic(_Shifted):
    """Log(a), with density ∝ log(x·mu + a).

    Parameters
    ----------
    mu, dim
        As in `VonMisesFisher`.
    a : float
        2 or more; larger is flatter.

    Examples
    --------
    >>> from dirframe.distributions import Logarithmic
    >>> Logarithmic(a=2.5).rvs(10, random_state=0).shape
    (10, 3)
    """

    _least = 2

    def _log_angular(self, angle: FloatArray) -> FloatArray:
        return np.log(np.log(np.cos(angle) + self.a))

    def _decay(self, angle: FloatArray) -> FloatArray:
        shifted = np.cos(angle) + self.a
        return np.sin(angle) / (shifted * np.log(shifted))


class Logistic(RotationallySymmetric):
    """Logis(a, b), with density ∝ e / (1 + e)², where e = a exp(-b arccos(x·mu)).

    Parameters
    ----------
    mu, dim
        As in `VonMisesFisher`.
    a : float
        Positive. Above 1 the density peaks on a ring about `mu`.
    b : float
        Positive; larger is tighter. The tails are heavier than Fisher's.

    Examples
    --------
    >>> from dirframe.distributions import Logistic
    >>> Logistic(a=2, b=1).rvs(10, random_state=0).shape
    (10, 3)
    """

    _parameters = ("a", "b")

    def __init__(
        self,
        mu: VectorsLike | None = None,
        a: float = 1.0,
        b: float = 1.0,
        *,
        dim: int | None = None,
    ) -> None:
        super().__init__(mu, dim)
        self.a, self.b = parameter("a", a, 1e-12), parameter("b", b, 1e-12)

    def _log_angular(self, angle: FloatArray) -> FloatArray:
        log = np.log(self.a) - self.b * angle
        log_density: FloatArray = log - 2 * np.logaddexp(0, log)
        return log_density

    def _decay(self, angle: FloatArray) -> FloatArray:
        decay: FloatArray = self.b * np.tanh((self.b * angle - np.log(self.a)) / 2)
        return decay
