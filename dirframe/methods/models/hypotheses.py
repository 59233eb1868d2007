"""What each term's test asks, as a subspace. Spans do not depend on contrasts or term order."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dirframe.errors import DirframeError, show
from dirframe.formula.model_matrix import coded, span
from dirframe.geometry.linalg import column_space, norm
from dirframe.sample.factors import Term, Variable
from dirframe.typing import FloatArray


class Hypotheses(NamedTuple):
    """Orthonormal bases: of the whole model, and of what each term adds to its reduced model."""

    model: FloatArray
    tested: dict[Term, FloatArray]


def check_type(typ: object) -> int:
    """2 or 3."""
    found = {"2": 2, "II": 2, "3": 3, "III": 3}.get(str(typ))
    if found is None:
        raise DirframeError(f"typ must be 2 or 3; got {show(typ)}.")
    return found


def _basis(blocks: Sequence[FloatArray]) -> FloatArray:
    columns = np.hstack(blocks)
    return column_space(columns / norm(columns.T).clip(1e-300))


def _added(own: FloatArray, reduced: Sequence[FloatArray]) -> FloatArray:
    """What the columns `own` add to others."""
    rest, own = _basis(reduced), _basis([own])
    return column_space(own - rest @ (rest.T @ own), 10.0)


def hypotheses(
    variables: Mapping[str, Variable],
    terms: Sequence[Term],
    typ: int,
    root_weights: FloatArray,
    absorb: Callable[[FloatArray], FloatArray] = np.asarray,
) -> Hypotheses:
    """Rows are scaled by `root_weights`; `absorb` may take a block's mean out of each column."""
    size, every = len(root_weights), [(), *terms]
    if typ == 2:
        columns = {term: span(variables, term, size) for term in every}
    else:
        matrix, _, where = coded(variables, terms, size, sum_to_zero=True)
        if _basis([matrix]).shape[1] < matrix.shape[1]:
            raise DirframeError(
                "Type III tests are not defined here, as a cell is empty or terms are confounded. "
                "Use typ=2."
            )
        columns = {term: matrix[:, where[term]] for term in every}
    blocks = {term: absorb(each) * root_weights[:, None] for term, each in columns.items()}
    tested = {}
    for term in terms:
        others = [t for t in every if t != term and (typ == 3 or not set(term) <= set(t))]
        tested[term] = _added(blocks[term], [blocks[other] for other in others])
    return Hypotheses(_basis(list(blocks.values())), tested)
