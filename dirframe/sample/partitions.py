"""A Dask frame as a source of sums. Each sum is one pass over the partitions; rows stay there."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from dirframe.errors import DirframeError
from dirframe.sample.factors import recode
from dirframe.sample.rows import RowFunction, Rows
from dirframe.sample.weights import Purpose, Weighting
from dirframe.typing import FloatArray, Floats, Label

T = TypeVar("T")

# A partition's rows of one stratum, with the labels of their groups; None if it has none.
RowReader = Callable[[pd.DataFrame], tuple[Rows, Sequence[Label]] | None]


@dataclass(frozen=True, eq=False)
class Partitions:
    """`frames` are delayed pandas frames, which `read` turns into rows on the workers."""

    frames: Sequence[object]
    read: RowReader
    labels: Sequence[Label]
    sizes: FloatArray
    q: int
    axial: bool
    transform: RowFunction | None = None
    weighting: Weighting | None = None
    purpose: Purpose = "mean"

    @property
    def n(self) -> FloatArray:
        return self.sizes if self.weighting is None else self.weighting.n

    def massed(self, purpose: Purpose) -> Partitions:
        return replace(self, purpose=purpose)

    def mapped(self, function: RowFunction) -> Partitions:
        return replace(self, transform=function, axial=False)

    def select(self, groups: list[int]) -> Partitions:
        labels = [self.labels[group] for group in groups]
        weighting = self.weighting and self.weighting.select(groups)
        return replace(self, labels=labels, sizes=self.sizes[groups], weighting=weighting)

    def total(self, function: RowFunction, *per_group: FloatArray) -> FloatArray:
        return self._add_up(Rows.total, function, per_group)

    def gram(self, function: RowFunction, *per_group: FloatArray) -> FloatArray:
        return self._add_up(Rows.gram, function, per_group)

    def added(self, of_rows: Callable[[Rows], FloatArray]) -> FloatArray:
        """The sum of what a function makes of each partition's rows."""
        return self._add_up(partial(_applied, of_rows), np.asarray, ())

    def _add_up(
        self, how: RowFunction, function: RowFunction, per_group: Sequence[FloatArray]
    ) -> FloatArray:
        work = partial(replace(self, frames=())._of_one, how, function, per_group)
        return np.asarray(in_a_tree(self.frames, work, _sum))

    def _of_one(
        self,
        how: RowFunction,
        function: RowFunction,
        per_group: Sequence[FloatArray],
        frame: pd.DataFrame,
    ) -> Floats:
        found = self.read(frame)
        if found is None:
            return 0.0
        codes = found[0].codes
        if found[1] != self.labels:
            codes = recode(codes, found[1], self.labels)
        rows = replace(found[0], codes=codes, k=len(self.labels)).take(codes >= 0)
        with np.errstate(all="ignore"):
            rows = rows.massed(self.purpose, self.weighting)
            return how(
                rows.mapped(self.transform) if self.transform else rows, function, *per_group
            )


def _applied(of_rows: Callable[[Rows], FloatArray], rows: Rows, _: RowFunction) -> FloatArray:
    return of_rows(rows)


def _sum(parts: list[Floats]) -> Floats:
    return sum(parts, start=0.0)


def in_a_tree(
    frames: Sequence[object], work: Callable[[pd.DataFrame], T], combine: Callable[[list[T]], T]
) -> T:
    """`work` of each partition, combined a few at a time so that no worker holds them all."""
    from dask import delayed

    shared = delayed(work, traverse=False)  # as data, a worker receives it once
    parts = [delayed(operator.call)(shared, frame) for frame in frames]
    while len(parts) > 1:
        parts = [delayed(combine)(parts[i : i + 8]) for i in range(0, len(parts), 8)]
    found: T = parts[0].compute()
    return found


def needs_rows(purpose: str) -> DirframeError:
    """The error for asking more of a Dask frame than its sums."""
    return DirframeError(
        f"{purpose} needs the rows themselves, and a Dask frame gives only sums. Call .compute() "
        "on it first; or, if there are sampling units, analyse the frame of their means that "
        'df.directional.means gives. describe and a one-way anova with pvalue="f" need only sums, '
        "unless the groups are paired."
    )
