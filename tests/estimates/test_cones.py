import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dirframe
from dirframe.distributions import Kent, VonMisesFisher
from dirframe.estimates import cones
from tests.helpers import fisher_groups, rotated

pytestmark = pytest.mark.filterwarnings("ignore::dirframe.DirframeWarning")


def groups_of(n, x, axial=False):
    frame = dirframe.vector(x, axial=axial).to_frame().assign(group=np.arange(len(x)) // n)
    return frame.directional.describe("group")


@pytest.mark.parametrize("kappa", [10, 50])
@pytest.mark.parametrize("n", [3, 4, 5, 10])
def test_round_groups_get_about_alpha95(n, kappa):
    table = groups_of(n, VonMisesFisher([0, 0, 1], kappa).rvs(2000 * n, n))
    assert 1 <= (table.cone / table.alpha95).median() < 1.25


@pytest.mark.simulation
@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("beta", [0, 20])
def test_coverage_of_round_and_oval_groups(beta, axial):
    table = groups_of(8, Kent(kappa=50, beta=beta).rvs(24_000, 0), axial)
    assert 0.93 < (np.degrees(np.arccos(table.mean_z)) <= table.cone).mean() < 0.975


def test_rows_on_a_line_get_students_interval_with_the_allowance_for_skew():
    values = np.array([1, 3, 4, 7, 9, -2, 0, 5, 2, 8]) / 100
    low, high = stats.ttest_1samp(values, 0).confidence_interval(1 - 0.05 / 1.3)
    for formula in ("degrees(a)", "decinc(a, zero)"):
        found = dirframe.describe(formula, {"a": values, "zero": 0 * values})
        assert found.cone.iloc[0] == pytest.approx((high - low) / 2, rel=1e-5)


def test_a_table_of_means_gets_fishers_cone():
    table = {"dec": [10, 20], "inc": [40, 50], "n": [3, 12], "k": [80, 25], "site": ["a", "b"]}
    found = dirframe.describe("decinc(dec, inc) ~ site", table, group_n="n", group_k="k")
    assert found.cone.tolist() == pytest.approx(found.alpha95.tolist())


def test_three_tight_rows_have_a_99_percent_cone():
    data = {"dec": [358, 0, 3], "inc": [40, 44, 39]}
    assert dirframe.describe("decinc(dec, inc)", data, confidence_level=0.99).cone.iloc[0] < 15


@pytest.mark.parametrize(
    ("q", "axial"), [(2, False), (3, False), (3, True), (6, True), (40, False)]
)
def test_invariance(q, axial):
    frame = fisher_groups((4, 9, 50), q, 20 * q, axial=axial).assign(n=np.arange(63) % 3 + 1)
    expected = frame.directional.describe("group", counts="n").cone
    rows = rotated(frame.loc[frame.index.repeat(frame.n)].sample(frac=1, random_state=0))
    pd.testing.assert_series_equal(rows.directional.describe("group").cone, expected)


def test_a_high_dimension_needs_no_matrix_and_gives_the_same(monkeypatch):
    frame = fisher_groups((8, 60), 40, 400).assign(w=np.arange(68) % 5 + 1.0)
    found = frame.directional.describe("group", weights="w").cone
    monkeypatch.setattr(cones, "_HIGH_DIMENSION", 100)
    pd.testing.assert_series_equal(frame.directional.describe("group", weights="w").cone, found)


def test_results_and_their_plots_show_the_default():
    frame = fisher_groups((4, 5))

    def drawn(ax):
        points = np.vstack([line.get_xydata() for line in ax.lines if line.get_gid() == "cone"])
        return points[np.isfinite(points[:, 0])]

    expected = drawn(dirframe.plot("group", frame))
    assert np.ptp(drawn(dirframe.plot("group", frame, cone="asymptotic"))) > np.ptp(expected)
    for verb in (dirframe.anova, dirframe.pairwise):
        result = pickle.loads(pickle.dumps(verb("group", frame, pvalue="f")))
        assert result.groups.equals(dirframe.describe("group", frame))
        assert drawn(result.plot("data")) == pytest.approx(expected)
    assert drawn(dirframe.lm("group", frame).plot()) == pytest.approx(expected)
