"""Each piece of work through dirframe's public call and through a peer's, in one run."""

import subprocess
import sys

import numpy as np
import pandas as pd
from pmagpy import ipmag
from pycircstat2 import hypothesis
from scipy import stats

import dirframe
from tests.benchmarks.timing import seconds
from tests.helpers import fisher_groups
from tests.studies import watson_debiche
from tests.studies.command import markdown

B = 9999


def split(frame):
    return [part.direction.directional.vectors for _, part in frame.groupby("group", observed=True)]


def as_angles(frame):
    return [np.arctan2(x[:, 1], x[:, 0]) % (2 * np.pi) for x in split(frame)]


def art():
    frame = fisher_groups((1000, 1000), q=2, kappa=2, shift=0)
    arrays = as_angles(frame)
    ours = seconds(lambda: frame.directional.homogeneity("group", method="art"), B, 3)
    return ours, seconds(
        lambda: hypothesis.angular_randomisation_test(arrays, n_simulation=200), 200, 3
    )


def pmagpy_pair():
    frame = fisher_groups((40, 40), shift=0.05)
    return frame, [
        np.degrees([np.arctan2(x[:, 1], x[:, 0]), np.arcsin(x[:, 2])]).T for x in split(frame)
    ]


def watson_v():
    frame, blocks = pmagpy_pair()
    ours = seconds(
        lambda: frame.directional.anova("group", method="watson_v", pvalue="monte_carlo"), B
    )
    return ours, seconds(lambda: ipmag.common_mean_watson(*blocks, NumSims=1000), 1000, 3)


def bootstrap():
    frame, blocks = pmagpy_pair()
    ours = seconds(lambda: frame.directional.anova("group", pvalue="bootstrap"), B)
    return ours, seconds(
        lambda: ipmag.common_mean_bootstrap_H23(*blocks, num_sims=1000, plot=False), 1000, 3
    )


def permutation():
    frame = fisher_groups((40, 40), shift=0.05)
    x = frame.direction.directional.vectors
    whole = np.linalg.norm(x.sum(axis=0))

    def f(a, b, axis):
        within = sum(np.linalg.norm(x[each].sum(axis=-2), axis=-1) for each in (a, b))
        return 78 * (within - whole) / (80 - within)

    rows = np.arange(40), np.arange(40, 80)
    ours = seconds(
        lambda: frame.directional.anova("group", method="watson_williams", pvalue="permutation"), B
    )
    return ours, seconds(
        lambda: stats.permutation_test(rows, f, vectorized=True, alternative="greater"), B
    )


def million_rows():
    frame = fisher_groups((100_000,) * 10, q=2, shift=0).sample(frac=1, random_state=0)
    frame = frame.astype({"group": "category"})
    arrays = as_angles(frame)
    ours = seconds(lambda: frame.directional.anova("group", method="watson_williams"))
    return ours, seconds(lambda: hypothesis.watson_williams_test(arrays))


def energy():
    frame = fisher_groups((500, 500))
    return seconds(lambda: frame.directional.homogeneity("group", n_resamples=999)), np.nan


def table_2():
    blocks = watson_debiche.PUBLISHED.block.unique()
    return seconds(
        lambda: [watson_debiche.block(name, 10_000) for name in blocks], repeat=1
    ), np.nan


def small_call():
    frame = fisher_groups((10, 10))
    return seconds(lambda: frame.directional.anova("group", pvalue="f"), repeat=200), np.nan


def first_call():
    code = (
        "import time, dirframe; df = dirframe.datasets.load('vectorcardiogram');"
        "start = time.perf_counter(); str(df.directional.anova('sex_age').summary());"
        "print(time.perf_counter() - start)"
    )
    return min(
        float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(3)
    ), np.nan


WORK = {
    "ART, circle, 1000 + 1000, a permutation": (art, "pycircstat2"),
    "Watson's V, 40 + 40, a simulation": (watson_v, "PmagPy"),
    "Welch bootstrap, 40 + 40, a resample": (bootstrap, "PmagPy (Heslop's test)"),
    "Watson's F, 40 + 40, a permutation": (permutation, "scipy, vectorised"),
    "Watson-Williams, 1e6 rows, 10 groups": (million_rows, "pycircstat2, arrays already split"),
    "energy test, sphere, 500 + 500, 999 permutations": (energy, ""),
    "Watson and Debiche's Table 2, 10,000 runs a cell": (table_2, ""),
    'anova on 20 rows, pvalue="f"': (small_call, ""),
    "first anova and summary of the vectorcardiograms": (first_call, ""),
}


def duration(value):
    scale, unit = next(
        (s, u) for s, u in ((1, "s"), (1e-3, "ms"), (1e-6, "µs"), (np.nan, "")) if not value < s
    )
    return "" if np.isnan(value) else f"{value / scale:.3g} {unit}"


def main():
    rows = {}
    for name, (run, peer) in WORK.items():
        ours, theirs = run()
        rows[name] = {
            "dirframe": duration(ours),
            "peer": peer,
            "its time": duration(theirs),
            "ratio": theirs / ours,
        }
    print(f"dirframe {dirframe.__version__}\n")
    print(markdown(pd.DataFrame.from_dict(rows, orient="index").rename_axis("work")))


if __name__ == "__main__":
    main()
