"""The steps that the verbs share: run in each stratum, combine, adjust."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from dirframe.errors import DirframeError, warn
from dirframe.methods.base import Test
from dirframe.methods.cautions import with_serial_note
from dirframe.methods.many_tests import Run, each_stratum
from dirframe.methods.registry import make
from dirframe.methods.run import Options, one_test
from dirframe.resampling.engine import Settings
from dirframe.results.combine import Result, across_strata, adjusted, check_adjust
from dirframe.results.multi import MultiResult
from dirframe.sample.sample import Sample
from dirframe.sample.strata import Strata

MOST_NOTES = 12  # in one warning


def combined(
    strata: Strata,
    test: Run[Result],
    settings: Settings,
    adjust: str | None,
    *,
    serial: bool = True,
    make: Callable[[Sample], Test] | None = None,
) -> Result:
    """One result from those of the strata. `serial` checks that the rows seem independent.

    `make` gives the one test that `test` would fit, so that many strata can be run as a batch.
    """
    adjust = check_adjust(adjust)

    def run(sample: Sample, own: Settings) -> Result:
        return test(with_serial_note(sample) if serial else sample, own)

    result = across_strata(strata, *each_stratum(strata, run, settings, make))
    if settings.errors == "coerce" and getattr(result, "_failed", None) is None:
        raise DirframeError(
            'errors="coerce" is for a test in each of several strata. Add by=, or leave it out.'
        )
    return adjusted(result, adjust)


def by_method(
    verb: str,
    method: str | None,
    options: Options,
    strata: Strata,
    settings: Settings,
    adjust: str | None,
    run: Callable[[str, str | None, Sample, Settings, Options], Result] = one_test,
) -> Result:
    """The same for a method in the registry."""
    return combined(
        strata,
        lambda sample, own: run(verb, method, sample, own, options),
        settings,
        adjust,
        make=lambda sample: make(verb, method, sample, options),
    )


def combined_tables(strata: Strata, tests: Run[Result], settings: Settings) -> MultiResult:
    """The same for a verb that always gives several tests."""
    found = combined(strata, tests, settings, None)
    assert isinstance(found, MultiResult)
    return found


def warn_of(notes: Iterable[str]) -> None:
    """A frame or a figure has no place for notes, so they come as one warning."""
    distinct = list(dict.fromkeys(notes))
    if distinct:
        warn(" ".join(distinct[:MOST_NOTES]))
