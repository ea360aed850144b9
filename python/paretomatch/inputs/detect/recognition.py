"""Tells what a table is from its first rows, whatever it is called."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import chain

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.settings.options import Settings
from paretomatch._support.words import listing
from paretomatch.inputs.columns.declared import OTHER_WORDS_FOR_SCHOOL
from paretomatch.inputs.columns.rule_words import OF_TABLES
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.catalogue import Catalogue, Entry
from paretomatch.inputs.detect.questions import asked_choice, asks_for_a_wish, ranked_school
from paretomatch.inputs.detect.shape import watching, wide_schema
from paretomatch.inputs.options import CAPACITY, LISTS
from paretomatch.inputs.parse.responses import holds_emails
from paretomatch.model.data import MAX_APPLICATIONS
from paretomatch.tabular.formats.raw import Source
from paretomatch.tabular.layout.finding import Header, Rows, best_header, gathered, shown_headers
from paretomatch.tabular.layout.headers import MAX_CELL_LENGTH, Renames, Schema, squeezed
from paretomatch.tabular.layout.unread import header_words
from paretomatch.tabular.log import Log
from paretomatch.tabular.values.ids import loose_key

# Only paretomatch's own outputs have these.
_OUTPUT_HEADERS = {"baselineschool", "assignedschool", "fromschool", "schoolfilled"}
_OUTPUT_HEADERS |= {"baselinechance", "changese", "filledmedian"}
_FILES_SHOWN = 10


class Recogniser:
    """Looks at tables without a trace in the input's log."""

    def __init__(
        self, renames: Renames, log: Log, settings: Settings, requested: Collection[str]
    ) -> None:
        self.renames, self.log, self.requested = renames, log, requested
        self.lists, self.capacity = settings[LISTS], settings[CAPACITY]
        self.schools = SchoolRegister("school", [], "the schools table")
        """Once known, they show which columns hold lists."""
        self._glimpses: dict[str, Source] = {}

    def schema(self, table: str, *, wide: bool = False) -> Schema:
        """Return a table's columns under this input's options."""
        if wide or table == "students":
            return wide_schema(table, self.schools, self.lists, self.requested)
        if table == "schools" and self.capacity is not None:
            return replace(schema_of(table, self.requested), required=["school"])
        if table == "applications":
            return replace(schema_of(table, self.requested), watches=holds_emails)
        return schema_of(table, self.requested)

    def schema_of_lists(self, entry: Entry, table: str) -> Schema:
        """Return the columns of the table that has each student's list in a row."""
        ranked = not self.has_choices(entry, table) and any(
            ranked_school(header[:MAX_CELL_LENGTH], self.schools)[1] is not None
            for header in self._headers(entry)[0]
        )
        return watching(self.schema(table, wide=True), self.schools, ranked)

    def _rows(self, entry: Entry, schema: Schema) -> Rows:
        try:
            if entry.name not in self._glimpses:
                self._glimpses[entry.name] = entry.open([schema.table]).glimpse()
            source = self._glimpses[entry.name]
            return source.first_rows(schema, self.renames, self.log.aside(), MAX_APPLICATIONS)
        except (InputError, OSError):
            return []

    def _header(self, entry: Entry, schema: Schema) -> tuple[Rows, Header | None]:
        """Return the first rows, and the header if it has all that the schema requires."""
        rows = [] if entry.is_preflib else self._rows(entry, schema)
        header = best_header(rows, schema, self.renames)
        return rows, header if header.required == len(schema.required) else None

    def form(self, entry: Entry, table: str = "applications") -> str | None:
        """Return "long", "wide" or "preflib" if an entry holds lists."""
        if entry.is_preflib:
            return "preflib"
        _, long = self._header(entry, replace(schema_of("applications"), table=table))
        if long and not long.guessed:
            return "long"
        if self.has_choices(entry, table):
            return "wide"
        schema = self.schema(table, wide=True)
        rows, header = self._header(entry, schema)
        wide = header and gathered(rows, header, schema.gathers)
        return "long" if long else "wide" if wide else None

    def may_hold_lists(self, entry: Entry) -> bool:
        """Whether an entry without a `form` asks a single question, or lacks a student column."""
        schema = self.schema("applications", wide=True)
        rows, header = self._header(entry, schema)
        if header:
            return any(map(asks_for_a_wish, rows[header.row])) and (
                len(rows) == 1 or any(map(self.schools.knows, chain(*rows)))
            )
        return any(
            asked_choice(cell) or ranked_school(cell, self.schools)[1] is not None
            for cell in self._headers(entry)[0]
            if len(cell) <= MAX_CELL_LENGTH
        )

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
        _, header = self._header(entry, self.schema(table, wide=True))
        return header is not None and any(name.startswith("choice") for name in header.claims)

    def is_schools(self, entry: Entry) -> bool:
        """Whether an entry has a row per school."""
        _, header = self._header(entry, self.schema("schools"))
        if header is None or "capacity" in header.claims:
            return header is not None and not self._has(entry, "priorities", "student", "school")
        return (
            not self._has(entry, "applications", "rank")
            and self.form(entry) is None
            and (not self._has(entry, "students", "student") or _named_for_schools(entry))
        )

    def is_priorities(self, entry: Entry) -> bool:
        """Whether an entry gives students priorities at schools."""
        return any(
            self._has(entry, "priorities", "student", "school", n) for n in ("priority", "score")
        )

    def is_students(self, entry: Entry) -> bool:
        """Whether an entry says something of each student that counts."""
        if self._has(entry, "priorities", "student", "school") or self.form(entry):
            return False
        return any(
            self._has(entry, "students", "student", n)
            for n in ("type", "lottery", "score", "priority")
        )

    def _has(self, entry: Entry, table: str, *names: str) -> bool:
        schema = schema_of(table)
        rows = [] if entry.is_preflib else self._rows(entry, schema)
        claims = best_header(rows, schema, self.renames).claims
        return all(name in claims for name in names)

    def _headers(self, entry: Entry) -> tuple[list[str], str]:
        """Return an entry's likely headers, and the same for a message."""
        schema = schema_of("students")
        rows = [] if entry.is_preflib else self._rows(entry, schema)
        index, shown = shown_headers(rows, best_header(rows, schema, self.renames))
        return list(rows[index] if rows else ()), shown

    def _inputs(self, catalogue: Catalogue) -> list[Entry]:
        return [
            entry
            for entry in catalogue.candidates()
            if not any(squeezed(each[:40]) in _OUTPUT_HEADERS for each in self._headers(entry)[0])
        ]

    def claim(
        self, catalogue: Catalogue, table: str, fits: Callable[[Entry], object], needed: bool = True
    ) -> bool:
        """Take the one free entry that fits as `table`, and say so."""
        if table in catalogue.chosen or table in catalogue.declined:
            return False
        found = [entry for entry in self._inputs(catalogue) if not entry.hidden and fits(entry)]
        if table == "schools":
            found = [entry for entry in found if _named_for_schools(entry)] or found
        if len(found) > 1 and needed:
            both = listing(entry.name for entry in found[:_FILES_SHOWN])
            cause = f"{both} could each be {table}; choose with --file {table}=NAME"
            raise InputError([Problem(cause, catalogue.place)])
        if len(found) == 1:
            catalogue.take(table, found[0])
            what = "the students' lists" if table == "applications" else f"the {table} table"
            self.log.tell(f"{found[0].name} is read as {what}, going by its content")
        return len(found) == 1

    def seen(self, catalogue: Catalogue) -> str:
        """Return the entries and their headers, for an error that says what was looked at."""
        entries = [*catalogue.chosen.values(), *catalogue.candidates()]
        shown = [
            f"{e.name} ({self._headers(e)[1] or 'no headers read'})" for e in entries[:_FILES_SHOWN]
        ]
        more = len(entries) > _FILES_SHOWN
        return f"the {catalogue.noun}s here are {listing(shown + ['more'] * more) or 'none'}"

    def warn_of_unread(self, catalogue: Catalogue, incomplete: bool) -> None:
        """Warn of tables that look like rules; of all, if the market may be `incomplete`."""
        for entry in self._inputs(catalogue):
            headers, shown = self._headers(entry)
            words = {word for text in (entry.stem, *headers) for word in header_words(text)}
            if (
                words & OF_TABLES
                or entry.is_preflib
                or (incomplete and (shown or catalogue.is_folder))
            ):
                table = (
                    "priorities"
                    if self.is_priorities(entry)
                    else "students"
                    if self.is_students(entry)
                    else "TABLE"
                )
                self.log.tell(
                    f"{'hidden ' * entry.hidden}{catalogue.noun} {entry.name} is not applied"
                    + f", with its columns {shown}" * bool(shown)
                    + f"; if it is one of the input's tables, pass --file '{table}={entry.name}'"
                )


def _named_for_schools(entry: Entry) -> bool:
    nouns = (*OTHER_WORDS_FOR_SCHOOL, "activitie", "program", "programme", "option")
    return any(word.removesuffix("s") in nouns for word in header_words(entry.stem))
