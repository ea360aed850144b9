"""Asks about the files and sheets that are not read."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paretomatch._support.errors import InputError, Question
from paretomatch._support.notices import Answer, Topic, as_file, ignoring
from paretomatch._support.words import counted
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.detect.draft import BY_OPTION
from paretomatch.inputs.detect.files.catalogue import LIMITS, Catalogue, Entry
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.lists.rows import row_holds
from paretomatch.inputs.detect.recognition import inputs_of, is_priorities, is_students
from paretomatch.model.data import MAX_STUDENTS
from paretomatch.tabular.layout.headers import Renames
from paretomatch.tabular.layout.top import shown
from paretomatch.tabular.log import shortened
from paretomatch.tabular.table import Column
from paretomatch.tabular.values.ids import UNKNOWN, Register

_RULE_WORDS = (
    *("rule table", "higher wins", "lower wins", "first claim", "keep apart"),
    *("seat rule", "decided", "friend", "drops out"),
)


class _Roster(NamedTuple):
    """The column that has the students in an unused table, and the rows that name nobody known."""

    ids: Column
    others: list[int]


def ask_about_files(
    catalogue: Catalogue, first_look: FirstLook, students: Register, known: Collection[str]
) -> None:
    """Ask about each unused file that looks like a roster or a rule, except the `known` ones."""
    log = first_look.log
    log.questions += _about_hidden_rules(catalogue)
    for entry in (entry for entry in inputs_of(catalogue, first_look) if entry.name not in known):
        headers = first_look.top(entry).headers
        what = f"hidden {catalogue.noun}" if entry.hidden else catalogue.noun
        ignore = ignoring(entry.name, "do not use it")
        roster = None if row_holds(first_look, entry) else _as_roster(entry, first_look, students)
        answers = list(_as_tables(catalogue, first_look, entry, roster))
        if roster and roster.others:
            first, more = roster.others[0], counted(len(roster.others), "student")
            cause = f"this {what} is not used, and has {more} with no list. Do they take part?"
            place = (
                int(roster.ids.rows[first]),
                roster.ids.header,
                shortened(roster.ids.text(first)),
            )
            log.questions.append(
                Question(cause, entry.name, *place).answered_by([*answers, ignore])
            )
        elif entry.is_preflib or any(says(text, *_RULE_WORDS) for text in (entry.stem, *headers)):
            cause = f"this {what} looks like a part of the input, but is not used"
            if headers:
                cause += f"; its columns are {shown(headers)}"
            order = [*answers, ignore] if roster and not entry.hidden else [ignore, *answers]
            log.questions.append(Question(cause, entry.name).answered_by(order))
        elif headers or catalogue.is_folder:
            log.tell(Topic.UNUSED, f"{what} {entry.name} is not used", entry.name)


def _about_hidden_rules(catalogue: Catalogue) -> Iterator[Question]:
    """A sheet may have been hidden to keep it from sight, or because it is out of date."""
    for table in ("priorities", LIMITS):
        entry = catalogue.chosen.get(table)
        if entry and entry.hidden and entry.evidence != BY_OPTION:
            use = Answer(as_file(table, entry.name), "use it")
            cause = f"this sheet is hidden, and holds {table}. Do they apply?"
            answers = [ignoring(entry.name, "do not use it"), use]
            yield Question(cause, entry.name).answered_by(answers, as_before=use)


def _as_roster(entry: Entry, first_look: FirstLook, students: Register) -> _Roster | None:
    """Return the table's column that has most of the students who gave a list, if any does."""
    schema = replace(schema_of("students"), may_matter=bool)
    if not first_look.has(entry, "students", "student"):
        return None
    with suppress(InputError, OSError):
        aside = first_look.log.aside()
        table = entry.open(["students"]).read(schema, Renames(), aside, MAX_STUDENTS)
        for column in (column.without_blanks() for column in table.by_number().values()):
            index = students.find(column, aside, ())
            found = np.unique(index[index >= 0])
            if 2 * len(found) >= max(len(students.ids), 1) and len(found) == np.sum(index >= 0):
                return _Roster(column, np.flatnonzero(index == UNKNOWN).tolist())
    return None


def _as_tables(
    catalogue: Catalogue, first_look: FirstLook, entry: Entry, roster: _Roster | None
) -> Iterator[Answer]:
    """Yield the answers that read an entry as one of our tables."""
    chosen = catalogue.chosen
    lists = chosen.get("applications") or chosen["students"]
    if roster:
        files = {"students": entry.name, "applications": lists.name}
        columns = {"students.student": roster.ids.header}
        yield Answer({"files": files, "columns": columns}, "it is the table of all students")
    elif is_priorities(first_look, entry):
        yield Answer(as_file("priorities", entry.name), "it is the table of priorities")
    elif is_students(first_look, entry):
        yield Answer(as_file("students", entry.name), "it is the table of all students")
    elif row_holds(first_look, entry):
        table = "applications" if "applications" in chosen else "students"
        yield Answer(as_file(table, entry.name), f"it has the lists, in place of {lists.name}")
    elif first_look.has(entry, "schools", "school", "capacity"):
        yield Answer(as_file("schools", entry.name), "it is the table of schools")
    if first_look.has(entry, LIMITS, "limit", "capacity"):
        yield Answer(as_file(LIMITS, entry.name), "it limits the schools that name one of its rows")
