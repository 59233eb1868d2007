import re
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import dirframe
from tests.helpers import VERBS, assert_same, noted, refused, run

DEC = [350.0, 14, 2, 355, 9, 358, 20, 341]
INC = [40.0, 52, 35, 47, 44, 58, 41, 49]
TILT = "dir_tilt_correction"
LEVELS = ["site", "sample", "specimen"]


def table(level="site", **columns):
    usual = {level: list("adcbfehg"), "dir_dec": DEC, "dir_inc": INC, TILT: 0}
    return pd.DataFrame(usual | {"g": list("xyyxxyyx")} | columns)


def other(level="site", **columns):
    """The same names, pointing elsewhere."""
    return table(level, **{"dir_dec": np.add(DEC, 90) % 360} | columns)


def stack(*frames):
    return pd.concat(frames, ignore_index=True)


def old(frame, level):
    """Under the names of version 2.5."""
    names = {name: name.replace("dir", level) for name in frame if name.startswith("dir_")}
    names |= {level: f"er_{level}_name", "result_quality": f"{level}_flag"}
    return frame.rename(columns=names | {"method_codes": "magic_method_codes"})


def with_poles(**columns):
    poles = {"vgp_lon": np.add(DEC, 5) % 360, "vgp_lat": INC, "result_type": "i"}
    return stack(table(dir_comp_name="A"), table(**poles | columns))


def result(frame, formula="g", **options):
    return dirframe.anova(formula, frame, n_resamples=99, **options)


def assert_clean(found, dropped):
    assert found.statistic == pytest.approx(result(table()).statistic)
    assert (found.nobs, found.n_dropped) == (8, dropped)


def follow(message, df):
    return eval(re.search(r"df\[.*\]", str(message))[0], {"df": df})


def note(found, text):
    (only,) = [each for each in found.notes if text in each]
    return only


def error_of(call, *arguments):
    with pytest.raises(dirframe.DirframeError) as caught:
        call(*arguments)
    return str(caught.value)


@pytest.fixture(params=["3.0", "2.5"])
def version(request):
    return lambda frame, level="site": frame if request.param == "3.0" else old(frame, level)


@pytest.mark.parametrize(
    "columns", [{}, {TILT: np.nan}, {"dir_inc": np.add(INC, 0.4)}, {"g": list("yxxyyxxy")}]
)
def test_a_pole_row_does_not_count_its_site_again(columns):
    found = result(with_poles(**columns).iloc[::-1])
    assert_clean(found, 8)
    assert noted(found, "8 rows repeating") and not noted(found, "no value")


def test_the_pole_row_of_a_bad_direction_goes_with_it():
    frame = with_poles()
    frame.loc[0, "result_quality"] = "b"
    assert result(frame).nobs == 7


def test_read_returns_every_row_and_pandas_gets_the_same_rules(tmp_path):
    path = tmp_path / "sites.txt"
    path.write_text("tab\tsites\n" + with_poles().to_csv(sep="\t", index=False))
    assert len(dirframe.read(path)) == 16
    assert_clean(result(dirframe.read(path)), 8)
    assert_clean(result(pd.read_csv(path, sep="\t", skiprows=1).convert_dtypes()), 8)


def test_a_table_given_for_each_location_is_one_table(tmp_path):
    path = tmp_path / "study.txt"
    path.write_text(
        "tab delimited\tpmag_sites\nsite_dec\tsite_inc\n10\t20\n>>>>>>>>>>\n"
        "tab delimited\tpmag_sites\tMAGIC001\nsite_dec\tsite_k\tsite_inc\n30\t9\t40\n"
    )
    frame = dirframe.read(path)
    assert frame.site_inc.tolist() == [20, 40]
    assert frame.site_k.isna().tolist() == [True, False]


@pytest.mark.parametrize("verb", [*VERBS, "means"])
def test_every_verb_leaves_the_rows_out(verb):
    frame = stack(with_poles(), other(result_quality="b"))
    frame["direction"] = dirframe.decinc(frame.dir_dec, frame.dir_inc)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dirframe.DirframeWarning)
        if verb == "symmetry":  # which is for the circle
            frame["direction"] = dirframe.bearing(frame.dir_dec)
        assert_same(run(verb, "g", frame), run(verb, "g", frame[:8]))


def test_dask_finds_repeats_across_partitions():
    frame = stack(with_poles(), other(result_quality="b"))
    assert_clean(result(dd.from_pandas(frame, npartitions=3)), 16)
    with refused("mix the tilt"):
        result(dd.from_pandas(stack(table(), other(**{TILT: 100})), npartitions=2))


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("form", [int, float, str])
def test_in_situ_and_untilted_are_not_pooled(version, level, form):
    frame = stack(other(level, **{TILT: form(100)}), table(level, **{TILT: form(0)}))
    frame = version(frame, level)
    message = error_of(result, frame)
    assert_clean(result(follow(message, frame)), 0)
    assert len(result(frame, by=re.search('by="(.*)"', message)[1]).table) == 2


