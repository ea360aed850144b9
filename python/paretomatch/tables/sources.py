"""Where a table comes from: a text file, a sheet, a Parquet file or a frame."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from paretomatch import _native
from paretomatch._errors import InputError, Problem
from paretomatch.school.data import Indices
from paretomatch.tables.encoding import decode
from paretomatch.tables.headers import HEADER_SEARCH_ROWS, Renames, Schema, best_header, find_layout
from paretomatch.tables.table import Column, Log, Table, cell_text

MAX_FILE_BYTES = 16 << 30

Encoded = tuple[Indices, Sequence[str]]
"""Each row's index among the distinct texts, and those texts."""


class Source(ABC):
    """One table, not read yet."""

    name: str
    writes_points = True

    @abstractmethod
    def head(self, schema: Schema, renames: Renames, log: Log, limit: int) -> list[list[str]]:
        """Return the first rows, the header among them, or refuse more than `limit` rows."""

    @abstractmethod
    def body(self, header: int, wanted: list[int], log: Log) -> tuple[Indices, list[Encoded]]:
        """Return the row numbers and the wanted columns below the row with index `header`."""

    def read(self, schema: Schema, renames: Renames, log: Log, limit: int) -> Table:
        """Return the columns that `schema` knows, without rows that hold no data."""
        layout = find_layout(
            self.head(schema, renames, log, limit), self.name, schema, renames, log
        )
        rows, encoded = self.body(layout.row, list(layout.columns.values()), log)
        columns = {
            name: Column(self.name, layout.headers[index], rows, *each, self.writes_points)
            for (name, index), each in zip(layout.columns.items(), encoded, strict=True)
        }
        return _without_clutter(
            Table(self.name, columns), schema.required[0], schema.known_ids, log
        )

    def refuse(self, cause: str, row: int | None = None) -> InputError:
        """Return an error about this source."""
        return InputError([Problem(cause, self.name, row)])

    def check_rows(self, count: int, limit: int) -> None:
        """Refuse a table that is past the limit."""
        if count > limit:
            raise self.refuse(f"has more than the limit of {limit:,} rows")


def _without_clutter(table: Table, key: str, known_ids: Container[str], log: Log) -> Table:
    """Drop blank rows, repeats of the header, and totals or notes under the table."""
    ids = table.columns[key]
    cells = np.zeros(len(ids.codes), dtype=np.int16)
    for column in table.columns.values():
        cells += column.filled()
    kept = cells > 0
    if len(table.columns) > 1 and ids.header in ids.texts:
        repeated = kept.copy()
        for column in table.columns.values():
            repeated &= column.where(_same(column.header))
        log.repair("repeated header rows skipped", ids, repeated)
        kept &= ~repeated

    footer = np.zeros_like(kept)
    tail = np.flatnonzero(kept)[-10:].tolist()
    lone_run: list[int] = []
    for previous, index in reversed(list(pairwise(tail))):
        first = next(text for c in table.columns.values() if (text := c.text(index).strip()))
        lone = cells[index] == 1 and len(table.columns) > 1
        total = re.fullmatch(r"(grand |sub)?totals?\s*:?", first, re.IGNORECASE)
        if ids.text(index) in known_ids:
            break
        if total or (lone and re.match(r"#\s|\*|(source|notes?)\s*:", first, re.IGNORECASE)):
            footer[[index, *lone_run]] = True
        elif lone and " " in first:
            lone_run.append(index)
            footer[lone_run] |= ids.rows[index] > ids.rows[previous] + 1
        else:
            break
    log.repair("totals or notes under a table skipped", ids, footer)
    return table.take(kept & ~footer)


def _same(header: str) -> Callable[[str], bool]:
    return lambda text: text.split() == header.split()


