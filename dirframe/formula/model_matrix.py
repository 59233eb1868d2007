"""Model matrices: patsy's for coefficients, and indicator columns for hypotheses."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from dirframe import limits
from dirframe.errors import DirframeError, listing
from dirframe.sample.factors import Covariate, Factor, Term, Variable
from dirframe.typing import FloatArray


def check_size(variables: Mapping[str, Variable], terms: Sequence[Term], rows: int) -> None:
    """Refuse a model whose matrix would be too large, or a factor that does not vary."""
    widths = {
        name: each.values.shape[1] if isinstance(each, Covariate) else len(each.levels)
        for name, each in variables.items()
    }
    for name, each in variables.items():
        if isinstance(each, Factor) and widths[name] < 2:
            raise DirframeError(
                f"{name} has only the level {listing(each.levels)}. Leave it out of the formula."
            )
    width = sum(math.prod(widths[name] for name in term) for term in terms)
    instead = "Leave out the largest factor, or make it the unit after |."
    limits.check(width, limits.MODEL_PARAMETERS, "columns in the model", instead)
    limits.check(width * rows, limits.MATRIX_ENTRIES, "entries in the model matrix", instead)


def span(variables: Mapping[str, Variable], term: Term, size: int) -> FloatArray:
    """Columns that span a term and everything within it, whatever the contrasts."""
    columns = np.ones((size, 1))
    for name in term:
        each = variables[name]
        own = each.values if isinstance(each, Covariate) else np.eye(len(each.levels))[each.codes]
        columns = (columns[:, :, None] * own[:, None, :]).reshape(size, -1)
    return columns


def coded(
    variables: Mapping[str, Variable],
    terms: Sequence[Term],
    size: int,
    intercept: bool = True,
    sum_to_zero: bool = False,
    contrasts: Mapping[str, object] | None = None,
) -> tuple[FloatArray, list[str], dict[Term, slice]]:
    """patsy's matrix, its column names, and where each term lies in it."""
    import patsy
    from patsy.builtins import C

    if not terms:
        return np.ones((size, 1)), ["Intercept"], {(): slice(0, 1)}
    lookups, data = {}, {}
    for name, each in variables.items():
        lookups[name] = patsy.LookupFactor(name)
        if isinstance(each, Covariate):
            data[name] = each.values
            continue
        levels = pd.Index(list(each.levels), dtype=object, tupleize_cols=False)
        contrast = patsy.Sum if sum_to_zero else (contrasts or {}).get(name)
        data[name] = C(pd.Categorical.from_codes(each.codes, levels), contrast)
    wanted = {
        term: patsy.Term([lookups[name] for name in term])
        for term in [()] * intercept + list(terms)
    }
    try:
        matrix = patsy.dmatrix(patsy.ModelDesc([], list(wanted.values())), data, NA_action="raise")
    except (patsy.PatsyError, AttributeError, TypeError, ValueError) as error:
        raise DirframeError(
            f"Cannot build the model: {getattr(error, 'message', error)}."
        ) from None
    info = matrix.design_info
    names = info.column_names
    for name, each in variables.items():
        for i, part in enumerate(each.parts if isinstance(each, Covariate) else ()):
            names = [column.replace(f"{name}[{i}]", f"{name}[{part}]") for column in names]
    return (
        np.asarray(matrix),
        names,
        {t: info.term_slices[w] for t, w in wanted.items()},
    )


def sloped(variables: Mapping[str, Variable], terms: Sequence[Term], size: int) -> FloatArray:
    """The columns of the terms that hold a covariate, whatever the order of the terms."""
    ordered = sorted((tuple(sorted(term)) for term in terms), key=lambda term: (len(term), term))
    chosen = [t for t in ordered if any(isinstance(variables[name], Covariate) for name in t)]
    return np.hstack([np.empty((size, 0)), *(span(variables, term, size) for term in chosen)])
