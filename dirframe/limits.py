"""Sizes past which a call is refused at once, where it would run for hours or exhaust memory."""

from dirframe.errors import DirframeError, Number

RESAMPLES = 10**8
# Rows drawn over all resamples; a unit is some nanoseconds.
RESAMPLING_WORK = 5 * 10**10
REPEATED_ROWS = 5 * 10**7
DISTANCE_ROWS = 10**5
PERMUTED_UNITS = 8_000
PRINCIPAL_DIMENSIONS = 50
CORRELATED_ROWS = 5_000
PAIRS = 20_000
MATRIX_ENTRIES = 3 * 10**8
MODEL_PARAMETERS = 3_000
FORMULA_LENGTH = 10_000
FORMULA_DEPTH = 50
FORMULA_TERMS = 500
SIMULATIONS = 10**7


def check(size: Number, limit: int, what: str, instead: str) -> None:
    """Refuse `size` of `what` if it is over `limit`, naming the alternative."""
    if size > limit:
        figure = f"{size:,.0f}" if size < 1e18 else "over 1e18"
        raise DirframeError(f"Too many {what}: {figure}, and the limit is {limit:,}. {instead}")
