"""Reads an arrangement that is given: our own, or a teacher's table of student and group."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.errors import InputError, Problem, Problems, suggestion
from paretomatch._support.notices import Notice, Topic
from paretomatch._support.spelling import nearest
from paretomatch._support.words import counted, listing
from paretomatch.groups.data import MAX_CELLS, CohortData
from paretomatch.groups.marks import GROUP_HEADERS, TABLE, summary_beside
from paretomatch.groups.reading.dictionaries import several
from paretomatch.groups.reading.names import Directory
from paretomatch.groups.reading.periods import period_key
from paretomatch.groups.reading.students import cells_of
from paretomatch.groups.task import Earlier
from paretomatch.inputs.assignment.mappings import as_mapping
from paretomatch.inputs.columns.answers import NO_CHOICE
from paretomatch.inputs.columns.questions import period_in
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.tabular.formats.frames import Frame
from paretomatch.tabular.formats.opening import input_path, open_table
from paretomatch.tabular.layout.headers import Renames, doubts_of
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Table, joined
from paretomatch.tabular.values.ids import loose_key, unescaped

_SHOWN = 5


class Seat(NamedTuple):
    """One row of an arrangement. A blank group is none."""

    student: str
    group: str
    period: str = ""
    is_first: bool | None = None
    """Whether it was a first choice, if that is known."""
    row: int | None = None


class Given(NamedTuple):
    """An arrangement, before it is matched with a cohort."""

    seats: list[Seat]
    name: str
    summary: Mapping[str, Any] = {}
    """That of the run which made it, if it lies beside it."""
    path: Path | None = None

    @property
    def groups(self) -> list[str]:
        """Its groups, each in one spelling."""
        return sorted({loose_key(own.group): own.group for own in self.seats if own.group}.values())


def given_arrangement(given: Any, periods: list[str]) -> Given:
    """Read an arrangement from a path, a frame or a mapping. It may have a column per period."""
    if isinstance(given, Given):
        return given
    if isinstance(given := as_mapping(given), Mapping):
        return Given(list(_in_mapping(given)), "the arrangement")
    if not isinstance(given, str | os.PathLike):
        return Given(_in_table(Frame(given, "the arrangement"), periods), "the arrangement")
    with input_path(given) as path:
        file = path
        if path.is_dir():
            found = (path / name for name in (TABLE, "assignment.csv") if (path / name).exists())
            if (file := next(found, path)) == path:
                raise InputError([Problem(f"has no {TABLE}", str(path))])
        seats = _in_table(open_table(file, ["students"]), periods)
        return Given(seats, file.name, summary_beside(path), file)


def _in_mapping(given: Mapping[Any, Any]) -> Iterator[Seat]:
    for student, own in given.items():
        pairs = (
            own.items() if isinstance(own, Mapping) else (("", g) for g in several(own) or [None])
        )
        for period, group in pairs:
            yield Seat(str(student), "" if group is None else str(group), str(period))


def _in_table(raw: Any, periods: list[str]) -> list[Seat]:
    usual, log = schema_of("assignment"), Log()
    names = schema_of("students").spellings
    spellings = {
        "student": names["student"],
        "school": {**usual.spellings["school"], **GROUP_HEADERS},
        "period": doubts_of(("period column",)),
        "rank": doubts_of((("rank",),)),
        **{name: names[name] for name in ("first_name", "last_name")},
    }
    schema = replace(
        usual,
        spellings=spellings,
        required=["student"],
        may_matter=bool,
        shared=["first_name", "last_name"],
    )
    table: Table = raw.read(schema, Renames(), log, MAX_CELLS)
    log.problems.raise_if_any()
    ids, halves = (
        table.columns["student"],
        [table.columns.get(n) for n in ("first_name", "last_name")],
    )
    if halves[0] and halves[1] and ids.number in (halves[0].number, halves[1].number):
        ids = joined([halves[0], halves[1]])

    def cells(name: str) -> list[str]:
        column = ids if name == "student" else table.columns.get(name)
        return list(unescaped(cells_of(column))) if column else [""] * len(table.rows)

    students, rows, known = cells("student"), table.rows.tolist(), set(map(period_key, periods))
    dated = [c for c in table.rest if period_key(c.header) in known or period_in(c.header)]
    if dated and "period" not in table.columns and (periods or "school" not in table.columns):
        wide = [(column.header, cells_of(table.whole(column))) for column in dated]
        return [
            Seat(s, own[at], p, None, rows[at]) for at, s in enumerate(students) for p, own in wide
        ]
    if "school" not in table.columns:
        raise InputError([Problem("has no column group, and none for each period", table.file)])
    firsts = [rank == "1" if "rank" in table.columns else None for rank in cells("rank")]
    return list(map(Seat, students, cells("school"), cells("period"), firsts, rows))


class Matching:
    """Finds the students and the groups of a given arrangement in a cohort."""

    def __init__(self, data: CohortData, given: Given) -> None:
        self.data, self.given, self.problems = data, given, Problems()
        self.notices: list[Notice] = []
        self._groups = {
            loose_key(str(name)): at
            for own in (data.titles, data.groups)
            for at, name in enumerate(own)
        }

    def _fault(self, seat: Seat, value: str, cause: str) -> None:
        self.problems.add(Problem(cause, self.given.name, seat.row, None, shortened(value)))

    def group(self, seat: Seat) -> int | None:
        """Return the index of a seat's group, if the cohort has it."""
        return self._groups.get(loose_key(seat.group))

    def students(self, may_have_left: bool) -> Iterator[tuple[int, Seat]]:
        """Yield each seat with its student. Those who are not in the cohort may have left it."""
        data, seats = self.data, self.given.seats
        directory = Directory(list(map(str, data.students)), data.names)
        found = {
            name: directory.matching(name, whole=True) for name in {own.student for own in seats}
        }
        present = {own[0] for own in found.values() if len(own) == 1}
        new = [name for at, name in enumerate(data.names) if at not in present]
        unknown = {own.student: own for own in seats if len(found[own.student]) != 1}
        for name, seat in unknown.items():
            near = nearest(name, new) if self.problems.room else None
            if found[name]:
                self._fault(seat, name, "could be more than one student; give the id")
            elif near or not may_have_left:
                self._fault(
                    seat, name, "is not a student" + (f"; did you mean {near}?" if near else "")
                )
        if unknown and len(unknown) == len(found):
            self.problems.add(Problem("has none of these students", self.given.name))
        self.problems.raise_if_any()
        if unknown:
            text = f"{counted(len(unknown), 'student')} in {self.given.name} no longer take part"
            self.notices.append(Topic.CHANGED.notice(text, self.given.name))
        return ((found[own.student][0], own) for own in seats if own.student not in unknown)

    def earlier(self, may_have_changed: bool) -> Earlier:
        """Return the arrangement. If the cohort `may_have_changed`, seats can be gone."""
        data = self.data
        of_group: dict[int | None, list[int]] = defaultdict(list)
        named = defaultdict(list)
        for at, meeting in enumerate(data.meetings):
            of_group[meeting.group].append(at)
        for student, seat in self.students(may_have_changed):
            for name in self._groups_in(seat):
                named[student, loose_key(name)].append(seat._replace(group=name))
        held = np.zeros((len(data.students), len(data.meetings)), dtype=bool)
        gone, cancelled = np.zeros(len(held), dtype=np.int32), {}
        for (student, _), seats in named.items():
            seat, group = seats[0], self.group(seats[0])
            when = {
                period_key(p) for own in seats for p in own.period.split("+") if p and data.periods
            }
            keys = {
                at: {period_key(data.periods[p]) for p in data.meetings[at].periods}
                for at in of_group[group]
            }
            fitting = [at for at in keys if keys[at] == when or not when]
            fitting = (
                fitting
                or [at for at in keys if keys[at] <= when]
                or [at for at in keys if keys[at] >= when]
            )
            if len(fitting) > 1 and not when:
                self._fault(seat, seat.group, "meets in several periods; add a column period")
            elif fitting:
                held[student, fitting] = True
            elif may_have_changed and not (group is None and nearest(seat.group, data.titles)):
                gone[student] += 1
                cancelled[f"{seat.group} {seat.period}".strip()] = True
            else:
                cause = "is not a group" + suggestion(seat.group, data.titles)
                self._fault(
                    seat, seat.group, cause if group is None else f"does not meet in {seat.period}"
                )
        self.problems.raise_if_any()
        if cancelled:
            names = [*list(cancelled)[:_SHOWN], *(["more"] if len(cancelled) > _SHOWN else [])]
            text = f"{self.given.name} has groups that no longer meet: {listing(names)}"
            self.notices.append(Topic.CHANGED.notice(text, self.given.name))
        return Earlier(held, gone)

    def _groups_in(self, seat: Seat) -> list[str]:
        if self.group(seat) is not None:
            return [seat.group]
        parts = (part.strip() for part in seat.group.split(";"))
        return [part for part in parts if part and part.lower() not in NO_CHOICE]

    def last_term(self) -> dict[str, list[Any]]:
        """Return who had which of today's groups, and who had no first choice, by their ids."""
        data, had, firsts = self.data, {}, defaultdict(list)
        for student, seat in self.students(may_have_left=True):
            firsts[student].append(seat.is_first)
            for name in self._groups_in(seat):
                if (group := self.group(seat._replace(group=name))) is not None:
                    had[str(data.students[student]), str(data.groups[group])] = True
        without = (at for at, own in firsts.items() if None not in own and not any(own))
        return {
            "had": sorted(map(list, had)),
            "no_first": sorted(str(data.students[at]) for at in without),
        }
