"""The verbs that look at the groups without testing them."""

from __future__ import annotations

from typing import Any

import pandas as pd

from dirframe.errors import DirframeError, choose, warn
from dirframe.estimates.group_table import group_table, polarity_notes, undefined_notes
from dirframe.formula.table_of_means import table_columns
from dirframe.methods.pairs.beran_fisher import bootstrap_cones
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.results import figures
from dirframe.results.multi import stacked
from dirframe.verbs.common import as_sample, in_each, in_memory, read


def describe(
    formula: Any,
    data: Any,
    *,
    by: Any = None,
    counts: Any = None,
    missing: str = "drop",
    confidence_level: float = 0.95,
    cone: str = "asymptotic",
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Any = 0,
    group_n: Any = None,
    group_k: Any = None,
    group_r: Any = None,
) -> pd.DataFrame:
    """Each group's size, mean, spread and confidence cone.

    Dropped rows, and the reason for any NaN, are reported in a `DirframeWarning`.

    Parameters
    ----------
    formula, data, by, counts, missing, confidence_level, group_n, group_k, group_r
        As in `anova`. With no groups in the formula, all rows are one group.
    cone : {"asymptotic", "bootstrap"}
        The long semi-axis of the distribution-free confidence ellipse, or Beran and Fisher's
        bootstrap cone.
    n_resamples, rng
        For the bootstrap cone.

    Returns
    -------
    pandas.DataFrame
        ``n``, ``mean_<coordinate>``, ``mean_resultant_length``, ``sd``, ``kappa`` and ``cone``;
        for directions on the sphere also Fisher's ``k`` and ``alpha95``; for axes
        ``eigenvalue_1`` and on.

    Examples
    --------
    >>> import dirframe
    >>> ants = dirframe.datasets.load("desert_ants")
    >>> dirframe.describe("direction ~ set", ants).mean_angle.round(1).tolist()
    [2.3, 0.9, 11.4]
    """
    settings = Settings("auto", n_resamples, rng, confidence_level)
    bootstrap = choose("cone", cone, ("asymptotic", "bootstrap")) == "bootstrap"
    if not bootstrap and n_resamples != DEFAULT_RESAMPLES:
        raise DirframeError('n_resamples is for cone="bootstrap". Pass that too, or leave it out.')
    extras = table_columns({"group_n": group_n, "group_k": group_k, "group_r": group_r}, counts)
    strata = read(formula, data, by=by, counts=counts, missing=missing, extras=extras)
    notes = list(strata.notes)

    def table(part: Any) -> pd.DataFrame:
        sample = as_sample(part, "describe")
        found = group_table(sample, confidence_level)
        if bootstrap:
            found["cone"] = sample.coordinates.angle(bootstrap_cones(sample, settings.fresh()))
        notes.extend([*sample.notes, *undefined_notes(sample), *polarity_notes(sample)])
        return found

    tables = in_each(strata, table)
    if notes:
        warn(" ".join(list(dict.fromkeys(notes))[:12]))
    return stacked(tables, strata.names)


def plot(
    formula: Any,
    data: Any,
    *,
    ax: Any = None,
    by: Any = None,
    counts: Any = None,
    missing: str = "drop",
    confidence_level: float = 0.95,
    **options: Any,
) -> Any:
    """Draw the groups with their means and confidence cones.

    The circle gets stacked dots or a rose, the sphere an equal-area net, and higher dimensions
    the leading tangent plane.

    Parameters
    ----------
    formula, data, counts, missing, confidence_level
        As in `anova`.
    ax : matplotlib.axes.Axes, optional
        Ordinary (not polar) axes; with `by`, one for each stratum.
    by : column name or list of them, optional
        Draw a panel for each stratum.
    **options
        kind : {"dots", "rose", "poles", "great_circles"}
            The first two are for the circle, where the size of the data chooses by default; the
            others for planes.
        bins : int
            Sectors of the circle.
        view : {"net", "mean"}
            On the sphere: the usual net, or a close view centred on the mean.
        density : bool
            On the sphere, add contours that hold 50% and 90% of each group.
        cone : {"asymptotic", "fisher", None}
            The cone of `describe`, Fisher's (alpha95 at the default level; much smaller for
            groups of three or four rows), or none.
        legend : bool
            Whether to draw the legend.

    Returns
    -------
    matplotlib.axes.Axes, or with `by` an array of them

    Examples
    --------
    >>> import dirframe
    >>> ax = dirframe.plot("direction ~ polarity", dirframe.datasets.load("mcmurdo_lavas"))
    >>> ax.get_legend().get_title().get_text()
    'polarity'
    """
    Settings(confidence_level=confidence_level)
    strata = in_memory("plot", formula, data, by=by, counts=counts, missing=missing)
    samples = in_each(strata, lambda part: as_sample(part, "plot"))
    notes = dict.fromkeys([*strata.notes, *(n for each in samples.values() for n in each.notes)])
    if notes:
        warn(" ".join(list(notes)[:12]))
    return figures.samples(samples, confidence_level, ax, options)
