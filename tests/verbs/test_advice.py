"""An option that an error or a note advises must run, on the data that drew the advice."""

import ast
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.methods.registry import REGISTRY
from tests.verbs.test_contract import seeded

OPTION = r'(?:method|pvalue|kappa|covariance)=(?:"\w+"|True)'
ADVICE = re.compile(rf"(?:[Uu]se|Pass|with) ({OPTION}(?:, {OPTION})*)")
CALLS = [
    (verb, method)
    for verb, tests in REGISTRY.items()
    if len(tests) > 1 and verb != "correlation"
    for method in tests
]


def awkward_study(rng):
    """Small, diffuse, tied or unequal groups, perhaps with units or weights."""
    q, sizes = rng.choice([2, 2, 3, 4]), rng.choice([3, 4, 6, 12, 40], rng.integers(2, 4))
    group = np.repeat(np.arange(len(sizes)), sizes)
    spread = rng.choice([0.1, 0.3, 1.0], len(sizes))[group, None]
    x = np.eye(q)[0] + spread * rng.normal(size=(len(group), q)) * rng.uniform(0.3, 1, q)
    x = (3 * x).round() + 0.01 * np.eye(q)[0] if rng.random() < 0.3 else x
    frame = pd.DataFrame({"direction": dirframe.vector(x, axial=rng.random() < 0.3), "g": group})
    frame = frame.assign(u=np.arange(len(x)) // 2, w=rng.uniform(1, 2, len(x)))
    design = rng.choice(["plain", "plain", "units", "weights"])
    options = {"weights": "w"} if design == "weights" else {}
    return frame, "g | u" if design == "units" else "g", options | {"n_resamples": 19}


def said(verb, formula, frame, options):
    """Whether the call ran, and its notes or its error."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return True, " ".join(getattr(dirframe, verb)(formula, frame, **options).notes)
        except dirframe.DirframeError as error:
            return False, str(error)


@pytest.mark.parametrize(("verb", "method"), CALLS)
def test_advised_options_run(verb, method):
    rng = seeded(verb, method)
    for _ in range(30):
        frame, formula, options = awkward_study(rng)
        how = str(rng.choice(REGISTRY[verb][method].pvalues))
        first = options | {"method": method, "pvalue": how}
        for advice in ADVICE.findall(said(verb, formula, frame, first)[1]):
            pairs = (each.split("=") for each in advice.split(", "))
            advised = {name: ast.literal_eval(value) for name, value in pairs}
            # Another method comes with its own way of finding p.
            again = (options if "method" in advised else first) | advised
            ran, text = said(verb, formula, frame, again)
            # Too few rows, or none that differ, stop every method alike.
            assert ran or re.search("fewer than|no spread|only one level", text), (advice, text)
