"""Round families fitted to a batch of samples, and where each row lies in its fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from scipy import special

from dirframe.distributions.cauchy import WrappedCauchy, cauchy_share, fit_cauchy
from dirframe.distributions.concentration import cluster_kappa, girdle_kappa
from dirframe.distributions.fisher import VonMisesFisher
from dirframe.distributions.rotational import RotationallySymmetric
from dirframe.distributions.tabulated import Tabulated
from dirframe.distributions.tails import f_tail
from dirframe.distributions.watson import Watson
from dirframe.geometry.linalg import dot, transpose
from dirframe.geometry.sphere import align, angle_between, tangent, unit
from dirframe.typing import FloatArray, IntArray

Family: TypeAlias = Literal["fisher", "watson", "wrapped_cauchy"]
FAMILIES: dict[Family, type[RotationallySymmetric]] = {
    "fisher": VonMisesFisher,
    "watson": Watson,
    "wrapped_cauchy": WrappedCauchy,
}
_MOST_OUTLIERS = 50


@dataclass(frozen=True, eq=False)
class FittedFamily:
    """The maximum-likelihood fit to rows (..., n, q). `parameter` is κ or rho."""

    family: Family
    is_girdle: bool
    centre: FloatArray
    parameter: FloatArray

    @classmethod
    def of(cls, family: Family, x: FloatArray, is_girdle: bool | None = None) -> FittedFamily:
        """For a batch, say whether a Watson law is a girdle; one sample's likelihood decides."""
        q = x.shape[-1]
        if is_girdle is None:
            is_girdle = family == "watson" and len(x) > 1 and Watson.fit(x)[1] < 0
        if family == "wrapped_cauchy":
            return cls(family, False, *fit_cauchy(x))
        if family == "fisher":
            centre = unit(x.sum(axis=-2))
            short = ((x - centre[..., None, :]) ** 2).sum(axis=-1).mean(axis=-1) / 2
            return cls(family, False, centre, cluster_kappa(short, q, False))
        centre = np.linalg.eigh(transpose(x) @ x)[1][..., 0 if is_girdle else -1]
        if is_girdle:
            kappa = girdle_kappa((dot(x, centre[..., None, :]) ** 2).mean(axis=-1), q)
        else:
            across = (tangent(x, centre[..., None, :]) ** 2).sum(axis=-1)
            kappa = cluster_kappa(across.mean(axis=-1), q, True)
        return cls(family, is_girdle, centre, kappa)

    @property
    def axial(self) -> bool:
        return self.family == "watson"

    @property
    def name(self) -> str:
        round_one = "von Mises" if self.centre.shape[-1] == 2 else "Fisher"
        watson = "Watson girdle" if self.is_girdle else "Watson"
        return {"fisher": round_one, "watson": watson}.get(self.family, "wrapped Cauchy")

    @cached_property
    def law(self) -> RotationallySymmetric:
        """Of one sample."""
        family: Callable[..., RotationallySymmetric] = FAMILIES[self.family]
        return family(self.centre, float(self.parameter))

    def tightened(self, variance: float) -> FittedFamily:
        """Without so much mean squared angle, such as rounding adds; at most half of it goes."""
        if self.family == "wrapped_cauchy":
            return replace(self, parameter=self.parameter ** (1 - min(variance / 2, 0.5)))
        fold, q = 1 + self.axial, len(self.centre)
        lost = np.abs(self.parameter) * fold * variance / (q - 1)
        return replace(self, parameter=self.parameter / (1 - np.minimum(lost, 0.5)))

    def aligned(self, x: FloatArray) -> FloatArray:
        return align(x, self.centre[..., None, :]) if self.axial else x

    def shares_within(self, x: FloatArray) -> FloatArray:
        """The share of the law that lies nearer to the centre than each row."""
        angles = angle_between(x, self.centre[..., None, :], self.axial)
        parameter, q = self.parameter[..., None].clip(-1e15, 1e15), x.shape[-1]
        if self.family == "wrapped_cauchy":
            return cauchy_share(angles, parameter)

        def log_density(angle: FloatArray) -> FloatArray:
            fall = np.sin(angle) ** 2 if self.axial else 2 * np.sin(angle / 2) ** 2
            fall = -(np.cos(angle) ** 2) if self.is_girdle else fall
            surface = (q - 2) * np.log(np.abs(np.sin(angle))) if q > 2 else 0
            return np.asarray(surface - parameter * fall)

        cells = int(np.clip(8 * np.sqrt(x.shape[-2]), 128, 4096))
        return Tabulated(log_density, 0, np.pi / (1 + self.axial), cells).cdf(angles)


def outliers(x: FloatArray, fit: FittedFamily, alpha: float) -> tuple[IntArray, FloatArray]:
    """The rows that lie too far out for the family, furthest first, and their p-values.

    The furthest row is set against the fit to the others, allowing for the error of that fit and
    for the number of rows. That is repeated without it, since one outlier can hide another, and all
    are listed up to the last that is significant (Rosner, 1983).
    """
    kept, removed, pvalues = np.arange(len(x)), [], []
    dimensions = 1 if fit.is_girdle else x.shape[1] - 1
    for _ in range(min(len(x) // 10 + 1, _MOST_OUTLIERS)):
        angles = angle_between(x[kept], fit.centre, fit.axial)
        worst = kept[angles.argmin() if fit.is_girdle else angles.argmax()]
        kept, n = kept[kept != worst], len(kept)
        fit = FittedFamily.of(fit.family, x[kept], fit.is_girdle)
        if not np.abs(fit.parameter) < 1e12:  # the others are all the same
            break
        within = float(fit.shares_within(x[worst, None])[0])
        square = special.chdtri(dimensions, max(within if fit.is_girdle else 1 - within, 1e-16))
        df = n - 1 - (x.shape[1] - 1) / dimensions
        tail = float(f_tail(square / dimensions * df / n, dimensions, dimensions * df))
        removed.append(worst)
        pvalues.append(min(n * tail, 1.0))
    least = np.minimum.accumulate(np.array(pvalues)[::-1])[::-1]
    return np.array(removed, dtype=np.intp)[least <= alpha], least[least <= alpha]
