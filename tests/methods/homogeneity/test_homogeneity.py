from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import dirframe
from dirframe.distributions import VonMisesFisher
from dirframe.geometry import distances
from tests.helpers import angles, fisher_groups, noted, refused


@pytest.mark.parametrize("geodesic", [False, True])
@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("q", [2, 4])
def test_products_match_the_whole_matrix(q, axial, geodesic, monkeypatch):
    monkeypatch.setattr(distances, "_HELD", 10)
    monkeypatch.setattr(distances, "_BLOCK", 500)
    rng = np.random.default_rng(0)
    x = dirframe.vector(rng.integers(-2, 3, (60, q)) + 1e-9 * np.eye(q)[0]).directional.vectors
    angle = 2 * np.arctan2(cdist(x, x), cdist(x, -x))
    angle = np.minimum(angle, np.pi - angle) if axial else angle
    matrix = angle if geodesic else np.sin(angle) if axial else 2 * np.sin(angle / 2)
    found, z = distances.distances(x, axial, geodesic), rng.random((3, 60))
    assert np.allclose(found.within(z), (z * found.times(z)).sum(axis=1))
    assert np.allclose(found.times(z), z @ matrix[np.ix_(found.order, found.order)], atol=1e-6)


@pytest.mark.parametrize("method", ["energy", "art", "watson_u2", "wheeler_watson"])
def test_exact_p_with_ties_against_a_plain_enumeration(method):
    values = np.array([0, 10, 10, 350, 10, 40, 180, 360])

    def result(chosen):
        rest = np.delete(values, chosen)
        return angles(a=values[list(chosen)], b=rest).directional.homogeneity(
            "group", method=method
        )

    every = np.array([result(chosen).statistic for chosen in combinations(range(8), 3)])
    assert result((0, 1, 2)).pvalue == np.mean(every >= every[0] - 1e-9)


def test_art_is_blind_where_the_energy_test_is_not():
    laws = [VonMisesFisher(kappa=kappa, dim=2) for kappa in (1, 4)]
    methods = {"art": {}, "energy": {"distance": "geodesic"}}
    art, energy = dirframe.power(
        laws, [200, 20], method=methods, n_simulations=200, n_resamples=199
    ).power
    assert art < 0.02 and 0.85 < energy < 0.99
    assert noted(fisher_groups((20, 9)).directional.homogeneity("group", method="art"), "blind")


def test_only_the_chord_tells_antipodally_symmetric_groups_apart():
    frame = angles(a=[0, 180] * 10, b=[90, 270] * 10)
    assert frame.directional.homogeneity("group").pvalue < 0.01
    assert frame.directional.homogeneity("group", distance="geodesic").pvalue == 1


@pytest.mark.parametrize(("statistic", "pvalue"), [(0.187, 0.05), (0.268, 0.01)])
def test_watsons_critical_values(statistic, pvalue):
    test = dirframe.WatsonU2Test.from_formula("group", angles(a=[1, 2], b=[3, 4]))
    assert test._tail(statistic)[1] == pytest.approx(pvalue, rel=0.02)


def test_permutation_within_blocks():
    start = np.arange(8) * 10
    frame = angles(a=start, b=start + 4).assign(block=[*range(8)] * 2)
    result = frame.directional.homogeneity("group | block")
    assert result.exact and result.n_resamples == 256


def test_a_hundred_thousand_angles_need_no_matrix():
    frame = fisher_groups((50_000, 50_000), q=2, shift=0.02)
    assert frame.directional.homogeneity("group", n_resamples=19).pvalue == 0.05


@pytest.mark.parametrize("method", ["energy", "art", "watson_u2", "wheeler_watson"])
def test_identical_values_do_not_differ(method):
    assert (
        angles(a=[10] * 12, b=[10] * 7).directional.homogeneity("group", method=method).pvalue == 1
    )


@pytest.mark.parametrize("method", ["watson_u2", "wheeler_watson"])
def test_heavy_ties_are_refused_an_approximation(method):
    frame = angles(a=[0] * 36 + [90] * 4, b=[0] * 36 + [90] * 4)
    with refused("too many ties"):
        frame.directional.homogeneity("group", method=method, pvalue="asymptotic")
