import csv
import zipfile

import pytest
from helpers.support import ROOT, known_answers, native

import paretomatch as pm
from paretomatch.experiments.paper.example import example_market
from paretomatch.reference import school as ref
from paretomatch.reference import school_ga

DISTRICTS = zipfile.ZipFile(ROOT / "tests/data/districts.zip")
KNOWN = list(csv.DictReader(DISTRICTS.read("known.csv").decode().splitlines()))


def test_tiny_markets():
    cases = known_answers("tiny_markets.jsonl")
    assert len(cases) == 148
    for case in cases:
        floor, ceiling = ({(c, t): n for c, t, n in case[side]} for side in ("floor", "ceiling"))
        plain = ref.Market(case["capacity"], case["applications"], floor, ceiling)
        result = pm.solve(native(plain, case["lottery"]), "exact", seed=1, effort=0)
        assert (
            result.baseline == case["baseline"] == ref.deferred_acceptance(plain, case["lottery"])
        )
        assert (result.places_gained, result.proven_best) == (case["best_places_gained"], True)


@pytest.mark.parametrize("method", ["ga", "cycles", "hybrid", "exact"])
def test_the_papers_example(method):
    result = pm.solve(example_market(), method, seed=1)
    assert "".join(result.baseline.values()) == "DBADCBAC"
    assert "".join(result.assignment.values()) == "DAADBBCC"
    assert (result.better_off, result.places_gained, result.student_optimal) == (3, 3, True)


def test_the_reference_ga_solves_the_papers_example():
    plain, baseline = ref.Market.of(example_market()), dict(enumerate("DBADCBAC", 1))
    found = school_ga.genetic_algorithm(plain, baseline, 1, population=60, baseline_copies=30)
    assert "".join(found[student] for student in range(1, 9)) == "DAADBBCC"


@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known["market"])
def test_districts(known, tmp_path):
    with zipfile.ZipFile(DISTRICTS.filename) as archive:
        archive.extractall(tmp_path)
    market, best = pm.Market.read(tmp_path / known["market"]), int(known["best_places_gained"])
    ga, cycles, hybrid = (pm.solve(market, each, seed=1) for each in ("ga", "cycles", "hybrid"))
    exact = pm.solve(market, "exact", seed=1, effort=0)
    assert exact.unassigned == int(known["unassigned"])
    assert (exact.places_gained, exact.proven_best, exact.gap) == (best, True, 0)
    assert (ga.places_gained > 0) == (best > 0)
    assert max(cycles.places_gained, 0.995 * best) <= hybrid.places_gained <= best
