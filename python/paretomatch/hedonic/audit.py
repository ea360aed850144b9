"""Checks of any partition, with their evidence."""

import os
from functools import cached_property
from typing import Any, NamedTuple

from paretomatch._support.errors import PROBLEMS_SHOWN
from paretomatch._support.frozen import Frozen
from paretomatch._support.settings.run import EFFORT, Run
from paretomatch._support.words import printable, yes_no
from paretomatch.hedonic.data import GameData
from paretomatch.hedonic.game import Game, data_of
from paretomatch.hedonic.partitions import Partition, coalitions, labels_of


class Deviation(NamedTuple):
    """A player's best move."""

    player: int
    coalition: tuple[int, ...]
    """Whom they would join; empty to be alone."""
    level: int
    new_level: int


class Audit(Frozen):
    """What `check` found. The comparison with a baseline is None if none was given."""

    game: Game
    levels: tuple[int, ...]
    """Each player's level."""
    ranks: tuple[int, ...]
    """Each player's rank of it, from 1."""
    _labels: list[int]
    _baseline_ranks: list[int] | None
    _effort: float

    def __init__(
        self, game: Game, labels: list[int], baseline: list[int] | None, effort: float
    ) -> None:
        levels, ranks = game._data.core.outcomes(labels)
        self.__dict__.update(
            game=game,
            levels=tuple(levels),
            ranks=tuple(ranks),
            _labels=labels,
            _baseline_ranks=None if baseline is None else game._data.core.outcomes(baseline)[1],
            _effort=effort,
        )

    @property
    def rank_sum(self) -> int:
        """The sum of the players' ranks: n if everyone has their peak."""
        return sum(self.ranks)

    @property
    def mean_utility(self) -> float:
        """The paper's measure: 1 at the peak, less 1 / n for each rank."""
        return 1 - (self.rank_sum - self.game.n) / max(self.game.n, 1) ** 2

    @cached_property
    def deviations(self) -> tuple[Deviation, ...]:
        """The best move of each player who would gain by one that nobody there objects to."""
        return self._moves(only_if_welcome=True)

    @cached_property
    def nash_deviations(self) -> tuple[Deviation, ...]:
        """The moves that a player would like to make, whether or not anyone objects."""
        return self._moves(only_if_welcome=False)

    @property
    def individually_stable(self) -> bool:
        """Nobody would rather be alone, or in a coalition that is open to them."""
        return not self.deviations

    @property
    def nash_stable(self) -> bool:
        """Nobody would rather be alone, or in any other coalition."""
        return not self.nash_deviations

    @property
    def pareto_optimal(self) -> bool | None:
        """No partition is better for some and worse for none; None if the search hit its limit."""
        return self._dominated[1]

    @property
    def dominated_by(self) -> list[list[int]] | None:
        """Such a partition, stable or not, of least rank sum if the search ran to its end."""
        return None if self._dominated[0] is None else coalitions(self._dominated[0])

    @cached_property
    def weakly_pareto_optimal(self) -> bool | None:
        """No partition is better for everyone; None if the search hit its limit."""
        return self._search(strictly=True)[1]

    @property
    def better_off_players(self) -> tuple[int, ...]:
        """The players who prefer their level to the one that they had in the baseline."""
        return tuple(p for p, old in enumerate(self._baseline_ranks or ()) if self.ranks[p] < old)

    @property
    def worse_off_players(self) -> tuple[int, ...]:
        """The players who prefer the level that they had in the baseline."""
        return tuple(p for p, old in enumerate(self._baseline_ranks or ()) if self.ranks[p] > old)

    @property
    def dominates(self) -> bool | None:
        """Someone is better off than in the baseline, and nobody is worse off."""
        if self._baseline_ranks is None:
            return None
        return bool(self.better_off_players) and not self.worse_off_players

    @property
    def passed(self) -> bool:
        """Individually stable, and nobody is worse off than in the baseline."""
        return self.individually_stable and not self.worse_off_players

    def to_dict(self) -> dict[str, Any]:
        """Return the verdicts and all evidence in a form that `json` can write."""
        plain = (
            "passed individually_stable nash_stable pareto_optimal weakly_pareto_optimal rank_sum "
            "dominated_by dominates better_off_players worse_off_players"
        )
        return {
            **{name: getattr(self, name) for name in plain.split()},
            "deviations": [deviation._asdict() for deviation in self.deviations],
            "nash_deviations": [deviation._asdict() for deviation in self.nash_deviations],
            "names": self.game.names,
        }

    def __str__(self) -> str:
        name = self.game._data.name
        lines = [f"Individually stable: {yes_no(self.individually_stable)}"]
        lines += map(self._describe, self.deviations[:PROBLEMS_SHOWN])
        lines.append(f"Nash stable: {yes_no(self.nash_stable)}")
        lines += map(self._describe, () if self.deviations else self.nash_deviations[:3])
        lines.append(f"Pareto optimal: {yes_no(self.pareto_optimal)}")
        lines.append(f"Weakly Pareto optimal: {yes_no(self.weakly_pareto_optimal)}")
        if self._baseline_ranks is not None:
            better, worse = self.better_off_players, self.worse_off_players
            lines.append(
                f"Against the baseline: {len(better):,} better off, {len(worse):,} worse off"
            )
            lines += (f"  player {name(player)} is worse off" for player in worse[:PROBLEMS_SHOWN])
        return "\n".join(map(printable, lines))

    def __repr__(self) -> str:
        return f"<Audit individually_stable={self.individually_stable}>"

    def _describe(self, move: Deviation) -> str:
        others = self.game._data.some_names(move.coalition, 8)
        return (
            f"  player {self.game._data.name(move.player)} would rather "
            f"{f'join {others}' if others else 'be alone'}, "
            f"for level {move.new_level} in place of {move.level}"
        )

    def _moves(self, only_if_welcome: bool) -> tuple[Deviation, ...]:
        found = self.game._data.core.deviations(self._labels, only_if_welcome)
        groups = coalitions(self._labels) if found else []
        members: dict[int | None, tuple[int, ...]] = {self._labels[g[0]]: tuple(g) for g in groups}
        return tuple(Deviation(p, members.get(to, ()), self.levels[p], new) for p, to, new in found)

    @cached_property
    def _dominated(self) -> tuple[list[int] | None, bool | None]:
        return self._search(strictly=False)

    def _search(self, strictly: bool) -> tuple[list[int] | None, bool | None]:
        core = self.game._data.core
        better, complete, stopped = core.dominating(Run(1), self._labels, strictly, self._effort)
        if stopped == "interrupt":
            raise KeyboardInterrupt
        return better, False if better is not None else complete or None


def check(
    game: Game, partition: Partition, baseline: Partition | None = None, *, effort: float = 1
) -> Audit:
    """Check any partition, and with `baseline` compare the two.

    The Pareto verdicts are searches, run when first read; `effort` scales their limit.
    """
    data = data_of(game)
    before = None if baseline is None else _labels(data, baseline, "baseline")
    labels = _labels(data, partition, "partition")
    return Audit(game, labels, before, EFFORT.values.check("effort", effort))


def _labels(data: GameData, partition: Partition, place: str) -> list[int]:
    if not isinstance(partition, str | os.PathLike):
        return labels_of(data, partition, place)
    from paretomatch.hedonic.files import read_partition

    return read_partition(data, partition)
