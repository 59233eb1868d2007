"""The base of the tests that weight each group by a concentration: known, separate or equal."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from dirframe.errors import DirframeError, choose, listing
from dirframe.methods.base import Groups
from dirframe.methods.cautions import oval_groups, too_diffuse, unequal_spread
from dirframe.methods.means.anova import AnovaTest, partition
from dirframe.methods.outcome import Outcome, Served
from dirframe.sample.moments import Moments
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray

Kappa = Literal["separate", "equal"] | float | Collection[float] | Mapping[Any, float]


def per_group(name: str, value: Any, sample: Sample) -> list[object]:
    """An option given once, in the groups' order, or by label."""
    if isinstance(value, Mapping | pd.Series):
        lacking = [label for label in sample.labels if label not in value]
        if lacking:
            raise DirframeError(f"{name} has no entry for {listing(lacking)}. Give one a group.")
        return list(map(dict(value).get, sample.labels))
    if not pd.api.types.is_list_like(value):
        return [value] * sample.k
    if len(value) != sample.k:
        raise DirframeError(
            f"{name} has {len(value)} values for the {sample.k} groups {listing(sample.labels)}. "
            "Give one in all, one a group in that order, or a dict by label."
        )
    return list(value)


class ConcentrationWeighted(AnovaTest):
    """A method supplies `_estimate`, the concentration from n - R or n - w and its sizes."""

    family: str

    def __init__(
        self,
        groups: Groups,
        *,
        kappa: Kappa = "separate",
        axial: bool | None = None,
        normalize: bool = True,
    ) -> None:
        super().__init__(groups, axial=axial, normalize=normalize)
        self._mode, self._known = "known", np.ones(self._sample.k)
        if isinstance(kappa, str):
            self._mode = choose("kappa", kappa, ("separate", "equal"))
        else:
            given = per_group("kappa", kappa, self._sample)
            self._known = pd.to_numeric(pd.Series(given), errors="coerce").to_numpy(dtype=float)
            if not np.all((self._known > 0) & (self._known < np.inf)):
                raise DirframeError('kappa must be "separate", "equal" or positive numbers.')
        spread = {
            "separate": "",
            "equal": " of one concentration",
            "known": " of known concentration",
        }
        self.assumes = f"concentrated {self.family} groups{spread[self._mode]}"

    def _estimate(self, deficit: FloatArray, n: FloatArray, k: int) -> FloatArray:
        raise NotImplementedError

    def _kappa(self, moments: Moments) -> FloatArray:
        if self._mode == "known":
            return self._known
        if self._mode == "separate":
            return self._estimate(moments.deficit, moments.n, 1)
        pooled = moments.deficit.sum(axis=-1, keepdims=True)
        return (
            self._estimate(pooled, moments.n.sum(axis=-1, keepdims=True), moments.k) * self._known
        )

    def _at_once(self, moments: Moments, asked: str) -> list[Served]:
        """Known concentrations go by label, and each stratum may have other labels."""
        return [] if np.ptp(self._known) else self._by_formula(moments, asked)

    def _check(self) -> None:
        moments = self._moments
        if self._mode == "separate":
            way_out = ', or pool the spreads with kappa="equal"'
            self._need_rows(2, way_out)
            self._need_spread(way_out)
        elif self._mode == "equal" and not moments.deficit.any():
            raise DirframeError(
                "No group has any spread: each has one row, or identical rows. So there is nothing "
                "to measure the differences against; check the grouping, or use homogeneity."
            )
        self._need_mean()

    def _remark(self, outcome: Outcome, how: str) -> None:
        moments = self._moments
        kappa = self._kappa(moments)
        outcome.details["kappa"] = tuple(kappa.tolist())
        if self._mode == "equal":
            outcome.partition = partition(moments, 1.0, "Dispersion.")
            outcome.notes += unequal_spread(moments) if how != "reflection" else []
        else:
            caption = "Dispersion, each group weighted by its concentration."
            outcome.partition = partition(moments, kappa, caption)
        if (
            how == "permutation"
            and self._mode != "equal"
            and (np.ptp(self._known) or unequal_spread(moments))
        ):
            outcome.notes.append(
                "The groups differ in concentration, so shuffling their labels is not exact and "
                'can reject too often. Use method="welch", without kappa= or pvalue=.'
            )
        if how in ("f", "chi2", "monte_carlo"):
            outcome.notes += oval_groups(moments)
        if how in ("f", "chi2"):
            outcome.notes += too_diffuse(self._sample, moments, 'Use method="welch".')
            if (
                self._mode == "separate"
                and np.mean(moments.k / moments.n) > 0.2
                and (how == "chi2" or moments.k > 2 or moments.n.max() > 1.5 * moments.n.min())
            ):
                outcome.notes.append(
                    "With concentrations estimated from groups this small, the approximation "
                    'rejects too often. Use pvalue="monte_carlo".'
                )
        super()._remark(outcome, how)
