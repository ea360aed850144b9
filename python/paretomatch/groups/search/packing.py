"""A task as Rust and HiGHS take it, in an order that only the seed decides."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch.groups.data import CohortData, Held, Rule
from paretomatch.groups.task import Task

ALLOWED, FIXED, KEPT = 1, 2, 4
ANY_RANK = 0

Seats = Sequence[Sequence[int]]
"""Each party's meetings. A party is a student, or several who must stay together."""


class Student(NamedTuple):
    """See `Student` in Rust's `groups/cohort.rs`."""

    party: int
    takes: int
    weight: int
    has_list: bool
    fixed: int
    had: int
    promised: list[tuple[int, int]]
    promised_friends: int
    traits: list[int]


class Meeting(NamedTuple):
    """See `Meeting` in Rust's `groups/cohort.rs`."""

    group: int
    periods: int
    capacity: int
    minimum: int

    @property
    def length(self) -> int:
        """How many periods it takes."""
        return self.periods.bit_count() or 1


@dataclass(frozen=True, eq=False)
class Packed:
    """See `Input` in Rust's `groups/cohort.rs`."""

    students: list[Student]
    meetings: list[Meeting]
    ranks: NDArray[np.uint16]
    flags: NDArray[np.uint8]
    limits: list[tuple[int, list[int]]]
    all_run: bool
    apart: list[tuple[int, int]]
    wishes: list[tuple[int, int]]
    friend_worth: int
    balance_slack: int
    most_imbalance: int | None
    student_order: list[int]
    """For each student here, their index in the task; likewise `meeting_order`."""
    meeting_order: list[int]

    @cached_property
    def members(self) -> list[list[int]]:
        """Each party's students."""
        found: dict[int, list[int]] = {}
        for index, student in enumerate(self.students):
            found.setdefault(student.party, []).append(index)
        return list(found.values())

    @cached_property
    def allowed(self) -> Held:
        """For each party and meeting, whether all its members may be there."""
        found = np.ones((len(self.members), len(self.meetings)), dtype=bool)
        for student, flags in zip(self.students, self.flags, strict=True):
            found[student.party] &= flags & ALLOWED > 0
        return found

    def seats(self, held: Held) -> Seats:
        """Return an arrangement by party, going by each one's first member."""
        rows = (held[self.student_order[own[0]], self.meeting_order] for own in self.members)
        return [np.flatnonzero(row).tolist() for row in rows]

    def held(self, seats: Seats) -> Held:
        """Return an arrangement in the task's own order."""
        held = np.zeros(self.ranks.shape, dtype=bool)
        for index, student in zip(self.student_order, self.students, strict=True):
            held[index, [self.meeting_order[at] for at in seats[student.party]]] = True
        return held


def _drawn(seed: int, names: Iterable[object]) -> list[int]:
    keys = [hashlib.sha256(f"{seed}:{n}".encode(errors="replace")).digest() for n in names]
    return sorted(range(len(keys)), key=keys.__getitem__)


def _numbered(values: Iterable[int]) -> dict[int, int]:
    return {value: number for number, value in enumerate(dict.fromkeys(values))}


def chains(count: int, pairs: Iterable[tuple[int, int]]) -> list[int]:
    """Return for each student a number that all share whom the pairs link."""
    leader = list(range(count))

    def root(student: int) -> int:
        while leader[student] != student:
            leader[student] = leader[leader[student]]
            student = leader[student]
        return student

    for first, second in pairs:
        leader[root(first)] = root(second)
    return list(map(root, range(count)))


