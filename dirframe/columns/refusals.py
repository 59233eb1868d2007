"""What is said when directions are treated as plain numbers."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from pandas.api.extensions import ExtensionArray
from pandas.errors import DataError

from dirframe.errors import DirframeError

_NUMBERS = "For plain numbers use column.directional.coordinates()."
_TURNS = (
    "To turn directions use column.directional.rotate(angle), and for the angle between them "
    "column.directional.angle_to(other), as in column.directional.angle_to(column.shift())."
)
_SUMMARIES = (
    "It has mean() and median(); for its spread use df.directional.describe(). For the means of "
    'a Dask frame use ddf.directional.means("g"), where g is the column of groups.'
)
# Code that turns objects into floats only to do sums on them.
_AVERAGING = (
    "pandas.core.nanops",
    "pandas.core.window",
    "pandas.core.groupby",
    "pandas.core.array_algos",
    "pandas.core.missing",
    "statistics.",
)
_PAIRING = {f"pandas.core.{at}.{name}" for at in ("series", "frame") for name in ("corr", "cov")}


class Unsupported(DirframeError, TypeError):
    """Also a TypeError, which is how pandas knows that a dtype lacks an operation."""


class NotAveraged(DataError):
    """Neither a TypeError nor a ValueError, whose words pandas would swap for its own."""


def unsupported(name: str, way: str = _SUMMARIES) -> Unsupported:
    return Unsupported(f"A direction column does not support operation '{name}'. {way}")


def _callers(depth: int) -> list[str]:
    """The nearest callers outside this package, as module.function."""
    names: list[str] = []
    frame = inspect.currentframe()
    while frame is not None and len(names) < depth:
        name = f"{frame.f_globals.get('__name__')}.{frame.f_code.co_name}"
        if not name.startswith("dirframe.columns."):
            names.append(name)
        frame = frame.f_back
    return names


def not_floats() -> Exception:
    """The error for a whole column cast to floats, which is all that a window asks of it."""
    if any(name.startswith("pandas.core.window") for name in _callers(3)):
        return NotAveraged(
            "Windows would average directions as plain numbers. Use [window.mean() for window in "
            'column.rolling(3)], or for means over time column.resample("D").mean().'
        )
    return Unsupported("Directions are not plain numbers. Use .directional.coordinates().")


def check_not_averaged() -> None:
    """float(direction) is allowed, and only its caller tells it from a linear mean of objects."""
    callers = _callers(4)
    if any(name.startswith(_AVERAGING) for name in callers[:1]) or _PAIRING.intersection(callers):
        raise NotAveraged(
            "These objects are directions, and would be averaged as plain numbers. Make them a "
            'direction column first, as in column.astype("direction[bearing]").'
        )


def refusing(name: str, way: str = _TURNS) -> Callable[..., NoReturn]:
    """A method that only refuses."""

    def method(*_: object, **__: object) -> NoReturn:
        raise Unsupported(f"Directions do not support operation '{name}'. {way}")

    return method


def _pair(name: str, way: str = _TURNS) -> tuple[Callable[..., NoReturn], Callable[..., NoReturn]]:
    return refusing(name, way), refusing(name, way)


class NoArithmetic:
    """The operators of one direction and of a column, each of which names the way instead."""

    __slots__ = ()

    __add__, __radd__ = _pair("+", f"To average them use mean() of a direction column. {_TURNS}")
    __sub__, __rsub__ = _pair("-")
    __mul__, __rmul__ = _pair("*", _NUMBERS)
    __truediv__, __rtruediv__ = _pair("/", _NUMBERS)
    __floordiv__, __rfloordiv__ = _pair("//", _NUMBERS)
    __mod__, __rmod__ = _pair("%", _NUMBERS)
    __pow__, __rpow__ = _pair("**", _NUMBERS)
    __neg__ = refusing("-", "For the opposite directions use column.directional.flip().")
    __pos__, __invert__ = _pair("+ or ~", _NUMBERS)
    __abs__ = refusing("abs", _NUMBERS)


class NotNumbers(NoArithmetic, ExtensionArray):
    """An array that refuses, in its own words, what pandas and NumPy do to numbers."""

    __lt__, __gt__ = _pair("< or >", _NUMBERS)
    __le__, __ge__ = _pair("<= or >=", _NUMBERS)

    def interpolate(self, **_: object) -> NoReturn:
        raise unsupported("interpolate", "Fill the gaps with column.ffill() or column.bfill().")

    def _accumulate(self, name: str, **_: object) -> NoReturn:
        raise unsupported(name, _NUMBERS)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: object, **options: object
    ) -> Any:
        # A function made by frompyfunc is the user's own, and takes objects.
        if ufunc not in (np.equal, np.not_equal) and getattr(np, ufunc.__name__, None) is ufunc:
            raise unsupported(ufunc.__name__, _NUMBERS)
        return super().__array_ufunc__(ufunc, method, *inputs, **options)
