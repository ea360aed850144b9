"""A district's rules in plain sentences, and in its own words where it gave them."""

from collections.abc import Iterator

import numpy as np

from paretomatch._support.types import NONE
from paretomatch._support.words import counted, listing
from paretomatch.model.data import MarketData
from paretomatch.model.names import school_titles
from paretomatch.model.optional_columns import TICKETS
from paretomatch.model.policy.later_round import Closure
from paretomatch.model.policy.ranking import Scale
from paretomatch.model.policy.stated import (
    DISTANCE,
    SIBLING_OFFERED,
    Fact,
    Policy,
    Step,
    Unit,
)

_SCHOOLS_NAMED = 8


def quoted(label: str) -> str:
    """Return a label as it stands in a sentence."""
    return f'"{label}"'


def rule_sentences(
    data: MarketData, with_priorities: bool = True, exchanging: bool = True
) -> list[str]:
    """Return every rule that decides who gets a seat."""
    sentences = list(_grades(data))
    if data.has_rules:
        sentences += [*_guarantee(data.policy), *_decisions(data)]
    sentences += _orders(data, with_priorities)
    sentences += [*_tickets(data), *(_bounds(data) if with_priorities else ())]
    if data.has_rules:
        sentences += [*_reserves(data.policy), *_families(data.policy, exchanging)]
    return sentences


def fact_sentences(policy: Policy) -> Iterator[tuple[str, str]]:
    """Yield each fact's name and what it means."""
    used = {part for fact in policy.facts.values() for part in fact.parts}
    used |= policy.facts_used
    for name, fact in policy.facts.items():
        if name != SIBLING_OFFERED or name in used:
            yield name, f"{quoted(fact.label)} means that {_meaning(policy, fact)}."


def _meaning(policy: Policy, fact: Fact) -> str:
    parts = [quoted(policy.label(name)) for name in fact.parts]
    site = " or its site" if policy.site else ""
    if fact.unit:
        return f"the school is at most {_limit(fact.within, fact.unit, policy.distance_unit)} away"
    return {
        "column": f"{fact.column} is {listing(fact.values or ['yes'], 'or')}",
        "school_in": f"the student's {fact.column} names the school{site}",
        "same": f"the student's {fact.column} is one of the school's {fact.of_schools}".strip(),
        "all": f"{listing(parts)} {'holds' if len(parts) == 1 else 'all hold'}",
        "any": f"{listing(parts, 'or')} holds",
        "not": f"{listing(parts)} does not hold",
        SIBLING_OFFERED: f"a family member in an earlier grade was given the school{site}",
    }[fact.kind]


def _limit(distance: float, unit: Unit, shown_in: Unit | None) -> str:
    words = unit.words(f"{distance:g}")
    if shown_in is None or shown_in == unit:
        return words
    return f"{shown_in.words(f'{round(distance * unit.km / shown_in.km, 3):g}')} ({words})"


def _grades(data: MarketData) -> Iterator[str]:
    if data.has_grades:
        yield "Each grade has its own seats, and students apply within their own grade."
        if data.policy.family:
            order = data.policy.grades or data.grades.labels[::-1]
            yield f"Grades are assigned in the order {listing(order, 'and then')}."


def extra_purposes(data: MarketData) -> str:
    """Return what a market's extra seats can be for."""
    policy, later = data.policy, data.round
    keeps = {"a guarantee": policy.guarantee, "an earlier offer": data.is_later_round}
    kept = listing((words for words in keeps if keeps[words]), "or")
    purposes = {
        f"to keep {kept}": kept,
        "for an appeal": later.decisions.appeals,
        "to keep twins together": policy.twins_together,
    }
    return listing((words for words, applies in purposes.items() if applies), "or")


def _decisions(data: MarketData) -> Iterator[str]:
    later = data.round
    if closed := [_closed_name(data, closure) for closure in later.decisions.closed]:
        yield f"Closed: {_some(closed)}. Offers there have lapsed, and those students apply again."
    if later.decisions.appeals:
        yield "A seat that was won on appeal is kept, over the school's capacity if need be."


def _closed_name(data: MarketData, closure: Closure) -> str:
    titles = dict(zip(map(str, data.schools), school_titles(data), strict=True))
    title = titles.get(closure.school, closure.school)
    return f"grade {closure.grade} at {title}" if closure.grade else title


def _some(names: list[str]) -> str:
    more = len(names) - _SCHOOLS_NAMED
    return listing([*names[:_SCHOOLS_NAMED], f"{more:,} more"] if more > 1 else names)


def _guarantee(policy: Policy) -> Iterator[str]:
    if policy.keeps_offers:
        yield "Students keep the school of the previous round, unless they get one they prefer."
    if policy.guarantee:
        yield (
            f"A student is guaranteed the school that their record names under "
            f"{quoted(policy.guarantee)}. It is added to the end of their list if it is not on it. "
            "If it has no seat left that they may take, they get an extra one."
        )


def winning_side(step: Step, dated: bool) -> str:
    """Return which value of a column comes first."""
    return (("lower", "higher"), ("earlier", "later"))[dated][bool(step.descending)]


