"""A policy, worked out for one market: arrays by student, school and application."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import constant, gather
from paretomatch._support.types import NONE, Indices, Numbers
from paretomatch._support.words import plain_number
from paretomatch.model.policy.later_round import Offers
from paretomatch.model.policy.ranking import Ranking, Scale
from paretomatch.model.policy.stated import NO_POLICY, Policy

Rows = NDArray[Any] | slice

_MANY_ROWS = 1 << 20


def rows_of(values: NDArray[Any] | None, rows: Rows) -> NDArray[Any] | None:
    """Return some entries of an array that may be absent."""
    if values is None:
        return None
    if isinstance(rows, slice):
        return values[rows]
    # `take` is the quicker, but first makes a wider copy of the rows.
    return values.take(rows) if len(rows) < _MANY_ROWS else values[rows]


class Grades(NamedTuple):
    """With grades, each of a market's schools is one grade of a school."""

    labels: tuple[str, ...]
    """The grades' names, youngest first."""
    of_student: Indices
    """NONE for a student who has no grade, and so no list."""
    of_school: Indices

    @classmethod
    def neutral(cls, students: int, schools: int) -> "Grades":
        """Return the grades of a market that has none."""
        return cls((), constant(0, students), constant(0, schools))


class Marks(NamedTuple):
    """What holds of each application. An array is None if the policy has no use for it."""

    qualifies: NDArray[Any] | None
    """Bit r says whether the application qualifies for reserve r."""
    earned: NDArray[Any] | None
    """Bit k says whether the application earned the policy's k-th kind of points."""
    unmet: NDArray[Any] | None
    """Whether it fails the school's condition, `eligible`."""

    def take(self, rows: Rows) -> "Marks":
        """Return the marks of some applications."""
        return Marks._make(rows_of(each, rows) for each in self)


class Families(NamedTuple):
    """Who belongs together. The first four arrays are by student."""

    family: Indices
    """The family's index; NONE for a student without siblings."""
    turn: Indices
    """When the student's grade is run, from 0."""
    together: NDArray[np.bool_]
    twin: NDArray[np.bool_]
    drawn_as: Mapping[int, str]
    """For each twin, the id from which their lottery number is drawn: usually the family's."""
    site: Indices
    """The index of each school's site, within which a sibling's seat counts."""
    followers: Indices
    """The applications of students with a sibling in a grade that is run earlier."""
    priority_if_offered: Indices
    """Each follower's priority if a sibling is offered the school; likewise its marks."""
    marks_if_offered: Marks
    borrowing: tuple[int, ...] = ()
    """Twins who applied late and took a sibling's own number. They come just after that sibling."""


class Part(NamedTuple):
    """Where a market's students and applications are in the one that it was taken from."""

    students: Rows = slice(None)
    applications: Rows = slice(None)

    def seats_in_whole(self, seats: Indices) -> Indices:
        """Return seats of the part as applications of the whole."""
        if isinstance(self.applications, slice) or not len(self.applications):
            return seats
        # The shift spreads the sign of NONE.
        return gather(self.applications, seats) | seats.astype(np.int32, copy=False) >> 31


class CoreReserves(NamedTuple):
    """What the core needs of the rules. An empty array stands for none."""

    exclusive: list[bool]
    open: int
    seats: Indices
    qualifies: Indices
    guaranteed: Indices
    offered: Indices
    held: Indices
    fallback: Indices
    staying: NDArray[np.bool_]


