"""The frame that `power` returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from dirframe.errors import DirframeError, unknown
from dirframe.planning.design import Separation
from dirframe.typing import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class PowerTable(pd.DataFrame):
    """A frame of rejection rates that can draw itself. Each plot takes `ax` and returns it.

    Examples
    --------
    >>> import dirframe
    >>> law = dirframe.distributions.VonMisesFisher(kappa=25)
    >>> table = dirframe.power(law, 5, [0, 10, 20], method=["watson_v", "debiche_watson"])
    >>> ax = table.plot_curves()
    >>> ax = table.plot_differences("watson_v")
    >>> ax = table.plot_null()
    """

    _metadata: ClassVar[list[str]] = ["_alpha", "_null"]
    _alpha: float = 0.05
    _null: dict[str, FloatArray] | None = None  # each method's p-values at separation 0

    @property
    def _constructor(self) -> type[PowerTable]:
        return PowerTable

    @classmethod
    def _of(
        cls,
        pvalues: FloatArray,
        methods: Sequence[str],
        separations: Sequence[Separation],
        alpha: float,
    ) -> PowerTable:
        total, rate = pvalues.shape[-1], (pvalues <= alpha + 1e-12).mean(axis=-1).ravel()
        table = cls(
            {
                "method": [method for method in methods for _ in separations],
                "separation": [tuple(s) if isinstance(s, Iterable) else s for s in separations]
                * len(methods),
                "power": rate,
                "error": np.sqrt(rate * (1 - rate) / total),
                "n_simulations": total,
                "n_undefined": np.isnan(pvalues).sum(axis=-1).ravel(),
            }
        )
        null = [j for j, each in enumerate(separations) if not np.any(each)]
        table._alpha = alpha
        table._null = (
            dict(zip(methods, pvalues[:, null[0], :200_000], strict=True)) if null else None
        )
        return table

    def _curves(self) -> dict[str, pd.DataFrame]:
        plain = pd.DataFrame(self).assign(
            separation=[np.ptp(s) if np.ndim(s) else s for s in self.separation]
        )
        if "n" not in plain:
            parts = plain.assign(x=plain.separation).groupby("method", sort=False)
        else:
            form = ", {:g}°" if plain.separation.nunique() > 1 else ""
            names = plain.method + plain.separation.map(form.format)
            parts = plain.assign(x=plain.n).groupby(names, sort=False)
        return {str(name): part.sort_values("x") for name, part in parts}

    @property
    def _across(self) -> str:
        return "Size of the smallest group" if "n" in self else "Separation (°)"

    def plot_curves(self, *, ax: Axes | None = None) -> Axes:
        """Power against separation, or for `power_curve` against n; with 95% Monte Carlo limits."""
        from dirframe.plots.power import power_curves

        return power_curves(self._curves(), self._alpha, (self._across, "Power"), ax)

    def plot_differences(self, reference: str, *, ax: Axes | None = None) -> Axes:
        """Each method's power minus that of the method `reference`."""
        from dirframe.plots.power import power_curves

        curves = self._curves()
        if str(reference) not in curves:
            raise unknown("method", reference, curves)
        base = curves[str(reference)].power.to_numpy()
        apart = {
            name: each.assign(power=each.power - base, error=0.0) for name, each in curves.items()
        }
        return power_curves(apart, 0.0, (self._across, f"Power minus that of {reference}"), ax)

    def plot_null(self, *, ax: Axes | None = None) -> Axes:
        """A Q-Q plot of -2 log p at separation 0, which should be chi-square on 2 df."""
        from dirframe.plots.power import null_quantiles

        if self._null is None:
            raise DirframeError(
                "The null was not kept. Call dirframe.power, with 0 as a separation."
            )
        return null_quantiles(
            {name: self._null[name] for name in self.method.unique()}, self._alpha, ax
        )
