"""The verbs that test whole distributions, and the assumptions of an ANOVA."""

from __future__ import annotations

from typing import Unpack, overload

from dirframe.columns.series import Directions
from dirframe.formula.entry import read_strata
from dirframe.formula.request import Request
from dirframe.formula.table_of_means import table_columns
from dirframe.methods.homogeneity.energy import Distance
from dirframe.methods.means.welch import Covariance
from dirframe.methods.one_sample.classes import Boundaries
from dirframe.methods.registry import (
    ConcentrationMethod,
    HomogeneityMethod,
    UniformityMethod,
)
from dirframe.methods.run import each_group, test_spreads
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.results.combine import Adjustment, Result
from dirframe.results.multi import MultiResult
from dirframe.results.single import SingleResult
from dirframe.typing import By, Errors, FormulaLike, Frame, Label, Missing, PValue, Seed
from dirframe.verbs.common import by_method, combined
from dirframe.verbs.keywords import TableOfMeans, Testing, documented


class _Homogeneity(Testing, total=False):
    method: HomogeneityMethod
    distance: Distance


@overload
def homogeneity(
    formula: FormulaLike, data: Frame, *, by: None = None, **keywords: Unpack[_Homogeneity]
) -> SingleResult: ...
@overload
def homogeneity(
    formula: FormulaLike, data: Frame, *, by: By, **keywords: Unpack[_Homogeneity]
) -> MultiResult: ...
@documented
def homogeneity(
    formula: FormulaLike,
    data: Frame,
    *,
    method: HomogeneityMethod = "energy",
    pvalue: PValue = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = 0,
    confidence_level: float = 0.95,
    by: By | None = None,
    adjust: Adjustment | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
    errors: Errors = "raise",
    n_jobs: int | None = None,
    **options: object,
) -> Result:
    """Test whether groups share a whole distribution: location, spread and shape.

    With a sampling unit each weighs the same, and its rows are permuted together.

    Parameters
    ----------
    method : {"energy", "art", "watson_u2", "wheeler_watson", "kuiper"}
        "art" is for two groups, "wheeler_watson" for the circle, and "watson_u2" and "kuiper" for
        both at once.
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
    settings = Settings(pvalue, n_resamples, rng, confidence_level, n_jobs=n_jobs, errors=errors)
    request = Request("homogeneity", by, counts, missing, needs_rows=True, weights=weights)
    strata = read_strata(formula, data, request)
    return by_method("homogeneity", method, options, strata, settings, adjust)


class _Concentration(Testing, TableOfMeans, total=False):
    method: ConcentrationMethod


@overload
def concentration(
    formula: FormulaLike, data: Frame, *, by: None = None, **keywords: Unpack[_Concentration]
) -> Result: ...
@overload
def concentration(
    formula: FormulaLike, data: Frame, *, by: By, **keywords: Unpack[_Concentration]
) -> MultiResult: ...
@documented
def concentration(
    formula: FormulaLike,
    data: Frame,
    *,
    method: ConcentrationMethod = "levene",
    pvalue: PValue = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = 0,
    confidence_level: float = 0.95,
    by: By | None = None,
    adjust: Adjustment | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
    errors: Errors = "raise",
    n_jobs: int | None = None,
    **options: object,
) -> Result:
    """Test whether groups have the same spread.

    With a sampling unit there are two tests: ``result["within"]``, of how tight each unit is, and
    ``result["between"]``, of how well the units agree.

    Parameters
    ----------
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
    settings = Settings(pvalue, n_resamples, rng, confidence_level, n_jobs=n_jobs, errors=errors)
    request = Request(
        "concentration", by, counts, missing, table=table_columns(options, counts), weights=weights
    )
    strata = read_strata(formula, data, request)
    return combined(strata, lambda s, own: test_spreads(method, s, own, options), settings, adjust)


class _Uniformity(Testing, total=False):
    method: UniformityMethod | None
    toward: Directions
    resolution: float
    classes: Boundaries


