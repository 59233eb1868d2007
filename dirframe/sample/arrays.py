"""A sample from plain arrays or direction columns, one a group."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from dirframe.columns.array import DirectionArray
from dirframe.columns.constructors import vector
from dirframe.columns.foreign import in_pandas
from dirframe.errors import DirframeError, listing, show, within
from dirframe.geometry.linalg import norm
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.typing import ArrowLike, FloatArray, PolarsLazyFrame

Group = (
    FloatArray | Sequence[Sequence[float]] | pd.DataFrame | pd.Series | ArrowLike | PolarsLazyFrame
)
Arrays = Mapping[Any, Group] | Sequence[Group] | FloatArray


def from_arrays(groups: Arrays, axial: bool | None, default_axial: bool, normalize: bool) -> Sample:
    """A sample from a list or dict of groups, each an (n, q) array or a direction column."""
    if not isinstance(groups, Mapping | Sequence | np.ndarray) or isinstance(groups, str):
        raise DirframeError(
            "groups must be a list or dict with an (n, q) array or a direction column for each "
            "group. For a frame use from_formula(formula, data)."
        )
    named = dict(groups) if isinstance(groups, Mapping) else dict(enumerate(groups))
    if not named:
        raise DirframeError("There are no groups. Give an (n, q) array for each.")
    parts, kinds, dropped = [], [], 0
    for label, group in named.items():
        with within(f"group {show(label)}"):
            group = in_pandas(group)
            column = getattr(group, "array", group)
            if not isinstance(column, DirectionArray):
                column = vector(group, axial=default_axial if axial is None else axial).array
            assert isinstance(column, DirectionArray)
            x = column.vectors if normalize else _as_printed(group)
            present = ~column.isna()
            if not present.any():
                raise DirframeError("there are no values. Leave the group out.")
        kind = column._coordinates
        kinds.append(kind if axial is None else kind.with_axial(axial))
        parts.append(x[present])
        dropped += int((~present).sum())
    if not all(kinds[0].joinable(kind) for kind in kinds):
        raise DirframeError(
            f"The groups are of different kinds: {listing(dict.fromkeys(k.label for k in kinds))}. "
            "Give all in the same coordinates."
        )
    rows = Rows.of_sizes(np.concatenate(parts), [len(part) for part in parts], kinds[0].axial)
    return Sample(rows, list(named), kinds[0], n_dropped=dropped, unit_length=normalize)


def _as_printed(group: Group) -> FloatArray:
    x = np.asarray(getattr(getattr(group, "array", None), "vectors", group), dtype=float)
    if np.any(np.abs(norm(x) - 1) > 0.02):
        raise DirframeError(
            "normalize=False is for unit vectors rounded in print, and these are not of unit "
            "length. Leave the option out."
        )
    return x
