"""A cohort as the searches and the outputs take it: students, meetings and rules, by index."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import InputError, Problem, suggestion
from paretomatch._support.types import Indices
from paretomatch._support.words import counted
from paretomatch.tabular.table import Column, Mask

MAX_STUDENTS = 100_000
MAX_CELLS = 25_000_000
"""The most students times meetings."""
MAX_WEIGHT = 100
MAX_RANK = 1_000

Held: TypeAlias = NDArray[np.bool_]
"""An arrangement: a row for each student, and a column for each meeting."""

Kind = Literal[
    "fixed", "barred", "pinned", "together", "apart", "capacity", "minimum", "limit", "entry",
    "takes", "sizes", "listed_only", "no_worse", "balance", "clash",
]  # fmt: skip


class Rule(NamedTuple):
    """One rule, which could be lifted by itself."""

    kind: Kind
    subject: int = 0
    """A student; for capacity and minimum a meeting, for limit a limit, for entry a condition."""
    other: int = 0
    """A group, for fixed and barred; a student, for together and apart; otherwise a meeting."""


class Meeting(NamedTuple):
    """A group in its periods, which are none if the cohort has none."""

    group: int
    periods: tuple[int, ...]
    capacity: int
    minimum: int = 0
    host: str = ""
    venue: str = ""

    @property
    def length(self) -> int:
        """How much of a student's `takes` it fills."""
        return len(self.periods) or 1


class Limit(NamedTuple):
    """The most students that some meetings may have together, in each period."""

    name: str
    capacity: int
    meetings: tuple[int, ...]


class Entry(NamedTuple):
    """A condition of entry, such as the grades."""

    of_students: Column
    of_meetings: Column
    admits: Held


@dataclass(frozen=True, eq=False)
class CohortData:
    """Everything that the input says."""

    students: Sequence[Hashable]
    names: Sequence[str]
    """What to call each student; their id if they have no name."""
    groups: Sequence[Hashable]
    titles: Sequence[str]
    """The same for each group."""
    periods: Sequence[str]
    meetings: Sequence[Meeting]
    ranks: NDArray[np.uint16]
    """For each student and meeting, its place in their list from 1; 0 if it is not in it."""
    has_list: Mask
    takes: Indices
    weights: Indices
    rules: Sequence[Rule] = ()
    """Those of the kinds fixed, barred, pinned, together and apart."""
    wishes: Sequence[tuple[int, int]] = ()
    """Who named whom as a friend."""
    limits: Sequence[Limit] = ()
    entries: Sequence[Entry] = ()
    lists_by_period: bool = False
    is_numbered: bool = False
    """Whether an option made the groups. They then all run, with even sizes."""
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The students' other columns, by header."""
    emails: Sequence[str] = ()
    places: Mapping[Rule, Problem] = field(default_factory=dict)
    """The cell of each rule that has one, with a blank cause."""

    @cached_property
    def group_of(self) -> Indices:
        """Each meeting's group."""
        return np.array([meeting.group for meeting in self.meetings], dtype=np.int32)

    @cached_property
    def lengths(self) -> Indices:
        """Each meeting's length."""
        return np.array([meeting.length for meeting in self.meetings], dtype=np.int32)

    @cached_property
    def wish_array(self) -> NDArray[np.intp]:
        """A row of those who named a friend, and a row of those friends."""
        return np.array(self.wishes, dtype=np.intp).reshape(-1, 2).T

    @cached_property
    def _index(self) -> dict[str, int]:
        return {str(student): at for at, student in enumerate(self.students)}

    def student_index(self, student: Hashable) -> int:
        """Return the index of a student, who is given by their id or by a name of their own."""
        if (index := self._index.get(str(student))) is not None:
            return index
        if self.names.count(str(student)) == 1:
            return self.names.index(str(student))
        raise InputError(f"there is no student {student!r}{suggestion(student, self.names)}")

    def when(self, meeting: int) -> str:
        """Return a meeting's periods as a table has them, such as AM+PM."""
        return "+".join(self.periods[period] for period in self.meetings[meeting].periods)

    def title(self, meeting: int) -> str:
        """Return what to call a meeting, such as "Chess (Monday)"."""
        title, when = self.titles[self.meetings[meeting].group], self.when(meeting)
        return f"{title} ({when})" if when else title

    def in_period(self, period: int) -> Mask:
        """Return which meetings take up a period."""
        return np.array([period in meeting.periods for meeting in self.meetings], dtype=bool)

    def limits_by_period(self) -> Iterator[tuple[int, int | None, list[int]]]:
        """Yield each limit in each of its periods, with the meetings that count towards it."""
        for index, limit in enumerate(self.limits):
            by_period: dict[int | None, list[int]] = defaultdict(list)
            for meeting in limit.meetings:
                for period in self.meetings[meeting].periods or (None,):
                    by_period[period].append(meeting)
            yield from ((index, period, own) for period, own in by_period.items())

    def pairs(self, kind: Kind) -> list[tuple[int, int]]:
        """Return the subject and the other of each rule of one kind."""
        return [(rule.subject, rule.other) for rule in self.rules if rule.kind == kind]


