"""A letter's first paragraph: the student's seat, and how they came by it."""

from collections.abc import Iterator
from functools import cached_property

from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import listing, ordinal, printable
from paretomatch.model.assignment.free_seats import Room, room_left
from paretomatch.report.choices import own_lengths
from paretomatch.report.explain.letter import Letter
from paretomatch.report.explain.refusals import Background
from paretomatch.report.policy_words import quoted


class Opening:
    """The sentences for one assignment."""

    def __init__(self, known: Background) -> None:
        self.verdict, self.baseline, self.data = known.verdict, known.baseline, known.verdict.data

    def of(self, student: int, letter: Letter) -> str:
        """Return the paragraph."""
        return " ".join((*self._seat(student, letter), *self._lapse(student, letter)))

    def _seat(self, student: int, letter: Letter) -> Iterator[str]:
        name = letter.student_name
        yield f"{name} (student {letter.student})" if name else f"Student {letter.student}"
        seat = (
            f"has a seat{f' in grade {letter.grade}' * bool(letter.grade)} at {letter.school_name}"
        )
        if letter.status == "unassigned":
            why = (
                "none of the schools on their list admitted them"
                if letter.choices
                else "they listed no school"
            )
            yield f"has no seat yet: {why}."
            return
        if letter.status == "placed":
            yield f"{seat}. It was not on their list, but it had a free seat, and"
            yield self._why_placed(student, letter)
        elif self.verdict.seats[student] == NONE:
            yield f"{seat}, which they did not list or are not eligible for."
            return
        elif letter.rank and self._ties_with_another(student):
            yield f"{seat}, one of their {ordinal(letter.rank)} choices."
        else:
            yield f"{seat}, their {ordinal(letter.rank)} choice." if letter.rank else f"{seat}."
        if letter.on_appeal:
            yield "They won it on appeal."
        if letter.previous_school == letter.school and not letter.lapsed:
            yield "They keep it from the previous round."
        elif letter.previous_school and not letter.lapsed:
            yield f"It replaces their earlier seat at {letter.previous_school_name}."
        if letter.status == "assigned":
            yield from map(printable, self._admission(student))

    def _ties_with_another(self, student: int) -> bool:
        if (level := self.data.level) is None:
            return False
        own = level[slice(*self.data.offsets[student : student + 2])].tolist()
        return bool(own.count(level.item(self.verdict.seats[student])) > 1)

    def _exchange(self, student: int) -> Iterator[str]:
        change = self.verdict.change
        if self.baseline is None or self.baseline[student] == self.verdict.schools[student]:
            return
        if self.baseline[student] == NONE:
            if self.data.sizes_vary:
                yield "It became free when other students moved, which left nobody worse off."
        elif change is not None and not change.places[student]:
            yield "They were moved to it from a school that they like just as much, in an exchange"
            yield "of seats that helped another student."
        else:
            yield "They moved up to it in an exchange of seats that left nobody worse off."

    @cached_property
    def _lengths(self) -> Indices:
        return own_lengths(self.data)

    def _why_placed(self, student: int, letter: Letter) -> str:
        if letter.choices:
            return "none of their choices admitted them."
        return "a sibling was given it too." if self._lengths[student] else "they listed no school."

    def _lapse(self, student: int, letter: Letter) -> Iterator[str]:
        if not letter.lapsed or (later := self.data.round) is None:
            return
        school, _, grade = later.lapsed[student]
        if grade is not None:
            seat, why = f"seat in grade {printable(grade)}", "their grade has changed"
        elif later.decisions.closes_only_grades(school):
            seat, why = "seat", "that school no longer offers their grade"
        else:
            seat, why = "seat", "that school has closed"
        yield f"Their earlier {seat} at {letter.previous_school_name} has lapsed, because {why}."

    def _admission(self, student: int) -> Iterator[str]:
        verdict, rules, school = self.verdict, self.data.rules, self.verdict.schools[student]
        yield from self._exchange(student)
        if rules is None or verdict.reserves is None:
            return
        held, reserves = int(verdict.reserves[student]), rules.policy.reserves
        if rules.guaranteed is not None and rules.guaranteed[student] == school:
            yield "This school is guaranteed to them."
        if held == len(reserves):
            with_twin = rules.fallback is not None and rules.fallback[student] == school
            if with_twin and not rules.is_guaranteed(student, school):
                yield "They were admitted because a sibling in their grade was given this school."
            yield self._why_extra(int(school))
        elif reserves[held].fact and rules.qualified(verdict.seats[student], held):
            yield f"Their seat is one of those for {quoted(reserves[held].label)}."

    @cached_property
    def _room(self) -> Room:
        return room_left(self.data, self.verdict.schools, self.verdict.reserves)

    def _why_extra(self, school: int) -> str:
        assert self.data.rules is not None
        free = [
            r for r, n in zip(self.data.rules.policy.reserves, self._room[school], strict=True) if n
        ]
        if not self.data.capacity[school]:
            return "It has no seats of its own to offer, so they have an extra seat."
        if free and self.data.limits is not None:
            return "It shares a limit with others, which was full, so they have an extra seat."
        if not free:
            return "It was full, so they have an extra seat."
        if not all(each.exclusive for each in free):
            return "They have an extra seat."
        labels = listing((quoted(each.label) for each in free), "or")
        return f"Its other seats are set aside for {labels}, so they have an extra seat."
