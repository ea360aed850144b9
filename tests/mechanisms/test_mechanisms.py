"""Every mechanism against the reference and brute force, and what each refuses."""

from dataclasses import replace
from itertools import permutations
from random import Random

import pytest
from helpers.folders import read
from helpers.seasons import quietly
from helpers.support import native, rows, steered_market
from helpers.sweeps import Sweep

import paretomatch as pm
from paretomatch.mechanisms.registry import MECHANISMS
from paretomatch.model.features import REFUSES, Feature
from paretomatch.reference import mechanisms as ref
from paretomatch.reference import school

pytestmark = pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")
PLAIN = {
    "da": school.deferred_acceptance,
    "school-proposing": ref.school_proposing,
    "boston": ref.boston,
    "ttc": ref.top_trading_cycles,
    "least-ranks": ref.least_ranks,
}


def ragged_market(seed, students):
    """With short lists, refusals and more students than seats."""
    plain, rng = steered_market(seed, students), Random(seed)
    lists = {
        student: [(c, None if rng.random() < 0.08 else p, t) for c, p, t in own][
            : rng.randint(1, 6)
        ]
        for student, own in plain.applications.items()
    }
    lists[students] = list(lists[0])
    return replace(plain, applications=lists)


def solve(plain, mechanism, seed, method="none", **columns):
    rule = "multiple" if seed % 3 == 0 else "single"
    return pm.solve(
        native(plain, **columns), method, "ranks", seed, 1, mechanism=mechanism, tie_breaking=rule
    )


def test_each_has_a_plain_version():
    # The largest stable matchings are many, so that one has tests of its own.
    assert {*PLAIN, "most-seated"} == {*MECHANISMS}


@pytest.mark.parametrize("mechanism", PLAIN)
def test_each_equals_the_reference_and_keeps_its_promises(mechanism):
    promises, differs, unstable = MECHANISMS[mechanism].promises, 0, 0
    sweep = Sweep(120, short=40) if mechanism == "least-ranks" else Sweep(300, short=100)
    for seed in sweep:
        plain = ragged_market(seed, 4 if mechanism == "least-ranks" else 7)
        result = solve(plain, mechanism, seed)
        seats, usual = result.assignment, school.deferred_acceptance(plain, result.lottery)
        assert seats == result.baseline == PLAIN[mechanism](plain, result.lottery), seed
        assert result.stable == school.is_stable(plain, seats) >= promises.stable, seed
        if promises.efficient:
            assert school.matchings(plain, seats) == [seats], seed
        if promises.stable:
            assert min(school.places_gained(plain, seats, usual).values()) >= 0, seed
        differs += seats != usual
        unstable += not result.stable
    assert differs >= sweep.share(25) or mechanism == "da"
    assert unstable >= sweep.share(25) or promises.stable


def test_least_ranks_under_minimums():
    bound = 0
    for seed in range(120):
        plain, rng = ragged_market(seed, 4), Random(seed)
        least = {c: rng.randint(0, seats) for c, seats in plain.capacity.items()}
        result = solve(plain, "least-ranks", seed, minimums=least)
        assert result.assignment == ref.least_ranks(plain, result.lottery, least), seed
        bound += result.assignment != solve(plain, "least-ranks", seed).assignment
    assert bound >= 30


def test_the_schools_offers_can_be_improved_on():
    improved = 0
    for seed in range(80):
        plain = steered_market(seed, 6)
        result = solve(plain, "school-proposing", seed, "exact")
        assert result.baseline == ref.school_proposing(plain, result.lottery), seed
        assert (result.gain,) == school.best_gain(plain, result.baseline), seed
        improved += result.better_off > 0
    assert improved >= 25


def lying_pays(mechanism, lies):
    for seed in range(150):
        plain = steered_market(seed, 6)
        truth, numbers = plain.applications[0], {student: -student for student in range(6)}
        honest = plain.place(0, PLAIN[mechanism](plain, numbers)[0])
        for lie in lies(truth):
            told = replace(plain, applications={**plain.applications, 0: lie})
            if plain.place(0, PLAIN[mechanism](told, numbers)[0]) < honest:
                return True
    return False


def test_what_is_said_of_honest_lists():
    def shorter(truth):
        return [truth[:1], truth[:2]]

    assert lying_pays("boston", permutations) and lying_pays("school-proposing", shorter)
    assert lying_pays("least-ranks", shorter)
    assert not lying_pays("ttc", lambda truth: [truth[::-1], truth[1:] + truth[:1]])
    # p would never go to B, but can trade a priority there.
    wishes, priorities = {"p": ["A"], "q": ["B", "A"], "r": ["B"]}, {"A": [*"qp"], "B": [*"prq"]}
    for listed, got in ((["A"], None), (["A", "B"], "A")):
        market = pm.Market.from_dicts(wishes | {"p": listed}, {"A": 1, "B": 1}, priorities)
        assert pm.solve(market, mechanism="ttc").assignment["p"] == got


SCHOOLS = "school,capacity,grade / A,1,K / B,1,K / A,1,1 / B,1,1"
STUDENTS = (
    "student,grade,poor,now,family,choice_1,choice_2 / a,K,yes,,f,A,B / b,K,no,B,,A,B"
    " / c,1,no,,f,A,B / d,1,yes,,,A,B"
)
POOR = {"facts": {"poor": {"column": "poor"}}}
POLICIES = {
    "reserves": POOR | {"reserves": [{"name": "meals", "for": "poor", "seats": 1}]},
    "guarantees": {"guarantee": "now"},
    "families": {"families": {"column": "family"}},
}


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_policy_is_taken_or_refused_by_name(tmp_path, mechanism):
    tables = {"schools": SCHOOLS, "students": STUDENTS}
    ranked = read(tmp_path, tables, policy=POOR | {"priorities": ["poor"]})
    seats = pm.solve(ranked, mechanism=mechanism, seed=1).assignment
    assert sorted(seats.values()) == [*"AABB"]
    assert seats == dict(zip("abcd", "ABBA", strict=True)) or mechanism == "least-ranks"
    for rule, policy in POLICIES.items():
        market = read(tmp_path, tables, policy=policy)
        if Feature(rule) in REFUSES.get(mechanism, ()):
            with pytest.raises(pm.InputError, match=f"{mechanism} has no definition for {rule}$"):
                pm.solve(market, mechanism=mechanism)
        else:
            assert pm.solve(market, mechanism=mechanism).unassigned == 0


