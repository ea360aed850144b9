"""Each step against a peer that does the same job."""

import statistics
import subprocess
import sys
from functools import partial
from typing import Any

import paretomatch as pm
from benchmarks import peers
from benchmarks.common import (
    against,
    agree,
    city,
    header,
    in_turn,
    timed,
    without_quotas,
)
from paretomatch import _native
from paretomatch._support.settings.run import Run
from paretomatch.reference import school as ref
from paretomatch.reference import school_ga

compare = partial(against, speed_up=True)


def from_dictionaries(size: str) -> None:
    preferences, priorities, capacities = given = peers.as_dictionaries(without_quotas(city(size)))

    def solve() -> Any:
        return pm.solve(
            pm.Market.from_dicts(preferences, capacities, priorities), "none"
        ).assignment

    for name, peer in (("matching", peers.with_matching), ("algmatch", peers.with_algmatch)):
        ours, found = timed(solve, 31)
        theirs, expected = timed(partial(peer, *given), 3 if size == "A" else 1)
        agree({s: c for s, c in found.items() if c is not None} == expected, name)
        compare(f"dictionaries to checked assignment, {size}", ours, f"`{name}`", theirs)


def deferred_acceptance() -> None:
    market = without_quotas(city("C"))
    result, given = pm.solve(market, "none"), peers.heap_input(market)
    schools = enumerate(market._data.school_at(result._outcome.baseline).tolist())
    agree(peers.with_heaps(*given) == {s: c for s, c in schools if c >= 0}, "heapq")
    ranked = result._outcome.lottery.ranked
    ours, theirs = in_turn(
        ranked.deferred_acceptance, partial(peers.with_heaps, *given), repeats=15
    )
    compare("DAA-SB on a built market, C", ours, "`heapq` in Python", theirs)


def checks() -> None:
    market, result = city("C"), pm.solve(city("C"), "cycles", seed=1)
    core, ranked = market._data.core, result._outcome.lottery.ranked
    for name, check in (
        ("stability check", core.audit),
        ("`student_optimal` check", core.helpful_exchange),
    ):
        both = (
            partial(check, seats) for seats in (result._outcome.baseline, result._outcome.seats)
        )
        theirs, *ours = in_turn(ranked.deferred_acceptance, *both, repeats=31)
        compare(f"{name}, C", max(ours), "our DAA-SB", theirs)


def cycles(size: str, repeats: int) -> None:
    market, plain = city(size), pm.solve(city(size), "none", seed=1)
    ranked, seats, theirs = plain._outcome.lottery.ranked, plain._outcome.baseline, 0.0
    while True:
        problem = market._data.core.pass_problem(seats)
        runs = [peers.with_or_tools(*problem) for _ in range(repeats)]
        theirs += statistics.median(seconds for seconds, _ in runs)
        following = _native.Start(ranked, seats, "ranks").cycles(Run(1), 1)[0]
        agree(runs[0][1] == market._data.core.compare(seats, following)[2], "OR-Tools")
        if not runs[0][1]:
            break
        seats = following
    ours, found = timed(
        partial(_native.Start(ranked, plain._outcome.baseline, "ranks").cycles, Run(1)), 3 * repeats
    )
    agree((found[0] == seats).all(), "the passes one by one")
    compare(f"`cycles`, all passes, {size}", ours, "OR-Tools' solve calls", theirs)


def genetic_algorithm() -> None:
    ours, result = timed(lambda: pm.solve(city("A"), "ga", seed=1), 15)
    plain = ref.Market.of(city("A"))
    theirs, found = timed(lambda: school_ga.genetic_algorithm(plain, result.baseline, 1))
    audit = pm.check(city("A"), found, result.baseline)
    agree(audit.passed and bool(audit.dominates and result.audit.dominates), "the reference GA")
    compare("`ga`, A", ours, "the reference GA", theirs)


def threads(method: str, repeats: int) -> None:
    one, two = (partial(pm.solve, city("B"), method, seed=1, threads=count) for count in (1, 2))
    agree(one().assignment == two().assignment, "two threads")
    theirs, ours = in_turn(one, two, repeats=repeats)
    compare(f"`{method}` on two threads, B", ours, "one thread", theirs)


def thread_ceiling() -> None:
    """Hashing shares nothing between threads, so it shows what a second core is worth here."""
    ids = _native.Texts([*city("C").students] * 3)
    one, two = (partial(_native.draw_numbers, "1", ids, count) for count in (1, 2))
    theirs, ours = in_turn(one, two, repeats=31)
    compare("control: hashing on two threads", ours, "one thread", theirs)


def importing() -> None:
    works = (
        partial(subprocess.check_call, [sys.executable, "-c", f"import {name}"])
        for name in ("paretomatch", "numpy")
    )
    ours, theirs = in_turn(*works, repeats=21)
    compare("`import paretomatch`", ours, "`import numpy`", theirs)


def main() -> None:
    header("what", "ours", "against", "theirs", "speed-up")
    deferred_acceptance()
    checks()
    cycles("C", 3)
    cycles("D", 1)
    threads("ga", 31)
    threads("hybrid", 3)
    thread_ceiling()
    importing()
    genetic_algorithm()
    from_dictionaries("A")
    from_dictionaries("B")


if __name__ == "__main__":
    main()
