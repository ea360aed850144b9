"""`arrange` against brute force, on tiny cohorts that mix every rule."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, product
from random import Random

import pytest
from helpers.cohorts import (
    as_mapping,
    is_together_and_apart,
    random_cohort,
    seats_of,
    write_tables,
)
from helpers.sweeps import Sweep

import paretomatch as pm
from paretomatch.groups.search import solver
from paretomatch.reference import groups as reference


def cases(folder, sweep, first=0):
    for seed in sweep:
        plain, tables, options = random_cohort(first + seed)
        if not is_together_and_apart(plain):
            cohort = pm.Cohort.read(write_tables(folder / str(seed), tables), tied_lists=True)
            yield plain, cohort, {**options, "seed": seed}


def values(arrangement):
    return {name: aim.value for name, aim in arrangement.aims.items()}


def assert_best(plain, cohort, options):
    if (best := reference.best_aims(plain)) is None:
        with pytest.raises(pm.InputError, match="cannot all hold"):
            pm.arrange(cohort, **options)
        return None
    found = pm.arrange(cohort, **options)
    seats = seats_of(plain, found)
    assert reference.keeps_the_rules(plain, seats), options
    assert all({*seats[name]} in map(set, reference.timetables(plain, name)) for name in seats)
    assert values(found) == reference.aims(plain, seats) == best, options
    assert found.proven_best, options
    return found


def test_the_best_is_found_and_proven_or_the_rules_are_shown_to_conflict(tmp_path):
    found = [assert_best(*case) for case in cases(tmp_path, Sweep(3000, 150))]
    assert None in found and len(set(found)) > len(found) / 2


def test_highs_alone_reaches_the_best_from_any_start(tmp_path, monkeypatch):
    native = solver.Arranger
    monkeypatch.setattr(solver, "Arranger", lambda *given: native(*given[:-1], 0.0))
    for case in cases(tmp_path, Sweep(2000, 100, rare=(1516,)), 10_000):
        assert_best(*case)


def test_the_search_alone_nearly_always_does_and_its_bounds_hold(tmp_path, monkeypatch):
    monkeypatch.setattr(solver, "_prove", lambda *given: None)
    reached = []
    for plain, cohort, options in cases(tmp_path, Sweep(1000, 60), 20_000):
        if best := reference.best_aims(plain):
            found = pm.arrange(cohort, **options)
            assert all(aim.bound <= best[name] for name, aim in found.aims.items()), options
            reached.append(values(found) == best)
    assert sum(reached) >= 0.98 * len(reached)


def neighbours(plain, seats):
    """Yields each arrangement that one student's move, or a swap between two, leads to."""
    allowed = {name: list(map(set, reference.timetables(plain, name))) for name in seats}
    for name, own in seats.items():
        for new in allowed[name]:
            if len(new - {*own}) <= 1 and len({*own} - new) <= 1:
                yield {**seats, name: new}
    for first, second in combinations(seats, 2):
        for given, taken in product(seats[first], seats[second]):
            new = {
                first: {*seats[first]} - {given} | {taken},
                second: {*seats[second]} - {taken} | {given},
            }
            if all(len(new[n]) == len(seats[n]) and new[n] in allowed[n] for n in new):
                yield {**seats, **new}


@pytest.mark.parametrize("cut", [{"effort": 0}, {"time_limit": 0}])
def test_without_any_budget_no_move_or_swap_improves_and_the_bounds_hold(tmp_path, cut):
    for plain, cohort, options in cases(tmp_path, Sweep(1500, 60), 30_000):
        if (best := reference.best_aims(plain)) is None:
            continue
        try:
            found = pm.arrange(cohort, **options, **cut)
        except pm.InputError as error:
            assert "time_limit" in cut and "longer --time-limit" in str(error)
            continue
        assert all(aim.bound <= best[name] for name, aim in found.aims.items()), options
        assert values(found) == best or not found.proven_best
        for other in neighbours(plain, seats_of(plain, found)):
            if reference.keeps_the_rules(plain, other):
                assert [*reference.aims(plain, other).values()] >= [*values(found).values()]


def any_seats(plain, rng):
    """Returns an arrangement that may break the rules between students."""
    return {n: rng.choice([*reference.timetables(plain, n)] or [()]) for n in plain.students}


