import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.formula.entry import read_strata
from dirframe.formula.request import Request
from dirframe.sample.study import Study

SUBJECT, CONDITION = np.divmod(np.arange(128), 2)
TURNS = pd.DataFrame(
    {
        "direction": dirframe.degrees(np.where(np.arange(128) == 1, 130, 10 * CONDITION)),
        "condition": pd.Categorical(CONDITION),
        "subject": pd.Categorical(SUBJECT),
        "sex": np.where(SUBJECT % 2, "f", "m"),
    }
)


def sample_of(formula):
    return read_strata(formula, TURNS, Request("anova", covariates="models")).parts[()]


@pytest.mark.parametrize(
    ("formula", "study"),
    [
        ("sex * condition", Study.INDEPENDENT),
        ("1 | subject", Study.NESTED),
        ("sex | subject", Study.NESTED),
        ("condition | subject", Study.PAIRED),
        ("sex:condition | subject", Study.PAIRED),
        ("sex * condition | subject", Study.MIXED),
    ],
)
def test_the_kind_of_study_and_wide_codes(formula, study):
    sample = sample_of(formula)
    assert sample.study is study
    factors = [sample.cells, sample.units or sample.cells, *sample.variables.values()]
    assert all(each.codes.dtype == np.intp for each in factors)


def test_one_group_of_a_paired_study_is_nested():
    assert sample_of("condition | subject").select([1]).study is Study.NESTED


def test_64_subjects_of_whom_one_turns_far():
    assert TURNS.directional.anova("condition | subject").pvalue < 0.001
