"""The paper's genetic algorithm for school choice.

A chromosome gives the student at each position; position i is what student i has in the baseline.
"""

from collections import Counter
from random import Random
from typing import Any

from paretomatch.reference.genetic import Chromosome, evolve, penalised
from paretomatch.reference.school import Market, Matching, is_stable, places_gained


def decode(market: Market, baseline: Matching, chromosome: Chromosome) -> dict[Any, Any]:
    """Return the matching that a chromosome stands for."""
    students = list(market.applications)
    return {students[who]: baseline[students[at]] for at, who in enumerate(chromosome)}


def fitness(
    market: Market,
    baseline: Matching,
    matching: Matching,
    objective: str = "ranks",
    penalty: float = 0.001,
) -> float:
    """Return 0 if unstable, else mean utility, penalised if anyone is worse off.

    A place costs 1 / the student's list length under "utility", else 1 / the longest list's. Under
    "students", the number better off comes before mean utility.
    """
    if not is_stable(market, matching):
        return 0
    count = max(len(market.applications), 1)
    longest = max(map(len, market.applications.values()), default=1)

    def value(outcome: Matching, better_off: int) -> float:
        total = 0.0
        for student, listed in market.applications.items():
            if outcome[student] is not None:
                length = len(listed) if objective == "utility" else longest
                total += 1 - market.place(student, outcome[student]) / length
        mean = total / count
        return (count + better_off + mean) / (2 * count + 1) if objective == "students" else mean

    gains = places_gained(market, baseline, matching).values()
    plain = value(matching, sum(gained > 0 for gained in gains))
    return penalised(plain, penalty, value(baseline, 0)) if min(gains, default=0) < 0 else plain


def pmx(mother: Chromosome, donor: Chromosome, begin: int, end: int) -> list[int]:
    """Return the partially mapped child that takes `donor[begin:end]`."""
    displaced = dict(zip(donor[begin:end], mother[begin:end], strict=True))
    child = list(mother)
    for position in (*range(begin), *range(end, len(child))):
        while child[position] in displaced:
            child[position] = displaced[child[position]]
    child[begin:end] = donor[begin:end]
    return child


def mutate(market: Market, baseline: Matching, chromosome: Chromosome, rng: Random) -> Chromosome:
    """Follow "wants that seat" within the quotas until the chain closes, and rotate it."""
    students, matching = list(market.applications), decode(market, baseline, chromosome)
    pool = {s: (c, claim[1]) for s, c in matching.items() if (claim := market.claim(s, c))}
    count = Counter(pool.values())
    waiting: dict[Any, dict[Any, list[Any]]] = {}
    for student, school, priority, type in market.waiting(matching):
        waiting.setdefault((school, type), {}).setdefault(priority, []).append(student)

    def allowed(leaving: Any, joining: Any) -> bool:
        room = count[joining] < market.ceiling.get(joining, len(students))
        return leaving == joining or (room and count[leaving] > market.floor.get(leaving, 0))

    chain: list[tuple[Any, Any]] = []
    for _ in range(96 if pool else 0):
        chain = chain or [(rng.choice(list(pool)), None)]
        vacated = pool[chain[-1][0]]
        wanted = [each for each in waiting if each[0] == vacated[0] and allowed(vacated, each)]
        joined = rng.choice(wanted) if wanted else None
        claimant = rng.choice(waiting[joined][min(waiting[joined])]) if joined else None
        if claimant not in pool:
            chain.pop()
            continue
        schools = [matching[student] for student, _ in chain]
        if matching[claimant] not in schools:
            chain.append((claimant, joined))
        elif allowed(pool[claimant], chain[(first := schools.index(matching[claimant])) + 1][1]):
            cycle = [students.index(s) for s in (claimant, *(s for s, _ in chain[first + 1 :]))]
            takers = dict(zip(cycle, [*cycle[1:], cycle[0]], strict=True))
            return [takers.get(student, student) for student in chromosome]
    return chromosome


def genetic_algorithm(
    market: Market,
    baseline: Matching,
    seed: int,
    objective: str = "ranks",
    population: int = 800,
    baseline_copies: int = 400,
    generations: int = 20,
    crossover: float = 0.5,
    mutation: float = 0.4,
) -> dict[Any, Any]:
    """Return the fittest matching found."""
    rng, size = Random(seed), len(market.applications)

    def cross(mother: Chromosome, father: Chromosome) -> list[Chromosome]:
        cuts = sorted(rng.randint(0, size) for _ in range(2))
        return [pmx(mother, father, *cuts), pmx(father, mother, *cuts)]

    shuffled = [rng.sample(range(size), size) for _ in range(population - baseline_copies)]
    best = evolve(
        [list(range(size))] * baseline_copies + shuffled,
        lambda each: fitness(market, baseline, decode(market, baseline, each), objective),
        cross,
        lambda each: mutate(market, baseline, each, rng),
        generations,
        crossover,
        round(mutation * population),
        rng,
    )
    return decode(market, baseline, best)
