"""A formula evaluated on a frame: missing rows counted and dropped, strata split."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain, compress

import numpy as np
import pandas as pd

from dirframe.columns import notation
from dirframe.columns.cells import Cells
from dirframe.columns.dtype import DirectionDtype
from dirframe.columns.foreign import as_table, in_pandas
from dirframe.errors import DirframeError, listing, plural, show
from dirframe.formula.evaluate import get_column
from dirframe.formula.parse import Expression, Formula, find, parse
from dirframe.formula.request import Call, Request, Ruling, ruling_on
from dirframe.formula.response import find_response, read_response, rival_notes, unit_notes
from dirframe.formula.variables import date_notes, read_factor, read_variable
from dirframe.sample.factors import Factor, Variable, combination_codes, cross, members
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.strata import MANY_STRATA, OnDemand, Strata
from dirframe.sample.unit_means import without_subunits
from dirframe.typing import BoolArray, FloatArray, FormulaLike, Frame, IntArray, Label, Selection


class NoRows(DirframeError):
    """Nothing to analyse, which is no fault in one partition of many."""

    n_dropped = 0


def parse_for(formula: FormulaLike, frame: pd.DataFrame) -> Formula:
    """The formula, read against a frame's columns."""
    return parse(
        formula,
        frame.columns,
        lambda label: isinstance(get_column(frame, label).dtype, DirectionDtype),
    )


def column_of(frame: pd.DataFrame, label: Label) -> pd.Series:
    """The column that a keyword names."""
    return get_column(frame, find(label, {str(each): each for each in frame.columns}))


def read_counts(frame: pd.DataFrame, label: Label) -> FloatArray:
    """A column of frequencies."""
    cells = Cells(column_of(frame, label), "counts")
    counts = cells.numbers(notation.number, large=True)
    cells.refuse(
        (counts < 0) | (counts % 1 > 0) | (counts > 2**53),
        "of a kind that cannot be a count",
        "counts= takes whole numbers of observations, 0 or more; it does not take weights. "
        "Pass those as weights=.",
    )
    return counts


def read_weights(frame: pd.DataFrame, label: Label) -> FloatArray:
    """A column of importances."""
    cells = Cells(column_of(frame, label), "weights")
    weights = cells.numbers(notation.number, large=True)
    cells.refuse(
        (weights < 0) | (weights > 1e100) | ((weights > 0) & (weights < 1e-100)),
        "of a kind that cannot be a weight",
        "weights= takes 0, or numbers from 1e-100 to 1e100. Make a missing-value code NaN first.",
    )
    return weights


def evaluate_formula(text: FormulaLike, data: Frame, request: Request) -> Strata:
    """The samples of a frame in memory."""
    if isinstance(in_pandas(text), pd.DataFrame):
        raise DirframeError(
            'The formula comes before the data, as in anova("direction ~ group", df).'
        )
    frame = as_frame(data)
    columns = Columns(parse_for(text, frame), frame, request)
    if request.missing == "raise":
        columns.refuse_gaps()
    return columns.split()


def as_frame(data: Frame) -> pd.DataFrame:
    data = as_table(data)
    if isinstance(data, Mapping):
        try:
            data = pd.DataFrame(data)
        except ValueError as error:
            raise DirframeError(f"data must be columns of one length: {error}.") from None
    if not isinstance(data, pd.DataFrame):
        raise DirframeError(
            f"data must be a pandas DataFrame, not {type(data).__name__}. Frames of polars, Arrow "
            "and Dask serve too. To open a file use dirframe.read(path)."
        )
    if not len(data):
        raise NoRows("The frame has no rows. Check the filter that made it.")
    return data


