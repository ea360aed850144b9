"""A form has a row per response, and one student may have sent several."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from paretomatch._support.arrays import pair_keys
from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import (
    ANY_COLUMN,
    Answer,
    Hint,
    Topic,
    as_column,
)
from paretomatch._support.types import NONE, Indices
from paretomatch._support.words import counted
from paretomatch.inputs.columns.answers import answered_rank
from paretomatch.inputs.columns.declared import parse_order
from paretomatch.inputs.columns.questions import asked_choice, asks_for_a_wish
from paretomatch.tabular.formats.raw import refuse_long_cells
from paretomatch.tabular.languages import any_of, folded, mentioned
from paretomatch.tabular.layout.headers import squeezed
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Mask, Table
from paretomatch.tabular.values.ids import Register, loosely_equal, repeats
from paretomatch.tabular.values.moments import are_last

FOR_REPEATS = (
    Hint({"latest": ANY_COLUMN}, "; to keep each student's last response, pass --latest COLUMN"),
    Hint(as_column("student", ANY_COLUMN)),
)
"""Advice for a student in several rows: they answered again, or the column is not unique."""
USE_ARRANGE = "Use paretomatch arrange, which fills every period"
# Fewer than this say nothing about the column: one pupil may well answer a few times.
_FEWEST_MERGED = 5

_SOMEONE_ELSE = re.compile(any_of("someone else"))
_OWN_NAME = re.compile(
    r"(?:whatis)?(?:your|(?:your)?(?:student|pupil|child)s?)?(?:full)?name"
    r"|.*(?:student|pupil|matriculation)(?:id|number|no)"
)
_OF_A_FORM = re.compile(r"timestamp|(?:start|completion|end)time|email|(?:start|end|recorded)date")
_TIMES = {"timestamp", "completiontime", "recordeddate", "enddate"}
_NUMBERS_OF_RESPONSES = ("id", "respondentid", "responseid")

# How Qualtrics marks a response that is no student's: in words, or in an export of numbers.
_TEST_WORDS = {
    "survey preview",
    "survey test",
    "preview",
    "test",
    "spam",
    "preview spam",
    "imported spam",
    "offline survey preview",
}
_TEST_CODES = {"1", "2", "8", "9", "12", "17"}


def period_advice(table: Table) -> str:
    """Return what to add to the refusal of a repeat, if the rows may be for several periods."""
    periods = [shortened(header) for header in table.headers if mentioned("period", header[:100])]
    advice = "names several periods, use paretomatch arrange"
    return f"; if column {periods[0]!r} {advice}" if periods else ""


def students_by_row(table: Table, log: Log) -> tuple[Register, Indices]:
    """Register a student for each row. Those who are in several rows are one question."""
    ids = table.columns["student"]
    students, index = Register.of_mentions("student", ids, log)
    log.fault(ids, index == NONE, "the student is missing")
    repeated, first = repeats(index)
    if (repeated := repeated & (index != NONE)).any():
        at = int(repeated.argmax())
        cause = (
            f"this student is also in row {ids.rows[first[at]]}{_more(int(repeated.sum()) - 1)}"
            f"{period_advice(table)}"
        )
        last = Answer({"latest": ANY_COLUMN}, "keep each student's last response")
        others = Answer(
            as_column(f"{table.name}.student", ANY_COLUMN), "they are different students"
        )
        log.ask(cause, ids, at, last, others)
        index[repeated] = NONE
    return students, index


def holds_emails(header: str, cells: Sequence[str]) -> bool:
    """Whether a column may have the students' own addresses, by its header or its first cells."""
    found = re.search(r"(?:\b|e)mail(?!ing)", folded(header)) or any("@" in cell for cell in cells)
    return bool(found) and not _SOMEONE_ELSE.search(folded(header))


def may_identify(header: str, cells: Sequence[str]) -> bool:
    """Whether a column may show that two rows are one student."""
    return holds_emails(header, cells) or bool(_OWN_NAME.fullmatch(squeezed(header)))


def describes_the_student(header: str) -> bool:
    """Whether a column has a name, a part of one, or a class, which two responses would share."""
    named = mentioned("part of a name", header) or mentioned("class", header)
    elses = _SOMEONE_ELSE.search(re.sub(r"^family(?: name)?$", "", folded(header)))
    return bool(named) and not (elses or asks_for_a_wish(header) or asked_choice(header))


def _whole(table: Table, columns: Sequence[Column]) -> list[Column]:
    return [table.whole(column) for column in columns if len(column.codes)]


def _emails(table: Table) -> list[Column]:
    rest = (*table.watched, *table.others)
    found = [column for column in rest if holds_emails(column.header, column.texts[:20])]
    return [*filter(None, [table.columns.get("email")]), *_whole(table, found)]


def _are_addresses(column: Column) -> Mask:
    return column.where(lambda text: re.search(r"\w@\w", text))


