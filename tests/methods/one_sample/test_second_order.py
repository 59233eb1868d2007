"""Moore's and Hotelling's tests, which use a length as well as a direction."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from statsmodels.stats import multivariate

import dirframe
from tests.helpers import assert_same, flock, refused, rotated, run

METHODS = ["moore", "hotelling"]


def mean_vectors(frame):
    return pd.DataFrame(frame.direction.array.vectors).groupby(frame.bird).mean().to_numpy()


@pytest.mark.parametrize("q", [2, 3, 5])
def test_hotelling_against_statsmodels(q):
    frame = flock(q, kappa=0.3)
    weighted = frame.direction.array.vectors * frame.w.to_numpy()[:, None]
    for formula, weights, vectors in [("1", "w", weighted), ("| bird", None, mean_vectors(frame))]:
        expected = multivariate.test_mvmean(vectors)
        found = dirframe.uniformity(formula, frame, method="hotelling", pvalue="f", weights=weights)
        assert found.statistic == pytest.approx(expected.statistic)
        assert found.pvalue == pytest.approx(expected.pvalue)
        assert found.df == expected.df


def test_moore_ranks_the_lengths_and_shares_ties():
    frame = flock(kappa=0.3).assign(w=lambda f: f.w.round(1))
    total = stats.rankdata(frame.w) @ frame.direction.array.vectors
    found = frame.directional.uniformity(method="moore", weights="w")
    assert found.statistic == pytest.approx(np.linalg.norm(total) / len(frame) ** 1.5)


def with_moore_statistic(n, statistic):
    ranks = np.arange(1.0, n + 1)

    def excess(step):
        return abs(ranks @ np.exp(1j * step * ranks)) / n**1.5 - statistic

    return {"a": optimize.brentq(excess, 0, 2 * np.pi / n) * ranks, "w": ranks}


def kluyver_tail(steps, distance):
    """The exact chance that a random walk in the plane ends further off (Kluyver 1906)."""
    t, dt = np.linspace(0, 60 / steps.mean(), 20_001, retstep=True)
    terms = special.j1(distance * t) * special.j0(np.outer(t, steps)).prod(axis=1)
    return 1 - distance * terms.sum() * dt


@pytest.mark.parametrize("pvalue", ["monte_carlo", "asymptotic"])
@pytest.mark.parametrize(("n", "critical"), [(10, 1.048), (30, 1.021)])
def test_moores_five_percent_points(n, critical, pvalue):
    level = kluyver_tail(np.arange(1, n + 1), critical * n**1.5)
    assert level == pytest.approx(0.05, abs=0.002)
    frame = with_moore_statistic(n, critical)
    found = dirframe.uniformity(
        "radians(a)", frame, method="moore", weights="w", pvalue=pvalue, n_resamples=49_999
    )
    assert found.statistic == pytest.approx(critical)
    assert found.pvalue == pytest.approx(level, rel=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_units_are_their_means_weighted_by_length(method):
    frame = flock(3, kappa=0.5)
    means = frame.directional.means("group | bird")
    expected = run("uniformity", "group", means, method=method, weights="mean_resultant_length")
    assert_same(run("uniformity", "group | bird", frame, method=method), expected)


@pytest.mark.parametrize("method", METHODS)
def test_scale_order_rotation_and_counts(method):
    frame, options = flock(3, kappa=0.3), {"method": method, "weights": "w"}
    found = run("uniformity", "group", frame, counts="n", **options)
    repeated = frame.loc[frame.index.repeat(frame.n)].sample(frac=1, random_state=0)
    assert_same(found, run("uniformity", "group", repeated.assign(w=repeated.w / 7), **options))
    turned = run("uniformity", "group", rotated(frame), counts="n", **options)
    np.testing.assert_allclose(turned.table.statistic, found.table.statistic)


@pytest.mark.parametrize("method", METHODS)
def test_refusals(method):
    with refused("needs a length for each direction"):
        flock().directional.uniformity(method=method)
    with refused("bingham"):
        flock(3, axial=True).directional.uniformity(method=method, weights="w")


@pytest.mark.parametrize("angles", [[10, 50], [10, 10, 190, 10]])
def test_hotelling_needs_vectors_that_span_the_space(angles):
    frame = {"a": angles, "w": np.arange(len(angles)) + 1}
    with refused("moore"):
        dirframe.uniformity("degrees(a)", frame, weights="w", method="hotelling")
    assert dirframe.uniformity("degrees(a)", frame, weights="w", method="moore").pvalue > 0.05
