"""Supervisors against two peers, and what ties and shared limits cost."""

from functools import partial
from typing import Any

import numpy as np

import paretomatch as pm
from benchmarks import peers
from benchmarks.common import LARGE, Size, changed, city, in_turn, timed
from benchmarks.tables import GAP, RATIO, TIME, Rows, how_many, table
from paretomatch.inputs.objects.optional_columns import with_optional_columns
from paretomatch.model.levels import levels_of

FOR_THE_PEERS = 2000
COURSE = Size(80_000, 1500, 8)


def strict_course(students: int, seed: int) -> peers.Course:
    data, rng = pm.generate.projects(students, seed=seed)._data, np.random.default_rng(seed)
    assert data.limits is not None
    lists = [rng.permutation(own).tolist() for own in np.split(data.school, data.offsets[1:-1])]
    supervisor, applicants = data.limits.of_school, data.applicants()
    rankings = {
        at: rng.permutation(np.unique(applicants[supervisor[data.school] == at])).tolist()
        for at in range(len(data.limits.names))
    }
    by_index = (
        dict(enumerate(each.tolist())) for each in (supervisor, data.capacity, data.limits.capacity)
    )
    return peers.Course(dict(enumerate(lists)), rankings, *by_index)


def supervisors(seed: int) -> Rows:
    preferences, rankings, supervisor, seats, places = course = strict_course(FOR_THE_PEERS, seed)
    limits = {
        f"T{t}": {"schools": [c for c in seats if supervisor[c] == t], "capacity": places[t]}
        for t in places
    }
    priorities = {f"T{t}": own for t, own in rankings.items()}

    def solve() -> Any:
        market = pm.Market.from_dicts(preferences, seats, priorities, shared_limits=limits)
        return pm.solve(market, "none").assignment

    for name, peer in (
        ("matching", peers.course_with_matching),
        ("algmatch", peers.course_with_algmatch),
    ):
        yield f"against `{name}`", *peers.race(name, solve, partial(peer, course))


def costs(seed: int) -> Rows:
    town, course = city(LARGE, seed), pm.generate.projects(*COURSE, seed=seed)
    in_pairs = levels_of(town._data.offsets, np.arange(len(town._data.school)) // 2)
    plain_course = changed(course, level=None, limits=None)
    solve = partial(pm.solve, method="cycles", seed=seed, redraw=True)
    for name, market, plain in (
        (f"a city of {LARGE}, choices tied in pairs", changed(town, level=in_pairs), town),
        (f"{COURSE} ratings, nearly strict priorities", changed(course, limits=None), plain_course),
        (f"{COURSE} strict lists, with supervisors", changed(course, level=None), plain_course),
    ):
        # A first solve builds what later ones reuse, and would be charged to one side only.
        solve(market, method="none")
        seconds = timed(partial(solve, market))[0]
        yield name, seconds, seconds / timed(partial(solve, plain), 3)[0]


def proofs(seed: int) -> Rows:
    for students in (600, 5000):
        market = pm.generate.projects(students, seed=seed)
        seconds, result = timed(partial(pm.solve, market, seed=seed))
        yield f"{students:,} students", seconds, result.gap or 0, result.proven_best


def clubs(count: int, seed: int) -> pm.Market:
    """Return clubs with seats to spare, of which about a quarter are too small to run."""
    town = pm.generate.city(10 * count, count, 4, seats_per_student=1.6, seed=seed)
    minimums = {school: min(seats, 8) for school, seats in town.capacities.items()}
    return pm.Market(with_optional_columns(town._data, None, minimums=minimums))


def closing(seed: int) -> Rows:
    solve = partial(pm.solve, method="cycles", seed=seed, close_small=True)
    few, many = (partial(solve, clubs(count, seed)) for count in (750, 3000))
    quarter, seconds = in_turn(few, many, repeats=5)
    market = many.args[0]
    in_pairs = levels_of(market._data.offsets, np.arange(len(market._data.school)) // 2)
    limited = partial(pm.solve, changed(market, level=in_pairs), close_small=True, time_limit=1)
    yield "3,000 clubs", seconds, seconds / quarter, timed(partial(limited, seed=seed))[0]


def main() -> None:
    table(
        f"{FOR_THE_PEERS:,} students with supervisors",
        {"our time": TIME, "speed-up": RATIO},
        supervisors,
    )
    table("`cycles`", {"time": TIME, "against the same without ties or limits": RATIO}, costs)
    outcome = {"time": TIME, "gap in students seated": GAP, "places proven too": how_many}
    table("the default on ratings with supervisors", outcome, proofs)
    columns = {"time": TIME, "against 750": RATIO, "with ties and `--time-limit 1`": TIME}
    table("`--close-small`", columns, closing)


if __name__ == "__main__":
    main()
