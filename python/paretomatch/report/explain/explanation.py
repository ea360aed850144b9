"""What there is to tell each student's family, in sentences that hold for any assignment."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import listing, ordinal, printable
from paretomatch.mechanisms.improve.consent import BY_CONSENT
from paretomatch.mechanisms.registry import MECHANISMS, mechanism_of
from paretomatch.model.assignment.verdict import Placement, judge
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import Lottery
from paretomatch.model.names import student_names
from paretomatch.model.optional_columns import consenting
from paretomatch.model.outcome import Outcome
from paretomatch.report.explain.refusals import Background, Choice, Refusals
from paretomatch.report.policy_words import quoted

_STUDENTS_AT_ONCE = 20_000
UNSTABLE = "This assignment is not stable; `paretomatch check` lists its faults."


class Letter(NamedTuple):
    """One student's outcome. These are the fields of a letter's template."""

    student: str
    student_name: str
    grade: str
    status: str
    """assigned, placed or unassigned."""
    school: str
    school_name: str
    rank: int | None
    previous_school: str
    previous_school_name: str
    lottery: Any
    opening: str
    choices: list[Choice]
    """The schools that they would rather have."""
    closing: str

    def paragraphs(self) -> list[str]:
        """Return the letter's paragraphs, as they read without a district's own template."""
        choices = (f"{c.ordinal} choice, {c.school_name}: {c.text}" for c in self.choices)
        return list(filter(None, (self.opening, *choices, self.closing)))


class Explainer(Background):
    """Writes the letters of one assignment."""

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        """Return the explainer of a run."""
        promises, given_start = outcome.promises, outcome.start is not None
        stable = promises.stable or promises.stable_with_consent
        exchanged = stable and promises.nobody_worse_off and promises.same_students
        baseline = outcome.baseline_placement.schools if exchanged else None
        mechanism = MECHANISMS[outcome.mechanism]
        return cls(outcome.verdict, baseline, outcome.lottery, given_start, stable, mechanism)

    @classmethod
    def of_any(
        cls,
        data: MarketData,
        placement: Placement,
        baseline: Placement | None,
        lottery: Lottery | None,
        given_start: bool,
        options: Mapping[str, Any],
    ) -> Self:
        """Return the explainer of an assignment that may be anyone's, or edited.

        `options` are those of the run that made it, as far as they are known.
        """
        verdict = judge(data, placement, baseline.schools if baseline else None)
        if options.get("method") == BY_CONSENT.name:
            verdict = replace(verdict, consenting=consenting(data, options.get("consent")))
        mechanism = mechanism_of(options)
        stable = mechanism.promises.stable
        # Only a stable improvement can be described as exchanges.
        fine = baseline and stable and verdict.stable_with_consent and verdict.harmless
        unchanged = fine and verdict.change and not verdict.change.places.any()
        first = (
            baseline.schools
            if baseline and fine and (unchanged or judge(data, baseline).stable)
            else None
        )
        lottery = lottery.within(verdict.data) if lottery else None
        return cls(verdict, first, lottery, given_start, stable, mechanism)

    @property
    def data(self) -> MarketData:
        """The market, with the lists that siblings' schools have fixed."""
        return self.verdict.data

    @property
    def has_faults(self) -> bool:
        """Whether the assignment should be stable, and is not."""
        return self.meant_stable and not self.verdict.stable_with_consent

    def text(self, student: int) -> str:
        """Say why a student got their school, and not each one that they ranked higher."""
        [letter] = self.letters(np.array([student]))
        return "\n\n".join([*letter.paragraphs(), *[UNSTABLE] * self.has_faults])

    def letters(self, students: NDArray[Any]) -> Iterator[Letter]:
        """Yield the letters of some students, who are in rising order."""
        for start in range(0, len(students), _STUDENTS_AT_ONCE):
            batch = students[start : start + _STUDENTS_AT_ONCE]
            yield from map(self._letter, batch.tolist(), self._refusals.of(batch))

    @cached_property
    def _refusals(self) -> Refusals:
        return Refusals(self)

    @cached_property
    def _schools(self) -> list[tuple[str, str]]:
        """Each school's id and what to call it. The last entry is blank, so NONE finds that."""
        return [*self._refusals.schools, ("", "")]

    @cached_property
    def _names(self) -> Any:
        return student_names(self.data)

    @cached_property
    def _ranks(self) -> Indices:
        return self.verdict.ranks()

    def _letter(self, student: int, choices: list[Choice]) -> Letter:
        data, verdict, rules = self.data, self.verdict, self.data.rules
        school, rank = int(verdict.schools[student]), int(self._ranks[student])
        previous = int(rules.offers.school[student]) if rules and rules.offers else NONE
        if (
            rules is not None
            and rules.appended[student]
            and verdict.seats[student] + 1 == data.offsets[student + 1]
        ):
            rank = 0
        placed = verdict.placed is not None and verdict.placed[student]
        own = int(data.grades.of_student[student]) if data.grades else NONE
        number = self._refusals.number("single", student)
        letter = Letter(
            printable(str(data.students[student])),
            printable(self._names[student]) if self._names else "",
            printable(data.grades.labels[own]) if data.grades and own != NONE else "",
            "unassigned" if school == NONE else "placed" if placed else "assigned",
            *self._schools[school],
            rank or None,
            *self._schools[previous],
            number,
            "",
            choices,
            "",
        )
        return letter._replace(
            opening=" ".join(self._outcome(student, letter)),
            closing=" ".join(self._closing(student, letter)),
        )

    def _outcome(self, student: int, letter: Letter) -> Iterator[str]:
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
            yield (
                "none of their choices admitted them."
                if letter.choices
                else "they listed no school."
            )
        elif self.verdict.seats[student] == NONE:
            yield f"{seat}, which they did not list or are not eligible for."
            return
        else:
            yield f"{seat}, their {ordinal(letter.rank)} choice." if letter.rank else f"{seat}."
        if letter.previous_school == letter.school:
            yield "They keep it from the previous round."
        elif letter.previous_school:
            yield f"It replaces their earlier seat at {letter.previous_school_name}."
        if letter.status == "assigned":
            yield from self._admission(student)

    def _admission(self, student: int) -> Iterator[str]:
        verdict, rules, school = self.verdict, self.data.rules, self.verdict.schools[student]
        if self.baseline is not None and self.baseline[student] not in (school, NONE):
            yield "They moved up to it in an exchange of seats that left nobody worse off."
        if rules is None or verdict.reserves is None:
            return
        held, reserves = int(verdict.reserves[student]), rules.policy.reserves
        if rules.guaranteed is not None and rules.guaranteed[student] == school:
            yield "This school is guaranteed to them."
        if held == len(reserves):
            yield "It was full, so they have an extra seat."
        elif reserves[held].fact and rules.qualified(verdict.seats[student], held):
            yield f"Their seat is one of those for {printable(quoted(reserves[held].label))}."

    def _closing(self, student: int, letter: Letter) -> Iterator[str]:
        data, rules = self.data, self.data.rules
        origin = rules.part.applications if rules else slice(None)
        first, end = data.offsets[student : student + 2].tolist()
        if not isinstance(origin, slice) and (own := origin[first:end].tolist()) != sorted(own):
            yield "Their family asked to stay together, so schools given to a sibling moved to the"
            yield "front of their list. Their choices are counted in that order."
        if (
            letter.choices
            and letter.rank
            and rules
            and rules.staying is not None
            and rules.staying[student]
            and self.mechanism.promises.stable
        ):
            yield "They take no part in exchanges, since a sibling's seat may depend on theirs."
        if letter.choices and not self.mechanism.promises.stable:
            yield self.mechanism.how_it_works
        if self.baseline is not None and any(c.reason == "waived" for c in letter.choices):
            yield "A claim is only waived where it could not have got them the seat, so agreeing"
            yield "did not change their school."
        if letter.lottery is not None:
            yield f"Their lottery number is {letter.lottery} (lower comes first)."
        elif numbers := [
            f"{c.lottery} at {c.school_name}" for c in letter.choices if c.lottery is not None
        ]:
            yield f"Each school held its own lottery. Their lottery number is {listing(numbers)}"
            yield "(lower comes first)."
        if any(choice.taken.exchanged for choice in letter.choices):
            yield "The lottery only breaks ties: it gives no claim to a seat that a student with"
            yield "the same priority got in an exchange."
