"""Distributions of directions and axes, in the style of scipy's frozen distributions."""

from dirframe.distributions.bingham import Bingham
from dirframe.distributions.cauchy import WrappedCauchy
from dirframe.distributions.families import Linear, Logarithmic, Logistic, SquareRoot
from dirframe.distributions.fisher import VonMisesFisher
from dirframe.distributions.kent import Kent
from dirframe.distributions.watson import Watson

__all__ = [
    "Bingham",
    "Kent",
    "Linear",
    "Logarithmic",
    "Logistic",
    "SquareRoot",
    "VonMisesFisher",
    "Watson",
    "WrappedCauchy",
]
