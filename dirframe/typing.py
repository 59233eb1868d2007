"""Names for what flows through the package. Shapes are given in the docstrings."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.intp]  # codes and row numbers
Codes: TypeAlias = NDArray[np.integer[Any]]  # the same or narrower, as resampling draws them
BoolArray: TypeAlias = NDArray[np.bool_]
ComplexArray: TypeAlias = NDArray[np.complex128]
Floats: TypeAlias = float | FloatArray  # one value, or one for each member of a batch
Selection: TypeAlias = IntArray | BoolArray | slice  # some rows

Label: TypeAlias = Hashable  # of a column, a group or a stratum
Seed: TypeAlias = int | np.random.Generator | None


class DaskFrame(Protocol):
    """A Dask frame, which is known by its partitions so that Dask need not be installed."""

    @property
    def npartitions(self) -> int: ...
    def __getattr__(self, name: str) -> Any: ...
    def __getitem__(self, key: list[Label]) -> DaskFrame: ...


class ArrowLike(Protocol):
    """A polars frame or an Arrow table, known likewise by what it offers."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


class PolarsLazyFrame(Protocol):
    """A polars query, which is collected."""

    def collect_schema(self) -> object: ...


Frame: TypeAlias = pd.DataFrame | DaskFrame | ArrowLike | PolarsLazyFrame | Mapping[Any, object]
FormulaLike: TypeAlias = str | int | list[str] | None  # also a column's label, or several
By: TypeAlias = str | int | list[str] | tuple[Label, ...]
Missing: TypeAlias = Literal["drop", "raise"]
Errors: TypeAlias = Literal["raise", "coerce"]
PValue: TypeAlias = Literal[
    "auto",
    "f",
    "chi2",
    "asymptotic",
    "permutation",
    "bootstrap",
    "reflection",
    "monte_carlo",
    "blend",
    "adjusted_f",
    "adjusted_reflection",
    "brief_reflection",
    "expanded",
    "welch",
]
