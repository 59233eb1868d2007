"""Johansen's test of a term on the cell means, for models of factors alone."""

from __future__ import annotations

import numpy as np

from dirframe.estimates.precision import (
    in_tangent_space,
    isotropic_precision,
    johansen_term,
    stretch,
)
from dirframe.geometry.circle import signed_angle
from dirframe.geometry.linalg import apply, inverse, norm, product, sandwich
from dirframe.methods.means.anova import resample_scheme
from dirframe.methods.means.johansen import (
    RECENTRE_BELOW_P,
    RECENTRED_SCHEME,
    johansen,
    minus_log_p,
)
from dirframe.methods.means.welch import choose_covariance, f_suffices
from dirframe.methods.models.fitting import Chart, unwrapped
from dirframe.methods.outcome import Approximation, Outcome
from dirframe.resampling.engine import Settings
from dirframe.sample.moments import Moments
from dirframe.sample.sample import Sample
from dirframe.sample.schemes import Reflection, moved
from dirframe.typing import FloatArray


class CellMeans:
    """The hypothesis is that contrasts L of the cells' tangent positions are zero."""

    title = "Johansen's F on the cell means"

    def __init__(self, sample: Sample, covariance: str) -> None:
        self.moments = moments = sample.moments
        self.chart, self.covariance = Chart.of(moments), choose_covariance(covariance, sample)
        self.position = self.chart.log(moments.mean)
        if moments.q == 2:
            fold, angles = 2 if moments.axial else 1, self.position[:, 0]
            self.position = unwrapped(
                sample, angles, moments.length, sample.cells.examples(), fold
            )[:, None]
        self.full = self.covariance == "full" and moments.p > 1

    def accurate(self, tested: FloatArray) -> bool:
        """Or else, with three rows a cell, F rejects true nulls less often than reflection."""
        exact = f_suffices(self.moments) and (self.full or self.moments.p == 1)
        return bool(exact or self.moments.n.max() <= 3)

    def _located(self, moments: Moments, near: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The means' positions, and their covariances (or one variance each)."""
        chart = self.chart
        if self.full:
            position, weight = in_tangent_space(moments, chart.centre)
            return position, inverse(sandwich(stretch(position), weight))
        variance = 1 / isotropic_precision(moments)
        if moments.q == 2:  # in the same turn as `near`
            return near + signed_angle(chart.exp(near), moments.mean, chart.axial)[
                ..., None
            ], variance
        position = chart.log(moments.mean)
        across = np.sinc(norm(position) / np.pi) ** -2  # the map stretches all but the radius
        return position, variance * (1 + (moments.p - 1) * across) / moments.p

    def _wald(
        self, contrasts: FloatArray, moments: Moments, near: FloatArray
    ) -> tuple[Approximation, FloatArray]:
        """Johansen's F, and the nearest positions that satisfy the hypothesis."""
        position, variance = self._located(moments, near)
        (k, r), p, batch = contrasts.shape, moments.p, position.shape[:-2]
        estimate = np.einsum("cr,...cp->...rp", contrasts, position)
        pairs = contrasts[:, :, None] * contrasts[:, None, :]
        if not self.full:
            weight = inverse((variance @ pairs.reshape(k, -1)).reshape(*batch, r, r))
            solved = product(weight, estimate)
            share = variance * (weight.reshape(*batch, -1) @ pairs.reshape(k, -1).T)
            a = (share**2 / (moments.n - 1)).sum(axis=-1)
            away = variance[..., None] * np.einsum("cr,...rp->...cp", contrasts, solved)
        else:
            joint = np.moveaxis(np.tensordot(variance, pairs, (-3, 0)), (-2, -1), (-4, -2))
            weight = inverse(joint.reshape(*batch, r * p, r * p))
            solved = apply(weight, estimate.reshape(*batch, -1)).reshape(estimate.shape)
            blocks = np.tensordot(weight.reshape(*batch, r, p, r, p), pairs, ((-4, -2), (1, 2)))
            a = johansen_term(product(variance, np.moveaxis(blocks, -1, -3)), moments.n)
            away = apply(variance, np.einsum("cr,...rp->...cp", contrasts, solved))
        wald = (estimate * solved).sum(axis=(-1, -2))
        return johansen(wald, r * p, a, None if self.full else p), position - away

    def test(self, tested: FloatArray, how: str, settings: Settings) -> Outcome:
        """`tested` spans the hypothesis among cells weighted by the root of their size."""
        moments = self.moments
        contrasts = tested * np.sqrt(moments.n)[:, None]
        found, null = self._wald(contrasts, moments, self.position)
        outcome = Outcome.of(found)
        outcome.details["covariance"] = self.covariance
        if how == "f":
            return outcome
        centres, rows = self.chart.exp(null), moments.rows
        if outcome.pvalue < RECENTRE_BELOW_P:
            outcome.scheme, rows = RECENTRED_SCHEME, moved(moments, centres)
        outcome.resampled_minus_log_p = True
        outcome.resampled = resample_scheme(
            Reflection(rows, centres),
            lambda batch: minus_log_p(self._wald(contrasts, batch, null)[0]),
            float(minus_log_p(found)),
            settings,
            moments.k * moments.q**2 + int(found.df[0] if self.full else tested.shape[1]) ** 2,
            includes_observed=not outcome.scheme,
        )
        return outcome
