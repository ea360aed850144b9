"""Method `consent`: its four properties, under a policy too, and its files."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from random import Random

import numpy as np
import pytest
from helpers import raw_districts
from helpers.folders import read
from helpers.support import native, rows, steered_market
from helpers.sweeps import Sweep
from plain import reserves

import paretomatch as pm
from paretomatch.reference import mechanisms as ref
from paretomatch.reference import school


def drawn(seed, strict=False, bounds=True):
    """Returns a market with few ties or none, and who consents."""
    plain, rng = steered_market(seed, 7), Random(seed)
    lists = {**plain.applications, 7: rng.choice(list(plain.applications.values()))[::-1]}
    finer = 10**6 if strict else rng.choice([1, 2, 4])
    lists = {
        student: [(c, p * finer + rng.randrange(finer), t) for c, p, t in own]
        for student, own in lists.items()
    }
    plain = replace(plain, applications=lists) if bounds else school.Market(plain.capacity, lists)
    share = rng.choice([0.5, 0.8, 1])
    return plain, {student for student in lists if rng.random() < share}


def solve(plain, consenting, seed):
    return pm.solve(native(plain, consent=consenting), "consent", seed=seed, threads=1, effort=0.01)


@cache
def cases():
    return [(seed, *each, solve(*each, seed)) for seed in range(250) for each in [drawn(seed)]]


def blockers(plain, seats):
    return {student for student, _, _ in school.blocking_pairs(plain, seats)}


def test_nobody_is_worse_off_and_only_consenting_students_block():
    for seed, plain, consenting, result in cases():
        assert result.baseline == school.deferred_acceptance(plain, result.lottery), seed
        assert min(school.places_gained(plain, result.baseline, result.assignment).values()) >= 0
        pairs = sorted(each[:2] for each in school.blocking_pairs(plain, result.assignment))
        assert {student for student, _ in pairs} <= consenting, seed
        assert sorted(result.to_frame(table="waivers").rows()) == pairs, seed
        assert result.stable_with_consent and result.stable == (not pairs), seed
    assert sum(not result.stable for *_, result in cases()) >= 50


def test_nothing_better_is_left_in_which_only_they_block():
    refusals_matter = 0
    for seed, plain, consenting, result in cases():
        better = [x for x in school.matchings(plain, result.assignment) if x != result.assignment]
        assert not any(blockers(plain, each) <= consenting for each in better), seed
        refusals_matter += bool(better)
    assert refusals_matter >= 20


def test_an_answer_never_changes_the_students_own_school():
    changes_others = 0
    for seed, plain, consenting, result in cases()[:120]:
        for student in {s for s, *_ in plain.waiting(result.assignment)}:
            other = solve(plain, consenting ^ {student}, seed).assignment
            assert other[student] == result.assignment[student], seed
            changes_others += other != result.assignment
    assert changes_others >= 25


@pytest.mark.parametrize("bounds", [False, True])
def test_strict_priorities_give_the_references_result_and_without_bounds_kestens(bounds):
    improved, sweep = 0, Sweep(200, short=70)
    for seed in sweep:
        plain, consenting = drawn(seed, strict=True, bounds=bounds)
        result = solve(plain, consenting, seed)
        assert result.assignment == ref.by_consent(plain, result.baseline, consenting), seed
        assert bounds or result.assignment == ref.kesten(plain, result.lottery, consenting), seed
        improved += result.better_off > 0
    assert improved >= sweep.share(40)


def test_check_passes_exactly_what_only_consenting_students_block():
    passed = []
    for seed, plain, consenting, result in cases()[:100]:
        seats = Random(seed).choice(school.matchings(plain, result.baseline))
        audit = pm.check(result.market, seats, consent="column")
        assert audit.passed == audit.stable_with_consent == (blockers(plain, seats) <= consenting)
        assert audit.stable == pm.check(result.market, seats).passed == (not blockers(plain, seats))
        assert pm.check(result.market, seats, consent="all").passed
        passed.append(audit.passed)
    assert 10 <= sum(passed) <= 90


@pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")
def test_under_a_districts_policy(tmp_path):
    waived, sweep = 0, Sweep(70, short=21)
    for seed in sweep:
        rng = Random(seed)
        plan = raw_districts._plan(rng)
        district = raw_districts._district(rng, plan)
        for row in district.students:
            row["consent"] = rng.choice(["yes", "yes", "yes", "no", ""])
        consenting = {row["student"] for row in district.students if row["consent"] == "yes"}
        market = raw_districts.read(district, tmp_path / str(seed))
        options = {"seed": seed, "tie_breaking": plan.tie_breaking, "threads": 1, "effort": 0}
        result = pm.solve(market, "consent", **options)
        before, after = raw_districts.baseline_of(result), raw_districts.assignment_of(result)
        plain = district.market(result.baseline)
        assert before == district.baseline(seed, plan.tie_breaking), seed
        assert reserves.is_feasible(plain, after), seed
        assert min(reserves.places_gained(plain, before, after).values()) >= 0, seed
        assert all(before[student] == after[student] for student in plain.staying), seed
        pairs = {(student, seat[0]) for student, seat in reserves.blocking_pairs(plain, after)}
        assert {student for student, _ in pairs} <= consenting, seed
        assert set(result.to_frame(table="waivers")["student", "school"].rows()) == pairs, seed
        again = pm.update(market, result, threads=1, effort=0)
        assert (again.method, again.assignment) == ("consent", result.assignment), seed
        waived += bool(pairs)
    assert waived >= sweep.share(10)


SCHOOLS = "school,capacity,floor_poor / A,1,1 / B,1,"
STUDENTS = "student,type,Consent,choice_1,choice_2 / p,,no,A,B / q,poor,,B,A / r,poor,{},A,"
PRIORITIES = "student,school,priority / q,A,1 / r,A,2 / p,A,3 / p,B,1 / q,B,2"


def folder(tmp_path, answer):
    (tmp_path / "in").mkdir(exist_ok=True)
    tables = {"schools": SCHOOLS, "students": STUDENTS.format(answer), "priorities": PRIORITIES}
    return read(tmp_path / "in", tables)


def test_the_files_of_a_run_and_their_check(cli, tmp_path):
    folder(tmp_path, "Yes")
    run = cli("solve", "in", "--method", "consent", "--seed", 1, "--out", "out")
    assert "Stable: no. Stable with consent: yes. 1 student waived 1 claim." in run.out
    assert rows("out/waivers.csv") == [{"student": "r", "school": "A"}] and not run.err
    strictly = cli("check", "in", "out/assignment.csv", "--consent", "none", status=1)
    assert "r prefers school A" in strictly.out and "was 'column' for out" in strictly.err
    checked = cli("check", "in", "out/assignment.csv").out
    assert "Stable with consent: yes; 1 claim waived" in checked and "violation" not in checked
    told = cli("explain", "in", "out/assignment.csv", "r").out
    assert "agreed to waive its claim" in told and "should have" not in told
    assert "faults" not in told and not cli("letters", "in", "out/assignment.csv", "--out", "l").err
    assert "in an exchange" in cli("explain", "in", "out/assignment.csv", "p").out

    folder(tmp_path, "no")
    cli("check", "in", "out/assignment.csv", "--consent", "column", status=1)
    assert "should have been admitted" in cli("explain", "in", "out/assignment.csv", "r").out
    run = cli("solve", "in", "--seed", 1, "--out", "out", "--force")
    assert "column 'Consent' in students.csv is not applied" in run.err
    assert not Path("out/waivers.csv").exists()


def test_an_unclear_answer_only_stops_the_run_that_reads_it(tmp_path):
    market = folder(tmp_path, "maybe")
    with pytest.raises(pm.InputError, match=r"students\.csv, row 4, column Consent.*yes or no"):
        pm.solve(market, "consent")
    with pytest.warns(pm.InputWarning, match="not applied"):
        assert pm.solve(market, "consent", consent="all").better_off == 2


def test_a_claim_to_a_guaranteed_school_is_never_waived(tmp_path):
    tables = {"schools": "school,capacity / A,1", "students": "student,now,choice_1 / p,A,A / q,,A"}
    market = read(tmp_path, tables, policy={"guarantee": "now"})
    assert not pm.check(market, {"p": None, "q": "A"}, consent="all").passed


def test_answers_in_python_are_checked_hashed_and_written_back(tmp_path):
    lists, priorities = np.array([[0, 1], [1, 0], [0, -1]]), np.array([[3, 1], [2, 1], [2, 0]])
    yes, no = (
        pm.Market.from_arrays(lists, [1, 1], priorities, consent=np.array([False, False, answer]))
        for answer in (True, False)
    )
    yes.write(tmp_path)
    results = [pm.solve(each, "consent") for each in (yes, no, pm.Market.read(tmp_path))]
    assert [each.better_off for each in results] == [2, 0, 2]
    assert results[0].summary()["inputs"] != results[1].summary()["inputs"]
    for columns, said in (
        ({"consent": ["x"]}, "unknown id 'x'"),
        ({"consent": [True]}, "unknown id True"),
        ({"consent": "all"}, "a list or a dictionary"),
        ({"consent": {1: "perhaps"}}, "yes or no"),
        ({"minimums": {"A": 2}}, "above the capacity"),
    ):
        with pytest.raises(pm.InputError, match=said):
            pm.Market.from_dicts({1: ["A"]}, {"A": 1}, **columns)