class Columns:
    """All that a call reads from a frame. It hands out the complete rows of each stratum."""

    def __init__(self, formula: Formula, frame: pd.DataFrame, request: Request) -> None:
        self.formula, self.frame = formula, frame
        self.index = pd.RangeIndex(len(frame)) if request.by_place else frame.index
        self.response = formula.response or find_response(frame)
        self.values = read_response(self.response, frame)
        self.notes = unit_notes(self.values)
        self.notes += rival_notes(formula, self.values, frame, request.verb)
        expressions = formula.expressions
        plain = len(formula.terms) == 1 and all(each.is_column for each in expressions)
        numeric = request.covariates == "always" or (request.covariates == "models" and not plain)
        dates = request.covariates == "always" or len(formula.terms) > 1
        directions = request.covariates != "never"
        self.variables = {
            e.name: read_variable(e, frame, numeric, dates=dates, directions=directions)
            for e in expressions
        }
        self.notes += [n for each in self.variables.values() for n in date_notes(each) if dates]
        self.spellings = {each.name: each.source for each in formula.everything}
        by = [Expression.of_column(column_of(frame, label).name) for label in request.strata]
        self.strata = [read_factor(each, frame) for each in by]
        self.units = [read_factor(each, frame) for each in formula.units]
        self.subunits = [[read_factor(each, frame) for each in level] for level in formula.subunits]
        self.weights = None if request.weights is None else read_weights(frame, request.weights)
        self.reading = self.response.reading
        if request.weights is not None:
            self.reading += f", weighted by {show(request.weights)}"
        self.counts = None if request.counts is None else read_counts(frame, request.counts)
        roles = {**request.extras, **request.table}
        self.extras = {role: column_of(frame, label) for role, label in roles.items()}
        self.gaps = self._gaps(str(request.counts), str(request.weights))
        self.idle = np.zeros(len(frame), bool) if self.weights is None else self.weights == 0
        self.lost = np.logical_or.reduce([self.idle, *self.gaps.values()])
        self.kept = ~self.lost if self.counts is None else ~self.lost & (self.counts > 0)
        self.ruling = ruling_on(self._call(request.verb, by))
        for rows in self.ruling.left_out.values():
            self.lost, self.kept = self.lost | rows, self.kept & ~rows

    def _call(self, verb: str, by: list[Expression]) -> Call:
        left, named, units = (
            {label for each in part for label in each.columns.values()}
            for part in ([self.response], [*self.formula.everything, *by], self.formula.units)
        )
        variables = (*self.variables.values(), *self.strata, *self.units)
        factors = [each.codes for each in variables if isinstance(each, Factor)]
        return Call(verb, self.frame, left, self.values, named, units, factors, self.kept)

    def _gaps(self, counts_name: str, weights_name: str) -> dict[str, BoolArray]:
        """Which rows lack each column; a row with a count or weight of 0 lacks nothing."""
        variables = (*self.variables.values(), *self.strata, *self.units, *chain(*self.subunits))
        gaps = {self.response.name: self.values.isna()} | {v.name: v.missing for v in variables}
        gaps |= {str(each.name): each.isna().to_numpy() for each in self.extras.values()}
        if self.weights is not None:
            gaps = {name: gap & (self.weights != 0) for name, gap in gaps.items()}
            gaps[weights_name] = np.isnan(self.weights)
        if self.counts is not None:
            gaps = {name: gap & (self.counts != 0) for name, gap in gaps.items()}
            gaps[counts_name] = np.isnan(self.counts)
        return {name: gap for name, gap in gaps.items() if gap.any()}

    def refuse_gaps(self) -> None:
        for name, gap in self.gaps.items():
            raise DirframeError(
                f"{show(name)} is missing in {plural(gap.sum(), 'row')}: "
                f'{listing(self.frame.index[gap][:1000])}. Fill them in, or pass missing="drop".'
            )

    def split(self) -> Strata:
        dropped, factors = self._dropped(slice(None)), self.strata
        if not self.kept.any():
            lacking = listing(self.gaps) or "a value"
            error = NoRows(f"No row is left: each has a count or weight of 0, or lacks {lacking}.")
            error.n_dropped = dropped
            raise error
        if not factors:
            return Strata((), {(): self._sample(slice(None))}, dropped)
        placed = np.flatnonzero(~np.logical_or.reduce([each.missing for each in factors]))
        strata = cross([each.take(placed) for each in factors], len(placed))
        rows = [placed[each] for each in members(strata.codes, len(strata.levels))]
        pairs = list(zip(strata.levels, rows, strict=True))
        parts = dict(compress(pairs, np.bincount(strata.codes, self.kept[placed])))
        notes = [note for each in factors for note in each.notes()]
        outside = dropped and dropped - self._dropped(np.concatenate(list(parts.values())))
        if outside:
            empty = [label for label, each in pairs if label not in parts and self.lost[each].any()]
            lost = f" Nothing is left of {listing(empty)}." if empty else ""
            notes.append(
                f"Dropped {plural(outside, 'row')} outside these levels of {strata.name}.{lost}"
            )
        whole = self._whole if len(parts) >= MANY_STRATA and self._is_plain else None
        samples = OnDemand(parts, self._sample)
        return Strata(strata.names, samples, dropped, tuple(notes), whole, in_memory=True)

    @property
    def _is_plain(self) -> bool:
        """Whether the rows are independent and in one grouping, with nothing else to them."""
        factors = all(isinstance(each, Factor) for each in self.variables.values())
        others = self.units or self.extras or type(self.ruling) is not Ruling
        return factors and len(self.formula.terms) <= 1 and not others

    def _whole(self) -> tuple[Sample, IntArray]:
        # The strata may now be read long after the call, when the user's frame has changed.
        self.values = self.values.copy()
        self.counts, self.weights = (
            a if a is None else a.copy() for a in (self.counts, self.weights)
        )
        rows = slice(None) if self.kept.all() else np.flatnonzero(self.kept)
        x, coordinates = self.values.vectors[rows], self.values._coordinates
        strata = [each.take(rows) for each in self.strata]
        cells = cross([*strata, *(each.take(rows) for each in self.variables.values())], len(x))
        counts, weights = (a if a is None else a[rows] for a in (self.counts, self.weights))
        source = Rows(x, cells.codes, len(cells.levels), coordinates.axial, counts, weights)
        first = cells.examples()
        sample = Sample(source, cells.levels, coordinates, names=cells.names)
        return sample, combination_codes([each.codes[first] for each in strata])

    def _dropped(self, rows: Selection, among: BoolArray | None = None) -> int:
        lost = (self.lost if among is None else among)[rows]
        if self.counts is None:
            return int(np.count_nonzero(lost))
        return int(np.nan_to_num(self.counts[rows][lost], nan=1).sum())

    def _sample(self, stratum: IntArray | slice) -> Sample:
        kept, coordinates = self.kept[stratum], self.values._coordinates
        rows = stratum
        if not kept.all():
            rows = np.flatnonzero(kept) if isinstance(stratum, slice) else stratum[kept]
        # A slice is a view, and a result must not change with the user's frame.
        x = self.values.vectors.copy() if isinstance(rows, slice) else self.values.vectors[rows]
        counts = None if self.counts is None else self.counts[rows].copy()
        weights = None if self.weights is None else self.weights[rows].copy()
        variables = {name: each.take(rows) for name, each in self.variables.items()}
        cells, units = cross(variables.values(), len(x)), [each.take(rows) for each in self.units]
        notes = self._notes(stratum, variables) + [note for each in units for note in each.notes()]
        sample = Sample(
            Rows(x, cells.codes, len(cells.levels), coordinates.axial, counts, weights),
            cells.levels,
            coordinates,
            names=cells.names,
            reading=self.reading,
            n_dropped=self._dropped(stratum),
            notes=(*notes, *self.ruling.review(rows)),
            units=cross(units, len(x)) if units else None,
            variables=variables,
            terms=self.formula.term_names,
            intercept=self.formula.intercept,
            row_index=self.index[rows],
            extras={role: each.iloc[rows] for role, each in self.extras.items()},
            spellings=self.spellings,
        )
        levels = [cross([f.take(rows) for f in level], len(x)) for level in self.subunits]
        return self._without_subunits(sample, levels) if levels else sample

    def _without_subunits(self, sample: Sample, levels: list[Factor]) -> Sample:
        return without_subunits(sample, levels)

    def _notes(self, stratum: Selection, variables: Mapping[str, Variable]) -> list[str]:
        notes, dropped = list(self.notes), self._dropped(stratum)
        names = [name for name, gap in self.gaps.items() if gap[stratum].any()]
        idle = self._dropped(stratum, self.idle) if dropped else 0
        ruled = {why: self._dropped(stratum, rows) for why, rows in self.ruling.left_out.items()}
        notes += [f"Dropped {plural(n, 'row')} {why}" for why, n in ruled.items() if n]
        if incomplete := dropped - idle - sum(ruled.values()):
            lacking = listing(names, form=str)
            notes.append(f"Dropped {plural(incomplete, 'row')} with no value of {lacking}.")
        if idle:
            notes.append(f"Dropped {plural(idle, 'row')} with a weight of 0.")
        for name, variable in variables.items():
            notes += variable.notes(self.spellings[name])
            before = self.variables[name]
            if dropped and isinstance(before, Factor) and isinstance(variable, Factor):
                had = np.unique(before.codes[stratum][self.lost[stratum]])
                left = set(variable.levels)
                gone = [before.levels[i] for i in had if i >= 0 and before.levels[i] not in left]
                notes += [f"Nothing is left of {name} {listing(gone)}."] if gone else []
        return notes
