"""Which arrays of a result go into which figure. matplotlib loads when one is drawn."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from dirframe.distributions.tails import chi2_tail, f_tail
from dirframe.errors import DirframeError, check_options, choose, quiet, unknown
from dirframe.estimates.fitted_families import FittedFamily
from dirframe.geometry.embedding import nearest
from dirframe.geometry.sphere import angle_between, tangent_basis
from dirframe.plots.options import AxesLike, Drawn, Kind, Options
from dirframe.results import sections
from dirframe.results.drawn.data_figure import draw_samples, response_name
from dirframe.results.report import cut, label
from dirframe.sample.factors import Covariate
from dirframe.sample.sample import Sample
from dirframe.typing import FloatArray, Label

if TYPE_CHECKING:
    from dirframe.results.multi import MultiResult
    from dirframe.results.single import SingleResult


Kinds = dict[str, Callable[..., Drawn]]  # each takes a result and axes
_STYLING = ("legend", "color", "palette", "marker", "s", "alpha")


@quiet
def draw(
    result: object,
    kinds: Kinds,
    kind: str | None,
    ax: AxesLike | None,
    options: dict[str, object],
) -> Drawn:
    """The figure of that kind; by default the first that takes the options."""
    from dirframe.plots.style import set_title

    if kind in get_args(Kind):
        kind, options = "data", {**options, "kind": kind}
    options, title = dict(options), options.get("title")
    options.pop("title", None)
    if kind is None:
        kind = next(iter(kinds))
        taken = {"against", *_STYLING} if kind in ("fit", "scatter") else set()
        kind = kind if taken >= options.keys() else "data"
    if choose("kind of plot", kind, kinds) not in ("data", "fit", "scatter"):
        check_options(kinds[kind], options, f"the {kind} plot")
    drawn = kinds[kind](result, ax, **options)
    set_title(drawn, title)
    return drawn


def data(result: SingleResult, ax: AxesLike | None, **options: object) -> Drawn:
    options = {"cone": result._cone, **options}
    return draw_samples({(): result._sample}, result.confidence_level, ax, options)


def strata(result: MultiResult, ax: AxesLike | None, **options: object) -> Drawn:
    options = {"cone": result._first._cone, **options}
    return draw_samples(
        result._samples, result.confidence_level, ax, options, strata=result._strata
    )


def null(result: SingleResult, ax: AxesLike | None) -> Drawn:
    from dirframe.plots import inference

    values, symbol, observed = result.null_distribution, result._words.symbol, result.statistic
    if values is not None:
        if symbol == "r":  # a correlation of either sign is as extreme
            symbol, observed = "|r|", abs(observed)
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
    return _quantiles({"": result}, ax)


def qq_of_each(result: MultiResult, ax: AxesLike | None) -> Drawn:
    return _quantiles({label(key): result[key] for key in result}, ax)


def _quantiles(results: Mapping[str, SingleResult], ax: AxesLike | None) -> Drawn:
    from dirframe.plots import inference

    panels: dict[str, dict[str, FloatArray]] = {}
    models = dict[str, None]()
    for key, result in results.items():
        sample = result._described
        if sample.rows("A Q-Q plot").is_uneven:
            raise DirframeError(
                "A Q-Q plot is for equal rows. Run the test without weights= for it."
            )
        rows, coordinates = sample.moments.rows, sample.coordinates
        family = result.details.get("family", "watson" if rows.axial else "fisher")
        for name, part in zip(sample.labels, rows.slices, strict=True):
            x = rows.x[part]
            if angle_between(x, x[0], rows.axial).max() < 1e-9:
                continue
            fit = FittedFamily.of(family, x, None if "family" in result.details else False)
            x, levels, models[fit.name] = fit.aligned(x), (np.arange(len(x)) + 0.5) / len(x), None
            away = fit.law._colatitude.quantile(levels), np.sort(angle_between(x, fit.centre))
            pairs = {"Angle from the centre": away}
            if fit.is_girdle:
                pairs = {"Angle from the girdle": (np.pi / 2 - away[0], np.pi / 2 - away[1])}
            if rows.q == 3:
                around = np.arctan2(*(x @ tangent_basis(fit.centre)).T) % (2 * np.pi)
                pairs["Angle round the centre"] = (2 * np.pi * levels, np.sort(around))
            thinned = np.unique(np.linspace(0, len(x) - 1, 2000).astype(int))
            for title, pair in pairs.items():
                values = coordinates.angle(np.array(pair)[:, thinned])
                panels.setdefault(title, {})[key or label(name)] = values
    if not panels:
        raise DirframeError("No group has any spread, so there is no model to compare with.")
    return inference.quantile_panels(panels, " or ".join(models), coordinates.unit, ax)


def drawable(sample: Sample) -> dict[str, Covariate]:
    """The covariates that have a scale: plain numbers, and directions."""
    return {
        name: each
        for name, each in sample.variables.items()
        if isinstance(each, Covariate) and (each.coordinates or each.values.shape[1] == 1)
    }


def _areas(sample: Sample) -> FloatArray | None:
    """Of the marks, by their counts and weights."""
    rows = sample.rows()
    return None if rows.masses is None else (rows.masses / rows.masses.mean()).clip(0.15, 5)


def against(
    sample: Sample,
    name: object,
    ax: AxesLike | None,
    options: Mapping[str, Any],
    fitted: FloatArray | None = None,
    joined: bool = False,
) -> Drawn:
    """The rows against one covariate, with any `fitted` means."""
    from dirframe.plots.against import Scale, plot_against, scales

    for option in options.keys() - _STYLING:
        raise unknown("option for this plot:", option, _STYLING)
    other, coordinates = (
        drawable(sample)[choose("covariate", name, drawable(sample))],
        sample.coordinates,
    )
    across = [Scale(other.name + " (days)" * other.in_days, other.values[:, 0])]
    if kind := other.coordinates:
        across = scales(other.name, nearest(other.values, kind.q, kind.axial), kind)
        if len(across) > 1:
            across = [each._replace(name=f"{each.name} of {other.name}") for each in across]
    looks = Options(**options)
    looks.check(coordinates)
    return plot_against(
        across,
        scales(response_name(sample), sample.x, coordinates),
        None if fitted is None else scales("", fitted, coordinates),
        (":".join(sample.names), [label(each) for each in sample.labels], sample.cells.codes),
        _areas(sample),
        joined and len(across) == 1,
        ax,
        looks,
    )


def scatter(result: SingleResult, ax: AxesLike | None, **options: object) -> Drawn:
    return against(result._sample, next(iter(drawable(result._sample))), ax, options)


def pvalues(result: MultiResult, ax: AxesLike | None) -> Drawn:
    from dirframe.plots import inference

    names = [label(key) for key in result]
    return inference.pvalue_dots(names, result._tested.pvalue, 1 - result.confidence_level, ax)


def angles(result: MultiResult, ax: AxesLike | None) -> Drawn:
    from dirframe.plots import inference

    names = []
    for *stratum, first, second in result._tested.index:
        pair = f"{cut(label(first), 38)} to {cut(label(second), 38)}"
        names.append(f"{label(tuple(stratum))}: {pair}" if stratum else pair)
    return inference.angle_intervals(
        names, result._tested, result._first._sample.coordinates.unit, ax
    )


def matrix(result: MultiResult, ax: AxesLike | None) -> Drawn:
    from dirframe.plots.pair_matrix import Cell, pair_matrices

    table, coordinates = result._tested, result._first._sample.coordinates
    if "angle" in table:
        caption = f"Angle between the means ({coordinates.unit.strip(' ()')})"
        texts = [sections.angle_text(abs(each), coordinates, False) for each in table.angle]
    else:
        caption = "Adjusted p" if "pvalue_unadjusted" in table else "p"
        texts = ["<.001" if p < 0.001 else f"{p:.3f}".lstrip("0") for p in table.pvalue]
    cells: dict[Label, list[Cell]] = {}
    for (*stratum, first, second), differ, text in zip(
        table.index, table.reject, texts, strict=True
    ):
        key = stratum[0] if len(stratum) == 1 else tuple(stratum)
        cells.setdefault(key, []).append(Cell(label(first), label(second), differ, text))
    panels = {
        label(key): ([label(each) for each in result._samples[key].labels], own)
        for key, own in cells.items()
    }
    return pair_matrices(panels, caption, ax)
