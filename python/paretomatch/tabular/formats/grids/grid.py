"""The filled cells of a workbook's sheets, within limits that keep a small file small."""

from array import array
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from paretomatch._support.errors import InputError, Problem
from paretomatch.tabular.formats.xlsx import MAX_COLUMNS
from paretomatch.tabular.formats.xlsx.cells import MAX_ROWS, Stored

# Repeats may fill this many cells, and so many more for each cell that is stored.
_FREE_CELLS = 4_000_000
_CELLS_PER_CELL = 20


@dataclass
class Grid:
    """One sheet. Columns count from 0 and rows from 1."""

    place: str
    hidden: bool
    columns: defaultdict[int, Stored] = field(default_factory=lambda: defaultdict(Stored))
    hidden_rows: list[range] = field(default_factory=list)

    def merge(self, top: int, bottom: int, column: int) -> None:
        """Note a merged range that begins in a column."""
        if top < bottom:
            self.columns[column].merged.append((top, min(bottom, MAX_ROWS)))

    def part(self, wanted: Collection[int], first: int, last: int) -> defaultdict[int, Stored]:
        """Return a copy of the `wanted` columns from row `first` to row `last`."""
        found: defaultdict[int, Stored] = defaultdict(Stored)
        for index in (index for index in self.columns if index in wanted):
            whole, own = self.columns[index], found[index]
            rows, codes = np.asarray(whole.rows), np.asarray(whole.codes)
            kept, texts = (first <= rows) & (rows <= last), list(whole.known)
            used, codes = np.unique(codes[kept], return_inverse=True)
            own.known |= {texts[code]: at for at, code in enumerate(used.tolist(), 1)}
            own.rows.frombytes(rows[kept].tobytes())
            own.codes.frombytes((codes + 1).astype(np.int32).tobytes())
            own.merged = [(top, bottom) for top, bottom in whole.merged if top >= first]
        return found


class Grids:
    """A workbook as it was when opened, so that all reads of it agree."""

    def __init__(self, content: bytes, file: str) -> None:
        self.content, self.file = content, file
        self.tabs: dict[str, Grid] = {}
        self._room = _FREE_CELLS

    def add_sheet(self, title: str, hidden: bool = False) -> Grid:
        """Return a new, empty sheet."""
        if title in self.tabs:
            raise ValueError(f"two sheets are called {title}")
        self.tabs[title] = Grid(f"{self.file}, sheet {title}", hidden)
        return self.tabs[title]

    def fill(
        self, grid: Grid, text: str, row: int, column: int, down: int = 1, across: int = 1
    ) -> None:
        """Put a text that is not empty into a cell, or into a block that begins there."""
        self._room += _CELLS_PER_CELL - down * across
        if row + down - 1 > MAX_ROWS:
            cause = f"has a cell past row {MAX_ROWS:,}, the last of a sheet; save it as CSV"
            raise InputError([Problem(cause, grid.place)])
        if column + across > MAX_COLUMNS:
            cause = f"has more than the limit of {MAX_COLUMNS:,} columns"
            raise InputError([Problem(cause, grid.place, row)])
        if self._room < 0:
            cause = "repeats its cells millions of times; delete those outside the table"
            raise InputError([Problem(cause, grid.place, row)])
        for index in range(column, column + across):
            stored = grid.columns[index]
            code = stored.known.setdefault(text, len(stored.known))
            stored.rows.extend(range(row, row + down))
            stored.codes.extend(array("i", [code]) * down)
