"""Proofs on tied lists, in markets too large for brute force, against an integer program."""

import highspy
import pytest
from helpers.sweeps import Sweep

import paretomatch as pm

SWEEP = Sweep(120, short=8)


def best_by_highs(market, baseline, per_seat):
    """The greatest gain of a stable improvement, written straight from the definition.

    A wait is excused by a school or limit that others fill whose priority is no worse.
    """
    data, solver = market._data, highspy.Highs()
    solver.silent()
    solver.setOptionValue("mip_rel_gap", 0)
    places = dict(enumerate(data.capacity.tolist()))
    around = {school: [school] for school in places}
    for school, limit in enumerate(data.limits.of_school if data.limits else ()):
        around[school].append(f"T{limit}")
        places[f"T{limit}"] = int(data.limits.capacity[limit])
    seats, within, waits, gain = {}, {node: [] for node in places}, [], 0
    for student, name in enumerate(market.students):
        listed = range(data.offsets[student], data.offsets[student + 1])
        level = {market.schools[data.school[at]]: int(data.level[at]) for at in listed}
        old, has_seat = level.get(baseline[name], max(level.values()) + 1), bool(baseline[name])
        options = [at for at in listed if data.level[at] <= old]
        for at in options:
            seats[at] = solver.addBinary()
            gain += (old - int(data.level[at]) + per_seat * (not has_seat)) * seats[at]
            for node in around[data.school[at]]:
                within[node].append((student, at))
        solver.addConstr(int(has_seat) <= sum(seats[at] for at in options) <= 1)
        for at in options:
            if data.level[at] < old:
                no_worse = [seats[own] for own in options if data.level[own] <= data.level[at]]
                waits.append((student, at, no_worse))
    for node, own in within.items():
        if own:
            solver.addConstr(sum(seats[at] for _, at in own) <= places[node])
    for student, wish, ways in waits:
        for node in around[data.school[wish]]:
            others = (at for other, at in within[node] if other != student)
            ahead = [seats[at] for at in others if data.priority[at] <= data.priority[wish]]
            ways.append(excuses := solver.addBinary())
            solver.addConstr(places[node] * excuses - sum(ahead) <= 0)
        solver.addConstr(sum(ways) >= 1)
    solver.maximize(gain)
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return round(solver.getObjectiveValue())


@pytest.mark.parametrize(("objective", "per_seat"), [("seated", 1000), ("ranks", 0)])
def test_the_proven_gain_is_the_one_that_highs_finds(objective, per_seat):
    beyond_cycles = 0
    for seed in SWEEP:
        market = pm.generate.projects(90, 12, 4, supervisors=4 * (seed % 2), seed=seed)
        result = pm.solve(market, objective=objective, seed=seed)
        seated = sum(result.baseline[s] is None and bool(c) for s, c in result.assignment.items())
        assert result.proven_best
        best = best_by_highs(market, result.baseline, per_seat)
        assert per_seat * seated + result.places_gained == best, seed
        beyond_cycles += result.gain > pm.solve(market, "cycles", objective, seed).gain
    assert beyond_cycles >= SWEEP.share(15)


def test_the_default_proves_most_made_up_courses():
    results = [pm.solve(pm.generate.projects(seed=seed), seed=seed) for seed in range(1, 11)]
    assert sum(result.proven_best for result in results) >= 8
