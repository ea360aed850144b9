"""Turns the cells of a sheet, as Rust reads them from its XML, into the texts that they show."""

from array import array
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from paretomatch._native import read_sheet
from paretomatch._support.errors import InputError, Problem
from paretomatch._support.threads import reporting
from paretomatch._support.types import Indices
from paretomatch.tabular.formats.shown import stored_date
from paretomatch.tabular.formats.xlsx import MAX_COLUMNS
from paretomatch.tabular.formats.xlsx.archive import refusing_damage
from paretomatch.tabular.formats.xlsx.book import Book, Lookups
from paretomatch.tabular.formats.xlsx.escapes import unescaped

MAX_ROWS = 1_048_576
"""A spreadsheet's own limit."""

_NO_ROW = MAX_ROWS + 1


@dataclass
class Stored:
    """The filled cells of a column, in the order of the file."""

    rows: "array[int]" = field(default_factory=lambda: array("i"))
    codes: "array[int]" = field(default_factory=lambda: array("i"))
    known: dict[str, int] = field(default_factory=lambda: {"": 0})
    """The code of each text."""
    valueless: list[int] = field(default_factory=list)
    """Rows of formulas that have no saved value."""
    doubtful: list[int] = field(default_factory=list)
    """Rows of formulas whose value is what programs store in place of a result."""
    calculated: bool = False
    """Some formula here has a value that can only be a result."""
    merged: list[tuple[int, int]] = field(default_factory=list)
    """The top and bottom rows of the merged ranges that begin in this column."""

    def texts(self) -> list[str]:
        """Return each cell's text."""
        return list(map(list(self.known).__getitem__, self.codes))


class _Cell(NamedTuple):
    """A cell as it is stored. `StoredCell` in Rust describes the fields."""

    data_type: str | None
    style: str | None
    has_formula: bool
    in_array: bool
    value: str | None
    runs: list[str]

    @property
    def has_no_result(self) -> bool:
        """Whether its formula has no saved value. Only one that gives text can give a blank."""
        return not self.value and not self.runs and self.data_type != "str"

    def may_be_a_stand_in(self, book: Book) -> bool:
        """Whether its value is what programs store for a formula that they do not calculate."""
        if self.value is None:
            return self.data_type == "str"
        is_zero = self.value in ("0", "0.0") and self.data_type in (None, "n", "str")
        return book.awaits_calculation and is_zero

    def text(self, lookups: Lookups) -> str:
        """Return the text that the cell shows."""
        if self.data_type == "inlineStr" and self.runs:
            return "".join(map(unescaped, self.runs))
        if not (value := self.value):
            return ""
        if self.data_type == "s":
            if int(value) < 0:
                raise IndexError(value)
            return lookups.strings[int(value)]
        if self.data_type in (None, "n"):
            number = float(value) if "." in value or "e" in value.lower() else int(value)
            return lookups.formats[int(self.style or 0)](number)
        if self.data_type == "b":
            word = value.strip().lower()
            return word.title() if word in ("true", "false") else str(bool(int(value)))
        return stored_date(value) if self.data_type == "d" else unescaped(value)


class Scan:
    """The cells of `wanted` columns from row `first` to row `last`, and the hidden rows."""

    def __init__(
        self, book: Book, part: str, place: str, wanted: Collection[int], first: int, last: int
    ) -> None:
        self.columns: defaultdict[int, Stored] = defaultdict(Stored)
        self._book, self._place, self._lookups = book, place, book.lookups()
        with refusing_damage(place), book.archive.open(part) as stream:
            read = reporting(stream.read, book.archive.size(part))
            try:
                columns, merged, arrays, hidden = read_sheet(read, sorted(wanted), first, last)
            except OverflowError as error:
                raise InputError([Problem(error.args[0], place, error.args[1])]) from None
        self.hidden_rows = [range(row, row + 1) for row in hidden]
        for index, rows, codes, cells in columns:
            self._add_column(index, rows, codes, list(map(_Cell._make, cells)))
        for left, top, _, bottom in merged:
            if left in wanted and first <= top < bottom:
                self.columns[left].merged.append((top, bottom))
        if arrays and last == MAX_ROWS:
            self._mark_arrays([(span, _Cell(*cell)) for span, cell in arrays], wanted, first)

    def _add_column(self, index: int, rows: Indices, codes: Indices, cells: list[_Cell]) -> None:
        stored = self.columns[index]
        text_codes = np.zeros(len(cells), dtype=np.int32)
        valueless, doubtful = np.zeros((2, len(cells)), dtype=bool)
        for code, cell in enumerate(cells):
            if cell.has_formula or cell.in_array:
                valueless[code] = cell.has_formula and cell.has_no_result
                doubtful[code] = not valueless[code] and cell.may_be_a_stand_in(self._book)
                stored.calculated |= not doubtful[code] and not cell.has_no_result
            try:
                text = cell.text(self._lookups)
            except (ValueError, LookupError, OverflowError):
                cause = f"the cell in column {index + 1} cannot be read; is the workbook damaged?"
                row = int(rows[(codes == code).argmax()])
                raise InputError([Problem(cause, self._place, row)]) from None
            text_codes[code] = stored.known.setdefault(text, len(stored.known))
        filled = text_codes[codes] > 0
        stored.rows.frombytes(rows[filled].tobytes())
        stored.codes.frombytes(text_codes[codes[filled]].tobytes())
        stored.valueless += rows[valueless[codes]].tolist()
        stored.doubtful += rows[doubtful[codes]].tolist()

    def _mark_arrays(
        self, arrays: list[tuple[tuple[int, ...], _Cell]], wanted: Collection[int], first: int
    ) -> None:
        """In each column, mark the first cell that an array formula without a result reaches."""
        valueless_tops, doubtful_tops = np.full((2, MAX_COLUMNS), _NO_ROW, dtype=np.int32)
        for (left, top, right, bottom), cell in arrays:
            if bottom >= first and (cell.has_no_result or cell.may_be_a_stand_in(self._book)):
                tops = (valueless_tops if cell.has_no_result else doubtful_tops)[left : right + 1]
                np.minimum(tops, max(top, first), out=tops)
        for index in wanted:
            stored = self.columns[index]
            marked = [valueless_tops[index], _NO_ROW if stored.calculated else doubtful_tops[index]]
            stored.valueless += [int(row) for row in marked if row != _NO_ROW]
