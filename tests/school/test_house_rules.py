"""Fixed seats, grade ranges, minimums and shared limits, against brute force on plain lists."""

from collections import Counter
from itertools import product
from pathlib import Path
from random import Random
from types import SimpleNamespace

import pytest
from helpers.folders import read, write
from helpers.seasons import quietly
from helpers.support import rows
from helpers.sweeps import Sweep

import paretomatch as pm

SCHOOLS = "ABCD"
SUPERVISOR = dict(zip(SCHOOLS, "TTUU", strict=True))
RANGES = {"6-8": {6, 7, 8}, "5;6": {5, 6}, "K-5": set(range(6)), "": set(range(9))}


def case(seed):
    rng = Random(seed)
    students = [f"P{n}" for n in range(6)]
    own = SimpleNamespace(
        lists={s: rng.sample(SCHOOLS, rng.randint(1, 3)) for s in students},
        seats={c: rng.randint(1, 3) for c in SCHOOLS},
        limits={"T": rng.randint(2, 3), "U": rng.randint(1, 3)} if seed % 2 else {},
        grades={c: rng.choice([*RANGES, "", ""]) for c in SCHOOLS},
        grade={s: rng.choice([5, 6, 7]) for s in students},
        order=rng.sample(students, len(students)),
        fixed=dict(zip(rng.sample(students, 2), (rng.choice("AB"), rng.choice("CD")), strict=True)),
    )
    limit = ",supervisor" * bool(own.limits)
    schools = (
        f"{c},{own.seats[c]},{own.grades[c]}" + f",{SUPERVISOR[c]}" * bool(limit) for c in SCHOOLS
    )
    lines = (
        [s, own.grade[s], own.fixed.get(s, ""), own.order.index(s) + 1, *listed, "", ""][:7]
        for s, listed in own.lists.items()
    )
    own.files = {
        "schools": " / ".join([f"school,capacity,grades{limit}", *schools]),
        "students": " / ".join(
            ["student,grade,fixed,lottery,1,2,3", *(",".join(map(str, each)) for each in lines)]
        ),
    }
    if own.limits:
        own.files["supervisors"] = "supervisor,capacity / T,{T} / U,{U}".format(**own.limits)
    return own


def open_to(own, student):
    return [c for c in own.lists[student] if own.grade[student] in RANGES[own.grades[c]]]


def fits(own, seats):
    sizes = Counter(filter(None, seats.values()))
    loads = Counter(SUPERVISOR[c] for c in sizes.elements())
    within = all(loads[name] <= most for name, most in own.limits.items())
    return within and all(sizes[c] <= own.seats[c] for c in sizes)


def every_assignment(own, students):
    options = ([own.fixed[s]] if s in own.fixed else [*open_to(own, s), None] for s in students)
    every = (dict(zip(students, each, strict=True)) for each in product(*options))
    return (seats for seats in every if fits(own, seats))


def cost(own, seats):
    ranks = [own.lists[s].index(c) for s, c in seats.items() if c and s not in own.fixed]
    return -len(ranks), sum(ranks)


def markets(folder):
    for seed in Sweep(400, short=60):
        (place := folder / str(seed)).mkdir()
        own = case(seed)
        yield own, read(place, own.files), place


def test_with_one_lottery_students_choose_in_turn_from_what_the_fixed_leave(tmp_path):
    for own, market, place in markets(tmp_path):
        seats = dict(own.fixed)
        for student in (each for each in own.order if each not in own.fixed):
            free = (c for c in open_to(own, student) if fits(own, seats | {student: c}))
            seats[student] = next(free, None)
        result = pm.solve(market, seed=1, threads=1)
        assert result.assignment == seats, place
        assert pm.check(market, seats).passed
        moved = seats | dict.fromkeys(list(own.fixed)[:1])
        assert not pm.check(market, moved).passed


