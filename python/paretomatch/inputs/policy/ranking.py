"""Turns a policy's classes or points, and what breaks their ties, into one priority per case."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.errors import suggestion
from paretomatch._support.notices import Topic
from paretomatch._support.types import NONE, Indices, Numbers
from paretomatch._support.words import counted, plain_number
from paretomatch.inputs.columns.cell_values import value_key
from paretomatch.inputs.policy.facts import Facts
from paretomatch.inputs.policy.lookup import values_in
from paretomatch.inputs.policy.steps import Steps
from paretomatch.model.assemble import classes_of
from paretomatch.model.policy.ranking import Ranking, Scale
from paretomatch.model.policy.rules import Rows
from paretomatch.model.policy.stated import Fact, Order, Policy
from paretomatch.tabular.table import Mask


class Ranked(NamedTuple):
    """The priority of each case, and what it stands for."""

    priority: Indices
    """The priority of each case; lower wins."""
    earned: NDArray[Any] | None
    ranking: Ranking
    values: Numbers
    """The market's `priority_values`; `kind` is its `priority_kind`."""
    kind: Literal["priority", "score"]
    labels: tuple[str, ...] | None
    """The names of the classes that `values` number."""


class _Block(NamedTuple):
    """The priorities of one order. They are numbered from 0."""

    scale: Scale
    priority: Indices
    earned: NDArray[Any] | None
    classes: Numbers
    steps: list[NDArray[Any]]


def bits(masks: list[Mask]) -> NDArray[Any]:
    """Return numbers in which bit k says whether the k-th mask holds."""
    dtype = np.min_scalar_type(1 << max(len(masks) - 1, 0))
    packed = np.zeros(len(masks[0]), dtype=dtype)
    for at, mask in enumerate(masks):
        packed |= mask.astype(dtype) << dtype.type(at)
    return packed


def eligible(
    policy: Policy, holds: Mapping[str, Mask], order_of_school: Indices, school: Indices
) -> Mask:
    """Return which cases meet their school's condition, or are at a school that has none."""
    found = np.ones(len(school), dtype=bool)
    for at, order in enumerate(policy.orders):
        if order.eligible:
            found &= holds[order.eligible] | (order_of_school != at)[school]
    return found


def rank(facts: Facts) -> Ranked:
    """Return every case's priority, whether or not it is eligible."""
    policy, of_school = facts.lookup.policy, facts.lookup.order_of_school
    words, steps = facts.holds | _priority_words(facts), Steps(facts)
    if len(policy.orders) == 1:
        only = _block(facts, policy.orders[0], slice(None), words, steps)
        first = np.zeros(len(only.classes), dtype=np.int32)
        ranking = Ranking((only.scale,), of_school, first, only.classes, tuple(only.steps))
        return Ranked(only.priority, only.earned, ranking, only.classes, *only.scale[1:3])

    of_case = of_school[facts.cases.school]
    priority, earned = np.zeros(len(of_case), np.int32), np.zeros(len(of_case), np.uint32)
    blocks: list[_Block] = []
    for at, order in enumerate(policy.orders):
        rows, start = np.flatnonzero(of_case == at), sum(len(block.classes) for block in blocks)
        blocks.append(block := _block(facts, order, rows, words, steps))
        priority[rows] = block.priority + start
        earned[rows] = 0 if block.earned is None else block.earned
    sizes = [len(block.classes) for block in blocks]
    ranking = Ranking(
        tuple(block.scale for block in blocks),
        of_school,
        np.repeat(np.arange(len(blocks), dtype=np.int32), sizes),
        np.concatenate([block.classes for block in blocks]),
        tuple(_joined(blocks, at) for at in range(max(len(block.steps) for block in blocks))),
    )
    values, labels = _in_words(blocks)
    return Ranked(priority, earned, ranking, values, "priority", labels)


def _joined(blocks: Sequence[_Block], step: int) -> NDArray[Any]:
    """Return one step's value for every priority; a blank where an order has fewer steps."""
    parts = [
        block.steps[step] if step < len(block.steps) else np.full(len(block.classes), np.nan)
        for block in blocks
    ]
    if all(part.dtype != object for part in parts):
        return np.concatenate(parts)
    return np.array([plain_number(value) for part in parts for value in part.tolist()], object)


