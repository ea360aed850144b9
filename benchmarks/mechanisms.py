"""The other mechanisms, against peers and against our own deferred acceptance."""

from collections.abc import Callable
from functools import partial

import numpy as np

import paretomatch as pm
from benchmarks import peers
from benchmarks.common import (
    LARGE,
    MEDIUM,
    Size,
    agree,
    changed,
    city,
    in_turn,
    timed,
    without_quotas,
)
from benchmarks.tables import RATIO, TIME, Rows, table
from paretomatch._support.settings.run import Run

NATIVE = {"boston": "boston", "ttc": "top_trading_cycles", "school-proposing": "school_proposing"}

_algorithms = peers.with_matching_algorithms
PEERS: dict[str, tuple[Size, str, Callable[..., peers.Matching]]] = {
    "school-proposing": (
        Size(1000, 15, 5),
        "matching",
        partial(peers.with_matching, optimal="hospital"),
    ),
    "boston": (MEDIUM, "matching-algorithms", partial(_algorithms, "boston_mechanism")),
    "ttc": (Size(300, 300, 300), "matching-algorithms", partial(_algorithms, "top_trading_cycles")),
}


def against_a_peer(mechanism: str, seed: int) -> Rows:
    size, name, peer = PEERS[mechanism]
    market = without_quotas(pm.generate.city(*size, seats_per_student=1, seed=seed), seed)
    if mechanism == "ttc":
        # This peer counts some cycles twice, which is only harmless where a school has one seat.
        market = changed(market, capacity=np.ones(len(market.schools), dtype=np.int32))
    given = peers.as_dictionaries(market)
    ours = partial(peers.from_dictionaries, *given, mechanism)
    race = peers.race(name, ours, partial(peer, *given))
    yield f"`{mechanism}`, {size} students, against `{name}`", *race


def least_ranks(seed: int) -> Rows:
    market = city(LARGE, seed)
    ranked = pm.solve(market, "none", seed=seed)._outcome.lottery.ranked
    minimums = np.zeros(len(market.schools), dtype=np.int32)
    no_offers = np.zeros(0, dtype=np.int32)
    ours, seats = timed(partial(ranked.least_ranks, Run(1), minimums, no_offers))
    theirs, expected = peers.least_ranks_with_or_tools(market)
    ranks = market._data.rank_at(seats)
    agree((np.count_nonzero(ranks), ranks.sum()) == expected, "OR-Tools")
    yield f"`least-ranks`, {LARGE} students, against OR-Tools' solve call", ours, theirs / ours


def on_a_built_market(seed: int) -> Rows:
    ranked = pm.solve(city(LARGE, seed), "none", seed=seed)._outcome.lottery.ranked
    works = (getattr(ranked, name) for name in NATIVE.values())
    usual, *others = in_turn(ranked.deferred_acceptance, *works, repeats=3)
    for name, seconds in zip(NATIVE, others, strict=True):
        yield f"`{name}`", seconds, seconds / usual


def main() -> None:
    table(
        "what",
        {"our time": TIME, "speed-up": RATIO},
        *(partial(against_a_peer, mechanism) for mechanism in PEERS),
        least_ranks,
    )
    columns = {"time": TIME, "against our DAA-SB": RATIO}
    table(f"a built city of {LARGE}", columns, on_a_built_market)


if __name__ == "__main__":
    main()
