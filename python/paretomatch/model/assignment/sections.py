"""The parts of a school that have a cutoff of their own: its pools, or else its reserves."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from paretomatch._support.arrays import counts, gather
from paretomatch._support.types import NONE, Indices
from paretomatch.model.assignment.pools import Counts, Pools
from paretomatch.model.assignment.verdict import Verdict
from paretomatch.model.data import MarketData


class Sections:
    """Each school's seats, split by reserve or else by type. The field not in use is NONE."""

    def __init__(self, data: MarketData, pools: Pools | None = None) -> None:
        self.data, self.rules = data, data.rules
        self.pools = None if self.rules.has_reserves else pools or Pools(data)
        if self.pools is not None:
            self.school, self.type = self.pools.school, self.pools.type
            self.reserve = np.full_like(self.school, NONE)
        else:
            count = len(self.rules.policy.reserves)
            self.school, self.reserve = np.divmod(
                np.arange(self.rules.seats.size, dtype=np.int32), count
            )
            self.type = np.full_like(self.school, NONE)

    def _seated(self, verdict: Verdict) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the students within capacity, and their sections."""
        seated = verdict.seats != NONE
        if verdict.reserves is not None:
            seated &= verdict.reserves < len(self.rules.policy.reserves)
        students = np.flatnonzero(seated)
        if self.pools is not None:
            return students, self.pools.of(verdict.seats[students])
        assert verdict.reserves is not None
        count = len(self.rules.policy.reserves)
        return students, (verdict.schools * count + verdict.reserves)[students]

    def filled(self, verdict: Verdict) -> Counts:
        """Return how many students sit in each section, leaving out those over capacity."""
        return np.bincount(self._seated(verdict)[1], minlength=len(self.school))

    def guaranteed(self, verdict: Verdict) -> Counts:
        """Return how many students in each section are guaranteed their seat."""
        students, section = self._seated(verdict)
        sure = self.rules.is_guaranteed(students, verdict.schools[students])
        return np.bincount(section[sure], minlength=len(self.school))

    def last_admitted(self, verdict: Verdict) -> Indices:
        """Return each section's weakest seated claim, ignoring guarantees; NONE if it is empty.

        A claim is a priority, plus the number of priorities if it does not qualify for its reserve.
        """
        return self._last(verdict, *self._seated(verdict))

    def last_and_filled(self, verdict: Verdict) -> tuple[Indices, Counts]:
        """Return `last_admitted` and `filled`, which are quicker to find together."""
        students, section = self._seated(verdict)
        return self._last(verdict, students, section), counts(section, len(self.school))

    def _last(self, verdict: Verdict, students: NDArray[Any], section: NDArray[Any]) -> Indices:
        held = verdict.seats[students]
        claims = gather(self.data.priority, held)
        if self.pools is None:
            unqualified = ~self.rules.qualified(held, gather(self.reserve, section))
            claims = claims + np.int32(len(self.data.priority_values)) * unqualified
        claims = np.where(
            self.rules.is_guaranteed(students, verdict.schools[students]), NONE, claims
        )
        worst = np.full(len(self.school), NONE, dtype=np.int32)
        np.maximum.at(worst, section, claims.astype(np.int32))
        return worst

    def count(self, applications: Any) -> Counts:
        """Return how many of these applications are in each pool, or qualify for each reserve."""
        if self.pools is not None:
            return self.pools.count(applications)
        assert self.rules.marks.qualifies is not None
        schools, bits = self.data.school[applications], self.rules.marks.qualifies[applications]
        each = [
            counts(
                schools if reserve == self.rules.policy.open else schools[bits >> reserve & 1 == 1],
                len(self.data.schools),
            )
            for reserve in range(len(self.rules.policy.reserves))
        ]
        return np.stack(each, axis=1).ravel()

    def floors(self) -> Counts:
        """Return the seats that each section sets aside: a pool's floor, or a reserve's size."""
        if self.pools is not None:
            return self.pools.floor.clip(min=0).astype(np.int64)
        return np.where(self.reserve == self.rules.policy.open, 0, self.rules.seats.ravel())

    def short_of_floors(self, verdict: Verdict) -> Counts:
        """Return how many more qualifying students each section needs to reach its floor."""
        return (self.floors() - self.count(verdict.seats[verdict.seats != NONE])).clip(min=0)
