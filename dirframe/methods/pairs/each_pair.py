"""The pairs of groups, their table, and a separate test of each."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from pandas.api.types import is_hashable

from dirframe import limits
from dirframe.errors import DirframeError, as_typed, listing, plural, quiet, show, within
from dirframe.methods.base import Test
from dirframe.methods.pairs.intervals import angle_between_means
from dirframe.resampling.engine import Settings
from dirframe.resampling.progress import progress
from dirframe.results.multi import Column
from dirframe.results.pairs import PAIR, PairwiseResult
from dirframe.results.report import percent
from dirframe.results.single import SingleResult
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study
from dirframe.sample.unit_means import unit_means
from dirframe.typing import FloatArray, Label

Facts = tuple[tuple[str, str], ...]
ANGLES = ("angle", "angle_low", "angle_high")
SAME_DISTRIBUTION = ("Null hypotheses", "The two groups of a pair have the same distribution.")


def as_compared(sample: Sample) -> Sample:
    """The sample whose means are compared."""
    if sample.study is Study.NESTED:
        return unit_means(sample)
    if sample.units is not None:
        return replace(sample, handling="Each pair is tested by the units that it has.")
    return sample


def chosen_pairs(sample: Sample, control: Label = None) -> list[tuple[int, int]]:
    """The pairs of group numbers: all, or the control with each other group."""
    if sample.k < 2:
        raise DirframeError("Two or more groups are needed. Name a column of groups.")
    instead = "Test all the groups at once with anova, or keep the groups of interest."
    count = sample.k * (sample.k - 1) // 2 if control is None else sample.k - 1
    limits.check(count, limits.PAIRS, "pairs of groups", instead)
    if control is None:
        return list(combinations(range(sample.k), 2))
    if not is_hashable(control) or control not in set(sample.labels):
        raise DirframeError(
            f"control={as_typed(control)} is not one of the groups. Choose from "
            f"{listing(sample.labels, 12, form=as_typed)}."
        )
    first = list(sample.labels).index(control)
    return [(first, other) for other in range(sample.k) if other != first]


def pair_facts(sample: Sample, intervals: str) -> Facts:
    signed = ", signed from group 1 to group 2" if sample.coordinates.q == 2 else ""
    return (
        (
            "Null hypotheses",
            f"The two groups of a pair have the same mean {sample.coordinates.noun}.",
        ),
        ("Angles", f"Between the two means{signed}. Low and high are {intervals}."),
    )


def joint_fact(count: int, steps_down: bool) -> tuple[str, str]:
    tests = plural(count, "test") + ", stepping down" * steps_down
    return "Adjustment", f"By joint resampling (Westfall and Young), over {tests}."


def pairs_result(
    sample: Sample,
    results: Mapping[Label, SingleResult],
    facts: Facts,
    notes: Sequence[str],
    adjusted: FloatArray | None = None,
) -> PairwiseResult:
    """The tests as one table. `adjusted` takes the place of their own p-values."""
    each = list(results.values())
    columns: dict[str, Column] = {
        name: [result._sample.labels[i] for result in each] for i, name in enumerate(PAIR)
    }
    columns |= {n: [result.details[n] for result in each] for n in ANGLES if n in each[0].details}
    own = np.array([result.pvalue for result in each])
    columns["reject"] = (own if adjusted is None else adjusted) <= (
        1 - each[0].confidence_level + 1e-12
    )
    if adjusted is not None:
        columns |= {"pvalue": adjusted, "pvalue_unadjusted": own}
    return PairwiseResult(
        _results=results,
        _names=PAIR,
        _title=f"Pairwise comparisons: {each[-1]._words.title}",
        _samples={(): sample},
        _facts=facts,
        _columns=columns,
        _notes=tuple(notes),
        n_dropped=sample.n_dropped,
    )


def _fitted(test: Test, settings: Settings, most: int) -> SingleResult:
    """With `most` resamples if few of the usual number were as extreme."""
    result = test._fit(settings.fresh())
    drawn = result.n_resamples
    if drawn == settings.n_resamples < most and result.pvalue * drawn < 10 and not result.exact:
        return test._fit(replace(settings, n_resamples=most))
    return result


def _floor_notes(
    results: Sequence[SingleResult], count: int, tail: float, of_means: bool
) -> list[str]:
    """A note where the adjustment leaves the resamples no way to reject some pair."""
    coarse = [each for each in results if 0 < tail * each.n_resamples < 2]
    if not coarse:
        return []
    fewest = min(coarse, key=lambda each: each.n_resamples)
    advice = "Raise n_resamples"
    if fewest.exact:
        advice = "Compare fewer pairs, as with control="
    default = "leave out" if of_means else "compare the means, by leaving out"
    return [
        f"With {count:,} pairs and {fewest.n_resamples:,} "
        f"{'arrangements' if fewest.exact else 'resamples'}, an adjusted p can hardly be small. "
        f"{advice}; or {default} method=, pvalue= and adjust=."
    ]


@quiet
def test_pairs(
    sample: Sample,
    control: Label,
    make: Callable[[Sample], Test],
    settings: Settings,
    *,
    simultaneous: bool,
    of_means: bool = True,
    deepens: bool = False,
) -> PairwiseResult:
    """`make` gives the test for a sample of two groups.

    If it `deepens`, pairs near the least p get as many resamples as the adjustment needs.
    """
    sample = as_compared(sample) if of_means else sample
    pairs, results = chosen_pairs(sample, control), dict[Label, SingleResult]()
    tail = (1 - settings.confidence_level) / (len(pairs) if simultaneous else 1)
    most = min(math.ceil(3 / tail), limits.RESAMPLES) if deepens else 0
    with progress(len(pairs), "pairs") as advance:
        for numbers in pairs:
            pair = sample.select(numbers)
            with within(f"the pair {show(tuple(pair.labels))}"):
                result = _fitted(make(pair), settings, most)
                if of_means:
                    angles = map(pair.coordinates.angle, angle_between_means(pair, tail))
                    details = dict(zip(ANGLES, angles, strict=True))
                    result = replace(result, _details=result.details | details)
            results[tuple(pair.labels)] = result
            advance(1)
    limited = [each for each in results.values() if each.exact or not deepens]
    notes = _floor_notes(limited, len(pairs), tail, of_means) if simultaneous else []
    kind = "simultaneous (Bonferroni) " if simultaneous and len(pairs) > 1 else ""
    facts = pair_facts(
        sample, f"{kind}{percent(settings.confidence_level)} limits, by the F approximation"
    )
    if not of_means:
        facts = (SAME_DISTRIBUTION,)
    return pairs_result(sample, results, facts, (*sample.notes, *notes))
