"""The verbs that compare mean directions and axes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from pandas.api.types import is_list_like

from dirframe.errors import DirframeError, check_options, listing
from dirframe.formula.frames import Data
from dirframe.formula.table_of_means import table_columns
from dirframe.methods.means.concentration_weighted import per_group
from dirframe.methods.models.hypotheses import check_type
from dirframe.methods.models.linear_model import linear_model
from dirframe.methods.models.model_result import ModelResult
from dirframe.methods.models.repeated import subject_means, varies_within
from dirframe.methods.models.terms import test_terms
from dirframe.methods.pairs.beran_fisher import rotations
from dirframe.methods.pairs.each_pair import test_pairs
from dirframe.methods.registry import REGISTRY, look_up, make
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.results.combine import across_strata, adjusted, check_adjust
from dirframe.results.multi import MultiResult
from dirframe.sample.sample import Sample
from dirframe.verbs.common import as_sample, combined, in_each, in_memory, read


def anova(
    formula: Any,
    data: Any,
    *,
    method: str = "welch",
    pvalue: str = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = 0,
    confidence_level: float = 0.95,
    by: Any = None,
    adjust: str | None = None,
    counts: Any = None,
    missing: str = "drop",
    typ: int = 2,
    **options: Any,
) -> Any:
    """Test whether groups share a mean direction or axis.

    Parameters
    ----------
    formula : str
        As in R: ``"direction ~ group"``, ``"decinc(dec, inc) ~ sex * age"``, or for repeated
        measures ``"direction ~ condition | subject"``. The left side may be left out. A formula
        is code: never take one from a source that you do not trust.
    data : pandas.DataFrame
        Or a Dask frame, for one factor and a p-value that needs no rows.
    method : str
        "welch" assumes nothing of the groups' spreads. The others are "watson_axial",
        "watson_williams", "watson_v", "mcfadden_lowes", "debiche_watson", "pseudo_fvml",
        "watson_score", "rank", "sign", "parametric" and "manova".
    pvalue : str
        How p is found: "auto", "f", "chi2", "asymptotic", "permutation", "bootstrap", "reflection"
        or "monte_carlo". What "auto" picks may improve between releases; the result records it.
    n_resamples : int
        Every arrangement is used once if this covers them.
    rng : int, numpy.random.Generator or None
        The same seed gives the same answer; None takes fresh entropy.
    confidence_level : float
        Of the cones and intervals, and of the summary's conclusion.
    by : column name or list of them, optional
        Repeat the test within strata.
    adjust : str, optional
        Adjust the table's p-values for their number: "holm", "bonferroni", "fdr_bh" and others.
    counts : column name, optional
        How many times each row was observed.
    missing : {"drop", "raise"}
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
    settings = Settings(pvalue, n_resamples, rng, confidence_level)
    look_up("anova", method)
    check_type(typ)
    extras = table_columns(options, counts)
    numbers = "never" if extras else "models"
    strata = read(
        formula, data, by=by, counts=counts, missing=missing, extras=extras, covariates=numbers
    )

    def test(part: Any) -> Any:
        if isinstance(part, Data) and not extras:
            between = part.blocks is not None and part.terms and not varies_within(part)
            if between or not part.is_one_way:
                check_options(test_terms, options, "a model")
                name = "welch" if method is None or (method == "paired" and part.blocks) else method
                found = test_terms(part, settings, name, typ=typ, **options)
                return found[next(iter(found))] if part.is_one_way else found
        return make("anova", method, as_sample(part, "anova", True), options)._fit(settings.fresh())

    return combined(strata, test, adjust)


