"""Every method's gain as a share of the proven optimum.

`python -m benchmarks.quality SEED` draws other markets of the same kinds.
"""

import sys
from collections.abc import Callable
from functools import partial

import paretomatch as pm
from benchmarks.common import agree, in_turn
from benchmarks.tables import SEEDS, SHARE, TIME, Rows, how_many, table

METHODS = ("ga", "cycles", "hybrid", "exact")
SHOWN = METHODS[:-1]

_CEILINGS = pm.Scenario("ceilings", ceilings={"isef": "24%", "other": "78%"})

KINDS: dict[str, Callable[[int], pm.Market]] = {
    "namur, 4 classes": lambda seed: pm.generate.namur(classes=4, seed=seed),
    "namur, 10 classes": lambda seed: pm.generate.namur(classes=10, seed=seed),
    "namur, 30 classes": lambda seed: pm.generate.namur(classes=30, seed=seed),
    "namur, 4 classes, ceilings": lambda seed: _CEILINGS.apply(
        pm.generate.namur(classes=4, seed=seed)
    ),
    "city of 2,000": lambda seed: pm.generate.city(2000, 60, 8, seed=seed),
    "city of 2,000, ceilings": lambda seed: _CEILINGS.apply(
        pm.generate.city(2000, 40, 8, seed=seed)
    ),
    "city of 5,000": lambda seed: pm.generate.city(5000, 100, 6, seed=seed),
}
BY_STUDENTS = ("namur, 4 classes", "city of 2,000")
TIMED = "city of 5,000"


def solve_all(market: pm.Market, objective: str, seed: int) -> dict[str, pm.Result]:
    run = {method: pm.solve(market, method, objective, seed) for method in METHODS}
    # HiGHS alone, as a check on the branching that `hybrid` and `exact` share.
    optimum = pm.solve(market, "exact", objective, seed, effort=0).gain
    agree(run["exact"].proven_best and abs(run["exact"].gain - optimum) < 1e-9, "the optimum")
    agree(run["hybrid"].bound >= optimum - 1e-9, "the bound")
    agree(
        run["cycles"].gain <= run["hybrid"].gain + 1e-9 <= run["exact"].gain + 2e-9,
        "the order of gains",
    )
    return run


def shares(kind: str, objective: str, seed: int) -> Rows:
    run = solve_all(KINDS[kind](seed), objective, seed)
    optimum = run["exact"].gain
    name = kind if objective == "ranks" else f"{kind}, objective `{objective}`"
    figures = [run[method].gain / optimum if optimum else 1 for method in SHOWN]
    yield name, *figures, run["hybrid"].proven_best


def seconds(seed: int) -> Rows:
    market = KINDS[TIMED](seed)
    solves = (partial(pm.solve, market, method, seed=seed) for method in METHODS)
    yield TIMED, *in_turn(*solves, repeats=3)


def main(first_seed: int) -> None:
    seeds = range(first_seed, first_seed + len(SEEDS))
    table(
        "share of the greatest gain",
        {f"`{method}`": SHARE for method in SHOWN} | {"`hybrid` proves it": how_many},
        *(partial(shares, kind, "ranks") for kind in KINDS),
        *(partial(shares, kind, "students") for kind in BY_STUDENTS),
        seeds=seeds,
    )
    table("time", {f"`{method}`": TIME for method in METHODS}, seconds, seeds=seeds)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
