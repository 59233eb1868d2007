"""What the tests of equal spread share."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from dirframe.methods.base import Test
from dirframe.typing import Codes, FloatArray


class ConcentrationTest(Test):
    """The means may differ."""

    null = "The {groups} have the same concentration."
    finding = "the spreads differ"
    instead = "levene"
    serves: ClassVar = {}


def sums_by_label(values: FloatArray, labels: Codes, k: int) -> FloatArray:
    """Each group's sum, for a batch of labels, of values, or of both. Shape (batch, k)."""
    values, labels = np.broadcast_arrays(values, labels)
    cells = (labels + k * np.arange(len(labels))[:, None]).ravel()
    return np.bincount(cells, values.ravel(), k * len(labels)).reshape(-1, k).astype(float)
