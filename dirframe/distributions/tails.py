"""Tail probabilities and quantiles, from scipy.special so that scipy.stats need not load."""

from __future__ import annotations

import numpy as np
from scipy import special

from dirframe.typing import FloatArray, Floats


def f_tail(value: Floats, df_num: Floats, df_denom: Floats) -> FloatArray:
    """P(F >= value)."""
    # The stub allows float32, which only float32 arguments give.
    return special.fdtrc(df_num, df_denom, np.maximum(value, 0))  # type: ignore[return-value]


def f_quantile(tail: Floats, df_num: Floats, df_denom: Floats) -> FloatArray:
    """The value that F exceeds with probability `tail`, accurate however small that is."""
    share = special.betaincinv(df_denom / 2, df_num / 2, tail)
    quantile: FloatArray = np.divide(df_denom * (1 - share), df_num * share)
    return quantile


def chi2_tail(value: Floats, df: Floats) -> FloatArray:
    """P(chi-square >= value)."""
    return special.chdtrc(df, np.maximum(value, 0))


def hotelling_quantile(tail: float, p: int, df: Floats) -> FloatArray:
    """Critical value of Hotelling's T² in p dimensions, its covariance having `df` degrees."""
    return p * df / (df - p + 1) * f_quantile(tail, p, df - p + 1)


def mixture_tail(value: float, weights: FloatArray, df: FloatArray) -> float:
    """P(Σ weight x chi-square >= value), by the saddlepoint formula of Lugannani and Rice."""
    from scipy.optimize import brentq

    def excess(s: float) -> float:
        return float((df * weights / (1 - 2 * s * weights)).sum() - value)

    edge = 0.5 / weights.max()
    if excess(-1e6 * edge) >= 0:
        return 1.0
    s = brentq(excess, -1e6 * edge, edge * (1 - 1e-14), xtol=1e-14)
    if abs(s) < 1e-5 * edge:  # the formula is 0/0 at the mean, where this is its limit
        skew = 8 * (df * weights**3).sum() / (2 * (df * weights**2).sum()) ** 1.5
        return float(0.5 - skew / (6 * np.sqrt(2 * np.pi)))
    w = np.sign(s) * np.sqrt(2 * s * value + (df * np.log1p(-2 * s * weights)).sum())
    v = s * np.sqrt(2 * (df * (weights / (1 - 2 * s * weights)) ** 2).sum())
    return float(special.ndtr(-(w + np.log(v / w) / w)))


def rayleigh_tail(n: Floats, length: Floats, q: int) -> FloatArray:
    """P(a uniform sample has so long a resultant), corrected for small n."""
    if q == 2:  # Zar's approximation, rearranged against cancellation
        whole = 1 + 2 * n
        return np.exp(-4 * length**2 / (whole + np.sqrt(whole**2 - 4 * length**2)))
    plain = q * length**2 / n
    return chi2_tail((1 - 0.5 / n) * plain + plain**2 / (2 * n * (q + 2)), q)