class TextFile(Source):
    """Delimited text in any usual encoding."""

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.name
        self._text = self._separator = ""
        self._head: list[list[str]] = []

    def head(self, schema: Schema, renames: Renames, log: Log, limit: int) -> list[list[str]]:
        self._check_size(limit)
        self._text = self._text or decode(self.path.read_bytes(), self.name, log)
        declared = re.match(r'"?sep=([ -~\t])"?[,;\t]*[\r\n]', self._text, re.IGNORECASE)
        sample = self._text[: 1 << 22]
        heads = {
            separator: _native.first_rows(sample, separator, HEADER_SEARCH_ROWS)
            for separator in ([declared[1]] if declared else ",;\t|")
        }

        def merit(separator: str) -> tuple[tuple[int, int], int]:
            score, index = best_header(heads[separator], schema, renames)
            rows = heads[separator][index:][:1] if score[0] else heads[separator]
            return score, max(map(len, rows), default=0)

        self._separator = max(heads, key=merit)
        self.writes_points = self._separator == ","
        self._head = heads[self._separator]
        return self._head

    def _check_size(self, limit: int) -> None:
        size = self.path.stat().st_size
        if size > MAX_FILE_BYTES:
            raise self.refuse(f"is larger than the limit of {MAX_FILE_BYTES >> 30} GiB")
        if size > 2 * limit:
            with self.path.open("rb") as file:
                lines = 0
                while block := file.read(1 << 24):
                    lines += block.count(b"\n")
                    self.check_rows(lines - HEADER_SEARCH_ROWS, limit)

    def body(self, header: int, wanted: list[int], log: Log) -> tuple[Indices, list[Encoded]]:
        text, self._text = self._text, ""
        width = len(self._head[header])
        try:
            rows, columns, overlong = _native.read_columns(
                text, self._separator, header + 1, width, wanted
            )
        except ValueError as error:
            raise self.refuse("a quotation mark opens and does not close", error.args[0]) from None
        cause = f"has more cells than the header's {width}; put quotes around text with a "
        found = (Problem(cause + repr(self._separator), self.name, int(row)) for row in overlong)
        log.problems.extend(found, len(overlong))
        return rows, list(columns)


class Frame(Source):
    """A pandas or polars frame. Its rows are numbered from 1."""

    def __init__(self, frame: Any, name: str) -> None:
        self.name = name
        library = {kind.__module__.partition(".")[0] for kind in type(frame).__mro__}
        if not library & {"pandas", "polars"} or not hasattr(type(frame), "columns"):
            raise self.refuse(f"must be a pandas or polars DataFrame, not {type(frame).__name__}")
        self._pandas = "pandas" in library
        if self._pandas:
            named = [each for each in frame.index.names if each and each not in frame.columns]
            frame = frame.reset_index(named) if named else frame
        self._frame = frame if self._pandas else frame.lazy()

    def head(self, schema: Schema, renames: Renames, log: Log, limit: int) -> list[list[str]]:
        if self._pandas:
            self.check_rows(len(self._frame), limit)
            return [list(map(cell_text, self._frame.columns))]
        import polars as pl

        self.check_rows(self._frame.select(pl.len()).collect().item(), limit)
        return [self._frame.collect_schema().names()]

    def body(self, header: int, wanted: list[int], log: Log) -> tuple[Indices, list[Encoded]]:
        columns = []
        for index in wanted:
            try:
                codes, values = (self._from_pandas if self._pandas else self._from_polars)(index)
            except TypeError:
                raise self.refuse(f"column {index + 1} must hold text or numbers") from None
            columns.append(
                (
                    np.where(codes < 0, len(values), codes).astype(np.int32),
                    [*map(cell_text, values), ""],
                )
            )
        return np.arange(1, len(columns[0][0]) + 1, dtype=np.int32), list(columns)

    def _from_pandas(self, index: int) -> tuple[Any, list[Any]]:
        codes, values = self._frame.iloc[:, index].factorize()
        return codes, values.tolist()

    def _from_polars(self, index: int) -> tuple[Any, list[Any]]:
        import polars as pl

        series = self._frame.select(pl.nth(index)).collect().to_series()
        if series.dtype.is_nested() or series.dtype == pl.Object:
            raise TypeError
        if series.dtype in (pl.Categorical, pl.Enum, pl.Null, pl.Boolean):
            series = series.cast(pl.String)
        values = series.drop_nulls().unique()
        positions = pl.int_range(len(values), eager=True)
        codes = series.replace_strict(values, positions, default=-1, return_dtype=pl.Int64)
        return codes.fill_null(-1).to_numpy(), values.to_list()


class ParquetFile(Frame):
    """A Parquet file, read one column at a time."""

    def __init__(self, path: Path) -> None:
        import polars as pl

        super().__init__(pl.scan_parquet(path.absolute(), glob=False), path.name)

    def read(self, schema: Schema, renames: Renames, log: Log, limit: int) -> Table:
        import polars as pl

        try:
            return super().read(schema, renames, log, limit)
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            raise self.refuse(f"cannot be read as Parquet: {str(error).splitlines()[0]}") from None


def checked_mapping(name: str, given: object) -> Mapping[str, str]:
    """Return an option that must map text to text; TOML's dotted keys arrive nested."""
    flat: dict[Any, Any] = {}
    for key, value in given.items() if isinstance(given, Mapping) else ():
        inner = value.items() if isinstance(value, Mapping) else [(None, value)]
        flat |= {key if part is None else f"{key}.{part}": text for part, text in inner}
    texts = all(isinstance(each, str) for each in (*flat, *flat.values()))
    if not texts or not (given is None or isinstance(given, Mapping)):
        raise InputError(f"{name} must map our names to yours, all as text, not {given!r}")
    return flat
