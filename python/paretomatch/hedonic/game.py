"""A validated game."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from paretomatch import _native
from paretomatch._config import PathLike
from paretomatch._errors import InputError, Problem, Problems
from paretomatch._frozen import Frozen
from paretomatch._parameters import one_of, whole_number
from paretomatch._words import counted

Orders = NDArray[np.int16]


def check_size(players: int) -> None:
    """Refuse a game past the limit, before its n by n table is made."""
    if players > _native.MAX_PLAYERS:
        raise InputError(f"{players:,} players are more than the limit of {_native.MAX_PLAYERS:,}")


def order_fault(order: Any, players: int) -> str | None:
    """Say why an order is not the levels 1 to `players`, single-peaked, if it is not."""
    if not _is_list(order):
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


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) >= 1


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
    if not _is_list(given):
        raise InputError(f"{what} must have an entry per player, not be {type(given).__name__}")
    check_size(len(given))
    if names is None:
        return given, None
    if not _is_list(names) or len(names) != len(given):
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


class Game(Frozen):
    """Players with single-peaked orders over the levels 1 to n.

    A coalition's level is its size, unless the size is from `a` to `b`: then it is no more than
    its members' lowest peak. With neither, the game is anonymous; `a` alone means up to n, and `b`
    alone from 1. `preferences` has each player's levels, best first, in a list or by name.
    """

    a: int | None
    b: int | None
    names: tuple[str, ...] | None
    _orders: Orders
    _source: tuple[str, str] | None
    """The path and the hash of the file it was read from."""

    def __init__(
        self,
        preferences: Any,
        a: int | None = None,
        b: int | None = None,
        *,
        names: Sequence[str] | None = None,
    ) -> None:
        rows, labels = _named("preferences", preferences, names)
        count = len(rows)
        orders = _valid_orders(rows)
        if orders is None:
            problems = Problems()
            for player, row in enumerate(rows):
                if fault := order_fault(row, count):
                    problems.add(Problem(fault, f"player {labels[player] if labels else player}"))
            problems.raise_if_any()
            orders = np.array([list(row) for row in rows], dtype=np.int16)
        if a is not None or b is not None:
            a = whole_number("a", 1 if a is None else a, 1, count)
            b = whole_number("b", count if b is None else b, a, count)
        orders.setflags(write=False)
        self.__dict__.update(a=a, b=b, names=labels, _orders=orders, _source=None)

    @classmethod
    def from_peaks(
        cls,
        peaks: Any,
        a: int | None = None,
        b: int | None = None,
        *,
        ties: str = "smaller",
        names: Sequence[str] | None = None,
    ) -> Self:
        """Build a game in which closer to the peak is better.

        Of two levels equally close, the smaller is preferred, unless `ties` is "larger".
        """
        one_of("ties", ties, ("smaller", "larger"))
        given, labels = _named("peaks", peaks, names)
        count, problems = len(given), Problems()
        for player, peak in enumerate(given):
            if not _is_level(peak, count):
                cause = f"the peak {peak!r} is not a level from 1 to {count}"
                problems.add(Problem(cause, f"player {labels[player] if labels else player}"))
        problems.raise_if_any()
        offset = np.arange(1, count + 1, dtype=np.int16) - np.array(given, dtype=np.int16)[:, None]
        loses_tie = offset > 0 if ties == "smaller" else offset < 0
        orders = np.argsort(2 * np.abs(offset) + loses_tie, axis=1, kind="stable").astype(np.int16)
        return cls(orders + 1, a, b, names=labels)

    @staticmethod
    def read(
        path: PathLike,
        a: int | None = None,
        b: int | None = None,
        *,
        ties: str | None = None,
        columns: Mapping[str, str] | None = None,
        encoding: str | None = None,
    ) -> "Game":
        """Read a JSON file, or a table of named players. Arguments win over what JSON says."""
        from paretomatch.hedonic.files import read_game

        return read_game(path, a, b, ties, columns, encoding)

    def write(self, path: PathLike) -> None:
        """Write JSON, or if `path` ends in .csv a table, which has no place for a and b."""
        from paretomatch.hedonic.files import write_game

        write_game(self, path)

    @property
    def n(self) -> int:
        """The number of players."""
        return len(self._orders)

    @property
    def preferences(self) -> list[list[int]]:
        """Each player's levels, best first."""
        return list(self._orders.tolist())

    @property
    def peaks(self) -> list[int]:
        """Each player's favourite level."""
        return [int(order[0]) for order in self._orders]

    def __repr__(self) -> str:
        kind = "anonymous" if self.a is None else f"a={self.a}, b={self.b}"
        return f"<Game of {counted(self.n, 'player')}, {kind}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_core"}

    def _name(self, player: int) -> str:
        return str(player) if self.names is None else self.names[player]

    @cached_property
    def _core(self) -> _native.Game:
        window = None if self.a is None or self.b is None else (self.a, self.b)
        return _native.Game(self.n, self._orders.astype(np.int32).ravel(), window)


def require_game(game: object) -> None:
    """Refuse anything but a Game."""
    if not isinstance(game, Game):
        raise InputError(f"game must be a Game, not {type(game).__name__}")
