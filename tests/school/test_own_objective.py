"""Weights and values, against brute force and through a season."""

import json
from collections import Counter
from fractions import Fraction
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers.folders import read
from helpers.raw_districts import assignment_of, baseline_of, random_case
from helpers.raw_districts import read as read_district
from helpers.seasons import quietly
from helpers.support import native, steered_market, tied_market
from helpers.sweeps import Sweep
from plain import reserves
from plain.rules import schools_of

import paretomatch as pm
from paretomatch.reference import school as ref

OBJECTIVES = ("ranks", "utility", "students", "seated")
SWEEP = Sweep(2400, short=240)


def levels(market, student):
    return [each if isinstance(each, tuple) else (each,) for each in market.preferences[student]]


def random_stakes(rng, market, objective):
    """Returns weights and perhaps values, as exact fractions."""
    kinds = [(1, 2, 10), (Fraction(1, 8), Fraction(1001, 1000), 1, 37)][rng.random() < 0.4]
    weights = {student: rng.choice(kinds) for student in market.students}
    if objective == "utility" or rng.random() < 0.5:
        return weights, None
    values = {}
    for student in market.students:
        own = levels(market, student)
        falling = sorted(rng.sample(range(-8, 60), len(own)), reverse=True)
        values[student] = {
            school: Fraction(value, 4)
            for level, value in zip(own, falling, strict=True)
            for school in level
        }
    return weights, values


def gain(market, before, after, objective, weights, values):
    """Returns the gain from its definition, with what breaks its ties."""
    steps = people = 0
    for student, weight in weights.items():
        own = levels(market, student)
        worth = {school: len(own) - at for at, level in enumerate(own) for school in level}
        worth = dict(values[student]) if values else worth
        last = min(worth.values(), default=1)
        worth[None] = 0 if last > 0 else last - 1
        rise = worth[after[student]] - worth[before[student]]
        steps += weight * rise * (Fraction(1, len(own) or 1) if objective == "utility" else 1)
        people += weight * (rise > 0 and (objective == "students" or before[student] is None))
    has_ties = any(len(level) > 1 for student in weights for level in levels(market, student))
    counts_people = objective == "students" or (objective == "seated" and has_ties)
    return (people, steps) if counts_people else (steps,)


