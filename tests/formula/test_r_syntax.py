"""R's formulas, each against the same model with its columns worked out beforehand."""

import csv
import io
import re

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.formula.frames import Columns
from dirframe.formula.r_functions import Polynomial
from tests.helpers import noted, refused

RNG = np.random.default_rng(0)
X, Y = RNG.integers(1, 100, 90).astype(np.int8), RNG.integers(0, 4, 90).astype(np.uint8)
FRAME = pd.DataFrame(
    {
        "direction": dirframe.bearing(RNG.normal(90, 15, 90) + X / 10),
        "x": X,
        "y": Y,
        **{name: RNG.choice(["p", "q"], 90) for name in "abc"},
        "late": RNG.random(90) < 0.5,
        "wind.dir": X / 7,
        "day": pd.Timestamp("2024-02-01") + pd.to_timedelta(X.astype(int), "D"),
    }
)
x, y, late = X.astype(float), Y.astype(float), FRAME.late.to_numpy()


def same_fit(formula, other, **columns):
    found, expected = FRAME.directional.lm(formula), FRAME.assign(**columns).directional.lm(other)
    assert len(found.params) == len(expected.params)
    assert found.resid.to_numpy() == pytest.approx(expected.resid.to_numpy(), abs=1e-6)
    return found, expected


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("I(x^2)", x**2),
        ("I(x**2)", x**2),
        ("I(x * x)", x**2),
        ("I(-x^2 + 2^y)", -(x**2) + 2**y),
        ("I(x^-1)", 1 / x),
        ("I(y - 2)", y - 2),
        ("I((x > 50) + (y > 1))", 1.0 * (x > 50) + (y > 1)),
        ("I(x > 50 & y < 2)", (x > 50) & (y < 2)),
        ("I(x > 50 && y < 2 || late)", (x > 50) & (y < 2) | late),
        ("I(y == 1 | y == 2)", (y == 1) | (y == 2)),
        ("y > .5", y > 0),
        ("I(x & y)", y != 0),
        ("I(!x > 50)", x <= 50),
        ("I(!late & y != 1)", ~late & (y != 1)),
        ("I(~late & (y != 1))", ~late & (y != 1)),
        ("I(late == TRUE)", late),
        ("I(a == 'p' & b != '^&!')", FRAME.a == "p"),
        ("log(x)", np.log(x)),
        ("log(x, 2)", np.log2(x)),
        ("sqrt(x)", np.sqrt(x)),
        ("sin(2 * pi * x / 100)", np.sin(2 * np.pi * x / 100)),
        ("ifelse(x > 50, y, -1)", np.where(x > 50, y, -1)),
        ("as.numeric(late)", 1.0 * late),
        ("I(wind.dir)", x / 7),
        ("factor(y)", Y.astype(str)),
        ("as.factor(y)", Y.astype(str)),
        ("day", x + 19754),
        ("day.dt.date", x + 19754),
        ("I(day - day.min())", x - x.min()),
        ("center(day)", x - x.mean()),
    ],
)
def test_an_expression(formula, values):
    found, expected = same_fit(formula, "known", known=values)
    assert found.params.to_numpy() == pytest.approx(expected.params.to_numpy(), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("(a + b + c)^2", "a b c a:b a:c b:c"),
        ("(a + I(x^2))^2", "a I(x^2) a:I(x^2)"),
        ("a + b %in% a", "a b:a"),
        ("a / b", "a a:b"),
        ("a * b - a:b", "a b"),
        ("a + wind.dir", "a wind.dir"),
    ],
)
def test_terms(formula, terms):
    found = FRAME.directional.anova(formula, pvalue="f")
    assert [name.replace(" ", "") for name in found] == terms.split()


def test_poly_is_that_of_r():
    law, points = Polynomial(), np.arange(1.0, 6)
    law.memorize_chunk(points, 2)
    contrasts = np.array([[-2, -1, 0, 1, 2] / np.sqrt(10), [2, -1, -2, -1, 2] / np.sqrt(14)]).T
    assert law.transform(points, 2) == pytest.approx(contrasts)
    for formula in ("poly(x, 2)", "poly(x, degree=2, raw=TRUE)"):
        model, _ = same_fit(formula, "x + I(x^2)")
        few = model.predict(FRAME.head(4)).directional.vectors
        assert few == pytest.approx(model.fittedvalues.head(4).directional.vectors)


@pytest.mark.parametrize(
    ("formula", "first"),
    [
        ("relevel(factor(a), ref='q')", "[T.p]"),
        ("factor(a, levels=c('q', 'p'))", "[T.p]"),
        ("relevel(factor(y + 1), ref=1)", "[T.2]"),
    ],
)
def test_the_reference_level(formula, first):
    assert FRAME.directional.lm(formula).params.index[1].endswith(first)


