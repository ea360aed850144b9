"""Tells which column holds each place of the students' lists."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import permutations

from paretomatch._support.errors import InputError, Question
from paretomatch._support.notices import Answer, Topic, as_column
from paretomatch._support.words import listing
from paretomatch.inputs.columns.answers import NO_CHOICE, has_a_school, is_a_rank, lists_schools
from paretomatch.inputs.columns.questions import (
    asked_choice,
    asks_for_a_fallback,
    asks_for_a_wish,
    last_part,
    may_be_a_list,
    qualifiers,
)
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.tabular.layout.choices import BARE_NUMBER, choice_columns, numbered_choice
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table, times_used
from paretomatch.tabular.values.numbers import error_cause

Test = Callable[[Column], object]
_COLUMNS_SHOWN = 10
_ALL_ORDERS_SHOWN = 3
"""For up to so many columns, every order is an answer."""
_MOST_LISTS = 2_000
"""A column with more texts is only searched for schools if its first cells had some."""


def has_own_lists(table: Table) -> Column | None:
    """Return a filled column that is a choice column beyond doubt."""
    for column in choice_columns(table).values():
        match = numbered_choice(column.header)
        if (match is None or match.doubt != BARE_NUMBER) and len(column.codes):
            return column
    return None


def names_schools(schools: SchoolRegister, column: Column) -> bool:
    """Whether a column's cells are mostly schools, or ways to say that there is none."""

    # A spreadsheet's error may hide a school, and is refused once the column is read.
    def school(text: str) -> bool:
        return has_a_school(text, schools) or bool(error_cause(text))

    mostly = column.share(lambda text: school(text) or is_a_choice(schools, text)) >= 0.5
    return mostly and column.share(school) > 0


def is_a_choice(schools: SchoolRegister, text: str) -> bool:
    """Whether a cell would do in a choice column."""
    return schools.knows(text.strip()) or text.strip().lower() in NO_CHOICE


def columns_by_place(
    table: Table, holds_choices: Test, content: Test, log: Log
) -> dict[int, Column]:
    """Return the columns that are choices by their header, or by that and their cells."""
    sure = choice_columns(table)
    asked = [(c, p) for c in table.others if (p := asked_choice(c.header)) and holds_choices(c)]
    # "First choice [Score]" only adds to the column "First choice".
    asked = [(c, place) for c, place in asked if last_part(c.header)[0] not in table.headers]
    if asked and not any(map(holds_choices, sure.values())) and not has_own_lists(table):
        # Headers such as 2026 are no choices when others plainly are.
        sure = {}
    uses = Counter(word for column, _ in asked for word in qualifiers(column.header))
    rivals: dict[int, list[Column]] = {}
    last = max(sure, default=0)
    for column, place in asked:
        words = qualifiers(column.header)
        # After "Choice 2", "Parent third choice" may well belong to another list.
        if sure and (not place.as_a_choice or (words and place.number > last)):
            continue
        if place.number not in sure:
            rivals.setdefault(place.number, []).append(column)
            if place.number > 1 and any(uses[word] == 1 for word in words):
                _tell(column, place.number, log)
    found = sure | {n: the_only(each, f"choice_{n}", content) for n, each in rivals.items()}
    if min(found, default=0) == 2 and (firsts := list(filter(holds_choices, _unnumbered(table)))):
        found[1] = the_only(firsts, "choice_1", content)
        _tell(found[1], 1, log)
    return dict(sorted(found.items()))


def _tell(column: Column, number: int, log: Log) -> None:
    text = f"column {shortened(column.header)!r} in {column.file} is read as choice {number}"
    log.tell(
        Topic.COLUMN_FOUND,
        text,
        column.file,
        column.header,
        as_column(f"choice_{number}", column.header),
    )


def _unnumbered(table: Table) -> list[Column]:
    """Return the columns that could hold wishes, though their headers give no place in a list."""
    others = ("class", "background", "first claim", "decided", "keep apart")
    return [
        column
        for number, column in sorted(table.by_number().items())
        if all(number != own.number for own in table.columns.values())
        if may_be_a_list(column.header) and not asked_choice(column.header)
        if asks_for_a_wish(column.header) or not says(column.header, *others)
    ]


def unnumbered_lists(table: Table, schools: SchoolRegister) -> list[Column]:
    """Return the columns that only their cells show to be lists. Of copies, the first counts."""
    found = [
        column
        for column in _unnumbered(table)
        if len(column.texts) < _MOST_LISTS or column in table.others
    ]
    found = [column for column in found if names_schools(schools, column)]
    # Numbers are schools by chance, so words count for more.
    found = [column for column in found if not all(map(is_a_rank, times_used(column)))] or found
    if len(found) < 2:
        return found
    by_content: dict[str, Column] = {}
    for column in found:
        by_content.setdefault(repr(schools_in(schools, column)), column)
    return list(by_content.values())


def in_order(columns: Sequence[Column], table: Table, schools: SchoolRegister) -> list[Column]:
    """Return columns such as C1 and C2 by their numbers. Of any others, ask what they are."""
    parts = [re.fullmatch(r"(.*?)(\d{1,4})(\D*)", column.header) for column in columns]
    numbers = [int(part[2]) for part in parts if part]
    is_a_series = len({(part[1], part[3]) for part in parts if part}) == 1
    if is_a_series and sorted(numbers) == list(range(min(numbers), min(numbers) + len(columns))):
        return [columns[numbers.index(number)] for number in sorted(numbers)]
    # Students leave their later choices blank more often.
    likeliest = sorted(columns, key=lambda c: (asks_for_a_fallback(c.header), -len(c.codes)))
    headers = [column.header for column in columns]
    others = permutations(headers) if len(headers) <= _ALL_ORDERS_SHOWN else ()
    orders = dict.fromkeys([tuple(headers), tuple(c.header for c in likeliest), *others])
    answers = [
        Answer(
            {"columns": {f"choice_{place}": text for place, text in enumerate(order, 1)}},
            f"they are the choices, in the order {listing(map(repr, map(shortened, order)))}",
        )
        for order in orders
    ]
    for column in likeliest[:_COLUMNS_SHOWN]:
        header, name = column.header, repr(shortened(column.header))
        answers.append(Answer(as_column("choice_1", header), f"{name} has the first choice"))
        if any(lists_schools(text, schools) for text in column.texts[:_COLUMNS_SHOWN]):
            answers.append(Answer(as_column("choices", header), f"{name} has each whole list"))
    quoted = listing(repr(shortened(header)) for header in headers[:_COLUMNS_SHOWN])
    cause = f"{quoted} name schools. Which comes first?"
    raise InputError([Question(cause, table.file, int(table.rows[0])).answered_by(answers)])


def schools_in(schools: SchoolRegister, column: Column) -> object:
    """Return what is equal for two columns that name the same schools in every row."""
    named = [text if (index := schools.index_of(text)) is None else index for text in column.texts]
    return column.rows.tolist(), [named[code] for code in column.codes.tolist()]


def the_only(columns: Sequence[Column], name: str, content: Test) -> Column:
    """Return the one column for a purpose. Those of equal `content` count as one."""
    if len(columns) > 1 and any(content(c) != content(columns[0]) for c in columns[1:]):
        headers = [column.header for column in columns[:_COLUMNS_SHOWN]]
        cause = f"{listing(map(repr, map(shortened, headers)))} could each be {name}"
        answers = (Answer(as_column(name, text), f"it is {shortened(text)!r}") for text in headers)
        raise InputError([Question(cause, columns[0].file).answered_by(answers)])
    return columns[0]
