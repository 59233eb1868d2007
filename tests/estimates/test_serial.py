"""The note on serial dependence; tests/studies/serial.py measures its rates at full size."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dirframe
from dirframe.estimates.serial import serial_notes
from dirframe.formula.frames import evaluate_formula
from dirframe.formula.request import Request
from tests.studies import serial as study


def sample_of(formula, frame, **options):
    return evaluate_formula(formula, frame, Request("describe", **options)).parts[()]


@pytest.fixture(scope="module")
def wind():
    frame = dirframe.datasets.load("new_york_wind")
    return frame.assign(month=frame.time.dt.month)


@pytest.mark.parametrize("formula", ["airport", "airport:month", "time.dt.month", "`the port`"])
def test_hourly_wind_with_interleaved_groups(wind, formula):
    frame = wind.sort_values("time").assign(**{"the port": wind.airport})
    (note,) = serial_notes(sample_of(formula, frame))
    assert f'"{formula} | day"' in note
    assert "lag-1 correlation 0." in note
    assert sample_of(f"{formula} | day", frame.assign(day=frame.time.dt.date)).units


def test_specimens_of_a_site():
    assert serial_notes(sample_of("polarity", dirframe.datasets.load("mcmurdo_specimens")))


def test_only_independent_rows_in_the_frames_order(wind):
    assert not serial_notes(sample_of("airport | time.dt.date", wind))
    assert not serial_notes(sample_of("airport", wind.assign(n=2), counts="n"))
    assert not serial_notes(replace(sample_of("airport", wind), row_index=None))
    assert not serial_notes(sample_of("airport", wind.sample(frac=1, random_state=0)))


@pytest.mark.parametrize("axial", [False, True])
@pytest.mark.parametrize("q", [2, 3, 6, 50])
def test_runs_with_no_clear_mean(q, axial):
    rng = np.random.default_rng(q)
    x = np.repeat(rng.standard_normal((30, q)), 5, axis=0) + 0.4 * rng.standard_normal((150, q))
    x *= rng.choice([-1, 1], (150, 1)) if axial else 1
    assert study.is_noted(x / np.linalg.norm(x, axis=1)[:, None], np.zeros(150, np.intp), axial)


def test_residuals_replace_the_offsets():
    rng = np.random.default_rng(0)
    noise, t = rng.standard_normal((100, 1)), np.arange(100.0)
    frame = pd.DataFrame({"direction": dirframe.degrees(t + 10 * noise[:, 0]), "t": t})
    sample = sample_of("t", frame, covariates="always")
    assert '"t | day"' in serial_notes(sample)[0]
    assert not serial_notes(sample, noise)
    assert serial_notes(sample, noise.cumsum(axis=0))


@pytest.mark.parametrize(
    "response",
    [
        "bearing(a)",
        "bearing(a, axial=True)",
        "decinc(a, i)",
        "decinc(a, i, axial=True)",
        "plane(dip_direction=a, dip=dip)",
        "plane(strike=a, dip=dip)",
    ],
)
@pytest.mark.parametrize("ascending", [True, False])
def test_sorted_tables(response, ascending):
    rng = np.random.default_rng(0)
    a, i = rng.normal(0, 70, 200).round(-1) % 360, rng.normal(20, 45, 200).round(-1).clip(-90, 90)
    frame = pd.DataFrame({"a": a, "signed": (a + 180) % 360, "i": i, "dip": abs(i)})
    frame["g"] = rng.integers(3, size=200)
    for key in ("a", "signed", "dip" if "plane" in response else "i"):
        for keys in ([key], ["g", key]):
            table = frame.sort_values(keys, ascending=ascending)
            assert not serial_notes(sample_of(f"{response} ~ g", table)), keys


@pytest.mark.parametrize("angles", [[10], [10] * 40, [10] * 20 + [80, 80] + [10] * 20])
def test_degenerate_data(angles):
    assert not serial_notes(sample_of("bearing(a)", pd.DataFrame({"a": angles})))


@pytest.mark.parametrize("draw", [study.independent, study.in_order])
def test_false_notes_are_rare(draw):
    designs = [(shape, n) for shape in study.SHAPES for n in (15, 60, 200)]
    assert np.mean([study.percent(draw, each, 50, i) for i, each in enumerate(designs)]) < 1


def test_clusters_are_found():
    assert study.percent(study.clustered, (3, 0.5, 10, 6), 100, 0) > 85
    assert study.percent(study.clustered, (2, 0.3, 30, 10), 100, 0) > 80
