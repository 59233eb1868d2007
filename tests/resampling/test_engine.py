import time
import tracemalloc
from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy import stats

import dirframe
from dirframe.resampling import engine, progress
from dirframe.resampling.draws import Flip, Relabel
from dirframe.resampling.engine import Settings, resample
from dirframe.sample.moments import RowMoments
from dirframe.sample.schemes import Bootstrap, Permutation, Reflection
from tests.helpers import fisher_groups, refused

CODES = np.array([0, 1, 0, 2, 1])


def test_enumeration_gives_each_arrangement_once():
    draws = Relabel(CODES)
    assert sorted(map(tuple, draws.numbered(np.arange(draws.arrangements)))) == sorted(
        set(permutations(CODES))
    )


@pytest.mark.parametrize("blocks", [None, np.array([1, 0, 0, 1, 0])])
def test_random_arrangements_are_uniform_and_stay_in_blocks(blocks):
    draws = Relabel(CODES, blocks)
    found, counts = np.unique(
        draws.random(30_000, np.random.default_rng(0)), axis=0, return_counts=True
    )
    assert np.array_equal(found, np.unique(draws.numbered(np.arange(draws.arrangements)), axis=0))
    assert len(found) == (30 if blocks is None else 6) and stats.chisquare(counts).pvalue > 0.01


@pytest.mark.parametrize(("q", "axial"), [(2, False), (3, True), (30, True)])
@pytest.mark.parametrize("kind", [Permutation, Bootstrap, Reflection])
def test_weighted_sums_equal_those_of_the_resampled_rows(kind, q, axial):
    moments = dirframe.WelchAnova.from_formula(
        "group", fisher_groups(q=q, axial=axial, kappa=30 * q)
    )._moments
    scheme = kind(moments.rows, moments.pooled())
    fast = scheme.moments(scheme.draws.random(5, np.random.default_rng(0)))
    plain = RowMoments(fast.rows)
    for name in ("length", "deficit", "scatter", "influence", "influence_trace"):
        assert np.allclose(getattr(fast, name), getattr(plain, name), atol=1e-8)


@pytest.mark.parametrize("how", ["permutation", "bootstrap", "reflection", "monte_carlo"])
def test_batch_size_changes_nothing(how):
    test = dirframe.WatsonVAnova.from_formula("group", fisher_groups(shift=0.05))
    first, second = (test._fit(Settings(how, 300, batch=size)) for size in (7, 256))
    assert first.pvalue == second.pvalue and np.allclose(
        first.null_distribution, second.null_distribution
    )


def test_seeds():
    frame = fisher_groups()
    values = [
        frame.directional.anova("group", n_resamples=50, rng=rng).null_distribution
        for rng in (0, 0, 1, None, None)
    ]
    assert [np.array_equal(a, b) for a, b in pairwise(values)] == [
        True,
        False,
        False,
        False,
    ]


def test_the_p_value_rule():
    def pvalue(value):
        return resample(
            Flip(50), lambda drawn: np.full(len(drawn), value), 1.0, Settings(n_resamples=99)
        ).pvalue

    assert [pvalue(each) for each in (0.9, 1 - 1e-9, np.nan)] == [0.01, 1, 1]


def test_memory_does_not_grow_with_the_resamples(monkeypatch):
    monkeypatch.setattr(engine, "KEPT", 1000)
    test, peaks = dirframe.WatsonWilliamsAnova.from_formula("group", fisher_groups()), []
    for count in (10_000, 200_000):
        tracemalloc.start()
        test.fit("permutation", n_resamples=count)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize(("elapsed", "shown"), [(1.9, False), (2.1, True)])
def test_the_progress_bar_waits_two_seconds(monkeypatch, capsys, elapsed, shown):
    clock = iter([0, elapsed])
    monkeypatch.setattr(progress, "time", type(time)("clock"))
    progress.time.monotonic = lambda: next(clock)
    with progress.progress(10, "resampling") as advance:
        advance(1)
    assert ("resampling" in capsys.readouterr().err) == shown


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.directional.anova("group", n_resamples=10**12), "Too many resamples.*Lower"),
        (
            lambda f: f.directional.anova(
                "group", pvalue="permutation", n_resamples=10**8, counts="n"
            ),
            'pvalue="f"',
        ),
        (lambda f: f.directional.homogeneity("group", counts="n"), "all their distances.*anova"),
        (
            lambda f: f.loc[f.index.repeat(50)].assign(id=range(2250)).directional.pairwise("id"),
            "pairs of groups.*anova",
        ),
        (lambda f: f.directional.anova("(" * 3000 + "group" + ")" * 3000), "nested brackets"),
        (lambda f: f.directional.anova(" + ".join(["group"] * 5000)), "characters in the formula"),
        (
            lambda f: f.directional.anova("*".join(f"I(n + {i})" for i in range(30))),
            "terms in the formula",
        ),
        (lambda f: f.directional.anova("+".join(["n"] * 4000)), "Cannot read|terms in the formula"),
        (
            lambda f: f.assign(n=10**9).directional.anova("group", method="rank", counts="n"),
            "counted observations",
        ),
    ],
)
def test_limits_name_the_alternative(call, message):
    with refused(message):
        call(fisher_groups().assign(n=10_000))
