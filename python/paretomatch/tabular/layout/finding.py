"""Finds a table's header row among its first rows, and our columns in that."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import compress, count
from typing import NamedTuple

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import ANY_COLUMN, Hint, Keywords, as_column
from paretomatch.tabular.languages import folded, words
from paretomatch.tabular.layout.headers import (
    LAST_RESORT,
    MAX_COLUMNS,
    OTHER_LANGUAGE,
    Match,
    Renames,
    Schema,
    is_unused,
    squeezed,
    without_notes,
)
from paretomatch.tabular.log import shortened
from paretomatch.tabular.table import MAX_CELL_LENGTH

Rows = Sequence[Sequence[str]]
_Claims = dict[str, list[tuple[int, int]]]
"""For each column that we know, the index and doubt of every header that may stand for it."""
_HEADERS_SHOWN = 30


class Layout(NamedTuple):
    """Where a table's header and columns are."""

    row: int
    """The header's index among the rows looked at."""
    headers: Sequence[str]
    columns: dict[str, int]
    others: list[int]
    """The indices of the columns for `Table.others`; likewise `watched`."""
    watched: list[int]
    doubts: dict[str, int]
    """For each of our names, the doubt of its match; below 0 if the user named the column."""
    first_cells: Mapping[int, Sequence[str]]
    """By column, the filled ones among its cells in the first rows."""
    problems: list[Problem]
    """Why the table cannot be read by this layout. A refusal still shows the rest of it."""
    titles: Sequence[str] = ()
    """The filled cells above the header."""


class Header(NamedTuple):
    """A row, read as a header."""

    row: int
    claims: dict[str, list[int]]
    """For each of our names, the surest headers for it."""
    required: int
    """How many of the required columns it has."""
    known: int
    """How many of its cells mean anything to the schema."""
    guessed: bool
    """Whether a required column was only found by a last resort."""
    doubts: dict[str, int]
    """For each of our names, the doubt of its match; below 0 if the user named the column."""

    def beats(self, earlier: "Header") -> bool:
        """Whether this is the likelier header. A title such as "Students" can look like one."""
        if self.required != earlier.required:
            return self.required > earlier.required
        if self.guessed and earlier.known > 1:
            # A word such as "Email" can be an answer too.
            return False
        if self.known != earlier.known:
            return self.known > earlier.known
        return self.required == self.known == 1 or (earlier.guessed and not self.guessed)


def _across_languages(claims: _Claims, cells: Sequence[str], schema: Schema) -> _Claims:
    """Settle clashes of languages: beside "Posti", "CAP" is a postcode and not a capacity."""
    ids = claims.get(schema.required[0])
    is_foreign = ids and min(ids)[0] >= OTHER_LANGUAGE
    claims = dict(claims)
    for name in (name for name in schema.contested if name in claims):
        own = [
            (doubt, at)
            for doubt, at in claims.pop(name)
            if doubt < 0 or not is_foreign or folded(cells[at]) not in words("contact detail")
        ]
        if own and 0 < (least := min(own)[0]) < OTHER_LANGUAGE:
            sure = range(OTHER_LANGUAGE, OTHER_LANGUAGE + LAST_RESORT)
            own = [(least if doubt in sure else doubt, at) for doubt, at in own]
        if own:
            claims[name] = own
    return claims


