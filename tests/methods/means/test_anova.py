import numpy as np
import pandas as pd
import pytest
from statsmodels.multivariate.manova import MANOVA
from statsmodels.stats.oneway import anova_oneway

import dirframe
from dirframe.distributions import Linear, VonMisesFisher
from tests.helpers import angles, fisher_groups, noted, refused
from tests.studies.shapes import Shape

A = np.array([-10, -5, 0, 5, 10])


@pytest.mark.parametrize(
    ("method", "variance"), [("welch", "unequal"), ("watson_williams", "equal")]
)
def test_tight_angles_give_the_anova_of_statsmodels(method, variance):
    rng = np.random.default_rng(0)
    groups = [rng.normal(m, s, n) * 1e-3 for m, s, n in [(0, 1, 8), (1, 3, 12), (2, 2, 20)]]
    found = angles(**dict(zip("abc", groups, strict=True))).directional.anova(
        "group", method=method, pvalue="f"
    )
    expected = anova_oneway(groups, use_var=variance)
    assert (found.statistic, found.pvalue, *found.df) == pytest.approx(
        (expected.statistic, expected.pvalue, *expected.df), rel=1e-6
    )


def test_manova_is_that_of_statsmodels():
    frame = fisher_groups()
    table = MANOVA.from_formula("x + y + z ~ group", frame.directional.expand()).mv_test()["group"][
        "stat"
    ]
    result = frame.directional.anova("group", method="manova")
    assert (result.statistic, result.pvalue) == pytest.approx(
        tuple(table.loc["Pillai's trace"].iloc[3:])
    )
    test = dirframe.EmbeddedManova.from_formula("group", frame)
    assert test._pivot(test._moments) == pytest.approx(result.statistic)
    assert noted(result, "responds to differences in concentration")


@pytest.mark.parametrize(("shift", "count"), [(2, 174), (40, 2)])
def test_exact_permutation_p(shift, count):
    result = angles(a=A, b=A + shift).directional.anova(
        "group", method="watson_williams", pvalue="permutation"
    )
    assert (result.pvalue, result.exact, result.n_resamples) == (count / 252, True, 252)


# q, axes, shape, sizes, concentrations: cells in which the classical F or Welch's own F fails.
HARD = [
    (3, False, "fisher", [8, 8], [50, 50]),
    (3, False, "fisher", [8, 24], [5, 50]),
    (3, False, "fisher", [8, 24], [50, 5]),
    (2, False, "fisher", [10, 30], [2, 10]),
    (3, False, "skewed", [10, 30], [10, 50]),
    (3, False, "fisher", [6] * 10, [30] * 10),
    (10, False, "fisher", [15, 30], [30, 60]),
    (3, True, "fisher", [10, 30], [2, 10]),
    (3, True, "fisher", [10, 10], [1, 1]),
]


@pytest.mark.parametrize(
    ("q", "axial", "shape", "sizes", "kappas"),
    [
        pytest.param(*cell, marks=() if i in (1, 5, 7) else pytest.mark.slow)
        for i, cell in enumerate(HARD)
    ],
)
@pytest.mark.simulation
def test_the_default_holds_its_level(q, axial, shape, sizes, kappas):
    laws = [Shape(shape, q, kappa, axial) for kappa in kappas]
    assert 0.03 <= dirframe.power(laws, sizes, n_simulations=2000, n_resamples=99).power[0] <= 0.075


@pytest.mark.parametrize("sizes", [[8, 8], [5, 25]])
@pytest.mark.parametrize(("q", "axial"), [(2, False), (3, False), (2, True), (3, True)])
@pytest.mark.simulation
def test_the_default_sees_opposite_groups(q, axial, sizes):
    law, apart = Shape("fisher", q, 50, axial), 90 if axial else 180
    assert dirframe.power(law, sizes, apart, n_simulations=150, n_resamples=199).power[0] > 0.95


