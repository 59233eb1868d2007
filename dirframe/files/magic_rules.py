"""Which rows of a MagIC table must not be averaged, and which must not be pooled."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from dirframe.errors import DirframeError, listing, plural, show
from dirframe.files.magic_columns import TILT, Table, table_of
from dirframe.formula.request import Call, Ruling
from dirframe.typing import BoolArray, FloatArray, IntArray, Selection

_SYSTEMS = "0 is in situ, 100 untilted, below 0 not oriented"
_PLANE_FIT, _FROM_OTHERS = ("DE-BFP",), ("DE-FM", "DE-BFL", "DE-DI")
_NOT_REMANENCE = ("vgp_", "pole_", "bed_", "site_bed_", "sample_bed_", "aniso")
_SAME_DIRECTION = 2  # degrees: a pole's row often has the mean rounded or computed anew


def ruling(call: Call) -> Ruling | None:
    table = table_of(call.frame, call.response)
    return None if table is None else _Rules(call, table)


class _Column:
    """The first of some columns to hold a value, as codes into its values; -1 is blank."""

    def __init__(self, frame: pd.DataFrame, names: Sequence[str]) -> None:
        self.name = next((name for name in names if frame[name].notna().any()), "")
        self.codes: IntArray = np.full(len(frame), -1, np.intp)
        self.values: list[object] = []
        if self.name:
            codes, distinct = pd.factorize(frame[self.name])
            self.codes, self.values = codes.astype(np.intp), distinct.tolist()
            self.codes[self.where(lambda text: text in ("", "NAN"))] = -1

    def where(self, test: Callable[[str], bool]) -> BoolArray:
        passed = [test(str(each).strip().upper()) for each in self.values]
        return np.array([*passed, False])[self.codes]

    def equals(self, letter: str) -> BoolArray:
        return self.where(lambda text: text == letter.upper())

    def has_code(self, starts: tuple[str, ...]) -> BoolArray:
        return self.where(lambda text: any(c.strip().startswith(starts) for c in text.split(":")))

    def numbers(self) -> FloatArray:
        numbers = pd.to_numeric(pd.Series([*self.values, None], dtype=object), errors="coerce")
        return numbers.to_numpy(float)[self.codes]

    def keep(self, row: int | np.intp) -> str:
        """The filter for the rows that are like one."""
        value = self.values[self.codes[row]]
        return f"df[df.{self.name} == {repr(value) if isinstance(value, str) else show(value)}]"

    def listed(self, rows: IntArray) -> str:
        found = [self.values[code] for code in np.unique(self.codes[rows]) if code >= 0]
        return listing(sorted(found, key=str))


def _classes(keys: Sequence[IntArray]) -> IntArray:
    """A number shared by the rows that agree in every key."""
    found = np.zeros(len(keys[0]), np.intp)
    for key in keys:
        found = pd.factorize(found * (key.max() + 2) + key + 1)[0]
    return found


def _again(classes: IntArray) -> BoolArray:
    return pd.Index(classes).duplicated()


class _Rules(Ruling):
    def __init__(self, call: Call, table: Table) -> None:
        super().__init__()
        self.call, self.table = call, table
        self.name, self.location = self._column(table.name), self._column(table.location)
        self.tilt, self.component = self._column(table.tilt), self._column(table.component)
        self.quality, self.kind = self._column(table.quality), self._column(table.result_type)
        self.percent, self.bad = self.tilt.numbers(), self.quality.equals("b")
        self.averages = self.kind.equals("a") & (table.level == "site")
        self.of_remanence = call.values._coordinates.kind != "lonlat" and not any(
            str(label).startswith(_NOT_REMANENCE) for label in call.response
        )
        self.cells = _classes([np.zeros(len(call.frame), np.intp), *call.factors])
        self.rows, self.kept = np.arange(len(call.frame)), call.complete
        if self.kept.any():
            self._leave_out_flagged()
            self._leave_out_repeats()

    def _column(self, names: Sequence[str]) -> _Column:
        return _Column(self.call.frame, names)

    def _is_named(self, *names: str) -> bool:
        return any(name in self.call.named for name in names if name)

    # Rows to leave out

    def _leave_out(self, rows: BoolArray, why: str) -> None:
        if (rows & self.kept).any():
            self.left_out[why], self.kept = rows & self.kept, self.kept & ~rows
        if not self.kept.any():
            raise DirframeError(
                "No row is left: each is flagged bad, fits a plane, or repeats such a row. Check "
                "the filter that made the frame."
            )

    def _leave_out_flagged(self) -> None:
        """A frame of nothing but such rows was filtered to them."""
        table, complete = self.table, self.call.complete
        if not self._is_named(*table.quality) and not self.bad[complete].all():
            self._leave_out(self.bad, f"flagged bad ({self.quality.name} b).")
        if self.of_remanence and not self._is_named(*table.codes, *table.direction_type):
            planes = self._planes()
            if not planes[complete].all():
                why = "of plane fits (DE-BFP, or type p), whose direction is the plane's pole."
                self._leave_out(planes, why)

    def _planes(self) -> BoolArray:
        codes, kind = self._column(self.table.codes), self._column(self.table.direction_type)
        fitted = codes.has_code(_PLANE_FIT)
        if self.table.level != "specimen":  # a mean inherits the codes of all that went into it
            fitted &= ~codes.has_code(_FROM_OTHERS) & ~kind.equals("l")
            for name in self.table.sizes:
                fitted &= ~(self._column([name]).numbers() > 1)
        return fitted | kind.equals("p")

    def _leave_out_repeats(self) -> None:
        if not self.name.name or self.name.name in self.call.units:
            return
        repeats = self._pole_rows()
        vectors = self.call.values.vectors.round(9) + 0.0
        keys = [each.codes for each in (self.name, self.location, self.tilt, self.component)]
        classes = _classes([*keys, self.cells, *(pd.factorize(each)[0] for each in vectors.T)])
        rest = self.kept & ~repeats & (self.name.codes >= 0)
        repeats[rest] = _again(classes[rest])
        why = f"repeating the direction of a {self.table.level}, which counts once."
        self._leave_out(repeats, why)

    def _pole_rows(self) -> BoolArray:
        """Those with a pole whose direction is also on a row without one."""
        found, poles = np.zeros(len(self.rows), bool), self._column(self.table.pole).codes >= 0
        if self._is_named(*self.table.result_type, *self.table.pole):
            return found
        rows = pd.DataFrame({"name": self.name.codes, "row": self.rows})
        usable = self.call.complete & (self.name.codes >= 0)
        pairs = rows[usable & poles].merge(rows[usable & ~poles], on="name")
        pole, other = pairs.row_x.to_numpy(), pairs.row_y.to_numpy()
        vectors = self.call.values.vectors
        alike = (vectors[pole] * vectors[other]).sum(axis=1) > np.cos(np.radians(_SAME_DIRECTION))
        for codes in (self.location.codes, self.tilt.codes, self.component.codes):
            alike &= (codes[pole] == codes[other]) | (codes[pole] < 0) | (codes[other] < 0)
        found[pole[alike]] = True
        return found

    # Rows that are pooled

    def review(self, rows: Selection) -> list[str]:
        chosen = self.rows[rows]
        if self.call.verb == "fold_test":
            self._check_in_situ(chosen)
        notes = [self._tilts(chosen), self._components(chosen)]
        if not any(notes):  # either explains why a name recurs
            notes.append(self._recurring(chosen))
        return [note for note in (*notes, self._averages(chosen), self._all_bad(chosen)) if note]

    def _best_tilt(self, rows: IntArray) -> str:
        """The filter for rows in situ, or else for the most corrected."""
        percent = np.nan_to_num(self.percent[rows], nan=-np.inf)
        return self.tilt.keep(rows[np.where(percent == 0, np.inf, percent).argmax()])

    def _check_in_situ(self, rows: IntArray) -> None:
        wrong = rows[np.nan_to_num(self.percent[rows]) != 0]
        if self.tilt.name != TILT:  # as in `_tilts`
            wrong = wrong[self.percent[wrong] > 0]
        if len(wrong):
            usable = self.rows[self.kept & (self.percent == 0)]
            fix = f"Use {self._best_tilt(usable)}" if len(usable) else "This frame has none with 0"
            raise DirframeError(
                f"fold_test needs directions in situ, and these have {self.tilt.name} "
                f"{self.tilt.listed(wrong)}. {fix}."
            )

    def _tilts(self, rows: IntArray) -> str | None:
        name, percent = self.tilt.name, self.percent[rows]
        blank = np.isnan(percent)
        if blank.all() or self._is_named(name):
            return None
        found = np.unique(percent[~blank])
        if len(found) > 1:
            message = (
                f"These rows mix the tilt corrections {self.tilt.listed(rows)} ({_SYSTEMS}), so a "
                f"{self.table.level} may count twice. Keep one, as in {self._best_tilt(rows)}, or "
                f'pass by="{name}".'
            )
            # Released programs may pool the unoriented rows of a 2.5 table, and must run on.
            if name == TILT or np.count_nonzero(found >= 0) > 1:
                raise DirframeError(message)
            return message
        if found[0] < 0 and self.of_remanence and not self._is_named(self.name.name):
            oriented = self.rows[self.kept & (self.percent >= 0)]
            fix = f"Use {self._best_tilt(oriented)}" if len(oriented) else "Use oriented rows"
            return (
                f"These rows have {name} {show(found[0])}: they are not fully oriented, so the "
                f"directions of different samples cannot be compared. {fix}."
            )
        if blank.any():
            return (
                f"{name} is blank in {plural(blank.sum(), 'row')} and {show(found[0])} in the "
                "rest, so coordinate systems may be mixed. Keep one, as in "
                f"{self._best_tilt(rows)}."
            )
        return None

    def _components(self, rows: IntArray) -> str | None:
        name, codes = self.component.name, self.component.codes
        rows = rows[codes[rows] >= 0]
        if not len(rows) or self._is_named(*self.table.component):
            return None
        cells = self.cells[rows]
        if not (_again(cells) & ~_again(_classes([cells, codes[rows]]))).any():
            return None
        commonest = rows[codes[rows] == np.bincount(codes[rows]).argmax()][0]
        return (
            f"These rows pool the components {self.component.listed(rows)}. Keep one, as in "
            f'{self.component.keep(commonest)}, or pass by="{name}".'
        )

    def _recurring(self, rows: IntArray) -> str | None:
        name, rows = self.name.name, rows[self.name.codes[rows] >= 0]
        if not len(rows) or self.call.units or self._is_named(name):
            return None
        keys = [each.codes[rows] for each in (self.name, self.location)]
        again = _again(_classes([*keys, self.cells[rows]]))
        if not again.any():
            return None
        reused = _again(keys[0]).sum() > _again(_classes(keys)).sum()
        unit = f"{self.location.name}:{name}" if reused else name
        return (
            f"There are several rows for {name} {self.name.listed(rows[again])}, and each counts "
            f'as independent. Keep one of each, or end the formula with "| {unit}".'
        )

    def _averages(self, rows: IntArray) -> str | None:
        found, name = rows[self.averages[rows]], self.kind.name
        if len(found) in (0, len(rows)) or self._is_named(name):
            return None
        return (
            f"Averages over several sites ({name} a) are pooled with single sites, in "
            f"{plural(len(found), 'row')}. Use df[~df.{name}.isin([{self.kind.listed(found)}])]."
        )

    def _all_bad(self, rows: IntArray) -> str | None:
        if self.bad[rows].all() and not self._is_named(self.quality.name):
            return f"Every row is flagged bad ({self.quality.name} b)."
        return None
