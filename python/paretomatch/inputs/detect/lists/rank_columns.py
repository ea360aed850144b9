"""Finds a column for each school, whose cells are the ranks that the students gave it."""

from collections.abc import Sequence

import numpy as np

from paretomatch._support.arrays import pair_keys
from paretomatch._support.errors import InputError, Problem, Question
from paretomatch._support.notices import Answer, ignoring
from paretomatch._support.types import Indices
from paretomatch._support.words import listing
from paretomatch.inputs.columns.answers import (
    is_a_rank,
    means_no_rank,
    rank_in,
    rating_of,
    says_maybe,
)
from paretomatch.inputs.columns.questions import (
    asked_choice,
    beside_school,
    ranked_school,
)
from paretomatch.inputs.columns.rule_words import says
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.lists.choice_columns import (
    has_own_lists,
    names_schools,
)
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table, times_used
from paretomatch.tabular.values.yes_no import says_no, says_yes

_SETS_SHOWN = 10


class RankColumns:
    """The columns of the one question that asks for ranks; none if the table has no such."""

    def __init__(self, table: Table, schools: SchoolRegister, rated: bool = False) -> None:
        """Where the cells are known to be `rated`, yes and no are ratings too."""
        self.fits = _hold_ratings if rated else _hold_ranks
        self.table, self.schools, self.question = table, schools, ""
        self.faults: list[Problem] = []
        """Faults in the cells, which only count if the table is read as ranks."""
        self.remarks: list[Column] = []
        """Columns that are about the same schools, and hold no ranks of their own."""
        self.by_school = self._find()

    @property
    def has_maybes(self) -> bool:
        """Whether the cells say yes, maybe and no."""
        return _are_maybes(list(self.by_school.values()))

    def _questions(self) -> dict[str, list[tuple[int | None, Column]]]:
        """Return the columns with their schools, by what their headers have besides the school."""
        questions: dict[str, list[tuple[int | None, Column]]] = {}
        inside: dict[str, list[tuple[int | None, Column]]] = {}
        for column in (*self.table.series.values(), *self.table.others):
            question, school = ranked_school(column.header, self.schools)
            if school is None and (found := self.schools.named_in(column.header)):
                inside.setdefault(found[0], []).append((found[1], column))
            if (question and not beside_school(column.header, self.schools)) or school is not None:
                questions.setdefault(question, []).append((school, column))
        # One header such as "Art teacher" is no question about each school.
        return {key: own for key, own in inside.items() if len(own) > 1} | questions

    def _find(self) -> dict[int, Column]:
        questions = {
            question: own
            for question, own in self._questions().items()
            if any(school is not None for school, _ in own)
        }
        fitting = {
            question: own
            for question, own in questions.items()
            if self.fits([column for _, column in own]) and not says(question, "shown order")
        }
        # "Chess - Text" only spells out the column "Chess".
        spelt_out = {
            question
            for question, own in fitting.items()
            if "" in fitting and beside_school(own[0][1].header, self.schools)
        }
        fitting = {question: own for question, own in fitting.items() if question not in spelt_out}
        if not fitting or (has_own_lists(self.table) and not self._headed_by_schools()):
            return {}
        if len(fitting) > 1:
            self._ask_which([[column.header for _, column in own] for own in fitting.values()])
        self.remarks = [
            column
            for question, own in questions.items()
            if question in spelt_out or says(question, "shown order")
            for _, column in own
        ]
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

    def _ask_which(self, sets: Sequence[list[str]]) -> None:
        both = listing(repr(shortened(own[0])) for own in sets[:_SETS_SHOWN])
        answers = [
            Answer(
                {"ignore": [header for other in sets if other is not own for header in other]},
                f"only the set that begins with {shortened(own[0])!r}",
            )
            for own in sets[:_SETS_SHOWN]
        ]
        question = Question(f"{both} each begin a set of ranks. Which counts?", self.table.file)
        raise InputError([question.answered_by(answers)])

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
        rest = (*self.table.others, *self.table.watched, *self.table.rest)
        seen |= {column.header for column in self.remarks}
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


def _are_maybes(columns: Sequence[Column]) -> bool:
    texts = {text for column in columns for text in times_used(column)}
    in_words = all(rating_of(text) >= 0 and not is_a_rank(text) for text in texts)
    return in_words and any(map(says_maybe, texts))


def _hold_ranks(columns: Sequence[Column]) -> bool:
    """Most filled cells are ranks, or say that there is none."""
    ranks = sum(int(column.where(is_a_rank).sum()) for column in columns)
    others = sum(int((~column.where(means_no_rank)).sum()) for column in columns)
    return 0 < others <= 2 * ranks or _are_maybes(columns)