def check_size(students: int, meetings: int) -> None:
    """Refuse a cohort that is past the limits."""
    if students > MAX_STUDENTS or students * meetings > MAX_CELLS:
        raise InputError(
            f"{counted(students, 'student')} and {counted(meetings, 'meeting')} are past the limit "
            f"of {MAX_STUDENTS:,} students, or of {MAX_CELLS:,} students times meetings"
        )


def made_groups(students: int, groups: int | Sequence[str] | None, size: int | None) -> list[str]:
    """Return the groups that are named, or so many, or as few as have at most `size` students."""
    if groups is not None and size is not None:
        raise InputError("give either the number of groups or their size, and not both")
    count = len(groups) if isinstance(groups, Sequence) else groups or -(-students // (size or 1))
    if count > students:
        raise InputError(
            f"there are more groups than students: {count:,} for {counted(students, 'student')}"
        )
    check_size(students, count)
    return list(groups) if isinstance(groups, Sequence) else [str(n + 1) for n in range(count)]


def with_even_sizes(data: CohortData) -> CohortData:
    """Return a cohort whose groups all run, with sizes that differ by at most one."""
    seats, meetings = int(data.takes.clip(max=len(data.groups)).sum()), max(len(data.meetings), 1)
    least, most = seats // meetings, -(-seats // meetings)
    even = [meeting._replace(capacity=most, minimum=least) for meeting in data.meetings]
    titles = [f"Group {title}" if title.isdecimal() else title for title in data.titles]
    return replace(data, meetings=even, titles=titles, is_numbered=True)


def with_groups(data: CohortData, names: Sequence[str]) -> CohortData:
    """Return a cohort that had no groups, with these of even size."""
    meetings = [Meeting(group, (), 0) for group in range(len(names))]
    ranks = np.zeros((len(data.students), len(names)), dtype=np.uint16)
    return with_even_sizes(
        replace(data, groups=names, titles=names, meetings=meetings, ranks=ranks)
    )


def with_students(data: CohortData, kept: Mask) -> CohortData:
    """Return a cohort with only some students. Whatever names one of the others lapses."""
    if kept.all():
        return data
    order = np.flatnonzero(kept).tolist()
    new = {old: at for at, old in enumerate(order)}

    def renumbered(rule: Rule) -> Rule | None:
        if rule.kind not in ("fixed", "barred", "together", "apart", "takes"):
            return rule
        other = new.get(rule.other) if rule.kind in ("together", "apart") else rule.other
        return (
            Rule(rule.kind, new[rule.subject], other)
            if rule.subject in new and other is not None
            else None
        )

    return replace(
        data,
        students=[data.students[at] for at in order],
        names=[data.names[at] for at in order],
        ranks=data.ranks[kept],
        has_list=data.has_list[kept],
        takes=data.takes[kept],
        weights=data.weights[kept],
        rules=[rule for rule in map(renumbered, data.rules) if rule],
        wishes=[
            (new[own], new[other]) for own, other in data.wishes if own in new and other in new
        ],
        entries=[
            Entry(own.take(kept), theirs, admits[kept]) for own, theirs, admits in data.entries
        ],
        columns={header: [own[at] for at in order] for header, own in data.columns.items()},
        emails=[data.emails[at] for at in order],
        places={own: place for rule, place in data.places.items() if (own := renumbered(rule))},
    )
