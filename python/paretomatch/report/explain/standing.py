"""What counted for a student at a school, and for the last student whom it admitted."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import counted, listing, plain_number, printable
from paretomatch.model.assignment.pools import Pools
from paretomatch.model.assignment.sections import Sections
from paretomatch.model.assignment.verdict import Verdict
from paretomatch.model.policy.ranking import Scale
from paretomatch.model.policy.stated import DISTANCE
from paretomatch.report.policy_words import quoted, winning_side

Facts = tuple[int, int, int]
"""An application's priority, its bits of points earned, and its school's cutoff or NONE."""


class Said(NamedTuple):
    """A sentence on one student's standing, with their value for each step of `then_by`."""

    sentence: str
    steps: Mapping[str, Any]


UNSAID = Said("", {})


def comparisons(scale: Scale) -> tuple[str, str, str]:
    """Return the words for a better class on a scale, for the same one, and for a worse one."""
    if scale.order.points:
        return "more points", "as many points", "fewer points"
    return f"a higher {scale.kind}", f"the same {scale.kind}", f"a lower {scale.kind}"


class Standing:
    """Writes where a student stood in a school's order. No sentence names another student."""

    def __init__(self, verdict: Verdict, pools: Pools) -> None:
        data, rules = verdict.data, verdict.data.rules
        self.data, self.rules, self.policy = data, rules, data.policy
        self.scales = rules.ranking.scales
        self.classes = rules.ranking.classes
        self.own, self.last = lru_cache(1 << 16)(self._of_own), lru_cache(1 << 16)(self._of_last)
        self.cutoffs, self.where = np.zeros(0, dtype=np.int32), ""
        if not rules.ranking.steps:
            return
        sections = Sections(data, pools)
        last = sections.last_admitted(verdict)
        if rules.has_reserves:
            self.where = " to its open seats"
            self.cutoffs = last[sections.reserve == rules.policy.open][data.school]
        elif data.floors or data.ceilings:
            self.where, self.cutoffs = " from their group", last[pools.of(slice(None))]
        else:
            by_school = np.full(len(data.schools), NONE, dtype=np.int32)
            np.maximum.at(by_school, sections.school, last)
            self.cutoffs = by_school[data.school]
        # Those who kept an earlier offer are no part of a cutoff.
        if data.is_later_round:
            self.where += " in this round"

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
        values = (steps := self.steps(priority)).values()
        for step, dated, value in zip(scale.order.then_by, scale.dated, values, strict=True):
            if step.name == DISTANCE:
                facts += [] if value is None else [f"they live {self._away(value)}"]
            else:
                side = f" ({winning_side(step, dated)} comes first)" if value is not None else ""
                facts.append(f"they have {_entry(step.name, value)}{side}")
        return Said(printable(f"There, {listing(facts)}.") if facts else "", steps)

    def _class(self, priority: int, earned: int) -> Iterator[str]:
        scale, value = self._scale(priority), plain_number(self.classes.item(priority))
        if value is None:
            yield from [f"they have no {scale.kind}"] if scale.ranked else []
        elif scale.labels is not None:
            yield f"their priority is {quoted(scale.labels[value - 1])}"
        elif scale.order.points:
            parts = [
                f"{worth:g} for {quoted(self.policy.label(fact))}"
                for at, (fact, worth) in enumerate(scale.order.points.items())
                if earned >> at & 1
            ]
            yield f"they have {counted(value, 'point')}" + (
                f" ({', '.join(parts)})" if parts else ""
            )
        elif scale.kind == "score":
            yield f"their score is {value}"
        else:
            yield f"they are in priority group {value}"

    def _of_last(self, cutoff: int, own: int) -> Said:
        """Say what counted for the last student admitted, if the school uses `then_by`.

        Their values are another child's records, so only the published ones are given.
        """
        if not (values := self.steps(cutoff)):
            return UNSAID
        scale, facts = self._scale(cutoff), []
        steps = {step.name: values[step.name] for step in scale.order.then_by if step.publish}
        theirs, ours = (plain_number(self.classes.item(each)) for each in (cutoff, own))
        if scale.ranked:
            better, same, worse = comparisons(scale)
            facts.append(f"has {same if theirs == ours else better if cutoff < own else worse}")
        for name, value in steps.items():
            if name != DISTANCE:
                facts.append(f"has {_entry(name, value)}")
            elif value is not None:
                facts.append(f"lives {self._away(value)}")
        # In miles, distances that differ by a metre can read the same.
        close = theirs == ours and cutoff != own and steps == self.steps(own)
        rounded = ", which differs from theirs by about a metre" if close else ""
        sentence = f"The last student admitted{self.where} {listing(facts)}{rounded}."
        return Said(printable(sentence) if facts else "", steps)

    def _away(self, distance: float) -> str:
        return f"{distance:.3f} {self.policy.unit.name} away"


def _entry(column: str, value: Any) -> str:
    return f"{'no entry' if value is None else f'the entry {value}'} under {quoted(column)}"
