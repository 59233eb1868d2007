"""The bootstrap fold test of Tauxe and Watson (1994)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dirframe import limits
from dirframe.columns.constructors import column
from dirframe.columns.series import bedding
from dirframe.errors import DirframeError, quiet, within
from dirframe.geometry.linalg import outer, top_eigenvalue_3d
from dirframe.geometry.sphere import angle_between, pole, untilt
from dirframe.methods.base import Test
from dirframe.methods.cautions import no_one_mean
from dirframe.methods.means.welch import WelchAnova
from dirframe.methods.outcome import Outcome, to_result
from dirframe.methods.palaeomagnetism.reversal import opposed
from dirframe.resampling.draws import Redraw, multiplicities
from dirframe.resampling.engine import KEPT, Resampled, Settings, batches
from dirframe.results.fold import GRID, FoldResult
from dirframe.results.report import p_value, percent
from dirframe.results.single import SingleResult
from dirframe.sample.moments import RowMoments
from dirframe.sample.sample import Sample
from dirframe.sample.within import Within
from dirframe.typing import FloatArray

_CURVES = 25  # bootstrap curves kept for the plot


class _Fold(Test):
    """The preconditions and the words."""

    method = "fold"
    title = "Fold test (Tauxe and Watson)"
    symbol = "best unfolding (%)"
    assumes = "independent sites, and folding about horizontal axes"
    null = "The directions are tightest in situ, at 0% unfolding."
    finding = "unfolding changes the grouping"
    pvalues = ("bootstrap",)
    groups = (1, np.inf)
    takes_weights = True

    def _for_units(self, sample: Sample) -> str:
        assert sample.units is not None
        limb, site = sample.spell(sample.names), sample.spell(sample.units.names)
        formula = f"{limb} | {limb}:{site}"
        return f'A site lies on one limb; if each limb numbers its own, write "{formula}".'


def _peak(curves: FloatArray) -> FloatArray:
    """Where each curve is highest, refined by a parabola between the grid's points."""
    top, each = curves.argmax(axis=1), np.arange(len(curves))
    inner = top.clip(1, len(GRID) - 2)
    before, at, after = (curves[each, inner + step] for step in (-1, 0, 1))
    shift = np.nan_to_num((after - before) / (2 * (2 * at - before - after))).clip(-0.5, 0.5)
    return np.asarray(GRID[top] + shift * (top == inner) * (GRID[1] - GRID[0]))


def _two_sided(peaks: FloatArray, value: float) -> float:
    fewer = min((peaks <= value + 1e-3).sum(), (peaks >= value - 1e-3).sum())
    return float(min(2 * (fewer + 1) / (len(peaks) + 1), 1))


def _verdict(low: float, high: float) -> str:
    holds = low <= 0 <= high, low <= 100 <= high
    if holds == (False, False):
        return "syn-folding" if low > 0 and high < 100 else "inconclusive"
    return {(True, False): "post-folding", (False, True): "pre-folding"}.get(holds, "inconclusive")


def _limbs(sample: Sample, settings: Settings) -> SingleResult:
    with within("the test of the limbs' common mean"):
        return WelchAnova(sample)._fit(settings.fresh(pvalue="auto"))


def _one_polarity(
    sample: Sample, beds: tuple[FloatArray, FloatArray], best: float
) -> tuple[Sample, Sample]:
    """The sample in situ and untilted, with the rarer polarity flipped."""
    rows = sample.rows("fold_test")
    flip = opposed(untilt(rows.x, beds[0], beds[1] * best / 100), rows.counts)
    flip = ~flip if np.average(flip, weights=rows.counts) > 0.5 else flip
    x = rows.x * np.where(flip & (not rows.axial), -1.0, 1.0)[:, None]
    reading = sample.reading
    if np.any(x != rows.x):
        reading += ", with the rarer polarity flipped"
    before = replace(sample.with_vectors(x), reading=reading)
    return before, replace(sample.with_vectors(untilt(x, *beds)), reading=f"{reading}, untilted")


def _unfolded_patterns(
    sample: Sample, beds: tuple[FloatArray, FloatArray], best: float
) -> list[str]:
    """Folding makes clusters and girdles, so only those that no unfolding removes are noted."""
    tightest = _one_polarity(sample, (beds[0], beds[1] * best / 100), 100)[1]
    outcome = "That is so at the best unfolding, and the fold test seeks one direction."
    return no_one_mean(tightest, outcome)


