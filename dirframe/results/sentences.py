"""A test as one sentence for a paper: the finding, the test, its figures, n and the effect."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from dirframe.errors import plural, warn
from dirframe.estimates.patterns import patterns
from dirframe.results import sections
from dirframe.results.report import degrees_of_freedom, figure, label, percent
from dirframe.typing import Label

if TYPE_CHECKING:
    from dirframe.results.single import SingleResult

# Findings whose words lean on the null hypothesis that a summary prints above them.
_STANDING_ALONE = {
    "it is not symmetric": "the scatter departs from symmetry about its mean",
    "the reversal test fails": "the two polarities depart from antipodal",
    "the units are tighter in some groups": "the spreads within units differ",
}
_FOLDING = {
    "pre-folding": "the magnetization fits an age before the folding",
    "syn-folding": "the magnetization fits an age during the folding",
    "post-folding": "the magnetization fits an age after the folding",
}
_OF_A_TERM = "it has an effect"
_MOST_NOTES = 3
_SAID_ALREADY = ("No resample was as extreme", "This p is for this test alone", "n_resamples had")


def _p(result: SingleResult, p: float, adjusted: bool) -> str:
    name, alpha = "adjusted p" if adjusted else "p", 1 - result.confidence_level
    if p < 0.001:
        return f"{name} < 0.001"
    text = f"{p:.3f}" if p < 0.1 else f"{p:.2f}"
    if abs(float(text) - alpha) < 1e-9 and abs(p - alpha) > 1e-9:
        text = f"{p:.5f}"  # so that it is seen on which side it falls
    at_floor = not result.exact and 0 < p * (result.n_resamples + 1) < 1.5 and result.n_resamples
    return f"{name} {'≤' if at_floor else '='} {text}"


def _statistic(result: SingleResult) -> str:
    own, df = result._words.symbol, degrees_of_freedom(result.df)
    if "verdict" in result.details:  # the effect gives it
        return ""
    if result._has_f_ratio:
        return f"{own} = {figure(result.statistic, 3)}, F({df}) = {figure(result.f_statistic, 3)}"
    return f"{own}{f'({df})' if df else ''} = {figure(result.statistic, 3)}"


def _size(result: SingleResult) -> str:
    sample, units = result._described, result._sample.sampled
    sizes = [f"{each:,.0f}" for each in sample.moments.sizes]
    total = len(units.levels) if units else result.nobs
    text = f"{total:,}"
    if 1 < len(sizes) <= 4 and sample.nobs == total:
        text = f"{', '.join(sizes[:-1])} and {sizes[-1]}"
    if units:
        again = ", the same ones in several groups," * (sample.nobs > total and sample.k > 1)
        rows = plural(result._sample.n_rows, "observation")
        return f"n = {text} units ({units.noun}){again} with {rows}"
    return f"n = {text}" + (f" in {sample.k:,} groups" if sample.k > 4 else "")


def _effect(result: SingleResult) -> str:
    found, sample, null = result.details, result._described, result.null
    coordinates, level = sample.coordinates, percent(result.confidence_level)

    def angle(value: float) -> str:
        return sections.angle_text(value, coordinates)

    if "unfolding" in found:
        best, low, high = (f"{found['unfolding' + end]:.0f}%" for end in ("", "_low", "_high"))
        return f"tightest at {best} unfolding, {level} interval {low} to {high}"
    if "critical_angle" in found:
        apart = f"{angle(found['angle'])} from antipodal"
        critical, grade = angle(found["critical_angle"]), found["classification"]
        grade = {"negative": "failed", "indeterminate": grade}.get(
            grade, f"passed in class {grade}"
        )
        return f"{apart}, critical angle {critical}: {grade}"
    if "angle_low" in found:
        limits = f"{angle(found['angle_low'])} to {angle(found['angle_high'])}"
        size = angle(found["angle"])
        size = f"second mean minus first {size}" if coordinates.q == 2 else f"means {size} apart"
        return f"{size}, {level} interval {limits}"
    if "angle" in found:
        return f"the mean lies {angle(abs(found['angle']))} from it"
    if shift := dict(result._words.facts).get("Largest shift"):
        size = shift.partition(" between")[0]
        return f"{'a shift of' if sample.k == 2 else 'shifts of up to'} {size} within units"
    if "family" in found:
        name = "rho" if "rho" in found else "kappa"
        return f"{name} = {figure(found[name], 3)}"
    if "uniformly" in null:
        return sections.concentration_words(sample)
    if re.search("spreads differ|tighter", result._words.finding) and sample.k > 1:
        sd = result._groups["within_sd" if "tighter" in result._words.finding else "sd"]
        return f"standard deviations from {angle(sd.min())} to {angle(sd.max())}"
    if "median" in null or not sample.is_one_way or _OF_A_TERM in result._words.finding:
        return ""
    if "or shape" in result._words.finding and (sample.sampled or patterns(sample).either.any()):
        return ""  # the rows that were compared may have no one mean
    largest = sections.largest_angle_of(sample)
    if largest is None:
        return ""
    return f"means {'' if sample.k == 2 else 'up to '}{angle(largest[2])} apart"


def _finding(result: SingleResult, term: str) -> str:
    finding, sample = result._words.finding, result._sample
    if finding == _OF_A_TERM:
        term = term or " + ".join(":".join(each) for each in sample.terms)
        return f"the mean {sample.coordinates.noun} depends on {term}"
    if finding.endswith(" is another"):
        return f"t{result.null[1:-1].replace(' is ', ' differs from ', 1)}"
    finding = _STANDING_ALONE.get(finding, finding)
    if (
        sample.k < 2
        or not sample.is_one_way
        or result.details.keys() & {"verdict", "critical_angle"}
    ):
        return finding
    name, pair = ":".join(sample.names), " and ".join(map(label, sample.labels[:2]))
    in_words = all(isinstance(each, str) and len(each) > 2 for each in sample.labels)
    groups = pair if in_words else f"{name} {pair}"
    groups = f"the {sample.k:,} groups of {name}" if sample.k > 2 else groups
    if finding.startswith("the groups"):
        return finding.replace("the groups", groups if sample.k > 2 else f"the groups {pair}", 1)
    comma = "," * (not finding.endswith("differ"))
    return f"{finding}{comma} {'between' if sample.k == 2 else 'among'} {groups}"


def sentence(result: SingleResult, key: Mapping[str, Label], adjusted: float | None = None) -> str:
    """`key` places it among several tests; `adjusted` is p, if it allows for the others."""
    p, term = result.pvalue if adjusted is None else adjusted, label(key.get("term", ""))
    inner = {"group_1", "group_2"}
    inner |= {"term"} if result._words.finding == _OF_A_TERM else set()
    inner |= {"spread"} if key.get("spread") in ("within", "between") else set()
    where = " and ".join(
        label(each) if name == "term" else f"{name} {label(each)}"
        for name, each in key.items()
        if name not in inner
    )
    lead = f"for {where}, " if where else ""
    if math.isnan(p):
        text = f"{lead}no test{' of ' * bool(term)}{term} could be made."
        return text[0].upper() + text[1:]
    doubt = "" if p <= 1 - result.confidence_level + 1e-12 else "there is no clear evidence that "
    figures = ", ".join(filter(None, [_statistic(result), _p(result, p, adjusted is not None)]))
    figures += " against 0% unfolding," * ("verdict" in result.details)
    if result.n_resamples:
        figures += f" from {'all ' * result.exact}{result.n_resamples:,} resamples"
    title = re.sub(r" \((.*)\)", r" [\1]", result._words.title)  # it stands in brackets
    weights = re.search(
        r", weighted by .*?(?=, averaged within|, with the rarer|$)", result._sample.reading
    )
    weighted = weights[0].replace("'", "") if weights else ""
    parts = filter(None, [f"{title}{weighted}: {figures}", _size(result), _effect(result)])
    finding = _finding(result, term)
    if key.get("spread") == "between":
        finding = finding.replace("the spreads", "the spreads of the units' means", 1)
    if verdict := result.details.get("verdict"):
        doubt, finding = "", _FOLDING.get(verdict, f"the fold test is {verdict}")
    text = f"{lead}{doubt}{finding} ({'; '.join(parts)})."
    return text[0].upper() + text[1:]


def warn_of_notes(notes: Iterable[str]) -> None:
    """A sentence has no room for them, and must not be quoted without them."""
    unsaid = [each for each in notes if not each.startswith(_SAID_ALREADY)]
    if unsaid:
        more = f" The summary has {len(unsaid) - _MOST_NOTES} more." * (len(unsaid) > _MOST_NOTES)
        shown = " ".join(unsaid[:_MOST_NOTES])
        warn(f"Before you quote this, read the result's notes: {shown}{more}")
