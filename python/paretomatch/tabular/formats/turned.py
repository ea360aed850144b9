"""A table whose headers are in its first column, read as if its columns were rows."""

from collections.abc import Iterator

import numpy as np

from paretomatch._support.types import Indices
from paretomatch.tabular.formats.raw import Encoded, RawTable
from paretomatch.tabular.layout.headers import HEADER_SEARCH_ROWS, MAX_COLUMNS, Renames, Schema
from paretomatch.tabular.log import Log


class Turned(RawTable):
    """Messages number its rows as they are once it is turned: row 2 is the file's column B."""

    def __init__(self, stored: RawTable) -> None:
        self.stored, self.name = stored, stored.name
        self._columns: list[list[str]] = []

    def head(self, schema: Schema, renames: Renames, log: Log, limit: int) -> list[list[str]]:
        if not self._columns:
            first = self.stored.head(schema, renames, log, MAX_COLUMNS)
            start = next((at for at, row in enumerate(first) if sum(map(bool, row)) > 1), 0)
            width = max(map(len, first), default=0)
            rows, encoded = self.stored.body(start, list(range(width)), log)
            self.check_rows(len(rows), MAX_COLUMNS)
            below = [each.spread(len(rows)) for each in encoded]
            self.writes_points = self.stored.writes_points
            self._columns = [[*row, *[""] * width][:width] for row in first[start : start + 1]]
            self._columns += [
                [texts[codes[at]] for codes, texts in below] for at in range(len(rows))
            ]
        return [list(row) for row in zip(*self._columns, strict=True)][:HEADER_SEARCH_ROWS]

    def body(self, header: int, wanted: list[int], log: Log) -> tuple[Indices, Iterator[Encoded]]:
        def encoded(cells: list[str]) -> Encoded:
            codes = {text: code for code, text in enumerate(dict.fromkeys(cells))}
            return Encoded(np.array([codes[text] for text in cells], dtype=np.int32), list(codes))

        rows = np.arange(header + 2, len(self._columns[0]) + 1, dtype=np.int32)
        return rows, (encoded(self._columns[at][header + 1 :]) for at in wanted)
