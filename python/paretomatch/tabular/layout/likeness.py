"""Tells rows of data from a header by their cells alone: data resemble the rows around them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

Rows = Sequence[Sequence[str]]

TOTAL = re.compile(r"\s*(grand |sub)?(totals?|totale|totaal|summe|gesamt|sum)\s*:?\s*", re.I)
_COLUMNS_COMPARED = 40
_CHARACTERS_COMPARED = 60


class Likeness(NamedTuple):
    """How many of a row's cells are like the others in their column, and how many are unlike."""

    like: int
    unlike: int
    filled: int
    words_alike: int
    """How many of the like ones are not numbers. Numbers can head columns of numbers."""

    @property
    def is_data(self) -> bool:
        """Whether the row is more like the other rows than unlike them."""
        return self.like > self.unlike


def _pattern(cell: str) -> str | None:
    """Return what ids, numbers, dates or emails of one kind share; None for plain words."""
    if "@" in cell:
        return "@"
    if re.fullmatch(r"[-+]?[\d.,]*\d ?%?", cell):
        return "9"
    return re.sub(r"\d+", "9", cell) if re.search(r"\d", cell) else None


def likeness(rows: Rows, is_value: Callable[[str], bool] = lambda cell: False) -> list[Likeness]:
    """Compare each row with the others. `is_value` knows cells that data have, such as schools."""
    cut = [
        tuple(cell[:_CHARACTERS_COMPARED].strip().casefold() for cell in row[:_COLUMNS_COMPARED])
        for row in rows
    ]
    # A header may be repeated on each page, which must not make it look like data.
    distinct = list(dict.fromkeys(cut))
    of_parts = Counter(part for row in distinct for part in set(re.split("[;|]", ";".join(row))))
    uses = {
        cell: max(of_parts[part] for part in re.split("[;|]", cell) if part or not cell.strip(";|"))
        for row in distinct
        for cell in row
    }
    columns = [
        [row[at] for row in distinct if at < len(row) and row[at]]
        for at in range(max(map(len, cut), default=0))
    ]
    patterns = [Counter(map(_pattern, column)) for column in columns]
    recurring = [sum(uses[cell] > 1 for cell in column) for column in columns]
    values = [sum(map(is_value, column)) for column in columns]

    def vote(at: int, cell: str) -> int:
        others, pattern = len(columns[at]) - 1, _pattern(cell)
        if not others:
            return 0
        alike = (patterns[at][pattern] - 1) / others
        is_known = is_value(cell)
        if is_known and 2 * (values[at] - 1) >= others:
            return 1
        if pattern != "9" and uses[cell] > 1 and alike > 0:
            return 1
        if pattern is not None and alike >= 0.3:
            return 1
        if pattern != "9" and 5 * max(recurring[at], values[at] - is_known) >= 3 * others:
            return -1
        return -1 if alike <= 0.2 else 0

    found = []
    for row, whole in zip(cut, rows, strict=True):
        votes = [(vote(at, cell), cell) for at, cell in enumerate(row) if cell]
        like = [cell for value, cell in votes if value > 0]
        unlike = sum(value < 0 for value, _ in votes)
        words = sum(_pattern(cell) != "9" for cell in like)
        found.append(Likeness(len(like), unlike, sum(map(bool, whole)), words))
    return found


def first_of_data(alike: Sequence[Likeness]) -> int:
    """Return the index of the first row that looks like data, or else of the last row."""
    least = min(2, max((row.filled for row in alike), default=0))
    found = (at for at, row in enumerate(alike) if row.is_data and row.filled >= least)
    return next(found, len(alike) - 1)


def unlike_the_rest(alike: Sequence[Likeness]) -> int:
    """Return the row at the top that is wide enough for a header, and least like data."""
    top = alike[: first_of_data(alike) + 1]
    widths = sorted(row.filled for row in alike if row.filled)
    usual = widths[len(widths) // 2] if widths else 0
    wide = [at for at, row in enumerate(top) if row.filled >= max(min(usual, 2), usual / 2)]
    return max(wide, key=lambda at: (top[at].unlike - top[at].like, top[at].filled), default=0)
