"""The kinds of study: how the predictors lie across the sampling units."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from enum import Enum

import numpy as np

from dirframe.sample.factors import Covariate, Factor, Term, Variable
from dirframe.typing import BoolArray, IntArray


class Study(Enum):
    """What was sampled independently, and where the groups differ."""

    INDEPENDENT = "independent rows"
    NESTED = "units within groups"
    PAIRED = "groups within units"
    PARTLY_PAIRED = "groups within some units only"
    MIXED = "terms both between units and within them"


def units_that_vary(variable: Variable, units: Factor) -> BoolArray:
    """Which units have rows that differ in a variable."""
    values = variable.values if isinstance(variable, Covariate) else variable.codes[:, None]
    differs = np.any(values != values[units.examples()[units.codes]], axis=1)
    return np.bincount(units.codes[differs], minlength=len(units.levels)) > 0


def _is_paired(variable: Variable, units: Factor, varies: BoolArray, one_way: bool) -> bool:
    """Whether it varies in half of the units or more, which between them hold every group."""
    if one_way and isinstance(variable, Factor):
        held = np.bincount(variable.codes[varies[units.codes]], minlength=len(variable.levels))
        if not held.all():
            return False
    return bool(varies.mean() >= 0.5)


def kind_of_study(units: Factor, variables: Mapping[str, Variable], terms: Sequence[Term]) -> Study:
    """`terms` is empty for one grouping."""
    varies = {name: units_that_vary(each, units) for name, each in variables.items()}
    varying = {name for name, each in varies.items() if each.any()}
    if not varying:
        return Study.NESTED
    if not all(_is_paired(variables[name], units, varies[name], not terms) for name in varying):
        return Study.PARTLY_PAIRED
    return Study.MIXED if any(varying.isdisjoint(term) for term in terms) else Study.PAIRED


def pooled_lone_units(units: IntArray) -> IntArray:
    """Blocks to permute within: each unit that has several rows, and all the others as one."""
    lone = np.bincount(units)[units] == 1
    return np.unique(np.where(lone, -1, units), return_inverse=True)[1]
