"""Tables in pandas and polars frames, and in Parquet files.

polars reads no other format here, because its pool of threads hangs after a fork.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from paretomatch._native import Encoder, Texts
from paretomatch._support.types import Indices
from paretomatch.tabular.formats.raw import CHANGED, Encoded, RawTable, version_of
from paretomatch.tabular.layout.headers import HEADER_SEARCH_ROWS, Renames, Schema
from paretomatch.tabular.layout.surveys import QUALTRICS_CODES, with_one_survey_header
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import cell_text
from paretomatch.tabular.values.durations import iso_duration, timedelta_text

_ROWS_AT_ONCE = 1 << 18
_NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6}
_SPARE_ZEROS = re.compile(r"\.0{9}|(?<=\.[0-9]{6})000")


class Frame(RawTable):
    """A pandas or polars frame. Its rows are numbered from 1."""

    _failure = "its query failed"

    def __init__(self, frame: Any, name: str) -> None:
        self.name = name
        library = {kind.__module__.partition(".")[0] for kind in type(frame).__mro__}
        if not library & {"pandas", "polars"} or not hasattr(type(frame), "columns"):
            raise self.refuse(f"must be a pandas or polars DataFrame, not {type(frame).__name__}")
        self._pandas = "pandas" in library
        if self._pandas:
            named = [each for each in frame.index.names if each and each not in frame.columns]
            frame = frame.reset_index(named) if named else frame
        self._frame = frame
        self._lazy = not self._pandas and hasattr(frame, "collect")
        self._names: list[str] | None = None
        self._limit: int | None = None
        self._of_lists: Callable[[str], bool] = lambda header: False
        """Whether a column's cells may be Python lists."""

    def head(self, schema: Schema, renames: Renames, log: Log, limit: int) -> list[list[str]]:
        # To count a query's rows would be to run it, so `body` checks those.
        self._limit = limit
        if not self._lazy and len(self._frame) > limit:
            self.check_rows(self._filled_rows(), limit)
        headers = list(self.headers())

        def of_lists(header: str) -> bool:
            mapped = renames.for_table(schema).get("choices", ("", ""))[1]
            return header == mapped or (not schema.match(header) and schema.gathers(header, ()))

        self._of_lists = of_lists
        if self._lazy or not set(headers) & set(QUALTRICS_CODES):
            return [headers]
        # A frame takes one row for its header, so the others of Qualtrics lead its data.
        top = self._frame.head(2)
        cells = top.to_numpy().tolist() if self._pandas else top.rows()
        rows = [headers, *([c if isinstance(c, str) else "" for c in row] for row in cells)]
        return [headers] if with_one_survey_header(rows, schema, renames) is rows else rows

    def sample(self) -> list[list[str]]:
        return [] if self._lazy else _texts_of(self._frame.head(HEADER_SEARCH_ROWS), self._pandas)

    def body(self, header: int, wanted: list[int], log: Log) -> tuple[Indices, list[Encoded]]:
        indices = list(dict.fromkeys(wanted))
        series = dict(zip(indices, self._series(indices), strict=True))
        length = max(map(len, series.values()), default=0)
        columns = {index: self._encoded(series.pop(index), index) for index in indices}
        rows = np.arange(header + 1, length + 1, dtype=np.int32)
        return rows, [columns[at]._replace(codes=columns[at].codes[header:]) for at in wanted]

    def holds_numbers(self, header: str) -> bool:
        """Whether a column's type is one of numbers."""
        if header not in (headers := self.headers()):
            return False
        if self._pandas:
            return getattr(self._frame.dtypes.iloc[headers.index(header)], "kind", "O") in "iuf"
        kind = self._frame.collect_schema()[header]
        return bool(kind.is_integer() or kind.is_float())

    def _filled_rows(self) -> int:
        if self._pandas:
            return int(self._frame.notna().any(axis=1).sum())
        import polars as pl

        return int(self._frame.select(pl.any_horizontal(pl.all().is_not_null()).sum()).item())

    def headers(self) -> list[str]:
        """Return the headers as text."""
        if self._names is None and self._pandas:
            self._names = list(map(_value_text, self._frame.columns))
        elif self._names is None:
            with self._running():
                self._names = list(self._frame.collect_schema().names())
        return self._names

    def _series(self, indices: list[int]) -> list[Any]:
        if self._pandas:
            return [self._frame.iloc[:, index] for index in indices]
        if not self._lazy or not indices:
            return [self._frame.to_series(index) for index in indices]
        import polars as pl

        names = self.headers()
        with self._running():
            # One run for all columns: each run of a query may give its rows in another order.
            query = self._frame.select(pl.nth(indices))
            frame = (query if self._limit is None else query.head(self._limit + 1)).collect()
        if self._limit is not None:
            self.check_rows(len(frame), self._limit)
        if frame.columns != [names[index] for index in indices]:
            raise self.refuse(CHANGED)
        return list(frame.get_columns())

    def _encoded(self, series: Any, index: int) -> Encoded:
        try:
            if self._pandas:
                codes, values = series.factorize()
                texts = list(map(_value_text, values.tolist()))
            else:
                if _holds_plain_cells(series):
                    with self._running(f"column {index + 1} cannot be read"):
                        return _plain_cells(series)
                codes, texts = self._from_polars(series, index)
        except (TypeError, NotImplementedError):
            codes, texts = self._from_lists(series, index)
        return Encoded(np.where(codes < 0, len(texts), codes).astype(np.int32), [*texts, ""])

    def _from_polars(self, series: Any, index: int) -> tuple[Any, list[str]]:
        import polars as pl

        if series.dtype.is_nested() or series.dtype == pl.Object:
            return self._from_lists(series, index)
        with self._running(f"column {index + 1} cannot be read"):
            series = series.alias("cells")
            if series.dtype in (pl.Null, pl.Boolean):
                series = series.cast(pl.String)
            values = series.drop_nulls().unique()
            codes = series.to_physical() if series.dtype.is_temporal() else series
            keys = values.to_physical() if series.dtype.is_temporal() else values
            positions = pl.int_range(len(values), eager=True)
            codes = codes.replace_strict(keys, positions, default=-1, return_dtype=pl.Int64)
            return codes.fill_null(-1).to_numpy(), _polars_texts(values)

    def _from_lists(self, series: Any, index: int) -> tuple[Any, list[str]]:
        """Return each list as a cell with a line for each item."""
        refusal = self.refuse(f"column {index + 1} must hold text or numbers")
        if not self._of_lists(self.headers()[index]):
            raise refusal
        known: dict[str, int] = {}
        codes = []
        for cell in series.to_list():
            if isinstance(cell, dict | set):
                raise refusal
            items = cell if isinstance(cell, list | tuple | np.ndarray) else [cell]
            codes.append(known.setdefault("\n".join(map(cell_text, items)), len(known)))
        return np.array(codes, dtype=np.int32), list(known)

    @contextmanager
    def _running(self, failure: str | None = None) -> Iterator[None]:
        import polars as pl

        try:
            yield
        except MemoryError:
            raise
        # A query can call the user's own functions, which may raise anything.
        except (Exception, pl.exceptions.PanicException) as error:
            reason = str(error).strip().partition("\n")[0] or type(error).__name__
            raise self.refuse(f"{failure or self._failure}: {reason}") from None


