"""A later round: the offers that it keeps, and who has come or left since the one before."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import among, constant, pair_keys
from paretomatch._support.types import NONE, Indices

DECLINED_FILE, CLOSED_FILE, APPEALS_FILE = "declined.csv", "closed.csv", "appeals.csv"


class Offers(NamedTuple):
    """By student: what the previous round gave them, and this one may not take away."""

    school: Indices
    reserve: Indices
    """The reserve in which they hold a seat today; NONE if the school has none left for them."""
    placed: NDArray[np.bool_]
    """Whether `--fill` placed the student there, and they still do not list the school."""
    ineligible: NDArray[np.bool_]
    """But for the offer, they would not be eligible there."""

    @classmethod
    def none(cls, students: int) -> "Offers":
        """Return the offers of a first round."""
        nowhere, nobody = constant(NONE, students), constant(False, students)
        return cls(school=nowhere, reserve=nowhere, placed=nobody, ineligible=nobody)


class Leaver(NamedTuple):
    """A student of the previous round who is not in this one."""

    student: str
    school: str | None


class Closure(NamedTuple):
    """A school that has closed, or one of its grades."""

    school: str
    grade: str | None = None


class Appeal(NamedTuple):
    """A seat that was won on appeal."""

    student: str
    school: str
    gave_up: str | None = None
    """The school that the student had before."""


class Decisions(NamedTuple):
    """What families and the office decided between rounds. It holds in all rounds that follow."""

    declined: tuple[str, ...] = ()
    closed: tuple[Closure, ...] = ()
    appeals: tuple[Appeal, ...] = ()

    def closes_only_grades(self, school: str) -> bool:
        """Whether a school has closed some of its grades, and not as a whole."""
        grades = {closure.grade for closure in self.closed if closure.school == school}
        return bool(grades) and None not in grades


class Lapse(NamedTuple):
    """An offer of the previous round that no longer holds."""

    school: str
    cause: Literal["closed", "grade", "appeal"]
    grade: str | None = None
    """If the student's grade has changed, the one that the offer was for."""


class Round(NamedTuple):
    """What a round knows of those before it."""

    number: int
    """The first match is round 1."""
    decisions: Decisions
    reserves: Indices
    """Each student's reserve, as the previous assignment states it."""
    came: NDArray[np.bool_]
    left: tuple[Leaver, ...]
    lapsed: Mapping[int, Lapse]
    """By the student's index."""
    closed: NDArray[np.bool_]
    """By school."""
    appealed: Indices
    """The school that each student won on appeal, or NONE."""
    given_up: NDArray[np.int64]
    """The `pair_keys` of each student and a school that they gave up for one won on appeal."""
    admitted: NDArray[np.bool_]
    """Who has moved in this round by an appeal."""
    before_fixed: Indices
    """The earlier school of each student whose seat is fixed, which is no offer; else NONE."""
    previous_hash: str | None = None

    @classmethod
    def first(cls, students: int, schools: int) -> "Round":
        """Return the first round, which has no earlier offers or decisions."""
        nowhere, nobody = constant(NONE, students), constant(False, students)
        return cls(
            number=1,
            decisions=Decisions(),
            reserves=nowhere,
            came=nobody,
            left=(),
            lapsed={},
            closed=constant(False, schools),
            appealed=nowhere,
            given_up=np.zeros(0, dtype=np.int64),
            admitted=nobody,
            before_fixed=nowhere,
        )

    def has_given_up(self, students: Any, schools: Any) -> NDArray[np.bool_]:
        """Return whether an appeal took each school off that student's list."""
        return among(pair_keys(students, schools), self.given_up)

    def bars(self, students: Any, schools: Any) -> NDArray[np.bool_]:
        """Return whether each student can no longer get that school."""
        closed = np.append(self.closed, False)[schools]
        return np.asarray(closed | self.has_given_up(students, schools))

    def before(self, offers: Offers) -> Indices:
        """Return each student's school in the previous round; NONE also if that has lapsed."""
        kept = np.where(self.admitted, np.int32(NONE), offers.school)
        return np.where(self.before_fixed == NONE, kept, self.before_fixed)

    def on_appeal(self, schools: Indices) -> NDArray[np.bool_]:
        """Return who has the school that they won on appeal."""
        return np.asarray((self.appealed == schools) & (schools != NONE))
