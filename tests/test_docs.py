"""The manual's Markdown pages run, and print what they show.

A page's python blocks run in order, in one namespace and an empty directory. A text block straight
after one is what it prints, up to white space. A block that warns says so in a comment, "# warns".
"""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.accessor import FrameAccessor

DOCS = Path(__file__).parents[1] / "docs"
PAGES = {each.name: each.read_text(encoding="utf-8") for each in sorted(DOCS.glob("*.md"))}
SNIPPET = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.DOTALL | re.MULTILINE)

QUESTIONS = PAGES["which-test.md"].partition("\n## Find your question")[2].partition("\n## ")[0]
CALLS = [
    call.replace(r"\|", "|")
    for row in re.findall(r"^\|.*", QUESTIONS, re.MULTILINE)
    for call in re.findall(r"`([^`]+\))`", row)
]
OF_THE_SPHERE = re.compile("ellipse|rotation|principal_axes|reversal_test|fold_test|to_pole")


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if "```python" in text])
def test_a_page_runs_and_prints_what_it_shows(page, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace, text = {}, PAGES[page]
    snippets = list(SNIPPET.finditer(text))
    assert len(snippets) == text.count("```python")
    for snippet in snippets:
        code, shown = snippet.groups()
        lines_before = "\n" * text.count("\n", 0, snippet.start(1))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", dirframe.DirframeWarning)
            exec(compile(lines_before + code, str(DOCS / page), "exec"), namespace)
        ours = [str(each.message) for each in caught if each.category is dirframe.DirframeWarning]
        assert bool(ours) == ("# warns" in code), (code, ours)
        printed = capsys.readouterr().out
        if shown is not None:
            assert printed.split() == shown.split(), code


@pytest.fixture
def birds():
    """Directions on the circle, with every column that the questions name."""
    rng, row = np.random.default_rng(0), np.arange(72)
    heading = rng.normal(90, 25, len(row))
    columns = {
        "direction": dirframe.bearing(heading),
        "heading": heading,
        "wind": rng.uniform(0, 360, len(row)),
        "group": np.where(row < 36, "control", "treated"),
        "sex": np.where(row // 6 % 2, "female", "male"),
        "bird": row // 3,
        "subject": row // 2,
        "condition": np.where(row % 2, "after", "before"),
    }
    sizes = {name: rng.uniform(1, 3, len(row)) for name in ("depth", "length", "speed")}
    return pd.DataFrame(columns | sizes)


@pytest.fixture
def flows():
    sites = dirframe.datasets.load("remanent_magnetization")
    return sites.assign(group=sites.site % 2, longitude=-88.0, latitude=48.6)


@pytest.mark.filterwarnings("ignore::dirframe.DirframeWarning")
@pytest.mark.parametrize("call", CALLS)
def test_the_call_for_a_question_runs(call, request):
    df = request.getfixturevalue("flows" if OF_THE_SPHERE.search(call) else "birds")
    assert repr(eval(call if call.startswith("df.") else f"df.directional.{call}", {"df": df}))


def test_every_verb_answers_a_question():
    verbs = set(dir(FrameAccessor)) & set(dirframe.__all__)
    assert verbs - {call.partition("(")[0] for call in CALLS} == {"compare", "means", "plot"}


def test_the_api_page_lists_every_public_name():
    listed = set(re.findall(r":: dirframe\.(\w+)", PAGES["api.md"]))
    assert set(dirframe.__all__) <= listed
