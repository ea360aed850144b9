"""Where to add seats, against the seat-at-a-time greedy; and seating the most."""

from functools import partial

import numpy as np

import paretomatch as pm
from benchmarks.common import USUAL, Size, agree, city, command, records, scratch, solved, timed
from benchmarks.tables import COUNT, MEMORY, RATIO, TIME, Rows, table
from paretomatch import _native
from paretomatch._support.settings.run import Run
from paretomatch.experiments.planning.budget import Budget
from paretomatch.experiments.planning.matches import Match
from paretomatch.model.lottery import hold_lottery

STUDENTS, SCHOOLS, SEATS = 30_000, 2000, 100
LARGE = Size(80_000)


def strict_city(choices: int, seats_per_student: float, seed: int) -> pm.Market:
    """Return a city without floors, in which each school has put its classes in a strict order."""
    town = pm.generate.city(
        STUDENTS, SCHOOLS, choices, seats_per_student=seats_per_student, seed=seed
    )
    data, rng = town._data, np.random.default_rng(seed)
    priority = data.priority + rng.random(len(data.school))
    lists, priority = (each.reshape(STUDENTS, choices) for each in (data.school, priority))
    return pm.Market.from_arrays(lists, data.capacity, priority)


def seat_at_a_time(market: pm.Market) -> int:
    """Return the gain of the greedy by Bobbio et al., which tries every school for each seat."""
    lottery, added = hold_lottery(market._data, 0, None, False, 1), np.zeros(SCHOOLS, dtype=int)
    one_seat = Budget.of(market._data, 1, 1)
    for _ in range(SEATS):
        lists = Match.of(lottery, "ranks", added.tolist()).waitlists()
        added += _native.plan_seats(Run(2), [lists], one_seat, [], 0, 0)[0]
    before, after = (Match.of(lottery, "ranks", each).ranks for each in ((), added.tolist()))
    return int((before - after).sum())


def strict_priorities(choices: int, seats_per_student: float, seed: int) -> Rows:
    market = strict_city(choices, seats_per_student, seed)
    solving = timed(partial(pm.solve, market, seed=seed), 5)[0]
    seconds, found = timed(partial(pm.plan, market, SEATS, seed=seed))
    greedy, usual = seat_at_a_time(market), found.ways["longest_waitlists"]["gain"]
    assert found.bound is not None
    agree(found.bound >= max(greedy, usual), "the bound")
    ratios = (found.gain / greedy, found.gain / usual, found.bound / found.gain)
    yield f"{choices}, {seats_per_student}", seconds, seconds / solving, *ratios


def under_a_policy(seed: int) -> Rows:
    tables = records("district", LARGE, seed)
    with scratch() as out:
        seconds, memory = command("plan", tables, "--seats", SEATS, "--seed", seed, "--out", out)
    solving = solved(tables, seed, "--method", "none")[0].seconds
    yield f"a district of {LARGE}, {SEATS} seats", seconds, seconds / solving, memory


def most_seated(size: Size, seed: int) -> Rows:
    market = city(size, seed)
    # A first solve builds what later ones reuse, and would be charged to one side only.
    pm.solve(market, "none", seed=seed)
    usual, found = (pm.solve(market, mechanism=each, seed=seed) for each in ("da", "most-seated"))
    assert found.seated_bound is not None and found.worse_than_da is not None
    counts = (found.seated - usual.seated, found.seated_bound - found.seated, found.worse_than_da)
    yield f"a city of {size}", found.seconds, found.seconds / usual.seconds, *counts


def main() -> None:
    table(
        "choices, seats per student",
        {
            "time": TIME,
            "against one `solve`": RATIO,
            "gain over the greedy's": RATIO,
            "over the longest waitlists'": RATIO,
            "bound over gain": RATIO,
        },
        partial(strict_priorities, 3, 1.3),
        partial(strict_priorities, 8, 1.05),
    )
    table(
        "the command `plan`",
        {"time": TIME, "against `solve --method none`": RATIO, "peak memory": MEMORY},
        under_a_policy,
    )
    table(
        "`most-seated`",
        {
            "time": TIME,
            "against the default": RATIO,
            "more seated": COUNT,
            "short of its bound": COUNT,
            "worse off": COUNT,
        },
        *(partial(most_seated, size) for size in (USUAL, LARGE)),
    )


if __name__ == "__main__":
    main()
