"""Reads an assignment, ours or a district's own, and the files that lie beside one."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError, Problem, warn
from paretomatch._support.notices import Topic
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import NONE, Indices, PathLike
from paretomatch.inputs.assignment.given import Given
from paretomatch.inputs.assignment.lapses import Lapsing
from paretomatch.inputs.assignment.schema import assignment_renames, assignment_schema
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.model.assignment.verdict import Placement
from paretomatch.model.data import MAX_STUDENTS, MarketData
from paretomatch.model.policy.later_round import Closure, Lapse, Leaver
from paretomatch.model.policy.stated import EXTRA, OPEN
from paretomatch.model.source import Source
from paretomatch.tabular.formats.opening import opened
from paretomatch.tabular.layout.headers import Renames
from paretomatch.tabular.log import Log
from paretomatch.tabular.options import COLUMNS, ENCODING
from paretomatch.tabular.table import Column, Mask, Table
from paretomatch.tabular.texts import with_blank
from paretomatch.tabular.values.ids import UNKNOWN, Register, clean_ids, repeats
from paretomatch.tabular.values.numbers import MISSING
from paretomatch.tabular.values.yes_no import says_yes

_NO_SCHOOL = MISSING | {"none", "-", "unassigned", "unmatched", "not assigned"}
_SHEETS = ("assignment", "assignments")
_CLOSED = "today's input (if it has closed, pass it with --close, and its students apply again)"


def read_assignment(
    data: MarketData,
    source: Source,
    given: Any,
    reserves: Sequence[str],
    *,
    earlier: bool = False,
    closed: Collection[Closure] | None = None,
) -> Given:
    """Read a table of student and school, with the options that the market was read with.

    That of an `earlier` round may have students and `reserves` that are gone since. The schools
    that have `closed` are given for that, and for a later round's own assignment.
    """
    log = Log(source.options.get("encoding"))
    with opened(given, _SHEETS) as raw:
        schema = assignment_schema(data, source)
        table = raw.read(schema, assignment_renames(raw, source), log, MAX_STUDENTS)
    students = Register(
        "student",
        data.student_texts,
        "the input" if closed is None else "the input, or has declined",
    )
    schools = Register(
        "school", list(map(str, data.school_ids)), _CLOSED if earlier else "the input"
    )
    strangers: list[Leaver] = []
    if earlier:
        table, strangers = _without_strangers(table, students.ids, log)
    ids = table.columns["student"]
    index = students.find(ids, log, ())
    log.fault(ids, index == NONE, "the student is missing")
    repeated, first = repeats(index)
    log.fault(
        ids, repeated & (index >= 0), lambda i: f"this student is also in row {ids.rows[first[i]]}"
    )
    known = index >= 0
    lapsed: dict[int, Lapse] = {}

    def by_student(values: Indices | Mask) -> Indices:
        spread = np.full(len(data.students), NONE, dtype=np.int32)
        spread[index[known]] = values[known]
        return spread

    def placement(prefix: str, log: Log) -> Placement:
        column, held = table.columns[f"{prefix}school"], None
        if closed is not None and prefix == ("" if earlier else "previous_"):
            grades = table.columns.get(f"{prefix}grade")
            column = _without_lapsed(data, column, grades, index, Lapsing(data, closed), lapsed)
            if grades and "baseline_school" not in table.columns:
                _refuse_other_grades(grades, lapsed, column, log)
        named = schools.find(column, log, _NO_SCHOOL)
        rows = data.in_own_grade(named[known], index[known])
        lacking = np.zeros_like(known)
        lacking[known] = (rows == NONE) & (named[known] >= 0)
        log.fault(column, lacking, "this school has no row for the student's grade")
        named[known] = rows
        if reserves and (stated := table.columns.get(f"{prefix}reserve")):
            names = Register("reserve", reserves, "the policy")
            held = by_student(names.find(stated, Log() if earlier else log, _NO_SCHOOL)).clip(NONE)
        return Placement(by_student(named), held)

    def detail(prefix: str) -> Placement | None:
        """Faults in what only adds detail are no reason to refuse."""
        aside = Log()
        found = placement(prefix, aside) if f"{prefix}school" in table.columns else None
        return None if aside.problems.count else found

    found = placement("", log)
    if column := table.columns.get("placed"):
        found = found._replace(placed=by_student(_says_yes(column)) == 1)
    log.problems.raise_if_any()
    named = by_student(index) != NONE
    if not earlier and len(absent := np.flatnonzero(~named)):
        what = f"students not in {table.file}, counted as unassigned"
        log.count(
            Topic.ODD_CELLS.notice(what, table.file), str(data.students[absent[0]]), len(absent)
        )
    warn(log.notices())

    lottery = None
    if column := table.columns.get("lottery"):
        lottery = list(map([*column.texts, ""].__getitem__, by_student(column.codes).tolist()))
    baseline, previous = (None, None) if earlier else (detail("baseline_"), detail("previous_"))
    drawn_as = None
    if column := table.columns.get("drawn_as"):
        texts, rows = clean_ids(column, Log()), np.flatnonzero(column.filled() & known).tolist()
        drawn_as = {index.item(row): texts[column.codes.item(row)] for row in rows}
    shows_policy = _shows_policy(table)
    return Given(
        found, named, strangers, baseline, previous, lottery, lapsed, shows_policy, drawn_as
    )


def _shows_policy(table: Table) -> bool:
    """Whether an assignment was made under a policy. "open" and "extra" alone do not show that."""
    if not {"reserve", "baseline_reserve"} <= table.columns.keys():
        return False
    named = table.columns["reserve"].where(lambda text: text.strip() not in ("", OPEN, EXTRA))
    return bool(named.any()) or "previous_school" not in table.columns


def _without_lapsed(
    data: MarketData,
    schools: Column,
    grades: Column | None,
    students: Indices,
    lapsing: Lapsing,
    lapsed: dict[int, Lapse],
) -> Column:
    """Blank the schools that have closed or were for another grade, and note them in `lapsed`."""
    own = np.full(len(students), NONE)
    if data.has_grades:
        own[students >= 0] = data.grades.of_student[students[students >= 0]]
    stated = np.full_like(own, NONE)
    if grades is not None:
        stated = np.array([*map(lapsing.grade, grades.texts)], dtype=np.int32)[grades.codes]
    regraded, codes = (stated != NONE) & (stated != own), schools.codes.copy()
    rows = np.flatnonzero((regraded | schools.where(lapsing.may_be_closed)) & (students >= 0))
    texts = clean_ids(_own_cells(schools, rows.tolist()), Log())
    for row, school in zip(rows.tolist(), texts, strict=True):
        if school.lower() in {"", *_NO_SCHOOL}:
            continue
        if grades is not None and regraded[row]:
            lapsed[int(students[row])] = Lapse(school, "grade", grades.text(row).strip())
        elif lapsing.is_closed(school, int(own[row])):
            lapsed[int(students[row])] = Lapse(school, "closed")
        else:
            continue
        codes[row] = len(schools.texts)
    if not lapsed:
        return schools
    # A text that no row has any more must not be looked up.
    used, index = np.unique(codes, return_inverse=True)
    texts = with_blank(schools.texts).take(used.astype(np.int32))
    return replace(schools, codes=index.astype(np.int32), texts=texts)


def _refuse_other_grades(grades: Column, lapsed: dict[int, Lapse], kept: Column, log: Log) -> None:
    """A district's own table may have this year's grade, and not the one applied for."""
    count = sum(lapse.cause == "grade" for lapse in lapsed.values())
    if count > max(int(kept.filled().sum()), 1):
        cause = (
            f"{count:,} offers would lapse, as these grades are not today's; if they are not the "
            "grades that the offers were for, pass --column assignment.grade="
        )
        log.problems.add(Problem(cause, grades.file, column=grades.header))


def _says_yes(column: Column) -> Mask:
    return column.where(lambda text: says_yes(text) or text.strip().lower() == "placed")


def _own_cells(column: Column, rows: Sequence[int]) -> Column:
    """Return some rows, with a text for each."""
    own = column.take(np.array(rows, dtype=np.intp))
    texts = list(map(own.texts.__getitem__, own.codes.tolist()))
    return replace(own, codes=np.arange(len(rows), dtype=np.int32), texts=texts)


def _without_strangers(
    table: Table, students: Sequence[str], log: Log
) -> tuple[Table, list[Leaver]]:
    ids, known = table.columns["student"], set(students)
    rows = np.flatnonzero(ids.where(lambda text: text not in known)).tolist()
    unseen = sorted(known.difference(ids.texts))
    found = Register("student", unseen, "").find(_own_cells(ids, rows), Log(), ()).tolist()
    rows = [row for row, index in zip(rows, found, strict=True) if index == UNKNOWN]
    gone = _own_cells(ids, rows)
    texts, held = clean_ids(gone, log), clean_ids(_own_cells(table.columns["school"], rows), Log())
    # A student whose id a spreadsheet changed would seem to leave, come late, and lose their offer.
    late = {unseen[at].lstrip("0"): unseen[at] for at in set(range(len(unseen))).difference(found)}
    meant = [late.get(text.lstrip("0")) for text in texts]
    log.fault(
        gone,
        np.array([each is not None for each in meant], dtype=bool),
        lambda at: f"seems to be student {meant[at]}; leading zeros count",
    )
    leavers = [
        Leaver(text, None if name.lower() in {"", *_NO_SCHOOL} else name)
        for text, name in zip(texts, held, strict=True)
    ]
    kept = np.ones(len(ids.codes), dtype=bool)
    kept[rows] = False
    table = table.take(kept)
    # Their ids go too, or looking them up would index every student by their loose spelling.
    ids = _own_cells(table.columns["student"], range(len(table.rows)))
    return replace(table, columns={**table.columns, "student": ids}), leavers


def mappings_used(paths: Sequence[PathLike], settings: Settings) -> set[str]:
    """Return the column mappings that these assignments need; refuse one meant for them in vain."""
    renames, schema = Renames(settings[COLUMNS]), schema_of("assignment")
    for path in paths if renames.given else ():
        with opened(path, _SHEETS) as raw:
            layout = raw.glimpse().layout(schema, renames, Log(settings[ENCODING]), MAX_STUDENTS)
        if layout.problems:
            raise InputError(layout.problems)
    log = Log()
    own = {key: header for key, header in renames.given.items() if key.startswith("assignment.")}
    if paths:
        Renames(own, renames.used).check_all_used(log)
    log.problems.raise_if_any()
    return renames.used
