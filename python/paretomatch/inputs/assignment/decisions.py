"""Reads what was decided between two rounds: who declined, what closed, and who won an appeal."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from paretomatch._support.errors import InputError, Problem, Problems, Question, suggestion, warn
from paretomatch._support.notices import ignoring
from paretomatch._support.types import NONE, DataFrame, PathLike
from paretomatch.inputs.assignment.given import Origin
from paretomatch.inputs.assignment.mappings import as_mapping
from paretomatch.inputs.assignment.replies import (
    names_to_ignore,
    read_declined,
    read_listed,
    refuse_hidden,
)
from paretomatch.inputs.parse.gone import closed_schools
from paretomatch.inputs.parse.grades import grade_key
from paretomatch.inputs.policy.lookup import Lookup
from paretomatch.model.data import MAX_STUDENTS, Id, MarketData
from paretomatch.model.policy.later_round import (
    APPEALS_FILE,
    CLOSED_FILE,
    DECLINED_FILE,
    Appeal,
    Closure,
    Decisions,
)
from paretomatch.model.policy.stated import NO_POLICY
from paretomatch.model.source import Source
from paretomatch.tabular.formats.opening import input_path, is_table, name_of, open_table
from paretomatch.tabular.languages import folded
from paretomatch.tabular.layout.headers import Renames, Schema, squeezed
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import cell_text
from paretomatch.tabular.values.ids import Register, clean_ids, repeats

Declined = Iterable[Id] | PathLike | DataFrame
"""Students' ids, or a table of them."""
Closed = Iterable[Id | tuple[Id, str]] | Id
"""Schools, each as its id or name, or as that with one of its grades."""
Admitted = Mapping[Any, Any] | PathLike | DataFrame
"""A mapping from student to school, or such a table."""

_GRADE = ", grade "


class News(NamedTuple):
    """The decisions since the previous round, as the user gave them."""

    declined: Declined | None = None
    close: Closed | None = None
    admit: Admitted | None = None

    @property
    def paths(self) -> list[PathLike]:
        """The decisions that were given as files."""
        return [each for each in (self.declined, self.admit) if isinstance(each, str | os.PathLike)]

    def place(self, name: str) -> str:
        """Return the file or option by which a message refers to one kind of decision."""
        return name_of(getattr(self, name), name)


NO_NEWS = News()


def meant_for_a_round(
    ignore: Sequence[str] | None, news: News, origins: Iterable[Origin], encoding: str | None = None
) -> tuple[str, ...]:
    """Return the names to ignore that belong to the news, or to a table that a folder lost."""
    if not ignore:
        return ()
    lost = (file for origin in origins for file in origin.files.values() if not file.exists())
    names = {folded(name) for file in lost for name in (file.name, str(file))}
    for table in ("declined", "admit"):
        if is_table(given := getattr(news, table)):
            names |= names_to_ignore(given, table, encoding)
    return tuple(name for name in ignore if folded(name) in names)


def decisions_in(data: MarketData, source: Source, news: News) -> Decisions:
    """Return the news in the market's own spelling."""
    return Decisions(
        tuple(_declined(data, source, news.declined)),
        tuple(_closures(data, news.close)),
        tuple(_appeals(data, source, news.admit)),
    )


def decisions_of(data: MarketData, source: Source, origin: Origin) -> Decisions:
    """Return the declines, closures and appeals that a result or its folder records."""
    if not origin.files:
        return origin.decisions
    there = {name: file for name, file in origin.files.items() if file.exists()}
    cause = "is missing. Put it back, or else what it recorded no longer holds"
    if lost := [
        Question(cause, str(file)).answered_by([ignoring(str(file), "go on without it")])
        for name, file in origin.files.items()
        if name not in there and {name, str(file)}.isdisjoint(source.set_aside)
    ]:
        raise InputError(lost)
    # Our own table has no remarks, and another file may have its name.
    source = replace(source, set_aside=())
    return Decisions(
        tuple(_declined(data, source, there.get(DECLINED_FILE))),
        tuple(Closure(*row) for row in own_rows(there.get(CLOSED_FILE), Closure._fields)),
        tuple(Appeal(*row) for row in own_rows(there.get(APPEALS_FILE), Appeal._fields)),
    )


