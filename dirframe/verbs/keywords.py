"""The keywords that the verbs share: their types, and their documentation."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import TypedDict, TypeVar

from dirframe.methods.means.concentration_weighted import Kappa
from dirframe.methods.means.scores import Scores
from dirframe.methods.means.welch import Covariance
from dirframe.results.combine import Adjustment
from dirframe.typing import Errors, Label, Missing, PValue, Seed

Verb = TypeVar("Verb", bound=Callable[..., object])


class Reading(TypedDict, total=False):
    counts: Label
    weights: Label
    missing: Missing
    confidence_level: float


class Resampling(Reading, total=False):
    pvalue: PValue
    n_resamples: int
    rng: Seed
    errors: Errors
    n_jobs: int | None


class Testing(Resampling, total=False):
    adjust: Adjustment | None


class TableOfMeans(TypedDict, total=False):
    group_n: Label
    group_k: Label
    group_r: Label


class OfMeans(TableOfMeans, total=False):
    """The options of `anova`'s methods."""

    covariance: Covariance
    kappa: Kappa
    correction: bool
    scores: Scores


_SHARED = """
formula : str
    As in R: ``"direction ~ group"``, or ``"decinc(dec, inc) ~ group | site"``, where the sites and
    not the rows were sampled independently. The left side may be left out. A formula is code:
    never take one from a source that you do not trust.
data : DataFrame of pandas, polars or Dask, or Arrow table
    Or a Dask frame, for a method that needs only sums or the means of sampling units.
pvalue : str
    How p is found: "auto", "f", "chi2", "asymptotic", "permutation", "bootstrap", "reflection",
    "monte_carlo", or one of the refinements that "auto" picks, such as "adjusted_reflection". What
    it picks may improve between releases; the result records it.
n_resamples : int
    How many resamples to draw. Every arrangement is used once if this covers them.
rng : int, numpy.random.Generator or None
    The same seed gives the same answer; None takes fresh entropy.
confidence_level : float
    Of the cones and intervals, and of the summary's conclusion.
by : column name or list of them, optional
    Repeat the analysis within each stratum.
adjust : str, optional
    Adjust the table's p-values for their number: "holm", "bonferroni", "fdr_bh" and others.
counts : column name, optional
    How many times each row was observed. It adds to n.
weights : column name, optional
    Each row's importance, such as a wind's speed or a fracture's length. It never adds to n. With
    a sampling unit it acts within each.
bandwidth : float or "auto"
    The concentration κ of the von Mises-Fisher kernel, or of the Watson one for axes. A larger κ
    smooths less. By default it is chosen for each group from its rows.
errors : {"raise", "coerce"}
    Whether a stratum that cannot be tested stops the call, or gets NaN and a ``reason``.
n_jobs : int, optional
    Workers for long resampling; -1 for one a core. The answer does not depend on it.
missing : {"drop", "raise"}
    Whether rows with a missing value are dropped and counted, or refused.
"""


def _entries(section: str) -> dict[str, str]:
    """A Parameters section's entries, by their first name."""
    entries = filter(None, re.split(r"\n(?=\S)", section.strip()))
    return {each.split()[0].strip("*,"): each for each in entries}


def documented(verb: Verb) -> Verb:
    """Add to a verb's Parameters section the shared keywords that it does not describe itself."""
    if verb.__doc__ is None:  # under python -OO
        return verb
    text, heading = inspect.cleandoc(verb.__doc__), "\nParameters\n----------\n"
    lead, _, rest = text.partition("\nReturns\n")
    lead, _, own = lead.partition(heading)
    known = _entries(_SHARED) | _entries(own)
    listed = [known[name] for name in inspect.signature(verb).parameters if name in known]
    whole = lead + heading + "\n".join(listed) + "\n\nReturns\n" + rest
    verb.__doc__ = textwrap.indent(whole, "    ").lstrip()
    return verb
