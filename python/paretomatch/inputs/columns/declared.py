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
from paretomatch.tabular.layout.headers import id_spellings, squeezed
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

Spellings = Sequence[Sequence[str]]
"""Headers as letters and digits alone, in groups from the surest to the least sure."""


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
    """One column may have this meaning and another, as when the email is also the student."""
    on_request: bool = False
    """It is only read if a policy has a use for it."""
    as_text: bool = False
    """It is kept as text with each student or school, so a fault in it only stops a run that uses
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


def _in_own_table(spellings: Spellings) -> Spellings:
    """In the table of students, a plain `id` or `name` is a student's; likewise for schools."""
    return (*spellings[:3], ("id",), *spellings[3:], ("code", "name", "fullname"))


_STUDENT = id_spellings("student", "pupil", "applicant", "child", "candidate")
_SCHOOL = id_spellings("school", "program", "programme")
OTHER_WORDS_FOR_SCHOOL = (
    *("club", "project", "course", "activity", "workshop", "elective", "seminar", "topic"),
)
_TITLES = ("title", *(f"{noun}title" for noun in OTHER_WORDS_FOR_SCHOOL))
_ASKING = ("your", "whatisyour", "enteryour", "pleaseenteryour")
_EMAIL = (
    ("studentemail", "studentemailaddress", "studentsemail", "pupilemail", "schoolemail"),
    ("email", "emailaddress", "youremail", "youremailaddress", "mail"),
    tuple(
        f"{start}{owner}email{end}"
        for start in ("", *_ASKING)
        for owner in ("", "student", "school", "university", "uni", "college")
        for end in ("", "address")
    ),
    ("recipientemail", "username"),
)
_BY_APPLICATION = ("applications", "priorities")

STUDENT = InputColumn(
    "student",
    (*_STUDENT, ("id",)),
    clean_ids,
    ("students", *_BY_APPLICATION, "assignment"),
    required=True,
    spellings_in={
        "students": _in_own_table(_STUDENT),
        "assignment": (*_STUDENT, ("id",), ("code", "name", "fullname")),
    },
    last_resorts=(
        *id_spellings("participant", "camper", "learner", "member", "respondent"),
        ("name", "fullname", "yourname", "yourfullname", "whatisyourname", "studentfullname"),
        ("firstandlastname", "childsname", "studentsname", "yourid", "yourstudentid"),
        (
            *("childsfullname", "studentsfullname", "matriculationnumber"),
            *(
                start + end
                for start in _ASKING
                for end in ("studentid", "studentnumber", "fullname")
            ),
        ),
        *_EMAIL[:3],
        ("username",),
    ),
)
SCHOOL = InputColumn(
    "school",
    _SCHOOL,
    clean_ids,
    ("schools", *_BY_APPLICATION, "assignment"),
    required=True,
    spellings_in={
        "schools": _in_own_table(_SCHOOL),
        "assignment": (
            ("assignedschool", "assignment", "assigned", "placement", "offer"),
            *_SCHOOL,
        ),
    },
    last_resorts=(
        *id_spellings(*OTHER_WORDS_FOR_SCHOOL),
        _TITLES,
        ("activities", *(f"nameof{noun}" for noun in ("school", *OTHER_WORDS_FOR_SCHOOL))),
    ),
)
SCHOOL_NAME = InputColumn(
    "school_name",
    (
        (*_SCHOOL[3], *id_spellings(*OTHER_WORDS_FOR_SCHOOL)[3], "name", "fullname", *_TITLES),
        ("school", "program", "programme", *OTHER_WORDS_FOR_SCHOOL),
        (*_SCHOOL[1], *id_spellings(*OTHER_WORDS_FOR_SCHOOL)[1], "code", "id"),
    ),
    clean_ids,
    ("schools",),
    shared=True,
    as_text=True,
)
CAPACITY = InputColumn(
    "capacity",
    (
        ("capacity",),
        ("seats", "places", "capacities", "cap", "spots", "spaces"),
        tuple(
            form.format(noun)
            for noun in ("seats", "places", "capacity")
            for form in (
                "total{}",
                "available{}",
                "{}available",
                "max{}",
                "maximum{}",
                "numberof{}",
            )
        ),
        ("schoolcapacity", "seatcapacity", "numseats", "noofseats", "maxstudents"),
    ),
    parse_capacity,
    ("schools",),
    required=True,
    last_resorts=(
        ("max", "maximum", "limit", "slots", "quota", "upperquota", "upperbound"),
        tuple(
            most + count + noun
            for most in ("max", "maximum")
            for count in ("", "noof", "numberof")
            for noun in (
                *("size", "groupsize", "classsize", "students", "pupils", "participants"),
                *("members", "number", "enrolment", "enrollment", "teamsize"),
                *("spots", "spaces", "slots", "seats", "places", "children", "kids", "people"),
            )
        ),
    ),
)
RANK = InputColumn(
    "rank",
    (
        ("rank",),
        ("choicerank", "preferencerank", "studentrank", "choicenumber", "choiceno", "choiceorder"),
        ("ranking", "preferenceorder", "preferencenumber", "preference", "choice", "pref", "order"),
    ),
    _parse_rank,
    ("applications",),
    required=True,
)
PRIORITY = InputColumn(
    "priority",
    (
        ("priority",),
        tuple("priority" + end for end in ("class", "group", "level", "rank", "tier", "number")),
        ("priorities", "schoolpriority"),
    ),
    parse_priorities,
    ("students", *_BY_APPLICATION),
)
SCORE = InputColumn(
    "score",
    (("score",), ("scores", "points", "priorityscore", "prioritypoints", "totalscore")),
    parse_priorities,
    ("students", *_BY_APPLICATION),
)
TYPE = InputColumn(
    "type",
    (("type",), ("studenttype", "applicanttype", "types")),
    clean_ids,
    ("students", "applications"),
)
LOTTERY = InputColumn(
    "lottery",
    (
        ("lottery",),
        tuple(
            stem + ending
            for stem in ("lottery", "lotto", "tiebreak", "tiebreaker", "randomnumber")
            for ending in ("", "number", "no", "nr", "num", "rank", "draw")
        ),
    ),
    parse_order,
    ("students", "applications", "assignment"),
    spellings_in={"assignment": (("lottery",),)},
)
ELIGIBLE = InputColumn(
    "eligible",
    (("eligible",), ("iseligible", "eligibility")),
    parse_eligible,
    _BY_APPLICATION,
)
BASELINE_SCHOOL = InputColumn("baseline_school", (("baselineschool",),), clean_ids, ("assignment",))

