"""Columns that several output tables share."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import Texts
from paretomatch._support.arrays import gather
from paretomatch._support.types import NONE
from paretomatch._support.words import plain_number
from paretomatch.model.data import UNTYPED, MarketData
from paretomatch.model.lottery import Lottery
from paretomatch.model.names import school_names, student_names
from paretomatch.tabular.formats.output import Cells, WholeNumbers


def _used(codes: NDArray[Any], values: NDArray[Any], instead_of_nan: str | None) -> Cells:
    """Return `values[codes]`, converting only the values that occur."""
    used = np.zeros(len(values) + 1, dtype=bool)
    used[codes] = True
    renumbered = np.cumsum(used, dtype=np.int32) - 1
    renumbered[NONE] = NONE
    codes, values = gather(renumbered, codes), values[used[:-1]]
    if (
        values.dtype.kind in "if"
        and (abs(values) < 2**53).all()
        and (values == values.round()).all()
    ):
        return Cells(codes, WholeNumbers(values))
    labels = values.tolist()
    if values.dtype.kind == "f":
        labels = [instead_of_nan if label != label else plain_number(label) for label in labels]
    return Cells(codes, labels)


def type_cells(data: MarketData, types: NDArray[Any]) -> Cells:
    """Return types by name."""
    return Cells(types, [None if type == UNTYPED else type for type in data.types])


def lottery_cells(lottery: Lottery, entries: NDArray[Any]) -> Cells:
    """Return lottery numbers."""
    return _used(entries, lottery.numbers, None)


def priority_cells(data: MarketData, classes: NDArray[Any], ungiven: str | None = "none") -> Cells:
    """Return priority classes as they were given, or in the policy's words."""
    if data.rules.class_labels is None:
        return _used(classes, data.priority_values, ungiven)
    labels = data.rules.class_labels
    number = np.nan_to_num(data.priority_values, nan=len(labels) + 1).astype(np.int32)
    return Cells(np.append(number - 1, np.int32(NONE))[classes], [*labels, ungiven])


def grade_column(data: MarketData, schools: NDArray[Any]) -> dict[str, Cells]:
    """Return the column `grade` for some schools, if there are grades."""
    if not data.has_grades:
        return {}
    return {"grade": Cells(data.grades.of_school[schools], data.grades.labels)}


def student_grade_column(data: MarketData, students: Any = slice(None)) -> dict[str, Cells]:
    """Return the column `grade` for some students or for all, if there are grades."""
    if not data.has_grades:
        return {}
    return {"grade": Cells(data.grades.of_student[students], data.grades.labels)}


class Names:
    """The names of a market's schools and students, tidied once for all its tables."""

    def __init__(self, data: MarketData) -> None:
        self.data = data

    @cached_property
    def schools(self) -> Sequence[str] | None:
        """A name or a blank for each school; None if none has one."""
        return school_names(self.data)

    @cached_property
    def _students(self) -> Texts | None:
        return student_names(self.data)

    def columns(self, schools: Any = None, students: Any = None) -> dict[str, Cells]:
        """Return the columns `school_name` and `student_name`, as far as the input has names."""
        columns = {}
        if schools is not None and self.schools:
            columns["school_name"] = Cells(schools, [name or None for name in self.schools])
        if students is not None and (own := self._students):
            named = (students != NONE) & (own.lengths()[students] > 0)
            columns["student_name"] = Cells(np.where(named, students, NONE), own)
        return columns


def rank_cells(ranks: NDArray[Any]) -> Cells:
    """Return ranks, with a blank for 0."""
    return Cells.numbers(ranks, ranks == 0)


def yes_cells(marked: NDArray[np.bool_]) -> Cells:
    """Return a yes or a blank."""
    return Cells(np.where(marked, 0, NONE), ("yes",))


def reserve_cells(data: MarketData, reserves: NDArray[Any]) -> Cells:
    """Return reserves by name."""
    return Cells(reserves, data.policy.reserve_names if data.has_rules else ())


def then_by_columns(data: MarketData, classes: NDArray[Any], prefix: str = "") -> dict[str, Cells]:
    """Return a column for each step that breaks ties within a class."""
    steps = data.rules.ranking.steps
    return {
        (f"{prefix}then_by_{number}" if number > 1 else f"{prefix}then_by"): _used(
            classes, values, None
        )
        for number, values in enumerate(steps, 1)
    }


def split_claims(data: MarketData, claims: NDArray[Any]) -> tuple[NDArray[Any], dict[str, Cells]]:
    """Split the claims of `Sections.last_admitted` into priorities, and a policy's own columns."""
    unqualified, priority = np.divmod(claims, max(len(data.priority_values), 1))
    priority, columns = np.where(claims == NONE, NONE, priority), {}
    if data.rules.has_reserves:
        columns["last_qualified"] = Cells(unqualified, ("yes", "no"))
    return priority, columns | then_by_columns(data, priority, "last_")
