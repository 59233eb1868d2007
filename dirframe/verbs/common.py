"""The steps that the verbs share: read the data, run in each stratum, combine."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from dirframe.errors import quiet, show, within
from dirframe.formula import dask_frames
from dirframe.formula.frames import Strata, evaluate_formula
from dirframe.formula.table_of_means import means_sample
from dirframe.methods.registry import make
from dirframe.resampling.engine import Settings
from dirframe.resampling.progress import progress
from dirframe.results.combine import across_strata, adjusted, check_adjust
from dirframe.results.multi import MultiResult
from dirframe.sample.sample import Sample, needs_rows


def read(formula: Any, data: Any, **options: Any) -> Strata:
    """The strata's data; those of a Dask frame are samples that only give sums."""
    if dask_frames.is_dask(data):
        return dask_frames.evaluate_partitions(formula, data, **options)
    return evaluate_formula(formula, data, **options)


def in_memory(verb: str, formula: Any, data: Any, **options: Any) -> Strata:
    """The strata's data, for a verb that cannot work from sums."""
    if dask_frames.is_dask(data):
        raise needs_rows(verb)
    return evaluate_formula(formula, data, **options)


def as_sample(part: Any, verb: str, blocks: bool = False) -> Sample:
    """One stratum's groups."""
    if isinstance(part, Sample):
        return part
    return means_sample(part) if part.extras else part.sample(verb, blocks)


@quiet
def in_each(strata: Strata, function: Callable[[Any], Any]) -> dict[Any, Any]:
    """`function` of each stratum's data, with errors that say which stratum."""
    results = {}
    with progress(len(strata.parts), "strata") as advance:
        for key, part in strata.parts.items():
            with within(f"{':'.join(strata.names)} {show(key)}" if strata.names else ""):
                results[key] = function(part)
            advance(1)
    return results


def combined(strata: Strata, function: Callable[[Any], Any], adjust: Any) -> Any:
    """One result from those of the strata."""
    adjust = check_adjust(adjust)
    return adjusted(across_strata(strata, in_each(strata, function)), adjust)


def run(
    verb: str, strata: Strata, method: Any, settings: Settings, adjust: Any, options: dict[str, Any]
) -> Any:
    """A verb whose methods are in the registry. A test of one group is run on each."""

    def test(sample: Sample) -> Any:
        return make(verb, method, sample, options)._fit(settings.fresh())

    def across(part: Any) -> Any:
        return test(as_sample(part, verb, blocks=True))

    def each(part: Any) -> Any:
        sample = as_sample(part, verb)
        if not sample.names:
            return test(sample)
        groups = Strata(sample.names, {label: i for i, label in enumerate(sample.labels)})
        results = in_each(groups, lambda i: test(sample.select([i])))
        first = next(iter(results.values()))
        facts = (("Null hypothesis", f"In each group: {first.null[0].lower()}{first.null[1:]}"),)
        title, whole = first._words.title, {(): sample}
        return MultiResult(
            results, sample.names, title, whole, facts, {}, sample.notes, sample.n_dropped
        )

    return combined(strata, across if verb in ("homogeneity", "concentration") else each, adjust)
