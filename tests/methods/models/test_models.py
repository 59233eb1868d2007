import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import optimize, stats
from statsmodels.stats.anova import anova_lm

import dirframe
from dirframe.geometry.sphere import exp_map, tangent_basis
from tests.helpers import angles, fisher_groups, noted, refused, rotated
from tests.studies.designs import SPACES, rejection_rates, two_by_three

F = {"pvalue": "f"}


def cells(effects, sizes=(12, 3, 3, 12), noise=3.0):
    """A 2 x 2 design whose cells' means are exactly `effects`."""
    parts = [
        effect + np.linspace(-noise, noise, n) for effect, n in zip(effects, sizes, strict=True)
    ]
    a, b = np.divmod(np.repeat(np.arange(4), sizes), 2)
    return pd.DataFrame(
        {
            "direction": dirframe.degrees(np.concatenate(parts), wrap=True),
            "A": a.astype(str),
            "B": b.astype(str),
        }
    )


@pytest.fixture
def tight():
    """Angles so small that the model is the ordinary linear one."""
    frame = two_by_three("circle", "az", np.random.default_rng(0)).drop(columns="direction")
    noise = np.random.default_rng(1).normal(0, 1 + (frame.a == "1"))
    return frame.assign(y=(noise + frame.z + (frame.b == "2")) / 100 + 1)


@pytest.mark.parametrize("typ", [2, 3])
def test_unbalanced_cells_make_no_effect(typ):
    table = cells([0, 0, 40, 40]).directional.anova("A * B", typ=typ).table
    assert table.pvalue["A"] < 0.001 and (table.pvalue[["B", "A:B"]] > 0.9).all()
    assert (table.statistic >= 0).all()


@pytest.mark.parametrize(("a", "b"), [(170, 60), (180, 60), (180, 180), (120, -130)])
def test_effects_that_add_modulo_a_turn_are_no_interaction(a, b):
    frame = cells([0, b, a, a + b], (8, 9, 10, 11))
    table = frame.directional.anova("A * B", **F).table
    assert table.pvalue["A:B"] > 0.99 and (table.pvalue[["A", "B"]] < 1e-10).all()
    effects = frame.directional.lm("A + B").params
    assert np.allclose(np.exp(1j * np.radians(effects)), np.exp(1j * np.radians([0, a, b])))
    assert frame.directional.lm("A * B").params.iloc[-1] == pytest.approx(0, abs=1e-6)


def test_an_interaction_is_seen():
    assert cells([0, 0, 0, 30]).directional.anova("A * B").table.pvalue["A:B"] < 0.01


def test_lm_on_tight_angles_is_ols_with_hc2(tight):
    model = dirframe.lm("degrees(y) ~ a * b + z", tight)
    expected = smf.ols("y ~ a * b + z", tight).fit(cov_type="HC2")
    pd.testing.assert_series_equal(model.params, expected.params, rtol=1e-5)
    pd.testing.assert_series_equal(model.bse, expected.bse, rtol=1e-5)
    assert model.rsquared == pytest.approx(expected.rsquared, rel=1e-5)
    assert np.allclose(model.resid, expected.resid, atol=1e-8)


def test_type_3_on_tight_angles_is_the_wald_test_of_statsmodels(tight):
    found = dirframe.anova("degrees(y) ~ a * b + z", tight, typ=3, **F).table
    fit = smf.ols("y ~ C(a, Sum) * C(b, Sum) + z", tight).fit()
    expected = anova_lm(fit, typ=3, robust="hc2").F
    assert found.statistic[["a", "z"]].tolist() == pytest.approx(
        expected[["C(a, Sum)", "z"]].tolist(), rel=1e-5
    )


