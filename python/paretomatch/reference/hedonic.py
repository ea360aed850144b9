"""Hedonic games: the Bogomolnaia-Jackson algorithm, the checks, the GA, and brute force."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any, Self

from paretomatch.reference.genetic import Chromosome, evolve, penalised

Coalition = Sequence[int]
Partition = Sequence[Coalition]


@dataclass(frozen=True)
class Game:
    """Each player's levels, best first, and the window; without one the game is anonymous."""

    preferences: Sequence[Sequence[int]]
    a: int | None = None
    b: int | None = None

    @classmethod
    def of(cls, game: Any) -> Self:
        """Copy a `paretomatch.hedonic.Game`."""
        return cls(game.preferences, game.a, game.b)

    def level(self, coalition: Coalition) -> int:
        """Return c(S)."""
        size = len(coalition)
        if self.a is None or self.b is None or not self.a <= size <= self.b:
            return size
        return min(size, *(self.preferences[player][0] for player in coalition))

    def rank(self, player: int, level: int) -> int:
        """Return a player's rank of a level, from 1."""
        return self.preferences[player].index(level) + 1

    def is_open(self, coalition: Coalition, newcomer: int) -> bool:
        """Whether no member would be worse off with the newcomer."""
        before, after = self.level(coalition), self.level([*coalition, newcomer])
        return all(self.rank(each, after) <= self.rank(each, before) for each in coalition)

    def prefers(self, player: int, other: Coalition, level: int) -> bool:
        """Whether the player would rather join `other` than have `level`."""
        return self.rank(player, self.level([*other, player])) < self.rank(player, level)

    def ranks(self, partition: Partition) -> list[int]:
        """Return each player's rank of their level."""
        found = [0] * len(self.preferences)
        for coalition in partition:
            level = self.level(coalition)
            for player in coalition:
                found[player] = self.rank(player, level)
        return found


def bogomolnaia_jackson(game: Game) -> list[list[int]]:
    """Return an individually stable partition, in the order that its coalitions form."""
    peaks = [order[0] for order in game.preferences]
    queue = sorted(range(len(peaks)), key=lambda player: (peaks[player], player), reverse=True)
    done: list[list[int]] = []
    while queue:
        forming = [queue.pop(0)]
        while forming:
            while (
                queue
                and peaks[queue[0]] >= game.level([*forming, queue[0]])
                and game.is_open(forming, queue[0])
            ):
                forming.append(queue.pop(0))
            level = game.level(forming)
            moves = (
                (earlier, player)
                for earlier in reversed(done)
                for player in forming
                if game.prefers(player, earlier, level) and game.is_open(earlier, player)
            )
            if (move := next(moves, None)) is None:
                done.append(forming)
                break
            move[0].append(move[1])
            forming.remove(move[1])
    return [sorted(coalition) for coalition in done]


def deviations(
    game: Game, partition: Partition, consent: bool = True
) -> Iterator[tuple[int, Coalition]]:
    """Yield each player with each coalition they would rather join; empty means alone."""
    for own in partition:
        level = game.level(own)
        for player in own:
            for other in (*partition, []):
                if other is own or not game.prefers(player, other, level):
                    continue
                if not consent or game.is_open(other, player):
                    yield player, other


def is_individually_stable(game: Game, partition: Partition) -> bool:
    """Whether nobody would gain by a move that the coalition they join accepts."""
    return not any(deviations(game, partition))


def is_nash_stable(game: Game, partition: Partition) -> bool:
    """Whether nobody would gain by any move."""
    return not any(deviations(game, partition, consent=False))


def dominates(game: Game, after: Partition, before: Partition) -> bool:
    """Whether someone is better off, and nobody is worse off."""
    new, old = game.ranks(after), game.ranks(before)
    return new != old and all(map(int.__le__, new, old))


def partitions(players: int) -> list[list[list[int]]]:
    """Return every partition."""
    found: list[list[list[int]]] = [[]]
    for player in range(players):
        found = [
            [*partition[:at], [*coalition, player], *partition[at + 1 :]]
            for partition in found
            for at, coalition in enumerate([*partition, []])
        ]
    return found


def best_rank_sum(game: Game, no_worse_than: Partition | None = None, stable: bool = True) -> int:
    """Return the least rank sum by brute force, among the partitions that meet both conditions."""
    count = len(game.preferences)
    worst = [count] * count if no_worse_than is None else game.ranks(no_worse_than)
    ranked = sorted(
        ((game.ranks(each), each) for each in partitions(count)), key=lambda e: sum(e[0])
    )
    return next(
        sum(ranks)
        for ranks, each in ranked
        if all(map(int.__le__, ranks, worst)) and (not stable or is_individually_stable(game, each))
    )


def is_weakly_pareto_optimal(game: Game, partition: Partition) -> bool:
    """Whether no partition is better for everyone, by brute force."""
    now = game.ranks(partition)
    return not any(all(map(int.__lt__, game.ranks(each), now)) for each in partitions(len(now)))


def decode(chromosome: Chromosome) -> list[list[int]]:
    """Return the partition in which players with one label are together."""
    groups: dict[int, list[int]] = {}
    for player, label in enumerate(chromosome):
        groups.setdefault(label, []).append(player)
    return list(groups.values())


def fitness(
    game: Game,
    baseline: Partition,
    partition: Partition,
    goal: str = "pareto",
    penalty: float = 0.001,
) -> float:
    """Return 0 if unstable, else mean utility; under "pareto", penalised if anyone is worse off."""
    if not is_individually_stable(game, partition):
        return 0
    new, old = game.ranks(partition), game.ranks(baseline)
    value, before = (1 - (sum(ranks) - len(ranks)) / len(ranks) ** 2 for ranks in (new, old))
    harms = goal == "pareto" and any(map(int.__gt__, new, old))
    return penalised(value, penalty, before) if harms else value


def mutate(chromosome: Chromosome, rng: Random) -> list[int]:
    """Merge two coalitions or move one player; go on while a coin comes up heads."""
    labels = list(chromosome)
    while True:
        in_use = sorted(set(labels))
        if rng.random() < 0.5:
            origin, target = rng.sample(in_use, 2) if len(in_use) > 1 else in_use * 2
            labels = [target if label == origin else label for label in labels]
        else:
            player, target = rng.randrange(len(labels)), rng.choice(labels)
            vacant = min(set(range(len(labels))) - set(in_use), default=target)
            labels[player] = vacant if target == labels[player] else target
        if rng.random() < 0.5:
            return labels


def genetic_algorithm(
    game: Game,
    seed: int,
    goal: str = "pareto",
    population: int = 500,
    baseline_copies: int = 100,
    generations: int = 20,
    crossover: float = 0.4,
    mutation: float = 0.1,
) -> list[list[int]]:
    """Return the fittest partition found."""
    rng, size, baseline = Random(seed), len(game.preferences), bogomolnaia_jackson(game)
    label_of = {player: label for label, members in enumerate(baseline) for player in members}

    def cross(mother: Chromosome, father: Chromosome) -> list[Chromosome]:
        cut = rng.randint(1, max(size - 1, 1))
        return [[*mother[:cut], *father[cut:]], [*father[:cut], *mother[cut:]]]

    drawn = [
        rng.choices(range(rng.randint(1, size)), k=size)
        for _ in range(population - baseline_copies)
    ]
    best = evolve(
        [[label_of[player] for player in range(size)]] * baseline_copies + drawn,
        lambda each: fitness(game, baseline, decode(each), goal),
        cross,
        lambda each: mutate(each, rng),
        generations,
        crossover,
        round(mutation * size * population),
        rng,
    )
    return decode(best)
