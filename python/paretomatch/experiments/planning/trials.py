"""Tries plans on lotteries that they were not made for, and checks each result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paretomatch._native import plan_gains
from paretomatch._support.types import NONE
from paretomatch.experiments.engine import groups as by_group
from paretomatch.experiments.engine.tally import Tally
from paretomatch.experiments.planning.matches import Match, has_families
from paretomatch.inputs.groupings import Groups
from paretomatch.model.lottery import Lottery
from paretomatch.report.choices import ChoicesReceived

TODAY, PLAN, WAITLISTS, SIZE = "today", "plan", "longest_waitlists", "in_proportion_to_size"
MEASURES = ("gain", "better_off", "worse_off", "newly_seated", "first_choice", "unassigned")


@dataclass(frozen=True)
class Trials:
    """The plans to try, each as the seats that every school gets."""

    aim: str
    ways: Mapping[str, Sequence[int]]
    """The plans to try by a whole new match."""
    for_other_budgets: Sequence[Sequence[int]]
    """The plans to try only in Rust, which keeps each sibling's list and priority fixed."""
    groups: Groups
    with_exchanges: Callable[[Lottery, str, Sequence[int]], Match] | None = None
    """What runs the matches in place of deferred acceptance alone."""

    @cached_property
    def _counting(self) -> by_group.Counting:
        return by_group.Counting(self.groups)

    def under(self, lottery: Lottery) -> Tally:
        """Return the figures of each plan under one lottery."""
        match = self.with_exchanges or Match.of
        tally, before = Tally(), match(lottery, self.aim, ())
        if self.with_exchanges:
            others = (match(lottery, self.aim, added) for added in self.for_other_budgets)
            gains = [int((before.ranks - after.ranks).sum()) for after in others]
            followed = []
        else:
            plans = [*self.ways.values(), *self.for_other_budgets]
            [in_core] = plan_gains([before.waitlists()], plans, 1)
            followed, gains = in_core[: len(self.ways)], in_core[len(self.ways) :]
        tally.sums["gains"] = np.array(gains, dtype=np.int64)
        tally.sums["waiting"] = before.waiting()
        self._count(tally, TODAY, before, before)
        must_agree = not self.with_exchanges and not has_families(lottery.data)
        for at, (name, added) in enumerate(self.ways.items()):
            after = match(lottery, self.aim, added) if any(added) else before
            risen = before.ranks - after.ranks
            if must_agree and ((risen < 0).any() or risen.sum() != followed[at]):
                raise RuntimeError("a plan failed its own checks; please report this bug")
            self._count(tally, name, before, after)
        return tally

    def _count(self, tally: Tally, name: str, before: Match, after: Match) -> None:
        risen, unassigned = before.ranks - after.ranks, np.count_nonzero(after.seats == NONE)
        got = ChoicesReceived.at(after.lottery.data, after.seats, risen > 0)
        seated = np.count_nonzero(before.seats == NONE) - unassigned
        marked = (np.count_nonzero(array) for array in (risen > 0, risen < 0))
        figures = (risen.sum(), *marked, seated, np.count_nonzero(got.choice == 1), unassigned)
        for measure, figure in zip(MEASURES, figures, strict=True):
            tally.observe((name, measure), int(figure))
        if name in (TODAY, PLAN):
            tally.sums[f"students {name}"] = after.sizes()
            self._counting.observe(tally, name, got, after.schools)
