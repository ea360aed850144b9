"""Tells which column holds each place of the students' lists."""

from collections import Counter
from collections.abc import Callable, Sequence

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import Topic, as_column
from paretomatch._support.words import listing
from paretomatch.inputs.columns.answers import NO_CHOICE
from paretomatch.inputs.columns.questions import (
    asked_choice,
    asks_for_a_fallback,
    asks_for_a_wish,
    qualifiers,
)
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.tabular.layout.choices import BARE_NUMBER, choice_columns, numbered_choice
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table
from paretomatch.tabular.values.numbers import error_cause

Test = Callable[[Column], object]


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
        return schools.knows(text) or bool(error_cause(text))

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
    if min(found, default=0) == 2 and (firsts := first_wishes(table, holds_choices)):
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


def first_wishes(table: Table, holds_choices: Test) -> list[Column]:
    """Return the columns of schools under headers such as "Favourite club"."""
    return [
        column
        for column in (*table.others, *table.watched)
        if asks_for_a_wish(column.header) and not asked_choice(column.header)
        if not asks_for_a_fallback(column.header) and holds_choices(column)
    ]


def the_only(columns: Sequence[Column], name: str, content: Test) -> Column:
    """Return the one column for a purpose. Those of equal `content` count as one."""
    if len(columns) > 1 and any(content(c) != content(columns[0]) for c in columns[1:]):
        both = listing(repr(shortened(column.header)) for column in columns[:10])
        cause = f"{both} could each be {name}; choose with --column {name}=HEADER"
        more = (
            ", or number them with --column choice_1=HEADER and so on" if name == "choices" else ""
        )
        options = (as_column(name, column.header) for column in columns[:10])
        raise InputError([Problem(cause + more, columns[0].file).offering(options)])
    return columns[0]
