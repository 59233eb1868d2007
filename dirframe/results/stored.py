"""The stored form of results: plain data with a format version, behind one loader.

A pickle names `load` and no class of the package, so classes can move. A record is a dict of a
tag and its fields. A new field with a default needs no new version; any other change does, with a
migration in `load` and a stored sample in the tests.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError
from dirframe.estimates.patterns import sums_with_patterns
from dirframe.formula.parse import Expression
from dirframe.formula.recipe import Recipe
from dirframe.resampling.engine import Resampled
from dirframe.sample.factors import Covariate, Factor
from dirframe.sample.moments import Sums
from dirframe.sample.partitions import Partitions
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.within import Within

VERSION = 2
T = TypeVar("T")

_CLASSES: dict[str, Callable[..., object]] = {
    "coordinates": Coordinates,
    "covariate": Covariate,
    "expression": Expression,
    "factor": Factor,
    "recipe": Recipe,
    "resampled": Resampled,
    "rows": Rows,
    "sample": Sample,
    "sums": Sums,
    "within": Within,
}
_TAGS = {each: tag for tag, each in _CLASSES.items()}


def stored_as(tag: str) -> Callable[[type[T]], type[T]]:
    """Have a dataclass pickle as a record. Its tag must never change."""

    def enter(cls: type[T]) -> type[T]:
        _CLASSES[tag], _TAGS[cls] = cls, tag
        cls.__reduce__ = _reduce  # type: ignore[method-assign,assignment]
        return cls

    return enter


def _reduce(value: object) -> tuple[object, ...]:
    return load, (VERSION, _record(value))


def _record(value: Any) -> object:
    if isinstance(value, Mapping):
        return {"tag": "dict", "fields": {key: _record(each) for key, each in value.items()}}
    tag = next((_TAGS[cls] for cls in type(value).__mro__ if cls in _TAGS), None)
    if tag is None:
        return value
    if isinstance(value, Sample) and isinstance(value.source, Partitions):
        # The partitions may be gone when it is opened.
        value = dataclasses.replace(value, source=sums_with_patterns(value))
    fields = {
        f.name.lstrip("_"): _record(getattr(value, f.name)) for f in dataclasses.fields(value)
    }
    return {"tag": tag, "fields": fields}


def _restored(record: object) -> object:
    if not isinstance(record, dict):
        return record
    fields = {name: _restored(each) for name, each in record["fields"].items()}
    if record["tag"] == "dict":
        return fields
    cls: Any = _CLASSES[record["tag"]]
    names = {each.name.lstrip("_"): each.name for each in dataclasses.fields(cls)}
    return cls(**{names[name]: each for name, each in fields.items()})


def load(version: int, record: object) -> object:
    """The result that a record holds. Pickles name this function, so it must never move."""
    try:
        if version <= VERSION:
            return _restored(record)
    except KeyError:  # a tag or a field that came later
        pass
    raise DirframeError("This result was stored by a newer dirframe. Upgrade to open it.")
