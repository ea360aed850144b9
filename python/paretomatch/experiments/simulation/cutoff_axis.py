"""Where cutoffs lie along the axis of their plot, and what its ticks say."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.words import plain_number
from paretomatch.experiments.simulation.varying_cutoffs import LEFT_OVER, NOBODY
from paretomatch.model.data import MarketData
from paretomatch.model.policy.stated import DISTANCE

_COLUMNS = 10
_COLUMN_USED = 0.7
_OTHER_ENDINGS = {LEFT_OVER: "seats left over for others", NOBODY: "nobody admitted"}


class CutoffAxis(NamedTuple):
    """The axis has a column per priority class, one unit wide and centred on 0, 1, 2 and so on."""

    position: dict[int, float]
    """Where each cutoff is drawn."""
    classes: dict[float, str]
    """The ticks that name the classes, by position."""
    steps: dict[float, str]
    """The ticks of the first step of `then_by`, if the policy has that."""
    columns: int


def cutoff_axis(data: MarketData, endings: Collection[int]) -> CutoffAxis:
    """Give each class a column, however few its students, and space cutoffs evenly within it."""
    rules, priorities = data.rules, sorted(set(endings) - set(_OTHER_ENDINGS))
    values = data.priority_values[priorities]
    names = rules.class_names(values)
    name_of = {
        priority: _class_name(name, data.priority_kind)
        for priority, name in zip(priorities, names, strict=True)
    }
    by_class: dict[float | None, list[int]] = {}
    for priority, value in zip(priorities, values.tolist(), strict=True):
        by_class.setdefault(plain_number(value), []).append(priority)

    position: dict[int, float] = {}
    classes: dict[float, str] = {}
    named = sum(len(scale.labels or ()) for scale in rules.ranking.scales)
    if len(by_class) > _COLUMNS + named:
        # Scores are too many for a column each, so they share one scale.
        position.update(_spaced(priorities, 0, _COLUMNS - 1))
        ticked = _some(priorities, _COLUMNS)
        classes = {position[each]: name_of[each] for each in ticked}
    else:
        ticked = []
        for column, own in enumerate(by_class.values()):
            reach = _COLUMN_USED / 2 if len(own) > 1 else 0
            position.update(_spaced(own, column - reach, column + reach))
            classes[column] = name_of[own[0]]
            ticked += _some(own, 3)
    for ending, name in _OTHER_ENDINGS.items():
        if ending in endings:
            position[ending] = len(classes)
            classes[position[ending]] = name
    if NOBODY in endings and rules.guaranteed is not None:
        # A cutoff leaves out those who had their seat anyway.
        classes[position[NOBODY]] += " without a guarantee"

    steps = {}
    for priority in ticked:
        for first in rules.ranking.scale(priority).order.then_by[:1]:
            value = plain_number(rules.ranking.steps[0].item(priority))
            unit = f" {rules.policy.unit.name}" if first.name == DISTANCE else ""
            steps[position[priority]] = "not given" if value is None else _short(value) + unit
    return CutoffAxis(position, classes, steps, len(classes))


def _class_name(name: Any, noun: str) -> str:
    if name is None:
        return f"no {noun}"
    return name if isinstance(name, str) else f"{noun} {_short(name)}"


def _short(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _spaced(priorities: list[int], left: float, right: float) -> dict[int, float]:
    return dict(zip(priorities, np.linspace(left, right, len(priorities)).tolist(), strict=True))


def _some(priorities: list[int], most: int) -> list[int]:
    """Return the first, the last, and others evenly between them."""
    return sorted({priorities[at * (len(priorities) - 1) // (most - 1)] for at in range(most)})
