"""The samples of the levels of ``by``."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from dirframe.errors import quiet, show, within
from dirframe.resampling.progress import progress
from dirframe.sample.sample import Sample
from dirframe.typing import Label

T = TypeVar("T")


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

    @classmethod
    def of_groups(cls, sample: Sample) -> Strata:
        """Each group on its own."""
        numbers = {label: [i] for i, label in enumerate(sample.labels)}
        return cls(sample.names, OnDemand(numbers, sample.select))

    @quiet
    def each(self, function: Callable[[Sample], T]) -> dict[Label, T]:
        """`function` of each stratum's sample, with errors that say which stratum."""
        results = {}
        with progress(len(self.parts), "strata") as advance:
            for key in self.parts:
                with within(f"{':'.join(self.names)} {show(key)}" if self.names else ""):
                    results[key] = function(self.parts[key])
                advance(1)
        return results
