"""Where a table has no id, a student's first and last name together stand for one."""

from dataclasses import replace

import numpy as np

from paretomatch.inputs.detect.draft import BY_OPTION, Draft
from paretomatch.tabular.languages import folded, mentioned, words
from paretomatch.tabular.layout.headers import OTHER_LANGUAGE
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table
from paretomatch.tabular.values.ids import loosely_equal, repeats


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
    pairs, codes = np.unique(np.c_[first.codes, last.codes], axis=0, return_inverse=True)
    texts = [" ".join(f"{first.texts[a]} {last.texts[b]}".split()) for a, b in pairs.tolist()]
    whole = replace(ids, codes=codes.ravel().astype(np.int32), texts=texts)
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
