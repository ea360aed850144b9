"""A task as an integer program: a binary variable for each seat that a party may have."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from paretomatch._support.highs import Model
from paretomatch.groups.data import Held
from paretomatch.groups.search.packing import ANY_RANK, FIXED, KEPT, Packed, Seats

Terms = list[tuple[int, float]]
"""Variables with their coefficients. HiGHS wants the binary ones last, so until the program is
finished the others have negative numbers."""


class Program:
    """The rules, over the seats that are `usable`. Aims are added as they are needed."""

    def __init__(self, packed: Packed, usable: Held) -> None:
        self.packed = packed
        self.places: list[list[int]] = np.argwhere(usable).tolist()
        """The party and the meeting of each seat's variable."""
        self.of_party: list[dict[int, int]] = [{} for _ in packed.members]
        self.of_meeting: list[Terms] = [[] for _ in packed.meetings]
        for variable, (party, meeting) in enumerate(self.places):
            self.of_party[party][meeting] = variable
            self.of_meeting[meeting].append((variable, len(packed.members[party])))
        self.binaries, self.reals = len(self.places), 0
        self.rows: list[tuple[Terms, float, float]] = []
        self._timetables()
        self._sizes()
        self._students()
        if packed.most_imbalance is not None:
            self.require(self._balance(), most=packed.most_imbalance)

    def require(self, terms: Terms, least: float = -inf, most: float = inf) -> None:
        """Add a row."""
        self.rows.append((terms, least, most))

    def _real(self, most: float = inf) -> int:
        self.reals += 1
        if most < inf:
            self.require([(-self.reals, 1)], most=most)
        return -self.reals

    def _binary(self) -> int:
        self.binaries += 1
        return self.binaries - 1

    def _lack(self, terms: Terms) -> int:
        """Return a variable that is at least 1 unless some of the terms are."""
        self.require([(lack := self._real(), 1), *terms], least=1)
        return lack

    def _own(self, student: int, counts: Callable[[int], Any], by_length: bool = False) -> Terms:
        """Return a student's seats in the meetings that count."""
        meetings, seats = self.packed.meetings, self.of_party[self.packed.students[student].party]
        return [
            (v, meetings[at].length if by_length else 1) for at, v in seats.items() if counts(at)
        ]

    def _down_to(self, student: int, rank: float) -> Terms:
        ranks = self.packed.ranks[student].tolist()
        return self._own(student, lambda at: rank == ANY_RANK or 0 < ranks[at] <= rank, True)

    def _timetables(self) -> None:
        packed = self.packed
        keys = [
            [
                ~own.group,
                *(bit for bit in range(own.periods.bit_length()) if own.periods >> bit & 1),
            ]
            for own in packed.meetings
        ]
        for members, seats in zip(packed.members, self.of_party, strict=True):
            rivals: dict[int, Terms] = defaultdict(list)
            for meeting, variable in seats.items():
                for key in keys[meeting]:
                    rivals[key].append((variable, 1))
            for terms in (terms for terms in rivals.values() if len(terms) > 1):
                self.require(terms, most=1)
            takes = min(packed.students[student].takes for student in members)
            self.require(self._down_to(members[0], ANY_RANK), most=takes)

    def _sizes(self) -> None:
        packed = self.packed
        for at, (meeting, load) in enumerate(zip(packed.meetings, self.of_meeting, strict=True)):
            if packed.all_run or meeting.minimum < 2:
                self.require(load, meeting.minimum if packed.all_run else 0, meeting.capacity)
                continue
            runs = self._binary()
            self.require([*load, (runs, -meeting.capacity)], most=0)
            self.require([*load, (runs, -meeting.minimum)], least=0)
            # These follow from the others, and keep a meeting from running by a small fraction.
            for variable, _ in load:
                if packed.ranks[packed.members[self.places[variable][0]][0], at]:
                    self.require([(variable, 1), (runs, -1)], most=0)
        for capacity, meetings in packed.limits:
            self.require([term for at in meetings for term in self.of_meeting[at]], most=capacity)

    def _students(self) -> None:
        packed = self.packed
        for index, student in enumerate(packed.students):
            if student.fixed:
                self.require(self._own(index, (packed.flags[index] & FIXED).item), student.fixed)
            for rank, length in student.promised:
                self.require(self._down_to(index, rank), least=length)
            if student.promised_friends:
                met = [(self._met(shared), 1.0) for shared in self._shared[index]]
                self.require(met, least=student.promised_friends)
        for pair in packed.apart:
            first, second = (self.of_party[packed.students[own].party] for own in pair)
            for meeting in sorted(first.keys() & second.keys()):
                self.require([(first[meeting], 1), (second[meeting], 1)], most=1)

    @cached_property
    def _shared(self) -> dict[int, list[Terms]]:
        """For each student and each of their wishes, the meetings that the two share."""
        by_pair: dict[tuple[int, ...], Terms] = {}
        found = defaultdict(list)
        for wish in self.packed.wishes:
            pair = tuple(sorted(self.packed.students[own].party for own in wish))
            if pair not in by_pair:
                first, second = (self.of_party[party] for party in pair)
                by_pair[pair] = []
                for meeting in sorted(first.keys() & second.keys()):
                    by_pair[pair].append((both := self._real(), 1))
                    for seats in (first, second):
                        self.require([(both, 1), (seats[meeting], -1)], most=0)
            found[wish[0]].append(by_pair[pair])
        return found

    def _met(self, shared: Terms) -> int:
        self.require([(met := self._real(1), -1), *shared], least=0)
        return met

    def _squared(self, takes: int, given: Terms, weight: int) -> Terms:
        """Return the square of what is missing, as steps that each cost more than the last."""
        steps = [self._real(1) for _ in range(takes)]
        self.require([*given, *((step, 1) for step in steps)], takes, takes)
        return [(step, weight * (2 * at + 1)) for at, step in enumerate(steps)]

    def _balance(self) -> Terms:
        packed, found = self.packed, []
        everyone = len(packed.students)
        totals = Counter(trait for student in packed.students for trait in student.traits)
        of_party = [
            Counter(t for s in own for t in packed.students[s].traits) for own in packed.members
        ]
        for load in self.of_meeting:
            for trait, total in sorted(totals.items()):
                # The count less its share, times the number of students: so all is whole.
                excess = [
                    (v, everyone * of_party[self.places[v][0]][trait] - total * size)
                    for v, size in load
                ]
                digits = [(self._binary(), 2.0**at) for at in range(total.bit_length())]
                margin = everyone * (1 + packed.balance_slack) - 1
                for sign in (1, -1):
                    terms = [(v, sign * own) for v, own in excess if own]
                    self.require([*terms, *((v, -everyone * c) for v, c in digits)], most=margin)
                found += digits
        return found

    def aim(self, name: str) -> Terms:
        """Return terms whose least sum, for any arrangement, is its value of an aim."""
        if name == "balance":
            return self._balance()
        return [term for at in range(len(self.packed.students)) for term in self._cost(name, at)]

    def _cost(self, aim: str, index: int) -> Terms:
        packed, student = self.packed, self.packed.students[index]
        if aim == "seats":
            return self._squared(student.takes, self._down_to(index, ANY_RANK), 1)
        if aim in ("moved", "changes") and student.had:
            kept = self._own(index, (packed.flags[index] & KEPT).item)
            if aim == "changes":
                self.require([(lost := self._real(), 1), *kept], least=student.had)
                return [(lost, 1)]
            moved = self._lack(kept[:1] if len(kept) == student.had else [])
            for term in kept[1:]:
                self.require([(moved, 1), term], least=1)
            return [(moved, 1)]
        if aim == "listed" and student.has_list:
            return self._squared(student.takes, self._down_to(index, inf), student.weight)
        if aim == "first" and student.has_list and student.takes > 1:
            return [(self._lack(self._own(index, (packed.ranks[index] == 1).item)), student.weight)]
        if aim == "wishes":
            ranks = packed.ranks[index].tolist()
            terms = [
                (v, student.weight * length * (ranks[self.places[v][1]] - 1) ** 2)
                for v, length in self._down_to(index, inf)
            ]
            if wishes := self._shared[index]:
                alone = self._lack([term for shared in wishes for term in shared])
                terms.append((alone, student.weight * packed.friend_worth))
            return terms
        if aim == "friends":
            return [(self._lack(shared), 1) for shared in self._shared[index]]
        return []

    def model(self, costs: Terms, start: Seats | None, options: Mapping[str, Any]) -> Model:
        """Return the program that makes `costs` least, with the seats as its first indicators."""
        gains = np.zeros(self.reals + self.binaries)
        for variable, cost in costs:
            gains[self.reals + variable] -= cost
        rows = [_summed(terms) for terms, _, _ in self.rows]
        return Model(
            gains,
            np.array([at in start[party] for party, at in self.places] if start else [], bool),
            self.reals,
            np.cumsum([0, *map(len, rows)], dtype=np.int32),
            np.array([self.reals + variable for row in rows for variable in row], dtype=np.int32),
            np.array([value for row in rows for value in row.values()], dtype=np.float64),
            np.array([least for _, least, _ in self.rows], dtype=np.float64),
            np.array([most for _, _, most in self.rows], dtype=np.float64),
            options,
        )

    def seats(self, solution: Iterable[Any]) -> Seats:
        """Return the arrangement that a solution's indicators stand for."""
        found: list[list[int]] = [[] for _ in self.of_party]
        for (party, meeting), is_taken in zip(self.places, solution, strict=False):
            if is_taken:
                found[party].append(meeting)
        return found


def _summed(terms: Terms) -> dict[int, float]:
    """HiGHS refuses a row that has a variable twice."""
    if len(row := dict(terms)) < len(terms):
        row = dict.fromkeys(row, 0.0)
        for variable, value in terms:
            row[variable] += value
    return row
