"""One set of resampled errors and variances of the estimates, which serves all the pairs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dirframe.geometry.linalg import dot, norm, outer, trace
from dirframe.methods.pairs.contrasts import FEWEST, MOST, Contrasts, Influence
from dirframe.resampling.draws import Flip, Redraw, multiplicities
from dirframe.typing import FloatArray, IntArray

# The bootstrap's share of the resamples: with no sign of skew, with plain skew, and where units are
# shared. In simulations less let skew through, and more cost power on heavy tails.
_SYMMETRIC, _SKEWED, _SHARED = 0.25, 0.9, 0.5


class Drawn(NamedTuple):
    """The last of each is zero, for a pair that has only one estimate."""

    errors: FloatArray  # (resamples, estimates + 1, p)
    spreads: FloatArray  # (resamples, estimates + crossed pairs + 1, p² or 1): matrices or traces


def roundness(covariances: FloatArray, df: FloatArray) -> FloatArray:
    """The dimensions that a scatter fills in effect, from 1 to p (Huynh and Feldt 1976)."""
    plain = trace(covariances) ** 2 / (covariances**2).sum(axis=(-1, -2))
    found = ((df + 1) * plain - 2) / (df - plain).clip(1e-9)
    return np.asarray(np.nan_to_num(found, nan=1).clip(1, covariances.shape[-1]))


def _root(covariance: FloatArray) -> FloatArray:
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(values.clip(0)) @ vectors.T)


def _skew(influences: Iterable[Influence]) -> float:
    """The groups' pooled third moment, squared, over its variance: about 1 if there is no skew."""
    cubes = []
    for each in influences:
        z = each.scores - each.scores.mean(axis=0)
        z = z / np.sqrt((z**2).mean() * z.shape[1])
        cubes.append(z * (dot(z, z) - 1)[:, None] - 2 * z @ (z.T @ z) / len(z))
    pooled = np.concatenate(cubes)
    return float(np.nan_to_num((pooled.sum(axis=0) ** 2).sum() / (pooled**2).sum()))


