"""The energy test of every pair, resampled jointly.

The energy distance is a squared distance between the groups' means in a space of features
(Sejdinovic and others 2013). There each row is reflected about its own group's mean, as for mean
directions; only scalar products are needed, and the distances give them.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dirframe.errors import quiet
from dirframe.methods.homogeneity.energy import EnergyTest
from dirframe.methods.homogeneity.whole_units import mean_distances
from dirframe.methods.outcome import Outcome, to_result
from dirframe.methods.pairs.contrasts import NotJoint, Pairs
from dirframe.methods.pairs.each_pair import SAME_DISTRIBUTION, joint_fact, pairs_result
from dirframe.methods.pairs.joint import Tally, tally
from dirframe.resampling.draws import Flip
from dirframe.resampling.engine import Resampled, Settings, batches
from dirframe.results.pairs import PairwiseResult
from dirframe.results.single import SingleResult
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study
from dirframe.typing import Codes, FloatArray, IntArray, Label

_MOST_MEMBERS = 2_000  # rows or units; the time goes as their square


def _members(sample: Sample) -> IntArray:
    """How many rows, or units, each group has."""
    if sample.units is None:
        return sample.moments.sizes.astype(np.intp)
    return np.bincount(sample.cells.codes[sample.units.examples()])


def permutations_suffice(sample: Sample, pairs: Pairs, settings: Settings) -> bool:
    """Whether each pair's own test, which is exact, can give a p that survives Holm's method."""
    if sample.study not in (Study.INDEPENDENT, Study.NESTED) or len(pairs) == 1:
        return True
    sizes = _members(sample).clip(max=30).tolist()
    # With equal sizes, each arrangement ties with its mirror image.
    ways = min(math.comb(sizes[i] + sizes[j], sizes[i]) // 2 for i, j in pairs)
    return min(ways, settings.n_resamples) * (1 - settings.confidence_level) >= 4 * len(pairs)


def _products(sample: Sample, geodesic: bool) -> tuple[FloatArray, IntArray, FloatArray]:
    """The members' scalar products, group by group; each one's group, and its share of that."""
    if sample.study not in (Study.INDEPENDENT, Study.NESTED):
        raise NotJoint("units lie in several groups")
    sizes = _members(sample)
    if sizes.min() < 3 or sizes.sum() > _MOST_MEMBERS:
        raise NotJoint(f"it needs 3 rows or units a group, and at most {_MOST_MEMBERS:,} in all")
    codes, weights = np.repeat(np.arange(sample.k), sizes), np.ones(sizes.sum())
    rows = sample.rows()
    if sample.units is None:
        rows = rows.in_order()
        weights = weights if rows.weights is None else rows.weights
        rows = replace(rows, codes=np.arange(len(codes)), k=len(codes), weights=None)
    else:
        order = np.argsort(rows.codes[sample.units.examples()], kind="stable")
        rows = replace(rows, codes=np.argsort(order)[sample.units.codes], k=len(codes))
    distances = mean_distances(rows, geodesic)
    return -distances * (distances > 1e-12) / 2, codes, weights / np.bincount(codes, weights)[codes]


class Energies(NamedTuple):
    """The pairs' statistics and p-values, and some resampled statistics."""

    statistics: FloatArray
    tally: Tally
    null: FloatArray


def joint_energies(
    sample: Sample, pairs: Pairs, settings: Settings, geodesic: bool, steps_down: bool
) -> Energies:
    products, codes, shares = _products(sample, geodesic)
    first, second = np.transpose(pairs)
    starts = np.searchsorted(codes, np.arange(sample.k + 1))

    def by_group(values: FloatArray) -> FloatArray:
        return np.add.reduceat(values, starts[:-1], axis=-1)

    with_means = by_group(products * shares)
    of_means = by_group(with_means.T * shares)
    centred = products - with_means[:, codes] - with_means[:, codes].T + of_means[codes][:, codes]
    masses, n = shares**2 / (1 - shares).clip(1e-15), 1 / by_group(shares**2)
    variances = by_group(masses * np.diag(centred)).clip(0)
    if not np.all(variances[first] + variances[second] > 1e-13):
        raise NotJoint("two groups have no spread")

    def apart(of_means: FloatArray) -> FloatArray:
        own = np.einsum("...ii->...i", of_means)
        return np.asarray(
            own[..., first] + own[..., second] - 2 * of_means[..., first, second]
        ).clip(0)

    def degrees(variances: FloatArray) -> tuple[FloatArray, FloatArray]:
        a, b = variances[..., first], variances[..., second]
        return a + b, (a + b) ** 2 / (a**2 / (n[first] - 1) + b**2 / (n[second] - 1))

    def pivot(of_means: FloatArray, variances: FloatArray) -> FloatArray:
        variance, df = degrees(variances.clip(0))
        return np.asarray(df * np.log1p(apart(of_means) / (variance * df)))

    def reflected(flips: Codes) -> FloatArray:
        signs = 1.0 - 2 * flips
        signed = signs * shares
        found, spreads = (
            np.empty((len(flips), sample.k, sample.k)),
            np.empty((len(flips), sample.k)),
        )
        for i, part in enumerate(map(slice, starts, starts[1:])):
            with_error = signed[:, part] @ centred[part]
            found[:, i] = by_group(with_error * signed)
            along = (with_error[:, part] * signs[:, part]) @ masses[part]
            spreads[:, i] = variances[i] - 2 * along + masses[part].sum() * found[:, i, i]
        return pivot(found, spreads)

    size = len(codes)
    flips = batches(
        Flip(size), settings, width=4 * size + sample.k**2, work=size * (sample.k + size / 50)
    )
    found = tally(pivot(of_means, variances), map(reflected, flips), steps_down)
    variance, df = degrees(variances)
    bias, factor = variance * (sample.units is not None), 2 / (1 / n[first] + 1 / n[second])
    null = factor * (np.expm1(found.kept / df) * variance * df - bias)
    return Energies(factor * (apart(of_means) - bias), found, null)


@quiet
def energy_pairs(
    test: EnergyTest, pairs: Pairs, settings: Settings, steps_down: bool
) -> PairwiseResult:
    """`test` is that of all the groups."""
    sample, results = test._sample, dict[Label, SingleResult]()
    found = joint_energies(
        sample, pairs, settings.fresh(), test._distance == "geodesic", steps_down
    )
    members = "rows" if sample.units is None else "whole units"
    for i, numbers in enumerate(pairs):
        pair, p = sample.select(numbers), float(found.tally.unadjusted[i])
        outcome = Outcome(
            float(found.statistics[i]),
            resampled=Resampled(p, settings.n_resamples, False, found.null[:, i]),
            details={"distance": test._distance},
            scheme=f"joint reflections of the {members} about their own group's distribution",
        )
        results[tuple(pair.labels)] = to_result(
            test._wording, pair, outcome, "reflection", settings
        )
    notes = list(sample.notes)
    if _members(sample).min() < 5:
        notes.append(
            f"{sample.named(_members(sample) < 5)} has under 5 {members}, so treat p as rough."
        )
    facts = (SAME_DISTRIBUTION, joint_fact(len(pairs), steps_down))
    return pairs_result(sample, results, facts, notes, found.tally.adjusted)
