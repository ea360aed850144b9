"""Rows that are no data: blank ones, repeats of the header, and totals or notes under a table."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from paretomatch._support.notices import Topic
from paretomatch.tabular.layout.headers import Schema
from paretomatch.tabular.layout.likeness import TOTAL
from paretomatch.tabular.layout.top import ROW_NUMBER
from paretomatch.tabular.log import Log, cell_place
from paretomatch.tabular.table import Column, Mask, Table

_FOOTER_ROWS = 10
_COLUMNS_SEARCHED = 40


def without_clutter(table: Table, unused: Sequence[Column], schema: Schema, log: Log) -> Table:
    """Return the table's rows of data. The `unused` columns may show that a row is a total."""
    ids = table.columns[schema.required[0]]
    aside = {*schema.shared, *schema.incidental}
    whole = [column for name, column in table.columns.items() if name not in aside]
    # Next to choice columns, any others are most likely remarks.
    partial = [*table.series.values()] or [*table.others]
    cells = np.zeros(len(ids.codes), dtype=np.min_scalar_type(len(whole) + len(partial)))
    for column in whole:
        cells += column.filled()
    for column in partial:
        cells[table.indices(column)] += 1
    kept, several = cells > 0, len(whole) + len(partial) > 1
    if several and ids.header in ids.texts:
        repeated = _repeated_headers(table, [*whole, *partial])
        log.cells(Topic.CLUTTER, "repeated header rows skipped", ids, repeated)
        kept &= ~repeated

    tail = _last_rows(kept)
    footer = np.zeros_like(kept)
    lone_run: list[int] = []
    # The word "Total" may stand in any column, if the row has no id of its own.
    beside = [*unused, *table.by_number().values()][:_COLUMNS_SEARCHED]
    for previous, index in reversed(list(pairwise(tail))):
        first, lone = (
            _first_text(int(ids.rows[index]), [*whole, *partial]),
            several and cells[index] == 1,
        )
        if ids.text(index) in schema.known_ids:
            break
        row = int(ids.rows[index])
        total = TOTAL.fullmatch(first) or (
            (not ids.text(index).strip() or ids.header == ROW_NUMBER)
            and any(TOTAL.fullmatch(_first_text(row, [column])) for column in beside)
        )
        if total or (lone and re.match(r"#\s|\*|```|(source|notes?)\s*:", first, re.IGNORECASE)):
            footer[[index, *lone_run]] = True
        elif lone and " " in first:
            lone_run.append(index)
            footer[lone_run] |= ids.rows[index] > ids.rows[previous] + 1
        else:
            break
    log.cells(Topic.CLUTTER, "totals or notes under a table skipped", ids, footer)

    words = _lone_words(ids, [at for at in tail if not footer[at]], cells == 1, several)
    under = (_first_text(row, [*whole, *partial]) for row in ids.rows[footer].tolist())
    return replace(table.take(kept & ~footer), lone_words=words, notes=[*table.notes, *under])


def _last_rows(kept: Mask) -> list[int]:
    start = max(len(kept) - _FOOTER_ROWS, 0)
    start = start if kept[start:].all() else 0
    return list((start + np.flatnonzero(kept[start:])[-_FOOTER_ROWS:]).tolist())


def _repeated_headers(table: Table, columns: Sequence[Column]) -> Mask:
    same = np.zeros(len(table.rows), dtype=np.int32)
    for column in columns:
        words = column.header.split()
        repeats = np.array([text.split() == words for text in column.texts], dtype=bool)
        same[table.indices(column)] += repeats[column.codes]
    return np.asarray(same == len(columns))


def _first_text(row: int, columns: Sequence[Column]) -> str:
    for column in columns:
        index = int(np.searchsorted(column.rows, np.int32(row)))
        if index < len(column.rows) and column.rows[index] == row and column.text(index).strip():
            return column.text(index).strip()
    return ""


def _lone_words(ids: Column, tail: list[int], lone: Mask, several: bool) -> list[int]:
    """Find last rows that have one word alone: a note, or a student who listed nothing."""

    def like_a_code(index: int) -> bool:
        return bool(re.search(r"[0-9@]", ids.text(index)))

    # In a table of ids alone every row is lone, so there the word must also be unlike the ids.
    suspect = several or any(map(like_a_code, tail))
    rows = []
    for index in reversed(tail[1:] if suspect else ()):
        text = ids.text(index).strip()
        if not lone[index] or not text or (like_a_code(index) and " " not in text):
            break
        rows.append(int(ids.rows[index]))
    return rows


def warn_of_lone_words(table: Table, listless: Mask, log: Log) -> None:
    """Warn of students who may be notes; `listless` marks the rows of those with no list."""
    ids = table.columns["student"]
    for index in np.flatnonzero(np.isin(ids.rows, table.lone_words) & listless).tolist():
        text = f"{cell_place(ids, index)} is read as a student; if it is a note, delete it"
        log.tell(Topic.NO_LIST, text, ids.file, ids.header, rows=(int(ids.rows[index]),))
