"""The result for one pair's rotation."""

from __future__ import annotations

import numbers
from dataclasses import dataclass, replace

import numpy as np

from dirframe.errors import DirframeError, quiet, show
from dirframe.plots.options import AxesLike, Drawn
from dirframe.results.drawn import figures
from dirframe.results.report import percent
from dirframe.results.sections import angle_text
from dirframe.results.single import SingleResult
from dirframe.results.stored import stored_as


@stored_as("rotation")
@dataclass(frozen=True, eq=False, repr=False)
class RotationResult(SingleResult):
    """The rotation from one group's mean to another's, with its confidence set.

    Attributes
    ----------
    angle, angle_low, angle_high : float
        The angle (signed on the circle) and its interval.
    radius : float
        The angular radius of the confidence cone about the rotation.
    axis : numpy.ndarray or None
        On the sphere, the unit vector about which the rotation is right-handed. In higher
        dimensions, the antisymmetric matrix of its plane.
    matrix : numpy.ndarray
        Takes the first mean to the second.
    pvalue, pvalue_unadjusted : float
        With and without allowance for the other pairs.

    Examples
    --------
    >>> import dirframe
    >>> df = dirframe.datasets.load("remanent_magnetization")
    >>> pair = df.directional.pairwise("polarity", method="rotation")["normal", "reversed"]
    >>> round(pair.angle, 1), pair.axis.shape
    (170.8, (3,))
    """

    @classmethod
    def of(cls, result: SingleResult) -> RotationResult:
        coordinates, found = result._sample.coordinates, result.details
        angle, low, high = (
            angle_text(found[n], coordinates) for n in ("angle", "angle_low", "angle_high")
        )
        about = ""
        if coordinates.q == 3:
            about = f" about the axis {coordinates.with_axial(False).text(found['axis'], 1)}"
        fact = f"{angle}{about}; {percent(result.confidence_level)} interval {low} to {high}."
        return cls(
            **{**vars(result), "_words": replace(result._words, facts=(("Rotation", fact),))}
        )

    @quiet
    def axis_cone(self, angle: float) -> float:
        """A slice of the confidence set: how far from `axis` the axis of a turn by `angle` can be.

        This is (2.8) and (2.14) of Beran and Fisher (1998), in degrees. It is 180 where any axis
        will do.

        Examples
        --------
        >>> import dirframe
        >>> df = dirframe.datasets.load("vectorcardiogram")
        >>> pair = df.directional.pairwise("system", method="rotation")["Frank", "McFee"]
        >>> 0 < pair.axis_cone(pair.angle) < 180
        True
        """
        coordinates = self._sample.coordinates
        if coordinates.q == 2:
            raise DirframeError(
                "A rotation of the circle has no axis; see angle_low and angle_high."
            )
        if (
            not isinstance(angle, numbers.Real)
            or not 0 <= angle <= 180
            or abs(angle - self.angle) > self.radius + 1e-9
        ):
            raise DirframeError(
                f"The angle {show(angle)} is outside the interval {self.angle_low:.4g} to "
                f"{self.angle_high:.4g}, so no axis is acceptable."
            )
        at, estimate, radius = np.radians([angle, self.angle, self.radius])
        room = np.sin(radius / 2) ** 2 - np.sin((at - estimate) / 2) ** 2
        share = np.nan_to_num(max(room, 0) / (np.sin(at) * np.sin(estimate)), nan=1.0)
        return float(np.degrees(2 * np.arcsin(np.sqrt(min(share, 1)))))

    def _figures(self) -> figures.Kinds:
        return {"rotation": _figure, **super()._figures()}


def _figure(result: RotationResult, ax: AxesLike | None) -> Drawn:
    from dirframe.plots.rotation_set import plot_rotation

    coordinates, slices = result._sample.coordinates, {}
    if coordinates.q == 3:
        angles = np.linspace(result.angle_low, result.angle_high, 7)[1:-1]
        slices = {float(each): np.radians(result.axis_cone(each)) for each in angles}
    interval = result.angle_low, result.angle, result.angle_high
    return plot_rotation(interval, result.axis, slices, coordinates, ax)
