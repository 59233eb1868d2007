"""``df.directional`` and ``series.directional``, for pandas and for Dask."""

from __future__ import annotations

import functools
import importlib.util
import inspect
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import TypeVar

import numpy as np
import pandas as pd

from dirframe.columns.array import DirectionArray
from dirframe.columns.dtype import DirectionDtype
from dirframe.columns.foreign import in_pandas
from dirframe.columns.series import SeriesAccessor
from dirframe.formula.dask_frames import is_dask
from dirframe.hooks import dask_means, grouped_quantile
from dirframe.typing import FormulaLike
from dirframe.verbs import (
    association_and_fit,
    between_pairs,
    checks,
    drawing,
    exploring,
    field,
    looking,
)
from dirframe.verbs import means as of_means

T = TypeVar("T")


def _method(verb: Callable[..., T]) -> Callable[..., T]:
    """The verb as a method whose frame is its data."""

    @functools.wraps(verb)
    def method(self: FrameAccessor, formula: FormulaLike = None, **options: object) -> T:
        return verb(formula, self._frame, **options)

    own = list(inspect.signature(method, follow_wrapped=False).parameters.values())[:2]
    signature = inspect.signature(verb)
    method.__signature__ = signature.replace(  # type: ignore[attr-defined]
        parameters=own + list(signature.parameters.values())[2:]
    )
    return method


class FrameAccessor:
    """``df.directional``: each verb as a method, which takes a formula or just its right side.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.datasets.load("vectorcardiogram").directional.anova("sex_age").nobs
    64
    """

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame = frame

    describe = _method(looking.describe)
    plot = _method(drawing.plot)
    means = _method(looking.means)
    principal_axes = _method(exploring.principal_axes)
    density = _method(exploring.density)
    modes = _method(exploring.modes)
    overlap = _method(exploring.overlap)
    sets = _method(exploring.sets)
    anova = _method(of_means.anova)
    compare = _method(of_means.compare)
    pairwise = _method(between_pairs.pairwise)
    lm = _method(of_means.lm)
    homogeneity = _method(checks.homogeneity)
    concentration = _method(checks.concentration)
    uniformity = _method(checks.uniformity)
    symmetry = _method(checks.symmetry)
    mean_test = _method(checks.mean_test)
    correlation = _method(association_and_fit.correlation)
    goodness_of_fit = _method(association_and_fit.goodness_of_fit)
    reversal_test = _method(field.reversal_test)
    fold_test = _method(field.fold_test)

    def expand(self) -> pd.DataFrame:
        """A copy with each direction column swapped for its plain coordinates, for export.

        They are named ``<column>_<coordinate>``; those of a column called "direction" drop the
        prefix where no other column has their names.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.decinc([10], [60]).to_frame().directional.expand()
            dec   inc
        0  10.0  60.0
        """
        frame = self._frame
        if is_dask(frame):
            expanded: pd.DataFrame = frame.map_partitions(_expand, meta=_expand(frame._meta))
            return expanded
        return _expand(frame)


def _expand(frame: pd.DataFrame) -> pd.DataFrame:
    parts, taken = [frame.iloc[:, :0]], set(frame.columns)
    for place, (label, values) in enumerate(frame.items()):
        part = frame.iloc[:, [place]]
        if isinstance(in_pandas(values).dtype, DirectionDtype):
            part = SeriesAccessor(values).coordinates()
            prefix = "" if label == "direction" else f"{label}_"
            while taken & set(part.add_prefix(prefix)):
                prefix += f"{label}_"
            part = part.add_prefix(prefix)
            taken |= set(part.columns)
        parts.append(part)
    return pd.concat(parts, axis=1).copy()


def _register_with_dask() -> None:
    from dask.dataframe import extensions

    extensions.register_dataframe_accessor("directional")(FrameAccessor)
    dask_means.install()

    @extensions.make_array_nonempty.register(DirectionDtype)
    def example(dtype: DirectionDtype) -> DirectionArray:
        return DirectionArray(np.eye(2, dtype.dim), dtype._coordinates)


class _AfterDask:
    """Registers the accessor when dask.dataframe is imported, which takes too long to do here."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name != "dask.dataframe":
            return None
        others = (finder for finder in sys.meta_path if not isinstance(finder, _AfterDask))
        spec = next(filter(None, (each.find_spec(name, path, target) for each in others)), None)
        if spec is not None and spec.loader is not None:
            run = spec.loader.exec_module

            def exec_module(module: ModuleType) -> None:
                run(module)
                _register_with_dask()

            spec.loader.exec_module = exec_module  # type: ignore[method-assign]
        return spec


pd.api.extensions.register_dataframe_accessor("directional")(FrameAccessor)
pd.api.extensions.register_series_accessor("directional")(SeriesAccessor)
grouped_quantile.install()
if importlib.util.find_spec("pyarrow"):
    importlib.import_module("dirframe.columns.arrow")
if "dask.dataframe" in sys.modules:
    _register_with_dask()
else:
    sys.meta_path.insert(0, _AfterDask())
