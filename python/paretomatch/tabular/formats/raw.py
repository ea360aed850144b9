"""A table that is not read yet, and the steps that read it whatever its format."""

import re
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.notices import ignoring
from paretomatch._support.types import Indices
from paretomatch.tabular.layout.clutter import without_clutter
from paretomatch.tabular.layout.finding import Layout, find_layout, ignored_columns
from paretomatch.tabular.layout.headers import Renames, Schema
from paretomatch.tabular.layout.likeness import Rows
from paretomatch.tabular.layout.surveys import with_one_survey_header
from paretomatch.tabular.layout.top import Top, top_of
from paretomatch.tabular.log import EVERY_COLUMN, Log, cell_key
from paretomatch.tabular.table import MAX_CELL_LENGTH, UNCALCULATED, Column, Table, joined
from paretomatch.tabular.texts import packed, passing, with_blank

_LABELS_SEARCHED = 10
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
    can_be_read_twice = False
    width = 0
    """How many columns its header has, once that is known."""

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

    def top(self, schema: Schema, renames: Renames, log: Log, limit: int) -> Top:
        """Return the header and the first rows of data."""
        # A column that its cells identify says nothing of which row is the header.
        schema = replace(schema, found={}) if schema.found else schema
        rows = with_one_survey_header(self.head(schema, renames, log, limit), schema, renames)
        top = top_of(rows, self.name, schema, renames, self.sample())
        self.width = len(top.headers) - len(top.composed)
        return top

    def layout(self, schema: Schema, renames: Renames, log: Log, limit: int) -> Layout:
        """Return where the header and the columns of `schema` are."""
        return find_layout(self.top(schema, renames, log, limit), self.name, schema, renames)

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
        top = layout.top
        ignored = ignored_columns(top.headers, schema, renames)
        heeded = {at: header for at, header in enumerate(top.headers) if at not in ignored}
        if UNCALCULATED in heeded.values():
            cause = (
                "a header is a formula without a saved value, so it is not known what its column "
                "holds; recalculate the workbook in a spreadsheet, and save it"
            )
            answer = ignoring(UNCALCULATED, "or do not use that column")
            log.questions.append(Question(cause, self.name, top.row + 1).answered_by([answer]))
        watched = [index for index in layout.watched if index in heeded]
        wanted = sorted({*layout.columns.values(), *layout.others, *watched})
        parts = {part for own in top.composed.values() for part in own}
        unread = sorted(heeded.keys() - wanted - parts - top.composed.keys())
        rest = [at for at in unread if schema.may_matter(heeded[at])]
        read = self._read_columns(top, {*wanted, *rest, *parts}, {*named.values(), *parts}, log)
        ids = read[named[schema.required[0]]]
        if self.can_be_read_twice and len(ids.codes) and not ids.text(-1).strip():
            # The last row may be a total, with that word in a column that has no other use.
            self.head(schema, renames, log.aside(), sys.maxsize)
            labels = self._read_columns(
                top, {*unread[:_LABELS_SEARCHED]} - {*rest}, set(), log.aside()
            )
        else:
            labels = {}
        table = Table(
            self.name,
            {name: read[index] for name, index in named.items()},
            {
                name: read[at].without_blanks()
                for name, at in layout.columns.items()
                if name not in named
            },
            [read[index].without_blanks() for index in layout.others],
            [header for header in top.headers if header],
            [read[index].without_blanks() for index in watched],
            name=schema.table,
            rest=[read[index].without_blanks() for index in rest],
            notes=[
                *top.titles,
                *(text for at, text in heeded.items() if text and at not in top.cells),
            ],
        )
        for name, column in (*table.columns.items(), *table.series.items()):
            if name not in schema.shared and name not in schema.unlimited:
                refuse_long_cells(column, log)
        return without_clutter(table, list(labels.values()), schema, log)

    def _read_columns(
        self, top: Top, wanted: set[int], whole: set[int], log: Log
    ) -> dict[int, Column]:
        """Return the `wanted` columns. Only those that are needed `whole` keep their blanks."""
        stored = sorted(wanted - top.composed.keys())
        rows, encoded = self.body(top.row, stored, log)
        read = {}
        for index, cells in zip(stored, encoded, strict=True):
            if index in whole:
                cells = Encoded(*cells.spread(len(rows)))
            column = Column(
                self.name,
                top.headers[index],
                rows if cells.at is None else rows[cells.at],
                cells.codes,
                _as_meant(cells.texts, top.headers[index], log.read_as),
                self.writes_points,
                index + 1,
                log.decimal,
            )
            read[index] = column if index in whole else column.without_blanks()
        for index in wanted & top.composed.keys():
            parts = top.composed[index]
            column = joined([read[at] for at in parts]) if parts else self._numbered(rows, read)
            read[index] = replace(column, header=top.headers[index], number=index + 1)
        return read

    def _numbered(self, rows: Indices, read: Mapping[int, Column]) -> Column:
        """Return a column that has the number of each row which is not blank."""
        filled = np.concatenate([rows[:0], *(own.without_blanks().rows for own in read.values())])
        codes = np.where(np.isin(rows, filled), np.arange(len(rows)), len(rows)).astype(np.int32)
        return Column(self.name, "", rows, codes, [*map(str, rows.tolist()), ""], True)

    def refuse(self, cause: str, row: int | None = None) -> InputError:
        """Return an error about this table."""
        return InputError([Problem(cause, self.name, row)])

    def check_rows(self, count: int, limit: int) -> None:
        """Refuse a table that is past the limit."""
        if count > limit:
            raise self.refuse(f"has more than the limit of {limit:,} rows")


def _as_meant(texts: Sequence[str], header: str, read_as: Mapping[str, str]) -> Sequence[str]:
    """Return a column's texts with the changes of --read-as."""

    def meant(name: str, text: str) -> str:
        return read_as.get(cell_key(name, text), text)

    if any(key.startswith(cell_key(header, "")) for key in read_as):
        texts = [meant(header, text) for text in texts]
    if any(key.startswith(cell_key(EVERY_COLUMN, "")) for key in read_as):
        # It also applies to each name in a cell that lists several.
        texts = [meant(EVERY_COLUMN, text) for text in texts]
        texts = [re.sub(r"[^;|,\n]+", lambda part: meant(EVERY_COLUMN, part[0]), t) for t in texts]
    return texts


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
