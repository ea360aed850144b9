"""Rust equals the plain Python reference."""

import subprocess
import sys

import pytest
from helpers.support import OBJECTIVES, ROOT, any_market, native
from hypothesis import given
from hypothesis import strategies as st

import paretomatch as pm
from paretomatch import _native
from paretomatch.reference import school as ref
from paretomatch.reference import school_ga

seeds = st.integers(0, 1000)


def matchings(plain):
    """Any matching at all, or one that at least keeps to the lists."""
    anywhere = {student: st.sampled_from([None, *plain.capacity]) for student in plain.applications}
    listed = {
        student: st.sampled_from([None, *(each[0] for each in own)])
        for student, own in plain.applications.items()
    }
    return st.one_of(st.fixed_dictionaries(anywhere), st.fixed_dictionaries(listed))


@given(any_market, seeds, st.sampled_from(["single", "multiple"]))
def test_deferred_acceptance(plain, seed, rule):
    result = pm.solve(native(plain), "none", seed=seed, tie_breaking=rule)
    assert result.assignment == ref.deferred_acceptance(plain, result.lottery)
    assert ref.is_stable(plain, result.assignment)


@pytest.mark.parametrize("rule", ["single", "multiple"])
def test_deferred_acceptance_in_a_city(rule):
    market = pm.Scenario("capped", ceilings={"isef": "25%"}).apply(
        pm.generate.city(600, 12, seed=3)
    )
    result = pm.solve(market, "none", seed=3, tie_breaking=rule)
    assert result.assignment == ref.deferred_acceptance(ref.Market.of(market), result.lottery)


@given(any_market, seeds, st.data())
def test_checks_on_any_matching(plain, seed, data):
    market = native(plain)
    stable = dict(pm.solve(market, "none", seed=seed).assignment)
    nearby = dict(stable)
    if nearby:
        first, second = (data.draw(st.sampled_from(list(nearby))) for _ in range(2))
        nearby[first], nearby[second] = nearby[second], nearby[first]
    before = data.draw(st.one_of(st.just(stable), matchings(plain)))
    for matching in (stable, nearby, data.draw(matchings(plain))):
        audit, expected = (
            pm.check(market, matching, before),
            list(ref.blocking_pairs(plain, matching)),
        )
        assert [pair[:3] for pair in audit.blocking_pairs] == expected
        assert audit.feasible == ref.is_feasible(plain, matching)
        assert audit.stable == ref.is_stable(plain, matching)
        assert audit.non_wasteful == all(reason != "free_seat" for *_, reason in expected)
        assert audit.student_optimal == ref.is_student_optimal(plain, matching)
        assert audit.dominates == ref.dominates(plain, matching, before)
        assert audit.places_gained == sum(ref.places_gained(plain, before, matching).values())
        for student, school, reason, rival in audit.blocking_pairs:
            if reason != "free_seat":
                (own, kind), (theirs, other) = (
                    plain.claim(student, school),
                    plain.claim(rival, school),
                )
                assert matching[rival] == school
                assert (kind == other and own < theirs) if reason == "same_type" else kind != other


def probe(plain, seed, objective="ranks"):
    market = native(plain)
    result = pm.solve(market, "none", seed=seed)
    start = _native.Start(result._outcome.lottery.ranked, result._outcome.baseline, objective)
    return _native.GaProbe(start, 0.25), result.baseline


@given(any_market, seeds, st.sampled_from(OBJECTIVES), st.data())
def test_fitness(plain, seed, objective, data):
    operators, baseline = probe(plain, seed, objective)
    identity = list(range(len(baseline)))
    swaps = [
        [b if each == a else a if each == b else each for each in identity]
        for a in identity
        for b in range(a)
    ]
    mutant = operators.mutate(identity, seed)
    for chromosome in (identity, mutant, data.draw(st.permutations(identity)), *swaps[::2]):
        matching = school_ga.decode(plain, baseline, chromosome)
        expected = school_ga.fitness(plain, baseline, matching, objective, 0.25)
        assert operators.fitness(chromosome) == pytest.approx(expected, abs=1e-12)


@given(any_market, seeds, st.data())
def test_operators_give_permutations(plain, seed, data):
    operators, baseline = probe(plain, seed)
    identity = list(range(len(baseline)))
    mother, donor = (data.draw(st.permutations(identity)) for _ in range(2))
    begin, end = sorted(data.draw(st.integers(0, len(identity))) for _ in range(2))
    child = operators.pmx(mother, donor, begin, end)
    assert child == school_ga.pmx(mother, donor, begin, end)
    assert sorted(child) == sorted(operators.mutate(mother, seed)) == identity
    mutant = operators.mutate(identity, seed)
    assert sorted(mutant) == identity
    moved = school_ga.decode(plain, baseline, mutant)
    assert mutant == identity or ref.dominates(plain, moved, baseline)


def test_the_reference_runs_without_the_native_module():
    script = f"""
import sys, types
package = sys.modules["paretomatch"] = types.ModuleType("paretomatch")
package.__path__ = [{str(ROOT / "python/paretomatch")!r}]
import paretomatch.reference
print(sorted(name for name in sys.modules if "_native" in name or name == "numpy"))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
