"""The parts that the summaries share."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import plural, show
from dirframe.estimates.cones import ConeRule
from dirframe.estimates.group_table import length_and_sd
from dirframe.estimates.screening import uniform_tail
from dirframe.geometry.sphere import largest_angle
from dirframe.results.report import MOST_ROWS, Table, figure, label, percent
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study
from dirframe.typing import FloatArray, Label
from dirframe.year import YEAR


def _places(coordinates: Coordinates) -> int:
    return max(0, 1 + round(math.log10(360 / coordinates.turn)))


def angle_text(value: float, coordinates: Coordinates, unit: bool = True) -> str:
    """An angle in the user's unit: to a tenth of a degree, or to two digits if it is small."""
    if math.isnan(value):
        return "-"
    places = _places(coordinates)
    small = 1e-9 < abs(value) < 0.99 * 10.0**-places
    text = figure(value, 2) if small else f"{round(value, places) + 0.0:.{places}f}"
    return text + coordinates.unit if unit else text


def data_facts(samples: Sequence[Sample], nobs: int, n_dropped: int) -> list[tuple[str, str]]:
    """What was read and dropped, in all the strata."""
    first, size = samples[0], plural(nobs, "observation")
    if first.is_table:
        size = f"A table of means of {size}"
    if first.tally is not None:
        size = f"{plural(nobs, 'mean')} of {plural(sum(each.n_rows for each in samples), 'row')}"
    dropped = f"{n_dropped:,} dropped" if n_dropped else "none dropped"
    read = f"{size} ({dropped}) from {first.reading}, read as {first.coordinates.words}."
    return [*_units_fact(samples), ("Data", read)]


def _units_fact(samples: Sequence[Sample]) -> list[tuple[str, str]]:
    """Which design was read, what was done with it, and how to spell the other."""
    first, units = samples[0], samples[0].sampled
    if units is None or not first.handling:
        return []
    count = sum(len(each.sampled.levels) for each in samples if each.sampled)
    rows = plural(sum(each.n_rows for each in samples), "row")
    within = f", counted in each of {len(samples):,} strata" if len(samples) > 1 else ""
    designs = dict.fromkeys(f"{_design(each)} {each.handling} {_other(each)}" for each in samples)
    lead = f"{plural(count, 'level')} of {units.name}{within}, with {rows}."
    return [("Units", " ".join([*lead.split(), *" In other strata: ".join(designs).split()]))]


def _design(sample: Sample) -> str:
    if sample.study in (Study.INDEPENDENT, Study.NESTED):
        return "Each lies in one group." if sample.names else ""
    if sample.study is Study.PARTLY_PAIRED:
        return "Read as partly paired: some lie in one group, and some in several."
    if sample.study is Study.MIXED:
        return "Read as mixed: some terms differ between units, and some within them."
    return "Read as paired: the same unit is measured under several conditions."


def _other(sample: Sample) -> str:
    units = sample.sampled
    assert units is not None
    right = " + ".join(map(sample.spell, sample.terms)) or sample.spell(sample.names)
    own = [name for name in units.names if name not in sample.names]
    if sample.study in (Study.INDEPENDENT, Study.NESTED):
        if not own or len(own) == len(units.names):
            return ""
        same = f"If the same {':'.join(own)} was measured in several groups"
        return f'{same}, write "{right} | {sample.spell(own)}".'
    groups = [name for name in sample.names if name in sample.varying or not sample.variables]
    if not groups:
        return ""
    which = f"{units.name} {show(units.levels[0])}"
    return " ".join(
        f"If {which} of one {name} is not that of another, "
        f'write "{right} | {sample.spell([name, *units.names])}".'
        for name in groups
        if name not in units.names
    )


def largest_angle_of(sample: Sample) -> tuple[Label, Label, float] | None:
    """The two groups whose means are furthest apart, and their angle in the user's unit."""
    usable = np.flatnonzero(sample.moments.has_mean)
    if len(usable) < 2:
        return None
    i, j, angle = largest_angle(sample.moments.mean[usable], sample.coordinates.axial)
    return sample.labels[usable[i]], sample.labels[usable[j]], sample.coordinates.angle(angle)


def largest_angle_fact(sample: Sample) -> list[tuple[str, str]]:
    """The size of the effect."""
    if (found := largest_angle_of(sample)) is None:
        return []
    size, pair = angle_text(found[2], sample.coordinates), " and ".join(map(show, found[:2]))
    return [("Largest angle", f"{size}, between the means of {pair}.")]


