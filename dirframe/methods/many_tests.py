"""One test in each of many strata: as a batch where a formula serves, and otherwise in turn."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from dirframe.errors import DirframeError, quiet, within
from dirframe.methods.base import Test
from dirframe.resampling.engine import Settings
from dirframe.resampling.progress import no_progress, progress
from dirframe.results.combine import Result
from dirframe.results.deferred import Deferred
from dirframe.results.multi import Failure
from dirframe.results.single import SingleResult
from dirframe.sample.moments import RowMoments
from dirframe.sample.sample import Sample
from dirframe.sample.stacked_moments import StackedMoments
from dirframe.sample.strata import Strata
from dirframe.typing import Label

T = TypeVar("T")
Run = Callable[[Sample, Settings], T]


@quiet
def _batched(strata: Strata, make: Callable[[Sample], Test], settings: Settings) -> pd.DataFrame:
    """The table's rows for the strata that a formula serves, indexed by the strata's numbers."""
    assert strata.whole is not None
    (whole, stratum), keys, found = strata.whole(), list(strata.parts), []
    sizes = np.bincount(stratum)
    for k in np.unique(sizes).tolist():
        numbers = np.flatnonzero(sizes == k)
        cells = (np.cumsum(sizes) - sizes)[numbers, None] + np.arange(k)
        # Whatever might be refused is left to the ordinary path, which words the refusal.
        sound = (whole.moments.n >= 3) & (whole.moments.deficit > 0) & whole.moments.has_mean
        kept = sound[cells].all(axis=1)
        numbers, cells = numbers[kept], cells[kept]
        if not len(numbers):
            continue
        with suppress(DirframeError):
            test = make(strata.parts[keys[numbers[0]]])
            if test.groups == (1, 1) and whole.names != strata.names:
                break  # each stratum holds several tests, and is a batch of its own
            test._how(settings.pvalue)
            flat = test._moments_of(whole)
            assert isinstance(flat, RowMoments)
            moments = StackedMoments(flat, cells)
            for how, (statistic, df, pvalue), served in test._at_once(moments, settings.pvalue):
                df_num, df_denom = (*df, np.nan, np.nan)[:2]
                columns = {
                    "statistic": statistic,
                    "df_num": df_num + 0.0,
                    "df_denom": df_denom + 0.0,
                    "pvalue": pvalue,
                    "method": test.method,
                    "pvalue_method": how,
                    "nobs": moments.sizes.sum(axis=1).astype(np.int64),
                    **test._tabled(moments),
                }
                found.append(
                    pd.DataFrame(columns, numbers)[served & np.isfinite(statistic + pvalue)]
                )
    return pd.concat(found) if found else pd.DataFrame()


@quiet
def _attempt(run: Run[T], sample: Callable[[], Sample], settings: Settings) -> T | DirframeError:
    try:
        return run(sample(), settings)
    except DirframeError as error:
        return error


def _in_a_worker(run: Run[T], sample: Sample, settings: Settings) -> T | DirframeError:
    with no_progress():
        return _attempt(run, lambda: sample, replace(settings, n_jobs=None))


def _in_turn(
    strata: Strata, keys: Sequence[Label], run: Run[T], settings: Settings
) -> Iterator[T | DirframeError]:
    """Workers share out the strata, if each stratum starts its seed afresh."""
    shared = settings.n_jobs not in (None, 1) and isinstance(settings.rng, int) and len(keys) > 3
    if shared and strata.in_memory:
        from joblib import Parallel, delayed

        with suppress(DirframeError):  # one that cannot even be read is met again below
            jobs = [delayed(_in_a_worker)(run, strata.parts[key], settings) for key in keys]
            found: Iterator[T | DirframeError] = Parallel(settings.n_jobs, return_as="generator")(
                jobs
            )
            return found
    return (_attempt(run, partial(strata.parts.__getitem__, key), settings) for key in keys)


def each_stratum(
    strata: Strata,
    run: Run[Result],
    settings: Settings,
    make: Callable[[Sample], Test] | None = None,
) -> tuple[Mapping[Label, Result], tuple[Failure, ...] | None]:
    """The results, and with errors="coerce" the failures. `make` gives the test that `run` fits."""
    keys, rows = list(strata.parts), pd.DataFrame()
    if make is not None and strata.whole is not None:
        rows = _batched(strata, make, settings)
    left = np.setdiff1d(np.arange(len(keys)), rows.index.to_numpy(dtype=np.intp)).tolist()
    built, failed = dict[Label, Result](), list[Failure]()
    with progress(len(left), "testing") as advance:
        found = _in_turn(strata, [keys[i] for i in left], run, settings)
        for i, each in zip(left, found, strict=True):
            if not isinstance(each, DirframeError):
                built[keys[i]] = each
            elif settings.errors == "coerce" and strata.names:
                failed.append((i - len(failed), keys[i], str(each)))
            else:
                with within(strata.place(keys[i])):
                    raise each
            advance(1)
    if len(failed) == len(keys):  # so the fault is in the call
        with within(strata.place(keys[0])):
            raise DirframeError(failed[0][2])
    failures = tuple(failed) if settings.errors == "coerce" else None
    if not len(rows):
        return built, failures

    @quiet
    def build(key: Label) -> SingleResult:
        result = run(strata.parts[key], settings)
        assert isinstance(result, SingleResult)
        return result

    singles = {key: each for key, each in built.items() if isinstance(each, SingleResult)}
    if singles:
        numbers = [i for i in left if keys[i] in singles]
        rows = pd.concat([rows, pd.DataFrame([r._row() for r in singles.values()], numbers)])
    rows = rows.sort_index()
    return Deferred([keys[i] for i in rows.index], rows, build, singles), failures
