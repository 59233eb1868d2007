"""The verb that compares groups two by two."""

from __future__ import annotations

from typing import Literal

from dirframe.errors import DirframeError, check_options, choose
from dirframe.formula.entry import read_strata
from dirframe.formula.request import Request
from dirframe.formula.table_of_means import table_columns
from dirframe.methods.pairs.beran_fisher import rotations
from dirframe.methods.registry import REGISTRY, AnovaMethod, HomogeneityMethod, look_up
from dirframe.methods.run import JOINT, each_pair
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.results.combine import ADJUSTMENTS, Adjustment
from dirframe.results.pairs import PairwiseResult, checked_margin, with_margin
from dirframe.sample.sample import Sample
from dirframe.typing import By, Errors, FormulaLike, Frame, Label, Missing, PValue, Seed
from dirframe.verbs.common import combined_tables
from dirframe.verbs.keywords import documented


@documented
def pairwise(
    formula: FormulaLike,
    data: Frame,
    *,
    method: AnovaMethod | HomogeneityMethod | Literal["paired", "rotation"] = "welch",
    adjust: Adjustment | Literal["auto", "joint", "joint-stepdown"] | None = "auto",
    control: Label = None,
    margin: float | None = None,
    pvalue: PValue = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = 0,
    confidence_level: float = 0.95,
    by: By | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
    errors: Errors = "raise",
    n_jobs: int | None = None,
    **options: object,
) -> PairwiseResult:
    """Find which groups differ, and by what angle.

    Parameters
    ----------
    method : str
        Any method of `anova`, or of `homogeneity`; or "rotation", for Beran and Fisher's
        simultaneous confidence sets.
    adjust : str or None
        "joint" resamples all the pairs together, and rejects exactly those whose interval leaves
        out zero. "joint-stepdown" may reject a few more, with the same intervals. The others are
        as in `anova`. The default is "joint" where the method and `pvalue` allow it, and
        otherwise "holm"; "energy" is resampled jointly only where its exact tests would be too
        coarse, and "rotation" has its own simultaneous p-values. The summary says which.
    control : label, optional
        Compare this group with each of the others, and no other pairs.
    margin : float, optional
        An angle, in the unit of the data, that is too small to matter. A pair is ``equivalent``
        if its whole interval lies within it.
    **options
        The method's own. "rotation" studentises its bootstrap, so that it holds in small groups;
        ``double=False`` gives the plain bootstrap, and ``double=True`` the double one.

    Returns
    -------
    PairwiseResult
        Its table adds ``group_1``, ``group_2`` and ``reject``, and for means ``angle`` (signed on
        the circle), ``angle_low`` and ``angle_high``. With "rotation", each pair is a
        `RotationResult`.

    Examples
    --------
    >>> import dirframe
    >>> ants = dirframe.datasets.load("desert_ants")
    >>> dirframe.pairwise("direction ~ set", ants).table.angle.round(1).tolist()
    [-1.4, 9.1, 10.5]
    >>> dirframe.pairwise("direction ~ set", ants, control=1, margin=45).table.equivalent.tolist()
    [True, True]
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level, n_jobs=n_jobs, errors=errors)
    table = table_columns(options, counts)
    of_shapes = isinstance(method, str) and method in REGISTRY["homogeneity"]
    if method == "rotation":
        check_options(rotations, options, method)
        if adjust != "auto":
            raise DirframeError('method="rotation" is simultaneous by itself. Leave out adjust=.')
    elif not of_shapes:
        look_up("anova", method)
    elif margin is not None:
        raise DirframeError(
            f'margin= is an angle between means, and method="{method}" compares whole '
            "distributions. Leave out one of them."
        )
    if adjust is not None:
        choose("adjustment", adjust, ["auto", *JOINT, *ADJUSTMENTS, "none"])
    request = Request(
        "pairwise", by, counts, missing, needs_rows=of_shapes, table=table, weights=weights
    )

    def pairs(sample: Sample, settings: Settings) -> PairwiseResult:
        if method == "rotation":
            return rotations(sample, settings.fresh(), control, **options)
        verb = "homogeneity" if of_shapes else "anova"
        return each_pair(verb, method, sample, settings, adjust, control, options)

    strata = read_strata(formula, data, request)
    if margin is not None:
        margin = checked_margin(margin, next(iter(strata.parts.values())).coordinates)
    result = combined_tables(strata, pairs, settings)
    assert isinstance(result, PairwiseResult)
    return result if margin is None else with_margin(result, margin)
