"""The schools that students would rather have: why each said no, and the place on its waitlist."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import ordinal, plain_number, printable
from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.assignment.pools import Pools, Waiting, places_within
from paretomatch.model.assignment.verdict import Verdict
from paretomatch.model.lottery import Lottery
from paretomatch.model.names import school_titles
from paretomatch.model.policy.stated import DISTANCE
from paretomatch.report.explain.claims import Holders, SeatsTaken
from paretomatch.report.explain.reasons import Reasons
from paretomatch.report.explain.standing import Standing
from paretomatch.report.explain.takers import Takers
from paretomatch.report.policy_words import quoted
from paretomatch.report.tables.waitlists import queues

_NOTHING_TAKEN = SeatsTaken(*[0] * len(SeatsTaken._fields))
_WITHOUT_COUNTS = {
    "closed": "This school has closed.",
    "gave_up": "They no longer wait for this school, since they won another seat on appeal.",
    "not_eligible": "They are not eligible for this school.",
    "guaranteed": "This school is guaranteed to them, so they should have been admitted.",
    "no_seats": "This school has no seats to offer.",
}
_CLAIMS = {
    "wronged": "This student should have been admitted.",
    "waived": "Their family agreed to waive its claim here.",
}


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
    """The same of the last student admitted."""
    distance: float | None = None
    last_distance: float | None = None


@dataclass(frozen=True, eq=False)
class Background:
    """An assignment, with what is known of how it came about."""

    verdict: Verdict
    baseline: Indices | None
    """Each student's first school, if the assignment came from that by exchanges."""
    lottery: Lottery | None
    given_start: bool
    """The baseline was the user's own, so the lottery only orders the waitlists."""
    meant_stable: bool
    """The assignment should have no blocking pair, apart from claims that were waived."""
    mechanism: Mechanism
    options: Mapping[str, Any]
    """Those of the run, as far as they are known."""


