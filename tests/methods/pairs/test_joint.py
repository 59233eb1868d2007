import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dirframe
from dirframe.formula.entry import read_strata
from dirframe.formula.request import Request
from dirframe.results.pairs import compact_letters
from tests.helpers import angles, fisher_groups, noted, refused, rotated
from tests.studies.unseen.pairs import figures

SPACES = [(2, False), (2, True), (3, False), (3, True), (6, False)]
FEW = {"n_resamples": 499}


def pairs(frame, formula="group", **options):
    return frame.directional.pairwise(formula, **options)


def tight(sizes, shift=0.05, seed=0):
    """So tight that the circle is a line."""
    rng = np.random.default_rng(seed)
    return {
        f"g{i}": shift * i + 0.1 * stats.zscore(rng.normal(size=n)) for i, n in enumerate(sizes)
    }


def subjects(frame, step=1):
    """Each group's units are numbered from `step` after the last one's first."""
    return frame.assign(s=frame.groupby("group").cumcount() + step * frame.group.factorize()[0])


def test_large_groups_give_tukeys_figures():
    groups = tight([600] * 4, 0.006)
    table, tukey = pairs(angles(**groups)).table, stats.tukey_hsd(*groups.values())
    upper = np.triu_indices(4, 1)
    assert set(table.pvalue_method) == {"normal"}
    assert np.allclose(table.pvalue, tukey.pvalue[upper], atol=0.015)
    assert np.allclose(table.angle_low, tukey.confidence_interval().low.T[upper], atol=3e-4)


def test_a_control_gives_dunnetts_figures():
    groups = tight([80] * 4, 0.015)
    table = pairs(angles(**groups), control="g1").table
    control = groups.pop("g1")
    assert list(table.index) == [("g1", each) for each in groups]
    assert np.allclose(
        table.pvalue, stats.dunnett(*groups.values(), control=control).pvalue, atol=0.02
    )


def test_a_paired_pair_is_near_the_paired_t_test():
    groups = tight([40, 40], 0.04)
    row = pairs(subjects(angles(**groups), 0), "group | s").table.iloc[0]
    expected = stats.ttest_rel(groups["g1"], groups["g0"])
    assert row.statistic == pytest.approx(expected.statistic**2, rel=1e-4)
    assert row.pvalue == pytest.approx(expected.pvalue, abs=0.015)
    assert (row.angle_low, row.angle_high) == pytest.approx(
        expected.confidence_interval(), abs=2e-3
    )


@pytest.mark.parametrize("n", [40, 700])
def test_shared_units_are_allowed_for(n):
    rng = np.random.default_rng(0)
    own, shared = rng.normal(0, 0.1, 2 * n), 2 * n // 5
    a, b = own[:n], own[n - shared : 2 * n - shared] + 0.01
    row = pairs(subjects(angles(a=a, b=b), n - shared), "group | s").table.iloc[0]
    variance = a.var(ddof=1) / n + b.var(ddof=1) / n - 2 * shared * a[-shared:].var() / n**2
    assert row.method == "welch"
    assert row.angle_high - row.angle == pytest.approx(2 * np.sqrt(variance), rel=0.07)


def test_lopsided_turns_with_no_mean_turn():
    frame = subjects(angles(x=[0] * 150, y=[120] * 30 + [-12.504] * 120), 0)
    row = pairs(frame, "group | s", **FEW).table.iloc[0]
    assert abs(row.angle) < 0.001 and row.pvalue > 0.9


@pytest.mark.parametrize(("q", "covariance"), [(2, "auto"), (3, "full"), (4, "isotropic")])
def test_the_statistic_is_welchs(q, covariance):
    frame = fisher_groups(q=q, shift=0.6).assign(w=np.linspace(1, 3, 45))
    options = {"covariance": covariance, "weights": "w"}
    columns = ["statistic", "df_num", "df_denom", "angle"]
    found, alone = pairs(frame, **options, **FEW), pairs(frame, pvalue="f", **options)
    assert np.allclose(found.table[columns], alone.table[columns])


