"""A note for rows that are taken as independent, but resemble their neighbours in the frame.

Each row's offset from its group's mean is multiplied by those of the few rows before it in that
group. The sum is set against its mean and variance over all orders of each group's rows. Several
lags find a bird's run of rows far more often than one does. A sorted table looks the same, and is
told apart by having a coordinate that hardly ever steps back.
"""

from __future__ import annotations

import re
from functools import lru_cache

import numpy as np

from dirframe.geometry.circle import to_angle, wrap
from dirframe.geometry.sums import gram_by_code, sum_by_code
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study
from dirframe.typing import FloatArray, IntArray

LEADING_ROWS = 4_000
LEADING_ENTRIES = 200_000  # fewer rows in a high dimension
FEWEST_ROWS = 12
SMALLEST_GROUP = 5
MOST_FEATURES = 12
LAG_WEIGHTS = (1.0, 0.75, 0.5, 0.25)

CORRELATION_NOTED = 0.15
# Above the normal quantile, as the sum is skewed, and more so for few rows.
Z_NOTED, Z_ADDED_OVER_ROWS = 3.1, 10.0
SELF_SCALED_Z_NOTED = 1.8  # a few outliers that happen to be neighbours cannot reach it
BACK_STEPS_IF_SORTED = 0.1  # not 0, as a table may be sorted within classes that go unnamed
_NOISE = 1e-10


def serial_notes(sample: Sample, residuals: FloatArray | None = None) -> list[str]:
    """One note if consecutive rows of a group are alike, and otherwise none.

    `residuals` (N, p), in the sample's order, replace the offsets from each group's mean.
    """
    rows = sample.source
    if not isinstance(rows, Rows) or sample.row_index is None or rows.counts is not None:
        return []
    if sample.study is not Study.INDEPENDENT:
        return []
    order, group = _leading_rows(rows)
    if len(order) < FEWEST_ROWS:
        return []
    x = rows.x[order]
    features = _embed(x, rows.axial) if residuals is None else _embed(residuals[order], False)
    correlation = _clear_correlation(features, group)
    if correlation is None or _is_sorted(x, group, rows.axial):
        return []
    unit = next(name for name in ("day", "site", "unit") if name not in sample.variables)
    formula = f"{_right_side(sample) or 1} | {unit}"
    return [
        f"Consecutive rows are alike (lag-1 correlation {correlation:.2f}), so the rows do not "
        "seem independent: p is too small and intervals are too narrow. Name what was sampled "
        f'independently, as in "{formula}", where {unit} stands for a column that names the day, '
        "site or animal."
    ]


