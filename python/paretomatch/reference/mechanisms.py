"""The other mechanisms, and improvement by consent, step by step as they are defined."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from paretomatch.reference.school import (
    Market,
    Matching,
    choose,
    is_stable,
    matchings,
    reachable,
    round_graph,
)

Lottery = Mapping[Any, Any]
"""A number per student, or per (student, school)."""


def _eligible(market: Market, student: Any) -> list[Any]:
    return [school for school, priority, _ in market.applications[student] if priority is not None]


def _seated_next(
    market: Market, school: Any, applicants: Collection[Any], seats: Matching, lottery: Lottery
) -> Any:
    """Return whom a school takes next: by the tier that they would have, priority and lottery."""
    claims = (market.claim(student, school) for student in seats if seats[student] == school)
    counts = Counter(claim[1] for claim in claims if claim)

    def merit(student: Any) -> tuple[Any, ...]:
        priority, type = market.claim(student, school) or (None, None)
        number = lottery[student if student in lottery else (student, school)]
        return market.tier(school, type, counts[type] + 1), priority, number

    return min(applicants, key=merit)


def _has_room(market: Market, school: Any, seats: Matching) -> bool:
    return list(seats.values()).count(school) < market.capacity[school]


def school_proposing(market: Market, lottery: Lottery) -> dict[Any, Any]:
    """Schools offer their seats among those who hold nothing better, until nothing changes."""
    seats = dict.fromkeys(market.applications)
    while True:
        offers: dict[Any, list[Any]] = {student: [] for student in seats}
        for school, capacity in market.capacity.items():
            willing = [
                student
                for student, held in seats.items()
                if market.claim(student, school)
                and market.place(student, school) <= market.place(student, held)
            ]
            for student in choose(market, school, willing, lottery)[:capacity]:
                offers[student].append(school)
        best = {s: next((c for c in _eligible(market, s) if c in offers[s]), None) for s in seats}
        if best == seats:
            return seats
        seats = best


def boston(market: Market, lottery: Lottery) -> dict[Any, Any]:
    """In step k the unseated apply to their k-th choice, and seats are given for good."""
    seats = dict.fromkeys(market.applications)
    for place in range(max(map(len, market.applications.values()), default=0)):
        for school in market.capacity:
            applicants = {
                student
                for student in seats
                if seats[student] is None
                and market.claim(student, school)
                and market.place(student, school) == place
            }
            while applicants and _has_room(market, school, seats):
                student = _seated_next(market, school, applicants, seats, lottery)
                seats[student] = school
                applicants.remove(student)
    return seats


def top_trading_cycles(market: Market, lottery: Lottery) -> dict[Any, Any]:
    """Students point to schools and schools to students; each cycle is carried out."""
    seats = dict.fromkeys(market.applications)
    while True:
        wish = {}
        for student in (seat for seat in seats if seats[seat] is None):
            if left := [c for c in _eligible(market, student) if _has_room(market, c, seats)]:
                wish[student] = left[0]
        if not wish:
            return seats
        path = [next(iter(wish))]
        while path.count(path[-1]) == 1:
            school = wish[path[-1]]
            applicants = [student for student in wish if market.claim(student, school)]
            path.append(_seated_next(market, school, applicants, seats, lottery))
        seats |= {student: wish[student] for student in path[path.index(path[-1]) :]}


def totals(market: Market, seats: Matching, minimum: Mapping[Any, int]) -> tuple[int, int, int]:
    """Return the students seated, those missing from the minimums, and the sum of ranks."""
    sizes = Counter(seats.values())
    ranks = [market.place(s, school) + 1 for s, school in seats.items() if school is not None]
    return len(ranks), sum(max(least - sizes[c], 0) for c, least in minimum.items()), sum(ranks)


def least_ranks(
    market: Market, lottery: Lottery, minimum: Mapping[Any, int] | None = None
) -> dict[Any, Any]:
    """Return the best matching by its totals, and among those by the luckiest student's wishes."""
    listed = {student: own for student, own in market.applications.items() if own}
    turns = sorted(listed, key=lambda s: lottery[s if s in lottery else (s, listed[s][0][0])])

    def cost(seats: Matching) -> tuple[Any, ...]:
        seated, short, ranks = totals(market, seats, minimum or {})
        return -seated, short, ranks, [market.place(student, seats[student]) for student in turns]

    return min(matchings(market), key=cost)


def most_seated(market: Market) -> list[dict[Any, Any]]:
    """Return every stable matching that seats as many students as any."""
    stable = [seats for seats in matchings(market) if is_stable(market, seats)]
    most = max(totals(market, seats, {})[0] for seats in stable)
    return [seats for seats in stable if totals(market, seats, {})[0] == most]


def _struck(market: Market, seats: Matching, students: Collection[Any]) -> Market:
    """Return the market in which these students wish for nothing better than they have."""
    lists = dict(market.applications)
    for student in students:
        lists[student] = lists[student][market.place(student, seats[student]) :]
    return replace(market, applications=lists)


def by_consent(market: Market, stable: Matching, consenting: Collection[Any]) -> dict[Any, Any]:
    """Carry out cycles, and settle the pools that none can reach. With ties, one of many ends."""
    seats = dict(stable)
    settled = {student for student in seats if seats[student] is None}
    while len(settled) < len(seats):
        arcs, moves = round_graph(_struck(market, seats, settled & set(consenting)), seats, settled)
        cycle = next((move for move in moves if move[0] in reachable(arcs, move[1])), None)
        if cycle is None:
            reached = {node for _, head in moves for node in reachable(arcs, head)}
            pools = {s: (c, claim[1]) for s, c in seats.items() if (claim := market.claim(s, c))}
            settled |= {student for student in pools if pools[student] not in reached}
            continue
        paths = [[cycle[1]]]
        for path in paths:
            if path[-1] == cycle[0]:
                steps = zip([cycle[0], *path], path, strict=False)
                seats |= {moves[step]: step[1][0] for step in steps if step in moves}
                break
            paths += [[*path, node] for node in sorted(arcs[path[-1]], key=str) if node not in path]
    return seats


def kesten(market: Market, lottery: Lottery, consenting: Collection[Any]) -> dict[Any, Any]:
    """Run deferred acceptance again and again without the last consenting interrupters' wishes.

    An interrupter is held at a school while it turns another away, and is then turned away too.
    """
    lists = {student: _eligible(market, student) for student in market.applications}
    while True:
        untried = {student: list(own) for student, own in lists.items()}
        held: dict[Any, list[Any]] = {school: [] for school in market.capacity}
        free, kept_out = list(lists), set()
        last: list[tuple[Any, Any]] = []
        while proposers := [student for student in free if untried[student]]:
            for student in proposers:
                held[untried[student].pop(0)].append(student)
            free, interrupters = [], []
            for school, capacity in market.capacity.items():
                order = choose(market, school, held[school], lottery)
                held[school], refused = order[:capacity], order[capacity:]
                free += refused
                interrupters += [(s, school) for s in refused if (s, school) in kept_out]
                kept_out |= {(student, school) for student in held[school] if refused}
            last = [pair for pair in interrupters if pair[0] in consenting] or last
        if not last:
            return dict.fromkeys(lists) | {s: c for c, students in held.items() for s in students}
        for student, school in last:
            lists[student].remove(school)
