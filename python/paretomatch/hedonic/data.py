"""A validated game as an array."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretomatch._native import MAX_PLAYERS
from paretomatch._native import Game as CoreGame
from paretomatch._support.errors import InputError, Problem, Problems
from paretomatch._support.settings.checks import is_list, one_of, whole_number
from paretomatch._support.words import counted

Orders = NDArray[np.int16]


TIE_WINNERS = ("smaller", "larger")


class SourceFile(NamedTuple):
    """The file that a game was read from."""

    path: str
    hash: str


@dataclass(frozen=True, eq=False)
class GameData:
    """A game's players and window. Row p of `orders` has player p's levels, best first."""

    orders: Orders
    a: int | None
    b: int | None
    names: tuple[str, ...] | None
    source: SourceFile | None = None

    @property
    def n(self) -> int:
        """The number of players."""
        return len(self.orders)

    @property
    def input_paths(self) -> tuple[str, ...]:
        """The files that no output may replace."""
        return (self.source.path,) if self.source else ()

    @cached_property
    def core(self) -> CoreGame:
        """The game as Rust holds it."""
        window = None if self.a is None or self.b is None else (self.a, self.b)
        return CoreGame(self.n, self.orders.astype(np.int32).ravel(), window)

    def name(self, player: int) -> str:
        """Return a player's name, or else their number."""
        return str(player) if self.names is None else self.names[player]

    def some_names(self, players: Sequence[int], most: int) -> str:
        """Return the names of the first `most` of these players, and how many more there are."""
        more = f" and {len(players) - most} more" if len(players) > most else ""
        return ", ".join(map(self.name, players[:most])) + more

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def check_size(players: int) -> None:
    """Refuse a game past the limit, before its n by n table is made."""
    if players > MAX_PLAYERS:
        raise InputError(f"{players:,} players are more than the limit of {MAX_PLAYERS:,}")


def order_fault(order: Any, players: int) -> str | None:
    """Say why an order is not the levels 1 to `players`, single-peaked, if it is not."""
    if not is_list(order):
        return f"the order must be a list of levels, best first, not {type(order).__name__}"
    levels = order.tolist() if isinstance(order, np.ndarray) else list(order)
    for level in levels:
        if not _is_level(level, players):
            return f"{level!r} is not a level from 1 to {players}"
    for level, count in Counter(levels).items():
        if count > 1:
            return f"level {level} is ranked {count} times"
    if len(levels) < players:
        absent = min(set(range(1, players + 1)) - set(levels))
        return f"level {absent} is not ranked; an order needs all levels from 1 to {players}"
    peak = lowest = highest = levels[0]
    for level in levels[1:]:
        if level not in (lowest - 1, highest + 1):
            skipped = lowest - 1 if level < peak else highest + 1
            return (
                f"the order is not single-peaked: level {level} comes before {skipped}, "
                f"which lies between it and the peak {peak}"
            )
        lowest, highest = min(lowest, level), max(highest, level)
    return None


def _is_level(value: object, players: int) -> bool:
    return (
        isinstance(value, Integral) and not isinstance(value, bool) and 1 <= int(value) <= players
    )


def _named(
    what: str, given: Any, names: Sequence[str] | None
) -> tuple[Any, tuple[str, ...] | None]:
    """Return an entry per player, and their names from `names` or a dictionary's keys."""
    if isinstance(given, Mapping) and names is None:
        given, names = list(given.values()), list(given)
    if not is_list(given):
        raise InputError(f"{what} must have an entry per player, not be {type(given).__name__}")
    check_size(len(given))
    if names is None:
        return given, None
    if not is_list(names) or len(names) != len(given):
        raise InputError(
            f"names must be a list with one for each of {counted(len(given), 'player')}"
        )
    for name, count in Counter(map(str, names)).items():
        if count > 1:
            raise InputError(f"{count} players are named {name!r}")
    return given, tuple(map(str, names))


def _valid_orders(rows: Any) -> Orders | None:
    """Return the orders as an array if all are right: each prefix is a run of distinct levels."""
    count = len(rows)
    try:
        orders = np.asarray(rows) if count else np.zeros((0, 0), dtype=np.int16)
    except ValueError:
        return None
    if orders.shape != (count, count) or orders.dtype.kind not in "iu":
        return None
    if ((orders < 1) | (orders > count)).any():
        return None
    levels = orders.astype(np.int16)
    spans = np.maximum.accumulate(levels, axis=1) - np.minimum.accumulate(levels, axis=1)
    return levels if (spans == np.arange(count, dtype=np.int16)).all() else None


def game_data(preferences: Any, a: Any, b: Any, names: Sequence[str] | None) -> GameData:
    """See `Game`."""
    rows, named = _named("preferences", preferences, names)
    count = len(rows)
    orders = _valid_orders(rows)
    if orders is None:
        problems = Problems()
        for player, row in enumerate(rows):
            if fault := order_fault(row, count):
                problems.add(Problem(fault, f"player {named[player] if named else player}"))
        problems.raise_if_any()
        orders = np.array([list(row) for row in rows], dtype=np.int16)
    if a is not None or b is not None:
        a = whole_number("a", 1 if a is None else a, 1, count)
        b = whole_number("b", count if b is None else b, a, count)
    orders.setflags(write=False)
    return GameData(orders, a, b, named)


def orders_from_peaks(
    peaks: Any, ties: str, names: Sequence[str] | None
) -> tuple[Orders, tuple[str, ...] | None]:
    """Return the orders in which closer to the peak is better, and the players' names."""
    one_of("ties", ties, TIE_WINNERS)
    given, named = _named("peaks", peaks, names)
    count, problems = len(given), Problems()
    for player, peak in enumerate(given):
        if not _is_level(peak, count):
            cause = f"the peak {peak!r} is not a level from 1 to {count}"
            problems.add(Problem(cause, f"player {named[player] if named else player}"))
    problems.raise_if_any()
    offset = np.arange(1, count + 1, dtype=np.int16) - np.array(given, dtype=np.int16)[:, None]
    loses_tie = offset > 0 if ties == "smaller" else offset < 0
    orders = np.argsort(2 * np.abs(offset) + loses_tie, axis=1, kind="stable").astype(np.int16)
    return orders + 1, named
