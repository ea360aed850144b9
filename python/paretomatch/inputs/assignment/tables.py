"""Reads an assignment, ours or a district's own, and the files that lie beside one."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from paretomatch._support.errors import InputError, warn
from paretomatch._support.files.ownership import SUMMARY
from paretomatch._support.notices import Notice
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import NONE, Indices, PathLike
from paretomatch.inputs.assignment.given import Given, Origin
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.model.assignment.verdict import Placement
from paretomatch.model.data import MAX_STUDENTS, MarketData
from paretomatch.model.policy.later_round import DECLINED_FILE, Leaver
from paretomatch.model.source import Source
from paretomatch.tabular.formats.opening import input_path, open_table
from paretomatch.tabular.layout.headers import Renames, Schema, doubts_of
from paretomatch.tabular.log import Log
from paretomatch.tabular.options import COLUMNS, ENCODING
from paretomatch.tabular.table import Column, Mask, Table
from paretomatch.tabular.values.ids import UNKNOWN, Register, clean_ids, repeats
from paretomatch.tabular.values.numbers import MISSING
from paretomatch.tabular.values.yes_no import says_no, says_yes

_NO_SCHOOL = MISSING | {"none", "-", "unassigned", "unmatched", "not assigned"}
_SHEETS = ("assignment", "assignments")
_ANSWERS = ("declined", "decline", "accepted", "accept", "answer", "response", "decision", "status")
_CLOSED = "today's input (if it has closed, blank the cell, and the student applies again)"


def _table(
    data: MarketData,
    source: Source,
    path: PathLike,
    schema: Schema,
    sheets: Sequence[str],
    log: Log,
) -> Table:
    with input_path(path) as file:
        schema = replace(schema, known_ids=data.student_texts)
        renames = Renames(source.options.get("columns", {}))
        return open_table(file, sheets).read(schema, renames, log, MAX_STUDENTS)


def read_assignment(
    data: MarketData,
    source: Source,
    path: PathLike,
    reserves: Sequence[str],
    *,
    earlier: bool = False,
) -> Given:
    """Read a table of student and school, with the options that the market was read with.

    That of an `earlier` round may have students and `reserves` that are gone since.
    """
    log = Log(source.options.get("encoding"))
    table = _table(data, source, path, schema_of("assignment"), _SHEETS, log)
    students = Register(
        "student", data.student_texts, "the input, or has declined" if data.round else "the input"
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

    def by_student(values: Indices | Mask) -> Indices:
        spread = np.full(len(data.students), NONE, dtype=np.int32)
        spread[index[known]] = values[known]
        return spread

    def placement(prefix: str, log: Log) -> Placement:
        column, held = table.columns[f"{prefix}school"], None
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
        log.count(Notice("doubt", what, table.file), str(data.students[absent[0]]), len(absent))
    warn(log.notices())

    lottery = None
    if column := table.columns.get("lottery"):
        lottery = list(map([*column.texts, ""].__getitem__, by_student(column.codes).tolist()))
    baseline, previous = (None, None) if earlier else (detail("baseline_"), detail("previous_"))
    return Given(found, named, strangers, baseline, previous, lottery)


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


def read_declined(data: MarketData, source: Source, path: PathLike) -> list[str]:
    """Return the ids in a table of students, as the market spells them if it has them."""
    log, whole = Log(source.options.get("encoding")), schema_of("assignment")
    schema = replace(
        whole,
        spellings={"student": whole.spellings["student"], "answer": doubts_of((_ANSWERS,))},
        required=["student"],
        shared=["answer"],
    )
    table = _table(data, source, path, schema, ("declined", "declines"), log)
    ids = table.columns["student"]
    if answer := table.columns.get("answer"):
        said = {answer.text(row).strip().lower() for row in range(len(ids.codes))}
        staying = says_yes if "accept" in answer.header.lower() else says_no
        if len(said) > 1 or any(map(staying, said)) or said & {"accepted", "accept"}:
            cause = (
                "every student in this table leaves, so keep only the rows of those who declined"
            )
            log.fault(answer, np.arange(len(ids.codes)) == 0, cause)
    index, texts = (
        Register("student", data.student_texts, "").find(ids, Log(), ()),
        clean_ids(ids, log),
    )
    log.problems.raise_if_any()
    return [
        data.student_texts[at] if at >= 0 else texts[code]
        for at, code in zip(index.tolist(), ids.codes.tolist(), strict=True)
        if at != NONE
    ]


def origin_of_file(data: MarketData, source: Source, path: PathLike) -> Origin:
    """Return what the summary beside an assignment says; nothing if there is no such summary."""
    try:
        summary = json.loads(Path(path).with_name(SUMMARY).read_bytes())
        options = {**summary["options"], "seed": summary["seed"]}
        number = int(summary.get("round", {}).get("number", 1))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return Origin()
    if "tie_breaking" not in options:
        return Origin()
    declined = Path(path).with_name(DECLINED_FILE)
    if number == 1 or not declined.exists():
        return Origin(options, number)
    return Origin(
        options, number, tuple(read_declined(data, source, declined)), (os.path.abspath(declined),)
    )


def mappings_used(paths: Sequence[PathLike], settings: Settings) -> set[str]:
    """Return the column mappings that these assignments need; refuse one meant for them in vain."""
    renames, schema = Renames(settings[COLUMNS]), schema_of("assignment")
    for path in paths if renames.given else ():
        with input_path(path) as file:
            raw = open_table(file, _SHEETS).glimpse()
            layout = raw.layout(schema, renames, Log(settings[ENCODING]), MAX_STUDENTS)
        if layout.problems:
            raise InputError(layout.problems)
    log = Log()
    own = {key: header for key, header in renames.given.items() if key.startswith("assignment.")}
    if paths:
        Renames(own, renames.used).check_all_used(log)
    log.problems.raise_if_any()
    return renames.used
