"""The verbs that look at the groups without testing them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

from dirframe.errors import DirframeError, choose
from dirframe.estimates.cones import ConeRule
from dirframe.estimates.group_table import group_table, undefined_notes
from dirframe.estimates.means_frame import factor_columns, means_frame, means_to_list
from dirframe.estimates.more_columns import MORE, More, more_columns, table_of_strata
from dirframe.formula.entry import read_strata
from dirframe.formula.request import Request
from dirframe.formula.table_of_means import table_columns
from dirframe.methods.cautions import no_one_mean, with_serial_note
from dirframe.methods.pairs.beran_fisher import bootstrap_cones
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.results.multi import stacked
from dirframe.sample.factors import Factor
from dirframe.sample.sample import Sample
from dirframe.sample.unit_means import unit_means
from dirframe.typing import By, FormulaLike, Frame, Label, Missing, Seed
from dirframe.verbs.common import MOST_NOTES, warn_of
from dirframe.verbs.keywords import documented

_NO_CONE = 'Its cone is the whole space; cone="asymptotic" gives one regardless.'


@documented
def describe(
    formula: FormulaLike,
    data: Frame,
    *,
    by: By | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
    confidence_level: float = 0.95,
    cone: Literal["round", "asymptotic", "bootstrap"] = "round",
    more: More | Sequence[More] = (),
    n_resamples: int = DEFAULT_RESAMPLES,
    rng: Seed = 0,
    group_n: Label = None,
    group_k: Label = None,
    group_r: Label = None,
) -> pd.DataFrame:
    """Each group's size, mean, spread and confidence cone.

    Dropped rows, the reason for any NaN, and groups that one mean does not describe (girdles, or
    several clusters) are reported in a `DirframeWarning`.

    With no groups in the formula, all rows are one group.

    Parameters
    ----------
    cone : {"round", "asymptotic", "bootstrap"}
        The default is a circle that holds the mean as often as its level says, whether the
        scatter is round or oval; it is near alpha95 for a round group, and the whole space for a
        girdle or several clusters. The others are the long semi-axis of the distribution-free
        confidence ellipse, which is wider, and Beran and Fisher's bootstrap cone.
    more : {"median", "shape", "ellipse"}, or a list of them
        Further columns. "median" adds ``median_<coordinate>``. "shape" adds ``skewness`` and
        ``kurtosis`` on the circle; on the sphere, Woodcock's and Vollmer's indices, and for axes
        ``watson_kappa``, which is negative for a girdle. "ellipse" adds the semi-axes of the
        mean's confidence ellipse on the sphere, and the axis along which it is longest.
    n_resamples : int
        For the bootstrap cone.
    group_n, group_k, group_r : column name, optional
        The columns of a table of means, as in `anova`.

    Returns
    -------
    pandas.DataFrame
        ``n``, ``mean_<coordinate>``, ``mean_resultant_length``, ``sd``, ``kappa`` and ``cone``;
        for directions on the sphere also Fisher's ``k`` and ``alpha95``; for axes
        ``eigenvalue_1`` and on. With a sampling unit these describe the units' means, and
        ``n_rows``, ``within_sd`` and ``within_kappa`` follow. Weights add ``n_effective``, and
        for directions ``mean_weight`` and the length of the mean weighted vector,
        ``mean_resultant``.

    Examples
    --------
    >>> import dirframe
    >>> ants = dirframe.datasets.load("desert_ants")
    >>> dirframe.describe("direction ~ set", ants).mean_angle.round(1).tolist()
    [2.3, 0.9, 11.4]
    """
    settings = Settings("auto", n_resamples, rng, confidence_level)
    bootstrap = choose("cone", cone, ("round", "asymptotic", "bootstrap")) == "bootstrap"
    if not bootstrap and n_resamples != DEFAULT_RESAMPLES:
        raise DirframeError('n_resamples is for cone="bootstrap". Pass that too, or leave it out.')
    listed = list(more) if is_list_like(more) else [more] * (more is not None)
    wanted = [choose("value for more:", each, MORE) for each in listed]
    table = table_columns({"group_n": group_n, "group_k": group_k, "group_r": group_r}, counts)
    strata = read_strata(
        formula, data, Request("describe", by, counts, missing, table=table, weights=weights)
    )
    notes = list(strata.notes)
    rule: ConeRule = "round" if cone == "round" else "asymptotic"

    def described(sample: Sample) -> pd.DataFrame:
        sample = unit_means(with_serial_note(sample))
        found = group_table(sample, confidence_level, rule)
        if bootstrap:
            found["cone"] = sample.coordinates.angle(bootstrap_cones(sample, settings.fresh()))
        further, reasons = more_columns(sample, confidence_level, wanted)
        notes.extend([*sample.notes, *undefined_notes(sample), *reasons])
        notes.extend(no_one_mean(sample, _NO_CONE if cone == "round" else ""))
        return found.assign(**further)

    if strata.whole is None or bootstrap:
        found = stacked(strata.each(described), strata.names)
    else:
        whole, stratum = strata.whole()
        found, doubtful = table_of_strata(whole, stratum, confidence_level, rule, wanted)
        for key, has_doubts in zip(strata.parts, doubtful, strict=True):
            if len(set(notes)) < MOST_NOTES and has_doubts:
                described(strata.parts[key])
            elif len(set(notes)) < MOST_NOTES:
                notes = list(dict.fromkeys([*notes, *with_serial_note(strata.parts[key]).notes]))
    warn_of(notes)
    return found


@documented
def means(
    formula: FormulaLike,
    data: Frame,
    *,
    by: By | None = None,
    counts: Label = None,
    weights: Label = None,
    missing: Missing = "drop",
) -> pd.DataFrame:
    """The mean of each sampling unit, as a frame that is ready for any verb.

    A unit that lies in several groups has a mean in each. With no unit after ``|``, these are the
    means of the groups. Dropped rows are reported in a `DirframeWarning`.

    Returns
    -------
    pandas.DataFrame
        The formula's columns, then ``direction``, ``n_rows`` and ``mean_resultant_length``; with
        weights also ``mean_weight``.

    Examples
    --------
    >>> import dirframe
    >>> df = {"bird": [1, 1, 2, 2], "flock": ["a", "a", "b", "b"], "heading": [350, 20, 80, 100]}
    >>> dirframe.means("bearing(heading) ~ flock | bird", df).round(2)
      flock  bird direction  n_rows  mean_resultant_length
    0     a     1         5       2                   0.97
    1     b     2        90       2                   0.98
    """
    request = Request("means", by, counts, missing, weights=weights, one_grouping=False)
    strata = read_strata(formula, data, request)
    samples = strata.each(means_to_list)
    warn_of([*strata.notes, *(note for each in samples.values() for note in each.notes)])
    frames = [means_frame(each) for each in samples.values()]
    codes = np.repeat(np.arange(len(frames)), [len(each) for each in frames])
    table = pd.concat(frames, ignore_index=True)
    lead = factor_columns(Factor(strata.names, codes, list(samples)))
    return table.assign(**lead)[list(dict.fromkeys([*lead, *table.columns]))]
