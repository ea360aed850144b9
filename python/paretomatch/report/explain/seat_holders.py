"""Who has a school's seats under a mechanism that does not promise to keep priorities."""

from functools import lru_cache
from itertools import compress

import numpy as np

from paretomatch._support.types import NONE
from paretomatch.mechanisms.declarations import Mechanism
from paretomatch.model.assignment.verdict import Verdict
from paretomatch.report.explain.reasons import free_seats, of_its_seats
from paretomatch.report.languages import Language

_UNLISTED = (1 << 32) - 2


class SeatHolders:
    """Says who has a school's seats. It gives no reasons, so it suits an edited assignment too."""

    def __init__(self, verdict: Verdict, mechanism: Mechanism, language: Language) -> None:
        self.language = language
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
        seated, language = sum(counts), self.language
        if seated == capacity and not self.by_place:
            return language.plural(
                "Its one seat went to another student.",
                "All its {count} seats went to other students.",
                capacity,
            )
        clauses = self._by_place(*counts) if self.by_place else self._to_others(seated)
        if capacity > seated:
            clauses.append(free_seats(language, capacity - seated))
        return of_its_seats(language, capacity, clauses)

    def _to_others(self, count: int) -> list[str]:
        clause = self.language.plural(
            "{count} went to another student", "{count} went to other students", count
        )
        return [clause] if count else []

    def _by_place(self, earlier: int, same: int, later: int) -> list[str]:
        plural = self.language.plural
        clauses = (
            plural(
                "{count} went to a student who listed it as an earlier choice",
                "{count} went to students who listed it as an earlier choice",
                earlier,
            ),
            plural(
                "{count} went to a student who gave it the same place on their list",
                "{count} went to students who gave it the same place on their list",
                same,
            ),
            plural(
                "{count} went to a student who listed it later or not at all",
                "{count} went to students who listed it later or not at all",
                later,
            ),
        )
        return list(compress(clauses, (earlier, same, later)))
