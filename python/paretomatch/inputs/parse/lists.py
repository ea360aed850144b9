"""Students' lists, and their long form: a row per application."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from string import ascii_lowercase, ascii_uppercase
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import Texts
from paretomatch._support.arrays import any_pair_twice, distinct
from paretomatch._support.types import NONE, Indices
from paretomatch.inputs.columns.answers import NO_CHOICE, answered_rank
from paretomatch.inputs.columns.declared import RANK
from paretomatch.tabular.log import Log
from paretomatch.tabular.table import Column, Mask, Table
from paretomatch.tabular.texts import VISIBLE, all_but
from paretomatch.tabular.values.ids import Register, loosely_equal, repeats

TWICE = "schools listed again by the same student, where only the first mention counts"


def pair_keys(first: NDArray[Any], second: NDArray[Any]) -> NDArray[np.int64]:
    """Return one number for each pair of indices."""
    keys = first.astype(np.int64)
    keys <<= 32
    keys += second
    return keys


def repeated_pairs(first: Indices, second: Indices) -> tuple[Mask, NDArray[np.intp]]:
    """Return `repeats` for pairs of an index from 0 and any number."""
    if any_pair_twice(first, second):
        return repeats(pair_keys(first, second))
    return np.zeros(len(first), dtype=bool), np.zeros(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Lists:
    """One entry per application; `table` has a row for each if they came in long form."""

    applicant: Indices
    school: Indices
    rank: Indices
    table: Table | None = None

    def take(self, kept: Mask) -> Self:
        """Return only some applications."""
        if kept.all():
            return self
        table = self.table and self.table.take(kept)
        return type(self)(self.applicant[kept], self.school[kept], self.rank[kept], table)

    def later_mentions(self) -> tuple[Mask, NDArray[np.intp]]:
        """Return which applications repeat a school from higher in the list, and that mention."""
        repeated, first = repeated_pairs(self.applicant, self.school)
        if repeated.any():
            keys = pair_keys(self.applicant, self.school)
            by_rank = np.argsort(self.rank, kind="stable")
            repeated[by_rank], first_by_rank = repeats(keys[by_rank])
            first[by_rank] = by_rank[first_by_rank]
        return repeated, first


def read_long(
    table: Table, students: Register | None, schools: Register, log: Log, advice: str
) -> tuple[Register, Lists, Lists]:
    """Return the students, every row that names one, and the applications among those rows.

    `advice` is added to the error for two schools at one rank.
    """
    ids, names, ranks = (table.columns[name] for name in ("student", "school", "rank"))
    school = schools.find(names, log, NO_CHOICE)
    rank, blank = RANK.parse(_in_digits(ranks), log)
    log.fault(ranks, blank & (school != NONE), "the rank is missing")
    del blank
    log.repair("rows with a rank but no school skipped", ranks, (school == NONE) & (rank != NONE))
    if students is None:
        students, applicant = _joined(*Register.of_mentions("student", ids, log), rank, ids, log)
    else:
        applicant = students.find(ids, log, ())
    log.fault(ids, applicant == NONE, "the student is missing")

    rows = Lists(applicant, school, rank, table).take(applicant >= 0)
    lists = rows.take((rows.school >= 0) & (rows.rank != NONE))
    assert lists.table is not None
    repeated, first = lists.later_mentions()
    if repeated.any():
        log.repair(TWICE, lists.table.columns["school"], repeated)
        same_rank = repeated & (lists.rank == lists.rank[first])
        free = ("student", "school", "rank", "email", "latest")
        alike = {c.number: c for name, c in lists.table.columns.items() if name not in free}
        for column in alike.values():
            _refuse_differences(column, same_rank, first, log)
        lists = lists.take(~repeated)
    assert lists.table is not None
    tied, earlier = repeated_pairs(lists.applicant, lists.rank)
    column = lists.table.columns["rank"]
    log.fault(
        column,
        tied,
        lambda i: (
            f"student {students.ids[lists.applicant[i]]} gave this rank to another school "
            f"in row {column.rows[earlier[i]]}{advice}"
        ),
    )
    return students, rows, lists


def _in_digits(ranks: Column) -> Column:
    """Return ranks such as "First" and "2nd choice" as numbers."""
    worded = re.compile("[A-Za-z]{3}").search
    texts = [str((worded(text) and answered_rank(text)) or text) for text in ranks.texts]
    return replace(ranks, texts=texts)


def _refuse_differences(column: Column, copies: Mask, first: NDArray[np.intp], log: Log) -> None:
    values, differs = loosely_equal(column), np.zeros_like(copies)
    differs[copies] = values[copies] != values[first[copies]]
    log.fault(
        column,
        differs,
        lambda i: f"differs from the same application in row {column.rows[first[i]]}",
    )


def _spelt_alike(ids: Texts) -> bool:
    """Whether they are ASCII without spaces, and all in one case."""
    odd, small, capital = (
        ids.having(each).any()
        for each in (all_but(VISIBLE), ascii_lowercase.encode(), ascii_uppercase.encode())
    )
    return not odd and not (small and capital)


def _joined(
    students: Register, applicant: Indices, rank: Indices, ids: Column, log: Log
) -> tuple[Register, Indices]:
    """Join ids that differ only in case or spacing, unless each has a list of its own."""
    if _spelt_alike(students.ids):
        return students, applicant
    groups = defaultdict(list)
    if len({" ".join(text.casefold().split()) for text in students.ids}) < len(students.ids):
        for index, text in enumerate(students.ids):
            groups[" ".join(text.casefold().split())].append(index)
    target = np.arange(len(students.ids) + 1, dtype=np.int32)
    target[NONE] = NONE
    for group in groups.values():
        target[group] = min(group, key=students.ids.__getitem__)
    if not groups:
        return students, applicant
    clash, first = repeats(pair_keys(target[applicant], rank))
    if clash.any():
        apart = np.isin(target, target[applicant[clash & (applicant != applicant[first])]])
        target[apart] = np.flatnonzero(apart)
    log.repair(
        "ids matched despite their letter case or spacing", ids, target[applicant] != applicant
    )
    kept = distinct(target[:-1])
    renumbered = np.where(applicant == NONE, NONE, np.searchsorted(kept, target[applicant]))
    names = [students.ids[each] for each in kept.tolist()]
    return Register(students.noun, names, students.source), renumbered.astype(np.int32)
