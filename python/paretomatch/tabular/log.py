"""What is wrong with an input, and what was done about it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import Problem, Problems
from paretomatch._support.notices import ROWS_KEPT, Keywords, Kind, Notice
from paretomatch._support.words import counted, flag
from paretomatch.tabular.table import Column, Mask

_SENTENCES_SHOWN = 30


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
    problems: Problems = field(default_factory=Problems)
    guessed_encoding: str | None = None
    _counted: dict[str, _Counted] = field(default_factory=dict)
    _sentences: dict[str, Notice] = field(default_factory=dict)
    _not_applied: set[tuple[str | None, str | None]] = field(default_factory=set)
    _bad_values: dict[tuple[str, str, str], _BadValue | None] = field(default_factory=dict)

    def aside(self) -> "Log":
        """Return an empty log with the same options, for a look that should leave no trace."""
        return Log(self.encoding, self.decimal, guessed_encoding=self.guessed_encoding)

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
                more = f" (and {counted(bad.cells - 1, 'more cell')} like it)" * (bad.cells > 1)
                whole = bad.problem._replace(cause=bad.problem.cause + more)
                self.problems.listed[bad.place] = whole.offering(bad.problem.options)

    def cells(
        self, kind: Kind, what: str, column: Column, marked: NDArray[Any], *options: Keywords
    ) -> None:
        """Count the marked rows towards the one notice about `what`."""
        if len(at := np.flatnonzero(marked)):
            rows = tuple(dict.fromkeys(column.rows[at[:ROWS_KEPT]].tolist()))
            notice = Notice(kind, what, column.file, column.header, rows, options)
            self.count(notice, cell_place(column, int(at[0])), len(at))

    def repair(self, what: str, column: Column, repaired: NDArray[Any]) -> None:
        """The same for cells that were mended or skipped."""
        self.cells("repair", what, column, repaired)

    def count(self, notice: Notice, example: str, count: int = 1) -> None:
        """Count something towards the one notice with this text."""
        self._counted.setdefault(notice.text, _Counted(notice, example)).count += count

    def tell(
        self,
        kind: Kind,
        text: str,
        file: str | None,
        column: str | None = None,
        *options: Keywords,
        rows: tuple[int, ...] = (),
    ) -> None:
        """Give a notice of its own, for what a count and one example would hide."""
        if kind == "not_applied":
            self._not_applied.add((file, column))
        self._sentences.setdefault(text, Notice(kind, text, file, column, rows, options))

    def told_of(self, file: str, column: str) -> bool:
        """Whether a notice says already that a column is not applied."""
        return (file, column) in self._not_applied

    def take_back(self, text: str) -> bool:
        """Drop any notice with just this text, to give a fuller one. Return whether one was."""
        return self._sentences.pop(text, None) is not None

    def notices(self) -> tuple[Notice, ...]:
        """Return those that were told, then those that were counted."""
        told = list(self._sentences.values())
        if hidden := told[_SENTENCES_SHOWN:]:
            more = f"and {counted(len(hidden), 'more warning')} like these"
            told[_SENTENCES_SHOWN:] = [Notice(hidden[0].kind, more)]
        totals = (
            replace(each.first, text=f"{what}: {each.count:,}, such as {each.example}")
            for what, each in self._counted.items()
        )
        return (*told, *totals)


def shortened(text: str) -> str:
    """Return as much of a cell as a message shows."""
    return text if len(text) <= 80 else text[:77] + "..."


def cell_place(column: Column, index: int) -> str:
    """Return a cell's text and its place."""
    place = f"{column.file}, row {column.rows[index]}, column {column.header}"
    return f"{shortened(column.text(index))!r} in {place}"


def column_flag(name: str, header: str) -> str:
    """Return the option that reads `header` as our column `name`, for a message."""
    return flag("column", f"{name}={shortened(header)}")
