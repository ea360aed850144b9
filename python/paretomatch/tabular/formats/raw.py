"""A table that is not read yet, and the steps that read it whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.notices import ignoring
from paretomatch._support.types import Indices
from paretomatch.tabular.layout.clutter import without_clutter
from paretomatch.tabular.layout.finding import (
    Layout,
    Rows,
    filled_cells,
    find_layout,
    ignored_columns,
)
from paretomatch.tabular.layout.headers import Renames, Schema
from paretomatch.tabular.layout.surveys import with_one_survey_header
from paretomatch.tabular.log import Log, cell_key
from paretomatch.tabular.table import MAX_CELL_LENGTH, UNCALCULATED, Column, Table
from paretomatch.tabular.texts import packed, passing, with_blank

CHANGED = "changed while it was being read"


class Encoded(NamedTuple):
    """A column in which each cell is an index among the distinct texts."""

    codes: Indices
    texts: Sequence[str]
    at: Indices | None = None
    """If given, the rising indices of the rows that `codes` has; the other cells are blank."""

    def spread(self, length: int) -> tuple[Indices, Sequence[str]]:
        """Return a code for each of `length` rows, and the texts."""
        if self.at is None:
            return self.codes, self.texts
        texts = self.texts if "" in self.texts else with_blank(self.texts)
        codes = np.full(length, texts.index(""), dtype=np.int32)
        codes[self.at] = self.codes
        return codes, texts


class RawTable(ABC):
    """A table as it is stored. Each file format has a subclass that yields its rows and columns."""

    name: str
    writes_points = True

    @abstractmethod
    def head(self, schema: Schema, renames: Renames, log: Log, limit: int) -> list[list[str]]:
        """Return the first rows, the header among them, or refuse more than `limit` rows."""

    @abstractmethod
    def body(self, header: int, wanted: list[int], log: Log) -> tuple[Indices, Iterable[Encoded]]:
        """Return the row numbers and the wanted columns below the row with index `header`."""

    def hidden_rows(self) -> Sequence[range]:
        """Return the numbers of the rows that a filter or the user has put out of sight."""
        return ()

    def glimpse(self) -> "RawTable":
        """Return a version of this table that reads only the first rows, if that is quicker."""
        return self

    def first_rows(self, schema: Schema, renames: Renames, log: Log, limit: int) -> Rows:
        """Return `head` with a header of one row."""
        return with_one_survey_header(self.head(schema, renames, log, limit), schema, renames)

    def layout(self, schema: Schema, renames: Renames, log: Log, limit: int) -> Layout:
        """Return where the header and the columns of `schema` are."""
        layout = find_layout(
            self.first_rows(schema, renames, log, limit), self.name, schema, renames
        )
        return layout._replace(first_cells=layout.first_cells or filled_cells(self.sample()))

    def sample(self) -> Rows:
        """Return some rows of data, for a format whose `head` has the header alone."""
        return []

    def read(self, schema: Schema, renames: Renames, log: Log, limit: int) -> Table:
        """Find the layout, and load the table by it."""
        return self.load(self.layout(schema, renames, log, limit), schema, renames, log)

    def load(self, layout: Layout, schema: Schema, renames: Renames, log: Log) -> Table:
        """Return the columns that `schema` knows, without rows that hold no data."""
        if layout.problems:
            raise InputError(layout.problems)
        named = {name: at for name, at in layout.columns.items() if name in schema.spellings}
        ignored = ignored_columns(layout.headers, schema, renames)
        heeded = {at: header for at, header in enumerate(layout.headers) if at not in ignored}
        if UNCALCULATED in heeded.values():
            cause = (
                "a header is a formula without a saved value, so it is not known what its column "
                "holds; recalculate the workbook in a spreadsheet, and save it"
            )
            answer = ignoring(UNCALCULATED, "or do not use that column")
            log.questions.append(Question(cause, self.name, layout.row + 1).answered_by([answer]))
        watched = [index for index in layout.watched if index in heeded]
        wanted = sorted({*layout.columns.values(), *layout.others, *watched})
        rest = [at for at in sorted(heeded.keys() - wanted) if schema.may_matter(heeded[at])]
        wanted = sorted([*wanted, *rest])
        rows, encoded = self.body(layout.row, wanted, log)
        read, needed_whole = {}, set(named.values())
        for index, cells in zip(wanted, encoded, strict=True):
            if index in needed_whole:
                cells = Encoded(*cells.spread(len(rows)))
            own_rows = rows if cells.at is None else rows[cells.at]
            column = Column(
                self.name,
                layout.headers[index],
                own_rows,
                cells.codes,
                _as_meant(cells.texts, layout.headers[index], log.read_as),
                self.writes_points,
                index + 1,
                log.decimal,
            )
            read[index] = column if index in needed_whole else column.without_blanks()
        table = Table(
            self.name,
            {name: read[index] for name, index in named.items()},
            {
                name: read[at].without_blanks()
                for name, at in layout.columns.items()
                if name not in named
            },
            [read[index].without_blanks() for index in layout.others],
            [header for header in layout.headers if header],
            [read[index].without_blanks() for index in watched],
            name=schema.table,
            rest=[read[index].without_blanks() for index in rest],
            notes=[
                *layout.titles,
                *(text for at, text in heeded.items() if text and at not in layout.first_cells),
            ],
        )
        for name, column in (*table.columns.items(), *table.series.items()):
            if name not in schema.shared and name not in schema.unlimited:
                refuse_long_cells(column, log)
        return without_clutter(table, schema, log)

    def refuse(self, cause: str, row: int | None = None) -> InputError:
        """Return an error about this table."""
        return InputError([Problem(cause, self.name, row)])

    def check_rows(self, count: int, limit: int) -> None:
        """Refuse a table that is past the limit."""
        if count > limit:
            raise self.refuse(f"has more than the limit of {limit:,} rows")


def _as_meant(texts: Sequence[str], header: str, read_as: Mapping[str, str]) -> Sequence[str]:
    """Return a column's texts with the changes of --read-as."""
    if not any(key.startswith(cell_key(header, "")) for key in read_as):
        return texts
    return [read_as.get(cell_key(header, text), text) for text in texts]


def version_of(path: Path) -> tuple[int, int, int]:
    """Return what shows that a file has changed between two passes over it."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def refuse_long_cells(column: Column, log: Log) -> None:
    """Stop at a cell past the limit, since cleaning it could take very long."""
    texts = packed(column.texts)
    too_long = passing(
        texts, texts.lengths() > MAX_CELL_LENGTH, lambda text: len(text) > MAX_CELL_LENGTH
    )
    if too_long.any():
        aside, too_long = log.aside(), column.marked(too_long)
        aside.fault(column, too_long, f"is longer than the limit of {MAX_CELL_LENGTH:,} characters")
        aside.problems.raise_if_any()
