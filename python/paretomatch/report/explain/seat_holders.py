"""Who has a school's seats under a mechanism that does not promise to keep priorities."""

from functools import lru_cache

import numpy as np

from paretomatch._support.types import NONE
from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.assignment.verdict import Verdict
from paretomatch.report.explain.reasons import of_its_seats, went_to

_UNLISTED = (1 << 32) - 2
_HOLDERS = (
    "who listed it as an earlier choice",
    "who gave it the same place on their list",
    "who listed it later or not at all",
)


class SeatHolders:
    """Says who has a school's seats. It gives no reasons, so it suits an edited assignment too."""

    def __init__(self, verdict: Verdict, mechanism: Mechanism) -> None:
        self.capacity, self.by_place = verdict.data.capacity, mechanism.by_place_in_list
        seated = verdict.schools != NONE
        ranks = verdict.ranks()[seated].astype(np.int64)
        ranks[ranks == 0] = _UNLISTED
        self.keys = np.sort(verdict.schools[seated].astype(np.int64) << 32 | ranks)
        self.sentence = lru_cache(1 << 16)(self._sentence)

    def _sentence(self, school: int, rank: int) -> str:
        """Account for a school's seats to a student who gave it that rank."""
        edges = (school << 32) + np.array([0, rank, rank + 1, _UNLISTED + 1], dtype=np.int64)
        counts = np.diff(np.searchsorted(self.keys, edges)).tolist()
        capacity = int(self.capacity[school])
        if self.by_place:
            holders = [(n, went_to(n, who)) for n, who in zip(counts, _HOLDERS, strict=True) if n]
        else:
            others = "another student" if sum(counts) == 1 else "other students"
            holders = [(sum(counts), f"to {others}")] if any(counts) else []
        if [count for count, _ in holders] == [capacity]:
            seats = "Its one seat" if capacity == 1 else f"All its {capacity:,} seats"
            return f"{seats} went {holders[0][1]}."
        parts = [f"{n:,} {to}" if at else f"{n:,} went {to}" for at, (n, to) in enumerate(holders)]
        if (free := capacity - sum(counts)) > 0:
            parts.append(f"{free:,} {'is' if free == 1 else 'are'} free")
        return of_its_seats(capacity, parts)
