"""Where to add seats, against the seat-at-a-time greedy; and seating the most."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import paretomatch as pm
from benchmarks.common import agree, command, generate, header, row, spread, timed
from paretomatch import _native
from paretomatch._support.settings.run import Run
from paretomatch.experiments.planning.budget import Budget
from paretomatch.experiments.planning.matches import Match
from paretomatch.model.lottery import hold_lottery

SEEDS, STUDENTS, SCHOOLS, SEATS = range(1, 6), 30_000, 2000, 100


def strict_city(choices: int, seats_per_student: float, seed: int) -> pm.Market:
    """Return a city without floors, in which each school has put its classes in a strict order."""
    city = pm.generate.city(
        STUDENTS, SCHOOLS, choices, seats_per_student=seats_per_student, seed=seed
    )
    data, rng = city._data, np.random.default_rng(seed)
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


def strict_priorities() -> None:
    header(
        "choices, seats per student",
        "time",
        "against one `solve`",
        "gain over the greedy's",
        "over the longest waitlists'",
        "bound over gain",
    )
    for shape in ((3, 1.3), (8, 1.05)):
        runs = []
        for seed in SEEDS:
            market = strict_city(*shape, seed)
            seconds, found = timed(partial(pm.plan, market, SEATS, seed=seed))
            solving = timed(partial(pm.solve, market, seed=seed), 5)[0]
            greedy, usual = seat_at_a_time(market), found.ways["longest_waitlists"]["gain"]
            agree(found.bound is not None and found.bound >= max(greedy, usual), "the bound")
            assert found.bound is not None
            ratios = (found.gain / greedy, found.gain / usual, found.bound / found.gain)
            runs.append((seconds, seconds / solving, *ratios))
        forms = ("{:.2g} s", "{:.0f}\u00d7", *["{:.2f}\u00d7"] * 3)
        row("{}, {}".format(*shape), *map(spread, zip(*runs, strict=True), forms))


def under_a_policy() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, runs = Path(name), []
        generate("district", (80_000, 320, 6), folder / "in")
        for seed in SEEDS[:3]:
            options = (folder / "in", "--seed", seed, "--out")
            seconds, memory = command("plan", *options, folder / "plan", "--seats", SEATS)
            solving = command("solve", *options, folder / "results", "--method", "none")[0]
            runs.append((seconds, seconds / solving, memory))
    header("the command", "time", "against `solve --method none`", "peak memory")
    forms = ("{:.0f} s", "{:.0f}\u00d7", "{:.0f} MB")
    row("a district of 80,000, 20 lotteries", *map(spread, zip(*runs, strict=True), forms))


def most_seated() -> None:
    header(
        "`most-seated`",
        "time",
        "against the default",
        "more seated",
        "short of its bound",
        "worse off",
    )
    for students in (5000, 80_000):
        runs = []
        for seed in SEEDS:
            market = pm.generate.city(students, seed=seed)
            found, usual = (pm.solve(market, mechanism=m, seed=seed) for m in ("most-seated", "da"))
            assert found.seated_bound is not None
            counts = (found.seated - usual.seated, found.seated_bound - found.seated)
            runs.append(
                (found.seconds, found.seconds / usual.seconds, *counts, found.worse_than_da)
            )
        forms = ("{:.2g} s", "{:.1f}\u00d7", *["{:,}"] * 3)
        row(f"a city of {students:,}", *map(spread, zip(*runs, strict=True), forms))


if __name__ == "__main__":
    strict_priorities()
    under_a_policy()
    most_seated()
