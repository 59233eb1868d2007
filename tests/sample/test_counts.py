"""Counts give exactly the result of repeating the rows, in every verb."""

import numpy as np
import pandas as pd
import pytest

import dirframe
from tests.helpers import fisher_groups, refused

QUICK = {"n_resamples": 99}
CALLS = [
    (3, "anova", "group", QUICK),
    (3, "anova", "group", {"method": "rank"}),
    (3, "anova", "group", {"method": "watson_v", "pvalue": "monte_carlo", **QUICK}),
    (3, "anova", "group * half", QUICK),
    (2, "anova", "group + z", QUICK),
    (3, "anova", "group + half", {"method": "manova"}),
    (3, "anova", "group | block", QUICK),
    (2, "anova", "group + half | block", QUICK),
    (3, "compare", "group", QUICK),
    (3, "pairwise", "group", QUICK),
    (3, "pairwise", "group", {"method": "rotation", **QUICK}),
    (3, "homogeneity", "group", QUICK),
    (2, "homogeneity", "group", {"method": "wheeler_watson", **QUICK}),
    (3, "concentration", "group", {}),
    (3, "concentration", "group", {"method": "bartlett"}),
    (3, "uniformity", "group", {"method": "gine", **QUICK}),
    (2, "uniformity", "group", {"method": "kuiper"}),
    (2, "uniformity", "group", {"method": "rao_spacing", **QUICK}),
    (3, "symmetry", "group", {}),
    (3, "mean_test", "group", {"mean": (1, 0.5, 0), **QUICK}),
    (3, "fold_test", None, QUICK),
]


def counted(q):
    frame, rng = fisher_groups(q=q), np.random.default_rng(2)
    place = np.arange(len(frame))
    frame = frame.assign(
        n=rng.integers(0, 4, len(frame)), half=(place % 2).astype(str), block=place % 9
    )
    frame = frame.assign(z=rng.random(len(frame)), bed_dip=place, bed_dip_direction=7 * place)
    return frame, frame.loc[frame.index.repeat(frame.n)].sample(frac=1, random_state=0)


@pytest.mark.parametrize(("q", "verb", "formula", "options"), CALLS)
def test_tests(q, verb, formula, options):
    frame, repeated = counted(q)
    found = getattr(dirframe, verb)(formula, frame, counts="n", **options)
    expected = getattr(dirframe, verb)(formula, repeated, **options)
    pd.testing.assert_frame_equal(found.table, expected.table, rtol=1e-6)
    pd.testing.assert_frame_equal(found.groups, expected.groups, rtol=1e-6)


def test_lm_and_reversal(lavas):
    frame, repeated = counted(3)
    found, expected = (
        frame.directional.lm("group + z", counts="n"),
        repeated.directional.lm("group + z"),
    )
    pd.testing.assert_frame_equal(found.conf_int(), expected.conf_int())
    found = lavas.directional.reversal_test(counts="n_samples", **QUICK)
    expected = lavas.loc[lavas.index.repeat(lavas.n_samples)].directional.reversal_test(**QUICK)
    pd.testing.assert_frame_equal(found.table, expected.table)


def test_the_mean_of_counted_angles():
    table = dirframe.describe("degrees(a)", {"a": [0, 90], "n": [30, 10]}, counts="n")
    assert (table.n.iloc[0], table.mean_angle.iloc[0]) == (40, pytest.approx(18.435, abs=5e-4))


@pytest.mark.parametrize("bad", [1.5, -1, np.inf, "many"])
def test_what_is_not_a_count_is_refused(bad):
    with refused("row 1"):
        dirframe.describe("degrees(a)", {"a": [0, 90], "n": [3, bad]}, counts="n")
