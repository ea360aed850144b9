"""What there is to tell each student's family, in sentences that hold for any assignment."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import NONE
from paretomatch._support.words import printable
from paretomatch.mechanisms.improve.consent import BY_CONSENT
from paretomatch.mechanisms.registry import MECHANISMS, mechanism_of
from paretomatch.model.assignment.free_seats import policy_of
from paretomatch.model.assignment.verdict import Placement, judge
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import Lottery
from paretomatch.model.names import student_names
from paretomatch.model.optional_columns import consenting
from paretomatch.model.outcome import Outcome
from paretomatch.report.choices import as_submitted, own_lengths
from paretomatch.report.explain.closing import Closing
from paretomatch.report.explain.letter import Letter
from paretomatch.report.explain.opening import Opening
from paretomatch.report.explain.refusals import Background, Choice, Refusals

_STUDENTS_AT_ONCE = 20_000
UNSTABLE = "This assignment is not stable; `paretomatch check` lists its faults."


class Explainer(Background):
    """Writes the letters of one assignment."""

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        """Return the explainer of a run."""
        promises, given_start = outcome.promises, outcome.start is not None
        stable = promises.stable or promises.stable_with_consent
        exchanged = stable and outcome.by_exchanges
        baseline = outcome.baseline_placement.schools if exchanged else None
        mechanism = MECHANISMS[outcome.mechanism]
        return cls(
            outcome.verdict,
            baseline,
            outcome.lottery,
            given_start,
            stable,
            mechanism,
            outcome.options,
        )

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
        unchanged = (
            fine
            and baseline
            and np.array_equal(verdict.seats, verdict.data.seats_at(baseline.schools))
        )
        first = (
            baseline.schools
            if baseline and fine and (unchanged or judge(data, baseline).stable)
            else None
        )
        lottery = lottery.within(verdict.data) if lottery else None
        return cls(verdict, first, lottery, given_start, stable, mechanism, options)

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
    def _ranks(self) -> tuple[list[int], list[int]]:
        """In the final list, and in the one that was handed in; 0 for an unlisted school."""
        ranks = self.verdict.ranks()
        submitted = as_submitted(self.data, self.verdict.seats, ranks)
        listed = submitted <= own_lengths(self.data)
        return (ranks * listed).tolist(), (submitted * listed).tolist()

    @cached_property
    def _paragraphs(self) -> tuple[Opening, Closing]:
        return Opening(self), Closing(self)

    @cached_property
    def _titles(self) -> dict[str, str]:
        return dict(self._schools)

    def _previous(self, student: int) -> tuple[str, str]:
        later, rules = self.data.round, self.data.rules
        if later is not None and student in later.lapsed:
            school = printable(later.lapsed[student].school)
            return school, self._titles.get(school, school)
        if later is None or rules is None or rules.offers is None or later.admitted[student]:
            return self._schools[NONE]
        return self._schools[rules.offers.school.item(student)]

    def _letter(self, student: int, choices: list[Choice]) -> Letter:
        data, verdict, later = self.data, self.verdict, self.data.round
        school, (ranks, submitted) = int(verdict.schools[student]), self._ranks
        placed = verdict.placed is not None and verdict.placed[student]
        own = int(data.grades.of_student[student]) if data.grades else NONE
        lapse = later.lapsed.get(student) if later else None
        letter = Letter(
            printable(str(data.students[student])),
            printable(self._names[student]) if self._names else "",
            printable(data.grades.labels[own]) if data.grades and own != NONE else "",
            "unassigned" if school == NONE else "placed" if placed else "assigned",
            *self._schools[school],
            ranks[student] or None,
            *self._previous(student),
            self._refusals.number("single", student),
            "",
            choices,
            "",
            submitted[student] or None,
            bool(later and later.appealed[student] == school != NONE),
            lapse.cause if lapse and lapse.cause != "appeal" else "",
            policy_of(data).unit.name,
        )
        opening, closing = self._paragraphs
        return letter._replace(
            opening=opening.of(student, letter), closing=closing.of(student, letter)
        )
