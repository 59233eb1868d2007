"""The Arrow type of a direction column: a fixed-size list of floats that any reader opens."""

from __future__ import annotations

import contextlib
import json

import pyarrow as pa

from dirframe.columns import storage
from dirframe.columns.coordinates import Coordinates
from dirframe.columns.dtype import DirectionDtype
from dirframe.typing import FloatArray


class DirectionType(pa.ExtensionType):
    """Unit vectors, with their coordinates and the format's version as JSON metadata."""

    def __init__(self, coordinates: Coordinates) -> None:
        self.coordinates = coordinates
        super().__init__(pa.list_(pa.float64(), coordinates.q), storage.NAME)

    def __arrow_ext_serialize__(self) -> bytes:
        return json.dumps(storage.to_metadata(self.coordinates)).encode()

    @classmethod
    def __arrow_ext_deserialize__(
        cls, storage_type: pa.DataType, serialized: bytes
    ) -> DirectionType:
        return cls(storage.from_metadata(json.loads(serialized)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DirectionType) and self.coordinates == other.coordinates

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.coordinates)

    def to_pandas_dtype(self) -> DirectionDtype:
        return DirectionDtype(self.coordinates)


def to_arrow(vectors: FloatArray, coordinates: Coordinates) -> pa.ExtensionArray:
    """Missing rows are NaN, not null: many readers fail on null fixed-size lists."""
    lists = pa.FixedSizeListArray.from_arrays(pa.array(vectors.ravel()), coordinates.q)
    return pa.ExtensionArray.from_storage(DirectionType(coordinates), lists)


with contextlib.suppress(pa.ArrowKeyError):  # already registered, as after a reload
    pa.register_extension_type(DirectionType(Coordinates.of("decinc")))
