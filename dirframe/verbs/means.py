"""The verbs that compare mean directions and axes."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, Unpack, overload

from dirframe.errors import DirframeError, listing
from dirframe.formula.entry import read_strata
from dirframe.formula.recipe import Recipe
from dirframe.formula.request import Request
from dirframe.formula.table_of_means import table_columns
from dirframe.methods.cautions import with_serial_note
from dirframe.methods.models.hypotheses import check_type
from dirframe.methods.models.linear_model import linear_model
from dirframe.methods.models.model_result import ModelResult
from dirframe.methods.registry import (
    AnovaMethod,
    look_up,
    make,
)
from dirframe.methods.run import each_method, test_means
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.results.combine import Adjustment, Result
from dirframe.results.multi import MultiResult
from dirframe.typing import By, Errors, FormulaLike, Frame, Label, Missing, PValue, Seed
from dirframe.verbs.common import combined, combined_tables
from dirframe.verbs.keywords import OfMeans, Reading, Testing, documented


class _Anova(Testing, OfMeans, total=False):
    method: AnovaMethod | Literal["paired"]
    typ: Literal[2, 3]


@overload
def anova(
    formula: FormulaLike, data: Frame, *, by: None = None, **keywords: Unpack[_Anova]
) -> Result: ...
@overload
def anova(
    formula: FormulaLike, data: Frame, *, by: By, **keywords: Unpack[_Anova]
) -> MultiResult: ...
@documented
def anova(
    formula: FormulaLike,
    data: Frame,
    *,
    method: AnovaMethod | Literal["paired"] = "welch",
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
    typ: Literal[2, 3] = 2,
    **options: object,
) -> Result:
    """Test whether groups share a mean direction or axis.

    The right side may be a model of several terms, as in ``"direction ~ sex * age | subject"``.
    A direction there, as in ``"direction ~ bearing(wind)"``, is one term of its coordinates.

    Parameters
    ----------
    method : str
        "welch" assumes nothing of the groups' spreads. The others are "watson_axial",
        "watson_williams", "watson_v", "mcfadden_lowes", "debiche_watson", "pseudo_fvml",
        "watson_score", "rank", "sign", "parametric" and "manova". "median" compares medians on the
        circle.
    typ : {2, 3}
        With several terms, test each given those that do not contain it, or given all others.
    **options
        The method's own, which its class lists: `covariance`, `kappa`, `correction`, `scores`.
        For a published table of means, `group_n` names the column of sizes, and `group_k` or
        `group_r` that of Fisher's k or of the resultant length.

    Returns
    -------
    SingleResult, or MultiResult for strata or several terms

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("vectorcardiogram")
    >>> dirframe.anova("direction ~ system", df).pvalue < 0.001
    True
    >>> list(df.directional.anova("sex * system", pvalue="f").table.index)
    ['sex', 'system', 'sex:system']
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level, n_jobs=n_jobs, errors=errors)
    look_up("anova", method)
    check_type(typ)
    table = table_columns(options, counts)
    request = Request(
        "anova", by, counts, missing, "never" if table else "models", table=table, weights=weights
    )
    strata = read_strata(formula, data, request)
    return combined(
        strata,
        lambda sample, own: test_means(method, sample, own, typ, options),
        settings,
        adjust,
        make=lambda sample: make("anova", method, sample, options),
    )


@documented
def compare(
    formula: FormulaLike,
    data: Frame,
    *,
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
) -> MultiResult:
    """Run every `anova` method that applies, and say what each assumes.

    It shows how far a conclusion rests on assumptions. It is not for picking the smallest p.

    Parameters
    ----------
    **options
        `group_n`, `group_k` and `group_r`, as in `anova`.

    Returns
    -------
    MultiResult
        Indexed by method. Its notes say why the others do not apply.

    Examples
    --------
    >>> import dirframe
    >>> list(dirframe.datasets.load("vectorcardiogram").directional.compare("system"))
    ['welch', 'watson_axial', 'manova']
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level, n_jobs=n_jobs, errors=errors)
    table = table_columns(options, counts)
    if options:
        raise DirframeError(
            f"compare has no option {listing(options)}. Pass a method's own to anova."
        )
    strata = read_strata(
        formula, data, Request("compare", by, counts, missing, table=table, weights=weights)
    )
    return combined_tables(strata, each_method, settings)


@overload
def lm(
    formula: FormulaLike, data: Frame, *, by: None = None, **keywords: Unpack[Reading]
) -> ModelResult: ...
@overload
def lm(
    formula: FormulaLike, data: Frame, *, by: By, **keywords: Unpack[Reading]
) -> dict[Label, ModelResult]: ...
@documented
def lm(
    formula: FormulaLike,
    data: Frame,
    *,
    confidence_level: float = 0.95,
    by: By | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
) -> ModelResult | dict[Label, ModelResult]:
    """Fit a linear model of the mean direction or axis.

    The mean is Exp_θ(B'x), where x is the formula's design row and θ the unweighted mean of the
    cell means. On the circle it is additive in the angle. A numeric column is a covariate; write
    ``C(column)`` for a factor.

    Returns
    -------
    ModelResult, or with `by` a dict of them

    Examples
    --------
    >>> import dirframe
    >>> df = {"wind": [350, 2, 9, 21, 29, 41], "hour": [0, 1, 2, 3, 4, 5]}
    >>> dirframe.lm("bearing(wind) ~ hour", df).params.round(1).tolist()
    [350.5, 9.9]
    """
    Settings(confidence_level=confidence_level)
    request = Request("lm", by, counts, missing, "always", needs_rows=True, weights=weights)
    strata = read_strata(formula, data, request)
    recipe = Recipe.of(formula, data)
    models = strata.each(
        lambda sample: linear_model(with_serial_note(sample), recipe, confidence_level)
    )
    if not strata.names:
        return models[()]
    return {key: replace(each, notes=(*strata.notes, *each.notes)) for key, each in models.items()}
