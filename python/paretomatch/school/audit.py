"""Checks of any assignment, with their evidence."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.errors import PROBLEMS_SHOWN
from paretomatch._support.frozen import Frozen, FrozenDict
from paretomatch._support.types import NONE
from paretomatch._support.words import counted, printable, yes_no
from paretomatch.model.assignment.verdict import REASONS, Change, Verdict
from paretomatch.model.data import Id, MarketData
from paretomatch.model.optional_columns import minimums
from paretomatch.report.violations import blocking_sentence, too_small_sentence, violations_of


class BlockingPair(NamedTuple):
    """A student who prefers a school and has a claim to it."""

    student: Id
    school: Id
    reason: str
    """free_seat, same_type, other_type or shared_limit."""
    rival: Id | None
    """Someone seated there with a weaker claim."""

    def __str__(self) -> str:
        return blocking_sentence(*self)


class Move(NamedTuple):
    """One student's part in an exchange."""

    student: Id
    from_school: Id | None
    to_school: Id

    def __str__(self) -> str:
        if self.from_school is None:
            return f"student {self.student} gets a seat at {self.to_school}"
        return f"student {self.student} moves from {self.from_school} to {self.to_school}"


class Audit(Frozen):
    """What `check` found. The comparison with a baseline is None if none was given."""

    _data: MarketData
    _verdict: Verdict

    def __init__(self, verdict: Verdict) -> None:
        self.__dict__.update(_data=verdict.data, _verdict=verdict)

    @property
    def feasible(self) -> bool:
        """No school is over capacity, and all are seated where they applied and are eligible."""
        return self._verdict.feasible

    @property
    def non_wasteful(self) -> bool:
        """Nobody prefers a school that has a free seat."""
        return REASONS.index("free_seat") not in self._verdict.blocking.reason

    @property
    def stable(self) -> bool:
        """Feasible, and without a blocking pair."""
        return self._verdict.stable

    @property
    def stable_with_consent(self) -> bool:
        """Feasible, and only students who consent block. With no consent, the same as `stable`."""
        return self._verdict.stable_with_consent

    @property
    def student_optimal(self) -> bool:
        """Stable, and no stable assignment is better for some students and worse for none."""
        return self._verdict.student_optimal

    @cached_property
    def blocking_pairs(self) -> tuple[BlockingPair, ...]:
        """Every blocking pair, with its reason."""
        return tuple(self._blocking_pairs())

    @property
    def misplaced(self) -> Mapping[Id, Id]:
        """Students seated at a school that they did not list or are not eligible for."""
        students, schools = self._data.students, self._data.schools
        return FrozenDict(
            (students[s], schools[self._verdict.schools[s]]) for s in self._verdict.misplaced
        )

    @property
    def over_capacity(self) -> Mapping[Any, int]:
        """Schools with more students than seats, in all or in a reserve, and how many they have."""
        schools = self._verdict.schools
        sizes = np.bincount(schools[schools != NONE], minlength=len(self._data.schools))
        over = (overfull.school for overfull in self._verdict.overfull)
        return FrozenDict((self._data.school_keys[c], int(sizes[c])) for c in over)

    @property
    def over_limits(self) -> Mapping[Id, int]:
        """Shared limits with more students than places, and how many they have."""
        limits, over = self._data.limits, self._verdict.over_limits()
        return FrozenDict((limits.names[at], over[at]) for at in over if limits)

    @cached_property
    def below_minimum(self) -> Mapping[Any, int]:
        """Schools that have students but not their minimum size, and how many they have."""
        sizes, small = self._verdict.sizes(), self._verdict.below_minimum().tolist()
        return FrozenDict((self._data.school_keys[school], int(sizes[school])) for school in small)

    @property
    def exchange(self) -> tuple[Move, ...]:
        """If stable but not student-optimal: moves that help, harm nobody and keep it stable."""
        data = self._data
        return tuple(
            Move(
                data.students[s],
                None if self._verdict.seats[s] == NONE else data.schools[self._verdict.schools[s]],
                data.schools[school],
            )
            for s, school in reversed(self._verdict.exchange or [])
        )

    @property
    def unassigned(self) -> int:
        """The number of students without a school."""
        return self._verdict.unassigned

    @property
    def better_off(self) -> int | None:
        """The number of students who prefer their school to the baseline's."""
        return None if self._change is None else len(self._change.better_off)

    @property
    def worse_off(self) -> int | None:
        """The number of students who prefer the baseline's."""
        return None if self._change is None else len(self._change.worse_off)

    @property
    def worse_off_students(self) -> tuple[Id, ...]:
        """The students who prefer their school in the baseline."""
        worse = () if self._change is None else self._change.worse_off.tolist()
        return tuple(map(self._data.students.__getitem__, worse))

    @property
    def places_gained(self) -> int | None:
        """Net places gained; having no school counts as the place after the end of the list."""
        return None if self._change is None else self._change.places_gained

    @property
    def dominates(self) -> bool | None:
        """Someone is better off than in the baseline, and nobody is worse off."""
        return None if self._change is None else bool(self.better_off) and not self.worse_off

    @property
    def passed(self) -> bool:
        """Stable but for waived claims, with no school too small and nobody worse off."""
        return self.stable_with_consent and not self.below_minimum and not self.worse_off

    def to_dict(self) -> dict[str, Any]:
        """Return the verdicts and all evidence in a form that `json` can write."""
        plain = (
            "passed feasible non_wasteful stable student_optimal unassigned misplaced "
            "over_capacity better_off worse_off worse_off_students places_gained dominates "
            "stable_with_consent"
        )
        return {
            **{name: getattr(self, name) for name in plain.split()},
            "over_capacity": _by_name(self.over_capacity),
            "below_minimum": _by_name(self.below_minimum),
            "blocking_pairs": [pair._asdict() for pair in self._blocking_pairs()],
            "exchange": [move._asdict() for move in self.exchange],
            **({"over_limits": dict(self.over_limits)} if self._data.limits else {}),
        }

    def __str__(self) -> str:
        lines = [
            f"Feasible: {yes_no(self.feasible)}",
            f"Non-wasteful: {yes_no(self.non_wasteful)}",
            f"Stable: {yes_no(self.stable)}",
            f"Student-optimal: {self._verdict.optimality}",
        ]
        if self._verdict.consenting is not None:
            claims = counted(int(self._verdict.waived().sum()), "claim")
            lines.append(
                f"Stable with consent: {yes_no(self.stable_with_consent)}; {claims} waived"
            )
        if self._change is not None:
            lines.append(
                f"Against the baseline: {self.better_off:,} better off, {self.worse_off:,} worse "
                f"off, {counted(self._change.places_gained, 'place')} gained"
            )
        violations, count = violations_of(self._verdict)
        small, least = self._verdict.below_minimum(), minimums(self._data)
        violations = chain(
            (too_small_sentence(self._verdict, at, int(least[at])) for at in small), violations
        )
        if count := count + len(small):
            lines.append(f"{counted(count, 'violation')}:")
            lines += [f"  {line}" for line in islice(violations, PROBLEMS_SHOWN)]
            if count > PROBLEMS_SHOWN:
                lines.append(f"  and {count - PROBLEMS_SHOWN:,} more")
        if self.exchange:
            helped = "everyone in it" if not self._data.sizes_vary else "some, harm nobody,"
            lines.append(f"This exchange would help {helped} and keep the assignment stable:")
            lines += [f"  {move}" for move in self.exchange]
        elif self._verdict.exchange is not None:
            lines.append("Some students could swap reserves within their own school.")
        return "\n".join(map(printable, lines))

    def __repr__(self) -> str:
        return f"<Audit stable={self.stable} student_optimal={self.student_optimal}>"

    @property
    def _change(self) -> Change | None:
        return self._verdict.change

    def _blocking_pairs(self) -> Iterator[BlockingPair]:
        students, schools = self._data.students, self._data.schools
        for student, school, reason, rival, _ in zip(*self._verdict.blocking, strict=True):
            other = None if rival == NONE else students[rival]
            yield BlockingPair(students[student], schools[school], REASONS[reason], other)


def _by_name(sizes: Mapping[Any, int]) -> dict[Any, int]:
    """Key counts by school name, since a JSON key cannot be a pair of school and grade."""
    return {
        ", grade ".join(map(str, key)) if isinstance(key, tuple) else key: size
        for key, size in sizes.items()
    }
