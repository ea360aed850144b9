"""Decides in which form a table of students holds their lists."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from paretomatch._support.errors import InputError, Problem
from paretomatch._support.types import Indices
from paretomatch._support.words import listing
from paretomatch.inputs.columns.schemas import schema_of
from paretomatch.inputs.columns.school_names import SchoolRegister
from paretomatch.inputs.detect.places import columns_by_place, first_wishes, has_own_lists, the_only
from paretomatch.inputs.detect.questions import (
    NO_CHOICE,
    answered_rank,
    asked_choice,
    asks_for_a_fallback,
    asks_for_a_wish,
    lists_schools,
    may_be_a_list,
    means_no_rank,
    more_is_better,
    rank_in,
    ranked_school,
    split_list,
)
from paretomatch.inputs.parse import wide
from paretomatch.inputs.parse.lists import pair_keys
from paretomatch.inputs.parse.responses import may_identify
from paretomatch.tabular.layout.choices import choice_columns
from paretomatch.tabular.layout.headers import Schema, folded, squeezed
from paretomatch.tabular.layout.unread import not_applied, warn_of_unread
from paretomatch.tabular.log import Log, shortened
from paretomatch.tabular.table import Column, Table
from paretomatch.tabular.values.numbers import error_cause

_LIST_HEADERS = ("choices", "preferences", "ranking", "list", "rankedlist", "wishes", "choice")
_SAMPLE_CELLS = 20


def wide_schema(
    table: str, schools: SchoolRegister, lists: str | None, requested: Collection[str]
) -> Schema:
    """Return the columns of a table with a row per student, and all that may hold lists."""

    # The same rows are tried as the header many times.
    ranked = lru_cache(1 << 14)(partial(ranked_school, schools=schools))

    def gathers(header: str, cells: Sequence[str] | None) -> bool:
        if asked_choice(header) or squeezed(header) in _LIST_HEADERS:
            return True
        question, school = ranked(header)
        if cells is None:
            # A school's bare name is also what the cells of choice columns hold.
            return bool(question) and school is not None
        if school is not None or (question and (not cells or any(map(_is_a_rank, cells)))):
            return True
        return any(lists_schools(cell, schools) for cell in cells[:_SAMPLE_CELLS])

    def watches(header: str, cells: Sequence[str]) -> bool:
        # Microsoft Forms adds the points of a quiz to every export, most often blank.
        return may_identify(header, cells) or squeezed(header) == "totalpoints"

    schema = replace(
        schema_of("students", requested), table=table, gathers=gathers, watches=watches
    )
    return replace(schema, patterned=lambda header: None) if lists == "ranks" else schema


def watching(schema: Schema, schools: SchoolRegister, ranked: bool) -> Schema:
    """Also keep what may be part of the lists; `ranked` says that schools head some columns."""

    def watches(header: str, cells: Sequence[str]) -> bool:
        # A number or a letter may be a school's id by chance.
        names = (cell for cell in cells[:_SAMPLE_CELLS] if len(cell) > 1 and not cell.isdecimal())
        return (
            schema.watches(header, cells)
            or asks_for_a_wish(header)
            or asks_for_a_fallback(header)
            or any(schools.index_of(cell) is not None for cell in names)
            or (ranked and (not cells or any(map(_is_a_rank, cells))))
        )

    return replace(schema, watches=watches)


class Form:
    """The columns of one table, read in the one way that fits."""

    def __init__(self, table: Table, schools: SchoolRegister, log: Log) -> None:
        self.table, self.schools, self.log = table, schools, log
        self._faults: list[Problem] = []
        """Those that only count if the table is read as ranks."""
        self._question = ""

    def entries(self, lists: str | None) -> wide.Entries | None:
        """Return the lists, if any; `lists` is the option that settles the form."""
        found = self._entries(lists)
        self.warn_of_unused(found.columns if found else ())
        return found

    def _entries(self, lists: str | None) -> wide.Entries | None:
        if column := self.table.columns.get("choices"):
            return wide.from_one_cell(column, self.schools, self.log)
        if self.table.others and not len(self.table.rows):
            # No cell can show the form, and none is needed.
            return wide.from_choices({1: self.table.others[0]}, self.schools, self.log)
        choices = (
            {}
            if lists == "ranks"
            else columns_by_place(self.table, self._names_schools, self._same_schools, self.log)
        )
        ranks = {} if lists == "choices" else self._ranks()
        if choices and ranks and self._are_the_same(choices, ranks):
            could_be_ranks = self._could_be_ranks(list(ranks.values()))
            if could_be_ranks and not self._all(choices.values(), self._is_a_choice):
                choices = {}
            elif could_be_ranks and not all(map(_says_choice, choices.values())):
                self.log.tell(
                    f"{self.table.file} is read as choices: the column {_first(choices)!r} holds "
                    "a school. If it is a school, and its cells are ranks, every list is wrong. "
                    "Say which with --lists choices or --lists ranks"
                )
        if choices:
            return wide.from_choices(choices, self.schools, self.log)
        if ranks:
            if lists is None and more_is_better(self._question):
                cause = (
                    "asks for ratings, where more is better; turn them into ranks with 1 the best, "
                    "or if they are that already, pass --lists ranks"
                )
                self._faults.append(Problem(cause, self.table.file, column=_first(ranks)))
            if lists is None:
                self.log.tell(
                    f"{self.table.file} is read as a column per school, such as {_first(ranks)!r}, "
                    "with rank 1 the best; --lists ranks confirms that"
                )
            self._check_for_stray_ranks(list(ranks.values()))
            self.log.problems.extend(self._faults, len(self._faults))
            return wide.from_ranks(self.table, ranks, self.schools, self.log)
        if lists != "ranks" and (column := self._one_cell()):
            self.log.tell(
                f"column {shortened(column.header)!r} in {column.file} is read as each student's "
                "list, best first"
            )
            return wide.from_one_cell(column, self.schools, self.log)
        return None

    def _is_a_choice(self, text: str) -> bool:
        return self.schools.knows(text.strip()) or text.strip().lower() in NO_CHOICE

    def _names_schools(self, column: Column) -> bool:
        # A spreadsheet's error may hide a school, and is refused once the column is read.
        def school(text: str) -> bool:
            return self.schools.knows(text) or bool(error_cause(text))

        return column.share(lambda text: school(text) or self._is_a_choice(text)) >= 0.5 and (
            column.share(school) > 0
        )

    @staticmethod
    def _all(columns: Iterable[Column], test: Callable[[str], object]) -> bool:
        return all(column.where(test).all() for column in columns)

    @staticmethod
    def _are_the_same(choices: dict[int, Column], ranks: dict[int, Column]) -> bool:
        filled = {id(each) for each in choices.values() if len(each.codes)}
        return bool(filled) and filled <= {id(each) for each in ranks.values()}

    def _could_be_ranks(self, columns: list[Column]) -> bool:
        """Three choices among ten schools show themselves by a number greater than three."""
        most = len(columns)
        if most == len(self.schools.ids) or not any(map(self._names_schools, columns)):
            return most > 1
        return most > 1 and self._all(columns, lambda text: (rank_in(text) or 0) <= most)

    def _same_schools(self, column: Column) -> object:
        schools = list(map(self.schools.index_of, column.texts))
        return column.rows.tolist(), [schools[code] for code in column.codes.tolist()]

    def _ranks(self) -> dict[int, Column]:
        """Return the columns of ranks by school: all those of one question."""
        questions: dict[str, list[tuple[int | None, Column]]] = {}
        for column in (*self.table.families.values(), *self.table.others):
            question, school = ranked_school(column.header, self.schools)
            if question or school is not None:
                questions.setdefault(question, []).append((school, column))
        fitting = {
            question: own
            for question, own in questions.items()
            if any(school is not None for school, _ in own) and _hold_ranks([c for _, c in own])
        }
        if not fitting or (has_own_lists(self.table) and not self._headed_by_schools()):
            return {}
        if len(fitting) > 1:
            both = listing(repr(shortened(own[0][1].header)) for own in list(fitting.values())[:10])
            cause = f"{both} each begin a set of ranks; keep one set"
            raise InputError([Problem(cause, self.table.file)])
        ranks: dict[int, Column] = {}
        self._question, own = next(iter(fitting.items()))
        for school, column in own:
            if school is not None and school not in ranks:
                ranks[school] = column
            elif self._names_schools(column) and asked_choice(column.header):
                return {}
            elif len(column.codes):
                self._refuse_ranks(column, twice=school is not None)
        return ranks

    def _refuse_ranks(self, column: Column, twice: bool = False) -> None:
        unknown = f"not a school in {self.schools.source}; mend the header, or add the school"
        cause = f"holds ranks, but what it names is {'here twice' if twice else unknown}"
        self._faults.append(Problem(cause, column.file, column=column.header))

    def _check_for_stray_ranks(self, ranked: Sequence[Column]) -> None:
        """Unlike an age, the ranks of an unknown school are those that the other columns lack."""

        def cells(column: Column) -> tuple[Indices, Indices]:
            ranks = np.array([rank_in(text) or 0 for text in column.texts], dtype=np.int32)
            given = ranks[column.codes] > 0
            return self.table.indices(column)[given].astype(np.int32), ranks[column.codes][given]

        seen = {*(column.header for column in ranked), *(each.column for each in self._faults)}
        rest = (*self.table.others, *self.table.watched)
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
                advice = f"if it holds ranks, it is not a school in {self.schools.source}"
                not_applied(column.header, column.file, advice, self.log)

    def _headed_by_schools(self) -> bool:
        headers = (column.header for column in self.table.families.values())
        return all(ranked_school(header, self.schools)[1] is not None for header in headers)

    def _one_cell(self) -> Column | None:
        def holds_lists(column: Column) -> bool:
            return (
                column.share(
                    lambda text: any(map(self.schools.knows, split_list(text, self.schools)))
                )
                >= 0.5
            )

        found = [c for c in self.table.others if may_be_a_list(c.header) and holds_lists(c)]
        found = found or first_wishes(self.table, self._names_schools)
        return the_only(found, "choices", id) if found else None

    def warn_of_unused(self, used: Sequence[Column]) -> None:
        """Warn of the columns that might have held lists, and do not."""
        taken = {column.header for column in used}
        numbers = {place.number for header in taken if (place := asked_choice(header))}
        numbers |= set(choice_columns(self.table))
        numbers |= {1} if len(taken) > len(numbers) else set()
        rest = []
        families = self.table.families.values() if used else ()
        for column in (*self.table.others, *self.table.watched, *families):
            if column.header in taken or not len(column.codes):
                continue
            place = asked_choice(column.header)
            if ranked_school(column.header, self.schools)[1] is not None and not place:
                not_applied(column.header, column.file, "it is headed by a school", self.log)
            elif place and place.as_a_choice and used and place.number not in numbers:
                advice = (
                    f"to use it, pass --column 'choice_{place.number}={shortened(column.header)}'"
                )
                not_applied(column.header, column.file, advice, self.log)
            elif may_identify(column.header, ()):
                rest.append(column.header)
            elif may_be_a_list(column.header) and self._names_schools(column):
                advice = "the lists are in other columns"
                if numbers and used and not place:
                    free = min({*range(1, len(numbers) + 2)} - numbers)
                    mapping = f"choice_{free}={shortened(column.header)}"
                    advice = f"if it is a choice, pass --column '{mapping}'"
                not_applied(column.header, column.file, advice, self.log)
            else:
                rest.append(column.header)
        schema = replace(
            schema_of("students"), table=self.table.name, patterned=lambda header: None
        )
        warn_of_unread(rest, self.table.file, schema, self.table.columns, self.log)


def _says_choice(column: Column) -> bool:
    """Unlike "Rank 1" or "Option 1", the header "Choice 1" cannot be about school 1."""
    words = "choice|pick|wish|choix|voeu|keuze|wahl|wunsch"
    return bool(re.search(rf"(?:{words})(?: school| no\.?| number)? ?#?\d", folded(column.header)))


def _first(columns: dict[int, Column]) -> str:
    return shortened(next(iter(columns.values())).header)


def _is_a_rank(text: str) -> bool:
    """A spreadsheet's error may hide one."""
    return answered_rank(text) is not None or bool(error_cause(text))


def _hold_ranks(columns: Sequence[Column]) -> bool:
    """Most filled cells are ranks, or say that there is none."""
    ranks = sum(int(column.where(_is_a_rank).sum()) for column in columns)
    others = sum(int((~column.where(means_no_rank)).sum()) for column in columns)
    return 0 < others <= 2 * ranks