def test_unoriented_rows():
    frame = stack(other("specimen", **{TILT: -1}), table("specimen"))
    assert_clean(result(follow(error_of(result, frame), frame)), 0)
    assert noted(result(frame[:8]), "not fully oriented")
    frame = old(frame, "specimen")
    assert_clean(result(follow(note(result(frame), "mix the tilt"), frame)), 0)


def test_a_blank_tilt_among_others(version):
    frame = version(stack(other(**{TILT: np.nan}), table(**{TILT: 100})))
    assert_clean(result(follow(note(result(frame), "blank in 8 rows"), frame)), 0)
    assert result(frame[:8]).notes == result(frame[8:]).notes


def test_fold_test_needs_rows_in_situ(version):
    beds = {"bed_dip_direction": [90, 270] * 4, "bed_dip": 30}
    frame = version(stack(table(**beds), other(**beds, **{TILT: 100})))

    def fold(df):
        return dirframe.fold_test(None, df, n_resamples=99)

    assert fold(follow(error_of(fold, frame), frame)).nobs == 8
    assert re.search("in situ.*none with 0", error_of(fold, frame[8:]))


@pytest.mark.parametrize("name", ["dir_comp_name", "dir_comp"])
def test_components(name):
    frame = stack(table(**{name: "it's A"}), other(**{name: "B"}))
    assert_clean(result(follow(note(result(frame), "components"), frame)), 0)
    assert not noted(result(frame, name), "components")
    assert not noted(result(frame, by=name), "components")


def test_components_of_version_2():
    frame = old(stack(table(dir_comp_name="A"), other(dir_comp_name="B")), "site")
    assert "df[df.site_comp_name == 'A']" in note(result(frame), "components")


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    "mark",
    [{"method_codes": "LP-DIR-AF: DE-BFP :SO-SUN"}, {"result_quality": "b"}, {"type": "p"}],
)
def test_planes_and_bad_rows_are_left_out(version, level, mark):
    frame = stack(table(level, method_codes="DE-BFL"), other(level, **mark))
    frame = version(frame.rename(columns={"type": f"{level}_direction_type"}), level)
    found = result(frame, missing="raise")
    assert_clean(found, 8)
    assert noted(found, "Dropped 8 rows")
    assert result(frame[8:]).nobs == 8


def test_a_mean_that_used_planes_is_a_direction():
    codes = ["DE-BFL:DE-BFP", "DE-BFP:DE-FM-LP", "DE-BFP", "DE-BFL"] * 2
    assert_clean(result(table(method_codes=codes, dir_n_samples=[None, None, 6, 5] * 2)), 0)


def test_nothing_left():
    frame = stack(table(method_codes="DE-BFP"), other(result_quality="b"))
    with refused("No row is left"):
        result(frame)
    assert noted(result(frame[8:]), "Every row is flagged bad")


def test_what_the_user_has_dealt_with():
    flagged = stack(table(result_quality="g"), other(result_quality="b"))
    assert result(flagged, "result_quality").nobs == 16
    fits = stack(table(method_codes="DE-BFL"), other(method_codes="DE-BFP"))
    assert result(fits, by="method_codes").n_dropped == 0
    assert_clean(result(with_poles(), "g | site"), 0)
    poles = result(with_poles(), "lonlat(vgp_lon, vgp_lat) ~ g")
    assert poles.nobs == 8 and not noted(poles, "repeating")
    assert result(stack(table(g="before"), table(g="after"))).nobs == 16


def test_a_frame_that_is_not_magic_is_left_alone():
    frame = stack(table(), table(quality="b", site_dec=1, site_inc=2)).drop(columns=TILT)
    found = result(frame.rename(columns={"dir_dec": "dec", "dir_inc": "inc"}))
    assert found.nobs == 16 and not noted(found, "site")


def test_several_results_for_a_site():
    frame = stack(table(), other())
    unit = re.search(r'"(\|.*)"', note(result(frame), "several rows"))[1]
    assert result(frame, f"g {unit}").nobs == 8


def test_a_name_may_serve_in_two_locations():
    frame = stack(table(location="north"), table(location="south"))
    assert result(frame).nobs == 16 and not noted(result(frame), "several rows")
    frame = stack(frame, other(location="south"))
    unit = re.search(r'"(\|.*)"', note(result(frame), "several rows"))[1]
    assert result(frame, f"g {unit}").nobs == 16


def test_averages_among_sites():
    frame = stack(table(), other(site="all", result_type="a")[:1]).convert_dtypes()
    assert_clean(result(follow(note(result(frame), "Averages"), frame)), 0)