def test_johansen_for_one_contrast_is_welchs_t(tight):
    two = tight[tight.b != "2"]
    means = two.groupby(["a", "b"]).y.agg(["mean", "var", "size"])
    variances = means["var"] / means["size"]
    df = variances.sum() ** 2 / (variances**2 / (means["size"] - 1)).sum()
    found = dirframe.anova("degrees(y) ~ a * b", two, **F)["a:b"]
    assert (found.statistic, found.df[1]) == pytest.approx(
        ((means["mean"] @ [1, -1, -1, 1]) ** 2 / variances.sum(), df), rel=1e-5
    )


@pytest.mark.parametrize("formula", ["a * b", "a * b + z"])
@pytest.mark.parametrize("typ", [2, 3])
@pytest.mark.parametrize("space", SPACES)
def test_coding_order_and_rotation_change_nothing(space, typ, formula):
    frame = two_by_three(space, "ab", np.random.default_rng(0))

    def statistics(formula, frame):
        return sorted(frame.directional.anova(formula, typ=typ, **F).table.statistic)

    expected = statistics(formula, frame)
    for changed in (formula[::-1], formula.replace("b", "C(b, Helmert)")):
        assert statistics(changed, frame) == pytest.approx(expected, rel=1e-6)
    for other in (rotated(frame), frame.sample(frac=1, random_state=0)):
        assert statistics(formula, other) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("design", ["a * b, a active", "a * z + b, z active"])
@pytest.mark.parametrize("space", SPACES)
@pytest.mark.slow
def test_terms_hold_their_level(space, design):
    """The bounds allow for 250 runs; tests/studies/designs.py makes 2000."""
    assert rejection_rates(design, space, 250).between(1.5, 9).all()


@pytest.mark.parametrize("axial", [False, True])
def test_the_fit_minimises_its_loss(axial):
    frame = two_by_three("axes" if axial else "sphere", "az", np.random.default_rng(0))
    model, x = frame.directional.lm("a + z"), frame.direction.directional.vectors
    design, centre = np.c_[np.ones(len(x)), frame.a == "1", frame.z], model.centre.vector

    def loss(means):
        return (1 - (x * means).sum(axis=1) ** (2 if axial else 1)).sum()

    best = optimize.minimize(
        lambda b: loss(exp_map(centre, design @ b.reshape(3, 2) @ tangent_basis(centre).T)),
        np.zeros(6),
    )
    assert loss(model.fittedvalues.directional.vectors) == pytest.approx(best.fun, abs=1e-7)
    assert np.allclose(
        np.abs(
            (
                exp_map(centre, design @ np.radians(model.params.to_numpy()))
                * model.predict().directional.vectors
            ).sum(1)
        ),
        1,
    )


@pytest.mark.parametrize(("q", "axial"), [(2, False), (2, True), (3, False), (5, True)])
def test_one_factor_fits_the_means_and_goes_to_welch(q, axial):
    frame = fisher_groups(q=q, axial=axial, shift=0.7)
    model = frame.directional.lm("group")
    means = frame.groupby("group").direction.transform("mean")
    assert model.predict(frame).directional.angle_to(means).max() < 1e-6
    assert model.anova()["group"].pvalue == frame.directional.anova("group").pvalue


def test_coefficients_on_the_sphere_are_named_by_the_coordinates():
    frame = pd.DataFrame({"dec": [39, 41, 39, 41], "inc": [10, 10, 20, 20], "g": list("aabb")})
    assert frame.directional.lm("g").params.loc["g[T.b]"].to_dict() == pytest.approx(
        {"dec": 0, "inc": 10}, abs=0.01
    )


def test_a_slope_of_several_turns():
    hours = np.arange(60.0)
    frame = {
        "hour": hours,
        "wind": (20 + 15 * hours + np.random.default_rng(0).normal(0, 10, 60)) % 360,
    }
    assert dirframe.lm("bearing(wind) ~ hour", frame).params["hour"] == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize("seed", range(4))
def test_two_steep_slopes(seed):
    x, z, noise = np.random.default_rng(seed).random((3, 100))
    unwrapped = 500 * x - 360 * z + 30 * noise
    expected = np.linalg.lstsq(np.c_[x, z, np.ones(100)], unwrapped, rcond=None)[0]
    model = dirframe.lm("degrees(y) ~ x + z", {"y": unwrapped % 360, "x": x, "z": z})
    assert model.params.tolist()[1:] == pytest.approx(expected[:2], abs=0.2)


