"""The table of a model's terms: which test each gets, and its words."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, product
from typing import Any

import numpy as np

from dirframe.errors import DirframeError, choose, listing, plural, quiet, within
from dirframe.formula.frames import Data
from dirframe.formula.model_matrix import Term, check_size, span
from dirframe.geometry.linalg import column_space
from dirframe.methods.cautions import vague_means
from dirframe.methods.means.manova import check_room, embedded, pillai_test
from dirframe.methods.means.welch import COVARIANCES, WelchAnova, few_rows
from dirframe.methods.models.cell_means import CellMeans
from dirframe.methods.models.fitting import first_rows, fit_model
from dirframe.methods.models.hypotheses import check_type, hypotheses
from dirframe.methods.models.repeated import Repeated
from dirframe.methods.models.sandwich import Sandwich
from dirframe.methods.outcome import Outcome, pick_pvalue, to_result
from dirframe.resampling.engine import Settings
from dirframe.results.multi import MultiResult
from dirframe.results.single import SingleResult
from dirframe.sample.factors import Factor
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray

_ROBUST = "independent rows; the cells may differ in spread and shape"


@dataclass(frozen=True)
class _Words:
    method: str
    title: str
    null: str
    symbol: str = "F"
    assumes: str = _ROBUST
    finding: str = "it has an effect"


class _Manova:
    title = "MANOVA on the embedded vectors (Pillai's trace)"

    def __init__(self, data: Data, model: FloatArray) -> None:
        check_room(len(data.x), data.coordinates.q, data.coordinates.axial, model.shape[1])
        self.y, self.model = embedded(data.x, data.coordinates.axial), model

    def test(self, tested: FloatArray, how: str, settings: Settings) -> Outcome:
        return pillai_test(
            self.y, tested, column_space(self.model - tested @ (tested.T @ self.model), 1)
        )


def empty_cells(data: Data) -> list[str]:
    """A note on the combinations that an interaction lacks."""
    notes = []
    for term in data.terms:
        factors = [each for each in map(data.variables.get, term) if isinstance(each, Factor)]
        if len(factors) < 2 or any(set(term) < set(other) for other in data.terms):
            continue
        seen = set(
            map(tuple, np.unique(np.column_stack([f.codes for f in factors]), axis=0).tolist())
        )
        count = math.prod(len(each.levels) for each in factors) - len(seen)
        lacking = (c for c in product(*(range(len(f.levels)) for f in factors)) if c not in seen)
        labels = [
            tuple(f.levels[i] for f, i in zip(factors, c, strict=True)) for c in islice(lacking, 4)
        ]
        if count:
            notes.append(
                f"{':'.join(term)} has {plural(count, 'empty cell')}: {listing(labels)}"
                f"{' and more' * (count > 4)}. The tests use the cells that there are."
            )
    return notes


def _engine(
    data: Data, method: str, typ: int, covariance: str
) -> tuple[Any, dict[Term, FloatArray], list[str]]:
    """What tests the terms, their hypotheses, and notes."""
    sample = data.cell_sample()
    moments, factors = sample.moments, all(isinstance(v, Factor) for v in data.variables.values())
    if (
        method == "welch"
        and factors
        and moments.n.min() > 2
        and moments.deficit.all()
        and moments.has_mean.all()
    ):
        first = first_rows(data)
        check_size(data.variables, data.terms, len(first))
        variables = {name: each.take(first) for name, each in data.variables.items()}
        cells = CellMeans(data, sample, covariance)
        notes = cells.chart.notes(cells.position) + vague_means(sample, moments)
        return cells, hypotheses(variables, data.terms, typ, np.sqrt(moments.n)).tested, notes
    data = data.in_order()
    size = len(data.x)
    check_size(data.variables, data.terms, size)
    if method == "manova":
        model, tested = hypotheses(data.variables, data.terms, typ, np.ones(size))
        return _Manova(data, model), tested, []
    fit = fit_model(
        data, np.hstack([span(data.variables, term, size) for term in [(), *data.terms]])
    )
    root = np.sqrt(fit.weights)
    model, tested = hypotheses(data.variables, data.terms, typ, root)
    return (
        Sandwich(fit.working * root[:, None], model, covariance),
        tested,
        fit.chart.notes(fit.position),
    )


def _each_term(
    engine: Any, tested: dict[Term, FloatArray], sample: Sample, words: Any, settings: Settings
) -> dict[Term, SingleResult]:
    offered = ("f",) if isinstance(engine, _Manova) else ("f", "reflection")
    asked, results = pick_pvalue(settings.pvalue, offered, "A model with several terms"), {}
    for term, space in tested.items():
        name, how = ":".join(term), "f"
        if not space.shape[1]:
            outcome = Outcome(
                np.nan,
                notes=[
                    f"{name} cannot be told from the other terms, so p is NaN. If it is a power of "
                    "large numbers, centre them first."
                ],
            )
        else:
            how = (
                asked
                if asked != "auto"
                else "f"
                if len(offered) == 1 or engine.accurate(space)
                else "reflection"
            )
            with within(f"the term {name}"):
                outcome = engine.test(space, how, settings.fresh())
        said = words(
            title=engine.title, null=f"The term {name} has no effect on the mean {{noun}}."
        )
        results[term] = to_result(said, sample, outcome, how, settings)
    return results


def _independent(
    data: Data, settings: Settings, method: str, typ: int, covariance: str
) -> tuple[dict[Term, SingleResult], list[str]]:
    sample = replace(data.cell_sample(), notes=data.notes)
    if data.is_one_way and method == "welch":
        return {data.terms[0]: WelchAnova(sample, covariance=covariance)._fit(settings)}, []
    engine, tested, notes = _engine(data, method, typ, covariance)
    if method == "welch":
        notes += few_rows(sample)
    assumes = "cells of one spread and shape" if method == "manova" else _ROBUST
    return _each_term(
        engine, tested, sample, partial(_Words, method, assumes=assumes), settings
    ), notes


def _blocked(
    data: Data, settings: Settings, typ: int, covariance: str
) -> tuple[dict[Term, SingleResult], list[str]]:
    assert data.blocks is not None
    check_size(data.variables, data.terms, len(data.x))
    engine, name = Repeated(data.in_order()), data.blocks.name
    assumes = f"the levels of {name} are independent of one another"
    results, notes = {}, engine.notes
    if engine.within:
        words = partial(_Words, "paired", symbol="T²", assumes=assumes)
        sample = replace(data.cell_sample(), notes=data.notes)
        results = _each_term(engine, engine.prepare(typ), sample, words, settings)
    subjects = engine.subjects()
    if subjects.terms:
        with within(f"the means of each {name}"):
            between, more = _independent(subjects, settings, "welch", typ, covariance)
        results |= {
            t: replace(r, _words=replace(r._words, assumes=assumes)) for t, r in between.items()
        }
        names = listing([":".join(term) for term in between], form=str)
        notes += [
            *more,
            f"{names}: tested between subjects, on the {len(subjects.x):,} means of {name}.",
        ]
    elif covariance != "auto":
        raise DirframeError(
            "covariance= is for terms between subjects, and there is none. Leave it out."
        )
    return results, notes


@quiet
def test_terms(
    data: Data, settings: Settings, method: str, *, typ: Any = 2, covariance: str = "auto"
) -> MultiResult:
    """A test of each term, given the others."""
    typ = check_type(typ)
    choose("covariance", covariance, COVARIANCES)
    if not data.terms:
        raise DirframeError(
            "The model has no terms to test. Name some on the right of the formula."
        )
    if method not in ("welch", "manova") or (method == "manova" and data.blocks is not None):
        raise DirframeError(
            f"{method} is for one factor of independent groups. Leave out method= for a model, or "
            'make one factor, as in "a:b" or "C(x)".'
        )
    if method == "manova" and covariance != "auto":
        raise DirframeError("manova has no covariance= option. Leave it out.")
    check_intercept(data)
    if data.blocks is None:
        results, notes = _independent(data, settings, method, typ, covariance)
    else:
        results, notes = _blocked(data, settings, typ, covariance)
    notes = [*data.notes, *empty_cells(data), *notes]
    given = "all the others" if typ == 3 else "those that do not contain it"
    tests = "; ".join(dict.fromkeys(each._words.title for each in results.values()))
    return MultiResult(
        {
            ":".join(t): replace(
                results[t], notes=tuple(dict.fromkeys([*notes, *results[t].notes]))
            )
            for t in data.terms
        },
        ("term",),
        f"ANOVA for mean {data.coordinates.nouns}, type {'I' * typ}",
        {(): data.cell_sample()},
        (("Null hypotheses", f"Each term has no effect, given {given}."), ("Tests", f"{tests}.")),
        {},
        tuple(notes),
        data.n_dropped,
    )


def check_intercept(data: Data) -> None:
    """A model without a constant would force the mean through θ."""
    factors = [
        all(isinstance(data.variables[name], Factor) for name in term) for term in data.terms
    ]
    if not data.formula.intercept and not any(factors):
        raise DirframeError(
            'Directions have no origin, so a model needs its intercept. Remove "0 +" or "- 1".'
        )
