"""The level of the tests for several factors, blocks, spread, symmetry and rotations."""

from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import dirframe
from dirframe.geometry.sphere import carry, exp_map, pole
from tests.studies.command import arguments, report
from tests.studies.shapes import Shape

SPACES = {"circle": (2, False), "sphere": (3, False), "axes": (3, True)}
SIZES, KAPPAS = [8, 30, 14, 20, 10, 25], [5, 50, 20, 10, 50, 8]
QUICK = {"n_resamples": 199}


def frame_of(x, axial, **columns):
    return pd.DataFrame({"direction": dirframe.vector(x, axial=axial), **columns})


def shifted(x, shift):
    """Rows about the pole, moved by tangent vectors of shape (N, q - 1)."""
    centre = pole(x.shape[1])
    return carry(x, centre, exp_map(centre, np.pad(shift, ((0, 0), (0, 1)))))


def two_by_three(space, active, rng):
    """Unbalanced cells of unequal spread, in which only `active` has an effect."""
    q, axial = SPACES[space]
    laws = (Shape("fisher", q, kappa, axial) for kappa in KAPPAS)
    x = np.concatenate([law.rvs(n, rng) for law, n in zip(laws, SIZES, strict=True)])
    a, b = np.divmod(np.repeat(np.arange(6), SIZES), 3)
    z = rng.standard_normal(len(x))
    effects = {"a": 0.5 * (a - 0.5), "b": 0.3 * (b - 1), "z": 0.2 * z}
    shift = sum(
        np.outer(effects[name], np.roll(np.eye(q - 1)[0], i)) for i, name in enumerate(active)
    )
    return frame_of(shifted(x, shift), axial, a=a.astype(str), b=b.astype(str), z=z)


def terms(space, formula, active, rng):
    table = dirframe.anova(formula, two_by_three(space, active, rng), rng=rng, **QUICK).table
    return table.pvalue.drop(list(active)).to_dict()


