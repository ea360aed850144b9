"""Lists from a row per student: in choice columns, in a column per school, or in one cell."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import gather, pair_order
from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import Topic
from paretomatch._support.reading import Shape
from paretomatch._support.types import NONE, Indices
from paretomatch.inputs.columns.answers import (
    NO_CHOICE,
    answered_rank,
    means_no_rank,
    scored_list,
    split_list,
)
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.parse.lists import (
    AS_A_TIE,
    TWICE,
    Lists,
    as_unwanted,
    ratings_as_ranks,
    repeated_pairs,
)
from paretomatch.inputs.parse.tables import RANK_OF
from paretomatch.model.data import size_fault
from paretomatch.tabular.formats.raw import refuse_long_cells
from paretomatch.tabular.layout.choices import choice_columns
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import MAX_CELL_LENGTH, Column, Mask, Table
from paretomatch.tabular.values.numbers import error_cause

_NO_RANK, _BAD_RANK = -1, -2
_TEXTS_LOOKED_AT = 50


class _Entries(NamedTuple):
    """An entry for each cell of `columns`, one column after another."""

    columns: Sequence[Column]
    school: Indices
    """Each cell's school; negative where the cell is no application."""
    rank: Indices

    def by_column(self, marked: Mask) -> list[tuple[Column, Mask]]:
        """Split a mask over the entries into one per column."""
        ends = np.cumsum([len(column.codes) for column in self.columns])
        return (
            list(zip(self.columns, np.split(marked, ends[:-1]), strict=True))
            if marked.any()
            else []
        )


def _joined(parts: Sequence[NDArray[Any]]) -> Indices:
    return np.concatenate([np.zeros(0, dtype=np.int32), *parts], dtype=np.int32)


def _each(values: Sequence[int], columns: Sequence[Column]) -> Indices:
    return np.repeat(np.array(values, dtype=np.int32), [len(column.codes) for column in columns])


def _check_size(count: int, file: str) -> None:
    if too_large := size_fault(applications=count):
        raise InputError([Problem(too_large, file)])


def _from_choices(numbered: Mapping[int, Column], schools: SchoolRegister, log: Log) -> _Entries:
    """Read columns that each hold one place of the list."""
    columns = list(numbered.values())
    _check_size(sum(len(column.codes) for column in columns), columns[0].file)
    if absent := sorted(set(range(1, max(numbered))) - set(numbered)):
        example = f"no choice {absent[0]} in {columns[0].file}"
        notice = Topic.ODD_CELLS.notice("gaps in the numbering of choice columns", columns[0].file)
        log.count(notice, example, len(absent))
    places = [split_cells(column, partial(_tied_in, schools))[0] for column in columns]
    for column in places:
        refuse_long_cells(column, log)
    school = _joined([schools.find(column, log, NO_CHOICE) for column in places])
    return _Entries(places, school, _each(list(numbered), places))


def _tied_in(schools: SchoolRegister, text: str) -> list[str]:
    """Return the schools that share one place in a list, or else the cell as it is."""
    if len(text) > MAX_CELL_LENGTH or schools.knows(text.strip()):
        return [text]
    parts = split_list(text, schools)
    # Spaces alone do not make a tie: "Arts Crafts" may be a school that is not in the table.
    is_a_level = len(parts) > 1 and re.search(r"[;,|/\n]", text) and all(map(schools.knows, parts))
    return parts if is_a_level else [text]


def has_levels(table: Table, schools: SchoolRegister) -> bool:
    """Whether a choice column has several schools in one cell."""
    texts = {text for column in choice_columns(table).values() for text in column.texts}
    return any(len(_tied_in(schools, text)) > 1 for text in texts)


def split_cells(column: Column, parts_of: Callable[[str], Sequence[str]]) -> tuple[Column, Indices]:
    """Return a column with a cell for each part of a cell, and each part's place in its cell."""
    distinct: dict[str, int] = {}
    lists = [
        [distinct.setdefault(part, len(distinct)) for part in parts_of(text)]
        for text in column.texts
    ]
    if list(distinct) == list(column.texts) and all(len(own) == 1 for own in lists):
        return column, np.zeros(len(column.codes), dtype=np.int32)
    sizes = np.array(list(map(len, lists)), dtype=np.int64)
    lengths = sizes[column.codes]
    _check_size(int(lengths.sum()), column.file)
    place = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    starts = np.repeat((np.cumsum(sizes) - sizes)[column.codes], lengths)
    codes = np.array([code for own in lists for code in own], dtype=np.int32)[starts + place]
    parts = replace(column, rows=np.repeat(column.rows, lengths), codes=codes, texts=list(distinct))
    return parts, place.astype(np.int32)


def _from_one_cell(column: Column, schools: SchoolRegister, log: Log) -> _Entries:
    """Read a column that holds whole lists."""
    parts, rank = split_cells(column, partial(split_list, schools=schools))
    refuse_long_cells(parts, log)
    return _Entries([parts], schools.find(parts, log, NO_CHOICE), rank)


