"""Several results as one, with the adjustment for multiplicity."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from dirframe.errors import DirframeError, choose, plural, show
from dirframe.results.deferred import Deferred, rows_of
from dirframe.results.multi import Failure, MultiResult
from dirframe.results.single import SingleResult
from dirframe.sample.strata import OnDemand, Strata
from dirframe.typing import FloatArray, Label

Result = SingleResult | MultiResult
Adjustment = Literal[
    "holm",
    "bonferroni",
    "sidak",
    "holm-sidak",
    "simes-hochberg",
    "hommel",
    "fdr_bh",
    "fdr_by",
    "none",
]
ADJUSTMENTS = {
    "holm": "Holm's method",
    "bonferroni": "Bonferroni's method",
    "sidak": "Sidak's method",
    "holm-sidak": "the Holm-Sidak method",
    "simes-hochberg": "Hochberg's method",
    "hommel": "Hommel's method",
    "fdr_bh": "Benjamini and Hochberg's false discovery rate",
    "fdr_by": "Benjamini and Yekutieli's false discovery rate",
}


def check_adjust(adjust: str | None) -> str | None:
    """The adjustment's name, or None for none."""
    if adjust is None or choose("adjustment", adjust, [*ADJUSTMENTS, "none"]) == "none":
        return None
    return adjust


def _adjusted_pvalues(plain: FloatArray, adjust: str) -> FloatArray:
    if adjust == "holm":  # statsmodels' own spends its time collecting garbage
        order, new = np.argsort(plain), np.empty(len(plain))
        new[order] = np.maximum.accumulate(plain[order] * np.arange(len(plain), 0, -1))
        return new.clip(max=1)
    from statsmodels.stats.multitest import multipletests

    return np.asarray(multipletests(plain, method=adjust)[1])


def adjusted(result: Result, adjust: str | None, remark: str = "") -> Result:
    """The result with its table's p-values adjusted, as one family."""
    if adjust is None:
        return result
    if not isinstance(result, MultiResult):
        raise DirframeError(
            "adjust= is for several tests, and this is one. Add by=, or leave it out."
        )
    plain = rows_of(result._results).pvalue.to_numpy(dtype=float)
    new, known = plain.copy(), ~np.isnan(plain)
    new[known] = _adjusted_pvalues(plain[known], adjust)
    columns = {**result._columns, "pvalue": new, "pvalue_unadjusted": plain}
    if "reject" in columns:
        columns["reject"] = new <= 1 - result.confidence_level + 1e-12
    fact = ("Adjustment", f"By {ADJUSTMENTS[adjust]}, over {plural(known.sum(), 'test')}.{remark}")
    return replace(result, _columns=columns, _facts=(*result._facts, fact))


def single_results(parts: Mapping[Label, Result]) -> Mapping[Label, SingleResult]:
    """Those that are one test, without building any that are deferred."""
    if isinstance(parts, Deferred):
        return parts
    return {key: each for key, each in parts.items() if isinstance(each, SingleResult)}


def across_strata(
    strata: Strata, parts: Mapping[Label, Result], failed: tuple[Failure, ...] | None = None
) -> Result:
    """One result from those of the strata, which may each hold several tests."""
    if not strata.names:
        return parts[()]
    singles, where = single_results(parts), f"each level of {', '.join(strata.names)}"
    if len(singles) < len(parts):
        several = {key: each for key, each in parts.items() if isinstance(each, MultiResult)}
        return _joined(strata, several, where, failed)
    first = next(iter(singles.values()))
    return MultiResult(
        _results=singles,
        _names=strata.names,
        _title=first._words.title,
        _samples=OnDemand(singles, lambda each: each._sample),
        _facts=(("Null hypothesis", f"Within {where}: {first.null[0].lower()}{first.null[1:]}"),),
        _notes=strata.notes,
        n_dropped=strata.n_dropped,
        _strata=strata.names,
        _failed=failed,
    )


def _facts_of(parts: Mapping[Label, MultiResult]) -> tuple[tuple[str, str], ...]:
    """The first stratum's, but with each way in which the strata were adjusted."""
    facts = dict(next(iter(parts.values()))._facts)
    ways = dict.fromkeys(dict(part._facts).get("Adjustment", "") for part in parts.values())
    if len(ways) > 1:
        facts["Adjustment"] = " In other strata: ".join(filter(None, ways))
    if "Adjustment" in facts:
        facts["Adjustment"] += " Each stratum is adjusted by itself."
    return tuple(facts.items())


def _joined(
    strata: Strata,
    parts: Mapping[Label, MultiResult],
    where: str,
    failed: tuple[Failure, ...] | None,
) -> MultiResult:
    def flat(key: Label, names: tuple[str, ...]) -> tuple[Label, ...]:
        return key if isinstance(key, tuple) and len(names) > 1 else (key,)

    first, results, notes = next(iter(parts.values())), dict[Label, SingleResult](), strata.notes
    columns = {name: list[object]() for name in first._columns}
    starts, within = [0], list[Failure]()
    for key, part in parts.items():
        for place, inner, reason in part._failed or ():
            whole = (*flat(key, strata.names), *flat(inner, part._names))
            within.append((starts[-1] + place, whole, reason))
        starts.append(starts[-1] + len(part))
        for inner in part:
            results[*flat(key, strata.names), *flat(inner, part._names)] = part._results[inner]
        for name, values in columns.items():
            values.extend(part._columns[name])
        notes += tuple(f"For {show(key)}: {note}" for note in part._notes)
    if failed is not None:  # a whole stratum has one row, with blanks for its inner labels
        blanks = ("",) * len(first._names)
        whole_strata = [(starts[i], (*flat(k, strata.names), *blanks), r) for i, k, r in failed]
        failed = tuple(sorted([*whole_strata, *within], key=lambda failure: failure[0]))
    return replace(
        first,
        _failed=failed,
        _results=results,
        _names=(*strata.names, *first._names),
        _title=f"{first._title}, within {where}",
        _samples={key: part._samples[()] for key, part in parts.items()},
        _facts=_facts_of(parts),
        _columns=columns,
        _notes=notes,
        n_dropped=strata.n_dropped,
        _strata=strata.names,
    )
