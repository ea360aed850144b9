"""The figures of summary.json and of the report, before they are cut to fit a page."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from paretomatch.reference import school as checks
from plain.district import Match, natural


def summary(match: Match, objective: str, proven: bool, bound: float | None) -> dict[str, Any]:
    """Return the figures and verdicts, given what the search itself proved."""
    district, totals = match.district, match.totals()
    optimal = checks.is_student_optimal(district.market, match.assignment)
    gain = float(checks.gain(district.market, match.baseline, match.assignment, objective)[0])
    # Where the baseline cannot be improved, nothing is left to prove.
    proven = proven or (optimal and match.assignment == match.baseline)
    bound = gain if proven else bound
    return {
        "students": len(district.students),
        "schools": len(district.schools),
        "applications": len(district.entries),
        **totals,
        "stable": checks.is_stable(district.market, match.assignment),
        "student_optimal": optimal,
        "proven_best": proven,
        "gain": gain,
        "bound": bound,
        "gap": None if bound is None else (bound - gain) / (bound or 1),
    }


def ranks(match: Match, most: int) -> list[tuple[int | None, int, int]]:
    """Return (rank, students before, students after); `most` holds all later ranks too."""
    district = match.district

    def count(matching: checks.Matching) -> Counter[int | None]:
        got = (district.rank(student, school) for student, school in matching.items())
        return Counter(rank and min(rank, most) for rank in got)

    before, after = count(match.baseline), count(match.assignment)
    last = min(max(map(len, district.lists.values()), default=0), most)
    return [(rank, before[rank], after[rank]) for rank in (*range(1, last + 1), None)]


class Outcomes(NamedTuple):
    """How a group of students fared."""

    students: int
    first: int
    first_three: int
    unassigned: int
    better_off: int


def outcomes(match: Match, students: Sequence[str]) -> Outcomes:
    """Return the counts for some students."""
    got = [match.district.rank(student, match.assignment[student]) for student in students]
    return Outcomes(
        len(students),
        got.count(1),
        sum(rank in (1, 2, 3) for rank in got),
        got.count(None),
        sum(match.places[student] > 0 for student in students),
    )


def types(match: Match) -> dict[str | None, list[str]]:
    """Return each type's students, largest type first.

    A type that depends on the school is taken at the school got, or else at the first choice.
    """
    district = match.district
    members: dict[str | None, list[str]] = {}
    for student, listed in district.lists.items():
        if district.student_types is not None:
            members.setdefault(district.student_types[student], []).append(student)
        elif listed:
            rank = district.rank(student, match.assignment[student]) or 1
            members.setdefault(listed[rank - 1].type, []).append(student)
    return dict(sorted(members.items(), key=lambda each: (-len(each[1]), natural(each[0]))))


class Group(NamedTuple):
    """One type at one school."""

    type: str | None
    seated: int
    floor: int
    ceiling: int | None

    @property
    def below(self) -> bool:
        return self.seated < self.floor

    @property
    def above(self) -> bool:
        return self.ceiling is not None and self.seated > self.ceiling

    @property
    def bounded(self) -> bool:
        return self.floor > 0 or self.ceiling is not None


class SchoolRow(NamedTuple):
    school: str
    seats: int
    filled: int
    first_choices: int
    waiting: int
    mix: list[Group]
    """The types with a seat or a bound: missed bounds first, then other bounds, then by size."""


def schools(match: Match) -> list[SchoolRow]:
    """Return demand and mix, by falling first choices per seat; a closed school counts one seat."""
    district, market, rows = match.district, match.district.market, []
    firsts = Counter(listed[0].school for listed in district.lists.values() if listed)
    for school in district.schools:
        groups = (
            Group(pool[1], len(seated), market.floor.get(pool, 0), market.ceiling.get(pool))
            for pool, seated in match.seated.items()
            if pool[0] == school
        )
        mix = [group for group in groups if group.seated or group.bounded]
        mix.sort(
            key=lambda group: (group.below or group.above, group.bounded, group.seated),
            reverse=True,
        )
        counts = match.filled(school), firsts[school], len(match.waiting[school])
        rows.append(SchoolRow(school, district.capacity[school], *counts, mix))
    return sorted(rows, key=lambda row: -row.first_choices / (row.seats or 1))


class Chart(NamedTuple):
    """Lines of (generation, fitness), and the fitness at the top and the bottom."""

    best: list[tuple[int, float]]
    mean: list[tuple[int, float]]
    top: float
    bottom: float


def chart(history: Sequence[tuple[float, float]], most: int) -> Chart:
    """Return the search at no more than `most` evenly spaced generations."""
    best, mean = ([(at, each[side]) for at, each in enumerate(history)] for side in (0, 1))
    # The first mean, of partly random members, would flatten the rest if it set the scale.
    if all(mean[0][1] < fitness for _, fitness in best + mean[1:]):
        del mean[0]
    values = [fitness for _, fitness in best + mean]
    shown = {(len(history) - 1) * step // (most - 1) for step in range(most)}
    best, mean = ([point for point in line if point[0] in shown] for line in (best, mean))
    return Chart(best, mean, max(values), min(values))
