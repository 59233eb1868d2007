"""The comparisons of pairs: family-wise error, simultaneous intervals, margins and rotations."""

from dataclasses import replace

import numpy as np

from dirframe.geometry.circle import signed_angle, wrap
from dirframe.geometry.sphere import angle_between, exp_map, tangent, unit
from dirframe.methods.pairs.beran_fisher import rotation_apart, studentised_sets
from dirframe.methods.pairs.each_pair import chosen_pairs
from dirframe.methods.pairs.joint_energy import joint_energies
from dirframe.methods.pairs.joint_pairs import resampled_jointly
from dirframe.resampling.engine import Settings
from dirframe.sample.unit_means import unit_means
from tests.studies.unseen.check import RESAMPLES, Check
from tests.studies.unseen.design import Design, small_and_alike


def any_study(rng):
    return Design.random(rng, studies=["paired"] if rng.random() < 0.2 else None)


def unrounded(rng):
    """Rounding would move the true means, once they are off the design's own."""
    return replace(any_study(rng), step=0.0)


def unweighted(rng):
    return replace(Design.random(rng, studies=["rows", "nested"]), step=0.0)


def true_means(design):
    """Scattered by between one and thirty standard errors; some groups keep the common mean."""
    rng = np.random.default_rng([design.seed, 20])
    error = np.radians(np.max(design.sds / np.sqrt(design.sizes)))
    size = min(error * np.exp(rng.uniform(0, np.log(30))), 0.4 if design.axial else 0.8)
    steps = unit(tangent(rng.standard_normal((design.k, design.q)), design.mean))
    lengths = size * rng.uniform(0.3, 1, design.k) * (rng.random(design.k) < 0.8)
    lengths[0] = size
    if design.study == "paired":  # along one great circle, where a turn is the angle of the means
        steps = steps[:1] * np.sign(steps @ steps[0])[:, None]
    return exp_map(design.mean, steps * lengths[:, None])


def figures(sample, rng):
    means, settings = unit_means(sample), Settings(n_resamples=RESAMPLES, rng=rng)
    return resampled_jointly(means, chosen_pairs(means), settings, "auto")[1]


def family(design, rng):
    return {"pairwise": figures(design.sample(rng), rng).pvalue.min() <= 0.05}


def intervals(design, rng):
    """One trial serves the margin too, which is put at each pair's true angle."""
    means = true_means(design)
    found = figures(design.sample(rng, means), rng)
    first, second = means[np.array(np.triu_indices(design.k, 1))]
    truth = angle_between(first, second, design.axial)
    inside = (found.low <= truth + 1e-9) & (truth <= found.high)
    if design.q == 2:
        error = signed_angle(first, second) - found.angle
        inside = abs(wrap(error, np.pi * (2 - design.axial))) <= found.critical_angle
    equivalent = np.maximum(abs(found.low), abs(found.high)) < truth
    return {"pairwise intervals": not inside.all(), "pairwise margin": equivalent.any()}


def rotation(design, rng):
    truth = true_means(design)
    sample = unit_means(design.sample(rng, truth))
    pairs = chosen_pairs(sample)
    radii = studentised_sets(sample, pairs, Settings(n_resamples=RESAMPLES, rng=rng)).radii
    found, ends = sample.moments.mean, np.transpose(pairs)
    found = found * np.sign((found * truth).sum(axis=1, keepdims=True)) if design.axial else found
    return {"rotation": (rotation_apart(*found[ends], *truth[ends], design.axial) > radii).any()}


def distributions(design, rng):
    """The joint test, which is not exact as the others are. Half the time one group is unlike."""
    means = np.tile(design.mean, (design.k, 1))
    unlike = design.k > 2 and design.seed % 2 and not design.step
    means[0] = true_means(design)[0]
    sample = design.sample(rng, means if unlike else None)
    pairs, settings = chosen_pairs(sample), Settings(n_resamples=RESAMPLES, rng=rng)
    found = joint_energies(sample, pairs, settings, False, True).tally.adjusted
    return {"pairwise energy": found[design.k - 1 if unlike else 0 :].min() <= 0.05}


CHECKS = {
    "pairwise": Check(any_study, family),
    "pairwise_intervals": Check(unrounded, intervals, intervals=("pairwise intervals",)),
    "rotation": Check(unweighted, rotation, intervals=("rotation",)),
    "pairwise_energy": Check(small_and_alike, distributions, of_means=False),
}
