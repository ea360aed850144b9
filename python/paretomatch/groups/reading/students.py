"""What the students' columns say besides their lists: names, rules, friends and the rest."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from paretomatch._support.errors import Problem
from paretomatch._support.notices import Topic
from paretomatch._support.types import NONE, Indices
from paretomatch.groups.reading.lists import Answers
from paretomatch.groups.reading.names import Directory
from paretomatch.inputs.columns.answers import NO_CHOICE, split_list
from paretomatch.inputs.columns.cell_values import left_out_by
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.draft import Draft
from paretomatch.inputs.parse.text_columns import by_student
from paretomatch.inputs.parse.wide import split_cells
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Mask
from paretomatch.tabular.values.ids import loosely_equal
from paretomatch.tabular.values.numbers import parse_whole

_PLAIN = ("grade", "email", "priority", "score", "lottery")
"""Columns with such a meaning are kept, and can be balanced, like those with none."""


def cells_of(column: Column) -> list[str]:
    """Return a column's cells, without the spaces around them."""
    texts = [text.strip() for text in column.texts]
    return [texts[code] for code in column.codes.tolist()]


def place_of(column: Column, index: int) -> Problem:
    """Return where a cell is."""
    row, text = int(column.rows[index]), shortened(column.text(index))
    return Problem("", column.file, row, column.header, text)


class StudentColumns:
    """The columns of the tables of students and of lists, under the meanings that they now have."""

    def __init__(self, answers: Answers, draft: Draft, log: Log) -> None:
        self.answers, self.draft, self.log = answers, draft, log
        self.ids = list(answers.students.ids)

    def _columns(self) -> Iterator[tuple[tuple[str, ...], Column, Indices]]:
        """Yield each column with its meanings, and the student in each of its rows."""
        reading = self.draft.reading()
        for table, student in self.answers.tables:
            own = reading.table(table.name)
            assert own is not None
            for number, column in sorted(table.by_number().items()):
                meanings = own.columns[number - 1].meanings if number <= len(own.columns) else ()
                # Where half a name is also the student, that column has the whole name.
                halves = (table.columns.get(own) for own in meanings if own.endswith("_name"))
                half = next((own for own in halves if own and own.number == number), None)
                yield meanings, table.whole(half or column), student

    def _all(self, name: str) -> Iterator[tuple[Column, Indices]]:
        """Yield the columns that have a meaning, also with a number as in friends_2."""
        for meanings, column, student in self._columns():
            if any(own == name or own.removeprefix(f"{name}_").isdecimal() for own in meanings):
                yield column, student

    def one(self, name: str) -> Column | None:
        """Return the column with a meaning, lined up with the students."""
        for column, student in self._all(name):
            own = by_student(column, student, len(self.ids))
            differs = column.filled() & (student != NONE)
            differs &= loosely_equal(column) != loosely_equal(own)[student]
            cause = "differs from what another of this student's rows has"
            self.log.fault(column, differs, cause)
            return own
        return None

    def texts(self, name: str) -> list[str]:
        """Return each student's cell in the first column with a meaning."""
        for column, student in self._all(name):
            return cells_of(by_student(column, student, len(self.ids)))
        return [""] * len(self.ids)

    @cached_property
    def names(self) -> list[str]:
        """What to call each student."""
        parts = map(self.texts, ("student_name", "first_name", "last_name"))
        return [
            f"{first} {last}" if first and last else whole or first or own
            for own, whole, first, last in zip(self.ids, *parts, strict=True)
        ]

    @cached_property
    def directory(self) -> Directory:
        """The students, by all their names."""
        return Directory(self.ids, self.names, self.texts("student_name"), self.texts("email"))

    def number(self, name: str, least: int, most: int, default: int) -> Indices:
        """Return a whole number for each student."""
        if (column := self.one(name)) is None:
            return np.full(len(self.ids), default, dtype=np.int32)
        wanted = f"a whole number from {least} to {most}"
        values = parse_whole(column, self.log, most, wanted).values
        self.log.fault(column, values < least, f"must be {wanted}")
        return np.nan_to_num(values, nan=default).astype(np.int32)

    def absent(self) -> Mask:
        """Return who takes no part."""
        absent = np.zeros(len(self.ids), dtype=bool)
        for meaning in ("include", "exclude"):
            if column := self.one(meaning):
                absent |= (own := left_out_by(column, yes_stays=meaning == "include"))
                self.log.cells(Topic.SET_ASIDE, "students who take no part", column, own)
        return absent

    def about_groups(self, kind: str, groups: SchoolRegister) -> dict[tuple[int, int], Problem]:
        """Return which student names which group in the columns of one kind, and where."""
        found: dict[tuple[int, int], Problem] = {}
        for column, student in self._all(kind):
            parts, _ = split_cells(column, lambda text: split_list(text, groups))
            rows = np.searchsorted(column.rows, parts.rows).tolist()
            for row, group in zip(
                rows, groups.find(parts, self.log, NO_CHOICE).tolist(), strict=True
            ):
                if group >= 0 and student[row] != NONE:
                    found.setdefault((int(student[row]), group), place_of(column, row))
        return found

    def about_students(self, kind: str) -> dict[tuple[int, int], Problem]:
        """Return who names whom in the columns of one kind, and where."""
        found: dict[tuple[int, int], Problem] = {}
        for column, student in self._all(kind):
            themselves = np.zeros(len(student), dtype=bool)
            for row, other in self.directory.read(column, self.log):
                themselves[row] |= other == student[row]
                if student[row] not in (other, NONE):
                    found.setdefault((int(student[row]), other), place_of(column, row))
            what = "students who name themselves, which does not count"
            self.log.cells(Topic.IDLE_RULE, what, column, themselves)
        return found

    def others(self) -> dict[str, list[str]]:
        """Return the columns that are no list and no rule, by their headers."""
        found: dict[str, list[str]] = {}
        for meanings, column, student in self._columns():
            is_plain = all(own in _PLAIN or own.startswith("must_match") for own in meanings)
            if is_plain and column.header not in found:
                own = by_student(column, student, len(self.ids))
                same = loosely_equal(column) == loosely_equal(own)[student]
                # What differs between a student's rows says nothing of the student.
                if (same | ~column.filled() | (student == NONE)).all():
                    found[column.header] = cells_of(own)
        return found
