"""Levels and coverage on random designs. Name checks with --only; --full runs them at full size."""

import importlib
import pkgutil
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

from tests.studies import unseen
from tests.studies.command import arguments, report
from tests.studies.unseen import spread
from tests.studies.unseen.check import run_design


def every_check():
    names = [each.name for each in pkgutil.iter_modules(unseen.__path__) if each.name[0] != "_"]
    modules = [importlib.import_module(f"{unseen.__name__}.{name}") for name in names]
    return {name: each for m in modules for name, each in getattr(m, "CHECKS", {}).items()}


def main():
    checks = every_check()
    options = arguments(__doc__, seed=True, only=list(checks))
    jobs = [
        delayed(run_design)(name, check, number, options.seed, options.runs(200, check.runs))
        for name, check in checks.items()
        if name in options.only
        for number in range(options.designs or (check.designs if options.full else 10))
    ]
    cells = pd.DataFrame([row for rows in Parallel(options.jobs)(jobs) for row in rows])
    report(options, cells, spread.levels(cells), spread.others(cells))
    if options.csv:
        spread.draw(cells, Path(options.csv).with_suffix(".png"))


if __name__ == "__main__":
    main()
