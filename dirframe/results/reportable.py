"""What every result can do."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dirframe.errors import quiet
from dirframe.results import report

if TYPE_CHECKING:
    from dirframe.results.summary import Summary


class Reportable:
    """Shows as its summary, in a terminal and in a notebook."""

    def _report(self) -> report.Report:
        raise NotImplementedError

    @quiet
    def summary(self) -> Summary:
        """The result in words and tables.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            With ``as_text()``, ``as_html()``, ``as_latex()`` (for booktabs) and ``as_csv()``.

        Examples
        --------
        >>> import dirframe
        >>> result = dirframe.datasets.load("desert_ants").directional.anova("set")
        >>> result.summary().as_text().splitlines()[0]
        "Welch's ANOVA for mean directions"
        """
        from dirframe.results.summary import Summary

        return Summary(self._report())

    @quiet
    def __repr__(self) -> str:
        return report.as_text(self._report())

    @quiet
    def _repr_html_(self) -> str:
        return report.as_html(self._report())
