"""Hedonic games: speed, and how much of what exists the genetic algorithm finds."""

import statistics
from collections.abc import Iterator
from functools import partial
from itertools import islice
from random import Random

from benchmarks.common import agree, timed
from benchmarks.tables import RATIO, SHARE, TIME, Rows, how_many, table
from paretomatch import hedonic
from paretomatch.reference import hedonic as ref

GENERATORS = ("conitzer", "walsh")
EXACT = {"pareto": 500, "welfare": 100}
"""The number of players for each goal."""
FEW, MANY = 20, 2000
IMPROVABLE_GAMES = 20


def games(players: int, generator: str, seed: int = 1) -> Iterator[hedonic.Game]:
    """Yield games whose window is drawn uniformly among those of the paper's Table 1."""
    rng = Random(seed)
    while True:
        window = sorted(rng.sample(range(1, players), 2))
        yield hedonic.generate(players, *window, generator=generator, seed=rng.getrandbits(32))


def exact(seed: int) -> Rows:
    for goal, players in EXACT.items():
        for generator in GENERATORS:
            found = hedonic.solve(next(games(players, generator, seed)), "exact", goal, seed)
            name = f"goal `{goal}`, {players:,} players, {generator}"
            yield name, found.seconds, found.proven_best


def many_players(generator: str, seed: int) -> Rows:
    # A copy of the game for each, since a first solve builds what later ones reuse.
    seconds, baseline = (
        timed(partial(hedonic.solve, next(games(MANY, generator, seed)), method, seed=seed))[0]
        for method in ("ga", "none")
    )
    yield generator, seconds, seconds / baseline


def few_players(generator: str, seed: int) -> Rows:
    game = next(games(FEW, generator, seed))
    ours, result = timed(partial(hedonic.solve, game, "ga", seed=seed), 5)
    theirs, partition = timed(partial(ref.genetic_algorithm, ref.Game.of(game), seed))
    agree(hedonic.check(game, partition, result.baseline).passed, "the reference GA")
    improvable = (each for each in games(FEW, generator, seed) if hedonic.solve(each).better_off)
    improved = statistics.mean(
        hedonic.solve(each, "ga", seed=seed).better_off > 0
        for each in islice(improvable, IMPROVABLE_GAMES)
    )
    yield generator, theirs / ours, improved


def main() -> None:
    table("`exact`", {"time": TIME, "proven best": how_many}, exact)
    table(
        f"`ga`, {MANY:,} players",
        {"time": TIME, "against the baseline alone": RATIO},
        *(partial(many_players, generator) for generator in GENERATORS),
    )
    table(
        f"`ga`, {FEW} players",
        {
            "speed-up over the reference GA": RATIO,
            f"of {IMPROVABLE_GAMES} improvable games, improved": SHARE,
        },
        *(partial(few_players, generator) for generator in GENERATORS),
    )


if __name__ == "__main__":
    main()
