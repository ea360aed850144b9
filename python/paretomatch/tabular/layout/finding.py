"""Finds our columns in a table, once it is known where its header is."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import ANY_COLUMN, Hint, Keywords, as_column
from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.claims import Header, claims_of
from paretomatch.tabular.layout.headers import MAX_COLUMNS, Renames, Schema, is_unused
from paretomatch.tabular.layout.top import Top, letters, shown
from paretomatch.tabular.log import shortened
from paretomatch.tabular.table import MAX_CELL_LENGTH

_HEADERS_SHOWN = 30


class Layout(NamedTuple):
    """Where a table's header and columns are."""

    top: Top
    columns: dict[str, int]
    others: list[int]
    """The indices of the columns for `Table.others`; likewise `watched`."""
    watched: list[int]
    doubts: dict[str, int]
    """For each of our names, the doubt of its match; below 0 if the user named the column."""
    problems: list[Problem]
    """Why the table cannot be read by this layout. A refusal still shows the rest of it."""


def header_of(top: Top, schema: Schema, renames: Renames) -> Header:
    """Return which of our columns a table's headers claim."""
    blank = {
        at
        for at in range(min(len(top.headers), MAX_COLUMNS) if top.rows else 0)
        if set(top.cells.get(at, ())) <= {"anonymous"}
    }
    return claims_of(top.headers, schema, renames, blank, top.lettered)


def find_layout(top: Top, file: str, schema: Schema, renames: Renames) -> Layout:
    """Return the layout of a table, or refuse one whose header is in doubt."""
    if top.doubt is not None:
        raise InputError([top.doubt])
    headers, row = top.headers, top.header_row
    if any(headers[MAX_COLUMNS:]):
        raise InputError(
            [Problem(f"has more than the limit of {MAX_COLUMNS:,} columns", file, row)]
        )
    header = header_of(top, schema, renames)
    columns = {name: indices[0] for name, indices in header.claims.items() if len(indices) == 1}
    if faults := list(_faults(header.claims, headers, schema, renames)):
        problems = [Problem(cause, file, row).offering(ways) for cause, ways in faults]
        return Layout(top, columns, [], [], header.doubts, problems)

    for name, (key, theirs) in renames.for_table(schema).items():
        meant = headers if is_unused(name) else [headers[columns[name]]] if name in columns else []
        if not theirs or folded(theirs) in map(folded, meant) or renames.ignores(theirs):
            renames.used.add(key)
    ignored = ignored_columns(headers, schema, renames)
    others = [at for at in gathered(top, header, schema.gathers) if at not in ignored]
    watched = sorted({*gathered(top, header, schema.watches)} - {*others})
    return Layout(top, columns, others, watched, header.doubts, [])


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


def gathered(top: Top, header: Header, wanted: Callable[[str, Sequence[str]], bool]) -> list[int]:
    """Return the columns without a name of ours that are `wanted`, by header and first cells."""
    named = {each[0] for each in header.claims.values()}
    named |= {part for parts in top.composed.values() for part in parts}
    return [
        index
        for index, text in enumerate(top.headers[:MAX_COLUMNS])
        if index not in named and 0 < len(text) <= MAX_CELL_LENGTH
        if wanted(text, top.cells.get(index, ()))
    ]


def _faults(
    claims: dict[str, list[int]], headers: Sequence[str], schema: Schema, renames: Renames
) -> Iterator[tuple[str, list[Keywords]]]:
    """Yield why the columns cannot be told, with the options that would tell."""

    def key(name: str) -> str:
        # A mapping that another table needs must stay, and other tables have the same letters.
        is_in_use = name in renames.given or headers[0] == letters(0)
        return f"{schema.table}.{name}" if is_in_use else name

    def quoted(indices: Sequence[int]) -> str:
        return " and ".join(repr(shortened(headers[index])) for index in indices[:_HEADERS_SHOWN])

    for name in (name for name in schema.required if name not in claims):
        advice = f"name it with --column {key(name)}=HEADER{schema.advice.get(name, '')}"
        yield (
            f"no column {name} among {shown(headers)}; {advice}",
            [Hint(as_column(key(name), ANY_COLUMN))],
        )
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
