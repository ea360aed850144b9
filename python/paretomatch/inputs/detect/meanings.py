"""Sets aside the columns whose headers are ours, but whose cells show that they cannot count."""

import re

import numpy as np

from paretomatch._support.arrays import counts
from paretomatch._support.errors import Problem
from paretomatch._support.notices import as_column
from paretomatch._support.words import listing
from paretomatch.inputs.columns.bound_headers import bound_header
from paretomatch.inputs.columns.schemas import policy_meaning, schema_of
from paretomatch.inputs.detect.draft import BY_OPTION, Draft
from paretomatch.inputs.parse.grades import grades_in
from paretomatch.inputs.parse.tables import Loaded
from paretomatch.model.policy.stated import Policy
from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.headers import OTHER_LANGUAGE, squeezed, without_notes
from paretomatch.tabular.layout.unread import not_applied
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table
from paretomatch.tabular.values.ids import clean_ids, loosely_equal
from paretomatch.tabular.values.numbers import holds_only_words


def bounds_of_no_type(schools: Table, types: set[str], log: Log) -> list[str]:
    """Return the floors and ceilings that are none: "Min age" is one only if age is a type."""
    found, types = [], set(types)
    for meaning, column in schools.series.items():
        side, _, named = meaning.partition("_")
        parts = bound_header(column.header)
        if parts and named not in types and not re.search(side, column.header, re.IGNORECASE):
            not_applied(column.header, column.file, f"no student has type {parts[1]}", log)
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
        self.misfits: set[tuple[str, str]] = set()
        self.strangers: list[tuple[str, str, Column]] = []
        """Columns that are read by a word of another language than the ids' header."""
        self.long = draft.shape in ("long", "preflib")

    def decide(self, policy: Policy | None, requested: list[str]) -> None:
        """Make them all. The policy has `requested` some columns."""
        table = self.tables.get("priorities")
        if table and table.columns.keys() <= {"student", "school"}:
            cause = "no column priority or score; name it with --column priority=HEADER"
            self.log.problems.add(Problem(cause, table.file))
        self._foreign_words()
        replaced = policy is not None and policy.sets_priorities
        if not replaced:
            self._priorities_in_words()
        self._bounds_of_no_type()
        self._grades()
        self._classrooms()
        if replaced:
            self._replaced_priorities(requested)
        self._tell_of_strangers()

    def _set_aside(self, table: str, meaning: str, column: Column, why: str) -> None:
        self.draft.set_aside(table, meaning, why)
        not_applied(column.header, column.file, why, self.log)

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
                    self._set_aside(table.name, meaning, column, why)
                    self.misfits.add((table.name, meaning))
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
                self.log.tell("guess", text, column.file, column.header, *options)

    def _misfit(self, table: Table, meaning: str, column: Column) -> str | None:
        if meaning == "lottery":
            has_gaps = not column.filled().all() and not (self.long and table.name != "students")
            if has_gaps or holds_only_words(column):
                return "as a lottery, it needs a number for every student"
        elif meaning == "grade":
            if table is self.schools and column.where(re.compile(r"\d ?[,;/-] ?\d").search).any():
                return "as a grade, it needs a row for each grade of a school"
        elif (rank := table.columns.get("rank")) and _is_a_copy(column, rank):
            return "it repeats the student's own rank"
        return None

    def _ranking(self) -> list[tuple[Table, str, Column]]:
        return [
            (table, meaning, table.columns[meaning])
            for table in self.tables.values()
            for meaning in ("priority", "score")
            if meaning in table.columns
        ]

    def _priorities_in_words(self) -> None:
        for table, meaning, column in self._ranking():
            if table.name == "priorities" or (table.name == "applications" and self.long):
                continue
            if holds_only_words(column):
                self._set_aside(
                    table.name, meaning, column, "to rank the students, it needs numbers"
                )
            elif not column.filled().any():
                self.draft.set_aside(table.name, meaning, "it is blank")

    def _replaced_priorities(self, requested: list[str]) -> None:
        why = "the policy sets the priorities"
        for table, meaning, column in self._ranking():
            used = (self.draft.evidence(table.name, column, policy_meaning(n)) for n in requested)
            if not any(used):
                not_applied(column.header, column.file, why, self.log)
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
        for meaning in bounds_of_no_type(self.schools, types, self.log):
            self.draft.set_aside("schools", meaning, "no student has this type")

    def _classrooms(self) -> None:
        """A club's "Room" is where it meets, and not its room for more seats."""
        column = self.schools.columns.get("room")
        if column is None or not holds_only_words(column):
            return
        if self.draft.evidence("schools", column, "room") != BY_OPTION:
            self.draft.set_aside("schools", "room", "as room for new seats, it needs numbers")

    def _grades(self) -> None:
        """Grades only count if the schools and the students have one in common."""
        theirs = self.schools.columns.get("grade")
        theirs = None if ("schools", "grade") in self.misfits else theirs
        table = next((each for each in self.tables.values() if "grade" in each.columns), None)
        own = table.columns["grade"] if table else None
        taught, applied = (grades_in(each) if each else {} for each in (theirs, own))
        if taught.keys() & applied.keys():
            return
        for name in ("schools", *self.tables):
            self.draft.set_aside(name, "grade", "the schools and the students share no grade")
        if theirs and taught:
            advice = "the students have no grade"
            if applied:
                here, there = (
                    listing(list(map(shortened, g.values()))[:8]) for g in (taught, applied)
                )
                advice = f"it has {here}, and the students have {there}, with no value in common"
            not_applied(theirs.header, theirs.file, advice, self.log)
        elif table and own and len(applied) > 1 and (theirs or self._is_each_students(table, own)):
            advice = "the schools have no grade, so all grades compete for the same seats"
            not_applied(own.header, own.file, advice, self.log)

    def _is_each_students(self, table: Table, column: Column) -> bool:
        """In a table of applications, a grade that differs within a list is a mark."""
        if table.name == "students" or not self.long:
            return True
        if "students" in self.tables:
            return False
        filled = column.filled()
        student, value = table.columns["student"].codes[filled], loosely_equal(column)[filled]
        one = np.zeros(int(student.max(initial=0)) + 1, dtype=np.int32)
        one[student] = value
        return bool((one[student] == value).all())
