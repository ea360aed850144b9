"""A letter's first paragraph: the student's seat, and how they came by it."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from paretomatch._support.types import NONE
from paretomatch._support.words import listing, ordinal, printable
from paretomatch.model.assignment.free_seats import FreeSeats, free_seats_left
from paretomatch.model.assignment.verdict import Verdict
from paretomatch.report.explain.cases import Case
from paretomatch.report.policy_words import quoted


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
    """The paragraph, from after the student's name."""


class Opening:
    """Writes the opening paragraph of each letter about one assignment."""

    def __init__(self, verdict: Verdict, schools: Sequence[tuple[str, str]]) -> None:
        """`schools` has each one's id and what to call it."""
        self.verdict, self.data, self.titles = verdict, verdict.data, dict(schools)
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
        grade = f" in grade {seat.grade}" if seat.grade else ""
        has = f"has a seat{grade} at {seat.school_name}"
        if case.fixed:
            yield f"{has}. This seat was decided before the match."
            return
        if seat.status == "unassigned":
            why = (
                "none of the schools on their list admitted them"
                if case.refused
                else "they listed no school"
            )
            yield f"has no seat yet: {why}."
            return
        if seat.status == "placed":
            yield f"{has}. It was not on their list, but it had a free seat, and"
            yield self._why_placed(case)
        elif not case.applied:
            yield f"{has}, which they did not list or are not eligible for."
            return
        elif seat.rank and case.tied:
            yield f"{has}, one of their {ordinal(seat.rank)} choices."
        else:
            yield f"{has}, their {ordinal(seat.rank)} choice." if seat.rank else f"{has}."
        if seat.on_appeal:
            yield "They won it on appeal."
        if seat.previous_school == seat.school and not seat.lapsed:
            yield "They keep it from the previous round."
        elif seat.previous_school and not seat.lapsed:
            yield f"It replaces their earlier seat at {seat.previous_school_name}."
        if seat.status == "assigned":
            yield from map(printable, self._admission(case))

    def _exchange(self, case: Case) -> Iterator[str]:
        if not case.moved:
            return
        if not case.had_seat:
            if self.data.sizes_vary:
                yield "It became free when other students moved, which left nobody worse off."
        elif not case.rose:
            yield "They were moved to it from a school that they like just as much, in an exchange"
            yield "of seats that helped another student."
        else:
            yield "They moved up to it in an exchange of seats that left nobody worse off."

    def _why_placed(self, case: Case) -> str:
        if case.refused:
            return "none of their choices admitted them."
        return "a sibling was given it too." if case.has_list else "they listed no school."

    def _lapse(self, case: Case, seat: Seat) -> Iterator[str]:
        if not seat.lapsed:
            return
        later = self.data.round
        school, _, grade = later.lapsed[case.lapsed]
        if grade is not None:
            lost, why = f"seat in grade {printable(grade)}", "their grade has changed"
        elif later.decisions.closes_only_grades(school):
            lost, why = "seat", "that school no longer offers their grade"
        else:
            lost, why = "seat", "that school has closed"
        yield f"Their earlier {lost} at {seat.previous_school_name} has lapsed, because {why}."

    def _admission(self, case: Case) -> Iterator[str]:
        yield from self._exchange(case)
        rules = self.data.rules
        reserves = rules.policy.reserves
        if case.guaranteed:
            yield "This school is guaranteed to them."
        if case.reserve == len(reserves):
            if case.with_twin:
                yield "They were admitted because a sibling in their grade was given this school."
            yield self._why_extra(case.school)
        elif case.qualified and reserves[case.reserve].fact:
            yield f"Their seat is one of those for {quoted(reserves[case.reserve].label)}."

    @cached_property
    def _room(self) -> FreeSeats:
        return free_seats_left(self.data, self.verdict.schools, self.verdict.reserves)

    def _why_extra(self, school: int) -> str:
        free = [r for r, n in zip(self.data.policy.reserves, self._room[school], strict=True) if n]
        if not self.data.capacity[school]:
            return "It has no seats of its own to offer, so they have an extra seat."
        if free and self.data.limits is not None:
            return "It shares a limit with others, which was full, so they have an extra seat."
        if not free:
            return "It was full, so they have an extra seat."
        if not all(reserve.exclusive for reserve in free):
            return "They have an extra seat."
        labels = listing((quoted(reserve.label) for reserve in free), "or")
        return f"Its other seats are set aside for {labels}, so they have an extra seat."
