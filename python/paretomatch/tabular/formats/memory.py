"""A table that was made in memory, read as if it had been saved first."""

import numpy as np

from paretomatch._support.types import NONE, Indices
from paretomatch.tabular.formats.output import Sheet
from paretomatch.tabular.formats.raw import Encoded, RawTable
from paretomatch.tabular.layout.headers import Renames, Schema
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import cell_text


class InMemory(RawTable):
    """A table that is in memory. Its rows are numbered as they would be in a file."""

    def __init__(self, sheet: Sheet, name: str) -> None:
        self.sheet, self.name = sheet, name

    def head(self, schema: Schema, renames: Renames, log: Log, limit: int) -> list[list[str]]:
        return [list(self.sheet)]

    def body(self, header: int, wanted: list[int], log: Log) -> tuple[Indices, list[Encoded]]:
        columns = list(self.sheet.values())
        encoded = [
            Encoded(
                np.where(cells.codes == NONE, len(cells.labels), cells.codes).astype(np.int32),
                [*map(cell_text, cells.labels), ""],
            )
            for cells in map(columns.__getitem__, wanted)
        ]
        return np.arange(2, len(columns[0].codes) + 2, dtype=np.int32), encoded
