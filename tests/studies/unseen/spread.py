"""The study's cells as tables and a figure."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

# The rows that are no rate of error at 5%.
OTHERS = "power|false |missed|split"
APART = 50  # percent of a design's summaries that say that the question does not apply


def counted(cells):
    return cells[(cells.noted < APART) & ~cells.test.str.contains(OTHERS)].dropna(subset="errors")


def levels(cells):
    """A row for each test, and for each interval its misses."""
    rows = {}
    for test, own in counted(cells).groupby("test"):
        errors = own.errors
        rows[test] = {
            "designs": len(own),
            "apart": (cells.test == test).sum() - len(own),
            "lowest": errors.min(),
            "median": errors.median(),
            "highest": errors.max(),
            "in 3.5-6.5": errors.between(3.5, 6.5).sum(),
            "the design of the highest": own.design[errors.idxmax()],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("test")


def others(cells):
    rates = cells[cells.test.str.contains(OTHERS)].groupby("test").errors
    return rates.agg(["count", "min", "mean", "max"])


def draw(cells, path):
    tests = counted(cells).groupby(["is_interval", "test"]).errors
    _, ax = plt.subplots(figsize=(7.5, 1 + 0.24 * len(tests)), layout="constrained")
    rng = np.random.default_rng(0)
    for place, ((is_interval, _), errors) in enumerate(tests):
        colour = "#D55E00" if is_interval else "#0072B2"
        ax.plot(errors, place + rng.uniform(-0.25, 0.25, len(errors)), ".", ms=4, color=colour)
    ax.axvspan(3.5, 6.5, color="0.92", zorder=0)
    ax.axvline(5, color="0.4", linewidth=0.8)
    names = [f"{test} (interval)" if is_interval else test for is_interval, test in tests.groups]
    ax.set_yticks(range(len(names)), names, size="small")
    ax.set(ylim=(len(names) - 0.4, -0.6), xlabel="Percent of true nulls rejected, or truths missed")
    ax.figure.savefig(path, dpi=110)
