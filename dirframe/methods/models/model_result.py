"""The fitted model that `lm` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from dirframe.columns.constructors import column
from dirframe.columns.foreign import as_table
from dirframe.columns.scalar import Direction
from dirframe.errors import check_share, choose, plural, quiet, warn
from dirframe.estimates.cones import ConeRule
from dirframe.formula.recipe import Recipe
from dirframe.geometry.circle import signed_angle
from dirframe.geometry.linalg import norm
from dirframe.geometry.sphere import angle_between
from dirframe.methods.means.welch import Covariance
from dirframe.methods.models.fitting import Chart
from dirframe.methods.models.terms import test_terms
from dirframe.plots.options import AxesLike, Drawn
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.results import sections
from dirframe.results.drawn import figures
from dirframe.results.drawn.data_figure import draw_samples
from dirframe.results.multi import MultiResult
from dirframe.results.report import Report, Table, figure, label, p_value, percent
from dirframe.results.reportable import Reportable
from dirframe.results.stored import stored_as
from dirframe.sample.factors import Covariate
from dirframe.sample.sample import Sample
from dirframe.typing import BoolArray, FloatArray, Frame, PValue, Seed


@stored_as("model")
@dataclass(frozen=True, eq=False, repr=False)
class ModelResult(Reportable):
    """A fitted model of the mean direction or axis, Exp_θ(B'x).

    Attributes
    ----------
    confidence_level : float
    nobs, n_dropped : int
    notes : tuple of str
    rsquared : float
        The share of the dispersion that the model explains.

    Examples
    --------
    >>> import dirframe
    >>> model = dirframe.lm("direction ~ C(set)", dirframe.datasets.load("desert_ants"))
    >>> round(float(model.params["Intercept"]), 1)
    2.3
    """

    confidence_level: float
    nobs: int
    n_dropped: int
    notes: tuple[str, ...]
    rsquared: float
    _sample: Sample
    _recipe: Recipe
    _centre: FloatArray
    _coefficients: FloatArray  # (columns, p) in the chart; 0 for an aliased column
    _estimates: pd.DataFrame  # a row for each column and component
    _estimable: FloatArray | None
    _cone: ConeRule = "asymptotic"  # as in `SingleResult`

    @cached_property
    def _on_circle(self) -> bool:
        return self._sample.coordinates.q == 2

    def _shaped(self, name: str) -> pd.Series | pd.DataFrame:
        values = self._estimates[name]
        if self._on_circle:
            return values.droplevel(1).rename(None)
        columns, components = (values.index.unique(level) for level in (0, 1))
        return pd.DataFrame(values.to_numpy().reshape(len(columns), -1), columns, components)

    @property
    def params(self) -> pd.Series | pd.DataFrame:
        """The coefficients as angles in the user's unit.

        On the circle a Series, whose intercept is an angle of the data. Elsewhere a frame of
        shifts from `centre` along great circles, with a column for each coordinate.
        """
        return self._shaped("estimate")

    @property
    def bse(self) -> pd.Series | pd.DataFrame:
        """The coefficients' robust standard errors, by unit if any, in the shape of `params`."""
        return self._shaped("error")

    @property
    def centre(self) -> Direction:
        """θ, the unweighted mean of the cell means."""
        coordinates = self._sample.coordinates
        return Direction(coordinates.canonical(self._centre), coordinates)

    @quiet
    def conf_int(self, alpha: float | None = None) -> pd.DataFrame:
        """Limits for the coefficients, at level 1 - `alpha` or else the model's own.

        Examples
        --------
        >>> import dirframe
        >>> model = dirframe.lm("direction ~ C(set)", dirframe.datasets.load("desert_ants"))
        >>> list(model.conf_int())
        ['lower', 'upper']
        """
        tail = 1 - self.confidence_level if alpha is None else check_share("alpha", alpha, 0.05)
        found = self._estimates
        estimate, error, df = (found[name].to_numpy() for name in ("estimate", "error", "df"))
        reach = error * special.stdtrit(df, 1 - tail / 2)
        limits = pd.DataFrame({"lower": estimate - reach, "upper": estimate + reach}, found.index)
        return limits.droplevel(1) if self._on_circle else limits

    def _directions(
        self, rows: FloatArray, present: BoolArray, index: pd.Index | None
    ) -> pd.Series:
        coordinates = self._sample.coordinates
        x = np.full((len(present), coordinates.q), np.nan)
        x[present] = coordinates.canonical(
            Chart(self._centre, coordinates.axial).exp(rows @ self._coefficients)
        )
        return column(x, coordinates, index)

    @property
    def fittedvalues(self) -> pd.Series:
        """The fitted mean of each row used, as a direction column."""
        sample = self._sample
        rows = self._recipe.matrix(sample)[0]
        return self._directions(rows, np.ones(len(rows), dtype=bool), sample.row_index)

    @property
    def resid(self) -> pd.Series:
        """The angle from each row's fitted mean to the row; signed on the circle."""
        sample, between = self._sample, signed_angle if self._on_circle else angle_between
        angles = between(self.fittedvalues.array.vectors, sample.x, sample.coordinates.axial)
        return pd.Series(sample.coordinates.angle(angles), index=sample.row_index, name="residual")

    @quiet
    def predict(self, data: Frame | None = None) -> pd.Series:
        """The fitted mean for each row of a frame, as a direction column.

        Examples
        --------
        >>> import dirframe, pandas as pd
        >>> model = dirframe.lm("direction ~ C(set)", dirframe.datasets.load("desert_ants"))
        >>> round(model.predict(pd.DataFrame({"set": [3]}))[0].angle, 1)
        11.4
        """
        if data is None:
            return self.fittedvalues
        frame = pd.DataFrame(as_table(data))
        rows, present = self._recipe.new_rows(self._sample, frame)
        if self._estimable is not None:
            known = norm(rows - rows @ self._estimable @ self._estimable.T) < 1e-7 * norm(rows)
            if not known.all():
                warn(
                    f"The prediction is missing for {plural((~known).sum(), 'row')} in empty cells."
                )
            present[np.flatnonzero(present)[~known]], rows = False, rows[known]
        return self._directions(rows, present, frame.index)

    def anova(
        self,
        *,
        typ: Literal[2, 3] = 2,
        method: Literal["welch", "manova"] = "welch",
        pvalue: PValue = "auto",
        covariance: Covariance = "auto",
        n_resamples: int = DEFAULT_RESAMPLES,
        rng: Seed = 0,
    ) -> MultiResult:
        """A test of each term. The keywords are those of `dirframe.anova`.

        Examples
        --------
        >>> import dirframe
        >>> model = dirframe.datasets.load("vectorcardiogram").directional.lm("sex + system")
        >>> list(model.anova(pvalue="f"))
        ['sex', 'system']
        """
        settings = Settings(pvalue, n_resamples, rng, self.confidence_level)
        return test_terms(self._sample, settings, method, typ=typ, covariance=covariance)

    @property
    def table(self) -> pd.DataFrame:
        """The table of `anova`: one row a term."""
        return self.anova().table

    def report(self) -> str:
        """A sentence for each term of `anova`, one a line.

        Examples
        --------
        >>> import dirframe
        >>> model = dirframe.datasets.load("vectorcardiogram").directional.lm("sex + system")
        >>> len(model.report().splitlines())
        2
        """
        return self.anova().report()

    def plot(
        self, kind: str | None = None, *, ax: AxesLike | None = None, **options: object
    ) -> Drawn:
        """Draw the model.

        Parameters
        ----------
        kind : {"fit", "data"}, optional
            The rows and their fitted means against a covariate, which is the default if there is
            one; or the cells with their means and cones.
        ax : matplotlib.axes.Axes, optional
            For "fit" on the sphere its room is split, to give each coordinate a panel.
        **options
            For "data", those of `dirframe.plot`. For "fit", its colours, markers and title, and
            ``against``, the covariate's name; by default the first.

        Examples
        --------
        >>> import dirframe
        >>> ax = dirframe.lm("direction ~ C(set)", dirframe.datasets.load("desert_ants")).plot()
        """
        kinds: figures.Kinds = {"data": ModelResult._cells_figure}
        if figures.drawable(self._sample):
            kinds = {"fit": ModelResult._fit_figure, **kinds}
        return figures.draw(self, kinds, kind, ax, options)

    def _cells_figure(self, ax: AxesLike | None, **options: object) -> Drawn:
        options = {"cone": self._cone, **options}
        return draw_samples({(): self._sample}, self.confidence_level, ax, options)

    def _fit_figure(self, ax: AxesLike | None, against: object = None, **options: object) -> Drawn:
        sample, known = self._sample, figures.drawable(self._sample)
        name = choose("covariate", next(iter(known)) if against is None else against, known)
        columns = {
            own: set(self._recipe.expressions[own].columns.values())
            for own, each in sample.variables.items()
            if isinstance(each, Covariate)
        }
        alone = all(each <= columns[name] for each in columns.values())
        return figures.against(sample, name, ax, options, self.fittedvalues.array.vectors, alone)

    def _report(self) -> Report:
        sample, limits = self._sample, self.conf_int().to_numpy()
        coordinates, rows = sample.coordinates, []
        records = self._estimates.to_records(index=False)
        for (name, part), found, (low, high) in zip(
            self._estimates.index, records, limits, strict=True
        ):
            p = 2 * special.stdtr(found.df, -abs(found.estimate / found.error))
            figures_ = [figure(each) for each in (found.estimate, found.error, low, high)]
            stubs = [label(name)] if self._on_circle else [label(name), part]
            rows.append([*stubs, *figures_, "" if found.absolute else p_value(p)])
        level = percent(self.confidence_level)
        header = [
            *["", "toward"][: 2 - self._on_circle],
            "estimate",
            "std err",
            f"{level} low",
            "high",
            "p",
        ]
        caption = (
            f"Coefficients ({coordinates.unit.strip()}), with robust errors. For tests of whole "
            "terms call .anova()."
        )
        right = " + ".join(":".join(term) for term in sample.terms) or "1"
        facts = [("Terms", right), ("Explained", f"{100 * self.rsquared:.1f}% of the dispersion.")]
        if not self._on_circle:
            centre = coordinates.text(self._centre, 1)
            facts.append(
                ("Centre", f"{centre}; the coefficients are shifts from it along great circles.")
            )
        facts += sections.data_facts([sample], sample.nobs, self.n_dropped)
        table = Table(caption, header, rows, 2 - self._on_circle)
        return Report(f"Linear model of the mean {coordinates.noun}", facts, [table], self.notes)
