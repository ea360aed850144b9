"""Random subsets of a district's rules, against the reference and brute force."""

from collections import Counter
from dataclasses import replace
from itertools import chain, islice
from random import Random

import pytest
from helpers.raw_districts import (
    CASES,
    assignment_of,
    baseline_of,
    further_cases,
    quietly_read,
    random_cases,
    read,
    seating,
)
from helpers.support import OBJECTIVES, rows
from helpers.sweeps import Sweep
from plain import reserves as ref
from plain.rules import schools_of

import paretomatch as pm


@pytest.fixture(scope="module")
def districts(tmp_path_factory):
    """Each case, with its market as the product reads it."""
    folder, forms = tmp_path_factory.mktemp("districts"), ("file", "path", "dict")
    return [
        (case, read(case.district, folder / str(case.seed), forms[case.seed % 3]))
        for case in chain(random_cases(CASES), further_cases())
    ]


def is_optimal(plain, seats):
    return not any(ref.improvements(plain, seats))


def test_the_baseline_and_its_lottery(districts):
    for case, market in districts:
        result = case.solve(market, "none")
        assert baseline_of(result) == assignment_of(result) == case.baseline, case.seed
        assert result.student_optimal == (not case.improvements), case.seed
        single = case.tie_breaking == "single"
        numbers = {
            student if single else (student, school): case.district.number(
                student, school, case.seed, case.tie_breaking
            )
            for student, listed in case.market.lists.items()
            for school in listed
        }
        assert result.lottery == numbers, case.seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_methods(districts, objective):
    improvable = choices = 0
    for case, market in districts:
        if not case.improvements and OBJECTIVES[case.seed % 3] != objective:
            continue
        plain, baseline = case.market, case.baseline
        allowed = [baseline, *case.improvements]
        found = {
            # Without hybrid's start, the integer program has to find the optimum itself.
            "exact": case.solve(market, "exact", objective, effort=0),
            "cycles": case.solve(market, "cycles", objective),
            "hybrid": case.solve(market, "hybrid", objective, effort=0.1),
            "ga": case.solve(market, "ga", objective, population=20, generations=3),
        }
        best = max(ref.gain(plain, baseline, each, objective) for each in allowed)
        gain = {}
        for method, result in found.items():
            seats, where = assignment_of(result), (case.seed, method)
            assert baseline_of(result) == baseline and seats in allowed, where
            assert all(seats[student] == baseline[student] for student in plain.staying), where
            risen = ref.places_gained(plain, baseline, seats).values()
            assert min(risen) >= 0 and result.worse_off == 0 and result.stable, where
            assert result.better_off == sum(places > 0 for places in risen), where
            assert result.places_gained == sum(risen), where
            gain[method] = ref.gain(plain, baseline, seats, objective)
            assert result.gain == pytest.approx(float(gain[method][0])), where
            assert result.student_optimal == is_optimal(plain, seats), where
            assert result.student_optimal or method == "ga", where
            assert gain[method] == best or not result.proven_best, where
            assert result.bound is None or result.bound >= best[0] - 1e-6, where
        assert gain["cycles"] <= gain["hybrid"] <= gain["exact"] == best, case.seed
        assert found["exact"].proven_best, case.seed
        improvable += bool(case.improvements)
        choices += len({ref.gain(plain, baseline, each, objective) for each in allowed}) > 2
    assert improvable >= CASES.share(120) and choices >= CASES.share(15)


def perturbed(case, rng):
    """Returns a stable seating after a swap, a move or a removal, not always a feasible one."""
    seats = dict(rng.choice([case.baseline, *case.improvements]))
    options, grade = case.market.options, case.district.grade
    student = rng.choice(list(seats))
    swaps = [
        other
        for other in seats
        if grade[other] == grade[student]
        and seats[other] != seats[student]
        and all(
            seats[a] in [None, *(each.seat for each in options[b])]
            for a, b in ((student, other), (other, student))
        )
    ]
    if swaps and rng.random() < 0.75:
        other = rng.choice(swaps)
        seats[student], seats[other] = seats[other], seats[student]
    else:
        # Only a reserve that can hold someone is sure to be known by name.
        rooms = [room for room, size in case.market.seats.items() if size and room[2] != "extra"]
        anywhere = [room[1:] for room in rooms if room[0] == grade[student]]
        seats[student] = rng.choice([None, *anywhere, *(each.seat for each in options[student])])
    return seats


def seatings(case):
    """Yields stable seatings, that of another lottery among them, and perturbed ones."""
    rng = Random(case.seed)
    other = case.district.baseline(case.seed + 1, case.tie_breaking)
    drawn = [case.baseline, other, *case.improvements[:2]]
    drawn += [perturbed(case, rng) for _ in range(6)]
    for at, seats in enumerate(drawn):
        if seats not in drawn[:at]:
            yield seats, case.district.market(schools_of(seats))


