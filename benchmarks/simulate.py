"""What one more lottery costs, and what a second thread is worth."""

from functools import partial

import paretomatch as pm
from benchmarks.common import MEDIUM, USUAL, agree, city, in_turn, records, timed
from benchmarks.tables import RATIO, TIME, Rows, table
from paretomatch import _native

FEW, MANY = 20, 140
HASHES = 240_000


def one_more(market: pm.Market, seed: int, threads: int) -> tuple[float, pm.Simulation]:
    """Return a lottery's seconds, from two runs whose difference leaves out the start-up."""
    simulate = partial(pm.simulate, market, method="cycles", seed=seed, threads=threads)
    # The first run on a market also builds what the later ones reuse.
    simulate(1)
    (short, _), (long, found) = timed(partial(simulate, FEW)), timed(partial(simulate, MANY))
    return (long - short) / (MANY - FEW), found


def under_a_policy(seed: int) -> Rows:
    ruled, plain = (
        one_more(pm.Market.read(records(generator, USUAL, seed)), seed, 1)[0]
        for generator in ("district", "city")
    )
    yield f"{USUAL} students", ruled, plain, ruled / plain


def two_threads(seed: int) -> Rows:
    district = pm.Market.read(records("district", USUAL, seed))
    (one, expected), (two, found) = (one_more(district, seed, count) for count in (1, 2))
    agree(found.to_frame().equals(expected.to_frame()), "lotteries on two threads")
    yield f"one more lottery, a district of {USUAL}", two, one / two

    market = city(MEDIUM, seed)
    solves = [partial(pm.solve, market, "ga", seed=seed, threads=count) for count in (1, 2)]
    agree(solves[0]().assignment == solves[1]().assignment, "ga on two threads")
    one, two = in_turn(*solves, repeats=3)
    yield f"`ga`, a city of {MEDIUM}", two, one / two

    # Hashing shares nothing between threads, so it shows what a second core is worth here.
    ids = _native.Texts([f"S{number}" for number in range(HASHES)])
    draws = (partial(_native.draw_numbers, str(seed), ids, count) for count in (1, 2))
    one, two = in_turn(*draws, repeats=5)
    yield "control: hashing", two, one / two


def main() -> None:
    table(
        "one more lottery with `cycles`, on one thread",
        {"district": TIME, "city": TIME, "district over city": RATIO},
        under_a_policy,
    )
    table("on two threads", {"time": TIME, "speed-up over one": RATIO}, two_threads)


if __name__ == "__main__":
    main()
