"""Seats that were decided before the match.

The students who hold them take no part in it: the core sees them as eligible nowhere, and sees
each school, reserve and shared limit without their seats.
"""

from typing import NamedTuple

import numpy as np

from paretomatch._support.arrays import counts
from paretomatch._support.types import NONE, Indices
from paretomatch.model.policy.stated import Policy


class FixedSeats(NamedTuple):
    """The seats that were decided before the match."""

    school: Indices
    """By student; NONE for those who are matched as usual."""
    counts: Indices
    """By school. A part of a market keeps the counts of the whole."""

    @classmethod
    def of(cls, school: Indices, schools: int) -> "FixedSeats":
        """Return the seats of a whole market, which has so many `schools`."""
        return cls(school, counts(school[school != NONE], schools).astype(np.int32))

    def by_reserve(self, seats: Indices, policy: Policy) -> Indices:
        """Return how many of each school's `seats` in each reserve are fixed."""
        taken, left = np.zeros_like(seats), self.counts.copy()
        for reserve in _order_taken(policy):
            taken[:, reserve] = np.minimum(left, seats[:, reserve])
            left -= taken[:, reserve]
        return taken

    def reserves(self, seats: Indices, policy: Policy) -> Indices:
        """Return each student's reserve, or NONE. At a school they go in the order of their ids."""
        students = np.flatnonzero(self.school != NONE)
        students = students[np.argsort(self.school[students], kind="stable")]
        schools, order = self.school[students], _order_taken(policy)
        place = np.arange(len(students)) - np.searchsorted(schools, schools)
        ends = np.cumsum(seats[:, order], axis=1)[schools]
        found = np.full_like(self.school, NONE)
        found[students] = np.array(order)[np.argmax(place[:, None] < ends, axis=1)]
        return found


def _order_taken(policy: Policy) -> list[int]:
    """Return the order in which fixed seats use up reserves: open first, exclusive last."""
    reserves = policy.reserves
    return sorted(range(len(reserves)), key=lambda r: (r != policy.open, reserves[r].exclusive, -r))
