"""Deferred acceptance and the methods, against peers that do the same job."""

from functools import partial

import paretomatch as pm
from benchmarks import peers
from benchmarks.common import LARGE, SMALL, Size, agree, city, in_turn, timed, without_quotas
from benchmarks.tables import RATIO, TIME, Rows, table
from paretomatch import _native
from paretomatch._support.settings.run import Run
from paretomatch.reference import school as ref
from paretomatch.reference import school_ga

FOR_THE_REFERENCE = Size(60, 5, 3)


def from_dictionaries(seed: int) -> Rows:
    given = peers.as_dictionaries(without_quotas(city(SMALL, seed), seed))
    for name, peer in (("matching", peers.with_matching), ("algmatch", peers.with_algmatch)):
        race = peers.race(name, partial(peers.from_dictionaries, *given), partial(peer, *given))
        yield f"dictionaries to checked assignment, {SMALL} students, against `{name}`", *race


def deferred_acceptance(seed: int) -> Rows:
    market = without_quotas(city(LARGE, seed), seed)
    result, given = pm.solve(market, "none"), peers.heap_input(market)
    schools = enumerate(market._data.school_at(result._outcome.baseline).tolist())
    agree(peers.with_heaps(*given) == {s: c for s, c in schools if c >= 0}, "heapq")
    ranked = result._outcome.lottery.ranked
    ours, theirs = in_turn(ranked.deferred_acceptance, partial(peers.with_heaps, *given), repeats=3)
    yield f"DAA-SB, {LARGE} students, against `heapq` in Python", ours, theirs / ours


def cycles(seed: int) -> Rows:
    market = city(LARGE, seed)
    core, plain = market._data.core, pm.solve(market, "none", seed=seed)._outcome
    ranked, seats, theirs = plain.lottery.ranked, plain.baseline, 0.0
    while True:
        seconds, gain = peers.with_or_tools(*core.pass_problem(seats))
        theirs += seconds
        following = _native.Start(ranked, seats, "ranks").cycles(Run(1), 1)[0]
        agree(gain == core.compare(seats, following)[2], "OR-Tools")
        if not gain:
            break
        seats = following
    ours, found = timed(partial(_native.Start(ranked, plain.baseline, "ranks").cycles, Run(1)), 3)
    agree((found[0] == seats).all(), "the passes one by one")
    yield f"`cycles`, {LARGE} students, against OR-Tools' solve calls", ours, theirs / ours


def genetic_algorithm(seed: int) -> Rows:
    market = city(FOR_THE_REFERENCE, seed)
    ours, result = timed(partial(pm.solve, market, "ga", seed=seed), 5)
    plain = ref.Market.of(market)
    theirs, found = timed(partial(school_ga.genetic_algorithm, plain, result.baseline, seed))
    agree(pm.check(market, found, result.baseline).passed, "the reference GA")
    yield f"`ga`, {FOR_THE_REFERENCE} students, against the reference GA", ours, theirs / ours


def main() -> None:
    table(
        "what",
        {"our time": TIME, "speed-up": RATIO},
        from_dictionaries,
        deferred_acceptance,
        cycles,
        genetic_algorithm,
    )


if __name__ == "__main__":
    main()