def _in_words(blocks: Sequence[_Block]) -> tuple[Numbers, tuple[str, ...]]:
    """Name each class in words, as classes, points and scores share one column of the outputs."""
    numbers: dict[str, int] = {}
    values = []
    for block in blocks:
        scale = block.scale
        distinct, index = np.unique(block.classes, return_inverse=True)
        own = np.full(len(distinct), np.nan)
        named = np.flatnonzero(~np.isnan(distinct))
        for at in (named[::-1] if scale.kind == "score" else named).tolist():
            value = plain_number(distinct.item(at))
            name = counted(value, "point") if scale.order.points else f"{scale.kind} {value}"
            name = scale.labels[value - 1] if scale.labels else name
            own[at] = numbers.setdefault(name, len(numbers) + 1)
        values.append(own[index])
    return np.concatenate(values), tuple(numbers)


def _block(
    facts: Facts, order: Order, rows: Rows, holds: Mapping[str, Mask], steps: Steps
) -> _Block:
    """Rank the cases at the schools of one order."""
    policy, data, cases = facts.lookup.policy, facts.lookup.data, facts.cases
    kind, labels, earned = data.priority_kind, None, None
    if order.points:
        earned = bits([holds[name][rows] for name in order.points])
        mix, mixes = classes_of(earned, "priority", len(earned))
        # As decimals, so that 0.1 and 0.2 tie with 0.3.
        points = [Fraction(repr(each)) for each in order.points.values()]
        sums = [float(sum(p for at, p in enumerate(points) if int(mix) >> at & 1)) for mix in mixes]
        class_of_mix, values = classes_of(np.array(sums), "score", len(sums))
        priority, kind = class_of_mix[mix], "score"
    elif order.sets_priorities:
        entries = order.priorities or ()
        priority = np.full(len(cases.student[rows]), len(entries), dtype=np.int32)
        for at, entry in reversed(list(enumerate(entries))):
            np.putmask(priority, reduce(np.logical_and, (holds[name][rows] for name in entry)), at)
        values, kind = np.append(np.arange(1.0, len(entries) + 1), np.nan), "priority"
        labels = tuple(" and ".join(map(policy.label, entry)) for entry in entries)
    elif data.student_priority is not None:
        own, values = classes_of(data.student_priority, kind, len(data.students))
        priority = own[cases.student[rows]]
    else:
        values = data.priority_values
        if not len(values) or not np.isnan(values[-1]):
            values = np.append(values, np.nan)
        priority = cases.spread("applications", data.priority, len(values) - 1)[rows]
        priority[priority == NONE] = len(values) - 1

    shown: list[NDArray[Any]] = []
    dated = []
    for step in order.then_by:
        place, step_values, is_dated = steps.ranked(order, step, rows)
        width = max(len(step_values), 1)
        both = priority.astype(np.int64) * width + place
        priority, keys = classes_of(both, "priority", len(place))
        before, own_step = np.divmod(keys.astype(np.int64), width)
        values, shown = values[before], [*(array[before] for array in shown), step_values[own_step]]
        dated.append(is_dated)
    scale = Scale(order, kind, labels, not np.isnan(values).all(), tuple(dated))
    return _Block(scale, priority, earned, values, shown)


def _priority_words(facts: Facts) -> dict[str, Mask]:
    """Return where the priority column has each name that is no fact."""
    lookup, found = facts.lookup, {}
    columns = [c for table in ("students", "applications") if (c := lookup.get("priority", table))]
    present = {value for column in columns for text in column.texts for value in values_in(text)}
    has_words = any(not value.replace(".", "").isdigit() for value in present)
    for order in lookup.policy.orders:
        for at, entry in enumerate(order.priorities or (), 1):
            for name in (each for each in entry if each not in facts.holds and each not in found):
                near, key = suggestion(name, facts.holds), f"{order.key}priorities[{at}]"
                if value_key(name) in present or (has_words and not near):
                    found[name] = facts.column_says(key, Fact("column", name, "priority", (name,)))
                else:
                    lookup.fault(key, f"there is no fact {name!r}{near}")
                    found[name] = np.zeros(len(facts.cases.student), dtype=bool)
    listed = set(map(value_key, found))
    for column in columns if found else ():
        unlisted = column.where(lambda text: set(values_in(text)) - listed - {"none", "-"})
        lookup.log.cells(
            Topic.OUTSIDE,
            "priority words that the policy does not list, and so do not count",
            column,
            unlisted,
        )
    return found
