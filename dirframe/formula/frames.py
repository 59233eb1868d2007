"""A formula evaluated on a frame: missing rows counted and dropped, strata split."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dirframe.columns import notation
from dirframe.columns.cells import Cells
from dirframe.columns.coordinates import Coordinates
from dirframe.columns.dtype import DirectionDtype
from dirframe.errors import DirframeError, choose, listing, plural, show
from dirframe.formula.evaluate import evaluate, get_column
from dirframe.formula.parse import Expression, Formula, find, parse
from dirframe.formula.response import find_response, read_response, unit_notes
from dirframe.formula.variables import to_variable
from dirframe.sample.factors import Covariate, Factor, Variable, cross
from dirframe.sample.rows import Rows, check_repeats
from dirframe.sample.sample import Sample, members
from dirframe.typing import FloatArray

TILT = "dir_tilt_correction"


class NoRows(DirframeError):
    """Nothing to analyse, which is no fault in one partition of many."""

    n_dropped = 0


@dataclass(frozen=True, eq=False)
class Data:
    """Complete rows only. `frame` holds just the columns that a model needs to predict."""

    x: FloatArray
    coordinates: Coordinates
    reading: str
    formula: Formula
    variables: dict[str, Variable]
    index: pd.Index
    blocks: Factor | None = None
    counts: FloatArray | None = None
    extras: dict[str, pd.Series] = field(default_factory=dict)
    frame: pd.DataFrame | None = None
    tilt_correction: Any = None  # MagIC's, where the frame has it
    n_dropped: int = 0
    notes: tuple[str, ...] = ()

    @cached_property
    def terms(self) -> list[tuple[str, ...]]:
        return [tuple(each.name for each in term) for term in self.formula.terms]

    @property
    def is_one_way(self) -> bool:
        return len(self.terms) <= 1 and all(isinstance(v, Factor) for v in self.variables.values())

    @cached_property
    def cells(self) -> Factor:
        """The combinations of the factors."""
        factors = [each for each in self.variables.values() if isinstance(each, Factor)]
        return cross(factors, len(self.x))

    def take(self, rows: Any) -> Data:
        """Some of the rows."""
        return replace(
            self,
            x=self.x.copy() if isinstance(rows, slice) else self.x[rows],
            variables={name: each.take(rows) for name, each in self.variables.items()},
            index=self.index[rows],
            blocks=self.blocks and self.blocks.take(rows),
            counts=None if self.counts is None else self.counts[rows].copy(),
            extras={name: each.iloc[rows] for name, each in self.extras.items()},
        )

    def in_order(self) -> Data:
        """One row an observation, in an order that does not depend on the input's."""
        keys = [*self.x[:, :3].round(12).T]
        for each in sorted(self.variables.values(), key=lambda variable: variable.name):
            keys += [*each.values.T] if isinstance(each, Covariate) else [each.codes]
        order = np.lexsort(keys + ([] if self.blocks is None else [self.blocks.codes]))
        if self.counts is not None:
            check_repeats(self.counts)
            order = np.repeat(order, self.counts[order].astype(np.intp))
        return replace(self.take(order), counts=None)

    def cell_sample(self) -> Sample:
        """The rows grouped by every factor."""
        cells = self.cells
        rows = Rows(self.x, cells.codes, len(cells.levels), self.coordinates.axial, self.counts)
        notes = self.notes
        if rows.k >= 8 and rows.k > 0.6 * rows.n.sum():
            notes += (
                f"{cells.name} has {rows.k:,} levels for {int(rows.n.sum()):,} rows: it may be an "
                "identifier or a measurement, not a grouping.",
            )
        return Sample(
            rows,
            cells.levels,
            self.coordinates,
            cells.names,
            self.reading,
            self.n_dropped,
            notes,
            self.blocks,
        )

    def sample(self, verb: str, blocks: bool = False) -> Sample:
        """The groups, for a verb that takes one grouping."""
        if len(self.terms) > 1:
            raise DirframeError(
                f"{verb} takes one grouping, and the formula has {len(self.terms)} terms. For "
                f'their combinations write "{":".join(self.variables)}", or repeat it with by=.'
            )
        if self.blocks is not None and not blocks:
            raise DirframeError(
                f"{verb} has no use for the block after |. Leave it out, or use anova, pairwise or "
                "homogeneity."
            )
        return self.cell_sample()


@dataclass(frozen=True)
class Strata:
    """The data of each level of `by`; without `by` there is one, and `names` is empty."""

    names: tuple[str, ...]
    parts: dict[Any, Any]
    n_dropped: int = 0
    notes: tuple[str, ...] = ()


