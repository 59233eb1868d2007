"""What a method is given: grouped unit vectors, with the words that describe them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError, listing
from dirframe.geometry.circle import double
from dirframe.sample.factors import Factor, label_index
from dirframe.sample.moments import Moments, RowMoments, TableMoments
from dirframe.sample.rows import Rows, Source
from dirframe.typing import FloatArray


@dataclass(frozen=True, eq=False)
class Sample:
    """`source` is rows in memory, partitions of rows, or the sums from a table of means."""

    source: Source | TableMoments
    labels: Sequence[Any]
    coordinates: Coordinates
    names: tuple[str, ...] = ("group",)
    reading: str = "the arrays given"
    n_dropped: int = 0
    notes: tuple[str, ...] = ()
    blocks: Factor | None = None
    unit_length: bool = True

    @cached_property
    def moments(self) -> Moments:
        if isinstance(self.source, TableMoments):
            return self.source
        return RowMoments(self.source, self.unit_length)

    @cached_property
    def directed(self) -> Moments:
        """The moments for a method that needs directions: axes on the circle are doubled."""
        if not self.coordinates.axial:
            return self.moments
        return RowMoments(self.source.mapped(double))  # type: ignore[union-attr]

    @property
    def k(self) -> int:
        return len(self.labels)

    @property
    def nobs(self) -> int:
        return int(self.moments.n.sum())

    @property
    def index(self) -> pd.Index:
        return label_index(self.labels, self.names)

    def rows(self, purpose: str) -> Rows:
        """The rows themselves, or an error that says why `purpose` cannot have them."""
        if isinstance(self.source, Rows):
            return self.source
        if isinstance(self.source, TableMoments):
            raise DirframeError(
                f"{purpose} needs the measurements, and this is a table of means. Use "
                'method="watson_v" with pvalue="f" or "monte_carlo".'
            )
        raise needs_rows(purpose)

    def named(self, which: FloatArray) -> str:
        """Some groups, as the subject of a sentence that goes on with a singular verb."""
        labels = [self.labels[i] for i in np.flatnonzero(which).tolist()]
        if not self.names:
            return "The sample"
        return f"{'Group' if len(labels) == 1 else 'Each of the groups'} {listing(labels)}"

    def select(self, groups: Sequence[int] | FloatArray) -> Sample:
        """Some of the groups."""
        source: Any = self.source
        blocks = None
        if isinstance(source, Rows):
            chosen = [self._members[group] for group in groups]
            index = np.concatenate(chosen)
            codes = np.repeat(np.arange(len(groups)), [len(each) for each in chosen])
            source = replace(source.take(index), codes=codes, k=len(groups))
            blocks = self.blocks and self.blocks.take(index)
        else:
            source = source.select(groups)
        labels = [self.labels[group] for group in groups]
        return replace(self, source=source, labels=labels, blocks=blocks, notes=(), n_dropped=0)

    @cached_property
    def _members(self) -> list[FloatArray]:
        return members(self.rows("A test of each group or pair").codes, self.k)

    def in_blocks(self, moments: Moments) -> tuple[Rows, FloatArray | None]:
        """The rows behind `moments`, one by one in their fixed order, and each one's block."""
        self.rows("A permutation test")
        rows = moments.source  # type: ignore[attr-defined]
        if self.blocks is None:
            return rows.in_order(), None
        order = rows.order(self.blocks.codes)
        return rows.in_order(order), self.blocks.codes[order].astype(np.intp)


def needs_rows(purpose: str) -> DirframeError:
    """The error for asking more of a Dask frame than its sums."""
    return DirframeError(
        f"{purpose} needs the rows themselves, and a Dask frame gives only sums. Call .compute() "
        'on it first, or use describe, or a one-way anova with pvalue="f" or "chi2".'
    )


def members(codes: FloatArray, k: int) -> list[FloatArray]:
    """The row numbers of each group."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes, minlength=k))[:-1])
