"""The palaeomagnetic field tests."""

from __future__ import annotations

from typing import Unpack, overload

from dirframe.errors import DirframeError
from dirframe.formula.entry import read_strata
from dirframe.formula.frames import as_frame
from dirframe.formula.request import Request
from dirframe.methods.palaeomagnetism import unfolding
from dirframe.methods.palaeomagnetism.reversal import ReversalTest, one_polarity
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.results.combine import Adjustment, Result
from dirframe.results.fold import FoldResult
from dirframe.results.multi import MultiResult
from dirframe.results.single import SingleResult
from dirframe.typing import By, Errors, FormulaLike, Frame, Label, Missing, PValue, Seed
from dirframe.verbs.common import combined
from dirframe.verbs.keywords import Testing, documented


@overload
def reversal_test(
    formula: FormulaLike, data: Frame, *, by: None = None, **keywords: Unpack[Testing]
) -> SingleResult: ...
@overload
def reversal_test(
    formula: FormulaLike, data: Frame, *, by: By, **keywords: Unpack[Testing]
) -> MultiResult: ...
@documented
def reversal_test(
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
    """Test whether normal and reversed directions are antipodal.

    The statistic is Watson's V, and the result is classed as by McFadden and McElhinny (1990). By
    default p and the critical angle come from Welch's test (``pvalue="welch"``), which holds for
    oval and skewed groups. ``pvalue="monte_carlo"`` is their own simulation of Fisher groups.

    The right side is the column of polarities; without one, the principal axis divides the rows.

    Returns
    -------
    SingleResult, or MultiResult for strata
        It also has ``angle``, ``critical_angle``, ``critical_value``, ``passed``,
        ``classification`` ("A", "B", "C", "indeterminate" or "negative") and
        ``pvalue_distribution_free``.

    Examples
    --------
    >>> import dirframe
    >>> result = dirframe.datasets.load("mcmurdo_lavas").directional.reversal_test("polarity")
    >>> round(result.angle, 2), result.classification
    (3.5, 'B')
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level, n_jobs=n_jobs, errors=errors)
    request = Request("reversal_test", by, counts, missing, weights=weights)
    strata = read_strata(formula, data, request)
    return combined(
        strata,
        lambda s, own: ReversalTest(one_polarity(s))._fit(own.fresh()),
        settings,
        adjust,
        serial=False,
    )


class _Fold(Testing, total=False):
    dip_direction: Label
    strike: Label
    dip: Label


@overload
def fold_test(
    formula: FormulaLike, data: Frame, *, by: None = None, **keywords: Unpack[_Fold]
) -> FoldResult: ...
@overload
def fold_test(
    formula: FormulaLike, data: Frame, *, by: By, **keywords: Unpack[_Fold]
) -> MultiResult: ...
@documented
def fold_test(
    formula: FormulaLike,
    data: Frame,
    *,
    dip_direction: Label = "bed_dip_direction",
    dip: Label = "bed_dip",
    strike: Label = None,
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
    """Find the unfolding at which in-situ directions are tightest (Tauxe and Watson 1994).

    A right side names the fold's limbs, whose common mean is then tested before and after
    untilting. Rows should be sites; for specimens, name the site as the unit: ``"1 | site"``.

    By default the bootstrap is widened to allow for few sites (``pvalue="expanded"``).
    ``pvalue="bootstrap"`` is the plain one, whose interval is too narrow under about 20 sites.

    Parameters
    ----------
    dip_direction, dip : column name
        The bedding, in degrees. A dip over 90 is an overturned bed; one below 0 dips the other way.
    strike : column name, optional
        In place of `dip_direction`, which it trails by 90° (the right-hand rule).

    Returns
    -------
    FoldResult, or MultiResult for strata

    Examples
    --------
    >>> import dirframe
    >>> sites = dirframe.datasets.load("remanent_magnetization")
    >>> len(dirframe.fold_test("direction", sites, n_resamples=199).curve)
    201
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level, n_jobs=n_jobs, errors=errors)
    if strike is not None and dip_direction != "bed_dip_direction":
        raise DirframeError("Give the bedding's dip_direction= or its strike=, not both.")
    beds = {"dip_direction": dip_direction} if strike is None else {"strike": strike}
    beds["dip"] = dip
    if {"bed_dip_direction", "bed_dip"} & set(beds.values()) - set(as_frame(data).columns):
        raise DirframeError(
            'fold_test needs the bedding. Name its columns, as in dip_direction="dd", dip="dip"; '
            "or give strike= in place of dip_direction=."
        )
    request = Request(
        "fold_test", by, counts, missing, extras=beds, needs_rows=True, weights=weights
    )
    strata = read_strata(formula, data, request)
    return combined(
        strata, lambda s, own: unfolding.fold_test(s, own.fresh()), settings, adjust, serial=False
    )
