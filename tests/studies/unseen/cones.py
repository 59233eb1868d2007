"""The coverage of the default cone, and how often a summary says that means do not apply.

The "errors" of `no_one_mean` are notes on healthy data; in a girdle design, and in `clusters`,
they are the data sets that get no note.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dirframe.estimates.cones import DEFAULT_CONE, cones
from dirframe.estimates.patterns import patterns
from dirframe.geometry.sphere import angle_between, carry, exp_map, perpendicular
from dirframe.methods.cautions import means_do_not_apply
from dirframe.sample.unit_means import as_described
from tests.studies.unseen.check import Check
from tests.studies.unseen.design import Design


def cone(design, rng):
    sample = as_described(design.sample(rng))
    off = angle_between(sample.moments.mean[0], design.mean, design.axial)
    return {"cone": off > cones(sample, 0.95, DEFAULT_CONE)[0]}


def no_one_mean(design, rng):
    sample = as_described(design.sample(rng))
    if design.girdle:
        return {"girdle missed": not means_do_not_apply(sample)}
    return {
        "false note": means_do_not_apply(sample),
        "false girdle or clusters": patterns(sample).either.any(),
    }


def girdle(rng):
    design = Design.random(rng, k=1, spaces=[(3, True)], studies=["rows"], least=20)
    return replace(design, girdle=True)


@dataclass(frozen=True)
class Clusters:
    """One group, whose `parts` lie in a row, `apart` degrees from one to the next."""

    parts: Design
    apart: float

    @classmethod
    def random(cls, rng):
        """Two or three of 10 rows or more, at least 45° and 7 standard deviations apart."""
        k = int(rng.integers(2, 4))
        parts = Design.random(rng, k=k, studies=["rows"], least=10)
        apart = rng.uniform(45, (180 if parts.axial else 360) / k)
        widest = max(sd * shape.oval for sd, shape in zip(parts.sds, parts.shapes, strict=True))
        sds = tuple(sd * min(apart / 7 / widest, 1) for sd in parts.sds)
        return cls(replace(parts, sds=sds, step=min(parts.step, 5), girdle=False), apart)

    def __str__(self):
        return f"{self.parts}; as one group, {self.apart:.0f}° apart"

    def sample(self, rng):
        mean, sample = self.parts.mean, self.parts.sample(rng)
        rows = sample.rows()
        places = exp_map(mean, np.radians(self.apart) * rows.codes[:, None] * perpendicular(mean))
        rows = replace(rows, x=carry(rows.x, mean, places), codes=0 * rows.codes, k=1)
        return replace(sample, source=rows, labels=[()], names=(), variables={}, terms=())


def clusters(design, rng):
    return {"clusters missed": not means_do_not_apply(design.sample(rng))}


CHECKS = {
    "cone": Check(partial(Design.random, k=1), cone, intervals=("cone",)),
    "no_one_mean": Check(Design.random, no_one_mean, of_means=False, runs=200),
    "girdles": Check(girdle, no_one_mean, of_means=False, designs=20, runs=200),
    "clusters": Check(Clusters.random, clusters, of_means=False, runs=200),
}
