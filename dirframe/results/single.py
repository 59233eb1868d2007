"""The result of one test."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dirframe.distributions.tails import f_quantile
from dirframe.errors import quiet
from dirframe.estimates.cones import ConeRule
from dirframe.estimates.group_table import group_table
from dirframe.plots.options import AxesLike, Drawn
from dirframe.resampling.engine import Resampled
from dirframe.results import sections, sentences
from dirframe.results.drawn import figures
from dirframe.results.report import Report, degrees_of_freedom, figure, p_value, percent
from dirframe.results.reportable import Reportable
from dirframe.results.stored import stored_as
from dirframe.sample.sample import Sample
from dirframe.sample.unit_means import as_described
from dirframe.typing import FloatArray

# The details that are also columns of the table.
_TABLED = (
    "angle",
    "critical_angle",
    "classification",
    "unfolding_low",
    "unfolding_high",
    "verdict",
)


@stored_as("words")
@dataclass(frozen=True)
class Words:
    """How a summary speaks of a test."""

    title: str
    symbol: str
    assumes: str
    finding: str  # what a small p-value shows
    how: str  # how p was found
    facts: tuple[tuple[str, str], ...] = ()


@stored_as("partition")
@dataclass(frozen=True)
class Partition:
    """Dispersion between and within groups."""

    between: float
    within: float
    df: tuple[float, float]
    caption: str


@stored_as("single")
@dataclass(frozen=True, eq=False, repr=False)
class SingleResult(Reportable):
    """The result of one test.

    Attributes
    ----------
    statistic : float
        The method's own statistic, whichever way p was found.
    pvalue : float
    df : tuple
        Degrees of freedom of the statistic's F or chi-square approximation, if it has one.
    method, pvalue_method : str
        What to pass as ``method=`` and ``pvalue=`` to get this result again.
    null : str
        The null hypothesis in words.
    notes : tuple of str
        Doubtful assumptions, and what to do about them.
    nobs, n_dropped : int
        Observations tested, which may be means of units; and rows dropped.
    confidence_level : float
    details : dict
        What only some methods have, such as ``kappa`` or ``f_statistic``, and with units
        ``n_units`` and ``n_rows``. Each is an attribute too.

    Examples
    --------
    >>> import dirframe
    >>> result = dirframe.datasets.load("palaeocurrents").directional.anova("set", pvalue="f")
    >>> result.method, result.nobs, result.pvalue_method
    ('welch', 100, 'f')
    """

    statistic: float
    pvalue: float
    df: tuple[float, ...]
    method: str
    pvalue_method: str
    null: str
    notes: tuple[str, ...]
    nobs: int
    n_dropped: int
    confidence_level: float
    _words: Words
    _sample: Sample
    _details: Mapping[str, object] = field(default_factory=dict)
    _resampled: Resampled | None = None
    _partition: Partition | None = None
    _resampled_minus_log_p: bool = False  # turning those back into F is too slow to do unasked
    _cone: ConeRule = "asymptotic"  # what a result shows if it was stored without this field

    def __getattr__(self, name: str) -> Any:
        if name in self.__dict__.get("_details", ()):
            return self._details[name]
        raise AttributeError(f"This result has no attribute {name!r}.")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._details]

    @property
    def details(self) -> dict[str, Any]:
        return dict(self._details)

    @property
    def n_resamples(self) -> int:
        """Resamples or arrangements behind the p-value; 0 if it comes from a formula."""
        return self._resampled.n_resamples if self._resampled else 0

    @property
    def exact(self) -> bool:
        """Whether every arrangement was enumerated."""
        return bool(self._resampled and self._resampled.exact)

    @property
    def monte_carlo_error(self) -> float:
        """Standard error of the p-value that is due to resampling."""
        return self._resampled.error if self._resampled else 0.0

    @property
    @quiet
    def null_distribution(self) -> FloatArray | None:
        """The resampled statistics (200,000 at most), or None if p comes from a formula."""
        if self._resampled is None:
            return None
        values = self._resampled.values
        if not self._resampled_minus_log_p:
            return values.copy()
        return np.where(values < 690, f_quantile(np.exp(-values), *self.df), np.inf)

    @cached_property
    def _described(self) -> Sample:
        return as_described(self._sample)

    @cached_property
    def _groups(self) -> pd.DataFrame:
        return group_table(self._described, self.confidence_level, self._cone)

    @property
    def groups(self) -> pd.DataFrame:
        """Each group, as `describe` gives it."""
        return self._groups.copy()

    @property
    @quiet
    def anova_table(self) -> pd.DataFrame | None:
        """Dispersion between groups, within them and in total; None for other kinds of test."""
        if self._partition is None:
            return None
        each = self._partition
        df = np.array([*each.df, sum(each.df)])
        squares = np.array([each.between, each.within, each.between + each.within])
        columns = {"df": df, "sum_sq": squares, "mean_sq": squares / df}
        return pd.DataFrame(columns, index=pd.Index(["between", "within", "total"], name="source"))

    def _row(self) -> dict[str, object]:
        df_num, df_denom = (*self.df, np.nan, np.nan)[:2]
        return {
            "statistic": self.statistic,
            "df_num": float(df_num),
            "df_denom": float(df_denom),
            "pvalue": self.pvalue,
            "method": self.method,
            "pvalue_method": self.pvalue_method,
            "nobs": self.nobs,
            **{name: self._details[name] for name in _TABLED if name in self._details},
        }

    @property
    def table(self) -> pd.DataFrame:
        """The test as one row, with the columns that every result's table has."""
        return pd.DataFrame([self._row()])

    @property
    def _has_f_ratio(self) -> bool:
        """Whether `df` belong to an F ratio that is made from the statistic."""
        return len(self.df) == 2 and self._words.symbol != "F"

    def _conclusion(self) -> str:
        level = percent(round(1 - self.confidence_level, 12))
        if math.isnan(self.pvalue):
            return "Cannot be tested; see the notes."
        if self.pvalue <= 1 - self.confidence_level + 1e-12:
            return f"Rejected at the {level} level: {self._words.finding}."
        return f"Not rejected at the {level} level. That is lack of evidence, not proof."

    def _report(self) -> Report:
        words, sample, p = self._words, self._sample, p_value(self.pvalue)
        df = f" on {degrees_of_freedom(self.df)} df" if self.df else ""
        if self._has_f_ratio:
            df = f" (F = {figure(self.f_statistic)}{df})"
        p = p.replace("<", "< ") if "<" in p else f"= {p}"
        facts = [
            ("Null hypothesis", self.null),
            ("Result", f"{words.symbol} = {figure(self.statistic)}{df}, p {p}"),
            ("Conclusion", self._conclusion()),
            *words.facts,
            ("p-value from", words.how),
            ("Assumes", f"{words.assumes[0].upper()}{words.assumes[1:]}."),
            *sections.data_facts([sample], self.nobs, self.n_dropped),
        ]
        if self.null.endswith(f"mean {sample.coordinates.noun}.") and not words.facts:
            facts[3:3] = sections.largest_angle_fact(self._described)
        tables = [
            sections.groups_section(
                self._described, self._groups, self.confidence_level, self._cone
            )
        ]
        anova = self.anova_table
        if self._partition and anova is not None and anova.sum_sq["total"] > 0:
            tables.append(sections.anova_section(anova, self._partition.caption))
        return Report(words.title, facts, tables, self.notes)

    def _figures(self) -> figures.Kinds:
        kinds: figures.Kinds = {"data": figures.data, "null": figures.null, "qq": figures.qq}
        if len(self._sample.variables) == 1 and figures.drawable(self._sample):
            return {"scatter": figures.scatter, **kinds}
        return {"qq": figures.qq, **kinds} if "family" in self._details else kinds

    @quiet
    def report(self) -> str:
        """One sentence for a paper, with the test, its statistic and p, n and the effect.

        If the result has notes, a `DirframeWarning` repeats them.

        Examples
        --------
        >>> import dirframe
        >>> print(dirframe.datasets.load("vectorcardiogram").directional.anova("system").report())
        The mean axes differ between Frank and McFee (Welch's ANOVA for mean axes:
        F(2, 48.7) = 19.9, p < 0.001; n = 32 and 32; means 26.8° apart).
        """
        sentences.warn_of_notes(self.notes)
        return sentences.sentence(self, {})

    def plot(
        self, kind: str | None = None, *, ax: AxesLike | None = None, **options: object
    ) -> Drawn:
        """Draw the result.

        Parameters
        ----------
        kind : {"data", "null", "qq"}, optional
            The groups with their means and cones (the default); the null distribution with the
            observed statistic; or Q-Q plots against each group's fitted Fisher or Watson model.
            A rotation also has "rotation" and a fold test "unfolding", as their defaults; a
            correlation has "scatter", and a test of fit starts with "qq".
        ax : matplotlib.axes.Axes, optional
            Or several, for a figure with several panels.
        **options
            For "data", those of `dirframe.plot`. Every kind takes `title`.

        Returns
        -------
        matplotlib.axes.Axes, or an array of them

        Examples
        --------
        >>> import dirframe
        >>> result = dirframe.datasets.load("desert_ants").directional.anova("set")
        >>> result.plot("null").get_xlabel()
        'F'
        """
        return figures.draw(self, self._figures(), kind, ax, options)
