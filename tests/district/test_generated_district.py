"""The generated district under its own policy and the manual's recipes, and as simulated."""

import json
import re
import tomllib
from collections import Counter
from hashlib import sha256
from pathlib import Path

import pytest
from helpers.raw_districts import assignment_of, baseline_of, quietly_read
from helpers.support import ROOT, contents, rows
from plain import reserves as ref
from plain.rules import District, schools_of

import paretomatch as pm

RECIPES = {path.name: path.read_text("utf-8") for path in (ROOT / "docs/recipes").iterdir()}
SIZE = {"students": 400, "schools": 8, "choices": 3}


@pytest.fixture
def records(cli):
    options = [word for name, count in SIZE.items() for word in (f"--{name}", count)]
    cli("generate", "district", *options, "--seed", 1, "--out", "records")
    for name, text in RECIPES.items():
        Path(name).write_text(text, encoding="utf-8")
    return Path("records")


def plain_district(policy):
    rules = tomllib.loads(Path(policy).read_text(encoding="utf-8"))
    return District(rows("records/schools.csv"), rows("records/students.csv"), None, rules)


@pytest.mark.parametrize("policy", ["records/policy.toml", *sorted(RECIPES)])
@pytest.mark.parametrize("tie_breaking", ["single", "multiple"])
def test_a_recipe_gives_what_the_reference_does(records, policy, tie_breaking):
    market, plain = quietly_read(records, policy=policy), plain_district(policy)
    assert [each for each in market.warnings if ", key " in each] == []
    result = pm.solve(market, "cycles", seed=3, tie_breaking=tie_breaking)
    assert baseline_of(result) == plain.baseline(3, tie_breaking)
    assert ref.is_stable(plain.market(result.assignment), assignment_of(result))
    assert result.summary()["policy"]["sha256"] == sha256(Path(policy).read_bytes()).hexdigest()


def test_the_function_and_the_command_make_the_same_district(records):
    markets = pm.generate.district(**SIZE, seed=1), pm.Market.read(records)
    made, stored = (assignment_of(pm.solve(each, "cycles", seed=1)) for each in markets)
    assert made == stored and markets[0].warnings == markets[1].warnings == ()


@pytest.mark.parametrize("target", ["copy", "copy.xlsx"])
def test_a_written_district_keeps_its_policy(records, target):
    market = pm.Market.read(records)
    market.write(target)
    first, second = (pm.solve(each, "cycles", seed=1) for each in (market, pm.Market.read(target)))
    assert assignment_of(first) == assignment_of(second)


def test_describe_writes_nothing(records, cli):
    before = sorted(Path().rglob("*"))
    assert cli("describe", records).out == pm.Market.read(records).describe() + "\n"
    assert sorted(Path().rglob("*")) == before


@pytest.mark.usefixtures("undrawn")
def test_a_scenario_may_be_another_policy(records, cli):
    count = 4
    arguments = ("simulate", records, "--lotteries", count, "--method", "cycles", "--seed", 1)
    printed = cli(*arguments, "--scenario", "other=england.toml", "--out", "flag")
    assert re.search("scenario other: columns not used: .*'current_school'", printed.err)
    Path("scenarios.toml").write_text('[other]\npolicy = "england.toml"\n')
    cli(*arguments, "--scenarios", "scenarios.toml", "--out", "file")
    assert contents("flag")["chances.csv"] == contents("file")["chances.csv"]

    before, after, filled = Counter(), Counter(), {}
    for name, policy in (("base", "records/policy.toml"), ("other", "england.toml")):
        market, plain = quietly_read(records, policy=policy), plain_district(policy)
        for seed in (pm.lottery_number(1, str(k + 1)) for k in range(count)):
            result = pm.solve(market, "cycles", seed=seed)
            before.update((name, s, c or "") for s, c in schools_of(plain.baseline(seed)).items())
            after.update((name, s, c or "") for s, c in result.assignment.items())
            rooms = Counter((plain.grade[s], *e) for s, e in assignment_of(result).items() if e)
            filled.setdefault(name, []).append(rooms)
    for column, expected in (("baseline_chance", before), ("chance", after)):
        found = {
            (row["scenario"], row["student"], row["school"]): round(float(row[column]) * count)
            for row in rows("flag/chances.csv")
        }
        assert Counter(found) == expected
    for row in rows("flag/cutoffs.csv"):
        room = row["grade"], row["school"], row["reserve"] or "open"
        counts = [rooms[room] for rooms in filled[row["scenario"]]]
        assert (int(row["filled_p05"]), int(row["filled_p95"])) == (min(counts), max(counts))
    digest = sha256(Path("england.toml").read_bytes()).hexdigest()
    assert digest in json.dumps(json.loads(Path("flag/summary.json").read_bytes()))


def test_a_scenario_changes_the_seats_of_one_grade(records):
    market = pm.Market.read(records)
    changed = pm.Scenario("more", capacities={"C1, grade K": 100}).apply(market)
    assert changed.capacities == {**market.capacities, ("C1", "K"): 100}
    plain = plain_district("records/policy.toml")
    plain.schools[0]["capacity"] = "100"
    assert baseline_of(pm.solve(changed, "none", seed=1)) == plain.baseline(1)
    with pytest.raises(pm.InputError, match="several grades"):
        pm.Scenario("more", capacities={"C1": 100}).apply(market)