def pack(task: Task, seed: int, start_imbalance: int = 0) -> Packed:
    """Return a task without its lifted rules. The arrangement to improve has `start_imbalance`."""
    data, count = task.data, len(task.data.students)
    order = _drawn(seed, data.students)
    meeting_order = _drawn(seed, (_key(data, at) for at in range(len(data.meetings))))
    student_at, meeting_at = _numbered(order), _numbered(meeting_order)
    rules = [rule for rule in data.rules if rule not in task.lifted]
    together, apart = (
        [(rule.subject, rule.other) for rule in rules if rule.kind == kind]
        for kind in ("together", "apart")
    )
    limits = (
        (data.limits[index].capacity, sorted(map(meeting_at.__getitem__, inside)))
        for index, _, inside in data.limits_by_period()
        if Rule("limit", index) not in task.lifted
    )
    keeps_balance = task.start is not None and Rule("balance") not in task.lifted
    cells = np.ix_(order, meeting_order)
    return Packed(
        _students(task, order, chains(count, together)),
        _meetings(task, meeting_order, seed),
        task.ranks[cells],
        _flags(task)[cells],
        sorted(limits),
        data.is_numbered and Rule("sizes") not in task.lifted,
        sorted({(min(own), max(own)) for own in _renumbered(apart, student_at)}),
        sorted(_renumbered(data.wishes, student_at)),
        task.friend_worth,
        task.balance_slack,
        start_imbalance if keeps_balance else None,
        order,
        meeting_order,
    )


def _key(data: CohortData, meeting: int) -> tuple[str, list[str]]:
    group, periods, *_ = data.meetings[meeting]
    return str(data.groups[group]), sorted(data.periods[period] for period in periods)


def _renumbered(pairs: Iterable[tuple[int, int]], at: dict[int, int]) -> list[tuple[int, int]]:
    return [(at[first], at[second]) for first, second in pairs]


def _flags(task: Task) -> NDArray[np.uint8]:
    flags = task.allowed * np.uint8(ALLOWED) | task.owed[:, task.data.group_of] * np.uint8(FIXED)
    return flags if task.keep is None else flags | task.keep.held * np.uint8(KEPT)


def _meetings(task: Task, order: Sequence[int], seed: int) -> list[Meeting]:
    data, found = task.data, []
    group_at, bit = _numbered(data.group_of[order].tolist()), _numbered(_drawn(seed, data.periods))
    for at in order:
        group, periods, capacity, minimum, *_ = data.meetings[at]
        if Rule("sizes") in task.lifted or Rule("capacity", at) in task.lifted:
            capacity = len(data.students)
        if Rule("sizes") in task.lifted or Rule("minimum", at) in task.lifted:
            minimum = 0
        mask = sum(1 << bit[period] for period in periods)
        found.append(Meeting(group_at[group], mask, min(capacity, len(data.students)), minimum))
    return found


def _students(task: Task, order: Sequence[int], chain: Sequence[int]) -> list[Student]:
    data, party = task.data, _numbered(chain[student] for student in order)
    fixed = task.owed.sum(axis=1).tolist()
    friends: Counter[int] = Counter()
    if task.start is not None:
        held = task.start.held
        friends.update(own for own, other in data.wishes if (held[own] & held[other]).any())
    offsets = np.cumsum([0, *(len(trait.values) for trait in task.traits)]).tolist()
    most = len(data.periods) or min(len(data.groups), 64)

    def packed(at: int) -> Student:
        is_promised = task.start is not None and Rule("no_worse", at) not in task.lifted
        codes = (int(trait.of_student[at]) for trait in task.traits)
        return Student(
            party[chain[at]],
            most if Rule("takes", at) in task.lifted else int(data.takes[at]),
            int(data.weights[at]),
            bool(data.has_list[at]),
            fixed[at],
            int(task.keep.held[at].sum() + task.keep.gone[at]) if task.keep else 0,
            _promised(task, at) if is_promised else [],
            friends[at] if is_promised else 0,
            [offset + code for offset, code in zip(offsets, codes, strict=False) if code >= 0],
        )

    return list(map(packed, order))


def _promised(task: Task, student: int) -> list[tuple[int, int]]:
    """Return each rank that a student had, with the length of their seats down to it."""
    assert task.start is not None
    own = task.start.held[student]
    ranks, lengths = task.ranks[student, own], task.data.lengths[own]
    return [
        (rank, int(lengths[(rank == ANY_RANK) | ((ranks > 0) & (ranks <= rank))].sum()))
        for rank in np.unique(ranks).tolist()
    ]
