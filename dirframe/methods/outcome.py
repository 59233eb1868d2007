"""What a test found, and how that becomes a result in words."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dirframe.errors import (
    DirframeError,
    choose,
    listing,
)
from dirframe.estimates.cones import DEFAULT_CONE
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Resampled, Settings
from dirframe.results.single import Partition, SingleResult, Words
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study
from dirframe.typing import BoolArray, FloatArray, Floats

APPROXIMATIONS = {
    "f": "The F approximation.",
    "chi2": "The chi-square approximation.",
    "asymptotic": "The large-sample distribution.",
    "adjusted_f": "The F approximation, allowing for the error in the groups' centres.",
    "welch": "Welch's test of the two means, by its F approximation.",
}


SCHEMES = {
    "permutation": "permutations of the group labels",
    "bootstrap": "bootstrap resamples of the groups, turned to the common mean",
    "reflection": "reflections of the rows about the mean under the null",
    "adjusted_reflection": "reflections of the rows about the mean under the null, with an "
    "allowance for skew",
    "brief_reflection": "reflections of the rows about the mean under the null, with an "
    "allowance for skew; few, as the groups are many, so p under 0.01 is from a fitted curve",
    "monte_carlo": "samples simulated from the null model",
    "blend": "reflections, with an allowance for skew",
    "expanded": "bootstrap resamples of the sites, spread out to allow for their number",
}


@dataclass(frozen=True)
class Wording:
    """How a test is spoken of. `title`, `null` and `finding` may hold {noun}, {nouns}, {groups}."""

    method: str
    title: str
    symbol: str
    assumes: str
    null: str
    finding: str


class Approximation(NamedTuple):
    """A statistic with its degrees of freedom and p-value, for one sample or a batch."""

    statistic: FloatArray
    df: tuple[Floats, ...]
    pvalue: FloatArray


class Served(NamedTuple):
    """The figures of a batch of strata by one way of finding p, and `which` of them take it."""

    how: str
    found: Approximation
    which: BoolArray


@dataclass
class Outcome:
    """What a test found, before it is put into words."""

    statistic: float
    df: tuple[float, ...] = ()
    pvalue: float = np.nan
    resampled: Resampled | None = None
    details: dict[str, object] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    facts: tuple[tuple[str, str], ...] = ()
    partition: Partition | None = None
    resampled_minus_log_p: bool = False  # whether that of the F approximation was the pivot
    scheme: str = ""  # words for how p was found, where the usual ones do not fit

    @classmethod
    def of(cls, found: Approximation) -> Outcome:
        return cls(float(found.statistic), tuple(map(float, found.df)), float(found.pvalue))


def pick_pvalue(asked: str, offered: tuple[str, ...], owner: str) -> str:
    """The way of finding p that was asked for; "asymptotic" is the large-sample one on offer."""
    choose("pvalue", asked, ("auto", *APPROXIMATIONS, *SCHEMES))
    if asked == "asymptotic":
        asked = next((each for each in (asked, "chi2", "f") if each in offered), asked)
    if asked != "auto" and asked not in offered:
        raise DirframeError(f'{owner} has no pvalue="{asked}". Choose from {listing(offered, 12)}.')
    return asked


def to_result(
    test: Wording, sample: Sample, outcome: Outcome, how: str, settings: Settings
) -> SingleResult:
    """An outcome in words."""
    resampled, notes = outcome.resampled, [*sample.notes, *outcome.notes]
    if resampled is None:
        found = outcome.scheme or APPROXIMATIONS[how]
        if settings.n_resamples != DEFAULT_RESAMPLES:
            notes.append(f'n_resamples had no effect, as pvalue="{how}" needs no resampling.')
    else:
        scheme = outcome.scheme or SCHEMES[how]
        if sample.units is not None and not outcome.scheme:
            scheme = _by_unit(how, sample.study, sample.units.name)
        if sample.within:
            scheme = scheme.replace("of the rows", "of the units' means")
        found = f"{resampled.n_resamples:,} {scheme} (Monte Carlo error {resampled.error:.2g})."
        if resampled.exact:  # reflection about an estimated mean is complete, but not exact
            ending = "; exact." if how == "permutation" else "."
            found = f"All {resampled.n_resamples:,} {scheme}{ending}"
        if not resampled.exact and 0.999 < resampled.pvalue * (resampled.n_resamples + 1) < 1.5:
            notes.append("No resample was as extreme, so p is the least that so many can show.")
        if resampled.n_resamples * (1 - settings.confidence_level) < 2 and resampled.exact:
            notes.append("There are so few arrangements that p can hardly be small. Get more data.")
    fill = {
        "noun": sample.coordinates.noun,
        "nouns": sample.coordinates.nouns,
        "groups": f"{sample.k:,} groups of {':'.join(sample.names)}",
    }
    details, assumes = outcome.details, test.assumes
    if sample.sampled is not None:
        details = {"n_units": len(sample.sampled.levels), "n_rows": sample.n_rows, **details}
        assumes = assumes.replace("independent rows", "independent units")
    title, finding, null = (_filled(text, fill) for text in (test.title, test.finding, test.null))
    return SingleResult(
        statistic=outcome.statistic,
        pvalue=float(resampled.pvalue if resampled else outcome.pvalue),
        df=outcome.df,
        method=test.method,
        pvalue_method=how,
        null=null,
        notes=tuple(notes),
        nobs=sample.nobs,
        n_dropped=sample.n_dropped,
        confidence_level=settings.confidence_level,
        _words=Words(title, test.symbol, assumes, finding, found, outcome.facts),
        _sample=sample,
        _details=details,
        _resampled=resampled,
        _partition=outcome.partition,
        _resampled_minus_log_p=outcome.resampled_minus_log_p,
        _cone=DEFAULT_CONE,
    )


def _filled(text: str, fill: dict[str, str]) -> str:
    """Unlike str.format, this is safe with braces in the user's names."""
    for name, value in fill.items():
        text = text.replace(f"{{{name}}}", value)
    return text


def _by_unit(how: str, study: Study, unit: str) -> str:
    if how == "reflection":
        return f"reflections of each {unit} as a whole"
    if study is Study.NESTED:
        return f"permutations of whole levels of {unit} among the groups"
    others = "" if study is Study.PAIRED else " that has several, and among the others"
    return f"permutations of the group labels within each {unit}{others}"
