"""A market of reserves and guarantees: deferred acceptance, stability, and brute force."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

Seat = tuple[str, str]
"""A school and one of its reserves."""
Seating = Mapping[str, Seat | None]
Room = tuple[str, str, str]
"""A grade, a school and a reserve: the seats that students compete for."""
Luck = Callable[[str, str], Any]
"""From a student and a school to what breaks their ties there; lower wins."""


class Option(NamedTuple):
    """A reserve that a student may try."""

    room: Room
    claim: tuple[Any, ...]
    """Lower wins, and every guaranteed claim is below every other."""
    guaranteed: bool
    type: str

    @property
    def seat(self) -> Seat:
        """The school and the reserve."""
        return self.room[1:]


Held = Mapping[str, Option | None]


@dataclass(frozen=True)
class Market:
    """`lists` has each student's schools, and `options` the reserves that they try, in order."""

    lists: Mapping[str, Sequence[str]]
    options: Mapping[str, Sequence[Option]]
    seats: Mapping[Room, float]
    floor: Mapping[tuple[Room, str], int]
    """The floor of each room and type; `ceiling` has the same keys."""
    ceiling: Mapping[tuple[Room, str], int]
    staying: frozenset[str]
    twins: frozenset[frozenset[str]] = frozenset()
    """Twins at one school, of whom one must have a seat in their own right."""

    def tier(self, room: Room, kind: str, count: int) -> int:
        """Return the tier of the `count`-th student of the type `kind` in a room."""
        if count <= self.floor.get((room, kind), 0):
            return 0
        return 1 if count <= self.ceiling.get((room, kind), math.inf) else 2

    def held(self, seating: Seating) -> Held:
        """Return each student's option; None if they have no seat, or one that they may not try."""
        return {
            student: next((each for each in options if each.seat == seating[student]), None)
            for student, options in self.options.items()
        }

    def preferred(self, student: str, held: Option | None) -> Sequence[Option]:
        """Return the options that a student tries before this one."""
        options = self.options[student]
        return options if held is None else options[: options.index(held)]

    def place(self, student: str, seat: Seat | None) -> int:
        """Return how many schools a student prefers to that of this seat."""
        listed = self.lists[student]
        return len(listed) if seat is None else listed.index(seat[0])


def _seating(held: Held) -> dict[str, Seat | None]:
    return {student: option.seat if option else None for student, option in held.items()}


def _kept(market: Market, room: Room, applicants: Mapping[str, Option], luck: Luck) -> list[str]:
    counts: Counter[str] = Counter()
    standing = {}
    for student in sorted(applicants, key=lambda s: (applicants[s].claim, luck(s, room[1]))):
        option = applicants[student]
        counts[option.type] += 1
        tier = market.tier(room, option.type, counts[option.type])
        standing[student] = -1 if option.guaranteed else tier
    order = sorted(standing, key=standing.__getitem__)
    return [student for at, student in enumerate(order) if at < market.seats[room]]


def deferred_acceptance(market: Market, luck: Luck) -> dict[str, Seat | None]:
    """Let students try their options one at a time, until nobody is turned away."""
    untried = {student: iter(options) for student, options in market.options.items()}
    rooms: dict[Room, dict[str, Option]] = {}
    free = list(untried)
    while free:
        student = free.pop()
        if option := next(untried[student], None):
            applicants = rooms.get(option.room, {}) | {student: option}
            kept = _kept(market, option.room, applicants, luck)
            rooms[option.room] = {each: applicants[each] for each in kept}
            free += [each for each in applicants if each not in kept]
    held = {student: option for seated in rooms.values() for student, option in seated.items()}
    return _seating({student: held.get(student) for student in market.options})


def is_feasible(market: Market, seating: Seating) -> bool:
    """No reserve has too many students, and nobody sits where they may not."""
    held = market.held(seating)
    sizes = Counter(option.room for option in held.values() if option)
    in_own_right = {s for s, o in held.items() if o and (o.guaranteed or o.room[2] != "extra")}
    if not all(group & in_own_right for group in market.twins):
        return False
    return _seating(held) == dict(seating) and all(
        size <= market.seats[room] for room, size in sizes.items()
    )


