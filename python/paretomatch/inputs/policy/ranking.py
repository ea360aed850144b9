"""Turns a policy's classes or points, and what breaks their ties, into one priority per case."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import suggestion
from paretomatch._support.types import NONE, Indices, Numbers
from paretomatch.inputs.columns.declared import parse_order
from paretomatch.inputs.policy.facts import Facts
from paretomatch.inputs.policy.lookup import value_key, values_in
from paretomatch.model.assemble import classes_of
from paretomatch.model.policy.stated import DISTANCE
from paretomatch.tabular.layout.unread import header_words
from paretomatch.tabular.table import Column, Mask
from paretomatch.tabular.values.moments import holds_moments
from paretomatch.tabular.values.numbers import without_noise

_HIGHER_WINS = {"score", "points", "gpa", "marks", "merit", "average", "result"}
# Dates and times such as 09-2026 and 12pm are not in the order of their digits.
_LABELLED = re.compile(
    r"(?:[^\W\d]+\.?[ -]?|#)?(?:[0-9]{3,}(?:-[0-9]+)+|[0-9]+)(?![apAP][mM]$)[^\W\d]*"
)


class Ranking(NamedTuple):
    """The priority of each case, and what it stands for."""

    priority: Indices
    """An index into the two arrays of values; lower wins."""
    values: Numbers
    then_by_values: NDArray[Any] | None
    kind: Literal["priority", "score"]
    labels: tuple[str, ...] | None
    earned: NDArray[Any] | None


def bits(masks: list[Mask]) -> NDArray[Any]:
    """Return numbers in which bit k says whether the k-th mask holds."""
    dtype = np.min_scalar_type(1 << max(len(masks) - 1, 0))
    packed = np.zeros(len(masks[0]), dtype=dtype)
    for at, mask in enumerate(masks):
        packed |= mask.astype(dtype) << dtype.type(at)
    return packed


def rank(facts: Facts) -> Ranking:
    """Return every case's priority, whether or not it is eligible."""
    policy, data, cases = facts.lookup.policy, facts.lookup.data, facts.cases
    kind, labels, earned = data.priority_kind, None, None
    if policy.points:
        earned = bits([facts.holds[name] for name in policy.points])
        mix, mixes = classes_of(earned, "priority", len(earned))
        # As decimals, so that 0.1 and 0.2 tie with 0.3.
        points = [Fraction(repr(each)) for each in policy.points.values()]
        sums = [
            float(sum(p for at, p in enumerate(points) if int(each) >> at & 1)) for each in mixes
        ]
        class_of_mix, values = classes_of(np.array(sums), "score", len(sums))
        classes, kind = class_of_mix[mix], "score"
    elif policy.sets_priorities:
        entries = policy.priorities or ()
        words = _priority_words(facts, entries)
        classes = np.full(len(cases.student), len(entries), dtype=np.int32)
        for at, entry in reversed(list(enumerate(entries))):
            classes[np.logical_and.reduce([(facts.holds | words)[name] for name in entry])] = at
        values, kind = np.append(np.arange(1.0, len(entries) + 1), np.nan), "priority"
        labels = tuple(" and ".join(map(policy.label, entry)) for entry in entries)
    elif data.student_priority is not None:
        own, values = classes_of(data.student_priority, kind, len(data.students))
        classes = own[cases.student]
    else:
        values = data.priority_values
        if not len(values) or not np.isnan(values[-1]):
            values = np.append(values, np.nan)
        classes = cases.spread("applications", data.priority, len(values) - 1)
        classes[classes == NONE] = len(values) - 1

    if (steps := _then_by(facts)) is None:
        return Ranking(classes, values, None, kind, labels, earned)
    step, step_values = steps
    width = max(len(step_values), 1)
    priority, keys = classes_of(classes.astype(np.int64) * width + step, "priority", len(step))
    class_of, step_of = np.divmod(keys.astype(np.int64), width)
    return Ranking(priority, values[class_of], step_values[step_of], kind, labels, earned)


def _priority_words(facts: Facts, entries: tuple[tuple[str, ...], ...]) -> dict[str, Mask]:
    """Return where the priority column has each name that is no fact."""
    lookup, found = facts.lookup, {}
    columns = [c for table in ("students", "applications") if (c := lookup.get("priority", table))]
    present = {value for column in columns for text in column.texts for value in values_in(text)}
    for at, entry in enumerate(entries, 1):
        for name in (each for each in entry if each not in facts.holds and each not in found):
            near = suggestion(name, facts.holds)
            has_words = any(not value.replace(".", "").isdigit() for value in present)
            if value_key(name) in present or (has_words and not near):
                found[name] = facts.column_says(f"priorities[{at}]", "priority", (name,))
            else:
                lookup.fault(f"priorities[{at}]", f"there is no fact {name!r}{near}")
                found[name] = np.zeros(len(facts.cases.student), dtype=bool)
    listed = set(map(value_key, found))
    for column in columns if found else ():
        unlisted = column.where(lambda text: set(values_in(text)) - listed - {"none", "-"})
        lookup.log.cells(
            "not_applied",
            "priority words that the policy does not list, and so do not count",
            column,
            unlisted,
        )
    return found


def _then_by(facts: Facts) -> tuple[Indices, NDArray[Any]] | None:
    """Return each case's step within its class, and each step's value. A blank comes last."""
    lookup, cases, name = facts.lookup, facts.cases, facts.lookup.policy.then_by
    if name is None:
        return None
    direction = "score" if lookup.policy.descending else "priority"
    if name == DISTANCE:
        step, metres = classes_of(np.floor(facts.distance * 1000 + 0.5), direction, len(cases.row))
        return step, metres / 1000
    if lookup.policy.descending is None and _HIGHER_WINS & set(header_words(name)):
        lookup.tell(
            "guess", "then_by", f'the lowest {name} wins; if not, add then_by_order = "descending"'
        )
    columns = lookup.need("then_by", name, "applications", "students")
    if not columns:
        return None
    table, column = next(iter(columns.items()))
    if len(columns) > 1:
        lookup.tell(
            "guess", "then_by", f"{name} is taken from the applications, and not from the students"
        )
    numbers, blank = parse_order(_without_label(column), lookup.log)
    numbers = without_noise(numbers, column, lookup.log)
    if numbers.dtype == object:
        shown, numbers = np.unique(numbers, return_inverse=True)
        shown = np.array([*shown.tolist(), None], dtype=object)
    elif holds_moments(column):
        # A date's number is its place in time, from 1.
        shown = np.full(len(numbers) + 2, None, dtype=object)
        for row in np.flatnonzero(numbers == numbers).tolist():
            shown[int(numbers[row])] = column.text(row)
    else:
        shown = None
    by_case = cases.spread(table, np.where(blank, np.nan, numbers), np.nan)
    step, values = classes_of(by_case, direction, len(by_case))
    return step, values if shown is None else shown[np.nan_to_num(values, nan=NONE).astype(np.intp)]


def _without_label(column: Column) -> Column:
    """Return L0043 or 000-043 as its digits if all are written alike, as number formats do."""
    shapes = set()
    for text in filter(None, column.texts):
        if text.isdecimal() or not _LABELLED.fullmatch(text):
            return column
        # Only the first group of digits may differ in length, or their order would change.
        shapes.add(re.sub(r"[0-9]", "0", re.sub(r"[0-9]+", "0", text, count=1)))
    if len(shapes) != 1 or holds_moments(column):
        return column
    return replace(column, texts=[re.sub(r"[^0-9]", "", text) for text in column.texts])
