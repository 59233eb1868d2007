"""Which columns of a frame play which part in MagIC's data model, version 2.5 or 3.0."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd

from dirframe.typing import Label

_LEVELS = ("specimen", "sample", "site", "location")
_PREFIXES = ("specimen", "sample", "site", "average")  # of the directions of version 2.5
OLD_DIRECTIONS = tuple((f"{each}_dec", f"{each}_inc") for each in _PREFIXES)
TILT = "dir_tilt_correction"
_ONLY_IN_3 = ("dir_dec", "dir_inc", TILT, "dir_comp", "dir_comp_name")
_ONLY_IN_MEASUREMENTS = ("measurement", "experiment", "treat_temp", "treat_ac_field")


@dataclass(frozen=True)
class Table:
    """Each part lists the columns that the frame has for it, the usual one first."""

    level: str  # what a row describes
    name: tuple[str, ...] = ()
    location: tuple[str, ...] = ()
    tilt: tuple[str, ...] = ()
    component: tuple[str, ...] = ()
    quality: tuple[str, ...] = ()
    codes: tuple[str, ...] = ()
    direction_type: tuple[str, ...] = ()
    result_type: tuple[str, ...] = ()
    sizes: tuple[str, ...] = ()  # over 1 where the direction is a mean
    pole: tuple[str, ...] = ()


def _among(frame: pd.DataFrame, *names: str) -> tuple[str, ...]:
    labels = list(frame.columns)
    return tuple(name for name in names if labels.count(name) == 1)


def table_of(frame: pd.DataFrame, response: Collection[Label]) -> Table | None:
    """None unless the frame has names that only MagIC uses; `site` alone is anyone's."""
    for prefix, pair in zip(_PREFIXES, OLD_DIRECTIONS, strict=True):
        if any(label in response for label in pair):
            return _version_2(frame, prefix)
    if _among(frame, *_ONLY_IN_3) or len(_among(frame, "result_quality", "method_codes")) == 2:
        return _version_3(frame)
    for prefix in _PREFIXES:
        if _among(frame, f"{prefix}_dec", f"{prefix}_tilt_correction"):
            return _version_2(frame, prefix)
    return _version_2(frame, "average") if _among(frame, "pmag_result_name") else None


def columns_read(frame: pd.DataFrame) -> set[str]:
    """All that the rules may consult, judged by the names alone; none if no rule can apply."""
    if table_of(frame, ()) is None:
        return set()
    tables = [_version_3(frame), *(_version_2(frame, prefix) for prefix in _PREFIXES)]
    parts = [part for each in tables for part in vars(each).values() if isinstance(part, tuple)]
    found = {name for part in parts for name in part}
    found |= {*_among(frame, *_LEVELS, *(f"{level}_name" for level in _LEVELS))}
    found |= {*_among(frame, "direction_type", "result_quality")}
    marks = [*_ONLY_IN_3, *_ONLY_IN_MEASUREMENTS, *(dec for dec, _ in OLD_DIRECTIONS)]
    return found and found | {*_among(frame, *marks, "pmag_result_name")}


def _version_3(frame: pd.DataFrame) -> Table:
    if _among(frame, *_ONLY_IN_MEASUREMENTS) and not _among(frame, TILT):
        return Table("measurement", quality=_among(frame, "quality"))
    # A table also names its rows' parents, so its level is the finest that is filled in.
    names = _among(frame, *(name for each in _LEVELS for name in (each, f"{each}_name")))
    name = tuple(each for each in names if frame[each].notna().any())[:1]
    level = name[0].removesuffix("_name") if name else "row"
    return Table(
        level,
        name=name if level != "location" else (),  # which has many results by right
        location=_among(frame, "location", "location_name"),
        tilt=_among(frame, TILT),
        component=_among(frame, "dir_comp", "dir_comp_name", "pole_comp_name"),
        quality=_among(frame, "result_quality"),
        codes=_among(frame, "method_codes"),
        direction_type=_among(frame, f"{level}_direction_type", "direction_type"),
        result_type=_among(frame, "result_type"),
        sizes=_among(frame, "dir_n_specimens", "dir_n_samples", "dir_n_sites", "dir_k"),
        pole=_among(frame, "vgp_lat", "pole_lat"),
    )


def _version_2(frame: pd.DataFrame, prefix: str) -> Table:
    if prefix == "average":
        return Table(
            "site",
            name=_among(frame, "er_site_names"),
            location=_among(frame, "er_location_names"),
            tilt=_among(frame, "tilt_correction"),
            component=_among(frame, "pole_comp_name"),
            result_type=_among(frame, "data_type"),
        )
    return Table(
        prefix,
        name=_among(frame, f"er_{prefix}_name"),
        location=_among(frame, "er_location_name"),
        tilt=_among(frame, f"{prefix}_tilt_correction"),
        component=_among(frame, f"{prefix}_comp_name", f"{prefix}_comp_nmb"),
        quality=_among(frame, f"{prefix}_flag"),
        codes=_among(frame, "magic_method_codes"),
        direction_type=_among(frame, f"{prefix}_direction_type"),
        sizes=_among(frame, f"{prefix}_n", f"{prefix}_k"),
    )
