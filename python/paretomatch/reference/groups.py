"""Arranging students in groups, from the definitions. Only tiny cohorts can be searched."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations
from math import ceil, floor
from typing import NamedTuple


class Meeting(NamedTuple):
    """A group in some periods, or in none if there are no periods."""

    group: str
    capacity: int
    minimum: int = 0
    periods: tuple[str, ...] = ()

    @property
    def length(self) -> int:
        """How much of a student's `takes` it fills."""
        return len(self.periods) or 1


@dataclass
class Student:
    """What one student wants, and the rules about them."""

    takes: int = 1
    ranks: Mapping[str | tuple[str, str], int] = field(default_factory=dict)
    """By group, or by group and period. The first choice has 1."""
    fixed: Collection[str] = ()
    barred: Collection[str] = ()
    together: Collection[str] = ()
    apart: Collection[str] = ()
    friends: Collection[str] = ()
    weight: int = 1
    traits: Mapping[str, str] = field(default_factory=dict)
    """Their value in each column that is balanced."""

    def rank(self, meeting: Meeting) -> int | None:
        """Return where a meeting is in their list. A fixed group is a first choice."""
        if meeting.group in self.fixed:
            return 1
        keys: list[str | tuple[str, str]] = [meeting.group]
        keys += ((meeting.group, period) for period in meeting.periods)
        return min((self.ranks[key] for key in keys if key in self.ranks), default=None)


Seats = Mapping[str, Collection[Meeting]]


@dataclass
class Cohort:
    """Students, meetings, and how an arrangement is judged."""

    students: Mapping[str, Student]
    meetings: Sequence[Meeting]
    limits: Sequence[tuple[Collection[str], int]] = ()
    """Groups that share a limit, and how many students they may have together in a period."""
    all_run: bool = False
    """Whether no meeting may be empty in place of having its minimum."""
    friend_worth: int = 4
    balance_slack: int = 0
    listed_only: bool = False
    keep: Seats | None = None
    start: Seats | None = None
    """An arrangement than which nobody may be worse off."""


def timetables(cohort: Cohort, name: str) -> Iterator[tuple[Meeting, ...]]:
    """Yield each set of meetings that a student could have if they were alone."""
    student = cohort.students[name]
    open_to_them = [
        meeting
        for meeting in cohort.meetings
        if meeting.group not in student.barred
        if not (cohort.listed_only and student.ranks and student.rank(meeting) is None)
    ]
    for count in range(student.takes + 1):
        for own in combinations(open_to_them, count):
            periods = [period for meeting in own for period in meeting.periods]
            groups = {meeting.group for meeting in own}
            fits = len(set(periods)) == len(periods) and len(groups) == count
            fits = fits and sum(meeting.length for meeting in own) <= student.takes
            if fits and groups >= set(student.fixed):
                yield own


def friends_met(cohort: Cohort, seats: Seats, name: str) -> int:
    """Return with how many of their friends a student shares a meeting."""
    own = set(seats.get(name, ()))
    return sum(not own.isdisjoint(seats.get(other, ())) for other in cohort.students[name].friends)


def is_worse_off(cohort: Cohort, seats: Seats, before: Seats, name: str) -> bool:
    """Whether a student has fewer seats down to some rank, or fewer friends."""
    student = cohort.students[name]

    def down_to(rank: float, own: Collection[Meeting]) -> int:
        return sum(m.length for m in own if (student.rank(m) or float("inf")) <= rank)

    ranks = [1, *student.ranks.values(), float("inf")]
    fewer = any(down_to(r, seats[name]) < down_to(r, before.get(name, ())) for r in ranks)
    return fewer or friends_met(cohort, seats, name) < friends_met(cohort, before, name)


