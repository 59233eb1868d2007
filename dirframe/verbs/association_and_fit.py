"""The verbs that test a correlation, and the fit of a family of distributions."""

from __future__ import annotations

from typing import Unpack, overload

from dirframe.errors import DirframeError
from dirframe.estimates.fitted_families import Family
from dirframe.formula.entry import read_strata
from dirframe.formula.request import Request
from dirframe.formula.response import PlainNumbers
from dirframe.methods.registry import CorrelationMethod
from dirframe.methods.run import each_group
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.results.combine import Adjustment, Result
from dirframe.results.multi import MultiResult
from dirframe.results.single import SingleResult
from dirframe.typing import By, Errors, FormulaLike, Frame, Label, Missing, PValue, Seed
from dirframe.verbs.common import by_method
from dirframe.verbs.keywords import Testing, documented


class _Correlation(Testing, total=False):
    method: CorrelationMethod | None


@overload
def correlation(
    formula: FormulaLike, data: Frame, *, by: None = None, **keywords: Unpack[_Correlation]
) -> SingleResult: ...
@overload
def correlation(
    formula: FormulaLike, data: Frame, *, by: By, **keywords: Unpack[_Correlation]
) -> MultiResult: ...
@documented
def correlation(
    formula: FormulaLike,
    data: Frame,
    *,
    method: CorrelationMethod | None = None,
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
    """Test whether directions go with other directions, or with a number.

    Write ``"bearing(heading) ~ bearing(wind)"`` or ``"bearing(wind) ~ speed"``. The coefficient is
    the result's ``statistic``. With a sampling unit both are first averaged within each.

    Parameters
    ----------
    method : {"fisher_lee", "jammalamadaka", "mardia", "distance"}, optional
        The default is "fisher_lee" for two of a kind, which runs from -1 to 1; and "mardia" for a
        number, from 0 to 1. "jammalamadaka" is that of most other packages, and needs clear means.
        "distance" sees a dependence of any form, and is the default for axes on the sphere, and for
        an axis with a direction.

    Returns
    -------
    SingleResult, or MultiResult for strata

    Examples
    --------
    >>> import dirframe
    >>> birds = {"wind": [10, 60, 130, 200, 260, 320], "heading": [35, 80, 160, 215, 290, 340]}
    >>> round(dirframe.correlation("bearing(heading) ~ bearing(wind)", birds).statistic, 2)
    0.99
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level, n_jobs=n_jobs, errors=errors)
    request = Request(
        "correlation", by, counts, missing, "always", needs_rows=True, weights=weights
    )
    try:
        strata = read_strata(formula, data, request)
    except PlainNumbers as error:
        order = 'If it is no angle, it belongs on the right, as in "bearing(wind) ~ speed".'
        raise DirframeError(f"{error} {order}") from None
    return by_method("correlation", method, {}, strata, settings, adjust)


class _Fit(Testing, total=False):
    family: Family | type | None


@overload
def goodness_of_fit(
    formula: FormulaLike, data: Frame, *, by: None = None, **keywords: Unpack[_Fit]
) -> Result: ...
@overload
def goodness_of_fit(
    formula: FormulaLike, data: Frame, *, by: By, **keywords: Unpack[_Fit]
) -> MultiResult: ...
@documented
def goodness_of_fit(
    formula: FormulaLike,
    data: Frame,
    *,
    family: Family | type | None = None,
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
    """Test whether each group follows a family of distributions, and list its outliers.

    The result's ``plot()`` is the quantile plot, and ``outliers`` is a frame of the rows that lie
    too far out for the family. With no groups in the formula, all rows are one group.

    Parameters
    ----------
    family : {"fisher", "watson", "wrapped_cauchy"} or its class, optional
        The default is "fisher" for directions, which on the circle is von Mises's; and "watson"
        for axes, as a cluster or a girdle, whichever fits better.

    Returns
    -------
    SingleResult, or MultiResult with a row for each group

    Examples
    --------
    >>> import dirframe
    >>> ants = dirframe.datasets.load("desert_ants")
    >>> dirframe.goodness_of_fit("direction", ants, n_resamples=999).family
    'fisher'
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level, n_jobs=n_jobs, errors=errors)
    request = Request("goodness_of_fit", by, counts, missing, needs_rows=True, weights=weights)
    strata, options = read_strata(formula, data, request), {"family": family}
    return by_method("goodness_of_fit", None, options, strata, settings, adjust, each_group)
