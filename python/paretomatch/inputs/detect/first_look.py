"""Looks at the first rows of tables, to tell what they are before any is read whole."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import Settings
from paretomatch._support.words import listing
from paretomatch.inputs.columns.answers import (
    is_a_rank,
    lists_schools,
)
from paretomatch.inputs.columns.questions import (
    asked_choice,
    asks_for_a_fallback,
    asks_for_a_wish,
    beside_school,
    ranked_school,
)
from paretomatch.inputs.columns.rule_words import may_hold_a_rule
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.files.catalogue import Catalogue, Entry
from paretomatch.inputs.options import CAPACITY, LISTS, MUST_MATCH, PREFER_MATCH, TIED_LISTS
from paretomatch.inputs.parse.responses import describes_the_student, holds_emails, may_identify
from paretomatch.model.data import MAX_APPLICATIONS
from paretomatch.tabular.formats.raw import RawTable
from paretomatch.tabular.languages import folded, words
from paretomatch.tabular.layout.finding import (
    Header,
    Rows,
    best_header,
    filled_cells,
    shown_headers,
)
from paretomatch.tabular.layout.headers import MAX_COLUMNS, Renames, Schema, squeezed
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import MAX_CELL_LENGTH
from paretomatch.tabular.values.ids import loose_key

_SAMPLE_CELLS = 20
FILES_SHOWN = 10


def _wide_schema(
    table: str, schools: SchoolRegister, lists: str | None, requested: Collection[str]
) -> Schema:
    """Return the columns of a table with a row per student, and all that may hold lists."""

    # The same rows are tried as the header many times.
    ranked = lru_cache(1 << 14)(partial(ranked_school, schools=schools))

    def gathers(header: str, cells: Sequence[str] | None) -> bool:
        if (
            asked_choice(header)
            or folded(header) in words("list header")
            or squeezed(header) == "rankedlist"
        ):
            return True
        question, school = ranked(header)
        if cells is None:
            # A school's bare name is also what the cells of choice columns hold.
            return bool(question) and school is not None
        if school is not None or (question and (not cells or any(map(is_a_rank, cells)))):
            return True
        return any(lists_schools(cell, schools) for cell in cells[:_SAMPLE_CELLS])

    def watches(header: str, cells: Sequence[str]) -> bool:
        # Microsoft Forms adds the points of a quiz to every export, most often blank.
        quiz = squeezed(header) == "totalpoints"
        return quiz or may_identify(header, cells) or folded(header) in words("class")

    schema = replace(
        schema_of("students", requested),
        table=table,
        gathers=gathers,
        watches=watches,
        is_about_an_item=lambda header: header.endswith("]") and ranked(header)[1] is not None,
    )
    return (
        replace(schema, patterned=lambda header: None) if lists in ("ranks", "ratings") else schema
    )


def _watching(schema: Schema, schools: SchoolRegister, ranked: bool) -> Schema:
    """Also keep what may be part of the lists; `ranked` says that schools head some columns."""

    def watches(header: str, cells: Sequence[str]) -> bool:
        # A number or a letter may be a school's id by chance.
        names = (cell for cell in cells[:_SAMPLE_CELLS] if len(cell) > 1 and not cell.isdecimal())
        return (
            schema.watches(header, cells)
            or asks_for_a_wish(header)
            or asks_for_a_fallback(header)
            or any(schools.index_of(cell) is not None for cell in names)
            or (ranked and beside_school(header, schools) is not None)
            or (ranked and (not cells or any(map(is_a_rank, cells))))
        )

    return replace(schema, watches=watches)


class FirstLook:
    """The first rows of an input's files or sheets. Looking leaves no trace in its log."""

    def __init__(
        self, renames: Renames, log: Log, settings: Settings, requested: Collection[str]
    ) -> None:
        self.renames, self.log, self.requested = renames, log, requested
        self.lists, self.capacity = settings[LISTS], settings[CAPACITY]
        pairs = (*settings[MUST_MATCH].items(), *settings[PREFER_MATCH].items())
        self._matched = {folded(header) for pair in pairs for header in pair}
        self.tied_lists = bool(settings[TIED_LISTS])
        self.schools = SchoolRegister("school", [], "the schools table")
        """Once known, they show which columns hold lists."""
        self._likely: dict[str, tuple[Rows, int, str]] = {}
        self._glimpses: dict[str, RawTable] = {}

    def schema(self, table: str, *, wide: bool = False) -> Schema:
        """Return a table's columns under this input's options."""
        schema = replace(self._schema(table, wide), may_matter=self._may_matter)
        if "latest" not in self.renames.given or table in ("schools", "priorities"):
            return schema
        return replace(
            schema,
            watches=lambda header, cells: (
                schema.watches(header, cells) or describes_the_student(header)
            ),
        )

    def _may_matter(self, header: str) -> bool:
        return may_hold_a_rule(header) or folded(header) in self._matched

    def _schema(self, table: str, wide: bool) -> Schema:
        if wide or table == "students":
            return _wide_schema(table, self.schools, self.lists, self.requested)
        if table == "schools" and self.capacity is not None:
            return replace(schema_of(table, self.requested), required=["school"])
        if table == "applications":
            return replace(schema_of(table, self.requested), watches=holds_emails)
        return schema_of(table, self.requested)

    def schema_of_lists(self, entry: Entry, table: str) -> Schema:
        """Return the columns of the table that has each student's list in a row."""
        ranked = not self.has_choices(entry, table) and any(
            ranked_school(header[:MAX_CELL_LENGTH], self.schools)[1] is not None
            for header in self.headers(entry)[0]
        )
        return _watching(self.schema(table, wide=True), self.schools, ranked)

    def _rows(self, entry: Entry, schema: Schema) -> Rows:
        try:
            if entry.name not in self._glimpses:
                self._glimpses[entry.name] = entry.open([schema.table]).glimpse()
            raw = self._glimpses[entry.name]
            return raw.first_rows(schema, self.renames, self.log.aside(), MAX_APPLICATIONS)
        except (InputError, OSError):
            return []

    def header(self, entry: Entry, schema: Schema) -> tuple[Rows, Header | None]:
        """Return the first rows, and the header if it has all that the schema requires."""
        rows = [] if entry.is_preflib else self._rows(entry, schema)
        header = best_header(rows, schema, self.renames)
        return rows, header if header.required == len(schema.required) else None

    def mentions(self, catalogue: Catalogue) -> set[str]:
        """Return the loose keys of all that the first rows of the tables of lists could name."""
        lists = [catalogue.chosen.get(name) for name in ("applications", "students")]
        return {
            loose_key(part)
            for entry in (*filter(None, lists), *catalogue.candidates())
            if not entry.is_preflib
            for cell in chain(*self._rows(entry, schema_of("students")))
            for part in (cell[:MAX_CELL_LENGTH], *re.split(r"[;,|>\[\]]", cell[:MAX_CELL_LENGTH]))
        } - {""}

    def has_choices(self, entry: Entry, table: str = "students") -> bool:
        """Whether an entry has choice columns, by their headers alone."""
        _, header = self.header(entry, self.schema(table, wide=True))
        return header is not None and any(name.startswith("choice") for name in header.claims)

    def has(self, entry: Entry, table: str, *names: str) -> bool:
        """Whether an entry, taken for `table`, has all these columns."""
        schema = schema_of(table)
        rows = [] if entry.is_preflib else self._rows(entry, schema)
        claims = best_header(rows, schema, self.renames).claims
        return all(name in claims for name in names)

    def headers(self, entry: Entry) -> tuple[list[str], str]:
        """Return an entry's likely headers, and the same for a message."""
        rows, index, shown = self._likely_header(entry)
        return list(rows[index] if rows else ()), shown

    def columns(self, entry: Entry) -> list[tuple[str, Sequence[str]]]:
        """Return each likely header of an entry, with the filled ones among its first cells."""
        rows, index, _ = self._likely_header(entry)
        cells = filled_cells(rows[index + 1 :])
        return [
            (" ".join(header.split()), cells.get(at, ()))
            for at, header in enumerate(rows[index][:MAX_COLUMNS] if rows else ())
            if 0 < len(header) <= MAX_CELL_LENGTH and not self.renames.ignores(header)
        ]

    def _likely_header(self, entry: Entry) -> tuple[Rows, int, str]:
        if entry.name not in self._likely:
            schema = schema_of("students")
            rows = [] if entry.is_preflib else self._rows(entry, schema)
            self._likely[entry.name] = (
                rows,
                *shown_headers(rows, best_header(rows, schema, self.renames)),
            )
        return self._likely[entry.name]

    def seen(self, catalogue: Catalogue) -> str:
        """Return the entries and their headers, for an error that says what was looked at."""
        entries = [*catalogue.chosen.values(), *catalogue.candidates()]
        shown = [
            f"{e.name} ({self.headers(e)[1] or 'no headers read'})" for e in entries[:FILES_SHOWN]
        ]
        more = len(entries) > FILES_SHOWN
        names = listing([*shown, "more"] if more else shown)
        return f"the {catalogue.noun}s here are {names or 'none'}"
