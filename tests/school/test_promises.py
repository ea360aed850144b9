"""Every method in the registry keeps its promises, and a run is held to them."""

from collections import Counter
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from helpers.support import native, rows, steered_market
from helpers.sweeps import Sweep

import paretomatch as pm
from paretomatch.experiments.paper.example import example_market
from paretomatch.mechanisms.declarations import Method
from paretomatch.mechanisms.registry import MECHANISMS, METHODS
from paretomatch.model.outcome import Found
from paretomatch.model.promises import Promises
from paretomatch.reference import school as ref

LYING = Sweep(400, short=160)
QUICK = {
    "effort": {"effort": 0.05},
    "ga": {"population": 30, "generations": 4},
    "consent": {"consent": "all"},
}


def solve(plain, method, seed):
    options = {k: v for each in METHODS[method].options for k, v in QUICK[each.name].items()}
    return pm.solve(native(plain), method, seed=seed, threads=1, **options)


@pytest.mark.parametrize("method", METHODS)
def test_promises_about_one_result(method):
    promises, improvable, improved = METHODS[method].promises, 0, 0
    sweep = Sweep(300, short=100)
    for seed in sweep:
        plain = steered_market(seed, students=7)
        result = solve(plain, method, seed)
        before, after = ref.deferred_acceptance(plain, result.lottery), result.assignment
        better = ref.stable_matchings(plain, before)
        kept = Promises(
            stable=ref.is_stable(plain, after),
            nobody_worse_off=min(ref.places_gained(plain, before, after).values()) >= 0,
            same_students=Counter(before.values()) == Counter(after.values())
            and all((before[s] is None) == (after[s] is None) for s in before),
            student_optimal=after in better
            and not any(ref.dominates(plain, other, after) for other in better),
            strategy_proof=True,
            # Everyone consents here; test_consent.py has those who refuse.
            stable_with_consent=ref.is_stable(plain, after) or method == "consent",
        )
        assert ref.is_feasible(plain, after) and result.baseline == before
        assert [
            name for name in Promises._fields if getattr(promises, name) > getattr(kept, name)
        ] == []
        improvable += len(better) > 1
        improved += after != before
    assert improvable >= sweep.share(20) and (improved > 0) != promises.strategy_proof


def gains_by_misreporting(plain, method, seed):
    honest = solve(plain, method, seed).assignment
    for student, listed in plain.applications.items():
        for lie in permutations(listed, 2) if plain.place(student, honest[student]) else ():
            told = replace(plain, applications={**plain.applications, student: lie})
            got = solve(told, method, seed).assignment[student]
            if plain.place(student, got) < plain.place(student, honest[student]):
                return True
    return False


@pytest.fixture(scope="module")
def improvable():
    markets = [(steered_market(seed, students=7), seed) for seed in LYING]
    return [each for each in markets if solve(each[0], "cycles", each[1]).better_off]


@pytest.mark.parametrize("method", METHODS)
def test_lying_pays_exactly_where_honesty_is_not_promised(improvable, method):
    pays = any(gains_by_misreporting(plain, method, seed) for plain, seed in improvable)
    assert len(improvable) >= LYING.share(25) and pays != METHODS[method].promises.strategy_proof


@pytest.fixture
def register(monkeypatch):
    """Adds a method that gives the paper's eight students these schools."""

    def add(schools, promises):
        def improve(task):
            data = task.lottery.data
            indices = np.array(["ABCD".find(each) for each in schools], dtype=np.int32)
            return Found(data.core.audit_schools(indices)[0], [], None)

        monkeypatch.setitem(METHODS, "new", Method("new", improve, "is a test", promises, 1))

    return add


@pytest.mark.parametrize(
    ("schools", "promises", "broken"),
    [
        ("AAAABBCC", Promises(), "feasible"),
        ("AABDBCCD", Promises(stable=True), "stable"),
        ("AABDBCCD", Promises(stable_with_consent=True), "stable with consent"),
        ("AABDBCCD", Promises(nobody_worse_off=True), "nobody worse off"),
        ("-AADBBCC", Promises(same_students=True), "same students"),
        ("DBADCBAC", Promises(stable=True, student_optimal=True), "student-optimal"),
    ],
)
def test_a_broken_promise_is_never_returned(register, schools, promises, broken):
    register(schools, promises)
    with pytest.raises(RuntimeError, match=rf"failed its own checks \({broken}\)"):
        pm.solve(example_market(), "new")


def test_a_mechanism_is_held_to_efficiency(monkeypatch):
    monkeypatch.setitem(
        MECHANISMS, "ttc", replace(MECHANISMS["ttc"], assign=MECHANISMS["da"].assign)
    )
    with pytest.raises(RuntimeError, match=r"failed its own checks \(efficient\)"):
        pm.solve(example_market(), mechanism="ttc")


def test_a_new_method_is_one_entry_and_nothing_unpromised_is_said_of_it(register, cli, example):
    register("AAB-BCCD", Promises())
    printed = cli("solve", example, "--method", "new", "--out", "out").out
    assert "".join(row["school"] or "-" for row in rows("out/assignment.csv")) == "AAB-BCCD"
    assert "Stable: no" in printed and "same students" not in printed
    assert rows("out/exchanges.csv") == []
    page = (example.parent / "out/report.html").read_text()
    for claim in ("Nobody got a lower", "same students", "No student is kept", "breaks no rule"):
        assert claim not in page
    told = pm.solve(example_market(), "new").explain(4)
    assert "1 is free." in told and "should have" not in told and "faults" not in told
