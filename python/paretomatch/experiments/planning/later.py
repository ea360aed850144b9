"""A plan for the next round. What new seats gain there is found by running that round."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from paretomatch._support.errors import InputError
from paretomatch._support.settings.options import Settings, SettingsFile
from paretomatch._support.settings.run import EFFORT, Clock
from paretomatch.experiments.planning.budget import Blocks, Budget
from paretomatch.experiments.planning.matches import Match, enlarged
from paretomatch.experiments.planning.options import AIM
from paretomatch.inputs.assignment.decisions import News
from paretomatch.inputs.assignment.mappings import origin_of
from paretomatch.inputs.stakes import with_stakes
from paretomatch.mechanisms.registry import MECHANISM, METHOD, is_exchanging
from paretomatch.mechanisms.run import run_match
from paretomatch.model.lottery import Lottery
from paretomatch.school.market import Market
from paretomatch.school.result import assignment_of
from paretomatch.school.update import next_market, updating_settings

_WORK = 20_000_000
"""How many applications, over all its rounds, the search by whole rounds may match."""
_WORK_OF_ANY_ROUND = 5_000


class NextRound:
    """The round that `update` would run after `previous`, with or without new seats."""

    def __init__(
        self,
        market: Market,
        previous: Any,
        news: News,
        keywords: Any,
        file: SettingsFile,
        absent: str | None,
        as_given: bool,
    ) -> None:
        origin = origin_of(assignment_of(previous))
        self.settings: Settings = updating_settings(keywords, file, origin)
        if self.settings[MECHANISM] != MECHANISM.default:
            raise InputError(
                f"a plan is made for deferred acceptance, and the next round would use mechanism "
                f"{self.settings[MECHANISM]}"
            )
        self.market, data, self.source, _ = next_market(
            market, self.settings, previous, news, absent, as_given
        )
        self.data = with_stakes(data, self.source, origin.stakes)
        self.exchanges = is_exchanging(self.settings[METHOD])
        self._settings = self.settings.updated(time_limit=None, fill=False, close_small=False)

    def match(self, lottery: Lottery, aim: str, added: Sequence[int] = ()) -> Match:
        """Run the round, with `added` seats at each school."""
        if any(added):
            lottery = lottery.with_other_seats(enlarged(self.data, added))
        outcome = run_match(lottery.data, self._settings, lottery=lottery)
        if outcome.cut_short:
            raise KeyboardInterrupt
        return Match.at(outcome.lottery, aim, outcome.verdict.schools, outcome.seats)

    def best_of(
        self,
        plans: Sequence[Blocks],
        lottery: Lottery,
        budget: Budget,
        settings: Settings,
        clock: Clock,
    ) -> Blocks:
        """Return the plan that gains most. The core's search cannot foresee the exchanges.

        So where the work allows, one more plan is made: each block goes where it gains most.
        """

        def ranks(blocks: Blocks) -> int:
            return int(self.match(lottery, settings[AIM], budget.seats(blocks)).ranks.sum())

        waiting = Match.of(lottery, settings[AIM]).waiting()
        schools = np.flatnonzero((waiting > 0) & (np.array(budget.most) > 0)).tolist()
        steps = budget.money // min((budget.cost[at] or 1 for at in schools), default=1)
        steps = min(steps, int(waiting.sum()))
        work = steps * len(schools) * (len(self.data.school) + _WORK_OF_ANY_ROUND)
        blocks = [0] * len(budget.most)
        try:
            for step in range(steps if work <= _WORK * settings[EFFORT] else 0):
                left, now, tried = budget.money - budget.spent(blocks), ranks(blocks), {}
                for at in (at for at in schools if budget.cost[at] <= left):
                    if blocks[at] < budget.most[at] and not clock.must_hurry(step, steps):
                        more = [*blocks[:at], blocks[at] + 1, *blocks[at + 1 :]]
                        tried[at] = (now - ranks(more)) / max(budget.cost[at], 1)
                if max(tried.values(), default=0) <= 0:
                    break
                blocks[max(tried, key=tried.__getitem__)] += 1
        except KeyboardInterrupt:
            clock.stopped_by = "interrupt"
        return min([*plans, blocks], key=ranks)

    def open_schools(self, budget: Budget) -> Budget:
        """Return the budget with no room at the schools that have closed."""
        return budget._replace(most=np.where(self.data.round.closed, 0, budget.most).tolist())
