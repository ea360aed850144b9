"""With families, a student's list and priorities depend on what earlier grades were given.

Settling a market works them out from an assignment. What is left is a market without families.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import among, distinct
from paretomatch._support.types import NONE, Indices
from paretomatch.model.data import MarketData, ids_at
from paretomatch.model.policy.rules import Rows, rows_of


class Settled(NamedTuple):
    """A market with fixed lists, and where its parts are in the market that it came from."""

    data: MarketData
    students: Rows = slice(None)
    applications: Rows = slice(None)

    def origin(self, seats: Indices) -> Indices:
        """Return seats as applications of the market that this came from."""
        if isinstance(self.applications, slice) or not len(self.applications):
            return seats
        return np.where(seats == NONE, NONE, self.applications[seats]).astype(np.int32)


def part_of(data: MarketData, students: Rows, offsets: Indices, applications: Rows) -> MarketData:
    """Return the market of some students with some of their applications, without families."""
    grades, rules = data.grades, data.rules
    whole = isinstance(students, slice)
    return replace(
        data,
        students=ids_at(data.students, students),
        offsets=offsets,
        school=data.school[applications],
        type=data.type[applications],
        priority=data.priority[applications],
        student_priority=rows_of(data.student_priority, students),
        student_type=rows_of(data.student_type, students),
        student_lottery=rows_of(data.student_lottery, students),
        application_lottery=rows_of(data.application_lottery, applications),
        grades=grades and grades._replace(of_student=grades.of_student[students]),
        rules=rules and rules.for_students(students, rules.marks.take(applications)),
        carried={},
        records={
            table: columns
            for table, columns in data.records.items()
            if table == "schools" or (whole and table == "students")
        },
        as_read=None,
        reread=None,
    )


def with_students(data: MarketData, students: NDArray[Any]) -> MarketData:
    """Return a market without a policy, with only some students and all that is known of them."""
    offsets, applications = data.applications_of(students)
    rows: dict[str, Rows] = {
        "schools": slice(None),
        "students": students,
        "applications": applications,
    }
    return replace(
        part_of(data, students, offsets, applications),
        carried={
            table: {name: values[rows[table]] for name, values in columns.items()}
            for table, columns in data.carried.items()
        },
        records={
            table: {name: column.take(rows[table]) for name, column in columns.items()}
            for table, columns in data.records.items()
        },
    )


def settle(data: MarketData, schools: Indices, students: NDArray[Any] | None = None) -> Settled:
    """Return the market, or that of some `students`, once earlier grades have these `schools`."""
    if data.rules is None or (families := data.rules.families) is None:
        return Settled(data)
    chosen = np.arange(len(data.students)) if students is None else students
    offsets, applications = data.applications_of(chosen)

    owner = np.searchsorted(data.offsets, families.followers, "right") - 1
    entries = np.flatnonzero(among(owner, chosen))
    entries = entries[
        given_to_sibling(data, schools, owner[entries], data.school[families.followers[entries]])
    ]
    offered, owner = families.followers[entries], owner[entries]

    # Where each offered application is in `applications`: as far into its list as before.
    starts = offsets[np.searchsorted(chosen, owner)]
    places = starts + (offered - data.offsets[owner])
    appended = data.rules.appended[owner] & (offered == data.offsets[owner + 1] - 1)
    moved = families.together[owner] & ~appended
    places = _move_to_front(applications, offsets, places, moved)

    rows: Rows = slice(None) if students is None else students
    part = part_of(data, rows, offsets, applications)
    assert part.rules is not None
    priority = part.priority.copy()
    priority[places] = families.priority_if_offered[entries]
    for own, if_offered in zip(part.rules.marks, families.marks_if_offered, strict=True):
        if own is not None and if_offered is not None:
            own[places] = if_offered[entries]
    return Settled(replace(part, priority=priority), rows, applications)


def given_to_sibling(
    data: MarketData, schools: Indices, students: NDArray[Any], wanted: Indices
) -> NDArray[np.bool_]:
    """Return whether a family member of an earlier grade has each wanted school or its site."""
    if data.rules is None or (families := data.rules.families) is None:
        return np.zeros(len(students), dtype=bool)
    # Placing comes after all grades, so it gives a sibling nothing, then or in a later round.
    schools = np.where(data.rules.still_placed(schools), NONE, schools)

    def keys(students: NDArray[Any], schools: Indices) -> NDArray[np.int64]:
        return np.asarray(families.family[students].astype(np.int64) << 32 | families.site[schools])

    placed = np.flatnonzero((schools != NONE) & (families.family != NONE))
    if not len(placed):
        return np.zeros(len(students), dtype=bool)
    given, turns = keys(placed, schools[placed]), families.turn[placed]
    order = np.lexsort((turns, given))
    sought = keys(students, wanted)
    earliest = order[np.searchsorted(given[order], sought).clip(max=len(order) - 1)]
    return np.asarray((given[earliest] == sought) & (turns[earliest] < families.turn[students]))


def _move_to_front(
    applications: Indices, offsets: Indices, places: NDArray[Any], moved: NDArray[np.bool_]
) -> NDArray[Any]:
    """Move `places[moved]` to the front of their lists, in order. Return where `places` end up."""
    lists = distinct(np.searchsorted(offsets, places[moved], "right") - 1)
    lengths = offsets[lists + 1] - offsets[lists]
    shifts = np.repeat(offsets[lists] - (np.cumsum(lengths) - lengths), lengths)
    touched = shifts + np.arange(len(shifts))
    order = np.lexsort((~among(touched, places[moved]), np.repeat(lists, lengths)))
    applications[touched] = applications[touched[order]]
    new_places, inside = places.copy(), among(places, touched)
    new_places[inside] = touched[np.argsort(order)][np.searchsorted(touched, places[inside])]
    return new_places
