"""School choice: deferred acceptance, the checks, and brute force."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from hashlib import sha256
from typing import Any, Self

Matching = Mapping[Any, Any]
"""Student to school, or to None."""


@dataclass(frozen=True)
class Market:
    """`applications` lists (school, priority, type), best first; priority None is not eligible."""

    capacity: Mapping[Any, int]
    applications: Mapping[Any, Sequence[Sequence[Any]]]
    floor: Mapping[tuple[Any, Any], int] = field(default_factory=dict)
    """The floor of each (school, type); `ceiling` has the same keys."""
    ceiling: Mapping[tuple[Any, Any], int] = field(default_factory=dict)
    level: Mapping[tuple[Any, Any], int] = field(default_factory=dict)
    """With tied lists, the level of each (student, school), from 0."""
    limits: Sequence[tuple[Collection[Any], int]] = ()
    """Each shared limit as its schools and its capacity."""

    @classmethod
    def of(cls, market: Any) -> Self:
        """Copy a `paretomatch.Market`."""
        floor, ceiling = (
            {(school, type): seats for school, own in side.items() for type, seats in own.items()}
            for side in (market.floors, market.ceilings)
        )
        level = {
            (student, school): at
            for student, listed in market.preferences.items()
            for at, entry in enumerate(listed)
            for school in (entry if isinstance(entry, tuple) else [entry])
        }
        tied = len(level) > sum(map(len, market.preferences.values()))
        applications = dict(market.applications)
        limits = [(each["schools"], each["capacity"]) for each in market.shared_limits.values()]
        capacities = dict(market.capacities)
        return cls(capacities, applications, floor, ceiling, level if tied else {}, limits)

    def around(self, school: Any) -> list[tuple[Collection[Any], int]]:
        """Return the school itself and the shared limits around it, innermost first."""
        limits = sorted(
            (limit for limit in self.limits if school in limit[0]), key=lambda e: len(e[0])
        )
        return [([school], self.capacity[school]), *limits]

    def tier(self, school: Any, kind: Any, count: int) -> int:
        """Return the tier of the `count`-th student of the type `kind` at a school."""
        if count <= self.floor.get((school, kind), 0):
            return 0
        return 1 if count <= self.ceiling.get((school, kind), math.inf) else 2

    def claim(self, student: Any, school: Any) -> tuple[Any, Any] | None:
        """Return a student's (priority, type) at a school, if they may sit there."""
        for listed, priority, type in self.applications[student]:
            if listed == school and priority is not None:
                return priority, type
        return None

    def place(self, student: Any, school: Any) -> int:
        """Return how many levels a student prefers to this outcome."""
        if self.level and self.claim(student, school):
            return self.level[student, school]
        if self.level:
            return len({self.level[student, each[0]] for each in self.applications[student]})
        for place, (listed, priority, _) in enumerate(self.applications[student]):
            if listed == school and priority is not None:
                return place
        return len(self.applications[student])

    def waiting(self, matching: Matching) -> Iterator[tuple[Any, Any, Any, Any]]:
        """Yield (student, school, priority, type) wherever a student would rather be."""
        for student, listed in self.applications.items():
            own = self.place(student, matching[student])
            for at, (school, priority, type) in enumerate(listed):
                if priority is not None and self.level.get((student, school), at) < own:
                    yield student, school, priority, type


def with_ties_broken(market: Market, seed: int) -> Market:
    """Return the market with the strict lists on which a mechanism runs."""

    def strict(student: Any) -> list[Sequence[Any]]:
        def key(application: Sequence[Any]) -> tuple[int, bytes]:
            text = f"{seed}#list:{student}:{application[0]}"
            return market.level[student, application[0]], sha256(text.encode()).digest()

        return sorted(market.applications[student], key=key)

    if not market.level:
        return market
    return replace(market, applications={s: strict(s) for s in market.applications}, level={})


def choose(
    market: Market, school: Any, applicants: Sequence[Any], lottery: Mapping[Any, Any]
) -> list[Any]:
    """Return all applicants in the order in which the school takes them."""

    def merit(student: Any) -> tuple[Any, Any, Any]:
        priority, type = market.claim(student, school) or (None, None)
        return priority, lottery[student if student in lottery else (student, school)], type

    counts: Counter[Any] = Counter()
    keys = {}
    for student in sorted(applicants, key=lambda each: merit(each)[:2]):
        priority, number, type = merit(student)
        counts[type] += 1
        keys[student] = market.tier(school, type, counts[type]), priority, number
    return sorted(applicants, key=keys.__getitem__)


