"""The kinds of study: how the predictors lie across the sampling units."""

from __future__ import annotations

from collections.abc import Sequence, Set
from enum import Enum

import numpy as np

from dirframe.sample.factors import Covariate, Factor, Term, Variable


class Study(Enum):
    """What was sampled independently, and where the groups differ."""

    INDEPENDENT = "independent rows"
    NESTED = "units within groups"
    PAIRED = "groups within units"
    MIXED = "terms both between units and within them"


def varies_within(variable: Variable, units: Factor) -> bool:
    """Whether the rows of some unit differ in a variable."""
    values = variable.values if isinstance(variable, Covariate) else variable.codes
    return bool(np.any(values != values[units.examples()[units.codes]]))


def kind_of_study(units: Factor | None, varying: Set[str], terms: Sequence[Term]) -> Study:
    """`varying` names the variables that differ within units."""
    if units is None:
        return Study.INDEPENDENT
    if not varying:
        return Study.NESTED
    return Study.MIXED if any(varying.isdisjoint(term) for term in terms) else Study.PAIRED
