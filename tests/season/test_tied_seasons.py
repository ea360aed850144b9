"""Tied lists under random policies, over two rounds."""

import csv
from collections import Counter
from random import Random

from helpers.folders import read
from helpers.office import Office
from helpers.raw_districts import read as read_district
from helpers.seasons import quietly
from helpers.support import rows
from helpers.sweeps import Sweep

import paretomatch as pm

SWEEP = Sweep(600, short=60)


def with_ties(seed, folder):
    """Returns a random district with ties, its tie-breaking, and the rank of each application."""
    office, rng = Office(seed), Random(seed)
    read_district(office.today, folder / f"strict{seed}").write(tied := folder / str(seed))
    table, ranks, rank = rows(tied / "applications.csv"), {}, 0
    for row in table:
        rank = 1 if row["rank"] == "1" else rank + (rng.random() < 0.5)
        row["rank"] = ranks[row["student"], row["school"]] = rank
    with open(tied / "applications.csv", "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, table[0])
        writer.writeheader()
        writer.writerows(table)
    return read(tied, {}, tied_lists=True), office.plan.tie_breaking, ranks


def test_ranks_offers_and_checks_hold_under_any_policy(tmp_path):
    seen = Counter()
    for seed in SWEEP:
        with quietly():
            market, tie_breaking, ranks = with_ties(seed, tmp_path)
            first = pm.solve(market, seed=seed, threads=1, tie_breaking=tie_breaking)
            second = pm.update(market, first, Random(seed).sample(market.students, 2), threads=1)
            for result in (first, second):
                audit = pm.check(market, result)
                assert audit.passed and audit.student_optimal, seed
                for student in list(result.assignment)[:3]:
                    assert "not stable" not in pm.explain(market, result, student)
        for result in (first, second):
            for row in result.to_frame().to_dicts():
                if rank := ranks.get((row["student"], row["school"])):
                    assert row.get("submitted_rank", row["rank"]) == rank, seed
                if row["baseline_rank"]:
                    assert row["rank"] <= row["baseline_rank"], seed
                moved = row["school"] != row["baseline_school"]
                seen["made room"] += moved and row["rank"] == row["baseline_rank"]
        reordered = "submitted_rank" in first.to_frame().columns
        for student, school in second.assignment.items():
            old = first.assignment[student]
            if old not in (None, school) and not reordered:
                assert ranks[student, school] < ranks.get((student, old), 99), seed
                seen["moved up"] += 1
    assert seen["made room"] and seen["moved up"]


def test_twins_stay_together_although_they_like_another_school_as_much(tmp_path):
    files = {
        "schools": "school,capacity / A,1 / B,1",
        "students": "student,family,A,B / P1,F,5,5 / P2,F,5,5",
        "policy.toml": '[families] / column = "family" / twins_together = true',
    }
    market = read(tmp_path, files, lists="ratings")
    schools = [set(pm.solve(market, seed=seed).assignment.values()) for seed in range(8)]
    assert set(map(frozenset, schools)) == {frozenset("A"), frozenset("B")}


def test_an_offer_is_not_traded_for_a_school_that_is_only_as_good():
    before = pm.Market.from_dicts({"p": [["A", "B"]]}, {"A": 1, "B": 1})
    after = pm.Market.from_dicts({"p": [["A", "B"]], "late": ["A"]}, before.capacities)
    for seed in range(6):
        with quietly():
            assert pm.update(after, {"p": "A", "late": None}, seed=seed).assignment == {
                "p": "A",
                "late": None,
            }
