"""A user's assignment as each student's school and reserve."""

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError, Problem, Problems, suggestion
from paretomatch._support.frozen import FrozenDict
from paretomatch._support.types import NONE, DataFrame, Indices, PathLike
from paretomatch.inputs.assignment.given import Given, Origin
from paretomatch.inputs.assignment.lapses import Lapsing
from paretomatch.model.assignment.verdict import Placement
from paretomatch.model.data import Id, MarketData, ids_at
from paretomatch.model.policy.later_round import Closure, Lapse, Leaver
from paretomatch.model.policy.stated import OPEN
from paretomatch.model.source import Source
from paretomatch.tabular.formats.frames import Frame
from paretomatch.tabular.formats.opening import is_path, is_table
from paretomatch.tabular.table import cell_text

Assignment = Mapping[Any, Any] | PathLike | DataFrame
"""A mapping from student to None, a school or (school, reserve); or such a table."""


class SchoolsByStudent(FrozenDict[Id, Id | None]):
    """Each student's school, or None. It also carries what `check` would find in result files."""

    reserves: Mapping[Id, str | None] = FrozenDict()
    placed: frozenset[Id] = frozenset()
    grades: Sequence[str | None] = ()
    """The grade that each seat is for, in the order of the students."""
    drawn_as: Mapping[Id, str] | None = None
    """For those who share a lottery number, the id that it is drawn from."""
    previous: "SchoolsByStudent | None" = None
    origin = Origin()

    def __reduce__(self) -> tuple[Any, ...]:
        return *super().__reduce__(), self.__dict__


def named(
    data: MarketData, placement: Placement, lapsed: Mapping[int, Lapse] = FrozenDict()
) -> SchoolsByStudent:
    """Return an assignment by ids, with any offers that have `lapsed` in it again."""

    def by_student(names: tuple[Any, ...], indices: Indices) -> Iterable[tuple[Id, Any]]:
        found = np.array((*names, None), dtype=object).take(indices)
        return zip(data.students, found.tolist(), strict=True)

    ids = {str(each): each for each in data.school_ids} if lapsed else {}
    lost = ((data.students[s], ids.get(lapse.school, lapse.school)) for s, lapse in lapsed.items())
    schools = SchoolsByStudent(chain(by_student(data.schools, placement.schools), lost))
    if data.has_grades:
        grades = np.array((*data.grades.labels, None), dtype=object).take(data.grades.of_student)
        for student, lapse in lapsed.items():
            grades[student] = lapse.grade or grades[student]
        schools.grades = grades.tolist()
    if data.has_rules and placement.reserves is not None:
        schools.reserves = FrozenDict(by_student(data.policy.reserve_names, placement.reserves))
    if placement.placed is not None:
        schools.placed = frozenset(ids_at(data.students, np.flatnonzero(placement.placed)))
    return schools


def headers_of(assignment: Any) -> list[Any]:
    """Return the headers of an assignment that is a frame; none for any other."""
    if is_path(assignment) or not is_table(assignment):
        return []
    return Frame(assignment, "the assignment frame").headers()


def as_mapping(given: Any) -> Any:
    """Return a pandas series as a mapping from its index, and anything else as it is."""
    if isinstance(given, Mapping) or is_table(given) or not hasattr(given, "notna"):
        return given
    pairs = zip(given.index, given, given.notna(), strict=True)
    # With a blank among them, pandas turns whole numbers into floats.
    return {cell_text(key): cell_text(value) if known else None for key, value, known in pairs}


def origin_of(assignment: Assignment | None) -> Origin:
    """Return what is known of how an assignment came about."""
    if isinstance(assignment, str | os.PathLike):
        from paretomatch.inputs.assignment.summaries import origin_of_file

        return origin_of_file(assignment)
    if "previous_school" in headers_of(assignment):
        return Origin(round=2)
    return assignment.origin if isinstance(assignment, SchoolsByStudent) else Origin()


