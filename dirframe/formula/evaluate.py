"""The value of one expression of a formula. Names never resolve to the caller's variables."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Hashable
from typing import Any, Protocol

import numpy as np
import pandas as pd

from dirframe.columns.constructors import CONSTRUCTORS
from dirframe.errors import DirframeError, DirframeWarning, show
from dirframe.formula.parse import CONTRASTS, STATEFUL, Expression
from dirframe.formula.r_functions import (
    CONSTANTS,
    FUNCTIONS,
    OPERATIONS,
    Categorical,
    Polynomial,
    as_numeric,
    widened,
    written_dates,
)
from dirframe.formula.r_syntax import compiled


class Transform(Protocol):
    """One of patsy's transforms, such as center(), once it has seen the data."""

    @property
    def transform(self) -> Callable[..., object]: ...


def get_column(frame: pd.DataFrame, label: Hashable) -> pd.Series:
    """One column, refused if several share its name."""
    values = frame[label]
    if isinstance(values, pd.DataFrame):
        raise DirframeError(f"Several columns are named {show(label)}; rename all but one.")
    return values


def evaluate(
    expression: Expression, frame: pd.DataFrame, learnt: list[Transform] | None = None
) -> object:
    """Transforms such as center() reuse what `learnt` holds, or add what they learn to it."""
    columns = {name: get_column(frame, label) for name, label in expression.columns.items()}
    if expression.is_column:
        return columns[expression.code]
    # NumPy wraps narrow integers round, and takes their logarithms to three digits.
    columns = {n: widened(c, "int64") if c.dtype.kind in "iu" else c for n, c in columns.items()}
    for name in set(re.findall(r"(\w+)\.dt\b", expression.code)) & set(columns):
        dates = written_dates(columns[name], local=True)
        if dates is not None:
            columns[name] = dates
    names = {"__builtins__": {"__import__": __import__}, "np": np, **CONSTRUCTORS, **columns}
    names |= FUNCTIONS | CONSTANTS | OPERATIONS
    if expression.code.partition("(")[0] not in CONSTRUCTORS or "I(" in expression.code:
        names |= _patsy_names([] if learnt is None else learnt)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SyntaxWarning)
            code = compiled(expression.code)
        with np.errstate(all="ignore"):  # an undefined value is missing, and is counted
            return eval(code, names)
    except (DirframeError, DirframeWarning):
        raise
    except Exception as error:  # the formula is the user's code, and may raise anything
        reason = Expression(str(getattr(error, "msg", error)), expression.labels).name
        raise DirframeError(f"Cannot evaluate {show(expression.name)}: {reason}.") from None


def _patsy_names(learnt: list[Transform]) -> dict[str, object]:
    from patsy import builtins

    known = iter(list(learnt))

    def remembering(name: str) -> Callable[..., object]:
        def call(*arguments: object, **options: object) -> object:
            arguments = tuple(
                as_numeric(each) if isinstance(each, pd.Series) else each for each in arguments
            )
            transform: Any = next(known, None)
            if transform is None:
                theirs = getattr(builtins, name, None)
                transform = theirs.__patsy_stateful_transform__() if theirs else Polynomial()
                transform.memorize_chunk(*arguments, **options)
                transform.memorize_finish()
                learnt.append(transform)
            return transform.transform(*arguments, **options)

        return call

    return {
        **{name: getattr(builtins, name) for name in (*CONTRASTS, "I")},
        **{name: remembering(name) for name in STATEFUL},
        "C": Categorical,
    }
