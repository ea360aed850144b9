"""Hedonic games: speed, and how much of what exists the genetic algorithm finds."""

import statistics
from collections.abc import Iterator
from itertools import islice
from random import Random

from benchmarks.common import agree, duration, header, row, timed, times
from paretomatch import hedonic
from paretomatch.reference import hedonic as ref

GENERATORS = ("conitzer", "walsh")
IMPROVABLE_GAMES = 300


def games(players: int, generator: str) -> Iterator[hedonic.Game]:
    """Yield games whose window is drawn uniformly among those of the paper's Table 1."""
    rng = Random(1)
    while True:
        window = sorted(rng.sample(range(1, players), 2))
        yield hedonic.generate(players, *window, generator=generator, seed=rng.getrandbits(32))


def median_time(players: int, count: int, method: str, goal: str, generator: str) -> str:
    found = [
        hedonic.solve(game, method, goal, 1) for game in islice(games(players, generator), count)
    ]
    unproven = sum(not each.proven_best for each in found) if method == "exact" else 0
    return duration(statistics.median(each.seconds for each in found)) + (
        f" ({unproven} unproven)" if unproven else ""
    )


def against_reference(generator: str) -> str:
    ours = theirs = 0.0
    for game in islice(games(20, generator), 5):
        plain = ref.Game.of(game)
        ours += timed(lambda game=game: hedonic.solve(game, "ga", seed=1), 9)[0]
        seconds, partition = timed(lambda plain=plain: ref.genetic_algorithm(plain, 1))
        theirs += seconds
        agree(
            hedonic.check(game, partition, hedonic.solve(game).baseline).passed, "the reference GA"
        )
    return f"{times(theirs / ours)} ({duration(ours / 5)} to {duration(theirs / 5)})"


def share_found(generator: str) -> str:
    improvable = (game for game in games(20, generator) if hedonic.solve(game).better_off)
    found = [
        hedonic.solve(game, "ga", seed=1).better_off > 0
        for game in islice(improvable, IMPROVABLE_GAMES)
    ]
    return f"{statistics.mean(found):.0%}"


def main() -> None:
    header("what", *GENERATORS)
    for players, count, method, goal in (
        (20, 200, "exact", "pareto"),
        (100, 50, "exact", "pareto"),
        (500, 10, "exact", "pareto"),
        (100, 10, "exact", "welfare"),
        (2000, 3, "none", "pareto"),
        (2000, 1, "ga", "pareto"),
    ):
        name = "baseline" if method == "none" else f"`{method}`, goal `{goal}`"
        cells = (median_time(players, count, method, goal, each) for each in GENERATORS)
        row(f"{name}, n = {players:,}, median of {count}", *cells)
    row("`ga` against the reference GA, n = 20", *map(against_reference, GENERATORS))
    row(
        f"of {IMPROVABLE_GAMES} improvable games, `ga` improves, n = 20",
        *map(share_found, GENERATORS),
    )


if __name__ == "__main__":
    main()
