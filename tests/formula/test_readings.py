"""Frames whose directions can be read in more than one way, or not at all."""

import re

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe import DirframeError, DirframeWarning
from tests.helpers import refused

pytestmark = pytest.mark.filterwarnings("error::dirframe.DirframeWarning")


def formulas(message):
    return [f"{each} ~ 1" for each in re.findall(r'"([^"]+) ~ \.\.\."', str(message))]


def rival_notes(frame, formula="~ 1"):
    return [note for note in dirframe.uniformity(formula, frame).notes if "differs from" in note]


@pytest.fixture
def sites():
    return dirframe.datasets.load("remanent_magnetization")


@pytest.mark.parametrize("name", dirframe.datasets.available())
def test_the_bundled_readings_agree(name):
    assert not rival_notes(dirframe.datasets.load(name))


@pytest.mark.parametrize("name", ["direction", "tilt corrected"])
def test_a_fold_test_warns_of_untilted_directions(sites, name):
    right = sites.directional.fold_test(n_resamples=99).statistic
    untilted = sites.direction.directional.untilt(sites.bed_dip_direction, sites.bed_dip)
    frame = sites.drop(columns="direction").assign(**{name: untilted})
    with pytest.warns(DirframeWarning, match="in situ") as caught:
        frame.directional.fold_test(n_resamples=99)
    twice, once = (
        dirframe.fold_test(each, frame, n_resamples=99) for each in formulas(caught[0].message)
    )
    assert once.statistic == pytest.approx(right)
    assert abs(twice.statistic - right) > 50


def test_a_flip_gets_a_note_until_it_is_named(sites):
    flipped = sites.direction.directional.flip(sites.index == 7)
    (note,) = rival_notes(sites.assign(direction=flipped))
    for each in formulas(note):
        assert not rival_notes(sites.assign(direction=flipped), each)
    assert rival_notes(sites.assign(other=flipped))


def test_readings_that_agree_get_no_note(sites):
    assert not rival_notes(sites.assign(direction=sites.direction.directional.as_axes()))
    assert not rival_notes(sites.assign(dec=sites.dec.round(), inc=sites.inc.round()))
    assert not rival_notes(sites.assign(direction=dirframe.bearing(sites.dec)))
    coded = sites.assign(dec=sites.dec.where(sites.index > 0, 999))
    assert not rival_notes(
        coded.assign(direction=dirframe.decinc(coded.dec, coded.inc, na_values=999))
    )


def test_a_fold_test_takes_negative_dips(sites):
    turned = sites.assign(bed_dip=-sites.bed_dip, bed_dip_direction=sites.bed_dip_direction - 180)
    a, b = (each.directional.fold_test(n_resamples=99).statistic for each in (sites, turned))
    assert a == pytest.approx(b)


@pytest.mark.parametrize("name", ["inc", "Dip", "plunge (°)", "site_lat", "Inclination"])
@pytest.mark.parametrize("named", [True, False])
def test_half_a_direction_gets_no_biased_advice(name, named):
    frame = pd.DataFrame({name: [50.0, 60, 70]})
    with pytest.raises(DirframeError, match="biased") as error:
        dirframe.describe(f"`{name}` ~ 1" if named else "~ 1", frame)
    assert not re.search("degrees|bearing|radians", str(error.value))
    (advice,) = formulas(error.value)
    dirframe.uniformity(advice, frame.assign(dec=1, dip_direction=1, trend=1, lon=1))


def test_an_azimuth_named_for_the_dip_is_a_bearing():
    frame = pd.DataFrame({"Dip Direction": [10.0, 20, 30]})
    with refused("bearing") as error:
        dirframe.describe("`Dip Direction` ~ 1", frame)
    assert dirframe.uniformity(formulas(error.value)[0], frame).nobs == 3


def test_dip_letters_pick_the_side_of_the_strike():
    frame = pd.DataFrame({"Strike": [20, 30], "Dip": [40, 50], "Dip Direction": ["E", "E"]})
    frame = pd.concat([frame] * 3, ignore_index=True)
    for left in ("", "plane(strike=Strike, dip=Dip, dip_direction=`Dip Direction`)"):
        for data in (frame, dd.from_pandas(frame, 2)):
            means = dirframe.means(f"{left} ~ Dip", data)
            assert [each.dip_direction for each in means.direction] == pytest.approx([110, 120])
    with pytest.warns(DirframeWarning, match="side of a strike"):
        dirframe.uniformity("plane(dip_direction=`Dip Direction`, dip=Dip)", frame)


def test_letters_that_contradict_the_right_hand_rule_get_a_note():
    frame = pd.DataFrame({"s": [20, 30, 25] * 2, "d": [40, 50, 45] * 2, "dip quad": "W"})

    def notes(formula, data):
        return [each for each in dirframe.uniformity(formula, data).notes if "right-hand" in each]

    (advice,) = formulas(*notes("plane(strike=s, dip=d)", frame))
    assert not notes(advice, frame)
    assert dirframe.means(advice, frame).direction[0].dip_direction == pytest.approx(295, abs=1)
    assert not notes("plane(strike=s, dip=d)", frame.assign(**{"dip quad": "E"}))


def test_the_advice_on_values_runs_in_a_formula():
    wind = np.r_[10:361:10, [0] * 12]
    frame = pd.DataFrame({"a": wind, "day": pd.date_range("2024", periods=len(wind))})
    with pytest.warns(DirframeWarning, match="calm"):
        dirframe.uniformity("bearing(a)", frame)
    assert dirframe.uniformity("bearing(a, na_values=[0])", frame).nobs == 36
    assert dirframe.uniformity("bearing(a, na_values=[])", frame).nobs == 48
    assert dirframe.uniformity('clock(day, period="year", axial=True)', frame).nobs == 48
