"""What a market remembers of its input, and a copy of it with other seats."""

import csv

import pytest
from helpers.folders import read
from helpers.support import rows

import paretomatch as pm
from paretomatch.model import data


@pytest.mark.parametrize("kind", ["namur", "district"])
@pytest.mark.filterwarnings("ignore::paretomatch.InputWarning")
def test_other_capacities_give_what_other_tables_do_without_a_new_core(tmp_path, monkeypatch, kind):
    getattr(pm.generate, kind)(300, 6, seed=2).write(tmp_path)
    policy = {
        "facts": {"near": {"within_km": 2}},
        "reserves": [{"name": "walk", "for": "near", "seats": "20%", "exclusive": True}],
        "guarantee": "current_school",
    }
    options = {"policy": policy} if kind == "district" else {}
    market = pm.Market.read(tmp_path, **options)
    before = pm.solve(market, seed=1).assignment

    schools = rows(tmp_path / "schools.csv")
    with open(tmp_path / "schools.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, schools[0])
        writer.writeheader()
        writer.writerows(row | {"capacity": int(row["capacity"]) * 2} for row in schools)
    expected = pm.solve(pm.Market.read(tmp_path, **options), seed=1)

    monkeypatch.setattr(data, "CoreMarket", None)
    result = pm.solve(pm.Scenario("double", capacities="200%").apply(market), seed=1)
    assert result.assignment == expected.assignment != before
    assert result.reserves == expected.reserves


def test_a_later_round_reads_numbers_with_the_decimal_mark_that_was_given(tmp_path):
    files = {
        "schools": "school,capacity / A,1",
        "students": 'student,choice_1,wait / P0,A,1 / P1,A,"1.500" / P2,A,2',
    }
    market = read(tmp_path, files, decimal=",", policy={"then_by": "wait"})
    second = pm.update(market, pm.solve(market, seed=1), ["P0"])
    assert second.assignment == {"P1": None, "P2": "A"}
