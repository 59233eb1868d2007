"""A Dask frame as a source of sums. Each sum is one pass over the partitions; rows stay there."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dirframe.errors import plural
from dirframe.formula.frames import TILT, NoRows, Strata, column_of, evaluate_formula, parse_for
from dirframe.formula.response import find_response
from dirframe.sample.factors import recode
from dirframe.sample.rows import RowFunction, Rows
from dirframe.sample.sample import Sample, needs_rows
from dirframe.typing import FloatArray

Reader = Callable[[pd.DataFrame], Strata]


def is_dask(data: Any) -> bool:
    return hasattr(data, "npartitions") and hasattr(data, "columns")


def _read(reader: Reader, frame: pd.DataFrame) -> Strata:
    try:
        return reader(frame)
    except NoRows as error:
        return Strata((), {}, error.n_dropped)


@dataclass(frozen=True)
class _Task:
    """What a worker needs to turn its partition into one stratum's rows."""

    reader: Reader
    stratum: Any
    labels: Sequence[Any]
    transform: RowFunction | None = None

    def __call__(
        self, frame: pd.DataFrame, how: str, function: RowFunction, per_group: Any
    ) -> FloatArray:
        data = _read(self.reader, frame).parts.get(self.stratum)
        if data is None:
            return 0.0
        codes = recode(data.cells.codes, data.cells.levels, self.labels)
        rows = Rows(data.x, codes, len(self.labels), data.coordinates.axial, data.counts)
        rows = rows.take(codes >= 0)
        with np.errstate(all="ignore"):
            return getattr(rows.mapped(self.transform) if self.transform else rows, how)(
                function, *per_group
            )


@dataclass(frozen=True, eq=False)
class Partitions:
    """A `Source` whose sums are added up across partitions."""

    frames: Sequence[Any]
    task: _Task
    n: FloatArray
    q: int
    axial: bool

    def mapped(self, function: RowFunction) -> Partitions:
        return replace(self, task=replace(self.task, transform=function), axial=False)

    def select(self, groups: Sequence[int]) -> Partitions:
        task = replace(self.task, labels=[self.task.labels[group] for group in groups])
        return replace(self, task=task, n=self.n[list(groups)])

    def _sum(
        self, how: str, function: RowFunction, per_group: tuple[FloatArray, ...]
    ) -> FloatArray:
        from dask import delayed

        work = delayed(partial(self.task, how=how, function=function, per_group=per_group))
        parts = [work(frame) for frame in self.frames]
        while len(parts) > 1:
            parts = [delayed(sum)(parts[i : i + 8]) for i in range(0, len(parts), 8)]
        return parts[0].compute()

    def total(self, function: RowFunction, *per_group: FloatArray) -> FloatArray:
        return self._sum("total", function, per_group)

    def gram(self, function: RowFunction, *per_group: FloatArray) -> FloatArray:
        return self._sum("gram", function, per_group)


def _survey(reader: Reader, frame: pd.DataFrame) -> tuple[pd.DataFrame, Counter[Any], Counter[Any]]:
    """One row of each group, the groups' sizes, and the rows dropped (under None, in all)."""
    try:
        strata = _read(reader, frame.reset_index(drop=True))
    except ValueError:
        reader(frame)  # the same error, naming the rows by the user's index
        raise
    examples, sizes, dropped = [], Counter[Any](), Counter[Any]({None: strata.n_dropped})
    for key, data in strata.parts.items():
        examples += list(data.index[np.unique(data.cells.codes, return_index=True)[1]])
        counts = np.bincount(data.cells.codes, data.counts)
        sizes.update({(key, label): n for label, n in zip(data.cells.levels, counts, strict=True)})
        dropped[key] = data.n_dropped
    return frame.iloc[examples], sizes, dropped


def evaluate_partitions(text: Any, frame: Any, covariates: str = "never", **options: Any) -> Strata:
    """Strata of samples. The groups get their order from a small frame with a row of each."""
    import dask

    meta = frame._meta
    formula = parse_for(text, meta)
    factors = [each for term in formula.terms for each in term]
    plain = all(re.fullmatch(r"_column\d+_|C\(_column\d+_.*\)", each.code) for each in factors)
    if len(formula.terms) > 1 or formula.blocks or not plain or options.pop("extras", None):
        raise needs_rows("Anything but a grouping by columns")
    by = options.get("by")
    named = [*(by if isinstance(by, list | tuple) else [by]), options.get("counts")]
    used = {column_of(meta, label).name for label in named if label is not None} | {TILT}
    used |= {
        label
        for each in [formula.response or find_response(meta), *factors]
        for label in each.labels
    }
    frames = frame[[label for label in meta.columns if label in used]].to_delayed()
    reader: Reader = partial(evaluate_formula, text, **options)
    found = dask.compute(*(dask.delayed(partial(_survey, reader))(each) for each in frames))
    sizes, dropped = (sum((each[i] for each in found), Counter[Any]()) for i in (1, 2))
    small = reader(pd.concat([each[0] for each in found if len(each[0])] or [meta]))
    parts = {}
    if not small.names:  # a partition with no complete row reports only its total
        dropped[()] = dropped[None]
    for key, data in small.parts.items():
        labels, kind = data.cells.levels, data.coordinates
        n = np.array([sizes[key, label] for label in labels], dtype=float)
        notes = [note for each in data.variables.values() for note in each.notes()]
        notes += [f"Dropped {plural(dropped[key], 'row')} with missing values."] * bool(
            dropped[key]
        )
        source = Partitions(frames, _Task(reader, key, labels), n, kind.q, kind.axial)
        parts[key] = Sample(
            source, labels, kind, data.cells.names, data.reading, dropped[key], tuple(notes)
        )
    return Strata(small.names, parts, dropped[None], small.notes)
