"""Turns between the rows of one unit, each scored by its sine.

Sines average to zero when the mean turn is zero, however lopsided the turns; arcs do not.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dirframe.geometry.linalg import apply, dot, norm, outer, trace
from dirframe.geometry.sphere import pole, tangent_basis, turn, unit
from dirframe.geometry.sums import sum_by_code
from dirframe.typing import FloatArray, IntArray

_FLATTEST = 0.05  # the least curvature that is believed


class Turns:
    """Rows `x`, with `masses`, compared with the rest of their unit outside their own slot.

    A slot is one unit under one condition. An effect (N, p) turns each row rigidly, by the
    rotation that moves `centre` along that tangent vector. `cells` share a spread.
    """

    def __init__(
        self,
        x: FloatArray,
        axial: bool,
        centre: FloatArray,
        masses: FloatArray,
        *,
        units: IntArray,
        slots: IntArray,
        cells: IntArray,
    ) -> None:
        self._x = x @ np.column_stack([tangent_basis(centre), centre])
        self._axial, self._units, self._slots, self._cells = axial, units, slots, cells
        self._masses, self._totals = masses, np.bincount(units, masses)[units]
        self._share = self._others(np.ones(len(x)))

    def _sums(self, values: FloatArray, codes: IntArray) -> FloatArray:
        weighted = values.reshape(len(values), -1) * self._masses[:, None]
        return sum_by_code(weighted, codes, int(codes.max()) + 1)

    def _others(self, values: FloatArray) -> FloatArray:
        whole, own = (self._sums(values, codes)[codes] for codes in (self._units, self._slots))
        return np.asarray((whole - own) / self._totals[:, None]).reshape(values.shape)

    def _forces(self, effect: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each row's mean sine from the others, and the rate at which an effect changes that."""
        x, p = self._x, effect.shape[1]
        if effect.any():
            way = unit(effect) @ np.eye(p, p + 1)
            x = turn(x, pole(p + 1), way, -norm(effect))
        others = self._others(outer(x, x) if self._axial else x)
        partner = apply(others, x) if self._axial else others
        u, t, v, s = x[:, :-1], x[:, -1], partner[:, :-1], partner[:, -1]
        curvature = t * s + dot(u, v) / p
        if self._axial:
            squares = others[:, -1, -1] * dot(u, u) + t * t * trace(others[:, :-1, :-1])
            curvature -= (squares - 2 * t * dot(u, others[:, -1, :-1])) / p
        return s[:, None] * u - t[:, None] * v, curvature

    def sines(self, effect: FloatArray | None = None) -> FloatArray:
        """What is left once `effect` is undone; for small turns, offsets from the unit's mean."""
        return self._forces(0 * self._x[:, 1:] if effect is None else effect)[0]

    def _overall(self, curvature: FloatArray) -> float:
        return float(self._masses @ curvature / (self._masses @ self._share))

    def agreement(self, effect: FloatArray) -> float:
        """Near 1 if `effect` leaves only small turns, and near 0 if they go all round."""
        return self._overall(self._forces(effect)[1])

    def gains(self, effect: FloatArray) -> FloatArray:
        """The factors (N, 1) that make sines angles. Each cell's is shrunk toward that of all."""
        curvature = self._forces(effect)[1]
        prior = 2 * self._masses @ self._share / (self._slots.max() + 1)
        sums, shares = (self._sums(each, self._cells) for each in (curvature, self._share))
        overall = max(self._overall(curvature), _FLATTEST)
        found = ((sums + prior * overall) / (shares + prior)).clip(overall / 3)
        return np.asarray(1 / found[self._cells])

    def fit(self, start: FloatArray, project: Callable[[FloatArray], FloatArray]) -> FloatArray:
        """The effect near `start` that leaves no mean sine which `project` would keep."""
        effect = project(start)
        for _ in range(200):
            sines, curvature = self._forces(effect)
            step = project(sines) / max(self._overall(curvature), 0.6)
            effect = effect + step
            if np.abs(step).max() < 1e-8:
                break
        return effect

    def working(self, effect: FloatArray) -> FloatArray:
        """Angles whose plain means are the fitted `effect`, and vary as much as it does."""
        sines, curvature = self._forces(effect)
        overall = max(self._overall(curvature), _FLATTEST)
        # Turns all round the circle have no mean, and the curvature at their fit is chance.
        noise = self._sums(curvature - overall * self._share, self._units)
        chance = 4 * (noise**2).sum() / (overall * self._masses @ self._share) ** 2
        return np.asarray(effect + sines * self.gains(effect) / np.sqrt(max(1 - chance, 0.04)))
