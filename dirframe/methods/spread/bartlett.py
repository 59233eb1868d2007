"""Bartlett's test of equal concentration."""

from __future__ import annotations

from dirframe.distributions.tails import chi2_tail
from dirframe.estimates.screening import bartlett
from dirframe.methods.cautions import too_diffuse
from dirframe.methods.outcome import Outcome
from dirframe.methods.spread.equal_spread import ConcentrationTest
from dirframe.methods.spread.graininess import Grain
from dirframe.resampling.engine import Settings
from dirframe.sample.rows import Rows


class BartlettConcentration(ConcentrationTest):
    """Bartlett's test of equal concentration: ``method="bartlett"``.

    It treats 2κ(n - R), or 2κ(n - w) for axes, as chi-square. That holds for concentrated Fisher
    or Watson groups; with heavier tails it rejects far too often. The parameters are `groups` and
    `axial`, as in `WelchAnova`.

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("mcmurdo_lavas")
    >>> dirframe.BartlettConcentration.from_formula("polarity", df).fit().pvalue > 0.05
    True
    """

    method = "bartlett"
    title = "Bartlett's test of equal concentration"
    symbol = "B"
    assumes = "concentrated Fisher or Watson groups, with no outliers"
    pvalues = ("chi2",)
    takes_means = True

    def _check(self) -> None:
        self._need_rows(2)
        self._need_spread(', or use method="levene"')

    def _run(self, how: str, settings: Settings) -> Outcome:
        statistic, df = bartlett(self._moments)
        return Outcome(float(statistic), (float(df),), float(chi2_tail(statistic, df)))

    def _remark(self, outcome: Outcome, how: str) -> None:
        outcome.notes += too_diffuse(self._sample, self._moments, 'Use method="levene".')
        rows = self._sample.source
        grain = Grain.of(rows, self._moments) if isinstance(rows, Rows) else None
        if grain and grain.step > grain.sd:
            outcome.notes.append(
                f"{grain.words(self._sample.coordinates)}, which is coarse against their spread "
                'and can make this p-value far too small. Use method="levene".'
            )