def test_verdicts_with_reserves(districts):
    seen = Counter()
    for case, market in districts:
        for seats, plain in seatings(case):
            audit, where = pm.check(market, seats), (case.seed, seats)
            feasible, stable = ref.is_feasible(plain, seats), ref.is_stable(plain, seats)
            optimal = stable and is_optimal(plain, seats)
            assert (audit.feasible, audit.stable) == (feasible, stable), where
            assert audit.student_optimal == optimal, where
            seen[feasible + stable + optimal] += 1
            if feasible:
                blocking = {(s, seat[0]) for s, seat in ref.blocking_pairs(plain, seats)}
                assert {(p.student, p.school) for p in audit.blocking_pairs} == blocking, where
            if stable and not optimal:
                traded = schools_of(seats) | {m.student: m.to_school for m in audit.exchange}
                assert traded in map(schools_of, ref.improvements(plain, seats)), where
    assert min(seen[verdicts] for verdicts in range(4)) >= CASES.share(150)


def test_verdicts_without_reserves(districts):
    seen, sweep = Counter(), Sweep(120, short=30)
    for case, market in districts[:: len(districts) // len(sweep)]:
        for seats, plain in seatings(case):
            schools = schools_of(seats)
            audit, where = pm.check(market, schools), (case.seed, schools)
            stable = list(ref.stable_seatings(plain, schools))
            if audit.stable:
                assert audit.student_optimal in {is_optimal(plain, s) for s in stable}, where
            elif stable:
                # Only the search among reserves may miss.
                assert "reserves" in case.district.policy, where
            seen[bool(stable), audit.stable] += 1
    assert min(seen[True, True], seen[False, False]) >= sweep.share(150), seen
    assert seen[True, False] <= seen[True, True] / 100


def test_comparisons_count_schools(districts):
    compared = 0
    for case, market in districts:
        for better in case.improvements[:1]:
            risen = ref.places_gained(case.market, case.baseline, better).values()
            moved, places = sum(each > 0 for each in risen), sum(risen)
            for form in (dict, schools_of):
                up = pm.check(market, form(better), form(case.baseline))
                down = pm.check(market, form(case.baseline), form(better))
                assert (up.better_off, up.worse_off, up.places_gained) == (moved, 0, places)
                assert (down.better_off, down.worse_off, down.places_gained) == (0, moved, -places)
            compared += 1
    assert compared >= CASES.share(120)


def test_any_stable_start(districts):
    improved = 0
    for case, market in districts:
        objective = OBJECTIVES[case.seed % 3]
        for seats, plain in seatings(case):
            if seats == case.baseline or not ref.is_stable(plain, seats):
                continue
            result = case.solve(market, "exact", objective, start=seats, effort=0)
            allowed, where = [seats, *ref.improvements(plain, seats)], (case.seed, seats)
            assert baseline_of(result) == seats and assignment_of(result) in allowed, where
            best = max(ref.gain(plain, seats, each, objective) for each in allowed)
            assert ref.gain(plain, seats, assignment_of(result), objective) == best, where
            improved += len(allowed) > 1
    assert improved >= CASES.share(50)


def test_the_commands_pass_on_reserves_and_grades(districts, cli, tmp_path):
    chosen = (c for c, _ in districts if c.improvements and "reserves" in c.district.policy)
    graded = []
    for case in islice(chosen, 8):
        name, plain = f"in{case.seed}", case.market
        read(case.district, tmp_path / name)
        lottery = "--tie-breaking", case.tie_breaking, "--threads", 1
        cli("solve", name, "--method", "none", "--seed", case.seed, *lottery, "--out", f"{name}-a")
        first = f"{name}-a/assignment.csv"
        cli("solve", name, "--from", first, "--seed", 999, *lottery, "--out", f"{name}-b")
        table = {row["student"]: row for row in rows(f"{name}-b/assignment.csv")}
        before, after = (
            seating(
                {s: row[f"{when}school"] or None for s, row in table.items()},
                {s: row[f"{when}reserve"] for s, row in table.items()},
            )
            for when in ("baseline_", "")
        )
        assert before == case.baseline and after in case.improvements, case.seed
        for s, row in table.items():
            assert row["rank"] == (str(plain.place(s, after[s]) + 1) if after[s] else "")
            assert row.get("grade", "") == case.district.grade[s]
        cli("check", name, f"{name}-b/assignment.csv", "--baseline", first)
        graded.append(len(case.district.grades) > 1)
    assert set(graded) == {True, False}


def outcome(case, market):
    result = case.solve(market, "hybrid", effort=0.1)
    return baseline_of(result), assignment_of(result), dict(result.lottery), result.places_gained


def test_row_order_does_not_matter(districts, tmp_path):
    for case, market in districts[::4]:
        rng = Random(case.seed)
        tables = {
            name: rng.sample(table, len(table))
            for name in ("schools", "students", "applications")
            if (table := getattr(case.district, name))
        }
        shuffled = read(replace(case.district, **tables), tmp_path / str(case.seed))
        assert outcome(case, shuffled) == outcome(case, market), case.seed


def test_a_written_market_gives_the_same_results(districts, tmp_path):
    for case, market in districts[1::4]:
        market.write(tmp_path / str(case.seed))
        again = quietly_read(tmp_path / str(case.seed))
        assert outcome(case, again) == outcome(case, market), case.seed
