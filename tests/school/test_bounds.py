"""The default's bounds and proofs against HiGHS, on markets too large for brute force."""

from itertools import count, product
from types import SimpleNamespace

import pytest
from helpers.support import OBJECTIVES

import paretomatch as pm
from paretomatch.mechanisms.improve import exact, hybrid

CEILINGS = pm.Scenario("ceilings", ceilings={"isef": "24%", "other": "78%"})
KINDS = {
    "classes": lambda seed: pm.generate.namur(500, 10, classes=6, seed=seed),
    "ceilings": lambda seed: CEILINGS.apply(pm.generate.city(600, 20, 6, seed=seed)),
    "a policy": lambda seed: pm.generate.district(1500, 12, seed=seed),
}


def leave_exact_to_highs(monkeypatch):
    """Makes `exact` forget the bound that branching found, so that only HiGHS can give a proof."""

    def without_bound(task):
        found, gains = hybrid.search(task)
        return found, gains._replace(bound=2**62)

    monkeypatch.setattr(exact, "search", without_bound)
    monkeypatch.setattr(exact, "_by_branching", lambda _, task, found, known, end: (found, known))


@pytest.mark.parametrize("kind", KINDS)
def test_every_bound_holds_and_every_proof_is_the_optimum_of_highs(kind, monkeypatch):
    leave_exact_to_highs(monkeypatch)
    open_gaps = 0
    for seed in range(9):
        market, options = KINDS[kind](seed), {"objective": OBJECTIVES[seed % 3], "seed": seed}
        best = pm.solve(market, "exact", effort=0, threads=1, **options)
        runs = [pm.solve(market, effort=effort, threads=1, **options) for effort in (0, 0.002, 1)]
        for run in runs:
            assert run.gain - 1e-9 <= best.gain <= run.bound + 1e-9, seed
            assert run.gap == pytest.approx(1 - run.gain / run.bound if run.bound else 0), seed
            assert not run.proven_best or run.gain == pytest.approx(best.gain), seed
        assert runs[-1].proven_best, seed
        assert options["objective"] != "students" or runs[-1].places_gained == best.places_gained
        open_gaps += not runs[0].proven_best
    assert open_gaps >= 3


def test_a_search_without_time_still_has_a_true_bound():
    market = KINDS["classes"](1)
    stopped, finished = (pm.solve(market, seed=1, time_limit=limit) for limit in (0, None))
    assert not stopped.proven_best and stopped.bound >= finished.gain > 0 and stopped.gap == 1


def test_exact_keeps_the_defaults_result_when_time_ends_after_it(monkeypatch):
    unproven = 0
    for kind, seed in product(KINDS, range(5)):
        market, options = KINDS[kind](seed), {"seed": seed, "effort": 0.0005, "threads": 1}
        default, whole = (pm.solve(market, each, **options) for each in ("hybrid", "exact"))
        with monkeypatch.context() as late:
            # Each look at the clock finds the whole limit gone.
            late.setattr(exact, "time", SimpleNamespace(monotonic=count(0, 1000).__next__))
            stopped = pm.solve(market, "exact", time_limit=1000, **options)
            leave_exact_to_highs(late)
            best = pm.solve(market, "exact", seed=seed, effort=0)
        assert stopped.assignment == default.assignment and stopped.bound == default.bound, seed
        assert stopped.cut_short != default.proven_best, seed
        assert whole.proven_best and whole.gain == best.gain, seed
        unproven += not default.proven_best
    assert unproven >= 2


def test_a_generation_beyond_the_budget_only_runs_if_the_gap_is_wide():
    wide = []
    for seed in range(4):
        market = pm.generate.city(5000, seed=seed)
        bounded, short = (pm.solve(market, seed=1, effort=each) for each in (0, 1e-6))
        if not bounded.proven_best:
            wide.append(bounded.gap > 0.01)
            assert bool(short.history) == wide[-1] and short.gain >= bounded.gain
    assert set(wide) == {True, False}


def test_a_large_city_is_proven_alike_on_any_number_of_threads():
    market = pm.generate.city(80_000, 700, 12, seed=7)
    one, two = (pm.solve(market, seed=7, threads=each) for each in (1, 2))
    assert one.proven_best and one.gain > pm.solve(market, "cycles", seed=7).gain
    assert one.assignment == two.assignment


def test_a_budget_too_small_to_split_still_dives_past_cycles():
    market = pm.generate.city(80_000, 700, 12, seed=7)
    found = pm.solve(market, seed=7, effort=0.05)
    assert 0 < found.gap < 0.002 and not found.history
    assert found.gain > pm.solve(market, "cycles", seed=7).gain
