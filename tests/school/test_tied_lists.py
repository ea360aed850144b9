"""Tied lists against the reference and brute force, from the market to the letters."""

import json
import re
from collections import Counter
from random import Random

import pytest
from helpers.folders import read
from helpers.support import rows, tied_market
from helpers.sweeps import Sweep

import paretomatch as pm
from paretomatch.reference import school as ref

SWEEP = Sweep(1500, short=150)
OBJECTIVES = ("ranks", "utility", "students", "seated")


def test_the_baseline_and_every_objective_against_brute_force():
    seen = Counter()
    for seed in SWEEP:
        plain = ref.Market.of(market := tied_market(seed))
        lottery = {student: pm.lottery_number(seed, student) for student in market.students}
        baseline = ref.deferred_acceptance(ref.with_ties_broken(plain, seed), lottery)
        objective, method = OBJECTIVES[seed // 2 % 4], ("hybrid", "exact")[seed // 8 % 2]
        result = pm.solve(market, method, objective, seed, 1)
        found = ref.gain(plain, baseline, result.assignment, objective)
        assert result.baseline == baseline
        assert found == ref.best_gain(plain, baseline, objective) and result.proven_best
        assert result.gain == pytest.approx(found[0])
        for each in (result, pm.solve(market, "cycles", objective, seed, 1)):
            assert ref.is_student_optimal(plain, each.assignment) and each.student_optimal
            assert min(ref.places_gained(plain, baseline, each.assignment).values()) >= 0
        seen["seats more"] += result.unassigned < list(baseline.values()).count(None)
    assert seen["seats more"] > SWEEP.share(150)


def test_any_assignment_is_checked_as_the_reference_does():
    seen = Counter()
    for seed in SWEEP:
        plain = ref.Market.of(market := tied_market(seed, 5))
        rng = Random(seed)
        for matching in (rng.choice(ref.matchings(plain)), rng.choice(ref.stable_matchings(plain))):
            audit = pm.check(market, matching)
            assert {p[:3] for p in audit.blocking_pairs} == set(ref.blocking_pairs(plain, matching))
            assert audit.student_optimal == ref.is_student_optimal(plain, matching)
            if audit.exchange:
                after = matching | {move.student: move.to_school for move in audit.exchange}
                assert all(matching[move.student] == move.from_school for move in audit.exchange)
                assert ref.is_stable(plain, after) and ref.dominates(plain, after, matching)
                seen["seats one"] += "gets a seat at" in str(audit)
    assert seen["seats one"]


@pytest.mark.parametrize("mechanism", ["school-proposing", "boston", "ttc"])
@pytest.mark.parametrize("tie_breaking", ["single", "multiple"])
def test_mechanisms_run_on_the_lists_that_the_lottery_makes(mechanism, tie_breaking):
    for seed in range(0, 40, 2):
        plain = ref.Market.of(market := tied_market(seed, 12))
        lists = ref.with_ties_broken(plain, seed).applications
        strict = pm.Market.from_dicts(
            {student: [each[0] for each in own] for student, own in lists.items()},
            market.capacities,
            {c: {s: plain.claim(s, c)[0] for s in lists if plain.claim(s, c)} for c in "ABCD"},
        )
        options = {"mechanism": mechanism, "tie_breaking": tie_breaking, "seed": seed}
        found, expected = (pm.solve(m, "none", **options).assignment for m in (market, strict))
        assert found == expected


@pytest.mark.filterwarnings("ignore:priorities are not applied")
def test_least_ranks_counts_levels():
    for seed in range(0, 80, 2):
        plain = ref.Market.of(market := tied_market(seed))

        def cost(matching, plain=plain):
            ranks = [plain.place(s, c) for s, c in matching.items() if c is not None]
            return -len(ranks), sum(ranks)

        found = pm.solve(market, mechanism="least-ranks", seed=seed).assignment
        assert cost(found) == min(map(cost, ref.matchings(plain)))


@pytest.mark.parametrize("method", ["ga", "consent"])
def test_methods_that_need_strict_lists_say_so(method):
    message = f"method {method} has no definition for tied lists; use hybrid, cycles, exact or none"
    for run in (pm.solve, lambda *given: pm.simulate(given[0], 2, method=given[1])):
        with pytest.raises(pm.InputError, match=message):
            run(tied_market(0), method)


def test_seated_is_the_default_with_ties_and_is_ranks_without():
    assert pm.solve(tied_market(0)).objective == "seated"
    assert pm.solve(tied_market(0), objective="ranks").objective == "ranks"
    strict = pm.generate.namur(300, classes=3, seed=1)
    ranks, seated = (pm.solve(strict, objective=each, seed=1) for each in (None, "seated"))
    assert ranks.objective == "ranks" and ranks.gain > 0
    assert (seated.assignment, seated.gain) == (ranks.assignment, ranks.gain)


def test_hybrid_seats_more_than_cycles_and_the_same_on_any_threads():
    market, more = pm.generate.projects(400, supervisors=0, seed=1), 0
    for seed in range(3):
        greedy = pm.solve(market, "cycles", seed=seed)
        one, two = (pm.solve(market, seed=seed, threads=n, effort=0.3) for n in (1, 2))
        assert one.assignment == two.assignment and greedy.gain <= one.gain <= one.bound
        more += greedy.unassigned - one.unassigned
    assert more > 0


@pytest.mark.parametrize("seed", range(6))
def test_tables_page_and_letters(tmp_path, seed):
    tied_market(seed, 15).write(tmp_path / "in")
    plain = ref.Market.of(market := read(tmp_path / "in", {}))
    assert list(market.preferences.values()) == list(tied_market(seed, 15).preferences.values())
    result = pm.solve(market, seed=seed)
    result.write(out := tmp_path / "out")
    before, after = result.baseline, result.assignment

    def rank(student, school):
        return str(plain.place(student, school) + 1) if school else ""

    for row in rows(out / "assignment.csv"):
        for own in ("", "baseline_"):
            assert row[f"{own}rank"] == rank(row["student"], row[f"{own}school"])
    waiting = {(s, c, rank(s, c)) for s, c, *_ in plain.waiting(after)}
    assert {(r["student"], r["school"], r["rank"]) for r in rows(out / "waitlists.csv")} == waiting

    moves, sizes = rows(out / "exchanges.csv"), Counter(before.values())
    moved = {s: (before[s] or "", after[s]) for s in after if before[s] != after[s]}
    assert {r["student"]: (r["from_school"], r["to_school"]) for r in moves} == moved
    for number in {row["exchange"] for row in moves}:
        steps = [row for row in moves if row["exchange"] == number]
        assert [r["to_school"] for r in steps[:-1]] == [r["from_school"] for r in steps[1:]]
        last = steps[-1]["to_school"]
        assert last == steps[0]["from_school"] or sizes[last] < market.capacities[last]

    risen = ref.places_gained(plain, before, after)
    seated = [s for s in moved if before[s] is None]
    made_room = [s for s in moved if not risen[s]]
    summary = json.loads((out / "summary.json").read_text())
    assert (summary["newly_seated"], summary["made_room"]) == (len(seated), len(made_room))
    if moved:
        page = re.search(r'id="room">(.*?)</p>', (out / "report.html").read_text())
        assert re.findall(r"\d+", page[1]) == [str(len(seated)), str(len(made_room))]
    assert pm.check(market, out / "assignment.csv").student_optimal

    for student, school in after.items():
        text = pm.explain(market, out / "assignment.csv", student)
        assert text == pm.explain(market, result, student)
        refused = re.findall(r"^(\d)\w\w choice, (\w):", text, re.MULTILINE)
        assert {(student, c, r) for r, c in refused} == {w for w in waiting if w[0] == student}
        alike = [
            a for a in plain.applications[student] if rank(student, a[0]) == rank(student, school)
        ]
        assert ("one of their" in text) == (len(alike) > 1)
        assert ("like just as much" in text) == (student in made_room)
        assert ("It became free" in text) == (student in seated)


def test_simulation_and_comparison_count_levels():
    plain = ref.Market.of(market := pm.generate.projects(100, choices=2, supervisors=0, seed=1))
    runs = [pm.solve(market, seed=pm.lottery_number(5, k)).assignment for k in range(1, 9)]
    simulation = pm.simulate(market, 8, seed=5)
    firsts = [sum(plain.place(s, c) == 0 and c is not None for s, c in m.items()) for m in runs]
    assert simulation.spread("first_choice").mean == pytest.approx(sum(firsts) / 8)
    for student in market.students:
        chances = {c: n for c, n in simulation.chances(student).items() if n}
        assert chances == {c: n / 8 for c, n in Counter(m[student] for m in runs).items()}

    comparison, result = pm.compare(market, seed=5), pm.solve(market, seed=5)
    assert comparison.left_out == {"consent": "it has no definition for tied lists"}
    assert comparison.rows["improved"]["better_off"] == result.better_off > 0
    assert comparison.rows["improved"]["worse_off"] == 0


@pytest.mark.parametrize("seed", range(3))
def test_many_ratings_under_fine_priorities_end_stable_and_optimal(seed):
    market = pm.generate.projects(6000, 100, 5, supervisors=0, seed=seed)
    result = pm.solve(market, "cycles", seed=seed)
    audit = pm.check(market, dict(result.assignment), dict(result.baseline))
    assert audit.student_optimal and audit.dominates and result.gain > 0
