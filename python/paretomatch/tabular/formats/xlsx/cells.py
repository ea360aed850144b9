"""One pass over a sheet's XML, which keeps the filled cells of some columns."""

import re
from array import array
from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from paretomatch._native import UsualRows
from paretomatch._support.arrays import gather
from paretomatch._support.errors import InputError, Problem
from paretomatch._support.threads import reporting
from paretomatch.tabular.formats.shown import stored_date
from paretomatch.tabular.formats.xlsx import MAX_COLUMNS
from paretomatch.tabular.formats.xlsx.archive import Attributes, LocalNames, Read, refusing_damage
from paretomatch.tabular.formats.xlsx.book import Book
from paretomatch.tabular.formats.xlsx.escapes import unescaped
from paretomatch.tabular.formats.xlsx.usual import past_usual_rows

MAX_ROWS = 1_048_576
"""A spreadsheet's own limit."""

NO_ROW = MAX_ROWS + 1

_UNREADABLE = (ValueError, LookupError, OverflowError)
_CORNER = r"\$?([A-Za-z]+)\$?([0-9]+)"
_RANGE = re.compile(f"{_CORNER}(?::{_CORNER})?")
_WHOLE_LINES = re.compile(r"[$A-Za-z]+:[$A-Za-z]+|[$0-9]+:[$0-9]+")


class Span(NamedTuple):
    """A rectangle of cells. Columns count from 0 and rows from 1; both ends are included."""

    left: int
    top: int
    right: int
    bottom: int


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


class _PastLastRow(Exception):
    """Ends a pass early."""


def _column_index(letters: str) -> int:
    """Return a column's index, or MAX_COLUMNS for any past the last."""
    if not (letters.isascii() and letters.isalpha()):
        raise ValueError(f"{letters!r} is no column")
    number = 0
    for letter in letters[:4].upper():
        number = number * 26 + ord(letter) - ord("@")
    return min(number - 1, MAX_COLUMNS)


def _span(reference: str) -> Span:
    found = _RANGE.fullmatch(reference)
    if not found:
        raise ValueError(f"{reference!r} is no range of cells")
    left, right = sorted(map(_column_index, (found[1], found[3] or found[1])))
    top, bottom = sorted(int(min(float(row), NO_ROW)) for row in (found[2], found[4] or found[2]))
    return Span(left, top, right, bottom)


