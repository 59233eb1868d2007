"""The predictors of a sample: factors as integer codes, covariates as floats."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import listing, show
from dirframe.typing import BoolArray, FloatArray, IntArray, Label, Selection


@dataclass(frozen=True, eq=False)
class Factor:
    """`levels[codes[i]]` is row i's label; a missing one has code -1."""

    names: tuple[str, ...]
    codes: IntArray
    levels: Sequence[Label]

    @classmethod
    def constant(cls, size: int) -> Factor:
        """All rows in one group."""
        return cls((), np.zeros(size, dtype=np.intp), ["all"])

    @property
    def name(self) -> str:
        return ":".join(self.names)

    @property
    def noun(self) -> str:
        """What one level is: a bird for cage:bird, and a date for time.dt.date."""
        return re.sub(r"^\w+\.dt\.(\w+)$", r"\1", self.names[-1])

    @property
    def missing(self) -> BoolArray:
        return self.codes < 0

    def take(self, rows: Selection) -> Factor:
        """Some rows, none of them missing, without the levels that they do not use."""
        codes, used = self.codes[rows], np.zeros(len(self.levels), dtype=bool)
        for part in (codes[:4096], codes):  # the first rows usually hold every level
            used[part] = True
            if used.all():
                return replace(self, codes=codes.copy())
        renumber = np.cumsum(used) - 1
        levels = [self.levels[i] for i in np.flatnonzero(used).tolist()]
        return replace(self, codes=renumber[codes], levels=levels)

    def examples(self) -> IntArray:
        """A row of each level; every level must occur."""
        rows = np.empty(len(self.levels), dtype=np.intp)
        rows[self.codes[::-1]] = np.arange(len(self.codes))[::-1]
        return rows

    def notes(self, spelled: str = "") -> list[str]:
        """Labels that are probably one group spelt in two ways."""
        spellings = defaultdict(list)
        for level in self.levels:
            spellings[
                unicodedata.normalize("NFKC", str(level)).strip().rstrip(".,;").casefold()
            ].append(level)
        twins = [" and ".join(map(show, each)) for each in spellings.values() if len(each) > 1]
        if not twins:
            return []
        return [
            f"Labels of {self.name} that differ only in case, spaces or a stop are separate groups "
            f"here: {listing(twins, 3, str)}. To merge them, apply .str.strip().str.lower() to the "
            "column."
        ]


@dataclass(frozen=True, eq=False)
class Covariate:
    """`values` has a row for each row, and one column or more."""

    name: str
    values: FloatArray
    in_days: bool = False  # whether it came as dates or durations
    coordinates: Coordinates | None = None  # if it came as directions, which `values` embed

    @property
    def missing(self) -> BoolArray:
        return np.asarray(np.isnan(self.values).any(axis=1))

    def take(self, rows: Selection) -> Covariate:
        return replace(self, values=self.values[rows].copy())

    @property
    def parts(self) -> Sequence[str]:
        """Names for the columns of a direction."""
        kind = self.coordinates
        if kind is None or (kind.q > 2 and kind.axial) or kind.q > 3:
            return []
        return ("x", "y", "z") if kind.q == 3 else [f + "2" * kind.axial for f in ("cos", "sin")]

    def notes(self, spelled: str = "") -> list[str]:
        """How dates were read, or numbers that are probably codes for groups."""
        if self.in_days:
            return [
                f"{self.name} is a covariate, in days (dates count from 1970). For a group of each "
                f"value write C({spelled})."
            ]
        if self.coordinates:
            return []
        distinct = np.unique(self.values)
        if not 2 < len(distinct) <= min(12, len(self.values) / 3) or np.any(np.diff(distinct) != 1):
            return []
        return [
            f"{self.name} is a covariate, with one slope. If its {len(distinct)} values are codes "
            f"for groups, write C({spelled})."
        ]


Variable = Factor | Covariate
Term = tuple[str, ...]  # the names of the variables that it multiplies


def recode(codes: IntArray, levels: Sequence[Label], wanted: Sequence[Label]) -> IntArray:
    """Codes into other levels; -1 where the label is not among them."""
    place = {level: i for i, level in enumerate(wanted)}
    table = [*(place.get(level, -1) for level in levels), -1]
    return np.array(table, dtype=np.intp)[codes]


def combination_codes(keys: Sequence[IntArray]) -> IntArray:
    """Codes from 0 for the combinations of codes that occur, in their order."""
    codes = np.zeros(len(keys[0]), dtype=np.intp)
    for key in keys:
        codes = pd.factorize(codes * (key.max(initial=0) + 1) + key, sort=True)[0]
    return codes


def cross(variables: Iterable[Variable], size: int) -> Factor:
    """One factor of the factors' combinations, labelled by tuples. No row may be missing."""
    factors = [each for each in variables if isinstance(each, Factor)]
    if len(factors) < 2:
        return factors[0] if factors else Factor.constant(size)
    codes = combination_codes([each.codes for each in factors])
    first = Factor((), codes, range(codes.max(initial=-1) + 1)).examples()
    labels = [[factor.levels[code] for code in factor.codes[first].tolist()] for factor in factors]
    return Factor(tuple(each.name for each in factors), codes, list(zip(*labels, strict=True)))


def members(codes: IntArray, k: int) -> list[IntArray]:
    """The row numbers of each code."""
    order = np.argsort(codes, kind="stable")
    ends = np.cumsum(np.bincount(codes, minlength=k)).tolist()
    return [order[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def label_index(labels: Sequence[Label], names: Sequence[Label]) -> pd.Index:
    """The index of a table with a row for each label."""
    if len(names) > 1:
        return pd.MultiIndex.from_tuples(
            cast("list[tuple[Label, ...]]", list(labels)), names=list(names)
        )
    return pd.Index(list(labels), name=names[0] if names else None, tupleize_cols=False)
