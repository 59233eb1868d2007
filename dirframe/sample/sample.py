"""What every method is given: one stratum's vectors, groups, predictors and sampling units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError, listing
from dirframe.geometry.circle import double
from dirframe.sample.factors import Covariate, Factor, Term, Variable, cross, label_index, members
from dirframe.sample.moments import FixedMoments, Moments, RowMoments, Sums
from dirframe.sample.partitions import Partitions, needs_rows
from dirframe.sample.rows import Rows, check_repeats
from dirframe.sample.study import Study, kind_of_study, pooled_lone_units, units_that_vary
from dirframe.sample.within import Within
from dirframe.typing import BoolArray, FloatArray, IntArray, Label


@dataclass(frozen=True, eq=False)
class Sample:
    """Complete rows, grouped by the combinations of the factors, which `labels` name.

    `source` is rows in memory, partitions of rows, or sums alone. Only rows in memory have the
    fields that hold a value a row: `units`, `variables`, `row_index`, `extras` and `tally`.
    """

    source: Rows | Partitions | Sums
    labels: Sequence[Label]
    coordinates: Coordinates
    names: tuple[str, ...] = ("group",)
    reading: str = "the arrays given"
    n_dropped: int = 0
    notes: tuple[str, ...] = ()
    units: Factor | None = None
    unit_length: bool = True
    variables: Mapping[str, Variable] = field(default_factory=dict)
    terms: tuple[Term, ...] = ()
    intercept: bool = True
    row_index: pd.Index | None = None
    extras: Mapping[str, pd.Series] = field(default_factory=dict)  # further columns, by role
    spellings: Mapping[str, str] = field(default_factory=dict)  # of names, as a formula takes them
    tally: FloatArray | None = None  # where the rows are means: the observations behind each
    within: Within | None = None  # where they are the means of units
    handling: str = ""  # what was done with the units, in a summary's words

    # The kind of study

    @cached_property
    def varying(self) -> frozenset[str]:
        """The variables that differ among the rows of some unit."""
        units = self.units
        if units is None:
            return frozenset()
        return frozenset(
            n for n, each in self.variables.items() if units_that_vary(each, units).any()
        )

    @cached_property
    def study(self) -> Study:
        if self.units is None:
            return Study.INDEPENDENT
        variables = {self.cells.name: self.cells} if self.is_one_way else self.variables
        return kind_of_study(self.units, variables, () if self.is_one_way else self.terms)

    @property
    def sampled(self) -> Factor | None:
        """Each row's unit, also where the rows are the units' means."""
        return self.within.units if self.within else self.units

    @property
    def is_weighted(self) -> bool:
        return self.moments.mean_weight is not None

    @property
    def is_one_way(self) -> bool:
        return len(self.terms) <= 1 and self.has_only_factors

    @property
    def has_only_factors(self) -> bool:
        return all(isinstance(each, Factor) for each in self.variables.values())

    @property
    def is_table(self) -> bool:
        """Whether it comes from a published table of means."""
        return isinstance(self.source, Sums) and self.source.is_table

    # The groups

    @cached_property
    def moments(self) -> Moments:
        if isinstance(self.source, Sums):
            return FixedMoments(self.source)
        return RowMoments(self.source, self.unit_length)

    @cached_property
    def directed(self) -> Moments:
        """The moments for a method that needs directions: axes on the circle are doubled."""
        if not self.coordinates.axial or isinstance(self.source, Sums):
            return self.moments
        return RowMoments(self.source.mapped(double))

    @property
    def k(self) -> int:
        return len(self.labels)

    @property
    def nobs(self) -> int:
        return int(self.moments.sizes.sum())

    @property
    def n_rows(self) -> int:
        """The observations in the frame, before any were averaged."""
        return self.nobs if self.tally is None else int(self.tally.sum())

    @property
    def row_noun(self) -> str:
        """What `nobs` counts."""
        return "unit" if self.within else "row"

    @property
    def index(self) -> pd.Index:
        """The index of a table with a row for each group."""
        return label_index(self.labels, self.names)

    def index_with(self, name: str, repeats: IntArray, values: IntArray) -> pd.Index:
        """The index of a table with `repeats` rows for each group, which `values` tell apart."""
        own, groups = pd.Index(values, name=name), self.index.repeat(repeats)
        levels = [groups.get_level_values(i) for i in range(len(self.names))]
        return pd.MultiIndex.from_arrays([*levels, own]) if levels else own

    def named(self, which: BoolArray) -> str:
        """Some groups, as the subject of a sentence that goes on with a singular verb."""
        labels = [self.labels[i] for i in np.flatnonzero(which).tolist()]
        if not self.names:
            return "The sample"
        return f"{'Group' if len(labels) == 1 else 'Each of the groups'} {listing(labels)}"

    def spell(self, names: Sequence[str]) -> str:
        """The combination of some variables, as it is written in a formula."""
        return ":".join(self.spellings.get(name, name) for name in names)

    def select(self, groups: Sequence[int] | IntArray) -> Sample:
        """Some of the groups, as a one-way sample."""
        labels = [self.labels[group] for group in groups]
        bare = replace(self, notes=(), n_dropped=0, extras={}, variables={}, terms=())
        if not isinstance(self.source, Rows):
            return replace(bare, source=self.source.select(list(groups)), labels=labels)
        chosen = [self._members[group] for group in groups]
        codes = np.repeat(np.arange(len(groups)), [len(each) for each in chosen])
        return bare._some(np.concatenate(chosen), Factor(self.names, codes, labels))

    @cached_property
    def _members(self) -> list[IntArray]:
        return members(self.cells.codes, self.k)

    # The rows

    def rows(self, purpose: str = "This") -> Rows:
        """The rows themselves, or an error that says why `purpose` cannot have them."""
        if isinstance(self.source, Rows):
            return self.source
        if self.is_table:
            raise DirframeError(
                f"{purpose} needs the measurements, and this is a table of means. Use "
                'method="watson_v" with pvalue="f" or "monte_carlo".'
            )
        raise needs_rows(purpose)

    @property
    def x(self) -> FloatArray:
        return self.rows().x

    @property
    def cells(self) -> Factor:
        """Each row's group."""
        return Factor(self.names, self.rows().codes, self.labels)

    def take(self, rows: IntArray) -> Sample:
        """Some of the rows, without the levels that they do not use."""
        return self._some(rows, self.cells.take(rows))

    def _some(self, rows: IntArray, cells: Factor) -> Sample:
        return replace(
            self,
            source=replace(self.rows().take(rows), codes=cells.codes, k=len(cells.levels)),
            labels=cells.levels,
            units=self.units and self.units.take(rows),
            variables={name: each.take(rows) for name, each in self.variables.items()},
            row_index=None if self.row_index is None else self.row_index[rows],
            extras={role: each.iloc[rows] for role, each in self.extras.items()},
            tally=None if self.tally is None else self.tally[rows],
            within=self.within and self.within.take(rows),
        )

    def with_vectors(self, x: FloatArray) -> Sample:
        """The same rows, pointing elsewhere."""
        return replace(self, source=replace(self.rows(), x=x))

    def with_predictors(self, variables: Mapping[str, Variable], terms: Sequence[Term]) -> Sample:
        """The same rows under another model."""
        rows = self.rows()
        cells = cross(variables.values(), len(rows.x))
        return replace(
            self,
            source=replace(rows, codes=cells.codes, k=len(cells.levels)),
            labels=cells.levels,
            names=cells.names,
            variables=variables,
            terms=tuple(terms),
        )

    def order(self) -> IntArray:
        """Row numbers, one an observation, unit by unit and not depending on the input's order."""
        rows = self.rows()
        keys: list[FloatArray | IntArray] = [] if rows.weights is None else [rows.weights]
        keys += [*rows.x[:, :3].round(12).T]
        for each in sorted(self.variables.values(), key=lambda variable: variable.name):
            keys += [*each.values.T] if isinstance(each, Covariate) else [each.codes]
        order = np.lexsort(keys + ([] if self.units is None else [self.units.codes]))
        if rows.counts is not None:
            check_repeats(rows.counts)
            order = np.repeat(order, rows.counts[order].astype(np.intp))
        return order

    def in_order(self) -> Sample:
        """The rows in that order."""
        ordered = self.take(self.order())
        return replace(ordered, source=replace(ordered.rows(), counts=None))

    def to_permute(self, moments: Moments) -> tuple[Rows, IntArray | None]:
        """The rows behind `moments`, one by one in their fixed order, and each one's unit."""
        self.rows("A permutation test")
        rows = moments.rows_as_given
        if self.units is None:
            return rows.in_order(), None
        order = rows.order(self.units.codes)
        return rows.in_order(order), self.units.codes[order]

    def blocks(self, units: IntArray | None) -> IntArray | None:
        """What those rows may be permuted within, given their units."""
        return units if units is None or self.study is Study.PAIRED else pooled_lone_units(units)
