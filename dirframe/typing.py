"""Names for what flows through the package. Shapes are given in the docstrings."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.intp]  # codes and row numbers
BoolArray: TypeAlias = NDArray[np.bool_]
ComplexArray: TypeAlias = NDArray[np.complex128]
Floats: TypeAlias = float | FloatArray  # one value, or one for each member of a batch
Selection: TypeAlias = IntArray | BoolArray | slice  # some rows

Label: TypeAlias = Hashable  # of a column, a group or a stratum
Seed: TypeAlias = int | np.random.Generator | None
