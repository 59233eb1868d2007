"""Models with units: terms within subjects, and terms between them. The subject is the unit."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe.errors import DirframeError
from dirframe.formula.model_matrix import sloped, span
from dirframe.geometry.circle import from_angle, to_angle
from dirframe.geometry.linalg import outer
from dirframe.geometry.sphere import TINY, carry, exp_map, tangent_basis
from dirframe.methods.means.paired import hotelling, many_blocks, uncentred
from dirframe.methods.means.unit_offsets import row_offsets
from dirframe.methods.models.fitting import row_masses
from dirframe.methods.models.hypotheses import hypotheses
from dirframe.methods.outcome import Outcome
from dirframe.resampling.draws import Flip
from dirframe.resampling.engine import Settings, resample
from dirframe.sample.factors import Factor, Term, cross
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray


class Repeated:
    """`sample` has one row an observation, unit by unit."""

    title = "Hotelling's T² on the units' scores"

    def __init__(self, sample: Sample) -> None:
        assert sample.units is not None
        self.sample, self.blocks, self.within = sample, sample.units.codes, sample.varying
        self.starts, self.sizes = np.unique(self.blocks, return_index=True, return_counts=True)[1:]
        factors = [
            v for n, v in sample.variables.items() if n in self.within and isinstance(v, Factor)
        ]
        conditions = cross(factors, len(sample.x))
        rows = replace(sample.rows(), codes=conditions.codes, k=len(conditions.levels))
        masses = row_masses(sample)
        self.masses = (masses * (self.sizes / self._sums(masses))[self.blocks]).round(14)[:, None]
        terms = [term for term in sample.terms if self.is_within(term)]
        mixed = any(not set(term) <= self.within for term in terms)
        slopes = sloped(sample.variables, terms, len(sample.x))
        self.found = row_offsets(rows, self.blocks, sample.cells.codes if mixed else None, slopes)
        self.response, self.notes = self._scaled(self.found.offsets), self.found.notes
        held = np.bincount(np.unique(self.blocks.astype(int) * rows.k + rows.codes) // rows.k)
        if (held < rows.k).any():
            self.notes.append(
                f"{(held < rows.k).sum():,} of the {len(held):,} levels of {sample.units.name} are "
                "incomplete, and are used for the conditions that they have."
            )

    def _sums(self, values: FloatArray, axis: int = 0) -> FloatArray:
        return np.add.reduceat(values, self.starts, axis=axis)

    def _means(self, values: FloatArray) -> FloatArray:
        return np.asarray(self._sums(values * self.masses) / self.sizes[:, None])

    def _scaled(self, values: FloatArray) -> FloatArray:
        return np.asarray(self._centred(values) * np.sqrt(self.masses))

    def _centred(self, values: FloatArray) -> FloatArray:
        centred = values - self._means(values)[self.blocks]
        return np.where(np.abs(centred) > 1e-13 * np.abs(values), centred, 0.0)

    def is_within(self, term: Term) -> bool:
        return bool(self.within & set(term))

    def subjects(self) -> Sample:
        """One row a unit: its mean, as it would be had the unit every condition."""
        sample, found, means = self.sample, self.found, self.found.means
        plain = [
            span(sample.variables, t, len(sample.x)) for t in sample.terms if set(t) <= self.within
        ]
        if plain:
            columns = np.hstack(plain)
            effects = np.linalg.lstsq(self._scaled(columns), self.response, rcond=1e-9)[0]
            shift = (columns.mean(axis=0) - self._means(columns)) @ effects
            if sample.coordinates.q == 2:
                means = from_angle(to_angle(means) + shift[:, 0])
            else:
                basis = tangent_basis(found.centre)
                means = exp_map(means, carry(shift @ basis.T, found.centre, means))
        one = sample.take(self.starts)
        source = replace(one.rows(), x=means, weights=None)
        tally = self._sums(np.ones(len(sample.x)) if sample.tally is None else sample.tally)
        one = replace(one, source=source, units=None, tally=tally, row_index=None)
        between = {name: each for name, each in one.variables.items() if name not in self.within}
        return one.with_predictors(between, [t for t in sample.terms if not self.is_within(t)])

    def prepare(self, typ: int) -> dict[Term, FloatArray]:
        """The hypotheses, in the space of differences within units."""
        sample = self.sample
        self.model, tested = hypotheses(
            sample.variables, sample.terms, typ, np.sqrt(self.masses[:, 0]), self._centred
        )
        self.informative = self.sizes > 1
        if self.informative.sum() < 2:
            raise DirframeError("Fewer than two units hold several rows. Check the unit after |.")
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
        outcome.scheme = "reflections of whole units"
        outcome.resampled = resample(
            Flip(count),
            lambda flips: statistic(null * (1.0 - 2 * flips)[:, place, None]),
            outcome.statistic,
            settings,
            width=2 * null.size * tested.shape[1],
        )
        return outcome
