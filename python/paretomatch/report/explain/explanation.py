"""What there is to tell each student's family, in sentences that hold for any assignment."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.words import printable
from paretomatch.mechanisms.improve.consent import BY_CONSENT
from paretomatch.mechanisms.registry import MECHANISMS, mechanism_of
from paretomatch.model.assignment.verdict import Placement, judge
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import Lottery
from paretomatch.model.names import student_names
from paretomatch.model.optional_columns import consenting
from paretomatch.model.outcome import Outcome
from paretomatch.report.explain.cases import Case, cases
from paretomatch.report.explain.closing import Closing
from paretomatch.report.explain.letter import Letter
from paretomatch.report.explain.opening import STUDENT, Opening, Seat
from paretomatch.report.explain.refusals import Background, Choice, Refusals
from paretomatch.report.languages import Language, language

_STUDENTS_AT_ONCE = 5_000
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
        [letter] = self.letters(np.array([student]), [language()])
        return "\n\n".join([*letter.paragraphs(), *([UNSTABLE] if self.has_faults else [])])

    def letters(self, students: NDArray[Any], languages: Sequence[Language]) -> Iterator[Letter]:
        """Yield the letters of some students, who are in rising order, each in their language."""
        for start in range(0, len(students), _STUDENTS_AT_ONCE):
            part = slice(start, start + _STUDENTS_AT_ONCE)
            spoken = np.array(languages[part], dtype=object)
            written = {
                own: self._writer(own).letters(students[part][spoken == own]) for own in {*spoken}
            }
            yield from (next(written[own]) for own in spoken)

    def _writer(self, spoken: Language) -> "_Writer":
        if spoken not in self._writers:
            self._writers[spoken] = _Writer(self, spoken)
        return self._writers[spoken]

    @cached_property
    def _writers(self) -> dict[Language, "_Writer"]:
        return {}


class _Writer:
    """Assembles letters. Each paragraph is rendered once, since many students get the same text."""

    def __init__(self, known: Background, spoken: Language) -> None:
        data, self.language = known.verdict.data, spoken
        self.data, self.cases = data, cases(known)
        self.refusals, self.closing = Refusals(known, spoken), Closing(known, spoken)
        self.names, self.unit = student_names(data), data.policy.unit.name
        opening = Opening(known.verdict, self.refusals.schools, spoken)
        # Many students get the same opening paragraph.
        self._opening = lru_cache(1 << 16)(opening.of)

    def letters(self, students: NDArray[Any]) -> Iterator[Letter]:
        seats = (self._opening(Case(*facts)) for facts in self.cases[students].tolist())
        choices = self.refusals.of(students)
        numbers = self.refusals.numbers("single", students)
        return map(self._letter, students.tolist(), seats, numbers, choices)

    def _letter(self, student: int, seat: Seat, number: Any, choices: list[Choice]) -> Letter:
        id = printable(str(self.data.students[student]))
        name = printable(self.names[student]) if self.names else ""
        say = self.language.say
        who = say("{name} (student {id})", name=name, id=id) if name else say("Student {id}", id=id)
        return Letter(
            id,
            name,
            seat.grade,
            seat.status,
            seat.school,
            seat.school_name,
            seat.rank,
            seat.previous_school,
            seat.previous_school_name,
            number,
            seat.words.replace(STUDENT, who),
            choices,
            self.closing.of(student, seat, number, choices),
            seat.submitted_rank,
            seat.on_appeal,
            seat.lapsed,
            self.unit,
            self.language.code,
        )
