"""Several results as one, with the adjustment for multiplicity."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from dirframe.errors import DirframeError, choose, plural
from dirframe.formula.frames import Strata
from dirframe.results.multi import MultiResult
from dirframe.results.single import SingleResult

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


def check_adjust(adjust: Any) -> str | None:
    """The adjustment's name, or None for none."""
    if adjust is None or choose("adjustment", adjust, [*ADJUSTMENTS, "none"]) == "none":
        return None
    return str(adjust)


def adjusted(result: Any, adjust: str | None) -> Any:
    """The result with its table's p-values adjusted, as one family."""
    if adjust is None:
        return result
    if not isinstance(result, MultiResult):
        raise DirframeError(
            "adjust= is for several tests, and this is one. Add by=, or leave it out."
        )
    from statsmodels.stats.multitest import multipletests

    plain = np.array([each.pvalue for each in result._results.values()])
    new, known = plain.copy(), ~np.isnan(plain)
    new[known] = multipletests(plain[known], method=adjust)[1]
    columns = {**result._columns, "pvalue": new, "pvalue_unadjusted": plain}
    if "reject" in columns:
        columns["reject"] = new <= 1 - result.confidence_level + 1e-12
    fact = ("Adjustment", f"By {ADJUSTMENTS[adjust]}, over {plural(known.sum(), 'test')}.")
    return replace(result, _columns=columns, _facts=(*result._facts, fact))


def across_strata(strata: Strata, parts: dict[Any, Any]) -> Any:
    """One result from those of the strata, which may each hold several tests."""
    if not strata.names:
        return parts[()]
    first, where = next(iter(parts.values())), f"each level of {', '.join(strata.names)}"
    if isinstance(first, SingleResult):
        samples = {key: each._sample for key, each in parts.items()}
        facts = (("Null hypothesis", f"Within {where}: {first.null[0].lower()}{first.null[1:]}"),)
        title, notes = first._words.title, strata.notes
        return MultiResult(parts, strata.names, title, samples, facts, {}, notes, strata.n_dropped)

    def flat(key: Any, names: tuple[str, ...]) -> tuple[Any, ...]:
        return key if len(names) > 1 else (key,)

    results, columns, notes = {}, {name: list[Any]() for name in first._columns}, strata.notes
    for key, part in parts.items():
        for inner in part:
            results[*flat(key, strata.names), *flat(inner, part._names)] = part[inner]
        for name, values in columns.items():
            values.extend(part._columns[name])
        notes += tuple(f"For {key}: {note}" for note in part._notes)
    return MultiResult(
        results,
        (*strata.names, *first._names),
        f"{first._title}, within {where}",
        {key: part._samples[()] for key, part in parts.items()},
        first._facts,
        columns,
        notes,
        strata.n_dropped,
    )