@pytest.mark.simulation
def test_rank_tests_hold_their_level_under_unequal_densities():
    laws = [Linear(a=2), VonMisesFisher(kappa=5)]
    methods = {name: {} for name in ("pseudo_fvml", "watson_score", "rank", "sign")}
    methods |= {
        "own scores": {"method": "rank", "scores": laws},
        "wrong scores": {"method": "rank", "scores": laws[::-1]},
        "a function": {"method": "rank", "scores": lambda u: 1 - u},
        "parametric": {"scores": laws},
    }
    assert (
        dirframe.power(laws, 100, method=methods, n_simulations=1500)
        .power.between(0.03, 0.07)
        .all()
    )


def test_the_cross_information_nears_its_limit():
    law = VonMisesFisher(kappa=3)
    groups = [law.rvs(20_000, seed) for seed in (1, 2)]
    expected = 3 * 2 * (1 / np.tanh(3) - 1 / 3)  # κ p A(κ)
    for scores in (None, law):
        found = dirframe.RankAnova(groups, scores=scores).fit().cross_information
        assert found == pytest.approx([expected] * 2, rel=0.1)


def test_a_zero_rank_vector():
    result = angles(a=[-20, -10, 10, 21], b=[-30, -5, 6, 28]).directional.anova(
        "group", method="sign"
    )
    assert (result.statistic, result.pvalue) == pytest.approx((0, 1))


def test_score_tests_warn_of_an_opposite_group():
    with pytest.warns(dirframe.DirframeWarning, match="more than 90°"):
        angles(a=[*A, *A], b=A - 180).directional.anova("group", method="pseudo_fvml")


@pytest.mark.parametrize("given", ["k", "r"])
@pytest.mark.parametrize(
    "method", ["watson_v", "mcfadden_lowes", "debiche_watson", "watson_williams"]
)
def test_a_table_of_means_gives_the_result_of_the_rows(method, given):
    frame = fisher_groups((12, 20))
    table = frame.directional.describe("group").reset_index()
    table["r"] = table.n * table.mean_resultant_length
    for how in ("f", "monte_carlo"):
        options = {"method": method, "pvalue": how, "n_resamples": 499}
        found = dirframe.anova(
            "vector(mean_x, mean_y, mean_z) ~ group",
            table,
            group_n="n",
            **{f"group_{given}": given},
            **options,
        )
        pd.testing.assert_frame_equal(
            found.table, frame.directional.anova("group", **options).table
        )
    assert found.groups.alpha95.tolist() == pytest.approx(table.alpha95.tolist())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group_n": "n"}, "one of group_k= or group_r="),
        ({"group_n": "n", "group_k": "k"}, "table of means"),
        ({"group_n": "n", "group_r": "k", "method": "watson_v"}, "cannot be R"),
        ({"group_n": "n", "group_r": "share", "method": "watson_v"}, "Multiply"),
        (
            {"group_n": "n", "group_k": "k", "method": "watson_v", "pvalue": "bootstrap"},
            "measurements",
        ),
    ],
)
def test_tables_that_cannot_serve(options, message):
    table = {"dec": [10, 20], "inc": 50, "n": 8, "k": 30, "share": 0.97, "site": ["a", "b"]}
    with refused(message):
        dirframe.anova("site", table, **options)


