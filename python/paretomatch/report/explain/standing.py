"""What counted for a student at a school, and for the last student whom it admitted."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import plain_number, printable, translatable
from paretomatch.model.assignment.pools import Pools
from paretomatch.model.assignment.sections import Sections
from paretomatch.model.assignment.verdict import Verdict
from paretomatch.model.policy.ranking import Scale
from paretomatch.model.policy.stated import DISTANCE
from paretomatch.report.languages import Language

Facts = tuple[int, int, int]
"""An application's priority, its bits of points earned, and its school's cutoff or NONE."""


class Said(NamedTuple):
    """A sentence on one student's standing, with their value for each step of `then_by`."""

    sentence: str
    steps: Mapping[str, Any]


UNSAID = Said("", {})

_LAST_ADMITTED = {
    "school": (
        translatable("The last student admitted {facts}."),
        translatable("The last student admitted in this round {facts}."),
    ),
    "open seats": (
        translatable("The last student admitted to its open seats {facts}."),
        translatable("The last student admitted to its open seats in this round {facts}."),
    ),
    "group": (
        translatable("The last student admitted from their group {facts}."),
        translatable("The last student admitted from their group in this round {facts}."),
    ),
}
"""In a first round, and in a later one, where those who kept an offer are no part of a cutoff."""
_COMPARED = {
    "points": (
        translatable("has more points"),
        translatable("has as many points"),
        translatable("has fewer points"),
    ),
    "score": (
        translatable("has a higher score"),
        translatable("has the same score"),
        translatable("has a lower score"),
    ),
    "priority": (
        translatable("has a higher priority"),
        translatable("has the same priority"),
        translatable("has a lower priority"),
    ),
}
_COMES_FIRST = (
    (translatable("lower comes first"), translatable("higher comes first")),
    (translatable("earlier comes first"), translatable("later comes first")),
)


class Standing:
    """Writes where a student stood in a school's order. No sentence names another student."""

    def __init__(self, verdict: Verdict, pools: Pools, language: Language) -> None:
        data, rules = verdict.data, verdict.data.rules
        self.data, self.rules, self.policy = data, rules, data.policy
        self.language, self.scales = language, rules.ranking.scales
        self.classes = rules.ranking.classes
        self.own, self.last = lru_cache(1 << 16)(self._of_own), lru_cache(1 << 16)(self._of_last)
        self.cutoffs, self.where = np.zeros(0, dtype=np.int32), "school"
        if not rules.ranking.steps:
            return
        sections = Sections(data, pools)
        last = sections.last_admitted(verdict)
        if rules.has_reserves:
            self.where = "open seats"
            self.cutoffs = last[sections.reserve == rules.policy.open][data.school]
        elif data.floors or data.ceilings:
            self.where, self.cutoffs = "group", last[pools.of(slice(None))]
        else:
            by_school = np.full(len(data.schools), NONE, dtype=np.int32)
            np.maximum.at(by_school, sections.school, last)
            self.cutoffs = by_school[data.school]

    def scale_at(self, school: int) -> int:
        """Return the index of a school's scale."""
        return self.rules.ranking.scale_of_school.item(school)

    def _scale(self, priority: int) -> Scale:
        return self.rules.ranking.scale(priority)

    def steps(self, priority: int) -> dict[str, Any]:
        """Return the value of each step of `then_by` that a priority stands for."""
        if priority == NONE or not self.rules.ranking.steps:
            return {}
        pairs = zip(self._scale(priority).order.then_by, self.rules.ranking.steps, strict=False)
        return {step.name: plain_number(values.item(priority)) for step, values in pairs}

    def facts(self, applications: Indices) -> Iterator[Facts]:
        """Yield what the sentences on each application depend on."""
        earned = self.rules.marks.earned
        return zip(
            self.data.priority[applications].tolist(),
            repeat(0) if earned is None else earned[applications].tolist(),
            self.cutoffs[applications].tolist() if len(self.cutoffs) else repeat(NONE),
            strict=False,
        )

    def _of_own(self, priority: int, earned: int) -> Said:
        """Say what counted for a student at a school, if anything could."""
        scale, facts = self._scale(priority), list(self._class(priority, earned))
        values, say = (steps := self.steps(priority)).values(), self.language.say
        for step, dated, value in zip(scale.order.then_by, scale.dated, values, strict=True):
            column = self.language.quoted(step.name)
            if step.name == DISTANCE:
                if value is not None:
                    facts.append(say("they live {distance} away", distance=self._distance(value)))
            elif value is None:
                facts.append(say("they have no entry under {column}", column=column))
            else:
                side = say(_COMES_FIRST[dated][bool(step.descending)])
                entry = {"value": value, "column": column, "side": side}
                facts.append(say("they have the entry {value} under {column} ({side})", **entry))
        # Translators: "there" is the school, and {facts} are clauses like "their score is 12".
        sentence = say("There, {facts}.", facts=self.language.all_of(facts))
        return Said(printable(sentence) if facts else "", steps)

    def _class(self, priority: int, earned: int) -> Iterator[str]:
        scale, value = self._scale(priority), plain_number(self.classes.item(priority))
        language, say, is_score = self.language, self.language.say, scale.kind == "score"
        if value is None:
            if scale.ranked:
                yield say("they have no score") if is_score else say("they have no priority")
        elif scale.labels is not None:
            yield say("their priority is {label}", label=language.quoted(scale.labels[value - 1]))
        elif scale.order.points:
            parts = [
                say(
                    "{points} for {label}",
                    points=language.number(worth, "g"),
                    label=language.quoted(self.policy.label(fact)),
                )
                for at, (fact, worth) in enumerate(scale.order.points.items())
                if earned >> at & 1
            ]
            total = language.plural("they have {count} point", "they have {count} points", value)
            yield f"{total} ({', '.join(parts)})" if parts else total
        elif is_score:
            yield say("their score is {value}", value=value)
        else:
            yield say("they are in priority group {value}", value=value)

    def _of_last(self, cutoff: int, own: int) -> Said:
        """Say what counted for the last student admitted, if the school uses `then_by`.

        Their values are another child's records, so only the published ones are given.
        """
        if not (values := self.steps(cutoff)):
            return UNSAID
        scale, facts = self._scale(cutoff), []
        steps = {step.name: values[step.name] for step in scale.order.then_by if step.publish}
        theirs, ours = (plain_number(self.classes.item(each)) for each in (cutoff, own))
        say = self.language.say
        if scale.ranked:
            better, same, worse = _COMPARED["points" if scale.order.points else scale.kind]
            facts.append(say(same if theirs == ours else better if cutoff < own else worse))
        for name, value in steps.items():
            column = self.language.quoted(name)
            if name == DISTANCE:
                if value is not None:
                    facts.append(say("lives {distance} away", distance=self._distance(value)))
            elif value is None:
                facts.append(say("has no entry under {column}", column=column))
            else:
                facts.append(
                    say("has the entry {value} under {column}", value=value, column=column)
                )
        listed = self.language.all_of(facts)
        # In miles, distances that differ by a metre can read the same.
        if theirs == ours and cutoff != own and steps == self.steps(own):
            listed = say("{facts}, which differs from theirs by about a metre", facts=listed)
        sentence = say(_LAST_ADMITTED[self.where][self.data.is_later_round], facts=listed)
        return Said(printable(sentence) if facts else "", steps)

    def _distance(self, distance: float) -> str:
        number = self.language.number(distance, ".3f")
        if self.policy.unit.name == "miles":
            return self.language.say("{number} miles", number=number)
        return f"{number} {self.policy.unit.name}"
