"""What applications carry besides their rank: priority, eligibility, type and lottery number."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import Coded, counts, pair_keys
from paretomatch._support.errors import Problem
from paretomatch._support.notices import as_column, ignoring
from paretomatch._support.types import NONE, Indices
from paretomatch.inputs.columns.declared import ELIGIBLE, INPUT_COLUMNS, LOTTERY
from paretomatch.inputs.parse.limits import schools_or_limits
from paretomatch.inputs.parse.lists import Lists
from paretomatch.inputs.parse.schools import Schools
from paretomatch.inputs.parse.student_types import StudentTypes
from paretomatch.model.shared_limits import SharedLimits
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Mask, Table
from paretomatch.tabular.values.ids import Register, repeats

Arguments = dict[str, Any]
"""Keyword arguments of `assemble`."""


class ByStudent(NamedTuple):
    """A table with a row per student."""

    table: Table
    student: Indices
    """The index of each row's student; NONE if it names none."""


def _own_column(tables: Sequence[ByStudent], name: str, log: Log) -> tuple[Column | None, Indices]:
    """Return the column that says something of each student, and the student of each row."""
    found = [
        (table.table.columns[name], table.student)
        for table in tables
        if name in table.table.columns
    ]
    for column, _ in found[1:]:
        cause = f"the {name} is given both here and in {found[0][0].file}; keep one"
        log.problems.add(Problem(cause, column.file, column=column.header))
    return found[0] if found else (None, np.zeros(0, dtype=np.int32))


def _column(table: Table | None, *names: str) -> Column | None:
    return next((table.columns[n] for n in names if table and n in table.columns), None)


class Joined(NamedTuple):
    """A table of priorities, and its row for each application or NONE."""

    table: Table
    row: Indices
    keys: NDArray[np.int64]
    """Each row's student and school as one number, to find repeats."""


def join(
    lists: Lists,
    table: Table,
    students: Register,
    schools: Schools,
    limits: SharedLimits | None,
    log: Log,
) -> Joined:
    """Find each application in a table of priorities: under its school, or a limit around it."""
    ids, names = table.columns["student"], table.columns["school"]
    student, asked = students.find(ids, log, ()), [lists.school]
    if limits is None:
        school = schools.register.find(names, log, ())
    else:
        school, count = schools_or_limits(names, schools, limits, log), len(schools.register.ids)
        row_of = np.zeros(count + 1, dtype=np.int32)
        row_of[schools.row_school] = np.arange(len(schools.row_school))
        around = limits.around(row_of[lists.school])
        asked += [np.where(each == NONE, lists.school, count + each) for each in around]
    log.fault(ids, student == NONE, "the student is missing")
    log.fault(names, school == NONE, "the school is missing")
    known = (student >= 0) & (school >= 0)
    table, keys = table.take(known), pair_keys(student, school)[known]
    order, found = np.argsort(keys), np.full(len(lists.school), NONE, dtype=np.int32)
    for array in reversed(asked) if len(keys) else ():
        wanted = pair_keys(lists.applicant, array)
        row = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
        found = np.where(keys[row] == wanted, row, found).astype(np.int32)
    return Joined(table, found, keys)


def _claims(table: Table | None, log: Log) -> Arguments:
    """Return a table's priorities and eligibility by row."""
    found: Arguments = {}
    if table is not None and (column := _column(table, "priority", "score")):
        kind = found["priority_kind"] = "score" if "score" in table.columns else "priority"
        found["priority"] = INPUT_COLUMNS[kind].parse(column, log)
    if column := _column(table, "eligible"):
        found["eligible"] = ELIGIBLE.parse(column, log)
    return found


def has_priorities(found: Arguments) -> bool:
    """Whether any application has a priority."""
    return "priority" in found and not found["priority"].all_nan()


def read_claims(
    lists: Lists,
    joined: Joined | None,
    by_student: Sequence[ByStudent],
    count: int,
    log: Log,
) -> Arguments:
    """Return eligibility and priorities.

    A student's own priority holds at every school, unless the applications have theirs.
    """
    found = _claims(lists.table, log)
    if joined is not None:
        found = _with_joined(found, joined, log)
    own = [
        (kind, column, each.student)
        for each in by_student
        for kind in ("priority", "score")
        if (column := each.table.columns.get(kind))
    ]
    if has_priorities(found):
        for _, column, _ in own:
            own_table = next(e.table.name for e in by_student if e.table.file == column.file)
            theirs = _column(lists.table, "priority", "score") or _column(
                joined and joined.table, "priority", "score"
            )
            assert theirs is not None
            cause = (
                f"ranks the students, but so does {theirs.header!r} in {theirs.file}. Which counts?"
            )
            table = "applications" if _column(lists.table, "priority", "score") else "priorities"
            answers = (
                ignoring(f"{own_table}.{column.header}", f"that in {theirs.file}"),
                ignoring(f"{table}.{theirs.header}", "this one"),
            )
            log.ask(cause, column, int(column.filled().argmax()), *answers)
    elif len(own) > 1:
        both = " and ".join(f"{column.header!r} in {column.file}" for _, column, _ in own)
        cause = f"{both} each rank the students; ignore one, as with --column {own[1][0]}="
        log.problems.add(Problem(cause).offering(as_column(name, "") for name, _, _ in own))
    elif own:
        kind, column, index = own[0]
        values, known = np.full(count + 1, np.nan), log.problems.count
        values[index] = INPUT_COLUMNS[kind].parse(column, log).whole()
        if log.problems.count > known:
            cause = f"ranks the students; if it should not, pass --column {kind}="
            problem = Problem(cause, column.file, column=column.header)
            log.problems.add(problem.offering([as_column(kind, "")]))
        found |= {"priority": Coded(values, lists.applicant), "priority_kind": kind}
        found["student_priority"] = values[:-1]
    return found