def parse_for(formula: Any, frame: Any) -> Formula:
    """The formula, read against a frame's columns."""
    return parse(
        formula,
        frame.columns,
        lambda label: isinstance(get_column(frame, label).dtype, DirectionDtype),
    )


def column_of(frame: pd.DataFrame, label: Any) -> pd.Series:
    """The column that a keyword names."""
    return get_column(frame, find(label, {str(each): each for each in frame.columns}))


def read_counts(frame: pd.DataFrame, label: Any) -> FloatArray:
    """A column of frequencies."""
    cells = Cells(column_of(frame, label), "counts")
    counts = cells.numbers(notation.number, large=True)
    cells.refuse(
        (counts < 0) | (counts % 1 > 0) | (counts > 2**53),
        "of a kind that cannot be a count",
        "counts= takes whole numbers of observations, 0 or more; it does not take weights.",
    )
    return counts


def read_variable(
    expression: Expression, frame: pd.DataFrame, numeric: bool, learnt: list[Any] | None = None
) -> Variable:
    """One factor or covariate of the right side, missing rows included."""
    size = len(frame)
    if expression.is_column:
        return to_variable(expression.name, evaluate(expression, frame), size, numeric)
    # NaN > 0 is False, so a row with a missing input would otherwise join a group.
    present = frame[list(expression.columns.values())].notna().all(axis=1).to_numpy()
    present = present | expression.sees_missing
    value = evaluate(expression, frame if present.all() else frame[present], learnt)
    if expression.is_stateful and not numeric:
        raise DirframeError(f"{expression.name} is for a covariate of anova or lm, not for groups.")
    part = to_variable(expression.name, value, int(present.sum()), numeric)
    if isinstance(part, Covariate):
        values = np.full((size, part.values.shape[1]), np.nan)
        values[present] = part.values
        return replace(part, values=values)
    codes = np.full(size, -1, dtype=part.codes.dtype)
    codes[present] = part.codes
    return replace(part, codes=codes)


def evaluate_formula(
    text: Any,
    frame: Any,
    *,
    by: Any = None,
    counts: Any = None,
    missing: str = "drop",
    covariates: str = "never",
    extras: Mapping[str, Hashable] | None = None,
) -> Strata:
    """Numbers are `covariates` "never", "always", or in "models": when there are several terms."""
    choose("value for missing:", missing, ("drop", "raise"))
    if isinstance(text, pd.DataFrame):
        raise DirframeError(
            'The formula comes before the data, as in anova("direction ~ group", df).'
        )
    frame = _as_frame(frame)
    formula = parse_for(text, frame)
    response = formula.response or find_response(frame)
    values = read_response(response, frame)
    expressions = {each.name: each for term in formula.terms for each in term}
    plain = len(formula.terms) == 1 and all(each.is_column for each in expressions.values())
    numeric = covariates == "always" or (covariates == "models" and not plain)
    variables = {name: read_variable(each, frame, numeric) for name, each in expressions.items()}
    by = [] if by is None else by if isinstance(by, list | tuple) else [by]
    strata, blocks = (
        [read_variable(each, frame, False) for each in group]
        for group in ([Expression.of_column(column_of(frame, b).name) for b in by], formula.blocks)
    )
    weights = None if counts is None else read_counts(frame, counts)
    more = {role: column_of(frame, label) for role, label in (extras or {}).items()}

    gaps = {response.name: values.isna()}
    gaps |= {each.name: each.missing for each in (*variables.values(), *strata, *blocks)}
    gaps |= {str(each.name): each.isna().to_numpy() for each in more.values()}
    if weights is not None:
        gaps = {name: gap & (weights != 0) for name, gap in gaps.items()}
        gaps[str(counts)] = np.isnan(weights)
    used = [label for each in expressions.values() for label in each.columns.values()]
    whole = Data(
        values.vectors,
        values._coordinates,
        f"column {show(response.name)}" if response.is_column else response.name,
        formula,
        variables,
        frame.index,
        counts=weights,
        extras=more,
        frame=frame[list(dict.fromkeys(used))].copy() if covariates == "always" else None,
        notes=tuple(unit_notes(values)),
    )
    apart = TILT in (*used, *(b.name for b in blocks)) or TILT not in frame.columns
    cleaner = _Cleaner(whole, gaps, blocks, None if apart else get_column(frame, TILT))
    if missing == "raise":
        cleaner.refuse_gaps()
    return cleaner.split(strata)


def _as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, Mapping):
        try:
            data = pd.DataFrame(data)
        except ValueError as error:
            raise DirframeError(f"data must be columns of one length: {error}.") from None
    if not isinstance(data, pd.DataFrame):
        raise DirframeError(
            f"data must be a pandas DataFrame, not {type(data).__name__}. To open a file use "
            "dirframe.read(path)."
        )
    if not len(data):
        raise NoRows("The frame has no rows. Check the filter that made it.")
    return data


