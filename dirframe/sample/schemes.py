"""The resampling schemes: each turns a batch of draws into the moments of its resamples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from dirframe.geometry.sphere import align, carry, reflect
from dirframe.resampling.draws import Draws, Flip, Redraw, Relabel, multiplicities
from dirframe.sample.moments import Moments, RowMoments
from dirframe.sample.resampled_moments import Pool, ResampledMoments
from dirframe.sample.rows import Rows
from dirframe.typing import Codes, FloatArray, IntArray


class Scheme:
    """Resamples of `rows`, which come group by group."""

    draws: Draws[Codes]

    def __init__(self, rows: Rows, unit_length: bool = True) -> None:
        self.rows, self.unit_length = rows, unit_length
        # With many groups, one weight matrix each costs more than moving the rows.
        self.gathers = rows.k > 16 or not unit_length or rows.is_uneven

    @cached_property
    def _pools(self) -> Sequence[Pool]:
        raise NotImplementedError

    def _weights(self, drawn: Codes) -> Sequence[FloatArray]:
        raise NotImplementedError

    def _vectors(self, drawn: Codes) -> FloatArray:
        raise NotImplementedError

    def moments(self, drawn: Codes) -> Moments:
        def gather() -> Rows:
            return replace(self.rows, x=self._vectors(drawn))

        if self.gathers:
            return RowMoments(gather(), self.unit_length)
        return ResampledMoments(self._pools, self._weights(drawn), self.rows, gather)


class Permutation(Scheme):
    """Relabel the rows, within blocks if there are any."""

    def __init__(
        self,
        rows: Rows,
        centre: FloatArray,
        unit_length: bool = True,
        blocks: IntArray | None = None,
    ) -> None:
        super().__init__(rows, unit_length)
        self.centre, self.draws = centre, Relabel(rows.codes, blocks)

    @cached_property
    def _pools(self) -> Sequence[Pool]:
        return [Pool(self.rows.x, self.centre.ravel(), self.rows.axial)] * self.rows.k

    def _weights(self, drawn: Codes) -> Sequence[FloatArray]:
        return [(drawn == group).astype(float) for group in range(self.rows.k)]

    def _vectors(self, drawn: Codes) -> FloatArray:
        return self.rows.x.take(np.argsort(drawn, axis=1, kind="stable"), axis=0)


class Bootstrap(Scheme):
    """Draw with replacement within groups, which lie about `centres`."""

    def __init__(self, rows: Rows, centres: FloatArray, unit_length: bool = True) -> None:
        super().__init__(rows, unit_length)
        self.centres, self.draws = np.broadcast_to(centres, (rows.k, rows.q)), Redraw(rows.sizes)

    @cached_property
    def _pools(self) -> Sequence[Pool]:
        rows = self.rows
        pairs = zip(rows.slices, self.centres, strict=True)
        return [Pool(rows.x[part], centre, rows.axial) for part, centre in pairs]

    def _weights(self, drawn: Codes) -> Sequence[FloatArray]:
        weights = multiplicities(drawn)
        return [weights[:, part] for part in self.rows.slices]

    def _vectors(self, drawn: Codes) -> FloatArray:
        return self.rows.x.take(drawn, axis=0)


class Reflection(Scheme):
    """Send each row, or not, to the other side of its group's centre; a unit's rows go together."""

    def __init__(
        self,
        rows: Rows,
        centres: FloatArray,
        unit_length: bool = True,
        units: IntArray | None = None,
    ) -> None:
        super().__init__(rows, unit_length)
        self.centres = np.broadcast_to(centres, (rows.k, rows.q))
        self.units = units
        self.draws = Flip(len(rows.codes) if units is None else int(units.max()) + 1)

    @cached_property
    def _reflected(self) -> FloatArray:
        return reflect(self.rows.x, self.centres[self.rows.codes])

    def moments(self, drawn: Codes) -> Moments:
        return super().moments(drawn if self.units is None else drawn[:, self.units])

    @cached_property
    def _pools(self) -> Sequence[Pool]:
        rows = self.rows
        return [
            Pool(np.concatenate([rows.x[part], reflect(rows.x[part], centre)]), centre, rows.axial)
            for part, centre in zip(rows.slices, self.centres, strict=True)
        ]

    def _weights(self, drawn: Codes) -> Sequence[FloatArray]:
        parts = (drawn[:, part] for part in self.rows.slices)
        return [np.hstack([1 - part, part]).astype(float) for part in parts]

    def _vectors(self, drawn: Codes) -> FloatArray:
        return np.asarray(np.where(drawn[..., None], self._reflected, self.rows.x))


def moved(moments: Moments, centres: FloatArray) -> Rows:
    """The rows with each group rotated along the great circle from its mean to its centre."""
    rows = moments.rows
    centres = np.broadcast_to(centres, moments.mean.shape)
    means = align(moments.mean, centres) if moments.axial else moments.mean
    return replace(rows, x=carry(rows.x, means[rows.codes], centres[rows.codes]))
