import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.dist_dependence_measures import distance_correlation

import dirframe
from tests.helpers import ESTIMATES_SAMPLE as SAMPLE
from tests.helpers import fisher_groups, peer, refused, rotated

EVEN = {"a": [1, 45, 90, 135, 180, 225, 270, 315], "b": [30, 75, 120, 165, 211, 255, 300, 345]}
BOTH = "degrees(a) ~ degrees(b)"


def r(formula, frame=SAMPLE, **options):
    return dirframe.correlation(formula, frame, n_resamples=19, **options).statistic


def test_the_coefficients_agree_with_the_peers():
    assert r(BOTH) == peer("fisher_lee")
    assert (
        r(BOTH, method="jammalamadaka") == peer("jammalamadaka") == peer("r_jammalamadaka").expected
    )
    assert r("degrees(a) ~ z") == peer("mardia")
    x = dirframe.degrees(SAMPLE.a).directional.vectors
    assert r("degrees(a) ~ z", method="distance") == pytest.approx(
        distance_correlation(x, SAMPLE.z)
    )


def test_even_angles_need_no_mean():
    assert r(BOTH, EVEN) == pytest.approx(0.999924, abs=1e-6)
    centred = dirframe.correlation(BOTH, EVEN, method="jammalamadaka")
    assert centred.statistic == pytest.approx(-1, abs=1e-3) and "fisher_lee" in centred.notes[0]


@pytest.mark.parametrize(("q", "axial"), [(2, False), (2, True), (3, False), (3, True), (4, False)])
def test_a_rotation_correlates_perfectly(q, axial):
    frame = fisher_groups((20,), q=q, kappa=3, axial=axial)
    assert abs(r("direction ~ b", frame.assign(b=rotated(frame).direction))) == pytest.approx(1)


def test_few_rows_are_enumerated():
    result = dirframe.correlation("degrees(a) ~ z", SAMPLE.head(5))
    expected = stats.permutation_test(
        [SAMPLE.z[:5]],
        lambda z: (
            smf.ols("z ~ np.cos(t) + np.sin(t)", {"z": z, "t": np.radians(SAMPLE.a[:5])})
            .fit()
            .rsquared
        ),
        permutation_type="pairings",
        alternative="greater",
    )
    assert result.exact and result.pvalue == pytest.approx(expected.pvalue)


def test_order_counts_and_units():
    frame = SAMPLE.assign(n=SAMPLE.g + 1, u=SAMPLE.index // 4)
    repeated = frame.loc[frame.index.repeat(frame.n)].sample(frac=1, random_state=0)
    counted = dirframe.correlation("degrees(b) ~ z", frame, counts="n")
    assert counted.pvalue == dirframe.correlation("degrees(b) ~ z", repeated).pvalue
    means = pd.DataFrame(
        {
            name: dirframe.means(
                f"degrees({name}, axial=True) ~ 1 | u", frame, weights="n"
            ).direction
            for name in "ab"
        }
    )
    by_unit = r("degrees(a, axial=True) ~ degrees(b, axial=True) | u", frame, weights="n")
    assert by_unit == pytest.approx(r("a ~ b", means))


def test_slips_are_named():
    assert "bearing(b)" in dirframe.correlation("degrees(a) ~ b", EVEN).notes[0]
    for formula, options, words in (
        ("z ~ degrees(a)", {}, "belongs on the right"),
        ("degrees(a) ~ C(g)", {}, "For groups use anova"),
        ("degrees(a) ~ z", {"method": "fisher_lee"}, 'method="mardia"'),
        ("degrees(a) ~ z", {"weights": "b"}, "no weights"),
        ("degrees(a) ~ I(0 * z)", {}, "does not vary"),
    ):
        with refused(words):
            r(formula, **options)


def test_a_direction_is_one_term_of_its_cosine_and_sine():
    frame = SAMPLE.assign(y=100 + SAMPLE.z, t=np.radians(SAMPLE.a), wind=dirframe.bearing(SAMPLE.a))
    model, expected = (
        dirframe.lm("degrees(y) ~ wind", frame),
        smf.ols("y ~ np.cos(t) + np.sin(t)", frame).fit(),
    )
    assert model.params.index.tolist() == ["Intercept", "wind[cos]", "wind[sin]"]
    assert model.params.tolist() == pytest.approx(expected.params.tolist(), rel=1e-3)
    assert model.predict(frame).directional.angle_to(model.fittedvalues).max() < 1e-9
    turned = frame.assign(wind=frame.wind.directional.rotate(77))
    first, second = (dirframe.anova("degrees(y) ~ wind", each).table for each in (frame, turned))
    assert first.df_num.item() == 2 and first.statistic.item() == pytest.approx(
        second.statistic.item()
    )
    with refused("must hold directions"):
        model.predict(frame.assign(wind=frame.a))


def test_a_direction_that_follows_another_round_is_noted():
    a = np.arange(0, 360, 4)
    frame = {"a": a, "b": (a + np.random.default_rng(0).normal(0, 15, len(a))) % 360}
    try:
        said = " ".join(dirframe.lm(BOTH, frame).notes)
    except dirframe.DirframeError as error:
        said = str(error)
    assert "correlation" in said


def test_an_axis_that_lines_up_with_a_direction_is_seen():
    frame = {"a": np.random.default_rng(0).uniform(0, 360, 60)}
    formula = "bearing(a, axial=True) ~ bearing(a)"
    assert dirframe.correlation(formula, frame, n_resamples=199).pvalue < 0.01
    assert "line up" in dirframe.correlation(formula, frame, method="fisher_lee").notes[0]
