"""A letter's first paragraph: the student's seat, and how they came by it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from paretomatch._support.types import NONE
from paretomatch._support.words import printable, translatable
from paretomatch.model.assignment.free_seats import FreeSeats, free_seats_left
from paretomatch.model.assignment.verdict import Verdict
from paretomatch.report.explain.cases import Case
from paretomatch.report.languages import Language

STUDENT = "\0"
"""Holds the place of the student's name in a paragraph that many share."""
_NONE_ADMITTED = translatable(
    "{student} has no seat yet: none of the schools on their list admitted them."
)
_NONE_LISTED = translatable("{student} has no seat yet: they listed no school.")


class Seat(NamedTuple):
    """The fields of a `Letter` that are the same for all students of one case."""

    grade: str
    status: str
    school: str
    school_name: str
    rank: int | None
    previous_school: str
    previous_school_name: str
    submitted_rank: int | None
    on_appeal: bool
    lapsed: str
    words: str = ""
    """The paragraph, with STUDENT for the student's name."""


class Opening:
    """Writes the opening paragraph of each letter about one assignment."""

    def __init__(
        self, verdict: Verdict, schools: Sequence[tuple[str, str]], language: Language
    ) -> None:
        """`schools` has each one's id and what to call it."""
        self.verdict, self.data, self.titles = verdict, verdict.data, dict(schools)
        self.language = language
        # The last entry is blank, so NONE finds that.
        self.schools = [*schools, ("", "")]

    def of(self, case: Case) -> Seat:
        """Return the paragraph, and the fields that it speaks of."""
        grades, later, previous = self.data.grades, self.data.round, self.schools[case.previous]
        if lapse := later.lapsed.get(case.lapsed):
            school = printable(lapse.school)
            previous = school, self.titles.get(school, school)
        seat = Seat(
            printable(grades.labels[case.grade]) if case.grade != NONE else "",
            "unassigned" if case.school == NONE else "placed" if case.placed else "assigned",
            *self.schools[case.school],
            case.rank or None,
            *previous,
            case.submitted_rank or None,
            bool(case.on_appeal),
            lapse.cause if lapse and lapse.cause != "appeal" else "",
        )
        return seat._replace(words=" ".join((*self._seat(case, seat), *self._lapse(case, seat))))

    def _seat(self, case: Case, seat: Seat) -> Iterator[str]:
        say = self.language.say
        if seat.status == "unassigned":
            yield say(_NONE_ADMITTED if case.refused else _NONE_LISTED, student=STUDENT)
            return
        yield self._has(case, seat)
        if case.fixed:
            yield say("This seat was decided before the match.")
            return
        if seat.status == "placed":
            yield self._why_placed(case)
        elif not case.applied:
            return
        if seat.on_appeal:
            yield say("They won it on appeal.")
        if seat.previous_school == seat.school and not seat.lapsed:
            yield say("They keep it from the previous round.")
        elif seat.previous_school and not seat.lapsed:
            school = seat.previous_school_name
            yield say("It replaces their earlier seat at {school}.", school=school)
        if seat.status == "assigned":
            yield from map(printable, self._admission(case))

    def _has(self, case: Case, seat: Seat) -> str:
        say, school = self.language.say, seat.school_name
        # Translators: this and the next are the {seat} of "{student} has {seat}."
        in_grade = say("a seat in grade {grade} at {school}", grade=seat.grade, school=school)
        fields = {
            "student": STUDENT,
            "seat": in_grade if seat.grade else say("a seat at {school}", school=school),
            "nth": self.language.ordinal(case.rank),
        }
        is_chosen = seat.status == "assigned" and not case.fixed
        if is_chosen and not case.applied:
            return say(
                "{student} has {seat}, which they did not list or are not eligible for.", **fields
            )
        if is_chosen and seat.rank and case.tied:
            return say("{student} has {seat}, one of their {nth} choices.", **fields)
        if is_chosen and seat.rank:
            return say("{student} has {seat}, their {nth} choice.", **fields)
        return say("{student} has {seat}.", **fields)

    def _exchange(self, case: Case) -> Iterator[str]:
        say = self.language.say
        if not case.moved:
            return
        if not case.had_seat:
            if self.data.sizes_vary:
                yield say("It became free when other students moved, which left nobody worse off.")
        elif not case.rose:
            yield say(
                "They were moved to it from a school that they like just as much, in an exchange "
                "of seats that helped another student."
            )
        else:
            yield say("They moved up to it in an exchange of seats that left nobody worse off.")

    def _why_placed(self, case: Case) -> str:
        say = self.language.say
        if case.refused:
            return say(
                "It was not on their list, but it had a free seat, and none of their choices "
                "admitted them."
            )
        if case.has_list:
            return say(
                "It was not on their list, but it had a free seat, and a sibling was given it too."
            )
        return say("It was not on their list, but it had a free seat, and they listed no school.")

    def _lapse(self, case: Case, seat: Seat) -> Iterator[str]:
        if not seat.lapsed:
            return
        later, say, title = self.data.round, self.language.say, seat.previous_school_name
        school, _, grade = later.lapsed[case.lapsed]
        if grade is not None:
            yield say(
                "Their earlier seat in grade {grade} at {school} has lapsed, because their grade "
                "has changed.",
                grade=printable(grade),
                school=title,
            )
        elif later.decisions.closes_only_grades(school):
            yield say(
                "Their earlier seat at {school} has lapsed, because that school no longer offers "
                "their grade.",
                school=title,
            )
        else:
            yield say(
                "Their earlier seat at {school} has lapsed, because that school has closed.",
                school=title,
            )

    def _admission(self, case: Case) -> Iterator[str]:
        yield from self._exchange(case)
        reserves, say = self.data.policy.reserves, self.language.say
        if case.guaranteed:
            yield say("This school is guaranteed to them.")
        if case.reserve == len(reserves):
            if case.with_twin:
                yield say(
                    "They were admitted because a sibling in their grade was given this school."
                )
            yield self._why_extra(case.school)
        elif case.qualified and reserves[case.reserve].fact:
            label = self.language.quoted(reserves[case.reserve].label)
            yield say("Their seat is one of those for {label}.", label=label)

    @cached_property
    def _room(self) -> FreeSeats:
        return free_seats_left(self.data, self.verdict.schools, self.verdict.reserves)

    def _why_extra(self, school: int) -> str:
        free = [r for r, n in zip(self.data.policy.reserves, self._room[school], strict=True) if n]
        say = self.language.say
        if not self.data.capacity[school]:
            return say("It has no seats of its own to offer, so they have an extra seat.")
        if free and self.data.limits is not None:
            return say("It shares a limit with others, which was full, so they have an extra seat.")
        if not free:
            return say("It was full, so they have an extra seat.")
        if not all(reserve.exclusive for reserve in free):
            return say("They have an extra seat.")
        labels = self.language.any_of(self.language.quoted(reserve.label) for reserve in free)
        return say(
            "Its other seats are set aside for {labels}, so they have an extra seat.", labels=labels
        )
