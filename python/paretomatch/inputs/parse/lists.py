"""Students' lists, and their long form: a row per application."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from string import ascii_lowercase, ascii_uppercase
from typing import Self

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import Texts
from paretomatch._support.arrays import any_pair_twice, distinct, gather, pair_keys
from paretomatch._support.notices import Answer, Hint, Topic
from paretomatch._support.types import NONE, Indices
from paretomatch.inputs.columns.answers import (
    NO_CHOICE,
    answered_rank,
    rating_of,
    refuses,
)
from paretomatch.inputs.columns.declared import RANK
from paretomatch.tabular.log import EVERY_COLUMN, Log, cell_key
from paretomatch.tabular.table import Column, Mask, Table
from paretomatch.tabular.texts import VISIBLE, all_but
from paretomatch.tabular.values.ids import Register, loosely_equal, repeats
from paretomatch.tabular.values.numbers import error_cause

TWICE = "schools listed again by the same student, where only the first mention counts"
AS_A_TIE = Hint({"tied_lists": True}, "; if they like both equally, pass --tied-lists")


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
    table: Table,
    students: Register | None,
    schools: Register,
    log: Log,
    advice: str,
    hints: Sequence[Hint],
    may_tie: bool,
) -> tuple[Register, Lists, Lists]:
    """Return the students, every row that names one, and the applications among those rows.

    The `advice` and the `hints` go with the error for two schools at one rank, unless they
    `may_tie`.
    """
    number = "rating" if "rating" in table.columns else "rank"
    ids, names, ranks = (table.columns[name] for name in ("student", "school", number))
    school = schools.find(names, log, NO_CHOICE)
    if number == "rating":
        [rank] = ratings_as_ranks([ranks], log)
    else:
        rank, blank = RANK.parse(_in_digits(ranks), log)
        log.fault(ranks, blank & (school != NONE), "the rank is missing")
        del blank
    log.cells(
        Topic.CLUTTER,
        "rows with a rank but no school skipped",
        ranks,
        (school == NONE) & (rank != NONE),
    )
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
        log.cells(Topic.LISTED_TWICE, TWICE, lists.table.columns["school"], repeated)
        same_rank = repeated & (lists.rank == lists.rank[first])
        free = ("student", "school", number, "email", "latest")
        alike = {c.number: c for name, c in lists.table.columns.items() if name not in free}
        for column in alike.values():
            _refuse_differences(column, same_rank, first, log)
        lists = lists.take(~repeated)
    if may_tie:
        return students, rows, lists
    assert lists.table is not None
    tied, earlier = repeated_pairs(lists.applicant, lists.rank)
    column = lists.table.columns[number]
    log.fault(
        column,
        tied,
        lambda i: (
            f"student {students.ids[lists.applicant[i]]} gave this {number} to another school "
            f"in row {column.rows[earlier[i]]}{advice}{AS_A_TIE.words}"
        ),
        options=lambda _: (*hints, AS_A_TIE),
    )
    return students, rows, lists


def ratings_as_ranks(columns: Sequence[Column], log: Log) -> list[Indices]:
    """Return ranks on one scale for all columns, lowest for the best; NONE for 0 or blank."""
    by_text = [np.array(list(map(rating_of, column.texts)), dtype=np.float64) for column in columns]
    scale = np.unique(np.concatenate(by_text))
    found = []
    for column, values in zip(columns, by_text, strict=True):
        wrong, cause = column.marked(np.isnan(values)), partial(_not_a_rating, column)
        log.fault(column, wrong, cause, "no rating", partial(as_unwanted, column))
        ranks = np.where(values > 0, len(scale) - np.searchsorted(scale, values), NONE)
        found.append(gather(ranks, column.codes))
    return found


def as_unwanted(column: Column, index: int) -> list[Answer]:
    """Return the answer that reads a cell such as -5 or Conflict as no wish."""
    text = column.text(index).strip()
    answer = Answer({"read_as": {cell_key(EVERY_COLUMN, text): "0"}}, "it means not at all")
    return [answer] if refuses(text) else []


def _not_a_rating(column: Column, index: int) -> str:
    return error_cause(column.text(index)) or "is not a rating: a number, with 0 or blank for none"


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
    """Whether the ids are ASCII without spaces, and all in one case."""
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
    log.cells(
        Topic.RESPELT,
        "ids matched despite their letter case or spacing",
        ids,
        target[applicant] != applicant,
    )
    kept = distinct(target[:-1])
    renumbered = np.where(applicant == NONE, NONE, np.searchsorted(kept, target[applicant]))
    names = [students.ids[each] for each in kept.tolist()]
    return Register(students.noun, names, students.source), renumbered.astype(np.int32)
