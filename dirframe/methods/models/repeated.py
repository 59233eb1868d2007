"""Models with units: terms within subjects, and terms between them. The subject is the unit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from dirframe.errors import DirframeError
from dirframe.formula.model_matrix import sloped, span
from dirframe.geometry.circle import from_angle, to_angle
from dirframe.geometry.linalg import column_space, outer
from dirframe.geometry.sphere import TINY, align, carry, exp_map, tangent_basis
from dirframe.geometry.turns import Turns
from dirframe.methods.means.paired import allow_for_skew, hotelling, many_blocks, uncentred
from dirframe.methods.means.unit_offsets import row_offsets
from dirframe.methods.models.fitting import row_masses
from dirframe.methods.models.hypotheses import hypotheses
from dirframe.methods.models.misfit import all_round, circling, unfound_slope
from dirframe.methods.outcome import Outcome
from dirframe.resampling.draws import Flip
from dirframe.resampling.engine import Settings, resample
from dirframe.sample.factors import Factor, Term, cross
from dirframe.sample.moments import RowMoments
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.unit_means import unit_cells
from dirframe.typing import Codes, FloatArray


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
        self._has_slopes = bool(slopes.size)
        self.found = row_offsets(rows, self.blocks, sample.cells.codes if mixed else None, slopes)
        self.response, self.notes = self._scaled(self.found.offsets), self.found.notes
        between = [v for n, v in sample.variables.items() if n not in self.within]
        self.groups = cross(between, len(sample.x)).codes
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
        self.turns = self._turns()
        start = self._projection(self.model)(self.found.offsets)
        self.gains = self.turns.gains(start)
        terms = [term for term in tested if self.is_within(term)]
        if sample.coordinates.q > 2:
            self.notes += circling(sample, terms, self.blocks)
        elif self._has_slopes and all_round(self.turns.agreement(start), (self.sizes - 1).sum()):
            self.notes.append(unfound_slope(sample, terms))
        return {term: tested[term] for term in terms}

    def _turns(self) -> Turns:
        """Each group of subjects is first carried to the centre, so that turns can be compared."""
        sample, centre = self.sample, self.found.centre
        x, axial = sample.x, sample.coordinates.axial
        if sample.coordinates.q > 2 and self.groups.any():
            own = Rows(
                self.found.means, self.groups[self.starts], int(self.groups.max()) + 1, axial
            )
            means = RowMoments(own).mean
            x = carry(x, (align(means, centre) if axial else means)[self.groups], centre)
        slots, masses = unit_cells(sample).codes, self.masses[:, 0]
        return Turns(
            x, axial, centre, masses, units=self.blocks, slots=slots, cells=sample.cells.codes
        )

    def _projection(self, basis: FloatArray) -> Callable[[FloatArray], FloatArray]:
        root = np.sqrt(self.masses).clip(TINY)
        return lambda values: basis @ (basis.T @ self._scaled(values)) / root

    @cached_property
    def _working(self) -> FloatArray:
        return self.turns.working(self.turns.fit(self.found.offsets, self._projection(self.model)))

    def _response(self, reduced: FloatArray) -> FloatArray:
        """The sines about the fit of the `reduced` model, unless an effect is clearly large."""
        if self.found.far:
            return self._scaled(self._working)
        effect = self.turns.fit(self.found.offsets, self._projection(reduced))
        return self._scaled(self.turns.sines(effect) * self.gains)

    def accurate(self, tested: FloatArray) -> bool:
        return many_blocks(int(self.informative.sum()), tested.shape[1] * self.response.shape[1])

    def test(self, tested: FloatArray, how: str, settings: Settings) -> Outcome:
        """A score test: the residuals are those of the model without the tested part."""
        reduced = column_space(self.model - tested @ (tested.T @ self.model), 1)
        null = self._response(reduced)
        null = null - reduced @ (reduced.T @ null)
        null = null * (np.abs(null).max() > TINY)

        def by_unit(left: FloatArray, right: FloatArray) -> FloatArray:
            return self._sums(outer(left, right))[self.informative]

        own, pull, shared = by_unit(tested, null), by_unit(reduced, null), by_unit(tested, reduced)
        scores = own.reshape(len(own), -1)
        outcome = hotelling(float(uncentred(scores)), *scores.shape)
        if how == "f":
            return outcome

        def reflected(flips: Codes) -> FloatArray:
            """The reduced model is fitted afresh to the reflected units."""
            signs = 1.0 - 2 * flips
            refit = np.tensordot(np.tensordot(signs, pull, 1), shared, (1, 2))
            found = signs[..., None, None] * own - np.moveaxis(refit, 1, -1)
            return uncentred(found.reshape(len(flips), *scores.shape))

        outcome.scheme = "reflections of whole units"
        outcome.resampled = resample(
            Flip(len(scores)),
            reflected,
            outcome.statistic,
            settings,
            width=3 * scores.size,
            work=scores.size * (3 + reduced.shape[1]),
        )
        if how == "blend":
            allow_for_skew(outcome, scores, self.groups[self.starts][self.informative], settings)
        return outcome