def deferred_acceptance(market: Market, lottery: Mapping[Any, Any]) -> dict[Any, Any]:
    """Run DAA-SB. `lottery` has a number per student, or per (student, school)."""
    untried = {
        student: [school for school, priority, _ in listed if priority is not None]
        for student, listed in market.applications.items()
    }
    if market.limits:
        return _within_limits(market, lottery, untried)
    held: dict[Any, list[Any]] = {school: [] for school in market.capacity}
    free = list(market.applications)
    while proposers := [student for student in free if untried[student]]:
        for student in proposers:
            held[untried[student].pop(0)].append(student)
        free = []
        for school, seats in market.capacity.items():
            order = choose(market, school, held[school], lottery)
            held[school] = order[:seats]
            free += order[seats:]
    seated = {student: school for school, students in held.items() for student in students}
    return {student: seated.get(student) for student in market.applications}


def _within_limits(
    market: Market, lottery: Mapping[Any, Any], untried: Mapping[Any, list[Any]]
) -> dict[Any, Any]:
    matching = dict.fromkeys(market.applications)

    def merit(student: Any) -> tuple[Any, Any]:
        priority, _ = market.claim(student, matching[student]) or (None, None)
        return priority, lottery[student if student in lottery else (student, matching[student])]

    while proposers := [s for s in matching if matching[s] is None and untried[s]]:
        school = matching[proposers[0]] = untried[proposers[0]].pop(0)
        for schools, capacity in market.around(school):
            if len(there := [s for s in matching if matching[s] in schools]) > capacity:
                matching[max(there, key=merit)] = None
                break
    return matching


def _blocking_within_limits(market: Market, matching: Matching) -> Iterator[tuple[Any, Any, str]]:
    for student, school, priority, _ in market.waiting(matching):
        for at, (schools, capacity) in enumerate(market.around(school)):
            there = [
                market.claim(s, c) for s, c in matching.items() if c in schools and s != student
            ]
            if len(there) >= capacity:
                if any(claim and claim[0] > priority for claim in there):
                    yield student, school, "shared_limit" if at else "same_type"
                break
        else:
            yield student, school, "free_seat"


def without(market: Market, closed: Collection[Any]) -> Market:
    """Return the market in which nobody is eligible at the `closed` schools."""
    applications = {
        student: [(c, None if c in closed else priority, type) for c, priority, type in listed]
        for student, listed in market.applications.items()
    }
    return replace(market, applications=applications)


def too_small(
    market: Market, minimums: Mapping[Any, int], match: Callable[[Market], Matching]
) -> set[Any]:
    """Return the schools that `--close-small` closes under a mechanism that keeps priorities."""

    def below(closed: Collection[Any]) -> list[tuple[int, int, Any]]:
        sizes = Counter(match(without(market, closed)).values())
        return [
            (sizes[c] - least, sum(bool(market.claim(s, c)) for s in market.applications), c)
            for c, least in minimums.items()
            if c not in closed and sizes[c] < least
        ]

    order: list[Any] = []
    while found := below(order):
        order.append(min(found)[-1])
    closed = set(order)
    for school in reversed(order):
        if not below(closed - {school}):
            closed.remove(school)
    return closed


def is_feasible(market: Market, matching: Matching) -> bool:
    """Whether all capacities and shared limits hold, and nobody sits where they may not."""
    seated = [(student, school) for student, school in matching.items() if school is not None]
    sizes = Counter(school for _, school in seated)
    within = all(sum(sizes[c] for c in schools) <= most for schools, most in market.limits)
    return within and all(
        market.claim(*each) and sizes[each[1]] <= market.capacity[each[1]] for each in seated
    )


def _seated(market: Market, matching: Matching) -> dict[Any, list[tuple[Any, Any]]]:
    seated: dict[Any, list[tuple[Any, Any]]] = {school: [] for school in market.capacity}
    for student, school in matching.items():
        if claim := market.claim(student, school):
            seated[school].append(claim)
    return seated


def blocking_pairs(market: Market, matching: Matching) -> Iterator[tuple[Any, Any, str]]:
    """Yield (student, school, reason) for every blocking pair."""
    if market.limits:
        yield from _blocking_within_limits(market, matching)
        return
    sizes, seated = Counter(matching.values()), _seated(market, matching)
    counts = {school: Counter(type for _, type in claims) for school, claims in seated.items()}
    classes = {school: set(claims) for school, claims in seated.items()}
    for student, school, priority, type in market.waiting(matching):
        count = counts[school]
        own = market.tier(school, type, count[type] + 1), priority
        if sizes[school] < market.capacity[school]:
            yield student, school, "free_seat"
        elif any(u == type and q > priority for q, u in classes[school]):
            yield student, school, "same_type"
        elif any(
            u != type and own < (market.tier(school, u, count[u]), q) for q, u in classes[school]
        ):
            yield student, school, "other_type"


def is_stable(market: Market, matching: Matching) -> bool:
    """Whether the matching is feasible and has no blocking pair."""
    return is_feasible(market, matching) and not any(blocking_pairs(market, matching))


