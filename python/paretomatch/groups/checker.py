"""Checks any arrangement against the rules, and works out its aims. It shares nothing with the
search."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import Indices
from paretomatch.groups.data import Held, Rule
from paretomatch.groups.task import Task, Trait
from paretomatch.tabular.table import Mask

_UNLISTED = 1 << 16
"""Stands for the rank of a seat that is not in the student's list."""


class Breach(NamedTuple):
    """A rule that does not hold."""

    rule: Rule
    students: tuple[int, ...] = ()
    """Those whom it is about, unless it is about a meeting's size."""
    meetings: tuple[int, ...] = ()


def _indices(marked: NDArray[Any]) -> tuple[int, ...]:
    return tuple(np.flatnonzero(marked).tolist())


@dataclass(frozen=True, eq=False)
class Verdict:
    """What is true of an arrangement."""

    task: Task
    held: Held

    @cached_property
    def sizes(self) -> Indices:
        """How many students each meeting has."""
        return np.asarray(self.held.sum(axis=0))

    @cached_property
    def seats(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The student and the meeting of every seat that is taken, by student."""
        students, meetings = np.nonzero(self.held)
        return students, meetings

    @cached_property
    def seat_ranks(self) -> NDArray[np.int64]:
        """The rank of each of `seats`; 0 if it is not listed."""
        return self.task.ranks[self.seats].astype(np.int64)

    def per_student(self, of_seats: NDArray[Any]) -> NDArray[np.int64]:
        """Return each student's sum of something that each of `seats` has."""
        return np.bincount(self.seats[0], of_seats, len(self.held)).astype(np.int64)

    @cached_property
    def missing(self) -> NDArray[np.int64]:
        """For each student, how much less they have than they take."""
        data = self.task.data
        return data.takes - self.per_student(data.lengths[self.seats[1]])

    @cached_property
    def has_first(self) -> Mask:
        """Which students have a first choice."""
        return self.per_student(self.seat_ranks == 1) > 0

    @cached_property
    def has_unlisted(self) -> Mask:
        """Which students with a list have a group that is not on it."""
        return (self.per_student(self.seat_ranks == 0) > 0) & self.task.data.has_list

    @cached_property
    def friends_named(self) -> NDArray[np.intp]:
        """How many friends each student named."""
        return np.bincount(self.task.data.wish_array[0], minlength=len(self.held))

    @cached_property
    def friends_met(self) -> NDArray[np.intp]:
        """With how many of their friends each student shares a meeting."""
        (own, other), bits = self.task.data.wish_array, np.packbits(self.held, axis=1)
        return np.bincount(own[(bits[own] & bits[other]).any(axis=1)], minlength=len(self.held))

    @cached_property
    def alone(self) -> Mask:
        """Which students named friends, and have none."""
        return np.asarray((self.friends_named > 0) & (self.friends_met == 0))

    def counts(self, trait: Trait) -> NDArray[np.int64]:
        """Return for each meeting how many of its students have each value."""
        found = np.zeros((len(self.sizes), len(trait.values) + 1), dtype=np.int64)
        np.add.at(found, (self.seats[1], trait.of_student[self.seats[0]]), 1)
        return found[:, :-1]

    def outside(self, trait: Trait) -> NDArray[np.int64]:
        """Return how far each of `counts` is from the range that is in balance."""
        totals = np.bincount(trait.of_student + 1, minlength=len(trait.values) + 1)[1:]
        shares, counts = np.outer(self.sizes, totals), self.counts(trait)
        least, most = shares // len(self.held), -(-shares // len(self.held))
        return np.asarray(
            (np.maximum(least - counts, counts - most) - self.task.balance_slack).clip(0)
        )

    @cached_property
    def lost(self) -> NDArray[np.int64]:
        """For each student, how many seats of the arrangement to keep they no longer have."""
        if (keep := self.task.keep) is None:
            return np.zeros(len(self.held), dtype=np.int64)
        return np.asarray((keep.held & ~self.held).sum(axis=1) + keep.gone)

    @cached_property
    def aims(self) -> dict[str, int]:
        """Each aim's value, the most important first."""
        task, data, ranks = self.task, self.task.data, self.seat_ranks
        lengths, weights = data.lengths[self.seats[1]], data.weights.astype(np.int64)
        unlisted = data.takes - self.per_student(lengths * (ranks > 0))
        below = self.per_student(lengths * (ranks - 1).clip(0) ** 2)
        found = {
            "seats": self.missing**2,
            "moved": self.lost > 0,
            "changes": self.lost,
            "listed": weights * data.has_list * unlisted**2,
            "balance": np.array([self.outside(trait).sum() for trait in task.traits]),
            "first": weights * (data.has_list & (data.takes > 1) & ~self.has_first),
            "wishes": weights * (below + task.friend_worth * self.alone),
            "friends": self.friends_named - self.friends_met,
        }
        return {aim: int(found[aim].sum()) for aim in task.aims}

    @cached_property
    def before(self) -> "Verdict | None":
        """The verdict on the arrangement than which nobody may be worse off."""
        return self.task.start and Verdict(self.task, self.task.start.held)

    def compared(self, before: "Verdict") -> tuple[Mask, Mask]:
        """Return who has more than `before`, down to some rank or in friends; and who has less."""
        more, less = self.friends_met > before.friends_met, self.friends_met < before.friends_met
        for rank in {*self.seat_ranks.tolist(), *before.seat_ranks.tolist()}:
            now, then = (own.down_to(rank or _UNLISTED) for own in (self, before))
            more, less = more | (now > then), less | (now < then)
        return more, less

    def down_to(self, rank: int) -> NDArray[np.int64]:
        """Return the length of each student's seats of some rank or better."""
        counts = np.where(self.seat_ranks, self.seat_ranks, _UNLISTED) <= rank
        return self.per_student(self.task.data.lengths[self.seats[1]] * counts)

    @cached_property
    def breaches(self) -> list[Breach]:
        """Every rule that does not hold."""
        found = [*self._of_students(), *self._of_timetables(), *self._of_meetings()]
        if self.before is not None:
            worse = _indices(self.compared(self.before)[1])
            found += (Breach(Rule("no_worse", student), (student,)) for student in worse)
            if self.aims["balance"] > self.before.aims["balance"]:
                found.append(Breach(Rule("balance")))
        return found

    def _of_students(self) -> Iterator[Breach]:
        data, held = self.task.data, self.held
        for rule in data.rules:
            kind, student, other = rule
            if kind in ("fixed", "barred"):
                inside = _indices(held[student] & (data.group_of == other))
                if bool(inside) == (kind == "barred"):
                    yield Breach(rule, (student,), inside)
            elif kind == "pinned" and not held[student, other]:
                yield Breach(rule, (student,), (other,))
            elif kind == "together" and (held[student] != held[other]).any():
                yield Breach(rule, (student, other))
            elif kind == "apart" and (shared := _indices(held[student] & held[other])):
                yield Breach(rule, (student, other), shared)
        free = held & ~self.task.by_group("fixed")
        for index, entry in enumerate(data.entries):
            for student, meeting in np.argwhere(free & ~entry.admits).tolist():
                yield Breach(Rule("entry", index, meeting), (student,), (meeting,))
        for student in _indices(self.has_unlisted & self.task.listed_only):
            yield Breach(Rule("listed_only"), (student,))

    def _of_timetables(self) -> Iterator[Breach]:
        meetings = self.task.data.meetings
        for student in _indices(self.missing < 0):
            yield Breach(Rule("takes", student), (student,))
        for student in _indices(self.held.sum(axis=1) > 1):
            own = _indices(self.held[student])
            periods = [period for at in own for period in meetings[at].periods]
            if len(set(periods)) < len(periods) or len({meetings[at].group for at in own}) < len(
                own
            ):
                yield Breach(Rule("clash", student), (student,), own)

    def _of_meetings(self) -> Iterator[Breach]:
        data = self.task.data
        for at, (meeting, size) in enumerate(zip(data.meetings, self.sizes.tolist(), strict=True)):
            if size > meeting.capacity:
                yield Breach(Rule("capacity", at), (), (at,))
            elif size < meeting.minimum and (size or data.is_numbered):
                yield Breach(Rule("minimum", at), (), (at,))
        for index, _, inside in data.limits_by_period():
            if self.sizes[inside].sum() > data.limits[index].capacity:
                yield Breach(Rule("limit", index), (), tuple(inside))
