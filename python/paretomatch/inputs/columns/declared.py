"""Every input column, declared once: its name, its headers, its parser and its tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from paretomatch._support.arrays import gather
from paretomatch._support.types import NONE, Indices, Numbers
from paretomatch.model.data import MAX_CAPACITY
from paretomatch.model.geography import measures
from paretomatch.tabular.layout.headers import Spellings, squeezed
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Mask
from paretomatch.tabular.values.ids import clean_ids
from paretomatch.tabular.values.moments import holds_moments, parse_moments
from paretomatch.tabular.values.numbers import (
    MISSING,
    parse_eligible,
    parse_lottery,
    parse_priorities,
    parse_whole,
    parse_whole_texts,
)


@dataclass(frozen=True)
class InputColumn:
    """One column that a market's tables may have."""

    name: str
    spellings: Spellings
    parse: Callable[[Column, Log], Any]
    tables: Sequence[str]
    required: bool = False
    spellings_in: Mapping[str, Spellings] = field(default_factory=dict)
    """The spellings for any table in which it has other headers than usual."""
    last_resorts: Spellings = ()
    """Everyday words that only stand for it when no other header does."""
    shared: bool = False
    """Whether a column may have this meaning and another, as when the email is the student."""
    on_request: bool = False
    """Whether the column is only read when a policy uses it."""
    as_text: bool = False
    """Whether it is kept as text by student or school, so that a fault only stops a run that uses
    it. `Market.write` writes it back."""


def parse_capacity(column: Column, log: Log, otherwise: int | None = None) -> Indices:
    """Return seats, and NONE where wrong. A blank is wrong too, unless `otherwise` fills it."""
    seats = parse_whole(
        column, log, MAX_CAPACITY, f"a whole number of seats, from 0 to {MAX_CAPACITY:,}"
    )
    if otherwise is not None:
        seats.values[seats.blank] = otherwise
    else:
        log.fault(column, seats.blank, "the capacity is missing; write 0 for a closed school")
    return np.nan_to_num(seats.values, nan=NONE).astype(np.int32)


def _parse_rank(column: Column, log: Log) -> tuple[Indices, Mask]:
    """Return the ranks, with NONE where blank or wrong, and which cells are blank."""
    parsed = parse_whole_texts(
        column, log, 2**31 - 2, "a whole number, with the lowest for the first choice"
    )
    return gather(np.nan_to_num(parsed.values, nan=NONE), column.codes), column.marked(parsed.blank)


def parse_order(column: Column, log: Log, groups: Indices | None = None) -> tuple[Any, Mask]:
    """Return numbers, or for dates and times their order; and which cells are blank."""
    return (
        parse_moments(column, log, groups) if holds_moments(column) else parse_lottery(column, log)
    )


def _parse_measure(column: Column, log: Log, least: float, most: float) -> Numbers:
    by_text = measures(column, least, most)
    wrong = np.zeros(len(by_text), dtype=bool)
    for code in np.flatnonzero(np.isnan(by_text)).tolist():
        wrong[code] = column.texts[code].strip().lower() not in {"", *MISSING}
    log.fault(column, column.marked(wrong), f"must be a number from {least:,} to {most:,}")
    return np.asarray(by_text[column.codes])


def _column(
    name: str, parse: Callable[[Column, Log], Any], *tables: str, **more: Any
) -> InputColumn:
    """Return a column whose headers are in the language files' section of its own name."""
    return InputColumn(name, (name.replace("_", " "),), parse, tables, **more)


_BY_APPLICATION = ("applications", "priorities")
_BY_STUDENT = ("students", "applications")
_AS_TEXT: dict[str, Any] = {"shared": True, "as_text": True}

