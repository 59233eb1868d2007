"""The one place where ``method=`` is looked up."""

from __future__ import annotations

from typing import Any

from dirframe.errors import DirframeError, check_options, choose
from dirframe.methods.base import Test
from dirframe.methods.homogeneity import energy, ranks
from dirframe.methods.means import fisher_family as fisher
from dirframe.methods.means import scores
from dirframe.methods.means.manova import EmbeddedManova
from dirframe.methods.means.paired import PairedAnova
from dirframe.methods.means.watson_axial import WatsonAxialAnova
from dirframe.methods.means.welch import WelchAnova
from dirframe.methods.one_sample import gine, spacings, uniformity
from dirframe.methods.one_sample.given_mean import MeanTest
from dirframe.methods.one_sample.symmetry import SymmetryTest
from dirframe.methods.spread import bartlett, levene
from dirframe.sample.sample import Sample

# The first of each verb is its default.
_TESTS: dict[str, list[type[Test]]] = {
    "anova": [
        WelchAnova,
        WatsonAxialAnova,
        fisher.WatsonWilliamsAnova,
        fisher.WatsonVAnova,
        fisher.McFaddenLowesAnova,
        fisher.DebicheWatsonAnova,
        scores.PseudoFvMLAnova,
        scores.WatsonScoreAnova,
        scores.RankAnova,
        scores.SignAnova,
        scores.ParametricAnova,
        EmbeddedManova,
    ],
    "homogeneity": [
        energy.EnergyTest,
        energy.AngularRandomisationTest,
        ranks.WatsonU2Test,
        ranks.WheelerWatsonTest,
    ],
    "concentration": [levene.LeveneConcentration, bartlett.BartlettConcentration],
    "uniformity": [
        uniformity.RayleighTest,
        uniformity.BinghamTest,
        spacings.KuiperTest,
        spacings.WatsonUniformityTest,
        spacings.RaoSpacingTest,
        gine.GineTest,
    ],
    "symmetry": [SymmetryTest],
    "mean_test": [MeanTest],
}
REGISTRY = {verb: {test.method: test for test in tests} for verb, tests in _TESTS.items()}


def look_up(verb: str, method: Any, blocked: bool = False) -> type[Test]:
    """The class of a verb's method. With blocks, anova's default is the paired test."""
    known = REGISTRY[verb]
    if verb == "anova" and (method == "paired" or (blocked and method in (None, "welch"))):
        return PairedAnova
    if method is None:
        return next(iter(known.values()))
    owners = [
        name for name, tests in REGISTRY.items() if isinstance(method, str) and method in tests
    ]
    if method == "rotation" or (owners and verb not in owners):
        owner = owners[0] if owners else "pairwise"
        raise DirframeError(f'method="{method}" belongs to {owner}, not to {verb}. Call {owner}.')
    return known[choose(f"{verb} method", method, known)]


def make(verb: str, method: Any, sample: Sample, options: dict[str, Any]) -> Test:
    """The test for a sample, with its options checked."""
    if (
        verb == "uniformity"
        and method is None
        and sample.coordinates.axial
        and "toward" not in options
    ):
        method = "bingham"
    test = look_up(verb, method, sample.blocks is not None)
    check_options(test, options, test.method)
    return test(sample, **options)