def test_prediction_remembers_transforms_and_survives_pickling(tight):
    model = pickle.loads(
        pickle.dumps(dirframe.lm("degrees(y) ~ a + center(z) + bs(z ** 2, df=3)", tight))
    )
    new = tight.iloc[[5, 70, 9]].assign(a=["0", "1", None])
    assert (
        model.predict(new).iloc[:2].directional.angle_to(model.fittedvalues.iloc[[5, 70]]).max()
        < 1e-9
    )
    assert model.predict(new).isna().tolist() == [False, False, True]
    with refused("never saw"):
        model.predict(new.assign(a="7"))


def test_empty_cells_are_reported(tight):
    frame = tight[(tight.a != "1") | (tight.b != "2")]
    result = dirframe.anova("degrees(y) ~ a * b", frame, **F)
    assert noted(result, "1 empty cell: '1' / '2'") and result["a:b"].df[0] == 1
    with refused("typ=2"):
        dirframe.anova("degrees(y) ~ a * b", frame, typ=3)
    with pytest.warns(dirframe.DirframeWarning, match="empty cells"):
        assert dirframe.lm("degrees(y) ~ a * b", frame).predict(tight).isna().sum() == 25
    confounded = dirframe.anova("degrees(y) ~ a + twin + b", tight.assign(twin=tight.a), **F)
    assert np.isnan(confounded["a"].pvalue) and noted(confounded, "cannot be told")


def test_notes_and_refusals(lavas, ants):
    assert noted(lavas.directional.lm("polarity + age_ma"), "too far for one tangent space")
    assert noted(ants.directional.lm("set"), "write C(set)")
    with refused("is for one factor"):
        lavas.directional.anova("polarity + age_ma", method="watson_v")
    with refused("needs its intercept"):
        lavas.directional.lm("0 + age_ma")


def test_manova_with_terms_is_that_of_statsmodels():
    from statsmodels.multivariate.manova import MANOVA

    frame = two_by_three("circle", "a", np.random.default_rng(0)).rename(columns={"z": "w"})
    expected = MANOVA.from_formula("x + y ~ a + b + w", frame.directional.expand()).mv_test()
    for term, row in frame.directional.anova("a + b + w", method="manova").table.iterrows():
        assert row.pvalue == pytest.approx(expected[term]["stat"].loc["Pillai's trace"].iloc[-1])