def without_test_responses(table: Table, log: Log) -> Table:
    """Return a survey's export without the rows that it marks as previews, tests or spam."""
    tests = np.zeros(len(table.rows), dtype=bool)
    for column in map(table.whole, filter(_marks_tests, table.by_number().values())):
        marks = _TEST_WORDS
        if squeezed(column.header) == "responsetype" or "responseid" in map(
            squeezed, table.headers
        ):
            marks = marks | _TEST_CODES
        own = (
            column.marked(np.array([folded(text[:40]) in marks for text in column.texts])) & ~tests
        )
        log.cells(Topic.TEST_RESPONSES, "a survey's previews, tests and spam left out", column, own)
        tests |= own
    return table.take(~tests)


def _marks_tests(column: Column) -> bool:
    return squeezed(column.header) in ("status", "responsetype", "distributionchannel")


def keep_latest(
    table: Table, log: Log, *, row_per_student: bool, plain_id: bool, stated: bool
) -> Table:
    """Return each student's last response, if the table has the column that `--latest` names.

    With a `plain_id`, whose header says student, more repeats are believed than with a name. An
    option has `stated` that the column tells the students apart.
    """
    if (column := table.columns.get("latest")) is None:
        return table
    refuse_long_cells(column, log)
    ids = table.columns["student"]
    anonymous = ids.where(lambda text: text.strip().lower() == "anonymous")
    cause = "stands for anyone who did not sign in; name the student with --column student=HEADER"
    log.fault(ids, anonymous, cause)
    if anonymous.any():
        log.problems.raise_if_any()
    person, known = loosely_equal(ids), log.problems.count
    values, blank = parse_order(column, log, person)
    if log.problems.count > known:
        log.problems.raise_if_any()
    times = np.where(blank, np.nan, np.unique(values, return_inverse=True)[1])
    undated = np.bincount(person[~blank], minlength=len(ids.texts))[person] == 0
    several = np.bincount(person)[person] > 1 if row_per_student else ~undated
    missing = blank & several & ids.filled()
    log.fault(column, missing, "the time is missing, so the student's last response is unknown")
    kept = are_last(times, person) | undated | ~ids.filled()
    if row_per_student:
        kept &= ~_copies(table, person, kept & several)
    else:
        kept |= _timed_by_row(table, person, np.nan_to_num(times).astype(np.int32), log)
    merged = int((~kept).sum())
    if merged >= _FEWEST_MERGED and merged > len(kept) * (0.74 if plain_id else 0.5):
        cause = (
            f"--latest would keep only {len(kept) - merged:,} of {counted(len(kept), 'row')}, so "
            "this column seems not to tell the students apart; name one that does with --column "
            "student=HEADER, or delete the earlier responses"
        )
        raise InputError([Problem(cause, ids.file, column=ids.header).offering(FOR_REPEATS[1:])])
    log.cells(Topic.SET_ASIDE, "earlier responses set aside", ids, ~kept)

    last = np.zeros(len(ids.texts), dtype=np.int32)
    last[person[kept]] = np.flatnonzero(kept)
    if not plain_id:
        _check_same_student(table, ~kept, last[person], stated, log)
    for email in () if stated or plain_id else _emails(table):
        address = loosely_equal(email)
        given = _are_addresses(email)
        differ = ~kept & given & given[last[person]] & (address != address[last[person]])
        _ask_if_two_students(table, email, differ, log)
    if row_per_student:
        again = np.zeros_like(kept)
        again[kept] = repeats(person[kept])[0]
        cause = "this student has two different responses at the same time; delete one"
        log.fault(ids, again & ids.filled() & ~missing, cause)
        kept &= ~(again & ids.filled())
    return table.take(kept)


def _check_same_student(
    table: Table, set_aside: Mask, instead: Indices, stated: bool, log: Log
) -> None:
    """Refuse to merge two students, such as siblings with one email. `instead` has kept rows."""
    ids = table.columns["student"]
    names = [table.columns.get(name) for name in ("student_name", "first_name", "last_name")]
    others = _whole(
        table, [column for column in table.watched if describes_the_student(column.header)]
    )
    is_half = ids.where(lambda text: " " not in text.strip())
    is_half &= bool(mentioned("part of a name", ids.header))
    for column in (*filter(None, names), *others):
        value, filled, header = loosely_equal(column), column.filled(), shortened(column.header)
        differ = set_aside & filled & filled[instead] & (value != value[instead])
        if (differ & is_half).any() and not mentioned("class", column.header):
            cause = (
                f"is also in a row with another {header!r}, so --latest may drop a student; if the "
                "two columns make one name, pass --column first_name=HEADER --column "
                "last_name=HEADER, and otherwise correct one row"
            )
            log.fault(ids, differ & is_half, cause)
            log.problems.raise_if_any()
        if not stated:
            _ask_if_two_students(table, column, differ, log)


def _ask_if_two_students(table: Table, other: Column, differ: Mask, log: Log) -> None:
    """Ask once whether responses that --latest sets aside are another student's."""
    ids = table.columns["student"]
    one = Answer(as_column("student", ids.header), "they are one student: keep the last response")
    if differ.any() and not any(one in question.options for question in log.questions):
        header = shortened(other.header)
        two = Answer(
            as_column("student", other.header), f"they are two: {header!r} tells students apart"
        )
        cause = f"is in a later row too, with another {header!r}. Are they two students?"
        log.ask(cause, ids, int(differ.argmax()), two, one, as_before=one)


