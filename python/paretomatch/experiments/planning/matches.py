"""Deferred acceptance from scratch, under one lottery and any new seats."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paretomatch._native import Waitlists
from paretomatch._support.arrays import counts
from paretomatch._support.settings.run import Run
from paretomatch._support.types import NONE, Indices
from paretomatch.mechanisms.first.deferred_acceptance import DEFERRED_ACCEPTANCE
from paretomatch.mechanisms.run import first_seats
from paretomatch.model.assignment.pools import Counts, Waiting
from paretomatch.model.assignment.verdict import placement_in
from paretomatch.model.data import MarketData
from paretomatch.model.lottery import Lottery


class Match(NamedTuple):
    """One assignment, with the ranks that a plan's aim counts."""

    lottery: Lottery
    """The lottery, for the lists as they stand once siblings have their seats."""
    schools: Indices
    seats: Indices
    ranks: Indices
    unassigned_rank: int | None
    """If None, having no seat comes just after a student's own list."""

    @classmethod
    def of(cls, lottery: Lottery, aim: str, added: Sequence[int] = ()) -> "Match":
        """Run the match, with `added` seats at each school."""
        if any(added):
            lottery = lottery.with_other_seats(enlarged(lottery.data, added))
        lottery, in_core = first_seats(DEFERRED_ACCEPTANCE, lottery, Run(1))
        data = lottery.data
        schools = placement_in(data, data.core.schools_at(in_core)).schools
        seats = data.seats_at(schools) if data.has_rules else in_core
        return cls.at(lottery, aim, schools, seats)

    @classmethod
    def at(cls, lottery: Lottery, aim: str, schools: Indices, seats: Indices) -> "Match":
        """Return a match that has been run."""
        data = lottery.data
        last = len(data.school_ids) + 1 if aim == "seated" else None
        ranks = np.where(seats == NONE, last or data.level_counts() + 1, data.rank_at(seats))
        return cls(lottery, schools, seats, ranks, last)

    def waitlists(self) -> Waitlists:
        """Return who waits where, for the core to follow as seats are added."""
        return Waitlists(self.lottery.ranked, self.unassigned_rank and self.unassigned_rank - 1)

    def sizes(self) -> Counts:
        """Return how many students each school has."""
        return counts(self.schools[self.schools != NONE], len(self.lottery.data.schools))

    def waiting(self) -> Counts:
        """Return how many students would rather be at each school."""
        data = self.lottery.data
        return counts(data.school[Waiting.at(data, self.seats).application], len(data.schools))


def enlarged(data: MarketData, added: Sequence[int]) -> MarketData:
    """Return a market with more seats, which are open to all."""
    more, by_reserve = np.array(added, dtype=np.int32), None
    if data.has_rules:
        by_reserve = data.rules.seats.copy()
        by_reserve[:, data.policy.open] += more
    return data.with_capacities(data.capacity + more, data.floors, data.ceilings, by_reserve)


def has_families(data: MarketData) -> bool:
    """Whether one student's seat can change another's list or priority."""
    return data.rules.families is not None
