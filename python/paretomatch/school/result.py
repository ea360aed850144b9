"""What `solve` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from paretomatch._config import PathLike
from paretomatch._frozen import FrozenDict
from paretomatch._native import __version__
from paretomatch._parameters import Generation
from paretomatch._words import counted, plain_number, yes_no
from paretomatch.school.audit import Audit
from paretomatch.school.data import NONE, Id, Indices
from paretomatch.school.lottery import Lottery
from paretomatch.school.market import Market
from paretomatch.school.settings import Settings

FORMAT_VERSION = 1

SAME_STUDENTS = "An improvement seats the same students and leaves every school the same size."
CAUTION = (
    "Deferred acceptance is strategy-proof, but no improvement step is: a family could in "
    "principle gain by misreporting its list."
)


class Found(NamedTuple):
    """What a search ends with."""

    seats: Indices
    history: list[tuple[float, float]]
    stopped_by: str | None
    proven: bool = False
    bound: float | None = None
    """In the objective's own unit."""


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A baseline, its improvement, and the verdicts of the checks that were run on it."""

    market: Market
    audit: Audit
    seconds: float
    _settings: Settings
    _lottery: Lottery
    _baseline: Indices
    _found: Found
    _start: tuple[str, str] | bool

    @cached_property
    def assignment(self) -> Mapping[Id, Id | None]:
        """Each student's school, or None."""
        return self.market._named(self._found.seats)

    @cached_property
    def baseline(self) -> Mapping[Id, Id | None]:
        """The same before improvement: deferred acceptance, or the `start` that was given."""
        return self.market._named(self._baseline)

    @cached_property
    def lottery(self) -> Mapping[Any, Any]:
        """Each student's number; with multiple tie-breaking, each (student, school) pair's."""
        keys: Any = self.market.students
        if self._lottery.tie_breaking == "multiple":
            keys = [(s, c) for s, listed in self.market.preferences.items() for c in listed]
        return FrozenDict(zip(keys, map(plain_number, self._lottery.numbers.tolist()), strict=True))

    @property
    def method(self) -> str:
        """The method that was used."""
        return self._settings.method

    @property
    def objective(self) -> str:
        """The objective that was used."""
        return self._settings.objective

    @property
    def seed(self) -> int:
        """The seed that was given or drawn."""
        return self._settings.seed

    @property
    def unassigned(self) -> int:
        """The number of students without a school, which is the same in the baseline."""
        return self.audit.unassigned

    @property
    def better_off(self) -> int:
        """The number of students who prefer their school to the baseline's."""
        return self.audit.better_off or 0

    @property
    def worse_off(self) -> int:
        """The number who prefer the baseline's, as counted by the check: always 0."""
        return self.audit.worse_off or 0

    @property
    def places_gained(self) -> int:
        """The places that students rose in their own lists, in all."""
        return self.audit.places_gained or 0

    @property
    def gain(self) -> float:
        """The objective's value: places, utility summed over students, or students better off."""
        if self.objective != "utility":
            return self.places_gained if self.objective == "ranks" else self.better_off
        lengths = np.maximum(np.diff(self.market._data.offsets), 1)
        return float(np.sum((self._baseline - self._found.seats) / lengths))

    @property
    def stable(self) -> bool:
        """Feasible and without a blocking pair, as found by the check: always true."""
        return self.audit.stable

    @property
    def student_optimal(self) -> bool:
        """No stable assignment is better for some and worse for none; else see `audit.exchange`."""
        return self.audit.student_optimal

    @property
    def proven_best(self) -> bool:
        """No stable improvement of the baseline has a greater gain. False means not proven."""
        return self._found.proven or (self.student_optimal and not self.better_off)

    @property
    def bound(self) -> float | None:
        """A gain that no stable improvement of the baseline exceeds, if one is known."""
        return self.gain if self.proven_best else self._found.bound

    @property
    def gap(self) -> float | None:
        """The share of `bound` that `gain` may be missing."""
        return (
            None if self.bound is None else max(1 - self.gain / self.bound, 0) if self.bound else 0
        )

    @property
    def cut_short(self) -> bool:
        """The search was stopped early, so the seed alone does not reproduce this result."""
        return self.stopped_by is not None

    @property
    def stopped_by(self) -> str | None:
        """What stopped it: "time_limit" or "interrupt"."""
        return self._found.stopped_by

    @property
    def history(self) -> tuple[Generation, ...]:
        """Best and mean fitness per generation, from the first population on."""
        return tuple(Generation(*each) for each in self._found.history)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The market's warnings and the lottery's."""
        return self.market.warnings + self._lottery.warnings

    def summary(self) -> dict[str, Any]:
        """Return the figures, verdicts, options and input hashes of summary.json."""
        data = self.market._data
        hashes = dict(data.input_hashes)
        start: str | None = "mapping" if self._start else None
        if isinstance(self._start, tuple):
            start = Path(self._start[0]).name
            hashes[start if start not in hashes else f"{start} (start)"] = self._start[1]
        figures = (
            "unassigned better_off worse_off places_gained stable student_optimal proven_best "
            "gain bound gap cut_short stopped_by method objective seed"
        )
        return {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "students": len(data.students),
            "schools": len(data.schools),
            "applications": len(data.school),
            **{name: getattr(self, name) for name in figures.split()},
            "options": self._settings.recorded()
            | {
                "lottery": "supplied" if self._lottery.own_numbers is not None else "drawn",
                "start": start,
            }
            | dict(data.read_options),
            "inputs": hashes or {"market": data.content_hash()},
            "warnings": list(self.warnings),
        }

    def to_frame(self, library: str = "polars", *, table: str = "assignment") -> Any:
        """Return assignment, cutoffs, waitlists or exchanges as a polars or a pandas frame."""
        from paretomatch.report.tables import result_table

        return result_table(self, table).to_frame(library)

    def explain(self, student: Id) -> str:
        """Say why a student got their school and not each one they ranked higher."""
        from paretomatch.school.explain import explain

        return explain(self.market, self, student)

    def write(self, folder: PathLike, *, workbook: bool = False) -> None:
        """Write the tables, summary.json and report.html, and optionally results.xlsx."""
        from paretomatch.report.folder import write_result

        write_result(self, folder, workbook)

    def __str__(self) -> str:
        seated = int(np.count_nonzero(self._found.seats != NONE))
        lines = [
            f"{seated:,} of {counted(len(self.market.students), 'student')} assigned, "
            f"{self.unassigned:,} unassigned",
            f"{self.better_off:,} better off, {self.worse_off:,} worse off, "
            f"{counted(self.places_gained, 'place')} gained",
            f"Stable: {yes_no(self.stable)}. Student-optimal: {yes_no(self.student_optimal)}. "
            f"Proven best: {yes_no(self.proven_best)}.",
        ]
        if self.bound is not None and not self.proven_best:
            lines.append(f"Gain {self.gain:,.6g} of at most {self.bound:,.6g}: gap {self.gap:.2%}")
        if self.cut_short:
            cause = "the time limit" if self.stopped_by == "time_limit" else "Ctrl-C"
            lines.append(f"Cut short by {cause}: this is the best found so far.")
        lines.append(f"Method {self.method}, objective {self.objective}, seed {self.seed}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Result of {self.method}: {self.better_off:,} better off, seed {self.seed}>"

    def _repr_html_(self) -> str:
        from paretomatch.report.page import notebook_view

        return notebook_view(self)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