def given(
    data: MarketData,
    source: Source,
    assignment: Assignment,
    name: str,
    names: Sequence[str] | None = None,
    *,
    earlier: bool = False,
    closed: Collection[Closure] | None = None,
) -> Given:
    """Return an assignment by indices. A student who is left out is unassigned.

    `names` are the reserves that it may have, by default the market's. That of an `earlier` round
    may have students and reserves that are gone since, and schools that have `closed`.
    """
    if names is None:
        names = data.policy.reserve_names if data.has_rules else ()
    if is_table(assignment):
        from paretomatch.inputs.assignment.tables import read_assignment

        return read_assignment(data, source, assignment, names, earlier=earlier, closed=closed)
    if not isinstance(assignment := as_mapping(assignment), Mapping):
        kind = type(assignment).__name__
        raise InputError(
            f"{name} must be a result, a mapping to schools, a frame or a path, not {kind}"
        )
    # By text, so that 7 finds the student whom a table calls "7".
    students = {text: index for index, text in enumerate(data.student_texts)}
    schools = {str(school): index for index, school in enumerate(data.school_ids)}
    strangers = []
    held = assignment.reserves if isinstance(assignment, SchoolsByStudent) else {}
    found: dict[int, tuple[int, int]] = {}
    problems = Problems()
    lapsing, lapsed = Lapsing(data, closed or ()), {}
    grades = assignment.grades if isinstance(assignment, SchoolsByStudent) else ()
    for (student, value), grade in zip_longest(assignment.items(), grades):
        school, reserve = value if isinstance(value, tuple) and len(value) == 2 else (value, None)
        if held.get(student) in names:
            reserve = held[student]
        index = students.get(str(student))
        place = NONE if school is None or school != school else schools.get(str(school))
        if earlier and closed is not None and index is not None and place != NONE:
            own = NONE if not data.has_grades else data.grades.of_student.item(index)
            if grade is not None and lapsing.grade(grade) not in (NONE, own):
                place, lapsed[index] = NONE, Lapse(str(school), "grade", grade)
            elif closed and lapsing.is_closed(str(school), own):
                place, lapsed[index] = NONE, Lapse(str(school), "closed")
        if index is None and earlier:
            strangers.append(Leaver(str(student), None if place == NONE else str(school)))
        elif index is None:
            problems.add(Problem(f"unknown student {student!r}", name))
        elif place is None:
            near = suggestion(school, schools) if problems.room else ""
            problems.add(Problem(f"unknown school {school!r}{near}", f"{name}[{student!r}]"))
        elif reserve is not None and not earlier and reserve not in (names or (OPEN,)):
            cause = f"unknown reserve {reserve!r}{suggestion(reserve, names)}"
            problems.add(Problem(cause, f"{name}[{student!r}]"))
        elif index in found:
            problems.add(Problem(f"student {student} appears as a number and as text", name))
        else:
            found[index] = place, names.index(reserve) if reserve in names else NONE
    ids, reserves = np.full((2, len(students)), NONE, dtype=np.int32)
    ids[list(found)], reserves[list(found)] = np.array(list(found.values())).reshape(-1, 2).T
    rows = data.in_own_grade(ids, slice(None))
    for index in np.flatnonzero((rows == NONE) & (ids != NONE)).tolist():
        cause = f"school {data.school_ids[ids[index]]} has no row for the student's grade"
        problems.add(Problem(cause, f"{name}[{data.students[index]!r}]"))
    problems.raise_if_any()
    placed, present = None, np.zeros(len(students), dtype=bool)
    present[list(found)] = True
    if isinstance(assignment, SchoolsByStudent) and assignment.placed:
        placed = np.zeros_like(present)
        placed[[students[each] for each in map(str, assignment.placed) if each in students]] = True
    placement = Placement(rows, reserves if names else None, placed)
    drawn_as = None
    if isinstance(assignment, SchoolsByStudent) and assignment.drawn_as is not None:
        twins = assignment.drawn_as.items()
        drawn_as = {students[str(each)]: text for each, text in twins if str(each) in students}
    return Given(placement, present, strangers, lapsed=lapsed, drawn_as=drawn_as)
