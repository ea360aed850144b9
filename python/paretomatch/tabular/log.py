"""What is wrong with an input, and what was done about it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import Problem, Problems
from paretomatch._support.words import counted
from paretomatch.tabular.table import Column, Mask

_SENTENCES_SHOWN = 30


@dataclass
class _Repair:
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
    """The problems and the repairs of one input, and the options it is read with."""

    encoding: str | None = None
    decimal: str | None = None
    problems: Problems = field(default_factory=Problems)
    guessed_encoding: str | None = None
    _repairs: dict[str, _Repair] = field(default_factory=dict)
    _sentences: dict[str, None] = field(default_factory=dict)
    _bad_values: dict[tuple[str, str, str], _BadValue | None] = field(default_factory=dict)

    def aside(self) -> "Log":
        """Return an empty log with the same options, for a look that should leave no trace."""
        return Log(self.encoding, self.decimal, guessed_encoding=self.guessed_encoding)

    def fault(
        self, column: Column, wrong: Mask, cause: str | Callable[[int], str], kind: str = ""
    ) -> None:
        """Record a problem in each marked row; `cause` may depend on the row's index.

        One value in many cells of a file is one problem, if the cause is fixed or has a `kind`.
        """

        def problem(index: int) -> Problem:
            text, row = shortened(column.text(index)), int(column.rows[index])
            why = cause if isinstance(cause, str) else cause(index)
            return Problem(why, column.file, row, column.header, text)

        indices, kind = np.flatnonzero(wrong), cause if isinstance(cause, str) else kind
        if not kind or not len(indices):
            self.problems.extend(map(problem, map(int, indices)), len(indices))
            return
        _, firsts, counts = np.unique(column.codes[indices], return_index=True, return_counts=True)
        for index, count in sorted(zip(indices[firsts].tolist(), counts.tolist(), strict=True)):
            key = column.file, column.text(index), kind
            if key not in self._bad_values:
                shown = [problem(index)] if self.problems.room else []
                place = len(self.problems.listed)
                self._bad_values[key] = _BadValue(shown[0], place) if shown else None
                self.problems.extend(shown, 1)
            if bad := self._bad_values[key]:
                bad.cells += count
                more = f" (and {counted(bad.cells - 1, 'more cell')} like it)" * (bad.cells > 1)
                self.problems.listed[bad.place] = bad.problem._replace(
                    cause=bad.problem.cause + more
                )

    def repair(self, what: str, column: Column, repaired: NDArray[Any]) -> None:
        """Count the marked rows towards the one warning about `what`."""
        if count := int(np.count_nonzero(repaired)):
            self.note(what, cell_place(column, int(repaired.argmax())), count)

    def note(self, what: str, example: str, count: int = 1) -> None:
        """Count something towards the one warning about `what`."""
        self._repairs.setdefault(what, _Repair(example)).count += count

    def tell(self, sentence: str) -> None:
        """Give a warning of its own, for what an example of its kind would hide."""
        self._sentences[sentence] = None

    def warnings(self) -> list[str]:
        """Return the sentences, then one for each kind of repair."""
        told = list(self._sentences)
        if (hidden := len(told) - _SENTENCES_SHOWN) > 0:
            told[_SENTENCES_SHOWN:] = [f"and {counted(hidden, 'more warning')} like these"]
        return told + [
            f"{what}: {each.count:,}, such as {each.example}"
            for what, each in self._repairs.items()
        ]


def shortened(text: str) -> str:
    """Return as much of a cell as a message shows."""
    return text if len(text) <= 80 else text[:77] + "..."


def cell_place(column: Column, index: int) -> str:
    """Return a cell's text and its place."""
    place = f"{column.file}, row {column.rows[index]}, column {column.header}"
    return f"{shortened(column.text(index))!r} in {place}"
