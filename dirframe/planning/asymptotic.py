"""Asymptotic efficiency and power of the rank tests (Ley, Swan and Verdebout 2015)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from dirframe.distributions.rotational import RotationallySymmetric
from dirframe.errors import DirframeError, check_count, check_share, quiet
from dirframe.methods.means.scores import Scores, score_function
from dirframe.planning.design import Separation, each_group, group_sizes, shifts
from dirframe.results.stored import stored_as
from dirframe.typing import FloatArray


@stored_as("efficiency")
@dataclass(frozen=True)
class Efficiency:
    """The rank test against the pseudo-FvML test. All but `are` need `n` and `separation`."""

    are: float
    noncentrality_rank: float | None = None
    noncentrality_pseudo_fvml: float | None = None
    power_rank: float | None = None
    power_pseudo_fvml: float | None = None

    def __float__(self) -> float:
        return self.are


def _integrals(scores: object, density: object, q: int) -> tuple[float, ...]:
    """J(K), J(K, g), and B, C and E of the density."""
    if not isinstance(density, RotationallySymmetric) or density.axial:
        raise DirframeError("density must be a rotationally symmetric family for directions.")
    law = density._in(q)
    function, information = score_function(
        np.ones_like if isinstance(scores, str) and scores == "sign" else scores, q
    )
    table = law._colatitude
    angle, level = table.points, 1 - (table.below[1:] + table.below[:-1]) / 2
    decay, sine = law._decay(angle), np.sin(angle)
    means = (function(level.clip(1e-15, 1 - 1e-15)) * decay, sine**2, sine * decay, np.cos(angle))
    return information, *(float(table.mean(each)) for each in means)


@quiet
def efficiency(
    scores: Scores | Literal["sign"],
    density: RotationallySymmetric | Sequence[RotationallySymmetric],
    *,
    n: int | Sequence[int] | None = None,
    separation: Separation | None = None,
    alpha: float = 0.05,
    dim: int | None = None,
) -> Efficiency:
    """The asymptotic efficiency of a rank test relative to the pseudo-FvML test, and their power.

    These are (7) and (8) of Ley, Swan and Verdebout (2015), and the noncentralities (3) and (6).

    Parameters
    ----------
    scores : distribution, callable, "sign", or a list of them
        The rank test's scores; one for all groups, or one a group.
    density : distribution or list of them
        What the data follow.
    n : int or list of int, optional
        Group sizes; equal by default.
    separation : float or tuple, optional
        Degrees by which the last group is turned, or every group's turn. With `n`, it gives the
        asymptotic powers.
    alpha : float
    dim : int, optional
        Number of coordinates; the density's by default.

    Returns
    -------
    A record of ``are``, ``noncentrality_rank``, ``noncentrality_pseudo_fvml``, ``power_rank`` and
    ``power_pseudo_fvml``. ``float()`` of it is ``are``.

    Examples
    --------
    >>> import dirframe
    >>> from dirframe.distributions import Logistic, VonMisesFisher
    >>> round(dirframe.efficiency(VonMisesFisher(kappa=6), Logistic(a=2, b=1)).are, 3)
    1.443
    """
    check_share("alpha", alpha, 0.05)
    given = {"scores": scores, "density": density, "n": 1 if n is None else n}
    families, laws, sizes, _ = each_group(**given, separation=separation)
    q = getattr(laws[0], "dim", 3) if dim is None else check_count("dim", dim, 2)
    information, cross, b, c, e = np.transpose(
        [_integrals(*pair, q) for pair in zip(families, laws, strict=True)]
    )
    if np.abs(e).min() < 1e-9:
        raise DirframeError("A uniform density has no mean direction to test.")
    size, turns = group_sizes(sizes), shifts(1.0 if separation is None else separation, len(laws))

    def noncentralities(turn: FloatArray) -> tuple[float, float]:
        def form(weight: FloatArray, effect: FloatArray, slope: FloatArray) -> float:
            common = (weight * effect * slope).sum() / (weight * slope**2).sum()
            return float((weight * (effect - common * slope) ** 2).sum() / (q - 1))

        return form(size / information, cross * turn, cross), form(size / b, c * turn, e)

    rank, pseudo = noncentralities(turns if np.ptp(turns) else shifts(1.0, len(laws)))
    if n is None or separation is None:
        return Efficiency(rank / pseudo)
    df, found = (q - 1) * (len(laws) - 1), noncentralities(turns)
    powers = (float(1 - special.chndtr(special.chdtri(df, alpha), df, each)) for each in found)
    return Efficiency(rank / pseudo, *found, *powers)
