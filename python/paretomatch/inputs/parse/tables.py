"""Gives the columns of the loaded tables the meanings that a Reading has for them."""

from dataclasses import replace
from typing import NamedTuple

from paretomatch._support.reading import Reading, Shape, TableReading
from paretomatch.inputs.parse.schools import Schools
from paretomatch.tabular.table import Column, Table

RANK_OF = "rank of "
"""In `Table.series`, how the name of a school's column of ranks or ratings begins."""
_IN_A_SERIES = ("choice", "floor_", "ceiling_", RANK_OF)


class Loaded(NamedTuple):
    """An input's tables, with every column that may have a meaning."""

    schools: Schools
    tables: dict[str, Table]
    """The remaining tables, by name."""


class Tables(NamedTuple):
    """The loaded tables, with each column under the meaning that detection decided on."""

    shape: Shape | None
    schools: Schools
    students: Table | None
    applications: Table | None
    priorities: Table | None
    limits: Table | None
    may_tie: bool
    """Whether equal numbers in a list are a tie, and no mistake."""


def as_decided(loaded: Loaded, reading: Reading, tied_lists: bool) -> Tables:
    """Return the tables with the meanings in `reading`. Equal ranks need `tied_lists`."""
    cells = {"schools": loaded.schools.table, **loaded.tables}
    tables = {table.table: with_meanings(cells[table.table], table) for table in reading.tables}
    schools = loaded.schools._replace(table=tables["schools"])
    students, lists, priorities = map(tables.get, ("students", "applications", "priorities"))
    rated = lists is not None and "rating" in lists.columns
    may_tie = tied_lists or rated or reading.shape in ("ratings", "ticks", "preflib")
    return Tables(
        reading.shape, schools, students, lists, priorities, tables.get("limits"), may_tie
    )


def with_meanings(table: Table, reading: TableReading) -> Table:
    """Return a table, or some of its columns, under the meanings that they were given."""
    by_number = table.by_number()
    columns: dict[str, Column] = {}
    series: dict[str, Column] = {}
    for column in (column for column in reading.columns if column.number in by_number):
        for meaning in column.meanings:
            name = (
                RANK_OF + column.school
                if column.school and meaning in ("rank", "rating")
                else meaning
            )
            if name.startswith(_IN_A_SERIES):
                series[name] = by_number[column.number].without_blanks()
            else:
                # Which of two equal columns are one object shows in a market's stored hash.
                own = table.columns.get(name)
                columns[name] = (
                    own if own and own.number == column.number else by_number[column.number]
                )
                if len(columns[name].codes) < len(table.rows):
                    columns[name] = table.whole(columns[name])
    return replace(table, columns=columns, series=series)
