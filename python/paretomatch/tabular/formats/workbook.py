"""Sheets of a workbook, read as they are shown."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paretomatch._support.arrays import distinct
from paretomatch._support.notices import ROWS_KEPT, Topic
from paretomatch._support.types import Indices
from paretomatch.tabular.formats.books import open_book, release_latest
from paretomatch.tabular.formats.grids.grid import Grid, Grids
from paretomatch.tabular.formats.limits import CountedTable
from paretomatch.tabular.formats.raw import Encoded
from paretomatch.tabular.formats.shown import Code
from paretomatch.tabular.formats.xlsx import MAX_COLUMNS, MAX_TEXT_LENGTH
from paretomatch.tabular.formats.xlsx.book import Book, Tab
from paretomatch.tabular.formats.xlsx.cells import MAX_ROWS, Scan, Stored
from paretomatch.tabular.layout.finding import Layout
from paretomatch.tabular.layout.headers import HEADER_SEARCH_ROWS, Renames, Schema
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import UNCALCULATED, Table

# Merged ranges may fill this many cells, and so many more for each cell that is stored.
_FREE_MERGED_CELLS = 1_000_000
_MERGED_CELLS_PER_CELL = 100
# One long shared string can fill every cell, and each cell is searched for a header.
_MAX_HEAD_CHARACTERS = 32_000_000
# In these columns a number counts as itself, even if its format adds letters or dashes.
_OF_NUMBERS = {
    *("capacity", "minimum", "floor", "ceiling", "rank", "priority", "score", "lottery"),
    *("latest", "grade", "eligible", "consent", "latitude", "longitude", "distance", "peak"),
}


def sheet_names(path: Path) -> list[str]:
    """Return the names of a workbook's sheets, hidden ones included."""
    return list(open_book(path).tabs)


def hidden_sheets(path: Path) -> set[str]:
    """Return the names of a workbook's hidden and very hidden sheets."""
    return {title for title, tab in open_book(path).tabs.items() if tab.hidden}


class _Filled(NamedTuple):
    """A column's filled cells, by rising row number. Code 0 is blank."""

    rows: Indices
    codes: Indices
    texts: list[str]
    merged: list[tuple[int, int]]
    """The top and bottom rows of its merged ranges, which rise and do not overlap."""


