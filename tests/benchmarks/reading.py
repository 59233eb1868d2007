"""`read` beside `pandas.read_csv`: ``python -m tests.benchmarks.reading [megabytes]``.

Each reading is made in a process of its own. The time is CPU time, and the memory is the growth
of the process's peak, which Linux gives.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import dirframe

FORMS = {
    "commas": {},
    "semicolons, decimal commas": {"sep": ";", "decimal": ","},
    "quoted labels, Windows line ends": {"quoting": 2, "lineterminator": "\r\n"},
    "spaces": {"sep": " "},
}


def peak():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def measure(reader, form, path):
    options = {key: value for key, value in FORMS[form].items() if key in ("sep", "decimal")}
    before, start = peak(), time.process_time()
    frame = dirframe.read(path) if reader == "dirframe" else pd.read_csv(path, **options)
    print(time.process_time() - start, peak() - before, len(frame))


def best(reader, form, path, runs):
    command = [sys.executable, "-m", __spec__.name, reader, form, str(path)]
    return np.min(
        [list(map(float, subprocess.check_output(command).split())) for _ in range(runs)], 0
    )


def main(megabytes):
    rng, n = np.random.default_rng(0), int(megabytes * 35_500)
    frame = pd.DataFrame(
        {
            "site": rng.choice([f"site{i}" for i in range(50)], n),
            "dec": rng.uniform(0, 360, n).round(1),
            "inc": rng.uniform(-90, 90, n).round(1),
            "k": rng.lognormal(3, 1, n).round(4),
            "n": rng.integers(3, 20, n),
        }
    )
    print("| file | MB | dirframe (s) | pandas (s) | time ratio | memory ratio |")
    print("| --- " * 6 + "|")
    large = megabytes > 50
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for form in list(FORMS)[: 1 if large else None]:
            frame.to_csv(path, index=False, **FORMS[form])
            ours, theirs = (best(r, form, path, 1 if large else 3) for r in ("dirframe", "pandas"))
            assert ours[2] == n
            ratios = f"{ours[0] / theirs[0]:.1f} | {ours[1] / theirs[1]:.1f}"
            size = path.stat().st_size / 1e6
            print(f"| {form} | {size:.0f} | {ours[0]:.2f} | {theirs[0]:.2f} | {ratios} |")


if __name__ == "__main__":
    if len(sys.argv) == 4:
        measure(*sys.argv[1:])
    else:
        main(float(sys.argv[1]) if len(sys.argv) > 1 else 19)
