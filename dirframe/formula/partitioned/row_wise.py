"""Whether an expression gives a row the same value whatever other rows are there.

Trying it on some rows could not show that, so only what is known to do so passes.
"""

from __future__ import annotations

import ast

import numpy as np

from dirframe.columns.constructors import CONSTRUCTORS
from dirframe.formula.parse import CONTRASTS, Expression
from dirframe.formula.r_functions import FUNCTIONS
from dirframe.formula.r_syntax import syntax_tree

_FUNCTIONS = (*CONSTRUCTORS, *CONTRASTS, *FUNCTIONS, "C", "I")
_NUMPY = ("where", "round", "clip", "nan_to_num", "column_stack")
_METHODS = (
    *("abs", "round", "clip", "between", "isin", "map", "astype", "values", "to_numpy"),
    *("isna", "notna", "isnull", "notnull", "fillna"),
    *("dt", "year", "week", "day", "str", "directional", "as_axes", "flip", "rotate"),
)


def is_row_wise(expression: Expression) -> bool:
    try:
        return _passes(syntax_tree(expression.code).body)
    except SyntaxError:  # evaluating it says what is wrong
        return True


def _is_constant(node: ast.AST) -> bool:
    names = (each.id for each in ast.walk(node) if isinstance(each, ast.Name))
    return not any(name.startswith("_column") for name in names) and "random" not in ast.dump(node)


def _passes(node: ast.expr) -> bool:
    if _is_constant(node):
        return True
    match node:
        case ast.Name():
            return True
        case ast.UnaryOp(operand=inner):
            return _passes(inner)
        case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
            whole = isinstance(operator, ast.MatMult | ast.In | ast.NotIn)
            return not whole and _passes(left) and _passes(right)
        case ast.List(items) | ast.Tuple(items) | ast.BoolOp(values=items):
            return all(map(_passes, items))
        case ast.Subscript(ast.Attribute(inner, "str"), index):
            return _passes(inner) and _is_constant(index)
        case ast.Attribute(ast.Attribute(inner, "dt" | "str"), name):
            return name not in ("cat", "get_dummies", "freq") and _passes(inner)
        case ast.Attribute(inner, name):
            return name in _METHODS and _passes(inner)
        case ast.Call(function, arguments, keywords):
            return _call_passes(function, [*arguments, *(each.value for each in keywords)])
    return False


def _call_passes(function: ast.expr, arguments: list[ast.expr]) -> bool:
    match function:
        case ast.Name(name):
            known = name in _FUNCTIONS
        case ast.Attribute(ast.Name("np"), name):
            found = getattr(np, name, None)
            known = name in _NUMPY or (isinstance(found, np.ufunc) and not found.signature)
        case _:  # a column as an argument may be taken whole, as in a.isin(b)
            known = not _is_constant(function) and _passes(function)
            return known and all(map(_is_constant, arguments))
    return known and all(map(_passes, arguments))
