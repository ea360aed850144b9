"""The top of a table: its titles, its header, and its first rows of data."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, count

from paretomatch._support.errors import Problem, Question
from paretomatch._support.notices import Answer
from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.claims import best_header, claims_of
from paretomatch.tabular.layout.headers import HEADER_SEARCH_ROWS, MAX_COLUMNS, Renames, Schema
from paretomatch.tabular.layout.likeness import (
    TOTAL,
    Likeness,
    Rows,
    first_of_data,
    likeness,
    unlike_the_rest,
)
from paretomatch.tabular.log import shortened
from paretomatch.tabular.table import MAX_CELL_LENGTH

ROW_NUMBER = "row-number"
"""In place of a header, it stands for a column that has each row's number."""
JOINED = " + "
"""Between headers, it stands for a column that has the cells of those columns together."""
NO_HEADER, TURNED = "none", "column"
"""What --header may say in place of a row's number."""
_HEADERS_SHOWN = 30


@dataclass(frozen=True)
class Top:
    """A table's header, and the rows around it."""

    row: int = 0
    """The index of the row above the data; -1 if they begin in the first."""
    headers: Sequence[str] = ()
    rows: Rows = ()
    """The first rows of data, without any totals under them."""
    titles: Sequence[str] = ()
    """The filled cells above the header."""
    is_whole: bool = True
    """Whether the table has no further rows."""
    lettered: frozenset[int] = frozenset()
    """The columns that have no header, and go by their letters."""
    composed: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    """The columns that an option makes, each from some others, or from none for ROW_NUMBER."""
    doubt: Problem | None = None
    """Why the table cannot be read until the user has said where its header is."""

    @property
    def header_row(self) -> int | None:
        """The header's number as a spreadsheet shows it, if there is a header."""
        return (
            None if len(self.lettered) + len(self.composed) == len(self.headers) else self.row + 1
        )

    @cached_property
    def cells(self) -> dict[int, list[str]]:
        """The filled cells of `rows`, by column."""
        found: dict[int, list[str]] = {}
        for row in self.rows:
            for index in compress(count(), row):
                if text := row[index].strip():
                    found.setdefault(index, []).append(text)
        return found

    def column(self, index: int) -> list[str]:
        """Return a column's cell in each of `rows`, blank or not."""
        return [row[index].strip() if index < len(row) else "" for row in self.rows]


