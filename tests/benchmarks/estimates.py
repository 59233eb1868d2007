"""A density of many rows beside `describe`, and the time that `sets` takes."""

import warnings

import numpy as np
import pandas as pd

import dirframe
from dirframe.distributions import VonMisesFisher, Watson
from tests.benchmarks.timing import seconds


def main():
    angles = VonMisesFisher(dirframe.degrees(0), 2).sample(10**6, 0).to_frame()
    poles = [(0, 80, 30), (90, 70, 15), (200, 10, 40), (300, 50, 60)]
    laws = [Watson(dirframe.plane(dip_direction=a, dip=b), kappa) for a, b, kappa in poles]
    rng = np.random.default_rng(0)
    planes = pd.concat([law.sample(2500, rng) for law in laws]).to_frame()
    for name, call in {
        "describe, a million angles": angles.directional.describe,
        "density, a million angles": angles.directional.density,
        "sets, 10,000 planes in four sets": planes.directional.sets,
        "modes, the same": planes.directional.modes,
    }.items():
        print(f"{name}: {seconds(call, repeat=3):.2f} s")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main()