def _leading_rows(rows: Rows) -> tuple[IntArray, IntArray]:
    """The first rows' numbers, group after group, and their groups, numbered afresh."""
    codes = rows.codes[: min(LEADING_ROWS, max(LEADING_ENTRIES // rows.q, 100))]
    order = np.argsort(codes, kind="stable")
    sizes = np.unique(codes, return_counts=True)[1]
    large = sizes >= SMALLEST_GROUP
    return order[np.repeat(large, sizes)], np.repeat(np.arange(large.sum()), sizes[large])


def _embed(x: FloatArray, axial: bool) -> FloatArray:
    """x, or xx' for axes; in a high dimension, a few fixed projections of it."""
    q = x.shape[1]
    if (q * q if axial else q) <= MOST_FEATURES:
        return (x[:, :, None] * x[:, None, :]).reshape(len(x), -1) if axial else x
    first, second = _projections(q)
    return np.asarray((x @ first) * (x @ second) if axial else x @ first)


@lru_cache(maxsize=4)
def _projections(q: int) -> FloatArray:
    return np.random.default_rng(0).standard_normal((2, q, MOST_FEATURES))


def _clear_correlation(features: FloatArray, group: IntArray) -> float | None:
    """The lag-1 correlation, if it is large and chance does not explain it."""
    n = np.bincount(group)
    k = len(n)
    offsets = features - (sum_by_code(features, group, k) / n[:, None])[group]
    spread = np.sqrt(np.bincount(group, np.einsum("ij,ij->i", offsets, offsets)) / n)
    varies = spread > _NOISE
    if not varies.any():
        return None
    # On one scale, or the loosest group would decide alone.
    offsets /= np.where(varies, spread, np.inf)[group, None]
    chance = varies / (1.0 - n)  # the mean product of two offsets that share a mean
    products = [
        np.einsum("ij,ij->i", offsets[lag:], offsets[:-lag]) * (group[lag:] == group[:-lag])
        for lag in range(1, len(LAG_WEIGHTS) + 1)
    ]
    correlation = float(products[0].sum() / (n - 1)[varies].sum())
    if correlation < CORRELATION_NOTED:
        return None

    excess, weight, squared_weight = np.zeros(len(group)), np.zeros(k), np.zeros(k)
    for lag, (w, product) in enumerate(zip(LAG_WEIGHTS, products, strict=True), start=1):
        excess[lag:] += w * (product - chance[group[lag:]] * (group[lag:] == group[:-lag]))
        weight += w * (n - lag)
        squared_weight += w**2 * (n - lag)
    pairs = n * (n - 1) / 2
    all_squares = (gram_by_code(offsets, group, k) ** 2).sum(axis=(1, 2))
    own_squares = np.bincount(group, np.einsum("ij,ij->i", offsets, offsets) ** 2)
    product_variance = (all_squares - own_squares) / (2 * pairs) - chance**2
    variance = (squared_weight - weight**2 / pairs) @ product_variance.clip(0)
    z = Z_NOTED + Z_ADDED_OVER_ROWS / n[varies].sum()
    needed = max(z * np.sqrt(variance), SELF_SCALED_Z_NOTED * np.sqrt(excess @ excess))
    return min(correlation, 1.0) if excess.sum() > needed > _NOISE else None


def _is_sorted(x: FloatArray, group: IntArray, axial: bool) -> bool:
    """Whether the groups are in order of an angle or a coordinate; inclination goes with z."""
    has_azimuth = np.hypot(x[:, 0], x[:, 1]) > _NOISE
    # The cut is moved off round angles, where rounding noise would fall on both sides of it.
    azimuth = wrap(to_angle(x[has_azimuth]) + 0.1, np.pi if axial else 2 * np.pi)
    # The sort may start anywhere, and axes written from 0 to 360 go round twice.
    if _rarely_steps_back(azimuth, group[has_azimuth], restarts=2 if axial else 1):
        return True
    return any(
        _rarely_steps_back(column, group, restarts=0) or (axial and _turns_once(abs(column), group))
        for column in x.T
    )


def _steps(key: FloatArray, group: IntArray) -> tuple[FloatArray, IntArray]:
    """The sign and the group of each change from one row of a group to the next."""
    step = np.diff(key)
    moved = (group[1:] == group[:-1]) & (abs(step) > _NOISE)
    return np.sign(step[moved]), group[1:][moved]


def _rarely_steps_back(key: FloatArray, group: IntArray, restarts: int) -> bool:
    sign, owner = _steps(key, group)
    back = np.minimum(np.bincount(owner, sign > 0), np.bincount(owner, sign < 0))
    allowed = max(restarts * len(back), BACK_STEPS_IF_SORTED * len(sign))
    return bool(len(sign) and back.sum() <= allowed)


def _turns_once(key: FloatArray, group: IntArray) -> bool:
    """An axis loses its sign, so a coordinate sorted through 0 falls and then rises."""
    sign, owner = _steps(key, group)
    turns = owner[1:][(sign[1:] != sign[:-1]) & (owner[1:] == owner[:-1])]
    return bool(len(sign) and np.all(np.diff(turns) > 0))


def _right_side(sample: Sample) -> str:
    """The terms as they would be typed."""

    def typed(name: str) -> str:
        # A sample keeps only names, in which a column and an expression look alike.
        is_code = name.isidentifier() or re.search(r"\w\(|\.dt\.|\.str\b|[<>=]", name)
        return name if is_code else f"`{name}`"

    return " + ".join(":".join(map(typed, term)) for term in sample.terms)
