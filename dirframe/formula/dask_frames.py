"""A formula evaluated on a Dask frame: its groups and their sizes, with the rows left in place."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeGuard

import numpy as np
import pandas as pd

from dirframe.errors import plural
from dirframe.formula.frames import NoRows, column_of, evaluate_formula, parse_for
from dirframe.formula.request import SINGLE_VALUED, Request
from dirframe.formula.response import find_response
from dirframe.sample.partitions import Partitions, needs_rows
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.strata import Strata
from dirframe.typing import DaskFrame, FormulaLike, Label

Reader = Callable[[pd.DataFrame], Strata]


def is_dask(data: object) -> TypeGuard[DaskFrame]:
    return hasattr(data, "npartitions") and hasattr(data, "columns")


def _read(reader: Reader, frame: pd.DataFrame) -> Strata:
    try:
        return reader(frame)
    except NoRows as error:
        return Strata((), {}, error.n_dropped)


def stratum_rows(
    reader: Reader, stratum: Label, frame: pd.DataFrame
) -> tuple[Rows, Sequence[Label]] | None:
    """A partition's rows of one stratum, and the labels of their groups."""
    sample = _read(reader, frame).parts.get(stratum)
    return None if sample is None else (sample.rows(), sample.labels)


class _Survey(NamedTuple):
    examples: pd.DataFrame  # one row of each group
    sizes: Counter[tuple[Label, Label]]  # by stratum and group
    dropped: Counter[Label]  # by stratum; under None, in all


def _survey(reader: Reader, frame: pd.DataFrame) -> _Survey:
    try:
        strata = _read(reader, frame.reset_index(drop=True))
    except ValueError:
        reader(frame)  # the same error, naming the rows by the user's index
        raise
    examples, sizes = list[int](), Counter[tuple[Label, Label]]()
    dropped = Counter[Label]({None: strata.n_dropped})
    for key, sample in strata.parts.items():
        assert sample.row_index is not None
        examples += list(sample.row_index[sample.cells.examples()])
        sizes.update({(key, g): n for g, n in zip(sample.labels, sample.moments.n, strict=True)})
        dropped[key] = sample.n_dropped
    return _Survey(frame.iloc[examples], sizes, dropped)


def evaluate_partitions(text: FormulaLike, frame: DaskFrame, request: Request) -> Strata:
    """The groups get their order from a small frame with a row of each."""
    import dask

    meta = frame._meta
    formula = parse_for(text, meta)
    factors = formula.expressions
    plain = all(re.fullmatch(r"_column\d+_|C\(_column\d+_.*\)", each.code) for each in factors)
    if len(formula.terms) > 1 or formula.units or not plain or request.table:
        raise needs_rows("Anything but a grouping by columns")
    named = [*request.strata, request.counts]
    used = {column_of(meta, label).name for label in named if label is not None} | {*SINGLE_VALUED}
    for each in [formula.response or find_response(meta), *factors]:
        used |= {*each.labels}
    frames = frame[[label for label in meta.columns if label in used]].to_delayed()
    reader: Reader = partial(evaluate_formula, text, request=request)
    found = dask.compute(*(dask.delayed(partial(_survey, reader))(each) for each in frames))
    sizes = sum((each.sizes for each in found), Counter[tuple[Label, Label]]())
    dropped = sum((each.dropped for each in found), Counter[Label]())
    small = reader(pd.concat([each.examples for each in found if len(each.examples)] or [meta]))
    parts = {}
    if not small.names:  # a partition with no complete row reports only its total
        dropped[()] = dropped[None]
    for key, few in small.parts.items():
        labels, kind = few.labels, few.coordinates
        n = np.array([sizes[key, label] for label in labels], dtype=float)
        notes = [note for each in few.variables.values() for note in each.notes()]
        if dropped[key]:
            notes.append(f"Dropped {plural(dropped[key], 'row')} with missing values.")
        read = partial(stratum_rows, reader, key)
        source = Partitions(frames, read, labels, n, kind.q, kind.axial)
        parts[key] = Sample(
            source, labels, kind, few.names, few.reading, dropped[key], tuple(notes)
        )
    return Strata(small.names, parts, dropped[None], small.notes)
