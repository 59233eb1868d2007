"""Every verb and method, crossed with every kind of data: finite figures, or our own error.

A verb joins by being on the accessor, and a method by being in the registry. Each call meets each
design at small sizes, with the size, space and scatter drawn at random. ``-m slow`` crosses all.
"""

import inspect
import re
import zlib
from functools import lru_cache
from itertools import product

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.accessor import FrameAccessor
from dirframe.methods.registry import REGISTRY

pytestmark = pytest.mark.filterwarnings("ignore::dirframe.DirframeWarning")

VERBS = [name for name in vars(FrameAccessor) if name in dirframe.__all__]
METHODS = {**REGISTRY, "pairwise": [*REGISTRY["anova"], "rotation", "energy"]}
SPACES = {"circle": (2, False), "sphere": (3, False), "axes": (3, True), "circle axes": (2, True)}
DESIGNS = {
    "plain": ("group", {}),
    "counted": ("group", {"counts": "n"}),
    "weighted": ("group", {"weights": "w"}),
    "nested": ("group | unit", {}),
    "paired": ("condition | unit", {}),
    "partly paired": ("partly | unit", {}),
    "mixed": ("group * condition | unit", {}),
    "everything": ("group + (1 | unit/condition)", {"counts": "n", "weights": "w"}),
    "weighted and mixed": ("partly * condition | unit", {"weights": "w"}),
}
# Units, of two rows each: the rows and then the units pass what 8 and 16 bits can count.
SMALL, LARGE = (63, 64, 127, 130), (16_383, 16_385, 32_767, 32_770)
SCATTERS = {"tight": 1e-4, "diffuse": 1.2, "rounded": 0.3}


def parameters(verb):
    return inspect.signature(getattr(dirframe, verb)).parameters


CALLS = [
    (verb, method)
    for verb in VERBS
    for method in (METHODS[verb] if "method" in parameters(verb) else [None])
]


@lru_cache(maxsize=8)
def study(units, space, scatter, opposed):
    (q, axial), rng = SPACES[space], np.random.default_rng(units)
    unit, condition = np.divmod(np.arange(2 * units), 2)
    noise = rng.normal(size=(2 * units, q)) + rng.normal(size=(units, q))[unit]
    x = np.eye(q)[0] + SCATTERS[scatter] * noise
    x[-1, :2] = -0.64, 0.77  # one row turns by 130°
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    x = (2 * x).round() if scatter == "rounded" else x
    group = unit % 2
    return pd.DataFrame(
        {
            "direction": dirframe.vector(x * (1 - 2 * opposed * group[:, None]), axial=axial),
            "group": pd.Categorical.from_codes(group, ["a", "b"]),
            "condition": condition.astype(np.int8),
            "unit": pd.Categorical(unit),
            "partly": np.where(unit % 5, group, condition),
            "w": rng.lognormal(size=len(x)),
            "n": rng.integers(0, 3, len(x)),
            "bed_dip_direction": 37.0 * unit % 360,
            "bed_dip": 10.0 + unit % 50,
        }
    )


def answers(verb, method, design, units, space, scatter):
    """Whether the call gave figures, which must then be sound."""
    frame, (formula, options) = (
        study(units, space, scatter, verb == "reversal_test"),
        DESIGNS[design],
    )
    if verb == "correlation":  # the other variable stands in for the groups
        frame = frame.assign(other=frame.direction.array[::-1])
        formula = re.sub(r"^\w+( \* \w+)?", "w" if method == "mardia" else "other", formula)
        formula = f"direction ~ {formula}"
    offered = {"method": method, "n_resamples": 19, "mean": frame.direction[0]}
    options = options | {name: v for name, v in offered.items() if name in parameters(verb)}
    if verb == "describe":
        del options["n_resamples"]
    try:
        result = getattr(dirframe, verb)(formula, frame, **options)
    except dirframe.DirframeError:
        return False
    if verb == "modes" and result.empty:  # a flat density has no peak
        heights = dirframe.density(formula, frame, **options).density
        assert heights.max() < 1.02 * heights.min()
    elif isinstance(result, pd.DataFrame):
        assert len(result) and result.filter(regex="^(?!within_)").notna().any().all()
    elif isinstance(result, dirframe.ModelResult):
        assert np.isfinite([result.params, result.bse]).all() and "nan" not in repr(result).split()
    elif isinstance(result, dirframe.SingleResult | dirframe.MultiResult):
        assert result.table.pvalue.between(0, 1).all() and np.isfinite(result.table.statistic).all()
        assert "nan" not in repr(result).split()
        assert not re.search(r"\bnan\b", result.report())
    elif isinstance(result, dirframe.SetsResult):
        assert np.isfinite(result.table[["kappa", "share"]]).all(axis=None)
        assert result.labels.notna().any() and "nan" not in repr(result).split()
    else:
        assert result.has_data()
    return True


def drawn(rng, choices):
    return list(choices)[rng.integers(len(choices))]


def seeded(*names):
    return np.random.default_rng(zlib.crc32(repr(names).encode()))


def large_spaces(verb, method):
    """Beyond the circle, the tests on all pairs of rows would take minutes."""
    return ["circle", "circle axes"] if verb == "homogeneity" or method == "gine" else SPACES


@pytest.mark.parametrize(("verb", "method"), CALLS)
def test_small_studies(verb, method):
    rng = seeded(verb, method)
    for design, units in product(
        DESIGNS, rng.choice(SMALL, 1 if verb == "plot" else 2, replace=False).tolist()
    ):
        answers(verb, method, design, units, drawn(rng, SPACES), drawn(rng, SCATTERS))
    assert any(answers(verb, method, d, 64, space, "rounded") for d in DESIGNS for space in SPACES)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("verb", sorted(set(VERBS) - {"compare", "fold_test"}))
def test_a_large_study(verb, design):
    rng = seeded(verb, design)
    method = next(method for name, method in CALLS if name == verb)
    space = drawn(rng, large_spaces(verb, method))
    answered = answers(verb, method, design, drawn(rng, LARGE), space, drawn(rng, SCATTERS))
    assert answered or verb != "anova"


@pytest.mark.slow
@pytest.mark.parametrize(("verb", "method"), CALLS)
def test_the_whole_cross(verb, method):
    small = product(SMALL, SPACES, SCATTERS, DESIGNS)
    large = product(LARGE[-1:], large_spaces(verb, method), ["rounded"], DESIGNS)
    assert sum(answers(verb, method, design, *data) for *data, design in [*small, *large])
