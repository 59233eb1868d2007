"""The default of `pairwise`: Welch's or the paired test on each pair, resampled jointly."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np

from dirframe.errors import DirframeError, choose, listing, quiet
from dirframe.estimates.cones import whole_space
from dirframe.geometry.linalg import inverse, trace
from dirframe.geometry.sphere import TINY
from dirframe.methods.cautions import heavy_rows, vague_means
from dirframe.methods.means.paired import PairedAnova
from dirframe.methods.means.unit_offsets import row_offsets
from dirframe.methods.means.welch import COVARIANCES, WelchAnova, choose_covariance, few_rows
from dirframe.methods.outcome import Outcome, Wording, to_result
from dirframe.methods.pairs.contrasts import Contrasts, NotJoint, Pairs, contrasts
from dirframe.methods.pairs.each_pair import (
    ANGLES,
    as_compared,
    chosen_pairs,
    joint_fact,
    pair_facts,
    pairs_result,
)
from dirframe.methods.pairs.joint import Joint, joint
from dirframe.resampling.engine import Resampled, Settings
from dirframe.results.pairs import PairwiseResult
from dirframe.results.report import percent
from dirframe.results.single import SingleResult
from dirframe.sample.rows import Rows
from dirframe.sample.sample import Sample
from dirframe.sample.unit_means import unit_means
from dirframe.typing import Label

JOINT_PVALUES = ("auto", "reflection", "bootstrap")
SCHEME_WORDS = {
    "blend": "joint resamples, some reflecting the {rows} about their own mean and some drawing "
    "them with replacement",
    "reflection": "joint reflections of the {rows} about their own mean",
    "bootstrap": "joint bootstrap resamples of the {rows}",
    "normal": "joint draws of the means and their variances from the normal law",
}
_WELCH, _PAIRED = (
    Wording(test.method, test.title, "F", test.assumes, test.null, test.finding)
    for test in (WelchAnova, PairedAnova)
)


def _checked(means: Sample, pairs: Pairs, always: bool) -> Contrasts:
    if means.units is None:
        WelchAnova(means)._check()
        return contrasts(means, pairs, always)
    found = contrasts(means, pairs)
    paired = found.first < 0
    if not paired.all():
        WelchAnova(means.select(np.unique(np.array(pairs)[~paired])))._check()
    variances = trace(found.covariances)
    if not np.all((variances > TINY**2) & (variances < 1 / TINY)):
        raise NotJoint("in some pair the turns within units are all alike, or have no mean")
    return found


def _is_full(asked: str, means: Sample, found: Contrasts) -> bool:
    if means.units is None or asked == "isotropic":
        return choose_covariance(asked, means) == "full"
    possible = not np.isnan(inverse(found.covariances)).any()
    if asked == "full" and not possible:
        raise DirframeError(
            'A pair has too few distinct units for a full covariance. Use covariance="isotropic".'
        )
    enough = found.n.min() >= 8 * found.p * np.sqrt(means.k / 2)
    return possible and (asked == "full" or found.p == 1 or bool(enough))


def resampled_jointly(
    means: Sample, pairs: Pairs, settings: Settings, covariance: object, steps_down: bool = False
) -> tuple[Contrasts, Joint, bool]:
    """The figures, and whether covariances are full. `means` is from `unit_means`."""
    found = _checked(means, pairs, settings.pvalue != "auto")
    full = _is_full(choose("covariance", covariance, COVARIANCES), means, found)
    if settings.pvalue != "auto":
        means.rows(f'pvalue="{settings.pvalue}"')
    whole = whole_space(means.coordinates.axial)
    return found, joint(found, settings.fresh(), full, whole, steps_down), full


def _pairing_notes(means: Sample, pairs: Pairs, found: Contrasts) -> list[str]:
    sizes, paired = means.moments.sizes[np.array(pairs)], found.first < 0
    shared = found.n[found.second]
    notes = []
    if means.units is not None and paired.any() and found.p > 1:  # they may lie too far apart
        notes += row_offsets(means.rows(), means.units.codes).notes
    for which, text in (
        (shared < sizes.max(axis=1), "only the units that hold both groups are used."),
        (shared < 5, "under 5 units hold both groups, so treat p as rough."),
    ):
        names = [(means.labels[i], means.labels[j]) for i, j in compress(pairs, which & paired)]
        notes += [f"For {listing(names, 4)}: {text}"] if names else []
    return notes


def _notes(means: Sample, pairs: Pairs, found: Contrasts, figures: Joint) -> list[str]:
    notes = _pairing_notes(means, pairs, found) + heavy_rows(means)
    if (found.first >= 0).any():
        notes += vague_means(means, means.moments) + few_rows(means)
    if not isinstance(means.source, Rows) and found.n.min() < 30:
        notes.append(
            "Without the rows, groups of under 30 are taken to be normal, and skew would make p "
            "too small. Call .compute() first."
        )
    if not figures.is_bounded:
        notes.append("The resamples cannot bound the angles at this level. Raise n_resamples.")
    return notes


def scheme_of(figures: Joint, number: int, settings: Settings) -> str:
    if figures.is_normal[number]:
        return "normal"
    return "blend" if settings.pvalue == "auto" else settings.pvalue


@quiet
def joint_pairs(
    sample: Sample,
    settings: Settings,
    steps_down: bool,
    control: Label,
    *,
    covariance: object = "auto",
) -> PairwiseResult:
    sample = as_compared(sample)
    means = unit_means(sample)
    if means.k < sample.k:
        raise NotJoint("the units of some group have no means")
    pairs = chosen_pairs(means, control)
    found, figures, full = resampled_jointly(means, pairs, settings, covariance, steps_down)
    results, f, count = dict[Label, SingleResult](), figures.f, settings.n_resamples
    angles = means.coordinates.angle(np.column_stack([figures.angle, figures.low, figures.high]))
    for i, numbers in enumerate(pairs):
        pair, how = means.select(numbers), scheme_of(figures, i, settings)
        details: dict[str, object] = {"covariance": "full" if full else "isotropic"}
        details |= zip(ANGLES, angles[i].tolist(), strict=True)
        outcome = Outcome(
            float(f.statistic[i]),
            (float(found.p), float(np.asarray(f.df[1])[i])),
            resampled=Resampled(float(figures.unadjusted[i]), count, False, figures.null_f[:, i]),
            details=details,
            scheme=SCHEME_WORDS[how].format(rows=f"{means.row_noun}s"),
        )
        result = to_result(_PAIRED if found.first[i] < 0 else _WELCH, pair, outcome, how, settings)
        if found.first[i] < 0:
            used = int(found.n[found.second[i]])
            left_out, details = result.nobs - 2 * used, result.details | {"n_blocks": used}
            result = replace(result, nobs=2 * used, n_dropped=left_out, _details=details)
        results[tuple(pair.labels)] = result
    intervals = f"simultaneous {percent(settings.confidence_level)} limits, from the same resamples"
    name, adjustment = joint_fact(len(pairs), steps_down)
    if steps_down:
        adjustment += " It may reject a pair whose interval holds zero."
    else:
        adjustment += " A pair is rejected exactly when its interval leaves out zero."
    return pairs_result(
        sample,
        results,
        (*pair_facts(sample, intervals), (name, adjustment)),
        (*means.notes, *_notes(means, pairs, found, figures)),
        figures.pvalue,
    )
