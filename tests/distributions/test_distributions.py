import pickle

import numpy as np
import pytest
from scipy import integrate, special, stats

from dirframe.distributions import (
    Kent,
    Linear,
    Logarithmic,
    Logistic,
    SquareRoot,
    VonMisesFisher,
    Watson,
)
from dirframe.distributions.concentration import fisher_kappa, girdle_kappa, watson_kappa
from tests.helpers import refused

# Each family with its angular function of t, written out from its definition.
FAMILIES = [
    (VonMisesFisher, {"kappa": 5}, lambda t: np.exp(5 * t)),
    (Watson, {"kappa": 6}, lambda t: np.exp(6 * t**2)),
    (Watson, {"kappa": -6}, lambda t: np.exp(-6 * t**2)),
    (Linear, {"a": 1.5}, lambda t: t + 1.5),
    (Logarithmic, {"a": 2.5}, lambda t: np.log(t + 2.5)),
    (SquareRoot, {"a": 1.1}, lambda t: np.sqrt(t + 1.1)),
    (
        Logistic,
        {"a": 2, "b": 1},
        lambda t: 2 * np.exp(-np.arccos(t)) / (1 + 2 * np.exp(-np.arccos(t))) ** 2,
    ),
]


@pytest.mark.parametrize("q", [2, 3, 7])
@pytest.mark.parametrize(("family", "parameters", "angular"), FAMILIES)
def test_samplers_and_densities_against_the_exact_marginal(family, parameters, angular, q):
    mu = np.arange(1, q + 1) / np.linalg.norm(np.arange(1, q + 1))
    law, grid = family(mu, **parameters), np.linspace(0, np.pi, 20_001)
    below = integrate.cumulative_simpson(
        angular(np.cos(grid)) * np.sin(grid) ** (q - 2), x=grid, initial=0
    )
    x = law.rvs(5000, random_state=q)
    assert (
        stats.kstest(np.arccos(x @ mu), lambda a: np.interp(a, grid, below / below[-1])).pvalue
        > 0.001
    )
    assert np.abs((x - np.outer(x @ mu, mu)).mean(axis=0)).max() < 0.04
    ring = 2 * np.pi ** ((q - 1) / 2) / special.gamma((q - 1) / 2)
    assert np.allclose(law.pdf(x[:20]), angular(x[:20] @ mu) / (ring * below[-1]), rtol=1e-6)


@pytest.mark.parametrize("q", [2, 3, 5])
def test_the_sampler_for_simulations_matches_scipys(q):
    law = VonMisesFisher(kappa=8, dim=q)
    ours, theirs = law._about_pole((4000,), np.random.default_rng(0)), law.rvs(4000, 1)
    assert min(stats.ks_2samp(a, b).pvalue for a, b in zip(ours.T, theirs.T, strict=True)) > 0.001


def test_kent_against_quadrature_of_its_density():
    law = Kent(kappa=10, beta=4, major=[1, 0, 0])
    z, around = np.meshgrid((np.arange(2000) + 0.5) / 1000 - 1, np.arange(200) * np.pi / 100)
    grid = np.stack([np.sqrt(1 - z**2) * np.cos(around), np.sqrt(1 - z**2) * np.sin(around), z], -1)
    mass = law.pdf(grid) * 4 * np.pi / z.size
    assert mass.sum() == pytest.approx(1, rel=1e-4)
    x = law.rvs(50_000, 0)
    assert (x**2).mean(axis=0) == pytest.approx(
        (grid**2 * mass[..., None]).sum(axis=(0, 1)), abs=0.004
    )
    assert (
        stats.kstest(
            x[:, 2], lambda t: np.interp(t, z[0] + 0.0005, mass.sum(axis=0).cumsum())
        ).pvalue
        > 0.001
    )


@pytest.mark.parametrize("q", [2, 3, 10, 100])
@pytest.mark.parametrize("kappa", [0.01, 1, 30, 500])
def test_estimates_invert_scipys_special_functions(kappa, q):
    length = special.ive(q / 2, kappa) / special.ive(q / 2 - 1, kappa)
    assert fisher_kappa(1 - length, q) == pytest.approx(kappa, rel=1e-7)
    for sign, estimate in (
        (1, lambda w: watson_kappa(1 - w, q)),
        (-1, lambda w: girdle_kappa(w, q)),
    ):
        share = (
            special.hyp1f1(1.5, q / 2 + 1, sign * kappa)
            / special.hyp1f1(0.5, q / 2, sign * kappa)
            / q
        )
        assert estimate(share) == pytest.approx(sign * kappa, rel=1e-6)


@pytest.mark.parametrize("q", [2, 3, 1000])
def test_estimates_at_the_ends(q):
    assert fisher_kappa((q - 1) / 2e8, q) == pytest.approx(1e8, rel=1e-5)
    assert watson_kappa((q - 1) / 2e8, q) == pytest.approx(1e8, rel=1e-5)
    assert (fisher_kappa(1.0, q), watson_kappa(1 - 1 / q, q), fisher_kappa(0.0, q)) == (
        0,
        pytest.approx(0, abs=1e-6),
        np.inf,
    )


@pytest.mark.parametrize("family", [VonMisesFisher, Watson])
@pytest.mark.parametrize(("q", "kappa"), [(3, 1e8), (1000, 2000), (1000, 1e8)])
def test_fits_recover_extreme_parameters(family, q, kappa):
    law = family(kappa=kappa, dim=q)
    x = law.rvs(2000, 0)
    mu, found = family.fit(x, "bipolar") if family is Watson else family.fit(x)
    assert found == pytest.approx(kappa, rel=0.07) and abs(mu[-1]) > 0.99
    assert np.isfinite(law.logpdf(x[:5])).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: VonMisesFisher(20), "kappa=20"),
        (lambda: Linear(a=0.5), "at least 1"),
        (lambda: Watson([0, 0, 0]), "zero"),
        (lambda: Watson().logpdf([1, 0]), "3 Cartesian"),
    ],
)
def test_refusals(call, message):
    with refused(message):
        call()


@pytest.mark.parametrize("family", [VonMisesFisher, Watson, Linear, Logistic])
def test_pickles_leave_out_the_table_but_open_with_one(family, monkeypatch):
    law = family()
    expected = law.score([0.1, 0.5])
    small = pickle.dumps(law)
    with monkeypatch.context() as patch:
        patch.setattr(family, "__getstate__", object.__getstate__)
        large = pickle.dumps(law)
    assert len(small) < 1000 and len(large) > 500_000
    for stored in (small, large):
        assert np.array_equal(pickle.loads(stored).score([0.1, 0.5]), expected)
