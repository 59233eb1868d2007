"""Every registered method: its invariances, its result's fields, and degenerate data."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.methods.registry import REGISTRY
from tests.helpers import angles, fisher_groups, rotated

METHODS = [(verb, method) for verb, tests in REGISTRY.items() for method in tests]
SPACES = [(2, False), (2, True), (3, False), (3, True), (5, False)]
COLUMNS = ["statistic", "df_num", "df_denom", "pvalue", "method", "pvalue_method", "nobs"]


def applies(verb, method, q, axial):
    takes = REGISTRY[verb][method].takes
    takes = {"jammalamadaka": "circle", "fisher_lee": "directions"}.get(method, takes)
    return {"any": True, "axes": axial, "circle": q == 2, "directions": q == 2 or not axial}[takes]


def dimension(frame):
    return frame.direction.directional.vectors.shape[1]


def run(verb, method, frame, **options):
    if verb == "mean_test":
        options["mean"] = frame.direction[frame.index.min()]
    elif verb not in ("symmetry", "goodness_of_fit"):
        options["method"] = method
    if verb == "uniformity" and method in ("moore", "hotelling"):
        frame, options["weights"] = frame.assign(length=1 + frame.index % 7), "length"
    if verb == "correlation":
        other = dirframe.vector(np.cos(np.outer(frame.index + 1, np.arange(dimension(frame)) + 1)))
        frame = frame.assign(other=frame.index % 7 if method == "mardia" else other.array)
        return dirframe.correlation("direction ~ other", frame, n_resamples=99, **options)
    whole = REGISTRY[verb][method].groups[1] == 1
    return getattr(dirframe, verb)(
        "direction" if whole else "group", frame, n_resamples=99, **options
    )


@pytest.mark.parametrize(("q", "axial"), SPACES)
@pytest.mark.parametrize(("verb", "method"), METHODS)
def test_invariances_and_fields(verb, method, q, axial):
    frame = fisher_groups((17, 22), q=q, axial=axial, kappa=[15, 30])
    if not applies(verb, method, q, axial):
        with pytest.raises(dirframe.DirframeError, match='Use method="') as caught:
            run(verb, method, frame)
        assert applies(verb, str(caught.value).split('"')[-2], q, axial)
        return
    result = run(verb, method, frame)
    signs = np.random.default_rng(0).choice([-1, 1] if axial else [1], (len(frame), 1))
    for changed in (
        frame.sample(frac=1, random_state=0),
        rotated(frame),
        frame.assign(
            direction=dirframe.vector(frame.direction.directional.vectors * signs, axial=axial)
        ),
        frame.assign(group=frame.group.map({"g0": "z", "g1": "a"})),
    ):
        assert run(verb, method, changed).statistic == pytest.approx(result.statistic, rel=1e-7)
    assert run(verb, method, frame.sample(frac=1, random_state=1)).pvalue == pytest.approx(
        result.pvalue
    )

    assert (
        0 <= result.pvalue <= 1
        and isinstance(result.statistic, float)
        and isinstance(result.df, tuple)
    )
    assert (result.nobs, result.n_dropped, result.method) == (39, 0, REGISTRY[verb][method].method)
    assert list(result.table)[:7] == COLUMNS and len(result.table) == 1
    assert result.groups.n.sum() == 39 and "{" not in result.null
    assert (result.null_distribution is None) == (result.n_resamples == 0)
    assert repr(result) == result.summary().as_text() == repr(pickle.loads(pickle.dumps(result)))
    assert run(verb, method, frame, pvalue=result.pvalue_method).pvalue == result.pvalue
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0


@pytest.mark.parametrize(("verb", "method"), METHODS)
def test_every_way_of_finding_p_keeps_the_statistic(verb, method):
    test = REGISTRY[verb][method]
    frame = fisher_groups((25, 25), q=2, shift=0.05, axial=test.takes == "axes")
    results = [run(verb, method, frame, pvalue=how) for how in test.pvalues]
    assert [each.pvalue_method for each in results] == list(test.pvalues)
    assert np.ptp([each.statistic for each in results]) < 1e-9
    assert np.ptp([each.pvalue for each in results]) < 0.2


DEGENERATE = {
    "identical": angles(a=[75] * 6, b=[75] * 6),
    "two constants": angles(a=[10] * 6, b=[50] * 6),
    "one constant": angles(a=[75] * 6, b=[60, 70, 80, 90, 95, 99]),
    "no mean": angles(a=[20, 140, 260] * 2, b=[10, 20, 30, 45]),
    "one row": angles(a=[20], b=[10, 20, 30, 45]),
    "two rows": angles(a=[20, 25], b=[10, 40]),
    "opposite": angles(a=[-5, 0, 5, 10, -10], b=[175, 180, 185, 190, 170]),
    "heavy ties": angles(a=[0] * 9 + [10], b=[0] * 5 + [10] * 5),
    "tight": fisher_groups((9, 9), kappa=1e8, shift=1e-4),
    "tight and far": fisher_groups((9, 9), kappa=1e8, shift=2),
    "q above n": fisher_groups((5, 6), q=40, kappa=500),
    "coplanar": angles(lambda a: dirframe.decinc(a, 0), a=range(20), b=range(5, 25)),
}


@pytest.mark.filterwarnings("ignore::dirframe.DirframeWarning")
@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("case", DEGENERATE)
def test_degenerate_data_give_an_answer_or_our_error(case, axial):
    frame = DEGENERATE[case]
    frame = frame.assign(direction=frame.direction.directional.as_axes()) if axial else frame
    calls = [
        lambda verb=verb, method=method, how=how: run(verb, method, frame, pvalue=how)
        for verb, method in METHODS
        for how in REGISTRY[verb][method].pvalues
    ]
    calls += [
        lambda m=m: frame.directional.pairwise("group", method=m, n_resamples=99)
        for m in ("welch", "rotation", "watson_williams")
    ]
    answered = 0
    for call in calls:
        try:
            result = call()
        except dirframe.DirframeError:
            continue
        assert (
            result.table.pvalue.between(0, 1).all() and not result.table.statistic.isna().any()
        ), result
        assert "nan" not in repr(result).split()
        answered += 1
    assert answered


def test_tables_concatenate(ants):
    tables = [ants.directional.anova("set").table, ants.directional.uniformity("set").table]
    assert not pd.concat(tables)[["statistic", "pvalue", "method", "nobs"]].isna().any().any()