@pytest.mark.parametrize(("q", "axial"), SPACES)
@pytest.mark.parametrize("step", [None, 0, 3])
def test_intervals_agree_with_verdicts(q, axial, step):
    frame = subjects(fisher_groups([10] * 12, q=q, axial=axial, kappa=40, shift=0.08), step or 0)
    formula = "group" if step is None else "group | s"
    table = pairs(frame, formula, **FEW).table
    assert 0 < table.reject.sum() < len(table)
    assert table.reject.equals((table.angle_low > 0) | (table.angle_high < 0))
    assert table.angle.between(table.angle_low, table.angle_high).all()
    assert (table.pvalue >= table.pvalue_unadjusted).all()
    pd.testing.assert_frame_equal(pairs(frame.sample(frac=1), formula, **FEW).table, table)
    turned = pairs(rotated(frame), formula, **FEW).table
    assert np.allclose(turned[["statistic", "angle"]], table[["statistic", "angle"]])


@pytest.mark.parametrize("formula", ["group", "group | s"])
def test_signs_of_axes_and_names_of_groups_change_no_statistic(formula):
    frame = subjects(fisher_groups(axial=True, shift=0.3), 0)
    signs = np.random.default_rng(0).choice([-1, 1], (45, 1))
    other = frame.assign(
        direction=dirframe.vector(frame.direction.array.vectors * signs, axial=True),
        group=frame.group.map({"g0": "c", "g1": "b", "g2": "a"}),
    )
    found, again = (pairs(f, formula, **FEW).table[["statistic", "angle"]] for f in (frame, other))
    assert np.allclose(found, again[::-1])


@pytest.mark.parametrize("method", ["welch", "energy"])
def test_there_is_no_floor(method):
    rng = np.random.default_rng(0)
    six = angles(**{f"g{i}": rng.normal(50 * i, 3, 4) for i in range(6)})
    assert pairs(six, method=method).table.reject.all()
    held = pairs(six, method=method, adjust="holm")
    assert not held.table.reject.any() and noted(held, "can hardly be small")
    many = angles(**{i * "g": rng.normal(70 * (i == 1), 10, 12) for i in range(1, 36)})
    table = pairs(many, method=method, **FEW).table
    assert table.reject.equals(table.group_1 == "g")


def test_separate_tests_get_the_resamples_that_they_need():
    rng = np.random.default_rng(0)
    frame = angles(a=rng.normal(0, 9, 14), b=rng.normal(70, 9, 14), c=rng.normal(0, 9, 14))
    result = pairs(frame, method="watson_u2", confidence_level=0.9999)
    assert result.table.reject.tolist() == [True, False, True]
    assert result["a", "c"].n_resamples == 9999 < result["a", "b"].n_resamples


@pytest.mark.parametrize("formula", ["group", "group | u"])
def test_joint_energy_is_near_the_permutation_test(formula):
    frame = fisher_groups((60, 60, 60), shift=0.04).assign(u=np.arange(180) // 2)
    found, exact = (
        pairs(frame, formula, method="energy", adjust=each, n_resamples=1999).table
        for each in ("joint", None)
    )
    assert np.allclose(found.statistic, exact.statistic)
    assert np.allclose(found.pvalue_unadjusted, exact.pvalue, atol=0.06)
    alone = frame[frame.group != "g2"].directional.homogeneity(formula, n_resamples=1999)
    assert exact.pvalue.iloc[0] == alone.pvalue


def test_stepping_down_only_lowers_p():
    frame = fisher_groups([10] * 5)
    single, down = (pairs(frame, adjust=each).table for each in ("joint", "joint-stepdown"))
    assert down.pvalue.between(down.pvalue_unadjusted, single.pvalue).all()
    assert down.pvalue.min() == single.pvalue.min() and down.pvalue.sum() < single.pvalue.sum()
    assert down.angle_low.equals(single.angle_low)


def test_what_cannot_be_joint_says_so():
    alike = subjects(angles(a=range(0, 80, 10), b=range(20, 100, 10)), 0)
    for frame, formula, options in [
        (fisher_groups(), "group", {"pvalue": "f"}),
        (fisher_groups(), "group", {"method": "watson_v"}),
        (alike, "group | s", {}),
    ]:
        result = pairs(frame, formula, **options)
        assert "Joint resampling is not used" in " ".join(repr(result).split())
        assert result.table.equals(pairs(frame, formula, adjust="holm", **options).table)
        with refused('cannot be used.*adjust="holm"'):
            pairs(frame, formula, adjust="joint", **options)


def test_the_margin_is_two_one_sided_tests():
    a, b = tight([60, 60], 0.02).values()
    edge = stats.ttest_ind(b, a, equal_var=False).confidence_interval(0.9).high
    for factor in (0.95, 1.05):
        result = pairs(angles(a=a, b=b), margin=factor * edge, confidence_level=0.9)
        assert result.table.equivalent.item() == (factor > 1)
    hours = angles(dirframe.clock, a=12 + a, b=12 + b)
    assert [pairs(hours, margin=m, **FEW).table.equivalent.item() for m in (0.03, 0.1)] == [0, 1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *(({"margin": each}, "margin must be") for each in (0, -1, 180, np.nan, "5", True)),
        ({"margin": 5, "method": "energy"}, "whole distributions"),
        *(({"control": each}, "not one of the groups") for each in ("g9", ["g0"], 0)),
        ({"adjust": "tukey"}, "joint"),
        ({"kappa": 3}, "option for welch"),
    ],
)
def test_bad_options(options, words):
    with refused(words):
        pairs(fisher_groups(), **options)


