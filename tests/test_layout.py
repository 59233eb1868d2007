"""The shape that docs/architecture.md describes; import-linter checks the imports."""

import inspect
from collections import Counter
from pathlib import Path

import pytest

import dirframe
from dirframe.accessor import FrameAccessor

FILES = [p for p in Path(dirframe.__file__).parent.rglob("*.py") if p.name != "__init__.py"]


def test_no_two_modules_share_a_name():
    assert [name for name, n in Counter(path.name for path in FILES).items() if n > 1] == []


def test_no_folder_is_crowded():
    assert max(Counter(path.parent for path in FILES).values()) <= 15


@pytest.mark.parametrize("verb", [name for name in vars(FrameAccessor) if name in dirframe.__all__])
def test_a_verb_documents_every_parameter(verb):
    function = getattr(dirframe, verb)
    section = inspect.getdoc(function).partition("\nParameters\n")[2].partition("\nReturns\n")[0]
    heads = [line.partition(" :")[0] for line in section.splitlines() if line[:1].strip()]
    named = {name.strip(" *") for head in heads for name in head.split(",")}
    assert named >= set(inspect.signature(function).parameters)
