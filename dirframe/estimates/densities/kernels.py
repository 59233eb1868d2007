"""A group's kernel density, and its peaks."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from dirframe.distributions.concentration import log_constant
from dirframe.errors import DirframeError, show
from dirframe.estimates.densities.bandwidth import kernel_variance
from dirframe.estimates.densities.cloud import Cloud
from dirframe.geometry.linalg import norm
from dirframe.geometry.sphere import angle_between, unit
from dirframe.geometry.sums import totals
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray

Bandwidth: TypeAlias = float | Literal["auto"]
EXACT_ROWS = 3000  # beyond which rows are merged into cells much narrower than the kernel
_LONE_HILL = 0.002  # a share of the rows, too small for its top to be worth finding
_BLOCK = 2**20


@dataclass(frozen=True, eq=False)
class Smoothed:
    """A cloud under a von Mises-Fisher kernel, or a Watson one if it is axial."""

    cloud: Cloud
    kappa: float

    @classmethod
    def of_groups(cls, sample: Sample, bandwidth: object, purpose: str) -> list[Smoothed]:
        coordinates = sample.coordinates
        if coordinates.q > 3:
            raise DirframeError(
                f"{purpose} is for the circle and the sphere, and these data have {coordinates.q} "
                "dimensions. Use sets, or homogeneity to compare groups."
            )
        clouds = list(Cloud.of_groups(sample, purpose))
        if isinstance(bandwidth, str) and bandwidth == "auto":
            flat = np.array([not each.has_spread for each in clouds])
            if flat.any():
                raise DirframeError(
                    f"{sample.named(flat)} has no spread from which to choose a bandwidth. Pass "
                    "one, such as bandwidth=100."
                )
        doubled = coordinates.axial and coordinates.q == 2
        return [cls.of(each, bandwidth, doubled) for each in clouds]

    @classmethod
    def of(cls, cloud: Cloud, bandwidth: object, doubled: bool) -> Smoothed:
        """`doubled` says that the cloud is of axes on the circle."""
        if isinstance(bandwidth, str) and bandwidth == "auto":
            return cls(cloud, 1 / kernel_variance(cloud) / (1 + cloud.axial))
        real = isinstance(bandwidth, numbers.Real) and not isinstance(bandwidth, bool)
        kappa = float(bandwidth) if real and isinstance(bandwidth, numbers.Real) else 0.0
        if not 0 < kappa <= 1e9:
            raise DirframeError(
                'bandwidth must be "auto" or the kernel\'s concentration κ, a positive number such '
                f"as 25; got {show(bandwidth)}."
            )
        return cls(cloud, kappa / (1 + doubled))

    @property
    def sd(self) -> float:
        """The kernel's, in radians."""
        return float(min(self.kappa * (1 + self.cloud.axial), 1e12) ** -0.5)

    @property
    def cell_width(self) -> float:
        """Merging so near changes a density by under 0.01% on the circle, and 1% on the sphere."""
        return min(self.sd, 0.3) / (50 if self.cloud.q == 2 else 4)

    @cached_property
    def points(self) -> Cloud:
        few = len(self.cloud.x) <= EXACT_ROWS
        return self.cloud if few else self.cloud.cells(self.cell_width)[0]

    @cached_property
    def height(self) -> float:
        """Of one kernel at its middle."""
        return float(np.exp(-log_constant(np.array(self.kappa), self.cloud.q, self.cloud.axial)))

    def _kernels(self, cosines: FloatArray) -> FloatArray:
        falls = (cosines**2 if self.cloud.axial else cosines) - 1
        return np.asarray(np.exp((self.kappa * falls).clip(-700, 0)))

    def at(self, x: FloatArray) -> FloatArray:
        """For each radian or steradian; that of axes adds up to 1 over a hemisphere."""
        points = self.points
        step = max(_BLOCK // len(points.x), 1)
        blocks = (x[i : i + step] @ points.x.T for i in range(0, max(len(x), 1), step))
        return self.height * np.concatenate([self._kernels(b) @ points.masses for b in blocks])

    def _hilltops(self) -> tuple[FloatArray, FloatArray]:
        """Each small cell joins the highest one near it, and so on up: the tops, and shares."""
        cells = self.points.cells(min(self.sd, 0.5) / 2)[0]
        heights, near = self.at(cells.x), np.cos(min(self.sd, 0.5))
        up = np.empty(len(heights), dtype=np.intp)
        for i in range(0, len(up), 256):
            cosines = cells.x[i : i + 256] @ cells.x.T
            cosines = np.abs(cosines) if cells.axial else cosines
            up[i : i + 256] = np.where(cosines > near - 1e-15, heights, -1).argmax(axis=1)
        while np.any(up[up] != up):
            up = up[up]
        tops = np.unique(up)
        return cells.x[tops], totals(up, cells.masses)[tops]

    def peaks(self) -> tuple[FloatArray, FloatArray]:
        """The local maxima, highest first, and the share of the rows on each one's hill."""
        (x, shares), points, axial = self._hilltops(), self.points, self.cloud.axial
        large = shares >= min(_LONE_HILL, shares.max())
        x, shares, climbing = x[large], shares[large], np.arange(large.sum())
        for _ in range(2000):  # the mean shift
            cosines = x[climbing] @ points.x.T
            pulls = self._kernels(cosines) * (cosines if axial else 1) * points.masses
            before, x[climbing] = x[climbing], unit(pulls @ points.x)
            climbing = climbing[norm(x[climbing] - before) > 1e-7 * self.sd]
            if not len(climbing):
                break
        order = np.argsort(-self.at(x).round(10), kind="stable")
        x, shares, top = x[order], shares[order], np.arange(len(x))
        for i in range(len(x)):
            top[i] = top[np.argmax(angle_between(x[: i + 1], x[i], axial) < self.sd / 2)]
        tops = np.unique(top)
        return x[tops], totals(top, shares)[tops]
