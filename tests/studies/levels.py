"""The true level of every anova method at a nominal 5%, and the default's power against F's."""

import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import dirframe
from dirframe.methods.registry import REGISTRY
from tests.studies.command import arguments, report
from tests.studies.shapes import Shape

# q, sizes, concentrations; each is run with the shapes after it.
DIRECTIONS = [
    (2, [5, 5], [10, 10], "fisher heavy"),
    (2, [5, 25], [5, 50], "fisher"),
    (2, [10, 30], [2, 20], "fisher skewed rounded"),
    (2, [10, 10], [1, 1], "fisher"),
    (2, [20, 20], [10, 10], "fisher skewed heavy"),
    (2, [8] * 10, [10] * 10, "fisher skewed"),
    (2, [15, 30, 60], [100, 30, 10], "fisher rounded"),
    (2, [200, 200], [1, 10], "fisher"),
    (2, [50] * 5, [3] * 5, "heavy"),
    (3, [5, 5], [25, 25], "fisher heavy"),
    (3, [8, 8], [50, 50], "fisher oval rounded"),
    (3, [8, 24], [5, 50], "fisher heavy"),
    (3, [8, 24], [50, 5], "fisher"),
    (3, [5, 25], [10, 100], "oval"),
    (3, [10, 30], [10, 100], "skewed oval"),
    (3, [6] * 10, [30] * 10, "fisher oval"),
    (3, [10, 10], [1, 1], "fisher"),
    (3, [20] * 5, [1] * 5, "fisher"),
    (3, [30, 30], [20, 20], "fisher oval skewed heavy"),
    (3, [20, 40, 80], [5, 15, 50], "fisher rounded"),
    (3, [50, 200], [2, 20], "skewed"),
    (5, [5, 5, 5], [50] * 3, "fisher"),
    (5, [10, 20, 40], [5, 20, 50], "fisher oval"),
    (5, [40, 40], [20, 20], "skewed heavy"),
    (5, [100, 200], [10, 100], "oval"),
    (10, [5, 10], [100, 100], "fisher"),
    (10, [15, 30], [10, 100], "fisher oval heavy"),
    (10, [12] * 6, [30] * 6, "skewed"),
    (10, [200, 200], [5, 5], "fisher"),
]
AXES = [
    (2, [5, 15], [5, 50], "fisher"),
    (2, [10, 10], [1, 1], "fisher"),
    (2, [30, 30, 30], [5, 5, 5], "skewed rounded"),
    (3, [8, 8], [10, 10], "fisher heavy"),
    (3, [10, 30], [2, 20], "fisher"),
    (3, [10, 10], [1, 1], "fisher"),
    (3, [20, 50], [10, 100], "oval skewed"),
    (3, [7] * 8, [20] * 8, "fisher"),
    (3, [100, 200], [3, 3], "fisher"),
    (5, [10, 30], [5, 50], "fisher"),
    (5, [30, 30, 30], [20] * 3, "oval"),
    (10, [20, 20], [10, 100], "fisher"),
]
CELLS = [
    (q, axial, sizes, kappas, shape)
    for axial, designs in ((False, DIRECTIONS), (True, AXES))
    for q, sizes, kappas, shapes in designs
    for shape in shapes.split()
]
METHODS = {
    "welch": {},
    "welch, F only": {"method": "welch", "pvalue": "f"},
    **{name: {} for name in REGISTRY["anova"] if name not in ("welch", "median")},
}
# q, axial, group size, groups, κ and separation: the classical F is right, with middling power.
POWER = [
    (2, False, 20, 2, 20, 10),
    (3, False, 20, 2, 20, 11),
    (3, False, 20, 5, 20, 10),
    (3, False, 25, 5, 50, 6),
    (3, False, 30, 10, 50, 6),
    (3, False, 50, 2, 50, 4.5),
    (5, False, 20, 2, 50, 8),
    (5, False, 32, 3, 50, 6),
    (10, False, 20, 2, 100, 6.5),
    (3, True, 20, 2, 20, 8.5),
    (5, True, 20, 2, 40, 6.5),
]


def level_cell(number, runs):
    q, axial, sizes, kappas, shape = CELLS[number]
    laws = {kappa: Shape(shape, q, kappa, axial) for kappa in kappas}
    row = {"q": q, "kind": "axes" if axial else "directions", "shape": shape}
    row |= {"sizes": " ".join(map(str, sizes)), "kappas": " ".join(map(str, kappas))}
    for label, own in METHODS.items():
        options = {"n_simulations": runs, "n_resamples": 199, "rng": number}
        try:
            with warnings.catch_warnings(action="ignore", category=dirframe.DirframeWarning):
                found = dirframe.power(
                    [laws[k] for k in kappas], sizes, method={label: own}, **options
                )
            row[label] = 100 * found.power[0]
        except dirframe.DirframeError:  # the method does not apply to this cell
            row[label] = np.nan
    return row


def power_cell(q, axial, n, k, kappa, separation, runs):
    methods = {"welch": {}, "F": {"method": "watson_axial", "kappa": "equal"}}
    methods["F"] = methods["F"] if axial else {"method": "watson_williams"}
    law = Shape("fisher", q, kappa, axial)
    welch, classical = (
        100 * dirframe.power(law, [n] * k, separation, method=methods, n_simulations=runs).power
    )
    design = f"q {q}, {'axes' if axial else 'directions'}, {k} groups of {n}"
    return {
        "design": design,
        "welch": welch,
        "classical F": classical,
        "kept %": 100 * welch / classical,
    }


def summarise(cells):
    rates = cells[list(METHODS)]
    ideal = (cells["shape"] == "fisher") & cells.kappas.map(
        lambda text: len(set(text.split())) == 1 and float(text.split()[0]) >= 10
    )
    large = cells.sizes.map(lambda text: min(map(int, text.split())) >= 30)

    def span(rows):
        found = rates[rows].agg(["min", "max"]).T
        return [f"{low:.1f} to {high:.1f}" if low == low else "" for low, high in found.to_numpy()]

    columns = {
        "cells": rates.count(),
        "within 3.5-6.5%": rates.apply(lambda each: each.between(3.5, 6.5).sum()),
        "all cells": span(slice(None)),
        "Fisher, one κ ≥ 10": span(ideal),
        "every n ≥ 30": span(large),
    }
    return pd.DataFrame(columns).rename_axis("method")


def main():
    options = arguments(__doc__)
    runs, pool = options.runs(200, 4000), Parallel(options.jobs)
    cells = pd.DataFrame(pool(delayed(level_cell)(i, runs) for i in range(len(CELLS))))
    powers = pd.DataFrame(pool(delayed(power_cell)(*cell, runs) for cell in POWER))
    report(options, cells, summarise(cells), powers.set_index("design"))


if __name__ == "__main__":
    main()
