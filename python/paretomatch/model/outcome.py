"""A finished run as a plain record. Everything that is written or said of a run starts here."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from paretomatch._support.notices import Notice
from paretomatch._support.types import NONE, Indices
from paretomatch.model.assignment.pools import Pools, Waiting
from paretomatch.model.assignment.sections import Sections
from paretomatch.model.assignment.verdict import Change, Placement, Verdict
from paretomatch.model.data import MarketData
from paretomatch.model.gains import gain_of
from paretomatch.model.lottery import Lottery
from paretomatch.model.promises import Promises
from paretomatch.model.source import Source


class Found(NamedTuple):
    """The result of a search for an improvement."""

    seats: Indices
    """Each student's seat in the core, which has an application for each reserve."""
    history: list[tuple[float, float]]
    stopped_by: str | None
    proven: bool = False
    bound: float | None = None
    """A gain that no improvement exceeds, in what the objective counts."""


class Seating(NamedTuple):
    """What is known once a mechanism has sought to seat the most students."""

    deferred: Indices
    """Each student's seat under deferred acceptance, with the same lottery."""
    bound: int
    """No stable assignment seats more."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A baseline, its improvement, and the verdict on that."""

    market: MarketData
    """The market as given. `data` has the lists that siblings' seats led to in this run."""
    source: Source
    mechanism: str
    method: str
    objective: str
    options: Mapping[str, Any]
    """All settings, as JSON can hold them."""
    promises: Promises
    lottery: Lottery
    start: str | None
    """If the baseline is the user's own: its file's name, or "mapping"."""
    baseline: Indices
    """Each student's seat at first."""
    baseline_placement: Placement
    found: Found
    verdict: Verdict
    notices: tuple[Notice, ...]
    """The run's notices, beyond those of the source and the lottery."""
    reporting: Mapping[str, Any] = field(default_factory=dict)
    """The report's options in the round before, which hold unless others are given."""
    closing_proven: bool | None = None
    """If the best choice of schools to close was sought: whether this one is proven to be it."""
    seating: Seating | None = None

    def own_notices(self) -> tuple[Notice, ...]:
        """Return the notices that were not given when the market was read."""
        return (*self.lottery.notices, *self.notices)

    def all_notices(self) -> tuple[Notice, ...]:
        """Return the market's notices and the run's."""
        return (*self.source.reading.notices, *self.own_notices())

    @property
    def seats(self) -> Indices:
        """Each student's seat in the end."""
        return self.verdict.seats

    @property
    def data(self) -> MarketData:
        """The market that the seats refer to."""
        return self.verdict.data

    def baseline_ranks(self) -> Indices:
        """Return the baseline's ranks, as `Verdict.ranks` does."""
        ranks, rules = self.data.rank_at(self.baseline), self.data.rules
        ranks[rules.still_placed(self.baseline_placement.schools)] = 0
        return ranks

    @cached_property
    def pools(self) -> Pools:
        """The market's pools."""
        return Pools(self.data)

    @cached_property
    def waiting(self) -> Waiting:
        """Who waits where in the end."""
        return Waiting.at(self.data, self.seats)

    @cached_property
    def sections(self) -> Sections:
        """The parts of the market's schools that each have a cutoff."""
        rules = self.data.rules
        return Sections(self.data, None if rules.has_reserves else self.pools)

    @property
    def change(self) -> Change:
        """How each student fares against the baseline."""
        assert self.verdict.change is not None
        return self.verdict.change

    @property
    def better_off(self) -> int:
        """The number of students who prefer their school to the baseline's."""
        return len(self.change.better_off)

    @property
    def worse_off(self) -> int:
        """The number of students who prefer their school in the baseline."""
        return len(self.change.worse_off)

    @property
    def newly_seated(self) -> int:
        """The number of students who got a school on their list, and had none in the baseline."""
        return int(np.count_nonzero((self.baseline == NONE) & (self.seats != NONE)))

    @property
    def made_room(self) -> int:
        """The number of students who moved to a school that they like just as much."""
        return int(np.count_nonzero((self.baseline != self.seats) & (self.change.places == 0)))

    @property
    def by_exchanges(self) -> bool:
        """Whether the changes are exchanges or, where sizes can vary, chains into free seats."""
        promises = self.promises
        return promises.nobody_worse_off and (promises.same_students or self.market.sizes_vary)

    @property
    def gain(self) -> float:
        """The objective's value."""
        if (stakes := self.market.stakes) is not None:
            return gain_of(stakes, self.objective, self.data, self.baseline, self.seats)
        if self.objective == "utility":
            return float(np.sum(self.change.places / np.maximum(self.data.level_counts(), 1)))
        if self.objective == "seated" and self.data.sizes_vary:
            return self.newly_seated
        return self.better_off if self.objective == "students" else self.change.places_gained

    @property
    def proven_best(self) -> bool:
        """No stable improvement of the baseline has a greater gain."""
        unchanged = not self.better_off and not self.worse_off
        if (reserves := self.baseline_placement.reserves) is not None:
            # Another swap of reserves than the one that was made might have led on to a gain.
            unchanged &= bool((reserves == self.verdict.reserves)[reserves != NONE].all())
        return self.found.proven or (unchanged and self.verdict.student_optimal)

    @property
    def bound(self) -> float | None:
        """A gain that no stable improvement of the baseline exceeds, if one is known."""
        return self.gain if self.proven_best else self.found.bound

    @property
    def gap(self) -> float | None:
        """The share of `bound` that `gain` may be missing."""
        if self.bound is None:
            return None
        return max(1 - self.gain / self.bound, 0) if self.bound else 0

    @property
    def seats_the_most(self) -> bool:
        """Under that objective, it is proven that no improvement seats more."""
        is_weighted = self.market.stakes is not None and "weights" in self.market.stakes.stated
        counts_seats = self.objective == "seated" and self.data.sizes_vary and not is_weighted
        return counts_seats and self.gap == 0

    @property
    def cut_short(self) -> bool:
        """The search was stopped early."""
        return self.found.stopped_by is not None

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}
