"""How often the default method proves its result in a large city, and what trying costs."""

from functools import cache, partial
from typing import Any

import numpy as np

import paretomatch as pm
from benchmarks.common import LARGE, Usage, agree, city, records, solved, timed
from benchmarks.tables import COUNT, GAP, MEMORY, RATIO, TIME, Rows, how_many, table


@cache
def commands(seed: int) -> tuple[Usage, Usage, dict[str, Any]]:
    """Return what `cycles` and the default use, and the default's summary."""
    tables = records("city", LARGE, seed)
    quick, greedy = solved(tables, seed, "--method", "cycles")
    usual, found = solved(tables, seed)
    agree(greedy["places_gained"] <= found["places_gained"] <= found["bound"], "the bound")
    return quick, usual, found


def outcome(seed: int) -> Rows:
    _, usual, found = commands(seed)
    figures = [found[key] for key in ("proven_best", "gap", "better_off", "places_gained")]
    yield f"a city of {LARGE}", *figures, usual.megabytes


def cost(seed: int) -> Rows:
    quick, usual, found = commands(seed)
    yield "the whole command", usual.seconds, quick.seconds, usual.seconds / quick.seconds

    solve = partial(pm.solve, pm.Market.read(records("city", LARGE, seed)), seed=seed)
    greedy = timed(partial(solve, "cycles"), 3)[0]
    seconds, result = timed(solve)
    agree(result.gain == found["gain"], "the library against the command")
    yield "`pm.solve` on a built market", seconds, greedy, seconds / greedy


def weighted(seed: int) -> Rows:
    market, rng = city(LARGE, seed), np.random.default_rng(seed)
    weights = dict(zip(market.students, rng.integers(1, 11, LARGE.students).tolist(), strict=True))
    solve = partial(pm.solve, market, seed=seed)
    solve("none")
    (plain, _), (seconds, result) = timed(solve), timed(partial(solve, weights=weights))
    yield "weights from 1 to 10", seconds, seconds / plain, result.proven_best


def main() -> None:
    table(
        "the default command",
        {
            "proven best": how_many,
            "gap": GAP,
            "better off": COUNT,
            "places gained": COUNT,
            "peak memory": MEMORY,
        },
        outcome,
    )
    table(f"a city of {LARGE}", {"the default": TIME, "`cycles`": TIME, "ratio": RATIO}, cost)
    table("`pm.solve`", {"time": TIME, "against none": RATIO, "proven best": how_many}, weighted)


if __name__ == "__main__":
    main()
