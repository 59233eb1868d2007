"""What a call asks to have read from a frame, beside its formula, and what formats add."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from dirframe.columns.array import DirectionArray
from dirframe.errors import DirframeError, choose
from dirframe.typing import BoolArray, By, IntArray, Label, Missing, Selection


@dataclass(frozen=True)
class Call:
    """What a file format's rules may know of a call. Arrays have an entry for each row."""

    verb: str
    frame: pd.DataFrame
    response: Collection[Label]  # the columns on the left
    values: DirectionArray
    named: Collection[Label]  # those on the right, or in by=
    units: Collection[Label]  # those after the bar
    factors: Sequence[IntArray]  # the codes of groups, strata and units
    complete: BoolArray


class Ruling:
    """What a format's rules make of a call. This one, for a frame of no format, objects to none."""

    def __init__(self) -> None:
        # Complete rows, each under one reason, which goes on from "Dropped 3 rows".
        self.left_out: dict[str, BoolArray] = {}

    def review(self, rows: Selection) -> list[str]:
        """Notes on the rows of one sample, or an error if they must not be pooled."""
        return []


@dataclass(frozen=True)
class Format:
    """A file format whose frames are known by their columns, however they were read."""

    directions: Sequence[tuple[str, str]]  # declination and inclination, where no others are found
    columns: Callable[[pd.DataFrame], Collection[Label]]  # those that its rules consult
    ruling: Callable[[Call], Ruling | None]


FORMATS: list[Format] = []  # each format's own module enters it


def ruling_on(call: Call) -> Ruling:
    return next(filter(None, (each.ruling(call) for each in FORMATS)), Ruling())


def ruled_columns(frame: pd.DataFrame) -> set[Label]:
    return {label for each in FORMATS for label in each.columns(frame)}


@dataclass(frozen=True)
class Request:
    """Numbers are `covariates` "never", "always", or in "models": when there are several terms.

    `extras` names further columns by their role, and `table` those of a table of means.
    """

    verb: str
    by: By | None = None
    counts: Label = None
    missing: Missing = "drop"
    covariates: Literal["never", "models", "always"] = "never"
    extras: Mapping[str, Label] = field(default_factory=dict)
    table: Mapping[str, Label] = field(default_factory=dict)
    needs_rows: bool = False
    weights: Label = None
    one_grouping: bool = True  # where there are no covariates
    by_place: bool = False  # whether rows are known by their places, and not by their labels

    def __post_init__(self) -> None:
        choose("value for missing:", self.missing, ("drop", "raise"))
        if self.table and self.weights is not None:
            raise DirframeError("A table of means is weighted by its n and k. Leave out weights=.")

    @property
    def strata(self) -> list[Label]:
        if isinstance(self.by, list | tuple):
            return list(self.by)
        return [] if self.by is None else [self.by]