@pytest.mark.parametrize(
    ("formula", "advice"),
    [
        ("x^2", "I(x^2)"),
        ("a + log(x)^3", "I(log(x)^3)"),
        ("wind.dir ^ 2", "I(`wind.dir`^2)"),
        ("I(x %% 2)", "I(a % b)"),
        ("I(a %in% c('p'))", "a.isin"),
        ("direction ~ .", "Name the terms"),
        ("direction ~ . - a", "Name the terms"),
        ("df$a", "column alone"),
        ("interaction(a, b)", "a:b"),
        ("s(x)", "bs(x, df=4)"),
        ("ns(x, 3)", "cr(x, df=3)"),
        ("ordered(a)", "C(a, Poly)"),
        ("cbind(x, y) ~ a", "decinc(dec, inc)"),
        ("2 * x", "I(2 * x)"),
        ("I(a & b)", "conditions"),
    ],
)
def test_a_refusal_shows_the_spelling(formula, advice):
    with refused(re.escape(advice)):
        FRAME.directional.lm(formula)
    if re.fullmatch(r"(I|bs|cr|C)\(.*\)", advice):
        assert len(FRAME.directional.lm(advice.replace("a % b", "x % 2")).params) > 1


def test_pythons_power_of_a_term_still_runs_with_a_warning():
    with pytest.warns(dirframe.DirframeWarning, match=re.escape("I(x^2)")):
        same_fit("x**2", "x")


def test_dates_are_groups_alone_and_days_in_a_model():
    frame = FRAME.assign(**{"the day": pd.Timestamp("2024-02-01") + pd.to_timedelta(y, "D")})
    for formula in ("the day", "`the day`.dt.date"):
        assert len(frame.directional.anova(formula, pvalue="f").groups) == 4
    model = frame.directional.anova("a + `the day`", pvalue="f")
    assert model["the day"].df[0] == 1 and noted(model, "C(`the day`)")
    assert frame.directional.anova("a + C(`the day`)", pvalue="f").table.df_num.iloc[1] == 3


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y-%m-%dT23:30:00-05:00"])
def test_dates_written_as_text_are_dates(spelling):
    frame = FRAME.assign(day=FRAME.day.where(X > 9))
    text = frame.assign(day=frame.day.dt.strftime(spelling))
    found, expected = text.directional.lm("day"), frame.directional.lm("day")
    assert found.params["day"] == pytest.approx(expected.params["day"])
    found, expected = (
        each.directional.uniformity("1 | day.dt.date").statistic for each in (text, frame)
    )
    assert found == pytest.approx(expected)
    found, expected = (each.dropna().directional.describe("day.dt.day") for each in (text, frame))
    assert found.equals(expected)


def test_labels_that_only_resemble_dates_stay_labels():
    for other in ("2024-13-45", "control"):
        frame = FRAME.assign(g=FRAME.a.map({"p": "2024-01-01", "q": other}))
        assert frame.directional.lm("g").params.index[1] == f"g[T.{other}]"


@pytest.mark.parametrize("formula", ["decinc(`0`, `1`)", "decinc(`0`, `1`) ~ 1"])
def test_a_one_is_the_constant_among_numbered_columns(formula):
    table = dirframe.describe(formula, pd.DataFrame([[10, 50], [20, 55], [15, 45]]))
    assert table.n.tolist() == [3]


def test_labels_stay_text_in_a_csv():
    frame = FRAME.assign(**{"+g": FRAME.a.map({"p": "=1+1", "q": "@x"})})
    text = frame.directional.pairwise("+g", pvalue="f").summary().as_csv()
    cells = [cell for row in csv.reader(io.StringIO(text)) for cell in row]
    assert {"'=1+1", "'@x", "'+g"} <= set(cells)
    assert not any(cell.startswith(("=", "@", "+")) for cell in cells)
    assert any(re.fullmatch(r"-\d+\.\d°", cell) for cell in cells)


def test_a_fault_in_the_first_of_many_strata_is_reported_before_the_rest_are_read(monkeypatch):
    made, original = [], Columns._sample
    monkeypatch.setattr(Columns, "_sample", lambda *given: made.append(1) or original(*given))
    with refused("In id 0: Two or more groups"):
        FRAME.assign(id=range(90)).directional.anova("a", by="id")
    assert len(made) == 1


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%d %b %Y", "%d.%m.%y"])
def test_dates_in_other_forms_are_labels_with_a_note(form):
    frame = FRAME.assign(when=FRAME.day.dt.floor("7D").dt.strftime(form))
    assert noted(frame.directional.lm("when"), "pandas.to_datetime")
    assert not noted(frame.directional.lm("C(when)"), "pandas.to_datetime")
    assert not noted(frame.directional.uniformity("a"), "pandas.to_datetime")


def test_dip_letters_under_a_short_name_are_noticed():
    frame = pd.DataFrame({"strike": [20, 30, 25], "dip": [40, 50, 45], "dd": ["W"] * 3})
    found = dirframe.uniformity("plane(strike=strike, dip=dip)", frame, n_resamples=19)
    assert noted(found, "contradicts the right-hand rule")
