"""Weights move a mean, have no unit, and never add to n."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import dirframe
from tests.helpers import VERBS, assert_same, flock, noted, refused, rotated, run

SPACES = [(2, False), (3, False), (3, True)]
CALLS = [
    *((verb, formula) for verb in VERBS for formula in ("group", "group | bird", "time | bird")),
    *(
        (verb, formula)
        for verb in ("anova", "lm")
        for formula in ("group * time", "group + z", "group * time | bird", "group + z | bird")
    ),
]
IN_THE_WEIGHTS_UNIT = ["mean_weight", "mean_resultant"]


def test_three_light_winds_and_a_gale():
    frame = {"a": [0, 0, 0, 90], "w": [1.5, 1.5, 1.5, 13.5]}
    row = dirframe.describe("bearing(a)", frame, weights="w").iloc[0]
    found = row[["mean_angle", "mean_resultant", "mean_weight", "n", "n_effective"]].tolist()
    assert found == pytest.approx([71.565, 3.558, 4.5, 4, 18**2 / 189], abs=5e-4)


@pytest.mark.parametrize("unit", [1, 1e-3, 1e6])
def test_axes_with_lengths(unit):
    frame = {"a": np.arange(10, 161, 30), "w": unit * np.array([6, 5, 2, 1, 3, 4])}
    row = dirframe.describe("degrees(a, axial=True)", frame, weights="w").iloc[0]
    assert (row.mean_angle, row.eigenvalue_1 - row.eigenvalue_2) == pytest.approx((10, 1 / 3))
    moore = dirframe.uniformity("degrees(a, axial=True)", frame, weights="w", method="moore")
    assert moore.statistic == pytest.approx(0.4763, abs=5e-5)
    assert moore.pvalue == pytest.approx(0.62, abs=0.015)


@pytest.mark.filterwarnings("ignore::dirframe.DirframeWarning")
def test_the_wind_at_jfk():
    wind = dirframe.datasets.load("new_york_wind").query("airport == 'JFK' and time.dt.month == 1")
    plain = wind.directional.describe().iloc[0]
    row = wind.directional.describe(weights="speed_knots").iloc[0]
    assert (plain.n, row.n) == (710, 710)
    assert (plain.mean_angle, row.mean_angle) == pytest.approx((281.85, 278.58), abs=5e-3)
    assert (row.mean_resultant, row.mean_weight) == pytest.approx((6.523, 11.041), abs=5e-4)


@pytest.mark.parametrize(
    ("verb", "formula", "q", "axial"),
    [
        (*call, *space)
        for call in CALLS
        for space in (SPACES if call[1] == "group" else SPACES[1:2])
    ],
)
def test_equal_weights_are_no_weights(verb, formula, q, axial):
    frame = flock(q, axial).assign(w=0.7)
    found, expected = run(verb, formula, frame, weights="w"), run(verb, formula, frame)
    if verb == "compare":
        expected = expected.table.loc[found.table.index, found.table.columns]
    assert_same(found, expected)


@pytest.mark.parametrize(("verb", "formula"), CALLS)
def test_scale_order_and_counts(verb, formula):
    frame = flock(3)
    found = run(verb, formula, frame, weights="w", counts="n")
    repeated = frame.loc[frame.index.repeat(frame.n)].sample(frac=1, random_state=0)
    expected = run(verb, formula, repeated.assign(w=1e9 * repeated.w), weights="w")
    assert_same(found, expected, but=IN_THE_WEIGHTS_UNIT)
    with pytest.raises(AssertionError):
        assert_same(found, run(verb, formula, frame, counts="n"))


@pytest.mark.parametrize("scale", [1e-99, 1e99])
@pytest.mark.parametrize("verb", VERBS)
def test_extreme_scales(verb, scale):
    frame = flock()
    found = run(verb, "group", frame.assign(w=scale * frame.w), weights="w")
    assert_same(found, run(verb, "group", frame, weights="w"), but=IN_THE_WEIGHTS_UNIT)


@pytest.mark.parametrize(("q", "axial"), [*SPACES, (5, False)])
@pytest.mark.parametrize(
    "verb", ["anova", "pairwise", "concentration", "homogeneity", "uniformity", "symmetry"]
)
def test_rotation_changes_no_statistic(verb, q, axial):
    frame = flock(q, axial)
    found, expected = (run(verb, "group", each, weights="w") for each in (rotated(frame), frame))
    np.testing.assert_allclose(found.table.statistic, expected.table.statistic)


@pytest.mark.parametrize("verb", [verb for verb in VERBS if verb != "homogeneity"])
def test_weights_act_within_a_unit(verb):
    frame = flock(3)
    sums = pd.DataFrame(frame.direction.array.vectors).mul(frame.w, axis=0)
    sums = sums.groupby([frame.group, frame.bird]).sum()
    x = sums.to_numpy() / np.linalg.norm(sums, axis=1)[:, None]
    means = sums.index.to_frame(index=False).assign(direction=dirframe.vector(x))
    found = run(verb, "group | bird", frame.assign(w=frame.w * (1 + frame.bird)), weights="w")
    assert_same(found["between"] if verb == "concentration" else found, run(verb, "group", means))


@pytest.fixture
def sites(lavas):
    place = np.arange(len(lavas))
    return lavas.assign(bed_dip=place % 30, bed_dip_direction=2 * place, w=0.7)


def test_the_fold_test(sites):
    plain = run("fold_test", "polarity", sites)
    assert_same(run("fold_test", "polarity", sites, weights="w"), plain)
    found = run("fold_test", "polarity", sites, weights="n_samples")
    other = sites.assign(w=sites.n_samples / 7).sample(frac=1, random_state=0)
    assert_same(found, run("fold_test", "polarity", other, weights="w"))
    assert not np.allclose(found.curve, plain.curve)


def test_the_reversal_test_takes_weights_only_within_sites(sites):
    with refused("takes no weights"):
        run("reversal_test", "polarity", sites, weights="n_samples")
    found = run("reversal_test", "polarity | site", sites, weights="n_samples")
    assert_same(found, run("reversal_test", "polarity", sites))


def test_lm_is_weighted_least_squares_with_hc2():
    frame = flock(kappa=1e7)
    x, y = frame.direction.array.vectors.T
    numbers = frame.drop(columns="direction").assign(angle=np.degrees(np.arctan2(y, x)))
    expected = smf.wls("angle ~ group + z", numbers, weights=frame.w).fit(cov_type="HC2")
    found = frame.directional.lm("group + z", weights="w")
    np.testing.assert_allclose(found.params, expected.params, rtol=1e-4)
    np.testing.assert_allclose(found.bse, expected.bse, rtol=1e-4)
    assert found.rsquared == pytest.approx(expected.rsquared, rel=1e-4)


def test_rayleighs_z():
    frame = flock(kappa=0.1)
    total = frame.w.to_numpy() @ frame.direction.array.vectors
    found = frame.directional.uniformity(weights="w")
    assert found.statistic == pytest.approx(total @ total / (frame.w @ frame.w))


@pytest.mark.parametrize("formula", ["group", "group | bird"])
@pytest.mark.parametrize("verb", [verb for verb in VERBS if verb != "describe"])
def test_zero_and_missing_weights_are_dropped_and_counted(verb, formula):
    frame = flock()
    frame.loc[:2, "w"] = [0, 0, np.nan]
    found = run(verb, formula, frame, weights="w")
    assert found.n_dropped == 3
    assert noted(found, "2 rows with a weight of 0")
    assert noted(found, "1 row with no value of w")
    assert_same(found, run(verb, formula, frame[3:], weights="w"), but=["n_dropped"])


@pytest.mark.parametrize("bad", [-1, np.inf, -np.inf, "heavy", np.nan])
def test_what_cannot_be_a_weight(bad):
    frame = flock()
    for verb in [*VERBS, "means"]:
        with refused("'w'"):
            run(verb, "group", frame.assign(w=[bad, *frame.w[1:]]), weights="w", missing="raise")


def test_no_weight_at_all():
    frame = flock()
    with refused("No row is left"):
        frame.assign(w=0).directional.anova("group", weights="w")
    with refused("speed"):
        frame.directional.anova("group", weights="speed")
    with refused("column"):
        frame.directional.anova("group", weights=frame.w.to_numpy())
    with refused("weights="):
        frame.directional.anova("group", counts="w")


@pytest.mark.parametrize(
    ("verb", "formula", "method"),
    [
        *(("anova", "group", each) for each in ("watson_williams", "watson_v", "rank", "manova")),
        ("anova", "group + time", "manova"),
        ("pairwise", "group", "watson_williams"),
        ("pairwise", "group", "rotation"),
        ("concentration", "group", "bartlett"),
        *(("homogeneity", "time", each) for each in ("art", "watson_u2", "wheeler_watson")),
        *(("uniformity", "1", each) for each in ("kuiper", "watson", "rao_spacing", "gine")),
    ],
)
def test_models_of_equal_rows_refuse_weights(verb, formula, method):
    with refused("no weights"):
        run(verb, formula, flock(), weights="w", method=method)


@pytest.mark.parametrize("heavy", [100, 1e12])
@pytest.mark.parametrize("verb", [verb for verb in VERBS if verb != "describe"])
def test_one_row_with_most_of_the_weight_is_noted_or_refused(verb, heavy):
    frame = flock()
    assert not noted(run(verb, "group", frame, weights="w"), "most of its weight")
    frame.loc[0, "w"] = heavy
    if heavy > 1e6 and verb not in ("homogeneity", "lm"):  # these need two rows a group
        with refused("'g1' has nearly all its weight in one row"):
            run(verb, "group", frame, weights="w")
    else:
        assert noted(run(verb, "group", frame, weights="w"), "'g1' has most of its weight")
