"""The palaeomagnetic field tests."""

from __future__ import annotations

from typing import Any

from dirframe.methods.palaeomagnetism import unfolding
from dirframe.methods.palaeomagnetism.reversal import ReversalTest, one_polarity
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.verbs.common import as_sample, combined, in_memory


def reversal_test(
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
    """Test whether normal and reversed directions are antipodal.

    This is Watson's V by simulation, classed as by McFadden and McElhinny (1990).

    Parameters
    ----------
    formula, data, pvalue, n_resamples, rng, confidence_level, by, adjust, counts, missing
        As in `anova`. The right side is the column of polarities; without one, the principal
        axis divides the rows.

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
    settings = Settings(pvalue, n_resamples, rng, confidence_level)
    strata = in_memory("reversal_test", formula, data, by=by, counts=counts, missing=missing)

    def test(part: Any) -> Any:
        return ReversalTest(one_polarity(as_sample(part, "reversal_test")))._fit(settings.fresh())

    return combined(strata, test, adjust)


def fold_test(
    formula: Any,
    data: Any,
    *,
    dip_direction: Any = "bed_dip_direction",
    dip: Any = "bed_dip",
    pvalue: str = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = 0,
    confidence_level: float = 0.95,
    by: Any = None,
    adjust: str | None = None,
    counts: Any = None,
    missing: str = "drop",
) -> Any:
    """Find the unfolding at which in-situ directions are tightest (Tauxe and Watson 1994).

    Parameters
    ----------
    formula, data, pvalue, n_resamples, rng, confidence_level, by, adjust, counts, missing
        As in `anova`. A right side names the fold's limbs, whose common mean is then tested
        before and after untilting.
    dip_direction, dip : column name
        The bedding, in degrees. A dip over 90 is an overturned bed.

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
    settings = Settings(pvalue, n_resamples, rng, confidence_level)
    beds = {"dip_direction": dip_direction, "dip": dip}
    strata = in_memory(
        "fold_test", formula, data, by=by, counts=counts, missing=missing, extras=beds
    )
    return combined(strata, lambda part: unfolding.fold_test(part, settings.fresh()), adjust)
