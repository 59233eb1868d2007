"""An evaluated expression as a factor or a covariate."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api import types

from dirframe import limits
from dirframe.columns.array import DirectionArray
from dirframe.columns.dtype import DirectionDtype
from dirframe.errors import DirframeError, listing, show
from dirframe.formula.evaluate import Transform, evaluate
from dirframe.formula.parse import Expression
from dirframe.formula.r_functions import Categorical, in_days
from dirframe.geometry.embedding import embed
from dirframe.sample.factors import Covariate, Factor, Variable, recode
from dirframe.typing import FloatArray


def to_variable(
    name: str, value: object, size: int, numeric: bool, dates: bool, directions: bool = False
) -> Variable:
    """An evaluated expression. Numbers are a covariate if `numeric`, and so are `dates`."""
    stated = value if isinstance(value, Categorical) else Categorical(value)
    data = stated.data
    if not types.is_list_like(data) or not hasattr(data, "__len__") or len(data) != size:
        raise DirframeError(f"{show(name)} must give one value for each of the {size:,} rows.")
    if isinstance(getattr(data, "dtype", None), DirectionDtype):
        if directions and stated is not value:
            return _of_directions(name, pd.Series(data).array)
        raise DirframeError(
            f"{show(name)} holds directions, which belong on the left of the formula; on the "
            "right name the column of groups. To relate two directions use correlation or lm."
        )
    try:
        if getattr(data, "ndim", 1) == 2 and numeric and stated is not value:
            return _covariate(name, np.asarray(data, dtype=float))
        data = data if isinstance(data, pd.Series) else pd.Series(data)
        if numeric and stated is not value:
            data = data.infer_objects() if data.dtype == object else data
            if data.dtype.kind in "iuf":
                return _covariate(name, data.to_numpy(dtype=float, na_value=np.nan)[:, None])
            days = in_days(data) if dates else None
            if days is not None:
                return Covariate(name, days[:, None], in_days=True)
        return _factor(name, data, stated)
    except DirframeError:
        raise
    except (TypeError, ValueError):
        raise DirframeError(f"{show(name)} must give one label or number for each row.") from None


def _of_directions(name: str, array: object) -> Covariate:
    assert isinstance(array, DirectionArray)
    kind, instead = array._coordinates, "Reduce the dimension first."
    limits.check(kind.q * kind.axial, limits.PRINCIPAL_DIMENSIONS, f"dimensions in {name}", instead)
    return Covariate(name, embed(array.vectors, kind.axial), coordinates=kind)


def _covariate(name: str, values: FloatArray) -> Covariate:
    if np.isinf(values).any():
        raise DirframeError(f"{show(name)} has infinite values; remove those rows.")
    return Covariate(name, values)


def _factor(name: str, data: pd.Series, stated: Categorical) -> Factor:
    if isinstance(data.dtype, pd.CategoricalDtype):
        codes, levels = data.array.codes, data.array.categories.tolist()
    else:
        codes, distinct = pd.factorize(data)
        levels = distinct.tolist()
    wanted = [level for level in levels if not isinstance(level, str) or level.strip()]
    if stated.levels is not None:
        strays = [level for level in wanted if level not in list(stated.levels)]
        if strays:
            raise DirframeError(f"{name} has {listing(strays)}, which its levels= leaves out.")
        wanted = list(stated.levels)
    elif not isinstance(data.dtype, pd.CategoricalDtype):
        try:
            wanted.sort()
        except TypeError:
            wanted.sort(key=str)
    if wanted != levels:
        codes = recode(codes, levels, wanted)
    return Factor((name,), codes.astype(np.intp, copy=False), wanted)


def read_variable(
    expression: Expression,
    frame: pd.DataFrame,
    numeric: bool,
    learnt: list[Transform] | None = None,
    dates: bool = True,
    directions: bool = True,
) -> Variable:
    """One factor or covariate of the right side, missing rows included."""
    size = len(frame)
    if expression.is_column:
        return to_variable(
            expression.name, evaluate(expression, frame), size, numeric, dates, directions
        )
    # NaN > 0 is False, so a row with a missing input would otherwise join a group.
    present = frame[list(expression.columns.values())].notna().all(axis=1).to_numpy()
    present = present | expression.sees_missing
    value = evaluate(expression, frame if present.all() else frame[present], learnt)
    if expression.is_stateful and not numeric:
        raise DirframeError(f"{expression.name} is for a covariate of anova or lm, not for groups.")
    part = to_variable(expression.name, value, int(present.sum()), numeric, dates, directions)
    if isinstance(part, Covariate):
        values = np.full((size, part.values.shape[1]), np.nan)
        values[present] = part.values
        return replace(part, values=values)
    codes = np.full(size, -1, dtype=np.intp)
    codes[present] = part.codes
    return replace(part, codes=codes)


def read_factor(expression: Expression, frame: pd.DataFrame) -> Factor:
    """The same for labels, which are never a covariate."""
    factor = read_variable(expression, frame, False, directions=False)
    assert isinstance(factor, Factor)
    return factor


def date_notes(variable: Variable) -> list[str]:
    """A note on a model's factor whose labels look like dates in a form that is not read."""
    if not isinstance(variable, Factor) or len(variable.levels) < 5 or "(" in variable.name:
        return []
    pattern = re.compile(r"\d{1,4}([/.-]\d{1,2}[/.-]|[ -][A-Za-z]{3,9}[ -])\d{2,4}\b")
    first = [each for each in variable.levels[:20] if isinstance(each, str)]
    if sum(bool(pattern.match(each)) for each in first) < 0.8 * min(20, len(variable.levels)):
        return []
    return [
        f"{variable.name} is text, so it is a factor with a level for each date. For a trend in "
        "time, convert the column with pandas.to_datetime first."
    ]
