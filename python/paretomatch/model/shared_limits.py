"""Limits on the students of several schools together, such as a supervisor's."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import pair_order
from paretomatch._support.types import NONE, Indices

DEEPEST = 15
"""How many limits may lie within one another."""

SHARED_LIMITS = "shared limits"
"""To ignore this name drops the limits, and keeps any priorities that are given by them."""


class SharedLimits(NamedTuple):
    """Limits that schools share. Any two have no school in common, or one holds the other."""

    names: tuple[str | int, ...]
    capacity: Indices
    within: Indices
    """Per limit, the innermost other limit around it, or NONE."""
    of_school: Indices
    """Per school, the innermost limit around it, or NONE."""
    noun: str = "shared limit"
    """What the input calls one, such as supervisor."""
    file: str = "limits"
    """What --ignore calls them."""

    def in_order(self, schools: NDArray[Any]) -> "SharedLimits":
        """Return the limits sorted by name, for the schools in another order."""
        order = np.array(sorted(range(len(self.names)), key=lambda at: str(self.names[at])), int)
        new_index = np.append(np.argsort(order), NONE).astype(np.int32)
        return self._replace(
            names=tuple(self.names[at] for at in order),
            capacity=self.capacity[order],
            within=new_index[self.within[order]],
            of_school=new_index[self.of_school[schools]],
        )

    def noun_of(self, limit: int) -> str:
        """Return what kind of limit one is. `noun` is only that of those that schools name."""
        return self.noun if limit in self.of_school else "shared limit"

    def title(self, limit: int) -> str:
        """Return what to call a limit."""
        return f"{self.noun_of(limit)} {self.names[limit]}"

    def around(self, schools: Any) -> Iterator[Indices]:
        """Yield the limit around each school, then the one around that, until all are NONE."""
        limits, outer = np.append(self.of_school, NONE)[schools], np.append(self.within, NONE)
        while (limits != NONE).any():
            yield limits
            limits = outer[limits]

    def around_one(self, school: int) -> Iterator[int]:
        """Yield the limits around a school, innermost first. NONE has none."""
        limit = NONE if school == NONE else self.of_school.item(school)
        while limit != NONE:
            yield limit
            limit = self.within.item(limit)

    def outermost(self) -> Indices:
        """Return the outermost limit around each school, or NONE."""
        found = self.of_school
        for limits in self.around(slice(len(found))):
            found = np.where(limits == NONE, found, limits).astype(np.int32)
        return found

    def neighbours(self, students: Indices, schools: Indices) -> tuple[NDArray[Any], ...]:
        """Pair each application with the same student's next one in its outermost limit.

        Return the positions of both, and that limit.
        """
        limit = self.outermost()[schools]
        rows = np.flatnonzero(limit != NONE)
        rows = rows[pair_order(students[rows], limit[rows])]
        together = (np.diff(students[rows]) == 0) & (np.diff(limit[rows]) == 0)
        return rows[:-1][together], rows[1:][together], limit[rows[1:][together]]

    def loads(self, schools: Indices) -> NDArray[np.intp]:
        """Return how many of the students at these schools each limit has."""
        found = np.zeros(len(self.names), dtype=np.intp)
        for limits in self.around(schools):
            found += np.bincount(limits[limits != NONE], minlength=len(found))
        return found

    def fitting(self, schools: Sequence[int], places: Indices) -> Iterator[bool]:
        """Yield whether a student at each school in turn is still within the limits' `places`."""
        room = places.tolist()
        for school in schools:
            around = list(self.around_one(school))
            yield (fits := all(room[limit] for limit in around))
            for limit in around:
                room[limit] -= fits


def too_deep(within: Indices) -> NDArray[np.bool_]:
    """Return which limits lie within too many others, or in a circle of them."""
    outer, limits = np.append(within, NONE), within
    for _ in range(DEEPEST - 1):
        limits = outer[limits]
    return np.asarray(limits != NONE)
