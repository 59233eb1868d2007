"""The result of a fold test."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dirframe.plots.options import AxesLike, Drawn
from dirframe.results.drawn import figures
from dirframe.results.single import SingleResult
from dirframe.results.stored import stored_as
from dirframe.typing import FloatArray

GRID = np.arange(-50.0, 151.0)  # percent unfolding


@stored_as("fold")
@dataclass(frozen=True, eq=False, repr=False)
class FoldResult(SingleResult):
    """The unfolding at which the directions are tightest.

    Attributes
    ----------
    unfolding, unfolding_low, unfolding_high : float
        The best percentage, and its bootstrap interval.
    verdict : {"pre-folding", "syn-folding", "post-folding", "inconclusive"}
    pvalue, pvalue_unfolded : float
        For the hypotheses that the best unfolding is 0%, and that it is 100%.
    before, after : SingleResult
        With limbs, the test of their common mean in situ and untilted.

    Examples
    --------
    >>> import dirframe
    >>> sites = dirframe.datasets.load("remanent_magnetization")
    >>> result = sites.directional.fold_test(n_resamples=999)
    >>> result.unfolding_low < result.unfolding < result.unfolding_high
    True
    """

    _curves: FloatArray = field(kw_only=True)  # the sample's, then some resamples'

    @property
    def curve(self) -> pd.Series:
        """The largest eigenvalue of the orientation matrix, by percent unfolding."""
        index = pd.Index(GRID, name="unfolding")
        return pd.Series(self._curves[0].copy(), index=index, name="eigenvalue_1")

    def _figures(self) -> figures.Kinds:
        return {"unfolding": _figure, **super()._figures()}


def _figure(result: FoldResult, ax: AxesLike | None) -> Drawn:
    from dirframe.plots.inference import unfolding_curve

    interval = result.unfolding_low, result.unfolding, result.unfolding_high
    return unfolding_curve(GRID, result._curves, interval, result.confidence_level, ax)
