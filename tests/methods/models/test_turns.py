"""Paired and mixed designs test the mean turn, however lopsided the turns."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dirframe
from dirframe.methods.means.unit_offsets import block_offsets
from tests.helpers import refused, rotated
from tests.studies.unseen.check import Check, run_design
from tests.studies.unseen.design import Design
from tests.studies.unseen.laws import Shape
from tests.studies.unseen.models import Model, paired

F = {"pvalue": "f"}
SPACES = [(2, False), (2, True), (3, False), (3, True), (5, False)]
LOPSIDED = np.repeat([np.radians(120), -np.arcsin(np.sin(np.radians(120)) / 4)], [30, 120])


def conditions(q, axial, *turns):
    """Turns along one great circle; those of axes are halved."""
    angles, n = np.concatenate(turns) / (1 + axial), len(turns[0])
    x = np.pad(np.column_stack([np.cos(angles), np.sin(angles)]), ((0, 0), (0, q - 2)))
    c, s = np.divmod(np.arange(len(x)), n)
    return pd.DataFrame({"direction": dirframe.vector(x, axial=axial), "c": c.astype(str), "s": s})


@pytest.mark.parametrize(("q", "axial"), SPACES)
def test_lopsided_turns_of_mean_zero_are_no_effect(q, axial):
    two = conditions(q, axial, 0 * LOPSIDED, LOPSIDED)
    three = conditions(q, axial, 0 * LOPSIDED, LOPSIDED, 0 * LOPSIDED)
    for frame in (two, three, three.drop(range(300, 450, 5))):
        assert frame.directional.anova("c | s", **F).statistic < 1e-6
    # One group of subjects has no turns at all, so the arcs would show an interaction too.
    still = conditions(q, axial, 0 * LOPSIDED, 0 * LOPSIDED).assign(s=lambda f: f.s + 150)
    mixed = pd.concat([two.assign(g="a"), still.assign(g="b")], ignore_index=True)
    assert (mixed.directional.anova("c + c:g | s", **F).table.statistic < 1e-6).all()


@pytest.mark.parametrize("turn", [0.3, 1.5, np.pi])
def test_the_offsets_average_to_the_circular_mean_of_the_turns(turn):
    test = dirframe.PairedAnova.from_formula(
        "c | s", conditions(2, False, 0 * LOPSIDED, LOPSIDED + turn)
    )
    found = np.diff(block_offsets(test._sample).offsets.mean(axis=0)[:, 0])[0]
    assert np.exp(1j * found) == pytest.approx(np.exp(1j * stats.circmean(LOPSIDED + turn)))


@pytest.mark.parametrize("formula", ["g | u", "half * g | u", "g + z | u"])
@pytest.mark.parametrize(("q", "axial"), SPACES[:4])
def test_order_rotation_and_counts_change_nothing(q, axial, formula):
    rng = np.random.default_rng(0)
    frame = Design(q, axial, (16,) * 3, (20, 10, 5), (Shape(1),) * 3, "paired").frame(rng)
    frame = frame.assign(half=(frame.u < 6).astype(str), z=rng.random(48), n=rng.integers(1, 3, 48))
    repeated = frame.loc[frame.index.repeat(frame.n)].sample(frac=1, random_state=0)
    expected = frame.directional.anova(formula, counts="n", n_resamples=199).table
    found = rotated(repeated).directional.anova(formula, n_resamples=199).table
    assert found.statistic.tolist() == pytest.approx(expected.statistic.tolist(), rel=1e-5)
    assert found.pvalue.iloc[-1] == pytest.approx(expected.pvalue.iloc[-1])


def test_the_allowance_for_skew_only_raises_p():
    turns = np.radians([2, 3, 3, 4, 4, 5, 5, 6, 9, 40])
    frame = conditions(2, False, 0 * turns, turns)
    blend, plain = (frame.directional.anova("c | s", pvalue=p) for p in ("auto", "reflection"))
    assert blend.pvalue_method == "blend" and blend.pvalue > plain.pvalue == 2 / 1024
    assert "all 1,024 reflections" in " ".join(blend.summary().as_text().split())
    with refused("no pvalue"):
        frame.directional.anova("c + s", pvalue="blend")


@pytest.mark.simulation
def test_the_level_on_lopsided_turns_of_unequal_spread():
    design = Design(2, False, (8,) * 3, (20, 10, 5), (Shape(1.4, True),) * 3, "paired")
    assert 2 < run_design("", Check(lambda _: design, paired), 0, 1, 1000)[0]["errors"] < 7.5


@pytest.mark.simulation
def test_the_level_with_4_loose_subjects_against_30():
    sizes = [(4, 20), (30, 5)]
    parts = [Design(2, False, (n, n), (sd, sd), (Shape(),) * 2, "paired") for n, sd in sizes]
    check = Check(lambda _: Model(tuple(parts), "g + s:g"), Model.rejects)
    assert all(row["errors"] < 7.5 for row in run_design("", check, 0, 1, 400))
