"""Thousands of tests, and millions of rows, each beside a peer or a floor. Needs pycircstat2."""

import sys
import tracemalloc
import warnings

import numpy as np
import pandas as pd
from pycircstat2 import hypothesis

import dirframe
from tests.benchmarks.timing import seconds
from tests.studies.command import markdown


def frame_of(groups, size, q, sd=0.2):
    rng, n = np.random.default_rng(0), groups * size
    column = dirframe.vector(rng.normal(np.eye(q)[0], sd, (n, q)))
    return pd.DataFrame({"direction": column, "g": pd.Categorical(rng.permutation(n) % groups)})


def angles_of(frame, by):
    angle = np.arctan2(*frame.direction.directional.vectors.T[::-1])
    return [angle[rows] % (2 * np.pi) for rows in frame.groupby(by, observed=True).indices.values()]


def watson_williams(scale):
    frame = frame_of(1500 * scale, 60, 2, 0.4)
    frame["arm"] = frame.groupby("g", observed=True).cumcount() % 3
    arrays = angles_of(frame, ["g", "arm"])
    return (
        lambda: frame.directional.anova("arm", by="g", method="watson_williams").table,
        lambda: [
            hypothesis.watson_williams_test(arrays[i : i + 3]) for i in range(0, len(arrays), 3)
        ],
    )


def rayleigh(scale):
    frame = frame_of(1500 * scale, 60, 2, 1)
    arrays = angles_of(frame, "g")
    return (
        lambda: frame.directional.uniformity("g").table,
        lambda: [hypothesis.rayleigh_test(each) for each in arrays],
    )


def pairs(scale):
    frame = frame_of(20, 12 * scale, 3)
    return (
        lambda: frame.directional.pairwise("g").table,
        lambda: frame.directional.anova("g", pvalue="reflection"),
    )


def nine_sums(frame):
    x, codes = frame.direction.directional.vectors, frame.g.cat.codes.to_numpy().astype(np.intp)

    def floor():
        for start in range(0, len(x), 2**15):
            block, own = x[start : start + 2**15].T, codes[start : start + 2**15]
            for i in range(3):
                np.bincount(own, block[i], 10)
                for j in range(i, 3):
                    np.bincount(own, block[i] * block[j], 10)

    return floor


def many_rows(verb, sd=0.2):
    def work(scale):
        frame = frame_of(10, 300_000 * scale, 3, sd)
        return lambda: getattr(frame.directional, verb)("g"), nine_sums(frame)

    return work


def many_groups(scale):
    frame = frame_of(10_000 * scale, 5, 3)
    few = {"pvalue": "reflection", "n_resamples": 99}  # of which 101 make the usual 9,999
    return (
        lambda: frame.directional.anova("g"),
        (lambda: frame.directional.anova("g", **few), 101),
    )


def described_strata(scale):
    frame = frame_of(1500 * scale, 60, 2, 0.4)
    return lambda: frame.directional.describe(by="g"), lambda: frame.directional.describe("g")


WORK = {
    "Watson-Williams by 1,500 strata of 60 rows": (watson_williams, "a loop over pycircstat2"),
    "Rayleigh in 1,500 groups of 60": (rayleigh, "a loop over pycircstat2"),
    "describe by 1,500 strata of 60": (described_strata, "the same as groups"),
    "pairwise, 20 groups of 12": (pairs, "one reflected anova"),
    "anova, 3 million rows on the sphere": (many_rows("anova"), "np.bincount of nine sums"),
    "describe, the same": (many_rows("describe"), "np.bincount of nine sums"),
    "anova, the same with an sd of 0.1°": (many_rows("anova", 0.002), "np.bincount of nine sums"),
    "anova, 10,000 groups of 5": (many_groups, "9,999 plain reflections"),
}


def peak(call):
    tracemalloc.start()
    call()
    found = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return found


def row(work, against, larger):
    ours, theirs = work(1)
    theirs, times = theirs if isinstance(theirs, tuple) else (theirs, 1)
    repeat = 1 if times > 1 else 3
    time, other = seconds(ours, repeat=repeat), times * seconds(theirs, repeat=repeat)
    found = {"dirframe (s)": time, "against": against, "its time (s)": other, "ratio": time / other}
    if larger:
        memory, ours = peak(ours), work(10)[0]
        found |= {
            "time at 10x": seconds(ours, repeat=1) / time,
            "memory at 10x": peak(ours) / memory,
        }
    return found


def main(larger):
    rows = {name: row(*each, larger) for name, each in WORK.items()}
    print(markdown(pd.DataFrame.from_dict(rows, orient="index").rename_axis("work"), 2))


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main("--larger" in sys.argv)
