"""A market in the words of its input tables, and one match in it. Ids are text."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from hashlib import sha256
from typing import Any, NamedTuple

from paretomatch.reference.school import Market, Matching, deferred_acceptance, places_gained

Pool = tuple[str, str | None]
"""A school and a type."""


def natural(name: str | None) -> list[Any]:
    """Return a key that sorts S2 before S10, and a blank first."""
    parts = re.split(r"(\d+)", name or "")
    return [int(part) if at % 2 else part for at, part in enumerate(parts)]


def pool_order(pool: Pool) -> list[Any]:
    """Return a key that sorts by school, then by type."""
    return [natural(name) for name in pool]


def draw(*parts: object, digits: int = 12) -> int:
    """Return the number drawn for a seed and a student, and perhaps a school."""
    return int(sha256(":".join(map(str, parts)).encode()).hexdigest()[:digits], 16)


class Entry(NamedTuple):
    """One application; `merit` is its priority or score."""

    school: str
    merit: float | None = None
    type: str | None = None
    eligible: bool = True


@dataclass(frozen=True)
class District:
    """Bounds are seats or percentages. `student_types` is None if types depend on the school."""

    capacity: Mapping[str, int]
    lists: Mapping[str, Sequence[Entry]]
    floors: Mapping[Pool, int | str]
    ceilings: Mapping[Pool, int | str]
    student_types: Mapping[str, str | None] | None
    merit_name: str = "priority"
    numbers: Mapping[Any, float] | None = None
    """Supplied lottery numbers, by student or by (student, school)."""

    @cached_property
    def students(self) -> list[str]:
        """The students' ids, in natural order."""
        return sorted(self.lists, key=natural)

    @cached_property
    def schools(self) -> list[str]:
        """The schools' ids, in natural order."""
        return sorted(self.capacity, key=natural)

    @cached_property
    def entries(self) -> list[Entry]:
        """All applications."""
        return [entry for listed in self.lists.values() for entry in listed]

    @cached_property
    def pools(self) -> list[Pool]:
        """The pools that have an applicant or a bound."""
        applied = [(entry.school, entry.type) for entry in self.entries]
        return sorted({*applied, *self.floors, *self.ceilings}, key=pool_order)

    @cached_property
    def classes(self) -> list[float | None]:
        """The priorities or scores that occur, best first; blank comes last."""
        merits = {entry.merit for entry in self.entries}
        given = [merit for merit in merits if merit is not None]
        given.sort(reverse=self.merit_name == "score")
        return [*given, None] if None in merits else [*given]

    @cached_property
    def market(self) -> Market:
        """The plain market, with bounds in seats and priorities as indices of `classes`."""

        def seats(bound: int | str, school: str) -> Fraction:
            if isinstance(bound, int):
                return Fraction(bound)
            return Fraction(bound.removesuffix("%")) * self.capacity[school] / 100

        def claim(entry: Entry) -> int | None:
            return self.classes.index(entry.merit) if entry.eligible else None

        return Market(
            self.capacity,
            {s: [(e.school, claim(e), e.type) for e in own] for s, own in self.lists.items()},
            {pool: math.floor(seats(bound, pool[0])) for pool, bound in self.floors.items()},
            {pool: math.ceil(seats(bound, pool[0])) for pool, bound in self.ceilings.items()},
        )

    def rank(self, student: str, school: str | None) -> int | None:
        """Return a school's place in a student's list, from 1."""
        return None if school is None else [e.school for e in self.lists[student]].index(school) + 1

    def class_name(self, index: int | None) -> float | str | None:
        """Return a class as a cutoff shows it."""
        if index is None:
            return None
        return "none" if self.classes[index] is None else self.classes[index]


@dataclass(frozen=True)
class Match:
    """An assignment. Its lottery and its baseline follow from the seed."""

    district: District
    seed: int
    tie_breaking: str
    assignment: Matching

    def luck(self, student: str, school: str | None) -> tuple[float, int]:
        """Return the published number, and the draw that splits equal ones."""
        ids = (student,) if self.tie_breaking == "single" else (student, school)
        supplied, drawn = self.district.numbers, draw(self.seed, *ids, digits=16)
        if supplied is None:
            return draw(self.seed, *ids), drawn
        return supplied[student if self.tie_breaking == "single" else ids], drawn

    @cached_property
    def baseline(self) -> Matching:
        """The assignment of deferred acceptance under this lottery."""
        lists = self.district.lists
        lottery = {(s, e.school): self.luck(s, e.school) for s in lists for e in lists[s]}
        return deferred_acceptance(self.district.market, lottery)

    @cached_property
    def places(self) -> dict[str, int]:
        """How far each student rose."""
        return places_gained(self.district.market, self.baseline, self.assignment)

    @cached_property
    def seated(self) -> dict[Pool, list[int]]:
        """The classes of the students in each pool."""
        seated: dict[Pool, list[int]] = {pool: [] for pool in self.district.pools}
        for student, school in self.assignment.items():
            if claim := self.district.market.claim(student, school):
                seated[school, claim[1]].append(claim[0])
        return seated

    @cached_property
    def waiting(self) -> dict[str, list[tuple[str, int, str | None]]]:
        """By school, the student, class and type of all who would rather be there."""
        waiting: dict[str, list[Any]] = {school: [] for school in self.district.schools}
        for student, school, priority, type in self.district.market.waiting(self.assignment):
            waiting[school].append((student, priority, type))
        return waiting

    def filled(self, school: str | None) -> int:
        """Return how many students have this outcome."""
        return list(self.assignment.values()).count(school)

    def totals(self) -> dict[str, int]:
        """Return the counts that sum up a match."""
        return {
            "unassigned": self.filled(None),
            "better_off": sum(places > 0 for places in self.places.values()),
            "worse_off": sum(places < 0 for places in self.places.values()),
            "places_gained": sum(self.places.values()),
        }
