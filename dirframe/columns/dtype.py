"""The pandas dtype of a direction column."""

from __future__ import annotations

import builtins
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pandas.api.extensions import ExtensionDtype, register_extension_dtype

from dirframe.columns import storage
from dirframe.columns.coordinates import Coordinates
from dirframe.columns.scalar import Direction

if TYPE_CHECKING:
    import pyarrow as pa
    from pandas._typing import DtypeObj

    from dirframe.columns.array import DirectionArray


@register_extension_dtype
class DirectionDtype(ExtensionDtype):
    """The dtype of a direction column: its dimension, whether it holds axes, and its coordinates.

    The constructors make it. Its name, such as ``"direction[decinc]"``, stands for it in
    ``astype`` and ``pandas.read_csv``.

    Examples
    --------
    >>> import dirframe
    >>> dtype = dirframe.bearing([10, 20], axial=True).dtype
    >>> dtype.name, dtype.dim, dtype.axial
    ('direction[bearing, axial]', 2, True)
    """

    type = Direction
    na_value = np.nan
    _metadata = ("_coordinates",)
    # pandas needs the dtype and the array to name each other; the array's module sets this.
    _array_type: ClassVar[builtins.type[DirectionArray]]

    def __init__(self, coordinates: Coordinates | None = None) -> None:
        self._coordinates = coordinates or Coordinates("vector", 3)

    @property
    def name(self) -> str:  # type: ignore[override]  # a property in pandas, not in its stubs
        """The dtype as text."""
        return f"direction[{self._coordinates.label}]"

    @property
    def dim(self) -> int:
        """Number of Cartesian components."""
        return self._coordinates.q

    @property
    def axial(self) -> bool:
        """Whether x and -x are the same value."""
        return self._coordinates.axial

    def __repr__(self) -> str:
        return self.name

    @classmethod
    def construct_array_type(cls) -> builtins.type[DirectionArray]:
        return cls._array_type

    @classmethod
    def construct_from_string(cls, string: str) -> DirectionDtype:
        if not isinstance(string, str):
            raise TypeError(f"'construct_from_string' expects a string, got {type(string)}")
        ours = string.startswith("direction[") and string.endswith("]")
        coordinates = Coordinates.from_label(string[len("direction[") : -1]) if ours else None
        if coordinates is None:
            raise TypeError(f"Cannot construct a '{cls.__name__}' from '{string}'")
        return cls(coordinates)

    def _get_common_dtype(self, dtypes: list[DtypeObj]) -> DirectionDtype | None:
        ours = [each for each in dtypes if isinstance(each, DirectionDtype)]
        if len(ours) == len(dtypes) and all(
            self._coordinates.joinable(each._coordinates) for each in ours
        ):
            return ours[0]
        return None

    def __from_arrow__(self, array: pa.Array | pa.ChunkedArray) -> DirectionArray:
        coordinates = getattr(array.type, "coordinates", self._coordinates)
        return self._array_type(storage.from_arrow(array, coordinates.q), coordinates)

    def __getstate__(self) -> storage.Metadata:
        return storage.to_metadata(self._coordinates)

    def __setstate__(self, state: storage.Metadata) -> None:
        self._coordinates = storage.from_metadata(state)
