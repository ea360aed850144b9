"""Where to add seats, by trying every plan and matching from scratch each time."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from paretomatch.reference.school import Market, Matching, deferred_acceptance, with_ties_broken

Seats = Mapping[Any, int]


def match(market: Market, added: Seats, lottery: Mapping[Any, Any], seed: int) -> dict[Any, Any]:
    """Return deferred acceptance with more seats. The `seed` breaks ties in the lists."""
    capacity = {school: seats + added.get(school, 0) for school, seats in market.capacity.items()}
    return deferred_acceptance(with_ties_broken(replace(market, capacity=capacity), seed), lottery)


def ranks(market: Market, matching: Matching, aim: str) -> dict[Any, int]:
    """Return each student's rank, as an aim counts it."""
    return {
        student: len(market.capacity) + 1
        if school is None and aim == "seated"
        else market.place(student, school) + 1
        for student, school in matching.items()
    }


def plans(room: Seats, cost: Mapping[Any, Any], budget: Any, unit: int) -> Iterator[dict[Any, int]]:
    """Yield every way to add blocks of `unit` seats, within the schools' room and the budget."""
    if not room:
        yield {}
        return
    school, *others = room
    for seats in range(0, room[school] + 1, unit):
        if (left := budget - seats * cost[school]) >= 0:
            for rest in plans({each: room[each] for each in others}, cost, left, unit):
                yield {school: seats, **rest}
