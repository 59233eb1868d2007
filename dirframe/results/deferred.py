"""The results of many tests, each built only when it is asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

import pandas as pd

from dirframe.results.single import SingleResult
from dirframe.typing import Label


class Deferred(Mapping[Label, SingleResult]):
    """`rows` are their rows of the table, in the order of `keys`. Some are already `built`."""

    def __init__(
        self,
        keys: Sequence[Label],
        rows: pd.DataFrame,
        build: Callable[[Label], SingleResult],
        built: Mapping[Label, SingleResult],
    ) -> None:
        self.rows, self._build = rows, build
        self._results: dict[Label, SingleResult | None] = {**dict.fromkeys(keys), **built}

    def __getitem__(self, key: Label) -> SingleResult:
        found = self._results[key] = self._results[key] or self._build(key)
        return found

    def __contains__(self, key: object) -> bool:
        return key in self._results

    def __iter__(self) -> Iterator[Label]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)


def rows_of(results: Mapping[Label, SingleResult]) -> pd.DataFrame:
    """Each result's row of the table."""
    if isinstance(results, Deferred):
        return results.rows.copy()
    return pd.DataFrame([each._row() for each in results.values()])
