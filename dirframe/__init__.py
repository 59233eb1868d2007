"""Do these groups point the same way? ANOVA for directions and axes, from pandas.

>>> import dirframe
>>> df = dirframe.datasets.load("vectorcardiogram")
>>> df.directional.anova("system").pvalue < 0.001
True
"""

from dirframe import accessor as accessor
from dirframe import datasets, distributions
from dirframe import format_1 as format_1
from dirframe.columns.array import DirectionArray
from dirframe.columns.constructors import (
    bearing,
    clock,
    decinc,
    degrees,
    lineation,
    lonlat,
    plane,
    polar,
    radians,
    vector,
)
from dirframe.columns.dtype import DirectionDtype
from dirframe.columns.scalar import Direction
from dirframe.errors import DirframeError, DirframeWarning
from dirframe.files.read import read
from dirframe.methods.homogeneity.energy import AngularRandomisationTest, EnergyTest
from dirframe.methods.homogeneity.ranks import WatsonU2Test, WheelerWatsonTest
from dirframe.methods.means.fisher_family import (
    DebicheWatsonAnova,
    McFaddenLowesAnova,
    WatsonVAnova,
    WatsonWilliamsAnova,
)
from dirframe.methods.means.manova import EmbeddedManova
from dirframe.methods.means.paired import PairedAnova
from dirframe.methods.means.scores import (
    ParametricAnova,
    PseudoFvMLAnova,
    RankAnova,
    SignAnova,
    WatsonScoreAnova,
)
from dirframe.methods.means.watson_axial import WatsonAxialAnova
from dirframe.methods.means.welch import WelchAnova
from dirframe.methods.models.model_result import ModelResult
from dirframe.methods.one_sample.gine import GineTest
from dirframe.methods.one_sample.given_mean import MeanTest
from dirframe.methods.one_sample.spacings import KuiperTest, RaoSpacingTest, WatsonUniformityTest
from dirframe.methods.one_sample.symmetry import SymmetryTest
from dirframe.methods.one_sample.uniformity import BinghamTest, RayleighTest
from dirframe.methods.spread.bartlett import BartlettConcentration
from dirframe.methods.spread.levene import LeveneConcentration
from dirframe.planning.asymptotic import efficiency
from dirframe.planning.search import power_curve, sample_size
from dirframe.planning.simulation import power
from dirframe.results.fold import FoldResult
from dirframe.results.found_sets import SetsResult
from dirframe.results.multi import MultiResult
from dirframe.results.pairs import PairwiseResult
from dirframe.results.rotation import RotationResult
from dirframe.results.single import SingleResult
from dirframe.verbs.association_and_fit import correlation, goodness_of_fit
from dirframe.verbs.between_pairs import pairwise
from dirframe.verbs.checks import concentration, homogeneity, mean_test, symmetry, uniformity
from dirframe.verbs.drawing import plot
from dirframe.verbs.exploring import density, modes, overlap, principal_axes, sets
from dirframe.verbs.field import fold_test, reversal_test
from dirframe.verbs.looking import describe, means
from dirframe.verbs.means import anova, compare, lm

__version__ = "0.1.0"

__all__ = [
    "AngularRandomisationTest",
    "BartlettConcentration",
    "BinghamTest",
    "DebicheWatsonAnova",
    "Direction",
    "DirectionArray",
    "DirectionDtype",
    "DirframeError",
    "DirframeWarning",
    "EmbeddedManova",
    "EnergyTest",
    "FoldResult",
    "GineTest",
    "KuiperTest",
    "LeveneConcentration",
    "McFaddenLowesAnova",
    "MeanTest",
    "ModelResult",
    "MultiResult",
    "PairedAnova",
    "PairwiseResult",
    "ParametricAnova",
    "PseudoFvMLAnova",
    "RankAnova",
    "RaoSpacingTest",
    "RayleighTest",
    "RotationResult",
    "SetsResult",
    "SignAnova",
    "SingleResult",
    "SymmetryTest",
    "WatsonAxialAnova",
    "WatsonScoreAnova",
    "WatsonU2Test",
    "WatsonUniformityTest",
    "WatsonVAnova",
    "WatsonWilliamsAnova",
    "WelchAnova",
    "WheelerWatsonTest",
    "anova",
    "bearing",
    "clock",
    "compare",
    "concentration",
    "correlation",
    "datasets",
    "decinc",
    "degrees",
    "density",
    "describe",
    "distributions",
    "efficiency",
    "fold_test",
    "goodness_of_fit",
    "homogeneity",
    "lineation",
    "lm",
    "lonlat",
    "mean_test",
    "means",
    "modes",
    "overlap",
    "pairwise",
    "plane",
    "plot",
    "polar",
    "power",
    "power_curve",
    "principal_axes",
    "radians",
    "read",
    "reversal_test",
    "sample_size",
    "sets",
    "symmetry",
    "uniformity",
    "vector",
]
