"""A district's rules in plain sentences, and in its own words where it gave them."""

from collections.abc import Iterator

import numpy as np

from paretomatch._support.types import NONE
from paretomatch._support.words import counted, listing
from paretomatch.model.data import MarketData
from paretomatch.model.policy.stated import DISTANCE, SIBLING_OFFERED, Fact, Policy


def quoted(label: str) -> str:
    """Return a label as it stands in a sentence."""
    return f'"{label}"'


def rule_sentences(data: MarketData, with_priorities: bool = True) -> list[str]:
    """Return every rule that decides who gets a seat."""
    sentences = list(_grades(data))
    if data.rules is not None:
        sentences += _guarantee(data.rules.policy)
    if with_priorities:
        sentences += [*_priorities(data), *_bounds(data)]
    if data.rules is not None:
        sentences += [*_reserves(data.rules.policy), *_families(data.rules.policy)]
    return sentences


def fact_sentences(policy: Policy) -> Iterator[tuple[str, str]]:
    """Yield each fact's name and what it means."""
    used = {part for fact in policy.facts.values() for part in fact.parts}
    used |= {*(policy.points or ()), *(name for each in policy.priorities or () for name in each)}
    for name, fact in policy.facts.items():
        if name != SIBLING_OFFERED or name in used | {each.fact for each in policy.reserves}:
            yield name, f"{quoted(fact.label)} means that {_meaning(policy, fact)}."


def _meaning(policy: Policy, fact: Fact) -> str:
    parts = [quoted(policy.label(name)) for name in fact.parts]
    site = " or its site" * bool(policy.site)
    return {
        "column": f"{fact.column} is {listing(fact.values or ['yes'], 'or')}",
        "school_in": f"the student's {fact.column} names the school{site}",
        "same": f"the student's {fact.column} is one of the school's",
        "within_km": f"the school is at most {fact.km:g} km away",
        "all": f"{listing(parts)} {'holds' if len(parts) == 1 else 'all hold'}",
        "any": f"{listing(parts, 'or')} holds",
        "not": f"{listing(parts)} does not hold",
        SIBLING_OFFERED: f"a family member in an earlier grade was given the school{site}",
    }[fact.kind]


def _grades(data: MarketData) -> Iterator[str]:
    if data.grades is not None:
        yield "Each grade has its own seats, and students apply within their own grade."
        if data.rules is not None and data.rules.policy.family:
            order = data.rules.policy.grades or data.grades.labels[::-1]
            yield f"Grades are assigned in the order {listing(order, 'and then')}."


def _guarantee(policy: Policy) -> Iterator[str]:
    if policy.keeps_offers:
        yield "Students keep the school of the previous round, unless they get one they prefer."
    if policy.guarantee:
        yield (
            f"A student is guaranteed the school that their record names under "
            f"{quoted(policy.guarantee)}. It is added to the end of their list if it is not on it. "
            "If it is full, they get an extra seat."
        )


def _priorities(data: MarketData) -> Iterator[str]:
    rules, policy = data.rules, data.rules and data.rules.policy
    ranked = True
    if rules is not None and rules.class_labels:
        classes = "; ".join(
            f"({at}) {quoted(each)}" for at, each in enumerate(rules.class_labels, 1)
        )
        yield f"Schools admit in this order of priority: {classes}; then everyone else."
    elif policy and policy.points:
        points = (f"{n:g} for {quoted(policy.label(name))}" for name, n in policy.points.items())
        yield f"Schools admit those with the most points first: {listing(points)}."
    elif ranked := not np.isnan(data.priority_values).all():
        first = "highest" if data.priority_kind == "score" else "lowest"
        yield f"Schools admit by the {data.priority_kind} in the records, {first} number first."
    among = "Among equals" if ranked else "Among applicants"
    if policy and policy.then_by == DISTANCE:
        side = "farther from" if policy.descending else "nearer to"
        yield f"{among}, whoever lives {side} the school comes first, to the metre."
    elif policy and policy.then_by:
        side = "higher" if policy.descending else "lower"
        yield f"{among}, the {side} {policy.then_by} comes first."
    ranked = ranked or bool(policy and policy.then_by)
    yield (
        "A lottery breaks any tie that is left." if ranked else "A lottery decides who comes first."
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
        order = listing((quoted(each.label) for each in policy.reserves), "and then")
        yield f"A student who qualifies for several kinds of seat is tried for {order}."


def _families(policy: Policy) -> Iterator[str]:
    if policy.family:
        yield (
            f"Students with the same entry under {quoted(policy.family)} are siblings. Those in "
            "one grade share a drawn lottery number. A student takes no part in exchanges if a "
            "sibling's grade is assigned with or after their own."
        )
    if policy.family and policy.together:
        yield (
            f"If a family asks to stay together ({quoted(policy.together)}), the school that one "
            "child gets moves to the front of the lists of those who are assigned later."
        )
