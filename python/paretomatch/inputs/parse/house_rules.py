"""Applies the columns that say who takes part, who may attend where, and whose seat is fixed."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from paretomatch._support.arrays import distinct
from paretomatch._support.errors import Problem
from paretomatch._support.notices import Topic, ignoring
from paretomatch._support.types import NONE, Indices
from paretomatch.inputs.columns.answers import NO_CHOICE
from paretomatch.inputs.columns.cell_values import (
    admitted_by,
    is_a_switch,
    left_out_by,
    own_number,
    own_values,
)
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.model.closures import without_seats
from paretomatch.model.conditions import Condition
from paretomatch.model.data import MarketData
from paretomatch.model.fixed_seats import FixedSeats
from paretomatch.model.names import school_titles
from paretomatch.model.parts import with_students
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Mask

MUST_MATCH, PREFER_MATCH = "must_match_", "prefer_match_"
"""With a number added, these name a pair of columns: one of schools and one of students."""
GRADES, OWN_GRADE = "grades", "grade"


def is_a_house_rule(meaning: str) -> bool:
    """Whether a column with this meaning is applied here."""
    named = meaning in ("fixed", "include", "exclude", GRADES)
    return named or meaning.startswith((MUST_MATCH, PREFER_MATCH))


def rule_key(meaning: str) -> str:
    """Return the name under which such a column waits among a market's text columns."""
    return f"rule {meaning}"


def with_house_rules(data: MarketData, schools: SchoolRegister, log: Log) -> MarketData:
    """Return the market with those columns applied, and no longer among its text columns."""
    if not any(name.startswith(rule_key("")) for own in data.text_columns.values() for name in own):
        return data
    if (closed := _left_out(data, "schools", log)).any():
        data = without_seats(data, closed)
    if (absent := _left_out(data, "students", log)).any():
        data = with_students(data, np.flatnonzero(~absent))
    names = [name.removeprefix(rule_key("")) for name in data.text_columns.get("schools", {})]
    bars = [_condition(data, n, log) for n in names if n == GRADES or n.startswith(MUST_MATCH)]
    data = _preferring(
        data, [_condition(data, n, log) for n in names if n.startswith(PREFER_MATCH)], log
    )
    data = replace(data, conditions=tuple(bars), fixed=_fixed_seats(data, schools, log))
    student = data.applicants()
    takes_part = data.fixed_schools[student] == NONE
    for condition in bars:
        refuse_missing_values(condition, student[takes_part], data.school[takes_part], log)
    if not log.problems.count and (fault := data.fixed_seats_fault()):
        column = data.text_columns["students"][rule_key("fixed")]
        log.problems.add(Problem(fault, column.file, column=column.header))
    allowed = takes_part & data.admits(student, data.school)
    return replace(
        data,
        priority=np.where(allowed, data.priority, np.int32(NONE)),
        text_columns={
            table: {
                name: column for name, column in own.items() if not name.startswith(rule_key(""))
            }
            for table, own in data.text_columns.items()
        },
    )


def _left_out(data: MarketData, table: str, log: Log) -> Mask:
    left_out = np.zeros(len(data.schools if table == "schools" else data.students), dtype=bool)
    for meaning in ("include", "exclude"):
        if (column := data.text_column(table, rule_key(meaning))) is None:
            continue
        if not is_a_switch(column):
            log.problems.add(Problem("must say yes or no", column.file, column=column.header))
        own = left_out_by(column, yes_stays=meaning == "include")
        what = "schools given no seats" if table == "schools" else "students who take no part"
        log.cells(Topic.SET_ASIDE, what, column, own)
        left_out |= own
    return left_out


def _condition(data: MarketData, name: str, log: Log) -> Condition:
    theirs = data.text_columns["schools"][rule_key(name)]
    own = data.text_columns["students"][rule_key(OWN_GRADE if name == GRADES else name)]
    # A student's cell may give a school by its name, where the school's own cell has its id.
    titles = dict(zip(map(str, data.schools), school_titles(data), strict=True))
    return read_condition(name, own, theirs, titles, log)


