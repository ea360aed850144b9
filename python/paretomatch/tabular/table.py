"""A table as read: dictionary-encoded columns of text that remember their place."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import counts
from paretomatch._support.types import Indices
from paretomatch.tabular.texts import Mask as Mask
from paretomatch.tabular.texts import blank, packed, with_blank

MAX_CELL_LENGTH = 2_000
"""The most characters in a header, or in a cell of a column that is read."""
UNCALCULATED = "#formula-not-calculated!"
"""The text of a cell whose formula was saved without its value."""


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds `texts[codes[i]]`, so each distinct value is cleaned and checked only once."""

    file: str
    header: str
    rows: Indices
    """Row numbers as a spreadsheet shows them."""
    codes: Indices
    texts: Sequence[str]
    writes_points: bool
    """Whether the source writes decimals with a point, as frames and comma-separated files do."""
    number: int = 1
    """The column's position from the left, counted from 1."""
    decimal: str | None = None
    """The decimal mark, if the user stated one."""

    def text(self, index: int) -> str:
        """Return the cell at a row's index."""
        return self.texts[int(self.codes[index])]

    def marked(self, by_text: Mask) -> Mask:
        """Return which rows hold one of the marked texts."""
        if not by_text.any():
            return np.zeros(len(self.codes), dtype=bool)
        return np.ones(len(self.codes), dtype=bool) if by_text.all() else by_text[self.codes]

    def where(self, test: Callable[[str], object]) -> Mask:
        """Return which rows' cells pass `test`."""
        return self.marked(np.fromiter(map(test, self.texts), bool, len(self.texts)))

    def filled(self) -> Mask:
        """Return which rows' cells are not blank."""
        return self.marked(~blank(packed(self.texts)))

    def without_blanks(self) -> Self:
        """Return the column with only its filled cells."""
        filled = self.filled()
        return self if filled.all() else self.take(filled)

    def mentions(self, character: bytes) -> bool:
        """Whether any of its texts has an ASCII character."""
        return bool(packed(self.texts).having(character).any())

    def share(self, test: Callable[[str], object]) -> float:
        """Return the share of the cells that pass `test`."""
        return float(self.where(test).mean()) if len(self.codes) else 0

    def take(self, kept: NDArray[Any] | slice) -> Self:
        """Return the column with only some rows."""
        return replace(self, rows=self.rows[kept], codes=self.codes[kept])


@dataclass(frozen=True, eq=False)
class Table:
    """The columns that were recognised, under our names for them."""

    file: str
    columns: Mapping[str, Column]
    series: Mapping[str, Column] = field(default_factory=dict)
    """Columns such as choice_1, of which there may be thousands: so only their filled cells."""
    others: Sequence[Column] = ()
    """The filled cells of columns that only their content can tell the meaning of."""

    headers: Sequence[str] = ()
    """The headers of all columns, read or not."""
    watched: Sequence[Column] = ()
    """Like `others`, but too doubtful to show what a table is, or that a row is data."""
    lone_words: Sequence[int] = ()
    """The numbers of the last rows that have an id alone, and so may be notes."""
    name: str = ""
    """Which of the input's tables this is, such as "schools"."""
    rest: Sequence[Column] = ()
    """The filled cells of the remaining columns that could hold a rule."""
    notes: Sequence[str] = ()
    """Text around the data: titles, the headers of blank columns, and what stands under it."""

    @property
    def rows(self) -> Indices:
        """The rows' numbers."""
        return next(iter(self.columns.values())).rows

    def by_number(self) -> dict[int, Column]:
        """Return every column that was read, by its place in the table."""
        unnamed = (*self.rest, *self.watched, *self.others, *self.series.values())
        return {column.number: column for column in (*unnamed, *self.columns.values())}

    def indices(self, column: Column) -> Indices:
        """Return the index of the row that each of a column's cells is in."""
        if np.array_equal(self.rows, column.rows):
            return np.arange(len(self.rows), dtype=np.int32)
        return np.searchsorted(self.rows, column.rows).astype(np.int32)

    def whole(self, column: Column) -> Column:
        """Return a column with its blank cells put back."""
        codes = np.full(len(self.rows), len(column.texts), dtype=np.int32)
        codes[self.indices(column)] = column.codes
        return replace(column, rows=self.rows, codes=codes, texts=with_blank(column.texts))

    def take(self, kept: Mask) -> Self:
        """Return the table with only some rows."""
        if kept.all():
            return self
        return replace(
            self,
            columns={name: c.take(kept) for name, c in self.columns.items()},
            series={name: c.take(kept[self.indices(c)]) for name, c in self.series.items()},
            others=[c.take(kept[self.indices(c)]) for c in self.others],
            watched=[c.take(kept[self.indices(c)]) for c in self.watched],
            rest=[c.take(kept[self.indices(c)]) for c in self.rest],
        )


def cell_text(value: object) -> str:
    """Return a typed cell of a workbook or a frame as the text that it stands for."""
    if isinstance(value, str):
        return value
    if value is None or (isinstance(value, float | Decimal) and value != value):
        return ""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else repr(float(value))
    if isinstance(value, datetime) and value.time() == time() and not value.tzinfo:
        return value.date().isoformat()
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return value.isoformat() if isinstance(value, date | time) else str(value)


def times_used(column: Column) -> Counter[str]:
    """Return how many cells have each text, without the spaces around it and without blanks."""
    uses: Counter[str] = Counter()
    sizes = counts(column.codes, len(column.texts)).tolist()
    for text, size in zip(column.texts, sizes, strict=True):
        if size and text.strip():
            uses[text.strip()] += size
    return uses


def joined(columns: Sequence[Column]) -> Column:
    """Return a column whose cells are those of some whole columns, with spaces between them."""
    distinct, codes = np.unique(
        np.stack([own.codes for own in columns]), axis=1, return_inverse=True
    )
    texts = [
        " ".join(" ".join(own.texts[code] for own, code in zip(columns, row, strict=True)).split())
        for row in distinct.T.tolist()
    ]
    return replace(columns[0], codes=codes.ravel().astype(np.int32), texts=texts)
