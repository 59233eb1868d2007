"""The sample size that reaches a wanted power."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dirframe.errors import DirframeError, check_count, check_share
from dirframe.planning import simulation
from dirframe.planning.design import Law, Separation, each_group, shifts
from dirframe.resampling.engine import Settings
from dirframe.results.stored import stored_as
from dirframe.typing import Seed

_FEWEST = 3


@stored_as("sample_size")
@dataclass(frozen=True)
class SampleSize:
    """The smallest group's size, those of all, and the power with its Monte Carlo error."""

    n: int
    sizes: tuple[int, ...]
    power: float
    error: float

    def __int__(self) -> int:
        return self.n


def sample_size(
    distribution: Law | Sequence[Law],
    separation: Separation,
    *,
    power: float = 0.8,
    ratio: float | Sequence[float] = 1,
    method: str = "welch",
    max_n: int = 10_000,
    rng: Seed = 0,
    **options: Any,
) -> SampleSize:
    """Find by simulation the smallest groups with which a test reaches a wanted power.

    Parameters
    ----------
    distribution, method, rng, **options
        As in `dirframe.power`, with one method.
    separation : float or tuple
        Degrees by which the last group is turned, or every group's turn.
    power : float
    ratio : list of float, optional
        The groups' relative sizes; equal by default.
    max_n : int
        Where the search gives up.

    Returns
    -------
    A record of ``n`` (the smallest group's size), ``sizes``, ``power`` and its ``error``.

    Examples
    --------
    >>> import dirframe
    >>> law = dirframe.distributions.VonMisesFisher(kappa=25)
    >>> dirframe.sample_size(law, 20, power=0.9, method="watson_williams", n_simulations=4000).sizes
    (10, 10)
    """
    check_share("power", power, 0.8)
    laws, shares = each_group(distribution=distribution, ratio=ratio)
    if not all(isinstance(each, numbers.Real) and 0 < float(each) < np.inf for each in shares):
        raise DirframeError("ratio must be positive numbers, such as [1, 2].")
    if not isinstance(method, str):
        raise DirframeError("sample_size takes one method, by name.")
    shifts(separation, len(laws))
    most, seed = (
        check_count("max_n", max_n, _FEWEST),
        int(Settings(rng=rng).generator.integers(2**62)),
    )

    def attempt(n: int) -> SampleSize:
        sizes = tuple(round(n * each / min(shares)) for each in shares)
        row = simulation.power(laws, sizes, [separation], method=method, rng=seed, **options).iloc[
            0
        ]
        return SampleSize(n, sizes, float(row.power), float(row.error))

    low, found = _FEWEST - 1, attempt(min(8, most))
    while found.power < power:
        if found.n >= most:
            raise DirframeError(
                f"With {most:,} rows in the smallest group the power is only {found.power:.2f}. "
                "Raise max_n, or plan for a larger separation."
            )
        low, found = found.n, attempt(min(2 * found.n, most))
    while found.n - low > max(1, found.n // 100):
        middle = attempt((low + found.n) // 2)
        low, found = (low, middle) if middle.power >= power else (middle.n, found)
    return found
