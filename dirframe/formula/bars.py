"""The spellings of sampling units, taken out of a right side before patsy reads it.

Patsy would hand `(1 | bird)` to Python as a bitwise or, so no bar may reach it by accident.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

from dirframe import limits
from dirframe.formula.tokens import (
    TOKEN,
    exact_name,
    inside_brackets,
    outside_brackets,
    pieces,
    split,
    without_brackets,
)

Names: TypeAlias = tuple[str, ...]  # of the variables whose combination is a grouping

_OPERATOR_WORDS = ("and", "or", "not", "in", "is", "if", "else")
_TRUE_OR_FALSE = re.compile(r"^\s*~|\.(is\w+|not(na|null)|between|eq|ne|[lg][te])\(.*\)\s*$")


class Bar(NamedTuple):
    """The text on each side of one bar."""

    slopes: str
    unit: str
    outermost_only: bool = False  # what follows / in R's Error() is a treatment, not a level


class NoPlaceForBar(Exception):
    """A bar among the terms that is neither a unit nor clearly an "or"."""


def take_bars(text: str, labels: dict[str, Hashable]) -> tuple[str, list[Bar]]:
    """A right side without its units, and those."""
    text, last = split(text, "|", labels)
    trailing = [] if last is None else [Bar("", last)]
    if exact_name(text, labels) is not None:
        return text, trailing
    kept, bars = [], []
    for piece in pieces(text, "+-"):
        bar = _as_bar(piece.removeprefix("+").strip(), labels)
        if bar is None:
            kept.append(piece)
        else:
            bars.append(bar)
    if bars:
        text = "".join(kept).strip().removeprefix("+")
    return text, bars + trailing


def _as_bar(term: str, labels: dict[str, Hashable]) -> Bar | None:
    if term.startswith("Error") and (strata := inside_brackets(term[len("Error") :])) is not None:
        return Bar("", strata, outermost_only=True)
    if inside_brackets(term) is None:
        return None
    limits.check(
        max(_depths(term)), limits.FORMULA_DEPTH, "nested brackets in the formula", "Use fewer."
    )
    inner = without_brackets(term)
    if _is_or(inner):
        return None
    slopes, unit = split(inner, "|", labels)
    if unit is None:
        return None
    # (a.isna() | b.isna()) asks for "or", and must not be taken for a unit of two levels.
    is_condition = _is_comparison(unit) or _TRUE_OR_FALSE.search(without_brackets(unit))
    if is_condition and slopes.strip() != "1" and exact_name(unit, labels) is None:
        return None
    return Bar(slopes, unit)


def _depths(text: str) -> list[int]:
    steps = ((token[0] in "([{") - (token[0] in ")]}") for token in TOKEN.finditer(text))
    return list(accumulate(steps, initial=0))


def _is_comparison(text: str) -> bool:
    """Whether it is one comparison, or several joined by & and |."""
    text = without_brackets(text.strip().removeprefix("~"))
    parts = pieces(text, "&|")
    if len(parts) > 1:
        return all(_is_comparison(part.lstrip("&|")) for part in parts)
    return any(token[0] in "<>=" for token in outside_brackets(text))


def _is_or(text: str) -> bool:
    return len(pieces(text, "|")) > 1 and _is_comparison(text)


def protect_or(code: str) -> str:
    """Terms with each bracketed "or" of comparisons put in I(), where patsy leaves it whole."""
    if "|" not in code or not _is_balanced(code):  # patsy explains a stray bracket
        return code
    parts: list[str] = []
    before, start, is_call = "", 0, False
    for token in outside_brackets(code):
        if token[0] == "|":
            raise NoPlaceForBar
        if token[0] in "([{":
            is_call = token[0] != "(" or _can_be_called(before)
            start = token.end()
        elif token[0] in ")]}":
            inner = code[start : token.start()]
            if not is_call and "|" in inner:
                if _is_or(inner):
                    parts[-1] = "I("
                else:
                    inner = protect_or(inner)
            parts.append(inner)
        parts.append(token[0])
        before = token[0].strip() or before
    return "".join(parts)


def _can_be_called(token: str) -> bool:
    return bool(re.search(r"[\w)\]]$", token)) and token not in _OPERATOR_WORDS


def _is_balanced(code: str) -> bool:
    depths = _depths(code)
    return min(depths) == depths[-1] == 0


def branches(groupings: Sequence[Names]) -> list[list[Names]]:
    """Groupings as chains of levels, each within the last and holding only the names that it adds.

    Nested groupings give one chain. Crossed ones give a chain for each analysis that can be run.
    """
    ordered = sorted(groupings, key=len)
    # The combination of crossed units is no further kind of unit.
    ordered = [
        names for names in ordered if _are_nested([set(o) for o in ordered if set(o) < set(names)])
    ]
    chains: list[list[Names]] = []
    placed: set[frozenset[str]] = set()
    for wanted in map(frozenset, ordered):
        if wanted in placed:
            continue
        chain: list[Names] = []
        outer: frozenset[str] = frozenset()
        for names in ordered:
            level = frozenset(names)
            if outer < level and (level <= wanted or wanted <= outer):
                chain.append(tuple(name for name in names if name not in outer))
                outer = level
                placed.add(level)
        chains.append(chain)
    return chains


def _are_nested(by_size: Sequence[set[str]]) -> bool:
    return all(outer <= inner for outer, inner in pairwise(by_size))
