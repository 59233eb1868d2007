"""From the mixtures of each group to the result of `sets`."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from dirframe import limits
from dirframe.columns.constructors import column
from dirframe.errors import DirframeError, plural, show
from dirframe.estimates.densities.cloud import Cloud
from dirframe.estimates.densities.mixtures import (
    MOST_SETS,
    POSSIBLE_GAP,
    Candidate,
    best_fit,
    candidates,
    chosen,
)
from dirframe.estimates.patterns import MOST_DIMENSIONS, patterns
from dirframe.estimates.screening import uniform_tail
from dirframe.geometry.circle import from_angle, to_angle
from dirframe.resampling.engine import Settings
from dirframe.results.found_sets import SetsResult
from dirframe.results.multi import stacked
from dirframe.sample.factors import Factor
from dirframe.sample.sample import Sample
from dirframe.sample.strata import Strata
from dirframe.typing import Label


class _Found(NamedTuple):
    table: pd.DataFrame
    chances: pd.DataFrame  # by the rows' places in the frame
    bic: pd.DataFrame
    sample: Sample
    notes: list[str]


def _doubts(sample: Sample, best: Candidate, tried: list[Candidate]) -> list[str]:
    if best.mixture.k == 1 and patterns(sample).girdle.any():
        return ["The rows form a girdle, not a cluster. principal_axes gives its pole."]
    if best.mixture.k == 1 and uniform_tail(sample.moments)[0] > 0.05:
        return ["No clear cluster was found: the rows may be uniform."]
    if not best.clear or (not best.is_parted() and patterns(sample).girdle.any()):
        return ["Some of these sets have very few rows, or no valley between them. Try a lower k."]
    notes = ["No more sets were tried. If there may be more, pass k."] * (
        len(tried) > 1 and best.mixture.k == MOST_SETS
    )
    if len(tried) > 1 and (more := chosen(tried, POSSIBLE_GAP).mixture.k) > best.mixture.k:
        notes.append(
            f"{more} sets would fit better, but a gap between them may be chance, as in one oval "
            f"or skewed cluster. If you have other grounds for them, pass k={more}."
        )
    wide = best.mixture.kappas.min() < 2 and best.mixture.kappas.max() > 20
    if wide and not best.mixture.background:
        notes.append("One set is so wide that it may be scatter. Try background=True.")
    return notes


def _of_group(sample: Sample, k: int | None, background: bool, settings: Settings) -> _Found:
    coordinates, rows, rng = sample.coordinates, sample.rows(), settings.fresh().generator
    (cloud,), doubled = Cloud.of_groups(sample, "sets"), coordinates.axial and coordinates.q == 2
    if not cloud.has_spread or len(np.unique(cloud.x.round(9), axis=0)) < (k or 1):
        raise DirframeError(
            f"There are too few distinct values for {plural(k or 1, 'set')}. Check the data, and k."
        )
    tried = [best_fit(cloud, k, background, rng)] if k else candidates(cloud, background, rng)
    best = tried[0] if k else chosen(tried)
    mixture, shown = best.mixture, slice(best.mixture.k + background)
    numbers = pd.Index([*range(1, mixture.k + 1), 0][shown], name="set")
    chances = mixture.memberships(cloud.x)[0][shown].T
    means = from_angle(to_angle(mixture.means) / 2) if doubled else mixture.means
    means = np.vstack([coordinates.canonical(means), np.full(coordinates.q, np.nan)])[shown]
    values, likeliest = coordinates.from_vectors(means).T, chances.argmax(axis=1)
    columns = {
        "n": np.bincount(likeliest, rows.repeats, len(numbers)).astype(np.int64),
        "direction": column(means, coordinates, numbers),
        **{f"mean_{name}": each for name, each in zip(coordinates.names, values, strict=True)},
        "kappa": np.append(mixture.kappas * (1 + doubled), 0)[shown],
        "share": np.append(mixture.shares, mixture.background)[shown],
    }
    labels = Factor(("set",), likeliest, [each or "background" for each in numbers])
    bic = [(each.mixture.k, each.bic, each.is_parted()) for each in tried]
    return _Found(
        pd.DataFrame(columns, index=numbers),
        pd.DataFrame(chances, sample.row_index, numbers),
        pd.DataFrame(bic, columns=["k", "bic", "distinct"]).set_index("k"),
        sample.with_predictors({"set": labels.take(slice(None))}, [("set",)]),
        _doubts(sample, best, tried),
    )


def _each_group(strata: Strata) -> tuple[Strata, list[str]]:
    """Groups on the right of the formula are strata too."""
    parts, notes, names = dict[Label, Sample](), list(strata.notes), strata.names
    for key, sample in strata.each(lambda sample: sample).items():
        if sample.units is not None:
            raise DirframeError(
                "sets finds clusters among rows, and gives no p-value that units would change. "
                "Leave out the unit after |; or for sets of the units' means, call it on the frame "
                "that df.directional.means gives."
            )
        what, instead = "dimensions for sets of axes", "Reduce the dimension first."
        limits.check(sample.coordinates.q * sample.moments.axial, MOST_DIMENSIONS, what, instead)
        outer = key if isinstance(key, tuple) and len(strata.names) != 1 else (key,)
        notes, names = [*notes, *sample.notes], (*strata.names, *sample.names)
        for group, own in enumerate(sample.labels):
            inner = own if isinstance(own, tuple) and len(sample.names) > 1 else (own,)
            whole = outer + inner[: len(sample.names)]
            parts[whole[0] if len(whole) == 1 else whole] = sample.select([group])
    return replace(strata, names=names, parts=parts), notes


def find_sets(
    given: Strata, index: pd.Index, k: int | None, background: bool, settings: Settings
) -> SetsResult:
    """The samples' `row_index` holds places in `index`, which may repeat its labels."""
    strata, notes = _each_group(given)
    found = strata.each(lambda sample: _of_group(sample, k, background, settings))
    chances = pd.concat([each.chances for each in found.values()]).fillna(0.0).sort_index(axis=1)
    labels = chances.idxmax(axis=1).astype("Int64").rename("set")
    for key, each in found.items():
        notes += [f"For {show(key)}: {note}" if strata.names else note for note in each.notes]
    table = stacked({key: each.table for key, each in found.items()}, strata.names)
    if "set" in strata.names:  # the user's own column has that name
        table = table.rename_axis([*strata.names, "found_set"])
    places = pd.RangeIndex(len(index))
    return SetsResult(
        table=table,
        labels=labels.reindex(places).set_axis(index),
        probabilities=chances.reindex(places).set_axis(index),
        bic=stacked({key: each.bic for key, each in found.items()}, strata.names),
        notes=tuple(dict.fromkeys(notes)),
        nobs=sum(each.sample.nobs for each in found.values()),
        n_dropped=strata.n_dropped,
        _samples={key: each.sample for key, each in found.items()},
        _chosen_by="As given." if k else "By the least BIC, among fits whose sets are distinct.",
    )
