"""Closing the schools that are too small, against the reference and brute force."""

import json
import re
from collections import Counter
from dataclasses import replace
from functools import partial
from random import Random

import polars as pl
import pytest
from helpers.folders import read
from helpers.office import Office
from helpers.raw_districts import read as read_district
from helpers.seasons import quietly
from helpers.support import rows
from helpers.sweeps import Sweep

import paretomatch as pm
from paretomatch.mechanisms import closing
from paretomatch.model.assignment.verdict import placement_in
from paretomatch.model.closures import with_closed
from paretomatch.reference import school as ref

SWEEP = Sweep(1000, short=120)
CLUBS = {
    "schools": "school,capacity,minimum / Clay,3,2 / Judo,3,2 / Radio,3,2",
    "students": "student,Choice 1,Choice 2 / P1,Radio,Clay / P2,Clay, / P3,Judo, / P4,Judo,Clay",
}


def clubs(seed, students, tied):
    rng, schools = Random(seed), "ABCDE"
    lists = {s: rng.sample(schools, rng.randint(1, 3)) for s in range(students)}
    if tied:
        lists = {s: [own[:2], *own[2:]] if rng.random() < 0.5 else own for s, own in lists.items()}
    capacities = {school: rng.randint(2, 4) for school in schools}
    minimums = {school: rng.randint(0, seats) for school, seats in capacities.items()}
    priorities = {school: {s: rng.randint(1, 2) for s in lists} for school in schools}
    return pm.Market.from_dicts(lists, capacities, priorities, minimums=minimums), minimums


def reaches(minimums, matching):
    return all(n >= minimums[c] for c, n in Counter(matching.values()).items() if c)


def test_schools_close_and_reopen_as_in_the_reference():
    seen = Counter()
    for seed in SWEEP:
        market, minimums = clubs(seed, 9, tied=False)
        plain, lottery = ref.Market.of(market), {s: pm.lottery_number(seed, s) for s in range(9)}
        match = partial(ref.deferred_acceptance, lottery=lottery)
        closed = ref.too_small(plain, minimums, match)
        result = pm.solve(market, seed=seed, threads=1, close_small=True)
        assert set(result.closed) == closed
        assert result.baseline == match(ref.without(plain, closed))
        assert ref.is_student_optimal(ref.without(plain, closed), result.assignment)
        seen[len(closed)] += 1
    assert seen.keys() >= {0, 1, 2, 3}


def test_no_exchange_within_a_level_leaves_a_school_too_small():
    for seed in SWEEP:
        market, minimums = clubs(seed, 8, tied=True)
        result = pm.solve(market, seed=seed, threads=1, close_small=True)
        sizes = Counter(result.assignment.values())
        assert all(sizes[c] >= least or c in result.closed for c, least in minimums.items())
        left = ref.without(ref.Market.of(market), result.closed)
        assert ref.is_student_optimal(left, result.assignment)


@pytest.mark.filterwarnings("ignore:priorities are not applied")
def test_least_ranks_closes_the_best_schools():
    for seed in SWEEP:
        market, minimums = clubs(seed, 6, tied=seed % 2)
        plain = ref.Market.of(market)

        def cost(matching, plain=plain):
            ranks = [plain.place(s, c) for s, c in matching.items() if c]
            return -len(ranks), sum(ranks)

        result = pm.solve(market, mechanism="least-ranks", seed=seed, close_small=True)
        best = min(cost(each) for each in ref.matchings(plain) if reaches(minimums, each))
        assert reaches(minimums, result.assignment) and cost(result.assignment) == best
        assert result.summary()["closing_proven"]


def test_every_command_knows_what_was_closed(cli, tmp_path):
    (folder := tmp_path / "in").mkdir()
    read(folder, CLUBS)
    run = cli("solve", folder, "--close-small", "--seed", 1, "--out", "out")
    assert "Closed as too small: Radio." in run.out and not run.err
    assert [row["school"] for row in rows("out/assignment.csv")] == ["Clay", "Clay", "Judo", "Judo"]
    assert not rows("out/waitlists.csv") and rows("out/closed.csv")[0]["school"] == "Radio"
    with open("out/summary.json") as summary, open("out/report.html") as page:
        assert json.load(summary)["closed"] == ["Radio"]
        text = page.read()
    assert (
        re.search('id="closed">(.*?)</ul>', text)[1] == "<li>Radio</li>" and "Full: 0 of 3" in text
    )
    assert "Student-optimal: yes" in cli("check", folder, "out/assignment.csv").out
    said = cli("explain", folder, "out/assignment.csv", "P1")
    assert "1st choice, Radio: It was closed, under the rule" in said.out and not said.err
    cli("letters", folder, "out/assignment.csv", "--out", "letters")

    cli("update", folder, "--previous", "out/assignment.csv", "--out", "second")
    assert rows("second/assignment.csv")[0]["school"] == "Clay"
    assert rows("second/closed.csv") == rows("out/closed.csv")
    cli("solve", folder, "--seed", 1, "--out", "out", "--force", "--no-close-small")
    assert rows("out/assignment.csv")[0]["school"] == "Radio"
    assert "Stable: yes" in cli("check", folder, "out/assignment.csv", status=1).out


