"""The pandas extension array behind a direction column."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self, overload

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike, NDArray
from pandas.api.extensions import no_default, take
from pandas.api.indexers import check_array_indexer
from pandas.api.types import is_integer, is_scalar, pandas_dtype

from dirframe.columns import storage
from dirframe.columns.cells import is_list_like
from dirframe.columns.coordinates import Coordinates
from dirframe.columns.dtype import DirectionDtype
from dirframe.columns.reading import cells_to_vectors
from dirframe.columns.refusals import NotNumbers, not_floats, unsupported
from dirframe.columns.scalar import Direction, rounded
from dirframe.errors import DirframeError, warn
from dirframe.geometry.circle import from_angle
from dirframe.geometry.median import cut_opposite, medians_by_code
from dirframe.geometry.sums import means_by_code
from dirframe.typing import BoolArray, FloatArray, IntArray, Selection

if TYPE_CHECKING:
    import pyarrow as pa
    from pandas._typing import (
        ArrayLike,
        AstypeArg,
        Dtype,
        QuantileInterpolation,
        ScalarIndexer,
        SequenceIndexer,
        TakeIndexer,
    )


class DirectionArray(NotNumbers):
    """The array inside a direction column: one (n, q) block of unit vectors.

    The constructors, such as `decinc` and `bearing`, make it.

    Examples
    --------
    >>> import dirframe
    >>> dirframe.bearing([0, 90]).array.vectors
    array([[1., 0.],
           [0., 1.]])
    """

    _readonly = False

    def __init__(self, vectors: FloatArray, coordinates: Coordinates) -> None:
        self._vectors, self._coordinates = vectors, coordinates

    def _like(self, vectors: FloatArray) -> Self:
        return type(self)(vectors, self._coordinates)

    @property
    def vectors(self) -> FloatArray:
        """The unit vectors, read-only; a missing value is a row of NaN."""
        view = self._vectors.view()
        view.flags.writeable = False
        return view

    # Construction

    @classmethod
    def _from_sequence(
        cls, scalars: Iterable[object], *, dtype: Dtype | None = None, copy: bool = False
    ) -> Self:
        stated: Any = None if dtype is None else pandas_dtype(dtype)
        wanted: Coordinates | None = None if stated is None else stated._coordinates
        scalars = getattr(scalars, "array", scalars)
        if isinstance(scalars, cls):
            wanted = wanted or scalars._coordinates
            _check_joinable(wanted, scalars._coordinates)
            return cls(scalars._vectors.copy() if copy else scalars._vectors, wanted)
        cells = list(scalars)
        given = {i: cell for i, cell in enumerate(cells) if isinstance(cell, Direction)}
        if wanted is None and not given:
            raise DirframeError(
                "State the coordinates with a constructor, such as decinc(dec, inc)."
            )
        wanted = wanted or given[min(given)]._coordinates
        vectors = np.full((len(cells), wanted.q), np.nan)
        if len(given) < len(cells):
            others = [None if isinstance(cell, Direction) else cell for cell in cells]
            vectors = cells_to_vectors(others, wanted)
        for i, direction in given.items():
            _check_joinable(wanted, direction._coordinates)
            vectors[i] = direction._vector
        return cls(vectors, wanted)

    @classmethod
    def _from_scalars(cls, scalars: Iterable[object], *, dtype: Dtype) -> Self:
        # pandas tries this on the results of apply and agg; numbers must stay numbers.
        if not all(isinstance(each, Direction) or _is_missing(each) for each in scalars):
            raise TypeError("The values are not directions.")
        return cls._from_sequence(scalars, dtype=dtype)

    def _cast_pointwise_result(self, values: Iterable[object]) -> ArrayLike:
        try:
            return self._from_scalars(values, dtype=self.dtype)
        except (TypeError, ValueError):
            return pd.Series(list(values)).to_numpy()

    @classmethod
    def _from_sequence_of_strings(
        cls, strings: Iterable[str], *, dtype: Dtype, copy: bool = False
    ) -> Self:
        return cls._from_sequence(strings, dtype=dtype)

    @classmethod
    def _from_factorized(cls, values: Iterable[object], original: DirectionArray) -> DirectionArray:
        missing = np.full(original._coordinates.q, np.nan).tobytes()
        joined = b"".join(each if isinstance(each, bytes) else missing for each in values)
        return original._like(np.frombuffer(joined).reshape(-1, original._coordinates.q).copy())

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence[DirectionArray]) -> DirectionArray:
        return to_concat[0]._like(np.concatenate([each._vectors for each in to_concat]))

    # Elements

    @property
    def dtype(self) -> DirectionDtype:
        return DirectionDtype(self._coordinates)

    @property
    def nbytes(self) -> int:
        return int(self._vectors.nbytes)

    def __len__(self) -> int:
        return len(self._vectors)

    def _box(self, vector: FloatArray) -> Direction | float:
        return np.nan if np.isnan(vector[0]) else Direction(vector, self._coordinates)

    # The NaN of a missing value is left unchecked, so that each.dec needs no test first.
    def __iter__(self) -> Iterator[Direction | Any]:
        return map(self._box, self._vectors)

    def _key(self, key: Any) -> int | Selection:
        if isinstance(key, tuple):
            parts = [part for part in key if part is not Ellipsis]
            if len(parts) > 1:
                raise IndexError("too many indices for array")
            key = parts[0] if parts else slice(None)
        if key is None or (is_scalar(key) and not is_integer(key)):
            raise IndexError(
                "only integers, slices (`:`), ellipsis (`...`), numpy.newaxis (`None`) and "
                "integer or boolean arrays are valid indices"
            )
        checked: int | Selection = check_array_indexer(self, key)
        return checked

    @overload
    def __getitem__(self, key: ScalarIndexer) -> Direction | Any: ...
    @overload
    def __getitem__(self, key: SequenceIndexer) -> Self: ...
    def __getitem__(self, key: object) -> Direction | float | Self:
        part = self._vectors[self._key(key)]
        if part.ndim == 1:
            return self._box(part)
        result = self._like(part)
        result._readonly = self._readonly and np.may_share_memory(part, self._vectors)
        return result

    def __setitem__(self, key: object, value: Any) -> None:
        if self._readonly:
            raise ValueError("Cannot modify read-only array")
        rows, several = self._key(key), is_list_like(value)
        if several and is_integer(rows):
            raise ValueError("setting an array element with a sequence.")
        new = self._from_sequence(value if several else [value], dtype=self.dtype)._vectors
        self._vectors[rows] = new if several else new[0]

    def isna(self) -> BoolArray:
        return np.isnan(self._vectors[:, 0])

    def take(
        self, indices: TakeIndexer, *, allow_fill: bool = False, fill_value: object = None
    ) -> Self:
        indices = np.asarray(indices, dtype=np.intp)
        taken = take(self._vectors, indices, allow_fill=allow_fill, fill_value=np.nan, axis=0)
        result = self._like(np.asarray(taken))
        if allow_fill and not _is_missing(fill_value):
            result[indices < 0] = fill_value
        return result

    def copy(self) -> Self:
        return self._like(self._vectors.copy())

    def __array__(
        self, dtype: DTypeLike | None = None, copy: bool | None = None
    ) -> NDArray[np.generic]:
        if copy is False:
            raise ValueError("Unable to avoid copy while creating an array as requested.")
        if dtype is not None and np.dtype(dtype).kind in "fiuc":
            # rolling() and corr() would otherwise average 350° and 10° to 180°.
            raise not_floats()
        result = np.empty(len(self), dtype=object)
        result[:] = list(self)
        return result if dtype is None else result.astype(dtype)

    def to_numpy(
        self, dtype: DTypeLike | None = None, copy: bool = False, na_value: Any = no_default
    ) -> NDArray[np.generic]:
        # The boxed values are a copy in any case, so they are never read-only.
        return super().to_numpy(dtype, True, na_value)

    def _values_for_json(self) -> NDArray[np.object_]:
        return np.array([None if _is_missing(each) else str(each) for each in self], dtype=object)

    def astype(self, dtype: AstypeArg, copy: bool = True) -> Any:
        dtype = pandas_dtype(dtype)
        if isinstance(dtype, DirectionDtype) and (copy or dtype != self.dtype):
            return self._from_sequence(self, dtype=dtype, copy=copy)
        if isinstance(dtype, pd.ArrowDtype) and dtype.kind in "fiu":
            raise not_floats()
        result = super().astype(dtype, copy=copy)
        if dtype.kind in "fiu":
            warn("These are now plain numbers, whose mean is not the mean direction.")
        return result

    def _formatter(self, boxed: bool = False) -> Callable[[object], str]:
        return lambda value: (
            value._coordinates.text(value._vector, 2) if isinstance(value, Direction) else "NaN"
        )

    # Equality and order

    def __eq__(self, other: object) -> BoolArray:  # type: ignore[override]  # elementwise, as in pandas
        if isinstance(other, pd.Series | pd.Index | pd.DataFrame):
            return NotImplemented
        if is_list_like(other) and len(other) != len(self):
            raise ValueError("Lengths must match to compare")
        try:
            values = other if is_list_like(other) else [other]
            theirs = self._from_sequence(values, dtype=self.dtype)
        except DirframeError:
            return np.zeros(len(self), dtype=bool)
        equal: BoolArray = (rounded(self._vectors) == rounded(theirs._vectors)).all(axis=1)
        return equal

    def _values_for_factorize(self) -> tuple[NDArray[np.object_], float]:
        rows = np.ascontiguousarray(rounded(self._vectors))
        keys = rows.view(f"V{8 * rows.shape[1]}").ravel().astype(object)
        keys[self.isna()] = np.nan
        return keys, np.nan

    def factorize(self, use_na_sentinel: bool = True) -> tuple[IntArray, Self]:
        codes = pd.factorize(self._values_for_factorize()[0], use_na_sentinel=use_na_sentinel)[0]
        found, first = np.unique(codes, return_index=True)
        return codes, self.take(first[found >= 0])

    def unique(self) -> Self:
        return self.factorize(use_na_sentinel=False)[1]

    def isin(self, values: Iterable[object]) -> BoolArray:
        found = np.zeros(len(self), dtype=bool)
        for value in values:
            found |= self.isna() if _is_missing(value) else self == value
        return found

    def value_counts(self, dropna: bool = True) -> pd.Series:
        codes, values = self.factorize(use_na_sentinel=dropna)
        counts = np.bincount(codes[codes >= 0], minlength=len(values))
        return pd.Series(counts, index=pd.Index(values), name="count")

    def _values_for_argsort(self) -> IntArray:
        values = rounded(self._coordinates.from_vectors(self._vectors))
        return np.unique(np.nan_to_num(values), axis=0, return_inverse=True)[1].ravel()

    # Summaries

    def _centres(self, how: str, codes: IntArray, k: int, skipna: bool = True) -> Self:
        missing, coded = self.isna(), codes >= 0
        used, find = coded & ~missing, means_by_code if how == "mean" else medians_by_code
        centres = find(self._vectors[used], codes[used], k, self._coordinates.axial)
        if not skipna:
            centres[codes[coded & missing]] = np.nan
        return self._like(self._coordinates.canonical(centres))

    def _reduce(
        self, name: str, *, skipna: bool = True, keepdims: bool = False, **_: object
    ) -> Direction | Any:
        if name not in ("mean", "median"):
            raise unsupported(name)
        centre = self._centres(name, np.zeros(len(self), dtype=np.intp), 1, skipna)
        return centre if keepdims else centre[0]

    def _cut(self, codes: IntArray, k: int) -> FloatArray:
        """Radians on a line, with each group's circle cut opposite its median."""
        if self._coordinates.q != 2:
            raise unsupported("quantile", "Only the circle has an order; use median().")
        medians = self._centres("median", codes, k).take(codes, allow_fill=True)
        return cut_opposite(self._vectors, medians._vectors, self._coordinates.axial)

    def _at(self, radians: FloatArray) -> Self:
        return self._like(self._coordinates.canonical(from_angle(radians)))

    def _quantile(self, qs: FloatArray, interpolation: QuantileInterpolation) -> Self:
        line = pd.Series(self._cut(np.zeros(len(self), dtype=np.intp), 1))
        return self._at(np.asarray(line.quantile(qs, interpolation), dtype=float))

    def _groupby_quantile(
        self,
        *,
        qs: FloatArray,
        interpolation: QuantileInterpolation,
        starts: IntArray,
        ends: IntArray,
        **_: object,
    ) -> Self:
        if np.any((qs < 0) | (qs > 1)):
            raise DirframeError("Each quantile must be between 0 and 1.")
        # The rows come sorted by group, after those that have none.
        groups = [self[start:end] for start, end in zip(starts, ends, strict=True)]
        parts = [each._quantile(qs, interpolation)._vectors for each in groups]
        return self._like(np.concatenate([self._vectors[:0], *parts]))

    def _groupby_op(
        self,
        *,
        how: str,
        ngroups: int,
        ids: IntArray,
        skipna: bool = True,
        min_count: int = 0,
        **_: object,
    ) -> Self:
        if how in ("mean", "median"):
            return self._centres(how, ids, ngroups, skipna)
        if how not in ("first", "last"):
            raise unsupported(how)
        usable = np.flatnonzero((ids >= 0) & ~(self.isna() & skipna))
        usable = usable if how == "first" else usable[::-1]
        groups, first = np.unique(ids[usable], return_index=True)
        chosen = np.full(ngroups, -1)
        chosen[groups] = usable[first]
        chosen[np.bincount(ids[usable], minlength=ngroups) < min_count] = -1
        return self.take(chosen, allow_fill=True)

    # Storage

    def __arrow_array__(self, type: pa.DataType | None = None) -> pa.ExtensionArray:
        from dirframe.columns.arrow import to_arrow  # pyarrow is optional

        return to_arrow(self._vectors, self._coordinates)

    def __getstate__(self) -> storage.State:
        return storage.pack(self._vectors, self._coordinates)

    def __setstate__(self, state: storage.State) -> None:
        self._vectors, self._coordinates = storage.unpack(state)


DirectionDtype._array_type = DirectionArray


def _is_missing(value: object) -> bool:
    return bool(is_scalar(value) and pd.isna(value))


def _check_joinable(column: Coordinates, values: Coordinates) -> None:
    if not column.joinable(values):
        raise DirframeError(
            f"Values of direction[{values.label}] cannot stand in a column of "
            f"direction[{column.label}]. Build both with the same constructor."
        )
