"""Reads an assignment: ours, or a district's own."""

import json
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from paretomatch._config import PathLike
from paretomatch._errors import warn
from paretomatch._parameters import resolve_threads, whole_number
from paretomatch.report.tables import lottery_cells
from paretomatch.school.data import MAX_STUDENTS, NONE, Indices, MarketData
from paretomatch.school.lottery import Lottery, hold_lottery
from paretomatch.school.market import Market
from paretomatch.tables.discovery import open_table, reading
from paretomatch.tables.headers import Renames
from paretomatch.tables.ids import Register, repeats
from paretomatch.tables.market import new_log
from paretomatch.tables.numbers import MISSING
from paretomatch.tables.schemas import ASSIGNMENT
from paretomatch.tables.table import Column, Log

_NO_SCHOOL = MISSING | {"none", "-", "unassigned", "unmatched", "not assigned"}


class StoredAssignment(NamedTuple):
    """Per student of the market."""

    schools: Indices
    baseline: Indices | None
    lottery: list[str] | None


def read_assignment(data: MarketData, path: PathLike) -> StoredAssignment:
    """Read a table of student and school, with the options that the market was read with."""
    log = new_log(data.read_options.get("encoding"))
    renames = Renames(data.read_options.get("columns", {}))
    students = Register("student", list(map(str, data.students)), "the input")
    schools = Register("school", list(map(str, data.schools)), "the input")
    with reading(path) as file:
        source = open_table(file, ("assignment", "assignments"))
        table = source.read(replace(ASSIGNMENT, known_ids=students.ids), renames, log, MAX_STUDENTS)
    ids = table.columns["student"]
    index = students.find(ids, log, ())
    log.fault(ids, index == NONE, "the student is missing")
    repeated, first = repeats(index)
    log.fault(
        ids, repeated & (index >= 0), lambda i: f"this student is also in row {ids.rows[first[i]]}"
    )
    known = index >= 0

    def by_student(values: Indices) -> Indices:
        spread = np.full(len(data.students), NONE, dtype=np.int32)
        spread[index[known]] = values[known]
        return spread

    def placed(column: Column, log: Log) -> Indices:
        return by_student(schools.find(column, log, _NO_SCHOOL))

    found = placed(table.columns["school"], log)
    log.problems.raise_if_any()
    if len(absent := np.flatnonzero(by_student(index) == NONE)):
        what = f"students not in {table.file}, counted as unassigned"
        log.note(what, str(data.students[absent[0]]), len(absent))
    warn(log.warnings())

    # These two only add detail to an explanation, so faults in them are no reason to refuse.
    baseline = lottery = None
    if column := table.columns.get("baseline_school"):
        aside = Log()
        baseline = placed(column, aside)
        baseline = None if aside.problems.count else baseline
    if column := table.columns.get("lottery"):
        lottery = list(map([*column.texts, ""].__getitem__, by_student(column.codes).tolist()))
    return StoredAssignment(found, baseline, lottery)


def read_with_lottery(
    market: Market, path: PathLike
) -> tuple[Indices, Indices | None, Lottery | None]:
    """Read an assignment, its baseline, and the lottery that the summary.json beside it describes.

    The lottery is held again, and only trusted if it gives the numbers in the assignment.
    """
    stored = read_assignment(market._data, path)
    try:
        summary = json.loads(Path(path).with_name("summary.json").read_bytes())
        seed, options = whole_number("seed", summary["seed"], 0, 2**64 - 1), summary["options"]
        rule, redraw = options["tie_breaking"], options["redraw"]
        lottery = hold_lottery(market, seed, rule, redraw, resolve_threads(None))
    except (OSError, ValueError, KeyError, TypeError):
        return stored.schools, stored.baseline, None
    seats, _ = market._core.audit_schools(stored.schools)
    expected = [
        "" if each is None else str(each) for each in lottery_cells(lottery, seats).values()
    ]
    return stored.schools, stored.baseline, lottery if expected == stored.lottery else None
