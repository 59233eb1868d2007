"""R's signs in a formula: given R's meaning, or refused with the spelling to use.

Python has most of the same signs, with other meanings (`^` is exclusive or, `True + True` is true
in NumPy) and another precedence (`&` binds before `>`). So the text is first put in words that
Python ranks as R does, and the operations are then made to act on columns as R's would.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Hashable, Iterator
from functools import lru_cache
from types import CodeType

from dirframe.errors import DirframeError, warn
from dirframe.formula.tokens import TOKEN, quoted

_REFUSED = {
    "%%": "For a remainder write I(a % b).",
    "%/%": "For whole division write I(a // b).",
    "%*%": "Compute the product as a column of the frame.",
    "$": 'Name the column alone, as in "direction ~ group".',
}
NOT_HERE = {
    "cbind": "Say what the columns are, as in decinc(dec, inc) or vector(x, y, z).",
    "circular": "Say what the angles are, with bearing(), degrees(), radians() or clock().",
    "cut": "Make a column of classes with pandas.cut, and name that.",
    "interaction": "For the combinations write a:b.",
    "ns": "For a natural spline write cr(x, df=3).",
    "offset": "Turn the directions first, with .directional.rotate.",
    "ordered": "Write C(a, Poly).",
    "s": "For a spline write bs(x, df=4).",
}


def with_dotted_names(text: str, labels: dict[str, Hashable]) -> str:
    """R's names, such as wind.dir and as.factor, in a form that is one token."""

    def respelled(match: re.Match[str]) -> str:
        name = match["dotted"]
        if name is None:
            return match[0]
        if match.string[match.end() :].lstrip().startswith("("):
            return name.replace(".", "_") if name.startswith(("as.", "is.")) else name
        return quoted(name) if name in labels else name

    return re.sub(
        r"""`[^`]*`|'[^']*'|"[^"]*"|(?<![\w.])(?P<dotted>[^\W\d]\w*(?:\.\w+)+)""", respelled, text
    )


def _in_calls(code: str) -> Iterator[tuple[re.Match[str], bool]]:
    """Each token, and whether it is part of a function's arguments."""
    opened, before = [False], ""
    for token in TOKEN.finditer(code):
        if token[0] in "([{":
            opened.append(opened[-1] or token[0] != "(" or bool(re.search(r"[\w)\]]$", before)))
        elif token[0] in ")]}" and len(opened) > 1:
            opened.pop()
        yield token, opened[-1]
        before = token[0].strip() or before


def with_python_signs(text: str) -> str:
    """The signs that Python cannot even read."""
    parts, skip_to = [], 0
    for token, is_argument in _in_calls(text):
        sign = re.match(r"%[^%\s]{0,2}%|\$|&&|\|\||!(?!=)", text[token.start() : token.start() + 4])
        if token.start() < skip_to:
            continue
        if sign is None or token.lastgroup != "other":
            parts.append(token[0])
            continue
        skip_to = token.start() + len(sign[0])
        if sign[0] == "%in%" and is_argument:
            raise DirframeError('In place of a %in% c("x", "y"), write a.isin(["x", "y"]).')
        if sign[0] in _REFUSED:
            raise DirframeError(f"R's {sign[0]} cannot be read here. {_REFUSED[sign[0]]}")
        parts.append({"%in%": ":", "!": " not ", "&&": "&", "||": "|"}.get(sign[0], sign[0]))
    return "".join(parts)


def with_crossing(code: str, names: dict[str, str]) -> str:
    """Among terms, ^ crosses them to a depth, which patsy writes **. It never squares one."""
    tokens = list(_in_calls(code))
    for token, is_argument in tokens:
        power = re.match(r"(\^|\*\*)\s*(\d+)", code[token.start() :])
        if is_argument or token.lastgroup != "other" or not power:
            continue
        lone = re.search(
            r"(_column\d+_|\(\s*_column\d+_\s*\)|\w+\([^()]*\))\s*$", code[: token.start()]
        )
        if not lone:
            continue
        base = re.sub(r"_column\d+_", lambda each: names[each[0]], lone[1])
        message = (
            f"Among terms, {base}{power[0]} means just {base}, as it does in R. For the power "
            f"write I({base}^{power[2]})."
        )
        if power[1] == "^":
            raise DirframeError(message)
        warn(message)
    return "".join("**" if t[0] == "^" and not is_argument else t[0] for t, is_argument in tokens)


def refuse_dot(text: str, labels: dict[str, Hashable]) -> None:
    """R's dot would take in the coordinates and every identifier."""
    dots = (token for token, is_argument in _in_calls(text) if token[0] == "." and not is_argument)
    if any(not text[dot.end() : dot.end() + 1].isdigit() for dot in dots):
        raise DirframeError(
            "A dot, for all the other columns, would take in ids and the measurements themselves. "
            f"Name the terms, joined by +, from {', '.join(map(quoted, list(labels)[:12]))}."
        )


class _Columnwise(ast.NodeTransformer):
    """Calls the operations of `r_functions`."""

    @staticmethod
    def _call(name: str, *arguments: ast.expr) -> ast.Call:
        return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        self.generic_visit(node)
        return self._call("_all" if isinstance(node.op, ast.And) else "_any", *node.values)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Not | ast.Invert):
            return self._call("_not", node.operand)
        return ast.UnaryOp(node.op, self._call("_number", node.operand))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        name = "_real" if isinstance(node.op, ast.Pow) else "_number"
        return ast.BinOp(self._call(name, node.left), node.op, self._call(name, node.right))


def syntax_tree(code: str) -> ast.Expression:
    """An expression, with its signs ranked as in R."""
    signs = {"^": "**", "&": " and ", "|": " or "}
    text = "".join(signs.get(token[0], token[0]) for token in TOKEN.finditer(code))
    return ast.parse(text.strip(), mode="eval")


@lru_cache(maxsize=256)
def compiled(code: str) -> CodeType:
    """An expression, to be run with the names of `r_functions`."""
    tree = _Columnwise().visit(syntax_tree(code))
    return compile(ast.fix_missing_locations(tree), "<formula>", "eval")
