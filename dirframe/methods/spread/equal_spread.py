"""What the tests of equal spread share."""

from __future__ import annotations

from dirframe.methods.base import Test


class ConcentrationTest(Test):
    """The means may differ."""

    null = "The {groups} have the same concentration."
    finding = "the spreads differ"
    instead = "levene"