def _orders(data: MarketData, with_priorities: bool) -> Iterator[str]:
    (own, *variants), policy = data.rules.ranking.scales, data.policy
    yield from _order(policy, own, with_priorities)
    for at, scale in enumerate(variants, 1):
        rows = np.flatnonzero(data.rules.ranking.scale_of_school == at).tolist()
        if names := list(dict.fromkeys(map(school_titles(data).__getitem__, rows))):
            label = f" ({quoted(scale.order.label)})" if scale.order.label else ""
            rules = " ".join(_order(policy, scale, with_priorities)) or "Every student may apply."
            yield f"At {_some(names)}{label}, these rules hold instead. {rules}"


def _order(policy: Policy, scale: Scale, with_priorities: bool) -> Iterator[str]:
    order = scale.order
    if order.eligible:
        condition = quoted(policy.label(order.eligible))
        yield f"A school only admits students who meet the condition {condition}."
    if not with_priorities:
        return
    if scale.labels:
        classes = "; ".join(f"({at}) {quoted(each)}" for at, each in enumerate(scale.labels, 1))
        yield f"Schools admit in this order of priority: {classes}; then everyone else."
    elif order.points:
        points = (f"{n:g} for {quoted(policy.label(name))}" for name, n in order.points.items())
        yield f"Schools admit those with the most points first: {listing(points)}."
    elif scale.ranked:
        first = "highest" if scale.kind == "score" else "lowest"
        yield f"Schools admit by the {scale.kind} in the records, {first} number first."
    ranked = bool(scale.labels or order.points or scale.ranked)
    among = "Among equals" if ranked else "Among applicants"
    for step, dated in zip(order.then_by, scale.dated, strict=True):
        if step.name == DISTANCE:
            side = "farther from" if step.descending else "nearer to"
            yield f"{among}, whoever lives {side} the school comes first, to the metre."
        else:
            side = winning_side(step, dated)
            yield f"{among}, the {side} entry under {quoted(step.name)} comes first."
        among, ranked = "Among those who are still equal", True
    yield (
        "A lottery breaks any tie that is left." if ranked else "A lottery decides who comes first."
    )


def _tickets(data: MarketData) -> Iterator[str]:
    policy, column = data.policy, data.text_column(*TICKETS)
    ways = [f"{n:,} for {quoted(policy.label(name))}" for name, n in policy.tickets.items()]
    ways += [f"the number in their record under {quoted(column.header)}"] if column else []
    if ways:
        supplied = data.student_lottery is not None or data.application_lottery is not None
        yield (
            f"{'If the lottery is drawn anew, a' if supplied else 'A'} student has one lottery "
            f"ticket, or more: {listing(ways, 'or')}"
            f"{', whichever is most' if len(ways) > 1 else ''}. "
            "Each ticket draws a number, and the student keeps the lowest."
        )


def _bounds(data: MarketData) -> Iterator[str]:
    for type, bound in data.floors.items():
        if schools := int(np.count_nonzero(bound.seats > 0)):
            yield (
                f"At {counted(schools, 'school')}, type {data.types[type]} comes first until it "
                "has a set number of seats, its floor. Seats that it leaves go to others."
            )
    for type, bound in data.ceilings.items():
        if schools := int(np.count_nonzero(bound.seats != NONE)):
            where = counted(schools, "school")
            yield (
                f"At {where}, type {data.types[type]} comes last once it has a set number of "
                "seats, its ceiling."
            )


def _reserves(policy: Policy) -> Iterator[str]:
    for at, reserve in enumerate(policy.reserves):
        if reserve.fact is None:
            continue
        size = counted(reserve.seats or 0, "seat")
        if reserve.column:
            size = f"the number of seats in its record under {quoted(reserve.column)}"
        elif reserve.percent is not None:
            size = f"{reserve.percent:g}% of its seats, rounded down,"
        who = quoted(policy.label(reserve.fact))
        rest = "Nobody else may take them." if reserve.exclusive else "Any left over go to others."
        order = (
            "before the open seats, so they are a minimum for these students"
            if at < policy.open
            else "after the open seats, so they add to what these students win there"
        )
        yield (
            f"Each school sets aside {size} as {quoted(reserve.label)}, for any student who meets "
            f"the condition {who}. They are filled {order}. {rest}"
        )
    if len(policy.reserves) > 2:
        order = listing((quoted(reserve.label) for reserve in policy.reserves), "and then")
        yield f"A student who qualifies for several kinds of seat is tried for {order}."


def _families(policy: Policy, exchanging: bool) -> Iterator[str]:
    if policy.family:
        staying = (
            " A student takes no part in exchanges if a sibling's grade is assigned with or after "
            "their own."
        )
        yield (
            f"Students with the same entry under {quoted(policy.family)} are siblings. Those in "
            f"one grade share a drawn lottery number.{staying * exchanging}"
        )
    if policy.twins_together:
        yield (
            "If one of the siblings in a grade gets a school that another would rather have, that "
            "one is admitted too, in an extra seat if need be. Nobody loses a seat for it."
        )
    if policy.family and policy.together:
        yield (
            f"If a family asks to stay together ({quoted(policy.together)}), the school that one "
            "child gets moves to the front of the lists of those who are assigned later."
        )
