"""The one place where ``method=`` is looked up. A name entered here is found in its folder."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Iterable, Iterator, Mapping
from typing import Literal, get_args

from dirframe.errors import DirframeError, check_options, choose
from dirframe.methods.association.coefficients import usual_method
from dirframe.methods.association.paired_values import AssociationTest
from dirframe.methods.base import Test
from dirframe.methods.homogeneity.relabelled import HomogeneityTest
from dirframe.methods.means.anova import AnovaTest
from dirframe.methods.means.paired import PairedAnova
from dirframe.methods.one_sample.family_fit import FitTest
from dirframe.methods.one_sample.given_mean import MeanTest
from dirframe.methods.one_sample.symmetry import SymmetryTest
from dirframe.methods.one_sample.uniformity import UniformityTest
from dirframe.methods.spread.equal_spread import ConcentrationTest
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study

# The first of each verb is its default.
AnovaMethod = Literal[
    "welch",
    "watson_axial",
    "watson_williams",
    "watson_v",
    "mcfadden_lowes",
    "debiche_watson",
    "pseudo_fvml",
    "watson_score",
    "rank",
    "sign",
    "parametric",
    "manova",
    "median",
]
HomogeneityMethod = Literal["energy", "art", "watson_u2", "wheeler_watson", "kuiper"]
ConcentrationMethod = Literal["levene", "bartlett"]
UniformityMethod = Literal[
    "rayleigh",
    "bingham",
    "kuiper",
    "watson",
    "rao_spacing",
    "gine",
    "moore",
    "hotelling",
    "hermans_rasson",
]
CorrelationMethod = Literal["fisher_lee", "jammalamadaka", "mardia", "distance"]


def _descendants(base: type[Test]) -> Iterator[type[Test]]:
    for each in base.__subclasses__():
        yield each
        yield from _descendants(each)


def _found(base: type[Test], names: Iterable[str]) -> dict[str, type[Test]]:
    """The tests of these names, among the subclasses of `base` in its own folder."""
    folder = importlib.import_module(base.__module__.rpartition(".")[0])
    for module in pkgutil.iter_modules(folder.__path__, f"{folder.__name__}."):
        importlib.import_module(module.name)
    tests = {each.method: each for each in _descendants(base) if "method" in vars(each)}
    return {name: tests[name] for name in names}


REGISTRY: dict[str, dict[str, type[Test]]] = {
    "anova": _found(AnovaTest, get_args(AnovaMethod)),
    "homogeneity": _found(HomogeneityTest, get_args(HomogeneityMethod)),
    "concentration": _found(ConcentrationTest, get_args(ConcentrationMethod)),
    "uniformity": _found(UniformityTest, get_args(UniformityMethod)),
    "symmetry": {SymmetryTest.method: SymmetryTest},
    "mean_test": {MeanTest.method: MeanTest},
    "correlation": _found(AssociationTest, get_args(CorrelationMethod)),
    "goodness_of_fit": {FitTest.method: FitTest},
}


def look_up(verb: str, method: str | None) -> type[Test]:
    """The class of a verb's method."""
    known = REGISTRY[verb]
    if method is None:
        return next(iter(known.values()))
    if verb == "anova" and method == "paired":
        return PairedAnova
    owners = [
        name for name, tests in REGISTRY.items() if isinstance(method, str) and method in tests
    ]
    if method == "rotation" or (owners and verb not in owners):
        owner = owners[0] if owners else "pairwise"
        raise DirframeError(f'method="{method}" belongs to {owner}, not to {verb}. Call {owner}.')
    return known[choose(f"{verb} method", method, known)]


def make(verb: str, method: str | None, sample: Sample, options: Mapping[str, object]) -> Test:
    """The test for a sample, with its options checked. Some defaults depend on the sample."""
    if verb == "anova" and method in (None, "welch") and sample.study is Study.PAIRED:
        method = "paired"
    if (
        verb == "anova"
        and method == "paired"
        and sample.sampled
        and sample.study in (Study.NESTED, Study.INDEPENDENT)
    ):
        method = "welch"  # nothing is paired, and the summary says what was done
    if verb == "uniformity" and method is None and sample.coordinates.axial:
        method = "rayleigh" if "toward" in options else "bingham"
    if verb == "correlation" and method is None:
        method = usual_method(sample)
    test = look_up(verb, method)
    check_options(test, options, test.method)
    return test._of(sample, options)