def _bootstrap(
    x: FloatArray, weights: FloatArray, settings: Settings
) -> tuple[FloatArray, FloatArray]:
    """For rows (N, grid, 3): the sample's curve with some resamples', and every resample's peak."""
    features = np.moveaxis(outer(x, x), 1, -1).reshape(len(x), -1)

    def curves(repeats: FloatArray) -> FloatArray:
        shares = repeats * weights / (repeats @ weights)[:, None]
        matrices = (shares @ features).reshape(len(shares), 3, 3, -1)
        return top_eigenvalue_3d(np.moveaxis(matrices, -1, 1))

    peaks, shown = [], list(curves(np.ones((1, len(x)))))
    for drawn in batches(
        Redraw([len(x)]), settings, width=len(x) + 9 * len(GRID), work=20 * len(x)
    ):
        found = curves(multiplicities(drawn))
        peaks.append(_peak(found))
        shown += list(found[: _CURVES + 1 - len(shown)])
    return np.array(shown), np.concatenate(peaks)


def _mean_bedding(
    within: Within, normals: FloatArray
) -> tuple[FloatArray, tuple[FloatArray, FloatArray]]:
    """Each site's mean pole to bedding, and its dip direction and dip."""
    assert within.rows is not None
    means = RowMoments(replace(within.rows, x=normals[within.row_numbers], axial=False)).mean
    north, east, down = means.T
    return means, (np.arctan2(-east, -north), np.arctan2(np.hypot(north, east), down))


@quiet
def fold_test(sample: Sample, settings: Settings) -> FoldResult:
    """The largest eigenvalue against percent unfolding; polarity does not affect it."""
    test = _Fold(sample)
    how = test._how(settings.pvalue)
    beds = bedding(
        sample.coordinates,
        sample.extras["dip_direction"],
        sample.extras["dip"],
        column(sample.x, sample.coordinates, sample.row_index),
    )
    if np.isnan(beds).any():
        raise DirframeError("Some rows have blank bedding. Fill it in or drop them.")
    normals = untilt(pole(3), beds[0], -beds[1])
    sample = test._sample
    if sample.within:
        normals, beds = _mean_bedding(sample.within, normals)
    if sample.nobs < 4 or angle_between(normals, normals[0]).max() < np.radians(0.5):
        raise DirframeError(
            "A fold test needs four or more sites whose beds differ in attitude; untilting beds "
            "that are all alike only turns the whole set."
        )
    limits.check(sample.nobs, limits.DISTANCE_ROWS, "rows for a fold test", "Use site means.")
    limits.check(settings.n_resamples, limits.SIMULATIONS, "resamples of a fold test", "Use fewer.")
    order = sample.rows("fold_test").order(*beds)
    x = untilt(sample.x[order, None], beds[0][order, None], beds[1][order, None] * GRID / 100)
    weights = sample.rows().weights
    curves, drawn = _bootstrap(x, np.ones(len(x)) if weights is None else weights[order], settings)
    best, tail = float(_peak(curves[:1])[0]), (1 - settings.confidence_level) / 2
    low, high = map(float, np.quantile(drawn, [tail, 1 - tail]))
    verdict = _verdict(low - 1e-3, high + 1e-3)
    outcome = Outcome(best, scheme="bootstrap resamples of the sites")
    outcome.resampled = Resampled(_two_sided(drawn, 0), len(drawn), False, drawn[:KEPT] - best)
    outcome.details = {
        "unfolding": best,
        "unfolding_low": low,
        "unfolding_high": high,
        "verdict": verdict,
        "pvalue_unfolded": _two_sided(drawn, 100),
    }
    interval = f"{percent(settings.confidence_level)} interval {low:.0f}% to {high:.0f}%"
    outcome.facts = (("Unfolding", f"Tightest at {best:.0f}%; {interval}: {verdict}."),)
    if low <= GRID[0] or high >= GRID[-1]:
        outcome.notes.append(
            f"The interval reaches an end of the search, {GRID[0]:g}% to {GRID[-1]:g}%."
        )
    if sample.moments.n.sum() < 20:
        outcome.notes.append("With under 20 sites the bootstrap interval is too narrow.")
    outcome.notes += _unfolded_patterns(sample, beds, best)
    sample, untilted = _one_polarity(sample, beds, best)
    if sample.k > 1:
        before, after = _limbs(sample, settings), _limbs(untilted, settings)
        outcome.details |= {"before": before, "after": after}
        both = f"p {p_value(before.pvalue)} in situ, and {p_value(after.pvalue)} untilted"
        outcome.facts += (("Common mean", f"Of the limbs, by Welch's test: {both}."),)
    return FoldResult(
        **vars(to_result(test._wording, sample, outcome, how, settings)), _curves=curves
    )