def _only_open_seats(data: Any, students: Any, schools: Any, of_sibling: Any) -> NDArray[Any]:
    return np.ones(len(students), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Rules:
    """A policy as worked out for one market, apart from the priorities, which the market holds."""

    policy: Policy
    seats: Indices
    """The seats of each school (rows) in each reserve (columns)."""
    marks: Marks
    class_labels: tuple[str, ...] | None
    """The names of the classes that the market's priority values number, from 1."""
    ranking: Ranking
    guaranteed: Indices | None
    """The school that each student is guaranteed, or NONE."""
    offers: Offers | None
    appended: NDArray[np.bool_]
    """By student: the last school on their list is only there because they are sure of it."""
    qualifying: Callable[[Any, NDArray[Any], NDArray[Any], NDArray[np.bool_]], NDArray[Any]]
    """Takes the market, students, schools that they did not list, and whether a sibling was given
    each. Returns a bit for each reserve that they may use there."""
    staying: NDArray[np.bool_] | None
    """Whether each student must stay in their first seat, since a sibling's may depend on it."""
    families: Families | None
    """None once the lists no longer depend on what siblings are given."""
    fact_counts: dict[str, int]
    """Of how many applications each fact holds, before any sibling is offered a seat."""
    tickets: Indices | None = None
    """Each student's lottery tickets under the policy; by application if `tickets_vary`."""
    tickets_vary: bool = False
    fallback: Indices | None = None
    """With `twins_together`, the school where each student may join a twin in an extra seat."""
    part: Part = field(default_factory=Part)

    @classmethod
    def neutral(
        cls,
        capacity: Indices,
        priority_values: Numbers,
        priority_kind: Literal["priority", "score"],
        students: int,
    ) -> "Rules":
        """Return the rules of a market that has no policy."""
        scale = Scale(
            NO_POLICY.orders[0], priority_kind, None, not np.isnan(priority_values).all(), ()
        )
        on_that_scale = constant(0, len(capacity)), constant(0, len(priority_values))
        return cls(
            policy=NO_POLICY,
            seats=capacity[:, None],
            marks=Marks(None, None, None),
            class_labels=None,
            ranking=Ranking((scale,), *on_that_scale, priority_values, ()),
            guaranteed=None,
            offers=None,
            appended=constant(False, students),
            qualifying=_only_open_seats,
            staying=None,
            families=None,
            fact_counts={},
        )

    @property
    def width(self) -> int:
        """The number of reserves. The core treats each reserve of a school as a school."""
        return len(self.policy.reserve_names)

    @property
    def has_reserves(self) -> bool:
        """Whether there is any reserve besides `open`."""
        return len(self.policy.reserves) > 1

    def qualified(self, applications: Any, reserves: Any) -> NDArray[np.bool_]:
        """Return whether each application qualifies for its reserve."""
        if self.marks.qualifies is None:
            return np.ones(np.shape(applications), dtype=bool)
        bits = self.marks.qualifies[applications].astype(np.int64) | 1 << self.policy.open
        return np.asarray((bits | 1 << len(self.policy.reserves)) >> reserves & 1 == 1)

    def is_guaranteed(self, students: Any, schools: Any) -> NDArray[np.bool_]:
        """Return whether each student is sure of that school, by the policy or by an offer."""
        sure = self.was_offered(students, schools)
        if self.guaranteed is not None:
            sure |= (self.guaranteed[students] == schools) & (schools != NONE)
        return sure

    def was_offered(self, students: Any, schools: Any) -> NDArray[np.bool_]:
        """Return whether the previous round gave each student that school."""
        if self.offers is None:
            return np.zeros(np.shape(students), dtype=bool)
        return np.asarray((self.offers.school[students] == schools) & (schools != NONE))

    def still_placed(self, schools: Indices) -> NDArray[np.bool_]:
        """Return who has the unlisted school that an earlier round placed them at."""
        if self.offers is None:
            return np.zeros(len(schools), dtype=bool)
        return np.asarray(self.offers.placed & (self.offers.school == schools))

    def class_names(self, values: Numbers) -> list[Any]:
        """Return classes in the policy's words, or else as numbers; None for the last."""
        plain = list(map(plain_number, values.tolist()))
        labels = self.class_labels
        return plain if labels is None else [None if n is None else labels[n - 1] for n in plain]

    def for_students(self, students: Rows, applications: Rows) -> Self:
        """Return the rules of some students whose lists no longer depend on siblings."""
        return replace(
            self,
            marks=self.marks.take(applications),
            guaranteed=rows_of(self.guaranteed, students),
            offers=self.offers and Offers._make(offer[students] for offer in self.offers),
            appended=self.appended[students],
            staying=rows_of(self.staying, students),
            families=None,
            tickets=rows_of(self.tickets, applications if self.tickets_vary else students),
            fallback=rows_of(self.fallback, students),
            part=Part(students, applications),
        )

    def for_core(self, seats: Indices) -> CoreReserves:
        """Return the rules as the core takes them, with the `seats` that it may give out."""

        def given(values: NDArray[Any] | None, dtype: Any) -> NDArray[Any]:
            return np.asarray(() if values is None else values, dtype=dtype)

        return CoreReserves(
            [reserve.exclusive for reserve in self.policy.reserves],
            self.policy.open,
            seats.ravel(),
            given(self.marks.qualifies, np.int32),
            given(self.guaranteed, np.int32),
            given(self.offers.school if self.offers else None, np.int32),
            given(self.offers.reserve if self.offers else None, np.int32),
            given(self.fallback, np.int32),
            given(self.staying, bool),
        )