def _blocks(market: Market, wanted: Option, seated: Sequence[Option]) -> bool:
    if len(seated) < market.seats[wanted.room]:
        return True
    count = Counter(each.type for each in seated)
    own_tier = market.tier(wanted.room, wanted.type, count[wanted.type] + 1)
    for rival in seated:
        # Between two guaranteed students, the claims only decide who has an extra seat.
        if wanted.guaranteed or rival.guaranteed or rival.type == wanted.type:
            if wanted.claim < rival.claim:
                return True
        elif (own_tier, wanted.claim) < (
            market.tier(rival.room, rival.type, count[rival.type]),
            rival.claim,
        ):
            return True
    return False


def blocking_pairs(market: Market, seating: Seating) -> Iterator[tuple[str, Seat]]:
    """Yield each student with every reserve that they try earlier and have a claim to."""
    held = market.held(seating)
    seated: dict[Room, list[Option]] = {room: [] for room in market.seats}
    for option in filter(None, held.values()):
        seated[option.room].append(option)
    for student, own in held.items():
        for wanted in market.preferred(student, own):
            if _blocks(market, wanted, seated[wanted.room]):
                yield student, wanted.seat


def is_stable(market: Market, seating: Seating) -> bool:
    """Feasible, and without a blocking pair."""
    return is_feasible(market, seating) and not any(blocking_pairs(market, seating))


def _envies(market: Market, student: str, own: Option | None, rival: Option | None) -> bool:
    """Whether a student blocks against this rival, wherever all the others sit."""
    if rival is None:
        return False
    bounded = bool(market.floor or market.ceiling)
    return any(
        wanted.room == rival.room
        and wanted.claim < rival.claim
        and (wanted.type == rival.type or wanted.guaranteed or not bounded)
        for wanted in market.preferred(student, own)
    )


def _stable_among(
    market: Market, choices: Mapping[str, Sequence[Option | None]], held: Held
) -> Iterator[dict[str, Seat | None]]:
    """Try every choice, dropping only those that overfill a reserve or are sure to be blocked."""
    if not choices:
        if is_stable(market, seating := _seating(held)):
            yield seating
        return
    student = min(choices, key=lambda each: len(choices[each]))
    for own in choices[student]:
        now = {**held, student: own}
        sizes = Counter(option.room for option in now.values() if option)
        rest = {
            other: [
                option
                for option in options
                if (option is None or sizes[option.room] < market.seats[option.room])
                and not _envies(market, student, own, option)
                and not _envies(market, other, option, own)
            ]
            for other, options in choices.items()
            if other != student
        }
        yield from _stable_among(market, rest, now)


def improvements(market: Market, start: Seating) -> Iterator[dict[str, Seat | None]]:
    """Yield every other stable seating that moves nobody back, and nobody who must stay."""
    choices = {
        student: [own] if student in market.staying else [*market.preferred(student, own), own]
        for student, own in market.held(start).items()
    }
    return (each for each in _stable_among(market, choices, {}) if each != start)


def stable_seatings(
    market: Market, schools: Mapping[str, str | None]
) -> Iterator[dict[str, Seat | None]]:
    """Yield every stable way to give reserves to students who have these schools."""
    choices: dict[str, Sequence[Option | None]] = {
        student: [each for each in options if each.seat[0] == schools[student]]
        if schools[student]
        else [None]
        for student, options in market.options.items()
    }
    return _stable_among(market, choices, {})


def places_gained(market: Market, before: Seating, after: Seating) -> dict[str, int]:
    """Return how many schools each student rose."""
    return {s: market.place(s, before[s]) - market.place(s, after[s]) for s in market.lists}


def gain(market: Market, before: Seating, after: Seating, objective: str) -> tuple[Any, ...]:
    """Return the objective's value, exactly; greater is better."""
    risen = {s: places for s, places in places_gained(market, before, after).items() if places}
    if objective == "utility":
        return (sum(Fraction(places, len(market.lists[s])) for s, places in risen.items()),)
    total = sum(risen.values())
    return (total,) if objective == "ranks" else (sum(p > 0 for p in risen.values()), total)
