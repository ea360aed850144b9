"""Floors and ceilings: percentages, and the rules they must keep."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from numbers import Real
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import NONE
from paretomatch.model.data import MAX_CAPACITY, Bound, Id

Side = Literal["floor", "ceiling"]


def whole_seats(value: Any) -> int | None:
    """Return a Python or NumPy number as a count of seats, or None if it is not one."""
    cls: Any = type(value)
    is_number = cls is int or (issubclass(cls, Real) and cls is not bool)
    return int(value) if is_number and 0 <= value <= MAX_CAPACITY and value % 1 == 0 else None


def parse_bound(value: object) -> tuple[int, float] | None:
    """Return a count, a text such as '20%', or None as (seats, percent); None if it is neither."""
    if value is None or value != value:
        return NONE, math.nan
    if isinstance(value, str) and value.rstrip().endswith("%"):
        try:
            percent = float(value.rstrip()[:-1])
        except ValueError:
            return None
        return (NONE, percent) if 0 <= percent <= 100 else None
    seats = whole_seats(value)
    return None if seats is None else (seats, math.nan)


def resolved(bound: Bound, side: Side, capacity: NDArray[Any]) -> Bound:
    """Return the bound with its percentages turned into seats: floors round down, ceilings up."""
    if bound.percent is None or np.isnan(bound.percent).all():
        return Bound(bound.seats)
    seats = bound.seats.copy()
    rounding = math.floor if side == "floor" else math.ceil
    schools = np.flatnonzero(~np.isnan(bound.percent) & (capacity >= 0))
    pairs = list(zip(bound.percent[schools].tolist(), capacity[schools].tolist(), strict=True))
    # As a decimal fraction, since 29 / 100 * 100 is 28.999... in floating point.
    known = {
        pair: rounding(Fraction(repr(float(pair[0]))) / 100 * int(pair[1])) for pair in set(pairs)
    }
    seats[schools] = [known[pair] for pair in pairs]
    return Bound(seats, bound.percent)


class BoundFault(NamedTuple):
    school: int
    type: int
    """The type of the floor to blame."""
    cause: str


def bound_faults(
    capacity: NDArray[Any],
    floors: Mapping[int, Bound],
    ceilings: Mapping[int, Bound],
    types: Sequence[Id],
) -> Iterator[BoundFault]:
    """Yield each floor that is above its ceiling or does not fit. A capacity of NONE is unknown."""
    reserved = np.zeros(len(capacity), dtype=np.int64)
    for type_id, (floor, _) in floors.items():
        fitted = (reserved <= capacity) & (capacity != NONE)
        reserved += np.maximum(floor, 0)
        for school in np.flatnonzero(fitted & (reserved > capacity)).tolist():
            alone = reserved[school] == floor[school]
            what = "the floor of" if alone else "the floors add up to"
            verb = " is" if alone else ", which is"
            cause = f"{what} {reserved[school]}{verb} above the capacity of {capacity[school]}"
            yield BoundFault(school, type_id, cause)
        if type_id in ceilings:
            ceiling = ceilings[type_id].seats
            for school in np.flatnonzero((ceiling != NONE) & (floor > ceiling)).tolist():
                cause = f"the floor of {floor[school]} for {types[type_id]} is above its ceiling"
                yield BoundFault(school, type_id, f"{cause} of {ceiling[school]}")
