"""The whole command, from files to files, for small markets and for a million students."""

from functools import cache, partial
from typing import Any

import polars as pl

import paretomatch as pm
from benchmarks.common import (
    MEDIUM,
    MILLION,
    SMALL,
    Size,
    Usage,
    agree,
    importing_numpy,
    records,
    scratch,
    solved,
    timed,
)
from benchmarks.files import TABLES
from benchmarks.tables import COUNT, FEW_SEEDS, GAP, MEMORY, RATIO, TIME, Rows, how_many, table

USAGE = {"time": TIME, "peak memory": MEMORY}
OUTCOME = {"better off": COUNT, "places gained": COUNT, "gap": GAP}


@cache
def by_default(size: Size, seed: int) -> tuple[Usage, dict[str, Any]]:
    return solved(records("city", size, seed), seed)


def small(size: Size, seed: int) -> Rows:
    usage, found = by_default(size, seed)
    ratio = usage.seconds / importing_numpy()
    yield f"a city of {size}", *usage, ratio, found["better_off"], found["proven_best"]


def huge(size: Size, seed: int) -> Rows:
    usage, found = by_default(size, seed)
    yield f"a city of {size}", *usage, found["better_off"], found["places_gained"], found["gap"]


def against_polars(seed: int) -> Rows:
    tables = records("city", MILLION, seed)
    whole = by_default(MILLION, seed)[0].seconds
    their_read = timed(lambda: [pl.read_csv(tables / f"{name}.csv") for name in TABLES], 3)[0]
    read, market = timed(partial(pm.Market.read, tables))
    result = pm.solve(market, "cycles", seed=seed)
    with scratch() as ours, scratch() as theirs:
        write = timed(partial(result.write, ours))[0]
        frames = {path.name: pl.read_csv(path) for path in ours.glob("*.csv")}
        their_write, _ = timed(lambda: [v.write_csv(theirs / k) for k, v in frames.items()], 3)
        for name in frames:
            agree((ours / name).read_bytes() == (theirs / name).read_bytes(), name)
    for name, seconds, peer in (
        ("`Market.read`, against `read_csv`", read, their_read),
        ("`Result.write`, against `write_csv`", write, their_write),
        ("the default command, against both", whole, their_read + their_write),
    ):
        yield name, seconds, peer, seconds / peer


def under_a_policy(seed: int) -> Rows:
    plain, ruled = (
        solved(records(generator, MILLION, seed), seed, "--method", "cycles")[0]
        for generator in ("city", "district")
    )
    ratios = ruled.seconds / plain.seconds, ruled.megabytes / plain.megabytes
    yield f"a district of {MILLION}", *ruled, *ratios


def main() -> None:
    table(
        "the default command",
        USAGE | {"against `import numpy`": RATIO, "better off": COUNT, "proven best": how_many},
        partial(small, SMALL),
        partial(small, MEDIUM),
    )
    # This comes before the next table, so that polars is timed right after each command.
    table(
        f"a city of {MILLION}",
        {"ours": TIME, "polars": TIME, "ours over theirs": RATIO},
        against_polars,
        seeds=FEW_SEEDS,
    )
    table("the default command", USAGE | OUTCOME, partial(huge, MILLION), seeds=FEW_SEEDS)
    table(
        "the command with `cycles`",
        USAGE | {"time against the city's": RATIO, "memory against the city's": RATIO},
        under_a_policy,
        seeds=FEW_SEEDS,
    )


if __name__ == "__main__":
    main()
