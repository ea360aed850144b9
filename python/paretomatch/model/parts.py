"""The market of only some students."""

from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from paretomatch._support.arrays import gather
from paretomatch._support.types import Indices
from paretomatch.model.data import MarketData, ids_at
from paretomatch.model.fixed_seats import FixedSeats
from paretomatch.model.levels import levels_of
from paretomatch.model.policy.rules import Rows, rows_of


def part_of(
    data: MarketData,
    students: Rows,
    offsets: Indices,
    applications: Indices,
    priority: Indices | None = None,
) -> MarketData:
    """Return the market of some students with some of their applications, without families.

    Those keep their priorities, unless others are given.
    """
    grades, rules = data.given_grades, data.policy_rules
    whole = isinstance(students, slice)
    return replace(
        data,
        students=ids_at(data.students, students),
        offsets=offsets,
        school=gather(data.school, applications),
        # With one type all entries are equal, so any stretch of them will do.
        type=gather(data.type, applications if len(data.types) > 1 else slice(len(applications))),
        priority=gather(data.priority, applications) if priority is None else priority,
        level=None if data.level is None else levels_of(offsets, data.level[applications]),
        submitted_level=rows_of(data.submitted_level, applications),
        student_priority=rows_of(data.student_priority, students),
        student_type=rows_of(data.student_type, students),
        student_lottery=rows_of(data.student_lottery, students),
        application_lottery=rows_of(data.application_lottery, applications),
        given_grades=grades and grades._replace(of_student=grades.of_student[students]),
        fixed=data.fixed and data.fixed._replace(school=data.fixed.school[students]),
        conditions=tuple(
            condition._replace(of_students=condition.of_students.take(students))
            for condition in data.conditions
        ),
        policy_rules=rules and rules.for_students(students, applications),
        text_columns={
            table: columns
            for table, columns in data.text_columns.items()
            if table == "schools" or (whole and table == "students")
        },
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
        fixed=data.fixed and FixedSeats.of(data.fixed.school[students], len(data.schools)),
        text_columns={
            table: {name: column.take(rows[table]) for name, column in columns.items()}
            for table, columns in data.text_columns.items()
        },
    )
