"""Distributions of any shape whose mean is known exactly.

A law is a large finite population. It is turned until its mean is at the target, and after any
rounding its members' chances are tilted, very slightly, to put the mean back.
"""

from dataclasses import dataclass

import numpy as np

from dirframe.geometry.sphere import align, carry, exp_map, pole, tangent_basis, unit

MEMBERS = 40_000


@dataclass(frozen=True)
class Shape:
    """Of the scatter in the tangent space; the default is round and normal."""

    skew: float = 0.0  # about the skewness of one coordinate, before any heavy tails
    two_piece: bool = False  # a normal stretched on one side, rather than a gamma variate
    tails: str = "normal"  # or "light", "t" (5 df), "outliers" (a tenth three times as far)
    oval: float = 1.0  # the long axis over the short ones

    def __str__(self):
        words = [f"skew {self.skew:.1f}"] * (self.skew > 0)
        words += [f"{self.tails} tails".replace("outliers tails", "outliers")] * (
            self.tails != "normal"
        )
        words += [f"oval {self.oval:.1f}"] * (self.oval > 1)
        return ", ".join(words) or "normal"

    def steps(self, p, rng):
        """Tangent vectors of mean zero and mean square one a dimension."""
        z = rng.standard_normal((MEMBERS, p))
        if self.tails == "light":
            z = rng.uniform(-np.sqrt(3), np.sqrt(3), z.shape)
        if self.skew:
            first = rng.gamma(4 / self.skew**2, size=MEMBERS)
            if self.two_piece:
                half = rng.standard_normal(MEMBERS)
                first = half * np.where(half > 0, np.exp(self.skew), 1)
            z[:, 0] = (first - first.mean()) / first.std()
        if self.tails == "t":
            z /= np.sqrt(rng.chisquare(5, (MEMBERS, 1)))
        if self.tails == "outliers":
            z *= np.where(rng.random((MEMBERS, 1)) < 0.1, 3, 1)
        z[:, 0] *= self.oval
        z -= z.mean(axis=0)
        return z / np.sqrt((z**2).mean())


def mean_of(x, axial, near):
    return align(np.linalg.eigh(x.T @ x)[1][:, -1], near) if axial else unit(x.sum(axis=0))


def on_grid(x, step):
    """Rows with their angle, or their declination and inclination, rounded to `step` degrees."""
    if not step:
        return x
    step = np.radians(step)
    around = np.round(np.arctan2(x[..., 1], x[..., 0]) / step) * step
    flat = np.stack([np.cos(around), np.sin(around)], axis=-1)
    if x.shape[-1] == 2:
        return flat
    down = np.round(np.arcsin(x[..., 2:].clip(-1, 1)) / step) * step
    return np.concatenate([flat * np.cos(down), np.sin(down)], axis=-1)


def about_pole(steps, axial):
    """The rows that tangent steps lead to, turned so that their mean is the pole."""
    top = pole(steps.shape[1] + 1)
    x = exp_map(top, np.pad(steps, ((0, 0), (0, 1))))
    return carry(x, mean_of(x, axial, top), top)


class Law:
    """The population `x` about the pole, moved to `mean` and rounded to `step` degrees."""

    def __init__(self, x, axial, mean, step=0.0):
        self.x, self._cumulative = on_grid(carry(x, pole(len(mean)), mean), step), None
        if not step:
            return
        scores = self.x @ tangent_basis(mean) * ((self.x @ mean)[:, None] if axial else 1)
        chances = np.full(len(x), 1 / len(x))
        for _ in range(8):  # Newton's steps to a mean score of zero
            second = scores.T @ (scores * chances[:, None])
            chances = chances * np.exp(-scores @ np.linalg.lstsq(second, chances @ scores)[0])
            chances /= chances.sum()
        self._cumulative = np.cumsum(chances)[:-1]

    def draw(self, n, rng):
        if self._cumulative is None:
            return self.x[rng.integers(len(self.x), size=n)]
        return self.x[np.searchsorted(self._cumulative, rng.random(n))]
