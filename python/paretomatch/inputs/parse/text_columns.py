"""Columns that are kept as text, lined up with the students, the schools or the applications."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from paretomatch._support.types import NONE, Indices
from paretomatch.inputs.columns.declared import kept_as_text
from paretomatch.inputs.columns.schemas import policy_meaning
from paretomatch.inputs.parse.attributes import ByStudent, Joined
from paretomatch.inputs.parse.lists import Lists
from paretomatch.model.data import TextColumns
from paretomatch.tabular.formats.raw import refuse_long_cells
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Table
from paretomatch.tabular.texts import with_blank
from paretomatch.tabular.values.ids import loose_key

_BY_APPLICATION = ("distance", policy_meaning("priority"))


def picked(column: Column, index: Indices) -> Column:
    """Return the cells at some rows' indices; NONE gives a blank."""
    codes, rows = (
        np.append(column.codes, np.int32(len(column.texts))),
        np.append(column.rows, np.int32(0)),
    )
    return replace(column, rows=rows[index], codes=codes[index], texts=with_blank(column.texts))


def by_student(column: Column, student: Indices, count: int) -> Column:
    """Return one cell per student, a filled one if they have any."""
    if len(student) == count and np.array_equal(student, np.arange(count, dtype=np.int32)):
        # The columns of a table then go on sharing their row numbers.
        return replace(column, texts=with_blank(column.texts))
    index = np.full(count + 1, NONE, dtype=np.int32)
    index[student] = np.arange(len(student))
    if len(student) > np.count_nonzero(index[:-1] != NONE):
        filled = np.flatnonzero(column.filled())[::-1]
        index[student[filled]] = filled
    return picked(column, index[:-1])


def student_column(
    key: str, tables: Sequence[ByStudent], rows: Lists, count: int, log: Log | None = None
) -> Column | None:
    """Return what a column says of each student. It may be repeated on each of their applications.

    If it differs between those, it says nothing of the student, which with `log` is a fault.
    """
    for table, student in tables:
        if key in table.columns:
            return by_student(table.columns[key], student, count)
    if (tables and log is None) or rows.table is None or key not in rows.table.columns:
        return None
    column = rows.table.columns[key]
    own = by_student(column, rows.applicant, count)
    numbers: dict[str, int] = {}
    value = np.array([numbers.setdefault(loose_key(text), len(numbers)) for text in own.texts])
    differs = column.filled() & (value[column.codes] != value[own.codes][rows.applicant])
    if log is not None:
        log.fault(
            column,
            differs,
            lambda i: f"differs from the student's row {own.rows[rows.applicant[i]]}",
        )
    return None if differs.any() and log is None else own


def read_text_columns(
    requested: Collection[str],
    schools: Table,
    tables: Sequence[ByStudent],
    rows: Lists,
    lists: Lists,
    joined: Joined | None,
    count: int,
    log: Log,
) -> TextColumns:
    """Return each requested column, and names and places, from every table that has it."""
    kept: dict[str, dict[str, Column]] = {"schools": {}, "students": {}, "applications": {}}
    read = [
        schools,
        *(table.table for table in tables),
        *filter(None, [rows.table, joined and joined.table]),
    ]
    ids = next((t.columns["student"].header for t in read if "student" in t.columns), None)
    for name in dict.fromkeys((*kept_as_text(), *requested)):
        key, needed = policy_meaning(name), name in requested
        for table in (table for table in read if needed and key in table.columns):
            refuse_long_cells(table.columns[key], log)
        if key in schools.columns and (
            needed or schools.columns[key] is not schools.columns["school"]
        ):
            kept["schools"][name] = schools.columns[key]
        own = student_column(key, tables, rows, count)
        if own and (needed or own.header != ids):
            kept["students"][name] = own
        if not needed:
            continue
        if lists.table and key in lists.table.columns:
            # What is the same on all of a student's rows is the student's, unless it is a distance.
            if tables or not own or key in _BY_APPLICATION:
                kept["applications"][name] = lists.table.columns[key]
            if not tables and key in _BY_APPLICATION:
                kept["students"].pop(name, None)
        elif joined and key in joined.table.columns:
            kept["applications"][name] = picked(joined.table.columns[key], joined.row)
    return {table: columns for table, columns in kept.items() if columns}
