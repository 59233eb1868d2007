"""The units' means as a frame."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from dirframe.columns.constructors import column
from dirframe.errors import DirframeError, listing
from dirframe.estimates.group_table import mean_lengths
from dirframe.sample.factors import Factor
from dirframe.sample.sample import Sample
from dirframe.sample.unit_means import unit_means


def means_to_list(sample: Sample) -> Sample:
    """The means of the units; with none named, those of the groups."""
    return unit_means(sample if sample.sampled else replace(sample, units=sample.cells))


def factor_columns(factor: Factor) -> dict[str, pd.Series]:
    """A column for each variable of a factor. An order of levels that is not sorted is kept."""
    columns = {}
    for i, name in enumerate(factor.names):
        crossed = len(factor.names) > 1
        labels = [
            each[i] if crossed and isinstance(each, tuple) else each for each in factor.levels
        ]
        levels = pd.Index(labels, tupleize_cols=False)
        values = pd.Series(levels.take(factor.codes))
        if not crossed and not levels.is_monotonic_increasing:
            values = values.astype(pd.CategoricalDtype(levels))
        columns[name] = values
    return columns


def means_frame(means: Sample) -> pd.DataFrame:
    """A row for each mean, with its groups and its unit as columns."""
    within, coordinates = means.within, means.coordinates
    assert within is not None and means.tally is not None
    labels = factor_columns(within.units)
    for each in reversed(list(means.variables.values())):
        assert isinstance(each, Factor)
        labels = factor_columns(each) | {n: v for n, v in labels.items() if n != each.name}
    figures = {
        "direction": column(coordinates.canonical(means.x), coordinates, None),
        "n_rows": pd.Series(means.tally.round().astype(np.int64)),
        "mean_resultant_length": pd.Series(mean_lengths(means)),
    }
    if within.mean_weight is not None:
        figures["mean_weight"] = pd.Series(within.mean_weight)
    taken = [name for name in figures if name in labels]
    if taken:
        raise DirframeError(f"The frame of means has its own {listing(taken)}. Rename that column.")
    return pd.DataFrame(labels | figures)
