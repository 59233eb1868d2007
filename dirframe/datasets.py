"""The bundled data sets."""

from __future__ import annotations

import textwrap
import tomllib
from functools import cache
from pathlib import Path
from typing import NotRequired, TypedDict

import pandas as pd

from dirframe.errors import choose
from dirframe.formula.frames import parse_for
from dirframe.formula.response import read_response

__all__ = ["available", "info", "load"]

# A wheel holds the files inside the package; an editable install finds them in the checkout.
_PACKAGE = Path(__file__).parent
_FOLDER = _PACKAGE / "_data" if (_PACKAGE / "_data").is_dir() else _PACKAGE.parent / "datasets"


class _About(TypedDict):
    title: str
    source: str
    taken_from: str
    licence: str
    units: str
    direction: str
    times: NotRequired[list[str]]
    note: NotRequired[str]
    columns: dict[str, str]


@cache
def _metadata() -> dict[str, _About]:
    return tomllib.loads((_FOLDER / "datasets.toml").read_text(encoding="utf-8"))


class _Text(str):
    """Shows as it would print, in a notebook too."""

    def __repr__(self) -> str:
        return str(self)


def available() -> list[str]:
    """The names of the data sets.

    Examples
    --------
    >>> import dirframe
    >>> "vectorcardiogram" in dirframe.datasets.available()
    True
    """
    return sorted(_metadata())


def load(name: str) -> pd.DataFrame:
    """A data set, with a ``direction`` column beside its measurements.

    Parameters
    ----------
    name : str
        One of `available`.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.datasets.load("desert_ants").head(2)
       set  angle direction
    0    1     11        11
    1    1      3         3
    """
    about = _metadata()[choose("data set", name, available())]
    frame = pd.read_csv(_FOLDER / f"{name}.csv", parse_dates=about.get("times"))
    response = parse_for(about["direction"], frame).response
    assert response is not None
    return frame.assign(direction=read_response(response, frame))


def info(name: str) -> str:
    """A data set's source, licence, units and columns.

    Parameters
    ----------
    name : str
        One of `available`.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.datasets.info("desert_ants").splitlines()[0]
    'desert_ants: Walking directions of desert ants, in three sets'
    """
    about = _metadata()[choose("data set", name, available())]
    lines, columns = [f"{name}: {about['title']}"], about["columns"]
    for key, text in about.items():
        if key == "title" or not isinstance(text, str):
            continue
        lead = f"{key.replace('_', ' ').capitalize()}:".ljust(12)
        lines.append(textwrap.fill(text, 88, initial_indent=lead, subsequent_indent=" " * 12))
    lines += ["Columns:", *(f"  {label:19}{meaning}" for label, meaning in columns.items())]
    return _Text("\n".join(lines))
