"""The reversal test of McFadden and McElhinny (1990)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe.errors import DirframeError, listing, show
from dirframe.geometry.linalg import dot, top_eigenvector
from dirframe.geometry.sphere import angle_between
from dirframe.methods.cautions import vague_means, with_serial_note
from dirframe.methods.means.fisher_family import WatsonVAnova
from dirframe.methods.means.welch import WelchAnova
from dirframe.methods.outcome import Outcome
from dirframe.resampling.engine import Settings
from dirframe.results.report import figure, p_value
from dirframe.sample.factors import Factor
from dirframe.sample.partitions import needs_rows
from dirframe.sample.sample import Sample
from dirframe.typing import BoolArray, FloatArray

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


class ReversalTest(WatsonVAnova):
    """Watson's V by simulation, with the critical angle and the class that follow from it."""

    method = "reversal"
    title = "Reversal test (McFadden and McElhinny)"
    null = "The two polarities have antipodal mean directions."
    finding = "the reversal test fails"
    pvalues = ("monte_carlo",)

    def _offered(self) -> tuple[str, ...]:
        """Fisher's model has no room for a site that holds both polarities."""
        return self.pvalues if self._sample.units is None else ("reflection",)

    def _for_weights(self) -> str:
        return "anova, once one polarity is turned with .directional.flip"

    def _check(self) -> None:
        self._need_rows(2)
        self._need_spread()

    def _run(self, how: str, settings: Settings) -> Outcome:
        outcome, moments = super()._run(how, settings), self._moments
        assert outcome.resampled is not None
        values = np.sort(outcome.resampled.values)
        beyond = int((1 - settings.confidence_level) * (len(values) + 1) + 1e-9)
        if not beyond:
            raise DirframeError(
                "There are too few simulations for a critical value. Raise n_resamples."
            )
        critical = float(values[-beyond])
        a, b = self._kappa(moments) * moments.length
        versine = critical * (a + b - critical / 4) / (2 * a * b) if critical < 4 * min(a, b) else 2
        limit = float(np.degrees(2 * np.arcsin(np.sqrt(min(versine / 2, 1)))))
        angle, passed = (
            float(np.degrees(angle_between(*moments.mean))),
            outcome.statistic <= critical,
        )
        grade = next(name for most, name in _CLASSES if limit <= most) if passed else "negative"
        free = WelchAnova(self._sample)._pvalue(settings.fresh(pvalue="auto"))
        outcome.details = {
            "angle": angle,
            "critical_angle": limit,
            "critical_value": critical,
            "classification": grade,
            "passed": passed and grade != "indeterminate",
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
            (
                "Distribution-free",
                f"p {p_value(free)}, by Welch's test, which needs no Fisher model.",
            ),
        )
        if (free <= 1 - settings.confidence_level) == passed:
            outcome.notes.append(
                "The two p-values disagree. Check the Fisher model with .plot('qq')."
            )
        return outcome

    def _remark(self, outcome: Outcome, how: str) -> None:
        outcome.df = ()
        outcome.notes += vague_means(self._sample, self._moments)
        outcome.details["kappa"] = tuple(self._kappa(self._moments).tolist())
