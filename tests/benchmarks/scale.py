"""Time and extra memory on many rows, many groups and many dimensions."""

import time
import tracemalloc

import numpy as np
import pandas as pd

import dirframe
from tests.studies.command import markdown

SIZES = [
    (10**6, 10, 3, False),
    (10**7, 10, 3, False),
    (10**7, 10, 3, True),
    (10**7, 10, 2, False),
    (10**6, 10_000, 3, False),
    (20_000, 4, 768, False),
    (20_000, 4, 768, True),
]


def measure(call):
    """Seconds, and then the peak of bytes allocated."""
    start = time.process_time()
    call()
    elapsed = time.process_time() - start
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return elapsed, peak


def row(n, k, q, axial):
    rng = np.random.default_rng(0)
    column = dirframe.vector(rng.normal(np.eye(q)[0], 0.3 / np.sqrt(q), (n, q)), axial=axial)
    frame = pd.DataFrame({"direction": column, "group": pd.Categorical(rng.integers(0, k, n))})
    classical = "watson_axial" if axial else "watson_williams"
    found = {
        "describe": measure(lambda: frame.directional.describe("group")),
        "welch": measure(lambda: frame.directional.anova("group", pvalue="f")),
        "classical F": measure(lambda: frame.directional.anova("group", method=classical)),
    }
    return {
        "data": f"{n:,} {'axes' if axial else 'directions'}, q = {q}, {k:,} groups",
        **{f"{name} (s)": elapsed for name, (elapsed, _) in found.items()},
        "extra memory / column": max(peak for _, peak in found.values()) / column.array.nbytes,
    }


if __name__ == "__main__":
    print(markdown(pd.DataFrame([row(*each) for each in SIZES]).set_index("data"), 2))
