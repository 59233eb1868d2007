"""The result of several tests: strata, terms, pairs or methods."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import NoReturn

import numpy as np
import pandas as pd

from dirframe.errors import DirframeError, as_typed, listing, quiet, show
from dirframe.estimates.group_table import group_table
from dirframe.plots.options import AxesLike, Drawn
from dirframe.results import sections, sentences
from dirframe.results.deferred import rows_of
from dirframe.results.drawn import figures
from dirframe.results.report import (
    MOST_ROWS,
    Report,
    Table,
    degrees_of_freedom,
    figure,
    label,
    p_value,
)
from dirframe.results.reportable import Reportable
from dirframe.results.single import SingleResult
from dirframe.results.stored import stored_as
from dirframe.sample.factors import label_index
from dirframe.sample.sample import Sample
from dirframe.sample.unit_means import as_described
from dirframe.typing import Label

Column = Iterable[object]  # a value for each test
Failure = tuple[int, Label, str]  # how many tests come before it, its key, and the reason
_MOST_LISTED = 15  # pairs, beyond which they are drawn as a matrix
_ANGLES = ("angle", "angle_low", "angle_high", "critical_angle")


@stored_as("multi")
@dataclass(frozen=True, eq=False, repr=False)
class MultiResult(Reportable):
    """Several tests. ``table`` has a row for each, and ``result[key]`` is that one test.

    Where p-values are adjusted for multiplicity, the table's ``pvalue`` is the adjusted one and
    ``pvalue_unadjusted`` stands beside it.

    Attributes
    ----------
    notes : tuple of str
    n_dropped : int

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("vectorcardiogram")
    >>> result = df.directional.anova("system", by="sex_age", method="watson_axial")
    >>> round(result["boy 11-19"].statistic, 3)
    9.312
    """

    _results: Mapping[Label, SingleResult]
    _names: tuple[str, ...]
    _title: str
    _samples: Mapping[Label, Sample]  # by stratum; the only key is () if there are none
    _facts: tuple[tuple[str, str], ...] = ()
    _columns: Mapping[str, Column] = field(default_factory=dict)
    _notes: tuple[str, ...] = ()
    n_dropped: int = 0
    _strata: tuple[str, ...] = ()  # the first of `_names`, which key `_samples`
    _failed: tuple[Failure, ...] | None = None  # None unless errors="coerce"

    def __getitem__(self, key: Label) -> SingleResult:
        if key not in self._results:
            for _, failed, reason in self._failed or ():
                if failed == key:
                    raise DirframeError(f"{show(key)} could not be tested: {reason}")
            tests = listing(self._results, 12, as_typed)
            raise KeyError(f"No test {as_typed(key)}. The tests are {tests}.")
        result, adjusted = self._results[key], self._adjusted.get(key)
        if adjusted is None or adjusted == result.pvalue:
            return result
        verdict = "rejected" if adjusted <= 1 - result.confidence_level + 1e-12 else "not rejected"
        note = (
            f"This p is for this test alone. Adjusted for the others it is {p_value(adjusted)}, "
            f"and the null is {verdict}."
        )
        return replace(result, notes=(note, *result.notes))

    @cached_property
    def _adjusted(self) -> dict[Label, float]:
        pvalues = np.array(self._columns.get("pvalue", ()), dtype=float).tolist()
        return {key: p for key, p in zip(self._results, pvalues, strict=False) if not np.isnan(p)}

    def __getattr__(self, name: str) -> NoReturn:
        message = f"This result has no {name!r}."
        if name in ("pvalue", "statistic"):
            message += f" There are several tests: use .table.{name} or result[key].{name}."
        raise AttributeError(message)

    def __iter__(self) -> Iterator[Label]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def _first(self) -> SingleResult:
        return next(iter(self._results.values()))

    @property
    def confidence_level(self) -> float:
        """The level of the intervals and cones."""
        return self._first.confidence_level

    @property
    def _tested(self) -> pd.DataFrame:
        """The table, without the tests that failed."""
        index = label_index(list(self._results), self._names)
        table = rows_of(self._results).set_axis(index)
        for name, values in self._columns.items():
            table[name] = pd.Series(list(values), index=index)
        # A name that is both a column and a level of the index is ambiguous to pandas.
        return table.rename_axis([None if name in table else name for name in index.names])

    @property
    def table(self) -> pd.DataFrame:
        """One row a test. With ``errors="coerce"``, one that failed has NaN and a ``reason``."""
        table = self._tested
        if self._failed is None:
            return table
        keys, places = list(self._results), list(range(len(table)))
        reasons: list[str | None] = [None] * len(table)
        for place, key, reason in reversed(self._failed):
            keys.insert(place, key)
            places.insert(place, -1)
            reasons.insert(place, reason)
        index = label_index(keys, self._names).set_names(table.index.names)
        table = table.reset_index(drop=True).reindex(places).set_axis(index)
        return table.assign(reason=pd.Series(reasons, index=index, dtype=object))

    @cached_property
    def _described(self) -> dict[Label, Sample]:
        return {key: as_described(sample) for key, sample in self._samples.items()}

    @cached_property
    def _groups(self) -> dict[Label, pd.DataFrame]:
        level, cone = self.confidence_level, self._first._cone
        return {key: group_table(sample, level, cone) for key, sample in self._described.items()}

    @property
    def groups(self) -> pd.DataFrame:
        """Each group, as `describe` gives it."""
        return stacked(self._groups, self._strata)

    @property
    def outliers(self) -> pd.DataFrame:
        """For `goodness_of_fit`: those of every group."""
        tables = {key: each.outliers for key, each in self._results.items()}
        named = {
            key: each.rename_axis(each.index.names[0] or "row") if each.index.nlevels == 1 else each
            for key, each in tables.items()
        }
        return stacked(named, self._names)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        holders: dict[str, list[Label]] = {}
        for key, each in self._results.items():
            for note in each.notes:
                holders.setdefault(note, []).append(key)
        own = [
            note if len(keys) == len(self) else f"For {listing(keys, 4, self._in_words)}: {note}"
            for note, keys in holders.items()
            if note not in self._notes
        ]
        more = [f"{len(own) - 12:,} more notes are in the single results."] if len(own) > 12 else []
        return (*self._notes, *self._failure_notes(), *own[:12], *more)

    def _in_words(self, key: Label) -> str:
        if self._first._cone == "asymptotic":  # a stored result keeps the words that it had
            return as_typed(key)
        if isinstance(key, tuple) and "group_2" in self._names:
            *stratum, first, second = key
            where = f" in {show(tuple(stratum))}" if stratum else ""
            return f"{show(first)} against {show(second)}{where}"
        return show(key)

    def _failure_notes(self) -> list[str]:
        if not self._failed:
            return []
        keys = [key for _, key, _ in self._failed]
        return [
            f"{len(keys):,} could not be tested, and have NaN and a reason in the table: "
            f"{listing(keys, 4)}. For the first: {self._failed[0][2]}"
        ]

    def _tests_section(self) -> Table:
        table, coordinates = self._tested.head(MOST_ROWS), self._first._sample.coordinates
        columns = {"statistic": [figure(each) for each in table.statistic]}
        shown = list(islice(self._results.values(), MOST_ROWS))
        if any(each._has_f_ratio for each in shown):
            ratios = [each.details.get("f_statistic", each.statistic) for each in shown]
            pairs = zip(ratios, shown, strict=True)
            columns["F"] = [figure(ratio) if len(each.df) == 2 else "" for ratio, each in pairs]
        if table.df_num.notna().any():
            columns["df"] = list(
                map(degrees_of_freedom, zip(table.df_num, table.df_denom, strict=True))
            )
        adjusted = "pvalue_unadjusted" in table
        if adjusted:
            columns["p"] = list(map(p_value, table.pvalue_unadjusted))
        columns["adjusted p" if adjusted else "p"] = list(map(p_value, table.pvalue))
        if len({each._words.how.partition(" (")[0] for each in shown}) > 1:
            columns["p from"] = list(table.pvalue_method)
        for name in table.columns.intersection([*_ANGLES, "classification", "verdict"]):
            texts = [
                sections.angle_text(v, coordinates) if name in _ANGLES else v for v in table[name]
            ]
            columns[name.removeprefix("angle_").replace("_", " ")] = texts
        keys = [key if len(self._names) > 1 else (key,) for key in islice(self, MOST_ROWS)]
        rows = [[*map(label, key), *row] for key, *row in zip(keys, *columns.values(), strict=True)]
        header = [*(name.replace("group_", "group ") for name in self._names), *columns]
        return sections.shortened("Tests.", header, rows, len(self), len(self._names))

    def _report(self) -> Report:
        facts, results = dict(self._facts), list(self._results.values())
        hows = dict.fromkeys(re.sub(r" \(Monte Carlo.*\)", "", each._words.how) for each in results)
        error = max(each.monte_carlo_error for each in results)
        mixed = len({each.pvalue_method for each in results}) > 1 or len(hows) > 2
        how = "The method that each row names." if mixed else " Or: ".join(hows)
        facts["p-value from"] = how + (f" Monte Carlo error up to {error:.2g}." if error else "")
        tables = [self._tests_section()]
        if "assumes" in self._columns:
            rows = dict.fromkeys((each.method, each._words.assumes) for each in results)
            facts |= {method: f"Assumes {assumes}." for method, assumes in rows}
        else:
            assumes = self._first._words.assumes
            facts["Assumes"] = f"{assumes[0].upper()}{assumes[1:]}."
        nobs = sum(sample.nobs for sample in self._samples.values())
        facts |= sections.data_facts(list(self._samples.values()), nobs, self.n_dropped)
        tables.append(self._groups_section())
        return Report(self._title, list(facts.items()), tables, self.notes)

    def _groups_section(self) -> Table:
        parts = {
            key: sections.groups_section(
                sample, self._groups[key], self.confidence_level, self._first._cone
            )
            for key, sample in islice(self._described.items(), MOST_ROWS)
        }
        if () in parts:
            return parts[()]
        first = next(iter(parts.values()))
        rows = [[label(key), *row] for key, part in parts.items() for row in part.rows]
        header = [", ".join(self._strata), *first.header]
        total = sum(sample.k for sample in self._samples.values())
        caption = first.caption.partition(" The first ")[0]
        return sections.shortened(caption, header, rows[:MOST_ROWS], total, 2)

    def _figures(self) -> figures.Kinds:
        kinds: figures.Kinds = {"data": figures.strata, "pvalues": figures.pvalues}
        if "family" in self._first.details:
            return {"qq": figures.qq_of_each, **kinds}
        if "reject" not in self._columns or "group_2" not in self._names:
            return kinds
        if "angle_low" not in self._columns:
            return {**kinds, "matrix": figures.matrix}
        groups = next(iter(self._samples.values())).k
        crowded = not self._strata and len(self) > max(_MOST_LISTED, groups)
        pairs: figures.Kinds = {"angles": figures.angles, "matrix": figures.matrix}
        return {**dict(reversed(pairs.items()) if crowded else pairs.items()), **kinds}

    @quiet
    def report(self) -> str:
        """A sentence for each test, one a line, with the adjusted p if there is one.

        If the result has notes, a `DirframeWarning` repeats them.

        Examples
        --------
        >>> import dirframe
        >>> pairs = dirframe.datasets.load("desert_ants").directional.pairwise("set")
        >>> pairs.report().count("adjusted p")
        3
        """
        sentences.warn_of_notes(self.notes)
        adjusted, lines = "pvalue_unadjusted" in self._columns, []
        for key, each in self._results.items():
            parts = key if isinstance(key, tuple) and len(self._names) > 1 else [key]
            p = self._adjusted.get(key) if adjusted else None
            lines.append(sentences.sentence(each, dict(zip(self._names, parts, strict=True)), p))
        return "\n".join(lines)

    def plot(
        self, kind: str | None = None, *, ax: AxesLike | None = None, **options: object
    ) -> Drawn:
        """Draw the results.

        Parameters
        ----------
        kind : {"data", "pvalues", "angles", "matrix", "qq"}, optional
            The groups, with a panel for each stratum (the default), or the p-values. `pairwise`
            draws each angle with its interval, or from seven groups on a matrix of the pairs.
            `goodness_of_fit` draws its quantile plot.
        ax, **options
            As in `SingleResult.plot`.

        Examples
        --------
        >>> import dirframe
        >>> pairs = dirframe.datasets.load("desert_ants").directional.pairwise("set")
        >>> len(pairs.plot().get_yticklabels())
        3
        """
        return figures.draw(self, self._figures(), kind, ax, options)


def stacked(tables: Mapping[Label, pd.DataFrame], names: tuple[str, ...]) -> pd.DataFrame:
    """The strata's tables as one."""
    if not names:
        return tables[()].copy()
    table = pd.concat(tables.values())
    strata = label_index(list(tables), names).repeat([len(each) for each in tables.values()])
    if table.index.names == [None]:
        return table.set_axis(strata)
    levels = [
        each.get_level_values(i) for each in (strata, table.index) for i in range(each.nlevels)
    ]
    return table.set_axis(pd.MultiIndex.from_arrays(levels))
