"""The test that one group follows a family of distributions."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd

from dirframe.columns.constructors import column
from dirframe.errors import DirframeError, choose, listing, plural
from dirframe.estimates.fitted_families import FAMILIES, Family, FittedFamily, outliers
from dirframe.geometry.circle import TURN, from_angle, to_angle
from dirframe.geometry.linalg import dot, transpose
from dirframe.geometry.rounding import azimuth_and_height
from dirframe.geometry.sphere import angle_between, carry, perpendicular, pole, tangent, unit
from dirframe.methods.base import Groups, Test
from dirframe.methods.cautions import no_one_mean
from dirframe.methods.outcome import Outcome
from dirframe.methods.spread.graininess import Grain
from dirframe.resampling.draws import Simulate
from dirframe.resampling.engine import Settings, resample
from dirframe.results.report import figure
from dirframe.sample.factors import label_index
from dirframe.typing import FloatArray

# Brings the chi-squares for the way round the centre to the scale of the distances' W².
_AROUND = 0.04


def _gaps(shares: FloatArray) -> FloatArray:
    """Between the fitted distribution function and the sample's; tied rows take its middle."""
    from scipy.stats import rankdata

    ranks = rankdata(shares.round(12), axis=-1)
    return np.asarray(shares - (ranks - 0.5) / shares.shape[-1])


def misfit(x: FloatArray, fit: FittedFamily) -> FloatArray:
    """For a batch: Watson's U² on the circle; elsewhere W² plus a term for the way round."""
    (n, q), centre = x.shape[-2:], fit.centre[..., None, :]
    within, x = fit.shares_within(x), fit.aligned(x)
    if q == 2:
        gaps = _gaps((1 + np.sign(dot(x, perpendicular(centre))) * within) / 2)
        return np.asarray(n * gaps.var(axis=-1) + 1 / (12 * n))
    p, across = q - 1, tangent(x, centre)
    ways = unit(across) * (dot(across, across) > 1e-24)[..., None]
    lopsided = p * dot(ways.sum(axis=-2), ways.sum(axis=-2)) / n
    scatter = transpose(ways) @ ways / n
    oval = n * p * (p + 2) / 2 * ((scatter**2).sum(axis=(-1, -2)) - 1 / p)
    around = lopsided / p * (not fit.is_girdle) + oval / ((p - 1) * (p + 2) / 2)
    return np.asarray((_gaps(within) ** 2).sum(axis=-1) + 1 / (12 * n) + _AROUND * around)


