"""What a call asks to have read from a frame, beside its formula."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from dirframe.errors import DirframeError, choose
from dirframe.typing import By, Label, Missing

# Columns that a file format requires to hold one value in a sample, each with the check that
# refuses several. The format's own module enters them.
SINGLE_VALUED: dict[str, Callable[[Sequence[object]], None]] = {}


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

    def __post_init__(self) -> None:
        choose("value for missing:", self.missing, ("drop", "raise"))
        if self.table and self.weights is not None:
            raise DirframeError("A table of means is weighted by its n and k. Leave out weights=.")

    @property
    def strata(self) -> list[Label]:
        if isinstance(self.by, list | tuple):
            return list(self.by)
        return [] if self.by is None else [self.by]
