"""``groupby(...).quantile`` in releases of pandas that do not ask the array for it."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from dirframe.columns.array import DirectionArray
from dirframe.columns.dtype import DirectionDtype


def install() -> None:
    """Wrap pandas' method, unless it has the hook."""
    if hasattr(ExtensionArray, "_groupby_quantile"):
        return
    owner: Any = pd.api.typing.SeriesGroupBy.__mro__[1]
    original = owner.quantile

    @functools.wraps(original)
    def quantile(
        self: Any, q: object = 0.5, interpolation: str = "linear", numeric_only: bool = False
    ) -> object:
        data = self._obj_with_exclusions
        dtypes = [data.dtype] if data.ndim == 1 else data.dtypes
        if numeric_only or not any(isinstance(each, DirectionDtype) for each in dtypes):
            return original(self, q, interpolation, numeric_only)
        codes = self.ngroup().fillna(-1).to_numpy(np.intp)
        frame = pd.DataFrame(data).copy(deep=False)
        arrays = [each.array for _, each in frame.items()]
        ours = {i: each for i, each in enumerate(arrays) if isinstance(each, DirectionArray)}
        for i, array in ours.items():
            frame.isetitem(i, array._cut(codes, codes.max(initial=-1) + 1))
        # A twin keeps the groups and every option, and so the shape of pandas' own answer.
        twin = object.__new__(type(self))
        plain = frame if data.ndim == 2 else frame.iloc[:, 0].rename(data.name)
        vars(twin).update(vars(self), _cache={"_obj_with_exclusions": plain})
        result = original(twin, q, interpolation, numeric_only)
        if result.ndim == 1:
            return pd.Series(ours[0]._at(result.to_numpy()), result.index, name=result.name)
        for i, array in ours.items():
            place = result.shape[1] - len(arrays) + i  # after the keys, if as_index is False
            result.isetitem(place, array._at(result.iloc[:, place].to_numpy()))
        return result

    owner.quantile = quantile
