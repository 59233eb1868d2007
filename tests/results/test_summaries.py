import html
import pickle
import re

import pytest
from statsmodels.iolib.summary import Summary

import dirframe
from dirframe.results.report import p_value
from tests.helpers import angles

LABEL = "<b>a&b_1$</b>"


@pytest.fixture(params=["anova", "pairwise", "compare", "uniformity", "lm"])
def hostile(request):
    frame = angles(**{LABEL: [1, 5, 9, 12], r"[x] \end{tabular} 100% #1 ~^{": [20, 28, 33, 50]})
    return getattr(frame.rename(columns={"group": "<i>{noun}"}).directional, request.param)(
        "<i>{noun}"
    )


def test_labels_stay_text(hostile):
    summary = hostile.summary()
    assert isinstance(summary, Summary)
    assert "<i>{noun}" in summary.as_text() and "<i>{noun}" in summary.as_csv()
    page = summary.as_html()
    assert page == hostile._repr_html_() and "<b>" not in page and "<i>" not in page
    assert "<i>{noun}" in html.unescape(re.sub("<[^>]+>", "", page))
    latex = summary.as_latex()
    assert latex.count(r"\begin{tabular}") == latex.count(r"\end{tabular}")
    assert not re.search(r"(?<!\\)[$#_%^~<>]", latex)


def test_a_label_in_each_format():
    summary = angles(**{LABEL: [1, 5, 9], "b": [20, 28, 33]}).directional.anova("group").summary()
    assert LABEL in summary.as_text()
    assert LABEL in html.unescape(re.sub("<[^>]+>", "", summary.as_html()))
    assert r"\textless{}b\textgreater{}a\&b\_1\$\textless{}/b\textgreater{}" in summary.as_latex()


def test_a_summary_says_all_that_a_reader_needs(cardiograms):
    result = cardiograms.directional.anova("sex_age")
    text = " ".join(str(result.summary()).split())
    for part in (
        "The 4 groups of sex_age have the same mean axis",
        f"p = {result.pvalue:.4f}",
        "Largest angle: 8.0°",
        "9,999 reflections",
        "Monte Carlo error",
        "64 observations (none dropped)",
        "boy 11-19 16 0.613 0.658 0.438 17.9",
        "between 6",
    ):
        assert part in text


def test_the_anova_table_gives_the_classical_f(cardiograms):
    result = cardiograms.directional.anova("sex_age", method="watson_axial")
    table = result.anova_table
    assert table.mean_sq["between"] / table.mean_sq["within"] == pytest.approx(result.statistic)
    assert tuple(table.df[:2]) == result.df


def test_a_statistic_that_is_no_f_is_not_shown_with_its_df(ants):
    assert re.search(
        r"V = [\d.]+ \(F = [\d.]+ on 2, 58 df\)",
        repr(ants.directional.anova("set", method="watson_v")),
    )


def test_several_tests(cardiograms):
    result = cardiograms.directional.pairwise("age", by=["sex", "system"], pvalue="f")
    assert result.table.index[0] == ("boy", "Frank", "11-19", "2-10")
    assert result.groups.index.names == ["sex", "system", "age"]
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    with pytest.raises(KeyError, match="The tests are"):
        result["boy"]


def test_p_is_never_shown_as_zero():
    assert [p_value(p) for p in (0.0, 1e-300, 3e-7, 0.0001, 1.0)] == [
        "<1e-300",
        "1.00e-300",
        "3.00e-07",
        "0.0001",
        "1.0000",
    ]


def test_times_are_shown_as_times():
    frame = angles(dirframe.clock, a=["23:00", "00:30", "02:00"], b=[5, 6, 7])
    assert "00:30" in repr(frame.directional.anova("group"))