def blocks(space, count, conditions, rng, lost=0.0):
    """Subjects differ widely, the conditions differ in spread, and the sexes in mean."""
    q, axial = SPACES[space]
    subject, condition = np.divmod(np.arange(count * conditions), conditions)
    tight, loose = (Shape("fisher", q, kappa, axial).rvs(len(subject), rng) for kappa in (50, 20))
    own = rng.normal(0, 2 if q == 2 else 0.25, (count, q - 1))[subject]
    x = shifted(np.where(condition[:, None] == 0, loose, tight), own)
    sex = (subject < count // 3).astype(str)
    frame = frame_of(x, axial, subject=subject, condition=condition.astype(str), sex=sex)
    return frame[rng.random(len(frame)) >= lost]


def paired(space, count, conditions, lost, rng):
    frame = blocks(space, count, conditions, rng, lost)
    return {"condition": dirframe.anova("condition | subject", frame, rng=rng, **QUICK).pvalue}


def mixed(space, rng):
    frame = blocks(space, 24, 3, rng, 0.05)
    if space == "circle":  # the subjects need a mean for the test between them
        centres = frame.groupby("subject").direction.transform("mean")
        target = dirframe.vector(Shape("fisher", 2, 5).rvs(24, rng)[frame.subject]).set_axis(
            frame.index
        )
        frame = frame.assign(
            direction=frame.direction.directional.rotate(start=centres, end=target)
        )
    return dirframe.anova(
        "sex * condition | subject", frame, rng=rng, **QUICK
    ).table.pvalue.to_dict()


def spread(space, shape, sizes, rng):
    q, axial = SPACES[space]
    group = np.repeat(np.arange(len(sizes)), sizes)
    x = shifted(
        Shape(shape, q, 20, axial).rvs(len(group), rng), np.outer(group, np.ones(q - 1)) * 0.3
    )
    frame = frame_of(x, axial, group=group)
    return {
        m: dirframe.concentration("group", frame, method=m).pvalue for m in ("levene", "bartlett")
    }


def one_group(space, n, kappa, rng):
    q, axial = SPACES[space]
    frame = frame_of(Shape("fisher", q, kappa, axial).rvs(n, rng), axial)
    mean = frame.directional.mean_test(mean=pole(q), rng=rng, **QUICK)
    return {"symmetry": frame.directional.symmetry().pvalue, "mean_test": mean.pvalue}


def uniform(q, n, step, rng):
    if q == 2:
        angles = rng.uniform(0, 360, n)
        frame = dirframe.degrees(np.round(angles / step) * step if step else angles).to_frame()
    else:
        frame = frame_of(rng.standard_normal((n, q)), False)
    methods = ["rayleigh", "bingham", "gine"] + ["kuiper", "watson", "rao_spacing"] * (q == 2)
    return {m: frame.directional.uniformity(method=m, rng=rng, **QUICK).pvalue for m in methods}


def rotations(space, k, n, double, rng):
    q, axial = SPACES[space]
    frame = frame_of(
        Shape("fisher", q, 20, axial).rvs(k * n, rng), axial, group=np.arange(k * n) % k
    )
    options = {"n_resamples": 499 if double else 999, "double": double, "rng": rng}
    return {
        "any pair": frame.directional.pairwise(
            "group", method="rotation", **options
        ).table.pvalue.min()
    }


DESIGNS = {}
for name in SPACES:
    DESIGNS |= {
        ("a * b, a active", name): partial(terms, name, "a * b", "a"),
        ("a * b, b active", name): partial(terms, name, "a * b", "b"),
        ("a * b, both active", name): partial(terms, name, "a * b", "ab"),
        ("a + b + z, b active", name): partial(terms, name, "a + b + z", "b"),
        ("a * z + b, z active", name): partial(terms, name, "a * z + b", "z"),
        ("12 units of 2", name): partial(paired, name, 12, 2, 0),
        ("15 units of 4, a tenth missing", name): partial(paired, name, 15, 4, 0.1),
        ("sex * condition, 24 subjects", name): partial(mixed, name),
        ("spread, Fisher, 10 + 30", name): partial(spread, name, "fisher", [10, 30]),
        ("spread, heavy tails, 10 + 30", name): partial(spread, name, "heavy", [10, 30]),
        ("spread, heavy tails, 5 of 15", name): partial(spread, name, "heavy", [15] * 5),
        ("one group of 30", name): partial(one_group, name, 30, 10),
        ("rotation, 4 of 50", name): partial(rotations, name, 4, 50, False),
    }
DESIGNS |= {
    ("uniform, 40", "circle"): partial(uniform, 2, 40, 0),
    ("uniform, 200 rounded to 10°", "circle"): partial(uniform, 2, 200, 10),
    ("uniform, 40", "sphere"): partial(uniform, 3, 40, 0),
    ("rotation, 4 of 8", "sphere"): partial(rotations, "sphere", 4, 8, False),
    ("rotation, 3 of 8", "sphere"): partial(rotations, "sphere", 3, 8, False),
    ("rotation, 3 of 8, double", "sphere"): partial(rotations, "sphere", 3, 8, True),
}


def rejection_rates(design, space, runs, seed=0):
    """Percent of true nulls rejected at 5%, for each test of a design."""
    rng = np.random.default_rng(seed)
    found = pd.DataFrame([DESIGNS[design, space](rng) for _ in range(runs)])
    return 100 * (found <= 0.05).mean()


def main():
    options = arguments(__doc__)
    runs = options.runs(100, 2000)
    jobs = (
        delayed(rejection_rates)(*key, runs // (5 if "double" in key[0] else 1)) for key in DESIGNS
    )
    found = dict(zip(DESIGNS, Parallel(options.jobs)(jobs), strict=True))
    cells = pd.concat(found, names=["design", "space", "test"]).rename("level")
    table = cells.unstack("space", sort=False)
    report(options, cells.reset_index(), table[list(SPACES)])


if __name__ == "__main__":
    main()
