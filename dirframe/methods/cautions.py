"""Notes on assumptions that the data put in doubt."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe.distributions.tails import chi2_tail
from dirframe.estimates.group_table import polarity_notes
from dirframe.estimates.screening import bartlett, uniform_tail
from dirframe.estimates.serial import serial_notes
from dirframe.geometry.linalg import dot, trace
from dirframe.geometry.sphere import tangent
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.rows import RowFunction
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray


def vague_means(sample: Sample, moments: Moments) -> list[str]:
    """Notes on groups whose mean may say little. Any four rows would seem uniform."""
    vague = (uniform_tail(moments) > 0.05) & (moments.n > 4)
    if not vague.any():
        return polarity_notes(sample)
    return [
        *polarity_notes(sample),
        f"{sample.named(vague)} has no clear mean {sample.coordinates.noun} (uniformity is not "
        "rejected at 5%), so comparing means says little. homogeneity compares whole "
        "distributions.",
    ]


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