def _timed_by_row(table: Table, person: Indices, times: Indices, log: Log) -> Mask:
    """Return the rows of students with one list in long form, whose times differ within it."""
    column, ids = table.columns["rank"], table.columns["student"]
    ranks = np.array([answered_rank(text) or 0 for text in column.texts], dtype=np.int32)
    rank, top = ranks[column.codes], np.full(len(ids.texts), np.iinfo(np.int32).max)
    given = (rank > 0) & table.columns["school"].filled()
    np.minimum.at(top, person[given], rank[given])
    # A whole response has a first choice.
    response = pair_keys(person, times)
    partial = given & ~np.isin(response, response[given & (rank == top[person])])
    split = np.isin(person, person[partial])
    again = np.zeros_like(given)
    for said in (rank, loosely_equal(table.columns["school"])):
        again[given] |= repeats(pair_keys(person, said)[given])[0]
    cause = "has several responses, and a time for each row; give the rows of a response one time"
    log.fault(ids, split & again, cause)
    log.cells(Topic.ONE_RESPONSE, "rows with different times read as one response", ids, split)
    return np.asarray(split)


def _copies(table: Table, person: Indices, rows: Mask) -> Mask:
    """Return which of `rows` repeat an earlier row exactly, as when a form is sent twice."""
    content = defaultdict(list)
    own = [column for name, column in table.columns.items() if name != "student"]
    wishes = [column for column in table.watched if asks_for_a_wish(column.header)]
    for column in (*own, *table.series.values(), *table.others, *wishes):
        at = table.indices(column)
        for index in np.flatnonzero(rows[at]).tolist():
            content[int(at[index])].append((column.header, column.text(index).strip()))
    firsts = {(person[row], *content[row]): row for row in np.flatnonzero(rows)[::-1].tolist()}
    copies = rows.copy()
    copies[list(firsts.values())] = False
    return copies


def ask_about_repeats(table: Table, student: Indices, log: Log) -> None:
    """Ask if response numbers were taken for students, as one student could then get two seats."""
    ids = table.columns["student"]
    is_form = any(_OF_A_FORM.fullmatch(squeezed(header)) for header in table.headers)
    numbered = is_form and squeezed(ids.header) in _NUMBERS_OF_RESPONSES
    names = _names(table)
    telling = [
        ([column], _are_addresses(column)) for column in _emails(table) if column.mentions(b"@")
    ]
    if numbered:
        telling += [(own, _are_given(own)) for own in names]
    elif mentioned("id word", ids.header) or squeezed(ids.header) == "student":
        # Two ids with one email are siblings, unless their names are the same too.
        if names:
            telling = [(own + names[0], given) for own, given in telling]
        elif squeezed(ids.header) != "id" and _TIMES.isdisjoint(map(squeezed, table.headers)):
            return
    for columns, given in telling:
        rows = np.flatnonzero(given & (student >= 0))
        keys = np.stack([loosely_equal(column)[rows] for column in columns], axis=1)
        repeated, first = repeats(np.unique(keys, axis=0, return_inverse=True)[1].ravel())
        if repeated.any() and (others := repeated & (student[rows] != student[rows[first]])).any():
            index = int(others.argmax())
            again, earlier = int(rows[index]), columns[0].rows[rows[first[index]]]
            cause = (
                f"is in row {earlier} too, under another {shortened(ids.header)!r}"
                f"{_more(int(others.sum()) - 1)}. Did one student answer twice?"
            )
            two = Answer(as_column("student", ids.header), "no, each row is another student")
            log.ask(cause, columns[0], again, _as_one_student(table, columns), two, as_before=two)
            return


def _more(count: int) -> str:
    return f" (and {counted(count, 'more row')} like it)" if count else ""


def _names(table: Table) -> list[list[Column]]:
    """Return the columns that hold a student's own name or number, a split name as one entry."""
    found = [column for column in table.watched if _OWN_NAME.fullmatch(squeezed(column.header))]
    whole = [*filter(None, [table.columns.get("student_name")]), *_whole(table, found)]
    halves = [table.columns[name] for name in ("last_name", "first_name") if name in table.columns]
    names = [[column] for column in whole] + ([halves] if len(halves) == 2 else [])
    return [name for name in names if _are_given(name).any()]


def _are_given(columns: Sequence[Column]) -> Mask:
    given = (c.where(lambda text: text.strip().lower() not in ("", "anonymous")) for c in columns)
    return np.asarray(np.logical_and.reduce(list(given)))


def _as_one_student(table: Table, columns: Sequence[Column]) -> Answer:
    """Return the answer that tells students apart by these columns, and keeps the last response."""
    words = "yes, keep each student's last response"
    if columns[0] is table.columns.get("last_name"):
        halves = {
            "student": columns[0].header,
            "last_name": columns[0].header,
            "first_name": columns[1].header,
        }
        return Answer({"columns": halves, "latest": ANY_COLUMN}, words)
    return Answer({**as_column("student", columns[0].header), "latest": ANY_COLUMN}, words)