def _as_header(row: int, cells: Sequence[str], schema: Schema, renames: Renames) -> Header:
    claims: _Claims = {}
    known, mapped = 0, renames.for_table(schema)
    for index in compress(range(MAX_COLUMNS), cells):
        if len(header := cells[index]) > MAX_CELL_LENGTH:
            continue
        exact = [name for name, (_, theirs) in mapped.items() if theirs == header]
        loose = [n for n, (_, t) in mapped.items() if t and folded(t) == folded(header)]
        if any(map(is_unused, exact or loose)) or renames.ignores_column(header, schema):
            for name, doubt in schema.matches(header):
                if name in schema.asked_for:
                    claims.setdefault(name, []).append((doubt, index))
            known += 1
            continue
        matches = [Match(name, -2 if exact else -1) for name in exact or loose]
        taken = any(match.name not in schema.shared for match in matches)
        for match in schema.matches(header):
            ignored = match.name in mapped and not mapped[match.name][1]
            if not ignored and (not taken or match.name in schema.shared):
                matches.append(match)
        for name, doubt in matches:
            claims.setdefault(name, []).append((doubt, index))
        known += bool(matches) or schema.gathers(header, None)
    for group in schema.rivals:
        if any(min(claims[name])[0] < 0 for name in group if name in claims):
            claims = {n: c for n, c in claims.items() if n not in group or min(c)[0] < 0}
    claims = _across_languages(claims, cells, schema)
    doubts = {name: min(each)[0] for name, each in claims.items()}
    surest = {
        name: list(dict.fromkeys(index for doubt, index in each if doubt == doubts[name]))
        for name, each in claims.items()
    }
    for name in (name for name in schema.shared if name in claims):
        # Of use beside the ids is a column that they are not already in.
        ids = surest.get(schema.required[0], ())
        surest[name] = [
            min(claims[name], key=lambda each: (each[0] >= 0 and each[1] in ids, each))[1]
        ]
    for name, parts in schema.stand_ins.items():
        if name not in claims and all(part in claims for part in parts):
            surest[name], doubts[name] = surest[parts[0]], LAST_RESORT + OTHER_LANGUAGE
    required = [doubts[name] for name in schema.required if name in doubts]
    return Header(
        row, surest, len(required), known, max(required, default=0) >= LAST_RESORT, doubts
    )


def _may_be_the_header(row: Sequence[str], wanted: Collection[str]) -> bool:
    """A quick look for any of the `wanted` headers, which spares most rows of data a long one."""
    cells = (cell for cell in row[:MAX_COLUMNS] if 0 < len(cell) <= MAX_CELL_LENGTH)
    return any(
        squeezed(cell) in wanted
        or ((")" in cell or "]" in cell) and squeezed(without_notes(cell)) in wanted)
        for cell in cells
    )


def best_header(rows: Rows, schema: Schema, renames: Renames, *, or_any: bool = True) -> Header:
    """Return the row that is most likely the header.

    If none has a required column, return with `or_any` the one that has the most others.
    """
    mapped = renames.for_table(schema)
    wanted = schema.required_headers | {squeezed(theirs) for _, theirs in mapped.values()}

    def best_of(numbers: Iterable[int]) -> Header:
        best = Header(0, {}, 0, 0, False, {})
        for number in numbers:
            header = _as_header(number, rows[number], schema, renames)
            if header.beats(best) and (not best.known or rows[number] != rows[best.row]):
                best = header
        return best

    best = best_of(at for at, row in enumerate(rows) if _may_be_the_header(row, wanted))
    return best if best.required or not or_any else best_of(range(len(rows)))


def shown_headers(rows: Rows, header: Header) -> tuple[int, str]:
    """Return the row to call the header in a message, and its cells."""
    index = header.row
    if not header.required:
        index = max(range(len(rows)), key=lambda number: sum(map(bool, rows[number])), default=0)
    cells = [" ".join(cell.split()) for cell in (rows[index] if rows else ()) if cell.strip()]
    shown = ", ".join(repr(shortened(cell)) for cell in cells[:_HEADERS_SHOWN])
    return index, shown + (", ..." if len(cells) > _HEADERS_SHOWN else "")


