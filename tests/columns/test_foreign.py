"""Frames and columns of polars and Arrow give what those of pandas give."""

import datetime as dt
import decimal
import subprocess
import sys

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import dirframe
from dirframe import bearing

RNG = np.random.default_rng(0)
COLUMNS = {
    "dec": [None, *RNG.integers(0, 40, 23).tolist()],
    "inc": RNG.uniform(30, 60, 24).tolist(),
    "g": [*"ab" * 11, "a", None],
    "x": RNG.normal(size=24).tolist(),
    "bed_dip": RNG.uniform(5, 40, 24).tolist(),
    "bed_dip_direction": RNG.uniform(0, 360, 24).tolist(),
}
PANDAS = pd.DataFrame(COLUMNS)
frames = pytest.mark.parametrize("frame", [pl.DataFrame, pl.LazyFrame, pa.table, pa.record_batch])
columns = pytest.mark.parametrize("column", [pl.Series, pa.array, lambda v: pa.chunked_array([v])])


@frames
@pytest.mark.parametrize(
    "verb",
    [
        "describe",
        "means",
        "anova",
        "compare",
        "pairwise",
        "lm",
        "homogeneity",
        "concentration",
        "uniformity",
        "symmetry",
    ],
)
def test_verbs(frame, verb):
    got, expected = (
        getattr(dirframe, verb)("decinc(dec, inc) ~ g", each) for each in (frame(COLUMNS), PANDAS)
    )
    assert str(got) == str(expected)


@frames
def test_classes_and_predict(frame):
    data, formula = frame(COLUMNS), "decinc(dec, inc) ~ g"
    got, expected = (dirframe.WelchAnova.from_formula(formula, e).fit("f") for e in (data, PANDAS))
    assert got.pvalue == expected.pvalue
    model = dirframe.lm(f"{formula} + x", data)
    assert_series_equal(model.predict(data), dirframe.lm(f"{formula} + x", PANDAS).predict(PANDAS))
    groups = RNG.normal(size=(2, 9, 3)) + 2
    tables = [frame(dict(zip("xyz", each.T, strict=True))) for each in groups]
    assert (
        dirframe.WelchAnova(tables).fit("f").pvalue == dirframe.WelchAnova(groups).fit("f").pvalue
    )
    with pytest.raises(dirframe.DirframeError, match="formula comes before"):
        dirframe.anova(data, formula)


@frames
def test_vector_is_not_transposed(frame):
    got = dirframe.vector(frame({"x": [3, 0, None], "y": [4, 2, 1]}))
    assert_series_equal(got, dirframe.vector([3, 0, None], [4, 2, 1]))


@columns
def test_columns_pair_by_position(column):
    ours = bearing(pd.Series([10, 20], index=[1, 0]))
    assert_series_equal(bearing(column(["N", None])), bearing(["N", None]))
    assert ours.directional.rotate(column([5, 10])).tolist() == bearing([15, 30]).tolist()
    assert ours.directional.flip(column([True, False])).tolist() == bearing([190, 20]).tolist()
    assert dirframe.vector(column([[3, 4], None]))[0].x == pytest.approx(0.6)
    assert dirframe.decinc([0], [0]).directional.angle_to(column([30, 0]))[0] == pytest.approx(30)
    means = dirframe.means("d ~ g", {"d": ours, "g": column(["a", "b"])})
    assert means.direction.tolist() == ours.tolist()


@columns
def test_times_are_local(column):
    zoned = pd.Timestamp("2020-06-01 23:30", tz="Asia/Tokyo").to_pydatetime()
    for value in (zoned, zoned.replace(tzinfo=None), dt.time(23, 30), dt.timedelta(hours=23.5)):
        assert_series_equal(dirframe.clock(column([value, None])), dirframe.clock([23.5, None]))


@pytest.mark.parametrize("form", [lambda f: f, pl.DataFrame.to_arrow])
def test_labels_survive(form):
    data = pl.DataFrame(
        {
            "a": [10, 20, 30],
            "enum": pl.Series(["low", "high", None], dtype=pl.Enum(["low", "none", "high"])),
            "category": pl.Series(["a", "b", None], dtype=pl.Categorical),
            "id": [2**60, 2**60 + 1, None],
            "flag": [False, True, None],
            "day": [dt.date(2020, 1, 1), dt.date(2020, 2, 1), None],
            "dose": [decimal.Decimal("0.5"), decimal.Decimal("1.5"), None],
        }
    )
    for name in data.columns[1:]:
        labels = dirframe.means(f"bearing(a) ~ {name}", form(data))[name]
        assert list(labels.dt.date if name == "day" else labels) == data[name].to_list()[:2]


@pytest.mark.parametrize(
    "read",
    [
        pl.read_parquet,
        pl.scan_parquet,
        pq.read_table,
        lambda path: pl.read_parquet(path).to_arrow(),
        lambda path: pd.read_parquet(path, dtype_backend="pyarrow"),
        lambda path: dd.read_parquet(path, dtype_backend="pyarrow"),
    ],
)
def test_parquet(read, tmp_path):
    frame = pd.DataFrame({"g": PANDAS.g, "d": dirframe.lineation(PANDAS.dec, PANDAS.inc)})
    frame.to_parquet(tmp_path / "a.parquet")
    assert_frame_equal(
        dirframe.means("g", read(tmp_path / "a.parquet")), dirframe.means("g", frame)
    )


def test_polars_needs_no_pyarrow(tmp_path):
    bearing([350, 30, None]).to_frame().to_parquet(tmp_path / "a.parquet")
    code = (
        "import sys; sys.modules['pyarrow'] = None; import dirframe, polars as pl; "
        "f = pl.read_parquet(sys.argv[1]).with_columns(g=pl.lit('a', pl.Enum(['a']))); "
        "assert dirframe.means('g', f).direction[0].angle == 10"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "a.parquet"], check=True)


@frames
def test_the_other_verbs(frame):
    def results(data):
        return [
            str(dirframe.fold_test("decinc(dec, inc)", data, n_resamples=99)),
            str(dirframe.reversal_test("decinc(dec + 180 * (x > 0), inc * -np.sign(x))", data)),
            str(dirframe.mean_test("decinc(dec, inc)", data, mean=(20, 45))),
        ]

    assert results(frame(COLUMNS)) == results(PANDAS)
