"""Every pair of groups: a test of equal means, and the angle between them with its interval."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from dirframe import limits
from dirframe.errors import DirframeError, quiet, show, within
from dirframe.methods.base import Test
from dirframe.methods.pairs.intervals import angle_between_means
from dirframe.resampling.engine import Settings
from dirframe.resampling.progress import progress
from dirframe.results.multi import Column, MultiResult
from dirframe.results.report import percent
from dirframe.results.single import SingleResult
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study
from dirframe.sample.unit_means import unit_means
from dirframe.typing import Label

PAIR = ("group_1", "group_2")


def all_pairs(sample: Sample) -> list[tuple[int, int]]:
    """The pairs of group numbers."""
    if sample.k < 2:
        raise DirframeError("Two or more groups are needed. Name a column of groups.")
    instead = "Test all the groups at once with anova, or keep the groups of interest."
    limits.check(sample.k * (sample.k - 1) // 2, limits.PAIRS, "pairs of groups", instead)
    return list(combinations(range(sample.k), 2))


def pair_columns(results: Mapping[Label, SingleResult]) -> dict[str, Column]:
    """What the table of `pairwise` adds to every result's."""
    columns: dict[str, Column] = {
        name: [each._sample.labels[i] for each in results.values()] for i, name in enumerate(PAIR)
    }
    for name in ("angle", "angle_low", "angle_high"):
        columns[name] = [each.details[name] for each in results.values()]
    columns["reject"] = [r.pvalue <= 1 - r.confidence_level + 1e-12 for r in results.values()]
    return columns


def pair_facts(sample: Sample, intervals: str) -> tuple[tuple[str, str], ...]:
    signed = ", signed from group 1 to group 2" if sample.coordinates.q == 2 else ""
    return (
        (
            "Null hypotheses",
            f"The two groups of a pair have the same mean {sample.coordinates.noun}.",
        ),
        ("Angles", f"Between the two means{signed}. Low and high are {intervals}."),
    )


@quiet
def test_pairs(
    sample: Sample, make: Callable[[Sample], Test], settings: Settings, simultaneous: bool
) -> MultiResult:
    """`make` gives the test for a sample of two groups."""
    if sample.study is Study.NESTED:
        sample = unit_means(sample)
    elif sample.units is not None:
        sample = replace(sample, handling="Each pair is tested by the units that it has.")
    pairs, results = all_pairs(sample), dict[Label, SingleResult]()
    tail = (1 - settings.confidence_level) / (len(pairs) if simultaneous else 1)
    with progress(len(pairs), "pairs") as advance:
        for numbers in pairs:
            pair = sample.select(numbers)
            with within(f"the pair {show(tuple(pair.labels))}"):
                result = make(pair)._fit(settings.fresh())
                found = angle_between_means(pair, tail)
            angles = map(pair.coordinates.angle, found)
            details = dict(zip(("angle", "angle_low", "angle_high"), angles, strict=True))
            results[tuple(pair.labels)] = replace(result, _details=result.details | details)
            advance(1)
    notes = sample.notes
    fewest = min(each.n_resamples or np.inf for each in results.values())
    if simultaneous and tail * fewest < 2:
        notes += (
            f"With {len(pairs):,} pairs and {fewest:,} resamples, an adjusted p can hardly be "
            "small. "
            'Raise n_resamples, or use pvalue="f".',
        )
    kind = "simultaneous (Bonferroni) " if simultaneous and len(pairs) > 1 else ""
    intervals = f"{kind}{percent(settings.confidence_level)} limits, by the F approximation"
    return MultiResult(
        _results=results,
        _names=PAIR,
        _title=f"Pairwise comparisons: {result._words.title}",
        _samples={(): sample},
        _facts=pair_facts(sample, intervals),
        _columns=pair_columns(results),
        _notes=notes,
        n_dropped=sample.n_dropped,
    )
