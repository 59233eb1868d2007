"""One progress bar a call, which only long runs ever show."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from tqdm import tqdm

DELAY = 2.0  # seconds


class _Bar:
    """Loops within loops each fill their own stretch of it."""

    def __init__(self, what: str) -> None:
        self.what, self.began, self.start, self.width = what, time.monotonic(), 0.0, 1.0
        self.shown: tqdm[NoReturn] | None = None

    def reach(self, share: float) -> None:
        if self.shown is not None:
            self.shown.update(max(share - self.shown.n, 0) * (share < 1))
        elif share < 1 - 1e-9 and time.monotonic() - self.began >= DELAY:
            from tqdm import tqdm

            form = "{l_bar}{bar}| {elapsed}<{remaining}"
            self.shown = tqdm(total=1, initial=share, desc=self.what, leave=False, bar_format=form)


_CURRENT: ContextVar[_Bar | None] = ContextVar("bar", default=None)


@contextmanager
def progress(total: int, what: str, *, innermost: bool = False) -> Iterator[Callable[[int], None]]:
    """Yields a function to call with each amount of work done.

    An `innermost` loop leaves no state behind, so a generator may hold it and never finish.
    """
    outer = _CURRENT.get()
    bar, done = outer or _Bar(what), 0
    start, width = bar.start, bar.width
    token = None if innermost else _CURRENT.set(bar)
    bar.width = width if innermost else width / max(total, 1)

    def advance(amount: int) -> None:
        nonlocal done
        done += amount
        share = start + width * done / total
        bar.start = start if innermost else share
        bar.reach(share)

    try:
        yield advance
    finally:
        if token is not None:
            _CURRENT.reset(token)
            bar.start, bar.width = start, width
        if outer is None and bar.shown is not None:
            bar.shown.close()


@contextmanager
def no_progress() -> Iterator[None]:
    """For a worker, whose caller holds the bar."""
    bar = _Bar("")
    bar.began = float("inf")
    token = _CURRENT.set(bar)
    try:
        yield
    finally:
        _CURRENT.reset(token)
