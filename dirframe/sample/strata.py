"""The samples of the levels of ``by``."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from dirframe.errors import quiet, show, within
from dirframe.resampling.progress import progress
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.typing import IntArray, Label

T = TypeVar("T")
MANY_STRATA = 16  # from which a batch is worth making


class OnDemand(Mapping[Label, Sample], Generic[T]):
    """Samples that are made when asked for, so that a fault in the first is reported at once."""

    def __init__(self, sources: Mapping[Label, T], make: Callable[[T], Sample]) -> None:
        self._sources, self._make = sources, make

    def __getitem__(self, key: Label) -> Sample:
        return self._make(self._sources[key])

    def __iter__(self) -> Iterator[Label]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)


@dataclass(frozen=True)
class Strata:
    """Without ``by``, `names` is empty and the only key is ()."""

    names: tuple[str, ...]
    parts: Mapping[Label, Sample]
    n_dropped: int = 0
    notes: tuple[str, ...] = ()
    # For many strata of plain rows: one sample of all their groups, and each group's stratum.
    whole: Callable[[], tuple[Sample, IntArray]] | None = None
    in_memory: bool = False

    @classmethod
    def of_groups(cls, sample: Sample) -> Strata:
        """Each group on its own."""
        numbers = {label: [i] for i, label in enumerate(sample.labels)}
        in_memory = isinstance(sample.source, Rows)
        many = in_memory and sample.units is None and sample.k >= MANY_STRATA
        whole = (lambda: (sample, np.arange(sample.k))) if many else None
        return cls(sample.names, OnDemand(numbers, sample.select), whole=whole, in_memory=in_memory)

    def place(self, key: Label) -> str:
        """A stratum, as an error names it."""
        return f"{':'.join(self.names)} {show(key)}" if self.names else ""

    @quiet
    def each(self, function: Callable[[Sample], T]) -> dict[Label, T]:
        """`function` of each stratum's sample, with errors that say which stratum."""
        results = {}
        with progress(len(self.parts), "strata") as advance:
            for key in self.parts:
                with within(self.place(key)):
                    results[key] = function(self.parts[key])
                advance(1)
        return results
