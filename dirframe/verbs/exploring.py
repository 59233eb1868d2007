"""The verbs that estimate what one mean does not show: axes, densities and sets."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd

from dirframe.columns.series import Directions, several_vectors
from dirframe.errors import check_count, check_flag, check_share
from dirframe.estimates.densities.density_tables import density_table, modes_table, overlap_table
from dirframe.estimates.densities.kernels import Bandwidth
from dirframe.estimates.principal import principal_table
from dirframe.formula.entry import read_strata
from dirframe.formula.frames import as_frame
from dirframe.formula.request import Request
from dirframe.methods.cautions import with_serial_note
from dirframe.methods.clustering import find_sets
from dirframe.resampling.engine import Settings
from dirframe.results.found_sets import SetsResult
from dirframe.results.multi import stacked
from dirframe.sample.sample import Sample
from dirframe.sample.strata import Strata
from dirframe.sample.unit_means import unit_means
from dirframe.typing import By, FormulaLike, Frame, Label, Missing, Seed
from dirframe.verbs.common import warn_of
from dirframe.verbs.keywords import documented

_Estimate = tuple[pd.DataFrame, list[str]]  # a table and its notes


def _estimated(strata: Strata, estimate: Callable[[Sample], _Estimate]) -> pd.DataFrame:
    notes = list(strata.notes)

    def table(sample: Sample) -> pd.DataFrame:
        found, remarks = estimate(sample)
        notes.extend([*sample.notes, *remarks])
        return found

    tables = strata.each(table)
    warn_of(notes)
    return stacked(tables, strata.names)


@documented
def principal_axes(
    formula: FormulaLike,
    data: Frame,
    *,
    by: By | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
    confidence_level: float = 0.95,
) -> pd.DataFrame:
    """Each group's principal axes: along which its values lie most, and least.

    The first is the mean axis of a cluster. The last is the pole of a girdle: for folded bedding,
    the fold axis. With a sampling unit they are those of the units' means.

    Returns
    -------
    pandas.DataFrame
        A row for each group and axis, largest first: ``direction``, ``eigenvalue``, ``cone``, and
        the coordinates as numbers. The axes of planes are lines, with a trend and a plunge. A cone
        of 90° means that the axis cannot be told from another.

    Examples
    --------
    >>> import dirframe
    >>> beds = {"dip_direction": [311, 322, 343, 30, 77, 98, 109]}
    >>> beds["dip"] = [62, 44, 28, 20, 28, 44, 62]
    >>> dirframe.principal_axes(None, beds).direction[3]
    <lineation: 30/19.914>
    """
    check_share("confidence_level", confidence_level, 0.95)

    def estimate(given: Sample) -> _Estimate:
        sample = unit_means(with_serial_note(given))
        table = principal_table(sample, confidence_level)
        tied = np.asarray(table.direction.isna().to_numpy().reshape(sample.k, -1).any(axis=1))
        note = f"{sample.named(tied)} has equal eigenvalues, whose axes are not defined."
        return table, [*sample.notes, *[note] * bool(tied.any())]

    request = Request("principal_axes", by, counts, missing, weights=weights)
    return _estimated(read_strata(formula, data, request), estimate)


@documented
def density(
    formula: FormulaLike,
    data: Frame,
    *,
    at: Directions | None = None,
    bandwidth: Bandwidth = "auto",
    by: By | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
) -> pd.DataFrame:
    """Each group's kernel density, on the circle or the sphere.

    With a sampling unit it is the density of the rows, each unit weighing the same.

    Parameters
    ----------
    at : directions, optional
        Where to find it: a direction column, or values in the data's coordinates, such as
        ``[0, 90]`` or ``[(dec, inc)]``. By default, at even points over the whole space.

    Returns
    -------
    pandas.DataFrame
        A row for each group and point: ``direction``, its coordinates, ``density`` and
        ``bandwidth``. The density is for each degree, hour or other unit on the circle, and for
        each steradian on the sphere. That of axes adds up to 1 over half of the space.

    Examples
    --------
    >>> import dirframe
    >>> night = {"hour": [22, 23, 0, 1, 2]}
    >>> dirframe.density("clock(hour)", night, at=0, bandwidth=10).density.round(3).tolist()
    [0.192]
    """

    def estimate(sample: Sample) -> _Estimate:
        points = None if at is None else several_vectors(at, sample.coordinates, "at")
        return density_table(sample, points, bandwidth), []

    request = Request("density", by, counts, missing, needs_rows=True, weights=weights)
    return _estimated(read_strata(formula, data, request), estimate)


@documented
def modes(
    formula: FormulaLike,
    data: Frame,
    *,
    bandwidth: Bandwidth = "auto",
    by: By | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
) -> pd.DataFrame:
    """The peaks of each group's `density`, highest first.

    A low peak may be chance, and a lower `bandwidth` gives fewer. `sets` says how many clusters
    the data support.

    Returns
    -------
    pandas.DataFrame
        The columns of `density`, and ``share``, that of the rows on the peak's hill. Peaks with
        under 2% of the rows are left out.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.modes("clock(hour)", {"hour": [5, 6, 6, 7, 17, 18, 19]}).angle.round(1).tolist()
    [6.0, 18.0]
    """
    request = Request("modes", by, counts, missing, needs_rows=True, weights=weights)
    return _estimated(read_strata(formula, data, request), lambda s: modes_table(s, bandwidth))


@documented
def overlap(
    formula: FormulaLike,
    data: Frame,
    *,
    bandwidth: Bandwidth = "auto",
    by: By | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
    confidence_level: float = 0.95,
) -> pd.DataFrame:
    """The area that each two groups' densities share: 0 if they never meet, and 1 if they agree.

    It describes, and does not test: `homogeneity` asks whether the groups differ at all. With a
    sampling unit each weighs the same, and the interval is by unit.

    Returns
    -------
    pandas.DataFrame
        A row for each pair: ``overlap``, and its interval, ``overlap_low`` to ``overlap_high``.

    Examples
    --------
    >>> import dirframe
    >>> seen = {"hour": [22, 23, 0, 1, 2, 1, 2, 3, 4, 5], "species": ["fox"] * 5 + ["hare"] * 5}
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore"):  # of so few rows
    ...     dirframe.overlap("clock(hour) ~ species", seen, bandwidth=10).overlap.round(3).tolist()
    [0.455]
    """
    check_share("confidence_level", confidence_level, 0.95)

    def estimate(sample: Sample) -> _Estimate:
        table, notes = overlap_table(sample, bandwidth, confidence_level)
        return table, [*with_serial_note(sample).notes, *notes]

    request = Request("overlap", by, counts, missing, needs_rows=True, weights=weights)
    return _estimated(read_strata(formula, data, request), estimate)


@documented
def sets(
    formula: FormulaLike,
    data: Frame,
    *,
    k: int | Literal["auto"] = "auto",
    background: bool = False,
    rng: Seed = 0,
    by: By | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
) -> SetsResult:
    """Split each group into clusters, such as joint sets.

    Sets that were found in the data must not then be tested against each other on the same data.

    Parameters
    ----------
    k : int or "auto"
        The number of sets. By default it is the best by BIC among fits whose sets are distinct.
    background : bool
        Whether to allow for rows that lie at random and belong to no set. They get the label 0.

    Returns
    -------
    SetsResult

    Examples
    --------
    >>> import dirframe
    >>> dirframe.datasets.load("mcmurdo_lavas").directional.sets().table.n.tolist()
    [75, 46]
    """
    number = None if isinstance(k, str) and k == "auto" else check_count('k, if not "auto",', k)
    request = Request("sets", by, counts, missing, needs_rows=True, weights=weights, by_place=True)
    strata, settings = read_strata(formula, data, request), Settings(rng=rng)
    index = as_frame(data).index
    return find_sets(strata, index, number, check_flag("background", background), settings)
