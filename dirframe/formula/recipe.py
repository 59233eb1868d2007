"""How a fitted model's matrix is made, for the rows that it was fitted to or for new ones."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dirframe.errors import DirframeError, listing, unknown
from dirframe.formula.evaluate import Transform, evaluate
from dirframe.formula.frames import as_frame, parse_for
from dirframe.formula.model_matrix import coded
from dirframe.formula.parse import Expression
from dirframe.formula.r_functions import Categorical
from dirframe.formula.variables import read_variable
from dirframe.sample.factors import Covariate, Factor, Variable, recode
from dirframe.sample.sample import Sample
from dirframe.typing import BoolArray, FloatArray, FormulaLike, Frame


@dataclass(frozen=True, eq=False)
class Recipe:
    """The right side's expressions by name, and the columns from which they learnt."""

    expressions: dict[str, Expression]
    frame: pd.DataFrame

    @classmethod
    def of(cls, formula: FormulaLike, data: Frame) -> Recipe:
        frame = as_frame(data)
        expressions = parse_for(formula, frame).expressions
        used = dict.fromkeys(label for each in expressions for label in each.columns.values())
        return cls({each.name: each for each in expressions}, frame[list(used)].copy())

    def _contrasts(self) -> dict[str, object]:
        """Evaluated afresh, since patsy's objects cannot be stored."""
        stated = {
            name: evaluate(each, self.frame.dropna(subset=list(each.columns.values())))
            for name, each in self.expressions.items()
            if re.search(r"\b(C|relevel)\(", each.code)
        }
        return {
            name: each.contrast for name, each in stated.items() if isinstance(each, Categorical)
        }

    def matrix(self, sample: Sample) -> tuple[FloatArray, list[str]]:
        """The model matrix of a sample's rows, and its columns' names."""
        size, contrasts = len(sample.x), self._contrasts()
        return coded(sample.variables, sample.terms, size, sample.intercept, False, contrasts)[:2]

    def new_rows(self, fitted: Sample, frame: pd.DataFrame) -> tuple[FloatArray, BoolArray]:
        """The model matrix for the complete rows of another frame, and which rows those are."""
        variables = {n: self._read(each, frame) for n, each in fitted.variables.items()}
        gaps = [np.zeros(len(frame), bool), *(each.missing for each in variables.values())]
        present = ~np.logical_or.reduce(gaps)
        for name, each in variables.items():
            if isinstance(each, Factor):  # with every level, for the same columns
                variables[name] = replace(each, codes=each.codes[present])
            else:
                variables[name] = each.take(present)
        size, contrasts = int(present.sum()), self._contrasts()
        return coded(variables, fitted.terms, size, fitted.intercept, False, contrasts)[0], present

    def _read(self, fitted: Variable, frame: pd.DataFrame) -> Variable:
        expression, learnt = self.expressions[fitted.name], list[Transform]()
        for label in expression.columns.values():
            if label not in frame.columns:
                raise unknown("column", label, frame.columns)
        if expression.is_stateful:
            read_variable(expression, self.frame, True, learnt)
        new = read_variable(expression, frame, isinstance(fitted, Covariate), learnt)
        if isinstance(new, Covariate):
            ours, theirs = getattr(fitted, "coordinates", None), new.coordinates
            if ours != theirs and not (ours and theirs and ours.joinable(theirs)):
                kind = ours.words if ours else "plain values"
                raise DirframeError(f"{fitted.name} must hold {kind}, as it did in the model.")
            return new
        if isinstance(fitted, Covariate):
            raise DirframeError(f"{fitted.name} is a covariate of the model, and must be numbers.")
        strays = [each for each in new.take(~new.missing).levels if each not in fitted.levels]
        if strays:
            raise DirframeError(
                f"{fitted.name} has {listing(strays)}, which the model never saw. It knows "
                f"{listing(fitted.levels)}."
            )
        return replace(fitted, codes=recode(new.codes, new.levels, fitted.levels))
