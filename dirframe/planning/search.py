"""Power over sample sizes: its curve, and the size that reaches a wanted power."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dirframe.errors import DirframeError, check_count, check_share
from dirframe.planning import simulation
from dirframe.planning.design import Law, Separation, each_group, shifts
from dirframe.planning.population import Population
from dirframe.planning.table import PowerTable
from dirframe.resampling.engine import Settings
from dirframe.results.stored import stored_as
from dirframe.typing import Seed

_FEWEST = 3


@stored_as("sample_size")
@dataclass(frozen=True)
class SampleSize:
    """The smallest group's size, those of all, and the power with its Monte Carlo error.

    The sizes count sampling units if there is a `rows_per_unit`, which has each group's.
    """

    n: int
    sizes: tuple[int, ...]
    power: float
    error: float
    rows_per_unit: tuple[int, ...] = ()

    def __repr__(self) -> str:
        sizes = f"n={self.n}, sizes={self.sizes}"
        if self.rows_per_unit:
            sizes = (
                f"n={self.n} units a group, sizes={self.sizes}, rows_per_unit={self.rows_per_unit}"
            )
        return f"SampleSize({sizes}, power={self.power}, error={self.error})"

    def __int__(self) -> int:
        return self.n


def _check_ratio(shares: Sequence[object]) -> None:
    if not all(isinstance(each, numbers.Real) and 0 < float(each) < np.inf for each in shares):
        raise DirframeError("ratio must be positive numbers, such as [1, 2].")


def _sizes(smallest: int, shares: Sequence[float]) -> tuple[int, ...]:
    return tuple(round(smallest * each / min(shares)) for each in shares)


def power_curve(
    distribution: Law | Sequence[Law],
    n: Iterable[int],
    separation: float | Iterable[Separation],
    *,
    ratio: float | Sequence[float] = 1,
    **options: Any,
) -> PowerTable:
    """Simulate the power at each of several sample sizes.

    Parameters
    ----------
    distribution, separation, **options
        As in `dirframe.power`.
    n : list of int
        The sizes to try for the smallest group; with `within`, in sampling units.
    ratio : list of float, optional
        The groups' relative sizes; equal by default.

    Returns
    -------
    pandas.DataFrame
        That of `dirframe.power`, with a column ``n``. Its ``plot_curves`` draws power against n.

    Examples
    --------
    >>> import dirframe
    >>> law = dirframe.distributions.VonMisesFisher(kappa=25)
    >>> table = dirframe.power_curve(law, [5, 10, 20], 20, method="watson_williams")
    >>> table.power.round(1).tolist()
    [0.6, 0.9, 1.0]
    >>> ax = table.plot_curves()
    """
    sizes = [check_count("each n", each) for each in n] if isinstance(n, Iterable) else []
    if not sizes:
        raise DirframeError("n must list the sizes to try, such as [5, 10, 20, 40].")
    nested = {name: options.get(name) for name in ("rows_per_unit", "within")}
    laws, shares, *_ = each_group(distribution=distribution, ratio=ratio, **nested)
    _check_ratio(shares)
    turns = list(separation) if isinstance(separation, Iterable) else [separation]
    tables = [simulation.power(laws, _sizes(each, shares), turns, **options) for each in sizes]
    table = PowerTable(pd.concat(map(pd.DataFrame, tables), ignore_index=True))
    table.insert(1, "n", np.repeat(sizes, len(tables[0])))
    table._alpha = tables[0]._alpha
    return table


def sample_size(
    distribution: Law | Sequence[Law],
    separation: Separation,
    *,
    rows_per_unit: int | Sequence[int] | None = None,
    within: Law | Sequence[Law] | None = None,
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
        As in `dirframe.power`, with one method. A distribution is on the sphere unless it is made
        with ``dim=2``.
    separation : float or tuple
        Degrees by which the last group is turned, or every group's turn.
    rows_per_unit, within : optional
        As in `dirframe.power`. The sizes found, `ratio` and `max_n` then count sampling units.
    power : float
    ratio : list of float, optional
        The groups' relative sizes; equal by default.
    max_n : int
        Where the search gives up.

    Returns
    -------
    A record of ``n`` (the smallest group's size), ``sizes``, ``power`` and its ``error``; and
    ``rows_per_unit``, which is empty unless the sizes count units.

    Examples
    --------
    >>> import dirframe
    >>> law = dirframe.distributions.VonMisesFisher(kappa=25)
    >>> dirframe.sample_size(law, 20, power=0.9, method="watson_williams", n_simulations=4000).sizes
    (10, 10)

    How many birds, with five trials each?

    >>> birds = dirframe.distributions.VonMisesFisher(kappa=20, dim=2)
    >>> trials = dirframe.distributions.VonMisesFisher(kappa=5)
    >>> found = dirframe.sample_size(birds, 20, rows_per_unit=5, within=trials, pvalue="f")
    >>> found.sizes, found.rows_per_unit
    ((14, 14), (5, 5))
    """
    check_share("power", power, 0.8)
    laws, shares, *_ = each_group(
        distribution=distribution, ratio=ratio, rows_per_unit=rows_per_unit, within=within
    )
    _check_ratio(shares)
    if not isinstance(method, str):
        raise DirframeError("sample_size takes one method, by name.")
    shifts(separation, len(laws))
    repeats = Population.of(laws, _FEWEST, rows_per_unit, within).rows_per_unit
    most, seed = (
        check_count("max_n", max_n, _FEWEST),
        int(Settings(rng=rng).generator.integers(2**62)),
    )

    def attempt(n: int) -> SampleSize:
        sizes = _sizes(n, shares)
        row = simulation.power(
            laws,
            sizes,
            [separation],
            rows_per_unit=rows_per_unit,
            within=within,
            method=method,
            rng=seed,
            **options,
        ).iloc[0]
        return SampleSize(
            n,
            sizes,
            float(row.power),
            float(row.error),
            () if within is None else repeats,
        )

    low, found = _FEWEST - 1, attempt(min(8, most))
    while found.power < power:
        if found.n >= most:
            noun, more = ("rows", "") if within is None else ("units", " or rows_per_unit")
            raise DirframeError(
                f"With {most:,} {noun} in the smallest group the power is only {found.power:.2f}. "
                f"Raise max_n{more}, or plan for a larger separation."
            )
        low, found = found.n, attempt(min(2 * found.n, most))
    while found.n - low > max(1, found.n // 100):
        middle = attempt((low + found.n) // 2)
        low, found = (low, middle) if middle.power >= power else (middle.n, found)
    return found
