"""What every test shares: its input, its preconditions, the choice of p-value, and its result."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import ClassVar, Literal, Self

import numpy as np

from dirframe.errors import (
    DirframeError,
    check_flag,
    check_options,
    plural,
    quiet,
    show,
)
from dirframe.formula.entry import read_strata
from dirframe.formula.request import Request
from dirframe.formula.table_of_means import table_columns
from dirframe.methods.cautions import heavy_rows, with_serial_note
from dirframe.methods.outcome import (
    Outcome,
    Served,
    Wording,
    pick_pvalue,
    to_result,
)
from dirframe.resampling.engine import DEFAULT_RESAMPLES, Settings
from dirframe.results.single import SingleResult
from dirframe.sample.arrays import Arrays, from_arrays
from dirframe.sample.moments import Moments
from dirframe.sample.partitions import needs_rows
from dirframe.sample.sample import Sample
from dirframe.sample.study import Study
from dirframe.sample.unit_means import unit_means
from dirframe.typing import FloatArray, FormulaLike, Frame, Label, Missing, PValue, Seed

Groups = Arrays | Sample


class Test:
    """A named test is a statistic, its preconditions and its words."""

    __test__ = False  # not for pytest to collect

    method: ClassVar[str]
    title: str  # these five are its `Wording`
    symbol: str
    assumes: str
    null: str
    finding: str
    pvalues: tuple[str, ...]  # the first is the default
    instead: ClassVar[str]  # the method to name when this one does not apply

    takes: ClassVar[Literal["any", "directions", "axes", "circle"]] = "any"
    groups: ClassVar[tuple[int, float]] = (2, np.inf)
    # For each kind of study with units: whether the test gets the units' means, or the rows.
    serves: ClassVar[Mapping[Study, Literal["means", "rows"]]] = {Study.NESTED: "means"}
    takes_means: ClassVar[bool] = False  # a published table of them
    takes_weights: ClassVar[bool] = False
    handling: ClassVar[str] = ""  # what it does with the units, where it gets their rows

    def __init__(
        self, groups: Groups, *, axial: bool | None = None, normalize: bool = True
    ) -> None:
        if not isinstance(groups, Sample):
            axial = None if axial is None else check_flag("axial", axial)
            if not check_flag("normalize", normalize) and self.takes != "axes":
                raise DirframeError("normalize=False is for WatsonAxialAnova alone; leave it out.")
            groups = from_arrays(groups, axial, self.takes == "axes", normalize)
        self._sample = groups  # for a refusal to speak of
        self._sample = self._served(groups)
        self._check_kind()

    @classmethod
    def from_formula(
        cls,
        formula: FormulaLike,
        data: Frame,
        *,
        counts: Label = None,
        weights: Label = None,
        missing: Missing = "drop",
        **options: object,
    ) -> Self:
        """The test for a formula and a frame; `options` are those of the class.

        Examples
        --------
        >>> import dirframe
        >>> ants = dirframe.datasets.load("desert_ants")
        >>> dirframe.WelchAnova.from_formula("direction ~ set", ants).fit("f").nobs
        61
        """
        table = table_columns(options, counts)
        check_options(cls, options, cls.method)
        request = Request(cls.method, counts=counts, missing=missing, table=table, weights=weights)
        return cls._of(with_serial_note(read_strata(formula, data, request).parts[()]), options)

    def fit(
        self,
        pvalue: PValue = "auto",
        *,
        n_resamples: int = DEFAULT_RESAMPLES,
        rng: Seed = 0,
        confidence_level: float = 0.95,
    ) -> SingleResult:
        """Run the test. The keywords are those of `dirframe.anova`.

        Examples
        --------
        >>> import dirframe
        >>> a = dirframe.degrees([350, 355, 0, 5, 10])
        >>> test = dirframe.WatsonWilliamsAnova([a, a.directional.rotate(40)])
        >>> test.fit("permutation").pvalue == 2 / 252
        True
        """
        return self._fit(Settings(pvalue, n_resamples, rng, confidence_level))

    # What a method may supply

    def _run(self, how: str, settings: Settings) -> Outcome:
        raise NotImplementedError

    def _check(self) -> None:
        """Refuse data that the statistic cannot be computed on."""

    def _auto(self) -> str:
        return self.pvalues[0]

    def _remark(self, outcome: Outcome, how: str) -> None:
        """Add notes and details, which a simulation has no need of."""

    def _at_once(self, moments: Moments, asked: str) -> list[Served]:
        """The figures of a batch of sound strata, each with as many groups as this one."""
        return []

    def _tabled(self, moments: Moments) -> dict[str, FloatArray]:
        """The details that are also columns of the table, for one sample or a batch."""
        return {}

    # The machinery

    @property
    def _moments(self) -> Moments:
        return self._moments_of(self._sample)

    def _moments_of(self, sample: Sample) -> Moments:
        return sample.directed if self.takes in ("directions", "circle") else sample.moments

    @property
    def _wording(self) -> Wording:
        return Wording(self.method, self.title, self.symbol, self.assumes, self.null, self.finding)

    @classmethod
    def _of(cls, sample: Sample, options: Mapping[str, object]) -> Self:
        """The test with options that came by name, and that its own class checks."""
        construct: Callable[..., Self] = cls
        return construct(sample, **options)

    def _served(self, sample: Sample) -> Sample:
        """The sample as this test takes it: as it is, or reduced to its units' means."""
        if sample.study is Study.INDEPENDENT:
            return sample
        if sample.study not in self.serves:
            raise DirframeError(
                f"{self.method} is not for {sample.study.value}. {self._for_units(sample)}"
            )
        if self.serves[sample.study] == "means":
            return unit_means(sample)
        if sample.within:
            raise needs_rows(f"The {self.method} test")
        return replace(sample, handling=self.handling)

    def _for_units(self, sample: Sample) -> str:
        """The advice when a kind of study is refused."""
        return f'Use method="{self.instead}".'

    def _for_weights(self) -> str:
        return "the default method"

    def _offered(self) -> tuple[str, ...]:
        """The ways of finding p that hold here. Only resampling respects shared units."""
        if self._sample.units is not None:
            ways = ("permutation", "reflection")
            ways = ways[::-1] if self._sample.study is Study.PARTLY_PAIRED else ways
            return tuple(each for each in ways if each in self.pvalues)
        return self.pvalues

    def _refuse(self, reason: str, instead: str = "") -> DirframeError:
        advice = f'method="{instead or self.instead}"'
        if self._sample.is_weighted and not self.takes_weights:
            advice = self._for_weights()
        return DirframeError(f"{self.method} {reason}. Use {advice}.")

    def _check_kind(self) -> None:
        sample, (least, most) = self._sample, self.groups
        q, axial = sample.coordinates.q, sample.coordinates.axial
        if sample.k < least:
            have = f"{':'.join(sample.names)} has only {show(sample.labels[0])}"
            raise DirframeError(
                f"Two or more groups are needed, and {have if sample.names else 'none are named'}."
                " Name a column of groups; to test one group against a direction use mean_test."
            )
        if self.takes == "circle" and q > 2:
            raise self._refuse(f"is for the circle, and these data have {q} dimensions")
        if self.takes == "directions" and axial and q > 2:
            raise self._refuse("is for directions, and these are axes")
        if self.takes == "axes" and not axial:
            raise self._refuse(
                "is for axes, and these are directions (axial=True or .as_axes() makes them axes)"
            )
        if sample.k > most:
            raise self._refuse(f"is for {plural(most, 'group')}, and there are {sample.k}")
        if sample.is_weighted and not self.takes_weights:
            raise DirframeError(
                f"{self.method} rests on a model of equal rows, so it takes no weights. Use "
                f"{self._for_weights()}. If the column holds numbers of observations, pass it as "
                "counts=."
            )
        if sample.is_table and not self.takes_means:
            sample.rows(self.method)

    def _need_rows(self, least: int, way_out: str = "") -> None:
        small = self._moments.sizes < least
        if small.any():
            if small.mean() > 0.5 and all(isinstance(each, float) for each in self._sample.labels):
                way_out += ". If these numbers are measurements, not labels, fit a slope with lm"
            raise DirframeError(
                f"{self._sample.named(small)} has fewer than the {least} "
                f"{self._sample.row_noun}s that {self.method} needs. "
                f"{'Check the grouping' if small.all() else 'Leave it out or merge it'}{way_out}."
            )

        lopsided = self._moments.n < min(least, 1.2)
        if lopsided.any():
            raise DirframeError(
                f"{self._sample.named(lopsided)} has nearly all its weight in one row, so it is "
                "one observation in effect. Check the weights for a missing-value code or a slip."
            )

    def _need_mean(self) -> None:
        lacking = ~self._moments.has_mean
        if lacking.any():
            raise DirframeError(
                f"{self._sample.named(lacking)} has no mean {self._sample.coordinates.noun}: its "
                "values balance exactly. Leave it out, or ask another question with uniformity or "
                "homogeneity."
            )

    def _need_spread(self, way_out: str = "") -> None:
        flat = self._moments.deficit <= 0
        if flat.any():
            raise DirframeError(
                f"{self._sample.named(flat)} has no spread (its values are identical), which "
                f"{self.method} must estimate. "
                + ("Check the data." if flat.all() else f"Leave it out{way_out}.")
            )

    def _how(self, asked: str) -> str:
        offered, owner = self._offered(), self.method
        if offered != self.pvalues:
            owner += " with weights" if self._sample.units is None else " with these units"
        how = pick_pvalue(asked, offered, owner)
        self._check()
        if how != "auto":
            return how
        return self._auto() if self._sample.units is None and len(offered) > 1 else offered[0]

    @quiet
    def _pvalue(self, settings: Settings) -> float:
        outcome = self._run(self._how(settings.pvalue), settings)
        return outcome.resampled.pvalue if outcome.resampled else outcome.pvalue

    @quiet
    def _fit(self, settings: Settings) -> SingleResult:
        how = self._how(settings.pvalue)
        outcome = self._run(how, settings)
        self._remark(outcome, how)
        outcome.notes += heavy_rows(self._sample)
        return to_result(self._wording, self._sample, outcome, how, settings)
