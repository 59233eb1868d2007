"""The error and warning types, and the checks and phrases that their messages share."""

from __future__ import annotations

import difflib
import functools
import inspect
import numbers
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from typing import ParamSpec, TypeAlias, TypeVar

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")
S = TypeVar("S", bound=str)
Number: TypeAlias = float | np.integer | np.floating


class DirframeError(ValueError):
    """Input that cannot be analysed. The message gives the cause and the fix.

    Examples
    --------
    >>> import dirframe
    >>> try:
    ...     dirframe.bearing([80, 100, 999])
    ... except dirframe.DirframeError as error:
    ...     print("999" in str(error))
    True
    """


class DirframeWarning(UserWarning):
    """An answer was given, but something about it needs attention.

    Examples
    --------
    >>> import warnings, dirframe
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", dirframe.DirframeWarning)
    """


def warn(message: str) -> None:
    """Warn at the user's own line, however deep the call."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("dirframe."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, DirframeWarning, stacklevel=level)


def quiet(function: Callable[P, T]) -> Callable[P, T]:
    """Silence NumPy's floating-point warnings: degenerate values are checked for by name."""

    @functools.wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        with np.errstate(all="ignore"):
            return function(*args, **kwargs)

    return wrapper


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say in which stratum, pair or group an error arose."""
    try:
        yield
    except DirframeError as error:
        if not place:
            raise
        raise DirframeError(f"In {place}: {error}") from None


def show(value: object) -> str:
    """A user's value as it should stand in a message."""
    if isinstance(value, tuple):
        return " / ".join(map(show, value))
    if isinstance(value, str):
        return repr(str(value if len(value) <= 60 else value[:57] + "..."))
    if isinstance(value, float | np.floating):
        return f"{value:.10g}"
    return str(value)


def as_typed(value: object) -> str:
    """A value that the user gave or is to give, in which a tuple stays a tuple."""
    return f"({', '.join(map(as_typed, value))})" if isinstance(value, tuple) else show(value)


def listing(values: Iterable[T], most: int = 6, form: Callable[[T], str] = show) -> str:
    """The first few values, and how many more there are."""
    values = list(values)
    text = ", ".join(map(form, islice(values, most)))
    return text if len(values) <= most else f"{text} and {len(values) - most:,} more"


def plural(count: Number, noun: str) -> str:
    """For example "1 row" or "2,000 rows"."""
    return f"{int(count):,} {noun}{'' if count == 1 else 's'}"


def unknown(what: str, name: object, known: Iterable[object]) -> DirframeError:
    """The error for a name that is not among `known`, with the nearest that is."""
    folded = {str(each).strip().lower(): each for each in known}
    near = difflib.get_close_matches(str(name).strip().lower(), folded, n=1)
    hint = f" Did you mean {show(folded[near[0]])}?" if near else ""
    choices = f"Choose from {listing(folded.values(), 20)}" if folded else "There are none"
    return DirframeError(f"Unknown {what} {show(name)}.{hint} {choices}.")


def choose(what: str, name: object, known: Iterable[S]) -> S:
    """`name`, if it is one of `known`."""
    known = list(known)
    if not isinstance(name, str) or name not in known:
        raise unknown(what, name, known)
    return name


def check_options(target: Callable[..., object], options: Mapping[str, object], owner: str) -> None:
    """Refuse options that `target` does not take."""
    if not options:
        return
    parameters = inspect.signature(target).parameters.values()
    taken = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    taken = [name for name in taken if name not in ("axial", "normalize")]
    for name in options:
        if name not in taken:
            raise unknown(f"option for {owner}:", name, taken)


def check_flag(name: str, value: object) -> bool:
    """`value`, if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise DirframeError(f"{name} must be True or False, not {show(value)}.")
    return bool(value)


def check_share(name: str, value: object, example: float) -> float:
    """`value`, if it lies strictly between 0 and 1."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise DirframeError(
            f"{name} must lie between 0 and 1, such as {example}; got {show(value)}."
        )
    return float(value)


def check_count(name: str, value: object, least: int = 1) -> int:
    """`value`, if it is a whole number of at least `least`."""
    if (
        isinstance(value, bool)
        or not (
            isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
        )
        or int(value) < least
    ):
        raise DirframeError(f"{name} must be a whole number, {least} or more; got {show(value)}.")
    return int(value)
