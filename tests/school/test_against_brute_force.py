"""What the methods promise, on markets small enough to try every matching."""

import pytest
from helpers.support import OBJECTIVES, native, steered_market
from helpers.sweeps import Sweep

import paretomatch as pm
from paretomatch.reference import school as ref


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_methods(objective):
    improvable = beyond_cycles = open_gaps = 0
    sweep = Sweep(540, short=108, rare=(128, 180, 268))
    for seed in sweep:
        rule = ("single", "multiple")[seed % 2]
        for attempt in range(4):
            plain = steered_market(4 * seed + attempt)
            market = native(plain)
            baseline = pm.solve(market, "none", seed=seed, threads=1, tie_breaking=rule).baseline
            if not ref.is_student_optimal(plain, baseline):
                break

        def solve(method, market=market, seed=seed, rule=rule, **more):
            return pm.solve(market, method, objective, seed, 1, tie_breaking=rule, **more)

        # Without hybrid's start, the integer program has to find the optimum itself.
        exact = solve("exact", effort=0)
        improvements = ref.stable_matchings(plain, exact.baseline)
        improvable += len(improvements) > 1
        found = {"exact": exact, "cycles": solve("cycles"), "hybrid": solve("hybrid", effort=0.1)}
        gain = {m: ref.gain(plain, r.baseline, r.assignment, objective) for m, r in found.items()}
        for result in found.values():
            assert result.assignment in improvements
            assert not any(ref.dominates(plain, other, result.assignment) for other in improvements)
        best = max(ref.gain(plain, exact.baseline, each, objective) for each in improvements)
        assert gain["cycles"] <= gain["hybrid"] <= gain["exact"] == best
        assert exact.proven_best and exact.gain == pytest.approx(float(best[0]))
        assert found["hybrid"].proven_best and gain["hybrid"] == best
        # Without any effort there is no branching, and the bound is that of the first flow.
        unproven = solve("hybrid", effort=0)
        assert unproven.bound >= float(best[0]) - 1e-9
        assert not unproven.proven_best or unproven.gain == pytest.approx(exact.gain)
        open_gaps += not unproven.proven_best
        beyond_cycles += gain["cycles"] < best
        assert solve("ga", population=20, generations=3).assignment in improvements
    assert improvable >= sweep.share(150) and beyond_cycles >= 1 and open_gaps >= sweep.share(5)


def test_the_verdict_and_start_on_every_stable_matching():
    verdicts, sweep = [], Sweep(70, short=14)
    for seed in sweep:
        plain = steered_market(seed, students=6)
        market, stable = native(plain), ref.stable_matchings(plain)
        for matching in stable:
            audit = pm.check(market, matching)
            optimal = not any(ref.dominates(plain, other, matching) for other in stable)
            assert audit.student_optimal == optimal == ref.is_student_optimal(plain, matching)
            verdicts.append(optimal)
            traded = matching | {move.student: move.to_school for move in audit.exchange}
            assert traded in stable and ref.dominates(plain, traded, matching) != optimal
            result = pm.solve(market, "exact", seed=1, threads=1, start=matching, effort=0)
            assert result.baseline == matching
            assert (result.places_gained,) == ref.best_gain(plain, matching)
    assert min(verdicts.count(True), verdicts.count(False)) >= sweep.share(100)


@pytest.mark.parametrize("method", ["cycles", "hybrid", "exact"])
def test_among_equals_the_better_lottery_number_moves(method):
    # Three students at A want the one seat that the student at B gives up.
    for luckiest in "pqr":
        market = pm.Market.from_dicts(
            {"p": ["B", "A"], "q": ["B", "A"], "r": ["B", "A"], "s": ["A", "B"]},
            {"A": 3, "B": 1},
            {"A": [["p", "q", "r"], "s"], "B": ["s", ["p", "q", "r"]]},
            lottery={"p": 2, "q": 3, "r": 4, "s": 5} | {luckiest: 1},
        )
        start = {"p": "A", "q": "A", "r": "A", "s": "B"}
        assert pm.solve(market, method, start=start).assignment == start | {luckiest: "B", "s": "A"}