def _with_joined(found: Arguments, joined: Joined, log: Log) -> Arguments:
    table, listed = joined.table, _claims(joined.table, log)
    if not len(joined.keys):
        return found
    repeated, first = repeats(joined.keys)
    for name, headers in (("priority", ("priority", "score")), ("eligible", ("eligible",))):
        column = _column(table, *headers)
        if column is None or name not in listed:
            continue
        if name in found and (name == "eligible" or has_priorities(found)):
            cause = f"{name} is given both here and in the applications; keep one"
            log.problems.add(Problem(cause, table.file, column=column.header))
        values = listed.pop(name)
        if repeated.any():
            by_row = values.whole() if name == "priority" else values
            _refuse_conflicts(column, by_row, repeated, first, "the same application", log)
        if name == "priority":
            codes = np.append(values.codes, np.int32(len(values.values)))[joined.row]
            found[name] = Coded(np.append(values.values, np.nan), codes)
        else:
            found[name] = np.append(values, True)[joined.row]
    return found | listed


def _refuse_conflicts(
    column: Column, values: NDArray[Any], copies: Mask, first: NDArray[Any], what: str, log: Log
) -> None:
    both_blank = (values != values) & (values[first] != values[first])
    differs = copies & (values != values[first]) & ~both_blank
    log.fault(column, differs, lambda i: f"differs from {what} in row {column.rows[first[i]]}")


def _per_student(values: NDArray[Any], given: Mask, owner: Indices, count: int) -> tuple[Any, Mask]:
    """Return one value for each student, and a mask of the students who have one."""
    own, has = np.zeros(count, dtype=values.dtype), np.zeros(count, dtype=bool)
    own[owner[given]], has[owner[given]] = values[given], True
    return own, has


def read_types(
    by_student: Sequence[ByStudent], rows: Lists, lists: Lists, count: int, types: StudentTypes
) -> Arguments:
    """Return types per student, or per application if any student's depends on the school."""
    own, typed = np.zeros(count, dtype=np.int32), np.zeros(count, dtype=bool)
    column, index = _own_column(by_student, "type", types.log)
    if column:
        values = types.read(column)
        own, typed = _per_student(values, (values != NONE) & (index != NONE), index, count)
    column = _column(rows.table, "type")
    if column is None:
        return {"student_type": own}
    by_text = np.zeros(len(column.texts), dtype=np.int32)
    by_text[column.codes] = types.read(column)
    listless = counts(lists.applicant, count) == 0
    stated = by_text[column.codes]
    any_type, _ = _per_student(stated, stated != NONE, rows.applicant, count)
    kept = _column(lists.table, "type")
    assert kept is not None
    values = by_text[kept.codes]
    blank = values == NONE
    if not typed.any():
        types.note_partial(kept, blank & (any_type[lists.applicant] != 0))
    values[blank] = own[lists.applicant[blank]]
    own = np.where(listless & ~typed, any_type, own)
    own[lists.applicant] = values
    if (own[lists.applicant] == values).all():
        return {"student_type": own}
    return {"application_type": values}


def read_lottery(by_student: Sequence[ByStudent], lists: Lists, count: int, log: Log) -> Arguments:
    """Return numbers per student, or per application if any student's depends on the school."""
    missing = "the lottery number is missing; give everyone one, or nobody"
    own = None
    column, index = _own_column(by_student, "lottery", log)
    if column:
        values, blank = LOTTERY.parse(column, log)
        if not blank.all():
            # A student with no list is in no draw.
            applied = np.append(counts(lists.applicant, count) > 0, False)
            log.fault(column, blank & applied[index], missing)
            own, has = _per_student(values, ~blank & (index != NONE), index, count)
            own[~has] = np.nan if own.dtype != object else 0
    if column := _column(lists.table, "lottery"):
        values, blank = LOTTERY.parse(column, log)
        valid = ~blank & (values == values)
        if own is not None:
            theirs = own[lists.applicant]
            differs = valid & (values != theirs) & (theirs == theirs)
            log.fault(column, differs, "differs from the student's number in the students table")
        elif not blank.all():
            own, has = _per_student(values, valid, lists.applicant, count)
            if (valid & (own[lists.applicant] != values)).any():
                log.fault(column, blank, missing)
                return {"application_lottery": values}
            log.fault(column, blank & ~has[lists.applicant], missing)
            own[~has] = np.nan if own.dtype != object else 0
    return {"student_lottery": own}