def is_scored(column: Column, schools: SchoolRegister) -> bool:
    """Whether a column's cells give schools numbers, as in "Clay:4; Judo:2"."""
    first = [text for text in column.texts[:_TEXTS_LOOKED_AT] if not means_no_rank(text)]
    names = [[name for name, _ in scored_list(text)] for text in first if not schools.knows(text)]
    return 2 * sum(any(map(schools.knows, own)) for own in names) > len(first)


def names_and_numbers(column: Column) -> tuple[Column, Column]:
    """Split such a column into one of schools and one of their numbers."""

    def half(side: int, text: str) -> list[str]:
        return [] if means_no_rank(text) else [p[side] for p in scored_list(text) or [(text, "?")]]

    return split_cells(column, partial(half, 0))[0], split_cells(column, partial(half, 1))[0]


def _ranks(column: Column, log: Log) -> Indices:
    def code(text: str) -> int:
        rank = answered_rank(text)
        return rank if rank is not None else _NO_RANK if means_no_rank(text) else _BAD_RANK

    ranks: Indices = np.array(list(map(code, column.texts)), dtype=np.int32)[column.codes]
    cause = "is not a rank such as 2 or 2nd choice, where 1 is best"
    log.fault(
        column,
        ranks == _BAD_RANK,
        lambda i: error_cause(column.text(i)) or cause,
        "no rank",
        partial(as_unwanted, column),
    )
    return ranks


def _from_numbers(
    table: Table, schools: SchoolRegister, shape: Shape, log: Log, may_tie: bool
) -> _Entries:
    """Read a column for each school, or one column that has schools with their numbers."""
    if whole_lists := table.series.get("choices"):
        names, numbers = names_and_numbers(whole_lists)
        columns, school = [numbers], schools.find(names, log, NO_CHOICE)
    else:
        ranked = [schools.index[name.removeprefix(RANK_OF)] for name in table.series]
        columns = list(table.series.values())
        _check_size(sum(len(column.codes) for column in columns), table.file)
        school = _each(ranked, columns)
        if absent := sorted(set(range(len(schools.ids))) - set(ranked)):
            what = "schools that nobody can list, since no column is headed by them"
            example = f"{schools.ids[absent[0]]!r} in {table.file}"
            log.count(Topic.NO_LIST.notice(what, table.file), example, len(absent))
    is_rated = shape == "ratings"
    rank = _joined(
        ratings_as_ranks(columns, log) if is_rated else [_ranks(c, log) for c in columns]
    )
    row, entries = _joined(list(map(table.indices, columns))), _Entries(columns, school, rank)

    zeros = np.bincount(row[rank == 0], minlength=len(table.rows))[row[rank >= 0]]
    if len(zeros) and (zeros == 1).all():
        cause = (
            "could be the first choice or no choice; count from 1, and leave the rest blank; "
            "or, if more is better, pass --lists ratings"
        )
        for column, marked in entries.by_column(rank == 0):
            log.fault(column, marked, cause)
    else:
        for column, marked in entries.by_column(rank == 0):
            log.cells(Topic.NUMBERS, "ranks of 0 read as not chosen", column, marked)
    given = rank > 0
    tied = np.zeros_like(given)
    if not may_tie:
        tied[given] = repeated_pairs(row[given], rank[given])[0]
    for column, marked in entries.by_column(tied):
        cause = f"the student gave this rank to another school too{AS_A_TIE.words}"
        log.fault(column, marked, cause, options=lambda _: (AS_A_TIE,))
    return entries._replace(school=np.where(given, entries.school, NONE))


def _by_row(row: Indices, used: Mask, columns: Sequence[Column], rows: Indices) -> Indices | slice:
    """Return the entries that are used, row by row."""
    if len(columns) > 1 and all(np.array_equal(column.rows, rows) for column in columns):
        # With a cell in every row of every column, the order is known without a sort.
        starts = np.arange(len(columns), dtype=np.int32) * np.int32(len(rows))
        order: Indices = np.add.outer(np.arange(len(rows), dtype=np.int32), starts).ravel()
        return order if used.all() else order[used.reshape(len(columns), -1).T.ravel()]
    if used.all():
        return pair_order(row)
    return np.arange(len(row), dtype=np.int32)[used][pair_order(row[used])]


def read_wide(
    table: Table, shape: Shape, student: Indices, schools: SchoolRegister, log: Log, may_tie: bool
) -> Lists:
    """Return the applications; `student` is each row's index."""
    if shape == "choices":
        entries = _from_choices(choice_columns(table), schools, log)
    elif shape in ("one_cell", "ticks"):
        entries = _from_one_cell(table.series["choices"], schools, log)
        if shape == "ticks":
            entries.rank.fill(0)
    else:
        entries = _from_numbers(table, schools, shape, log, may_tie)
    row = _joined(list(map(table.indices, entries.columns)))
    used = (entries.school >= 0) & (student != NONE)[row]
    order = _by_row(row, used, entries.columns, table.rows)
    owner = gather(student, gather(row, order))
    lists = Lists(owner, gather(entries.school, order), gather(entries.rank, order))
    repeated, _ = lists.later_mentions()
    if not repeated.any():
        return lists
    again = np.zeros(len(row), dtype=bool)
    again[order] = repeated
    for column, marked in entries.by_column(again):
        log.cells(Topic.LISTED_TWICE, TWICE, column, marked)
    return lists.take(~repeated)
