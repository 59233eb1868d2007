import pickle

import numpy as np
import pytest

import dirframe
from dirframe.distributions import Bingham, Kent, Linear, VonMisesFisher, Watson, WrappedCauchy
from dirframe.estimates.densities.cloud import cap_grid
from tests.helpers import ESTIMATES_SAMPLE as SAMPLE
from tests.helpers import peer, refused


def test_the_wrapped_cauchy_agrees_with_r():
    law = WrappedCauchy.fitted(dirframe.degrees(SAMPLE.a))
    assert np.radians(law.mean.angle) == peer("cauchy_mu", rel=1e-5)
    assert law.rho == peer("cauchy_rho", rel=1e-5)
    assert WrappedCauchy(dirframe.radians(0.3), 0.6).pdf(dirframe.radians(1)) == peer("cauchy_pdf")
    assert np.linalg.norm(WrappedCauchy(rho=0.7).rvs(50_000, 0).mean(axis=0)) == pytest.approx(
        0.7, abs=0.01
    )


def test_binghams_fit_solves_the_likelihood_equations():
    x = dirframe.decinc(SAMPLE.dec, SAMPLE.inc).directional.vectors
    law, (grid, each) = Bingham.fitted(x), cap_grid(100_000, 3)
    masses = law.pdf(grid) * each
    assert masses.sum() == pytest.approx(1, abs=1e-4)
    assert grid.T * masses @ grid == pytest.approx(x.T @ x / len(x), abs=1e-4)
    assert law.kappa[1] == peer("bingham_k2", rel=0.02)  # from a table that stops at -25
    drawn = law.rvs(50_000, 0)
    assert drawn.T @ drawn / len(drawn) == pytest.approx(x.T @ x / len(x), abs=0.004)


@pytest.mark.parametrize(("kappa", "axis", "watson"), [((-7, -7), 2, 7), ((-9, 0), 1, -9)])
def test_bingham_holds_watson(kappa, axis, watson):
    x, law = cap_grid(20, 3)[0], Bingham(kappa=kappa, major=[1, 0, 0])
    assert law.pdf(x) == pytest.approx(Watson(np.eye(3)[axis], watson).pdf(x), rel=1e-5)


@pytest.mark.parametrize(
    "law",
    [
        VonMisesFisher(dirframe.clock(23), 300),
        WrappedCauchy(dirframe.bearing(200)[0], 0.95),
        Kent(dirframe.lonlat(-70, 10), 400, 50),
        Watson(dirframe.plane(strike=30, dip=60), 300),
        Bingham(dirframe.lineation(120, 15), (-400, -100)),
    ],
)
def test_a_sample_is_in_the_coordinates_of_the_mean(law):
    drawn = pickle.loads(pickle.dumps(law)).sample(400, 0)
    assert drawn.mean().vector == pytest.approx(law.mean.vector, abs=0.03)
    assert drawn.dtype == type(law).fitted(drawn).sample(1).dtype != "direction[vector 3]"
    assert isinstance(law.rvs(2), np.ndarray)


def test_the_new_laws_serve_for_planning():
    for law in (WrappedCauchy(rho=0.8), Bingham(kappa=(-20, -8))):
        table = dirframe.power(law, 30, 60, n_simulations=20, pvalue="f")
        assert table.power.item() == 1


def test_refusals():
    for call, words in (
        (lambda: Bingham(kappa=(-1, -5)), "the lower first"),
        (lambda: WrappedCauchy(rho=1), "under 1"),
        (lambda: WrappedCauchy.fit(dirframe.degrees([1, 1, 5])), "the same"),
        (lambda: Linear.fitted([[1, 0], [0, 1]]), "no fit"),
    ):
        with refused(words):
            call()
