"""Checks of any assignment, with their evidence."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from paretomatch._errors import PROBLEMS_SHOWN
from paretomatch._frozen import Frozen, FrozenDict
from paretomatch._words import counted, yes_no
from paretomatch.school.data import NONE, Id, Indices
from paretomatch.school.market import Market, require_market
from paretomatch.school.matching import Assignment, school_indices

_REASONS = ("free_seat", "same_type", "other_type")


class BlockingPair(NamedTuple):
    """A student who prefers a school and has a claim to it."""

    student: Id
    school: Id
    reason: str
    """free_seat, same_type or other_type."""
    rival: Id | None
    """Someone seated there with a weaker claim."""

    def __str__(self) -> str:
        why = {
            "free_seat": "has a free seat",
            "same_type": f"seats student {self.rival}, of the same type and a worse priority",
            "other_type": f"seats student {self.rival}, of another type and with a weaker claim "
            "by quota tier and priority",
        }
        return f"student {self.student} prefers school {self.school}, which {why[self.reason]}"


class Move(NamedTuple):
    """One student's part in an exchange."""

    student: Id
    from_school: Id
    to_school: Id

    def __str__(self) -> str:
        return f"student {self.student} moves from {self.from_school} to {self.to_school}"


class Audit(Frozen):
    """What `check` found. The comparison with a baseline is None if none was given."""

    _market: Market
    _schools: Indices
    _seats: Indices
    _misplaced: Indices
    _overfull: Indices
    _blocking: Indices
    _exchange: list[tuple[int, int]] | None
    _change: tuple[Indices, Indices, int] | None

    def __init__(self, market: Market, schools: Indices, baseline: Indices | None = None) -> None:
        """`schools` has each student's school, and `baseline` their earlier seat."""
        core = market._core
        seats, (misplaced, overfull, blocking) = core.audit_schools(schools)
        self.__dict__.update(
            _market=market,
            _schools=schools,
            _seats=seats,
            _misplaced=misplaced,
            _overfull=overfull.reshape(-1, 2),
            _blocking=blocking.reshape(-1, 4),
        )
        self.__dict__.update(
            _exchange=core.helpful_exchange(seats) if self.stable else None,
            _change=None if baseline is None else core.compare(baseline, seats),
        )

    @property
    def feasible(self) -> bool:
        """No school is over capacity, and all are seated where they applied and are eligible."""
        return not len(self._misplaced) and not len(self._overfull)

    @property
    def non_wasteful(self) -> bool:
        """Nobody prefers a school that has a free seat."""
        return not (self._blocking[:, 2] == _REASONS.index("free_seat")).any()

    @property
    def stable(self) -> bool:
        """Feasible, and without a blocking pair."""
        return self.feasible and not len(self._blocking)

    @property
    def student_optimal(self) -> bool:
        """Stable, and no stable assignment is better for some students and worse for none."""
        return self.stable and self._exchange is None

    @cached_property
    def blocking_pairs(self) -> tuple[BlockingPair, ...]:
        """Every blocking pair, with its reason."""
        return tuple(self._blocking_pairs())

    @property
    def misplaced(self) -> Mapping[Id, Id]:
        """Students seated at a school that they did not list or are not eligible for."""
        students, schools = self._market.students, self._market.schools
        return FrozenDict((students[s], schools[self._schools[s]]) for s in self._misplaced)

    @property
    def over_capacity(self) -> Mapping[Id, int]:
        """Schools with more students than seats, and how many students they have."""
        return FrozenDict((self._market.schools[c], size) for c, size in self._overfull.tolist())

    @property
    def exchange(self) -> tuple[Move, ...]:
        """If stable but not student-optimal: moves that together help all and keep it stable."""
        data = self._market._data
        return tuple(
            Move(data.students[s], data.schools[self._schools[s]], data.schools[data.school[seat]])
            for s, seat in reversed(self._exchange or [])
        )

    @property
    def unassigned(self) -> int:
        """The number of students without a school."""
        return int(np.count_nonzero(self._schools == NONE))

    @property
    def better_off(self) -> int | None:
        """The number of students who prefer their school to the baseline's."""
        return None if self._change is None else len(self._change[0])

    @property
    def worse_off(self) -> int | None:
        """The number of students who prefer the baseline's."""
        return None if self._change is None else len(self._change[1])

    @property
    def worse_off_students(self) -> tuple[Id, ...]:
        """Who they are."""
        worse = () if self._change is None else self._change[1].tolist()
        return tuple(map(self._market.students.__getitem__, worse))

    @property
    def places_gained(self) -> int | None:
        """Net places gained; having no school counts as the place after the end of the list."""
        return None if self._change is None else self._change[2]

    @property
    def dominates(self) -> bool | None:
        """Someone is better off than in the baseline, and nobody is worse off."""
        return None if self._change is None else bool(self.better_off) and not self.worse_off

    @property
    def passed(self) -> bool:
        """Stable, and nobody is worse off than in the baseline."""
        return self.stable and not self.worse_off

    def to_dict(self) -> dict[str, Any]:
        """Return the verdicts and all evidence in a form that `json` can write."""
        plain = (
            "passed feasible non_wasteful stable student_optimal unassigned misplaced "
            "over_capacity better_off worse_off worse_off_students places_gained dominates"
        )
        return {
            **{name: getattr(self, name) for name in plain.split()},
            "blocking_pairs": [pair._asdict() for pair in self._blocking_pairs()],
            "exchange": [move._asdict() for move in self.exchange],
        }

    def __str__(self) -> str:
        lines = [
            f"Feasible: {yes_no(self.feasible)}",
            f"Non-wasteful: {yes_no(self.non_wasteful)}",
            f"Stable: {yes_no(self.stable)}",
            f"Student-optimal: {yes_no(self.student_optimal)}",
        ]
        if self._change is not None:
            lines.append(
                f"Against the baseline: {self.better_off:,} better off, {self.worse_off:,} worse "
                f"off, {counted(self._change[2], 'place')} gained"
            )
        violations, count = self._violations()
        if count:
            lines.append(f"{counted(count, 'violation')}:")
            lines += [f"  {line}" for line in islice(violations, PROBLEMS_SHOWN)]
            if count > PROBLEMS_SHOWN:
                lines.append(f"  and {count - PROBLEMS_SHOWN:,} more")
        if self.exchange:
            lines.append("This exchange would help everyone in it and keep the assignment stable:")
            lines += [f"  {move}" for move in self.exchange]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Audit stable={self.stable} student_optimal={self.student_optimal}>"

    def _blocking_pairs(self) -> Iterator[BlockingPair]:
        students, schools = self._market.students, self._market.schools
        for student, school, reason, rival in self._blocking:
            other = None if rival == NONE else students[rival]
            yield BlockingPair(students[student], schools[school], _REASONS[reason], other)

    def _violations(self) -> tuple[Iterator[str], int]:
        """Return a sentence for each violation, and their number."""
        seats = self._market.capacities
        sentences = chain(
            (
                f"school {school} has {counted(size, 'student')} "
                f"for {counted(seats[school], 'seat')}"
                for school, size in self.over_capacity.items()
            ),
            (
                f"student {student} is at {school}, which they did not list or are not eligible for"
                for student, school in self.misplaced.items()
            ),
            map(str, self._blocking_pairs()),
            (
                f"student {each} is worse off than in the baseline"
                for each in self.worse_off_students
            ),
        )
        count = len(self._overfull) + len(self._misplaced) + len(self._blocking)
        return sentences, count + (self.worse_off or 0)


def check(market: Market, assignment: Assignment, baseline: Assignment | None = None) -> Audit:
    """Check any assignment: a mapping from student to school, or the path of such a table.

    With `baseline`, also compare the two. No check looks at the lottery.
    """
    require_market(market)
    schools = school_indices(market, assignment, "assignment")
    if baseline is None:
        return Audit(market, schools)
    before, _ = market._core.audit_schools(school_indices(market, baseline, "baseline"))
    return Audit(market, schools, before)
