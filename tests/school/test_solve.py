"""The Python interface: edge cases, options, reproducibility and stopping."""

import copy
import hashlib
import json
import multiprocessing
import os
import pickle
import signal
import threading
import time

import numpy as np
import pytest
from helpers.support import needed_by
from helpers.sweeps import LONG

import paretomatch as pm
from paretomatch._support import highs
from paretomatch.experiments.paper.example import example_market
from paretomatch.mechanisms.registry import MECHANISMS, METHODS

CITY = pm.generate.city(2000, 60, seed=4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("preferences", "capacities", "expected"),
    [
        ({}, {}, {}),
        ({}, {"A": 3}, {}),
        ({1: [], 2: []}, {}, {1: None, 2: None}),
        ({1: ["A"], 2: []}, {"A": 0}, {1: None, 2: None}),
        ({s: ["A", "B"] for s in (1, 2, 3)}, {"A": 1, "B": 1}, {1: "A", 2: "B", 3: None}),
    ],
)
def test_degenerate_markets(method, preferences, capacities, expected, tmp_path):
    market = pm.Market.from_dicts(preferences, capacities, lottery={s: s for s in preferences})
    result = pm.solve(market, method, **needed_by(method))
    assert result.assignment == expected and result.student_optimal and result.proven_best
    result.write(tmp_path, workbook=True)
    assert pm.check(market, tmp_path / "assignment.csv").unassigned == result.unassigned


@pytest.mark.parametrize("method", METHODS)
def test_a_complete_market_of_400(method):
    rng = np.random.default_rng(1)
    lists = rng.permuted(np.tile(np.arange(400), (400, 1)), axis=1)
    market = pm.Market.from_arrays(lists, np.ones(400, int), rng.integers(4, size=(400, 400)))
    options = {"effort": 0.1} if method in ("hybrid", "exact", "consent") and not LONG else {}
    result = pm.solve(market, method, seed=1, time_limit=5, **options, **needed_by(method))
    assert sorted(result.assignment.values()) == list(range(400))
    assert (result.better_off > 0) == (method != "none")


@pytest.mark.parametrize("method", METHODS)
def test_a_seed_gives_one_result_on_any_threads_and_when_solved_again(method):
    options = {"effort": 0.3} if method in ("hybrid", "exact", "consent") else {}
    options |= needed_by(method)
    first, *others = (pm.solve(CITY, method, seed=5, threads=n, **options) for n in (1, 2, 7))
    assert all((r.assignment, r.history) == (first.assignment, first.history) for r in others)
    assert pm.solve(CITY, "none", seed=6).baseline != first.baseline


def _solve_in_child(method):
    market = pm.generate.namur(300, classes=3, seed=1)
    return pm.solve(market, method, seed=1, threads=2, **needed_by(method))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Windows cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_solves_and_pickles_the_result_back():
    expected = [_solve_in_child(method).assignment for method in METHODS]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        results = pool.map_async(_solve_in_child, METHODS).get(timeout=120)
    assert [result.assignment for result in results] == expected


def test_lottery_numbers_are_the_documented_hash_and_ignore_late_entries():
    def by_hand(text):
        return int(hashlib.sha256(text.encode()).hexdigest()[:12], 16)

    for students in (["007", "é"], ["007", "é", "late"]):
        market = pm.Market.from_dicts({student: ["A"] for student in students}, {"A": 1})
        assert pm.solve(market, seed=42).lottery == {s: by_hand(f"42:{s}") for s in students}
    assert pm.solve(market, seed=1, tie_breaking="multiple").lottery["é", "A"] == by_hand("1:é:A")
    assert pm.lottery_number(1, "é", "A") == by_hand("1:é:A")


def test_the_draw_splits_equal_supplied_numbers():
    market = pm.Market.from_dicts(
        {s: ["A"] for s in "abc"}, {"A": 1}, lottery={"a": 1, "b": 1, "c": 2}
    )
    winners = set()
    for seed in range(12):
        with pytest.warns(pm.InputWarning, match="2 students share a lottery number"):
            result = pm.solve(market, seed=seed)
        winner = min("ab", key=lambda student, seed=seed: pm.lottery_number(seed, student))
        assert result.assignment[winner] == "A"
        winners.add(winner)
    assert winners == {"a", "b"}


def test_supplied_numbers_are_only_set_aside_on_request():
    with pytest.raises(pm.InputError, match="redraw"):
        pm.solve(example_market(), tie_breaking="multiple")
    assert pm.solve(example_market(), seed=3, redraw=True).lottery[1] == pm.lottery_number(3, 1)


def test_a_drawn_seed_repeats_the_run():
    result = pm.solve(CITY, "cycles")
    assert pm.solve(CITY, "cycles", seed=result.seed).assignment == result.assignment


def test_an_unstable_start_is_refused_with_its_blocking_pairs():
    start = dict(enumerate("ABDDCBAC", 1))
    with pytest.raises(pm.InputError, match="student 3 prefers school A, which seats student 1"):
        pm.solve(example_market(), start=start)


