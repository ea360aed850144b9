"""A core that is amended grade by grade, against one that is built anew for each grade."""

import subprocess
import sys
import tomllib

import pytest
from helpers.raw_districts import assignment_of, baseline_of, quietly_read

import paretomatch as pm
from paretomatch.model.data import MarketData
from paretomatch.school.market import data_of


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("turns") / "records"
    options = ["--students=1200", "--schools=8", "--seed=3", f"--out={folder}"]
    command = [sys.executable, "-m", "paretomatch", "generate", "district", *options]
    subprocess.run(command, check=True, capture_output=True)
    return folder


def read(records, changes):
    policy = tomllib.loads((records / "policy.toml").read_text())
    policy["facts"]["alone"] = {"not": "sibling_offered"}
    policy = {key: value for key, value in (policy | changes).items() if value is not None}
    return quietly_read(records, policy=policy)


@pytest.mark.parametrize("tie_breaking", ["single", "multiple"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"reserves": None},
        {"reserves": None, "guarantee": None},
        {"families": {"column": "family"}},
        {"priorities": [["alone", "in_zone"], "near"]},
        {"site": "zone"},
    ],
)
def test_both_ways_give_the_same_seats(records, changes, tie_breaking, monkeypatch):
    def solved(market):
        results = [
            pm.solve(market, "cycles", seed=seed, tie_breaking=tie_breaking) for seed in (1, 2)
        ]
        return [(baseline_of(each), assignment_of(each)) for each in results]

    market = read(records, changes)
    assert data_of(market).amendable
    shared = solved(market)
    monkeypatch.setattr(MarketData, "is_large", True)
    assert solved(read(records, changes)) == shared
    monkeypatch.setattr(MarketData, "amendable", False)
    assert solved(read(records, changes)) == shared


@pytest.mark.parametrize(
    "changes",
    [
        {"reserves": [{"name": "kin", "for": "sibling", "seats": "10%"}]},
        {"eligible": "sibling", "guarantee": None},
        {"priorities": ["alone"]},
        {"families": {"column": "family", "twins_together": True}},
    ],
)
def test_offers_that_change_more_than_priorities_need_new_cores(records, changes):
    assert not data_of(read(records, changes)).amendable
