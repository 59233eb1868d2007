"""Each row's offset from its own unit's mean, in one tangent space."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dirframe import limits
from dirframe.distributions.tails import f_tail
from dirframe.errors import DirframeError, plural
from dirframe.geometry.circle import from_angle, to_angle, wrap
from dirframe.geometry.slopes import steep_trend
from dirframe.geometry.sphere import (
    align,
    angle_between,
    carry,
    exp_map,
    largest_angle,
    log_map,
    tangent_basis,
)
from dirframe.geometry.sums import sum_by_code
from dirframe.geometry.turns import Turns
from dirframe.geometry.unwrap import additive_fit
from dirframe.sample.moments import RowMoments
from dirframe.sample.partitions import needs_rows
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.typing import BoolArray, FloatArray, IntArray

_WIDE_ANGLE = np.radians(60)
_MOST_COMPARED = 50  # conditions, each with each


@dataclass(frozen=True)
class Offsets:
    """`offsets` (N, p) are in a tangent basis at `centre`, carried from the units' `means`.

    They are arcs, from which a fit starts. `far` says that the conditions are clearly apart, so
    that the sines of the turns, which vanish at a half turn, must be taken about that fit.
    """

    offsets: FloatArray
    means: FloatArray
    centre: FloatArray
    notes: list[str]
    far: bool = False


def row_offsets(
    rows: Rows,
    blocks: IntArray,
    cells: IntArray | None = None,
    slopes: FloatArray | None = None,
) -> Offsets:
    """`rows` are grouped by the conditions that vary within blocks.

    A model may also give finer `cells` in which the conditions act differently, and the columns
    of its `slopes`.
    """
    by_block = RowMoments(replace(rows, codes=blocks, k=int(blocks.max()) + 1))
    means, centre = by_block.mean, by_block.pooled()[0]
    if rows.q == 2:
        orders = [rows.codes] if cells is None else [rows.codes, cells]
        offsets, means, far = _on_circle(rows, blocks, means, orders, slopes)
        return Offsets(offsets, means, centre, [], far)
    conditions = RowMoments(rows)
    spread = np.sqrt(
        np.average(
            angle_between(rows.x, conditions.mean[rows.codes], rows.axial) ** 2, weights=rows.counts
        )
    )
    if largest_angle(conditions.mean, rows.axial)[2] > max(
        np.pi / (4 if rows.axial else 2), 2.5 * spread
    ):
        return _about_conditions(rows, blocks, conditions.mean)
    means = align(means, centre) if rows.axial else means
    offsets = _carried(rows, means[blocks], centre)
    apart, notes = angle_between(means, centre), []
    if np.mean(apart > _WIDE_ANGLE) > 0.1 or not by_block.has_mean.all():
        notes.append(
            f"The units lie far apart (up to {np.degrees(apart.max()):.0f}° from their mean), so "
            'a shift "the same way" in each is ill defined, and the test may miss one.'
        )
    return Offsets(offsets, means, centre, notes)


def _carried(rows: Rows, origins: FloatArray, centre: FloatArray) -> FloatArray:
    x = align(rows.x, origins) if rows.axial else rows.x
    return carry(log_map(origins, x), origins, centre) @ tangent_basis(centre)


def _about_conditions(rows: Rows, blocks: IntArray, means: FloatArray) -> Offsets:
    """For conditions so far apart that a unit's own mean jumps from one side to another."""
    means = align(means, means[0]) if rows.axial else means
    centre = RowMoments(Rows.of_sizes(means, np.ones(len(means)))).pooled()[0]
    basis = tangent_basis(centre)
    places = (log_map(centre, means) @ basis)[rows.codes] + _carried(
        rows, means[rows.codes], centre
    )
    middle = _block_means(places, blocks)
    return Offsets(places - middle[blocks], exp_map(centre, middle @ basis.T), centre, [], True)


def _block_means(values: FloatArray, blocks: IntArray) -> FloatArray:
    return (
        np.column_stack([np.bincount(blocks, each) for each in values.T])
        / np.bincount(blocks)[:, None]
    )


def _on_circle(
    rows: Rows,
    blocks: IntArray,
    means: FloatArray,
    orders: list[IntArray],
    slopes: FloatArray | None,
) -> tuple[FloatArray, FloatArray, bool]:
    """Near a half turn "the short way" differs from unit to unit; a clear fit says which way."""
    fold = 2 if rows.axial else 1
    angles, middle = fold * to_angle(rows.x), fold * to_angle(means)
    offsets, far = wrap(angles - middle[blocks]), False
    if np.abs(offsets).max() > _WIDE_ANGLE:
        trend = 0 * angles if slopes is None else steep_trend(angles, slopes, blocks)
        fitted = trend.copy()
        for codes in orders:
            fitted += _within_blocks(angles - fitted, blocks, codes)
        residuals = wrap(angles - fitted)
        if (
            trend.any()
            or _fits_clearly(offsets, residuals, blocks, orders[-1])
            or any(_turns_far(angles, blocks, codes) for codes in orders)
        ):
            middle = _block_means((fitted + residuals)[:, None], blocks)[:, 0]
            offsets, far = fitted + residuals - middle[blocks], True
    return offsets[:, None] / fold, from_angle(middle / fold), far


def _within_blocks(angles: FloatArray, blocks: IntArray, codes: IntArray) -> FloatArray:
    """Effects of blocks and conditions. If every two conditions are near, one start finds them."""
    near = False
    if codes.max() <= _MOST_COMPARED:
        cells = _cell_sums(np.exp(1j * angles), blocks, codes)
        agreement = cells.T @ cells.conj()
        near = bool(np.all(agreement.real >= np.abs(agreement.imag)))
    return additive_fit(angles, np.ones(len(angles)), [blocks, codes], search=not near)