EMAIL = InputColumn(
    "email", _EMAIL, clean_ids, ("students", "applications"), shared=True, as_text=True
)
# These two have no usual header. The first is found by its cells, and the second is an option.
CHOICES = InputColumn("choices", (), clean_ids, ("students",))
LATEST = InputColumn("latest", (), parse_order, ("students", "applications"), shared=True)

GRADE = InputColumn(
    "grade",
    (("grade",), ("gradelevel", "entrygrade", "applyinggrade", "gradeappliedfor", "yeargroup")),
    clean_ids,
    ("schools", "students", "applications"),
    shared=True,
)
_AS_TEXT: dict[str, Any] = {"shared": True, "as_text": True}
STUDENT_NAME = InputColumn(
    "student_name",
    (("studentname", "studentfullname", "studentsname", "pupilname", "childname", "childsname"),),
    clean_ids,
    ("students", "applications"),
    spellings_in={
        "students": (
            _STUDENT[3],
            ("studentfullname", "studentsname", "childsname"),
            ("fullname", "yourname", "name"),
        )
    },
    **_AS_TEXT,
)
FIRST_NAME, LAST_NAME = (
    InputColumn(
        name,
        (tuple(f"student{word}" for word in words), words),
        clean_ids,
        ("students", "applications"),
        **_AS_TEXT,
    )
    for name, words in (
        ("first_name", ("firstname", "givenname", "forename")),
        ("last_name", ("lastname", "surname", "familyname")),
    )
)
LATITUDE = InputColumn(
    "latitude",
    (("latitude",), ("lat", "homelatitude", "schoollatitude")),
    partial(_parse_measure, least=-90, most=90),
    ("schools", "students", "applications"),
    **_AS_TEXT,
)
LONGITUDE = InputColumn(
    "longitude",
    (("longitude",), ("lon", "lng", "long", "homelongitude", "schoollongitude")),
    partial(_parse_measure, least=-180, most=180),
    ("schools", "students", "applications"),
    **_AS_TEXT,
)
CONSENT = InputColumn(
    "consent", (("consent",), ("consents",)), clean_ids, ("students", "applications"), **_AS_TEXT
)
MINIMUM = InputColumn(
    "minimum",
    (
        ("minimum",),
        tuple(
            least + count + noun
            for least in ("min", "minimum")
            for count in ("", "noof", "numberof")
            for noun in (
                *("size", "groupsize", "classsize", "teamsize", "students", "pupils"),
                *("participants", "members", "enrolment", "enrollment", "capacity"),
            )
        ),
        ("min", "lowerquota", "lowerbound", "quorum"),
    ),
    clean_ids,
    ("schools",),
    **_AS_TEXT,
)
DISTANCE = InputColumn(
    "distance",
    (("distance",), ("distancekm", "km")),
    partial(_parse_measure, least=0, most=20_040),
    _BY_APPLICATION,
    on_request=True,
    shared=True,
)
RESERVE, BASELINE_RESERVE, PREVIOUS_SCHOOL, PREVIOUS_RESERVE, PLACED = (
    InputColumn(name, ((squeezed(name),),), clean_ids, ("assignment",), shared=True)
    for name in ("reserve", "baseline_reserve", "previous_school", "previous_reserve", "placed")
)

INPUT_COLUMNS = {
    each.name: each
    for each in (
        *(STUDENT, SCHOOL, CAPACITY, RANK, PRIORITY, SCORE),
        *(TYPE, LOTTERY, ELIGIBLE, BASELINE_SCHOOL),
        *(SCHOOL_NAME, STUDENT_NAME, FIRST_NAME, LAST_NAME, EMAIL, CHOICES, LATEST),
        *(GRADE, LATITUDE, LONGITUDE, DISTANCE, RESERVE, BASELINE_RESERVE),
        *(PREVIOUS_SCHOOL, PREVIOUS_RESERVE, PLACED),
        *(CONSENT, MINIMUM),
    )
}


def kept_as_text() -> list[str]:
    """Return the names of the columns that are kept as text."""
    return [each.name for each in INPUT_COLUMNS.values() if each.as_text]
