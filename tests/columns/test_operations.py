"""pandas on a direction column gives the directional answer, or an error that names the way."""

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe import bearing


def run(code):
    days = pd.date_range("2020", periods=4, freq="12h")
    df = pd.DataFrame({"g": [*"aabb"], "x": [1.0, 2, 3, 5], "a": [350, 30, 340, 10]}, index=days)
    df["direction"] = s = bearing(df.a)
    names = {"df": df, "s": s, "column": s, "f": df[["x", "direction"]], "o": s.astype(object)}
    return eval(code, {"np": np, "pd": pd, "g": df.groupby("g").direction, **names})


@pytest.mark.filterwarnings("ignore:The provided callable")
@pytest.mark.parametrize(
    "code",
    [
        "g.agg(lambda v: v.mean())",
        "g.apply(lambda v: v.median())",
        "g.agg(np.mean)",
        "g.agg(['mean', 'median'])['median']",
        "g.quantile()",
        "g.transform('median')[::2]",
        "df.groupby('g').agg(m=('direction', lambda v: v.quantile())).m",
        "df.groupby('g').median().direction",
        "s.resample('D').mean()",
        "s.resample('D').median()",
        "s.resample('D').quantile(0.5)",
        "df.pivot_table('direction', 'g').direction",
        "df.pivot_table('direction', 'g', aggfunc='median').direction",
        "[window.mean() for window in column.rolling(2)][1::2]",
        "[f[:2].mean().direction, f[2:].quantile().direction]",
        "[np.mean(s[:2]), o[2:].astype('direction[bearing]').mean()]",
    ],
)
def test_directional_answers(code):
    assert list(run(code)) == bearing([10, 355]).tolist()


REFUSED = """
s.sum(); s.std(); s.max(); f.std(); f.mean(axis=1); f.T.mean(); f.corr(); s.corr(df.x); s.diff()
f.diff(); s.pct_change(); s.cumsum(); s.shift().interpolate(); s.clip(0,9); -s; s+1; df.x*s
np.sin(s); np.std(s); np.average(s); np.nanmean(s); np.percentile(s,50); s.astype(float)
s.to_numpy(float); s.to_numpy().mean(); s.rolling(2).mean(); f.rolling(2).mean()
s.rolling(2).apply(np.mean); s.expanding().mean(); s.ewm(1).mean(); g.rolling(2).mean()
s.resample('D').sum(); g.std(); g.sum(); g.cumsum(); g.diff(); o.mean(); o[:1].mean(); o.std()
o.sum(); o.quantile(); o.rolling(2).mean(); o.corr(df.x); o.to_frame().cov()
"""


@pytest.mark.parametrize("code", REFUSED.replace(";", " ").split())
def test_refusals_name_the_way(code):
    with pytest.raises((TypeError, pd.errors.DataError), match=r"\.directional\.|column\."):
        run(code)


@pytest.mark.parametrize("how", ["mean", "median", "std"])
@pytest.mark.parametrize("of", ["o", "o.groupby(df.g)"])
def test_objects_are_never_averaged(of, how):
    with pytest.raises((TypeError, pd.errors.DataError)):
        run(f"{of}.{how}()")


def test_numbers_on_request():
    assert run("s.apply(float).tolist()") == run("[float(d) for d in o]") == [350, 30, 340, 10]
    assert run("g.agg(lambda v: float(v.mean())).tolist()") == [10, 355]
    assert list(run("f.rolling(2).mean(numeric_only=True)")) == ["x"]
    with pytest.warns(dirframe.DirframeWarning, match="plain numbers"):
        run("s.astype('Float64')")
