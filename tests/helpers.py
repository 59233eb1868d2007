"""Small frames for the tests."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.distributions import VonMisesFisher

DATA = Path(__file__).parent / "data"


def refused(match):
    return pytest.raises(dirframe.DirframeError, match=match)


def angles(constructor=dirframe.degrees, **groups):
    """A frame with a group for each keyword."""
    values = [value for each in groups.values() for value in each]
    labels = [label for label, each in groups.items() for _ in each]
    return pd.DataFrame({"direction": constructor(values), "group": labels})


def fisher_groups(sizes=(12, 15, 18), q=3, kappa=20, shift=0.15, axial=False, seed=0):
    """Groups g0, g1 and so on, each `shift` radians from the last."""
    rng, parts = np.random.default_rng(seed), []
    for i, (n, each) in enumerate(zip(sizes, np.broadcast_to(kappa, len(sizes)), strict=True)):
        mu = np.cos(0.4 + i * shift) * np.eye(q)[0] + np.sin(0.4 + i * shift) * np.eye(q)[1]
        parts.append(VonMisesFisher(mu, each).rvs(n, rng))
    labels = np.repeat([f"g{i}" for i in range(len(sizes))], sizes)
    return pd.DataFrame(
        {"direction": dirframe.vector(np.vstack(parts), axial=axial), "group": labels}
    )


def rotated(frame, seed=1):
    q = frame.direction.dtype.dim
    matrix = np.linalg.qr(np.random.default_rng(seed).standard_normal((q, q)))[0]
    matrix[0] *= np.linalg.det(matrix)
    return frame.assign(direction=frame.direction.directional.rotate(matrix=matrix))


def noted(result, text):
    return any(text in note for note in result.notes)


# Every verb that takes a grouping and gives figures.
VERBS = [
    *("anova", "compare", "pairwise", "mean_test", "symmetry", "uniformity"),
    *("concentration", "homogeneity", "describe", "lm"),
]


def flock(q=2, axial=False, kappa=30):
    """Three groups of 6, 7 and 8 birds, of 4 to 8 rows each: some at "am" and some at "pm"."""
    return _flock(q, axial, kappa).copy()


@cache
def _flock(q, axial, kappa):
    rng = np.random.default_rng(0)
    birds = fisher_groups((6, 7, 8), q, kappa, shift=kappa**-0.5)
    bird = rng.permutation(np.repeat(np.arange(21), rng.integers(4, 9, 21)))
    x = birds.direction.array.vectors[bird] + rng.normal(0, kappa**-0.5, (len(bird), q))
    x *= rng.choice([-1, 1], (len(x), 1)) if axial else 1
    place = pd.Series(bird).groupby(bird).cumcount().to_numpy()
    return pd.DataFrame(
        {
            "direction": dirframe.vector(x / np.linalg.norm(x, axis=1)[:, None], axial=axial),
            "group": birds.group.to_numpy()[bird],
            "bird": bird,
            "number": birds.groupby("group").cumcount().to_numpy()[bird],
            "time": np.where(place % 2, "pm", "am"),
            "z": rng.normal(size=len(x)),
            "w": rng.lognormal(0, 0.5, len(x)),
            "n": rng.integers(1, 4, len(x)),
        }
    )


def run(verb, formula, frame, **options):
    """A verb, with few resamples and whatever else it needs."""
    if verb not in ("describe", "lm", "means"):
        options.setdefault("n_resamples", 99)
    if verb == "mean_test":
        options.setdefault("mean", tuple(np.eye(frame.direction.dtype.dim)[0]))
    return getattr(dirframe, verb)(formula, frame, **options)


def figures(result):
    """The numbers of any verb's result."""
    if isinstance(result, dirframe.ModelResult):
        parts = result.params, result.bse, result.conf_int()
        return pd.DataFrame({"value": np.concatenate([np.ravel(each) for each in parts])})
    table = result if isinstance(result, pd.DataFrame) else result.table
    return table.select_dtypes("number")


def assert_same(found, expected, but=()):
    """`found` has all the figures of `expected`, and perhaps more."""
    found, expected = figures(found), figures(expected).drop(columns=list(but), errors="ignore")
    pd.testing.assert_frame_equal(
        found[expected.columns].reset_index(drop=True),
        expected.reset_index(drop=True),
        rtol=1e-6,
        check_dtype=False,
    )


ESTIMATES_SAMPLE = pd.read_csv(DATA / "reference/estimates_sample.csv")


def peer(name, **tolerance):
    """Another program's figure for `ESTIMATES_SAMPLE`."""
    values = pd.read_csv(DATA / "reference/estimates.csv").set_index("name").value
    return pytest.approx(values[name], **(tolerance or {"rel": 1e-6}))


def joint_sets():
    """Three sets of nine planes, each on a grid of 4°."""
    steps = (-4, 0, 4)
    rows = [((a + i) % 360, 60 + j) for a in (0, 40, 200) for i in steps for j in steps]
    return pd.DataFrame(rows, columns=["dip_direction", "dip"])
