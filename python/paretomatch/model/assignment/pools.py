"""Counts for each pool: the applicants of one type at one school."""

from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import counts, distinct, gather
from paretomatch._support.types import NONE, Indices
from paretomatch.model.data import MarketData

Counts = NDArray[np.int64]

_AT_ONCE = 1 << 18


class Pools:
    """Every pair of school and type that has an applicant or a bound, by school."""

    def __init__(self, data: MarketData) -> None:
        self.data = data
        self._width = width = max(len(data.types), 1)
        bounded = [
            np.flatnonzero(bound.seats != NONE) * width + type_id
            for bounds in (data.floors, data.ceilings)
            for type_id, bound in bounds.items()
        ]
        # A table of every pair is faster, but only used while it is no larger than the market.
        self._dense = len(data.schools) * width <= len(data.school)
        if self._dense:
            present = np.zeros(len(data.schools) * width, dtype=bool)
            for pairs in chain(map(self._pairs, self._parts()), bounded):
                present[pairs] = True
            self._keys, self._by_pair = (
                np.flatnonzero(present),
                np.cumsum(present, dtype=np.int32) - 1,
            )
        else:
            self._keys = distinct(np.concatenate([self._pairs(slice(None)), *bounded]))
        self.school, self.type = (part.astype(np.int32) for part in np.divmod(self._keys, width))
        self.floor = data.bound_at(data.floors, self.school, self.type)
        self.ceiling = data.bound_at(data.ceilings, self.school, self.type)

    def _parts(self) -> Iterator[slice]:
        """Yield all applications, a few at a time, which saves an array as long as they are."""
        return (slice(at, at + _AT_ONCE) for at in range(0, len(self.data.school), _AT_ONCE))

    def _pairs(self, applications: Any) -> NDArray[Any]:
        dtype = np.int32 if self._dense else np.int64
        pairs = np.multiply(gather(self.data.school, applications), self._width, dtype=dtype)
        return np.asarray(pairs + gather(self.data.type, applications))

    def of(self, applications: Any) -> Indices:
        """Return the pool of each of these applications."""
        pairs = self._pairs(applications)
        if self._dense:
            return gather(self._by_pair, pairs)
        return np.searchsorted(self._keys, pairs).astype(np.int32)

    def count(self, applications: NDArray[Any] | slice) -> Counts:
        """Return how many of these applications each pool has; a slice stands for all."""
        parts = self._parts() if isinstance(applications, slice) else [applications]
        total = np.zeros(len(self.school), dtype=np.int64)
        for part in parts:
            total += counts(self.of(part), len(self.school))
        return total

    def tier(self, pools: Any, count: Any) -> NDArray[np.int8]:
        """Return the tier of the `count`-th student of each pool."""
        floor, ceiling = self.floor[pools], self.ceiling[pools]
        return np.asarray(count > floor, dtype=np.int8) + np.asarray(
            (ceiling != NONE) & (count > ceiling), dtype=np.int8
        )


class Waiting(NamedTuple):
    """The eligible applications that students prefer to their seats."""

    student: Indices
    application: Indices

    @classmethod
    def at(cls, data: MarketData, seats: Indices) -> "Waiting":
        """Return who waits where in a matching."""
        starts, lengths = data.offsets[:-1], data.preferred_counts(seats)
        student = np.repeat(np.arange(len(seats), dtype=np.int32), lengths)
        application = gather(starts - (np.cumsum(lengths) - lengths), student)
        application += np.arange(len(student), dtype=np.int32)
        eligible = gather(data.priority, application) != NONE
        rows = slice(None) if eligible.all() else eligible
        return cls(student[rows], application[rows])


def places_within(groups: NDArray[Any]) -> Indices:
    """Return each entry's place, from 0, in its run of equal values."""
    index = np.arange(len(groups), dtype=np.int32)
    begins = np.diff(groups, prepend=-1) != 0
    return index - np.maximum.accumulate(np.where(begins, index, 0))