STUDENT = InputColumn(
    "student",
    ("student", "name of student", "id"),
    clean_ids,
    ("students", *_BY_APPLICATION, "assignment"),
    required=True,
    # In the table of students, a plain `id` or `name` is a student's; likewise for schools.
    spellings_in={
        "students": ("student", "id", "name of student", "name"),
        "assignment": ("student", "name of student", "id", "name"),
    },
    last_resorts=("everyday student", "email", "username"),
)
SCHOOL = InputColumn(
    "school",
    ("school", "name of school"),
    clean_ids,
    ("schools", *_BY_APPLICATION, "assignment"),
    required=True,
    spellings_in={
        "schools": ("school", "id", "name of school", "name"),
        "assignment": ("assigned school", "school", "name of school"),
    },
    last_resorts=("everyday school",),
)
CAPACITY = _column(
    "capacity",
    parse_capacity,
    "schools",
    "limits",
    required=True,
    last_resorts=("everyday capacity",),
)
RANK = _column("rank", _parse_rank, "applications", required=True, last_resorts=("rating",))
PRIORITY = _column("priority", parse_priorities, "students", *_BY_APPLICATION)
SCORE = _column("score", parse_priorities, "students", *_BY_APPLICATION)
TYPE = _column("type", clean_ids, *_BY_STUDENT)
LOTTERY = _column(
    "lottery", parse_order, *_BY_STUDENT, "assignment", spellings_in={"assignment": (("lottery",),)}
)
ELIGIBLE = _column("eligible", parse_eligible, *_BY_APPLICATION)
GRADE = _column("grade", clean_ids, "schools", *_BY_STUDENT, "assignment", shared=True)
DISTANCE = _column(
    "distance",
    partial(_parse_measure, least=0, most=20_040),
    *_BY_APPLICATION,
    on_request=True,
    shared=True,
)
# These two have no usual header. The first is found by its cells, and the second is an option.
CHOICES = InputColumn("choices", (), clean_ids, ("students",))
LATEST = InputColumn("latest", (), parse_order, _BY_STUDENT, shared=True)

SCHOOL_NAME = _column("school_name", clean_ids, "schools", **_AS_TEXT)
STUDENT_NAME = InputColumn(
    "student_name",
    ("full name of student",),
    clean_ids,
    _BY_STUDENT,
    spellings_in={"students": ("full name",)},
    **_AS_TEXT,
)
FIRST_NAME = _column("first_name", clean_ids, *_BY_STUDENT, **_AS_TEXT)
LAST_NAME = _column("last_name", clean_ids, *_BY_STUDENT, **_AS_TEXT)
EMAIL = InputColumn("email", ("email", "recipient"), clean_ids, _BY_STUDENT, **_AS_TEXT)
LATITUDE, LONGITUDE = (
    _column(
        name, partial(_parse_measure, least=-most, most=most), "schools", *_BY_STUDENT, **_AS_TEXT
    )
    for name, most in (("latitude", 90), ("longitude", 180))
)
CONSENT = _column("consent", clean_ids, *_BY_STUDENT, **_AS_TEXT)
TICKETS = _column("tickets", clean_ids, *_BY_STUDENT, **_AS_TEXT)
MINIMUM = _column("minimum", clean_ids, "schools", **_AS_TEXT)
ROOM, SEAT_COST = (_column(n, clean_ids, "schools", as_text=True) for n in ("room", "seat_cost"))

FIXED = _column("fixed", clean_ids, *_BY_STUDENT)
GRADES = _column("grades", clean_ids, "schools")
# Only an option gives a column one of these two meanings.
INCLUDE, EXCLUDE = (
    InputColumn(name, (), clean_ids, ("schools", *_BY_STUDENT)) for name in ("include", "exclude")
)
# A school's column is only read if there is a table of limits.
SHARED_LIMIT = InputColumn(
    "shared_limit", ("shared limit", "limit"), clean_ids, ("schools",), on_request=True, shared=True
)
LIMIT = InputColumn(
    "limit", ("shared limit", "id", "name", "limit"), clean_ids, ("limits",), required=True
)
WITHIN = _column("within", clean_ids, "limits")

# Only our own assignment.csv has these.
BASELINE_SCHOOL, *_OF_RESULTS = (
    InputColumn(
        name, ((squeezed(name),),), clean_ids, ("assignment",), shared=name != "baseline_school"
    )
    for name in (
        "baseline_school",
        "reserve",
        "baseline_reserve",
        "previous_school",
        "previous_reserve",
        "placed",
        "previous_grade",
        "drawn_as",
    )
)

INPUT_COLUMNS = {
    column.name: column
    for column in (
        *(STUDENT, SCHOOL, CAPACITY, RANK, PRIORITY, SCORE),
        *(TYPE, LOTTERY, ELIGIBLE, BASELINE_SCHOOL),
        *(SCHOOL_NAME, STUDENT_NAME, FIRST_NAME, LAST_NAME, EMAIL, CHOICES, LATEST),
        *(GRADE, LATITUDE, LONGITUDE, DISTANCE),
        *_OF_RESULTS,
        *(CONSENT, MINIMUM, TICKETS, SHARED_LIMIT, LIMIT, WITHIN, ROOM, SEAT_COST),
        *(FIXED, GRADES, INCLUDE, EXCLUDE),
    )
}


def kept_as_text() -> list[str]:
    """Return the names of the columns that are kept as text."""
    return [column.name for column in INPUT_COLUMNS.values() if column.as_text]
