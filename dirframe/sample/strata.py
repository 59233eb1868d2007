"""The samples of the levels of ``by``."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from dirframe.errors import quiet, show, within
from dirframe.resampling.progress import progress
from dirframe.sample.sample import Sample
from dirframe.typing import Label

T = TypeVar("T")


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
        parts = {label: sample.select([i]) for i, label in enumerate(sample.labels)}
        return cls(sample.names, parts)

    @quiet
    def each(self, function: Callable[[Sample], T]) -> dict[Label, T]:
        """`function` of each stratum's sample, with errors that say which stratum."""
        results = {}
        with progress(len(self.parts), "strata") as advance:
            for key, sample in self.parts.items():
                with within(f"{':'.join(self.names)} {show(key)}" if self.names else ""):
                    results[key] = function(sample)
                advance(1)
        return results
