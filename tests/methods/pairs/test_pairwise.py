import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from dirframe.geometry.ellipse import reach
from dirframe.geometry.sphere import exp_map, pole, unit
from dirframe.methods.pairs.beran_fisher import rotation_apart
from tests.helpers import angles, fisher_groups, noted, refused, rotated
from tests.studies.designs import frame_of, shifted
from tests.studies.shapes import Shape


def test_holm_on_the_tests_of_each_pair():
    frame = fisher_groups()
    table = frame.directional.pairwise("group", adjust="holm").table
    alone = [
        frame[frame.group.isin(pair)].directional.anova("group").pvalue for pair in table.index
    ]
    assert table.pvalue_unadjusted.tolist() == alone
    assert np.allclose(table.pvalue, multipletests(alone, method="holm")[1])
    assert (table.reject == (table.pvalue <= 0.05)).all()
    assert table.sort_values("group_2").reset_index(drop=True).group_1[0] == "g0"


def test_the_interval_on_the_circle_is_welchs():
    a, b = np.array([1, 2, 4, 7, 8]) / 100, np.array([3, 9, 12, 20, 22, 30]) / 100
    row = angles(a=a, b=b).directional.pairwise("group", adjust="holm").table.iloc[0]
    expected = stats.ttest_ind(b, a, equal_var=False).confidence_interval()
    assert (row.angle_low, row.angle_high) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("n", [6, 30])
@pytest.mark.simulation
def test_the_interval_on_the_sphere_covers(n):
    found = [
        fisher_groups((n, n), shift=0.3, seed=seed).directional.pairwise(
            "group", pvalue="f", adjust=None
        )["g0", "g1"]
        for seed in range(150)
    ]
    assert np.mean([each.angle_low <= np.degrees(0.3) <= each.angle_high for each in found]) > 0.94


def test_the_reach_of_an_ellipse_against_its_outline():
    rng, around = np.random.default_rng(0), np.linspace(0, 2 * np.pi, 100_000)
    for _ in range(20):
        root, centre = rng.normal(size=(2, 2)), rng.normal(size=2) * 3
        outline = np.linalg.norm(
            centre + np.stack([np.cos(around), np.sin(around)], 1) @ root.T, axis=1
        )
        inside = np.linalg.norm(np.linalg.solve(root, centre)) < 1
        assert reach(centre, root @ root.T) == pytest.approx(
            (0 if inside else outline.min(), outline.max()), abs=1e-3
        )


def test_the_root_is_the_angle_between_the_papers_vectors():
    a, b, c, d = unit(np.random.default_rng(0).normal(size=(4, 3)))
    expected = np.arccos(np.r_[a @ b, np.cross(a, b)] @ np.r_[c @ d, np.cross(c, d)])
    assert rotation_apart(a, b, c, d, False) == pytest.approx(expected)


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.simulation
def test_simultaneous_sets_cover_the_true_rotations(axial):
    rng, group = np.random.default_rng(0), np.arange(150) % 3
    shifts, law = np.array([[0, 0], [0.4, 0], [0, 0.6]]), Shape("oval", 3, 20, axial)
    truth, covered = exp_map(pole(3), np.pad(shifts, ((0, 0), (0, 1)))), []
    for _ in range(400):
        frame = frame_of(shifted(law.rvs(150, rng), shifts[group]), axial, group=group)
        result = frame.directional.pairwise("group", method="rotation", n_resamples=399, rng=rng)
        inside = []
        for i, j in result:
            pair, turn = result[i, j], np.radians(result[i, j].angle)
            cosine = (
                np.r_[np.cos(turn), np.sin(turn) * pair.axis]
                @ np.r_[truth[i] @ truth[j], np.cross(truth[i], truth[j])]
            )
            inside.append(cosine >= np.cos(np.radians(pair.radius)))
        covered.append(all(inside))
    assert 0.91 < np.mean(covered) < 0.975


@pytest.mark.parametrize(("q", "axial"), [(2, False), (2, True), (3, False), (3, True), (6, False)])
def test_a_rotations_parts_agree(q, axial):
    frame = fisher_groups((30, 30, 30), q=q, axial=axial, shift=0.12)
    result = frame.directional.pairwise("group", method="rotation", n_resamples=999)
    means = frame.groupby("group").direction.mean()
    for first, second in result:
        pair = result[first, second]
        assert abs((pair.matrix @ means[first].vector) @ means[second].vector) == pytest.approx(1)
        assert (pair.pvalue <= 0.05) == (abs(pair.angle) > pair.radius)
        assert pair.pvalue >= pair.pvalue_unadjusted
    again = rotated(frame).directional.pairwise("group", method="rotation", n_resamples=999)
    assert np.allclose(again.table.angle, result.table.angle)


def test_slices_follow_the_papers_formula():
    pair = fisher_groups((30, 30), shift=0.5).directional.pairwise("group", method="rotation")[
        "g0", "g1"
    ]
    at, estimate, radius = np.radians([pair.angle + 1, pair.angle, pair.radius])
    expected = np.arccos(
        (np.cos(radius) - np.cos(at) * np.cos(estimate)) / (np.sin(at) * np.sin(estimate))
    )
    assert pair.axis_cone(pair.angle + 1) == pytest.approx(np.degrees(expected))
    assert pair.axis_cone(pair.angle_high) == pytest.approx(0, abs=1e-4)
    with refused("outside the interval"):
        pair.axis_cone(170)


def test_the_double_bootstrap_widens_small_samples():
    frame, options = fisher_groups((8, 8, 8)), {"method": "rotation", "n_resamples": 499}
    single, double = (
        frame.directional.pairwise("group", double=each, **options) for each in (False, True)
    )
    assert noted(single, "double=True") and not noted(double, "double=True")
    assert (double.table.radius > single.table.radius).all()


def test_bootstrap_cones_near_fishers_alpha95():
    table = fisher_groups((400,)).directional.describe("group", cone="bootstrap")
    assert table.cone.iloc[0] == pytest.approx(table.alpha95.iloc[0], rel=0.05)
