"""The schools that students would rather have: why each said no, and the place on its waitlist."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from itertools import islice, starmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import among, pair_keys
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import plain_number, printable, translatable
from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.assignment.pools import Pools, Waiting, places_within
from paretomatch.model.assignment.verdict import Verdict
from paretomatch.model.lottery import Lottery
from paretomatch.model.names import school_titles
from paretomatch.model.policy.stated import DISTANCE
from paretomatch.report.explain.claims import Holders, SeatsTaken
from paretomatch.report.explain.reasons import Reasons
from paretomatch.report.explain.seat_holders import SeatHolders
from paretomatch.report.explain.standing import UNSAID, Facts, Standing
from paretomatch.report.languages import Language
from paretomatch.report.tables.waitlists import queues

_NOTHING_TAKEN = SeatsTaken(*[0] * len(SeatsTaken._fields))
_WITHOUT_COUNTS = {
    "closed": translatable("This school has closed."),
    "gave_up": translatable(
        "They no longer wait for this school, since they won another seat on appeal."
    ),
    "not_eligible": translatable("They are not eligible for this school."),
    "guaranteed": translatable(
        "This school is guaranteed to them, so they should have been admitted."
    ),
    "no_seats": translatable("This school has no seats to offer."),
}
_CLAIMS = {
    "wronged": translatable("This student should have been admitted."),
    "waived": translatable("Their family agreed to waive its claim here."),
}
_LIMIT_NOUNS = (
    *(translatable("shared limit"), translatable("supervisor"), translatable("lecturer")),
    *(translatable("teacher"), translatable("campus")),
)
_REASONS = (*_WITHOUT_COUNTS, *_CLAIMS, "full")


class Choice(NamedTuple):
    """One school that a student ranked above their outcome."""

    rank: int
    ordinal: str
    school: str
    school_name: str
    reason: str
    """full, not_eligible, no_seats, closed, gave_up, shared_limit or waived; by_rule under a
    mechanism that is not stable; in an assignment with faults also guaranteed or wronged."""
    seats: int
    taken: SeatsTaken
    waitlist: int | None
    lottery: Any
    """The student's lottery number there, under multiple tie-breaking; otherwise None."""
    text: str
    then_by: Mapping[str, Any] = {}
    """The student's value for each step that orders a class there."""
    last_then_by: Mapping[str, Any] = {}
    """The last admitted student's value at each step of `then_by` that is published."""
    distance: float | None = None
    last_distance: float | None = None
    heading: str = ""
    """What stands before `text`, such as "2nd choice, Oak School:"."""


def choice_heading(language: Language, rank: int, name: str) -> str:
    """Return what stands before the reasons why a student did not get one of their choices."""
    return language.say("{nth} choice, {name}:", nth=language.ordinal(rank), name=name)


class _Cause(NamedTuple):
    """The part of a `Choice` that is about the school."""

    reason: str
    seats: int
    taken: SeatsTaken
    words: str


_Places = tuple[tuple[int, int], ...]
"""Each reserve that a student waits for at a school, with their place in its list."""


@dataclass(frozen=True, eq=False)
class Background:
    """An assignment, with what is known of how it came about."""

    verdict: Verdict
    baseline: Indices | None
    """Each student's first school, if the assignment came from that by exchanges."""
    lottery: Lottery | None
    given_start: bool
    """Whether the baseline was the user's own, so that the lottery only orders the waitlists."""
    meant_stable: bool
    """Whether the assignment should have no blocking pair, apart from waived claims."""
    mechanism: Mechanism
    options: Mapping[str, Any]
    """The run's options, as far as they are known."""