class Worksheet(CountedTable):
    """One sheet of a workbook."""

    def __init__(self, path: Path, title: str) -> None:
        self.path, self.title, self.name = path, title, f"{path.name}, sheet {title}"
        self._of_numbers: set[int] = set()

    @cached_property
    def _book(self) -> Book | Grids:
        return open_book(self.path)

    @property
    def _tab(self) -> Tab | Grid:
        if self.title not in self._book.tabs:
            raise self.refuse("is not in the workbook")
        return self._book.tabs[self.title]

    def _scan(self, wanted: Collection[int], first: int, last: int) -> defaultdict[int, Stored]:
        if isinstance(tab := self._tab, Grid):
            return tab.part(wanted, first, last)
        assert isinstance(self._book, Book)
        return Scan(self._book, tab.part, self.name, wanted, first, last).columns

    @cached_property
    def _top(self) -> list[dict[int, str]]:
        """The first rows' filled cells, by column."""
        rows: list[dict[int, str]] = [{} for _ in range(HEADER_SEARCH_ROWS)]
        columns = self._scan(range(MAX_COLUMNS), 1, HEADER_SEARCH_ROWS)
        texts = {index: stored.texts() for index, stored in columns.items()}
        if sum(sum(map(len, each)) for each in texts.values()) > _MAX_HEAD_CHARACTERS:
            cause = f"has more than {_MAX_HEAD_CHARACTERS:,} characters in its first rows"
            raise self.refuse(cause)
        for index, stored in columns.items():
            for row, text in zip(stored.rows, texts[index], strict=True):
                rows[row - 1][index] = text[:MAX_TEXT_LENGTH]
            for row in stored.valueless + stored.doubtful:
                rows[row - 1][index] = UNCALCULATED
        while rows and not rows[-1]:
            rows.pop()
        return rows

    def hidden_rows(self) -> Sequence[range]:
        if isinstance(tab := self._tab, Grid):
            return tab.hidden_rows
        assert isinstance(self._book, Book)
        return Scan(self._book, tab.part, self.name, (), 1, MAX_ROWS).hidden_rows

    def head(self, schema: Schema, renames: Renames, log: Log, limit: int) -> list[list[str]]:
        rows = [[""] * (max(cells, default=-1) + 1) for cells in self._top]
        for row, cells in zip(rows, self._top, strict=True):
            for index, text in cells.items():
                row[index] = text
        return rows

    def load(self, layout: Layout, schema: Schema, renames: Renames, log: Log) -> Table:
        named = layout.columns.items()
        of_texts = {at for name, at in named if name.partition("_")[0] not in _OF_NUMBERS}
        self._of_numbers = set(layout.columns.values()) - of_texts
        self.writes_points = True
        return super().load(layout, schema, renames, log)

    def body(self, header: int, wanted: list[int], log: Log) -> tuple[Indices, Iterator[Encoded]]:
        if self._tab.hidden:
            log.count(
                Topic.HIDDEN_SHEET.notice("hidden sheets read", self.name),
                f"{self.title!r} in {self.path.name}",
            )
        release_latest()
        scan = self._scan(set(wanted), header + 2, MAX_ROWS)
        columns = {index: self._filled(scan, index, log) for index in dict.fromkeys(wanted)}
        # A row with no cell of its own holds nothing that the row above it does not.
        rows = distinct(np.concatenate([_numbers([]), *(c.rows for c in columns.values())]))
        covered = sum(int(np.diff(_merged_indices(c, rows)).sum()) for c in columns.values())
        stored = sum(len(column.rows) for column in columns.values())
        if covered > _FREE_MERGED_CELLS + _MERGED_CELLS_PER_CELL * stored:
            raise self.refuse(f"has merged ranges that repeat into {covered:,} cells; unmerge them")
        return rows, (_encoded(columns[index], rows) for index in wanted)

    def _filled(self, scan: dict[int, Stored], index: int, log: Log) -> _Filled:
        stored = scan.pop(index, Stored())
        if len(longest := max(stored.known, key=len)) > MAX_TEXT_LENGTH:
            cause = f"the cell in column {index + 1} has more than {MAX_TEXT_LENGTH:,} characters"
            raise self.refuse(cause, stored.rows[stored.codes.index(stored.known[longest])])
        known, codes = stored.known, np.array(stored.codes, dtype=np.int32)
        rows = np.array(stored.rows, dtype=np.int32)
        if index in self._of_numbers and Code in map(type, known):
            texts = [text.number if isinstance(text, Code) else text for text in known]
            known = {text: code for code, text in enumerate(dict.fromkeys(texts))}
            codes = _numbers([known[text] for text in texts])[codes]
        if (np.diff(rows) <= 0).any():
            order = np.argsort(rows, kind="stable")
            rows, codes = rows[order], codes[order]
            for row in rows[1:][(np.diff(rows) == 0) & (np.diff(codes) != 0)][:1].tolist():
                raise self.refuse(f"has two values for the cell in column {index + 1}", row)

        missing = list(stored.valueless)
        if not stored.calculated:
            missing += stored.doubtful
        elif stored.doubtful:
            # Beside results, a zero is most likely one too. Nothing in the file can prove it.
            what = "formulas read as 0 or blank, which may not be their result"
            place = f"in {self.name}, row {stored.doubtful[0]}, column {index + 1}"
            notice = Topic.ODD_CELLS.notice(
                what, self.name, rows=tuple(stored.doubtful[:ROWS_KEPT])
            )
            log.count(notice, place, len(stored.doubtful))
        if missing:
            marks = _numbers([known.setdefault(UNCALCULATED, len(known))] * len(missing))
            rows, codes = np.concatenate([_numbers(missing), rows]), np.concatenate([marks, codes])
        rows, firsts = np.unique(rows, return_index=True)
        return _Filled(rows, codes[firsts], list(known), _without_overlaps(stored.merged))


def _numbers(values: list[int]) -> Indices:
    return np.array(values, dtype=np.int32)


def _without_overlaps(ranges: list[tuple[int, int]]) -> list[tuple[int, int]]:
    joined: list[tuple[int, int]] = []
    for top, bottom in sorted(ranges):
        if joined and top <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], bottom)
        else:
            joined.append((top, bottom))
    return joined


def _merged_indices(column: _Filled, rows: Indices) -> Indices:
    """Return the start and the stop among `rows` of each merged range, without its top row."""
    bounds = np.array(column.merged, dtype=np.int32).reshape(-1, 2)
    return np.searchsorted(rows, bounds, side="right").astype(np.int32)


def _encoded(column: _Filled, rows: Indices) -> Encoded:
    """Return a column in which each merged range repeats its top cell."""
    at, codes = np.searchsorted(rows, column.rows).astype(np.int32), column.codes
    if not column.merged or not len(at):
        return Encoded(codes, column.texts, at)
    tops = _numbers([top for top, _ in column.merged])
    nearest = np.minimum(np.searchsorted(column.rows, tops), len(at) - 1)
    top_codes = np.where(column.rows[nearest] == tops, codes[nearest], 0).astype(np.int32)
    starts, stops = _merged_indices(column, rows).T
    lengths = stops - starts
    below = np.arange(lengths.sum()) + np.repeat(stops - np.cumsum(lengths), lengths)
    # The ranges come first, so they win over whatever is stored out of sight under them.
    places, firsts = np.unique(np.concatenate([below, at]), return_index=True)
    codes = np.concatenate([np.repeat(top_codes, lengths), codes])[firsts]
    return Encoded(codes, column.texts, places.astype(np.int32))
