"""What is wrong with an input, and what was done about it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import Problem, Problems, Question
from paretomatch._support.notices import ROWS_KEPT, Answer, Keywords, Notice, Topic
from paretomatch._support.words import counted, flag
from paretomatch.tabular.table import Column, Mask

_SENTENCES_SHOWN = 30
EVERY_COLUMN = "*"
"""In --read-as, it stands for the header of any column."""


@dataclass
class _Counted:
    """A notice about many cells. It is placed where the first of them is."""

    first: Notice
    example: str
    count: int = 0


@dataclass
class _BadValue:
    """A problem that is shown, where it is in the list, and how many cells have it."""

    problem: Problem
    place: int
    cells: int = 0


@dataclass
class Log:
    """The problems and the notices of one input, and the options it is read with."""

    encoding: str | None = None
    decimal: str | None = None
    read_as: Mapping[str, str] = field(default_factory=dict)
    """What to read in place of a cell's text, by `cell_key`."""
    problems: Problems = field(default_factory=Problems)
    questions: list[Question] = field(default_factory=list)
    """The questions so far. Unlike problems they let reading go on, so all are asked at once."""
    guessed_encoding: str | None = None
    _counted: dict[str, _Counted] = field(default_factory=dict)
    _sentences: dict[str, Notice] = field(default_factory=dict)
    _bad_values: dict[tuple[str, str, str], _BadValue | None] = field(default_factory=dict)

    def aside(self) -> "Log":
        """Return an empty log with the same options, for a look that should leave no trace."""
        return Log(
            self.encoding, self.decimal, self.read_as, guessed_encoding=self.guessed_encoding
        )

    def fault(
        self,
        column: Column,
        wrong: Mask,
        cause: str | Callable[[int], str],
        group: str = "",
        options: Callable[[int], Iterable[Keywords]] = lambda index: (),
    ) -> None:
        """Record a problem in each marked row; `cause` and `options` take the row's index.

        One value in many cells of a file is one problem, if the cause is fixed or has a `group`.
        """

        def problem(index: int) -> Problem:
            text, row = shortened(column.text(index)), int(column.rows[index])
            why = cause if isinstance(cause, str) else cause(index)
            return Problem(why, column.file, row, column.header, text).offering(options(index))

        indices, group = np.flatnonzero(wrong), cause if isinstance(cause, str) else group
        if not group or not len(indices):
            self.problems.extend(map(problem, map(int, indices)), len(indices))
            return
        _, firsts, counts = np.unique(column.codes[indices], return_index=True, return_counts=True)
        for index, count in sorted(zip(indices[firsts].tolist(), counts.tolist(), strict=True)):
            key = column.file, column.text(index), group
            if key not in self._bad_values:
                shown = [problem(index)] if self.problems.room else []
                place = len(self.problems.listed)
                self._bad_values[key] = _BadValue(shown[0], place) if shown else None
                self.problems.extend(shown, 1)
            if bad := self._bad_values[key]:
                bad.cells += count
                more = (
                    f" (and {counted(bad.cells - 1, 'more cell')} like it)" if bad.cells > 1 else ""
                )
                whole = bad.problem._replace(cause=bad.problem.cause + more)
                self.problems.listed[bad.place] = whole.offering(bad.problem.options)

    def ask(
        self,
        cause: str,
        column: Column,
        index: int | None,
        *answers: Answer,
        as_before: Keywords | None = None,
    ) -> None:
        """Ask about a column, showing the cell at a row's `index`."""
        question = Question(cause, column.file, column=column.header)
        if index is not None:
            question = question._replace(
                row=int(column.rows[index]), value=shortened(column.text(index))
            )
        self.questions.append(question.answered_by(answers, as_before))

    def ask_if_meant(self, cause: str, column: Column, index: int, meant: str) -> None:
        """Ask whether a cell is a slip for another text, unless that is answered already."""
        text = column.text(index).strip()
        if (key := cell_key(column.header, text)) in self.read_as:
            return
        if any(
            key in option.get("read_as", ()) for asked in self.questions for option in asked.options
        ):
            return
        keep = Answer({"read_as": {key: text}}, f"keep {text!r} as it is")
        words = f"read it as {meant!r}" if meant else "read it as blank"
        self.ask(
            cause, column, index, Answer({"read_as": {key: meant}}, words), keep, as_before=keep
        )

    def cells(
        self, topic: Topic, what: str, column: Column, marked: NDArray[Any], *options: Keywords
    ) -> None:
        """Count the marked rows towards the one notice about `what`."""
        if len(at := np.flatnonzero(marked)):
            rows = tuple(dict.fromkeys(column.rows[at[:ROWS_KEPT]].tolist()))
            notice = topic.notice(what, column.file, column.header, rows, options)
            self.count(notice, cell_place(column, int(at[0])), len(at))

    def count(self, notice: Notice, example: str, count: int = 1) -> None:
        """Count something towards the one notice with this text."""
        self._counted.setdefault(notice.text, _Counted(notice, example)).count += count

    def tell(
        self,
        topic: Topic,
        text: str,
        file: str | None,
        column: str | None = None,
        *options: Keywords,
        rows: tuple[int, ...] = (),
    ) -> None:
        """Give a notice of its own, for what a count and one example would hide."""
        self._sentences.setdefault(text, topic.notice(text, file, column, rows, options))

    def notices(self) -> tuple[Notice, ...]:
        """Return the warnings: first the single ones, then the ones that count cells."""
        told = list(self._sentences.values())
        if hidden := told[_SENTENCES_SHOWN:]:
            more = f"and {counted(len(hidden), 'more warning')} like these"
            told[_SENTENCES_SHOWN:] = [Topic[hidden[0].topic.upper()].notice(more)]
        totals = (
            replace(each.first, text=f"{what}: {each.count:,}, such as {each.example}")
            for what, each in self._counted.items()
        )
        return (*told, *totals)


def shortened(text: str) -> str:
    """Return as much of a cell as a message shows."""
    return text if len(text) <= 80 else text[:77] + "..."


def cell_key(header: str, text: str) -> str:
    """Return how --read-as names the cells of a column that have some text."""
    return f"{header}:{text.strip()}"


def cell_place(column: Column, index: int) -> str:
    """Return a cell's text and its place."""
    place = f"{column.file}, row {column.rows[index]}, column {column.header}"
    return f"{shortened(column.text(index))!r} in {place}"


def column_flag(name: str, header: str) -> str:
    """Return the option that reads `header` as our column `name`, for a message."""
    return flag("column", f"{name}={shortened(header)}")
