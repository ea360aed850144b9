"""A partition as lists of players, and as labels: the number of each player's coalition."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral

from paretomatch._support.errors import InputError, Problem, Problems, suggestion
from paretomatch._support.types import PathLike
from paretomatch.hedonic.data import GameData

Partition = Iterable[Iterable[int | str]] | PathLike
"""Coalitions of players, by number from 0 or by name; or the path of a file that has them."""


def coalitions(labels: Sequence[int]) -> list[list[int]]:
    """Return the players who share each label, in the labels' order."""
    groups: dict[int, list[int]] = {label: [] for label in sorted(set(labels))}
    for player, label in enumerate(labels):
        groups[label].append(player)
    return list(groups.values())


def labels_of(game: GameData, partition: object, place: str) -> list[int]:
    """Return each player's label, or refuse what is not a partition of the players."""
    by_name = {game.name(player): player for player in range(game.n)}
    labels: dict[int, int] = {}
    problems, count = Problems(), 0
    for group in _members(partition, place):
        members = _members(group, place)
        for member in members:
            is_number = isinstance(member, Integral) and not isinstance(member, bool)
            player = int(str(member)) if is_number else by_name.get(str(member), -1)
            if not 0 <= player < game.n:
                hint = "; players are numbered from 0" if is_number else suggestion(member, by_name)
                problems.add(Problem(f"unknown player {member!r}{hint}", place))
            elif player in labels:
                problems.add(Problem(f"player {game.name(player)} appears twice", place))
            else:
                labels[player] = count
        count += bool(members)
    for player in sorted(set(range(game.n)) - set(labels)):
        problems.add(Problem(f"player {game.name(player)} is in no coalition", place))
    problems.raise_if_any()
    return [labels[player] for player in range(game.n)]


def _members(value: object, place: str) -> list[object]:
    if not isinstance(value, Iterable) or isinstance(value, str | Mapping):
        raise InputError([Problem("must be a list of coalitions, each a list of players", place)])
    return list(value)
