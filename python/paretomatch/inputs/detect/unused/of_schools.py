"""Asks about unused columns of schools."""

import re
from collections.abc import Iterator

from paretomatch._support.arrays import distinct
from paretomatch._support.notices import Answer
from paretomatch._support.words import listing
from paretomatch.inputs.columns.bound_headers import bound_header
from paretomatch.inputs.columns.cell_values import (
    admitted_by,
    has_statuses,
    is_a_switch,
    left_out_by,
    own_number,
    own_values,
)
from paretomatch.inputs.columns.rule_words import may_hold_a_rule, says
from paretomatch.inputs.detect.unused.leftovers import Leftovers, Unused
from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.headers import header_words
from paretomatch.tabular.log import shortened
from paretomatch.tabular.table import Column

_MOST_VALUES = 5_000
"""A column of students with more distinct texts sorts them into no groups."""


def ask_about_schools(left: Leftovers) -> None:
    """Ask about each column that looks like a limit, a bar, or whether the school runs."""
    for unused in [column for column in left.columns if column.table.name == "schools"]:
        header = unused.header
        staff = says(header, "background") and not says(header, "restriction", "seat rule")
        if may_hold_a_rule(header) and not staff:
            for asks in (_ask_about_type, _ask_about_match, _ask_if_it_runs, _ask_about_limit):
                if asks(left, unused):
                    break


def ask_about_bounds(left: Leftovers) -> None:
    """Ask about floors and ceilings where no student has a type, so that all would be idle."""
    schools, tables = left.loaded.schools.table, left.loaded.tables.values()
    if any("type" in table.columns for table in tables):
        return
    bounds = [c for name, c in schools.series.items() if left.draft.evidence("schools", c, name)]
    if bounds := [column for column in bounds if len(column.codes)]:
        types = {folded(parts[1]) for bound in bounds if (parts := bound_header(bound.header))}
        headers = [bound.header for bound in bounds]
        ignore = Answer({"ignore": headers}, f"do not use {listing(map(repr, headers))}")
        cause = "limits the seats for a type, but the students have no column type"
        left.log.ask(cause, bounds[0], 0, *_as_types(left, types), ignore)


def _of_students(left: Leftovers) -> list[Unused]:
    """Return the columns that could sort the students into groups, used as their grade or not."""
    found = [column for column in left.columns if column.table.name in ("students", "applications")]
    for table in left.loaded.tables.values():
        for meaning in ("grade", "type"):
            if (column := table.columns.get(meaning)) and left.draft.evidence(
                table.name, column, meaning
            ):
                found.append(Unused(table, column.without_blanks()))
    return [unused for unused in found if len(unused.column.texts) <= _MOST_VALUES]


def _texts(column: Column) -> list[str]:
    return [column.texts[code] for code in distinct(column.codes).tolist()]


def _as_types(left: Leftovers, types: set[str]) -> Iterator[Answer]:
    for unused in _of_students(left):
        if types & set(map(folded, _texts(unused.column))):
            yield unused.read_as("type", f"the types are in column {unused.header!r}")


def _ask_about_type(left: Leftovers, unused: Unused) -> bool:
    """Ask about "Max girls", where some column of students has girls."""
    parts = bound_header(unused.header)
    if answers := list(_as_types(left, {folded(parts[1])})) if parts else []:
        left.ask(unused, "limits the seats for a type that no student is known to have", *answers)
    return bool(answers)


def _ask_about_match(left: Leftovers, unused: Unused) -> bool:
    restricts = says(unused.header, "restriction", "least", "most")
    if left.has_policy and not restricts:
        return False
    fitting = [each for each in _of_students(left) if _share_values(unused, each)]
    other = max(fitting, key=lambda each: _alike(unused.header, each.header), default=None)
    if other is None:
        return False
    pair, theirs = {unused.header: other.header}, f"column {shortened(other.header)!r}"
    answers = [
        Answer({"must_match": pair}, f"only students who match it in {theirs} may attend"),
        Answer({"prefer_match": pair}, "those students come first, and others may still attend"),
    ]
    if says(unused.header, "first claim") and not restricts:
        answers.reverse()
    cause = (
        f"shares its values with {theirs} in {other.column.file}, but is not used. Is it a rule?"
    )
    left.ask(unused, cause, *answers)
    left.columns = [column for column in left.columns if column is not other]
    return True


