"""A column's values in a few ordered classes, such as wind speeds."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from pandas.api.types import is_bool_dtype, is_numeric_dtype

from dirframe.errors import DirframeError, plural, show
from dirframe.sample.factors import Factor
from dirframe.typing import FloatArray

_MOST = 12
_FEW = 6  # distinct numbers, which are then classes as they stand


def _even_edges(values: FloatArray) -> FloatArray:
    """About five round steps over all but the rare high values."""
    finite = values[np.isfinite(values)]
    low, high = finite.min(), np.quantile(finite, 0.99)
    span = (high - low or np.ptp(finite)) / 6
    steps = 10 ** np.floor(np.log10(span)) * np.array([1, 2, 2.5, 5, 10])
    step = steps[steps >= span][0]
    return np.asarray((np.arange(np.floor(low / step), np.floor(high / step) + 1) * step).round(12))


def _checked(edges: object, values: FloatArray, name: str) -> FloatArray:
    try:
        given = np.array(edges, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        given = np.empty(0)
    given = given[:-1] if given.size and given.flat[-1] == np.inf else given
    if (
        given.ndim > 1
        or not 0 < len(given) <= _MOST
        or not np.all(np.diff(given, prepend=-np.inf) > 0)
    ):
        raise DirframeError(
            f"stack_edges must be up to {_MOST} rising numbers, such as [0, 5, 10]."
        )
    if below := np.count_nonzero(values < given[0]):
        raise DirframeError(
            f"{name} is under the first of stack_edges in {plural(below, 'row')}. Start them at "
            f"{show(values.min())} or lower."
        )
    return given


def in_classes(columns: Sequence[pd.Series], edges: Sequence[float] | None) -> list[Factor]:
    """The same classes for each part of one column. A class holds its lower edge."""
    whole, name = pd.concat(columns), str(columns[0].name)
    is_number = is_numeric_dtype(whole) and not is_bool_dtype(whole)
    if edges is not None and not is_number:
        raise DirframeError(f"{name} does not hold numbers. Leave out stack_edges=.")
    if is_number and (edges is not None or whole.nunique() > _FEW):
        values = whole.to_numpy(dtype=float)
        starts = _even_edges(values) if edges is None else _checked(edges, values, name)
        codes = (np.searchsorted(starts, values, side="right") - 1).clip(0)
        labels = [*(f"{a:g} to <{b:g}" for a, b in pairwise(starts)), f"{starts[-1]:g} or more"]
    else:
        codes, levels = whole.factorize(sort=True)
        labels = list(levels)
    if len(labels) > _MOST:
        raise DirframeError(
            f"{name} has {len(labels):,} labels, too many for a stack. Merge them "
            f"into {_MOST} at most."
        )
    parts = np.split(codes.astype(np.intp), np.cumsum([len(each) for each in columns])[:-1])
    return [Factor((name,), each, labels) for each in parts]
