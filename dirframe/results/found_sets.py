"""The result of `sets`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from dirframe.errors import plural
from dirframe.plots.options import AxesLike, Drawn
from dirframe.results import sections
from dirframe.results.drawn.data_figure import draw_samples
from dirframe.results.report import MOST_ROWS, Report, figure, label
from dirframe.results.reportable import Reportable
from dirframe.results.sentences import warn_of_notes
from dirframe.results.stored import stored_as
from dirframe.sample.sample import Sample
from dirframe.typing import Label


@stored_as("sets")
@dataclass(frozen=True, eq=False, repr=False)
class SetsResult(Reportable):
    """Clusters found in the data, numbered from 1 by size. A uniform background is set 0.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each set: ``n``, the rows that most likely belong to it; its mean, as
        ``direction`` and as ``mean_<coordinate>``; its ``kappa``; and its ``share``.
    labels : pandas.Series
        Each row's likeliest set, on the frame's index. It is missing for a row that was dropped.
    probabilities : pandas.DataFrame
        Each row's chance of belonging to each set.
    bic : pandas.DataFrame
        For each number of sets that was tried, its ``bic`` (lower is better) and whether its sets
        were ``distinct``.
    notes : tuple of str
    nobs, n_dropped : int

    Examples
    --------
    >>> import dirframe
    >>> found = dirframe.sets("bearing(a)", {"a": [5, 8, 12, 15, 19, 170, 175, 181, 190]})
    >>> found.labels.tolist()
    [1, 1, 1, 1, 1, 2, 2, 2, 2]
    """

    table: pd.DataFrame
    labels: pd.Series
    probabilities: pd.DataFrame
    bic: pd.DataFrame
    notes: tuple[str, ...]
    nobs: int
    n_dropped: int
    _samples: Mapping[Label, Sample]  # for each group, its rows by set
    _chosen_by: str

    def _report(self) -> Report:
        samples = list(self._samples.values())
        coordinates, head = samples[0].coordinates, self.table.head(MOST_ROWS)
        rows = [
            [
                *map(label, key if isinstance(key, tuple) else [key]),
                f"{n:,}",
                "background" if pd.isna(mean) else coordinates.text(mean.vector, 1),
                figure(kappa, 3),
                f"{100 * share:.1f}%",
            ]
            for key, n, mean, kappa, share in head[
                ["n", "direction", "kappa", "share"]
            ].itertuples()
        ]
        mean = f"mean {'/'.join(coordinates.names[:5])}"
        header = [*map(str, head.index.names), "n", mean, "kappa", "share"]
        caption = (
            "Sets. A larger kappa is a tighter set; n counts the rows most likely to be its own."
        )
        facts = [
            ("Model", f"A mixture of round ({self._family}) clusters, by maximum likelihood."),
            ("Number of sets", self._chosen_by),
            (
                "Caution",
                "These sets were found in the data, so they are sure to differ. Do not test them "
                "against each other on the same rows: the p-value would mean nothing.",
            ),
            *sections.data_facts(samples, self.nobs, self.n_dropped),
        ]
        table = sections.shortened(caption, header, rows, len(self.table), head.index.nlevels)
        return Report(f"Sets of {coordinates.nouns}", facts, [table], self.notes)

    def report(self) -> str:
        """A sentence for a paper, with each set's mean, kappa and share; one a line for groups.

        Examples
        --------
        >>> import dirframe
        >>> dirframe.datasets.load("mcmurdo_lavas").directional.sets().report()
        'The 121 directions fall into 2 sets (...; mean ..., kappa ..., 62%; mean ..., 38%).'
        """
        warn_of_notes(self.notes)
        coordinates, lines = next(iter(self._samples.values())).coordinates, []
        written = f", with means as {'/'.join(coordinates.names)}".replace("_", " ") * (
            coordinates.q == 3
        )
        outer = list(range(self.table.index.nlevels - 1))
        parts = self.table.groupby(level=outer, sort=False) if outer else [((), self.table)]
        for key, part in parts:
            words = [
                (
                    "background"
                    if pd.isna(mean)
                    else f"mean {coordinates.text(mean.vector, 1)}, kappa {figure(kappa, 3)}"
                )
                + f", {share:.0%}"
                for mean, kappa, share in part[["direction", "kappa", "share"]].to_numpy()
            ]
            lead = f"For {label(key)}, the" if outer else "The"
            lines.append(
                f"{lead} {part.n.sum():,} {coordinates.nouns} fall into "
                f"{plural(part.direction.notna().sum(), 'set')} (a mixture of {self._family} "
                f"distributions{written}; {'; '.join(words)})."
            )
        return "\n".join(lines)

    @property
    def _family(self) -> str:
        axial = next(iter(self._samples.values())).coordinates.axial
        return "Watson" if axial else "von Mises-Fisher"

    def plot(self, *, ax: AxesLike | None = None, **options: object) -> Drawn:
        """Draw the rows in the colours of their sets; the options are those of `dirframe.plot`.

        Examples
        --------
        >>> import dirframe
        >>> ax = dirframe.datasets.load("mcmurdo_lavas").directional.sets().plot()
        """
        return draw_samples(
            self._samples, 0.95, ax, {"cone": None, **options}, meanless=["background"]
        )
