"""Puts a cohort together from its tables, once every column has its meaning."""

from collections.abc import Iterator, Sequence

import numpy as np

from paretomatch._support.errors import Problem
from paretomatch._support.notices import Topic
from paretomatch.groups.data import MAX_WEIGHT, CohortData, Entry, Kind, Limit, Rule, with_students
from paretomatch.groups.options import MAX_PERIODS
from paretomatch.groups.reading.lists import ranks_of
from paretomatch.groups.reading.meetings import Timetable, limits_of
from paretomatch.groups.reading.students import StudentColumns, cells_of, place_of
from paretomatch.inputs.parse.house_rules import (
    GRADES,
    MUST_MATCH,
    OWN_GRADE,
    read_condition,
    refuse_missing_values,
)
from paretomatch.inputs.parse.limits import read_limits
from paretomatch.inputs.parse.schools import Schools
from paretomatch.tabular.table import Mask, Table

_ABOUT_GROUPS: Sequence[Kind] = ("fixed", "barred")
_ABOUT_STUDENTS: Sequence[Kind] = ("together", "apart")
_OF_SIZES: Sequence[Kind] = ("capacity", "minimum")


def cohort_of(
    groups: Schools, limits: Table | None, timetable: Timetable, columns: StudentColumns
) -> CohortData:
    """Return the cohort of those who take part. Faults and questions are left in the log."""
    log, parts, (periods, meetings, rows) = columns.log, columns.answers.parts, timetable
    count, register = len(columns.ids), groups.register
    rules = dict(_rules(groups, columns))
    wishes = columns.about_students("friends")
    for pair, place in wishes.items():
        if Rule("apart", min(pair), max(pair)) in rules:
            what = "wishes for a friend from whom the student is kept apart, which cannot be met"
            example = f"one in {place.file}, row {place.row}"
            log.count(Topic.IDLE_RULE.notice(what, place.file), example)
    has_list = np.zeros(count, dtype=bool)
    for part in parts:
        has_list[part.lists.applicant] = True
    shared = read_limits(limits, groups, log) if limits else None
    log.problems.raise_if_any()
    own_limits, absent = limits_of(shared, rows), columns.absent()
    places = {**rules, **dict(_places(groups.table, rows, limits, own_limits))}
    if takes := columns.one("takes"):
        stated = np.flatnonzero(takes.filled()).tolist()
        places |= {Rule("takes", student): place_of(takes, student) for student in stated}
    data = CohortData(
        columns.ids,
        columns.names,
        list(register.ids),
        [register.names.get(at, own).strip() for at, own in enumerate(register.ids)],
        periods.names,
        meetings,
        ranks_of(parts, count, meetings, periods, log),
        has_list,
        columns.number("takes", 0, len(periods.names) or MAX_PERIODS, len(periods.names) or 1),
        columns.number("weight", 1, MAX_WEIGHT, 1),
        list(rules),
        list(wishes),
        own_limits,
        list(_entries(groups.table, rows, columns, absent)),
        lists_by_period=any(part.period for part in parts),
        columns=columns.others(),
        emails=columns.texts("email"),
        places=places,
    )
    if absent.all():
        log.problems.add(Problem("has no students who take part", columns.answers.students.source))
    return with_students(data, ~absent)


def _rules(groups: Schools, columns: StudentColumns) -> Iterator[tuple[Rule, Problem]]:
    for kind in _ABOUT_GROUPS if groups.register.ids else ():
        for pair, place in columns.about_groups(kind, groups.register).items():
            yield Rule(kind, *pair), place
    for kind in _ABOUT_STUDENTS:
        for pair, place in columns.about_students(kind).items():
            yield Rule(kind, min(pair), max(pair)), place


def _places(
    groups: Table, rows: Sequence[int], table: Table | None, limits: Sequence[Limit]
) -> Iterator[tuple[Rule, Problem]]:
    for kind in _OF_SIZES:
        if column := groups.columns.get(kind):
            yield from ((Rule(kind, at), place_of(column, row)) for at, row in enumerate(rows))
    if table is not None:
        row_of = {name: row for row, name in enumerate(cells_of(table.columns["limit"]))}
        for at, limit in enumerate(limits):
            if limit.name in row_of:
                yield Rule("limit", at), place_of(table.columns["capacity"], row_of[limit.name])


def _entries(
    groups: Table, rows: Sequence[int], columns: StudentColumns, absent: Mask
) -> Iterator[Entry]:
    for name, column in groups.columns.items():
        is_a_condition = name == GRADES or name.startswith(MUST_MATCH)
        if not is_a_condition or not (own := columns.one(OWN_GRADE if name == GRADES else name)):
            continue
        theirs = column.take(np.array(rows, dtype=np.intp))
        condition = read_condition(name, own, theirs, {}, columns.log)
        # One student with each value stands for all who have it.
        _, examples, value = np.unique(own.codes, return_index=True, return_inverse=True)
        pairs = np.repeat(examples, len(rows)), np.tile(np.arange(len(rows)), len(examples))
        admits = condition.admits(*pairs).reshape(len(examples), len(rows))[value]
        barred = np.flatnonzero(~admits.all(axis=1) & ~absent).astype(np.int32)
        refuse_missing_values(condition, barred, admits[barred].argmin(axis=1), columns.log)
        yield Entry(own, theirs, admits)