class JointDraws:
    """Units are reflected in some resamples, and drawn with replacement in the others.

    Reflection hides skew, and so is too bold on skewed groups; the bootstrap keeps it, and is too
    timid on the rest. Estimates with too few units, very many, or no rows at hand are drawn from
    their normal law instead.
    """

    def __init__(self, found: Contrasts, full: bool, how: str) -> None:
        self.found, self.full = found, full
        held = {i: each for i, each in enumerate(found.influences) if each is not None}
        count = len(found.n)
        self.ends = np.array(
            [(i, i) for i in range(count)]
            + [(found.first[pair], found.second[pair]) for pair in found.crossed]
        )
        self._joint_root = None
        if how == "auto" and found.strata is not None and not FEWEST <= found.n.min() <= MOST:
            self._joint_root, held = self._root_of_all(list(held.values()), len(found.strata)), {}
        self.is_normal = np.array([i not in held for i in range(count)])
        self._roots = {i: _root(found.covariances[i]) for i in np.flatnonzero(self.is_normal)}
        self._terms = {
            term: self._features(held[i], held[j])
            for term, (i, j) in enumerate(self.ends.tolist())
            if i in held
        }
        strata = found.strata
        if strata is None or not held:
            strata = np.repeat(list(held), [len(each.units) for each in held.values()])
        self.size = len(strata)
        self._sizes = np.unique(strata, return_counts=True)[1]
        self._places = np.argsort(np.argsort(strata, kind="stable"))
        self.work = sum(len(units) for units, _, _ in self._terms.values())
        self.share = _SHARED if how == "auto" else float(how == "bootstrap")
        if how == "auto" and held and found.strata is None:
            self.share = float(np.interp(_skew(held.values()), [2, 6], [_SYMMETRIC, _SKEWED]))

    def _root_of_all(self, influences: list[Influence], size: int) -> FloatArray:
        scores = np.zeros((size, len(influences), self.found.p))
        for i, each in enumerate(influences):
            scores[each.units, i] = each.scores * each.roots[:, None]
        flat = scores.reshape(size, -1)
        return flat if size < flat.shape[1] else _root(flat.T @ flat)

    def _times(self, a: FloatArray, b: FloatArray) -> FloatArray:
        return outer(a, b).reshape(*a.shape[:-1], -1) if self.full else dot(a, b)[..., None]

    def _features(self, a: Influence, b: Influence) -> tuple[IntArray, FloatArray, FloatArray]:
        """The units of a variance or covariance; what reflection keeps, and what it negates."""
        in_a, in_b = (slice(None), slice(None)) if a is b else a.shared_with(b)
        z, h, share = _residuals(a)[in_a], a.slopes[in_a, None], a.shares[in_a, None]
        y, g = (z, h) if a is b else (_residuals(b)[in_b], b.slopes[in_b, None])
        mass = (a.roots[in_a] * b.roots[in_b])[:, None]
        even = np.hstack([share * h, mass * h * g, mass * self._times(z, y)])
        return a.units[in_a], even, np.hstack([share * z, mass * g * z, mass * h * y])

    def draw(self, count: int, rng: np.random.Generator) -> Drawn:
        found, p = self.found, self.found.p
        errors = np.zeros((count, len(found.n) + 1, p), order="F")
        spreads = np.zeros((count, len(self.ends) + 1, p * p if self.full else 1), order="F")
        if self._terms:
            self._resample(Drawn(errors, spreads), rng)
        if self._roots:
            self._simulate(Drawn(errors, spreads), rng)
        return Drawn(errors, spreads)

    def _resample(self, into: Drawn, rng: np.random.Generator) -> None:
        count, p, estimates = len(into.errors), self.found.p, len(self.found.n)
        redrawn = int(self.share * count + rng.random())
        times = np.ones((count, self.size))
        if redrawn:
            drawn = multiplicities(Redraw(self._sizes).random(redrawn, rng))
            times[:redrawn] = drawn if self.found.strata is None else drawn[:, self._places]
        signed = times.copy()
        signed[redrawn:] -= 2 * Flip(self.size).random(count - redrawn, rng)
        terms = np.array(list(self._terms))
        kept = np.stack([times[:, u] @ even for u, even, _ in self._terms.values()], axis=1)
        turned = np.stack([signed[:, u] @ odd for u, _, odd in self._terms.values()], axis=1)
        own = terms < estimates
        slopes = np.ones((count, estimates, 1))
        slopes[:, terms[own]] = kept[:, own, :1]
        into.errors[:, terms[own]] = turned[:, own, :p] / kept[:, own, :1]
        i, j = self.ends[terms].T
        a, b = into.errors[:, i], into.errors[:, j]
        about = self._times(turned[..., p : 2 * p] - kept[..., 1:2] * a, b)
        about += self._times(a, turned[..., 2 * p :])
        into.spreads[:, terms] = (kept[..., 2:] - about) / (slopes[:, i] * slopes[:, j])
        if p == 1 or not self.found.axial:
            self._onto_the_sphere(into, slopes, terms)
        # Tied rows can be redrawn with no spread. Such data would be refused, so they do not count
        # as extreme, but take the sample's spread.
        seen = self.found.covariances[terms[own]]
        spreads = into.spreads[:, terms[own]]
        flat = spreads[..., :: p + 1].sum(axis=-1) < 1e-9 * trace(seen)
        seen = seen.reshape(len(seen), -1) if self.full else trace(seen)[:, None]
        into.spreads[:, terms[own]] = np.where(flat[..., None], seen, spreads)

    def _onto_the_sphere(self, into: Drawn, slopes: FloatArray, terms: IntArray) -> None:
        """So far an error is the tangent of its angle, which would flatter small, loose groups.

        On that scale a variance is too large by the secant squared, and along the error by that
        again. Axes on the circle go by their doubled angles.
        """
        p, errors = self.found.p, into.errors[:, :-1]
        tangents = (1 + self.found.axial) * norm(errors)[..., None]
        angles = np.arctan2(tangents, np.sign(slopes))
        errors *= np.sign(slopes) * np.where(tangents > 0, angles / tangents.clip(1e-300), 1)
        squares = np.cos(angles) ** 2
        factors, (i, j) = np.sqrt(squares * (p - 1 + squares) / p), self.ends[terms].T
        into.spreads[:, terms] *= factors[:, i] * factors[:, j]

    def _simulate(self, into: Drawn, rng: np.random.Generator) -> None:
        found, count, p = self.found, len(into.errors), self.found.p
        if self._joint_root is None:
            for i, root in self._roots.items():
                into.errors[:, i] = rng.standard_normal((count, p)) @ root
        else:
            flat = rng.standard_normal((count, len(self._joint_root))) @ self._joint_root
            into.errors[:, :-1] = flat.reshape(count, -1, p)
        df = (found.n - 1).clip(0.2)
        if self.full:  # Hotelling's T² is a chi-square over one of this many degrees
            scales = rng.chisquare((df - p + 1).clip(1), (count, len(df))) / df
        else:
            df = df * roundness(found.covariances, df)
            scales = rng.chisquare(df, (count, len(df))) / df
        terms = np.flatnonzero(self.is_normal[self.ends[:, 0]])
        seen = np.stack([*found.covariances, *found.crossed.values()])[terms]
        seen = seen.reshape(len(terms), -1) if self.full else trace(seen)[:, None]
        into.spreads[:, terms] = np.sqrt(scales[:, self.ends[terms]].prod(-1))[..., None] * seen


def _residuals(each: Influence) -> FloatArray:
    """The scores as they would be about the true mean, which a heavy row has pulled to itself."""
    scores = each.scores * (each.roots / each.shares.clip(1e-300))[:, None]
    scores = scores * np.sqrt(1 - each.shares @ each.shares)
    return np.asarray(scores - outer(each.slopes, each.shares @ scores))
