"""Warns of the columns that might have held lists, and are not read."""

from collections.abc import Sequence
from dataclasses import replace

from paretomatch._support.notices import as_column
from paretomatch.inputs.columns.questions import (
    asked_choice,
    may_be_a_list,
    period_in,
    ranked_school,
)
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.lists.choice_columns import names_schools
from paretomatch.inputs.parse.responses import may_identify
from paretomatch.tabular.layout.choices import choice_columns
from paretomatch.tabular.layout.unread import not_applied, warn_of_unread
from paretomatch.tabular.log import Log, column_flag
from paretomatch.tabular.table import Column, Table


def warn_of_unused(table: Table, used: Sequence[Column], schools: SchoolRegister, log: Log) -> None:
    """The table has a row per student, and `used` are the columns that hold its lists."""
    taken = {column.header for column in used}
    numbers = {place.number for header in taken if (place := asked_choice(header))}
    numbers |= set(choice_columns(table))
    numbers |= {1} if len(taken) > len(numbers) else set()
    periods = {found[0] for header in taken if (found := period_in(header))}

    def offer(column: Column, words: str, number: int) -> None:
        advice = f"{words}, pass {column_flag(f'choice_{number}', column.header)}"
        option = as_column(f"choice_{number}", column.header)
        not_applied(column.header, column.file, advice, log, option)

    rest = []
    offered: set[int] = set()
    for column in (*table.others, *table.watched, *(table.series.values() if used else ())):
        if column.header in taken or not len(column.codes):
            continue
        place = asked_choice(column.header)
        if ranked_school(column.header, schools)[1] is not None and not place:
            not_applied(column.header, column.file, "it is headed by a school", log)
        elif periods and (own := period_in(column.header)) and own[0] not in periods:
            rest.append(column.header)
        elif place and place.as_a_choice and used and place.number not in numbers:
            offer(column, "to use it", place.number)
        elif may_identify(column.header, ()) or not (
            may_be_a_list(column.header) and names_schools(schools, column)
        ):
            rest.append(column.header)
        elif numbers and used and not place:
            free = min({*range(1, len(numbers) + len(offered) + 2)} - numbers - offered)
            offered.add(free)
            offer(column, "if it is a choice", free)
        else:
            not_applied(column.header, column.file, "the lists are in other columns", log)
    schema = replace(schema_of("students"), table=table.name, patterned=lambda header: None)
    warn_of_unread(rest, table.file, schema, table.columns, log)