def own_rows(path: PathLike | None, names: tuple[str, ...]) -> Iterator[tuple[Any, ...]]:
    """Yield the rows of a table that we wrote. Only its last column may be blank."""
    if path is None:
        return
    log, spellings = Log(), {name: {squeezed(name): 0} for name in names}
    with input_path(path) as file:
        schema = Schema("decisions", spellings, names, shared=names[-1:])
        table = open_table(file, ()).read(schema, Renames(), log, MAX_STUDENTS)
    columns = [table.columns[name] for name in names]
    for column in columns[:-1]:
        log.fault(column, ~column.filled(), "is blank; fill it in, or delete the row")
    cells = [clean_ids(column, log).take(column.codes) for column in columns]
    log.problems.raise_if_any()
    yield from (tuple(cell or None for cell in row) for row in zip(*cells, strict=True))


def _declined(data: MarketData, source: Source, declined: Any) -> list[str]:
    if is_table(declined):
        return read_declined(data, source, declined)
    if not isinstance(declined, Iterable | None) or isinstance(declined, Mapping):
        kind = type(declined).__name__
        raise InputError(f"declined must be a list of students, a frame or a path, not {kind}")
    return [] if declined is None else list(map(cell_text, declined))


def _closures(data: MarketData, close: Any) -> Iterator[Closure]:
    """A school that the market lacks is let through, since the previous round may have had it."""
    if close is None:
        return
    if isinstance(close, Mapping | os.PathLike) or not isinstance(close, str | int | Iterable):
        raise InputError(f"close must be a school or a list of them, not {type(close).__name__}")
    register = Lookup(data, NO_POLICY, Log()).school_register
    grades = {grade_key(label): label for label in (data.grades.labels)}
    for each in [close] if isinstance(close, str | int) else close:
        text = _GRADE.join(map(str, each)) if isinstance(each, tuple) else str(each).strip()
        school, _, grade = text.rpartition(_GRADE)
        if not school or register.index_of(text) is not None:
            school, grade = text, ""
        if grade and grade_key(grade) not in grades:
            raise InputError([Problem(f"there is no grade {grade!r}", f"close {text}")])
        index = register.index_of(school)
        found = Closure(
            school if index is None else register.ids[index], grades.get(grade_key(grade))
        )
        if index is not None and not closed_schools(data, [found]).any():
            raise InputError([Problem(f"school {found.school} has no grade {grade}", "close")])
        yield found


def _appeals(data: MarketData, source: Source, admit: Any) -> Iterator[Appeal]:
    if admit is None:
        return
    schools = Lookup(data, NO_POLICY, Log()).school_register
    if isinstance(admit := as_mapping(admit), Mapping):
        problems, students = Problems(), set(data.student_texts)
        for student, school in admit.items():
            index = None if school is None else schools.index_of(str(school))
            if str(student) not in students:
                problems.add(Problem(f"unknown student {student!r}", "admit"))
            elif index is None:
                cause = f"unknown school {school!r}{suggestion(school, schools.ids)}"
                problems.add(Problem(cause, f"admit[{student!r}]"))
            else:
                yield Appeal(str(student), schools.ids[index])
        problems.raise_if_any()
        return
    if not is_table(admit):
        kind = type(admit).__name__
        raise InputError(
            f"admit must be a mapping from student to school, a frame or a path, not {kind}"
        )
    log = Log(source.options.get("encoding"))
    listed = read_listed(data, source, admit, ("admit", "appeals"), ["student", "school"], log)
    who, where = (listed.table.columns[name] for name in ("student", "school"))
    student = Register("student", data.student_texts, "the input").find(who, log, ())
    school, (repeated, first) = schools.find(where, log, ()), repeats(student)
    log.fault(who, student == NONE, "the student is missing")
    log.fault(where, school == NONE, "the school is missing")
    log.fault(who, repeated & (student >= 0), lambda i: f"is also in row {who.rows[first[i]]}")
    refuse_hidden(listed, student >= 0, log, "be admitted")
    for column in listed.answers:
        cause = (
            "could say whose appeal was won, but everyone in this table is admitted; keep only "
            "their rows, and delete the column"
        )
        log.problems.add(Problem(cause, column.file, column=column.header))
    log.problems.raise_if_any()
    warn(log.notices())
    for at, index in zip(student.tolist(), school.tolist(), strict=True):
        yield Appeal(data.student_texts[at], schools.ids[index])