def test_markets_and_results_are_immutable_and_pickle():
    result = pm.solve(example_market(), seed=1)
    for each in (result, pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert json.loads(json.dumps(each.assignment))["2"] == "A"
        assert each.summary() == result.summary() and each.audit.dominates
        with pytest.raises(TypeError):
            each.assignment[1] = "A"
        with pytest.raises(AttributeError):
            each.market = None
        with pytest.raises(AttributeError):
            each.market.capacities = {}
        assert not each.market._data.school.flags.writeable


def test_ga_parameters_from_keywords_and_toml(tmp_path):
    config = tmp_path / "run.toml"
    config.write_text('method = "ga"\nseed = 4\n[ga]\npopulation = 50\nselection = "tournament"\n')
    stored = pm.solve(CITY, config=config, generations=7)
    direct = pm.solve(CITY, "ga", seed=4, population=50, selection="tournament", generations=7)
    assert stored.history == direct.history and len(stored.history) == 8
    best = [generation.best for generation in stored.history]
    assert best == sorted(best) and best[-1] > best[0]
    # Half of the first population is random, so unstable.
    assert stored.history[0].mean == pytest.approx(best[0] / 2)
    assert len(pm.solve(CITY, "ga", threshold=0.6).history) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "cycle"}, "did you mean cycles"),
        ({"objective": 3}, "objective must be one of"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"threads": 0}, "threads must be"),
        ({"time_limit": float("nan")}, "time_limit must be"),
        ({"method": "ga", "mutation": 2}, "mutation must be a number from 0 to 1"),
        ({"method": "ga", "population": 10, "elitism": 11}, "elitism must be"),
        ({"populaton": 5}, "did you mean population"),
        ({"population": 5}, "a parameter of method ga, not of hybrid"),
        ({"start": {9: "A"}}, "unknown student 9"),
        ({"start": {1: "E"}}, "unknown school 'E'"),
        ({"config": "absent.toml"}, "absent.toml: cannot be read"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(pm.InputError, match=message):
        pm.solve(example_market(), **options)


ENDLESS = {"ga": {"generations": 10**9}, "hybrid": {"effort": 1e6}}


@pytest.mark.parametrize("method", ENDLESS)
def test_ctrl_c_returns_the_best_so_far(method):
    hard = pm.generate.city(30_000, 3000, 20, seats_per_student=1.1, seed=1)
    # The signal comes from another thread, which can only run if the GIL is released.
    reported = threading.Event()

    def interrupt():
        reported.wait()
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    result = pm.solve(
        hard,
        method,
        seed=1,
        progress=lambda done, total: total and reported.set(),
        **ENDLESS[method],
    )
    assert (result.cut_short, result.stopped_by, result.stable) == (True, "interrupt", True)


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("none", "consent")])
def test_no_time_leaves_the_baseline(method):
    result = pm.solve(CITY, method, seed=1, time_limit=0)
    assert result.assignment == result.baseline
    assert (result.stopped_by, result.proven_best, result.student_optimal) == (
        "time_limit",
        False,
        False,
    )


def test_with_no_time_consent_still_makes_every_exchange():
    result = pm.solve(CITY, "consent", consent="all", seed=1, time_limit=0)
    assert result.stopped_by == "time_limit" and result.better_off > 0
    assert result.market._data.core.is_pareto_efficient(result._outcome.seats)


@pytest.mark.parametrize("mechanism", MECHANISMS)
@pytest.mark.parametrize("lists", [{}, {1: []}, {1: ["A"], 2: ["A", "B"]}])
def test_every_mechanism_takes_a_market_without_students_or_seats(mechanism, lists, tmp_path):
    market = pm.Market.from_dicts(lists, {"A": 0, "B": 0} if 2 in lists else {})
    result = pm.solve(market, mechanism=mechanism)
    assert result.assignment == dict.fromkeys(lists)
    result.write(tmp_path)
    assert pm.compare(market, out=tmp_path).rows[mechanism]["unassigned"] == len(lists)


def test_a_failing_progress_callback_is_raised():
    with pytest.raises(ZeroDivisionError):
        pm.solve(CITY, "ga", generations=10**9, progress=lambda done, total: 1 / 0)


@pytest.mark.parametrize("large", [0, 10**9], ids=["in a process", "in a thread"])
def test_exact_proves_or_bounds(large, monkeypatch):
    monkeypatch.setattr(highs, "LARGE_PROGRAM", large)
    proven = pm.solve(CITY, "exact", seed=1, effort=0)
    assert proven.proven_best and proven.gain == pm.solve(CITY, seed=1).gain
    assert proven.gain > pm.solve(CITY, "cycles", seed=1).gain

    # The clock jumps past the limit as soon as the solver is asked.
    monkeypatch.setattr(highs, "_POLL_SECONDS", 0)
    monkeypatch.setattr(
        highs, "time", type("Late", (), {"monotonic": lambda: time.monotonic() + 1e6})
    )
    late = pm.solve(CITY, "exact", seed=1, effort=0, time_limit=1000)
    assert (late.proven_best, late.stopped_by, late.student_optimal) == (False, "time_limit", True)
    assert late.gain <= proven.gain <= late.bound and late.gap == 1 - late.gain / late.bound