class FitTest(Test):
    """A test against a fitted family, which is fitted again to every simulated sample."""

    method = "cramer_von_mises"
    assumes = "independent rows"
    pvalues = ("monte_carlo",)
    instead = method
    groups = (1, 1)

    def __init__(self, groups: Groups, *, family: object = None) -> None:
        super().__init__(groups)
        coordinates = self._sample.coordinates
        usual: Family = "watson" if coordinates.axial else "fisher"
        names = {law: name for name, law in FAMILIES.items()}
        family = names.get(family, family.__name__) if isinstance(family, type) else family
        family = "fisher" if isinstance(family, str) and family == "von_mises" else family
        self._family = choose("family", usual if family is None else family, FAMILIES)
        on_circle = self._family == "wrapped_cauchy" and coordinates.q == 2
        if self._family != usual and not (on_circle and not coordinates.axial):
            raise DirframeError(
                f'family="{self._family}" is not for {coordinates.words}. Leave it out.'
            )
        self.symbol = "U²" if coordinates.q == 2 else "W"

    def _for_weights(self) -> str:
        return "it without weights="

    def _check(self) -> None:
        self._sample.rows("goodness_of_fit")
        self._need_rows(5)
        self._need_spread()
        if self._family == "wrapped_cauchy":
            FAMILIES[self._family].fitted(self._x)
        if not np.abs(self._fitted.parameter) < 1e15:
            raise DirframeError(
                "The axes lie exactly on one great circle, which no Watson law fits. "
                "principal_axes gives its pole."
            )
        name = self._fitted.name
        self.title = f"Goodness of fit of the {name} distribution"
        self.null = f"The {{nouns}} follow a {name} distribution."
        self.finding = f"a {name} distribution does not fit"

    @cached_property
    def _x(self) -> FloatArray:
        return self._moments.rows.x

    @cached_property
    def _fitted(self) -> FittedFamily:
        return FittedFamily.of(self._family, self._x)

    @cached_property
    def _grain(self) -> Grain | None:
        # A long-tailed law has a peak much narrower than its variance suggests.
        peak = (
            (1 - float(self._fitted.parameter)) ** 2 if self._family == "wrapped_cauchy" else None
        )
        thickness = 1 / abs(2 * float(self._fitted.parameter)) if self._fitted.is_girdle else peak
        return Grain.of(self._moments.rows, self._moments, thickness)

    def _rounded(self, x: FloatArray, grain: Grain) -> FloatArray:
        """To the grid of the sample's commonest value."""

        def snapped(angles: FloatArray, origin: float, step: float) -> FloatArray:
            return origin + ((angles - origin) / step).round() * step

        values, counts = np.unique(self._x.round(9), axis=0, return_counts=True)
        origin = values[counts.argmax(), None]
        if x.shape[-1] == 2:
            step = TURN / round(TURN / grain.step)
            return from_angle(snapped(to_angle(x), to_angle(origin)[0], step))
        (azimuth, height), start = azimuth_and_height(x.reshape(-1, 3)), azimuth_and_height(origin)
        height = snapped(height, start[1][0], grain.step)[:, None]
        around = from_angle(snapped(azimuth, start[0][0], grain.around))
        return np.hstack([np.cos(height) * around, np.sin(height)]).reshape(x.shape)

    def _run(self, how: str, settings: Settings) -> Outcome:
        fit, grain, (n, q) = self._fitted, self._grain, self._x.shape
        law = fit.law
        if grain:
            added = grain.step**2 / 12 if q == 2 else grain.variance(self._x).mean()
            law = fit.tightened(float(added)).law

        def sampler(count: int, rng: np.random.Generator) -> FloatArray:
            x = carry(law._about_pole((count, n), rng), pole(q), law.mu)
            return self._rounded(x, grain) if grain else x

        def statistic(x: FloatArray) -> FloatArray:
            return misfit(x, FittedFamily.of(fit.family, x, fit.is_girdle))

        outcome = Outcome(float(misfit(self._x, fit)))
        draws = Simulate(n * max(q // 2, 1), sampler)
        outcome.resampled = resample(draws, statistic, outcome.statistic, settings, work=30 * n * q)
        outcome.scheme = f"samples simulated from the fit{', rounded alike' * bool(grain)}"
        self._alpha = 1 - settings.confidence_level  # for the outliers
        return outcome

    def _outliers(self) -> pd.DataFrame:
        sample, fit = self._sample, self._fitted
        found, pvalues = outliers(self._x, fit, self._alpha)
        x, rows = self._x[found], sample.rows().order()[found]
        index = pd.Index(rows) if sample.row_index is None else sample.row_index[rows]
        if units := sample.sampled:
            index = label_index([units.levels[i] for i in units.codes[rows]], units.names)
        away = angle_between(x, fit.centre, fit.axial)
        columns = {
            "direction": column(sample.coordinates.canonical(x), sample.coordinates, None),
            "angle": sample.coordinates.angle(np.pi / 2 - away if fit.is_girdle else away),
            "pvalue": pvalues,
        }
        return pd.DataFrame(columns).set_axis(index)

    def _remark(self, outcome: Outcome, how: str) -> None:
        fit, far, sample = self._fitted, self._outliers(), self._sample
        parameter = "rho" if fit.family == "wrapped_cauchy" else "kappa"
        outcome.details |= {"family": fit.family, parameter: float(fit.parameter), "outliers": far}
        coordinates = sample.coordinates.lines if fit.is_girdle else sample.coordinates
        centre = f"{'Pole' if fit.is_girdle else 'Centre'} {coordinates.text(fit.centre, 1)}"
        listed = f"{plural(len(far), sample.row_noun)}, in .outliers: {listing(far.index)}."
        outcome.facts = (
            ("Fit", f"{centre}, {parameter} {figure(float(fit.parameter), 3)}."),
            ("Outliers", listed if len(far) else "None."),
        )
        if not fit.is_girdle:
            outcome.notes += no_one_mean(sample)
        if len(far):
            outcome.notes.append(
                "An outlier may be a slip, or a sign of longer tails than this family has. Check "
                "it at its source; lying far out is no reason to drop it."
            )
