"""A check runs one default test or interval on many designs."""

import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

import dirframe
from dirframe.methods.cautions import means_do_not_apply
from dirframe.resampling.engine import Settings

RESAMPLES = 199  # a rule that is exact with 9,999 is exact with these


def quick(rng, n_resamples=RESAMPLES):
    """Settings that stop resampling once p cannot reach 5%."""
    return Settings(n_resamples=n_resamples, rng=rng, decide_at=0.05)


@dataclass(frozen=True)
class Check:
    """`design(rng)` draws a design. `trial(design, rng)` draws its data and gives, by the name of
    each test or interval, whether it erred: rejected at 5%, or missed the truth at 95%.
    """

    design: Callable
    trial: Callable
    intervals: tuple = ()  # the names that are intervals
    of_means: bool = True  # whether it asks about means, which a girdle does not have
    designs: int = 50
    runs: int = 1000


def seeds(name, number, seed):
    """The generators of a check's design and of its data."""
    return np.random.default_rng([seed, zlib.crc32(name.encode()), number]).spawn(2)


def is_noted(design, rng):
    """Whether the summary would say that a question about means does not apply."""
    return means_do_not_apply(design.sample(rng))


def run_design(name, check, number, seed, runs):
    """A row for each of the check's tests and intervals, with its percent of errors."""
    for_design, rng = seeds(name, number, seed)
    design, found = check.design(for_design), []
    with warnings.catch_warnings(action="ignore", category=dirframe.DirframeWarning):
        for _ in range(runs):
            try:
                found.append(check.trial(design, rng))
            except dirframe.DirframeError:  # above all, a group rounded to one value
                found.append({})
        noted = [is_noted(design, rng) for _ in range(min(runs, 40))] if check.of_means else [False]
    errors = pd.DataFrame(found, dtype=float)
    return [
        {
            "test": test,
            "is_interval": test in check.intervals,
            "number": number,
            "design": str(design),
            "errors": 100 * column.mean(),
            "refused": 100 * column.isna().mean(),
            "noted": 100 * np.mean(noted),
        }
        for test, column in errors.items()
    ]