def test_known_concentrations_by_label_or_in_order():
    frame = fisher_groups()
    by_label = frame.directional.pairwise(
        "group", method="watson_v", kappa={"g2": 30, "g0": 10, "g1": 20}
    )
    in_order = frame.directional.pairwise("group", method="watson_v", kappa=[10, 20, 30])
    assert by_label["g0", "g2"].kappa == in_order["g0", "g2"].kappa == (10, 30)
    assert by_label["g0", "g2"].pvalue_method == "chi2"
    with refused("2 values for the 3 groups"):
        frame.directional.anova("group", method="watson_v", kappa=[1, 2])


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (angles(a=[1], b=A), {}, "Group 'a' has fewer than the 2 rows.*watson_williams"),
        (angles(a=A).assign(group=np.arange(len(A)) / 7), {}, "measurements.*slope with lm"),
        (angles(a=[5, 5, 5], b=A), {}, "Group 'a' has no spread"),
        (angles(a=[20, 140, 260], b=A), {}, "Group 'a' has no mean direction"),
        (fisher_groups(), {"method": "debiche_watson"}, 'for 2 groups.*method="welch"'),
        (fisher_groups(), {"method": "mcfadden_lowes"}, 'two groups.*method="watson_v"'),
        (fisher_groups((3, 9), q=5), {"covariance": "full"}, "isotropic"),
        (fisher_groups(), {"method": "rank", "scores": "Lin"}, "scores takes"),
    ],
)
def test_refusals(frame, options, message):
    with refused(message):
        frame.directional.anova("group", **options)


def test_doubtful_assumptions_are_noted():
    unequal = fisher_groups((20, 20), kappa=[5, 100])
    assert noted(
        unequal.directional.anova("group", method="watson_williams"), "concentrations differ"
    )
    assert not unequal.directional.anova("group", n_resamples=9999).notes
    assert noted(
        fisher_groups((20, 20), kappa=[0.01, 20]).directional.anova("group"), "no clear mean"
    )
    assert noted(unequal.directional.anova("group", pvalue="f", n_resamples=50), "had no effect")


@pytest.mark.parametrize("method", ["watson_williams", "watson_v", "pseudo_fvml", "watson_axial"])
@pytest.mark.parametrize("q", [3, 5])
def test_oval_groups_are_noted(method, q):
    def oval(shape):
        axial = method == "watson_axial"
        x = Shape(shape, q, 30, axial).rvs(80, 0)
        frame = {"direction": dirframe.vector(x, axial=axial), "group": np.arange(80) % 2}
        return noted(dirframe.anova("group", frame, method=method), "is oval")

    assert [oval(shape) for shape in ("oval", "fisher", "heavy")] == [True, False, False]


def test_tiny_p_values_keep_their_digits():
    result = fisher_groups((60, 60), kappa=1e4, shift=1).directional.anova("group")
    assert 0 < result.pvalue < 1e-150


def test_the_null_distribution_is_on_the_scale_of_the_statistic():
    result = fisher_groups((10, 10)).directional.anova("group")
    assert np.mean(result.null_distribution >= result.statistic) == pytest.approx(
        result.pvalue, abs=1e-3
    )


def test_compare_gives_what_anova_gives():
    frame = fisher_groups((20, 25))
    result = frame.directional.compare("group")
    assert len(result) == 11 and noted(result, "watson_axial")
    for method, row in result.table.iterrows():
        assert row.assumes and row.pvalue == frame.directional.anova("group", method=method).pvalue


def test_many_groups_and_many_dimensions():
    rng = np.random.default_rng(0)
    many = pd.DataFrame({"direction": dirframe.vector(rng.normal([1, 0, 0], 0.1, (200_000, 3)))})
    result = many.assign(group=np.arange(200_000) % 10_000).directional.anova("group", pvalue="f")
    assert result.statistic == pytest.approx(1, abs=0.05) and "first 60 of 10,000" in " ".join(
        repr(result).split()
    )
    for axial in (False, True):
        wide = fisher_groups((20, 20), q=768, kappa=1e4, shift=0.2, axial=axial)
        assert wide.directional.anova("group", n_resamples=99).pvalue == 0.01


def test_shuffling_groups_of_unequal_concentration_has_a_note():
    options = {"method": "watson_axial", "pvalue": "permutation", "n_resamples": 99}
    for kappa, unequal in (([5, 10], True), ([10, 10], False)):
        frame = fisher_groups((5, 10), kappa=kappa, axial=True)
        notes = frame.directional.anova("group", kappa=kappa, **options).notes
        assert any("shuffling" in each for each in notes) == unequal
