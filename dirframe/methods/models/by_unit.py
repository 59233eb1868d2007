"""Sandwich covariances by unit, with Bell and McCaffrey's (2002) adjustment for leverage."""

from __future__ import annotations

import numpy as np

from dirframe.errors import DirframeError
from dirframe.geometry.linalg import apply, dot, inverse, outer, product, transpose
from dirframe.methods.means.welch import Covariance
from dirframe.methods.models.sandwich import Sandwich
from dirframe.typing import FloatArray, IntArray


class UnitLeverage:
    """For the orthonormal columns `model`, whose rows come unit by unit."""

    def __init__(self, model: FloatArray, units: IntArray) -> None:
        self.starts = np.flatnonzero(np.diff(units, prepend=-1))
        self._parts = [
            np.linalg.svd(part, full_matrices=False)[:2]
            for part in np.split(model, self.starts[1:])
        ]

    def sums(self, values: FloatArray, axis: int = 0) -> FloatArray:
        return np.add.reduceat(values, self.starts, axis=axis)

    def adjusted(self, columns: FloatArray) -> FloatArray:
        """Each unit's rows times (I - H)^-1/2; NaN in a column that one unit alone determines."""
        found, scale = [], np.sqrt((columns**2).sum(axis=0))
        for (vectors, values), own in zip(
            self._parts, np.split(columns, self.starts[1:]), strict=True
        ):
            room, along = 1 - values**2, vectors.T @ own
            alone = np.any(np.abs(along[room < 1e-8]) > 1e-6 * scale, axis=0)
            stretch = np.where(room < 1e-8, 1, room) ** -0.5 - 1
            found.append(np.where(alone, np.nan, own + vectors @ (stretch[:, None] * along)))
        return np.vstack(found)


class UnitSandwich(Sandwich):
    """The rows of a unit may be correlated in any way."""

    title = "Wald's F with a sandwich covariance by unit"
    scheme = "reflections of each unit's residuals"

    def __init__(
        self,
        response: FloatArray,
        model: FloatArray,
        covariance: Covariance,
        caution: float,
        units: IntArray,
    ) -> None:
        super().__init__(response, model, covariance, caution)
        self.units, self.leverage = units, UnitLeverage(model, units)
        self._adjusted: dict[int, FloatArray] = {}

    def _scaled(self, tested: FloatArray) -> FloatArray:
        if id(tested) not in self._adjusted:
            self._adjusted[id(tested)] = self.leverage.adjusted(tested)
        if np.isnan(self._adjusted[id(tested)]).any():
            raise DirframeError("It rests on one unit alone, so it cannot be tested. Leave it out.")
        return self._adjusted[id(tested)]

    def _freedom(self, tested: FloatArray) -> float:
        r, scaled = tested.shape[1], self._scaled(tested)
        own, adjusted = (self.leverage.sums(dot(each, each)) for each in (tested, scaled))
        return float(r * (r + 1) / (2 * own @ adjusted))

    def accurate(self, tested: FloatArray) -> bool:
        return False

    def _wald(self, tested: FloatArray, response: FloatArray) -> FloatArray:
        estimate = tested.T @ response
        scores = self.leverage.sums(outer(self._scaled(tested), self._residuals(response)), -3)
        if self._full(tested):
            scores = scores.reshape(*scores.shape[:-2], -1)
            estimate = estimate.reshape(*estimate.shape[:-2], -1)
            return dot(estimate, apply(inverse(transpose(scores) @ scores), estimate))
        weight = inverse(np.einsum("...uip,...ujp->...ij", scores, scores) / response.shape[-1])
        return np.asarray((estimate * product(weight, estimate)).sum(axis=(-1, -2)))

    def _flipped(self, residuals: FloatArray, leverage: FloatArray) -> tuple[FloatArray, IntArray]:
        return residuals, self.units