class Refusals:
    """Works out, for many students at once, why each school that they prefer turned them away."""

    def __init__(self, known: Background, language: Language) -> None:
        self.language, self._ordinal = language, cache(language.ordinal)
        verdict, lottery, mechanism = known.verdict, known.lottery, known.mechanism
        data = self.data = verdict.data
        self.verdict, self.reasons, pools = verdict, Reasons(data, language), Pools(data)
        self.standing, self.claim_words = Standing(verdict, pools, language), dict(_CLAIMS)
        if known.options.get("consent") == "all":
            self.claim_words["waived"] = translatable(
                "The rules of this round set their claim here aside."
            )
        self.schools = [
            (printable(str(school)), printable(title))
            for school, title in zip(data.schools, school_titles(data), strict=True)
        ]
        self.lottery = None if known.given_start else lottery
        self.luck = None if self.lottery is None else self.lottery.ranked.ranks()
        self._numbers = np.zeros(0) if self.lottery is None else self.lottery.numbers
        self.luck_of_number = None if self.lottery is None else _first_with_number(self.lottery)
        seated = self._luck(self.luck, np.arange(len(data.students)), verdict.seats)
        self.holders = Holders(verdict, pools, seated, known.baseline)
        self.mechanism = mechanism
        self.seat_holders = (
            None if mechanism.promises.stable else SeatHolders(verdict, mechanism, language)
        )
        self.claims = dict.fromkeys(_CLAIMS, np.zeros(len(data.school), dtype=bool))
        if known.meant_stable and len(verdict.blocking.student):
            pairs, waived = pair_keys(*verdict.blocking[:2]), verdict.waived()
            every = pair_keys(data.applicants(), data.school)
            self.claims["wronged"] = among(every, pairs[~waived])
            self.claims["waived"] = among(every, pairs[waived])
        self.queue = np.zeros((3, 0), dtype=np.int32)
        if lottery is not None:
            found = queues(verdict, lottery, pools, Waiting.at(data, verdict.seats))
            reserve = np.zeros_like(found.position) if found.reserve is None else found.reserve
            order = np.lexsort((reserve, found.application))
            self.queue = np.stack([found.application, reserve, found.position])[:, order]
        # Many students are turned away for the same cause.
        self._cached_cause = lru_cache(1 << 16)(self._cause)
        self._heading = lru_cache(1 << 16)(partial(choice_heading, language))
        self._waiting = lru_cache(1 << 16)(self._of_waiting)

    def numbers(self, tie_breaking: str, entries: NDArray[Any]) -> list[Any]:
        """Return students' or applications' lottery numbers, if ties were broken that way."""
        if self.lottery is None or self.lottery.tie_breaking != tie_breaking:
            return [None] * len(entries)
        return list(map(plain_number, self._numbers[entries].tolist()))

    def _luck(
        self, luck: Indices | None, students: NDArray[Any], applications: Indices
    ) -> NDArray[np.int64]:
        if self.lottery is None or luck is None or not len(luck):
            return np.zeros(len(students), dtype=np.int64)
        return np.asarray(luck[self.lottery.entries(students, applications)], dtype=np.int64)

    def of(self, students: NDArray[Any]) -> list[list[Choice]]:
        """Return each student's better choices."""
        data, seats = self.data, self.verdict.seats[students]
        starts, lengths = data.offsets[students], data.preferred_counts(seats, students)
        lengths = np.where(data.fixed_schools[students] == NONE, lengths, 0)
        owner = np.repeat(np.arange(len(students)), lengths)
        application, student = starts[owner] + places_within(owner), students[owner]
        luck, tied = (
            self._luck(each, student, application) for each in (self.luck, self.luck_of_number)
        )
        taken, aside = self.holders.against(application, luck, tied)
        school, rank = data.school[application], data.rank_of(student, application)
        unmet = data.rules.marks.unmet
        facts = (
            school,
            self._reasons(student, application, school),
            aside,
            rank * (self.seat_holders is not None),
            np.zeros_like(school) if unmet is None else unmet[application],
        )
        causes = starmap(self._cached_cause, np.column_stack([*facts, taken]).astype(int).tolist())
        columns = (rank.tolist(), school.tolist(), causes, self.standing.facts(application))
        places, numbers = self._places(application), self.numbers("multiple", application)
        choices = map(self._choice, *columns, places, numbers)
        return [list(islice(choices, length)) for length in lengths.tolist()]

    def _reasons(self, student: NDArray[Any], application: Indices, school: Indices) -> Indices:
        """Return an index into `_REASONS` for each."""
        data = self.data
        cases = (
            data.closed[school],
            data.round.has_given_up(student, school),
            data.priority[application] == NONE,
            data.rules.is_guaranteed(student, school),
            data.capacity[school] == 0,
        )
        claims = (self.claims[reason][application] for reason in _CLAIMS)
        return np.select([*cases, *claims], range(len(_REASONS) - 1), _REASONS.index("full"))

    def _places(self, application: Indices) -> Iterator[_Places]:
        """Yield each application's places on waitlists. The applications are in rising order."""
        first, end = (np.searchsorted(self.queue[0], application + step) for step in (0, 1))
        start = first[0] if len(first) else 0
        entries = tuple(zip(*self.queue[1:, start : end.max(initial=0)].tolist(), strict=True))
        return map(
            entries.__getitem__, map(slice, (first - start).tolist(), (end - start).tolist())
        )

    def _of_waiting(self, places: _Places) -> tuple[int | None, str]:
        positions = dict(places)
        return positions.get(self.reasons.policy.open), printable(self.reasons.waiting(positions))

    def _cause(
        self, school: int, why: int, aside: int, rank: int, unmet: int, *counts: int
    ) -> _Cause:
        reason, capacity = _REASONS[why], self.data.capacity.item(school)
        if reason in _WITHOUT_COUNTS:
            words = printable(self._without_counts(reason, bool(unmet), school))
            return _Cause(reason, capacity, _NOTHING_TAKEN, words)
        taken = SeatsTaken(*counts)
        if self.seat_holders is not None:
            return _Cause("by_rule", capacity, taken, self.seat_holders.sentence(school, rank))
        if reason == "full" and taken.free and (full := self._full_limit(school)):
            return _Cause("shared_limit", capacity, taken, printable(full))
        words = self.reasons.seats(capacity, taken, aside, self.standing.scale_at(school))
        if reason in self.claim_words:
            words += f" {self.language.say(self.claim_words[reason])}"
        return _Cause(reason, capacity, taken, printable(words))

    def _choice(
        self, rank: int, school: int, cause: _Cause, facts: Facts, places: _Places, number: Any
    ) -> Choice:
        (reason, capacity, taken, words), own, last = cause, UNSAID, UNSAID
        if self.mechanism.uses_priorities and reason not in _WITHOUT_COUNTS:
            priority, earned, cutoff = facts
            own = self.standing.own(priority, earned)
            if own.steps and reason not in ("by_rule", "shared_limit"):
                last = self.standing.last(cutoff, priority)
        position, waiting = self._waiting(places)
        id, title = self.schools[school]
        return Choice(
            rank,
            self._ordinal(rank),
            id,
            title,
            reason,
            capacity,
            taken,
            position,
            number,
            " ".join(filter(None, (words, own.sentence, last.sentence, waiting))),
            own.steps,
            last.steps,
            own.steps.get(DISTANCE),
            last.steps.get(DISTANCE),
            self._heading(rank, title),
        )

    @cached_property
    def _loads(self) -> list[int]:
        return list(self.verdict.limit_loads().tolist())

    def _full_limit(self, school: int) -> str | None:
        """Say which shared limit keeps a student from a school that has room."""
        if (limits := self.data.limits) is None:
            return None
        full = (at for at in limits.around_one(school) if self._loads[at] >= limits.capacity[at])
        if (limit := next(full, None)) is None:
            return None
        language, noun = self.language, limits.noun_of(limit)
        noun = noun if noun in _LIMIT_NOUNS else _LIMIT_NOUNS[0]
        named = {"limit": f"{language.say(noun)} {limits.names[limit]}"}
        if not (places := self._loads[limit]):
            # Translators: {limit} is a noun such as "supervisor", and a name.
            return language.say("It had room, but its {limit} has no places to offer.", **named)
        if self.data.fixed is None:
            return language.plural(
                "It had room, but its {limit} was full: its one place went to a student with at "
                "least as strong a claim.",
                "It had room, but its {limit} was full: all {count} places went to students with "
                "at least as strong a claim.",
                places,
                **named,
            )
        return language.plural(
            "It had room, but its {limit} was full: its one place went to a student with at "
            "least as strong a claim, or with a seat decided before the match.",
            "It had room, but its {limit} was full: all {count} places went to students with "
            "at least as strong a claim, or with a seat decided before the match.",
            places,
            **named,
        )

    def _without_counts(self, reason: str, unmet: bool, school: int) -> str:
        data, rules, say = self.data, self.data.rules, self.language.say
        if reason == "closed" and not data.is_later_round:
            return say("It was closed, under the rule that each must reach its minimum size.")
        if reason == "closed" and data.round.decisions.closes_only_grades(
            str(data.schools[school])
        ):
            return say("This school no longer offers their grade.")
        if reason != "not_eligible" or not unmet:
            return say(_WITHOUT_COUNTS[reason])
        fact = rules.policy.orders[self.standing.scale_at(school)].eligible or ""
        return say(
            "They are not eligible for this school, as they do not meet its condition {label}.",
            label=self.language.quoted(rules.policy.label(fact)),
        )


def _first_with_number(lottery: Lottery) -> Indices:
    """Return, for each entry, the best place in the lottery of any that has the same number."""
    ranks = lottery.ranked.ranks()
    numbers = lottery.numbers[np.argsort(ranks)]
    begins = np.append(True, numbers[1:] != numbers[:-1])[: len(ranks)]
    return np.maximum.accumulate(np.arange(len(ranks), dtype=np.int32) * begins)[ranks]
