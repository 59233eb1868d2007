"""A formula's text as a response, terms and sampling units.

Every reference to a column is first swapped for a placeholder. So patsy sees only plain names,
whatever the columns are called, and no column's name is ever evaluated.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from dirframe import limits
from dirframe.columns.constructors import CONSTRUCTORS
from dirframe.errors import DirframeError, show, unknown
from dirframe.formula.bars import Bar, NoPlaceForBar, branches, protect_or, take_bars
from dirframe.formula.r_functions import CONSTANTS, FUNCTIONS
from dirframe.formula.r_syntax import (
    NOT_HERE,
    refuse_dot,
    with_crossing,
    with_dotted_names,
    with_python_signs,
)
from dirframe.formula.tokens import QUOTE_HINT, TOKEN, exact_name, quoted, split

if TYPE_CHECKING:
    from patsy.infix_parser import ParseNode

STATEFUL = ("center", "standardize", "scale", "bs", "cr", "cc", "te", "poly")
CONTRASTS = ("Treatment", "Sum", "Helmert", "Poly", "Diff", "ContrastMatrix")
_FUNCTIONS = (*CONSTRUCTORS, *STATEFUL, *CONTRASTS, *FUNCTIONS, "C", "I")
_WORDS = ("np", "True", "False", "None", "and", "or", "not", "in", "is", "if", "else", *CONSTANTS)
_PLACEHOLDER = re.compile(r"\b_column(\d+)_\b")


@dataclass(frozen=True)
class Expression:
    """Python code in which `_column0_` stands for the first of `labels`, and so on."""

    code: str
    labels: tuple[Hashable, ...]

    @classmethod
    def of_column(cls, label: Hashable) -> Expression:
        return cls("_column0_", (label,))

    @property
    def name(self) -> str:
        """The expression as the user would write it."""
        return _PLACEHOLDER.sub(lambda match: str(self.labels[int(match[1])]), self.code)

    @property
    def source(self) -> str:
        """The same with names quoted where need be, so that it can be read again."""
        return _PLACEHOLDER.sub(lambda match: quoted(self.labels[int(match[1])]), self.code)

    @property
    def reading(self) -> str:
        """How a summary names it as the source of the data."""
        return f"column {show(self.name)}" if self.is_column else self.name

    @property
    def columns(self) -> dict[str, Hashable]:
        """The columns used, by placeholder."""
        return {each[0]: self.labels[int(each[1])] for each in _PLACEHOLDER.finditer(self.code)}

    @property
    def is_column(self) -> bool:
        return bool(_PLACEHOLDER.fullmatch(self.code))

    @property
    def sees_missing(self) -> bool:
        """Whether it deals with missing values itself."""
        return bool(
            re.search(
                r"(\.(isna|notna|isnull|notnull|isnan|fillna|nan_to_num)|\bis_na)\(", self.code
            )
        )

    @property
    def is_stateful(self) -> bool:
        """Whether a row's value depends on the other rows."""
        return bool(re.search(rf"\b({'|'.join(STATEFUL)})\(", self.code))


@dataclass(frozen=True)
class Formula:
    """`response` is None where it is to be found among the columns."""

    response: Expression | None = None
    terms: tuple[tuple[Expression, ...], ...] = ()
    units: tuple[Expression, ...] = ()
    intercept: bool = True
    subunits: tuple[tuple[Expression, ...], ...] = ()  # levels within the units, outermost first

    @property
    def expressions(self) -> list[Expression]:
        """Each variable of the terms, once."""
        return list({each.name: each for term in self.terms for each in term}.values())

    @property
    def everything(self) -> list[Expression]:
        """Every expression of the right side, those of the units too."""
        return [
            *self.expressions,
            *self.units,
            *(each for level in self.subunits for each in level),
        ]

    @property
    def term_names(self) -> tuple[tuple[str, ...], ...]:
        return tuple(tuple(each.name for each in term) for term in self.terms)