def test_keep_moves_as_few_as_the_rules_need(tmp_path):
    for plain, cohort, options in cases(tmp_path, Sweep(1500, 60), 40_000):
        before = any_seats(plain, Random(options["seed"]))
        found = assert_best(
            replace(plain, keep=before), cohort, {**options, "keep": as_mapping(before)}
        )
        if found:
            seats = seats_of(plain, found)
            assert {*found.moved} == {name for name in seats if {*before[name]} - {*seats[name]}}


def test_from_a_draft_nobody_is_worse_off_and_those_who_gain_are_named(tmp_path):
    for plain, cohort, options in cases(tmp_path, Sweep(1500, 60), 50_000):
        rng = Random(options["seed"])
        drafts = [*reference.arrangements(plain), any_seats(plain, rng)]
        before = rng.choice(drafts if rng.random() < 0.8 else drafts[-1:])
        found = assert_best(
            replace(plain, start=before), cohort, {**options, "start": as_mapping(before)}
        )
        if found:
            seats = seats_of(plain, found)
            gain = {name for name in seats if reference.is_worse_off(plain, before, seats, name)}
            assert {*found.better_off} == gain


def test_check_agrees_on_any_arrangement_and_lists_just_the_swaps_that_harm_nobody(tmp_path):
    listed = 0
    for plain, cohort, options in cases(tmp_path, Sweep(2000, 120), 60_000):
        rng = Random(options.pop("seed"))
        seats = rng.choice(
            rng.choice([[*reference.arrangements(plain)], []]) or [any_seats(plain, rng)]
        )
        review = pm.check(cohort, as_mapping(seats), **options)
        sound = all({*seats[n]} in map(set, reference.timetables(plain, n)) for n in seats)
        assert review.aims == reference.aims(plain, seats)
        assert review.passed == (sound and reference.keeps_the_rules(plain, seats))
        if not review.passed or any(student.together for student in plain.students.values()):
            continue
        expected = Counter(
            frozenset(moved)
            for other in neighbours(plain, seats)
            if len(moved := [n for n in seats if {*other[n]} != {*seats[n]}]) == 2
            if reference.keeps_the_rules(replace(plain, start=seats), other)
            if any(reference.is_worse_off(plain, seats, other, name) for name in seats)
        )
        found = (frozenset(side["students"][0] for side in swap) for swap in review.swaps)
        assert Counter(found) == expected
        listed += len(review.swaps)
    assert listed


def test_among_equals_the_sizes_are_even():
    cohort = pm.Cohort.from_dicts(
        {n: ["A"] if n < 5 else [] for n in range(12)}, dict.fromkeys("ABC", 9)
    )
    sizes = Counter(pm.arrange(cohort, seed=1).assignment.values())
    assert sizes["A"] == 5 and sorted(sizes.values()) == [3, 4, 5]


def test_the_seed_alone_decides_and_gives_each_an_equal_chance(tmp_path):
    cohort = pm.Cohort.from_dicts(dict.fromkeys("PQR", ("A", "B")), {"A": 1, "B": 2})
    won = Counter(
        student
        for seed in range(150)
        for student, group in pm.arrange(cohort, seed=seed).assignment.items()
        if group == "A"
    )
    assert min(won[student] for student in "PQR") > 32


@pytest.mark.parametrize("kind", ["clubs", "day", "classes"])
def test_one_result_per_seed_whatever_the_threads_and_the_order_of_rows(tmp_path, kind):
    sheets = getattr(pm.generate.cohorts, f"{kind}_tables")(60, seed=1)
    tables = {
        name: [dict(zip(sheet, row, strict=True)) for row in sheet.rows()]
        for name, sheet in sheets.items()
    }
    options = {"groups": 3, "balance": ["sex"], "effort": 0.05} if kind == "classes" else {}
    results = []
    for threads in (1, 3):
        for rows in tables.values():
            Random(threads).shuffle(rows)
        cohort = pm.Cohort.read(write_tables(tmp_path / str(threads), tables))
        results.append(pm.arrange(cohort, seed=5, threads=threads, **options).assignment)
    assert results[0] == results[1]
