"""One value of a direction column."""

from __future__ import annotations

from functools import total_ordering

import numpy as np

from dirframe.columns import storage
from dirframe.columns.coordinates import DECIMALS, Coordinates
from dirframe.columns.refusals import NoArithmetic, Unsupported, check_not_averaged
from dirframe.typing import FloatArray


def rounded(x: FloatArray) -> FloatArray:
    """What equality, hashing and grouping look at."""
    return x.round(DECIMALS) + 0.0


@total_ordering
class Direction(NoArithmetic):
    """One direction or axis, as taken from a direction column.

    Each coordinate is an attribute (``.dec`` and ``.inc``, ``.angle``, ``.x`` and so on), and
    ``.vector`` is the unit vector. An angle on the circle converts with ``float()``.

    Examples
    --------
    >>> import dirframe
    >>> mean = dirframe.decinc([350, 10], [0, 0]).directional.mean()
    >>> mean.dec, mean.inc
    (0.0, 0.0)
    """

    __slots__ = ("_coordinates", "_vector")

    def __init__(self, vector: FloatArray, coordinates: Coordinates) -> None:
        self._vector, self._coordinates = np.array(vector, dtype=float), coordinates

    @property
    def vector(self) -> FloatArray:
        """The unit vector."""
        return self._vector.copy()

    # Not _values, by which pandas would take one direction for a column.
    def _numbers(self) -> list[float]:
        return list(self._coordinates.from_vectors(self._vector).tolist())

    def __getattr__(self, name: str) -> float:
        if name.startswith("_") or name not in self._coordinates.names:
            raise AttributeError(f"A Direction has no attribute {name!r}.")
        return self._numbers()[self._coordinates.names.index(name)]

    def __dir__(self) -> list[str]:
        return ["vector", *self._coordinates.names]

    def __float__(self) -> float:
        check_not_averaged()
        if self._coordinates.names != ("angle",):
            raise Unsupported("Only an angle on the circle is one number.")
        return self.angle

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Direction):
            return NotImplemented
        return self._coordinates.joinable(other._coordinates) and bool(
            np.all(rounded(self._vector) == rounded(other._vector))
        )

    def __lt__(self, other: object) -> bool:
        if not isinstance(other, Direction) or not self._coordinates.joinable(other._coordinates):
            return NotImplemented
        return (
            self != other
            and self._numbers() < Direction(other._vector, self._coordinates)._numbers()
        )

    def __hash__(self) -> int:
        return hash(rounded(self._vector).tobytes())

    def __str__(self) -> str:
        return self._coordinates.text(self._vector)

    def __repr__(self) -> str:
        return f"<{self._coordinates.label}: {self._coordinates.text(self._vector, 3)}>"

    def __getstate__(self) -> storage.State:
        return storage.pack(self._vector, self._coordinates)

    def __setstate__(self, state: storage.State) -> None:
        self._vector, self._coordinates = storage.unpack(state)
