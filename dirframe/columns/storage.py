"""The stored form of a direction column, in pickles and in Arrow and Parquet files.

Stored files must open in every later release. So the metadata's keys, the Arrow type's name, the
dtype's names and the import paths of DirectionArray, DirectionDtype and Direction are fixed; a
new layout takes a new version and a migration in `from_metadata`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, TypedDict

import numpy as np

from dirframe.columns.coordinates import Coordinates
from dirframe.errors import DirframeError
from dirframe.typing import FloatArray

if TYPE_CHECKING:
    import pyarrow as pa

VERSION = 1
NAME = "dirframe.direction"  # of the Arrow type


class Metadata(TypedDict):
    """A column's coordinates as they are stored."""

    version: int
    kind: str
    dimension: int
    axial: bool
    period: float | None


class State(Metadata):
    """An array or one direction as it is pickled."""

    vectors: FloatArray


def to_metadata(coordinates: Coordinates) -> Metadata:
    """A description in plain values."""
    return {
        "version": VERSION,
        "kind": coordinates.kind,
        "dimension": coordinates.q,
        "axial": coordinates.axial,
        "period": coordinates.period,
    }


def from_metadata(metadata: Metadata) -> Coordinates:
    """The coordinates that a description of any released version stands for."""
    if metadata["version"] > VERSION:
        raise DirframeError(
            f"This direction column is stored in format {metadata['version']}, and this release "
            f"reads up to format {VERSION}. Upgrade dirframe."
        )
    return Coordinates(
        metadata["kind"], metadata["dimension"], metadata["axial"], metadata["period"]
    )


def pack(vectors: FloatArray, coordinates: Coordinates) -> State:
    """The state to pickle."""
    return {**to_metadata(coordinates), "vectors": vectors}


def unpack(state: State) -> tuple[FloatArray, Coordinates]:
    """The inverse of `pack`."""
    coordinates = from_metadata(state)
    return state["vectors"], coordinates


def from_arrow(array: pa.Array | pa.ChunkedArray, q: int) -> FloatArray:
    """The vectors of an Arrow array, chunked or not."""
    parts = [np.empty((0, q))]
    for chunk in getattr(array, "chunks", [array]):
        lists = getattr(chunk, "storage", chunk)
        part = np.full((len(lists), q), np.nan)
        present = lists.is_valid().to_numpy(zero_copy_only=False)
        part[present] = lists.flatten().to_numpy(zero_copy_only=False).reshape(-1, q)
        parts.append(part)
    return np.concatenate(parts)
