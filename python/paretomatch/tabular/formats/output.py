"""Tables for output, as CSV, a workbook or a frame. Text stays text in each."""

import codecs
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import Texts, write_rows
from paretomatch._support.errors import InputError
from paretomatch._support.files.hashing import write_hashed
from paretomatch._support.settings.checks import one_of
from paretomatch._support.types import NONE
from paretomatch._support.words import plain_number
from paretomatch.tabular.formats.xlsx.writing import ForPrint, SheetColumn, cell_value, write_sheets
from paretomatch.tabular.texts import NOT_ASCII, packed, rewritten

SHEET_ROWS = 1_048_575
"""How many rows a workbook's sheet holds below its header."""

_CELLS_AT_ONCE = 1 << 19

# A spreadsheet would run such text as a formula, unless it is just a negative number.
_FORMULA = re.compile(r"(?!-[0-9]+(?:\.[0-9]+)?\Z)'*[=+\-@\t\r]")


class WholeNumbers(Sequence[int]):
    """Labels that stay in their array until one is asked for."""

    def __init__(self, values: NDArray[Any]) -> None:
        self.values = values.astype(np.int64, copy=False)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> Any:
        return self.values[index].tolist()

    def __iter__(self) -> Iterator[int]:
        yield from self.values.tolist()


@dataclass(frozen=True, eq=False)
class Cells:
    """A column in which row i holds `labels[codes[i]]`, or nothing if the code is NONE."""

    codes: NDArray[Any]
    labels: Sequence[Any]

    @classmethod
    def of(cls, values: Iterable[Any]) -> Self:
        """Return a column of any values; None is blank."""
        labels = list(map(plain_number, values))
        return cls(np.arange(len(labels)), labels)

    @classmethod
    def numbers(cls, values: NDArray[Any], blank: NDArray[np.bool_] | bool = False) -> Self:
        """Return a column of numbers; NaN is blank."""
        small = values.dtype.kind == "i" and values.min(initial=0) >= NONE
        if small and (top := int(values.max(initial=0))) <= len(values):
            return cls(np.where(blank, NONE, values + 1), WholeNumbers(np.arange(NONE, top + 1)))
        distinct, codes = np.unique(values, return_inverse=True)
        return cls(np.where(blank, NONE, codes), list(map(plain_number, distinct.tolist())))

    def values(self) -> list[Any]:
        """Return each row's value, or None."""
        return list(map([*self.labels, None].__getitem__, self.codes.tolist()))

    def texts(self) -> Texts:
        """Return the labels as a CSV file holds them."""
        labels = self.labels
        if isinstance(labels, WholeNumbers):
            return Texts.of_numbers(labels.values)
        if not isinstance(labels, Texts) and set(map(type, labels)) != {str}:
            return packed(list(map(_label_text, labels))).quoted()
        texts = packed(labels)
        return rewritten(texts, texts.beginning_with(b"'=+-@\t\r"), _label_text).quoted()


def _label_text(label: object) -> str:
    if isinstance(label, str):
        return "'" + label if _FORMULA.match(label) else label
    return "" if label is None else str(label)


class Sheet(dict[str, Cells]):
    """A table's columns by header."""

    @classmethod
    def of_rows(cls, headers: Sequence[str], rows: Sequence[Sequence[Any]]) -> Self:
        """Return a small table from its rows."""
        return cls({name: Cells.of(row[at] for row in rows) for at, name in enumerate(headers)})

    def rows(self) -> Iterable[tuple[Any, ...]]:
        """Return the rows, with None for a blank."""
        return zip(*(cells.values() for cells in self.values()), strict=True)

    def csv_blocks(self) -> Iterator[bytes]:
        """Yield UTF-8, with the mark that Excel needs if anything is not ASCII."""
        first = np.zeros(1, dtype=np.int32)
        header = write_rows([(first, Cells.of([header]).texts()) for header in self])
        columns = [(cells.codes, cells.texts()) for cells in self.values()]
        plain = header.isascii() and not any(_shows_more_than_ascii(*column) for column in columns)
        yield header if plain else codecs.BOM_UTF8 + header
        step = max(_CELLS_AT_ONCE // max(len(columns), 1), 1)
        for start in range(0, min((len(codes) for codes, _ in columns), default=0), step):
            rows = slice(start, start + step)
            yield write_rows([(codes[rows].astype(np.int32), texts) for codes, texts in columns])

    def write_csv(self, path: Path) -> str:
        """Write those blocks, and return the file's SHA-256."""
        return write_hashed(path, self.csv_blocks())

    def to_frame(self, library: str) -> Any:
        """Return a polars or a pandas frame. A column that mixes text and numbers is text."""
        one_of("library", library, ("polars", "pandas"))
        columns = {}
        for header, cells in self.items():
            values = cells.values()
            kinds = set(map(type, values)) - {type(None)}
            if (str in kinds and len(kinds) > 1) or Decimal in kinds:
                values = [None if value is None else str(value) for value in values]
            columns[header] = values
        if library == "polars":
            import polars

            return polars.DataFrame(columns, strict=False)
        try:
            import pandas
        except ImportError:
            raise InputError("pandas is not installed: pip install pandas") from None
        return pandas.DataFrame(columns, dtype=object).convert_dtypes()


def _shows_more_than_ascii(codes: NDArray[Any], texts: Texts) -> bool:
    marked = texts.having(NOT_ASCII)
    return bool(marked.any() and np.append(marked, False)[codes].any())


def write_workbook(
    path: Path,
    sheets: Mapping[str, Sheet],
    text_columns: Sequence[str] = (),
    for_print: Mapping[str, ForPrint] | None = None,
) -> None:
    """Write one sheet per table, continuing on further sheets where one is too long.

    Columns whose header begins with one of `text_columns` keep whatever is typed in them as text.
    """
    pages = {}
    for name, sheet in sheets.items():
        length = len(next(iter(sheet.values())).codes)
        for part, start in enumerate(range(0, max(length, 1), SHEET_ROWS)):
            pages[f"{name} {part + 1}" if part else name] = [
                SheetColumn(
                    str(cell_value(header)),
                    cells.codes[start : start + SHEET_ROWS].tolist(),
                    list(map(cell_value, cells.labels)),
                    header.startswith(tuple(text_columns)),
                )
                for header, cells in sheet.items()
            ]
    write_sheets(path, pages, for_print or {})
