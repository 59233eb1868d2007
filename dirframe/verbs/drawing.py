"""The verb that draws the data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from dirframe.distributions.law import Distribution
from dirframe.errors import DirframeError, unknown
from dirframe.formula.entry import read_strata
from dirframe.formula.request import Request
from dirframe.formula.table_of_means import table_columns
from dirframe.plots.options import AxesLike, Drawn, Options, PlotOptions, check_panels
from dirframe.resampling.engine import Settings
from dirframe.results.drawn.data_figure import draw_samples
from dirframe.sample.strata import Strata
from dirframe.sample.unit_means import unit_means
from dirframe.sample.value_classes import in_classes
from dirframe.typing import By, FormulaLike, Frame, Label, Missing
from dirframe.verbs.common import warn_of
from dirframe.verbs.keywords import documented

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dirframe.sample.factors import Factor

_OF_A_DISTRIBUTION = ("kind", "density", "color", "label", "title")


def _stacks(
    strata: Strata, edges: Sequence[float] | None, options: PlotOptions
) -> dict[Label, Factor]:
    samples = strata.each(lambda sample: sample)
    first = next(iter(samples.values()))
    if first.coordinates.q > 2 or options.get("kind") not in (None, "rose") or first.is_table:
        raise DirframeError("stack= is for a rose of measurements on the circle. Leave it out.")
    if any(each.k > 1 for each in samples.values()):
        raise DirframeError(
            "A stacked rose shows one group. Take the groups out of the formula, and pass "
            f"by={list(first.names)} for a panel each."
        )
    if first.tally is not None:
        raise DirframeError("stack= needs the rows themselves. Name only one unit after |.")
    columns = [each.extras["stack"] for each in samples.values()]
    return dict(zip(samples, in_classes(columns, edges), strict=True))


@documented
def plot(
    formula: FormulaLike,
    data: Frame,
    *,
    ax: AxesLike | None = None,
    by: By | None = None,
    counts: Label = None,
    weights: Label = None,
    stack: Label = None,
    stack_edges: Sequence[float] | None = None,
    missing: Missing = "drop",
    confidence_level: float = 0.95,
    group_n: Label = None,
    group_k: Label = None,
    group_r: Label = None,
    **options: Unpack[PlotOptions],
) -> Drawn:
    """Draw the groups with their means and confidence cones.

    The circle gets stacked dots or a rose, the sphere an equal-area net, and higher dimensions
    the leading tangent plane. On the circle a mean is an arrow whose length is the mean resultant
    length r. With a sampling unit the rows are faint, and the marks and cones are those of the
    units' means. Weights scale a rose's petals, the densities and the points.

    Parameters
    ----------
    ax : matplotlib.axes.Axes, optional
        Ordinary (not polar) axes; with `by`, one for each stratum. If they hold a plot already,
        this one joins it, in new colours and on the same scale.
    by : column name or list of them, optional
        Draw a panel for each stratum.
    stack : column name, optional
        Split a rose's petals by this column, as a wind rose does by speed.
    stack_edges : list of float, optional
        Where its classes begin, such as ``[0, 5, 10, 20]``. By default about five even ones.
    group_n, group_k, group_r : column name, optional
        The columns of a table of means, as in `anova`.
    **options
        kind : {"dots", "rose", "curves", "poles", "great_circles"}
            The first three are for the circle, where the size of the data chooses dots or a rose;
            "curves" draws densities along a straight axis, and shades the overlap of two. The
            others are for planes.
        bins : int
            Sectors of the circle. By default they suit the step to which the data were rounded.
        view : {"net", "mean"}
            On the sphere: the usual net, or a close view centred on the mean.
        density : bool or "filled"
            Add each group's `density`: a curve on the circle, and on the net contours that hold
            50% and 90% of it, or shades.
        bandwidth : float
            As in `density`.
        cone : {"round", "asymptotic", "ellipse", "fisher", None}
            One of the regions of `describe`, Fisher's cone (alpha95 at the default level), or none.
        rayleigh : bool
            On the circle, add the circle beyond which an arrow is significant by Rayleigh's test.
        girdle : bool
            On the sphere, draw in place of each group's mean its best-fit great circle, and the
            pole of that: for bedding, the fold axis.
        color, palette : optional
            One colour for all the groups; or a list, a dict by label or a colormap's name.
        marker, s, alpha : optional
            The marker, or a list or dict of them; its area in square points; its opacity.
        label, title : str
            This plot's name in the legend, and the heading of the figure.
        legend : bool
            Whether to draw the legend.

    Returns
    -------
    matplotlib.axes.Axes, or with `by` an array of them

    Examples
    --------
    >>> import dirframe
    >>> ax = dirframe.plot("direction ~ polarity", dirframe.datasets.load("mcmurdo_lavas"))
    >>> ax.get_legend().get_title().get_text()
    'polarity'
    """
    Settings(confidence_level=confidence_level)
    if stack is None and stack_edges is not None:
        raise DirframeError(
            'stack_edges= is for a stacked rose. Pass stack="speed" too, or leave it out.'
        )
    if options.get("kind") == "curves" and options.get("cone"):
        raise DirframeError('kind="curves" draws no means, and so no cones. Leave out cone=.')
    table = table_columns({"group_n": group_n, "group_k": group_k, "group_r": group_r}, counts)
    request = Request("plot", by, counts, missing, table=table, needs_rows=True, weights=weights)
    if stack is not None:
        request = replace(request, extras={"stack": stack})
    strata = read_strata(formula, data, request)
    if ax is None:
        check_panels(len(strata.parts))
    stacks = None if stack is None else _stacks(strata, stack_edges, options)
    samples = strata.each(unit_means)
    warn_of([*strata.notes, *(note for each in samples.values() for note in each.notes)])
    return draw_samples(samples, confidence_level, ax, options, strata=strata.names, stacks=stacks)


def _plot_distribution(law: Distribution, ax: Axes | None, options: Mapping[str, Any]) -> Axes:
    from dirframe.plots.groups import plot_distribution

    for name in options.keys() - _OF_A_DISTRIBUTION:
        raise unknown("option for a distribution's plot:", name, _OF_A_DISTRIBUTION)
    if options.get("kind") not in (None, "curves") or not options.get("density", True):
        raise DirframeError(
            'A distribution has only its density to show. Its one kind is "curves".'
        )
    return plot_distribution(law, law._coordinates, ax, Options(**options))


Distribution._draw = _plot_distribution
