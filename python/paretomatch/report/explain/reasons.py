"""Why a school did not admit a student, in the words of a letter."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from paretomatch._support.types import NONE
from paretomatch._support.words import counted, listing, plain_number
from paretomatch.model.assignment.free_seats import policy_of
from paretomatch.model.data import MarketData
from paretomatch.model.policy.stated import DISTANCE
from paretomatch.report.explain.claims import SeatsTaken
from paretomatch.report.policy_words import quoted

_ORDER = (
    *("kept", "guaranteed", "higher", "tie_broken", "earlier", "exchanged", "equal"),
    *("over_limit", "weaker", "unlisted", "set_aside", "free"),
)


def went_to(count: int, holders: str) -> str:
    """Return 'to a student' or 'to students', followed by what the `holders` have in common."""
    return f"to {'a student' if count == 1 else 'students'} {holders}"


def of_its_seats(capacity: int, parts: Sequence[str]) -> str:
    """Return the sentence that accounts for a school's seats."""
    listed = ", ".join(parts[:-1]) + ", and " * (len(parts) > 1) + parts[-1]
    return f"Of its {counted(capacity, 'seat')}, {listed}."


class Reasons:
    """The sentences for one market. None names another student."""

    def __init__(self, data: MarketData) -> None:
        self.data, self.policy = data, policy_of(data)
        policy = self.policy
        ranked = not np.isnan(data.priority_values).all()
        same = f"the same {data.priority_kind}"
        higher = "a higher score" if data.priority_kind == "score" else "a higher priority"
        if policy.points:
            same, higher = "as many points", "more points"
        step = f"a {'higher' if policy.descending else 'lower'} {policy.then_by}"
        if policy.then_by == DISTANCE:
            step = f"a {'longer' if policy.descending else 'shorter'} way to school"
        alike = f"with {same} " * ranked
        self.ranked, self._standing = ranked, lru_cache(1 << 16)(self._sentence)
        self.holders = {
            "kept": "who kept a seat from an earlier round",
            "guaranteed": "with a guaranteed seat",
            "higher": f"with {higher}",
            "tie_broken": f"with {same} and {step}" if ranked else f"with {step}",
            "earlier": f"{alike}who came earlier in the lottery",
            "exchanged": "who gave up another seat in an exchange",
            "equal": f"with {same}",
            "over_limit": "of another group, as this student's group has reached its limit",
            "weaker": "with a weaker claim",
            "unlisted": "who did not list it or may not attend it",
        }

    def seats(self, capacity: int, taken: SeatsTaken, aside: int) -> str:
        """Return a sentence that accounts for each of a school's seats."""
        counts = [(name, count) for name in _ORDER if (count := getattr(taken, name))]
        parts = [self._part(*each, aside, first=not at) for at, each in enumerate(counts)]
        return of_its_seats(capacity, parts)

    def _part(self, name: str, count: int, aside: int, first: bool) -> str:
        if name in self.holders:
            return f"{count:,}{' went' * first} {went_to(count, self.holders[name])}"
        verb = "is" if count == 1 else "are"
        if name == "free":
            return f"{count:,} {verb} free"
        reserves = self.policy.reserves
        labels = [quoted(r.label) for at, r in enumerate(reserves) if r.fact and aside >> at & 1]
        return (
            f"{count:,} {verb} set aside for {listing(labels, 'or') or 'other groups of students'}"
        )

    def standing(self, application: int) -> str:
        """Return a sentence on what counted for the student at a school, if anything could."""
        rules, priority = self.data.rules, self.data.priority.item(application)
        earned = rules.marks.earned if rules else None
        return self._standing(priority, 0 if earned is None else earned.item(application))

    def _sentence(self, priority: int, earned: int) -> str:
        facts = list(self._priority(priority, earned))
        return f"There, {listing(facts)}." if facts else ""

    def _priority(self, priority: int, earned: int) -> Iterator[str]:
        data, rules = self.data, self.data.rules
        assert priority != NONE
        value = plain_number(float(data.priority_values[priority]))
        if value is None:
            yield from [f"they have no {data.priority_kind}"] * self.ranked
        elif rules is not None and rules.class_labels is not None:
            yield f"their priority is {quoted(rules.class_labels[value - 1])}"
        elif rules is not None and rules.marks.earned is not None:
            points = (self.policy.points or {}).items()
            parts = [
                f"{worth:g} for {quoted(self.policy.label(fact))}"
                for at, (fact, worth) in enumerate(points)
                if earned >> at & 1
            ]
            yield f"they have {counted(value, 'point')}" + f" ({', '.join(parts)})" * bool(parts)
        elif data.priority_kind == "score":
            yield f"their score is {value}"
        else:
            yield f"they are in priority group {value}"
        if rules is not None and rules.then_by_values is not None:
            step = plain_number(rules.then_by_values.item(priority))
            if self.policy.then_by != DISTANCE:
                yield f"their {self.policy.then_by} is {'not given' if step is None else step}"
            elif step is not None:
                yield f"they live {step:.3f} km away"

    def waiting(self, positions: Mapping[int, int]) -> str:
        """Return a sentence on a student's places on a school's waitlists, by reserve."""
        if not positions:
            return ""
        reserves, general = self.policy.reserves, self.policy.open
        others = (
            f", and number {place:,} for the seats for {quoted(reserves[at].label)}"
            for at, place in positions.items()
            if at != general
        )
        return f"They are number {positions[general]:,} on its waitlist{''.join(others)}."
