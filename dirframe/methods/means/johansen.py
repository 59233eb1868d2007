"""Johansen's (1980) F for a Wald statistic with estimated covariances, and its resampled pivot."""

from __future__ import annotations

import numpy as np

from dirframe.distributions.tails import f_tail
from dirframe.methods.outcome import Approximation
from dirframe.typing import FloatArray

# Below this p-value by the F approximation, the groups are turned onto the null before they are
# reflected: reflection leaves a group opposite the centre where it is, and would miss it.
RECENTRE_BELOW_P = 0.001
RECENTRED_SCHEME = "reflections of the rows, each group first turned to its mean under the null"


def johansen(wald: FloatArray, df: int, a: FloatArray, p: int | None = None) -> Approximation:
    """`a` is A. Give `p` if each covariance is one variance that serves all p dimensions."""
    terms = 3 if p is None else p + 2
    statistic = wald / (df + 2 * a - 2 * terms * a / (df + 2))
    df_denom = df * (df + 2) / (terms * a)
    return Approximation(statistic, (df, df_denom), f_tail(statistic, df, df_denom))


def minus_log_p(found: Approximation) -> FloatArray:
    """-log p, which orders statistics of different degrees of freedom; continued past underflow."""
    df, df_denom = found.df
    beyond = df_denom / 2 * np.log1p(df * found.statistic / df_denom)
    return np.where(found.pvalue < 1e-300, np.maximum(beyond, 691), -np.log(found.pvalue))
