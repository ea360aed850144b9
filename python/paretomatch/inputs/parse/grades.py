"""Grades: a school has a row for each, and a student applies within their own."""

import re
from collections.abc import Sequence

import numpy as np

from paretomatch._support.arrays import distinct, gather, pair_keys, renumbered
from paretomatch._support.errors import Problem
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import counted, listing
from paretomatch.inputs.parse.lists import Lists
from paretomatch.inputs.parse.schools import Schools
from paretomatch.model.data import school_of_grade
from paretomatch.model.policy.rules import Grades
from paretomatch.tabular.languages import folded
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import MAX_CELL_LENGTH, Column
from paretomatch.tabular.texts import packed
from paretomatch.tabular.values.ids import loose_key, repeats
from paretomatch.tabular.values.numbers import MISSING

_BEFORE_NUMBERS = ("pk", "tk", "k")
_SAME_GRADE = {
    **dict.fromkeys(("kg", "kindergarten", "kinder"), "k"),
    **dict.fromkeys(("pre k", "prek", "pre kindergarten", "prekindergarten"), "pk"),
}


def grade_key(text: str) -> str:
    """Return one spelling for 1, 01, 1st and Grade 1, and likewise for K and PK."""
    key = folded(loose_key(text[:MAX_CELL_LENGTH]))
    key = re.sub(r"^(?:grade|year) ?(?=\w)| grade$", "", key)
    if number := re.fullmatch(r"([0-9]{1,9})(?:st|nd|rd|th)?", key):
        return str(int(number[1]))
    return "" if key in MISSING else _SAME_GRADE.get(key, key)


def is_usual_grade(key: str) -> bool:
    """Whether a grade's place among the others is beyond doubt."""
    return key.isdecimal() or key in _BEFORE_NUMBERS


def _youngest_first(keys: Sequence[str]) -> list[str]:
    natural = [keys[at] for at in packed(keys).natural_order()]
    return sorted(natural, key=lambda key: (*_BEFORE_NUMBERS, key).index(key))


def grades_in(column: Column) -> dict[str, str]:
    """Return the grades in a column, each with one of its spellings."""
    texts = sorted(
        (column.texts[code].strip() for code in distinct(column.codes).tolist()), reverse=True
    )
    return {key: text for text in texts if (key := grade_key(text))}


def read_grades(schools: Schools, own: Column | None, lists: Lists, log: Log) -> Grades | None:
    """Return the grades by student and by row of schools, if both tables have them."""
    ids, theirs = schools.table.columns["school"], schools.table.columns.get("grade")
    if own is None or theirs is None:
        repeated, first = repeats(schools.row_school)
        advice = "; for a row per grade, the students need a grade column with the same values"
        log.fault(
            ids,
            repeated & (schools.row_school != NONE),
            lambda i: f"this school is also in row {ids.rows[first[i]]}{advice}",
            "repeated",
        )
        return None
    spellings = grades_in(own) | grades_in(theirs)
    order = {key: at for at, key in enumerate(_youngest_first(list(spellings)))}
    of_student, of_row = (
        np.array([order.get(grade_key(text), NONE) for text in column.texts], dtype=np.int32)[
            column.codes
        ]
        for column in (own, theirs)
    )
    applying = np.bincount(lists.applicant, minlength=len(of_student)) > 0
    log.fault(own, (of_student == NONE) & applying, "the grade is missing")
    log.fault(theirs, of_row == NONE, "the grade is missing; give a school a row for each grade")
    repeated, first = repeats(pair_keys(schools.row_school, of_row))
    repeated &= (schools.row_school != NONE) & (of_row != NONE)
    log.fault(
        ids, repeated, lambda i: f"this school and grade are also in row {ids.rows[first[i]]}"
    )
    return Grades(tuple(spellings[key] for key in order), of_student, of_row)


def rows_applied_to(
    schools: Schools, grades: Grades | None, lists: Lists, place: Column, log: Log
) -> Indices:
    """Return each application's row of schools, or NONE if its school lacks the student's grade.

    `place` is a column with a cell for each application, or else for each student.
    """
    if grades is None:
        return renumbered(lists.school, np.argsort(schools.row_school))
    wanted = gather(grades.of_student, lists.applicant)
    rows = school_of_grade(schools.row_school, grades.of_school, lists.school, wanted)
    lacking = np.flatnonzero((rows == NONE) & (wanted != NONE))
    keys = pair_keys(lists.school[lacking], wanted[lacking])
    _, firsts, counts = np.unique(keys, return_index=True, return_counts=True)

    def problem(at: int, count: int) -> Problem:
        school = lists.school[at]
        offered = listing(
            grades.labels[g] for g in np.sort(grades.of_school[schools.row_school == school])
        )
        more = f" (and {counted(count - 1, 'more choice')} like it)" if count > 1 else ""
        cause = (
            f"this school has no row for the student's grade, {grades.labels[wanted[at]]}, only "
            f"for {offered}; add a row with 0 seats, or remove the choice{more}"
        )
        row = place.rows[lists.applicant[at] if lists.table is None else at]
        return Problem(cause, place.file, int(row), value=schools.register.ids[school])

    found = sorted(zip(lacking[firsts].tolist(), counts.tolist(), strict=True))
    log.problems.extend((problem(*each) for each in found), len(found))
    return rows
