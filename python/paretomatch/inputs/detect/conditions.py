"""Decides which columns of schools say who may attend, and which of students they refer to."""

import numpy as np

from paretomatch._support.errors import suggestion
from paretomatch._support.notices import Answer, Topic, as_column, ignoring
from paretomatch._support.settings.options import Settings
from paretomatch._support.words import listing
from paretomatch.inputs.columns.cell_values import OLDEST_GRADE, admitted_by, own_number, own_values
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.detect.draft import BY_OPTION, Draft
from paretomatch.inputs.options import MUST_MATCH, PREFER_MATCH
from paretomatch.inputs.parse.grades import grades_in
from paretomatch.inputs.parse.house_rules import GRADES, OWN_GRADE
from paretomatch.inputs.parse.tables import Loaded
from paretomatch.tabular.languages import folded
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table, times_used

_BY_CELLS = "its header and its cells are grades"
_MOST_GRADES = 200
_GRADES_SHOWN = 8


def _of_students(loaded: Loaded) -> list[tuple[Table, Column]]:
    tables = filter(None, map(loaded.tables.get, ("students", "applications")))
    return [(table, column) for table in tables for _, column in sorted(table.by_number().items())]


def decide_matches(loaded: Loaded, draft: Draft, settings: Settings, log: Log) -> None:
    """Give a meaning to each pair of columns that --must-match or --prefer-match names."""
    schools = loaded.schools.table
    sides = [(schools, column) for column in schools.by_number().values()], _of_students(loaded)
    for option in (MUST_MATCH, PREFER_MATCH):
        for number, pair in enumerate(settings[option].items(), 1):
            for header, columns, noun in zip(pair, sides, ("schools", "students"), strict=True):
                found = [column for column in columns if folded(column[1].header) == folded(header)]
                if not found:
                    near = suggestion(header, (column.header for _, column in columns))
                    log.problems.add(f"{option.flag}: the {noun} have no column {header!r}{near}")
                for table, column in found[:1]:
                    draft.assign(table.name, column, f"{option.name}_{number}", BY_OPTION)
    if log.problems.count and (settings[MUST_MATCH] or settings[PREFER_MATCH]):
        log.problems.raise_if_any()


def decide_grades(loaded: Loaded, draft: Draft, log: Log) -> None:
    """Decide how schools give their grades: a row for each grade, or a cell that lists them."""
    schools = loaded.schools.table
    row_per_grade = schools.columns.get("grade")
    graded = [(t, t.columns["grade"]) for t in loaded.tables.values() if "grade" in t.columns]
    if row_per_grade and draft.evidence("schools", row_per_grade, "grade"):
        applied = grades_in(graded[0][1]).keys() if graded else set()
        if grades_in(row_per_grade).keys() & applied and not _lists_grades(row_per_grade):
            return
        draft.reconsider("schools", "grade")
    for table, _ in graded:
        draft.reconsider(table.name, "grade")
    if not (theirs := _open_to(schools, draft)):
        return
    by_header = [each for each in _of_students(loaded) if _holds_grades(each[1])]
    if not (own := graded or by_header):
        _ask_without_grades(loaded, theirs[0], draft, log)
        return
    table, column = own[0]
    if not _have_one_in_common(theirs, column):
        here, there = (
            listing(list(map(shortened, times_used(each)))[:_GRADES_SHOWN])
            for each in (theirs[0], column)
        )
        cause = (
            f"has {here}, and the students have {there}, with no grade in common; correct either"
        )
        log.ask(cause, theirs[0], None, ignoring(draft.name_to_ignore("schools", theirs[0].header)))
        for each in theirs:
            draft.assign("schools", each, GRADES, "")
            draft.set_aside("schools", GRADES, "the schools and the students share no grade")
        return
    for at, each in enumerate(theirs):
        # A lowest and a highest grade are two conditions.
        meanings = (f"{MUST_MATCH.name}_grade_{at}",) * 2 if at else (GRADES, OWN_GRADE)
        evidence = draft.evidence("schools", each, GRADES) or _BY_CELLS
        draft.assign("schools", each, meanings[0], evidence)
        draft.assign(table.name, column, meanings[1], _BY_CELLS)
        text = (
            f"column {shortened(each.header)!r} in {each.file} is applied: each school is only "
            f"open to those grades, going by {shortened(column.header)!r} in {column.file}"
        )
        log.tell(Topic.COLUMN_FOUND, text, each.file, each.header)


def _lists_grades(column: Column) -> bool:
    """Whether a cell has several grades, as 6-8 has, or a word for all of them."""
    for text in times_used(column):
        if (admitted := admitted_by(text, column.header)) is None:
            return True
        if len(admitted.ranges) > 1 or any(first < last for first, last in admitted.ranges):
            return True
    return False


def _open_to(schools: Table, draft: Draft) -> list[Column]:
    """Return the columns of schools that restrict them to some grades."""
    found: list[Column] = []
    for number, column in sorted(schools.by_number().items()):
        if not (draft.evidence("schools", column, GRADES) or draft.is_undecided("schools", number)):
            continue
        cells = [admitted_by(text, column.header) for text in times_used(column)]
        if draft.evidence("schools", column, GRADES):
            if any(cells):
                found.insert(0, column)
            else:
                draft.set_aside("schools", GRADES, "every school is open to all")
        elif any(cells):
            if column is schools.columns.get("grade"):
                found.append(column)
            elif says(column.header, "grade word") or all(
                says(t, "grade word", "open to all") for t in times_used(column)
            ):
                limited = list(filter(None, cells))
                ends = [
                    end
                    for admitted in limited
                    for pair in admitted.ranges
                    for end in pair
                    if np.isfinite(end)
                ]
                if (
                    not any(admitted.values for admitted in limited)
                    and max(ends, default=0) <= OLDEST_GRADE
                ):
                    found.append(column)
    return found


def _holds_grades(column: Column) -> bool:
    if len(column.texts) > _MOST_GRADES or not says(column.header, "grade word"):
        return False
    numbers = [own_number(text) for text in times_used(column)]
    return 2 * sum(n is not None and n <= OLDEST_GRADE for n in numbers) > len(numbers)


def _have_one_in_common(theirs: list[Column], own: Column) -> bool:
    """Grades that fit no student at all are more likely to be something else, such as marks."""
    numbers = {own_number(text) for text in times_used(own)} - {None}
    if any(admitted_by(text, column.header) is None for column in theirs for text in column.texts):
        return bool(numbers)
    cells = [admitted_by(text, column.header) for column in theirs for text in times_used(column)]
    ranges = [pair for cell in cells if cell for pair in cell.ranges]
    words = {value for cell in cells if cell for value in cell.values}
    in_a_range = any(
        n is not None and first <= n <= last for n in numbers for first, last in ranges
    )
    return in_a_range or any(words & own_values(text) for text in times_used(own))


def _ask_without_grades(loaded: Loaded, theirs: Column, draft: Draft, log: Log) -> None:
    answers = [
        Answer(
            as_column(f"{table.name}.grade", each.header), f"column {each.header!r} has their grade"
        )
        for table, each in _of_students(loaded)
        if says(each.header, "class")
        and any(own_number(text) is not None for text in each.texts[:_MOST_GRADES])
    ]
    cause = "says which grades each school is for, but the students have no column grade"
    ignore = ignoring(draft.name_to_ignore("schools", theirs.header), "do not use it")
    log.ask(cause, theirs, int(theirs.filled().argmax()), *answers, ignore)
    draft.assign("schools", theirs, GRADES, "")
    draft.set_aside("schools", GRADES, "the students have no grade")
