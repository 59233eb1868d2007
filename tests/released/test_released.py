"""The files in tests/data/stored stand for users' files and papers: never write them again."""

import gzip
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.methods.means.anova import AnovaTest
from dirframe.methods.means.welch import Studentised
from tests.helpers import DATA
from tests.released.calls import figures, figures_of_call

FIGURES = json.loads((DATA / "stored/figures_1.json").read_text())
# A pickle of pandas 3 does not open in pandas 2, whatever is in it.
RESULTS = {
    f"{path.name.partition('.')[0]}: {name}": entry
    for path in sorted(DATA.glob("stored/results_*.pickle.gz"))
    if "pandas_3" not in path.name or not pd.__version__.startswith("2.")
    for name, entry in pickle.loads(gzip.decompress(path.read_bytes())).items()
}


def assert_same(found, expected):
    assert found is not None
    for name, numbers in expected.items():
        assert found[name] == pytest.approx(numbers, rel=1e-7, abs=1e-10, nan_ok=True), name


# Results that were wrong: turns within units averaged as plain numbers, and slopes' intervals.
CORRECTED = re.compile(
    r"(anova|pairwise)\(.*(condition|z) \| subject(?!, method=manova)"
    r"|^paired$|^mixed$|lm.*(center|covariates)"
)


@pytest.fixture
def unadjusted(monkeypatch):
    """What pvalue="auto" picks may change; the schemes that it first picked may not."""
    monkeypatch.setattr(Studentised, "_auto", AnovaTest._auto)
    monkeypatch.setattr(Studentised, "_formula", AnovaTest._formula)


@pytest.mark.parametrize("name", [name for name in FIGURES if not CORRECTED.search(name)])
def test_a_released_call_gives_its_figures(name, unadjusted):
    assert_same(figures_of_call(name), FIGURES[name])


@pytest.mark.parametrize("name", [name for name in FIGURES if CORRECTED.search(name)])
def test_a_corrected_call_gives_its_figures_in_the_same_shape(name, unadjusted):
    found = figures_of_call(name)
    for part in FIGURES[name].keys() - {"null_distribution"}:
        assert np.array_equal(np.isnan(found[part]), np.isnan(FIGURES[name][part])), part


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_result_opens_whole(name):
    stored = RESULTS[name]
    for state in ("new", "used"):
        result = pickle.loads(stored[state])
        for each in (result, pickle.loads(pickle.dumps(result))):
            assert_same(figures(each), stored["figures"])
            if "summary" in stored:
                assert each.summary().as_text() == stored["summary"]
    if "summary" in stored:
        assert pd.Series([result.plot()]).explode().iloc[0].has_data()
    if isinstance(result, dirframe.ModelResult):
        new = {"set": [1], "condition": ["b"], "z": [0.5], "sex": ["f"]}
        assert result.predict(new).notna().all()