def _looks_like_data(rows: Rows, index: int) -> bool:
    """Whether a row resembles those under it too much to be their header."""

    def shape(row: Sequence[str]) -> list[str]:
        """The first two words, as letters and digits."""
        start = " ".join(row).split()[:2]
        return [re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", word)) for word in start]

    first, below = rows[index], rows[index + 1 :]
    if any("9" in cell for cell in shape(first)) and shape(first) in map(shape, below):
        return True
    if not below:
        return any(word.isdigit() for cell in first for word in cell.split()[-1:])
    cells = {cell.strip() for cell in first} - {""}
    return any(cell.strip() in cells for row in below if row != first for cell in row)


def find_layout(rows: Rows, file: str, schema: Schema, renames: Renames) -> Layout:
    """Return the layout of a table that begins with `rows`, or refuse one without a header."""
    if not any(cell.strip() for row in rows for cell in row):
        cause = f"is empty; it needs a header row with {schema.required[0]}"
        raise InputError([Problem(cause, file)])
    header = best_header(rows, schema, renames)
    index, shown = shown_headers(rows, header)
    headers = [" ".join(cell.split()) for cell in rows[index]]
    if any(headers[MAX_COLUMNS:]):
        raise InputError(
            [Problem(f"has more than the limit of {MAX_COLUMNS:,} columns", file, index + 1)]
        )
    if not header.required and _looks_like_data(rows, index):
        cause = (
            f"has no header row, as it begins with {shown}; add a first row that names the "
            f"columns, such as {','.join(schema.required)}, and put commas or tabs between cells"
        )
        raise InputError([Problem(cause, file, index + 1)])
    header = _as_header(index, rows[index], schema, renames)
    columns = {name: indices[0] for name, indices in header.claims.items() if len(indices) == 1}
    cells = filled_cells(rows[index + 1 :])
    if faults := list(_faults(header.claims, headers, shown, schema, renames)):
        problems = [Problem(cause, file, index + 1).offering(ways) for cause, ways in faults]
        return Layout(index, headers, columns, [], [], header.doubts, cells, problems)

    for name, (key, theirs) in renames.for_table(schema).items():
        meant = headers if is_unused(name) else [headers[columns[name]]] if name in columns else []
        if not theirs or folded(theirs) in map(folded, meant) or renames.ignores(theirs):
            renames.used.add(key)
    ignored = ignored_columns(headers, schema, renames)
    others = [at for at in gathered(rows, header, schema.gathers) if at not in ignored]
    watched = sorted({*gathered(rows, header, schema.watches)} - {*others})
    titles = [cell for row in rows[:index] for cell in filter(None, row)]
    return Layout(index, headers, columns, others, watched, header.doubts, cells, [], titles)


def ignored_columns(headers: Sequence[str], schema: Schema, renames: Renames) -> set[int]:
    """Return the indices of the columns that the user asked us to ignore."""
    mapped = {name: theirs for name, (_, theirs) in renames.for_table(schema).items()}
    names = {name for name in mapped if not mapped[name]}
    unused = {folded(mapped[name]) for name in mapped if is_unused(name)} - {""}
    return {
        index
        for index, header in enumerate(headers if names or unused or renames.ignored else ())
        if folded(header[:MAX_CELL_LENGTH]) in unused
        or renames.ignores_column(header, schema)
        or any(match.name in names for match in schema.matches(header))
    }


def filled_cells(rows: Rows) -> dict[int, list[str]]:
    """Return the filled cells of some rows, by column."""
    found: dict[int, list[str]] = {}
    for row in rows:
        for index in compress(count(), row):
            found.setdefault(index, []).append(row[index])
    return found


def gathered(rows: Rows, header: Header, wanted: Callable[[str, Sequence[str]], bool]) -> list[int]:
    """Return the columns without a name of ours that are `wanted`, by header and first cells."""
    headers = rows[header.row][:MAX_COLUMNS] if rows else ()
    named = {each[0] for each in header.claims.values()}
    samples = filled_cells(rows[header.row + 1 :])
    return [
        index
        for index, text in enumerate(headers)
        if index not in named and 0 < len(text) <= MAX_CELL_LENGTH
        if wanted(" ".join(text.split()), samples.get(index, ()))
    ]


def _faults(
    claims: dict[str, list[int]], headers: list[str], shown: str, schema: Schema, renames: Renames
) -> Iterator[tuple[str, list[Keywords]]]:
    """Yield why the columns cannot be told, with the options that would tell."""

    def key(name: str) -> str:
        # A mapping that another table needs must stay.
        return (f"{schema.table}." if name in renames.given else "") + name

    def quoted(indices: Sequence[int]) -> str:
        return " and ".join(repr(shortened(headers[index])) for index in indices[:_HEADERS_SHOWN])

    for name in (name for name in schema.required if name not in claims):
        advice = f"name it with --column {key(name)}=HEADER{schema.advice.get(name, '')}"
        yield f"no column {name} among {shown}; {advice}", [Hint(as_column(key(name), ANY_COLUMN))]
    for name, indices in claims.items():
        if len(indices) > 1:
            uses = Counter(headers[index] for index in indices[:_HEADERS_SHOWN])
            yield (
                f"{quoted(indices)} could each be {name}; choose with --column {key(name)}=HEADER",
                [as_column(key(name), header) for header in uses if uses[header] == 1],
            )
    for group in schema.rivals:
        if len(present := [name for name in group if name in claims]) > 1:
            both = quoted([claims[name][0] for name in present])
            yield (
                f"has both {both}; choose with --column {key(present[0])}=HEADER",
                [as_column(key(name), headers[claims[name][0]]) for name in present],
            )
