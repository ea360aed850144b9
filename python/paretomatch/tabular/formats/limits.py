"""Refuses a file that is past a limit before any slow work is done on it."""

from pathlib import Path

import numpy as np

from paretomatch.tabular.formats.raw import RawTable
from paretomatch.tabular.layout.finding import Layout
from paretomatch.tabular.layout.headers import MAX_COLUMNS, Renames, Schema
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Table

# NUL is among them for the sake of UTF-16 and UTF-32.
_IN_BLANK_LINES = b',;\t|" \r\0'
_BLOCK_BYTES = 1 << 20
_COLUMNS_SEARCHED = 256


class CountedTable(RawTable):
    """A table whose rows count towards the limit once blank rows and totals are left out."""

    can_be_read_twice = True
    _limit: int | None = None

    def layout(self, schema: Schema, renames: Renames, log: Log, limit: int) -> Layout:
        self._limit = limit
        return super().layout(schema, renames, log, limit)

    def load(self, layout: Layout, schema: Schema, renames: Renames, log: Log) -> Table:
        table = super().load(layout, schema, renames, log)
        if self._limit is not None:
            self.check_rows(len(table.rows), self._limit)
        return table


def filled_lines(path: Path, most: int) -> int:
    """Count a text file's lines that are not blank, but stop soon after `most`."""
    count, last = 0, b"\n"
    with path.open("rb") as file:
        while count <= most and (block := file.read(_BLOCK_BYTES)):
            kept = last + block.translate(None, _IN_BLANK_LINES)
            ends = np.frombuffer(kept, np.uint8) == ord("\n")
            count, last = count + int(np.count_nonzero(ends[1:] & ~ends[:-1])), kept[-1:]
    return count


def is_too_wide(row: list[str]) -> bool:
    """Whether a row has a filled cell past the last column."""
    return any(map(str.strip, row[MAX_COLUMNS:]))


def searchable(rows: list[list[str]]) -> list[list[str]]:
    """Return the rows, cut short if any is too wide, since searching it all would take seconds."""
    return [row[:_COLUMNS_SEARCHED] for row in rows] if any(map(is_too_wide, rows)) else rows
