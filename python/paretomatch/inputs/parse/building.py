"""From the tables that were read to a market, before any policy."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.arrays import counts
from paretomatch._support.errors import InputError
from paretomatch._support.notices import Topic
from paretomatch._support.types import NONE
from paretomatch.inputs.parse.attributes import (
    ByStudent,
    join,
    read_claims,
    read_lottery,
    read_types,
)
from paretomatch.inputs.parse.grades import read_grades, rows_applied_to
from paretomatch.inputs.parse.house_rules import GRADES, OWN_GRADE, is_a_house_rule, rule_key
from paretomatch.inputs.parse.limits import read_limits
from paretomatch.inputs.parse.lists import Lists, read_long
from paretomatch.inputs.parse.responses import (
    FOR_REPEATS,
    ask_about_repeats,
    period_advice,
    students_by_row,
)
from paretomatch.inputs.parse.schools import bounded_types
from paretomatch.inputs.parse.student_types import StudentTypes
from paretomatch.inputs.parse.tables import Tables
from paretomatch.inputs.parse.text_columns import by_student, read_text_columns, student_column
from paretomatch.inputs.parse.wide import has_levels, read_wide
from paretomatch.model.data import size_fault
from paretomatch.model.policy.stated import Policy
from paretomatch.tabular.layout.clutter import warn_of_lone_words
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Table
from paretomatch.tabular.values.ids import Register, repeats


class Applicants(NamedTuple):
    """The students and their lists."""

    students: Register
    tables: list[ByStudent]
    rows: Lists
    """Every row that names a student."""
    lists: Lists
    """The applications among them."""


def register_students(
    tables: Iterable[Table], ids_stated: bool, log: Log
) -> tuple[Register | None, list[ByStudent]]:
    """Return the students in the first of some tables with a row each, and every table's rows."""
    students, own_rows = None, []
    for table in tables:
        own, index = students_by_row(table, log)
        if students is not None:
            ids = table.columns["student"]
            index = np.where(index == NONE, NONE, students.find(ids, log, ()).clip(min=NONE))
            cause = f"this student is in an earlier row too{period_advice(table)}"
            twice = repeats(index)[0] & (index != NONE)
            log.fault(ids, twice, cause + FOR_REPEATS[0].words, "", lambda _: FOR_REPEATS)
        students = students or own
        own_rows.append(ByStudent(table, index))
        if not ids_stated:
            ask_about_repeats(table, index, log)
    return students, own_rows


def read_lists(tables: Tables, ids_stated: bool, log: Log) -> Applicants | None:
    """Return the students and their lists, if there are any.

    With `ids_stated`, an option has named the column that tells the students apart.
    """
    schools, is_long = tables.schools.register, tables.shape in ("long", "preflib")
    long, wide = (tables.applications, None) if is_long else (None, tables.applications)
    students, own_rows = register_students(filter(None, (tables.students, wide)), ids_stated, log)
    if long is not None:
        hints = () if "latest" in long.columns else FOR_REPEATS[:1]
        advice = period_advice(long) + "".join(hint.words for hint in hints)
        students, rows, lists = read_long(
            long, students, schools, log, advice, hints, tables.may_tie
        )
        assert rows.table is not None
        if not ids_stated:
            ask_about_repeats(rows.table, rows.applicant, log)
        return Applicants(students, own_rows, rows, lists)
    if students is None or tables.shape is None:
        return None
    table, index = own_rows[-1]
    lists = read_wide(table, tables.shape, index, schools, log, tables.may_tie)
    return Applicants(students, own_rows, lists, lists)


def market_parts(
    tables: Tables,
    applicants: Applicants,
    policy: Policy | None,
    requested: Collection[str],
    log: Log,
    later: Log,
) -> dict[str, Any]:
    """Return the arguments of `assemble`. Faults that do not stop that are left in `later`."""
    students, own_rows, rows, lists = applicants
    schools, count = tables.schools, len(students.ids)
    if too_large := size_fault(count, len(schools.row_school), len(lists.school)):
        raise InputError(too_large)
    joined, limits = None, read_limits(tables.limits, schools, log) if tables.limits else None
    if tables.priorities:
        joined = join(lists, tables.priorities, students, schools, limits, log)
    types = StudentTypes(bounded_types(schools.table), log)
    parts = {
        **read_claims(lists, joined, own_rows, count, log),
        **read_types(own_rows, rows, lists, count, types),
        **read_lottery(own_rows, lists, count, log),
    }
    floors, ceilings = schools.bounds(types, log)
    graded = "grade" in schools.table.columns
    grades = read_grades(
        schools, student_column("grade", own_rows, rows, count, log if graded else None), lists, log
    )
    if log.problems.count:
        log.problems.extend(later.problems.listed, later.problems.count)
        log.problems.raise_if_any()

    unlisted = counts(lists.applicant, count) == 0
    for table, student in (*own_rows, (rows.table, rows.applicant)):
        if table and table.lone_words:
            warn_of_lone_words(table, unlisted[student], log)
    for roster in own_rows[:1]:
        listless = unlisted[roster.student]
        if fixed := roster.table.columns.get("fixed"):
            listless &= ~fixed.filled()
        what = "students with no list"
        if not policy or not policy.guarantee:
            what += ", who stay unassigned"
        log.cells(Topic.NO_LIST, what, roster.table.columns["student"], listless)

    if lists.table is not None:
        place = lists.table.columns["school"]
    else:
        place = by_student(own_rows[-1].table.columns["student"], own_rows[-1].student, count)
    school = rows_applied_to(schools, grades, lists, place, later)
    if school.min(initial=0) == NONE:
        # The input will be refused. Until then, any school will do to find the other faults.
        school = school.clip(min=0)
    has_ties = tables.shape == "choices" and has_levels(own_rows[-1].table, schools.register)
    kept = [*requested, *(["type"] if "application_type" in parts else [])]
    text_columns = read_text_columns(kept, schools.table, own_rows, rows, lists, joined, count, log)
    for table_name, columns in _house_rules(schools.table, applicants, log).items():
        text_columns = {**text_columns, table_name: {**text_columns.get(table_name, {}), **columns}}
    return parts | {
        "students": students.ids,
        "schools": [schools.register.ids[each] for each in schools.row_school],
        "types": types.names(),
        "capacity": schools.capacity,
        "floors": floors,
        "ceilings": ceilings,
        "applicant": lists.applicant,
        "school": school,
        "rank": lists.rank,
        "may_tie": tables.may_tie or has_ties,
        "grades": grades,
        "limits": limits,
        "text_columns": text_columns,
    }


def _house_rules(schools: Table, applicants: Applicants, log: Log) -> dict[str, dict[str, Column]]:
    """Return the columns that `with_house_rules` applies, lined up with the schools or students."""
    students, own_rows, rows, _ = applicants
    tables = filter(None, (*(row.table for row in own_rows), rows.table))
    meanings = [name for table in tables for name in table.columns if is_a_house_rule(name)]
    if GRADES in schools.columns:
        meanings.append(OWN_GRADE)
    of_students = {n: student_column(n, own_rows, rows, len(students.ids), log) for n in meanings}
    of_schools = {name: column for name, column in schools.columns.items() if is_a_house_rule(name)}
    found = {
        table: {rule_key(name): column for name, column in columns.items() if column}
        for table, columns in (("schools", of_schools), ("students", of_students))
    }
    return {table: columns for table, columns in found.items() if columns}
