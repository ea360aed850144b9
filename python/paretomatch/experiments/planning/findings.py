"""A finished plan as a plain record. Everything that is written or said of it starts here."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from paretomatch._support.notices import Notice
from paretomatch._support.settings.options import Settings
from paretomatch._support.types import Indices, Numbers
from paretomatch._support.words import plain_number
from paretomatch.experiments.engine.groups import ByGroup
from paretomatch.experiments.engine.tally import Tally
from paretomatch.experiments.planning.budget import Blocks, Budget
from paretomatch.experiments.planning.matches import has_families
from paretomatch.experiments.planning.options import LOTTERIES
from paretomatch.experiments.planning.trials import MEASURES, PLAN, TODAY
from paretomatch.inputs.groupings import Groups
from paretomatch.model.data import MarketData
from paretomatch.report.options import MIN_COUNT
from paretomatch.school.market import Market, data_of

_DECIMALS = 4


@dataclass(frozen=True, eq=False)
class Findings:
    """What planning found. Over several lotteries, the figures are averages."""

    market: Market
    settings: Settings
    amount: float
    """The budget as it was given."""
    budget: Budget
    ways: Mapping[str, Blocks]
    """The new seats under our plan, and under the two usual rules that it is compared with."""
    others: Mapping[int, Blocks]
    """The best plan found for each of several other budgets, by the budget in coins."""
    reaches_all: bool
    """Whether the largest of those budgets is one that more money could not improve on."""
    bound: int | None
    stopped_by: str | None
    groups: Groups
    tally: Tally
    notices: tuple[Notice, ...]
    later_round: MarketData | None
    """If offers are out, the market of the next round."""
    with_exchanges: bool

    @property
    def students(self) -> int:
        """How many take part."""
        return len((self.later_round or self.data).students)

    @property
    def data(self) -> MarketData:
        """Today's market."""
        return data_of(self.market)

    @property
    def lotteries(self) -> int:
        """How many the figures are averaged over."""
        return self.settings[LOTTERIES]

    @cached_property
    def added(self) -> Indices:
        """Each school's new seats."""
        return np.array(self.budget.seats(self.ways[PLAN]), dtype=np.int32)

    def _mean(self, total: float) -> Any:
        return plain_number(round(total / self.lotteries, _DECIMALS))

    @cached_property
    def rows(self) -> dict[str, dict[str, Any]]:
        """The figures of today's seats, of the plan, and of the two usual ways."""

        def row(name: str, blocks: Blocks) -> dict[str, Any]:
            error = plain_number(round(self.tally.spread(name, "gain").se, _DECIMALS))
            return {
                "seats": sum(self.budget.seats(blocks)),
                "cost": self.budget.amount(self.budget.spent(blocks)),
                **{measure: self._mean(self.tally.total(name, measure)) for measure in MEASURES},
                "gain_error": error,
            }

        ways = {TODAY: [0] * len(self.added), **self.ways}
        return {name: row(name, blocks) for name, blocks in ways.items()}

    @property
    def gain(self) -> float:
        """What the recommended plan gains."""
        gain: float = self.rows[PLAN]["gain"]
        return gain

    @property
    def proven_best(self) -> bool:
        """Whether no plan within the budget gains more."""
        return self.bound == self.gain

    @property
    def why_no_bound(self) -> str | None:
        """Why there is no bound on the best plan's gain, or None if there is one."""
        if has_families(self.data):
            return "the rules for families let one child's seat change a sibling's list or priority"
        if self.with_exchanges:
            return "the exchanges that follow new seats cannot be foreseen"
        return "the lottery is still to be drawn" if self.bound is None else None

    def by_school(self, name: str) -> Numbers:
        """Return "waiting", "students today" or "students plan" for each school."""
        return np.asarray((self.tally.sums[name] / self.lotteries).round(_DECIMALS))

    @cached_property
    def curve(self) -> list[tuple[float, int, float]]:
        """Other budgets, each with the seats that it adds and what they gain."""
        gains = map(self._mean, self.tally.sums["gains"].tolist())
        return [
            (self.budget.amount(coins), sum(self.budget.seats(blocks)), gain)
            for (coins, blocks), gain in zip(self.others.items(), gains, strict=True)
        ]

    @cached_property
    def by_group(self) -> ByGroup:
        """The outcomes of each group, today and under the plan."""
        sources = [(name, name, self.groups) for name in (TODAY, PLAN)]
        return ByGroup.of(self.tally, sources, self.settings[MIN_COUNT])
