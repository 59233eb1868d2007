"""The figure of the data: what each sample gives it. matplotlib loads when one is drawn."""

from __future__ import annotations

import numbers
import re
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from dirframe.errors import DirframeError, check_options, quiet, warn
from dirframe.estimates.cones import DEFAULT_CONE, cones, ellipses, fisher_cones, whole_space
from dirframe.estimates.group_table import length_and_sd
from dirframe.estimates.principal import axes_and_cones
from dirframe.geometry.sphere import angle_between
from dirframe.plots.options import AxesLike, Cone, Drawn, Options
from dirframe.results.report import label
from dirframe.sample.factors import Factor
from dirframe.sample.moments import RowMoments
from dirframe.sample.partitions import needs_rows
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.unit_means import as_described
from dirframe.typing import FloatArray, Label

if TYPE_CHECKING:
    from dirframe.plots.layers import Mean, Stack, Units


def _units(sample: Sample) -> Units | None:
    from dirframe.plots.layers import Units

    if sample.within is None:
        return None
    name, rows = sample.within.units.noun, sample.within.rows
    if rows is None or rows.sizes.max() == 1:  # a lone row lies under its own mean
        return Units(name, None, "row")
    if angle_between(RowMoments(rows).mean, sample.x, rows.axial).max() > 1e-6:
        return Units(name, None, "row")  # the means have been moved, as by a fold test
    return Units(name, rows, "row" if rows.sizes.sum() == sample.n_rows else "subunit mean")


def _bounded(radii: FloatArray, axial: bool, cone: Cone | None) -> FloatArray:
    """As a `Mean` has them."""
    return np.where(radii < whole_space(axial), radii, np.inf) if cone else radii * np.nan


def _means(
    sample: Sample, level: float, options: Options, hidden: Collection[Label]
) -> list[Mean | None]:
    from dirframe.plots.layers import Mean

    if options.girdle:  # which has no mean
        return [None] * sample.k
    moments, cone, shapes = sample.moments, options.cone, None
    if cone == "ellipse":
        semi_axes, tangents = ellipses(sample, level)
        radii, shapes = semi_axes[:, 0], semi_axes[..., None] * tangents
    elif cone == "fisher":
        radii = fisher_cones(moments, level)
    else:
        radii = cones(sample, level, cone or DEFAULT_CONE)
    radii = _bounded(radii, moments.axial, cone)
    lengths = length_and_sd(moments.n, moments.deficit, None, sample.coordinates)[0]
    shown = moments.has_mean & [each not in hidden for each in sample.labels]
    found: list[Mean | None] = [None] * sample.k
    for i in np.flatnonzero(shown).tolist():
        shape = None if shapes is None or np.isinf(radii[i]) else shapes[i]
        found[i] = Mean(moments.mean[i], radii[i], lengths[i], moments.n[i], shape)
    return found


def _poles(sample: Sample, level: float, options: Options) -> list[Mean | None]:
    from dirframe.plots.layers import Mean

    if not options.girdle:
        return [None] * sample.k
    _, axes, radii = axes_and_cones(sample, level)
    if (vague := radii[:, -1] >= whole_space(True)).any():
        warn(
            f"{sample.named(vague)} shows no clear girdle, so its great circle and pole mean "
            "little. For a cluster, leave out girdle=True."
        )
    pairs = zip(axes[:, -1], _bounded(radii[:, -1], True, options.cone), strict=True)
    return [None if np.isnan(x[0]) else Mean(x, radius) for x, radius in pairs]


def _stack(classes: Factor, sample: Sample) -> Stack:
    from dirframe.plots.layers import Stack

    units, codes = _units(sample), classes.codes
    if sample.within and sample.within.row_numbers is not None:
        codes = codes[sample.within.row_numbers]
        if units and units.rows is None and sample.within.rows:  # the marks are the rows
            codes = codes[np.argsort(sample.within.rows.codes)]
    return Stack(classes.name, [label(each) for each in classes.levels], codes)


def _heading(key: Label, names: Sequence[str]) -> str:
    """A bare number would not say what it counts."""
    parts = key if isinstance(key, tuple) and len(names) > 1 else (key,)
    if len(parts) != len(names):
        return label(key)
    pairs = zip(names, parts, strict=True)
    return ", ".join(
        f"{name} {v}" if isinstance(v, numbers.Real) else label(v) for name, v in pairs
    )


@quiet
def draw_samples(
    parts: Mapping[Label, Sample],
    level: float,
    ax: AxesLike | None,
    given: Mapping[str, Any],
    *,
    strata: Sequence[str] = (),
    stacks: Mapping[Label, Factor] | None = None,
    meanless: Collection[Label] = (),
) -> Drawn:
    """The groups of each stratum. `stacks` has the class of each row, before any were averaged."""
    from dirframe.plots.groups import plot_groups
    from dirframe.plots.layers import Groups

    check_options(Options, given, "plot")
    options, first, panels = Options(**given), next(iter(parts.values())), {}
    options.check(first.coordinates)
    of_rows = (
        options.smooths or options.girdle or options.cone == "ellipse" or options.kind == "rose"
    )
    if first.is_table and of_rows:
        raise DirframeError(
            "A table of means has no rows for a rose, a density, a girdle or an ellipse. Leave "
            "that option out."
        )
    for key, part in parts.items():
        sample = as_described(part)
        rows = sample.source
        if not isinstance(rows, Rows) and not sample.is_table:
            raise needs_rows("A plot")
        none = Rows(np.empty((0, sample.coordinates.q)), np.empty(0, np.intp), 0)
        panels[_heading(key, strata)] = Groups(
            rows if isinstance(rows, Rows) else none,
            [label(each) for each in sample.labels],
            _means(sample, level, options, meanless),
            _poles(sample, level, options),
            sample.coordinates,
            level,
            _units(sample),
            sample.is_weighted or bool(sample.within and sample.within.mean_weight is not None),
            _stack(stacks[key], sample) if stacks else None,
        )
    return plot_groups(panels, ":".join(first.names), response_name(first), ax, options)


def response_name(sample: Sample) -> str:
    """What was measured, as briefly as the user wrote it."""
    reading = re.sub(r", (weighted by|averaged within) .*", "", sample.reading)
    return re.sub(r"^columns? ", "", reading).replace("'", "")
