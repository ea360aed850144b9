"""Finds what tells the students apart: a column, a first and a last name, or the row's number."""

from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np

from paretomatch._support.errors import InputError, Question
from paretomatch._support.notices import Answer, as_column
from paretomatch.inputs.columns.answers import is_a_rank
from paretomatch.inputs.columns.questions import asked_choice
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.detect.draft import BY_OPTION, Draft
from paretomatch.inputs.detect.files.catalogue import Entry
from paretomatch.inputs.detect.first_look import FirstLook
from paretomatch.inputs.detect.lists.rows import headed_by_schools, naming_schools
from paretomatch.tabular.languages import folded, mentioned, words
from paretomatch.tabular.layout.headers import OTHER_LANGUAGE
from paretomatch.tabular.layout.top import JOINED, ROW_NUMBER, Top
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table, joined
from paretomatch.tabular.values.ids import loosely_equal, repeats
from paretomatch.tabular.values.moments import is_a_moment

_COLUMNS_OFFERED = 8


def student_column(look: FirstLook, entry: Entry, table: str) -> dict[str, int]:
    """Return the one column that tells the rows apart, if no header names the students."""
    top, header = look.top(entry, table, wide=True), look.header(entry, table, wide=True)
    if "student" in header.claims or top.doubt is not None or not top.rows:
        return {}
    of_lists = set(naming_schools(look, top)) if look.schools.ids else _sharing_values(top)
    names = ("student_name", "first_name", "last_name", "email")
    taken = {own[0] for name, own in header.claims.items() if name not in names}
    taken.update(headed_by_schools(look, top))
    free = {
        at: cells
        for at, (text, cells) in look.columns(top).items()
        if at not in taken and not asked_choice(text)
        if not says(text, "remark", "higher wins", "list header")
        if 5 * len(cells) >= 4 * len(top.rows) and not all(map(is_a_moment, cells))
    }
    # Small numbers may be schools by chance, but a column of lists has repeats or words.
    free = {
        at: cells
        for at, cells in free.items()
        if at not in of_lists or (all(map(is_a_rank, cells)) and len(set(cells)) == len(top.rows))
    }
    # A few students may have answered twice.
    apart = [at for at, cells in free.items() if 3 * len(set(cells)) > 2 * len(cells)]
    apart.sort(key=lambda at: (at in of_lists, -len(set(free[at]))))
    if len(apart) == 1 and apart[0] not in of_lists and len(set(free[apart[0]])) == len(top.rows):
        return {"student": apart[0]}
    worded = [at for at, cells in free.items() if not any(map(is_a_rank, cells))]
    if any(len(set(free[at])) == len(top.rows) for at in worded):
        # No pair of names is needed where one column will do.
        worded = []
    pairs = [
        pair
        for pair in combinations(worded[:_COLUMNS_OFFERED], 2)
        if len(set(zip(*map(top.column, pair), strict=True))) == len(top.rows)
    ]
    answers = []
    for own in [*pairs[:2], *((at,) for at in apart)][:_COLUMNS_OFFERED]:
        text = JOINED.join(top.headers[at] for at in own)
        example = shortened(" ".join(top.column(at)[0] for at in own))
        answers.append(Answer(as_column(f"{table}.student", text), f"this one is {example!r}"))
    answers.append(Answer(as_column(f"{table}.student", ROW_NUMBER), "number them by their rows"))
    cause = "no column is headed student or name. What tells the students apart?"
    raise InputError([Question(cause, entry.name, top.row + 2).answered_by(answers)])


def _sharing_values(top: Top) -> set[int]:
    """Return the columns whose words are in other columns too, as those of lists are."""
    values = {
        at: {cell for cell in cells if not is_a_rank(cell)} for at, cells in top.cells.items()
    }
    uses = Counter(value for own in values.values() for value in own)
    return {
        at for at, own in values.items() if 2 * sum(uses[value] > 1 for value in own) > len(own)
    }


def with_whole_names(table: Table, doubt: int, draft: Draft, log: Log) -> Table:
    """Complete the column of students, whose header has this `doubt`, if it is half a name."""
    ids = table.columns["student"]
    first, last = (table.columns.get(name, ids) for name in ("first_name", "last_name"))
    halves = [
        table.columns[name].number for name in ("first_name", "last_name") if name in table.columns
    ]
    is_half = ids.number in halves or folded(ids.header) in words("name")
    # An option that names a half as the student, and also as that half, means the whole name.
    halves_stated = len(halves) == 2 and all(
        draft.evidence(table.name, table.columns[name], name) == BY_OPTION
        for name in ("first_name", "last_name")
    )
    if (
        (doubt < 0 and not halves_stated)
        or not is_half
        or first.number == last.number
        or ids.number not in (first.number, last.number)
    ):
        return table
    if 0 <= doubt < OTHER_LANGUAGE:
        # A column "Name" is the id as long as it tells the students apart.
        own, other = (
            loosely_equal(ids),
            loosely_equal(last if first.number == ids.number else first),
        )
        if len(np.unique(own.astype(np.int64) << 32 | other)) == len(np.unique(own)):
            return table
    whole = replace(joined([first, last]), header=ids.header, number=ids.number)
    partner = last if first.number == ids.number else first
    draft.assign(
        table.name, ids, "student", f"together with column {partner.number}, it is a whole name"
    )
    _refuse_namesakes(table, whole, log)
    return replace(table, columns={**table.columns, "student": whole})


def _refuse_namesakes(table: Table, names: Column, log: Log) -> None:
    """Taking two namesakes for one student who answered twice would cost one of them a seat."""
    repeated, first = repeats(loosely_equal(names))
    for column in table.watched if repeated.any() else ():
        if mentioned("class", column.header):
            own, aside = table.whole(column), log.aside()
            value, filled = loosely_equal(own), own.filled()
            cause = (
                f"has the name of an earlier row, but another {shortened(column.header)!r}; if "
                "they are two students, add something to one name, and otherwise correct one row"
            )
            aside.fault(names, repeated & filled & filled[first] & (value != value[first]), cause)
            aside.problems.raise_if_any()
