"""The reversal test of McFadden and McElhinny (1990)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe.distributions.tails import f_quantile
from dirframe.errors import DirframeError, listing, show
from dirframe.estimates.precision import isotropic_precision
from dirframe.geometry.linalg import dot, top_eigenvector
from dirframe.geometry.sphere import angle_between
from dirframe.methods.cautions import vague_means, with_serial_note
from dirframe.methods.means.fisher_family import WatsonVAnova
from dirframe.methods.means.welch import WelchAnova
from dirframe.methods.outcome import SCHEMES, Outcome
from dirframe.resampling.engine import Settings
from dirframe.results.report import figure, p_value
from dirframe.sample.factors import Factor
from dirframe.sample.partitions import needs_rows
from dirframe.sample.sample import Sample
from dirframe.typing import BoolArray, FloatArray, Floats

_CLASSES = ((5, "A"), (10, "B"), (20, "C"), (np.inf, "indeterminate"))


def opposed(x: FloatArray, counts: FloatArray | None) -> BoolArray:
    """Which rows point away from the principal axis, taken toward north (or else down)."""
    axis = top_eigenvector(x.T @ (x if counts is None else x * counts[:, None]))
    return np.asarray(x @ axis * np.sign(axis[0] or axis[-1]) < 0)


def one_polarity(sample: Sample) -> Sample:
    """Two groups, the reversed one turned to its antipode."""
    rows = sample.rows("reversal_test")
    if rows.axial or rows.q != 3:
        raise DirframeError(
            "reversal_test needs directions on the sphere, as from decinc(dec, inc)."
        )
    if not sample.names:
        if sample.within:
            raise needs_rows("reversal_test with no column of polarities")
        codes = opposed(rows.x, rows.counts).astype(np.intp)
        note = "Polarity was assigned by the principal axis, with its northward end as normal."
        if not 0 < codes.sum() < len(codes):
            raise DirframeError(
                "All the directions have one polarity, so there is no reversal to test."
            )
        polarity = Factor(("polarity",), codes, ["normal", "reversed"])
        sample = sample.with_predictors({"polarity": polarity}, [("polarity",)])
        sample, rows = replace(sample, notes=(*sample.notes, note)), sample.rows()
    if sample.k != 2:
        raise DirframeError(
            f"reversal_test needs two polarities, and {':'.join(sample.names)} has "
            f"{listing(sample.labels)}. Keep the normal and reversed rows."
        )
    if dot(*sample.moments.mean) > 0:
        raise DirframeError(
            f"The means of {listing(sample.labels)} are under 90° apart, so they are not opposite "
            'polarities. If one is already flipped, use anova(method="watson_v", '
            'pvalue="monte_carlo").'
        )
    flipped = 0 if str(sample.labels[0]).strip().lower().startswith("r") else 1
    x = rows.x * np.where(rows.codes == flipped, -1.0, 1.0)[:, None]
    reading = f"{sample.reading}, with {show(sample.labels[flipped])} flipped"
    return with_serial_note(replace(sample.with_vectors(x), reading=reading))


def _critical(values: FloatArray, settings: Settings) -> float:
    """The value that a statistic must exceed for its p to reject."""
    beyond = int((1 - settings.confidence_level) * (len(values) + 1) + 1e-9)
    if not beyond:
        raise DirframeError(
            "There are too few simulations for a critical value. Raise n_resamples."
        )
    return float(np.sort(values)[-beyond])


class ReversalTest(WatsonVAnova):
    """Watson's V, with the critical angle and the class that follow from the p-value's scheme."""

    method = "reversal"
    title = "Reversal test (McFadden and McElhinny)"
    null = "The two polarities have antipodal mean directions."
    finding = "the reversal test fails"
    pvalues = ("welch", "monte_carlo")

    def _offered(self) -> tuple[str, ...]:
        """Fisher's model has no room for a site that holds both polarities."""
        return self.pvalues if self._sample.units is None else ("reflection",)

    def _auto(self) -> str:
        return "welch"

    def _for_weights(self) -> str:
        return "anova, once one polarity is turned with .directional.flip"

    def _check(self) -> None:
        self._need_rows(2)
        self._need_spread()

    @property
    def _angle(self) -> float:
        return float(angle_between(*self._moments.mean))

    def _v_at(self, angle: Floats) -> FloatArray:
        a, b = self._kappa(self._moments) * self._moments.length
        lost = 4 * a * b * np.sin(np.minimum(angle, np.pi) / 2) ** 2
        return np.asarray(2 * lost / (a + b + np.sqrt(((a + b) ** 2 - lost).clip(0))))

    def _angle_at(self, v: float) -> float:
        a, b = self._kappa(self._moments) * self._moments.length
        versine = v * (a + b - v / 4) / (2 * a * b) if v < 4 * min(a, b) else 2
        return float(2 * np.arcsin(np.sqrt(min(versine / 2, 1))))

    def _by_welch(self, settings: Settings) -> tuple[Outcome, float]:
        """Welch's p, and the critical angle along the way in which the means differ."""
        welch, moments = WelchAnova(self._sample), self._moments
        how = welch._how("auto")
        found, level = welch._run(how, settings), 1 - settings.confidence_level
        outcome = Outcome(float(self._pivot(moments)), found.df, found.pvalue, found.resampled)
        outcome.details["f_statistic"] = found.statistic
        self.assumes = welch.assumes
        if settings.decide_at is not None:  # a simulation wants only p
            return outcome, np.nan
        # F grows as the squared angle.
        slope = 1 / (2 * (1 / isotropic_precision(moments)).sum())
        slope = found.statistic / self._angle**2 if self._angle > 1e-6 else slope
        critical = float(f_quantile(level, *found.df))
        if found.resampled:
            ratios = found.resampled.values
            if found.resampled_minus_log_p:
                ratios = np.nan_to_num(f_quantile(np.exp(-ratios), *found.df), nan=np.inf)
            critical = _critical(ratios, settings)
            outcome.scheme = f"{found.scheme or SCHEMES[how]}, for Welch's test"
            outcome.pvalue = found.resampled.pvalue
            outcome.resampled = replace(found.resampled, values=self._v_at(np.sqrt(ratios / slope)))
        # A quantile of resamples can fall a hair on the other side of the angle than p does.
        limit, angle = min(np.sqrt(critical / slope), np.pi), self._angle
        rejected = outcome.pvalue <= level + 1e-12
        return outcome, min(limit, angle * (1 - 1e-6)) if rejected else max(
            limit, angle * (1 + 1e-6)
        )

    def _run(self, how: str, settings: Settings) -> Outcome:
        if how == "welch":
            outcome, limit = self._by_welch(settings)
            critical, passed, free = float(self._v_at(limit)), self._angle <= limit, outcome.pvalue
            other = ("Fisher model", 'Not assumed; pvalue="monte_carlo" is the original test.')
        else:
            outcome = super()._run(how, settings)
            assert outcome.resampled is not None
            critical = _critical(outcome.resampled.values, settings)
            limit, passed = self._angle_at(critical), outcome.statistic <= critical
            free = WelchAnova(self._sample)._pvalue(settings.fresh(pvalue="auto"))
            words = f"p {p_value(free)}, by Welch's test, which needs no Fisher model."
            other = ("Distribution-free", words)
            if (free <= 1 - settings.confidence_level) == passed:
                outcome.notes.append(
                    "The two p-values disagree. Check the Fisher model with .plot('qq')."
                )
        angle, limit = float(np.degrees(self._angle)), float(np.degrees(limit))
        grade = next(name for most, name in _CLASSES if limit <= most) if passed else "negative"
        outcome.details |= {
            "angle": angle,
            "critical_angle": limit,
            "critical_value": critical,
            "classification": grade,
            "passed": bool(passed) and grade != "indeterminate",
            "pvalue_distribution_free": free,
        }
        verdict = {"negative": "Negative", "indeterminate": "Indeterminate: too imprecise to pass"}
        outcome.facts = (
            ("Class", f"{verdict.get(grade, f'Positive, class {grade}')}."),
            (
                "Angle",
                f"{angle:.2f}° from antipodal; the critical angle is {limit:.2f}° (V = "
                f"{figure(critical)}).",
            ),
            other,
        )
        return outcome

    def _remark(self, outcome: Outcome, how: str) -> None:
        if how == "reflection":
            self.assumes = "independent sites, some of which hold both polarities"
        outcome.notes += vague_means(self._sample, self._moments)
        outcome.df = outcome.df if how == "welch" else ()
        outcome.details["kappa"] = tuple(self._kappa(self._moments).tolist())
        if how == "welch" and self._moments.sizes.min() < 5:
            outcome.notes.append(
                "A polarity with under 5 directions shows its shape too poorly for more than a "
                'rough p. If Fisher\'s model can be assumed, pvalue="monte_carlo" is more precise.'
            )