class TestBlocks:
    START = np.arange(8) * 45

    def frame(self, *turns):
        groups = {f"t{i}": (self.START + turn) % 360 for i, turn in enumerate(turns)}
        return angles(**groups).assign(subject=[*range(8)] * len(turns))

    @pytest.mark.parametrize("turn", [20, 180, 180 + np.array([-3, 2, 4, -1, 5, -6, 1, -2])])
    def test_subjects_all_round_the_circle(self, turn):
        result = self.frame(0, turn).directional.anova("group | subject")
        assert (result.pvalue, result.exact) == (2 / 256, True)

    def test_three_conditions_a_third_of_a_turn_apart(self):
        # T² is at its bound whenever the subjects take one order, or two that are not opposite.
        exact = (6 + 12 * (2**8 - 2)) / 6**8
        frame = self.frame(0, 120, 240)
        assert frame.directional.anova("group | subject").pvalue == 2 / 256
        result = frame.directional.anova(
            "group | subject", pvalue="permutation", n_resamples=49_999
        )
        assert result.pvalue == pytest.approx(exact, abs=3 * result.monte_carlo_error)

    def test_no_change_at_all(self):
        assert self.frame(0, 0).directional.anova("group | subject").pvalue == 1

    def test_on_the_circle_it_is_the_t_test_of_the_sines(self):
        turns = np.array([5, -2, 8, 3, 11, 0, 4, 6])
        frame = self.frame(0, turns)
        expected = stats.ttest_1samp(np.sin(np.radians(turns)), 0)
        assert frame.directional.anova("group | subject", **F).pvalue == pytest.approx(
            expected.pvalue
        )
        row = self.frame(0, turns / 100).directional.pairwise("group | subject", **F).table.iloc[0]
        limits = stats.ttest_1samp(turns / 100, 0).confidence_interval()
        assert (row.angle_low, row.angle_high) == pytest.approx(limits, rel=1e-5)

    def test_incomplete_blocks_are_reported(self):
        result = self.frame(0, 10, 25).drop([0, 8, 9]).directional.anova("group | subject")
        assert (result.nobs, result.n_dropped) == (20, 1)
        assert noted(result, "1 incomplete unit") and noted(result, "one condition only")

    def test_far_blocks_on_the_sphere_are_noted(self):
        frame = self.frame(0, 10)
        frame["direction"] = dirframe.decinc(frame.direction.directional.coordinates().angle, 5)
        assert noted(frame.directional.anova("group | subject"), "far apart")

    def test_the_subject_is_the_unit_between_subjects(self):
        frame = dirframe.datasets.load("vectorcardiogram_paired")
        means = frame.groupby(["sex", "child"]).direction.mean().reset_index()
        expected = means.directional.anova("sex", **F).pvalue
        tripled = pd.concat([frame] * 3)
        mixed = tripled.directional.anova("sex * system | child", **F)
        assert mixed["sex"].pvalue == pytest.approx(expected) and mixed["system"].pvalue < 1e-6
        assert tripled.directional.anova("sex | child", **F).pvalue == pytest.approx(expected)
        assert tripled.directional.pairwise("sex | child", **F).table.pvalue.iloc[
            0
        ] == pytest.approx(expected)

    @pytest.mark.parametrize("space", SPACES)
    @pytest.mark.slow
    def test_the_level(self, space):
        assert rejection_rates("15 units of 4, a tenth missing", space, 700).between(3, 7.5).all()

    def test_a_steep_slope_within_subjects(self):
        subject, t = np.divmod(np.arange(120), 6)
        y = 40 * (subject < 10) + 60 * t + np.random.default_rng(0).normal(0, 10, 120)
        frame = {"y": y % 360, "g": (subject < 10).astype(str), "t": t, "s": subject}
        g, slope, both = dirframe.anova("degrees(y) ~ g * t | s", frame).table.pvalue
        assert max(g, slope) < 0.001 < 0.05 < both

    @pytest.mark.parametrize(("turns", "interacts"), [((180, 0), True), ((180, 180), False)])
    def test_groups_of_subjects_that_reverse(self, turns, interacts):
        subject, c = np.divmod(np.arange(60), 2)
        y = np.take(turns, subject // 15) * c + np.random.default_rng(0).normal(0, 10, 60)
        frame = {"y": y % 360, "g": (subject < 15).astype(str), "c": c.astype(str), "s": subject}
        result = dirframe.anova("degrees(y) ~ g * c | s", frame)
        assert result["c"].pvalue < 0.001 and (result["g:c"].pvalue < 0.05) == interacts

    @pytest.mark.parametrize(("degrees", "axial"), [(80, True), (89, True), (170, False)])
    def test_large_shifts_on_the_sphere(self, degrees, axial):
        frame = fisher_groups((30, 30), kappa=50, shift=np.radians(degrees), axial=axial)
        row = frame.assign(s=[*range(30)] * 2).directional.pairwise("group | s").table.iloc[0]
        assert row.pvalue < 0.001 and row.angle_low < degrees < row.angle_high

    def test_few_blocks_of_many_conditions(self):
        subject, c = np.divmod(np.arange(20), 4)
        frame = {
            "y": 40 * (c == 3) + np.random.default_rng(0).normal(0, 3, 20),
            "c": c,
            "s": subject,
        }
        assert dirframe.anova("degrees(y) ~ c | s", frame).pvalue < 0.01
