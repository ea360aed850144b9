"""The public game."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from paretomatch._support.errors import InputError
from paretomatch._support.frozen import Frozen
from paretomatch._support.settings.options import keywords_of, resolve
from paretomatch._support.types import PathLike
from paretomatch._support.words import counted
from paretomatch.hedonic.data import GameData, game_data, orders_from_peaks
from paretomatch.hedonic.options import GAME_READING


class Game(Frozen):
    """Players with single-peaked orders over the levels 1 to n.

    A coalition's level is its size, unless the size is from `a` to `b`: then it is no more than
    its members' lowest peak. With neither, the game is anonymous; `a` alone means up to n, and `b`
    alone from 1. `preferences` has each player's levels, best first, in a list or by name.
    """

    a: int | None
    b: int | None
    names: tuple[str, ...] | None
    _data: GameData

    def __init__(
        self,
        preferences: Any,
        a: int | None = None,
        b: int | None = None,
        *,
        names: Sequence[str] | None = None,
    ) -> None:
        self._hold(game_data(preferences, a, b, names))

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
        orders, names = orders_from_peaks(peaks, ties, names)
        return cls(orders, a, b, names=names)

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

        game = Game.__new__(Game)
        game._hold(read_game(path, resolve(GAME_READING, keywords_of(GAME_READING, locals()))))
        return game

    def write(self, path: PathLike, *, force: bool = False) -> None:
        """Write JSON, or if `path` ends in .csv a table, which has no place for a and b.

        `force` replaces a file that has other contents.
        """
        from paretomatch.hedonic.files import write_game

        write_game(self._data, path, force)

    @property
    def n(self) -> int:
        """The number of players."""
        return self._data.n

    @property
    def preferences(self) -> list[list[int]]:
        """Each player's levels, best first."""
        return list(self._data.orders.tolist())

    @property
    def peaks(self) -> list[int]:
        """Each player's favourite level."""
        return [int(order[0]) for order in self._data.orders]

    def _hold(self, data: GameData) -> None:
        self.__dict__.update(a=data.a, b=data.b, names=data.names, _data=data)

    def __repr__(self) -> str:
        window = "anonymous" if self.a is None else f"a={self.a}, b={self.b}"
        return f"<Game of {counted(self.n, 'player')}, {window}>"


def data_of(game: object) -> GameData:
    """Return a game's array, refusing anything but a Game."""
    if not isinstance(game, Game):
        raise InputError(f"game must be a Game, not {type(game).__name__}")
    return game._data
