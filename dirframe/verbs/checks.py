"""The verbs that test whole distributions, and the assumptions of an ANOVA."""

from __future__ import annotations

from typing import Any

from dirframe.formula.table_of_means import table_columns
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.verbs.common import in_memory, read, run


def homogeneity(
    formula: Any,
    data: Any,
    *,
    method: str = "energy",
    pvalue: str = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = 0,
    confidence_level: float = 0.95,
    by: Any = None,
    adjust: str | None = None,
    counts: Any = None,
    missing: str = "drop",
    **options: Any,
) -> Any:
    """Test whether groups share a whole distribution: location, spread and shape.

    Parameters
    ----------
    formula, data, pvalue, n_resamples, rng, confidence_level, by, adjust, counts, missing
        As in `anova`, with one factor. With a block, labels are permuted within blocks.
    method : {"energy", "art", "watson_u2", "wheeler_watson"}
        "art" is for two groups, "wheeler_watson" for the circle, and "watson_u2" for both at once.
    **options
        For "energy", `distance`: "chord" or "geodesic".

    Returns
    -------
    SingleResult, or MultiResult for strata

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("vectorcardiogram")
    >>> dirframe.homogeneity("direction ~ system", df).pvalue < 0.05
    True
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level)
    strata = in_memory("homogeneity", formula, data, by=by, counts=counts, missing=missing)
    return run("homogeneity", strata, method, settings, adjust, options)


def concentration(
    formula: Any,
    data: Any,
    *,
    method: str = "levene",
    pvalue: str = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = 0,
    confidence_level: float = 0.95,
    by: Any = None,
    adjust: str | None = None,
    counts: Any = None,
    missing: str = "drop",
    **options: Any,
) -> Any:
    """Test whether groups have the same spread.

    Parameters
    ----------
    formula, data, pvalue, n_resamples, rng, confidence_level, by, adjust, counts, missing
        As in `anova`, with one factor.
    method : {"levene", "bartlett"}
        "levene" is robust. "bartlett" is the classical test for Fisher or Watson groups.
    **options
        For "bartlett" on a table of means, `group_n` with `group_k` or `group_r`.

    Returns
    -------
    SingleResult, or MultiResult for strata

    Examples
    --------
    >>> import dirframe
    >>> dirframe.datasets.load("mcmurdo_lavas").directional.concentration("polarity").pvalue > 0.05
    True
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level)
    extras = table_columns(options, counts)
    strata = read(formula, data, by=by, counts=counts, missing=missing, extras=extras)
    return run("concentration", strata, method, settings, adjust, options)


def uniformity(
    formula: Any,
    data: Any,
    *,
    method: str | None = None,
    pvalue: str = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = 0,
    confidence_level: float = 0.95,
    by: Any = None,
    adjust: str | None = None,
    counts: Any = None,
    missing: str = "drop",
    **options: Any,
) -> Any:
    """Test whether each group has any preferred direction or axis.

    Parameters
    ----------
    formula, data, pvalue, n_resamples, rng, confidence_level, by, adjust, counts, missing
        As in `anova`. With no groups in the formula, all rows are one group.
    method : {"rayleigh", "bingham", "kuiper", "watson", "rao_spacing", "gine"}
        The default is "rayleigh" for directions and "bingham" for axes. "kuiper", "watson" and
        "rao_spacing" are for the circle. "gine" sees any departure, in any dimension.
    **options
        For "rayleigh", `toward`, the direction of the V test. For the last four, `resolution`,
        the step to which angles on the circle were rounded.

    Returns
    -------
    SingleResult, or MultiResult with a row for each group

    Examples
    --------
    >>> import dirframe
    >>> df = {"angle": [0, 90, 180, 270], "n": [26000, 25000, 24000, 25000]}
    >>> round(dirframe.uniformity("bearing(angle)", df, counts="n").statistic, 6)
    40.0
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level)
    strata = read(formula, data, by=by, counts=counts, missing=missing)
    return run("uniformity", strata, method, settings, adjust, options)


def symmetry(
    formula: Any,
    data: Any,
    *,
    pvalue: str = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = 0,
    confidence_level: float = 0.95,
    by: Any = None,
    adjust: str | None = None,
    counts: Any = None,
    missing: str = "drop",
) -> Any:
    """Test whether each group is symmetric about its mean.

    The symmetry is by reflection on the circle, and by rotation on spheres.

    Parameters
    ----------
    formula, data, pvalue, n_resamples, rng, confidence_level, by, adjust, counts, missing
        As in `anova`. With no groups in the formula, all rows are one group.

    Returns
    -------
    SingleResult, or MultiResult with a row for each group

    Examples
    --------
    >>> import dirframe
    >>> list(dirframe.datasets.load("mcmurdo_lavas").directional.symmetry("polarity"))
    ['normal', 'reversed']
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level)
    strata = in_memory("symmetry", formula, data, by=by, counts=counts, missing=missing)
    return run("symmetry", strata, None, settings, adjust, {})


def mean_test(
    formula: Any,
    data: Any,
    *,
    mean: Any = None,
    covariance: str = "auto",
    pvalue: str = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = 0,
    confidence_level: float = 0.95,
    by: Any = None,
    adjust: str | None = None,
    counts: Any = None,
    missing: str = "drop",
) -> Any:
    """Test whether each group has a given mean direction or axis.

    Parameters
    ----------
    formula, data, pvalue, n_resamples, rng, confidence_level, by, adjust, counts, missing
        As in `anova`. With no groups in the formula, all rows are one group.
    mean : direction
        In the data's coordinates, such as ``90``, ``"06:00"`` or ``(dec, inc)``.
    covariance : {"auto", "full", "isotropic"}
        As in `WelchAnova`.

    Returns
    -------
    SingleResult, or MultiResult with a row for each group

    Examples
    --------
    >>> import dirframe
    >>> dirframe.datasets.load("desert_ants").directional.mean_test(mean=0).pvalue > 0.05
    True
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level)
    strata = read(formula, data, by=by, counts=counts, missing=missing)
    return run(
        "mean_test", strata, None, settings, adjust, {"mean": mean, "covariance": covariance}
    )
