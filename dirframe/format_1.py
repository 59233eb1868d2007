"""Opens results that were pickled in format 1, and does nothing else.

Those pickles name the private classes of their day. The ones that have gone get stand-ins under
their old paths, and a result turns its stand-ins into today's classes as it is opened.
"""

from __future__ import annotations

import sys
from functools import partial
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from dirframe.formula import frames
from dirframe.formula.dask_frames import stratum_rows
from dirframe.formula.recipe import Recipe
from dirframe.formula.request import Request
from dirframe.methods.models.model_result import ModelResult
from dirframe.results.multi import MultiResult
from dirframe.results.single import SingleResult
from dirframe.sample.factors import Factor, cross
from dirframe.sample.moments import Sums
from dirframe.sample.partitions import Partitions
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.strata import Strata
from dirframe.typing import FormulaLike, Frame


class _Old(SimpleNamespace):
    """The attributes of an object whose class has gone."""


def _evaluate_formula(text: FormulaLike, frame: Frame, **options: Any) -> Strata:
    return frames.evaluate_formula(text, frame, Request("anova", **options))


def _factor(old: Factor) -> Factor:
    return Factor(old.names, old.codes.astype(np.intp), old.levels)


def _source(old: _Old) -> Rows | Partitions | Sums:
    if hasattr(old, "x"):
        return Rows(old.x, old.codes.astype(np.intp), old.k, old.axial, old.counts)
    if hasattr(old, "task"):
        read = partial(stratum_rows, old.task.reader, old.task.stratum)
        return Partitions(old.frames, read, old.task.labels, old.n, old.q, old.axial)
    return Sums.of_table(old.n, old.resultant / (old.n - old.deficit)[:, None], old.deficit)


def _sample(old: _Old) -> Sample:
    same = ("labels", "coordinates", "names", "reading", "n_dropped", "notes", "unit_length")
    units = old.blocks and _factor(old.blocks)
    return Sample(_source(old.source), units=units, **{name: getattr(old, name) for name in same})


def _model_sample(old: _Old) -> Sample:
    variables = {n: _factor(v) if isinstance(v, Factor) else v for n, v in old.variables.items()}
    cells = cross(variables.values(), len(old.x))
    rows = Rows(old.x, cells.codes, len(cells.levels), old.coordinates.axial, old.counts)
    return Sample(
        rows,
        cells.levels,
        old.coordinates,
        names=cells.names,
        reading=old.reading,
        n_dropped=old.n_dropped,
        notes=old.notes,
        variables=variables,
        terms=old.formula.term_names,
        intercept=old.formula.intercept,
        row_index=old.index,
    )


def _migrate(result: object, state: dict[str, Any]) -> None:
    if "_sample" in state:
        state["_sample"] = _sample(state["_sample"])
        state["_resampled_minus_log_p"] = state.pop("_rescale") is not None
    elif "_samples" in state:
        state["_samples"] = {key: _sample(each) for key, each in state["_samples"].items()}
        key = next(iter(state["_samples"]))
        state["_strata"] = state["_names"][: len(key) if isinstance(key, tuple) else 1]
    else:
        data, fit = state.pop("_data"), state.pop("_fit")
        recipe = Recipe({each.name: each for each in data.formula.expressions}, data.frame)
        state |= {"_sample": _model_sample(data), "_recipe": recipe, "_centre": fit.chart.centre}
    vars(result).update(state)


_GONE: dict[str, dict[str, object]] = {
    "formula.data": {"Data": _Old, "evaluate_formula": _evaluate_formula},
    "formula.partitions": {"Partitions": _Old, "_Task": _Old},
    "formula.sample": {"Sample": _Old},
    "geometry.moments": {"RowMoments": _Old, "TableMoments": _Old},
    "geometry.rows": {"Rows": _Old},
    "methods.johansen": {"from_surprise": _Old},
    "methods.models.linear": {"ModelResult": ModelResult},
}
for _path, _names in _GONE.items():
    _module = sys.modules[f"dirframe.{_path}"] = ModuleType(f"dirframe.{_path}")
    vars(_module).update(_names)
for _result in (SingleResult, MultiResult, ModelResult):
    _result.__setstate__ = _migrate  # type: ignore[union-attr]
