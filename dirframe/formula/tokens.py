"""A formula's text cut at its signs, with regard for brackets, quotes and columns' names."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator
from itertools import pairwise

from dirframe.errors import DirframeError

_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
TOKEN = re.compile(
    rf"(?P<quoted>`[^`]*`)|(?P<q>Q\(\s*(?:{_STRING}|\d+)\s*\))|(?P<string>{_STRING})"
    r"|(?P<number>\d[\w.]*)|(?P<name>(?:\.\s*)?[^\W\d]\w*)|(?P<other>.)",
    re.DOTALL,
)
QUOTE_HINT = "Put a column's name in back-quotes if it has spaces or signs, as in `wind dir`."


def exact_name(text: str, labels: dict[str, Hashable]) -> str | None:
    return next((each for each in (text, text.strip()) if each in labels), None)


def split(text: str, sign: str, labels: dict[str, Hashable]) -> tuple[str, str | None]:
    """The two sides of a sign that stands outside brackets, quotes and column names."""
    if sign not in text or exact_name(text, labels) is not None:
        return text, None
    for match in re.finditer(re.escape(sign), text):
        sides = text[: match.start()], text[match.end() :]
        named = [exact_name(side, labels) is not None for side in sides]
        if all(known or sign not in side for known, side in zip(named, sides, strict=True)) and any(
            named
        ):
            return sides
    places = [token.start() for token in outside_brackets(text) if token[0] == sign]
    is_double_bar = sign == "|" and len(places) == 2 and places[1] == places[0] + 1
    if len(places) > 1 and not is_double_bar:
        raise DirframeError(f"The formula has more than one {sign}. {QUOTE_HINT}")
    return (text[: places[0]], text[places[-1] + 1 :]) if places else (text, None)


def outside_brackets(text: str) -> Iterator[re.Match[str]]:
    """The tokens that no bracket encloses, the outermost brackets among them."""
    depth = 0
    for token in TOKEN.finditer(text):
        depth -= token[0] in ")]}"
        if not depth:
            yield token
        depth += token[0] in "([{"


def pieces(text: str, signs: str) -> list[str]:
    """The text cut before each of these signs that stands outside brackets."""
    cuts = [token.start() for token in outside_brackets(text) if token[0] in signs]
    return [text[start:end] for start, end in pairwise([0, *cuts, len(text)])]


def inside_brackets(text: str) -> str | None:
    """What one pair of brackets holds, if they enclose the whole text."""
    text = text.strip()
    return text[1:-1] if [token[0] for token in outside_brackets(text)] == ["(", ")"] else None


def without_brackets(text: str) -> str:
    """The text, less all the pairs that enclose the whole of it."""
    while (inner := inside_brackets(text)) is not None:
        text = inner
    return text


def quoted(label: Hashable) -> str:
    """A column's name as it can stand anywhere in a formula."""
    name = str(label)
    if name.isidentifier() and name != "np":
        return name
    return f"Q({name!r})" if "`" in name else f"`{name}`"