def keeps_the_rules(cohort: Cohort, seats: Seats) -> bool:
    """Whether the rules that concern several students hold."""
    size = Counter(meeting for own in seats.values() for meeting in own)
    if any(not meeting.minimum <= count <= meeting.capacity for meeting, count in size.items()):
        return False
    if cohort.all_run and any(size[meeting] < meeting.minimum for meeting in cohort.meetings):
        return False
    for groups, capacity in cohort.limits:
        inside = (m for m in size.elements() if m.group in groups)
        load = Counter(period for meeting in inside for period in meeting.periods or [""])
        if max(load.values(), default=0) > capacity:
            return False
    for name, student in cohort.students.items():
        own = set(seats[name])
        if any(own != set(seats[other]) for other in student.together):
            return False
        if any(own & set(seats[other]) for other in student.apart):
            return False
    if (start := cohort.start) is None:
        return True
    worse = any(is_worse_off(cohort, seats, start, name) for name in cohort.students)
    return not worse and imbalance(cohort, seats) <= imbalance(cohort, start)


def imbalance(cohort: Cohort, seats: Seats) -> int:
    """Return how far, in all, the meetings' counts of each trait are outside their ranges."""
    everyone = Counter(t for student in cohort.students.values() for t in student.traits.items())
    total = 0
    for meeting in cohort.meetings:
        members = [cohort.students[name] for name, own in seats.items() if meeting in own]
        for trait, count in everyone.items():
            share = Fraction(len(members) * count, len(cohort.students))
            here = sum(trait in member.traits.items() for member in members)
            total += max(0, max(floor(share) - here, here - ceil(share)) - cohort.balance_slack)
    return total


def aims(cohort: Cohort, seats: Seats) -> dict[str, int]:
    """Return each aim's value, the most important first."""
    kept = () if cohort.keep is None else ("moved", "changes")
    found = dict.fromkeys(("seats", *kept, "listed", "balance", "first", "wishes", "friends"), 0)
    found["balance"] = imbalance(cohort, seats)
    for name, student in cohort.students.items():
        own, weight = seats[name], student.weight
        found["seats"] += (student.takes - sum(meeting.length for meeting in own)) ** 2
        if cohort.keep is not None:
            lost = set(cohort.keep.get(name, ())) - set(own)
            found["moved"] += bool(lost)
            found["changes"] += len(lost)
        listed = [(rank, meeting.length) for meeting in own if (rank := student.rank(meeting))]
        if student.ranks:
            found["listed"] += weight * (student.takes - sum(length for _, length in listed)) ** 2
            found["first"] += weight * (student.takes > 1 and all(r > 1 for r, _ in listed))
        found["wishes"] += sum(weight * length * (rank - 1) ** 2 for rank, length in listed)
        met = friends_met(cohort, seats, name)
        found["wishes"] += weight * cohort.friend_worth * (bool(student.friends) and not met)
        found["friends"] += len(student.friends) - met
    return found


def arrangements(cohort: Cohort) -> Iterator[Seats]:
    """Yield every arrangement that keeps the rules."""
    options = {name: list(timetables(cohort, name)) for name in cohort.students}

    def extended(seats: Seats, rest: Sequence[str], size: Counter[Meeting]) -> Iterator[Seats]:
        if not rest:
            yield seats
            return
        for own in options[rest[0]]:
            if all(size[meeting] < meeting.capacity for meeting in own):
                yield from extended({**seats, rest[0]: own}, rest[1:], size + Counter(own))

    return (s for s in extended({}, list(options), Counter()) if keeps_the_rules(cohort, s))


def best_aims(cohort: Cohort) -> dict[str, int] | None:
    """Return the aims of a best arrangement, or None if the rules conflict.

    >>> art, judo = Meeting("Art", 1), Meeting("Judo", 1)
    >>> both = Student(ranks={"Art": 1, "Judo": 2})
    >>> best_aims(Cohort({"A": both, "B": both}, [art, judo]))["wishes"]
    1
    """
    found = (aims(cohort, seats) for seats in arrangements(cohort))
    return min(found, key=lambda own: list(own.values()), default=None)