class Scan:
    """The cells of `wanted` columns from row `first` to row `last`."""

    def __init__(
        self, book: Book, part: str, place: str, wanted: Collection[int], first: int, last: int
    ) -> None:
        self.columns: defaultdict[int, Stored] = defaultdict(Stored)
        self._place, self._wanted, self._first, self._last = place, wanted, first, last
        self._strings, self._formats = book.lookups()
        self._awaits_calculation = book.awaits_calculation
        self._local = LocalNames()
        self._indices: dict[str, int] = {}
        self._in_data = self._phonetic = False
        self._row, self._row_text, self._row_numbered, self._column = 0, "", False, -1

        self._cell: Attributes = {}
        self._formula: Attributes | None = None
        self._value: str | None = None
        self._runs: list[str] = []
        self._pieces: list[str] = []

        # An array formula is stored in its first cell alone. These have a row for each column:
        # how far down one reaches, and where the first valueless or doubtful one begins.
        self._has_arrays = False
        self._array_bottom = np.zeros(MAX_COLUMNS, dtype=np.int32)
        self._valueless_tops = np.full(MAX_COLUMNS, NO_ROW, dtype=np.int32)
        self._doubtful_tops = np.full(MAX_COLUMNS, NO_ROW, dtype=np.int32)

        def through(read: Read) -> Read:
            if last < MAX_ROWS:
                return read
            usual = UsualRows(list(wanted), first)
            counted = reporting(read, book.archive.size(part))
            return past_usual_rows(counted, usual, lambda: self._add_usual(usual))

        with refusing_damage(place), suppress(_PastLastRow):
            book.archive.parse(part, self._start, self._end, self._pieces.append, through)
        if last == MAX_ROWS:
            self._mark_arrays()

    def _mark_arrays(self) -> None:
        """Count as valueless the first cell that an array formula without a result reaches."""
        for index in self._wanted if self._has_arrays else ():
            stored = self.columns[index]
            doubtful = NO_ROW if stored.calculated else self._doubtful_tops[index]
            tops = (self._valueless_tops[index], doubtful)
            stored.valueless += [int(top) for top in tops if top != NO_ROW]

    def _add_usual(self, usual: UsualRows) -> None:
        """Add the rows that were read natively. Each distinct cell is looked at only once."""
        self._row, columns = usual.finish()
        self._row_text, self._row_numbered = str(self._row or ""), self._row > 0
        unreadable = []
        for column, rows, codes, cells in columns:
            stored, own_codes = self.columns[column], []
            valueless, doubtful = np.zeros((2, len(cells)), dtype=bool)
            for code, cell in enumerate(cells):
                kind, style, formula, tag, value = cell.split("\0")
                self._cell = {"t": kind or "n", "s": style}
                self._value = value if tag == "v" else None
                self._runs = [value] if tag == "t" else []
                if formula:
                    valueless[code], doubtful[code] = self._judge_result(stored, own_formula=True)
                try:
                    own_codes.append(stored.known.setdefault(self._text(), len(stored.known)))
                except _UNREADABLE:
                    unreadable.append((int(rows[(codes == code).argmax()]), column))
                    break
            else:
                own = gather(np.array(own_codes), codes)
                stored.rows.frombytes(rows[own > 0].tobytes())
                stored.codes.frombytes(own[own > 0].tobytes())
                stored.valueless += rows[valueless[codes]].tolist()
                stored.doubtful += rows[doubtful[codes]].tolist()
        self._cell, self._value, self._runs = {}, None, []
        if unreadable:
            raise self._unreadable(*min(unreadable))

    def _unreadable(self, row: int, column: int) -> InputError:
        cause = f"the cell in column {column + 1} cannot be read; is the workbook damaged?"
        return InputError([Problem(cause, self._place, row)])

    def _start(self, tag: str, attributes: Attributes) -> None:
        self._pieces.clear()
        name = self._local[tag]
        if not self._in_data:
            self._start_outside_data(name, attributes)
        elif name == "c":
            self._cell = attributes
            self._value = self._formula = None
            self._runs.clear()
        elif name == "row":
            self._row_numbered, self._column = "r" in attributes, -1
            self._move_to(attributes.get("r", str(self._row + 1)))
        elif name == "f":
            self._formula = attributes
        elif name == "rPh":
            self._phonetic = True

    def _start_outside_data(self, name: str, attributes: Attributes) -> None:
        if name == "sheetData":
            self._in_data = True
        elif name == "mergeCell" and not _WHOLE_LINES.fullmatch(attributes["ref"]):
            span = _span(attributes["ref"])
            if span.left in self._wanted and self._first <= span.top < span.bottom:
                self.columns[span.left].merged.append((span.top, span.bottom))

    def _end(self, tag: str) -> None:
        if not self._in_data:
            return
        name = self._local[tag]
        if name == "v":
            self._value = "".join(self._pieces)
            self._pieces.clear()
        elif name == "c":
            self._end_cell()
            self._cell, self._value, self._formula = {}, None, None
        elif name == "t" and not self._phonetic:
            self._runs.append("".join(self._pieces))
            self._pieces.clear()
        elif name == "rPh":
            self._phonetic = False
        elif name == "sheetData":
            self._in_data = False

    def _row_number(self, text: str) -> int:
        number = float(text)
        if number > MAX_ROWS:
            cause = f"has a row numbered {text:.20}, but a sheet ends at row {MAX_ROWS:,}"
            raise InputError([Problem(cause, self._place)])
        if number < 1 or not number.is_integer():
            raise ValueError(f"{text!r} is no row number")
        return int(number)

    def _move_to(self, row: str) -> None:
        self._row, self._row_text = self._row_number(row), row
        if self._row > self._last:
            raise _PastLastRow

    def _locate(self, reference: str | None) -> int:
        """Return a cell's column. A cell without an address follows the one before it."""
        if reference:
            letters = reference.rstrip("0123456789")
            if (column := self._indices.get(letters)) is None:
                column = self._indices[letters] = _column_index(letters)
            if (row := reference[len(letters) :]) != self._row_text:
                (self._row_number if self._row_numbered else self._move_to)(row)
        else:
            column = self._column + 1
        if column >= MAX_COLUMNS:
            cause = f"has a cell past column XFD, the last of a sheet's {MAX_COLUMNS:,}"
            raise InputError([Problem(cause, self._place, self._row)])
        self._column = column
        return column

    def _end_cell(self) -> None:
        column = self._locate(self._cell.get("r"))
        formula, row = self._formula, self._row
        if formula is not None and formula.get("t") in ("array", "dataTable") and "ref" in formula:
            self._add_array(_span(formula["ref"]))
        if column not in self._wanted or row < self._first:
            return
        stored = self.columns[column]
        if formula is not None or (self._has_arrays and row <= self._array_bottom[column]):
            valueless, doubtful = self._judge_result(stored, own_formula=formula is not None)
            if valueless or doubtful:
                (stored.valueless if valueless else stored.doubtful).append(row)
        try:
            text = self._text()
        except _UNREADABLE:
            raise self._unreadable(row, column) from None
        if text:
            stored.rows.append(row)
            stored.codes.append(stored.known.setdefault(text, len(stored.known)))

    def _judge_result(self, stored: Stored, own_formula: bool) -> tuple[bool, bool]:
        """Return whether this cell's formula has no saved value, or only a doubtful one."""
        valueless = own_formula and self._is_valueless()
        doubtful = not valueless and self._is_doubtful()
        stored.calculated |= not doubtful and not self._is_valueless()
        return valueless, doubtful

    def _is_valueless(self) -> bool:
        # Only a formula that gives text can have an empty result.
        return not self._value and not self._runs and self._cell.get("t") != "str"

    def _is_doubtful(self) -> bool:
        kind = self._cell.get("t", "n")
        if self._value is None:
            return kind == "str"
        return self._awaits_calculation and self._value in ("0", "0.0") and kind in ("n", "str")

    def _add_array(self, span: Span) -> None:
        self._has_arrays = True
        across = slice(span.left, span.right + 1)
        np.maximum(self._array_bottom[across], span.bottom, out=self._array_bottom[across])
        if span.bottom >= self._first and (self._is_valueless() or self._is_doubtful()):
            tops = self._valueless_tops if self._is_valueless() else self._doubtful_tops
            np.minimum(tops[across], max(span.top, self._first), out=tops[across])

    def _text(self) -> str:
        kind, value = self._cell.get("t", "n"), self._value
        if kind == "inlineStr" and self._runs:
            text = "".join(map(unescaped, self._runs))
            self._runs.clear()
            return text
        if not value:
            return ""
        if kind == "s":
            if (index := int(value)) < 0:
                raise IndexError(index)
            return self._strings[index]
        if kind == "n":
            number = float(value) if "." in value or "e" in value or "E" in value else int(value)
            return self._formats[int(self._cell.get("s") or 0)](number)
        if kind == "b":
            word = value.strip().lower()
            return word.title() if word in ("true", "false") else str(bool(int(value)))
        return stored_date(value) if kind == "d" else unescaped(value)