def test_results_simulations_and_comparisons(tmp_path):
    market = read(tmp_path, CLUBS)
    result = pm.solve(market, seed=1, close_small=True, fill=True)
    assert pm.check(market, result).passed and not pm.check(market, dict(result.assignment)).passed
    with quietly():
        assert pm.update(market, result).assignment == result.assignment
    chances = pm.simulate(market, 3, seed=1, close_small=True).chances("P1")
    assert chances == {"Radio": 0, "Clay": 1, None: 0}
    compared = pm.compare(market, seed=1, close_small=True).rows.values()
    assert {(row["first_choice"], row["short_of_minimums"]) for row in compared} == {(3, 0)}
    assert {row["honest_lists_safe"] for row in compared} == {"no"}


def test_what_it_cannot_go_with(tmp_path):
    with pytest.raises(pm.InputError, match="needs minimum sizes"):
        pm.solve(pm.generate.namur(20, seed=1), close_small=True)
    market = read(tmp_path, CLUBS)
    with quietly():
        first = pm.solve(market, seed=1, close_small=False)
    for run in (partial(pm.update, market, first), partial(pm.solve, market, start=first)):
        with pytest.raises(pm.InputError, match="only goes with a first match"):
            run(close_small=True)


def test_under_any_policy(tmp_path):
    closures = 0
    for seed in Sweep(400, short=40):
        office = Office(seed)
        schools = [row | {"minimum": min(int(row["capacity"]), 2)} for row in office.today.schools]
        office.today = replace(office.today, schools=schools)
        with quietly():
            market = read_district(office.today, tmp_path / str(seed))
            options = {"tie_breaking": office.plan.tie_breaking, "fill": bool(seed % 2)}
            result = pm.solve(market, "cycles", seed=seed, close_small=True, **options)
            result.write(out := tmp_path / f"out{seed}")
            assert pm.check(market, out / "assignment.csv").passed, seed
            later = pm.update(market, out / "assignment.csv")
        assert later.closed == result.closed, seed
        sizes = Counter((r["school"], r.get("grade", "")) for r in rows(out / "assignment.csv"))
        closed = {each if isinstance(each, tuple) else (each, "") for each in result.closed}
        for key, seats in market.capacities.items():
            key = key if isinstance(key, tuple) else (key, "")
            assert sizes[key] == 0 if key in closed else sizes[key] >= min(seats, 2), seed
        closures += len(closed)
    assert closures


def test_closing_by_moving_students_equals_matching_again_under_floors_and_policies(
    tmp_path, monkeypatch
):

    markets = []
    for seed in Sweep(300, short=30):
        rng = Random(seed)
        town = pm.generate.city(150, 20, 3, seats_per_student=1.5, seed=seed)
        frames = (
            town if seed % 2 else read_district(Office(seed).today, tmp_path / str(seed))
        ).to_frames()
        seats = frames["schools"]["capacity"].to_list()
        minimums = pl.Series("minimum", [rng.randint(0, int(each)) for each in seats])
        with quietly():
            markets.append(
                pm.Market.from_frames(
                    **frames | {"schools": frames["schools"].with_columns(minimums)}
                )
            )

    def closed():
        with quietly():
            return [
                pm.solve(own, "none", seed=1, redraw=True, tie_breaking="multiple").closed
                for own in markets
            ]

    def slowly(lottery, clock):
        def match(closed):
            own = lottery.with_other_seats(with_closed(lottery.data, closed))
            seats = own.data.core.schools_at(own.ranked.deferred_acceptance())
            return placement_in(own.data, seats).schools

        return closing.one_at_a_time(lottery.data, match, clock)

    quickly = closed()
    monkeypatch.setattr("paretomatch.mechanisms.run.under_deferred_acceptance", slowly)
    assert quickly == closed() and max(map(len, quickly)) > 3


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize("mechanism", ["da", "boston", "least-ranks", "most-seated"])
@pytest.mark.parametrize("by", ["time_limit", "interrupt"])
def test_closing_that_is_cut_short_still_keeps_every_minimum(mechanism, tied, by):
    pressed = []

    def press_once(done, total):
        if not pressed:
            pressed.append(True)
            raise KeyboardInterrupt

    stopped = 0
    for seed in range(8):
        (market, minimums), fill = clubs(seed, 7, tied), seed % 2 == 1
        pressed.clear()
        early = {"time_limit": 0} if by == "time_limit" else {"progress": press_once}
        with quietly():
            result = pm.solve(
                market, seed=seed, mechanism=mechanism, close_small=True, fill=fill, **early
            )
        assert reaches(minimums, result.assignment)
        assert result.summary()["options"]["time_limit"] == early.get("time_limit")
        stopped += result.stopped_by == by
    assert stopped >= 4
