"""Random single-peaked preferences."""

import numpy as np

from paretomatch._native import MAX_PLAYERS
from paretomatch._support.settings.checks import one_of, whole_number
from paretomatch._support.settings.run import resolve_seed
from paretomatch.hedonic.game import Game

GENERATORS = ("conitzer", "walsh")


def generate(
    players: int,
    a: int | None = None,
    b: int | None = None,
    *,
    generator: str = "conitzer",
    seed: int | None = None,
) -> Game:
    """Return a random game.

    "conitzer" draws each peak uniformly, then extends the order down or up by a coin toss.
    "walsh" draws uniformly among single-peaked orders, so peaks crowd around n / 2.
    """
    one_of("generator", generator, GENERATORS)
    count = whole_number("players", players, 1, MAX_PLAYERS)
    rng = np.random.Generator(np.random.PCG64(resolve_seed(seed)))
    downward = rng.integers(2, size=(count - 1, count), dtype=np.int8) == 1
    # Each toss extends an order down or up. Walsh's peak leaves room for just those steps.
    peaks = (
        downward.sum(axis=0) + 1 if generator == "walsh" else rng.integers(count, size=count) + 1
    )
    orders = np.empty((count, count), dtype=np.int16)
    orders[0], lowest, highest = peaks, peaks.copy(), peaks.copy()
    for place, coin in enumerate(downward, 1):
        down = (coin | (highest == count)) & (lowest > 1)
        lowest -= down
        highest += ~down
        orders[place] = np.where(down, lowest, highest)
    return Game(np.ascontiguousarray(orders.T), a, b)
