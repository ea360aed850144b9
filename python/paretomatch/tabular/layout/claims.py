"""Reads a row as a header: which of our columns its words, and the user's mappings, claim."""

from collections.abc import Collection, Container, Iterable, Sequence
from functools import cache
from itertools import compress
from typing import NamedTuple

from paretomatch.tabular.languages import folded, words
from paretomatch.tabular.layout.headers import (
    BY_CELLS,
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
from paretomatch.tabular.layout.likeness import Rows, first_of_data, likeness
from paretomatch.tabular.table import MAX_CELL_LENGTH

_Claims = dict[str, list[tuple[int, int]]]
"""For each column that we know, the index and doubt of every header that may stand for it."""
_OF_A_QUIZ = (" [Score]", " [Feedback]")
"""Google Forms adds such columns to each question of a quiz."""


class Header(NamedTuple):
    """A row, read as a header."""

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


def claims_of(
    cells: Sequence[str],
    schema: Schema,
    renames: Renames,
    blank: Container[int] = (),
    lettered: Container[int] = (),
) -> Header:
    """Read a row as a header. Some columns are `blank`, and some have only letters for a header."""
    claims: _Claims = {}
    known, mapped = 0, renames.for_table(schema)
    for index in compress(range(MAX_COLUMNS), cells):
        if len(header := cells[index]) > MAX_CELL_LENGTH:
            continue
        if header.endswith(_OF_A_QUIZ) and header.rpartition(" [")[0] in cells:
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
        for match in () if index in lettered else schema.matches(header):
            ignored = match.name in mapped and not mapped[match.name][1]
            if not ignored and (not taken or match.name in schema.shared):
                matches.append(match)
        for name, doubt in matches:
            claims.setdefault(name, []).append((doubt, index))
        known += bool(matches) or (index not in lettered and schema.gathers(header, None))
    for name, index in schema.found.items():
        if name not in mapped:
            rest = {
                other: [claim for claim in own if claim[1] != index or other in schema.shared]
                for other, own in claims.items()
            }
            claims = {other: own for other, own in rest.items() if own} | {
                name: [(BY_CELLS, index)]
            }
    for name in claims.keys() & {schema.required[0], *schema.shared}:
        # An anonymous form has a blank column Name beside the question that asks for the name.
        filled = [claim for claim in claims[name] if claim[0] < 0 or claim[1] not in blank]
        claims[name] = filled or claims[name]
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
    return Header(surest, len(required), known, max(required, default=0) >= LAST_RESORT, doubts)


def _may_be_the_header(row: Sequence[str], wanted: Collection[str]) -> bool:
    """A quick look for any of the `wanted` headers, which spares most rows of data a long one."""
    cells = (cell for cell in row[:MAX_COLUMNS] if 0 < len(cell) <= MAX_CELL_LENGTH)
    return any(
        squeezed(cell) in wanted
        or ((")" in cell or "]" in cell) and squeezed(without_notes(cell)) in wanted)
        for cell in cells
    )


def best_header(
    rows: Rows, schema: Schema, renames: Renames, *, or_any: bool = True
) -> tuple[int, Header]:
    """Return the row whose words make it the likeliest header, among those that can be one.

    If none has a required column, return with `or_any` the one that has the most others.
    """
    mapped = renames.for_table(schema)
    wanted = schema.required_headers | {squeezed(theirs) for _, theirs in mapped.values()}
    alike = cache(lambda: likeness(rows))

    def can_be_one(number: int, header: Header) -> bool:
        """A word among the data, such as a status "Student", makes no header."""
        if not any(map(any, rows[:number])) or number <= first_of_data(alike()):
            return True
        return header.known > 1 and not alike()[number].is_data

    def best_of(numbers: Iterable[int]) -> tuple[int, Header]:
        index, best = 0, Header({}, 0, 0, False, {})
        for number in numbers:
            header = claims_of(rows[number], schema, renames)
            is_new = not best.known or rows[number] != rows[index]
            if header.beats(best) and is_new and can_be_one(number, header):
                index, best = number, header
        return index, best

    found = best_of(at for at, row in enumerate(rows) if _may_be_the_header(row, wanted))
    if found[1].required or not or_any:
        return found
    return best_of(range(first_of_data(alike()) + 1))
