"""Batches, enumeration and the p-value rule."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import special

from dirframe import limits
from dirframe.errors import DirframeError, check_count, check_share, choose, quiet, show
from dirframe.resampling.draws import Draws, Simulate
from dirframe.resampling.progress import progress
from dirframe.typing import FloatArray, Seed

T = TypeVar("T")
R = TypeVar("R")

DEFAULT_RESAMPLES = 9999
KEPT = 200_000  # resampled values kept for display, so that memory stays bounded
_BATCH_ENTRIES = 2**19
_TIE = 1.5e-8


@dataclass(frozen=True)
class Settings:
    """The keywords that every test shares.

    `decide_at` is for simulations, which ask only whether p is at or under a level: resampling
    stops once it cannot be.
    """

    pvalue: str = "auto"
    n_resamples: int = DEFAULT_RESAMPLES
    rng: Seed = 0
    confidence_level: float = 0.95
    batch: int | None = None
    decide_at: float | None = None
    n_jobs: int | None = None
    errors: str = "raise"

    def __post_init__(self) -> None:
        object.__setattr__(self, "n_resamples", check_count("n_resamples", self.n_resamples))
        limits.check(
            self.n_resamples,
            limits.RESAMPLES,
            "resamples",
            "Lower n_resamples (9,999 gives p to about 0.002 near 0.05), or for a very small p "
            'use an approximation such as pvalue="f".',
        )
        choose("value for errors:", self.errors, ("raise", "coerce"))
        if self.n_jobs is not None and (type(self.n_jobs) is not int or not self.n_jobs):
            raise DirframeError(
                f"n_jobs must be a number of workers, or -1 for all; got {show(self.n_jobs)}."
            )
        check_share("confidence_level", self.confidence_level, 0.95)
        if not (isinstance(self.rng, int) and self.rng >= 0):
            _ = self.generator

    @cached_property
    def generator(self) -> np.random.Generator:
        try:
            return np.random.default_rng(self.rng)
        except (TypeError, ValueError):
            raise DirframeError(
                "rng must be a whole number of 0 or more, a numpy Generator, or None for fresh "
                f"entropy; got {show(self.rng)}."
            ) from None

    def fresh(self, *, pvalue: str | None = None) -> Settings:
        """Settings whose seed starts again, so that a part gives what it would give alone."""
        return replace(self, pvalue=self.pvalue if pvalue is None else pvalue)


@dataclass(frozen=True)
class Resampled:
    """A resampled p-value and what it rests on."""

    pvalue: float
    n_resamples: int
    exact: bool
    values: FloatArray = field(repr=False)

    @property
    def error(self) -> float:
        """Monte Carlo standard error."""
        return 0.0 if self.exact else math.sqrt(self.pvalue * (1 - self.pvalue) / self.n_resamples)


def check_work(steps: float) -> None:
    """Refuse resampling that would run for hours."""
    limits.check(
        steps,
        limits.RESAMPLING_WORK,
        "steps of resampling (resamples times the size of the data)",
        'Lower n_resamples, or use a p-value that needs none, such as anova with pvalue="f".',
    )


def batches(
    draws: Draws[T],
    settings: Settings,
    *,
    exact: bool = False,
    width: float | None = None,
    work: float | None = None,
) -> Iterator[T]:
    """Batches of draws. `width` is the memory that one resample needs and `work` its time."""
    total = int(draws.arrangements) if exact else settings.n_resamples
    width = width or draws.size
    check_work(total * (work or width))
    size = settings.batch or int(np.clip(_BATCH_ENTRIES // width, 1, 2048))
    if isinstance(draws, Simulate):
        size = draws.block
    step, done = (size if settings.decide_at is None else min(size, 40)), 0
    with progress(total, "resampling", innermost=True) as advance:
        while done < total:
            count = min(step, total - done)
            if exact:
                yield draws.numbered(np.arange(done, done + count))
            else:
                yield draws.random(count, settings.generator)
            done, step = done + count, min(size, 2 * step)
            advance(count)


def evaluated(function: Callable[[T], R], drawn: Iterable[T], settings: Settings) -> Iterator[R]:
    """A function of each batch, in order. Threads share that work, but never the drawing."""
    if settings.n_jobs in (None, 1):
        yield from map(function, drawn)
        return
    from joblib import effective_n_jobs

    workers, pending = effective_n_jobs(settings.n_jobs), deque[Future[R]]()
    with ThreadPoolExecutor(workers) as pool:
        for batch in drawn:
            pending.append(pool.submit(quiet(function), batch))
            if len(pending) > workers:
                yield pending.popleft().result()
        yield from (each.result() for each in pending)


def resample(
    draws: Draws[T],
    statistic: Callable[[T], FloatArray],
    observed: float,
    settings: Settings,
    *,
    includes_observed: bool = True,
    scale: float | None = None,
    width: float | None = None,
    work: float | None = None,
) -> Resampled:
    """The share of resamples whose statistic is at least `observed`.

    Every arrangement is used once if `n_resamples` covers them. An undefined statistic counts as
    extreme. `scale` is the size against which ties are judged, where that is not of order one.
    """
    enumerated = draws.arrangements <= settings.n_resamples
    exact = enumerated and includes_observed
    total = int(draws.arrangements) if enumerated else settings.n_resamples
    if scale is None:
        # Huge values come from tight groups far apart, where resampled sums lose digits.
        scale = max(1.0, abs(observed)) * max(1.0, math.log1p(abs(observed)))
    threshold = observed - _TIE * scale if math.isfinite(observed) else observed
    extreme, done, kept = 0, 0, []
    drawn = batches(draws, settings, exact=enumerated, width=width, work=work)
    for values in evaluated(statistic, drawn, settings):
        values = np.where(np.isnan(values), np.inf, values)
        extreme += int(np.count_nonzero(values >= threshold))
        if done < KEPT:
            kept.append(values[: KEPT - done])
        done += len(values)
        if settings.decide_at is not None and extreme > settings.decide_at * (total + 1):
            break
    pvalue = max(extreme, 1) / done if exact else (extreme + 1) / (done + 1)
    return Resampled(pvalue, done, exact, np.concatenate(kept))


def with_fitted_tail(found: Resampled, observed: float) -> Resampled:
    """Below 0.01, p from a normal law fitted to the resampled logarithms, if that is smaller."""
    if found.pvalue > 0.01 or not np.all((found.values > 0) & (found.values < np.inf)):
        return found
    logs = np.log(found.values)
    distance = (math.log(observed) - logs.mean()) / logs.std(ddof=1)
    return replace(found, pvalue=min(found.pvalue, float(special.stdtr(len(logs) - 1, -distance))))
