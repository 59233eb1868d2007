"""The steps that the verbs share: run in each stratum, combine, adjust."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from dirframe.errors import warn
from dirframe.methods.cautions import with_serial_note
from dirframe.results.combine import Result, across_strata, adjusted, check_adjust
from dirframe.results.multi import MultiResult
from dirframe.sample.sample import Sample
from dirframe.sample.strata import Strata


def combined(
    strata: Strata, test: Callable[[Sample], Result], adjust: str | None, serial: bool = True
) -> Result:
    """One result from those of the strata. `serial` checks that the rows seem independent."""
    adjust = check_adjust(adjust)
    results = strata.each(lambda sample: test(with_serial_note(sample) if serial else sample))
    return adjusted(across_strata(strata, results), adjust)


def combined_tables(strata: Strata, tests: Callable[[Sample], Result]) -> MultiResult:
    """The same for a verb that always gives several tests."""
    found = combined(strata, tests, None)
    assert isinstance(found, MultiResult)
    return found


def warn_of(notes: Iterable[str]) -> None:
    """A frame or a figure has no place for notes, so they come as one warning."""
    distinct = list(dict.fromkeys(notes))
    if distinct:
        warn(" ".join(distinct[:12]))
