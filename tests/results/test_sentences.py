import re

import numpy as np
import pytest

import dirframe
from tests.helpers import angles, fisher_groups
from tests.released.calls import KINDS

pytestmark = pytest.mark.filterwarnings("ignore:Before you quote:dirframe.DirframeWarning")


def test_it_has_the_test_n_the_effect_the_statistic_and_p(ants):
    result = ants.directional.anova("set", method="watson_williams")
    assert result.report() == (
        "There is no clear evidence that the mean directions differ among the 3 groups of set "
        f"(Watson-Williams test for mean directions: F(2, 58) = {result.statistic:.3f}, "
        f"p = {result.pvalue:.2f}; n = 11, 32 and 18; means up to 10.5° apart)."
    )


def test_every_kind_of_result_has_a_sentence_a_test():
    results = [make() for name, make in KINDS.items() if name[0].islower()]
    reports = [(each, each.report()) for each in results if hasattr(each, "report")]
    assert len(reports) > 10
    for result, text in reports:
        assert len(text.splitlines()) == len(result.table)
        assert all(re.fullmatch(r"[A-Z].* \(.*p [=<≤] .*n = .*\)\.", s) for s in text.splitlines())


def test_the_verdict_follows_the_adjusted_p():
    frame = fisher_groups((12,) * 5, shift=0.15)
    pairs = frame.directional.pairwise("group", adjust="bonferroni", pvalue="f")
    table, lines = pairs.table, pairs.report().splitlines()
    assert (table.reject != (table.pvalue_unadjusted <= 0.05)).any()
    assert ["no clear evidence" not in each for each in lines] == table.reject.tolist()


def test_n_counts_units():
    rocks = dirframe.datasets.load("mcmurdo_specimens")
    assert (
        "n = 75 and 46 units (site) with 820" in rocks.directional.anova("polarity | site").report()
    )


def test_a_resampled_p_is_never_said_to_be_under_its_floor():
    frame = angles(a=np.arange(20), b=np.arange(20) + 90)
    assert "p ≤ 0.010 from 99" in frame.directional.homogeneity("group", n_resamples=99).report()


def test_notes_are_not_lost():
    wind = dirframe.datasets.load("new_york_wind").dropna()
    with pytest.warns(dirframe.DirframeWarning, match="Consecutive rows"):
        wind.directional.anova("airport").report()


def test_rayleighs_summary_gives_r_and_says_what_z_is(ants):
    result = ants.directional.uniformity()
    r = np.abs(np.exp(1j * np.radians(ants.angle)).mean())
    assert result.statistic == pytest.approx(len(ants) * r**2)
    assert f"r = {r:.3f}" in repr(result) and "n times its square" in " ".join(repr(result).split())


def test_notes_name_crossed_groups_in_words():
    frame = angles(a=[1, 5, 9, 12], b=[20, 28, 33, 35]).assign(sex="f", site=1)
    frame = frame.iloc[[*range(8), *range(8), 0]].assign(site=[1] * 8 + [2] * 9)
    text = repr(frame.directional.anova("group", by=["sex", "site"], pvalue="f"))
    assert "'f' / 1" in text and "('f'" not in text


def test_a_paired_or_weighted_test_says_so():
    frame = fisher_groups((9, 9), q=2).assign(bird=[*range(9)] * 2, speed=np.arange(18) + 9.0)
    assert "the same ones in several groups" in frame.directional.anova("group | bird").report()
    assert "weighted by speed" in frame.directional.anova("group", weights="speed").report()


def test_a_paired_effect_is_the_shift_within_units_and_two_peaks_have_no_mean():
    before = np.array([3, 45, 90, 135, 180, 225, 270, 315])
    frame = angles(a=before, b=before + np.tile([18, 22], 4)).assign(bird=[*range(8)] * 2)
    assert "a shift of 20.0°" in frame.directional.anova("group | bird").report()
    peaks = angles(a=[80, 90, 100, 260, 270, 281] * 4).directional.uniformity(method="bingham")
    assert "no clear mean" in peaks.report()
