"""Figures from the five papers, and from other programs."""

import json

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe import WatsonAxialAnova
from tests.helpers import DATA
from tests.studies import ley, watson_debiche

REFERENCE = pd.read_csv(DATA / "reference/values.csv")
# w, κ, F separate, F equal and F from unit vectors; then p in percent by F, permutation, bootstrap.
# The last two are not the paper's, but recomputed by a separate program with 40,000 resamples.
TABLE_13 = {
    "boy 2-10": ((7.087, 6.302), (9.454, 5.500), 1.266, 1.297, 1.267, (28.9, 19.6, 21.4)),
    "boy 11-19": ((7.173, 6.561), (10.343, 6.360), 9.316, 9.538, 9.312, (0.1, 0.1, 0.5)),
    "girl 2-10": ((7.648, 6.013), (23.251, 4.760), 2.441, 2.673, 2.439, (8.7, 2.5, 5.7)),
    "girl 11-19": ((7.589, 7.419), (20.030, 14.360), 11.244, 11.299, 11.281, (0.0, 0.04, 0.04)),
}


@pytest.mark.parametrize(
    "row", list(REFERENCE.itertuples()), ids=lambda row: f"{row.input} {row.options}"
)
def test_reference_values(row):
    frame = pd.read_csv(DATA / f"reference/{row.input}.csv")
    result = getattr(dirframe, row.verb)(row.formula, frame, **json.loads(row.options))
    assert result.statistic == pytest.approx(row.statistic, rel=1e-8)
    assert np.isnan(row.pvalue) or result.pvalue == pytest.approx(row.pvalue, rel=1e-8)


@pytest.mark.parametrize("group", TABLE_13)
def test_figueiredo_table_13(cardiograms, group):
    w, kappa, separate, equal, from_unit_vectors, pvalues = TABLE_13[group]
    arrays = [
        part[["x", "y", "z"]]
        for _, part in cardiograms[cardiograms.sex_age == group].groupby("system")
    ]
    result = WatsonAxialAnova(arrays, normalize=False).fit()
    assert [*result.w, *result.kappa, result.statistic] == pytest.approx(
        [*w, *kappa, separate], abs=6e-4
    )
    test = WatsonAxialAnova(arrays, kappa="equal", normalize=False)
    assert test.fit().statistic == pytest.approx(equal, abs=6e-4)
    for how, expected in zip(("f", "permutation", "bootstrap"), pvalues, strict=True):
        found = test.fit(how, n_resamples=20_000)
        assert found.pvalue == pytest.approx(
            expected / 100, abs=0.001 + 4 * found.monte_carlo_error + 0.004 * (how == "permutation")
        )
    by = cardiograms.directional.anova("system", by="sex_age", method="watson_axial")
    assert by.table.statistic[group] == pytest.approx(from_unit_vectors, abs=6e-4)


def test_ley_table_1():
    table = pd.read_csv(DATA / "published/ley_table_1.csv", index_col="density")
    table.loc["FvML(1)", "Sq(2)"] = 0.9926  # printed as 0.9992
    found = [
        [dirframe.efficiency(ley.family(s), ley.family(d)).are for s in table] for d in table.index
    ]
    assert table.size == 77
    assert np.abs(found - table.to_numpy()).max() < 2e-4


@pytest.mark.parametrize("name", ["a", "d"])
def test_watson_and_debiche_table_2(name):
    cells = watson_debiche.block(name, 10_000)
    share = ((cells.published + cells.recomputed) / 200).clip(0.002, 0.998)
    error = 100 * np.sqrt(2 * share * (1 - share) / 10_000)
    assert cells.statistic.nunique() == 11
    assert ((cells.published - cells.recomputed).abs() / error).max() < 4


@pytest.mark.parametrize(
    ("means", "axial", "angle", "axis"),
    [
        ([(88.7, 31.6), (96.6, 60.7)], False, 30.1, (-0.160, 0.217, 0.963)),
        ([(1.6 + 90, 360 - 41.3), (-15.2 + 90, 360 - 76.6)], True, 38.8, (-0.318, -0.324, -0.891)),
    ],
)
def test_beran_and_fisher_rotations(means, axial, angle, axis):
    around = [(1, 0), (-1, 0), (0, 1), (0, -1)]
    rows = [(c + 0.1 * i, lon + 0.1 * j, g) for g, (c, lon) in enumerate(means) for i, j in around]
    frame = pd.DataFrame(rows, columns=["c", "lon", "g"])
    pair = dirframe.pairwise(f"polar(c, lon, axial={axial}) ~ g", frame, method="rotation")[0, 1]
    assert pair.angle == pytest.approx(angle, abs=0.1)
    assert pair.axis == pytest.approx(axis, abs=0.002)


def test_fisher_statistics_of_halls_and_of_lawrence_et_al(lavas):
    halls = dirframe.datasets.load("remanent_magnetization")
    table = dirframe.describe("decinc(dec_untilted, inc_untilted) ~ polarity", halls)
    assert np.allclose(
        table[["mean_dec", "mean_inc", "k"]],
        [[296.46, 39.46, 82.39], [114.97, -57.57, 40.16]],
        atol=0.006,
    )
    table = lavas.directional.describe("polarity")
    assert np.allclose(table.n * table.mean_resultant_length, [72.1499, 44.3474], atol=1e-4)