def concentration_words(sample: Sample) -> str:
    """How strongly one group leans, and which way."""
    moments, coordinates = sample.moments, sample.coordinates
    if moments.axial and moments.q > 2:
        return f"eigenvalues {', '.join(f'{each:.2f}' for each in moments.eigenvalues[0, :3])}"
    if not moments.has_mean[0]:
        return "r = 0"
    length = length_and_sd(moments.n, moments.deficit, None, coordinates)[0][0]
    degrees = "°" * (coordinates.unit == "°" and coordinates.kind != "vector")
    mean = coordinates.text(moments.mean[0], 1) + degrees
    doubled = " for the doubled angles" * coordinates.axial
    if uniform_tail(moments)[0] > 0.05:
        return f"r = {length:.3f}{doubled}, with no clear mean {coordinates.noun}"
    return f"r = {length:.3f}{doubled}, mean {coordinates.noun} {mean}"


def shortened(
    caption: str, header: Sequence[str], rows: list[list[str]], total: int, stubs: int = 1
) -> Table:
    """A table that says so if it leaves rows out."""
    more = f" The first {MOST_ROWS} of {total:,} rows." if total > MOST_ROWS else ""
    return Table(caption + more, header, rows, stubs)


def _mean_text(value: float, vector: FloatArray, coordinates: Coordinates) -> str:
    if math.isnan(value):
        return "none"
    if coordinates.kind == "vector":
        return f"{round(value, 3) + 0.0:.3f}"
    if coordinates.period in (24, YEAR):
        return coordinates.text(vector, 0)
    full = coordinates.turn / (2 if coordinates.axial and coordinates.q == 2 else 1)
    text = angle_text(round(value, _places(coordinates)), coordinates, False)
    return (
        angle_text(0, coordinates, False) if text == angle_text(full, coordinates, False) else text
    )


def groups_section(sample: Sample, groups: pd.DataFrame, level: float, cone: ConeRule) -> Table:
    """Each group's mean, spread and cone."""
    coordinates, head = sample.coordinates, groups.head(MOST_ROWS)
    names = coordinates.names if coordinates.q <= 5 else coordinates.names[:3]
    region = f"{percent(level)} {'arc' if coordinates.q == 2 else 'cone'}"
    fisher = ["k", "alpha95"] if coordinates.kind == "decinc" and "k" in groups else ["kappa"]
    counted, values, within = {"n": "n"}, "values", {}
    if "n_effective" in groups:
        counted["n_effective"] = "eff. n"
    if "n_rows" in groups and (groups.n_rows > groups.n).any():
        counted["n_rows"], values = "rows", "units' means"
        within["within_sd"] = "within sd"
    rows = []
    for i, row in enumerate(head.to_dict("records")):
        means = [_mean_text(row[f"mean_{n}"], sample.moments.mean[i], coordinates) for n in names]
        angles = [angle_text(row[n], coordinates, False) for n in ("cone", "sd", *fisher[1:])]
        cells = [*means, *angles[:2], figure(row[fisher[0]], 3), *angles[2:]]
        cells += [angle_text(row[name], coordinates, False) for name in within]
        sizes = [f"{round(row[name], 1):,}" for name in counted]
        rows.append([label(sample.labels[i]), *sizes, *cells])
    header = [
        ":".join(sample.names),
        *counted.values(),
        *(f"mean {n}" for n in names),
        region,
        "sd",
        *fisher,
        *within.values(),
    ]
    unit = {"°": "degrees", " h": "hours", " rad": "radians"}.get(
        coordinates.unit, "days" if coordinates.period == YEAR else "the cycle's unit"
    )
    caption = (
        f"Groups. The {region} about each mean is its confidence region; sd is the spread of "
        f"the {values} (both in {unit}); a larger {fisher[0]} is a tighter group."
    )
    if "alpha95" in fisher and cone == "round" and not sample.is_table:
        caption += (
            " Fisher's alpha95 assumes round scatter; the cone does not, and is wider if the "
            "scatter is oval."
        )
    if within:
        caption += " Within sd is the spread of the rows about their own unit's mean."
    if "n_effective" in groups:
        caption += " All are weighted; eff. n is the number of equal rows that would be as precise."
    return shortened(caption, header, rows, len(groups))


def anova_section(table: pd.DataFrame, caption: str) -> Table:
    """Between, within and total."""
    rows = [
        [str(source), f"{df:,.0f}", figure(squares), "" if source == "total" else figure(mean)]
        for source, df, squares, mean in table[["df", "sum_sq", "mean_sq"]].itertuples()
    ]
    share = table.sum_sq["between"] / table.sum_sq["total"]
    caption = f"{caption} The groups account for {100 * share:.1f}% of it."
    return Table(caption, ["source", "df", "dispersion", "mean square"], rows)
