"""The paper's genetic algorithm, with roulette selection, for any kind of chromosome."""

import math
from collections.abc import Callable, Sequence
from random import Random

Chromosome = Sequence[int]


def penalised(fitness: float, penalty: float, baseline: float) -> float:
    """Return the fitness of a solution that harms someone, which never reaches the baseline's."""
    return max(min(fitness * penalty, math.nextafter(baseline, -1)), 0)


def evolve(
    first: Sequence[Chromosome],
    fitness: Callable[[Chromosome], float],
    cross: Callable[[Chromosome, Chromosome], Sequence[Chromosome]],
    mutate: Callable[[Chromosome], Chromosome],
    generations: int,
    crossover: float,
    mutations: int,
    rng: Random,
) -> Chromosome:
    """Return the fittest chromosome seen. Each is evaluated once, when it is made."""
    size = len(first)
    known = {each: fitness(each) for each in dict.fromkeys(map(tuple, first))}
    population: list[tuple[float, Chromosome]] = [(known[tuple(each)], each) for each in first]
    best = max(population, key=lambda member: member[0])
    for _ in range(generations if best[0] > 0 else 0):
        selected = rng.choices(population, [value for value, _ in population], k=size)
        candidates = [best, *selected]
        for _ in range(size // 2):
            mother, father = rng.choices(selected, k=2)
            if rng.random() < crossover and mother[1] is not father[1]:
                candidates += [(fitness(child), child) for child in cross(mother[1], father[1])]
            else:
                candidates += [mother, father]
        for parent in rng.choices(selected, k=mutations):
            mutant = mutate(parent[1])
            candidates.append(parent if mutant == parent[1] else (fitness(mutant), mutant))
        best = max(candidates, key=lambda member: member[0])
        population = [
            best,
            *rng.choices(candidates, [value for value, _ in candidates], k=size - 1),
        ]
    return best[1]
