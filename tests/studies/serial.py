"""How often the note on serial dependence appears: on independent, sorted and clustered rows."""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from dirframe.columns.coordinates import Coordinates
from dirframe.estimates.serial import serial_notes
from dirframe.geometry.sphere import unit
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from tests.studies.command import arguments, report

SEED = 918_273
SHAPES = ("normal", "oval", "skewed", "heavy", "bimodal", "rounded", "uniform")
SIZES = (15, 30, 60, 200, 1000)


def is_noted(x, codes, axial):
    k, coordinates = codes.max() + 1, Coordinates("vector", x.shape[1], axial=axial)
    rows = Rows(coordinates.canonical(x), codes, k, axial)
    return bool(serial_notes(Sample(rows, range(k), coordinates, row_index=pd.RangeIndex(len(x)))))


def independent(rng, shape, n):
    """A random design: dimension, kind, groups and their means and spreads."""
    q, axial = rng.choice([2, 2, 2, 3, 3, 5, 20]), bool(rng.random() < 0.4)
    k = rng.choice([1, 1, 2, 3, 6, max(n // 8, 1)])
    codes = rng.choice(k, n, p=rng.dirichlet(np.full(k, 3.0))).astype(np.intp)
    noise = rng.standard_normal((n, q))
    if shape == "oval":
        noise[:, 1:] *= 0.2
    elif shape == "skewed":
        noise = rng.exponential(size=(n, q)) - 1
    elif shape == "heavy":
        noise /= np.sqrt(rng.chisquare(2, (n, 1)))
    means = unit(rng.standard_normal((k, q)))[codes] * (shape != "uniform")
    if shape == "bimodal":
        means *= rng.choice([-1, 1], (n, 1), p=[0.2, 0.8])
    x = unit(means + noise * np.exp(rng.uniform(-3.5, 0.3, k))[codes, None])
    if shape == "rounded":
        step = np.radians(rng.choice([5, 10, 45]))
        angle = np.round(np.arctan2(x[:, 1], x[:, 0]) / step) * step
        x[:, :2] = np.hypot(x[:, :1], x[:, 1:2]) * np.column_stack([np.cos(angle), np.sin(angle)])
    return x, codes, axial


def in_order(rng, shape, n):
    """The same, sorted by an angle or a coordinate, either way, overall or within groups."""
    x, codes, axial = independent(rng, shape, n)
    angle = np.degrees(np.arctan2(x[:, 1], x[:, 0])).round(8)
    keys = [angle, angle % 360, (angle + 90) % (180 if axial else 360), x[:, 0], x[:, -1]]
    key = keys[rng.integers(len(keys))] * rng.choice([-1, 1])
    order = np.lexsort([key, codes * rng.integers(2)])
    return x[order], codes[order], axial


def clustered(rng, q, icc, units, each):
    """One group, in which each unit's rows come together."""
    shared = np.repeat(rng.standard_normal((units, q)), each, axis=0)
    noise = np.sqrt(icc) * shared + np.sqrt(1 - icc) * rng.standard_normal(shared.shape)
    return unit(np.eye(q)[0] + 0.25 * noise), np.zeros(len(noise), np.intp), False


def percent(draw, design, runs, seed):
    rng = np.random.default_rng(seed)
    return 100 * np.mean([is_noted(*draw(rng, *design)) for _ in range(runs)])


def main():
    options = arguments(__doc__)
    runs = options.runs(200, 5000)
    designs = [
        (draw, (shape, n), shape, f"{n} rows")
        for draw in (independent, in_order)
        for shape in SHAPES
        for n in SIZES
    ] + [
        (clustered, (q, icc, units, each), f"q {q}, ICC {icc}", f"{units} x {each}")
        for q in (2, 3)
        for icc in (0, 0.3, 0.5, 0.7)
        for units, each in ((20, 3), (10, 6), (6, 10), (20, 6), (30, 10))
    ]
    rates = Parallel(options.jobs)(
        delayed(percent)(draw, design, runs, [SEED, i])
        for i, (draw, design, *_) in enumerate(designs)
    )
    cells = pd.DataFrame(
        [(draw.__name__, *labels) for draw, _, *labels in designs], columns=["rows", "data", "size"]
    ).assign(noted=rates)
    tables = (
        part.pivot_table("noted", ["rows", "data"], "size", sort=False)
        for _, part in cells.groupby("rows", sort=False)
    )
    report(options, cells, *tables)


if __name__ == "__main__":
    main()
