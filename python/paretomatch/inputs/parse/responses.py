"""A form has a row per response, and one student may have sent several."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from paretomatch._support.arrays import pair_keys
from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import ANY_COLUMN, ROWS_KEPT, Hint, Notice, as_column
from paretomatch._support.types import Indices
from paretomatch._support.words import counted
from paretomatch.inputs.columns.answers import answered_rank
from paretomatch.inputs.columns.declared import parse_order
from paretomatch.inputs.columns.questions import asked_choice, asks_for_a_wish
from paretomatch.tabular.formats.raw import refuse_long_cells
from paretomatch.tabular.languages import any_of, folded, mentioned
from paretomatch.tabular.layout.headers import squeezed
from paretomatch.tabular.log import Log, cell_place, column_flag, shortened
from paretomatch.tabular.table import Column, Mask, Table
from paretomatch.tabular.values.ids import loosely_equal, repeats
from paretomatch.tabular.values.moments import are_last

FOR_REPEATS = (
    Hint({"latest": ANY_COLUMN}, "; to keep each student's last response, pass --latest COLUMN"),
    Hint(as_column("student", ANY_COLUMN)),
)
"""A student in several rows has answered again, or the column does not tell students apart."""
# Fewer than this say nothing about the column: one pupil may well answer a few times.
_FEWEST_MERGED = 5

_SOMEONE_ELSE = re.compile(any_of("someone else"))
_OWN_NAME = re.compile(
    r"(?:whatis)?(?:your|(?:your)?(?:student|pupil|child)s?)?(?:full)?name"
    r"|.*(?:student|pupil|matriculation)(?:id|number|no)"
)
_OF_A_FORM = re.compile(r"timestamp|(?:start|completion|end)time|email")


def period_advice(table: Table) -> str:
    """Return what to add to the refusal of a repeat, if the rows may be for several periods."""
    periods = [shortened(header) for header in table.headers if mentioned("period", header[:100])]
    advice = "run each on a copy with only its rows, as each student gets one seat"
    return f"; if column {periods[0]!r} names several periods, {advice}" if periods else ""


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


def _names_in_a_form(table: Table) -> list[Column]:
    """Return the students' names and numbers, if the ids seem only to number the responses."""
    numbered = squeezed(table.columns["student"].header) in ("id", "respondentid")
    if not numbered or not any(_OF_A_FORM.fullmatch(squeezed(each)) for each in table.headers):
        return []
    found = [c for c in table.watched if _OWN_NAME.fullmatch(squeezed(c.header))]
    return [*filter(None, [table.columns.get("student_name")]), *_whole(table, found)]


def _are_addresses(column: Column) -> Mask:
    return column.where(lambda text: re.search(r"\w@\w", text))


def keep_latest(table: Table, log: Log, *, row_per_student: bool, plain_id: bool) -> Table:
    """Return each student's last response, if the table has the column that `--latest` names.

    With a `plain_id`, whose header says student, more repeats are believed than with a name.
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
    log.repair("earlier responses set aside", ids, ~kept)

    last = np.zeros(len(ids.texts), dtype=np.int32)
    last[person[kept]] = np.flatnonzero(kept)
    if not plain_id:
        _check_same_student(table, ~kept, last[person], log)
    for email in _emails(table):
        address = loosely_equal(email)
        given = _are_addresses(email)
        what = "responses set aside for one under the same name from another email; two students?"
        log.cells(
            "doubt",
            what,
            ids,
            ~kept & given & given[last[person]] & (address != address[last[person]]),
        )
    if row_per_student:
        again = np.zeros_like(kept)
        again[kept] = repeats(person[kept])[0]
        cause = "this student has two different responses at the same time; delete one"
        log.fault(ids, again & ids.filled() & ~missing, cause)
        kept &= ~(again & ids.filled())
    return table.take(kept)


def _check_same_student(table: Table, set_aside: Mask, instead: Indices, log: Log) -> None:
    """Siblings share an email, and many a first name. `instead` has the row kept for each row."""
    ids = table.columns["student"]
    names = [table.columns.get(name) for name in ("student_name", "first_name", "last_name")]
    others = _whole(table, [each for each in table.watched if describes_the_student(each.header)])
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
        what = f"responses set aside for one with another {header!r}; two students?"
        log.cells("doubt", what, ids, differ)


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
    log.cells("guess", "rows with different times read as one response", ids, split)
    return np.asarray(split)


def _copies(table: Table, person: Indices, rows: Mask) -> Mask:
    """Return which of `rows` say just what an earlier one does, as when a form is sent twice."""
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


def warn_of_repeated_emails(table: Table, student: Indices, log: Log) -> None:
    """A response's own number may pass for the student, who then gets a seat per response."""
    ids = table.columns["student"]
    emails = {each.header: each for each in (*_emails(table), ids) if each.mentions(b"@")}
    telling = [("email", column, _are_addresses(column)) for column in emails.values()]
    telling += [("name or number", column, column.filled()) for column in _names_in_a_form(table)]
    for what, column, given in telling:
        rows = np.flatnonzero(given & (student >= 0))
        repeated, first = repeats(loosely_equal(column)[rows])
        if repeated.any() and (others := repeated & (student[rows] != student[rows[first]])).any():
            index = int(others.argmax())
            text = f"rows with the {what} of another student, who may so get two seats"
            advice = f", or pass {column_flag('student', column.header)} and --latest COLUMN"
            hint = Hint({**as_column("student", column.header), "latest": ANY_COLUMN}, advice)
            places = tuple(column.rows[rows[others][:ROWS_KEPT]].tolist())
            log.count(
                Notice("doubt", text, column.file, column.header, places, (hint,)),
                f"{cell_place(column, int(rows[index]))} and row {column.rows[rows[first[index]]]}"
                f". Students are told apart by column {shortened(ids.header)!r}. If these are one "
                f"student, keep one response{advice}",
                int(others.sum()),
            )
            return
