"""Free seats, and how students who are owed one are fitted into them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.types import NONE, Indices
from paretomatch.model.assignment.pools import places_within
from paretomatch.model.assignment.siblings import given_to_sibling
from paretomatch.model.data import MarketData
from paretomatch.model.policy.stated import Policy

FreeSeats = NDArray[np.int64]
"""Free seats, by school and then reserve."""


def free_seats_left(data: MarketData, schools: Indices, reserves: Indices | None) -> FreeSeats:
    """Return the seats that an assignment leaves free."""
    seats = data.rules.seats
    reserves = np.zeros_like(schools) if reserves is None else reserves
    within = (schools != NONE) & (reserves < seats.shape[1])
    taken = np.bincount((schools * seats.shape[1] + reserves)[within], minlength=seats.size)
    return np.asarray(seats - taken.reshape(seats.shape), dtype=np.int64).clip(min=0)


class Fitting:
    """Finds each student a reserve at a school that is already decided, earlier students first."""

    def __init__(self, room: FreeSeats, schools: Indices) -> None:
        self.room, self.schools = room.copy(), schools
        self.reserves = np.full(len(schools), NONE, dtype=np.int32)

    def seat(self, wanted: Callable[[int], Any], order: Any = None) -> None:
        """Reserve by reserve, seat those who have no seat yet and for whom it is `wanted`."""
        for reserve in range(self.room.shape[1]) if order is None else order:
            rows = np.flatnonzero((self.reserves == NONE) & wanted(reserve))
            rows = rows[np.argsort(self.schools[rows], kind="stable")]
            rows = rows[places_within(self.schools[rows]) < self.room[self.schools[rows], reserve]]
            self.reserves[rows] = reserve
            self.room[:, reserve] -= np.bincount(self.schools[rows], minlength=len(self.room))


def placing_order(policy: Policy) -> list[int]:
    """Return the reserves that a placed student tries, the exclusive ones first."""
    reserves = policy.reserves
    return sorted(range(len(reserves)), key=lambda r: (not reserves[r].exclusive, r != policy.open))


def usable_reserves(
    data: MarketData, given: Indices, students: NDArray[Any], schools: NDArray[Any]
) -> NDArray[np.int64]:
    """Return a bit for each reserve that students may use at schools that they did not list."""
    admitted = data.admits(students, schools).astype(np.int64)
    if not data.has_rules:
        return admitted
    policy, offered = data.policy, np.zeros(len(students), dtype=bool)
    if any(reserve.exclusive for reserve in policy.reserves) or any(
        o.eligible for o in policy.orders
    ):
        offered = given_to_sibling(data, given, students, schools)
    return np.where(admitted, data.rules.qualifying(data, students, schools, offered), 0)
