"""The steps of `then_by`, which order the students of one class."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.notices import Answer, Topic
from paretomatch._support.types import NONE, Indices, Numbers
from paretomatch.inputs.columns.declared import parse_order
from paretomatch.inputs.policy.facts import Facts
from paretomatch.model.assemble import classes_of
from paretomatch.model.policy.rules import Rows
from paretomatch.model.policy.stated import DISTANCE, Order, Step
from paretomatch.tabular.layout.headers import header_words
from paretomatch.tabular.table import Column
from paretomatch.tabular.values.moments import holds_moments
from paretomatch.tabular.values.numbers import without_noise

_HIGHER_WINS = {"score", "points", "gpa", "marks", "merit", "average", "result"}
# Dates and times such as 09-2026 and 12pm are not in the order of their digits.
_LABELLED = re.compile(
    r"(?:[^\W\d]+\.?[ -]?|#)?(?:[0-9]{3,}(?:-[0-9]+)+|[0-9]+)(?![apAP][mM]$)[^\W\d]*"
)


class _Values(NamedTuple):
    """A column, by case."""

    numbers: Numbers
    shown: NDArray[Any] | None = None
    """What each number stands for, where it is only a place in the order."""
    dated: bool = False


class Steps:
    """Reads each column once, however many orders use it."""

    def __init__(self, facts: Facts) -> None:
        self.facts, self.lookup = facts, facts.lookup
        self._read: dict[str, _Values] = {}

    def ranked(self, order: Order, step: Step, rows: Rows) -> tuple[Indices, NDArray[Any], bool]:
        """Return the place of some cases, each place's value, and whether those are dates.

        A blank comes last.
        """
        direction = "score" if step.descending else "priority"
        if step.name == DISTANCE:
            metres = np.floor(self.facts.distance[rows] * 1000 + 0.5)
            place, metres = classes_of(metres, direction, len(metres))
            return place, (metres / 1000 / self.lookup.policy.unit.km).round(3), False
        if step.name not in self._read:
            self._read[step.name] = self._values(f"{order.key}then_by", step.name)
        self._warn(order, step)
        numbers, shown, dated = self._read[step.name]
        place, values = classes_of(numbers[rows], direction, len(numbers[rows]))
        if shown is not None:
            values = shown[np.nan_to_num(values, nan=NONE).astype(np.intp)]
        return place, values, dated

    def _warn(self, order: Order, step: Step) -> None:
        lookup, own = self.lookup, self.lookup.policy.orders[0]
        key = "then_by" if order.then_by == own.then_by else f"{order.key}then_by"
        if step.descending is None and _HIGHER_WINS & set(header_words(step.name)):
            higher, lower = (
                Answer({"order": {step.name: order}}, f"the {end} wins")
                for order, end in (("descending", "highest"), ("ascending", "lowest"))
            )
            cause = f"does not say whether the highest or the lowest {step.name} wins"
            lookup.ask(key, cause, higher, lower, as_before=lower)
        ranks_anyway = not own.sets_priorities and not np.isnan(lookup.data.priority_values).all()
        if key != "then_by" and step.name.lower() == lookup.data.priority_kind and ranks_anyway:
            advice = "if it should not, put priorities = [] above the first [heading]"
            lookup.tell(Topic.POLICY_READ, key, f"{step.name} ranks at every school; {advice}")

    def _values(self, key: str, name: str) -> _Values:
        lookup, cases = self.lookup, self.facts.cases
        if not (columns := lookup.need(key, name, "applications", "students")):
            return _Values(np.full(len(cases.student), np.nan))
        table, column = next(iter(columns.items()))
        if len(columns) > 1:
            text = f"{name} is taken from the applications, and not from the students"
            lookup.tell(Topic.POLICY_READ, key, text)
        numbers, blank = parse_order(_without_label(column), lookup.log)
        numbers, shown, dated = without_noise(numbers, column, lookup.log), None, False
        if numbers.dtype == object:
            shown, numbers = np.unique(numbers, return_inverse=True)
            shown = np.array([*shown.tolist(), None], dtype=object)
        elif dated := holds_moments(column):
            # A date's number is its place in time, from 1.
            shown = np.full(len(numbers) + 2, None, dtype=object)
            for row in np.flatnonzero(numbers == numbers).tolist():
                shown[int(numbers[row])] = column.text(row)
        return _Values(cases.spread(table, np.where(blank, np.nan, numbers), np.nan), shown, dated)


def _without_label(column: Column) -> Column:
    """Return L0043 or 000-043 as its digits if all are written alike, as by a number format."""
    shapes = set()
    for text in filter(None, column.texts):
        if text.isdecimal() or not _LABELLED.fullmatch(text):
            return column
        # Only the first group of digits may differ in length, or their order would change.
        shapes.add(re.sub(r"[0-9]", "0", re.sub(r"[0-9]+", "0", text, count=1)))
    if len(shapes) != 1 or holds_moments(column):
        return column
    return replace(column, texts=[re.sub(r"[^0-9]", "", text) for text in column.texts])