class ParquetFile(Frame):
    """A Parquet file, of which only the wanted columns are loaded."""

    _failure = "cannot be read as Parquet"

    def __init__(self, path: Path) -> None:
        self.name, self._path = path.name, path.absolute()
        super().__init__(self._scan(), path.name)
        self._length: int | None = None

    def _scan(self) -> Any:
        import polars as pl

        with self._running():
            return pl.scan_parquet(self._path, glob=False)

    def sample(self) -> list[list[str]]:
        with self._running():
            return _texts_of(self._scan().head(HEADER_SEARCH_ROWS).collect(), pandas=False)

    def _series(self, indices: list[int]) -> list[Any]:
        self.headers()
        # A scan remembers where each column lay, and would look there in a newer file.
        before, self._frame = version_of(self._path), self._scan()
        series = super()._series(indices)
        if version_of(self._path) != before:
            raise self.refuse(CHANGED)
        return series

    def head(self, schema: Schema, renames: Renames, log: Log, limit: int) -> list[list[str]]:
        import polars as pl

        if self._length is None:
            with self._running():
                self._length = int(self._frame.select(pl.len()).collect().item())
        self.check_rows(self._length, limit)
        return super().head(schema, renames, log, limit)


def _texts_of(frame: Any, pandas: bool) -> list[list[str]]:
    """Return a small frame's text and numbers. Any other cell is blank here."""
    if pandas:
        rows = frame.astype(object).to_numpy().tolist()
    else:
        import polars as pl

        def plain(series: Any) -> Any:
            other = series.dtype.is_nested() or series.dtype in (pl.Object, pl.Binary, pl.Duration)
            return [None] * len(series) if other else series.cast(pl.String).to_list()

        rows = list(zip(*map(plain, frame.get_columns()), strict=True))
    shown = str | int | float | datetime
    return [[cell_text(cell) if isinstance(cell, shown) else "" for cell in row] for row in rows]


def _holds_plain_cells(series: Any) -> bool:
    import polars as pl

    return bool(series.dtype.is_integer()) or series.dtype in (pl.String, pl.Categorical, pl.Enum)


def _plain_cells(series: Any) -> Encoded:
    """Return a polars column of text or whole numbers, with no Python object for any cell."""
    import polars as pl

    encoder = Encoder()
    for start in range(0, len(series), _ROWS_AT_ONCE):
        cells = series.slice(start, _ROWS_AT_ONCE).alias("cells").cast(pl.String).fill_null("")
        lengths = cells.str.len_bytes().cast(pl.Int32).to_numpy()
        encoder.add(Texts.of_lengths(cells.str.join("").item(), lengths))
    return Encoded(*encoder.finish())


def _value_text(value: object) -> str:
    if isinstance(value, timedelta):
        return timedelta_text(value)
    # At midnight, the date alone would lose the nanoseconds.
    if isinstance(value, datetime) and getattr(value, "nanosecond", 0) != 0:
        return value.isoformat()
    return cell_text(value)


def _polars_texts(values: Any) -> list[str]:
    """Return what pandas gives for the same values. Python's own types would drop nanoseconds."""
    import polars as pl

    kind = values.dtype
    if kind == pl.Duration:
        unit = _NANOSECONDS[kind.time_unit]
        return [iso_duration(count * unit) for count in values.to_physical().to_list()]
    if kind == pl.Date:
        return list(values.cast(pl.String).to_list())
    if kind == pl.Time:
        form = "%H:%M:%S%.9f"
    elif kind == pl.Datetime:
        form = "%Y-%m-%dT%H:%M:%S%.9f" + ("%:z" if kind.time_zone else "")
    else:
        return list(map(cell_text, values.to_list()))
    texts = values.dt.to_string(form).to_list()
    return [_SPARE_ZEROS.sub("", text).removesuffix("T00:00:00") for text in texts]
