"""Finds a column for each school, whose cells are the ranks that the students gave it."""

from collections.abc import Sequence

import numpy as np

from paretomatch._support.arrays import pair_keys
from paretomatch._support.errors import InputError, Problem
from paretomatch._support.notices import ignoring
from paretomatch._support.types import Indices
from paretomatch._support.words import listing
from paretomatch.inputs.columns.answers import (
    is_a_rank,
    means_no_rank,
    rank_in,
)
from paretomatch.inputs.columns.questions import (
    asked_choice,
    beside_school,
    ranked_school,
)
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.lists.choice_columns import (
    has_own_lists,
    names_schools,
)
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table
from paretomatch.tabular.values.yes_no import says_no, says_yes


class RankColumns:
    """The columns of the one question that asks for ranks; none if the table has no such."""

    def __init__(self, table: Table, schools: SchoolRegister, rated: bool = False) -> None:
        """Where the cells are known to be `rated`, yes and no are ratings too."""
        self.fits = _hold_ratings if rated else _hold_ranks
        self.table, self.schools, self.question = table, schools, ""
        self.faults: list[Problem] = []
        """Faults in the cells, which only count if the table is read as ranks."""
        self.by_school = self._find()

    def _find(self) -> dict[int, Column]:
        questions: dict[str, list[tuple[int | None, Column]]] = {}
        for column in (*self.table.series.values(), *self.table.others):
            question, school = ranked_school(column.header, self.schools)
            remark = school is None and beside_school(column.header, self.schools)
            if (question or school is not None) and not remark:
                questions.setdefault(question, []).append((school, column))
        fitting = {
            question: own
            for question, own in questions.items()
            if any(school is not None for school, _ in own) and self.fits([c for _, c in own])
        }
        if not fitting or (has_own_lists(self.table) and not self._headed_by_schools()):
            return {}
        if len(fitting) > 1:
            both = listing(repr(shortened(own[0][1].header)) for own in list(fitting.values())[:10])
            cause = f"{both} each begin a set of ranks; keep one set"
            raise InputError([Problem(cause, self.table.file)])
        ranks: dict[int, Column] = {}
        self.question, own = next(iter(fitting.items()))
        for school, column in own:
            if school is not None and school not in ranks:
                ranks[school] = column
            elif names_schools(self.schools, column) and asked_choice(column.header):
                return {}
            elif len(column.codes):
                self._refuse_ranks(column, twice=school is not None)
        return ranks

    def _refuse_ranks(self, column: Column, twice: bool = False) -> None:
        unknown = f"not a school in {self.schools.source}; mend the header, or add the school"
        cause = f"holds ranks, but what it names is {'here twice' if twice else unknown}"
        self.faults.append(Problem(cause, column.file, column=column.header))

    def check_for_strays(self, log: Log) -> None:
        """Find columns that rank a school which is not in the table of schools.

        Other numbers, such as an age, do not fill just the ranks that the known columns leave out.
        """

        def cells(column: Column) -> tuple[Indices, Indices]:
            ranks = np.array([rank_in(text) or 0 for text in column.texts], dtype=np.int32)
            given = ranks[column.codes] > 0
            return self.table.indices(column)[given].astype(np.int32), ranks[column.codes][given]

        ranked = list(self.by_school.values())
        seen = {*(column.header for column in ranked), *(fault.column for fault in self.faults)}
        rest = (*self.table.others, *self.table.watched)
        seen |= {column.header for column in rest if beside_school(column.header, self.schools)}
        strays = [c for c in rest if c.header not in seen and _hold_ranks([c])]
        if not strays:
            return
        rows, ranks = map(np.concatenate, zip(*map(cells, ranked), strict=True))
        taken, worst = np.sort(pair_keys(rows, ranks)), np.zeros(len(self.table.rows), np.int32)
        np.maximum.at(worst, rows, ranks)
        for column in strays:
            row, rank = cells(column)
            keys = pair_keys(row, rank)
            free = np.searchsorted(taken, keys) == np.searchsorted(taken, keys, side="right")
            fits = free & (rank <= len(ranked) + len(strays))
            if not len(fits) or fits.mean() < 0.9:
                continue
            if (fits & (rank < worst[row])).any():
                self._refuse_ranks(column)
            elif (rank == worst[row] + 1).any():
                cause = f"may hold ranks, but {self.schools.source} has no such school; add it"
                log.ask(cause, column, 0, ignoring(column.header, "do not use it"))

    def _headed_by_schools(self) -> bool:
        headers = (column.header for column in self.table.series.values())
        return all(ranked_school(header, self.schools)[1] is not None for header in headers)


def _hold_ratings(columns: Sequence[Column]) -> bool:
    def is_a_box(text: str) -> bool:
        return says_yes(text) or says_no(text) or means_no_rank(text)

    ticked = any(column.where(says_yes).any() for column in columns)
    boxes = np.concatenate([column.where(is_a_box) for column in columns])
    return _hold_ranks(columns) or (ticked and bool(boxes.mean() > 0.5))


def _hold_ranks(columns: Sequence[Column]) -> bool:
    """Most filled cells are ranks, or say that there is none."""
    ranks = sum(int(column.where(is_a_rank).sum()) for column in columns)
    others = sum(int((~column.where(means_no_rank)).sum()) for column in columns)
    return 0 < others <= 2 * ranks
