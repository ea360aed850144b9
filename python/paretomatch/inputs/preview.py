"""The cells of an input's files as they stand, to show beside what was made of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paretomatch._support.errors import InputError
from paretomatch._support.reading import Reading
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import Indices
from paretomatch.inputs.columns.schemas import ROW_LIMITS, schema_of
from paretomatch.inputs.options import HEADER
from paretomatch.inputs.parse import preflib
from paretomatch.tabular.formats.book_kinds import is_workbook
from paretomatch.tabular.formats.opening import input_path, open_table
from paretomatch.tabular.formats.raw import RawTable
from paretomatch.tabular.formats.turned import Turned
from paretomatch.tabular.formats.workbook import Worksheet, sheet_names
from paretomatch.tabular.layout.headers import Renames
from paretomatch.tabular.layout.top import TURNED
from paretomatch.tabular.log import Log
from paretomatch.tabular.options import COLUMNS, DECIMAL, ENCODING

_MOST_SHEETS = 20
_MOST_COLUMNS = 400


class Preview(NamedTuple):
    """A file or a sheet."""

    name: str
    """As readings and problems call it."""
    file: str
    sheet: str | None
    headers: Sequence[str] = ()
    rows: Indices = np.zeros(0, dtype=np.int32)
    """The numbers of the rows below the header, as a spreadsheet shows them."""
    columns: Sequence[tuple[Indices, Sequence[str]]] = ()
    """For each column, an index per row into its distinct texts."""
    fault: InputError | None = None
    """Why the file could not be read, or None."""

    def cells(self, at: int) -> list[str]:
        """Return the row at an index of `rows`."""
        return [texts[codes.item(at)] for codes, texts in self.columns]

    def filled(self, column: int) -> int:
        """Return how many of a column's cells are not empty."""
        codes, texts = self.columns[column]
        return int(np.count_nonzero(codes != texts.index(""))) if "" in texts else len(codes)

    def values(self, column: int) -> list[str]:
        """Return a column's distinct texts that are not blank, the most frequent first."""
        codes, texts = self.columns[column]
        sizes = np.bincount(codes, minlength=len(texts))
        order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist()
        return list(dict.fromkeys(text for at in order if (text := texts[at].strip())))


def previews(path: Path, settings: Settings, reading: Reading) -> Iterator[Preview]:
    """Yield a file, or each sheet of a workbook. `reading` tells which table each is, if known."""
    tables = {table.file: table.table for table in reversed(reading.tables)}
    if path.suffix.lower() in preflib.SUFFIXES:
        yield Preview(path.name, path.name, None)
        return
    try:
        with input_path(path):
            titles = sheet_names(path)[:_MOST_SHEETS] if is_workbook(path) else []
            sheets: dict[str | None, RawTable] = {title: Worksheet(path, title) for title in titles}
            sheets = sheets or {None: open_table(path, ["schools"])}
    except InputError as error:
        yield Preview(path.name, path.name, None, fault=error)
        return
    for title, raw in sheets.items():
        empty = Preview(raw.name, path.name, title)
        try:
            yield _filled(empty, raw, tables.get(raw.name, "students"), settings)
        except InputError as error:
            yield empty._replace(fault=error)


def _filled(empty: Preview, raw: RawTable, table: str, settings: Settings) -> Preview:
    log = Log(settings[ENCODING], settings[DECIMAL])
    renames = Renames(settings[COLUMNS], headers=settings[HEADER])
    raw = Turned(raw) if renames.header_of(raw.name) == TURNED else raw
    schema = replace(schema_of(table), may_lack_header=True)
    top = raw.top(schema, renames, log, ROW_LIMITS["applications"])
    header, headers = top.row, list(top.headers[: min(raw.width, _MOST_COLUMNS)])
    while headers and not headers[-1]:
        headers.pop()
    try:
        rows, encoded = raw.body(header, list(range(len(headers))), log)
        columns = [each.spread(len(rows)) for each in encoded]
    except InputError:
        # The first rows are still of use in finding a fault further down.
        below = [[*row, *[""] * len(headers)] for row in top.rows]
        codes = np.arange(len(below), dtype=np.int32)
        rows = codes + np.int32(header + 2)
        columns = [(codes, [row[at] for row in below]) for at in range(len(headers))]
    return empty._replace(headers=headers, rows=rows, columns=columns)