def letters(index: int) -> str:
    """Return what a spreadsheet calls a column: A, B, and after Z, AA."""
    before, last = divmod(index, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def shown(row: Sequence[str]) -> str:
    """Return a row's cells for a message."""
    cells = [" ".join(cell.split()) for cell in row if cell.strip()]
    text = ", ".join(repr(shortened(cell)) for cell in cells[:_HEADERS_SHOWN])
    return text + (", ..." if len(cells) > _HEADERS_SHOWN else "")


def top_of(rows: Rows, file: str, schema: Schema, renames: Renames, sample: Rows = ()) -> Top:
    """Return the top of a table that begins with `rows`. A frame's data are its `sample`."""
    if not any(cell.strip() for row in rows for cell in row):
        return Top(
            doubt=Problem(f"is empty; it needs a header row with {schema.required[0]}", file)
        )
    stated, doubt = renames.header_of(file), None
    if sample:
        index, is_header = list(map(any, rows)).index(True), True
        rows = [*rows[: index + 1], *sample[index:]]
        if _is_surely_data(likeness(rows, schema.is_value)[index], rows[index], schema, renames):
            doubt = Problem("has a row of data as its column names; read it with no header", file)
    elif stated is not None and stated.isdecimal():
        index, is_header = min(int(stated), len(rows)) - 1, True
    elif stated == NO_HEADER:
        index, is_header = _below_titles(rows), False
    else:
        index, is_header, doubt = _find_header(rows, file, schema, renames)
    data = [row for row in rows[index + is_header :] if any(map(str.strip, row))]
    while data and any(map(TOTAL.fullmatch, data[-1][:MAX_COLUMNS])):
        data.pop()
    titles = [cell for row in rows[:index] for cell in filter(None, row)]
    top = Top(index + is_header - 1, (), data, titles, len(rows) < HEADER_SEARCH_ROWS, doubt=doubt)
    if is_header:
        headers = [" ".join(cell.split()) for cell in rows[index]]
        blank = {at for at in top.cells if at < min(len(headers), MAX_COLUMNS) and not headers[at]}
        blank = blank if schema.may_lack_header else set()
        headers = [f"({letters(at)})" if at in blank else text for at, text in enumerate(headers)]
    else:
        headers = list(map(letters, range(min(max(map(len, data), default=0), MAX_COLUMNS))))
        blank = set(range(len(headers)))
    return _with_composed(replace(top, headers=headers, lettered=frozenset(blank)), schema, renames)


def _below_titles(rows: Rows) -> int:
    """Return the row where a table without a header begins."""
    filled = [sum(map(bool, row)) for row in rows]
    several = next((at for at, cells in enumerate(filled) if cells > 1), None)
    start = filled.index(1) if several is None else several
    # A name just above the data is a student who listed nothing.
    alike = likeness(rows)
    while start and filled[start - 1] and not alike[start - 1].unlike:
        start -= 1
    return start


def _is_surely_data(alike: Likeness, row: Sequence[str], schema: Schema, renames: Renames) -> bool:
    if not alike.words_alike or alike.unlike:
        return False
    return not claims_of(row, schema, renames).known


def _find_header(
    rows: Rows, file: str, schema: Schema, renames: Renames
) -> tuple[int, bool, Problem | None]:
    """Return the row where the table begins, whether that is a header, and any doubt of it."""
    index, header = best_header(rows, schema, renames)
    is_first = not any(map(any, rows[:index]))
    if header.required and header.known > 1 and is_first:
        return index, True, None
    alike = likeness(rows, schema.is_value)
    if not header.required:
        index = unlike_the_rest(alike)
        header = claims_of(rows[index], schema, renames)
    own, start = alike[index], min(index, first_of_data(alike))
    as_header = Answer({"header": {file: str(index + 1)}}, f"row {index + 1} is the header")
    as_data = Answer({"header": {file: NO_HEADER}}, "the table has no header")
    lost = [at for at in range(start, index) if _would_be_lost(alike[at], own)]
    if lost and schema.may_lack_header:
        cause = (
            f"looks like data, but stands above the header, {shown(rows[index])}; if it is data, "
            "move the header to the top"
        )
        question = Question(cause, file, lost[0] + 1)
        as_header = Answer(as_header, f"{as_header.words}: leave out what is above it")
        return index, True, question.answered_by([as_header, as_data], as_before=as_header)
    if not header.required and _is_spaced(rows[index:]):
        return index, True, _without_header(rows, index, file, schema)
    if not own.like or (header.required and (own.unlike or not own.words_alike)):
        return index, True, None
    if not schema.may_lack_header:
        if header.required or not own.is_data:
            return index, True, None
        return index, True, _without_header(rows, index, file, schema)
    if not own.unlike and (own.words_alike or not _counts_up(rows[index])) and not header.required:
        return min(index, _below_titles(rows)), False, None
    if header.known > 1 and own.unlike:
        return index, True, None
    question = Question(f"could be the header, or a row of data: {shown(rows[index])}", file)
    answers = [as_data, as_header] if own.words_alike else [as_header, as_data]
    return index, True, question._replace(row=index + 1).answered_by(answers, as_before=as_header)


def _is_spaced(rows: Rows) -> bool:
    """Whether the rows seem to have spaces between their cells, which names have too."""
    cells = [list(filter(None, row)) for row in rows if any(row)]
    return all(len(own) == 1 and " " in own[0] and re.search(r"\d", own[0]) for own in cells)


def _without_header(rows: Rows, index: int, file: str, schema: Schema) -> Problem:
    cause = (
        f"has no header row, as it begins with {shown(rows[index])}; add a first row that names "
        f"the columns, such as {','.join(schema.required)}, and put commas or tabs between cells"
    )
    return Problem(cause, file, index + 1)


def _would_be_lost(row: Likeness, header: Likeness) -> bool:
    """Whether a row above the header is too much like data to pass for a title."""
    return row.like > max(row.unlike, 1) and row.words_alike > 0 and 2 * row.filled > header.filled


def _counts_up(row: Sequence[str]) -> bool:
    """Whether a row's numbers are consecutive, as the headers of choices or schools may be."""
    numbers = [int(cell) for cell in row if cell.isdecimal() and len(cell) < 9]
    return len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def _with_composed(top: Top, schema: Schema, renames: Renames) -> Top:
    """Add the columns that a mapping asks for: the rows' numbers, or several columns as one."""
    named = [theirs for _, theirs in renames.for_table(schema).values()]
    named = [name for name in dict.fromkeys(named) if name == ROW_NUMBER or JOINED in name]
    if not named:
        return top
    places = {folded(text[:MAX_CELL_LENGTH]): at for at, text in enumerate(top.headers)}
    headers, composed = list(top.headers), {}
    rows = [[*row, *[""] * len(headers)][: len(headers)] for row in top.rows]
    for name in (name for name in named if folded(name) not in places):
        wanted = [] if name == ROW_NUMBER else list(map(folded, name.split(JOINED)))
        if all(part in places for part in wanted):
            parts = composed[len(headers)] = tuple(places[part] for part in wanted)
            headers.append(name)
            for number, row in enumerate(rows, top.row + 2):
                row.append(" ".join(row[at].strip() for at in parts) if parts else str(number))
    return replace(top, headers=headers, rows=rows, composed=composed)
