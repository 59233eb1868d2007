import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.estimates import clusters
from dirframe.geometry.sphere import unit
from dirframe.methods.registry import REGISTRY
from tests.helpers import fisher_groups, noted, rotated, run
from tests.studies.unseen.check import run_design
from tests.studies.unseen.cones import CHECKS

GIRDLE, CLUSTERS = "is a girdle", "several clusters"


def described(frame, formula="1", **options):
    """The table, and what its warnings say."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", dirframe.DirframeWarning)
        table = dirframe.describe(formula, frame, **options)
    return table, " ".join(str(each.message) for each in caught)


def along(degrees, q=3, axial=False, sd=4, seed=0):
    """Rows scattered about places on one great circle, in random order."""
    rng = np.random.default_rng(seed)
    around = np.radians(rng.permutation(degrees))
    x = np.pad(np.column_stack([np.cos(around), np.sin(around)]), ((0, 0), (0, q - 2)))
    x = unit(x + np.radians(sd) * rng.normal(size=x.shape))
    return dirframe.vector(x, axial=axial).to_frame()


def two_groups(degrees, **options):
    parts = [along(degrees, seed=i, **options).assign(g=g) for i, g in enumerate("ab")]
    frame = pd.concat(parts, ignore_index=True)
    i = np.arange(len(frame))
    return frame.assign(h=np.where(i % 2, "c", "d"), z=np.sin(i * i), u=i % len(degrees))


def test_three_sets_of_planes():
    way, dip = np.meshgrid(np.add.outer([0, 40, 200], [-4, 0, 4]).ravel() % 360, [56, 60, 64])
    frame = dirframe.plane(dip_direction=way.ravel(), dip=dip.ravel()).to_frame()
    table, said = described(frame)
    assert CLUSTERS in said and table.cone.iloc[0] == 90
    assert described(frame, cone="asymptotic")[0].cone.iloc[0] < 90


def test_seven_planes_of_a_fold():
    way, dip = [311, 322, 343, 30, 77, 98, 109], [62, 44, 28, 20, 28, 44, 62]
    table, said = described(dirframe.plane(dip_direction=way, dip=dip).to_frame())
    assert GIRDLE in said and table.cone.iloc[0] == 90


@pytest.mark.parametrize("q", [3, 5])
@pytest.mark.parametrize(
    ("axial", "arc", "is_girdle"),
    [
        (True, 180, True),
        (True, 125, True),
        (True, 70, False),
        (False, 360, True),
        (False, 140, False),
    ],
)
def test_girdles_complete_and_partial(q, axial, arc, is_girdle):
    table, said = described(along(np.arange(40) * arc / 40, q, axial))
    assert (GIRDLE in said, table.cone.iloc[0] >= 90) == (is_girdle, is_girdle)
    assert CLUSTERS not in said


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("q", [2, 3, 5])
@pytest.mark.parametrize("places", [[0, 50], [0, 0, 0, 90], [0, 55, 110]])
def test_clusters(places, q, axial):
    table, said = described(along(np.repeat(places, 12), q, axial))
    assert CLUSTERS in said and table.cone.iloc[0] == (90 if axial else 180)


def test_two_polarities_keep_their_own_note():
    table, said = described(along(np.repeat([0, 180], [30, 10])))
    assert "both ways" in said and CLUSTERS not in said and table.cone.iloc[0] == 180


@pytest.mark.parametrize("step", [10, 22.5, 30, 45, 90])
def test_rounding_makes_no_clusters(step):
    values = np.random.default_rng(0).normal(step / 2, step / 2, 2000)
    values = np.round(values / step) * step % 360
    assert not described(dirframe.degrees(values).to_frame())[1]
    assert not described(dirframe.decinc(values, np.cos(np.arange(2000) ** 2)).to_frame())[1]


def test_two_winds_on_eight_compass_points_are_clusters():
    data = {"a": np.arange(8) * 45, "n": [40, 12, 2, 9, 30, 8, 1, 10]}
    assert CLUSTERS in described(data, "degrees(a)", counts="n")[1]


@pytest.mark.parametrize(("q", "axial"), [(2, False), (3, False), (3, True)])
def test_borderline_verdicts_depend_on_no_order_rotation_or_counting(q, axial):
    parts = [along(np.repeat([0, 50], 6), q, axial, 10, g).assign(g=g) for g in range(60)]
    frame = pd.concat(parts, ignore_index=True).assign(n=np.arange(720) % 2 + 1)
    expected = described(frame, "g", counts="n")[0].cone
    assert 3 < (expected >= 90).sum() < 57
    rows = rotated(frame.loc[frame.index.repeat(frame.n)].sample(frac=1, random_state=0))
    pd.testing.assert_series_equal(described(rows, "g")[0].cone, expected)


def test_a_cluster_of_no_weight_is_none():
    frame = dirframe.degrees(np.add.outer([10, 100], np.linspace(-8, 8, 20)).ravel()).to_frame()
    assert CLUSTERS in described(frame.assign(w=np.tile([1, 2], 20)), weights="w")[1]
    assert CLUSTERS not in described(frame.assign(w=np.repeat([1, 0.02], 20)), weights="w")[1]


def test_of_many_rows_only_doubtful_groups_are_counted_in_full(monkeypatch):
    counted, real = [], clusters._sector_counts

    def counting(rows, groups, means, ways):
        counted.append((len(rows.x), groups.tolist()))
        return real(rows, groups, means, ways)

    monkeypatch.setattr(clusters, "_sector_counts", counting)
    one, two = along(np.zeros(60_000), sd=25), along(np.repeat([0, 70], 30_000), sd=12)
    table, _ = described(pd.concat([one.assign(g=0), two.assign(g=1)]), "g")
    assert (table.cone == 180).tolist() == [False, True]
    assert counted == [(50_000, [0, 1]), (120_000, [1])]


def test_dask_agrees_also_once_stored():
    dd = pytest.importorskip("dask.dataframe")
    parts = [np.repeat([0, 60], 20), np.arange(40) * 9, np.arange(40)]
    frame = pd.concat([along(each).assign(g=g) for g, each in enumerate(parts)], ignore_index=True)
    expected = dirframe.anova("direction ~ C(g)", frame, pvalue="f")
    found = dirframe.anova("direction ~ C(g)", dd.from_pandas(frame, 3), pvalue="f")
    assert found.notes == expected.notes and (expected.groups.cone == 180).sum() == 2
    for result in (found, pickle.loads(pickle.dumps(found))):
        pd.testing.assert_frame_equal(result.groups, expected.groups)


@pytest.mark.parametrize(
    ("verb", "formula"),
    [
        *((verb, "g") for verb in ("anova", "pairwise", "mean_test", "compare", "lm")),
        *((verb, formula) for verb in ("anova", "lm") for formula in ("g * h", "g + z")),
        ("anova", "g | u"),
        ("anova", "g * h | u"),
    ],
)
def test_every_question_of_means_is_noted(verb, formula):
    assert noted(run(verb, formula, two_groups(np.repeat([0, 70], 30))), CLUSTERS)
    assert noted(run(verb, formula, two_groups(np.arange(80) * 2.25, axial=True)), GIRDLE)
    healthy = run(verb, formula, two_groups(np.zeros(40), sd=15))
    assert not noted(healthy, CLUSTERS) and not noted(healthy, GIRDLE)


def test_every_method_is_noted():
    results = run("compare", "g", two_groups(np.repeat([0, 70], 15)))
    assert len(results) > len(REGISTRY["anova"]) / 2
    assert all(noted(results[method], CLUSTERS) for method in results)


def test_a_slope_is_no_girdle():
    z = np.random.default_rng(0).permutation(np.repeat([0.0, 1, 2], 15))
    data = {"z": z, "a": 50 * z + 5 * np.sin(np.arange(45) ** 2)}
    assert not noted(dirframe.lm("degrees(a) ~ z", data), CLUSTERS)


def test_perpendicular_girdles_are_sent_to_the_test_that_tells_them_apart():
    first = along(np.arange(40) * 4.5, axial=True)
    second = dirframe.vector(first.direction.array.vectors[:, ::-1], axial=True).to_frame()
    frame = pd.concat([first.assign(g="a"), second.assign(g="b")])
    result = run("anova", "g", frame)
    assert noted(result, GIRDLE) and noted(result, "homogeneity")
    assert run("homogeneity", "g", frame).pvalue <= 0.01


def test_the_field_tests():
    x = along(np.repeat([0, 50], 15)).direction.array.vectors
    frame = dirframe.vector(np.vstack([x, -x])).to_frame().assign(p=np.repeat(["n", "r"], 30))
    assert noted(run("reversal_test", "p", frame), CLUSTERS)
    beds = {"bed_dip_direction": 90, "bed_dip": np.tile([35, -35], 15)}
    assert noted(run("fold_test", "1", dirframe.vector(x).to_frame().assign(**beds)), CLUSTERS)
    # Limbs that unfolding brings together are what the test is for.
    noise = np.random.default_rng(0).normal(0, 3, (2, 30))
    limbs = dirframe.decinc(90 + noise[0], beds["bed_dip"] + noise[1]).to_frame().assign(**beds)
    result = run("fold_test", "1", limbs)
    assert CLUSTERS in described(limbs)[1] and not noted(result, CLUSTERS)


def test_thousands_of_healthy_groups_get_no_note():
    frame = fisher_groups((60_000,), kappa=8).assign(g=np.arange(60_000) % 3000)
    assert not described(frame, "g")[1]


@pytest.mark.simulation
@pytest.mark.parametrize(
    ("check", "test", "designs", "most"),
    [
        ("no_one_mean", "false note", 40, 2),
        ("girdles", "girdle missed", 8, 4),
        ("clusters", "clusters missed", 8, 4),
    ],
)
def test_rates_on_random_designs(check, test, designs, most):
    rows = [row for i in range(designs) for row in run_design(check, CHECKS[check], i, 1, 10)]
    assert np.mean([row["errors"] for row in rows if row["test"] == test]) < most
