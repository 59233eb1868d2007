"""Mixtures of von Mises-Fisher or Watson clusters, by EM from several starts at once."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from dirframe.distributions.concentration import cluster_kappa, log_area, log_constant
from dirframe.estimates.densities.bandwidth import STEPS_A_KERNEL
from dirframe.estimates.densities.cloud import Cloud
from dirframe.geometry.linalg import apply, dot, norm, outer, top_eigenvector
from dirframe.geometry.sphere import align, exp_map, heading, log_map, unit
from dirframe.typing import FloatArray

MOST_SETS = 12  # that are tried by themselves
SURE_GAP = 1.99  # in standard errors: four rows on each side and none between are enough
POSSIBLE_GAP = 1.25
_STARTS = 10
_SEARCH_ROWS = 1500  # on which the starts are compared; the best goes on with all
_PATIENCE = 3  # further sets tried without a better fit
_PLACES = np.linspace(0, 1, 41)
_VALLEY = 0.7  # of the lower of two sets' heights, to which the density between them must fall


@dataclass(frozen=True, eq=False)
class Mixture:
    """Arrays (..., k) of the sets, and the share (...) of a uniform background."""

    means: FloatArray
    kappas: FloatArray
    shares: FloatArray
    background: FloatArray
    axial: bool

    @property
    def k(self) -> int:
        return int(self.shares.shape[-1])

    def member(self, start: int) -> Mixture:
        arrays = (self.means, self.kappas, self.shares, self.background)
        return Mixture(*(each[start] for each in arrays), axial=self.axial)  # type: ignore[misc]

    def memberships(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each row's chances (..., k + 1, N), the background's last; and its log density."""
        q, cosines = x.shape[-1], self.means @ x.T
        logs = np.empty((*cosines.shape[:-2], self.k + 1, len(x)))
        level = np.log(self.shares) - log_constant(self.kappas, q, self.axial)
        logs[..., :-1, :] = (cosines**2 if self.axial else cosines) - 1
        logs[..., :-1, :] *= self.kappas[..., None]
        logs[..., :-1, :] += level[..., None]
        logs[..., -1, :] = (np.log(self.background * (1 + self.axial)) - log_area(q))[..., None]
        peak = logs.max(axis=-2, keepdims=True)
        chances = np.exp(logs - peak)
        total = chances.sum(axis=-2, keepdims=True)
        return chances / total, (peak + np.log(total))[..., 0, :]

    def profile(self, first: FloatArray, second: FloatArray) -> FloatArray:
        """The log density at each of `_PLACES` on the way from one mean to another."""
        way = log_map(first, align(second, first) if self.axial else second)
        return self.memberships(exp_map(first, _PLACES[:, None] * way))[1]

    def are_distinct(self) -> bool:
        """Whether a valley in the fit parts each two sets."""
        for first, second in combinations(self.means, 2):
            logs = self.profile(first, second)
            if logs.min() > min(logs[0], logs[-1]) + np.log(_VALLEY):
                return False
        return True


def _weakest_gap(mixture: Mixture, cloud: Cloud) -> float:
    """By how many standard errors the rows themselves thin out between any two sets.

    Round sets strung along an oval or a girdle leave valleys in the fit, where the rows have none.
    """
    likeliest, weakest = mixture.memberships(cloud.x)[0].argmax(axis=0), np.inf
    for (i, first), (j, second) in combinations(enumerate(mixture.means), 2):
        way, arc = heading(first, align(second, first) if cloud.axial else second)
        own = (likeliest == i) | (likeliest == j)
        x = align(cloud.x[own], exp_map(first, way * arc / 2)) if cloud.axial else cloud.x[own]
        places = np.arctan2(x @ way, x @ first) / arc
        valley = _PLACES[mixture.profile(first, second).argmin()].clip(1 / 3, 2 / 3)
        near = np.abs(places - np.array([[0], [valley], [1]])) < 1 / 6
        start, middle, end = cloud.n * (near @ cloud.masses[own])
        lower = min(start, end)
        weakest = min(weakest, (lower - middle) / np.sqrt(max(lower + middle, 1)))
    return float(weakest)


def _maximised(cloud: Cloud, chances: FloatArray, least: float, prior: float) -> Mixture:
    """The M step. `least` bounds a set's deficit, and `prior` draws it toward the others'."""
    x, q, masses = cloud.x, cloud.q, chances * cloud.masses
    shares = masses.sum(axis=-1)
    own, sets = masses[..., :-1, :], shares[..., :-1].clip(1e-300)
    if cloud.axial:
        sums = (own @ outer(x, x).reshape(len(x), -1)).reshape(*sets.shape, q, q)
        means = top_eigenvector(sums)
        lengths = dot(means, apply(sums, means))
    else:
        sums = own @ x
        means, lengths = unit(sums), norm(sums)
    pooled = ((sets - lengths).sum(axis=-1) / sets.sum(axis=-1))[..., None]
    deficits = ((sets - lengths + prior * pooled) / (sets + prior)).clip(least)
    kappas = cluster_kappa(deficits, q, cloud.axial)
    return Mixture(means, kappas, sets, shares[..., -1], cloud.axial)


