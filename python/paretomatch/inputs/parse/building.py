"""From the tables that were read to a market, before any policy."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.arrays import counts, pair_order
from paretomatch._support.errors import InputError, Problem
from paretomatch._support.types import NONE
from paretomatch.inputs.columns.schemas import carried_columns, record_key
from paretomatch.inputs.detect.places import has_own_lists
from paretomatch.inputs.detect.shape import Form
from paretomatch.inputs.detect.tables import Tables
from paretomatch.inputs.parse.attributes import (
    ByStudent,
    join,
    read_claims,
    read_lottery,
    read_types,
)
from paretomatch.inputs.parse.grades import read_grades, rows_applied_to
from paretomatch.inputs.parse.lists import Lists, read_long
from paretomatch.inputs.parse.responses import LATEST_ADVICE, warn_of_repeated_emails
from paretomatch.inputs.parse.schools import bounded_types
from paretomatch.inputs.parse.student_types import Kinds
from paretomatch.inputs.parse.text_columns import by_student, read_records, student_column
from paretomatch.inputs.parse.wide import as_lists
from paretomatch.model.data import TableRead, size_fault
from paretomatch.model.policy.stated import Policy
from paretomatch.tabular.layout.clutter import warn_of_lone_words
from paretomatch.tabular.layout.unread import not_applied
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
    columns: Sequence[Column] = ()
    """In wide form, those that the lists are in."""


def read_lists(tables: Tables, form: str | None, log: Log) -> Applicants | None:
    """Return the students and their lists, if there are any."""
    schools, other = tables.schools.register, tables.long or tables.wide
    if tables.students and other:
        if column := has_own_lists(tables.students):
            cause = f"lists are given both here and in {other.file}; keep one"
            log.problems.add(Problem(cause, column.file, column=column.header))
        Form(tables.students, schools, log).warn_of_unused(())

    students, own_rows = None, []
    for table in filter(None, (tables.students, tables.wide)):
        ids = table.columns["student"]
        own, index = Register.of_rows("student", ids, log, LATEST_ADVICE)
        if students is not None:
            index = np.where(index == NONE, NONE, students.find(ids, log, ()).clip(min=NONE))
            twice = repeats(index)[0] & (index != NONE)
            log.fault(ids, twice, f"this student is in an earlier row too{LATEST_ADVICE}")
        students = students or own
        own_rows.append(ByStudent(table, index))
        warn_of_repeated_emails(table, index, log)

    if tables.long is not None:
        advice = "" if "latest" in tables.long.columns else LATEST_ADVICE
        students, rows, lists = read_long(tables.long, students, schools, log, advice)
        assert rows.table is not None
        warn_of_repeated_emails(rows.table, rows.applicant, log)
        return Applicants(students, own_rows, rows, lists)
    if students is None:
        return None
    table, index = own_rows[-1]
    entries = Form(table, schools, log).entries(form)
    if entries is None:
        return None
    lists = as_lists(table, entries, index, log)
    return Applicants(students, own_rows, lists, lists, entries.columns)


def market_parts(
    tables: Tables,
    applicants: Applicants,
    policy: Policy | None,
    requested: Collection[str],
    log: Log,
    later: Log,
) -> dict[str, Any]:
    """Return the arguments of `assemble`. Faults that do not stop that are left in `later`."""
    students, own_rows, rows, lists, _ = applicants
    schools, count = tables.schools, len(students.ids)
    if too_large := size_fault(count, len(schools.row_school), len(lists.school)):
        raise InputError(too_large)
    joined = None
    if tables.priorities:
        joined = join(lists, tables.priorities, students, schools.register, log)
    ranked = policy is None or not policy.sets_priorities
    kinds = Kinds(bounded_types(schools.table), log)
    parts = {
        **read_claims(lists, joined, own_rows, count, ranked, log),
        **read_types(own_rows, rows, lists, count, kinds),
        **read_lottery(own_rows, lists, count, log),
    }
    floors, ceilings = schools.bounds(kinds, log)
    graded = "grade" in schools.table.columns
    grades = read_grades(
        schools, student_column("grade", own_rows, rows, count, log if graded else None), lists, log
    )
    roster = own_rows[0] if own_rows else None
    carried = {
        "schools": carried_columns(schools.table, log),
        "students": carried_columns(roster and roster.table, log),
        "applications": carried_columns(lists.table, log),
    }
    if log.problems.count:
        log.problems.extend(later.problems.listed, later.problems.count)
        log.problems.raise_if_any()

    unlisted = counts(lists.applicant, count) == 0
    for table, student in (*own_rows, (rows.table, rows.applicant)):
        if table and table.lone_words:
            warn_of_lone_words(table, unlisted[student], log)
    if roster is not None:
        order = pair_order(roster.student)
        carried["students"] = {name: each[order] for name, each in carried["students"].items()}
        listless = unlisted[roster.student]
        what = "students with no list" + (
            ", who stay unassigned" * (not policy or not policy.guarantee)
        )
        log.repair(what, roster.table.columns["student"], listless)
    if not ranked:
        _warn_of_replaced_priorities(tables, requested, log)

    if lists.table is not None:
        place = lists.table.columns["school"]
    else:
        place = by_student(own_rows[-1].table.columns["student"], own_rows[-1].student, count)
    school = rows_applied_to(schools, grades, lists, place, later)
    if school.min(initial=0) == NONE:
        # The input will be refused. Until then, any school will do to find the other faults.
        school = school.clip(min=0)
    kept = [*requested, *["type"] * ("application_type" in parts)]
    records = read_records(kept, schools.table, own_rows, rows, lists, joined, count, log)
    return parts | {
        "students": students.ids,
        "schools": [schools.register.ids[each] for each in schools.row_school],
        "types": kinds.names(),
        "capacity": schools.capacity,
        "floors": floors,
        "ceilings": ceilings,
        "applicant": lists.applicant,
        "school": school,
        "rank": lists.rank,
        "grades": grades,
        "carried": {table: columns for table, columns in carried.items() if columns},
        "records": records,
    }


def _warn_of_replaced_priorities(tables: Tables, requested: Collection[str], log: Log) -> None:
    keys = set(map(record_key, requested))
    for table in filter(None, (tables.students, tables.wide, tables.long, tables.priorities)):
        used = {column.header for key, column in table.columns.items() if key in keys}
        for column in filter(None, map(table.columns.get, ("priority", "score"))):
            if column.header not in used:
                not_applied(column.header, column.file, "the policy sets the priorities", log)


def tables_read(tables: Tables, applicants: Applicants, graded: bool) -> tuple[TableRead, ...]:
    """Return what was taken from each table."""

    def described(name: str, table: Table) -> TableRead:
        used = {c.header: key for key, c in table.families.items() if name == "schools"}
        used |= {c.header: "" for c in applicants.columns if c.file == table.file}
        for key, column in reversed(list(table.columns.items())):
            if key != "grade" or graded:
                used[column.header] = "" if key.startswith("policy ") else key
        in_order = {header: used[header] for header in table.headers if header in used}
        return TableRead(name, table.file, len(table.rows), tuple(table.headers), in_order)

    named = {
        "schools": tables.schools.table,
        "students": tables.students,
        "applications": tables.long or tables.wide,
        "priorities": tables.priorities,
    }
    return tuple(described(name, table) for name, table in named.items() if table)
