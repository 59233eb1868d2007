"""The bootstrap fold test of Tauxe and Watson (1994)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from dirframe import limits
from dirframe.columns.constructors import column
from dirframe.columns.series import bedding
from dirframe.distributions.tails import f_tail
from dirframe.errors import DirframeError, quiet, within
from dirframe.estimates.group_table import group_table
from dirframe.geometry.linalg import dot, outer, top_eigenvalue_3d, top_eigenvector
from dirframe.geometry.sphere import angle_between, pole, tangent, untilt
from dirframe.methods.base import Test
from dirframe.methods.cautions import no_one_mean
from dirframe.methods.means.welch import WelchAnova
from dirframe.methods.outcome import Outcome, to_result
from dirframe.methods.palaeomagnetism.reversal import opposed
from dirframe.resampling.draws import Redraw, multiplicities
from dirframe.resampling.engine import KEPT, Resampled, Settings, batches
from dirframe.results.fold import GRID, FoldResult
from dirframe.results.report import figure, p_value, percent
from dirframe.results.single import SingleResult
from dirframe.sample.moments import RowMoments
from dirframe.sample.rows import Rows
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
    finding = "the directions are not tightest in situ"
    pvalues = ("expanded", "bootstrap")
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


def _means_fact(in_situ: Sample, untilted: Sample) -> tuple[str, str]:
    texts = []
    for each in (in_situ, untilted):
        whole = each.with_predictors({}, ())
        row, mean = group_table(whole, 0.95, "asymptotic").iloc[0], whole.moments.mean[0]
        name = "k" if "k" in row else "kappa"
        texts.append(f"{each.coordinates.text(mean, 1)} ({name} {figure(row[name], 3)})")
    return "Mean", f"{texts[0]} in situ, and {texts[1]} untilted. The table below is in situ."


def _specimen_notes(untilted: Sample, normals: FloatArray) -> list[str]:
    """A note if rows that share a bedding agree far better than the rest."""
    codes = np.unique(normals.round(9), axis=0, return_inverse=True)[1].ravel()
    beds, n = int(codes.max()) + 1, untilted.nobs
    if untilted.sampled or untilted.is_weighted or beds < 5 or n < 2 * beds:
        return []
    moments = RowMoments(replace(untilted.rows(), codes=codes, k=beds))
    ratio = moments.between() / (beds - 1) / (moments.deficit.sum() / (n - beds))
    if not (ratio > 3 and f_tail(ratio, 2 * (beds - 1), 2 * (n - beds)) < 1e-4):
        return []
    return [
        "Rows that share a bedding agree far better than the rest, as specimens of one site do. If "
        'they are such, the interval is too narrow: name the site as the unit, as in "1 | site".'
    ]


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


def _shortfall(x: FloatArray, weights: FloatArray, best: float) -> float:
    """The factor by which the bootstrap's error falls short, for rows (N, grid, 3).

    Near its peak the fit is a regression on how fast unfolding moves each site, and a residual is
    too small by its site's leverage (MacKinnon and White 1985).
    """
    at = int(np.abs(GRID[:-1] - best).argmin())
    shares, here = weights / weights.sum(), x[:, at]
    axis = top_eigenvector(here.T * shares @ here)
    speeds = tangent((x[:, at + 1] - here) * np.where(here @ axis < 0, -1, 1)[:, None], axis)
    speeds -= shares @ speeds
    pulls = shares * dot(speeds, speeds) + 1e-300
    parts = shares * pulls / (shares @ pulls)  # of the slope's variance
    kept = (1 - shares - pulls / pulls.sum()).clip(0.1)
    return float((parts @ kept) ** -0.5)


@dataclass(frozen=True, eq=False)
class Unfolding:
    """The sample's curve with some resamples', its peak, the resamples' peaks and the interval."""

    curves: FloatArray
    best: float
    drawn: FloatArray
    low: float
    high: float

    @classmethod
    def of(
        cls, rows: Rows, beds: tuple[FloatArray, FloatArray], how: str, settings: Settings
    ) -> Unfolding:
        order = rows.order(*beds)
        x = untilt(rows.x[order, None], beds[0][order, None], beds[1][order, None] * GRID / 100)
        weights = np.ones(len(x)) if rows.weights is None else rows.weights[order]
        curves, drawn = _bootstrap(x, weights, settings)
        best, tail = float(_peak(curves[:1])[0]), (1 - settings.confidence_level) / 2
        if how == "bootstrap":
            return cls(curves, best, drawn, *map(float, np.quantile(drawn, [tail, 1 - tail])))
        inside = (drawn > GRID[0]) & (drawn < GRID[-1])  # the others may lie anywhere beyond
        spread = best + _shortfall(x, weights, best) * (drawn - best)
        drawn = np.where(inside, spread, drawn).clip(GRID[0], GRID[-1])
        # These ends exclude a value exactly when `_two_sided` rejects it.
        ends, beyond = np.r_[GRID[0], np.sort(drawn), GRID[-1]], int(tail * (len(drawn) + 1) + 1e-9)
        return cls(curves, best, drawn, float(ends[beyond]), float(ends[-1 - beyond]))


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
        sample.extras["strike" if "strike" in sample.extras else "dip_direction"],
        sample.extras["dip"],
        column(sample.x, sample.coordinates, sample.row_index),
        "strike" in sample.extras,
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
    found = Unfolding.of(sample.rows("fold_test"), beds, how, settings)
    best, drawn, low, high = found.best, found.drawn, found.low, found.high
    verdict = _verdict(low - 1e-3, high + 1e-3)
    outcome = Outcome(best, scheme="bootstrap resamples of the sites" if how == "bootstrap" else "")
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
    outcome.notes += _unfolded_patterns(sample, beds, best)
    if how == "bootstrap" and sample.moments.n.sum() < 20:
        outcome.notes.append(
            'With under 20 sites the bootstrap interval is too narrow. Use pvalue="expanded".'
        )
    sample, untilted = _one_polarity(sample, beds, best)
    outcome.notes += _specimen_notes(untilted, normals)
    outcome.facts += (_means_fact(sample, untilted),)
    if sample.k > 1:
        before, after = _limbs(sample, settings), _limbs(untilted, settings)
        outcome.details |= {"before": before, "after": after}
        both = f"p {p_value(before.pvalue)} in situ, and {p_value(after.pvalue)} untilted"
        outcome.facts += (("Common mean", f"Of the limbs, by Welch's test: {both}."),)
    return FoldResult(
        **vars(to_result(test._wording, sample, outcome, how, settings)), _curves=found.curves
    )
