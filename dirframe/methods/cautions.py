"""Notes on assumptions that the data put in doubt."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe.distributions.tails import chi2_tail
from dirframe.errors import quiet
from dirframe.estimates.group_table import both_ways, polarity_notes
from dirframe.estimates.patterns import patterns
from dirframe.estimates.screening import bartlett, uniform_tail
from dirframe.estimates.serial import serial_notes
from dirframe.geometry.linalg import dot, trace
from dirframe.geometry.sphere import tangent
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.rows import RowFunction
from dirframe.sample.sample import Sample
from dirframe.sample.unit_means import as_described
from dirframe.typing import BoolArray, FloatArray

MISLEADS = "A test of means can then mislead."
_PATTERNS = {
    "girdle": "is a girdle, spread along a great circle, so it has no one mean {noun}",
    "clusters": "falls into several clusters, so one mean {noun} does not describe it",
}


def _advice(sample: Sample, pattern: str) -> str:
    """What to do about a girdle or clusters, wherever one is noted."""
    look = {
        "girdle": "principal_axes gives its pole, such as a fold axis.",
        "clusters": "Look at them with plot; sets finds each one.",
    }[pattern]
    return f"Compare the groups with homogeneity. {look}" if sample.k > 1 else look


def no_one_mean(sample: Sample, outcome: str = "", subject: str = "") -> list[str]:
    """Notes on girdles, clusters and mixed polarities. `outcome` is what follows for a test."""
    found, notes = patterns(sample), polarity_notes(sample)
    if not found.either.any():
        return notes
    unexplained = ~both_ways(sample)
    for pattern, which in found._asdict().items():
        if (which & unexplained).any():
            said = _PATTERNS[pattern].format(noun=sample.coordinates.noun)
            lead = f"{subject or sample.named(which & unexplained)} {said}."
            notes.append(" ".join(filter(None, [lead, outcome, _advice(sample, pattern)])))
    return notes


def _is_vague(moments: Moments) -> BoolArray:
    """Any four rows would seem uniform."""
    return (uniform_tail(moments) > 0.05) & (moments.n > 4)


@quiet
def means_do_not_apply(sample: Sample) -> bool:
    """Whether a test of means is noted for a girdle, for clusters, or for no clear mean."""
    described = as_described(sample)
    return bool((patterns(described).either | _is_vague(described.moments)).any())


def vague_means(sample: Sample, moments: Moments) -> list[str]:
    """Notes on groups whose mean may say little, for a test about means."""
    notes = no_one_mean(sample, MISLEADS)
    vague = _is_vague(moments) & ~patterns(sample).either
    if vague.any():
        notes.append(
            f"{sample.named(vague)} has no clear mean {sample.coordinates.noun} (uniformity is not "
            "rejected at 5%), so comparing means says little. homogeneity compares whole "
            "distributions."
        )
    return notes


def paired_patterns(sample: Sample) -> list[str]:
    """The same for a test within units, which needs no mean of the units themselves."""
    described = as_described(sample)
    if not patterns(described).either.any():
        return []
    return no_one_mean(described, "A test within units still holds if the units all turn alike.")


def residual_patterns(sample: Sample, residuals: FloatArray) -> list[str]:
    """The same for a model with covariates. `residuals` are its rows, turned to one fitted mean."""
    rows = replace(sample.rows(), x=residuals, codes=np.zeros(len(residuals), np.intp), k=1)
    whole = Sample(rows, [()], sample.coordinates, names=())
    if not patterns(whole).either.any():
        return []
    outcome = "A term may be missing from the model, or the rows may have no one mean to fit."
    return no_one_mean(whole, outcome, "The scatter about the fit")


def heavy_rows(sample: Sample) -> list[str]:
    """A note on groups in which a few rows hold most of the weight."""
    if sample.units is not None or not sample.is_weighted:
        return []
    few = sample.moments.n < np.minimum(5, sample.moments.sizes / 2)
    if not few.any():
        return []
    return [
        f"{sample.named(few)} has most of its weight in a few rows, so the result rests on those. "
        "Check their weights."
    ]


def unequal_spread(moments: Moments) -> list[str]:
    """A note for a test that assumes one concentration."""
    p = chi2_tail(*bartlett(moments))
    if not p < 0.05:
        return []
    return [
        f"The concentrations differ (Bartlett's test, p = {max(p, 1e-300):.2g}), and this test "
        'assumes them equal, so its p-value may be far off. Use method="welch".'
    ]


def too_diffuse(sample: Sample, moments: Moments, way_out: str) -> list[str]:
    """A note for an approximation that is derived for concentrated groups."""
    stricter = moments.q > 3 or (moments.axial and moments.q == 2)
    diffuse = moments.deficit / moments.n > (0.25 if stricter else 0.35)
    if not diffuse.any():
        return []
    return [
        f"{sample.named(diffuse)} is diffuse, and the approximation is for concentrated groups. "
        + way_out
    ]


def ovalness(moments: RowMoments, offset: RowFunction) -> tuple[FloatArray, int]:
    """Each group's chi-square statistic for an oval scatter of tangent offsets, and its df."""

    def fourth_power(x: FloatArray, mean: FloatArray) -> FloatArray:
        u = offset(x, mean)
        return dot(u, u)[..., None] ** 2

    spread, p = moments.source.gram(offset, moments.mean), moments.p
    excess = (spread**2).sum(axis=(-1, -2)) - trace(spread) ** 2 / p
    # The sample's own fourth moment allows for heavy tails.
    scale = moments.source.massed("variance").total(fourth_power, moments.mean)[..., 0]
    statistic = p * (p + 2) / 2 * excess.clip(0) / np.where(scale > 0, scale, np.inf)
    return statistic, (p - 1) * (p + 2) // 2


def oval_groups(moments: Moments) -> list[str]:
    """A note for a test that assumes round groups."""
    usable = (moments.n >= 5) & (moments.deficit > 0)
    if not (isinstance(moments, RowMoments) and 2 < moments.q <= 20 and usable.any()):
        return []
    statistics, df = ovalness(moments, tangent)
    n = moments.n[usable]
    statistic, df = statistics[usable] @ (1 - 1 / n), df * len(n)
    # Many rows show up an oval too slight to matter; on the sphere this bound is about 4 to 3.
    if chi2_tail(statistic, df) > 0.01 or statistic - df < 0.08 * n.sum():
        return []
    return [
        "The scatter about the means is oval, and this test assumes it round, so it may reject "
        'too often. Use method="welch".'
    ]


def with_serial_note(sample: Sample) -> Sample:
    """The sample with a note if its rows follow one another. Models look at their residuals."""
    notes = serial_notes(sample) if sample.has_only_factors else []
    return replace(sample, notes=(*sample.notes, *notes)) if notes else sample
