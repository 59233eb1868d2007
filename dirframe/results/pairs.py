"""The result of `pairwise`."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from string import ascii_letters

import numpy as np
import pandas as pd

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError, show
from dirframe.results import sections
from dirframe.results.multi import MultiResult, stacked
from dirframe.results.report import MOST_ROWS, WIDTH, Report, Table, cut, label, table_width
from dirframe.results.stored import stored_as
from dirframe.typing import BoolArray, Label

PAIR = ("group_1", "group_2")
_MOST_LETTERS = 40  # characters; a longer display says nothing at a glance


def compact_letters(differ: BoolArray) -> list[str]:
    """Two groups share a letter exactly when they do not `differ` (Gramm and others 2007)."""
    alike, sets = ~differ, []
    unshown = alike.copy()
    while unshown.any():
        members, possible = np.zeros(len(alike), dtype=bool), np.ones(len(alike), dtype=bool)
        new = unshown.any(axis=1).argmax()
        while possible.any():
            members[new] = True
            possible &= alike[new] & ~members
            new = np.where(possible, unshown[members].sum(axis=0), -1).argmax()
        unshown[np.ix_(members, members)] = False
        sets.append(members)
    many = len(sets) > len(ascii_letters)
    names = [
        f"{ascii_letters[i % 26]}{i // 26 + 1}" if many else ascii_letters[i]
        for i in range(len(sets))
    ]
    return [(" " * many).join(names[i] for i in np.flatnonzero(own)) for own in np.transpose(sets)]


@stored_as("pairwise")
@dataclass(frozen=True, eq=False, repr=False)
class PairwiseResult(MultiResult):
    """The tests of pairs of groups: a `MultiResult` that also has `letters`.

    Examples
    --------
    >>> import dirframe
    >>> pairs = dirframe.datasets.load("desert_ants").directional.pairwise("set")
    >>> pairs.table.reject.tolist()
    [False, False, False]
    """

    @cached_property
    def _letters(self) -> dict[Label, list[str]]:
        """By stratum; empty unless every pair was tested."""
        found, verdicts = {}, iter(zip(self, self._columns["reject"], strict=True))
        if len(self) != sum(each.k * (each.k - 1) // 2 for each in self._samples.values()):
            return {}
        for stratum, sample in self._samples.items():
            number = {name: i for i, name in enumerate(sample.labels)}
            differ = np.zeros((sample.k, sample.k), dtype=bool)
            for key, reject in islice(verdicts, sample.k * (sample.k - 1) // 2):
                i, j = (number[name] for name in self[key]._sample.labels)
                differ[i, j] = differ[j, i] = bool(reject)
            found[stratum] = compact_letters(differ)
        return found

    @property
    def letters(self) -> pd.Series:
        """Letters for each group: two groups share one exactly when their pair is not rejected.

        Examples
        --------
        >>> import dirframe
        >>> df = dirframe.datasets.load("vectorcardiogram")
        >>> df.directional.pairwise("system").letters.to_dict()
        {'Frank': 'a', 'McFee': 'b'}
        """
        if not self._letters:
            raise DirframeError("Letters need every pair to be tested. Leave out control=.")
        tables = {
            key: pd.DataFrame({"letters": each}, index=self._samples[key].index)
            for key, each in self._letters.items()
        }
        return stacked(tables, self._strata)["letters"]

    def _pairs_section(self) -> Table:
        table = self._tests_section()
        shown = self._tested.head(MOST_ROWS)
        if self._tested.pvalue_method.nunique() > 1 and "p from" not in table.header:
            table = _with(table, "p from", shown.pvalue_method.tolist())
        if self._tested.method.nunique() > 1:
            table = _with(table, "test", shown.method.tolist())
        if "equivalent" in shown:
            table = _with(table, "equivalent", ["yes" if e else "no" for e in shown.equivalent])
        return table

    def _letters_section(self, marks: Mapping[Label, str], header: Sequence[str]) -> list[Table]:
        rows = [
            [*([label(key)] if self._strata else []), marks[name], own]
            for key, letters in self._letters.items()
            for name, own in zip(self._samples[key].labels, letters, strict=True)
        ]
        if len(marks) < 3 or not rows or max(len(row[-1]) for row in rows) > _MOST_LETTERS:
            return []
        caption, header = (
            "Groups that share a letter are not shown to differ.",
            [*header, "letters"],
        )
        return [sections.shortened(caption, header, rows[:MOST_ROWS], len(rows), len(header))]

    def _report(self) -> Report:
        report, place = super()._report(), int(bool(self._strata))
        tests, groups, legend = self._pairs_section(), report.tables[1], []
        names = [name for sample in self._samples.values() for name in sample.labels]
        marks = {name: label(name) for name in names}
        # The degrees of freedom give way to long labels; then those give way to numbers.
        widest = max(table_width(_narrowed(tests, ["df"])), table_width(groups))
        if widest > WIDTH and max(map(len, marks.values())) > len("group 1"):
            rows = [[f"#{i + 1}", text] for i, text in enumerate(marks.values())]
            header = list(groups.header)
            legend = [
                sections.shortened(
                    "Labels.", ["group", header[place]], rows[:MOST_ROWS], len(rows), 2
                )
            ]
            marks, header[place] = dict(zip(marks, (row[0] for row in rows), strict=True)), "group"
            groups = _relabelled(replace(groups, header=header), place, [[marks[n]] for n in names])
            pairs = [self[key]._sample.labels for key in islice(self, MOST_ROWS)]
            tests = _relabelled(tests, len(self._strata), [[marks[a], marks[b]] for a, b in pairs])
        tests = _narrowed(tests, ["df", "statistic", "F", "p"])
        letters = self._letters_section(marks, groups.header[: place + 1])
        return replace(report, tables=[*map(_fitted, [*legend, tests, *letters, groups])])


def _with(table: Table, name: str, cells: Sequence[str]) -> Table:
    rows = [[*row, cell] for row, cell in zip(table.rows, cells, strict=True)]
    return replace(table, header=[*table.header, name], rows=rows)


def _without(table: Table, name: str) -> Table:
    i = list(table.header).index(name, table.stubs)
    header, *rows = ([*row[:i], *row[i + 1 :]] for row in (table.header, *table.rows))
    return replace(table, header=header, rows=rows)


def _relabelled(table: Table, start: int, labels: Sequence[Sequence[str]]) -> Table:
    rows = zip(table.rows, labels, strict=False)
    return replace(table, rows=[[*r[:start], *new, *r[start + len(new) :]] for r, new in rows])


def _narrowed(table: Table, spare: Sequence[str]) -> Table:
    """Without as many of the `spare` columns as it takes to fit."""
    for name in spare:
        only_p = name == "p" and "adjusted p" not in table.header
        if table_width(table) > WIDTH and name in table.header[table.stubs :] and not only_p:
            table = _without(table, name)
    return table


def _fitted(table: Table) -> Table:
    """With its longest labels cut, if it is still too wide."""
    found, stubs = table, table.stubs
    for width in range(WIDTH, 4, -1):
        if table_width(found) <= WIDTH:
            break
        header, *rows = (
            [*(cut(cell, width) for cell in row[:stubs]), *row[stubs:]]
            for row in (table.header, *table.rows)
        )
        found = replace(table, header=header, rows=rows)
    return found


def with_margin(result: PairwiseResult, margin: float) -> PairwiseResult:
    """The result with the column `equivalent`: whether a pair's interval lies within `margin`."""
    coordinates = result._first._sample.coordinates
    table = result._tested
    within = np.maximum(table.angle_low.abs(), table.angle_high.abs()) < margin
    fact = (
        f"A pair is equivalent if its whole interval lies within "
        f"{sections.angle_text(margin, coordinates)}, which shows that its means are that close. "
        f"{within.sum():,} of {len(within):,} are."
    )
    return replace(
        result,
        _columns={**result._columns, "equivalent": within.tolist()},
        _facts=(*result._facts, ("Equivalence", fact)),
    )


def checked_margin(margin: object, coordinates: Coordinates) -> float:
    most = coordinates.turn / (4 if coordinates.axial else 2)
    if (
        isinstance(margin, bool)
        or not isinstance(margin, numbers.Real)
        or not 0 < float(margin) < most
    ):
        raise DirframeError(
            "margin must be an angle in the unit of the data, above 0 and under "
            f"{sections.angle_text(most, coordinates)}; got {show(margin)}."
        )
    return float(margin)
