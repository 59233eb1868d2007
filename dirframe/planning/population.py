"""What a simulated study draws from: groups of rows, or of units that each have rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dirframe.columns.coordinates import Coordinates
from dirframe.distributions.rotational import RotationallySymmetric
from dirframe.errors import DirframeError, check_count
from dirframe.geometry.sphere import align, carry
from dirframe.planning.design import Law, each_group, group_sizes
from dirframe.sample.factors import Factor
from dirframe.sample.moments import RowMoments
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.typing import BoolArray, FloatArray, IntArray


def _is_axial(law: Law) -> bool:
    return bool(getattr(law, "axial", False))


def _check_law(name: str, law: object) -> None:
    if not (hasattr(law, "rvs") and hasattr(law, "mu")):
        raise DirframeError(
            f"{name} takes those of dirframe.distributions, such as VonMisesFisher(kappa=20), "
            "or any object with rvs(size, random_state) and a mean vector mu."
        )


def _matched(within: Law, law: Law) -> Law:
    """The law of a unit's rows, in the space of the law of the units."""
    _check_law("within", within)
    q = len(law.mu)
    if isinstance(within, RotationallySymmetric) and within._free:
        within = within._in(q)
    if len(within.mu) != q:
        raise DirframeError(
            f"within has {len(within.mu)} dimensions and distribution has {q}. Give distribution "
            "the dim that you mean, and within the same or none."
        )
    if _is_axial(within) != _is_axial(law):
        inner, outer = ("axes" if _is_axial(each) else "directions" for each in (within, law))
        raise DirframeError(
            f"within is of {inner} and distribution is of {outer}. Use one kind for both: Watson "
            "for axes, or VonMisesFisher for directions."
        )
    return within


@dataclass(frozen=True)
class Population:
    """`sizes` counts units, and `laws` are of their true means, if there is a `within`."""

    laws: Sequence[Law]
    sizes: IntArray
    rows_per_unit: tuple[int, ...]
    within: Sequence[Law] | None

    @classmethod
    def of(
        cls,
        distribution: Law | Sequence[Law],
        n: int | Sequence[int],
        rows_per_unit: int | Sequence[int] | None,
        within: Law | Sequence[Law] | None,
    ) -> Population:
        laws, sizes, repeats, inner = each_group(
            distribution=distribution,
            n=n,
            rows_per_unit=1 if rows_per_unit is None else rows_per_unit,
            within=within,
        )
        for law in laws:
            _check_law("distribution", law)
        if len({(len(law.mu), _is_axial(law)) for law in laws}) > 1:
            raise DirframeError(
                "The distributions must have one dimension, and be all of directions or all of "
                "axes."
            )
        each = tuple(check_count("rows_per_unit", m) for m in repeats)
        if within is None and max(each) > 1:
            raise DirframeError(
                "rows_per_unit needs within=, how a unit's rows scatter about its own mean, such "
                "as VonMisesFisher(kappa=10). distribution is then the scatter of the units' means."
            )
        if within is not None and rows_per_unit is None:
            raise DirframeError(
                "within needs rows_per_unit=, the number of rows of each unit. n then counts units."
            )
        matched = None if within is None else list(map(_matched, inner, laws))
        return cls(laws, group_sizes(sizes), each, matched)

    @property
    def entries(self) -> int:
        """The numbers in one sample."""
        rows = sum(int(n) * m for n, m in zip(self.sizes, self.rows_per_unit, strict=True))
        return rows * len(self.laws[0].mu)

    def draw(self, count: int, rng: np.random.Generator) -> list[FloatArray]:
        """Each group's rows, unit after unit, of shape (count, rows, q)."""
        return [self._draw(group, count, rng) for group in range(len(self.laws))]

    def _draw(self, group: int, count: int, rng: np.random.Generator) -> FloatArray:
        law, n = self.laws[group], int(self.sizes[group])
        means = law.rvs((count, n), random_state=rng)
        if self.within is None:
            return means
        within, m = self.within[group], self.rows_per_unit[group]
        rows = within.rvs((count, n * m), random_state=rng).reshape(count, n, m, -1)
        # By way of the group's mean, so that an oval scatter lies the same way in every unit.
        rows = carry(rows, np.asarray(within.mu), np.asarray(law.mu))
        means = align(means, law.mu) if _is_axial(law) else means
        return carry(rows, np.asarray(law.mu), means[:, :, None]).reshape(count, n * m, -1)

    def _grouped(self, x: FloatArray, sizes: IntArray, units: Factor | None = None) -> Sample:
        rows = Rows.of_sizes(x, sizes, _is_axial(self.laws[0]))
        coordinates = Coordinates("vector", rows.q, rows.axial)
        return Sample(rows, range(len(sizes)), coordinates, units=units)

    def sample(self, x: FloatArray) -> Sample:
        """One draw of all groups, as a verb would read it."""
        if self.within is None:
            return self._grouped(x, self.sizes)
        repeats = np.repeat(self.rows_per_unit, self.sizes)
        units = Factor(("unit",), np.repeat(np.arange(len(repeats)), repeats), range(len(repeats)))
        return self._grouped(x, self.sizes * self.rows_per_unit, units)

    def independent(self, groups: Sequence[FloatArray]) -> tuple[Sample, BoolArray]:
        """A batch of the rows, or of the units' means; and the draws in which a unit has none."""
        count, _, q = groups[0].shape
        lacking = np.zeros(count, dtype=bool)
        if self.within is not None:
            axial = _is_axial(self.laws[0])
            units = [
                RowMoments(Rows.of_sizes(x.reshape(-1, m, q), [m], axial))
                for x, m in zip(groups, self.rows_per_unit, strict=True)
            ]
            groups = [each.mean.reshape(count, -1, q) for each in units]
            for each in units:
                lacking |= ~each.has_mean.reshape(count, -1).all(axis=1)
        return self._grouped(np.concatenate(groups, axis=1), self.sizes), lacking