@pytest.mark.parametrize("tied", [False, True])
def test_every_method_against_brute_force(tied):
    seen = Counter()
    for seed in SWEEP:
        market = tied_market(seed) if tied else native(steered_market(seed))
        plain, objective = ref.Market.of(market), OBJECTIVES[seed // 2 % 4]
        weights, values = stakes = random_stakes(Random(seed), market, objective)

        def solve(method, stated=(market, objective, seed, weights, values), **more):
            market, objective, seed, weights, values = stated
            return pm.solve(
                market, method, objective, seed, 1, weights=weights, values=values, **more
            )

        exact = solve("exact", effort=0)
        improvements = ref.stable_matchings(plain, exact.baseline)
        gains = [gain(market, exact.baseline, each, objective, *stakes) for each in improvements]
        results = [exact, solve("hybrid"), solve("hybrid", effort=0), solve("cycles")]
        results += [] if tied else [solve("ga", population=20, generations=3)]
        for result in results:
            own = gains[improvements.index(result.assignment)]
            assert result.gain == pytest.approx(float(own[0]))
            assert own == max(gains) or not result.proven_best
            assert result.bound is None or result.bound >= float(max(gains)[0]) - 1e-9
        assert exact.proven_best and results[1].proven_best
        unweighted = pm.solve(market, "hybrid", objective, seed, 1).assignment
        seen["differs"] += gains[improvements.index(unweighted)] < max(gains)
    assert seen["differs"] >= SWEEP.share(10)


def test_under_policies_against_brute_force(tmp_path):
    improved, sweep = 0, Sweep(480, short=80)
    for seed in sweep:
        case, rng = random_case(seed), Random(seed)
        market = read_district(case.district, tmp_path / str(seed))
        weights = {student: rng.choice([1, 3, 10]) for student in market.students}
        with quietly():
            result = pm.solve(
                market, "exact", seed=seed, tie_breaking=case.tie_breaking, weights=weights
            )
        baseline, seats = baseline_of(result), assignment_of(result)
        plain = case.district.market(schools_of(baseline))

        def weighted(matching, plain=plain, baseline=baseline, weights=weights):
            places = reserves.places_gained(plain, baseline, matching)
            return sum(weights[student] * places[student] for student in places)

        best = max(map(weighted, [baseline, *case.improvements]))
        assert result.gain == weighted(seats) == best and result.proven_best
        improved += best > 0
    assert improved >= sweep.share(32)


TABLES = {
    "schools": "school,capacity / N,1 / S,1 / W,1",
    "students": "student,Need,lottery / 1,1,2 / 2,1,3 / 3,5,4 / 4,1,1",
    "applications": "student,school,rank,priority,Worth / 1,N,1,2,9 / 1,S,2,1,1 / 2,S,1,2,3 / "
    "2,W,2,2,2.5 / 2,N,3,1,2 / 3,N,1,2,3 / 3,W,2,1,2 / 4,N,1,2,1 / 4,S,2,2,0.5 / 4,W,3,2,0.2",
}
NEED = {1: 1, 2: 1, 3: 5, 4: 1}


@pytest.fixture
def rivals(tmp_path):
    """Student 2 can swap with 1, or else with 3."""
    (tmp_path / "in").mkdir()
    with quietly():
        return read(tmp_path / "in", TABLES)


def test_each_form_of_weights_gives_the_same(rivals):
    assert pm.solve(rivals).assignment["1"] == "N"
    rows = {"student": [*NEED], "weight": [*NEED.values()]}
    forms = ["Need", NEED, pd.Series(NEED), pd.DataFrame(rows), pl.DataFrame(rows)]
    for weights in forms:
        result = pm.solve(rivals, weights=weights)
        assert (result.assignment["3"], result.gain, result.bound) == ("N", 6, 6)
    assert "up to 5 times as much" in str(result)
    assert pm.solve(rivals, weights="Need", values="Worth").gain == 9


def test_arrays_go_by_position_only_where_students_are_numbered(rivals):
    market = pm.Market.from_arrays(
        [[0, 1], [1, 0], [0, 1]], [1, 1], [[2, 1], [2, 1], [2, 2]], lottery=[2, 3, 1]
    )
    assert pm.solve(market, weights=np.array([2, 3, 1]), values=[[5, 1], [2, 1], [2, 1]]).gain == 11
    for weights in (np.ones(4), pd.Series([1] * 5), pl.Series([1] * 4)):
        with pytest.raises(pm.InputError, match="with the students as its index"):
            pm.solve(rivals, weights=weights)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"weights": NEED | {2: 0}}, "student 2 has 0, but a weight is at least 0.001"),
        ({"weights": NEED | {2: -1}}, "student 2 has -1, but"),
        ({"weights": NEED | {2: 0.0004}}, "student 2 has 0.0004, but"),
        ({"weights": NEED | {2: float("nan")}}, "student 2 has no weight"),
        ({"weights": {1: 1}}, "student 4 has no weight"),
        ({"weights": NEED | {"2": 7}}, "student 2 has more than one weight"),
        ({"weights": NEED | {2: 10**400}}, "beyond 1,000,000"),
        ({"weights": NEED | {2: "high"}}, r"weights\[2\]: must be a number"),
        ({"weights": "Ned"}, "no column 'Ned'.*Need"),
        ({"weights": 3}, "must be a column's header"),
        ({"weights": NEED, "method": "none"}, "this run makes none"),
        ({"values": "Worth", "objective": "utility"}, "leave one of them out"),
        ({"values": {1: {"N": 2}}}, "student 1 at school S has no value"),
        ({"values": {1: 2}}, "must map each school"),
        (
            {"values": {each: {"N": 1, "S": 2, "W": 0} for each in NEED}},
            "1 at school S has 2, which is not less",
        ),
        (
            {"weights": NEED | {1: 1e6, 2: 0.001}, "values": "Worth", "objective": "students"},
            "too large or too fine",
        ),
    ],
)
def test_mistakes(rivals, options, said):
    with pytest.raises(pm.InputError, match=said):
        pm.solve(rivals, **options)


def test_later_rounds_remember_them(rivals, cli):
    cli("solve", "in", "--weights", "Need", "--out", "1")
    assert (
        "by the column &#34;Need&#34;, their gains counted up to 5 times"
        in Path("1/report.html").read_text()
    )
    pm.solve(rivals, weights=NEED).write("by-mapping")
    for folder, column in (("1", "Need"), ("by-mapping", None)):
        cli("update", "in", "--previous", f"{folder}/assignment.csv", "--out", f"{folder}-2")
        entry = json.loads(Path(f"{folder}-2/summary.json").read_text())["weights"]
        assert (entry["column"], entry["least"], entry["greatest"]) == (column, 1, 5)
    cli("update", "in", "--previous", "1/assignment.csv", "--weights", "none", "--out", "3")
    assert "weights" not in json.loads(Path("3/summary.json").read_text())
    # An unimproved round leaves the choice between the two swaps to the next.
    idle = pm.update(rivals, pm.solve(rivals, "none"), method="hybrid", weights=NEED)
    assert idle.assignment["3"] == "N" and "weights" in pm.update(rivals, idle, [4]).summary()


def test_experiments_apply_them(rivals):
    assert pm.compare(rivals, weights=NEED).summary()["weights"]["greatest"] == 5
    chances = [
        pm.simulate(rivals, 30, seed=1, threads=1, weights=weights).to_frame()
        for weights in (None, "Need")
    ]
    own = [each.filter(student="3", school="N")["chance"].item() for each in chances]
    assert own[0] < own[1]


@pytest.mark.parametrize("header", ["weight", "Priority weight", "Disadvantage score"])
def test_a_column_that_looks_like_a_rule_is_only_a_weight(header, tmp_path, cli):
    (folder := tmp_path / "in").mkdir()
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text.replace(" / ", "\n").replace("Need", header))
    cli("solve", "in", "--weights", header, "--out", "1")
    assert "Stable: yes" in cli("check", "in", "1/assignment.csv").out
    assert "5 times" in cli("update", "in", "--previous", "1/assignment.csv", "--out", "2").out
    with quietly():
        assert pm.solve(pm.Market.read("in", ignore=[header]), weights=header).gain == 6