def _climbed(
    cloud: Cloud, chances: FloatArray, least: float, steps: int, gain: float
) -> tuple[Mixture, FloatArray]:
    """EM until the log likelihood gains less than `gain`; returns that too."""
    before = np.array(-np.inf)
    for _ in range(steps):
        # A slight prior keeps a set from closing in on a few rows (Chen, Tan and Zhang, 2008).
        mixture = _maximised(cloud, chances, least, cloud.n**-1.5)
        chances, logs = mixture.memberships(cloud.x)
        likelihood = cloud.n * (logs @ cloud.masses)
        if np.all(np.abs(likelihood - before) < gain):
            break
        before = likelihood
    return mixture, likelihood


def _starts(cloud: Cloud, k: int, background: bool, rng: np.random.Generator) -> FloatArray:
    """Rows go to the nearest of k seeds, each the best of a few drawn far from the earlier ones."""
    x, each = cloud.x, np.arange(_STARTS)
    far, seed = np.full((_STARTS, len(x)), 2.0), np.zeros((_STARTS, len(x)), dtype=np.intp)
    for j in range(k):
        odds = np.cumsum((far + 1e-12) * cloud.masses, axis=1)
        drawn = (odds[:, None] < rng.random((_STARTS, 3, 1)) * odds[:, None, -1:]).sum(axis=-1)
        cosines = x[drawn] @ x.T
        new = np.minimum(1 - (cosines**2 if cloud.axial else cosines), far[:, None]).clip(0)
        new = new[each, (np.sqrt(new) @ cloud.masses).argmin(axis=1)]
        seed, far = np.where(new < far, j, seed), new
    rest = np.full((_STARTS, 1, len(x)), 0.2 * background)
    return np.concatenate([(seed[:, None] == np.arange(k)[:, None]) * (1 - rest), rest], axis=1)


@dataclass(frozen=True, eq=False)
class Candidate:
    """The best fit with some number of sets."""

    mixture: Mixture
    bic: float
    clear: bool  # each set is distinct in the fit, and has rows enough
    gap: float  # the weakest between two sets, in standard errors

    def is_parted(self, gap: float = SURE_GAP) -> bool:
        return self.clear and self.gap >= gap


def _least_deficit(cloud: Cloud) -> float:
    """That of a set as narrow as the rounding, which it must not resolve."""
    sd = STEPS_A_KERNEL * min(cloud.step, np.pi / 4) if len(cloud.x) > 1 else 0.0
    return max((cloud.q - 1) * sd**2 / (1 if cloud.axial else 2), 1e-12)


def _is_clear(mixture: Mixture, n: float) -> bool:
    fewest = max(np.clip(n / 6, 3, 5), 0.01 * n)
    return mixture.k == 1 or bool(
        mixture.shares.min() * n > fewest - 0.5 and mixture.are_distinct()
    )


def best_fit(cloud: Cloud, k: int, background: bool, rng: np.random.Generator) -> Candidate:
    """The likeliest of the starts, a clear one if there is any."""
    some, least = cloud.thinned(_SEARCH_ROWS), _least_deficit(cloud)
    tried, likelihoods = _climbed(some, _starts(some, k, background, rng), least, 60, 0.01)
    ranked = [tried.member(start) for start in np.argsort(-likelihoods, kind="stable")]
    best = next((each for each in ranked if _is_clear(each, cloud.n)), ranked[0])
    steps = 500 if _is_clear(best, cloud.n) else 30  # else it is only there to be refused
    best, likelihood = _climbed(cloud, best.memberships(cloud.x)[0], least, steps, 1e-8)
    parameters = k * (cloud.q + 1) - 1 + background
    bic = float(parameters * np.log(cloud.n) - 2 * likelihood)
    best = _maximised(cloud, best.memberships(cloud.x)[0], least, 0)
    # Largest first; sets of one size by their coordinates, so that no seed changes the order.
    means = align(best.means, np.eye(cloud.q)[-1]) if cloud.axial else best.means
    order = np.lexsort([*-means.round(4).T[::-1], -best.shares.round(4)])
    best = replace(best, means=means[order], kappas=best.kappas[order], shares=best.shares[order])
    clear = _is_clear(best, cloud.n)
    return Candidate(best, bic, clear, _weakest_gap(best, cloud) if clear else 0.0)


def candidates(cloud: Cloud, background: bool, rng: np.random.Generator) -> list[Candidate]:
    """Fits of one set, two, and so on, until more no longer help."""
    found = [best_fit(cloud, 1, background, rng)]
    for k in range(2, int(min(MOST_SETS, (cloud.n + 1e-6) // 3)) + 1):
        if k > chosen(found, -np.inf).mixture.k + _PATIENCE:
            break
        found.append(best_fit(cloud, k, background, rng))
    return found


def chosen(found: list[Candidate], gap: float = SURE_GAP) -> Candidate:
    """The fit with the least BIC among the clear ones whose gaps are all this strong."""
    return min((each for each in found if each.is_parted(gap)), key=lambda each: each.bic)