class _Cleaner:
    """Takes the complete rows of a stratum, and says what it left out."""

    def __init__(
        self,
        whole: Data,
        gaps: dict[str, FloatArray],
        blocks: Sequence[Any],
        tilt: pd.Series | None,
    ) -> None:
        self.whole, self.blocks, self.tilt = whole, blocks, tilt
        self.gaps = {name: gap for name, gap in gaps.items() if gap.any()}
        self.lost = np.logical_or.reduce([np.zeros(len(whole.x), bool), *self.gaps.values()])
        self.kept = ~self.lost if whole.counts is None else ~self.lost & (whole.counts > 0)

    def refuse_gaps(self) -> None:
        for name, gap in self.gaps.items():
            raise DirframeError(
                f"{show(name)} is missing in {plural(gap.sum(), 'row')}: "
                f'{listing(self.whole.index[gap][:1000])}. Fill them in, or pass missing="drop".'
            )

    def split(self, factors: Sequence[Any]) -> Strata:
        if not self.kept.any():
            lacking = listing(self.gaps) or "a value"
            error = NoRows(f"No row is left: each has a count of 0 or lacks {lacking}.")
            error.n_dropped = self._dropped(slice(None))
            raise error
        if not factors:
            return Strata((), {(): self._clean(slice(None))}, self._dropped(slice(None)))
        placed = np.flatnonzero(~np.logical_or.reduce([each.missing for each in factors]))
        strata = cross([each.take(placed) for each in factors], len(placed))
        rows = [placed[each] for each in members(strata.codes, len(strata.levels))]
        pairs = list(zip(strata.levels, rows, strict=True))
        parts = {label: self._clean(each) for label, each in pairs if self.kept[each].any()}
        dropped = self._dropped(slice(None))
        notes = [note for each in factors for note in each.notes()]
        outside = dropped - sum(part.n_dropped for part in parts.values())
        if outside:
            empty = [label for label, each in pairs if label not in parts and self.lost[each].any()]
            lost = f" Nothing is left of {listing(empty)}." if empty else ""
            notes.append(
                f"Dropped {plural(outside, 'row')} outside these levels of {strata.name}.{lost}"
            )
        return Strata(strata.names, parts, dropped, tuple(notes))

    def _dropped(self, rows: Any) -> int:
        lost, counts = self.lost[rows], self.whole.counts
        if counts is None:
            return int(np.count_nonzero(lost))
        return int(np.nan_to_num(counts[rows][lost], nan=1).sum())

    def _clean(self, rows: Any) -> Data:
        kept = self.kept[rows]
        chosen = rows if kept.all() else np.arange(len(self.kept))[rows][kept]
        data = self.whole.take(chosen)
        if self.tilt is not None:
            corrections = self.tilt.iloc[chosen].dropna().unique()
            check_tilt(corrections)
            data = replace(data, tilt_correction=next(iter(corrections), None))
        notes, dropped = list(data.notes), self._dropped(rows)
        if dropped:
            names = [name for name, gap in self.gaps.items() if gap[rows].any()]
            notes.append(
                f"Dropped {plural(dropped, 'row')} with no value of {listing(names, form=str)}."
            )
        for name, variable in data.variables.items():
            notes += variable.notes()
            before = self.whole.variables[name]
            if dropped and isinstance(before, Factor) and isinstance(variable, Factor):
                had = np.unique(before.codes[rows][self.lost[rows]])
                left = set(variable.levels)
                gone = [before.levels[i] for i in had if i >= 0 and before.levels[i] not in left]
                notes += [f"Nothing is left of {name} {listing(gone)}."] if gone else []
        blocks = [each.take(chosen) for each in self.blocks]
        notes += [note for each in blocks for note in each.notes()]
        crossed = cross(blocks, len(data.x)) if blocks else None
        return replace(data, blocks=crossed, n_dropped=dropped, notes=tuple(notes))


def check_tilt(corrections: Any) -> None:
    """MagIC lists a site once for each tilt correction, so pooling them counts it twice."""
    if len(corrections) > 1:
        first = 0 if 0 in list(corrections) else sorted(corrections, key=str)[-1]
        raise DirframeError(
            f"These rows mix the tilt corrections {listing(sorted(corrections, key=str))} (0 is in "
            f"situ, 100 untilted), so a site may count twice. Keep one, as in df[df.{TILT} == "
            f'{show(first)}], or pass by="{TILT}".'
        )
