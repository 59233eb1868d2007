"""Which arrays of a result go into which figure. matplotlib loads when one is drawn."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from dirframe.distributions.fisher import VonMisesFisher
from dirframe.distributions.tails import chi2_tail, f_tail
from dirframe.distributions.watson import Watson
from dirframe.errors import DirframeError, check_options, choose, quiet
from dirframe.estimates.cones import DEFAULT_CONE, cones, fisher_cones
from dirframe.geometry.sphere import align, angle_between, tangent_basis
from dirframe.plots.options import AxesLike, Drawn
from dirframe.results.report import label
from dirframe.sample.moments import RowMoments
from dirframe.sample.partitions import needs_rows
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.unit_means import as_described
from dirframe.typing import FloatArray, Label

if TYPE_CHECKING:
    from dirframe.plots.layers import Units
    from dirframe.results.multi import MultiResult
    from dirframe.results.single import SingleResult


Kinds = dict[str, Callable[..., Drawn]]  # each takes a result and axes


@quiet
def draw(
    result: object,
    kinds: Kinds,
    kind: str | None,
    ax: AxesLike | None,
    options: dict[str, object],
) -> Drawn:
    """The figure of that kind; the first by default."""
    if kind in ("dots", "rose", "poles", "great_circles"):
        kind, options = "data", {**options, "kind": kind}
    kind = next(iter(kinds)) if kind is None else choose("kind of plot", kind, kinds)
    if kind != "data":
        check_options(kinds[kind], options, f"the {kind} plot")
    return kinds[kind](result, ax, **options)


def _units(sample: Sample) -> Units | None:
    from dirframe.plots.layers import Units

    if sample.within is None:
        return None
    name, rows = sample.within.units.name, sample.within.rows
    if rows is None or rows.sizes.max() == 1:  # a lone row lies under its own mean
        return Units(name, None, "row")
    if angle_between(RowMoments(rows).mean, sample.x, rows.axial).max() > 1e-6:
        return Units(name, None, "row")  # the means have been moved, as by a fold test
    return Units(name, rows, "row" if rows.sizes.sum() == sample.n_rows else "subunit mean")


@quiet
def samples(
    parts: Mapping[Label, Sample], level: float, ax: AxesLike | None, options: Mapping[str, Any]
) -> Drawn:
    """The groups of each stratum, with their means and cones."""
    from dirframe.plots.groups import plot_groups
    from dirframe.plots.layers import Groups

    check_options(plot_groups, options, "plot")
    first, panels = next(iter(parts.values())), {}
    cone = options.get("cone", DEFAULT_CONE)
    if cone is not None:
        choose("cone", cone, ("round", "asymptotic", "fisher"))
    if cone == "fisher" and (first.coordinates.q != 3 or first.coordinates.axial):
        raise DirframeError('cone="fisher" is for directions on the sphere. Leave it out.')
    for key, given in parts.items():
        sample = as_described(given)
        moments, rows = sample.moments, sample.source
        if not isinstance(rows, Rows) and not sample.is_table:
            raise needs_rows("A plot")
        panels[label(key)] = Groups(
            rows if isinstance(rows, Rows) else Rows(np.empty((0, moments.q)), np.empty(0, int), 0),
            [label(each) for each in sample.labels],
            np.where(moments.has_mean[:, None], moments.mean, np.nan),
            fisher_cones(moments, level)
            if cone == "fisher"
            else cones(sample, level, cone or DEFAULT_CONE),
            moments.pooled()[0],
            _units(sample),
            sample.is_weighted or bool(sample.within and sample.within.mean_weight is not None),
        )
    return plot_groups(panels, first.coordinates, ":".join(first.names), level, ax, **options)


def data(result: SingleResult, ax: AxesLike | None, **options: object) -> Drawn:
    options = {"cone": result._cone, **options}
    return samples({(): result._sample}, result.confidence_level, ax, options)


def strata(result: MultiResult, ax: AxesLike | None, **options: object) -> Drawn:
    options = {"cone": result._first._cone, **options}
    return samples(result._samples, result.confidence_level, ax, options)


def null(result: SingleResult, ax: AxesLike | None) -> Drawn:
    from dirframe.plots import inference

    values, symbol, observed = result.null_distribution, result._words.symbol, result.statistic
    if values is not None:
        return inference.null_histogram(values, observed, result.pvalue, symbol, ax)
    if result.pvalue_method in ("f", "adjusted_f", "welch") and len(result.df) == 2:
        symbol, observed = "F", result.details.get("f_statistic", observed)
        observed /= result.details.get("adjustment", 1.0)
        return inference.null_curve(
            lambda v: f_tail(v, *result.df), observed, result.pvalue, symbol, ax
        )
    if result.pvalue_method == "chi2" and len(result.df) == 1:
        return inference.null_curve(
            lambda v: chi2_tail(v, *result.df), observed, result.pvalue, symbol, ax
        )
    raise DirframeError(
        "There is no null distribution to draw. Run the test with a resampled pvalue=."
    )


def qq(result: SingleResult, ax: AxesLike | None) -> Drawn:
    from dirframe.plots import inference

    sample, coordinates = result._described, result._sample.coordinates
    if sample.rows("A Q-Q plot").is_uneven:
        raise DirframeError("A Q-Q plot is for equal rows. Run the test without weights= for it.")
    rows, means = sample.moments.rows, sample.moments.mean
    family, kappas = Watson if rows.axial else VonMisesFisher, result._groups.kappa
    panels: dict[str, dict[str, FloatArray]] = {}
    for name, part, mean, kappa in zip(sample.labels, rows.slices, means, kappas, strict=True):
        if not np.isfinite(kappa):
            continue
        x = align(rows.x[part], mean) if rows.axial else rows.x[part]
        levels = (np.arange(len(x)) + 0.5) / len(x)
        expected = family(kappa=kappa, dim=rows.q)._colatitude.quantile(levels)
        pairs = {"Colatitude": (expected, np.sort(angle_between(x, mean)))}
        if rows.q == 3:
            around = np.arctan2(*(x @ tangent_basis(mean)).T) % (2 * np.pi)
            pairs["Longitude"] = (2 * np.pi * levels, np.sort(around))
        for title, pair in pairs.items():
            thinned = np.unique(np.linspace(0, len(x) - 1, 2000).astype(int))
            panels.setdefault(title, {})[label(name)] = coordinates.angle(
                np.array(pair)[:, thinned]
            )
    if not panels:
        raise DirframeError("No group has any spread, so there is no model to compare with.")
    return inference.quantile_panels(
        panels, "Watson" if rows.axial else "Fisher", coordinates.unit, ax
    )


def pvalues(result: MultiResult, ax: AxesLike | None) -> Drawn:
    from dirframe.plots import inference

    names = [label(key) for key in result]
    return inference.pvalue_dots(names, result._tested.pvalue, 1 - result.confidence_level, ax)


def angles(result: MultiResult, ax: AxesLike | None) -> Drawn:
    from dirframe.plots import inference

    names = []
    for *stratum, first, second in result._tested.index:
        pair = f"{label(first)} to {label(second)}"
        names.append(f"{label(tuple(stratum))}: {pair}" if stratum else pair)
    return inference.angle_intervals(
        names, result._tested, result._first._sample.coordinates.unit, ax
    )
