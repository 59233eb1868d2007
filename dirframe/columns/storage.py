"""The stored form of a direction column, in pickles and in Arrow and Parquet files.

Stored files must open in every later release. So the metadata's keys, the Arrow type's name, the
dtype's names and the import paths of DirectionArray, DirectionDtype and Direction are fixed; a
new layout takes a new version and a migration in `from_metadata`.
"""

from __future__ import annotations

from typing import Any

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError
from dirframe.typing import FloatArray

VERSION = 1


def to_metadata(coordinates: Coordinates) -> dict[str, Any]:
    """A description in plain values."""
    return {
        "version": VERSION,
        "kind": coordinates.kind,
        "dimension": coordinates.q,
        "axial": coordinates.axial,
        "period": coordinates.period,
    }


def from_metadata(metadata: dict[str, Any]) -> Coordinates:
    """The coordinates that a description of any released version stands for."""
    if metadata["version"] > VERSION:
        raise DirframeError(
            f"This direction column is stored in format {metadata['version']}, and this release "
            f"reads up to format {VERSION}. Upgrade dirframe."
        )
    return Coordinates(
        metadata["kind"], metadata["dimension"], metadata["axial"], metadata["period"]
    )


def pack(vectors: FloatArray, coordinates: Coordinates) -> dict[str, Any]:
    """The state to pickle."""
    return {**to_metadata(coordinates), "vectors": vectors}


def unpack(state: dict[str, Any]) -> tuple[FloatArray, Coordinates]:
    """The inverse of `pack`."""
    coordinates = from_metadata(state)
    return state["vectors"], coordinates
