"""The report's outcomes by grade, priority, reserve and type."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import distinct
from paretomatch._support.types import NONE
from paretomatch._support.words import plain_number
from paretomatch.model.data import UNTYPED, MarketData
from paretomatch.model.outcome import Outcome
from paretomatch.model.policy.stated import OPEN
from paretomatch.report.choices import ChoicesReceived, first_choices
from paretomatch.report.disclosure import WITHHELD, Disclosure
from paretomatch.report.policy_words import quoted

_TYPES_SHOWN = 60
_MOST_CLASSES = 12
"""With more priorities than this, they rank single students and the table is left out."""


class Group(NamedTuple):
    """How one group of students fared, with counts that are already rounded for the page."""

    label: str
    students: int
    first: int
    three: int
    unassigned: int
    better: int
    seats: int | None = None
    left_out: bool = False


def group_tables(
    outcome: Outcome, got: ChoicesReceived, schools: NDArray[np.int64], show: Disclosure
) -> dict[str, list[Group]]:
    """Return the rows of each table, which are none where the market has no such groups.

    `schools` has the true counts behind the table of schools.
    """
    measures = got.measures()
    return {
        "grades": _grades(outcome.data, measures, schools, show),
        "classes": _classes(outcome.data, measures, show),
        "reserves": _reserves(outcome, measures, show),
        "types": _types(outcome, measures, show),
    }


def type_name(data: MarketData, type: int) -> str:
    """Return what to call a type."""
    return "no type" if data.types[type] == UNTYPED else str(data.types[type])


def _tally(group: NDArray[Any], size: int, measures: Sequence[NDArray[Any]]) -> NDArray[np.int64]:
    """Return a row of counts for each group, and a last one for the students of group NONE."""
    group = np.where(group == NONE, size, group)
    parts = (group, *(group[measure] for measure in measures))
    return np.column_stack([np.bincount(part, minlength=size + 1) for part in parts])


def _rows(labels: Sequence[str], shown: NDArray[np.int64], show: Disclosure) -> list[Group]:
    rows = zip(labels, shown.tolist(), show.groups_left_out(shown[:, 0]).tolist(), strict=True)
    return [Group(label, *row)._replace(left_out=hidden) for label, row, hidden in rows]


def _with_rest(
    labels: Sequence[str] | Mapping[int, str],
    counts: NDArray[np.int64],
    kept: Any,
    rest: str,
    show: Disclosure,
) -> list[Group]:
    """Return the `kept` rows, and one for all other students."""
    others = counts.sum(axis=0) - counts[kept].sum(axis=0)
    table = np.vstack([counts[kept], others])
    rows = _rows([*(labels[each] for each in kept), rest], show.table(table), show)
    return rows if others[0] or not show.exact else rows[:-1]


def _grades(
    data: MarketData, measures: Sequence[NDArray[Any]], schools: NDArray[np.int64], show: Disclosure
) -> list[Group]:
    if not data.has_grades:
        return []
    labels = data.grades.labels
    counts = _tally(data.grades.of_student, len(labels), measures)
    # The schools' last column counts waitlists, of which this table shows no total.
    if show.subtotals_tell(counts[:-1, 0], schools[:, :-1], data.grades.of_school):
        return _rows(labels, np.full_like(counts[:-1], WITHHELD), show)
    rows = _with_rest(labels, counts, np.arange(len(labels)), "No grade", show)
    # The row for no grade is nearly always empty, and leaving it out gives no count away.
    return rows if show.exact or rows[-1].students > 0 else rows[:-1]


def _classes(data: MarketData, measures: Sequence[NDArray[Any]], show: Disclosure) -> list[Group]:
    """Count students by priority class, each under their class at their first choice."""
    named = data.rules.class_labels
    orders = data.policy.orders
    points = len(orders) == 1 and bool(orders[0].points)
    if named and len(orders) > 1 and len(named) > _MOST_CLASSES * len(orders):
        return []
    values = distinct(data.priority_values[~np.isnan(data.priority_values)])
    if named:
        labels = [label[:1].upper() + label[1:] for label in named]
        values = np.arange(1.0, len(named) + 1)
    elif (points or data.priority_kind == "priority") and 0 < len(values) <= _MOST_CLASSES:
        word = "Points:" if points else "Priority"
        labels = [f"{word} {plain_number(value)}" for value in values.tolist()]
    else:
        return []
    # NaN sorts last, so those who were given no priority join the rest.
    of_priority = np.append(np.searchsorted(values, data.priority_values), NONE)
    students, firsts = first_choices(data)
    # Of several first choices, the best priority counts. Being ineligible is the worst.
    best = np.full(len(data.students), len(data.priority_values))
    np.minimum.at(best, students, data.priority[firsts] % len(of_priority))
    group = of_priority[best]
    counts = _tally(group, len(labels), measures)
    kept = np.arange(len(labels)) if named else np.flatnonzero(counts[:-1, 0] >= show.step)
    rows = _with_rest(labels, counts, kept[::-1] if points else kept, "Everyone else", show)
    return rows if named or len(rows) > 1 else []


def _reserves(outcome: Outcome, measures: Sequence[NDArray[Any]], show: Disclosure) -> list[Group]:
    rules, verdict = outcome.data.rules, outcome.verdict
    if not rules.has_reserves or verdict.reserves is None:
        return []
    labels = [
        "Open to all"
        if reserve.label == OPEN
        else f"Seats reserved as {quoted(reserve.label)}"
        if reserve.fact
        else f"Seats {quoted(reserve.label)}"
        for reserve in rules.policy.reserves
    ]
    labels += ["Extra seats"] if rules.policy.has_extra_seats else []
    held = np.where(verdict.schools == NONE, NONE, verdict.reserves)
    counts = _tally(held, len(labels), measures)[:-1]
    seats = np.append(rules.seats.sum(axis=0), counts[len(rules.policy.reserves) :, 0])
    return _rows(labels, show.table(np.column_stack([counts, seats])), show)


def grades_left_out(data: MarketData, show: Disclosure) -> NDArray[np.bool_]:
    """Return the schools whose rows would give away the outcomes of a small grade."""
    if not (grades := data.grades).labels:
        return np.zeros(len(data.schools), dtype=bool)
    sizes = _tally(grades.of_student, len(grades.labels), ())[:, 0]
    return np.asarray(show.groups_left_out(sizes)[grades.of_school])


def types_left_out(outcome: Outcome, show: Disclosure) -> NDArray[np.bool_]:
    """Return the types of which a page may not say where their students sit."""
    sizes = _tally(_type_of_student(outcome), len(outcome.data.types), ())[:, 0]
    return show.groups_left_out(sizes)[:-1]


def _type_of_student(outcome: Outcome) -> NDArray[Any]:
    data, seats = outcome.data, outcome.seats
    if data.student_type is not None:
        return data.student_type
    listed = np.diff(data.offsets) > 0
    types = np.full(len(seats), NONE, dtype=np.int32)
    types[listed] = data.type[np.where(seats == NONE, data.offsets[:-1], seats)[listed]]
    return types


def _types(outcome: Outcome, measures: Sequence[NDArray[Any]], show: Disclosure) -> list[Group]:
    data = outcome.data
    if all(type == UNTYPED for type in data.types):
        return []
    types = _type_of_student(outcome)
    counts = _tally(types, len(data.types), measures)
    # A small type is not even named, since its name tells that it has a student.
    sizes = counts[:-1, 0] // show.step
    kept = np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes), _TYPES_SHOWN)]
    if not len(kept):
        return []
    labels = {type: type_name(data, type) for type in kept.tolist()}
    return _with_rest(labels, counts, kept, "Everyone else", show)