def places_gained(market: Market, before: Matching, after: Matching) -> dict[Any, int]:
    """Return how many places each student rose."""
    return {s: market.place(s, before[s]) - market.place(s, after[s]) for s in market.applications}


def dominates(market: Market, after: Matching, before: Matching) -> bool:
    """Whether someone is better off, and nobody is worse off."""
    gains = places_gained(market, before, after).values()
    return any(gain > 0 for gain in gains) and all(gain >= 0 for gain in gains)


def gain(market: Market, before: Matching, after: Matching, objective: str) -> tuple[Any, ...]:
    """Return the objective's value, exactly; greater is better."""
    places = {s: gained for s, gained in places_gained(market, before, after).items() if gained}
    if objective == "utility":
        return (sum(Fraction(gained, market.place(s, None)) for s, gained in places.items()),)
    total = sum(places.values())
    if objective == "seated":
        return sum(before[s] is None for s in places), total
    return (total,) if objective == "ranks" else (sum(g > 0 for g in places.values()), total)


def is_student_optimal(market: Market, matching: Matching) -> bool:
    """Whether it is stable, and no cycle of `round_graph` passes through a student's move.

    With tied lists or shared limits it goes by brute force.
    """
    if not is_stable(market, matching):
        return False
    if market.level or market.limits:
        return not any(dominates(market, m, matching) for m in stable_matchings(market, matching))
    arcs, moves = round_graph(market, matching)
    return not any(origin in reachable(arcs, target) for origin, target in moves)


def round_graph(
    market: Market, matching: Matching, settled: Collection[Any] = ()
) -> tuple[dict[Any, set[Any]], dict[tuple[Any, Any], Any]]:
    """Return the graph whose cycles are the exchanges open to one pass of `cycles`.

    That is each node's successors, and a student for each arc that is a move between pools. The
    `settled` students may not move.
    """
    count = Counter(
        (c, type) for c, claims in _seated(market, matching).items() for _, type in claims
    )
    front: dict[Any, Any] = {}
    for _, school, priority, type in market.waiting(matching):
        front[school, type] = min(priority, front.get((school, type), priority))

    arcs: dict[Any, set[Any]] = {pool: set() for pool in (*count, *front)}
    arcs |= {(school,): set() for school in market.capacity}
    open_pools = set()
    for pool in {*count, *front}:
        school, low, high = pool[0], 0, count[pool]
        if pool in front:
            bar = min(
                (market.tier(school, p[1], count[p] + 1), front[p]) for p in front if p[0] == school
            )
            seats = market.capacity[school]
            edge = [0, market.floor.get(pool, 0), market.ceiling.get(pool, seats + 1), seats + 1]
            low = min(edge[j] for j in range(3) if (j, front[pool]) >= bar)
            most = max((edge[j + 1] for j in range(3) if (j, front[pool]) <= bar), default=0)
            if most >= count[pool]:
                open_pools.add(pool)
                high = most
        if high > count[pool]:
            arcs[pool].add((school,))
        if count[pool] > low:
            arcs[school,].add(pool)

    moves = {}
    for student, school, priority, type in market.waiting(matching):
        held = student not in settled and market.claim(student, matching[student])
        if held and (school, type) in open_pools and priority == front[school, type]:
            moves[(matching[student], held[1]), (school, type)] = student
    for origin, target in moves:
        arcs[origin].add(target)
    return arcs, moves


def reachable(arcs: Mapping[Any, set[Any]], start: Any) -> set[Any]:
    """Return the nodes that a path from `start` leads to, itself among them."""
    seen, stack = {start}, [start]
    while stack:
        fresh = arcs[stack.pop()] - seen
        seen |= fresh
        stack += fresh
    return seen


def matchings(market: Market, no_worse_than: Matching | None = None) -> list[dict[Any, Any]]:
    """Return every feasible matching by brute force, or those that harm nobody against one."""
    partial: list[dict[Any, Any]] = [{}]
    for student, listed in market.applications.items():
        options = [*(school for school, priority, _ in listed if priority is not None), None]
        if no_worse_than is not None:
            worst = market.place(student, no_worse_than[student])
            options = [option for option in options if market.place(student, option) <= worst]
        partial = [
            matching | {student: school}
            for matching in partial
            for school in options
            if school is None or list(matching.values()).count(school) < market.capacity[school]
        ]
    return [each for each in partial if not market.limits or is_feasible(market, each)]


def stable_matchings(market: Market, no_worse_than: Matching | None = None) -> list[dict[Any, Any]]:
    """Return every stable matching by brute force, or those that harm nobody against one."""
    return [each for each in matchings(market, no_worse_than) if is_stable(market, each)]


def best_gain(market: Market, baseline: Matching, objective: str = "ranks") -> tuple[Any, ...]:
    """Return the greatest `gain` of any stable matching that harms nobody, by brute force."""
    return max(
        gain(market, baseline, each, objective) for each in stable_matchings(market, baseline)
    )
