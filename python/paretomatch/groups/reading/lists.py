"""The students' lists: one for all periods, or one for each."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import InputError
from paretomatch._support.notices import Topic
from paretomatch._support.types import NONE, Indices
from paretomatch.groups.data import MAX_RANK, Meeting
from paretomatch.groups.reading.periods import Periods, period_key
from paretomatch.inputs.columns.questions import asked_choice, may_be_a_list
from paretomatch.inputs.detect.draft import Draft
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.lists.choice_columns import has_own_lists
from paretomatch.inputs.detect.lists.shape import decide_long, decide_shape
from paretomatch.inputs.parse.attributes import ByStudent
from paretomatch.inputs.parse.building import register_students
from paretomatch.inputs.parse.lists import Lists, read_long
from paretomatch.inputs.parse.responses import FOR_REPEATS
from paretomatch.inputs.parse.tables import with_meanings
from paretomatch.inputs.parse.wide import read_wide
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Table
from paretomatch.tabular.values.ids import Register, loosely_equal
from paretomatch.tabular.values.moments import is_a_moment


class Part(NamedTuple):
    """Everybody's list for one period, or for all."""

    period: str | None
    lists: Lists
    place: Column
    """A column that shows where the period is named."""


class Answers(NamedTuple):
    """The students, and all that they listed."""

    students: Register
    tables: list[ByStudent]
    """Each table of students or of lists, with the student in each of its rows."""
    parts: list[Part]


class ListReader:
    """Splits the table of lists by period, and reads each part as any table of lists is read."""

    def __init__(self, look: FirstLook, draft: Draft, periods: Periods, ids_stated: bool) -> None:
        self.look, self.draft, self.log = look, draft, look.log
        self.periods, self.ids_stated = periods, ids_stated
        self.is_long = draft.shape in ("long", "preflib")

    def read(self, tables: Mapping[str, Table]) -> Answers:
        """Read the tables of students and of applications, of which there is at least one."""
        roster, table = tables.get("students"), tables.get("applications") or tables["students"]
        if roster and roster is not table:
            self.draft.reconsider("students", "period")
            if column := has_own_lists(roster):
                cause = f"lists are given both here and in {table.file}; keep one"
                self.log.fault(column, np.arange(len(column.codes)) == 0, cause)
        by_row = self._period_column(table)
        repeats = self.is_long or by_row is not None
        single = [roster] if roster and roster is not table else []
        students, own_rows = register_students(
            single if repeats else [*single, table], self.ids_stated, self.log
        )
        if self.is_long and by_row is None:
            decide_long(table, self.look, self.draft)
            students, rows, lists = self._long(table, students)
            assert rows.table is not None
            own_rows.append(ByStudent(rows.table, rows.applicant))
            return Answers(students, own_rows, [Part(None, lists, table.columns["student"])])
        if repeats:
            ids = table.columns["student"]
            students = students or Register.of_mentions("student", ids, self.log)[0]
            index = students.find(ids, self.log, ())
            self.log.fault(ids, index == NONE, "the student is missing")
            own_rows.append(ByStudent(table, index.clip(min=NONE)))
        assert students is not None
        index = own_rows[-1].student
        parts = self._by_row(table, by_row, students, index) if by_row else self._wide(table, index)
        return Answers(students, own_rows, list(parts))

    def _period_column(self, table: Table) -> Column | None:
        """Return the column that says which period a row is about. "Day" may also be a date."""
        if (column := table.columns.get("period")) is None:
            return None
        cells = {text.strip() for text in column.texts} - {""}
        known = [self.periods.index_of(cell) is not None for cell in cells]
        student, period = (loosely_equal(own) for own in (table.columns["student"], column))
        again = len({*zip(student.tolist(), period.tolist(), strict=True)}) > len(set(student))
        if (again and (any(known) or not any(map(is_a_moment, cells)))) or (
            self.is_long and cells and all(known)
        ):
            return column
        self.draft.reconsider(table.name, "period")
        return None

    def _decided(self, table: Table) -> Table:
        reading = self.draft.reading().table(table.name)
        assert reading is not None
        return with_meanings(table, reading)

    def _long(self, table: Table, students: Register | None) -> tuple[Register, Lists, Lists]:
        table, hints = self._decided(table), FOR_REPEATS[:1]
        may_tie = self.look.tied_lists or "rating" in table.columns or self.draft.shape == "preflib"
        groups, advice = self.look.schools, hints[0].words
        return read_long(table, students, groups, self.log, advice, hints, may_tie)

    def _by_row(
        self, table: Table, column: Column, students: Register, index: Indices
    ) -> Iterator[Part]:
        if self.is_long:
            decide_long(table, self.look, self.draft)
        codes = defaultdict(list)
        names: dict[object, str | None] = {}
        for code in np.unique(column.codes).tolist():
            codes[key := period_key(text := column.texts[code].strip())].append(code)
            names.setdefault(key, text or None)
        for key, own in codes.items():
            part = table.take(rows := np.isin(column.codes, own))
            if self.is_long:
                yield Part(names[key], self._long(part, students)[2], column.take(rows))
                continue
            # This asks about a student who answered twice for one period.
            once = register_students([part], True, self.log)[1][0].student != NONE
            if lists := self._lists(part, np.where(once, index[rows], NONE)):
                yield Part(names[key], lists, column.take(rows))

    def _wide(self, table: Table, index: Indices) -> Iterator[Part]:
        dated = defaultdict(list)
        for column in table.others:
            if may_be_a_list(column.header) and (name := self._period_of(column)):
                dated[name].append(column)
        if len(dated) < 2 and all(self.periods.index_of(name) is None for name in dated):
            dated.clear()
        taken = {column.number for own in dated.values() for column in own}
        rest = replace(table, others=[own for own in table.others if own.number not in taken])
        asks_for_all = has_own_lists(rest) or any(asked_choice(c.header) for c in rest.others)
        if (not dated or asks_for_all) and (lists := self._lists(rest, index)):
            yield Part(None, lists, table.columns["student"])
        ids = {"student": table.columns["student"]}
        for name, columns in dated.items():
            part = replace(table, columns=ids, series={}, others=columns, watched=(), rest=())
            if lists := self._lists(part, index):
                yield Part(name, lists, columns[0])

    def _period_of(self, column: Column) -> str | None:
        if self.look.schools.index_of(column.header) is not None:
            return None
        return self.periods.in_header(column.header, self.look.schools)

    def _lists(self, table: Table, index: Indices) -> Lists | None:
        before, self.draft.shape = self.draft.shape, None
        if self.look.schools.ids and len(table.rows):
            decide_shape(table, self.look, self.draft)
        if (shape := self.draft.shape) is None:
            self.draft.shape = before
            return None
        may_tie = self.look.tied_lists or shape in ("ratings", "ticks")
        return read_wide(self._decided(table), shape, index, self.look.schools, self.log, may_tie)


