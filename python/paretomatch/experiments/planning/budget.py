"""What a plan may buy, and the two usual ways to share that out."""

import heapq
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from paretomatch._support.arrays import counts
from paretomatch._support.words import plain_number
from paretomatch.model.data import MAX_CAPACITY, MarketData
from paretomatch.model.growth import COST_DECIMALS, max_new_seats, seat_costs

MOST_MONEY = 10**12
UNLIMITED = 2**62 - 1
"""The most coins that the core can count."""

Blocks = list[int]
"""A plan: for each school, how many blocks of seats it gets."""


class Budget(NamedTuple):
    """Money is counted in whole coins, so that sums are exact."""

    money: int
    unit: int
    """The seats in a block."""
    cost: list[int]
    """The cost of one block of seats at each school."""
    most: Blocks
    coin: Fraction
    """What a coin is worth in the user's terms: seats, or the unit of `seat_cost`."""
    priced: bool
    """Whether the schools have a `seat_cost`."""

    @classmethod
    def of(cls, data: MarketData, amount: float, unit: int) -> "Budget":
        """Return the budget for a market's columns `room` and `seat_cost`."""
        room = max_new_seats(data)
        costs, finest = seat_costs(data, room), 10**COST_DECIMALS
        most = (room.clip(max=MAX_CAPACITY - data.capacity) // unit).tolist()
        own = [finest] * len(most) if costs is None else costs.tolist()
        per_block = [cost * unit if blocks else 0 for cost, blocks in zip(own, most, strict=True)]
        coin = math.gcd(*per_block) or finest
        money = int(Fraction(repr(amount)) * finest) // coin
        cost = [min(each // coin, UNLIMITED + 1) for each in per_block]
        return cls(money, unit, cost, most, Fraction(coin, finest), costs is not None)

    def spent(self, blocks: Blocks) -> int:
        """Return what a plan costs, in coins."""
        return sum(count * cost for count, cost in zip(blocks, self.cost, strict=True))

    def amount(self, coins: int) -> float:
        """Return coins in the user's terms."""
        amount: float = plain_number(float(coins * self.coin))
        return amount

    def seats(self, blocks: Blocks) -> list[int]:
        """Return a plan as the seats that each school gets."""
        return [count * self.unit for count in blocks]

    def buys_nothing(self) -> bool:
        """Whether no school that has room for a block could be given one."""
        return not any(
            n and cost <= self.money for n, cost in zip(self.most, self.cost, strict=True)
        )


def to_longest_waitlists(budget: Budget, waiting: list[float]) -> Blocks:
    """Give each block to the school with the most waiting, less the seats given to it so far."""
    return _in_turn(budget, lambda school, seats: waiting[school] - seats)


def in_proportion_to_size(budget: Budget, data: MarketData) -> Blocks:
    """Share blocks out by Sainte-Laguë's rule, up to a seat for each of a school's applicants."""
    sizes, half = data.capacity.tolist(), budget.unit / 2
    applicants = counts(data.school, len(sizes)).tolist()
    return _in_turn(budget, lambda at, seats: sizes[at] / (seats + half) * (seats < applicants[at]))


def _in_turn(budget: Budget, claim: Callable[[int, int], float]) -> Blocks:
    """Spend the budget a block at a time, on the school with the greatest `claim` above 0."""
    blocks, left = [0] * len(budget.most), budget.money
    claims = [(-claim(school, 0), school) for school in range(len(blocks))]
    heapq.heapify(claims)
    while claims and claims[0][0] < 0:
        school = heapq.heappop(claims)[1]
        if blocks[school] < budget.most[school] and budget.cost[school] <= left:
            blocks[school] += 1
            left -= budget.cost[school]
            heapq.heappush(claims, (-claim(school, blocks[school] * budget.unit), school))
    return blocks
