"""Direction columns of a Dask frame are as in pandas."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import dirframe
from dirframe import bearing

FRAME = pd.DataFrame(
    {
        "a": [350, 30, np.nan, 200, 10, 170, 20, 340],
        "b": [10.0, 20, 30, 40, 50, 60, 70, 80],
        "g": pd.array([*"aacbab", None, "a"], dtype="string"),
        "h": pd.Categorical([*"xyxyxyyx"], categories=[*"yzx"]),
    },
    index=[5, 1, 5, 0, 3, 3, 9, 1],
)
builds = pytest.mark.parametrize(
    "build",
    [
        lambda f: bearing(f.a),
        lambda f: bearing(f.a, axial=True, na_values=[20]),
        lambda f: dirframe.clock(f.b, 100),
        lambda f: dirframe.decinc(f.a, 30),
        lambda f: dirframe.plane(dip=f.b, strike=f.a),
        lambda f: dirframe.vector(f.a, f.b),
        lambda f: dirframe.vector(f[["a", "b"]], axial=True),
    ],
)


def both(build):
    ddf = dd.from_pandas(FRAME, npartitions=4, sort=False)
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        ddf = ddf.assign(direction=build(ddf))
    return ddf, FRAME.assign(direction=build(FRAME))


@builds
def test_constructors_are_lazy_and_aligned(build):
    ddf, df = both(build)
    assert ddf.direction.dtype == df.direction.dtype
    assert_series_equal(ddf.compute().direction, df.direction)
    assert_series_equal(ddf[ddf.b > 45].direction.compute(), df[df.b > 45].direction)


@builds
def test_means(build):
    ddf, df = both(build)
    assert ddf.direction.mean().compute() == df.direction.mean()
    assert ddf[ddf.b > 45].direction.mean().compute() == df[df.b > 45].direction.mean()
    assert pd.isna(ddf.direction.mean(skipna=False).compute()) == df.direction.hasnans


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("by", ["g", "h", ["g", "h"]])
@pytest.mark.parametrize(
    "options",
    [{"observed": True}, {"observed": False, "dropna": True}, {"observed": True, "dropna": False}],
)
def test_grouped_means(by, options, axial):
    pair = both(lambda f: bearing(f.a, axial=axial))
    ours, theirs = (each[each.b > 25].groupby(by, **options) for each in pair)
    loose = {"check_index_type": False, "check_categorical": False}
    assert_series_equal(ours.direction.mean().compute(), theirs.direction.mean(), **loose)
    pick = ["b", "direction"]
    assert_frame_equal(ours[pick].mean().compute(), theirs[pick].mean(), **loose)


def test_refusals():
    ddf, _ = both(lambda f: bearing(f.a))
    for call in (ddf.direction.quantile, lambda: ddf.groupby("g").agg({"direction": "mean"})):
        with pytest.raises(ValueError, match=r"ddf\.directional\.means"):
            call().compute()
    with pytest.raises(dirframe.DirframeError, match="other rows"):
        dirframe.describe("bearing(a - a.mean()) ~ g", ddf)


def test_values_in_memory_are_warned_of():
    ddf, _ = both(lambda f: bearing(f.a))
    with pytest.warns(dirframe.DirframeWarning, match="in memory"):
        got = dirframe.decinc(ddf.a, FRAME.b.to_numpy())
    assert_series_equal(got, dirframe.decinc(FRAME.a, FRAME.b))


def test_text_times_and_lists():
    frame = FRAME.assign(text="10/20", when=pd.Timestamp("2020-01-01 06:00"), parts="(3, 4)")
    results = []
    for each in (dd.from_pandas(frame, npartitions=4, sort=False), frame):
        each = each[each.b > 25].copy()
        each["d"] = dirframe.decinc(each.text)
        each = each.assign(t=lambda f: dirframe.clock(f.when), v=dirframe.vector(each.parts))
        results.append(each[["d", "t", "v"]])
    assert_frame_equal(results[0].compute(), results[1])