@overload
def uniformity(
    formula: FormulaLike, data: Frame, *, by: None = None, **keywords: Unpack[_Uniformity]
) -> Result: ...
@overload
def uniformity(
    formula: FormulaLike, data: Frame, *, by: By, **keywords: Unpack[_Uniformity]
) -> MultiResult: ...
@documented
def uniformity(
    formula: FormulaLike,
    data: Frame,
    *,
    method: UniformityMethod | None = None,
    pvalue: PValue = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = 0,
    confidence_level: float = 0.95,
    by: By | None = None,
    adjust: Adjustment | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
    errors: Errors = "raise",
    n_jobs: int | None = None,
    **options: object,
) -> Result:
    """Test whether each group has any preferred direction or axis.

    With no groups in the formula, all rows are one group.

    Parameters
    ----------
    method : str, optional
        The default is "rayleigh" for directions and "bingham" for axes. "kuiper", "watson",
        "rao_spacing" and "hermans_rasson" are for the circle; the last is the best of them at
        finding several modes. "gine" sees any departure, in any dimension.
        "moore" and "hotelling" also use each row's weight, or each unit's mean length.
    **options
        For "rayleigh", `toward`, the direction of the V test. For "kuiper", "watson",
        "rao_spacing", "hermans_rasson" and "gine", `resolution`, the step to which angles were
        rounded. For any method
        on the circle, `classes`: "months", or the angles at which unequal classes begin.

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
    settings = Settings(pvalue, n_resamples, rng, confidence_level, n_jobs=n_jobs, errors=errors)
    request = Request("uniformity", by, counts, missing, weights=weights)
    strata = read_strata(formula, data, request)
    return by_method("uniformity", method, options, strata, settings, adjust, each_group)


@overload
def symmetry(
    formula: FormulaLike, data: Frame, *, by: None = None, **keywords: Unpack[Testing]
) -> Result: ...
@overload
def symmetry(
    formula: FormulaLike, data: Frame, *, by: By, **keywords: Unpack[Testing]
) -> MultiResult: ...
@documented
def symmetry(
    formula: FormulaLike,
    data: Frame,
    *,
    pvalue: PValue = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = 0,
    confidence_level: float = 0.95,
    by: By | None = None,
    adjust: Adjustment | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
    errors: Errors = "raise",
    n_jobs: int | None = None,
) -> Result:
    """Test whether each group is symmetric about its mean.

    The symmetry is by reflection on the circle, and by rotation on spheres.

    With no groups in the formula, all rows are one group.

    Returns
    -------
    SingleResult, or MultiResult with a row for each group

    Examples
    --------
    >>> import dirframe
    >>> list(dirframe.datasets.load("mcmurdo_lavas").directional.symmetry("polarity"))
    ['normal', 'reversed']
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level, n_jobs=n_jobs, errors=errors)
    request = Request("symmetry", by, counts, missing, weights=weights)
    strata = read_strata(formula, data, request)
    return by_method("symmetry", None, {}, strata, settings, adjust, each_group)


class _MeanTest(Testing, total=False):
    mean: Directions
    covariance: Covariance


@overload
def mean_test(
    formula: FormulaLike, data: Frame, *, by: None = None, **keywords: Unpack[_MeanTest]
) -> Result: ...
@overload
def mean_test(
    formula: FormulaLike, data: Frame, *, by: By, **keywords: Unpack[_MeanTest]
) -> MultiResult: ...
@documented
def mean_test(
    formula: FormulaLike,
    data: Frame,
    *,
    mean: Directions | None = None,
    covariance: Covariance = "auto",
    pvalue: PValue = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = 0,
    confidence_level: float = 0.95,
    by: By | None = None,
    adjust: Adjustment | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
    errors: Errors = "raise",
    n_jobs: int | None = None,
) -> Result:
    """Test whether each group has a given mean direction or axis.

    With no groups in the formula, all rows are one group.

    Parameters
    ----------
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
    settings = Settings(pvalue, n_resamples, rng, confidence_level, n_jobs=n_jobs, errors=errors)
    request = Request("mean_test", by, counts, missing, weights=weights)
    strata = read_strata(formula, data, request)
    options = {"mean": mean, "covariance": covariance}
    return by_method("mean_test", None, options, strata, settings, adjust, each_group)
