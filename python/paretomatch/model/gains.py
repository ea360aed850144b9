"""What an improvement gains where the user gave weights or values."""

import math
from typing import NamedTuple

import numpy as np

from paretomatch._support.errors import InputError
from paretomatch._support.types import NONE, Indices
from paretomatch.model.data import MarketData
from paretomatch.model.stakes import Stakes, Whole

_MOST_GAIN = 2.0**55
_FINEST_UTILITY = 1 << 20


class Worth(NamedTuple):
    """What each place in each list is worth to a search, down to 0 for no seat."""

    starts: Indices
    by_place: Whole
    parts: int
    """How many of the counted whole numbers make a gain of 1."""
    lead: int = 1
    """If students are counted first: the factor by which they outweigh all else."""


def _places(data: MarketData, seats: Indices) -> Indices:
    return np.where(seats == NONE, data.level_counts(), data.rank_at(seats) - 1)


def _counts_students(objective: str, data: MarketData) -> bool:
    return objective == "students" or (objective == "seated" and data.sizes_vary)


def worth_of(stakes: Stakes, objective: str, data: MarketData, baseline: Indices) -> Worth:
    """Return an objective, with the stakes in it, as one whole number for each place."""
    levels, (weight, parts) = data.level_counts(), stakes.weights
    if objective == "utility":
        common = min(math.lcm(*np.unique(levels.clip(min=1)).tolist()), _FINEST_UTILITY)
        weight, parts = weight * np.rint(common / levels.clip(min=1)).astype(int), parts * common
    starts = np.append(0, np.cumsum(levels + 1)).astype(np.int32)
    student = np.repeat(np.arange(len(levels), dtype=np.int32), levels + 1)
    place, first = np.arange(len(student)) - starts[student], _places(data, baseline)
    value, value_parts = stakes.value_at(student, place)
    value -= value[starts[1:] - 1][student]
    top, counted = value[starts[:-1]], np.zeros(len(levels), dtype=bool)
    if _counts_students(objective, data):
        counted = first > 0 if objective == "students" else baseline == NONE
    # In floats, which cannot overflow.
    most = float(weight @ top.astype(float))
    if most + (most + 1) * float(weight[counted].sum()) > _MOST_GAIN:
        raise InputError(
            f"the {' and '.join(stakes.stated)} are too large or too fine to be summed exactly "
            f"under objective {objective}; round them to fewer digits"
        )
    lead = 1
    if _counts_students(objective, data):
        lead += int(weight @ (top - value[starts[:-1] + first]))
        value += lead * (counted[student] & (place < first[student]))
    else:
        parts *= value_parts
    return Worth(starts, value * weight[student], parts, lead)


def gain_of(
    stakes: Stakes, objective: str, data: MarketData, before: Indices, after: Indices
) -> float:
    """Return the weighted value of an objective."""
    (weight, parts), old, new = stakes.weights, _places(data, before), _places(data, after)
    if objective == "utility":
        return float(weight @ ((old - new) / data.level_counts().clip(min=1))) / parts
    if _counts_students(objective, data):
        counted = (new < old) & ((before == NONE) | (objective == "students"))
        return int(weight[counted].sum()) / parts
    lower, higher = (stakes.value_at(slice(None), places) for places in (old, new))
    return int(weight @ (higher.whole - lower.whole)) / (parts * lower.parts)