def test_least_ranks_and_its_next_round_are_the_best_that_keep_every_rule(tmp_path):
    improved = 0
    for own, market, place in markets(tmp_path):
        first = pm.solve(market, mechanism="least-ranks", seed=1, threads=1)
        every = list(every_assignment(own, list(own.lists)))
        assert dict(first.assignment) in every, place
        assert cost(own, first.assignment) == min(cost(own, each) for each in every), place

        leaver, *staying = sorted(
            own.lists, key=lambda s: (not first.assignment[s], s in own.fixed)
        )
        with quietly():
            second = pm.update(market, first, [leaver])

        def keeps_offers(seats, before=first.assignment, own=own, staying=staying):
            offers = (s for s in staying if before[s] and s not in own.fixed)
            return all(
                seats[s] and own.lists[s].index(seats[s]) <= own.lists[s].index(before[s])
                for s in offers
            )

        every = list(filter(keeps_offers, every_assignment(own, staying)))
        assert second.summary()["mechanism"] == "least-ranks"
        assert dict(second.assignment) in every, place
        assert cost(own, second.assignment) == min(cost(own, each) for each in every), place
        improved += any(second.assignment[s] != first.assignment[s] for s in staying)
    assert improved


def test_fill_keeps_to_grades_and_limits(tmp_path):
    for own, market, place in markets(tmp_path):
        seats = dict(pm.solve(market, seed=1, threads=1, fill=True).assignment)
        assert fits(own, seats), place
        for student, school in seats.items():
            allowed = [c for c in SCHOOLS if own.grade[student] in RANGES[own.grades[c]]]
            if school is None:
                assert not any(fits(own, seats | {student: c}) for c in allowed), place
            else:
                assert school in allowed or own.fixed[student] == school


def test_more_fixed_students_than_seats_are_refused(tmp_path):
    files = {"schools": "school,capacity / A,1", "students": "student,fixed,1 / p,A,A / q,A,"}
    with pytest.raises(pm.InputError, match=r"column fixed.*2 fixed students"):
        read(tmp_path, files)


def test_fill_seats_those_who_gave_a_list_first(tmp_path):
    files = {"schools": "school,capacity / A,1 / B,1", "students": "student,1 / p,A / q,A / r,"}
    market = read(tmp_path, files)
    for seed in range(12):
        assert pm.solve(market, seed=seed, fill=True).assignment["r"] is None


def test_a_school_that_fill_brings_to_its_minimum_stays_open(tmp_path):
    students = " / ".join(["student,1", *(f"P{n},{'AB'[n == 0]}" for n in range(14))])
    files = {"schools": "school,capacity,minimum / A,2, / B,30,5", "students": students}
    result = pm.solve(read(tmp_path, files), seed=1, fill=True, close_small=True)
    assert (result.closed, result.unassigned) == ((), 0)


def test_a_later_round_asks_before_a_school_falls_below_its_minimum(cli):
    Path("in").mkdir()
    students = "student,1,2 / p,A,B / q,A,B / r,B, / s,B,"
    write(Path("in"), {"schools": "school,capacity,minimum / A,2,2 / B,4,2", "students": students})
    Path("no.csv").write_text("student\np\n")
    cli("solve", "in", "--seed", 1, "--out", "1", "--close-small")
    update = ("update", "in", "--previous", "1/assignment.csv", "--declined", "no.csv", "--out")
    said = cli(*update, "2", status=2).err
    assert "A would have 1 student, below its minimum" in said and "--close 'A'" in said
    cli(*update, "closed", "--close", "A")
    cli(*update, "small", "--ignore", "minimum")
    assert [rows(f"{each}/assignment.csv")[0]["school"] for each in ("closed", "small")] == [
        "B",
        "A",
    ]
    cli("check", "in", "small/assignment.csv")


def test_the_result_says_which_rule_would_seat_more():
    market = pm.Market.from_dicts({"p": ["A", "B"], "q": ["A"]}, {"A": 1, "B": 1})
    results = [pm.solve(market, seed=seed) for seed in range(20)]
    assert {each.unassigned for each in results} == {0, 1}
    for result in results:
        assert ("most-seated would seat 1 more student" in str(result)) == bool(result.unassigned)
    market = pm.Market.from_dicts(
        {"p": ["A", "B"], "q": ["A"]}, {"A": 1, "B": 1}, {"A": ["p", "q"]}
    )
    said = str(pm.solve(market))
    assert "least-ranks would seat 1 more student" in said and "most-seated" not in said