@pytest.mark.parametrize("mechanism", ["school-proposing", "boston", "ttc"])
def test_a_sibling_of_an_earlier_grade_gives_a_priority(tmp_path, mechanism):
    policy = POOR | POLICIES["families"] | {"priorities": ["sibling_offered", "poor"]}
    students = STUDENTS.replace("a,K,yes,,f", "a,K,yes,,").replace("b,K,no,B,", "b,K,no,B,g")
    students = students.replace("d,1,yes,,", "d,1,yes,,g")
    market = read(tmp_path, {"schools": SCHOOLS, "students": students}, policy=policy)
    seats = pm.solve(market, mechanism=mechanism, seed=1).assignment
    assert seats == dict(zip("abcd", "BABA", strict=True))


def test_options_that_do_not_go_together(example):
    market = pm.Market.read(example)
    assert pm.solve(market, "da").method == pm.solve(market, "da", mechanism="ttc").method == "none"
    for options, said in (
        ({"mechanism": "boston", "method": "cycles"}, "which mechanism boston does not give"),
        ({"method": "ttc"}, "pass --mechanism ttc"),
        ({"mechanism": "bostn"}, "did you mean boston"),
        ({"mechanism": "ttc", "start": pm.solve(market)}, "give only one of them"),
        ({"consent": "all"}, "a parameter of method consent"),
        ({"method": "consent"}, "give the students a column consent"),
    ):
        with pytest.raises(pm.InputError, match=said):
            pm.solve(market, **options)


@pytest.mark.parametrize("mechanism", MECHANISMS)
def test_a_later_round_that_changes_nothing_moves_nobody(mechanism):
    follows = mechanism in ("da", "school-proposing", "least-ranks")
    for seed in range(25):
        first = solve(steered_market(seed), mechanism, seed)
        with quietly():
            second = pm.update(first.market, first, threads=1, mechanism=None if follows else "da")
        assert second.assignment == first.assignment, seed
        assert second.summary()["mechanism"] == (mechanism if follows else "da")
    if not follows:
        with pytest.raises(pm.InputError, match="Which one should this round use"):
            pm.update(first.market, first)
        with pytest.raises(pm.InputError, match="the offers of an earlier round"):
            pm.update(first.market, first, mechanism=mechanism)


CLUBS = "student,choice_1,choice_2 / p,Art,Chess / q,Art,Chess / r,Art,"


@pytest.mark.parametrize("header", ["minimum", "Min", "minsize", "Minimum number of students"])
@pytest.mark.usefixtures("undrawn")
def test_a_minimum_is_applied(cli, tmp_path, header):
    (folder := tmp_path / "in").mkdir()
    read(folder, {"schools": f"club,max,{header} / Art,3, / Chess,3,3", "students": CLUBS})
    run = cli("solve", folder, "--mechanism", "least-ranks", "--seed", 1, "--out", "out")
    assert [row["school"] for row in rows("out/assignment.csv")] == ["Chess", "Chess", "Art"]
    assert "1 school below its minimum; 1 more student needed" in run.out and not run.err
    assert '<td class="text">Chess</td><td>1</td>' in (tmp_path / "out/report.html").read_text()
    cli("solve", folder, "--seed", 1, "--out", "closing")
    assert {row["school"] for row in rows("closing/assignment.csv")} <= {"Art", ""}
    cli("simulate", folder, "--lotteries", 1, "--seed", 1, "--out", "chances")
    chances = rows("chances/chances.csv")
    assert {float(row["chance"]) for row in chances if row["school"] == "Chess"} == {0}


@pytest.mark.parametrize(("cell", "said"), [("4", "above the capacity of 3"), ("few", "number")])
def test_a_faulty_minimum_stops_each_run_that_uses_it(tmp_path, cell, said):
    schools = f"school,capacity,minimum / Art,3,1 / Chess,3,{cell}"
    market = read(tmp_path, {"schools": schools, "students": CLUBS})
    for mechanism in ("da", "least-ranks"):
        with pytest.raises(pm.InputError, match=f"schools.csv, row 3, column minimum.*{said}"):
            pm.solve(market, mechanism=mechanism)
    assert pm.solve(market, ignore=["minimum"]).unassigned == 0
    assert said in pm.compare(market, close_small=False).left_out["least-ranks"]


def test_least_ranks_warns_only_of_what_it_sets_aside(example):
    [warning] = pm.solve(pm.Market.read(example), mechanism="least-ranks").warnings
    assert warning.startswith("priorities and floors are not applied")


def test_a_simulation_runs_the_mechanism(example):
    market = pm.Market.read(example)
    simulation = pm.simulate(market, 3, mechanism="boston", seed=5)
    seeds = [pm.lottery_number(5, number) for number in (1, 2, 3)]
    runs = [pm.solve(market, mechanism="boston", seed=seed, redraw=True) for seed in seeds]
    for student in market.students:
        for place, chance in simulation.chances(student).items():
            assert chance == sum(run.assignment[student] == place for run in runs) / 3
