"""Every way to name a sampling unit, and the bars that name none."""

import re

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dirframe
from dirframe.formula.parse import parse
from tests.helpers import refused

COLUMNS = [*"abcdg", "time", "bird", "site", "core", "stamp", "bird id", "my group", "x|y", 7]


def read(text, columns=COLUMNS):
    return parse(text, columns, lambda label: label == "d")


def levels(text):
    formula = read(text)
    return "/".join(":".join(e.name for e in each) for each in (formula.units, *formula.subunits))


@pytest.mark.parametrize(
    ("text", "terms", "units"),
    [
        ("g | bird", "g", "bird"),
        ("g || bird", "g", "bird"),
        ("g + (1 | bird)", "g", "bird"),
        ("(1|bird) + g", "g", "bird"),
        ("g + (1 || bird) + time", "g + time", "bird"),
        ("(1 | bird) - 1 + g", "g - 1", "bird"),
        ("d ~ (1 | bird)", "1", "bird"),
        ("(1 | bird)", "1", "bird"),
        ("| bird", "1", "bird"),
        ("g + (1 | `bird id`)", "g", "bird id"),
        ("my group + (1 | bird id)", "my group", "bird id"),
        ("x|y | bird", "x|y", "bird"),
        ("g + (1 | x|y)", "g", "x|y"),
        ("g + (1 | 7)", "g", "7"),
        ("g | a:b", "g", "a:b"),
        ("g + (1 | a:b) + (1 | b:a)", "g", "a:b"),
        ("g + (1 | site/core)", "g", "site/core"),
        ("g | site/core", "g", "site/core"),
        ("g | a/b/c", "g", "a/b/c"),
        ("g | a:b/c:core", "g", "a:b/c:core"),
        ("g + (1 | site) + (1 | site:core)", "g", "site/core"),
        ("g + (1 | core:site) + (1 | site)", "g", "site/core"),
        ("g * time + (time | bird)", "g * time", "bird"),
        ("g + (1 + time | bird)", "g", "bird"),
        ("g + (1 | bird) + (0 + time | bird)", "g", "bird"),
        ("g + (time || bird) | bird", "g", "bird"),
        ("g | stamp.dt.date", "g", "stamp.dt.date"),
        ("g + (1 | stamp.dt.floor('D'))", "g", "stamp.dt.floor('D')"),
        ("g | time // 24", "g", "time // 24"),
        ("g + Error(bird)", "g", "bird"),
        ("g + Error(bird/g)", "g", "bird"),
        ("g * time + Error(bird/(g * time))", "g * time", "bird"),
        ("(a > 1) | (b > 2)", "a > 1", "b > 2"),
    ],
)
def test_spellings(text, terms, units):
    found, expected = read(text), read(terms)
    assert (found.term_names, found.intercept) == (expected.term_names, expected.intercept)
    assert levels(text) == units


@pytest.mark.parametrize("response", ["bearing(a)", "direction", "d", "`d`", ""])
@pytest.mark.parametrize("unit", ["| bird", "+ (1 | bird)"])
def test_a_response_needs_no_tilde(response, unit):
    assert read(f"{response} {unit}") == read(f"{response} ~ 1 | bird")


def test_a_column_named_1_is_not_taken_for_the_intercept():
    assert read("bearing(a) + (1 | bird)", ["a", "bird", 1]).terms == ()


@pytest.mark.parametrize(
    ("text", "formulas"),
    [
        ("g + (1 | a) + (1 | b)", ["g | a", "g | b"]),
        ("g | a + b", ["g | a", "g | b"]),
        ("g | a * b", ["g | a", "g | b"]),
        ("g + Error(a + b)", ["g | a", "g | b"]),
        ("(1 | a) + (1 | b)", ["| a", "| b"]),
        ("g + (1 | site/core) + (1 | a)", ["g | site/core", "g | a"]),
        ("g | site/(a + b)", ["g | site/a", "g | site/b"]),
        (
            "bearing(a) ~ (1 | bird id) + `my group` * g + (time | 7)",
            ["bearing(a) ~ `my group` * g | `bird id`", "bearing(a) ~ `my group` * g | `7`"],
        ),
    ],
)
def test_crossed_units_name_formulas_that_run(text, formulas):
    with refused("crossed") as error:
        read(text)
    assert re.findall('"(.*?)"', str(error.value)) == formulas
    assert all(read(each).units for each in formulas)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("g + (tme | bird)", "Did you mean 'time'"),
        ("g + (1 | brd)", "Did you mean 'bird'"),
        ("g + Error(bird/tme)", "Did you mean 'time'"),
        ("g |", "name the unit"),
        ("g + (1 | 1)", "name the unit"),
        ("g | a | b", "more than one"),
        ("g * (1 | bird)", "term of its own"),
        ("g:(a | b)", "term of its own"),
        ("g - (1 | bird)", "term of its own"),
        ("(g + (1 | bird))", "term of its own"),
        ("g | (a | b)", "term of its own"),
        ("g + (a.isna() | b.isna())", r"I\(a \| b\)"),
        ("g + (1 | bird", "Cannot read"),
        ("g + (1 | bird) +", "Cannot read"),
    ],
)
def test_refusals(text, message):
    with refused(message):
        read(text)


@pytest.mark.parametrize(
    "term",
    [
        "I((a > 1) | (b > 2))",
        "C((a > 1) | (b > 2))",
        "np.where((a > 1) | (b > 2), 1, 0)",
        "((a > 1) | (b > 2))",
        "((a > 1) | (b > 2) | ((a < 0) & (b < 0)))",
    ],
)
def test_or_keeps_its_meaning(term):
    frame = pd.DataFrame({"t": [10, 20, 30, 40, 50], "a": [0, 0, 2, 2, 0], "b": [0, 0, 0, 3, 3]})
    assert dirframe.describe(f"bearing(t) ~ {term}", frame).n.tolist() == [2, 3]
    assert levels(f"g * {term} + (1 | bird)") == "bird"


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*"|()[]+-:/~ 1ab", "(1|a)", "Error(", "a>1"]), max_size=9))
def test_any_text_is_read_or_refused_and_leaves_no_bare_bar(parts):
    try:
        formula = read("".join(parts))
    except dirframe.DirframeError:
        return
    for each in (*formula.expressions, *formula.units):
        assert "|" not in each.code or re.search(r"[\w)\]] ?\(|\[", each.code)