class Refusals:
    """Works out, for many students at once, why each school that they prefer turned them away."""

    def __init__(self, known: Background) -> None:
        verdict, lottery, mechanism = known.verdict, known.lottery, known.mechanism
        data = self.data = verdict.data
        self.verdict, self.reasons, pools = verdict, Reasons(data), Pools(data)
        self.standing, self.claim_words = Standing(verdict, pools), dict(_CLAIMS)
        if known.options.get("consent") == "all":
            self.claim_words["waived"] = "The rules of this round set their claim here aside."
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
        self.takers = None if mechanism.promises.stable else Takers(verdict, mechanism)
        self.claims: dict[tuple[int, int], str] = {}
        if known.meant_stable:
            pairs = zip(*(each.tolist() for each in verdict.blocking[:2]), strict=True)
            reasons = np.where(verdict.waived(), "waived", "wronged").tolist()
            self.claims = dict(zip(pairs, reasons, strict=True))
        self.queue = np.zeros((3, 0), dtype=np.int32)
        if lottery is not None:
            found = queues(verdict, lottery, pools, Waiting.at(data, verdict.seats))
            reserve = np.zeros_like(found.position) if found.reserve is None else found.reserve
            order = np.lexsort((reserve, found.application))
            self.queue = np.stack([found.application, reserve, found.position])[:, order]
        self._seats = lru_cache(1 << 16)(lambda *facts: printable(self.reasons.seats(*facts)))

    def number(self, tie_breaking: str, entry: int) -> Any:
        """Return a student's or an application's lottery number, if ties were broken that way."""
        if self.lottery is None or self.lottery.tie_breaking != tie_breaking:
            return None
        return plain_number(self._numbers.item(entry))

    def _luck(
        self, luck: Indices | None, students: NDArray[Any], applications: Indices
    ) -> NDArray[np.int64]:
        if self.lottery is None or luck is None or not len(luck):
            return np.zeros(len(students), dtype=np.int64)
        return np.asarray(luck[self.lottery.entries(students, applications)], dtype=np.int64)

    def of(self, students: NDArray[Any]) -> list[list[Choice]]:
        """Return each student's better choices."""
        data, seats = self.data, self.verdict.seats[students]
        starts = data.offsets[students]
        owner = np.repeat(np.arange(len(students)), data.preferred_counts(seats, students))
        application, student = starts[owner] + places_within(owner), students[owner]
        luck, tied = (
            self._luck(each, student, application) for each in (self.luck, self.luck_of_number)
        )
        taken, aside = self.holders.against(application, luck, tied)
        school = data.school[application]
        sure = data.rules.is_guaranteed(student, school) if data.rules else np.False_
        closed = data.closed[school]
        gave_up = data.round.has_given_up(student, school) if data.round else np.False_
        cases = (
            closed,
            gave_up,
            data.priority[application] == NONE,
            sure,
            data.capacity[school] == 0,
        )
        reason = np.select(cases, list(_WITHOUT_COUNTS), "full")
        first, end = (np.searchsorted(self.queue[0], application + step) for step in (0, 1))

        found: list[list[Choice]] = [[] for _ in students]
        rank = data.rank_of(student, application)
        columns = (student, application, rank, reason, taken, aside, first, end)
        for at, *row in zip(owner.tolist(), *(each.tolist() for each in columns), strict=True):
            found[at].append(self._choice(*row))
        return found

    def _choice(
        self,
        student: int,
        application: int,
        rank: int,
        reason: str,
        counts: list[int],
        aside: int,
        first: int,
        end: int,
    ) -> Choice:
        school = self.data.school.item(application)
        capacity, taken = self.data.capacity.item(school), _NOTHING_TAKEN
        positions = {self.queue.item(1, at): self.queue.item(2, at) for at in range(first, end)}
        own: Mapping[str, Any] = {}
        last: Mapping[str, Any] = {}
        if reason in _WITHOUT_COUNTS:
            sentences = [printable(self._without_counts(reason, application, school))]
        else:
            taken = SeatsTaken(*counts)
            if self.takers is None:
                reason = self.claims.get((student, school), reason)
                seats = self._seats(capacity, taken, aside, self.standing.scale_at(school))
                sentences = [seats, self.claim_words.get(reason, "")]
                if reason == "full" and taken.free and (full := self._full_limit(school)):
                    reason, sentences = "shared_limit", [printable(full)]
            else:
                reason, sentences = "by_rule", [self.takers.sentence(school, rank)]
            if self.mechanism.uses_priorities:
                sentences.append(printable(self.standing.own(application)))
                own = self.standing.steps(self.data.priority.item(application))
            if own and self.takers is None and reason != "shared_limit":
                sentences.append(printable(self.standing.last(application)))
                last = self.standing.steps(self.standing.cutoff(application))
        sentences.append(printable(self.reasons.waiting(positions)))
        return Choice(
            rank,
            ordinal(rank),
            *self.schools[school],
            reason,
            capacity,
            taken,
            positions.get(self.reasons.policy.open),
            self.number("multiple", application),
            " ".join(filter(None, sentences)),
            own,
            last,
            own.get(DISTANCE),
            last.get(DISTANCE),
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
        start, places = f"It had room, but its {limits.title(limit)}", self._loads[limit]
        if not places:
            return f"{start} has no places to offer."
        went = (
            "its one place went to a student"
            if places == 1
            else f"all {places:,} places went to students"
        )
        return f"{start} was full: {went} with at least as strong a claim."

    def _without_counts(self, reason: str, application: int, school: int) -> str:
        data, rules = self.data, self.data.rules
        if reason == "closed" and data.round is None:
            return "It was closed, under the rule that each must reach its minimum size."
        decided = data.round.decisions if data.round and reason == "closed" else None
        if decided and decided.closes_only_grades(str(data.schools[school])):
            return "This school no longer offers their grade."
        unmet = rules.marks.unmet if rules and reason == "not_eligible" else None
        if rules is None or unmet is None or not unmet[application]:
            return _WITHOUT_COUNTS[reason]
        fact = rules.policy.orders[self.standing.scale_at(school)].eligible or ""
        condition = f"they do not meet its condition {quoted(rules.policy.label(fact))}"
        return f"They are not eligible for this school, as {condition}."


def _first_with_number(lottery: Lottery) -> Indices:
    """Return, for each entry, the best place in the lottery of any that has the same number."""
    ranks = lottery.ranked.ranks()
    numbers = lottery.numbers[np.argsort(ranks)]
    begins = np.append(True, numbers[1:] != numbers[:-1])[: len(ranks)]
    return np.maximum.accumulate(np.arange(len(ranks), dtype=np.int32) * begins)[ranks]