def _fits_clearly(before: FloatArray, after: FloatArray, blocks: IntArray, codes: IntArray) -> bool:
    """Whether the effects leave tight residuals, and are plain by the classical F."""
    df = max(codes.max(), 1), len(before) - blocks.max() - 1 - codes.max()
    total, within = ((1 - np.cos(each)).sum() for each in (before, after))
    ratio = (total - within) / df[0] / max(within / max(df[1], 1), 1e-300)
    return bool(df[1] > 0 and within / df[1] < 0.2 and f_tail(ratio, *df) < 0.001)


def _cell_sums(values: FloatArray, blocks: IntArray, codes: IntArray) -> FloatArray:
    sums = np.zeros((blocks.max() + 1, codes.max() + 1, *values.shape[1:]), dtype=values.dtype)
    np.add.at(sums, (blocks, codes), values)
    return sums


def _turns_far(angles: FloatArray, blocks: IntArray, codes: IntArray) -> bool:
    """Whether two conditions are clearly over a quarter turn apart, which no null would give."""
    if codes.max() > _MOST_COMPARED:
        return False
    cells = _cell_sums(np.exp(1j * angles), blocks, codes)
    for j in range(1, cells.shape[1]):
        cosines = (cells[:, :j] * cells[:, j : j + 1].conj()).real
        n = (cosines != 0).sum(axis=0)
        z = cosines.sum(axis=0) / np.sqrt((cosines**2).sum(axis=0).clip(1e-12))
        if np.any((n >= 5) & (z < -np.minimum(3, 0.95 * np.sqrt(n)))):
            return True
    return False


@dataclass(frozen=True)
class Cells:
    """The turns within units, as arrays (units, conditions, p).

    Each is centred in each unit, and zero where not `present`.
    """

    present: BoolArray
    notes: list[str]
    unused: int
    _turns: Turns
    _start: Offsets
    _table: Callable[[FloatArray], FloatArray]  # from a value a row to such an array
    _places: tuple[IntArray, IntArray]  # each row's unit and condition

    @cached_property
    def laplacian(self) -> FloatArray:
        """The matrix of the normal equations for the conditions' effects."""
        present = self.present.astype(float)
        return np.asarray(np.diag(present.sum(0)) - present.T @ (present / present.sum(1)[:, None]))

    @cached_property
    def offsets(self) -> FloatArray:
        """For estimates: angles whose plain means are the mean turns."""
        (units, codes), solver = self._places, np.linalg.pinv(self.laplacian, 1e-9, hermitian=True)

        def project(values: FloatArray) -> FloatArray:
            effects = solver @ self._table(values).sum(axis=0)
            middle = self.present @ effects / self.present.sum(axis=1)[:, None]
            return np.asarray(effects[codes] - middle[units])

        return self._table(self._turns.working(self._turns.fit(self._start.offsets, project)))

    @cached_property
    def scores(self) -> FloatArray:
        """For a test of no turn at all: the sines, unless the conditions are clearly apart."""
        return self.offsets if self._start.far else self._table(self._turns.sines())


def block_offsets(sample: Sample) -> Cells:
    """The units that hold two conditions or more."""
    if sample.within:
        raise needs_rows("A paired comparison")
    rows, blocks = sample.rows("A paired test"), sample.units
    assert blocks is not None
    limits.check(
        len(blocks.levels) * rows.k * rows.q,
        limits.MATRIX_ENTRIES // 10,
        "units times conditions times dimensions",
        "Check that the unit after | is the subject.",
    )
    counts = rows.repeats
    sizes = _cell_sums(counts, blocks.codes, rows.codes)
    held = (sizes > 0).sum(axis=1)
    if (held > 1).sum() < 2:
        raise DirframeError(
            f"Fewer than two levels of {blocks.name} hold two of the conditions, so there is "
            "nothing to compare within units. Check the unit after |."
        )
    used = (held > 1)[blocks.codes]
    kept, codes = rows.take(used), blocks.take(used).codes
    found, sizes = row_offsets(kept, codes), sizes[held > 1]
    masses = counts[used] if kept.weights is None else counts[used] * kept.weights
    present = sizes > 0
    slots = (np.cumsum(present) - 1).reshape(present.shape)[codes, kept.codes]
    shares = masses / np.bincount(slots, masses)[slots]
    turns = Turns(
        kept.x, kept.axial, found.centre, shares, units=codes, slots=slots, cells=kept.codes
    )

    def table(values: FloatArray) -> FloatArray:
        means = np.zeros((*present.shape, rows.q - 1))
        means[present] = sum_by_code(values * shares[:, None], slots, int(present.sum()))
        middle = means.sum(axis=1) / present.sum(axis=1)[:, None]
        return np.asarray(means - present[..., None] * middle[:, None])

    notes, unused = found.notes, int(counts[~used].sum())
    if unused:
        lone = plural((held == 1).sum(), "level")
        notes.append(
            f"Dropped {plural(unused, 'row')} in {lone} of {blocks.name} with one condition only."
        )
    if not present.all():
        partial = plural((~present.all(axis=1)).sum(), "incomplete unit")
        notes.append(f"Used {partial}, each for the conditions that it has.")
    rare = present.sum(axis=0) < min(6, len(present))
    if rare.any():
        notes.append(
            f"{sample.named(rare)} occurs in under 6 units, so the test has little power for it, "
            "however large its shift."
        )
    if sizes.max() > 1:
        notes.append(f"Rows of one {blocks.name} and condition were averaged.")
    return Cells(present, notes, unused, turns, found, table, (codes, kept.codes))
