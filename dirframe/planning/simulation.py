"""Power by simulation, with the very statistics that the verbs use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from pandas.api.types import is_list_like

from dirframe import limits
from dirframe.errors import (
    DirframeError,
    check_count,
    check_share,
    quiet,
    show,
    unknown,
    warn,
)
from dirframe.errors import within as concerning
from dirframe.geometry.sphere import perpendicular, turn
from dirframe.methods.base import Test
from dirframe.methods.means.anova import AnovaTest
from dirframe.methods.outcome import APPROXIMATIONS, pick_pvalue
from dirframe.methods.registry import REGISTRY, make
from dirframe.planning.design import Law, Separation, shifts
from dirframe.planning.population import Population
from dirframe.planning.table import PowerTable
from dirframe.resampling.engine import Settings
from dirframe.resampling.progress import progress
from dirframe.sample.sample import Sample
from dirframe.typing import BoolArray, FloatArray, IntArray, PValue, Seed

_VERBS = {
    name: verb for verb in ("anova", "homogeneity", "concentration") for name in REGISTRY[verb]
}


@dataclass(frozen=True)
class _Call:
    """One method with its options."""

    method: str
    pvalue: str
    options: dict[str, object]

    def test(self, sample: Sample) -> Test:
        return make(_VERBS[self.method], self.method, sample, self.options)


Methods = str | Sequence[str] | Mapping[str, Mapping[str, object]]


def _calls(method: Methods, shared: dict[str, object]) -> dict[str, _Call]:
    if not isinstance(method, Mapping):
        names = list(method) if is_list_like(method) else [str(method)]
        method = {name: {"method": name} for name in names}
    calls = {}
    for label, own in method.items():
        if not isinstance(own, Mapping):
            raise DirframeError(
                'A dict of methods maps labels to options: {"v": {"method": "watson_v"}}.'
            )
        options = {"method": label, **shared, **own}
        name = str(options.pop("method"))
        if name not in _VERBS:
            raise unknown("method", name, _VERBS)
        calls[label] = _Call(name, str(options.pop("pvalue")), options)
    if not calls:
        raise DirframeError('Name a method, such as "welch".')
    return calls


@dataclass(frozen=True)
class _Study:
    population: Population
    turns: Sequence[FloatArray]
    calls: Sequence[_Call]
    settings: Settings

    @quiet
    def chunk(self, count: int, seed: np.random.SeedSequence) -> FloatArray:
        """P-values (methods, separations, count). All of them see the same draws."""
        rng = np.random.default_rng(seed)
        drawn = self.population.draw(count, rng)
        seeds, found = (
            rng.integers(2**62, size=count),
            np.empty((len(self.calls), len(self.turns), count)),
        )
        for j, angles in enumerate(self.turns):
            parts = zip(drawn, self.population.laws, angles, strict=True)
            turned = [turn(x, law.mu, perpendicular(law.mu), a) if a else x for x, law, a in parts]
            x, (batch, lacking) = (
                np.concatenate(turned, axis=1),
                self.population.independent(turned),
            )
            found[:, j] = [self._pvalues(call, x, batch, lacking, seeds) for call in self.calls]
        return found

    def _pvalues(
        self, call: _Call, x: FloatArray, batch: Sample, lacking: BoolArray, seeds: IntArray
    ) -> FloatArray:
        """From the `batch` at once where a formula serves; the rest from the rows `x`."""
        found = np.full(len(seeds), np.nan)
        test = call.test(self.population.sample(x[np.argmin(lacking)]))
        how = pick_pvalue(call.pvalue, test.pvalues, test.method)
        if isinstance(test, AnovaTest) and how in ("auto", *APPROXIMATIONS):
            moments = test._moments_of(batch)
            later = test._needs_resampling(moments) if how == "auto" else False
            if not np.all(later):
                found = test._approximation(
                    moments, test._formula() if how == "auto" else how
                ).pvalue
                found = np.where(later | lacking, np.nan, found)
        for run in np.flatnonzero(np.isnan(found)):
            settings = replace(self.settings, pvalue=how, rng=int(seeds[run]))
            with suppress(DirframeError):  # a degenerate sample stays NaN, and is counted
                found[run] = call.test(self.population.sample(x[run]))._pvalue(settings)
        return found

    @quiet
    def check(self, labels: Sequence[str]) -> None:
        """Refuse at once a method that does not apply: it fails on each of a few samples."""
        parts = self.population.draw(20, np.random.default_rng(0))
        for label, call in zip(labels, self.calls, strict=True):
            for tries, x in enumerate(np.concatenate(parts, axis=1), 1):
                try:
                    with concerning(f"method {show(label)}"):
                        how = call.test(self.population.sample(x))._how(call.pvalue)
                    break
                except DirframeError:
                    if tries == 20:
                        raise
            least = 1 / (self.settings.n_resamples + 1)
            if how not in APPROXIMATIONS and least > (self.settings.decide_at or 1):
                raise DirframeError(
                    f"A resampled p is at least {least:.2g}, above alpha. Raise n_resamples."
                )


def power(
    distribution: Law | Sequence[Law],
    n: int | Sequence[int],
    separation: float | Iterable[Separation] = 0,
    *,
    rows_per_unit: int | Sequence[int] | None = None,
    within: Law | Sequence[Law] | None = None,
    method: Methods = "welch",
    alpha: float = 0.05,
    n_simulations: int = 1000,
    pvalue: PValue = "auto",
    n_resamples: int = 999,
    rng: Seed = 0,
    n_jobs: int | None = None,
    **options: object,
) -> PowerTable:
    """Simulate how often tests reject. At separation 0 that is their true level.

    Parameters
    ----------
    distribution : distribution or list of them
        From `dirframe.distributions`; one for all groups, or one a group. With `within`, it is the
        scatter of the units' true means.
    n : int or list of int
        The size of every group, or of each; with `within`, in units. If nothing is a list there
        are two groups.
    separation : float, or a list of floats or of tuples
        Degrees by which the last group is turned from its distribution's mean. A tuple in the list
        gives every group's turn, along one great circle.
    rows_per_unit : int or list of int, optional
        The rows of each sampling unit, such as a bird's trials; one number, or one a group. More
        than 1 needs `within`.
    within : distribution or list of them, optional
        How a unit's rows scatter about its own true mean; one for all groups, or one a group. If
        made without a dimension it takes that of `distribution`. It needs `rows_per_unit`.

        The test is then the one that the verb runs on ``"group | unit"``: for `anova`, on the
        units' means; for `homogeneity`, on the rows, permuting whole units. Of the two tests of
        `concentration` it is "between": whether the units' means agree equally well.
    method : str, list or dict
        Methods of `anova`, `homogeneity` or `concentration`. A dict maps labels to options, as in
        ``{"u": {"method": "watson_v", "kappa": 25}}``.
    alpha : float
        The level of the tests.
    n_simulations : int
    pvalue, n_resamples, **options
        As in `anova`, for every method.
    rng : int, numpy.random.Generator or None
    n_jobs : int, optional
        Workers, through joblib. The numbers do not depend on it.

    Returns
    -------
    pandas.DataFrame
        ``method``, ``separation``, ``power``, its Monte Carlo ``error``, ``n_simulations``, and
        ``n_undefined``, the samples that a test refused (counted as not rejected). It has the
        methods ``plot_curves``, ``plot_differences`` and ``plot_null``.

    Examples
    --------
    >>> import dirframe
    >>> law = dirframe.distributions.VonMisesFisher(kappa=25)
    >>> table = dirframe.power(law, 5, [0, 20], method="watson_williams", n_simulations=10_000)
    >>> table.power.round(1).tolist()[1]
    0.6

    Eleven birds a group, with five trials each:

    >>> birds = dirframe.distributions.VonMisesFisher(kappa=20, dim=2)
    >>> trials = dirframe.distributions.VonMisesFisher(kappa=5)
    >>> table = dirframe.power(birds, 11, 20, rows_per_unit=5, within=trials, pvalue="f")
    >>> table.power.round(1).tolist()
    [0.7]
    """
    from joblib import Parallel, delayed

    population = Population.of(distribution, n, rows_per_unit, within)
    separations = list(separation) if isinstance(separation, Iterable) else [separation]
    total, calls = (
        check_count("n_simulations", n_simulations),
        _calls(method, {"pvalue": pvalue, **options}),
    )
    settings = Settings(
        pvalue, n_resamples, rng, decide_at=check_share("alpha", alpha, 0.05), n_jobs=n_jobs
    )
    turns = [shifts(each, len(population.laws)) for each in separations]
    study = _Study(population, turns, list(calls.values()), replace(settings, rng=0, n_jobs=None))
    entries = population.entries
    limits.check(
        total * max(len(turns), 1), limits.SIMULATIONS, "simulations", "Lower n_simulations."
    )
    instead = (
        "Use efficiency." if within is None else "Plan for fewer units, or lower rows_per_unit."
    )
    limits.check(entries, limits.SIMULATIONS, "numbers in one simulated sample", instead)
    limits.check(
        total * entries, limits.RESAMPLING_WORK, "simulated numbers", "Lower n_simulations."
    )
    study.check(list(calls))
    step = int(np.clip(2**19 // entries, 1, min(2000, max(100, total // 8))))
    counts = [min(step, total - start) for start in range(0, total, step)]
    seeds = np.random.SeedSequence(int(settings.generator.integers(2**62))).spawn(len(counts))
    jobs, parts = map(delayed(study.chunk), counts, seeds), []
    with progress(total, "simulating") as advance:
        for part in Parallel(n_jobs=n_jobs, return_as="generator")(jobs):
            parts.append(part)
            advance(part.shape[-1])
    table = PowerTable._of(np.concatenate(parts, axis=-1), list(calls), separations, alpha)
    if table.n_undefined.max() > 0.01 * total:
        warn("Over 1% of the samples were degenerate for a test; see the column n_undefined.")
    return table
