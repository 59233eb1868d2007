"""From a sample and a method's name to a result: one test, or one a group, term, pair or method."""

from __future__ import annotations

from collections.abc import Mapping

from pandas.api.types import is_list_like

from dirframe.errors import DirframeError, check_options
from dirframe.methods.homogeneity.energy import EnergyTest
from dirframe.methods.many_tests import each_stratum
from dirframe.methods.means.concentration_weighted import per_group
from dirframe.methods.models.terms import test_terms
from dirframe.methods.pairs.contrasts import NotJoint
from dirframe.methods.pairs.each_pair import chosen_pairs, test_pairs
from dirframe.methods.pairs.joint_energy import energy_pairs, permutations_suffice
from dirframe.methods.pairs.joint_pairs import JOINT_PVALUES, joint_pairs
from dirframe.methods.registry import REGISTRY, make
from dirframe.methods.spread.within_units import WithinUnits
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.results.combine import Result, adjusted, check_adjust, single_results
from dirframe.results.multi import MultiResult
from dirframe.results.pairs import PairwiseResult
from dirframe.results.single import SingleResult
from dirframe.sample.sample import Sample
from dirframe.sample.strata import Strata
from dirframe.sample.study import Study
from dirframe.sample.unit_means import unit_means
from dirframe.typing import Label

Options = Mapping[str, object]
JOINT = ("joint", "joint-stepdown")


def one_test(
    verb: str, method: str | None, sample: Sample, settings: Settings, options: Options
) -> SingleResult:
    """Each call starts the seed again, so that a part gives what it would give alone."""
    return make(verb, method, sample, options)._fit(settings.fresh())


def each_group(
    verb: str, method: str | None, sample: Sample, settings: Settings, options: Options
) -> Result:
    """A test of one group, on each."""
    sample = unit_means(sample)
    if not sample.names:
        return one_test(verb, method, sample, settings, options)
    parts, failed = each_stratum(
        Strata.of_groups(sample),
        lambda group, own: one_test(verb, method, group, own, options),
        settings,
        lambda group: make(verb, method, group, options),
    )
    results = single_results(parts)
    first = next(iter(results.values()))
    return MultiResult(
        _results=results,
        _names=sample.names,
        _title=first._words.title,
        _samples={(): sample},
        _facts=(("Null hypothesis", f"In each group: {first.null[0].lower()}{first.null[1:]}"),),
        _notes=sample.notes,
        n_dropped=sample.n_dropped,
        _failed=failed,
    )


def test_means(
    method: str | None, sample: Sample, settings: Settings, typ: int, options: Options
) -> Result:
    """One test for one grouping; for a model, one of each term."""
    if sample.is_one_way:
        return one_test("anova", method, sample, settings, options)
    check_options(test_terms, options, "a model")
    name = "welch" if method is None or (method == "paired" and sample.units) else method
    return test_terms(sample, settings, name, typ=typ, **options)


def test_spreads(
    method: str | None, sample: Sample, settings: Settings, options: Options
) -> Result:
    """With units there are two spreads: that within each, and that of their means."""
    if sample.sampled is None:
        return one_test("concentration", method, sample, settings, options)
    between = one_test("concentration", method, sample, settings, options)
    means, results = between._sample, dict[Label, SingleResult]()
    notes = means.notes
    how = "auto" if settings.pvalue in ("monte_carlo", "adjusted_f") else settings.pvalue
    try:
        results["within"] = WithinUnits(means)._fit(settings.fresh(pvalue=how))
    except DirframeError as error:
        notes += (f"The spread within units is not tested. {error}",)
    nulls = (
        "Within: the units are as tight in one group as in another. Between: their means agree "
        "as well in one group as in another."
    )
    return MultiResult(
        _results=results | {"between": between},
        _names=("spread",),
        _title="Tests of equal concentration, within units and between them",
        _samples={(): means},
        _facts=(("Null hypotheses", nulls),),
        _notes=notes,
        n_dropped=means.n_dropped,
    )


def each_method(sample: Sample, settings: Settings) -> MultiResult:
    """Every test of means that applies, with notes on why the others do not."""
    results, skipped = dict[Label, SingleResult](), dict[str, list[str]]()
    for method in (name for name in REGISTRY["anova"] if name != "median"):
        try:
            result = one_test("anova", method, sample, settings, {})
            results[result.method] = result
        except DirframeError as error:
            reason = str(error).partition(". Use ")[0].replace(method, "it").rstrip(".")
            skipped.setdefault(reason, []).append(method)
    first = next(iter(results.values()), None) or one_test("anova", None, sample, settings, {})
    notes = [f"Left out {', '.join(names)}: {reason}." for reason, names in skipped.items()]
    return MultiResult(
        _results=results,
        _names=("method",),
        _title=f"Tests for mean {sample.coordinates.nouns}, side by side",
        _samples={(): first._sample},
        _facts=(("Null hypothesis", first.null),),
        _columns={"assumes": [each._words.assumes for each in results.values()]},
        _notes=(*first._sample.notes, *notes),
        n_dropped=first._sample.n_dropped,
    )


def _jointly(
    method: str, sample: Sample, settings: Settings, adjust: str, control: Label, options: Options
) -> PairwiseResult:
    stands_in = method == "paired" and sample.sampled and sample.study is not Study.PARTLY_PAIRED
    if method not in (None, "welch", "energy") and not stands_in:
        raise NotJoint(f'method="{method}" tests each pair by itself')
    if settings.pvalue == "blend" and method != "energy":  # the name that the default records
        settings = settings.fresh(pvalue="auto")
    if settings.pvalue not in (JOINT_PVALUES[:2] if method == "energy" else JOINT_PVALUES):
        raise NotJoint(f'pvalue="{settings.pvalue}" tests each pair by itself')
    if method != "energy":
        check_options(joint_pairs, options, method)
        return joint_pairs(sample, settings, adjust == JOINT[1], control, **options)
    pairs, test = chosen_pairs(sample, control), make("homogeneity", method, sample, options)
    if adjust == settings.pvalue == "auto" and permutations_suffice(sample, pairs, settings):
        raise NotJoint("each pair has an exact test")
    assert isinstance(test, EnergyTest)
    return energy_pairs(test, pairs, settings, adjust != JOINT[0])


def each_pair(
    verb: str,
    method: str,
    sample: Sample,
    settings: Settings,
    adjust: str | None,
    control: Label,
    options: Options,
) -> PairwiseResult:
    """The pairs resampled jointly; or a test of each, with the p-values adjusted afterwards."""
    reason = ""
    if adjust is not None and adjust in ("auto", *JOINT):
        try:
            return _jointly(method, sample, settings, adjust, control, options)
        except NotJoint as error:
            if adjust != "auto":
                raise
            reason = error.reason
    # Options given in the groups' order are keyed by label, for a pair to find its own.
    keyed = dict(options)
    for name in ("kappa", "scores"):
        if is_list_like(options.get(name)):
            keyed[name] = dict(
                zip(sample.labels, per_group(name, options[name], sample), strict=True)
            )
    chosen = check_adjust("holm" if reason else adjust)
    result = test_pairs(
        sample,
        control,
        lambda pair: make(verb, method, pair, keyed),
        settings,
        simultaneous=bool(chosen),
        of_means=verb == "anova",
        deepens=bool(reason) and settings.n_resamples == DEFAULT_RESAMPLES,
    )
    found = adjusted(
        result, chosen, f" Joint resampling is not used, as {reason}." if reason else ""
    )
    assert isinstance(found, PairwiseResult)
    return found