def _alike(first: str, second: str) -> bool:
    return any(a[:3] == b[:3] for a in header_words(first) for b in header_words(second))


def _share_values(of_schools: Unused, of_students: Unused) -> bool:
    header, theirs = of_schools.header, of_students.header
    if not may_hold_a_rule(theirs) or is_a_switch(of_students.column):
        return False
    admitted = [each for text in _texts(of_schools.column) if (each := admitted_by(text, header))]
    texts = _texts(of_students.column)
    if len({*texts, *_texts(of_schools.column)}) == 1:
        return False
    here = {value for each in admitted for value in each.values}
    there = {value for text in texts for value in own_values(text)}
    if not any(re.fullmatch(r"[\d., ]+", value) for value in here) and here & there:
        return len(here | there) > 1 and 2 * len(here & there) >= min(len(here), len(there))
    # Small numbers coincide by chance, so their headers must have something in common.
    of_grades = says(theirs, "class", "grade word") and says(
        header, "class", "grade word", "restriction"
    )
    if not _alike(header, theirs) and not of_grades:
        return False
    numbers = {number for text in texts if (number := own_number(text)) is not None}
    ranges = {ends for each in admitted for ends in each.ranges}
    return any(first <= number <= last for first, last in ranges for number in numbers)


def _ask_if_it_runs(left: Leftovers, unused: Unused) -> bool:
    header, whole = unused.header, unused.table.whole(unused.column)
    if not is_a_switch(whole) or says(header, "seat rule", "least"):
        return False
    runs, closed = says(header, "takes part") or has_statuses(whole), says(header, "drops out")
    if left.has_policy and not runs and not closed:
        return True
    answers: list[tuple[int, Answer]] = []
    for meaning in ("exclude", "include") if closed else ("include", "exclude"):
        out = left_out_by(whole, yes_stays=meaning == "include")
        if out.any() and not out.all():
            school = unused.table.columns["school"].text(index := int(out.argmax()))
            words = f"schools like {school} do not run"
            if all(words != answer.words for _, answer in answers):
                answers.append((index, unused.read_as(meaning, words)))
    if answers:
        ways = [answer for _, answer in answers]
        ways.insert(1 if runs or closed else 0, left.ignore(unused))
        cause = "sets some schools apart from others, but is not used. Does it say which ones run?"
        left.log.ask(cause, whole, answers[0][0], *ways)
    return True


def _ask_about_limit(left: Leftovers, unused: Unused) -> bool:
    header, texts = unused.header, _texts(unused.column)
    has_numbers = any(re.search(r"\d", text) for text in texts)
    cause = "looks like a limit, but is not used"
    if left.has_policy:
        return False
    if says(header, "restriction", "grade word"):
        limited = [text for text in texts if admitted_by(text, header)]
        if limited and not says(header, "need") and not _are_calendar_years(texts):
            cause = (
                "seems to say who may attend, but no column of students has such values; add one"
            )
            left.ask(unused, cause)
    elif says(header, "least") and has_numbers:
        left.ask(unused, cause, unused.read_as("minimum", "it is the least number of students"))
    elif says(header, "seat rule") and has_numbers:
        as_seats = unused.read_as("capacity", "it is the number of seats")
        left.ask(unused, cause, left.ignore(unused), as_seats)
    elif says(header, "lower wins", "list header") and not has_numbers:
        cause = (
            "may rank the students, which takes a table priorities, of student, school and priority"
        )
        left.ask(unused, cause)
    return True


def _are_calendar_years(texts: list[str]) -> bool:
    return all(re.search(r"\d{4}", text) for text in texts)