def parse(
    text: object, columns: Iterable[Hashable], is_direction: Callable[[Hashable], bool]
) -> Formula:
    """A formula, a right side, a response alone, a column's label, a list of labels, or None."""
    labels = {str(label): label for label in columns}
    if text is None:
        return Formula()
    if isinstance(text, list):
        return Formula(terms=(tuple(Expression.of_column(find(each, labels)) for each in text),))
    if not isinstance(text, str) and not (isinstance(text, Hashable) and str(text) in labels):
        raise DirframeError(
            'The formula must be text such as "direction ~ group", and comes before the data; '
            f"got {type(text).__name__}."
        )
    text = str(text)
    limits.check(len(text), limits.FORMULA_LENGTH, "characters in the formula", _SHORTER)
    left, right = split(text, "~", labels)
    has_tilde = right is not None
    fixed, bars = take_bars(left if right is None else right, labels)
    if has_tilde:
        lead = f"{left.strip()} ~ {fixed.strip() or 1}"
    else:
        lead = fixed.strip()
        left = fixed if _is_response(fixed, labels, is_direction) else ""
    # After ~ a 1 is the constant, even where columns are numbered.
    has_no_terms = fixed.strip() == "1" if has_tilde else bool(left)
    has_no_terms |= bool(bars) and not fixed.strip()
    terms, intercept = ((), True) if has_no_terms else _terms(fixed, labels)
    units, *subunits = _levels(bars, labels, lead) or [()]
    return Formula(_response(left, labels), terms, units, intercept, tuple(subunits))


def find(label: object, labels: dict[str, Hashable]) -> Hashable:
    """The column that a keyword or a quoted name refers to."""
    if not isinstance(label, Hashable):
        raise DirframeError(f"Give a column's name, not a {type(label).__name__}.")
    if str(label) not in labels:
        raise unknown("column", label, labels.values())
    return labels[str(label)]


_SHORTER = "Compute the pieces as columns of the frame, and name those."


def _is_response(
    text: str, labels: dict[str, Hashable], is_direction: Callable[[Hashable], bool]
) -> bool:
    exact = exact_name(text, labels)
    if exact is not None:
        return is_direction(labels[exact])
    text = text.strip()
    if re.fullmatch("`[^`]*`", text) and text[1:-1] in labels:
        return is_direction(labels[text[1:-1]])
    return text == "direction" or bool(re.match(rf"({'|'.join(CONSTRUCTORS)})\s*\(", text))


def _levels(
    bars: list[Bar], labels: dict[str, Hashable], lead: str
) -> list[tuple[Expression, ...]]:
    """The unit, then each level within it. `lead` is the formula without its bars."""
    expressions: dict[str, Expression] = {}
    groupings: list[tuple[str, ...]] = []
    for bar in bars:
        if bar.slopes.strip() not in ("", "1"):
            _terms(bar.slopes, labels)  # unused, but a misspelt name is still a mistake
        terms = _terms(bar.unit, labels)[0] if bar.unit.strip() else ()
        if not terms:
            raise DirframeError("After | name the unit, as in `| bird` or `| cage:number`.")
        expressions |= {each.source: each for term in terms for each in term}
        named = [tuple(each.source for each in term) for term in terms]
        if bar.outermost_only:
            named = [term for term in named if not any(set(other) < set(term) for other in named)]
        groupings += named
    chains = branches(groupings)
    if len(chains) > 1:
        units = ["/".join(":".join(level) for level in chain) for chain in chains]
        formulas = [f"{lead} | {unit}".strip() for unit in units]
        written = [repr(each) if '"' in each else f'"{each}"' for each in formulas]
        raise DirframeError(
            f"The units {' and '.join(units)} are crossed, and an analysis takes one kind of "
            f"unit. Run {' and '.join(written)}, and trust what they agree on. If one lies within "
            "the other, write outer/inner."
        )
    return [tuple(expressions[name] for name in level) for chain in chains for level in chain]


def _response(text: str, labels: dict[str, Hashable]) -> Expression | None:
    exact = exact_name(text, labels)
    if exact is not None:
        return Expression.of_column(labels[exact])
    if text.strip() in ("", "direction"):
        return None
    call = re.fullmatch(r"\s*(\w+)\((.*)\)\s*", text, re.DOTALL)
    if call and call[1] in CONSTRUCTORS and call[2] in labels:
        return Expression(f"{call[1]}(_column0_)", (labels[call[2]],))
    return _translate(text.strip(), labels)


