"""The table of a model's terms: which test each gets, and its words."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import islice, product

import numpy as np

from dirframe.errors import DirframeError, choose, listing, plural, quiet, within
from dirframe.formula.model_matrix import check_size, span
from dirframe.geometry.linalg import column_space
from dirframe.methods.cautions import MISLEADS, no_one_mean, paired_patterns, vague_means
from dirframe.methods.means.manova import check_room, embedded, pillai_test
from dirframe.methods.means.welch import COVARIANCES, Covariance, WelchAnova, few_rows
from dirframe.methods.models.by_unit import UnitSandwich
from dirframe.methods.models.cell_means import CellMeans
from dirframe.methods.models.fitting import fit_model, fit_notes
from dirframe.methods.models.hypotheses import check_type, hypotheses
from dirframe.methods.models.misfit import circling, curvature_notes, slope_notes
from dirframe.methods.models.repeated import Repeated
from dirframe.methods.models.sandwich import Sandwich
from dirframe.methods.outcome import Outcome, Wording, pick_pvalue, to_result
from dirframe.resampling.engine import Settings
from dirframe.results.multi import MultiResult
from dirframe.results.single import SingleResult
from dirframe.sample.factors import Factor, Term
from dirframe.sample.partitions import needs_rows
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study
from dirframe.sample.unit_means import unit_means
from dirframe.typing import FloatArray

_ROBUST = "independent rows; the cells may differ in spread and shape"


_WITHIN_AND_BETWEEN = (
    "A term that varies within units is tested there, and any other on their means."
)
_FINDING = "it has an effect"


class _Manova:
    title = "MANOVA on the embedded vectors (Pillai's trace)"

    def __init__(self, sample: Sample, model: FloatArray) -> None:
        check_room(len(sample.x), sample.coordinates.q, sample.coordinates.axial, model.shape[1])
        self.y, self.model = embedded(sample.x, sample.coordinates.axial), model

    def test(self, tested: FloatArray, how: str, settings: Settings) -> Outcome:
        return pillai_test(
            self.y, tested, column_space(self.model - tested @ (tested.T @ self.model), 1)
        )


_Engine = CellMeans | Sandwich | Repeated | _Manova


def empty_cells(sample: Sample) -> list[str]:
    """A note on the combinations that an interaction lacks."""
    notes = []
    for term in sample.terms:
        factors = [each for each in map(sample.variables.get, term) if isinstance(each, Factor)]
        if len(factors) < 2 or any(set(term) < set(other) for other in sample.terms):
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
                f"{' and more' if count > 4 else ''}. The tests use the cells that there are."
            )
    return notes


def _engine(
    sample: Sample, method: str, typ: int, covariance: Covariance
) -> tuple[_Engine, dict[Term, FloatArray], list[str]]:
    """What tests the terms, their hypotheses, and notes."""
    moments = sample.moments
    if (
        method == "welch"
        and sample.units is None
        and sample.has_only_factors
        and moments.n.min() > 2
        and moments.deficit.all()
        and moments.has_mean.all()
    ):
        first = sample.cells.examples()
        check_size(sample.variables, sample.terms, len(first))
        variables = {name: each.take(first) for name, each in sample.variables.items()}
        cells = CellMeans(sample, covariance)
        notes = cells.chart.notes(cells.position) + vague_means(sample, moments)
        return cells, hypotheses(variables, sample.terms, typ, np.sqrt(moments.n)).tested, notes
    given, sample = sample, sample.in_order()
    size = len(sample.x)
    check_size(sample.variables, sample.terms, size)
    if method == "manova":
        model, tested = hypotheses(sample.variables, sample.terms, typ, np.ones(size))
        notes = no_one_mean(given, MISLEADS) if given.has_only_factors else []
        notes += circling(sample, sample.terms, sample.cells.codes)
        return _Manova(sample, model), tested, notes
    fit = fit_model(
        sample, np.hstack([span(sample.variables, term, size) for term in [(), *sample.terms]])
    )
    root = np.sqrt(fit.weights)
    model, tested = hypotheses(sample.variables, sample.terms, typ, root)
    notes, response = fit_notes(given, fit) + slope_notes(sample, fit), fit.working * root[:, None]
    if sample.units is None:
        return Sandwich(response, model, covariance, fit.caution), tested, notes
    return UnitSandwich(response, model, covariance, fit.caution, sample.units.codes), tested, notes


def _each_term(
    engine: _Engine,
    tested: dict[Term, FloatArray],
    sample: Sample,
    words: Wording,
    settings: Settings,
) -> dict[Term, SingleResult]:
    offered: tuple[str, ...] = ("f",) if isinstance(engine, _Manova) else ("f", "reflection")
    offered += ("blend",) * isinstance(engine, Repeated)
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
            if asked != "auto":
                how = asked
            elif not isinstance(engine, _Manova) and not engine.accurate(space):
                how = offered[-1]
            with within(f"the term {name}"):
                outcome = engine.test(space, how, settings.fresh())
        mean = "turn within units" if isinstance(engine, Repeated) else "{noun}"
        said = replace(
            words, title=engine.title, null=f"The term {name} has no effect on the mean {mean}."
        )
        results[term] = to_result(said, sample, outcome, how, settings)
    return results


def _independent(
    sample: Sample, settings: Settings, method: str, typ: int, covariance: Covariance
) -> tuple[dict[Term, SingleResult], list[str]]:
    if sample.is_one_way and method == "welch":
        return {sample.terms[0]: WelchAnova(sample, covariance=covariance)._fit(settings)}, []
    engine, tested, notes = _engine(sample, method, typ, covariance)
    if method == "welch":
        notes += few_rows(sample)
    assumes = "cells of one spread and shape" if method == "manova" else _ROBUST
    return _each_term(
        engine, tested, sample, Wording(method, "", "F", assumes, "", _FINDING), settings
    ), notes


def _with_units(
    sample: Sample, settings: Settings, typ: int, covariance: Covariance
) -> tuple[dict[Term, SingleResult], list[str]]:
    assert sample.units is not None
    if sample.within:
        raise needs_rows("A term within units")
    check_size(sample.variables, sample.terms, len(sample.x))
    engine, name = Repeated(sample.in_order()), sample.units.name
    assumes = f"the levels of {name} are independent of one another"
    results = {}
    if engine.within:
        words = Wording("paired", "", "T²", assumes, "", _FINDING)
        results = _each_term(engine, engine.prepare(typ), sample, words, settings)
    notes = engine.notes + (paired_patterns(sample) if sample.has_only_factors else [])
    subjects = engine.subjects()
    if subjects.terms:
        if settings.pvalue == "blend":  # which is for turns; this is its like between subjects
            settings = settings.fresh(
                pvalue="adjusted_reflection" if subjects.is_one_way else "reflection"
            )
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
    sample: Sample, settings: Settings, method: str, *, typ: object = 2, covariance: object = "auto"
) -> MultiResult:
    """A test of each term, given the others."""
    typ = check_type(typ)
    asked = choose("covariance", covariance, COVARIANCES)
    if not sample.terms:
        raise DirframeError(
            "The model has no terms to test. Name some on the right of the formula."
        )
    within_units = sample.study in (Study.PAIRED, Study.MIXED)
    sample = replace(sample, handling=_WITHIN_AND_BETWEEN) if within_units else unit_means(sample)
    if method == "manova" and sample.is_weighted:
        raise DirframeError(
            "manova rests on a model of equal rows, so it takes no weights. Use the default method."
        )
    if method not in ("welch", "manova") or (method == "manova" and sample.units is not None):
        raise DirframeError(
            f"{method} is for one factor of independent groups. Leave out method= for a model, or "
            'make one factor, as in "a:b" or "C(x)".'
        )
    if method == "manova" and covariance != "auto":
        raise DirframeError("manova has no covariance= option. Leave it out.")
    check_intercept(sample)
    if not within_units:
        results, notes = _independent(sample, settings, method, typ, asked)
    else:
        results, notes = _with_units(sample, settings, typ, asked)
    notes = [*sample.notes, *empty_cells(sample), *notes]
    if method == "welch":
        level = 1 - settings.confidence_level
        notes += curvature_notes(sample, [t for t in sample.terms if results[t].pvalue <= level])
    given = "all the others" if typ == 3 else "those that do not contain it"
    tests = "; ".join(dict.fromkeys(each._words.title for each in results.values()))
    return MultiResult(
        _results={
            ":".join(t): replace(
                results[t], notes=tuple(dict.fromkeys([*notes, *results[t].notes]))
            )
            for t in sample.terms
        },
        _names=("term",),
        _title=f"ANOVA for mean {sample.coordinates.nouns}, type {'I' * typ}",
        _samples={(): sample},
        _facts=(
            ("Null hypotheses", f"Each term has no effect, given {given}."),
            ("Tests", f"{tests}."),
        ),
        _notes=tuple(notes),
        n_dropped=sample.n_dropped,
    )


def check_intercept(sample: Sample) -> None:
    """A model without a constant would force the mean through θ."""
    factors = [
        all(isinstance(sample.variables[name], Factor) for name in term) for term in sample.terms
    ]
    if not sample.intercept and not any(factors):
        raise DirframeError(
            'Directions have no origin, so a model needs its intercept. Remove "0 +" or "- 1".'
        )
