"""Medians and quantiles, against known figures and brute force."""

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe import bearing


def arcs(at, x, axial):
    cosines = at @ x.T
    return np.arccos(np.clip(np.abs(cosines) if axial else cosines, -1, 1)).sum(axis=-1)


@pytest.mark.parametrize(
    ("angles", "axial", "median"),
    [
        ([350, 355, 5, 10, 120], False, 5),
        ([340, 350, 350, 10, 10, 50], False, 0),
        ([170, 190, None], False, 180),
        ([350, 0, 180, 30], False, 10),
        ([75] * 6, False, 75),
        ([5, 175], True, 0),
        ([170, 355, 185, 10, 60], True, 5),
    ],
)
def test_known_medians(angles, axial, median):
    assert bearing(angles, axial=axial).median().angle == pytest.approx(median)


@pytest.mark.parametrize("angles", [[], [None], [0, 180], [20, 140, 260], [0, 90, 180, 270]])
def test_no_median(angles):
    column = bearing(angles)
    assert pd.isna(column.median()) and pd.isna(column.quantile(0.25))


@pytest.mark.parametrize("axial", [False, True])
def test_the_circle_against_brute_force(axial):
    rng = np.random.default_rng(0)
    grid = bearing(np.arange(0, 360, 2.5), axial=axial).array.vectors
    for _ in range(400):
        angles = rng.integers(0, 36, rng.integers(1, 12)) * 10
        column = bearing(angles, axial=axial)
        median, x = column.median(), column.array.vectors
        sums = arcs(grid, x, axial)
        least = sums < sums.min() + 1e-6
        if pd.isna(median):
            assert (least & ~np.roll(least, 1)).sum() != 1 + axial  # not one stretch
            continue
        assert arcs(median.vector, x, axial) == pytest.approx(sums.min(), abs=1e-6)
        turned = bearing((angles[::-1] + 37) % 360, axial=axial)
        assert turned.directional.rotate(-37).median() == median


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("q", [3, 4])
def test_spheres_against_brute_force(q, axial):
    rng = np.random.default_rng(1)
    grid = dirframe.vector(rng.normal(size=(20_000, q))).array.vectors
    for n in (1, 2, 3, 4, 7, 20, 50):
        for pull in (0, 1, 10):
            column = dirframe.vector(rng.normal(size=(n, q)) + pull, axial=axial)
            x, median = column.array.vectors, column.median().vector
            near = dirframe.vector(median + 1e-3 * grid[:500]).array.vectors
            assert arcs(median, x, axial) <= arcs(np.vstack([grid, x, near]), x, axial).min() + 1e-6


def test_flat_and_tied_on_the_sphere():
    assert dirframe.decinc([0, 0, 0, 0], [10, 20, 40, 80]).median().inc == pytest.approx(30)
    assert pd.isna(dirframe.vector(np.vstack([np.eye(3), -np.eye(3)])).median())
    with pytest.raises(TypeError, match="use median"):
        dirframe.decinc([0], [10]).quantile(0.5)


def test_quartiles():
    column = bearing([340, 350, 350, 10, 10, 50, None])
    assert column.quantile([0.25, 0.5, 0.75]).tolist() == bearing([350, 0, 10]).tolist()
    assert bearing([170, 10], axial=True).quantile(0.25).angle == pytest.approx(175)
    assert pd.isna(column.median(skipna=False))


@pytest.mark.parametrize("interpolation", ["linear", "lower", "higher", "nearest", "midpoint"])
@pytest.mark.parametrize("options", [{}, {"sort": False}, {"dropna": False}, {"as_index": False}])
@pytest.mark.parametrize("q", [0.3, [0.25, 0.75]])
def test_grouped_quantiles_are_those_of_the_unbroken_angles(q, options, interpolation):
    if pd.__version__ < "3" and "as_index" in options and isinstance(q, list):
        pytest.skip("pandas 2 fails at this for plain numbers too")
    g = pd.Categorical([*"bab", None, *"abacb", None], categories=[*"bzac"])
    a = np.array([-20, 170, 30, 5, 200, -5, 185, np.nan, 12, 15])
    plain = pd.DataFrame({"g": g, "x": np.arange(10.0), "a": a}, index=[0, 1] * 5)
    ours, theirs = (
        each.groupby("g", observed=False, **options)
        for each in (plain.assign(a=bearing(plain.a)), plain)
    )
    for pick in (["x", "a"], "a"):
        got, expected = (pd.DataFrame(e[pick].quantile(q, interpolation)) for e in (ours, theirs))
        pd.testing.assert_frame_equal(got, expected.assign(a=bearing(expected.a)))