def read_condition(
    name: str, own: Column, theirs: Column, titles: Mapping[str, str], log: Log
) -> Condition:
    """Return which of the students' `own` values each of the schools' cells admits."""
    by_value, numbered = defaultdict(list), []
    for code in distinct(own.codes).tolist():
        for value in own_values(own.texts[code]):
            by_value[value].append(code)
        if (number := own_number(own.texts[code])) is not None:
            numbered.append((number, code))
    numbered.sort()
    numbers = [number for number, _ in numbered]
    pairs: set[int] = set()
    open_to_all, unclear = np.zeros((2, len(theirs.texts)), dtype=bool)
    for code in distinct(theirs.codes).tolist():
        text = theirs.texts[code]
        if (admitted := admitted_by(text, theirs.header)) is None:
            open_to_all[code] = True
            continue
        values = admitted.values | own_values(titles.get(text.strip(), ""))
        found = [each for value in values for each in by_value.get(value, ())]
        unclear[code] = bool(admitted.values) and not found
        for first, last in admitted.ranges:
            within = slice(bisect_left(numbers, first), bisect_right(numbers, last))
            found += [each for _, each in numbered[within]]
        pairs |= {each << 32 | code for each in found}
    if name == GRADES:
        cause = (
            "is not understood as grades, such as 6-8, 5;6 or K-2; if a spreadsheet made a date of "
            "it, format the column as text and type it again"
        )
        log.fault(
            theirs, theirs.marked(unclear), cause, options=lambda _: [ignoring(theirs.header)]
        )
    return Condition(name, own, theirs, np.array(sorted(pairs), dtype=np.int64), open_to_all)


def refuse_missing_values(
    condition: Condition, students: Indices, schools: Indices, log: Log
) -> None:
    """A student is only turned away for a value that they have, and that we understand."""
    own, theirs = condition.of_students, condition.of_schools
    barred = np.zeros(len(own.codes), dtype=bool)
    barred[students[~condition.admits(students, schools)]] = True
    unknown = own.where(lambda text: not own_values(text))
    if condition.name == GRADES and not any(
        (admitted := admitted_by(text, theirs.header)) and admitted.values for text in theirs.texts
    ):
        unknown = own.where(lambda text: own_number(text) is None)
    cause = f"is missing or not understood, but decides under {theirs.header!r} where they may go"
    log.fault(own, barred & unknown, cause)


def _preferring(data: MarketData, preferences: Sequence[Condition], log: Log) -> MarketData:
    """Return the market in which an application's class is the first of `preferences` to hold."""
    if not preferences:
        return data
    if not np.isnan(data.priority_values).all():
        column = preferences[0].of_students
        cause = "cannot give a priority, as the tables have their own; combine them in a policy"
        log.problems.add(Problem(cause, column.file, column=column.header))
    holds = [preference.matches(data.applicants(), data.school) for preference in preferences]
    classes = np.select(holds, range(len(holds)), len(holds)).astype(np.int32)
    return replace(
        data,
        priority=np.where(data.priority == NONE, np.int32(NONE), classes),
        priority_values=np.append(np.arange(1.0, len(holds) + 1), np.nan),
    )


def _fixed_seats(data: MarketData, schools: SchoolRegister, log: Log) -> FixedSeats | None:
    if (column := data.text_column("students", rule_key("fixed"))) is None:
        return None
    index: Mapping[str, int] = {str(school): at for at, school in enumerate(data.school_ids)}
    of_register = np.array([*(index[each] for each in schools.ids), NONE], dtype=np.int32)
    known = log.problems.count
    named = of_register[schools.find(column, log, NO_CHOICE).clip(min=NONE)]
    if log.problems.count > known:
        problem = Problem(
            "is read as each student's fixed school", column.file, column=column.header
        )
        log.problems.add(problem.offering([ignoring(column.header)]))
    school = data.in_own_grade(named, slice(None))
    log.fault(column, (named != NONE) & (school == NONE), "has no row for the student's grade")
    return FixedSeats.of(school, len(data.schools)) if (school != NONE).any() else None
