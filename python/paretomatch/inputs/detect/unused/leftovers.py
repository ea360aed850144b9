"""The columns that were given no meaning, and what asking about them needs to know."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from paretomatch._support.notices import Answer, Notice, Topic, as_column, ignoring
from paretomatch._support.words import listing
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.draft import Draft
from paretomatch.inputs.parse.tables import Loaded
from paretomatch.tabular.languages import language_column
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import UNCALCULATED, Column, Table

_HEADERS_SHOWN = 30


class Unused(NamedTuple):
    """A column that has cells, and no meaning."""

    table: Table
    column: Column
    """The column, reduced to its filled cells."""

    @property
    def header(self) -> str:
        """The column's header."""
        return self.column.header

    def read_as(self, meaning: str, words: str) -> Answer:
        """Return the answer that gives the column one of our meanings."""
        return Answer(as_column(f"{self.table.name}.{meaning}", self.header), words)


def unused_columns(loaded: Loaded, draft: Draft) -> Iterator[Unused]:
    """Yield the unused columns of all tables, except any that were set aside for a reason."""
    for table in (loaded.schools.table, *loaded.tables.values()):
        for number, column in sorted(table.by_number().items()):
            is_unused = draft.is_undecided(table.name, number) and column.header != UNCALCULATED
            if is_unused and len((filled := column.without_blanks()).codes):
                yield Unused(table, filled)


@dataclass
class Leftovers:
    """What is known once the lists are read."""

    columns: list[Unused]
    loaded: Loaded
    draft: Draft
    log: Log
    has_policy: bool
    """The user has stated the rules, so a column that could only be a priority is none."""
    ranked: bool
    """The applications have priorities."""

    @property
    def schools(self) -> SchoolRegister:
        """The schools, by id and by name."""
        return self.loaded.schools.register

    @property
    def may_rank(self) -> bool:
        """Whether a further column could be meant as the priority."""
        return not self.has_policy and not self.ranked

    def ignore(self, unused: Unused) -> Answer:
        """Return the answer that leaves a column out."""
        return ignoring(
            self.draft.name_to_ignore(unused.table.name, unused.header), "do not use it"
        )

    def ask(self, unused: Unused, cause: str, *answers: Answer, index: int = 0) -> None:
        """Ask about a column. Ignoring it is the last answer, unless `answers` have it earlier."""
        ignore = self.ignore(unused)
        last = [] if ignore in answers else [ignore]
        self.log.ask(cause, unused.column, index, *answers, *last)
        self.columns = [column for column in self.columns if column is not unused]


def unused_line(draft: Draft) -> list[Notice]:
    """Return one notice for the columns that are not used, if there are any."""
    unused = [column for column in draft.samples() if not column.meanings]
    # The letters read this one.
    for_letters = {
        column.header: column for column in unused if column.table in ("students", "applications")
    }
    if header := language_column(for_letters):
        unused.remove(for_letters[header])
    by_file = {
        file: [repr(shortened(column.header)) for column in own]
        for file, own in groupby(unused, lambda each: each.file)
    }
    for own in by_file.values():
        if len(own) > _HEADERS_SHOWN:
            own[_HEADERS_SHOWN:] = [f"{len(own) - _HEADERS_SHOWN:,} more"]
    parts = [f"{listing(own)} in {file}" for file, own in by_file.items()]
    return [Topic.UNUSED.notice(f"columns not used: {'; '.join(parts)}")] if parts else []