def compare(
    formula: Any,
    data: Any,
    *,
    pvalue: str = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = 0,
    confidence_level: float = 0.95,
    by: Any = None,
    counts: Any = None,
    missing: str = "drop",
    **options: Any,
) -> MultiResult:
    """Run every `anova` method that applies, and say what each assumes.

    It shows how far a conclusion rests on assumptions. It is not for picking the smallest p.

    Parameters
    ----------
    formula, data, pvalue, n_resamples, rng, confidence_level, by, counts, missing
        As in `anova`, with one factor.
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
    settings = Settings(pvalue, n_resamples, rng, confidence_level)
    extras = table_columns(options, counts)
    if options:
        raise DirframeError(
            f"compare has no option {listing(options)}. Pass a method's own to anova."
        )
    strata = read(formula, data, by=by, counts=counts, missing=missing, extras=extras)

    def every(part: Any) -> MultiResult:
        sample, results, skipped = as_sample(part, "compare", True), {}, dict[str, list[str]]()
        for method in REGISTRY["anova"]:
            try:
                result = make("anova", method, sample, {})._fit(settings.fresh())
                results[result.method] = result
            except DirframeError as error:
                reason = str(error).partition(". Use ")[0].replace(method, "it").rstrip(".")
                skipped.setdefault(reason, []).append(method)
        if not results:
            make("anova", None, sample, {})._fit(settings)
        notes = [f"Left out {', '.join(names)}: {reason}." for reason, names in skipped.items()]
        return MultiResult(
            results,
            ("method",),
            f"Tests for mean {sample.coordinates.nouns}, side by side",
            {(): sample},
            (("Null hypothesis", next(iter(results.values())).null),),
            {"assumes": [each._words.assumes for each in results.values()]},
            (*sample.notes, *notes),
            sample.n_dropped,
        )

    return combined(strata, every, None)


def pairwise(
    formula: Any,
    data: Any,
    *,
    method: str = "welch",
    adjust: str | None = "auto",
    pvalue: str = "auto",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = 0,
    confidence_level: float = 0.95,
    by: Any = None,
    counts: Any = None,
    missing: str = "drop",
    **options: Any,
) -> MultiResult:
    """Find which groups differ, and by what angle.

    Parameters
    ----------
    formula, data, pvalue, n_resamples, rng, confidence_level, by, counts, missing
        As in `anova`, with one factor.
    method : str
        Any method of `anova`; or "rotation", for Beran and Fisher's simultaneous bootstrap
        confidence sets.
    adjust : str or None
        As in `anova`. The default is "holm", and for "rotation" its own simultaneous p-values.
    **options
        The method's own. "rotation" takes ``double=True``, for the double bootstrap.

    Returns
    -------
    MultiResult
        Its table adds ``group_1``, ``group_2``, ``angle`` (signed on the circle), ``angle_low``,
        ``angle_high`` and ``reject``. With "rotation", each pair is a `RotationResult`.

    Examples
    --------
    >>> import dirframe
    >>> ants = dirframe.datasets.load("desert_ants")
    >>> dirframe.pairwise("direction ~ set", ants).table.angle.round(1).tolist()
    [-1.4, 9.1, 10.5]
    """
    settings = Settings(pvalue, n_resamples, rng, confidence_level)
    extras = table_columns(options, counts)
    if method == "rotation":
        check_options(rotations, options, method)
        if adjust != "auto":
            raise DirframeError('method="rotation" is simultaneous by itself. Leave out adjust=.')
    else:
        look_up("anova", method)
    chosen = None if method == "rotation" else check_adjust("holm" if adjust == "auto" else adjust)
    strata = in_memory(
        "pairwise", formula, data, by=by, counts=counts, missing=missing, extras=extras
    )

    def pairs(part: Data) -> MultiResult:
        if part.blocks is not None and part.is_one_way and part.terms and not varies_within(part):
            part = subject_means(part)
        sample = as_sample(part, "pairwise", True)
        if method == "rotation":
            return rotations(sample, settings.fresh(), **options)
        labelled = _by_label(options, sample)
        found = test_pairs(
            sample, lambda pair: make("anova", method, pair, labelled), settings, bool(chosen)
        )
        return adjusted(found, chosen)

    return across_strata(strata, in_each(strata, pairs))


def _by_label(options: dict[str, Any], sample: Sample) -> dict[str, Any]:
    """Options given in the groups' order, keyed by label so that a pair finds its own."""
    listed = [name for name in ("kappa", "scores") if is_list_like(options.get(name))]
    keyed = {
        n: dict(zip(sample.labels, per_group(n, options[n], sample), strict=True)) for n in listed
    }
    return options | keyed


def lm(
    formula: Any,
    data: Any,
    *,
    confidence_level: float = 0.95,
    by: Any = None,
    counts: Any = None,
    missing: str = "drop",
) -> Any:
    """Fit a linear model of the mean direction or axis.

    The mean is Exp_θ(B'x), where x is the formula's design row and θ the unweighted mean of the
    cell means. On the circle it is additive in the angle. A numeric column is a covariate; write
    ``C(column)`` for a factor.

    Parameters
    ----------
    formula, data, confidence_level, by, counts, missing
        As in `anova`.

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
    strata = in_memory(
        "lm", formula, data, by=by, counts=counts, missing=missing, covariates="always"
    )
    models: dict[Any, ModelResult] = in_each(
        strata, lambda part: linear_model(part, confidence_level)
    )
    if not strata.names:
        return models[()]
    return {key: replace(each, notes=(*strata.notes, *each.notes)) for key, each in models.items()}
