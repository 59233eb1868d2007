"""Models with blocks: terms within subjects, and terms between them. The subject is the unit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe.errors import DirframeError
from dirframe.formula.frames import Data
from dirframe.formula.model_matrix import Term, sloped, span
from dirframe.geometry.circle import from_angle, to_angle
from dirframe.geometry.linalg import outer
from dirframe.geometry.sphere import TINY, carry, exp_map, tangent_basis
from dirframe.methods.means.paired import hotelling, many_blocks, uncentred
from dirframe.methods.means.unit_offsets import row_offsets
from dirframe.methods.models.hypotheses import hypotheses
from dirframe.methods.outcome import Outcome
from dirframe.resampling.draws import Flip
from dirframe.resampling.engine import Settings, resample
from dirframe.sample.factors import Covariate, Factor, cross
from dirframe.sample.rows import Rows
from dirframe.typing import FloatArray


def varies_within(data: Data) -> set[str]:
    """The variables that differ among the rows of some block."""
    assert data.blocks is not None
    blocks, names = data.blocks.codes, set()
    first = np.unique(blocks, return_index=True)[1][blocks]
    for name, each in data.variables.items():
        values = each.values if isinstance(each, Covariate) else each.codes
        if np.any(values != values[first]):
            names.add(name)
    return names


def subject_means(data: Data) -> Data:
    """One row a block, for a factor that is constant within blocks."""
    assert data.blocks is not None
    means = Repeated(data.in_order()).subjects()
    note = f"The groups differ between subjects, so the rows are the means of {data.blocks.name}."
    return replace(means, notes=(*means.notes, note))


class Repeated:
    """`data` has one row an observation, block by block."""

    title = "Hotelling's T² on the blocks' scores"

    def __init__(self, data: Data) -> None:
        assert data.blocks is not None
        self.data, self.blocks, self.within = data, data.blocks.codes, varies_within(data)
        self.starts, self.sizes = np.unique(self.blocks, return_index=True, return_counts=True)[1:]
        factors = [
            v for n, v in data.variables.items() if n in self.within and isinstance(v, Factor)
        ]
        conditions = cross(factors, len(data.x))
        rows = Rows(data.x, conditions.codes, len(conditions.levels), data.coordinates.axial)
        terms = [term for term in data.terms if self.is_within(term)]
        mixed = any(not set(term) <= self.within for term in terms)
        slopes = sloped(data.variables, terms, len(data.x))
        self.found = row_offsets(rows, self.blocks, data.cells.codes if mixed else None, slopes)
        self.response, self.notes = self._centred(self.found.offsets), self.found.notes
        held = np.bincount(np.unique(self.blocks.astype(int) * rows.k + rows.codes) // rows.k)
        if (held < rows.k).any():
            self.notes.append(
                f"{(held < rows.k).sum():,} of the {len(held):,} levels of {data.blocks.name} are "
                "incomplete, and are used for the conditions that they have."
            )

    def _sums(self, values: FloatArray, axis: int = 0) -> FloatArray:
        return np.add.reduceat(values, self.starts, axis=axis)

    def _centred(self, values: FloatArray) -> FloatArray:
        centred = values - (self._sums(values) / self.sizes[:, None])[self.blocks]
        return np.where(np.abs(centred) > 1e-13 * np.abs(values), centred, 0.0)

    def is_within(self, term: Term) -> bool:
        return bool(self.within & set(term))

    def subjects(self) -> Data:
        """One row a block: its mean, as it would be had the block every condition."""
        data, found, means = self.data, self.found, self.found.means
        plain = [span(data.variables, t, len(data.x)) for t in data.terms if set(t) <= self.within]
        if plain:
            columns = np.hstack(plain)
            effects = np.linalg.lstsq(self._centred(columns), self.response, rcond=1e-9)[0]
            shift = (columns.mean(axis=0) - self._sums(columns) / self.sizes[:, None]) @ effects
            if data.coordinates.q == 2:
                means = from_angle(to_angle(means) + shift[:, 0])
            else:
                basis = tangent_basis(found.centre)
                means = exp_map(means, carry(shift @ basis.T, found.centre, means))
        between = tuple(
            t for t in data.formula.terms if not self.is_within(tuple(e.name for e in t))
        )
        one = data.take(self.starts)
        return replace(
            one,
            x=means,
            formula=replace(data.formula, terms=between, blocks=()),
            variables={n: each for n, each in one.variables.items() if n not in self.within},
            blocks=None,
        )

    def prepare(self, typ: int) -> dict[Term, FloatArray]:
        """The hypotheses, in the space of differences within blocks."""
        data = self.data
        self.model, tested = hypotheses(
            data.variables, data.terms, typ, np.ones(len(data.x)), self._centred
        )
        self.informative = self.sizes > 1
        if self.informative.sum() < 2:
            raise DirframeError("Fewer than two blocks hold several rows. Check the block after |.")
        return {term: each for term, each in tested.items() if self.is_within(term)}

    def accurate(self, tested: FloatArray) -> bool:
        return many_blocks(int(self.informative.sum()), tested.shape[1] * self.response.shape[1])

    def test(self, tested: FloatArray, how: str, settings: Settings) -> Outcome:
        """A score test: the residuals are those of the model without the tested part."""

        def residuals(response: FloatArray) -> FloatArray:
            return (
                response - self.model @ (self.model.T @ response) + tested @ (tested.T @ response)
            )

        def statistic(response: FloatArray) -> FloatArray:
            scores = outer(tested, residuals(response)).reshape(*response.shape[:-1], -1)
            return uncentred(self._sums(scores, -2)[..., self.informative, :])

        null = residuals(self.response)
        null = null * (np.abs(null).max() > TINY)
        count = int(self.informative.sum())
        outcome = hotelling(float(statistic(null)), count, tested.shape[1] * null.shape[1])
        if how == "f":
            return outcome
        place = (np.cumsum(self.informative) - 1).clip(0)[self.blocks]
        outcome.scheme = "reflections of whole blocks"
        outcome.resampled = resample(
            Flip(count),
            lambda flips: statistic(null * (1.0 - 2 * flips)[:, place, None]),
            outcome.statistic,
            settings,
            width=2 * null.size * tested.shape[1],
        )
        return outcome