@pytest.mark.parametrize("k", [1, 4, 9, 40])
def test_groups_share_a_letter_exactly_when_not_rejected(k):
    for seed in range(8):
        differ = np.triu(np.random.default_rng(seed).random((k, k)) < seed / 7, 1)
        texts = compact_letters(differ | differ.T)
        letters = [set(each.split() if "1" in "".join(texts) else each) for each in texts]
        assert all(letters)
        for i, j in combinations(range(k), 2):
            assert letters[i].isdisjoint(letters[j]) == differ[i, j]


def test_letters_on_the_result():
    frame = angles(**tight([30] * 3, 0.045))
    assert pairs(frame, **FEW).letters.tolist() == ["a", "ab", "b"]
    both = pd.concat([frame.assign(year=1), frame[frame.group != "g1"].assign(year=2)])
    result = pickle.loads(pickle.dumps(pairs(both, by="year", **FEW)))
    assert result.letters[2].to_dict() == {"g0": "a", "g2": "b"}
    assert "g1     ab" in repr(result)
    with refused("Leave out control"):
        _ = pairs(frame, control="g0", **FEW).letters


@pytest.mark.parametrize("prefix", ["", "Long site ", "北部の溶岩台地" * 9])
@pytest.mark.parametrize("by", [None, "stratum"])
def test_the_tables_fit_and_name_each_scheme(prefix, by):
    frame = fisher_groups((4, 4, 18)).assign(stratum=prefix + "x")
    text = repr(pairs(frame.assign(group=prefix + frame.group), margin=20, by=by, **FEW))
    assert max(len(line) for line in text.splitlines() if line.startswith("---")) <= 88
    assert (text.count(" normal "), text.count(" blend ")) == (1, 2)


@pytest.mark.simulation
def test_rotations_cover_in_groups_of_five():
    found = [
        pairs(fisher_groups((5, 5), shift=0.3, seed=seed), method="rotation", n_resamples=199)
        for seed in range(300)
    ]
    # The true rotation is by 0.3 about the z axis.
    turns = [(np.radians(each["g0", "g1"].angle), each["g0", "g1"]) for each in found]
    covered = [
        np.cos(t) * np.cos(0.3) + np.sin(t) * np.sin(0.3) * each.axis[2]
        >= np.cos(np.radians(each.radius))
        for t, each in turns
    ]
    assert 0.92 < np.mean(covered) < 0.99


def test_tied_rows_do_not_blunt_the_pairs():
    angle = np.tile([0, 0, 0, 0, 0, 22.5], 6) + np.repeat(np.arange(6) * 45, 6)
    frame = {"y": angle, "g": np.repeat(list("abcdef"), 6)}
    assert dirframe.pairwise("bearing(y) ~ g", frame, n_resamples=499).table.reject.all()


def test_a_pair_says_what_its_adjusted_p_is(ants):
    pairs = ants.directional.pairwise("set", n_resamples=499)
    assert f"{pairs.table.pvalue[1, 3]:.4f}, and the null is not rejected" in pairs[1, 3].notes[0]
    again = ants.directional.pairwise("set", n_resamples=499, pvalue=pairs[1, 3].pvalue_method)
    assert again.table.equals(pairs.table)


@pytest.mark.simulation
def test_the_level_in_small_loose_groups():
    rng, law = np.random.default_rng(0), dirframe.distributions.VonMisesFisher(kappa=2.5, dim=2)
    frame = fisher_groups((10,) * 4, q=2)
    sample = read_strata("group", frame, Request("pairwise")).parts[()]
    with np.errstate(all="ignore"):
        found = [figures(sample.with_vectors(x), rng).pvalue.min() for x in law.rvs((700, 40), rng)]
    assert 0.03 < np.mean(np.array(found) <= 0.05) < 0.07
