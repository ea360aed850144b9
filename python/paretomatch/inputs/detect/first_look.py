"""Looks at the first rows of tables, to tell what they are before any is read whole."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import Settings
from paretomatch._support.words import listing
from paretomatch.inputs.columns.answers import (
    has_a_school,
    is_a_rank,
    lists_schools,
    mostly_schools,
)
from paretomatch.inputs.columns.questions import asked_choice, ranked_school
from paretomatch.inputs.columns.rule_words import may_hold_a_rule
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.files.catalogue import Catalogue, Entry
from paretomatch.inputs.options import CAPACITY, LISTS, MUST_MATCH, PREFER_MATCH, TIED_LISTS
from paretomatch.inputs.parse.responses import describes_the_student, holds_emails, may_identify
from paretomatch.model.data import MAX_APPLICATIONS
from paretomatch.tabular.formats.raw import RawTable
from paretomatch.tabular.formats.turned import Turned
from paretomatch.tabular.languages import folded, words
from paretomatch.tabular.layout.claims import Header
from paretomatch.tabular.layout.finding import header_of
from paretomatch.tabular.layout.headers import MAX_COLUMNS, Renames, Schema
from paretomatch.tabular.layout.top import TURNED, Top, shown
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import MAX_CELL_LENGTH

CELLS_SAMPLED = 20
FILES_SHOWN = 10


def shows_lists(schools: SchoolRegister, header: str, cells: Sequence[str] | None) -> bool:
    """Whether a column plainly is part of the lists. Without `cells`, its header must show it."""
    if asked_choice(header) or folded(header) in words("list header"):
        return True
    question, school = ranked_school(header, schools)
    if cells is None:
        # A school's bare name is also what the cells of choice columns hold.
        return bool(question) and school is not None
    if school is not None or (question and (not cells or any(map(is_a_rank, cells)))):
        return True
    return any(lists_schools(cell, schools) for cell in cells[:CELLS_SAMPLED])


class FirstLook:
    """The first rows of an input's files or sheets. Looking leaves no trace in its log."""

    noun = "school"
    """What messages call one of the things that students list."""

    def __init__(
        self, renames: Renames, log: Log, settings: Settings, requested: Collection[str]
    ) -> None:
        self.renames, self.log, self.requested = renames, log, requested
        self.lists, self.capacity = settings[LISTS], settings[CAPACITY]
        pairs = (*settings[MUST_MATCH].items(), *settings[PREFER_MATCH].items())
        self._matched = {folded(header) for pair in pairs for header in pair}
        self.tied_lists = bool(settings[TIED_LISTS])
        self._glimpses: dict[str, RawTable] = {}
        self.know(SchoolRegister("school", [], "the schools table"))

    def know(self, schools: SchoolRegister) -> None:
        """Take note of the schools, which show where the lists are."""
        self.schools = schools
        self._tops: dict[tuple[str, str, bool], Top] = {}

    def schema(self, table: str, *, wide: bool = False) -> Schema:
        """Return a table's columns under this input's options. A `wide` one has a list per row."""
        schema = schema_of(table, self.requested)
        if wide or table == "students":
            schema = replace(
                schema_of("students", self.requested),
                table=table,
                gathers=self._may_be_lists,
                is_about_an_item=self._is_about_a_school,
            )
            if self.lists in ("ranks", "ratings"):
                schema = replace(schema, patterned=lambda header: None)
        elif table == "schools" and self.capacity is not None:
            schema = replace(schema, required=["school"])
        return replace(
            schema,
            watches=partial(self._tells_of_a_student, table, wide),
            may_matter=lambda header: may_hold_a_rule(header) or folded(header) in self._matched,
            may_lack_header=True,
            is_value=lambda cell: not cell.isdecimal() and has_a_school(cell, self.schools),
        )

    def _may_be_lists(self, header: str, cells: Sequence[str] | None) -> bool:
        if shows_lists(self.schools, header, cells):
            return True
        return cells is not None and (
            mostly_schools(cells[:CELLS_SAMPLED], self.schools)
            or self.schools.named_in(header) is not None
        )

    def _is_about_a_school(self, header: str) -> bool:
        return header.endswith("]") and ranked_school(header, self.schools)[1] is not None

    def _tells_of_a_student(
        self, table: str, wide: bool, header: str, cells: Sequence[str]
    ) -> bool:
        """Whether a column could show that two rows are one student, or that they are not."""
        if table not in ("students", "applications"):
            return False
        if "latest" in self.renames.given and describes_the_student(header):
            return True
        if table == "applications" and not wide:
            return holds_emails(header, cells)
        return may_identify(header, cells) or folded(header) in words("class")

    def opened(self, raw: RawTable) -> RawTable:
        """Return a table the way round that --header says."""
        return Turned(raw) if self.renames.header_of(raw.name) == TURNED else raw

    def top(self, entry: Entry, table: str | None = None, *, wide: bool = False) -> Top:
        """Return an entry's header and first rows, as those of `table` or of the likeliest one."""
        if table is None:
            worded = (name for name in ("students", "schools") if self.header(entry, name).required)
            table = next(worded, "students")
        if (key := (entry.name, table, wide)) not in self._tops:
            self._tops[key] = self._top(entry, self.schema(table, wide=wide))
        return self._tops[key]

    def pin(self, entry: Entry, schema: Schema) -> None:
        """Look at an entry again, under a schema that knows more of its cells."""
        self._tops[entry.name, schema.table, False] = self._top(entry, schema)

    def _top(self, entry: Entry, schema: Schema) -> Top:
        if entry.is_preflib:
            return Top()
        try:
            if entry.name not in self._glimpses:
                self._glimpses[entry.name] = self.opened(entry.open([schema.table]).glimpse())
            raw = self._glimpses[entry.name]
            return raw.top(schema, self.renames, self.log.aside(), MAX_APPLICATIONS)
        except (InputError, OSError):
            return Top()

    def header(self, entry: Entry, table: str, *, wide: bool = False) -> Header:
        """Return the columns that an entry's header names, if it is taken for `table`."""
        top = self.top(entry, table, wide=wide)
        return header_of(top, self.schema(table, wide=wide), self.renames)

    def has(self, entry: Entry, table: str, *names: str) -> bool:
        """Whether an entry's header, if it is taken for `table`, names all these columns."""
        return self.header(entry, table).claims.keys() >= set(names)

    def columns(self, top: Top) -> dict[int, tuple[str, Sequence[str]]]:
        """Return the header and the first filled cells of each column that is not ignored."""
        return {
            at: (header, top.cells.get(at, ()))
            for at, header in enumerate(top.headers[:MAX_COLUMNS])
            if 0 < len(header) <= MAX_CELL_LENGTH and not self.renames.ignores(header)
        }

    def seen(self, catalogue: Catalogue) -> str:
        """Return the entries and their headers, for an error that says what was looked at."""
        entries = [*catalogue.chosen.values(), *catalogue.candidates()]
        names = [
            f"{entry.name} ({shown(self.top(entry).headers) or 'no headers read'})"
            for entry in entries[:FILES_SHOWN]
        ]
        if len(entries) > FILES_SHOWN:
            names.append("more")
        return f"the {catalogue.noun}s here are {listing(names) or 'none'}"
