"""The arguments that describe a study before it is made."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import numpy as np
from pandas.api.types import is_list_like

from dirframe.errors import DirframeError, as_typed, check_count
from dirframe.typing import FloatArray, IntArray


class Law(Protocol):
    """A distribution to draw a group from."""

    mu: FloatArray

    def rvs(self, size: tuple[int, ...], random_state: np.random.Generator) -> FloatArray: ...


Separation = float | Sequence[float]  # of the last group, or of each


def each_group(**given: Any) -> list[list[Any]]:
    """Each argument as a list with an entry a group; a single value serves all, by default two."""
    lengths = {name: len(value) for name, value in given.items() if is_list_like(value)}
    k = max(lengths.values(), default=2)
    if k < 2 or min(lengths.values(), default=k) != k:
        found = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise DirframeError(f"Give one value, or one for each of two or more groups; {found}.")
    return [list(value) if is_list_like(value) else [value] * k for value in given.values()]


def group_sizes(sizes: Sequence[object]) -> IntArray:
    return np.array([check_count("n", each) for each in sizes])


def shifts(separation: object, k: int) -> FloatArray:
    """Each group's turn in radians. A number turns the last group; a tuple gives every group's."""
    angles = [*separation] if isinstance(separation, Iterable) else [0.0] * (k - 1) + [separation]
    if len(angles) != k or not all(
        isinstance(a, numbers.Real) and abs(float(a)) <= 360 for a in angles
    ):
        raise DirframeError(
            f"A separation is a number of degrees, or a tuple of {k} such, one a group; got "
            f"{as_typed(separation)}."
        )
    return np.asarray(np.radians(np.array(angles, dtype=float)))
