"""The tables that a market, a match and a partition are written as."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from paretomatch.reference.hedonic import Game, Partition
from plain.district import District, Match, natural

Table = list[tuple[Any, ...]]
"""The header, then the rows. None is a blank."""

TIERS = ("within floor", "open", "above ceiling")


def assignment(match: Match) -> Table:
    """Return assignment.csv."""
    district = match.district
    table: Table = [("student", "school", "rank", "baseline_school", "baseline_rank", "lottery")]
    for student in district.students:
        after, before = match.assignment[student], match.baseline[student]
        has_number = match.tie_breaking == "single" or after is not None
        table.append(
            (
                student,
                after,
                district.rank(student, after),
                before,
                district.rank(student, before),
                match.luck(student, after)[0] if has_number else None,
            )
        )
    return table


def cutoffs(match: Match) -> Table:
    """Return cutoffs.csv. A school with no applicant and no bound has one row, of no type."""
    district = match.district
    header = (
        f"school type filled floor ceiling last_{district.merit_name} "
        "applicants waiting school_filled capacity"
    )
    table: Table = [tuple(header.split())]
    for school in district.schools:
        for type in [type for at, type in district.pools if at == school] or [None]:
            seated = match.seated.get((school, type), [])
            table.append(
                (
                    school,
                    type,
                    len(seated),
                    district.market.floor.get((school, type)),
                    district.market.ceiling.get((school, type)),
                    district.class_name(max(seated, default=None)),
                    sum((entry.school, entry.type) == (school, type) for entry in district.entries),
                    sum(own == type for _, _, own in match.waiting[school]),
                    match.filled(school),
                    district.capacity[school],
                )
            )
    return table


def waitlists(match: Match) -> Table:
    """Return waitlists.csv, by giving each school one further seat at a time."""
    district = match.district
    header = f"school position student rank type tier {district.merit_name} lottery assigned_school"
    table: Table = [tuple(header.split())]
    sizes = Counter({pool: len(seated) for pool, seated in match.seated.items()})
    for school in district.schools:
        left = {s: (p, match.luck(s, school), type) for s, p, type in match.waiting[school]}
        for position in range(1, len(left) + 1):
            tier, priority, luck, student, type = min(
                (district.market.tier(school, t, sizes[school, t] + 1), p, luck, s, t)
                for s, (p, luck, t) in left.items()
            )
            del left[student]
            sizes[school, type] += 1
            table.append(
                (
                    school,
                    position,
                    student,
                    district.rank(student, school),
                    type,
                    TIERS[tier],
                    district.classes[priority],
                    luck[0],
                    match.assignment[student],
                )
            )
    return table


def exchanges(match: Match, cycles: Sequence[Sequence[str]]) -> Table:
    """Return exchanges.csv for one of the ways to split the moves into cycles."""
    district = match.district
    movers = [student for student, places in match.places.items() if places]
    if sorted(movers) != sorted(student for cycle in cycles for student in cycle):
        raise ValueError("the cycles must hold each student who moved, once")
    header = "exchange step student from_school to_school from_rank to_rank"
    table: Table = [tuple(header.split())]
    for number, cycle in enumerate(cycles, 1):
        for step, student in enumerate(cycle, 1):
            before, after = match.baseline[student], match.assignment[student]
            if after != match.baseline[cycle[step % len(cycle)]]:
                raise ValueError(f"{student} does not take the next student's seat")
            ranks = district.rank(student, before), district.rank(student, after)
            table.append((number, step, student, before, after, *ranks))
    return table


def rosters(match: Match) -> Table:
    """Return rosters.csv."""
    district = match.district
    return [("school", "student", "rank")] + [
        (school, student, district.rank(student, school))
        for school in district.schools
        for student in district.students
        if match.assignment[student] == school
    ]


def _table(columns: Mapping[str, Sequence[Any]]) -> Table:
    return [tuple(columns), *zip(*columns.values(), strict=True)]


def market(district: District) -> dict[str, Table]:
    """Return the tables of `Market.write`. A column that would say nothing is left out."""
    schools: dict[str, Sequence[Any]] = {
        "school": district.schools,
        "capacity": [district.capacity[school] for school in district.schools],
    }
    for side, bounds in (("floor", district.floors), ("ceiling", district.ceilings)):
        for type in sorted({type for _, type in bounds}, key=natural):
            schools[f"{side}_{type}"] = [bounds.get((c, type)) for c in district.schools]

    students: dict[str, Sequence[Any]] = {"student": district.students}
    listed = [
        (student, entry) for student in district.students for entry in district.lists[student]
    ]
    applications: dict[str, Sequence[Any]] = {
        "student": [student for student, _ in listed],
        "school": [entry.school for _, entry in listed],
        "rank": [district.rank(student, entry.school) for student, entry in listed],
    }
    if any(entry.merit is not None for entry in district.entries):
        applications[district.merit_name] = [e.merit if e.eligible else None for _, e in listed]
    if district.student_types is None:
        applications["type"] = [entry.type for _, entry in listed]
    else:
        students["type"] = [district.student_types[student] for student in district.students]
    if (numbers := district.numbers) is not None:
        if numbers.keys() <= district.lists.keys():
            students["lottery"] = [numbers[student] for student in district.students]
        else:
            applications["lottery"] = [numbers[student, entry.school] for student, entry in listed]
    if not all(entry.eligible for entry in district.entries):
        applications["eligible"] = ["yes" if entry.eligible else "no" for _, entry in listed]
    return {
        "schools": _table(schools),
        "students": _table(students),
        "applications": _table(applications),
    }


def partition(game: Game, names: Sequence[Any], found: Partition, baseline: Partition) -> Table:
    """Return partition.csv. Coalitions are numbered from 1, in the order given."""

    def outcome(player: int, coalitions: Partition) -> tuple[int, ...]:
        [(number, own)] = [(at, each) for at, each in enumerate(coalitions, 1) if player in each]
        return number, len(own), game.level(own), game.rank(player, game.level(own))

    columns = ("coalition", "size", "level", "rank")
    return [
        ("player", *columns, *(f"baseline_{column}" for column in columns)),
        *((name, *outcome(at, found), *outcome(at, baseline)) for at, name in enumerate(names)),
    ]