def _terms(
    text: str, labels: dict[str, Hashable]
) -> tuple[tuple[tuple[Expression, ...], ...], bool]:
    exact = exact_name(text, labels)
    if exact is not None:
        return ((Expression.of_column(labels[exact]),),), True
    if text.strip() == "1":
        return (), True
    if not text.strip():
        raise DirframeError('The formula names no groups; write it as in "direction ~ group".')
    refuse_dot(text, labels)
    whole = _translate(text, labels)
    code = with_crossing(whole.code, {key: quoted(label) for key, label in whole.columns.items()})
    try:
        terms = _describe(protect_or(code))
    except NoPlaceForBar:
        raise DirframeError(
            f"Cannot read the | in {show(text.strip())}. Add a unit as a term of its own, as in "
            '"group + (1 | bird)"; for "or", write I(a | b).'
        ) from None
    except DirframeError:
        raise
    except Exception as error:  # patsy's tokenizer raises many kinds
        reason = Expression(getattr(error, "message", "it is incomplete"), whole.labels).name
        hint = "Put arithmetic inside I(), as in I(2 * x)." if "number" in reason else QUOTE_HINT
        raise DirframeError(f"Cannot read {show(text.strip())}: {reason}. {hint}") from None
    found = tuple(tuple(Expression(code, whole.labels) for code in term) for term in terms if term)
    return found, () in terms


@lru_cache(maxsize=256)
def _describe(code: str) -> tuple[tuple[str, ...], ...]:
    from patsy import ModelDesc
    from patsy.parse_formula import parse_formula

    _most_terms(parse_formula(code))
    terms = ModelDesc.from_formula(code).rhs_termlist
    return tuple(tuple(factor.code for factor in term.factors) for term in terms)


def _most_terms(node: ParseNode) -> int:
    """Refuse a formula that would expand past the limit, before patsy expands it."""
    sizes = [_most_terms(each) for each in node.args] or [1]
    size = sum(sizes)
    if node.type in ("*", ":"):
        size = sizes[0] * sizes[1] + size * (node.type == "*")
    elif node.type == "**":
        power = node.args[1].token.extra
        size = sizes[0] ** min(int(power), sizes[0]) if str(power).isdigit() else size
    limits.check(size, limits.FORMULA_TERMS, "terms in the formula", "Leave out high interactions.")
    return size


def _translate(text: str, labels: dict[str, Hashable]) -> Expression:
    used: dict[Hashable, int] = {}
    parts, depth, text = [], 0, with_python_signs(with_dotted_names(text, labels))
    for token in TOKEN.finditer(text):
        part, name = token[0], _column_named(token, labels, depth)
        if name is not None:
            part = f"_column{used.setdefault(find(name, labels), len(used))}_"
        elif token.lastgroup == "string" and _PLACEHOLDER.search(part):
            raise DirframeError(f"{part} is reserved in formulas; rename that value.")
        elif token.lastgroup == "other":
            if part in "`'\"#\\":
                raise DirframeError(f"Cannot read {show(text)}: a stray {part}. {QUOTE_HINT}")
            depth += (part in "([{") - (part in ")]}")
            limits.check(depth, limits.FORMULA_DEPTH, "nested brackets in the formula", _SHORTER)
        parts.append(" " if part.isspace() else part)
    return Expression("".join(parts).strip(), tuple(used))


def _column_named(token: re.Match[str], labels: dict[str, Hashable], depth: int) -> str | None:
    """The column that a token refers to, if it refers to one."""
    word = token[0]
    if token.lastgroup == "quoted":
        return word[1:-1]
    if token.lastgroup == "q":
        inner = word[2:-1].strip()
        return inner if inner.isdigit() else re.sub(r"\\(['\"\\])", r"\1", inner[1:-1])
    after = token.string[token.end() : token.end() + 40].lstrip()
    if token.lastgroup != "name" or word[0] == "." or (depth and re.match(r"=(?!=)", after)):
        return None
    called = after.startswith("(") and word in _FUNCTIONS
    if word in labels and not called and not (word == "np" and after.startswith(".")):
        return word
    if called or word in _WORDS or word in CONTRASTS:
        return None
    odd = [name for name in labels if word in name and not name.isidentifier()]
    if after.startswith("(") and word in NOT_HERE:
        raise DirframeError(f"R's {word}() cannot be read here. {NOT_HERE[word]}")
    if after.startswith("(") and not odd:
        raise unknown("function", word, _FUNCTIONS)
    error = unknown("column", word, labels.values())
    raise DirframeError(f"{error} {QUOTE_HINT}" if odd else str(error))
