"""The other mechanisms and `consent`, against our own deferred acceptance and against peers."""

from functools import partial
from typing import Any

import numpy as np

import paretomatch as pm
from benchmarks import peers
from benchmarks.common import (
    SIZES,
    against,
    agree,
    changed,
    city,
    header,
    in_turn,
    timed,
    without_quotas,
)
from paretomatch._support.settings.run import Run

NATIVE = {"boston": "boston", "ttc": "top_trading_cycles", "school-proposing": "school_proposing"}


def on_a_built_market(size: str, repeats: int) -> None:
    ranked = pm.solve(city(size), "none", seed=1)._outcome.lottery.ranked
    works = (getattr(ranked, name) for name in NATIVE.values())
    theirs, *ours = in_turn(ranked.deferred_acceptance, *works, repeats=repeats)
    for name, seconds in zip(NATIVE, ours, strict=True):
        against(f"`{name}`, {size}", seconds, "our DAA-SB", theirs)

    minimums = np.zeros(len(city(size).schools), dtype=np.int32)
    seconds, seats = timed(partial(ranked.least_ranks, Run(1), minimums))
    theirs, expected = peers.least_ranks_with_or_tools(city(size))
    ranks = city(size)._data.rank_at(seats)
    agree((np.count_nonzero(ranks), ranks.sum()) == expected, "OR-Tools")
    against(f"`least-ranks`, {size}", seconds, "OR-Tools' solve call", theirs)


def by_consent(name: str, market: pm.Market) -> float:
    usual = pm.solve(market, seed=1)
    agreed = pm.solve(market, "consent", consent="all", seed=1)
    agree(pm.check(market, agreed, usual, consent="all").passed, "consent")
    against(f"`consent` by all, {name}", agreed.seconds, "the default method", usual.seconds)
    return agreed.seconds


def against_a_peer(mechanism: str, size: tuple[int, ...], name: str, peer: Any) -> None:
    market = without_quotas(pm.generate.city(*size, seats_per_student=1, seed=1))
    if mechanism == "ttc":
        # This peer counts some cycles twice, which is only harmless where a school has one seat.
        market = changed(market, capacity=np.ones(len(market.schools), dtype=np.int32))
    preferences, priorities, capacities = given = peers.as_dictionaries(market)

    def solve() -> Any:
        built = pm.Market.from_dicts(preferences, capacities, priorities)
        return pm.solve(built, "none", mechanism=mechanism).assignment

    ours, found = timed(solve, 15)
    theirs, expected = timed(partial(peer, *given))
    agree({s: c for s, c in found.items() if c is not None} == expected, name)
    what = f"`{mechanism}`, {size[0]:,} students and {size[1]} schools"
    against(what, ours, f"`{name}`", theirs, speed_up=True)


def against_peers() -> None:
    schools_offer = partial(peers.with_matching, optimal="hospital")
    against_a_peer("school-proposing", SIZES["A"], "matching", schools_offer)
    for mechanism, size, function in (
        ("boston", SIZES["B"], "boston_mechanism"),
        ("ttc", (400, 400, 400), "top_trading_cycles"),
    ):
        peer = partial(peers.with_matching_algorithms, function)
        against_a_peer(mechanism, size, "matching-algorithms", peer)


def main() -> None:
    header("dictionaries to checked assignment", "ours", "against", "theirs", "speed-up")
    against_peers()
    header("what", "ours", "against", "theirs", "ours over theirs")
    on_a_built_market("C", 15)
    on_a_built_market("D", 3)
    by_consent("C", city("C"))
    small = by_consent("D / 10", pm.generate.city(100_000, 500, 10, seed=1))
    against("`consent` by all, D", by_consent("D", city("D")), "itself at D / 10", small)


if __name__ == "__main__":
    main()