def ranks_of(
    parts: Sequence[Part], students: int, meetings: Sequence[Meeting], periods: Periods, log: Log
) -> NDArray[np.uint16]:
    """Return each student's rank of each meeting. Equal numbers are one level, and gaps close."""
    ranks = np.zeros((students, len(meetings)), dtype=np.uint16)
    for name, lists, place in parts:
        period = None if name is None else periods.index_of(name)
        levels, level = np.unique(
            np.stack([lists.applicant, lists.rank]), axis=1, return_inverse=True
        )
        rank = level.ravel() - np.searchsorted(levels[0], lists.applicant) + 1
        if rank.max(initial=0) > MAX_RANK:
            raise InputError(f"a list in {place.file} is past the limit of {MAX_RANK:,} places")
        by_group = np.argsort(lists.school, kind="stable")
        sorted_groups, offered = lists.school[by_group], np.zeros(len(rank), dtype=bool)
        for at, meeting in enumerate(meetings):
            if period is None or period in meeting.periods:
                own = by_group[
                    slice(*np.searchsorted(sorted_groups, [meeting.group, meeting.group + 1]))
                ]
                earlier = ranks[lists.applicant[own], at]
                best = np.where(earlier, np.minimum(earlier, rank[own]), rank[own])
                ranks[lists.applicant[own], at], offered[own] = best, True
        if not offered.all():
            what = "choices of a group in a period in which it does not meet"
            example = f"some for {name} in {place.file}"
            log.count(Topic.OUTSIDE.notice(what, place.file), example, int((~offered).sum()))
    return ranks
