"""Sets aside the columns whose headers are ours, but whose cells show that they cannot count."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from paretomatch._support.arrays import counts
from paretomatch._support.errors import Problem
from paretomatch._support.notices import Topic, as_column
from paretomatch._support.settings.options import Settings
from paretomatch.inputs.columns.bound_headers import bound_header
from paretomatch.inputs.columns.orders import ask_for_order, in_order, stated_order
from paretomatch.inputs.columns.schemas import policy_meaning, schema_of
from paretomatch.inputs.detect.conditions import decide_grades, decide_matches
from paretomatch.inputs.detect.draft import BY_OPTION, Draft
from paretomatch.inputs.options import ORDER
from paretomatch.inputs.parse.tables import Loaded
from paretomatch.model.policy.stated import Policy
from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.headers import OTHER_LANGUAGE, squeezed, without_notes
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table
from paretomatch.tabular.values.ids import clean_ids
from paretomatch.tabular.values.numbers import holds_only_words


def bounds_of_no_type(schools: Table, types: set[str]) -> list[str]:
    """Return the floors and ceilings that are none: "Min age" is one only if age is a type."""
    found, types = [], set(types)
    for meaning, column in schools.series.items():
        side, _, named = meaning.partition("_")
        parts = bound_header(column.header)
        if parts and named not in types and not re.search(side, column.header, re.IGNORECASE):
            found.append(meaning)
        else:
            types.add(named)
    return found


def _is_foreign(header: str, meaning: str, table: Table) -> bool:
    doubts = schema_of(table.name).spellings.get(meaning, {})
    return doubts.get(squeezed(without_notes(header)), 0) >= OTHER_LANGUAGE


def _is_a_copy(column: Column, of: Column) -> bool:
    return np.array_equal(column.codes, of.codes) and list(column.texts) == list(of.texts)


class Meanings:
    """The last decisions about an input, once its tables are loaded and its lists are found."""

    def __init__(self, loaded: Loaded, draft: Draft, log: Log) -> None:
        self.schools, self.tables, self.draft, self.log = (
            loaded.schools.table,
            loaded.tables,
            draft,
            log,
        )
        self.loaded = loaded
        self.strangers: list[tuple[str, str, Column]] = []
        """Columns that are read by a word of another language than the ids' header."""
        self.long = draft.shape in ("long", "preflib")

    def decide(
        self, policy: Policy | None, requested: list[str], of_policy: list[str], settings: Settings
    ) -> None:
        """Decide what every column means. --by asks for `requested`, a policy for `of_policy`."""
        table = self.tables.get("priorities")
        if table and table.columns.keys() <= {"student", "school"}:
            cause = "no column priority or score; name it with --column priority=HEADER"
            self.log.problems.add(Problem(cause, table.file))
        self._foreign_words()
        replaced = policy is not None and policy.sets_priorities
        if not replaced:
            self._priorities_in_words(settings[ORDER], of_policy)
        self._bounds_of_no_type()
        self._left_to_the_policy(of_policy)
        decide_matches(self.loaded, self.draft, settings, self.log)
        decide_grades(self.loaded, self.draft, self.log)
        self._classrooms()
        if replaced:
            self._replaced_priorities(requested)
        self._tell_of_strangers()

    def _foreign_words(self) -> None:
        """A word of another language only counts if its cells fit: "Sorteo" may be a raffle."""
        for table in (self.schools, *self.tables.values()):
            ids = "school" if table is self.schools else "student"
            for meaning in ("lottery", "grade", "priority", "score"):
                column = table.columns.get(meaning)
                if column is None or not _is_foreign(column.header, meaning, table):
                    continue
                if self.draft.evidence(table.name, column, meaning) == BY_OPTION:
                    continue
                if why := self._misfit(table, meaning, column):
                    self.draft.set_aside(table.name, meaning, why)
                elif not _is_foreign(table.columns[ids].header, ids, table):
                    self.strangers.append((table.name, meaning, column))

    def _tell_of_strangers(self) -> None:
        for table, meaning, column in self.strangers:
            if self.draft.evidence(table, column, meaning):
                text = (
                    f"column {shortened(column.header)!r} in {column.file} is read as {meaning}; "
                    f"to leave it out, pass --column {meaning}="
                )
                options = as_column(f"{table}.{meaning}", column.header), as_column(meaning, "")
                self.log.tell(Topic.COLUMN_FOUND, text, column.file, column.header, *options)

    def _misfit(self, table: Table, meaning: str, column: Column) -> str | None:
        if meaning == "lottery":
            if holds_only_words(column) or not column.filled().any():
                return "as a lottery, it needs numbers"
        elif (
            meaning != "grade" and (rank := table.columns.get("rank")) and _is_a_copy(column, rank)
        ):
            return "it repeats the student's own rank"
        return None

    def _ranking(self) -> list[tuple[Table, str, Column]]:
        return [
            (table, meaning, table.columns[meaning])
            for table in self.tables.values()
            for meaning in ("priority", "score")
            if meaning in table.columns
        ]

    def _priorities_in_words(self, orders: Mapping[str, str], requested: list[str]) -> None:
        for table, meaning, column in self._ranking():
            if not self.draft.evidence(table.name, column, meaning):
                continue
            lent = (self.draft.evidence(table.name, column, policy_meaning(n)) for n in requested)
            if order := stated_order(orders, column.header):
                ranked = in_order(column, order, higher_wins=meaning == "score", log=self.log)
                columns = {**table.columns, meaning: ranked}
                self.tables[table.name] = replace(self.tables[table.name], columns=columns)
            elif not column.filled().any():
                if table.name == "students" or (table.name == "applications" and not self.long):
                    self.draft.set_aside(table.name, meaning, "it is blank")
            elif holds_only_words(column) and any(lent):
                self.draft.set_aside(table.name, meaning, "the policy has another use for it")
            else:
                stated = self.draft.evidence(table.name, column, meaning) == BY_OPTION
                name = self.draft.name_to_ignore(table.name, column.header)
                if ask_for_order(column, meaning, stated, name, self.log):
                    self.draft.set_aside(table.name, meaning, "its order is not known")

    def _left_to_the_policy(self, requested: list[str]) -> None:
        """A policy may have a use of its own for a column called fixed or grades."""
        for table in (self.schools, *self.tables.values()):
            for meaning in ("fixed", "grades"):
                if column := table.columns.get(meaning):
                    named = (
                        self.draft.evidence(table.name, column, policy_meaning(n))
                        for n in requested
                    )
                    if any(named) and self.draft.evidence(table.name, column, meaning) != BY_OPTION:
                        self.draft.reconsider(table.name, meaning)

    def _replaced_priorities(self, requested: list[str]) -> None:
        why = "the policy sets the priorities"
        for table, meaning, column in self._ranking():
            used = (self.draft.evidence(table.name, column, policy_meaning(n)) for n in requested)
            if not any(used):
                text = f"column {shortened(column.header)!r} in {column.file} is not applied; {why}"
                self.log.tell(Topic.OVERRULED, text, column.file, column.header)
            self.draft.set_aside(table.name, meaning, why)

    def _bounds_of_no_type(self) -> None:
        types: set[str] = set()
        for table in self.tables.values() if self.schools.series else ():
            if column := table.columns.get("type"):
                texts = clean_ids(column, self.log.aside())
                types |= {
                    folded(texts[code])
                    for code in np.flatnonzero(counts(column.codes, len(texts))).tolist()
                }
        for meaning in bounds_of_no_type(self.schools, types):
            self.draft.reconsider("schools", meaning)

    def _classrooms(self) -> None:
        """A club's "Room" is where it meets, and not its room for more seats."""
        column = self.schools.columns.get("room")
        if column is None or not holds_only_words(column):
            return
        if self.draft.evidence("schools", column, "room") != BY_OPTION:
            self.draft.set_aside("schools", "room", "as room for new seats, it needs numbers")
