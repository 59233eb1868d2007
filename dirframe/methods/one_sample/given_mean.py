"""The test that one group has a given mean."""

from __future__ import annotations

from dirframe.columns.series import Directions, one_vector
from dirframe.distributions.tails import f_tail
from dirframe.errors import DirframeError
from dirframe.estimates.precision import in_tangent_space, isotropic_precision, offsets
from dirframe.geometry.circle import signed_angle
from dirframe.geometry.linalg import apply, dot
from dirframe.geometry.sphere import angle_between
from dirframe.methods.base import Groups
from dirframe.methods.means.welch import ADJUSTED, Covariance, Studentised
from dirframe.methods.outcome import Approximation, Outcome
from dirframe.results.sections import angle_text
from dirframe.sample.moments import Moments
from dirframe.typing import FloatArray


class MeanTest(Studentised):
    """Hotelling's test, in the tangent space, that one group has a given mean direction or axis.

    Parameters
    ----------
    groups, covariance, axial
        As in `WelchAnova`, with one group.
    mean : direction
        In the data's coordinates, such as ``90`` or ``(dec, inc)``.

    Examples
    --------
    >>> import dirframe
    >>> ants = dirframe.datasets.load("desert_ants")
    >>> dirframe.MeanTest([ants.direction], mean=90).fit().pvalue < 0.001
    True
    """

    method = "hotelling"
    title = "Test of a given mean {noun}"
    assumes = "independent rows, of any spread and shape"
    finding = "the mean {noun} is another"
    pvalues = ("f", "chi2", "reflection", "bootstrap", *ADJUSTED)
    groups = (1, 1)

    def __init__(
        self,
        groups: Groups,
        *,
        mean: Directions | None = None,
        covariance: Covariance = "auto",
        axial: bool | None = None,
        normalize: bool = True,
    ) -> None:
        super().__init__(groups, covariance=covariance, axial=axial, normalize=normalize)
        coordinates = self._sample.coordinates
        if mean is None:
            raise DirframeError(
                f"Give the mean to test, as mean=({', '.join(coordinates.names[:6])})."
            )
        self._mean = one_vector(mean, coordinates, "mean")
        self.null = f"The mean {{noun}} is {coordinates.text(self._mean, 2)}."

    def _check(self) -> None:
        self._need_rows(2)
        self._need_mean()
        self._need_spread()

    def _centre(self) -> FloatArray:
        return self._mean[None]

    def _wald(self, moments: Moments) -> tuple[FloatArray, Approximation]:
        n, p = moments.n[..., 0], moments.p
        if self._covariance == "isotropic":
            wald = (offsets(moments, self._centre())[1] ** 2 * isotropic_precision(moments))[..., 0]
            statistic, df = wald / p, (p, p * (n - 1))
        else:
            position, weight = in_tangent_space(moments, self._centre())
            wald = dot(position, apply(weight, position))[..., 0]
            statistic, df = wald * (n - p) / (p * (n - 1)), (p, n - p)
        return wald, Approximation(statistic, df, f_tail(statistic, *df))

    def _tabled(self, moments: Moments) -> dict[str, FloatArray]:
        between, mean = signed_angle if moments.q == 2 else angle_between, moments.mean[..., 0, :]
        return {"angle": self._sample.coordinates.angle(between(self._mean, mean, moments.axial))}

    def _remark(self, outcome: Outcome, how: str) -> None:
        super()._remark(outcome, how)
        coordinates, angle = self._sample.coordinates, float(self._tabled(self._moments)["angle"])
        outcome.details["angle"], outcome.partition = angle, None
        outcome.facts = (
            ("Angle", f"{angle_text(angle, coordinates)} from it to the sample's mean."),
        )
